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

/// Ends an area sensor's line, which is followed by `hold` and repeats every `period`.
///
/// If that is too long for one of the driver's bursts, the rest of the wait comes before the line,
/// in equal lulls. They leave a quarter of the limit spare, for trimming the period.
pub(super) fn end_area_line(sequence: &mut Sequence<'_>, period: Time, hold: Ticks) -> Pass {
    let (limit, settings) = (sequence.longest_burst(), sequence.settings());
    let longest = period.saturating_add(settings.period_trim().unwrap_or_default());
    let (period, most) = (sequence.ticks(period), sequence.ticks(limit).scaled(3, 4));
    let least = most.scaled(1, 6);
    let excess = hold.saturating_sub(most.saturating_sub(sequence.pending()).at_least(least));
    // A lull would come between a trigger and its line.
    if limit == Time::ZERO || longest <= limit || excess < least || settings.line_trigger() {
        return end_slow_line(sequence, period, hold, DarkCharge::Kept);
    }
    let lulls = excess.holds(most).saturating_add(1).min(u8::MAX.into());
    let lull = sequence.whole_resets_within(excess.scaled(1, lulls));
    let hold = hold.saturating_sub(lull.scaled(lulls, 1));
    let line = end_slow_line(sequence, period, hold, DarkCharge::Kept);
    line.after_lulls(sequence.end_burst(lull), lulls as u8)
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
