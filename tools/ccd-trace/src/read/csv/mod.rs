//! Reads a table with a column for each signal, and a row for each sample or each change.

mod axis;
mod cells;
mod preamble;
mod precision;

pub(super) use preamble::{Preamble, Table};

use super::Request;
use super::error::{Problem, quoted};
use super::lines::Lines;
use super::numbers::Period;
use super::playback::Recording;
use super::probes::{Probes, Signal, Width};
use super::track::Track;
use axis::{Axis, Suspect};
use ccd_core::Time;
use cells::{cells, is_blank, is_comment, past_margin};

/// A signal that changes twice at one time more often than this has lost its times.
const MOST_COLLISIONS: u64 = 2;

/// A whole table, as far as the probes are connected to it.
pub(super) struct Contents {
    pub(super) recording: Recording,
    pub(super) probes: Probes,
    /// The time between samples, if the heading gives the times by it.
    pub(super) period: Option<Period>,
    /// The step that its times are rounded to.
    pub(super) rounding: Time,
}

/// What one lane of the probes is read from.
struct Column {
    index: usize,
    axis: usize,
    /// Which bit of the number, if it holds several signals, and in what base it is written.
    bit: Option<(u32, Option<u32>)>,
    volts_per_unit: f32,
    track: Track,
    /// The first cell that is not a logic level, and its line.
    stray: Option<(String, u64)>,
    /// The samples that the oscilloscope marked as beyond its range.
    overloads: u64,
}

struct Reader {
    table: Table,
    axes: Vec<Axis>,
    columns: Vec<Column>,
    /// While the rows are the only time axis: the other columns, any of which may be another.
    suspects: Vec<(usize, Suspect)>,
    /// A time has had a decimal point, so a comma cannot be one.
    has_points: bool,
}

/// Reads from the current line, which is the first row of `table`, to the end.
pub(super) fn read(
    lines: &mut Lines<'_>,
    table: Table,
    stated: Option<Period>,
    request: Request<'_>,
    warnings: &mut Vec<String>,
) -> Result<Contents, Problem> {
    let first: Vec<_> = cells(table.data(lines.text()), table.delimiter).collect();
    let axes = Axis::find(&table, &first, (stated, request.sample_period), warnings)?;
    let signals = table.signals(&first);
    let probes = Probes::new(&signals, request)?;
    let mut reader = Reader::new(table, axes, &probes);
    let (mut previous, mut any_repeated) = (String::new(), false);
    loop {
        any_repeated |= lines.text() == previous;
        lines.text().clone_into(&mut previous);
        reader.take(lines)?;
        if !reader.next_row(lines)? {
            break;
        }
    }
    // A few rows may all differ by chance; a capture of every sample repeats most of them.
    let axis = &reader.axes[0];
    if axis.column.is_some() && axis.row_period().is_some() && !any_repeated {
        return Err(Problem::of_file(
            "sigrok left out repeated rows and gave all the others the time 0; export it without dedup, or as VCD",
        ));
    }
    reader.check_times(warnings)?;
    reader.check_values(request, warnings)?;
    let rounding = reader
        .axes
        .iter()
        .map(|axis| axis.precision.rounding())
        .max();
    let spans = reader.axes.iter().filter_map(|axis| axis.span);
    Ok(Contents {
        rounding: Time::from_picos(rounding.unwrap_or(0)),
        period: reader.table.sampling.map(|(_, period)| period),
        recording: Recording {
            span: spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
            tracks: reader.columns.into_iter().map(|it| it.track).collect(),
        },
        probes,
    })
}

impl Table {
    fn data<'a>(&self, line: &'a str) -> &'a str {
        if self.has_margin {
            past_margin(line)
        } else {
            line
        }
    }

    fn signals(&self, first_row: &[&str]) -> Vec<Signal> {
        let signal = |(column, name): (usize, &String)| {
            let cell = first_row.get(column).copied().unwrap_or_default();
            let (name, width) = match cells::radix(name) {
                Some(_) => (
                    name.rsplit_once(['[', '(']).map_or(&**name, |it| it.0),
                    Width::Packed,
                ),
                None if cell.starts_with("0x") => (&**name, Width::Packed),
                None => (cells::without_unit(name).0, Width::Column),
            };
            let is_signal = !name.is_empty() && axis::label(self, column, cell).is_none();
            is_signal
                .then(|| Signal::new(name.trim_end(), column, width).headed(&self.names[column]))
        };
        self.names.iter().enumerate().filter_map(signal).collect()
    }
}

impl Reader {
    fn new(table: Table, axes: Vec<Axis>, probes: &Probes) -> Self {
        // Each channel's times are to its left, unless the table ends with times and starts without.
        let columns_of = |axis: Option<&Axis>| axis.and_then(|axis| axis.column);
        let times_follow = columns_of(axes.first()) != Some(0)
            && columns_of(axes.last()).map(|last| last + 1) == Some(table.names.len());
        let columns = probes.lanes().iter().map(|lane| {
            let (index, name) = (lane.source, &table.names[lane.source]);
            let before = axes.partition_point(|axis| axis.column < Some(index));
            let unit = table
                .units
                .get(index)
                .and_then(|unit| cells::volts_in(unit));
            Column {
                index,
                axis: before
                    .saturating_sub((!times_follow).into())
                    .min(axes.len() - 1),
                bit: lane.bit.map(|bit| (bit, cells::radix(name))),
                volts_per_unit: unit.unwrap_or(cells::without_unit(name).1),
                track: Track::new(),
                stray: None,
                overloads: 0,
            }
        });
        let columns: Vec<_> = columns.collect();
        let is_untimed = axes[0].column.is_none() && table.sampling.is_none();
        let is_suspect = |&index: &usize| is_untimed && columns.iter().all(|it| it.index != index);
        let suspects = (0..table.names.len()).filter(is_suspect);
        Self {
            suspects: suspects.map(|index| (index, Suspect::default())).collect(),
            table,
            axes,
            columns,
            has_points: false,
        }
    }

    fn next_row(&self, lines: &mut Lines<'_>) -> Result<bool, Problem> {
        while lines.advance()? {
            let line = self.table.data(lines.text());
            let starts_empty =
                self.table.names.first().is_some_and(String::is_empty) || self.axes.len() > 1;
            let after_empty_column =
                self.table.delimiter == ';' && starts_empty && line.starts_with(';');
            if !is_blank(line) && (after_empty_column || !is_comment(line)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Records the current line.
    fn take(&mut self, lines: &Lines<'_>) -> Result<(), Problem> {
        let line = self.table.data(lines.text());
        let mut row: Vec<_> = cells(line, self.table.delimiter).collect();
        let joined;
        if preamble::width(&row) > self.table.names.len() {
            joined = self.split_time(&row).ok_or_else(|| Problem::new(
                "the row has more cells than there are names; with decimal commas, separate them by semicolons",
            ))?;
            row.splice(..2, [joined.as_str()]);
        }
        self.has_points |= row.first().is_some_and(|cell| cell.contains('.'));
        for (index, suspect) in &mut self.suspects {
            suspect.note(row.get(*index).unwrap_or(&""));
        }
        let is_shared = self.axes.len() == 1;
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let time = axis.column.and_then(|column| row.get(column));
            // One channel's changes may run out before another's.
            if !is_shared && time.is_none_or(|cell| cell.is_empty()) {
                continue;
            }
            let at = axis.time(time.unwrap_or(&""))?;
            for column in self.columns.iter_mut().filter(|it| it.axis == number) {
                let name = &self.table.names[column.index];
                let cell = row.get(column.index).ok_or_else(|| {
                    let name = quoted(name);
                    Problem::new(format!(
                        "the row ends before column {name}; the file may be truncated"
                    ))
                })?;
                column.record(at, cell, name, lines.number())?;
            }
        }
        Ok(())
    }

    /// The time of a row whose one cell too many comes from an unquoted decimal comma in that time.
    fn split_time(&self, row: &[&str]) -> Option<String> {
        let [whole, fraction, ..] = row else {
            return None;
        };
        let is_possible = self.table.delimiter == ','
            && preamble::width(row) == self.table.names.len() + 1
            && self.axes[0].column == Some(0)
            && !self.has_points
            && !["0", "1"].contains(fraction)
            && !row.iter().any(|cell| cell.contains('.'));
        is_possible.then(|| format!("{whole},{fraction}"))
    }

    fn check_times(&self, warnings: &mut Vec<String>) -> Result<(), Problem> {
        let is_a_time = |(_, suspect): &&(usize, Suspect)| suspect.contradicts(&self.axes[0]);
        if let Some((index, _)) = self.suspects.iter().find(is_a_time) {
            return Err(Problem::of_file(format!(
                "the column {} holds rising numbers, so the rows may not be evenly spaced samples; \
                 if it is the time, name it \"Time [s]\", or with ms, us, ns or ps",
                quoted(&self.table.names[*index])
            )));
        }
        let worst = self
            .columns
            .iter()
            .max_by_key(|it| it.track.tally.collisions);
        let Some(column) = worst.filter(|it| it.track.tally.collisions > 0) else {
            return Ok(());
        };
        let step = Time::from_picos(self.axes[column.axis].precision.step());
        let why = format!(
            "its times are too coarse: they are rounded to as much as {step}, and {} changes more \
             than once at one time; export them with more digits",
            quoted(&self.table.names[column.index])
        );
        match column.track.tally.collisions {
            ..=MOST_COLLISIONS => warnings.push(why),
            _ => return Err(Problem::of_file(why)),
        }
        Ok(())
    }

    fn check_values(
        &self,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<(), Problem> {
        for column in &self.columns {
            let (name, tally) = (&self.table.names[column.index], column.track.tally);
            // Volts are seldom exactly 1, so a few other numbers among many ones are damage.
            if let Some((cell, line)) = &column.stray
                && tally.ones > tally.others
                && request.threshold.is_none()
            {
                return Err(not_a_level(cell, name).at_line(*line));
            }
            if column.track.is_empty() {
                warnings.push(format!("the column {} has no values", quoted(name)));
            }
            if column.overloads > 0 {
                let (count, name) = (column.overloads, quoted(name));
                warnings.push(format!(
                    "{count} samples of {name} are off the oscilloscope's screen, and were left out"
                ));
            }
        }
        Ok(())
    }
}

impl Column {
    fn record(&mut self, at: i128, cell: &str, name: &str, line: u64) -> Result<(), Problem> {
        let tally = self.track.tally;
        let value = match self.bit {
            Some((bit, radix)) => cells::bit(cell, radix, bit),
            None => cells::value(cell).map(|value| value * self.volts_per_unit),
        };
        let is_logic = tally.others == 0 && tally.zeros + tally.ones > 0;
        match value.filter(|value| value.is_nan() || value.abs() < 1e9) {
            Some(value) => self.track.push(at, value)?,
            None if cells::is_gap(cell) && !is_logic => {
                self.overloads += u64::from(!cell.is_empty())
            }
            None => return Err(not_a_level(cell, name)),
        }
        if self.stray.is_none() && self.track.tally.others > 0 {
            self.stray = Some((cell.into(), line));
        }
        Ok(())
    }
}

fn not_a_level(cell: &str, column: &str) -> Problem {
    let (cell, column) = (quoted(cell), quoted(column));
    Problem::new(format!(
        "{cell} in column {column} is not a level like the others: 0, 1, x or z, or else volts"
    ))
}
