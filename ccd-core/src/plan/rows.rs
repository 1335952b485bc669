//! A list of rows, as a plan plays it and as its picture shows it.

use super::Plan;
use crate::Rows;
use core::iter;
use core::ops::Range;

/// A track and the gap before it take up to three, and a double shot reads them twice.
pub(crate) const MAX_ROW_STEPS: usize = 3 * Rows::MAX_WORDS;

/// A burst that a list of rows plays `times` over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RowStep {
    pub(crate) burst: u8,
    pub(crate) is_captured: bool,
    pub(crate) times: u16,
}

impl RowStep {
    /// The step that has the burst number `turn` of `steps`.
    pub(super) fn find(steps: &[Self], mut turn: usize) -> Option<Self> {
        steps.iter().copied().find(|step| {
            let later = turn.checked_sub(step.times.into());
            turn = later.unwrap_or(0);
            later.is_none()
        })
    }
}

impl Plan {
    /// For each active line of an area sensor's picture, the active rows that were added into it.
    /// A scan has none.
    pub fn rows_of_lines(&self) -> impl Iterator<Item = Range<u16>> {
        let (window, (_, bin)) = (self.window(), self.binning());
        let listed = Rows::groups(&self.layout.rows)
            .flat_map(|(words, times)| iter::repeat_n(words, times.into()).flatten().copied());
        let whole = (self.layout.rows.is_empty()).then_some(Rows::Read(window.height()));
        let lines = listed.chain(whole).scan(window.y(), move |next, word| {
            let ((rows, lines), first) = (word.rows_and_lines(bin), *next);
            let each = rows.checked_div(lines).unwrap_or(0);
            *next += rows;
            Some((0..lines).map(move |line| first + line * each..first + (line + 1) * each))
        });
        // Kinetics delivers the same band again and again.
        let count = self.plane().active().height().into();
        lines.flatten().cycle().take(count)
    }

    /// The most rows that are added into one line.
    pub(super) fn tallest_line(&self) -> u16 {
        let sums = self.layout.rows.iter().map(|word| match word {
            Rows::Sum(rows) => *rows,
            _ => 0,
        });
        sums.fold(self.binning().1, u16::max)
    }
}
