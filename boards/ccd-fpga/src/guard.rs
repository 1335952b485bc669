//! The guard's limits for a part, and whether a plan keeps to them.

use crate::config::Config;
use crate::program::steps;
use crate::protocol::Limits;
use ccd_core::sensor::Purpose;
use ccd_core::{Clock, Levels, Plan, Sensor, Ticks, Time};

const SHUTTER: Levels = Levels::of(&[Clock::Sub]);
const THIRD_LEVELS: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// A pulse that the guard would cut short.
pub(crate) struct LongPulse {
    pub(crate) clock: Clock,
    pub(crate) ticks: Ticks,
    pub(crate) limit: Ticks,
}

/// The limits come from the part's tables and not from a plan, since they can never be raised.
pub(crate) fn limits(sensor: &Sensor, config: &Config) -> Limits {
    let ticks = |time| config.pixel_rate.ticks_at_most(time);
    Limits {
        shutter: ticks(longest(sensor, Purpose::Shutter, SHUTTER, config)),
        third_level: ticks(longest(sensor, Purpose::Transfer, THIRD_LEVELS, config)),
        silence: ticks(config.watchdog),
    }
}

/// The datasheet's maximum for the phases that have `clocks` high. Where it gives none, that is
/// twice what a plan takes. A part without such a phase is allowed no pulse at all.
fn longest(sensor: &Sensor, purpose: Purpose, clocks: Levels, config: &Config) -> Time {
    let engine = config.engine();
    let phases = sensor.table(purpose).into_iter().flat_map(|it| it.phases());
    let tick = engine.tick().time_of(Ticks::new(1));
    let extra = engine.gate_edge() + engine.gate_margin() + tick;
    let lifted = phases.filter(|phase| !(phase.levels() & clocks).is_empty());
    lifted.fold(Time::ZERO, |sum, phase| {
        let limit = phase.limit();
        sum.saturating_add(limit.max().unwrap_or((limit.min() + extra) * 2))
    })
}

/// The longest pulse of each kind in `plan`, if it is beyond `limits`.
pub(crate) fn long_pulse(plan: &Plan, limits: Limits) -> Option<LongPulse> {
    let kinds = [
        (SHUTTER, limits.shutter),
        (THIRD_LEVELS, limits.third_level),
    ];
    kinds.into_iter().find_map(|(clocks, limit)| {
        let (mut ticks, mut longest) = (Ticks::ZERO, None);
        for step in steps(plan) {
            let Some(clock) = (step.levels & clocks).iter().next() else {
                ticks = Ticks::ZERO;
                continue;
            };
            ticks = ticks.saturating_add(Ticks::new(step.ticks.into()));
            longest = longest.max(Some((ticks, clock)));
        }
        let (ticks, clock) = longest.filter(|&(ticks, _)| ticks > limit)?;
        Some(LongPulse {
            clock,
            ticks,
            limit,
        })
    })
}
