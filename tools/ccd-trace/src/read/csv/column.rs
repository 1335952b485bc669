//! The cells of one signal: logic levels, volts, and the marks of samples that were not seen.

use super::cells;
use super::preamble::Table;
use crate::read::Request;
use crate::read::error::{Problem, quoted};
use crate::read::probes::Lane;
use crate::read::signal::spice_node;
use crate::read::track::Track;

/// What one lane of the probes is read from.
pub(super) struct Column {
    pub(super) index: usize,
    pub(super) axis: usize,
    pub(super) name: String,
    pub(super) track: Track,
    /// Which bit of the number, if it holds several signals, and in what base it is written.
    bit: Option<(u32, Option<u32>)>,
    volts_per_unit: f32,
    /// The first cell that is not a logic level, and its line.
    stray: Option<(String, u64)>,
    /// Whether any cell is far from both logic levels.
    strays_far: bool,
    /// The first cell that marks a sample as beyond the oscilloscope's range, and its line.
    mark: Option<(String, u64)>,
    /// The empty and unknown cells after its first value: the time of the first, and how many.
    blanks: Option<(i128, u64)>,
    /// How many of them lie before its latest value. The others only make it a shorter channel.
    holes: u64,
}

impl Column {
    pub(super) fn new(table: &Table, lane: &Lane, axis: usize) -> Self {
        let (index, name) = (lane.source, &table.names[lane.source]);
        let unit = table
            .units
            .get(index)
            .and_then(|unit| cells::volts_in(unit));
        Self {
            index,
            axis,
            name: name.clone(),
            track: Track::new(lane.bit.is_none()),
            bit: lane.bit.map(|bit| (bit, cells::radix(name))),
            volts_per_unit: unit.unwrap_or(cells::without_unit(name).1),
            stray: None,
            strays_far: false,
            mark: None,
            blanks: None,
            holes: 0,
        }
    }

    pub(super) fn record(&mut self, at: i128, cell: &str, line: u64) -> Result<(), Problem> {
        let value = match self.bit {
            Some((bit, radix)) => cells::bit(cell, radix, bit),
            None => cells::value(cell).map(|value| value * self.volts_per_unit),
        };
        let has_begun = self.track.tally.samples() > 0;
        if has_begun && (cell.is_empty() || value.is_some_and(f32::is_nan)) {
            self.blanks.get_or_insert((at, 0)).1 += 1;
        }
        match value.filter(|value| value.is_nan() || value.abs() < 1e9) {
            Some(value) if value.is_nan() => self.track.push(at, value)?,
            Some(value) => {
                self.track.push(at, value)?;
                self.strays_far |= !(-0.5..1.5).contains(&value);
                self.holes = self.blanks.map_or(0, |(_, count)| count);
            }
            None if cell.is_empty() && !has_begun => {}
            None if cell.is_empty() || cells::is_off_screen(cell) => {
                self.mark.get_or_insert_with(|| (cell.into(), line));
                if !cell.is_empty() {
                    self.track.miss(at, 1);
                }
            }
            None => return Err(self.not_a_level(cell)),
        }
        if self.stray.is_none() && self.track.tally.others > 0 {
            self.stray = Some((cell.into(), line));
        }
        Ok(())
    }

    /// Gives the track, unless it is of logic levels and some cell is not one.
    pub(super) fn finish(
        mut self,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Track, Problem> {
        let tally = self.track.tally;
        self.track.is_volts = request.socket.is_some() && spice_node(&self.name).is_some();
        // Volts may rest at exactly 1, but then their edges have other values, and they do not
        // rest at 0 too unless they stay near. Otherwise the few other numbers are damage.
        let is_logic = tally.others <= 2 || tally.zeros > tally.others && self.strays_far;
        let must_be_volts = request.threshold.is_some() || request.socket.is_some();
        let is_damaged = tally.ones > tally.others && is_logic && !must_be_volts;
        let stray = self.stray.as_ref().filter(|_| is_damaged);
        let mark = self
            .mark
            .as_ref()
            .filter(|_| tally.others == 0 && tally.samples() > 0);
        if let Some((cell, line)) = stray.or(mark) {
            return Err(self.not_a_level(cell).at_line(*line));
        }
        if let Some((first, _)) = self.blanks.filter(|_| self.holes > 0 && tally.others > 0) {
            self.track.miss(first, self.holes);
        }
        if self.track.is_empty() {
            warnings.push(format!("the column {} has no values", quoted(&self.name)));
        }
        Ok(self.track)
    }

    fn not_a_level(&self, cell: &str) -> Problem {
        let (cell, column) = (quoted(cell), quoted(&self.name));
        Problem::new(format!(
            "{cell} in column {column} is not a level like the others: 0, 1, x or z, or else volts"
        ))
    }
}
