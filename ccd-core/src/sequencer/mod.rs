//! Tools for the crate of a sensor architecture. Firmware has no need of them, nor does a sibling
//! of a known part.
//!
//! A [`Sequencer`] turns settings into a script. It lays out the picture with [`Area`] or
//! [`Linear`], adds runs to a pending burst, ends the burst, and says how often to play it.

mod area;
pub(crate) mod cycle;
mod exposure;
mod gates;
mod linear;
pub(crate) mod overlap;
mod picture;
mod register;
mod runs;
mod window;

pub use area::Area;
pub use linear::Linear;

use crate::board::Engine;
use crate::clock::{BARRIERS, STEERING};
use crate::plan::script::{Cue, Op};
use crate::program::store::Slice;
use crate::sensor::Purpose;
use crate::{
    Channel, Clock, Levels, Outputs, Plan, PlanError, Sensor, Setting, Settings, Stage, Ticks,
    Time, Waiver,
};

/// Writes the script for one architecture.
pub type Sequencer = fn(&mut Sequence<'_>);

/// How a burst must follow the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Pace {
    /// After any pause.
    Free,
    /// The first after any pause, its repeats seamlessly.
    Steady,
    /// Seamlessly.
    Joined,
}

/// A finished burst, or two that are played in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pass([u8; 2]);

impl Pass {
    /// The first burst of `self`, then that of `next`.
    #[must_use]
    pub const fn then(self, next: Self) -> Self {
        Self([self.0[0], next.0[0]])
    }
}

/// A plan being written. The first refusal sticks, so a sequencer need not check each call.
#[repr(C)]
pub struct Sequence<'a> {
    outcome: Result<(), PlanError>,
    /// The first run of the pending burst.
    pending: u8,
    /// The first tap of the next stripe.
    next_tap: u8,
    stage: Stage,
    pace: Pace,
    plan: &'a mut Plan,
    /// The samples of a line, and the periods after them that empty the converter.
    samples: u32,
    drain: u32,
    active: Levels,
    settings: &'a Settings,
    tables: [Slice; Purpose::COUNT],
    /// A bit for each output that has an input of the front end.
    wired: u32,
}

impl<'a> Sequence<'a> {
    pub(crate) fn compile(plan: &'a mut Plan, settings: &'a Settings) -> Result<(), PlanError> {
        let mut sequence = Self {
            outcome: Ok(()),
            pending: 0,
            next_tap: 0,
            stage: Stage::Prepare,
            pace: Pace::Free,
            plan,
            samples: 0,
            drain: 0,
            active: Levels::NONE,
            settings,
            tables: Default::default(),
            wired: u32::MAX,
        };
        sequence.check_outputs();
        (sequence.plan.converter.cycle.0)(&mut sequence);
        if sequence.outcome.is_ok() {
            (sequence.sensor().sequencer)(&mut sequence);
            sequence.plan.transfer = sequence.tables[Purpose::Transfer as usize];
            sequence.check_wiring();
        }
        sequence.outcome
    }

    #[inline(never)]
    fn check_outputs(&mut self) {
        let (sensor, outputs) = (self.sensor(), self.plan.outputs);
        self.outcome = Err(match (sensor.flaw, self.plan.engine.wired_for) {
            (Some(flaw), _) => PlanError::BadDescription { flaw },
            _ if !sensor.geometry.supports(outputs) => PlanError::NoSuchOutputs { outputs },
            (_, Some(wired_for)) if wired_for != outputs => {
                PlanError::WiredForOthers { outputs, wired_for }
            }
            _ => return,
        });
    }

    fn check_wiring(&mut self) {
        let Engine {
            drives, wired_for, ..
        } = self.plan.engine;
        // A shutter may be worked from the reader's events instead.
        let mut needed = self.plan.clocks.with(Clock::Shutter, false);
        if wired_for.is_some() {
            needed = needed.without(STEERING);
        } else if drives.contains(Clock::Split) {
            needed = needed.without(BARRIERS);
        } else if self.has_core() && self.sensor().geometry.supports(Outputs::Dual) {
            needed = needed.with(Clock::Split, true);
        }
        let clocks = needed.without(drives);
        if !clocks.is_empty() {
            self.refuse(PlanError::MissingClocks { clocks });
        }
    }

    /// The sensor to be clocked.
    pub fn sensor(&self) -> &'static Sensor {
        self.plan.sensor
    }

    /// What the user asked for.
    pub fn settings(&self) -> &'a Settings {
        self.settings
    }

    /// The clock driver to write for.
    pub fn engine(&self) -> &Engine {
        &self.plan.engine
    }

    /// Refuses the settings, unless they have been refused already.
    pub fn refuse(&mut self, error: PlanError) {
        if self.outcome.is_ok() {
            self.outcome = Err(error);
        }
    }

    /// Refuses the settings if they use any of `unsupported`.
    pub fn refuse_any(&mut self, unsupported: &[Setting]) {
        if let Some(&setting) = unsupported
            .iter()
            .find(|&&setting| self.settings.uses(setting))
        {
            self.refuse(PlanError::Unsupported { setting });
        }
    }

    /// Refuses a clock driver that is not exact, as `symbol` needs one, unless `waiver` is given.
    pub fn require_exact(&mut self, symbol: &'static str, waiver: Waiver) {
        if !self.plan.engine.exact {
            self.require_waiver(symbol, waiver);
        }
    }

    fn require_waiver(&mut self, symbol: &'static str, waiver: Waiver) {
        if !self.waive(waiver) {
            self.refuse(PlanError::CannotKeep { symbol, waiver });
        }
    }

    /// The [ticks](Self::ticks) of `time`, which is refused for `setting` if they are under `least`.
    pub fn require_at_least(&mut self, setting: Setting, time: Time, least: Ticks) -> Ticks {
        let ticks = self.ticks(time);
        if ticks < least {
            self.refuse(PlanError::TooShort {
                setting,
                time,
                limit: self.time(least),
            });
        }
        ticks
    }

    fn waive(&mut self, waiver: Waiver) -> bool {
        let given = self.settings.waives(waiver);
        self.plan.waived |= u8::from(given) << waiver as u8;
        given
    }

    fn require(&mut self, fits: bool) {
        if !fits {
            self.refuse(PlanError::TooLarge);
        }
    }

    fn require_range(&mut self, setting: Setting, value: u32, min: u32, max: u32) {
        if !(min..=max).contains(&value) {
            self.refuse(PlanError::OutOfRange {
                setting,
                value,
                min,
                max,
            });
        }
    }

    /// The fewest ticks that last `time`.
    pub fn ticks(&self, time: Time) -> Ticks {
        self.plan.engine.tick.ticks_at_least(time)
    }

    /// The same for a single step, which is refused if it has `u32::MAX` ticks or more.
    fn few_ticks(&self, time: Time) -> u32 {
        self.ticks(time).narrow()
    }

    /// How long `ticks` last.
    pub fn time(&self, ticks: Ticks) -> Time {
        self.plan.engine.tick.time_of(ticks)
    }

    /// The hold that lets the next burst follow seamlessly.
    pub fn turnaround(&self) -> Ticks {
        Ticks::new(self.plan.engine.turnaround.into())
    }

    /// Files what follows under `stage`.
    pub fn set_stage(&mut self, stage: Stage) {
        self.stage = stage;
    }

    /// Plays what follows at `pace`.
    pub fn set_pace(&mut self, pace: Pace) {
        self.pace = pace;
    }

    /// Records how long `channel` is exposed for.
    pub fn set_exposure(&mut self, channel: Channel, ticks: Ticks) {
        let time = self.time(ticks);
        if let Some(plane) = self.plan.plane_mut(channel) {
            plane.exposure = time;
        }
    }

    /// Plays `pass` `times` over.
    pub fn play(&mut self, pass: Pass, times: u32) {
        self.cue(Op::Play, pass, times);
    }

    /// Plays `pass` `times` over, and delivers its lines.
    pub fn capture(&mut self, pass: Pass, times: u32) {
        self.cue(Op::Capture, pass, times);
    }

    /// Ends the pending burst with no hold, and plays it once.
    pub fn play_pending(&mut self) {
        let pass = self.end_burst(Ticks::ZERO);
        self.play(pass, 1);
    }

    /// Turns the output amplifier's supply on or off, and waits for it.
    pub fn switch_amplifier(&mut self, on: bool) {
        self.mark(Op::Supply(on), 3);
    }

    /// Tells the caller to open or close a mechanical shutter.
    pub fn announce_shutter(&mut self, open: bool) {
        self.mark(Op::Shutter(open), 1);
    }

    /// Adds a cue that plays no burst.
    fn mark(&mut self, op: Op, times: u32) {
        self.cue(op, Pass([Cue::NO_BURST; 2]), times);
    }

    fn cue(&mut self, op: Op, pass: Pass, times: u32) {
        if times > 0 {
            let cue = Cue {
                op,
                stage: self.stage,
                pace: self.pace,
                bursts: pass.0,
                times,
            };
            let fits = self.plan.script.cues.push(cue).is_ok();
            self.require(fits);
        }
    }
}

impl core::fmt::Debug for Sequence<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.plan.fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Sequence<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::Format::format(&*self.plan, f);
    }
}
