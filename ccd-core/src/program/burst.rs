use super::steps::{Cycle, Held, Passes, Steps};
use super::store::{Form, Program, StoredBurst, StoredRun};
use crate::clock::REGISTER;
use crate::{Hertz, Levels, Ticks};
use core::{fmt, slice};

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
        match self.stored.form {
            Form::Pixels { .. } | Form::Drain => RunKind::Pixels,
            _ => RunKind::Gates,
        }
    }

    /// How many passes it makes: one or more.
    pub const fn times(&self) -> u32 {
        match self.stored.form {
            Form::Wait => 1,
            _ => self.stored.count,
        }
    }

    /// The steps of one pass.
    pub fn pass(&self) -> impl Iterator<Item = Step> + Clone + use<'a> {
        self.passes(1)
    }

    /// How long one pass lasts.
    // Inlined, its walk would add to the planner's deepest frame.
    #[inline(never)]
    pub fn pass_ticks(&self) -> Ticks {
        Ticks::new(self.pass().map(|step| u64::from(step.ticks)).sum())
    }

    pub(super) fn passes(&self, times: u32) -> Passes<'a> {
        let (program, held) = (self.program, self.held());
        match self.stored.form {
            Form::Gates(table) => Passes::of_table(table.of(&program.steps), held, times),
            Form::Pixels { .. } | Form::Drain => {
                Passes::of_cycle(self.cycle(), self.shifts(), held, times)
            }
            // A line is no run itself: `Burst::runs` gives those that it stands for.
            Form::Wait | Form::Line => {
                Passes::of_wait(program.rest ^ self.active, self.stored.count)
            }
        }
    }

    pub(crate) fn cycle(&self) -> Cycle<'a> {
        self.program.cycle()
    }

    /// How many shifts lie between the halves of each pixel.
    pub(crate) fn shifts(&self) -> u8 {
        match self.stored.form {
            Form::Pixels { bin } => bin.saturating_sub(1),
            _ => 0,
        }
    }

    pub(crate) fn held(&self) -> Held {
        let clocks = match self.stored.form {
            Form::Drain => self.active | REGISTER,
            _ => self.active,
        };
        let high = (self.program.rest ^ self.active) & clocks;
        Held { clocks, high }
    }
}

/// A stretch of a program that must be played without a pause: most often one line.
#[derive(Clone, Copy)]
pub struct Burst<'a> {
    program: &'a Program,
    stored: &'a StoredBurst,
    index: u8,
    seamless: bool,
}

impl<'a> Burst<'a> {
    pub(crate) fn new(program: &'a Program, stored: &'a StoredBurst, index: u8) -> Self {
        Self {
            program,
            stored,
            index,
            seamless: false,
        }
    }

    pub(crate) fn seamless(self) -> Self {
        Self {
            seamless: true,
            ..self
        }
    }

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
        let program = self.program;
        self.stored
            .runs
            .of(&program.runs)
            .iter()
            .flat_map(move |outer| {
                let runs = match outer.form {
                    Form::Line => program.line.of(&program.runs),
                    _ => slice::from_ref(outer),
                };
                runs.iter().map(move |stored| Run {
                    program,
                    stored,
                    active: outer.active | stored.active,
                })
            })
    }

    /// The levels that the clocks take after the last run, and keep until the next burst.
    pub fn rest(&self) -> Levels {
        self.program.rest ^ self.stored.active
    }

    /// The least time at [rest](Self::rest) before the next burst. It fits in a `u32`.
    pub fn hold(&self) -> Ticks {
        Ticks::new(self.stored.hold.into())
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
        self.program.capture.words as usize
    }

    /// How many converters are captured, counting from the first.
    pub const fn converters(&self) -> usize {
        self.program.capture.converters as usize
    }

    /// How long it lasts, hold included.
    pub fn ticks(&self) -> Ticks {
        let mut sum = self.hold();
        for run in self.runs() {
            sum = sum.saturating_add(run.pass_ticks().scaled(run.times(), 1));
        }
        sum
    }

    /// Every step, for a driver that plays them one at a time: repeats, reset pulses and the hold
    /// are written out. Follow it with [`rest`](Self::rest).
    pub fn steps(&self) -> impl Iterator<Item = Step> + use<'a> {
        self.walk()
    }

    pub(crate) fn walk(&self) -> Steps<'a, impl Iterator<Item = Run<'a>> + use<'a>> {
        Steps::new(*self, self.runs())
    }

    pub(crate) fn cycle(&self) -> Cycle<'a> {
        self.program.cycle()
    }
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
