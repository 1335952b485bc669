//! Filling a line up to the period that the settings ask for.

use super::sequence::Sequence;
use crate::plan::script::Pass;
use crate::{PlanError, Setting, Ticks, Time};

/// A slow line's register is cleared if that takes no more than one part in this many of its period.
const CLEARING_SHARE: u32 = 16;

/// What becomes of the dark charge that the register gathers in a slow line's pause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DarkCharge {
    Cleared,
    Kept,
}

/// The hold that makes the pending burst last `period`. It must be `least` or more.
pub(super) fn rest_of_line(sequence: &mut Sequence<'_>, period: Time, least: Ticks) -> Ticks {
    let (setting, busy) = (Setting::LinePeriod, sequence.pending());
    let ticks = sequence.require_at_least(setting, period, busy.saturating_add(least));
    let limit = sequence.time(Ticks::new(u64::from(u32::MAX / 2)));
    if period > limit {
        sequence.refuse(PlanError::TooLong {
            setting,
            time: period,
            limit,
        });
    }
    ticks.saturating_sub(busy)
}

/// Ends a burst that is followed by `hold`, and repeats every `period`.
///
/// Most of a long hold stays the caller's. Near its end comes a burst that clears the register, if
/// asked to, and makes up what the converter's clamp has missed.
pub(super) fn end_slow_line(
    sequence: &mut Sequence<'_>,
    period: Ticks,
    hold: Ticks,
    dark_charge: DarkCharge,
) -> Pass {
    let after = sequence.brief_hold();
    let clearing = sequence.line_ticks().saturating_add(after);
    let clears = dark_charge == DarkCharge::Cleared && period >= clearing.scaled(CLEARING_SHARE, 1);
    let add_prelude = |sequence: &mut Sequence<'_>| {
        if clears {
            sequence.line();
        }
        sequence.keep_input_clamped(period);
    };
    let prelude = sequence.rehearse(&add_prelude);
    let before = hold.saturating_sub(prelude).saturating_sub(after);
    if prelude == Ticks::ZERO || before < after {
        return sequence.end_burst(hold);
    }
    let pass = sequence.end_burst(before);
    add_prelude(sequence);
    pass.after(sequence.end_burst(after))
}
