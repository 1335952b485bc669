//! The rules of HD and VD. Times are in picoseconds.

use crate::afe::{ROUNDING, misuse, too_soon};
use crate::rules::Violation;
use ccd_core::Clock;

/// A pulse on VD, until the line that it must last for is over.
struct FieldPulse {
    began: u64,
    ended: Option<u64>,
    first_line: Option<u64>,
}

#[derive(Default)]
pub(super) struct SyncRules {
    /// When HD last became active.
    line: Option<u64>,
    field: Option<FieldPulse>,
}

impl SyncRules {
    /// `clock` becomes active. `cycle` is the period of CLI.
    pub(super) fn begin(&mut self, clock: Clock, at: u64, cycle: u64) -> Option<Violation> {
        if clock == Clock::Vd {
            self.field = Some(FieldPulse {
                began: at,
                ended: None,
                first_line: self.line.filter(|&line| line == at),
            });
            let too_early = |line| line < at && at + ROUNDING < line + cycle;
            let message = "HD falls in the CLI cycle just before VD does";
            return self
                .line
                .is_some_and(too_early)
                .then(|| misuse("tVDHD", at, message));
        }
        self.line = Some(at);
        let first = self.field.as_mut()?.first_line.replace(at)?;
        let pulse = self.field.take()?;
        let what = "the VD pulse, which must cover a period of HD,";
        too_soon("VD", what, Some(pulse.began), pulse.ended?, at - first)
    }

    /// `clock` stops being active.
    pub(super) fn end(&mut self, clock: Clock, at: u64, cycle: u64) -> Option<Violation> {
        let began = if clock == Clock::Vd {
            let pulse = self.field.as_mut()?;
            pulse.ended = Some(at);
            Some(pulse.began)
        } else {
            self.line
        };
        too_soon(clock.name(), "the sync pulse", began, at, cycle)
    }
}
