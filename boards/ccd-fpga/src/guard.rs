//! The guard's limits for a part, and whether a plan keeps to them.

use crate::config::Config;
use crate::program::steps_of;
use crate::protocol::Limits;
use ccd_core::sensor::Purpose;
use ccd_core::{Clock, Levels, Plan, Ticks, Time};

const SHUTTER: Levels = Levels::of(&[Clock::Sub]);
const THIRD_LEVELS: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// The longest command and its answer, 821 bytes, at six ticks a bit and with some to spare.
const LONGEST_COMMAND: Ticks = Ticks::new(40_960);
/// Between two commands the driver may wait for USB, and then pause.
const LONGEST_REST: Time = Time::from_millis(2);

/// A shorter watchdog could run out while the driver is at work, and cannot be raised again.
pub(crate) fn shortest_watchdog(config: &Config) -> Time {
    (config.pixel_rate.time_of(LONGEST_COMMAND)).saturating_add(LONGEST_REST)
}

/// A pulse that the guard would cut short.
pub(crate) struct LongPulse {
    pub(crate) clock: Clock,
    pub(crate) ticks: Ticks,
    pub(crate) limit: Ticks,
}

/// They can never be raised, so they allow for every plan of this part on this board.
pub(crate) fn limits(plan: &Plan, config: &Config) -> Limits {
    Limits {
        shutter: limit(plan, Purpose::Shutter, SHUTTER),
        third_level: limit(plan, Purpose::Transfer, THIRD_LEVELS),
        silence: config.pixel_rate.ticks_at_most(config.watchdog),
    }
}

/// The datasheet's maximum for the phases that have `clocks` high, which is no time at all for a
/// part without such a phase. If it gives none, the limit is twice the pulse that is planned.
fn limit(plan: &Plan, purpose: Purpose, clocks: Levels) -> Ticks {
    let phases = (plan.sensor().table(purpose)).map_or(&[][..], |table| table.phases());
    let maximum = (phases.iter())
        .filter(|phase| !(phase.levels() & clocks).is_empty())
        .try_fold(Time::ZERO, |sum, phase| Some(sum + phase.limit().max()?));
    match (maximum, longest_pulse(plan, clocks)) {
        (Some(time), _) => plan.engine().tick().ticks_at_most(time),
        (None, Some((ticks, _))) => ticks.scaled(2, 1),
        (None, None) => Ticks::new(u64::MAX),
    }
}

/// A pulse of `plan` that is beyond `limits`, if there is one.
pub(crate) fn long_pulse(plan: &Plan, limits: Limits) -> Option<LongPulse> {
    let kinds = [
        (SHUTTER, limits.shutter),
        (THIRD_LEVELS, limits.third_level),
    ];
    kinds.into_iter().find_map(|(clocks, limit)| {
        let (ticks, clock) = longest_pulse(plan, clocks)?;
        (ticks > limit).then_some(LongPulse {
            clock,
            ticks,
            limit,
        })
    })
}

fn longest_pulse(plan: &Plan, clocks: Levels) -> Option<(Ticks, Clock)> {
    let so_far = plan
        .bursts()
        .flat_map(steps_of)
        .scan(Ticks::ZERO, |ticks, step| {
            let high = (step.levels & clocks).iter().next();
            *ticks = high.map_or(Ticks::ZERO, |_| {
                ticks.saturating_add(Ticks::new(step.ticks.into()))
            });
            Some(high.map(|clock| (*ticks, clock)))
        });
    so_far.flatten().max()
}
