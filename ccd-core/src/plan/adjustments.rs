//! What a caller changes while a plan runs. It only chooses among the plan's bursts, so a clock
//! driver needs nothing loaded again and the cadence is kept.

use super::script::{Role, Trim};
use super::{Plan, PlanError};
use crate::{Setting, Time};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Adjustments {
    /// By how many lines overlapped exposures are to be longer than planned.
    pub(super) exposure_lines: i32,
    /// By how many picoseconds a drift scan's period is to be longer than planned, and how many
    /// the lines so far have fallen short by.
    trim: i64,
    owed: i64,
}

impl Adjustments {
    pub(crate) const NONE: Self = Self {
        exposure_lines: 0,
        trim: 0,
        owed: 0,
    };

    /// Takes the nearest exposure to `time` that whole lines make, and gives it.
    pub(crate) fn set_exposure(&mut self, time: Time, plan: &Plan) -> Result<Time, PlanError> {
        let (setting, script) = (Setting::Exposure, &plan.script);
        let lines = (script.times_of(Role::AfterPulse)).zip(script.times_of(Role::BeforePulse));
        let (fewer, more) = lines.ok_or(PlanError::Fixed { setting })?;
        let exposure = |lines| plan.exposure_longer_by(plan.lines_ticks(lines));
        let least = exposure(-fewer.cast_signed());
        let (most, half) = (exposure(more.cast_signed()), plan.line_time() / 2);
        check(setting, time, [least, most], half)?;
        let spare = plan.engine.tick.ticks_at_most(time + half - least);
        let after_pulse = spare.holds(plan.summary.line).min(fewer + more);
        self.exposure_lines = after_pulse.cast_signed() - fewer.cast_signed();
        Ok(exposure(self.exposure_lines))
    }

    pub(crate) fn set_line_period(&mut self, period: Time, plan: &Plan) -> Result<(), PlanError> {
        let (setting, planned) = (Setting::LinePeriod, plan.line_time());
        let Trim { step, .. } = plan.script.trim.ok_or(PlanError::Fixed { setting })?;
        check(
            setting,
            period,
            [planned - step, planned + step],
            Time::ZERO,
        )?;
        self.trim = (period.as_picos().wrapping_sub(planned.as_picos())).cast_signed();
        Ok(())
    }

    /// What `wanted` asks for, with what the lines so far owe.
    pub(super) const fn adopting(self, wanted: Self) -> Self {
        Self {
            owed: self.owed,
            ..wanted
        }
    }

    /// The twin that is to be played for the next line of a drift scan, if either.
    pub(super) fn next_twin(&mut self, trim: Trim) -> Option<u8> {
        let step = trim.step.as_picos().cast_signed();
        self.owed += self.trim;
        let (twin, paid) = match 2 * self.owed {
            twice if twice > step => (trim.longer, step),
            twice if twice < -step => (trim.shorter, -step),
            _ => return None,
        };
        self.owed -= paid;
        Some(twin)
    }
}

/// Refuses a `time` that is more than `slack` outside its limits.
fn check(setting: Setting, time: Time, limits: [Time; 2], slack: Time) -> Result<(), PlanError> {
    match limits {
        [limit, _] if time + slack < limit => Err(PlanError::TooShort {
            setting,
            time,
            limit,
        }),
        [_, limit] if time > limit + slack => Err(PlanError::TooLong {
            setting,
            time,
            limit,
        }),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::Adjustments;

    #[test]
    fn a_new_trim_keeps_what_earlier_lines_owe() {
        let (mut old, mut wanted) = (Adjustments::NONE, Adjustments::NONE);
        (old.trim, old.owed, wanted.trim) = (300, 900, -200);
        let new = old.adopting(wanted);
        assert_eq!((new.trim, new.owed), (-200, 900));
    }
}
