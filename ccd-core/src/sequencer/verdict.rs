//! Whether the settings stand, and which waivers they rest on.

use crate::engine::Engine;
use crate::sensor::TimingLimit;
use crate::settings::{SettingSet, Waivers};
use crate::{PlanError, Setting, Settings, Ticks, Waiver};

/// Keeps the first refusal, so that a sequencer need not check each call.
pub(super) struct Verdict<'a> {
    settings: &'a Settings,
    engine: &'a Engine,
    outcome: Result<Waivers, PlanError>,
    /// The settings that the sequencer has claimed.
    claimed: SettingSet,
}

impl<'a> Verdict<'a> {
    pub(super) fn new(settings: &'a Settings, engine: &'a Engine) -> Self {
        Self {
            settings,
            engine,
            outcome: Ok(Waivers::NONE),
            claimed: SettingSet::NONE,
        }
    }

    /// The waivers that were needed, or the first refusal.
    pub(super) fn outcome(&self) -> Result<Waivers, PlanError> {
        self.outcome
    }

    pub(super) fn is_refused(&self) -> bool {
        self.outcome.is_err()
    }

    #[inline(never)]
    pub(super) fn refuse(&mut self, error: PlanError) {
        if self.outcome.is_ok() {
            self.outcome = Err(error);
        }
    }

    pub(super) fn claim(&mut self, settings: &[Setting]) {
        for &setting in settings {
            self.claimed = self.claimed.with(setting);
        }
    }

    /// Refuses a setting that is used, and that nothing has claimed.
    pub(super) fn check_claims(&mut self) {
        for &setting in Setting::ALL {
            let is_claimed = self.claimed.contains(setting);
            if setting.needs_claim() && !is_claimed && self.settings.uses(setting) {
                self.refuse(PlanError::Unsupported { setting });
            }
        }
    }

    /// Refuses with `error`, unless the settings give `waiver`.
    pub(super) fn refuse_unless(&mut self, waiver: Waiver, error: PlanError) {
        if !self.settings.waives(waiver) {
            self.refuse(error);
        } else if let Ok(waived) = &mut self.outcome {
            *waived = waived.with(waiver);
        }
    }

    pub(super) fn require_exact(&mut self, symbol: &'static str, waiver: Waiver) {
        if !self.engine.exact {
            self.refuse_unless(waiver, PlanError::CannotKeep { symbol, waiver });
        }
    }

    pub(super) fn require_range(&mut self, setting: Setting, value: u32, min: u32, max: u32) {
        if !(min..=max).contains(&value) {
            self.refuse(PlanError::OutOfRange {
                setting,
                value,
                min,
                max,
            });
        }
    }

    /// Refuses `ticks` if they pass the maximum of `limit`, or if the driver might.
    pub(super) fn check_maximum(&mut self, limit: &TimingLimit, ticks: Ticks, waiver: Waiver) {
        let Some(max) = limit.max() else { return };
        let (symbol, tick) = (limit.symbol(), self.engine.tick);
        self.require_exact(symbol, waiver);
        if ticks > tick.ticks_at_most(max) {
            let time = tick.time_of(ticks);
            self.refuse_unless(
                waiver,
                PlanError::OverMaximum {
                    symbol,
                    time,
                    limit: max,
                    waiver,
                },
            );
        }
    }
}
