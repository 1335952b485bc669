use super::store::{Form, Program, Slice, StoredBurst, StoredRun};
use crate::clock::REGISTER;
use crate::{Clock, Hertz, Levels, Ticks};
use core::{fmt, iter};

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
    stored: &'a StoredRun,
    /// The clocks held away from rest, by it or by the line that it is part of.
    active: Levels,
}

impl<'a> Run<'a> {
    /// What it moves.
    pub const fn kind(&self) -> RunKind {
        match self.stored.shape.form {
            Form::Pixels | Form::Drain => RunKind::Pixels,
            _ => RunKind::Gates,
        }
    }

    /// How many passes it makes: one or more.
    pub const fn times(&self) -> u32 {
        match self.stored.shape.form {
            Form::Wait => 1,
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
        let (program, shape) = (self.program, self.stored.shape);
        let (middle, shifts) = (usize::from(program.cycle.middle), usize::from(shape.shifts));
        let (place, end) = match index.checked_sub(middle) {
            _ if self.kind() == RunKind::Gates => {
                (usize::from(shape.table.start) + index, shape.table.end)
            }
            None => (index, program.cycle.end),
            Some(shift) if shift < shifts => (middle + shift % 2, program.cycle.end),
            Some(_) => (index - shifts + 2, program.cycle.end),
        };
        let mut step = if shape.form == Form::Wait && index == 0 {
            Step {
                levels: program.rest,
                ticks: self.stored.count,
            }
        } else {
            *program.steps.get(place).filter(|_| place < end.into())?
        };
        let resting = if shape.form == Form::Drain {
            REGISTER
        } else {
            Levels::NONE
        };
        let held = resting | self.active;
        step.levels = step.levels.without(held) | (program.rest ^ self.active) & held;
        Some(step)
    }
}

/// A stretch of a program that must be played without a pause: most often one line.
#[derive(Clone, Copy)]
pub struct Burst<'a> {
    program: &'a Program,
    /// Its index, and [`SEAMLESS`]. As one number, the whole fits two registers.
    key: u32,
}

const SEAMLESS: u32 = 1 << u8::BITS;

impl<'a> Burst<'a> {
    pub(super) fn new(program: &'a Program, index: u8, seamless: bool) -> Self {
        Self {
            program,
            key: u32::from(index) | if seamless { SEAMLESS } else { 0 },
        }
    }

    fn stored(self) -> &'a StoredBurst {
        self.program.stored(self.key as u8)
    }

    /// Its place in [`Plan::bursts`](crate::Plan::bursts), for a driver that prepares them ahead.
    pub const fn index(&self) -> usize {
        self.key as u8 as usize
    }

    /// The time base that it was compiled for.
    pub const fn tick(&self) -> Hertz {
        self.program.tick
    }

    /// Its runs, in order. A burst that only waits has none.
    pub fn runs(&self) -> impl Iterator<Item = Run<'a>> + Clone + use<'a> {
        Runs::new(self.program, self.stored().runs)
    }

    /// The levels that the clocks take after the last run, and keep until the next burst.
    pub fn rest(&self) -> Levels {
        self.program.rest ^ self.stored().active
    }

    /// The least time at [rest](Self::rest) before the next burst. It fits in a `u32`.
    pub fn hold(&self) -> Ticks {
        Ticks::new(self.stored().hold.into())
    }

    /// Whether it must start just as the previous hold ends, to keep an exposure or a line rate.
    pub const fn is_seamless(&self) -> bool {
        self.key & SEAMLESS != 0
    }

    /// The pulse to add to gate steps, the hold and any pause after it.
    pub const fn reset_pulse(&self) -> Option<ResetPulse> {
        let pulse = self.program.reset_pulse;
        if pulse.width == 0 { None } else { Some(pulse) }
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
        self.program.ticks(self.stored())
    }

    /// Every step, for a driver that plays them one at a time: repeats, reset pulses and the hold
    /// are written out. Follow it with [`rest`](Self::rest).
    pub fn steps(&self) -> impl Iterator<Item = Step> + use<'a> {
        let pulse = self.reset_pulse();
        let hold = Step {
            levels: self.rest(),
            ticks: self.stored().hold,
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

impl<'a> Runs<'a> {
    fn new(program: &'a Program, Slice { start, end }: Slice) -> Self {
        Self {
            program,
            next: start,
            end,
            in_line: 0,
        }
    }
}

impl Program {
    /// How long `burst` lasts, hold included.
    pub(crate) fn ticks(&self, burst: &StoredBurst) -> Ticks {
        let mut total = Ticks::new(burst.hold.into());
        for run in Runs::new(self, burst.runs) {
            total = total.saturating_add(run.pass_ticks().scaled(run.times(), 1));
        }
        total
    }
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    fn next(&mut self) -> Option<Run<'a>> {
        let program = self.program;
        let mut stored = program
            .runs
            .get(usize::from(self.next))
            .filter(|_| self.next < self.end)?;
        let mut active = stored.active;
        if stored.shape.form == Form::Line {
            stored = program.runs.get(usize::from(self.in_line))?;
            active = active | stored.active;
            self.in_line += 1;
        }
        if self.in_line == 0 || self.in_line >= program.line_runs {
            (self.next, self.in_line) = (self.next + 1, 0);
        }
        Some(Run {
            program,
            stored,
            active,
        })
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
        self.stored().format(f);
    }
}
