use super::store::{Program, Shape, Slice, StoredBurst, StoredRun};
use crate::{Clock, Hertz, Levels, Ticks};
use core::{fmt, iter};

const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2, Clock::H1BR, Clock::H2BR]);

/// The level of every clock, held for a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Step {
    pub(crate) levels: Levels,
    pub(crate) ticks: u32,
}

impl Step {
    /// The clocks that are high. Where edges cannot coincide, rising ones go first.
    pub const fn levels(&self) -> Levels {
        self.levels
    }

    /// How long it lasts: at least one tick, and no more than fit in a `u32`.
    pub const fn ticks(&self) -> Ticks {
        Ticks::new(self.ticks as u64)
    }
}

/// A pulse on `R` that must not stop while the register is at rest.
///
/// Gate steps and holds then last a whole number of its periods, and each period starts with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ResetPulse {
    pub(crate) width: u32,
    pub(crate) period: u32,
}

impl ResetPulse {
    /// How long `R` is high.
    pub const fn width(&self) -> Ticks {
        Ticks::new(self.width as u64)
    }

    /// The time from one pulse to the next.
    pub const fn period(&self) -> Ticks {
        Ticks::new(self.period as u64)
    }
}

/// What a [`Run`] moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RunKind {
    /// Slow steps with the register at rest, under the [reset pulse](Burst::reset_pulse) if any.
    Gates,
    /// One sample a pass. Only `H1`, `H2`, `H1BR`, `H2BR`, `R` and the converter's three clocks
    /// change within it.
    Pixels,
}

/// A short table of steps, repeated.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    program: &'a Program,
    stored: StoredRun,
}

impl<'a> Run<'a> {
    /// What it moves.
    pub const fn kind(&self) -> RunKind {
        match self.stored.shape {
            Shape::Pixels(_) | Shape::Drain => RunKind::Pixels,
            _ => RunKind::Gates,
        }
    }

    /// How many passes it makes: one or more.
    pub const fn times(&self) -> u32 {
        match self.stored.shape {
            Shape::Wait => 1,
            _ => self.stored.count,
        }
    }

    /// The steps of one pass.
    pub fn pass(&self) -> impl Iterator<Item = Step> + Clone + use<'a> {
        let run = *self;
        (0..usize::MAX).map_while(move |index| run.step(index))
    }

    /// How long one pass lasts.
    #[inline(never)]
    pub fn pass_ticks(&self) -> Ticks {
        let mut total = 0;
        for step in self.pass() {
            total += u64::from(step.ticks);
        }
        Ticks::new(total)
    }

    fn step(&self, index: usize) -> Option<Step> {
        let Program {
            steps, cycle, rest, ..
        } = self.program;
        let (mut step, bin) = (
            Step {
                levels: *rest,
                ticks: self.stored.count,
            },
            self.bin(),
        );
        match self.stored.shape {
            Shape::Gates(table) => step = *table.of(steps).get(index)?,
            Shape::Wait | Shape::Line if index > 0 => return None,
            Shape::Wait | Shape::Line => {}
            Shape::Pixels(_) | Shape::Drain => {
                // The shift table is two steps long.
                let shifts = 2 * (bin - 1);
                step = *match index.checked_sub(cycle.reference.of(steps).len()) {
                    None => cycle.reference.of(steps).get(index),
                    Some(index) if index < shifts => cycle.shift.of(steps).get(index % 2),
                    Some(index) => cycle.signal.of(steps).get(index - shifts),
                }?;
            }
        }
        if self.stored.shape == Shape::Drain {
            step.levels = step.levels.without(REGISTER) | *rest & REGISTER;
        }
        step.levels = step.levels.without(self.stored.active) | self.stored.active.without(*rest);
        Some(step)
    }

    fn bin(&self) -> usize {
        match self.stored.shape {
            Shape::Pixels(bin) => bin.max(1).into(),
            _ => 1,
        }
    }
}

/// A stretch of a program that must be played without a pause: most often one line.
#[derive(Clone, Copy)]
pub struct Burst<'a> {
    pub(crate) program: &'a Program,
    pub(crate) stored: StoredBurst,
    pub(crate) index: u8,
    pub(crate) seamless: bool,
}

impl<'a> Burst<'a> {
    /// Its place in [`Plan::bursts`](crate::Plan::bursts), for a driver that prepares them ahead.
    pub const fn index(&self) -> usize {
        self.index as usize
    }

    /// The time base that it was compiled for.
    pub const fn tick(&self) -> Hertz {
        self.program.tick
    }

    /// Its runs, in order. A burst that only waits has none.
    pub fn runs(&self) -> impl Iterator<Item = Run<'a>> + Clone + use<'a> {
        let Slice { start, end } = self.stored.runs;
        Runs {
            program: self.program,
            next: start,
            end,
            in_line: 0,
        }
    }

    /// The levels that the clocks take after the last run, and keep until the next burst.
    pub fn rest(&self) -> Levels {
        self.program.rest ^ self.stored.active
    }

    /// The least time at [rest](Self::rest) before the next burst. It fits in a `u32`.
    pub const fn hold(&self) -> Ticks {
        Ticks::new(self.stored.hold as u64)
    }

    /// Whether it must start just as the previous hold ends, to keep an exposure or a line rate.
    pub const fn is_seamless(&self) -> bool {
        self.seamless
    }

    /// The pulse to add to gate steps, the hold and any pause after it.
    pub const fn reset_pulse(&self) -> Option<ResetPulse> {
        self.program.reset_pulse
    }

    /// How many words each converter puts out when this burst is captured.
    pub const fn words(&self) -> usize {
        self.program.words as usize
    }

    /// How many converters are captured, counting from the first.
    pub const fn converters(&self) -> usize {
        self.program.converters as usize
    }

    /// How long it lasts, hold included.
    pub fn ticks(&self) -> Ticks {
        let mut total = self.hold();
        for run in self.runs() {
            total = total.saturating_add(run.pass_ticks().scaled(run.times(), 1));
        }
        total
    }

    /// Every step, for a driver that plays them one at a time: repeats, reset pulses and the hold
    /// are written out. Follow it with [`rest`](Self::rest).
    pub fn steps(&self) -> impl Iterator<Item = Step> + use<'a> {
        let pulse = self.reset_pulse();
        let hold = Step {
            levels: self.rest(),
            ticks: self.stored.hold,
        };
        let runs = self.runs().flat_map(move |run| {
            let pulse = pulse.filter(|_| run.kind() == RunKind::Gates);
            (0..run.times())
                .flat_map(move |_| run.pass())
                .map(move |step| (step, pulse))
        });
        runs.chain([(hold, pulse)])
            .flat_map(|(step, pulse)| with_reset(step, pulse))
    }
}

#[derive(Clone)]
struct Runs<'a> {
    program: &'a Program,
    next: u8,
    end: u8,
    /// How many of the line's runs have been given, where `next` stands for the line.
    in_line: u8,
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    #[inline(never)]
    fn next(&mut self) -> Option<Run<'a>> {
        let program = self.program;
        let mut stored = *program
            .runs
            .get(usize::from(self.next))
            .filter(|_| self.next < self.end)?;
        if stored.shape == Shape::Line {
            let part = program.runs.get(usize::from(self.in_line))?;
            stored = StoredRun {
                active: part.active | stored.active,
                ..*part
            };
            self.in_line += 1;
        }
        if self.in_line == 0 || self.in_line >= program.line_runs {
            (self.next, self.in_line) = (self.next + 1, 0);
        }
        Some(Run { program, stored })
    }
}

fn with_reset(step: Step, pulse: Option<ResetPulse>) -> impl Iterator<Item = Step> {
    let (mut left, mut high) = (step.ticks, false);
    iter::from_fn(move || {
        high = !high;
        let next = match pulse {
            None => step,
            Some(pulse) if high => Step {
                levels: step.levels.with(Clock::R, true),
                ticks: pulse.width,
            },
            Some(pulse) => Step {
                ticks: pulse.period - pulse.width,
                ..step
            },
        };
        left = left.checked_sub(next.ticks).filter(|_| left > 0)?;
        Some(next)
    })
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {:?} ", self.times(), self.kind())?;
        f.debug_list().entries(self.pass()).finish()
    }
}

impl fmt::Debug for Burst<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.runs())
            .entry(&self.hold())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Run<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.stored.format(f);
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Burst<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.stored.format(f);
    }
}
