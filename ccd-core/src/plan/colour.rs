//! The colour filter, as a plan's picture sees it.

use super::Plan;
use crate::{MixedColours, Mosaic};

impl Mosaic {
    /// The pattern in the lines that `plan` delivers, if `self` is that of the active area.
    ///
    /// Lines are always put in the sensor's order, so the outputs in use make no difference.
    /// Sub-sampling keeps the pattern if it reads and skips whole tiles: two rows of Bayer's.
    pub fn under(self, plan: &Plan) -> Result<Self, MixedColours> {
        let binning = (plan.binning().0, plan.tallest_line());
        let mixed = MixedColours { binning };
        if binning != (1, 1) {
            return Err(mixed);
        }
        let (window, placed) = (plan.window(), plan.plane().active());
        let offset = |from: u16, to: u16| u32::from(from).wrapping_sub(to.into());
        let whole = self.shifted(
            offset(window.x(), placed.x()),
            offset(window.y(), placed.y()),
        );
        if plan.layout.rows.is_empty() {
            return Ok(whole);
        }
        // The first lines set the tile, and all the others must repeat it.
        let mut rows = [0, 1, 2, 3];
        for (line, of_line) in plan.rows_of_lines().enumerate() {
            let row = offset(of_line.start, window.y());
            if line < self.period().into() {
                // A picture too short to show the rest of the tile is taken to go on unskipped.
                (rows.iter_mut().skip(line).zip(row..)).for_each(|(place, row)| *place = row);
            } else if line < rows.len() {
                rows[line] = row;
            } else if whole.row(row) != whole.row(rows[line % 4]) {
                return Err(mixed);
            }
        }
        Ok(whole.with_rows(rows))
    }
}
