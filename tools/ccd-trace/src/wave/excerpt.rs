//! A part of a plan's script, played out as changes of level.

use super::timing_core::TimingCore;
use super::vcd::Timescale;
use ccd_core::program::{Burst, RunKind};
use ccd_core::sensor::Purpose;
use ccd_core::{Clock, Levels, Plan, Stage, Ticks, Time};

const PICOS_PER_SECOND: u128 = 1_000_000_000_000;

/// The rest at either end, which shows the idle levels.
const MARGIN: Time = Time::from_micros(1);

/// An interline sensor's wait is drawn without its reset pulses if it is longer than this.
const LONG_WAIT: Time = Time::from_micros(200);

/// So many of the slices that flush during an exposure are drawn: ten seconds and more.
const DRAWN_SLICES: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// The exposure and this many lines.
    Lines(u32),

    /// Everything.
    Frame,
}

#[derive(Debug)]
pub(super) struct Excerpt<'a> {
    plan: &'a Plan,
    clocks: Levels,
    extent: Extent,
}

/// Where things fell in time.
pub(super) struct Played {
    pub(super) end: Time,
    /// The start of a line of the picture; if there are several, not the first or the last.
    pub(super) line_start: Time,
}

impl<'a> Excerpt<'a> {
    /// It has the clocks that `plan` moves, and the sensor's `own` even if they stay still.
    pub(super) fn new(plan: &'a Plan, own: Levels, extent: Extent) -> Self {
        Self {
            plan,
            clocks: plan.clocks() | own,
            extent,
        }
    }

    pub(super) fn plan(&self) -> &'a Plan {
        self.plan
    }

    pub(super) fn clocks(&self) -> Levels {
        self.clocks
    }

    /// Whether R is drawn running through every wait.
    pub(super) fn resets_freely(&self) -> bool {
        let pulses = self
            .plan
            .bursts()
            .any(|burst| burst.reset_pulse().is_some());
        TimingCore::of(self.plan).is_some() || (pulses && !self.shortens_waits())
    }

    fn shortens_waits(&self) -> bool {
        self.extent != Extent::Frame && self.plan.sensor().table(Purpose::Shutter).is_some()
    }

    fn is_quiet(&self, wait: Ticks) -> bool {
        self.shortens_waits() && self.plan.engine().tick().time_of(wait) > LONG_WAIT
    }

    /// Whether any clock that moves during a wait is left out.
    pub(super) fn has_quiet_waits(&self) -> bool {
        self.bursts().any(|(burst, is_drawn)| {
            let steps = burst
                .runs()
                .flat_map(|run| run.pass())
                .map(|step| step.ticks());
            let is_long = steps.chain([burst.hold()]).any(|wait| self.is_quiet(wait));
            !is_drawn || (is_long && burst.reset_pulse().is_some())
        })
    }

    /// Calls `each` with the levels and the length of every step of `burst`.
    ///
    /// [`Burst::steps`] would write out the resets of a quiet wait, which may be billions.
    fn steps<E>(
        &self,
        burst: &Burst<'_>,
        mut each: impl FnMut(Levels, Ticks) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut step = |levels: Levels, ticks: Ticks, kind| match burst.reset_pulse() {
            Some(pulse) if kind == RunKind::Gates && !self.is_quiet(ticks) => {
                (0..ticks.holds(pulse.period())).try_for_each(|_| {
                    each(levels.with(Clock::R, true), pulse.width())?;
                    each(levels, pulse.period().saturating_sub(pulse.width()))
                })
            }
            _ if ticks == Ticks::ZERO => Ok(()),
            _ => each(levels, ticks),
        };
        for run in burst.runs() {
            for next in (0..run.times()).flat_map(|_| run.pass()) {
                step(next.levels(), next.ticks(), run.kind())?;
            }
        }
        step(burst.rest(), burst.hold(), RunKind::Gates)
    }

    /// Rows that come before the picture are cut to as many as there are lines. Each burst comes
    /// with whether its clocks are drawn, or only its time passes.
    fn bursts(&self) -> impl Iterator<Item = (Burst<'a>, bool)> {
        let (extent, plan) = (self.extent, self.plan);
        let wanted = match extent {
            Extent::Lines(lines) if !plan.sensor().geometry().is_linear() => lines,

            _ => u32::MAX,
        };
        let (needs_sync, line_time) = (TimingCore::of(plan).is_some(), plan.line_time());
        // With no shutter pulse, the exposure is the readout of a frame that is thrown away.
        let drawn = match plan.settings().shutterless() {
            true => wanted.min(DRAWN_SLICES),
            false => DRAWN_SLICES,
        };
        let (mut previous, mut repeats, mut lines) = (None, 0u32, 0);
        let script = plan.frame().map_while(move |(stage, burst)| {
            let again = previous.replace(burst.index()) == Some(burst.index());
            repeats = if again { repeats.saturating_add(1) } else { 0 };
            let kept = match stage {
                _ if extent == Extent::Frame => true,
                Stage::Prepare => needs_sync,
                Stage::Expose => !only_clamps(&burst),
                Stage::Read => repeats < wanted,
                _ => false,
            };
            let is_drawn = extent == Extent::Frame
                || stage != Stage::Expose
                || repeats < drawn
                || burst.runs().next().is_none();
            let go_on = lines < wanted;
            let is_line = stage == Stage::Read && lasts(&burst, line_time);
            lines += u32::from(kept && is_line);
            go_on.then_some(kept.then_some((burst, is_drawn)))
        });
        script.flatten()
    }

    fn margin(&self) -> Ticks {
        self.plan.engine().tick().ticks_at_least(MARGIN)
    }

    /// `ticks` in picoseconds, and whether that is exact.
    fn picos(&self, ticks: u64) -> (u64, bool) {
        let (scaled, tick) = (
            u128::from(ticks) * PICOS_PER_SECOND,
            u128::from(self.plan.engine().tick().get()),
        );
        (
            (scaled / tick).try_into().unwrap_or(u64::MAX),
            scaled % tick == 0,
        )
    }

    pub(super) fn timescale(&self) -> Timescale {
        let ticks = self.plan.bursts().flat_map(|burst| {
            let pulse = burst
                .reset_pulse()
                .map(|pulse| [pulse.width(), pulse.period()]);
            let steps = burst
                .runs()
                .flat_map(|run| run.pass())
                .map(|step| step.ticks());
            steps
                .chain(pulse.into_iter().flatten())
                .chain([burst.hold()])
        });
        let steps = ticks
            .chain([self.margin()])
            .map(|ticks| self.picos(ticks.get()));
        let core = TimingCore::of(self.plan).map(|core| core.steps());
        let steps: Vec<_> = steps
            .chain(core.into_iter().flatten())
            .filter(|step| step.0 > 0)
            .collect();
        let grain = steps
            .iter()
            .try_fold(0, |grain, &(picos, exact)| exact.then(|| gcd(grain, picos)));
        let shortest = steps.iter().map(|step| step.0).min().unwrap_or(1);
        Timescale::fitting(grain.map(Time::from_picos), Time::from_picos(shortest))
    }

    /// Calls `change` with the levels at each step, in order of time.
    pub(super) fn play<E>(
        &self,
        mut change: impl FnMut(Time, Levels) -> Result<(), E>,
    ) -> Result<Played, E> {
        let mut core = TimingCore::of(self.plan);
        let mut step = |ticks: u64, levels: Levels| {
            let at = Time::from_picos(self.picos(ticks).0);
            match &mut core {
                Some(core) => core.play_until(at, levels, &mut change),
                None => change(at, levels),
            }
        };
        let (mut now, mut rest) = (self.margin().get(), self.plan.rest());
        step(0, rest)?;
        let (mut line_starts, line_time) = (Vec::new(), self.plan.line_time());
        for (burst, is_drawn) in self.bursts() {
            if line_starts.len() < 2 && lasts(&burst, line_time) {
                line_starts.push(now);
            }
            if is_drawn {
                self.steps(&burst, |levels, ticks| {
                    step(now, levels)?;
                    now += ticks.get();
                    Ok(())
                })?;
            } else {
                step(now, rest)?;
                now += burst.ticks().get();
            }
            rest = burst.rest();
        }
        step(now, rest)?;
        // A line of two bursts is found from the end.
        let late = self.picos(now).0.saturating_sub(2 * line_time.as_picos());
        let line_start = line_starts
            .last()
            .map_or(late, |&start| self.picos(start).0);
        let end = self.picos(now + self.margin().get()).0;
        Ok(Played {
            end: Time::from_picos(end),
            line_start: Time::from_picos(line_start),
        })
    }
}

/// Whether `burst` is there only to charge the converter's input.
fn only_clamps(burst: &Burst<'_>) -> bool {
    let mut runs = burst.runs();
    matches!((runs.next(), runs.next()), (Some(run), None) if run.kind() == RunKind::Pixels)
}

fn lasts(burst: &Burst<'_>, time: Time) -> bool {
    burst.tick().time_of(burst.ticks()) == time
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ccd_core::board::{Converter, Engine};
    use ccd_core::{Hertz, Settings};

    #[test]
    fn a_whole_frame_has_the_steps_that_a_driver_plays() {
        let engine = Engine::new(Hertz::from_mhz(200), Levels::ALL).exact(Time::ZERO);
        let settings = Settings::new().with_exposure(Time::from_micros(300));
        let plan = Plan::new(
            &ccd_kai::KAI_2020,
            &settings,
            engine.keeps_reset(),
            Converter::NONE,
        )
        .unwrap();
        let excerpt = Excerpt::new(&plan, Levels::NONE, Extent::Frame);
        assert!(plan.bursts().any(|burst| burst.reset_pulse().is_some()));
        for burst in plan.bursts() {
            let mut played = burst.steps().map(|step| (step.levels(), step.ticks()));
            let is_next = |levels, ticks| {
                (played.next() == Some((levels, ticks)))
                    .then_some(())
                    .ok_or(())
            };
            assert_eq!(
                (excerpt.steps(&burst, is_next), played.next()),
                (Ok(()), None)
            );
        }
    }
}
