//! Reads a table with a column for each signal, and a row for each sample or each change.

mod axis;
mod cells;
mod column;
mod pace;
mod preamble;
mod precision;

pub(super) use cells::volts_in;
pub(super) use preamble::{Preamble, Table};

use super::Request;
use super::error::{Problem, quoted};
use super::file::Recording;
use super::lines::Lines;
use super::numbers::{Period, decimal, is_cut_short};
use super::probes::Lane;
use super::signal::{Signal, Width, spice_node};
use axis::{Axis, Suspect};
use ccd_core::Time;
use cells::{cells, is_blank, is_comment, past_margin};
use column::Column;
use std::rc::Rc;

/// A signal that changes twice at one time more often than this has lost its times.
const MOST_COLLISIONS: u64 = 2;
/// A simulator's volts may share a time that is rounded to less than this.
const FINE: Time = Time::from_nanos(1);

/// What is known of a table once its first row has been found.
pub(super) struct Heading {
    table: Table,
    axes: Vec<Axis>,
}

struct Reader {
    table: Table,
    axes: Vec<Axis>,
    columns: Vec<Column>,
    /// While the rows are the only time axis: the other columns, any of which may be another.
    suspects: Vec<(usize, Suspect)>,
    /// A time has had a decimal point, so a comma cannot be one.
    has_points: bool,
    /// The last row, without its first cell.
    values: String,
    rows: u64,
    /// The rows that have the values of the one before.
    repeats: u64,
}

impl Heading {
    /// The current line is the first row of `table`.
    pub(super) fn new(
        lines: &mut Lines<'_>,
        table: Table,
        stated: Option<Period>,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, Vec<Signal>), Problem> {
        // A first row of data passes for names where there are none.
        let is_number = |name: &String| decimal(name, 0).is_some();
        if table.names.iter().all(is_number) && table.names.iter().any(|it| it.contains('.')) {
            return Err(Problem::of_file(
                "its columns have no names; add a first row such as \"Time [s],V1,V2\", or in ngspice, set wr_vecnames",
            ));
        }
        if let Some((line, count)) = table.spoilt {
            let rows = if count == 1 {
                String::new()
            } else {
                format!(", with the {} after it", count - 1)
            };
            warnings.push(format!(
                "line {line} is where the data begin, but cannot be read; it was left out{rows}"
            ));
        }
        let second = lines.ahead(1)?.front().cloned().unwrap_or_default();
        let rows = [lines.text(), &second]
            .map(|line| cells(table.data(line), table.delimiter).collect::<Vec<_>>());
        let axes = Axis::find(&table, &rows, (stated, request.sample_period), warnings)?;
        let signals = table.signals(&rows[0]);
        Ok((Self { table, axes }, signals))
    }

    /// The time between samples, if the heading gives the times by it.
    pub(super) fn period(&self) -> Option<Period> {
        self.table.sampling.map(|(_, period)| period)
    }

    /// Reads from the current line to the end.
    pub(super) fn record<'a>(
        self,
        lines: &mut Lines<'_>,
        lanes: impl Iterator<Item = (usize, &'a Lane)>,
        request: Request<'_>,
        epoch: &mut Option<i128>,
        warnings: &mut Vec<String>,
    ) -> Result<Recording, Problem> {
        let (numbers, lanes): (Vec<_>, Vec<_>) = lanes.unzip();
        let mut reader = Reader::new(self.table, self.axes, &lanes);
        let (mut previous, mut any_repeated) = (String::new(), false);
        loop {
            any_repeated |= lines.text() == previous;
            if lines.is_unended() && reader.table.is_simulated() {
                reader.table.check_end(lines.text(), &previous)?;
            }
            lines.text().clone_into(&mut previous);
            if reader.take(lines, epoch)? {
                lines.note_progress();
            }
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
        let is_sampled = 2 * reader.repeats > reader.rows;
        reader.settle_sampling(is_sampled, warnings)?;
        reader.check_times(warnings)?;
        let tracks = reader
            .columns
            .into_iter()
            .map(|it| it.finish(request, warnings));
        let tracks: Vec<_> = tracks.collect::<Result<_, _>>()?;
        let rounding = reader
            .axes
            .iter()
            .map(|axis| axis.precision.rounding())
            .max();
        let spans = reader.axes.iter().filter_map(|axis| axis.span);
        Ok(Recording {
            rounding: Time::from_picos(rounding.unwrap_or(0)),
            span: spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
            tracks: numbers.into_iter().zip(tracks).collect(),
            is_sampled,
        })
    }
}

impl Table {
    /// Whether a circuit simulator wrote it.
    fn is_simulated(&self) -> bool {
        self.names.iter().any(|it| spice_node(it).is_some())
    }

    fn data<'a>(&self, line: &'a str) -> &'a str {
        if self.has_margin {
            past_margin(line)
        } else {
            line
        }
    }

    /// Refuses a `last` row that stops within its last number.
    fn check_end(&self, last: &str, before: &str) -> Result<(), Problem> {
        let end = |line| cells(line, self.delimiter).last().unwrap_or_default();
        match is_cut_short(end(last), end(before)) {
            true => Err(Problem::new("the row is cut off; copy the whole file")),
            false => Ok(()),
        }
    }

    /// Whether `line` is the names or the units over again, or a title such as `Segment 2`.
    fn heads_a_segment(&self, line: &str) -> bool {
        if line.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            return false;
        }
        let row: Vec<_> = cells(line, self.delimiter).collect();
        let is = |heads: &[String]| !heads.is_empty() && row[..preamble::width(&row)] == heads[..];
        let title = line
            .get(..8)
            .is_some_and(|it| it.eq_ignore_ascii_case("segment "));
        is(&self.names) || is(&self.units) || title && preamble::width(&row) <= 2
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
    fn new(table: Table, axes: Vec<Axis>, lanes: &[&Lane]) -> Self {
        // Each channel's times are to its left, unless the table ends with times and starts without.
        let columns_of = |axis: Option<&Axis>| axis.and_then(|axis| axis.column);
        let times_follow = columns_of(axes.first()) != Some(0)
            && columns_of(axes.last()).map(|last| last + 1) == Some(table.names.len());
        let columns = lanes.iter().map(|lane| {
            let before = axes.partition_point(|axis| axis.column < Some(lane.source));
            let axis = before.saturating_sub((!times_follow).into());
            Column::new(&table, lane, axis.min(axes.len() - 1))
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
            values: String::new(),
            rows: 0,
            repeats: 0,
        }
    }

    fn next_row(&self, lines: &mut Lines<'_>) -> Result<bool, Problem> {
        while lines.advance()? {
            let line = self.table.data(lines.text());
            if line.starts_with(preamble::STEP) {
                return Err(Problem::stepped());
            }
            let starts_empty =
                self.table.names.first().is_some_and(String::is_empty) || self.axes.len() > 1;
            let after_empty_column =
                self.table.delimiter == ';' && starts_empty && line.starts_with(';');
            let is_row = !is_blank(line) && (after_empty_column || !is_comment(line));
            if is_row && !self.table.heads_a_segment(line) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Records the current line, and returns whether the time has moved on.
    fn take(&mut self, lines: &Lines<'_>, epoch: &mut Option<i128>) -> Result<bool, Problem> {
        let line = self.table.data(lines.text());
        let values = line
            .trim_start()
            .split_once(self.table.delimiter)
            .map_or("", |it| it.1);
        let is_repeat = values == self.values;
        values.clone_into(&mut self.values);
        (self.rows, self.repeats) = (self.rows + 1, self.repeats + u64::from(is_repeat));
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
        let (is_shared, mut has_moved) = (self.axes.len() == 1, false);
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let time = axis.column.and_then(|column| row.get(column));
            // One channel's changes may run out before another's.
            if !is_shared && time.is_none_or(|cell| cell.is_empty()) {
                continue;
            }
            let before = axis.span;
            let at = axis.time(time.unwrap_or(&""), epoch)?;
            axis.pace.note(at, is_repeat);
            has_moved |= axis.span != before;
            for column in self.columns.iter_mut().filter(|it| it.axis == number) {
                let cell = row.get(column.index).ok_or_else(|| {
                    let name = quoted(&column.name);
                    Problem::new(format!(
                        "the row ends before column {name}; the file may be truncated"
                    ))
                })?;
                column.record(at, cell, lines.number())?;
            }
        }
        Ok(has_moved)
    }

    /// Tells each track how its samples were taken.
    fn settle_sampling(
        &mut self,
        is_sampled: bool,
        warnings: &mut Vec<String>,
    ) -> Result<(), Problem> {
        let has_volts = self.columns.iter().any(|it| it.track.tally.others > 0);
        let mut gaps = 0;
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let sampling = Rc::new(std::mem::take(&mut axis.pace).sampling(has_volts, is_sampled)?);
            for column in self.columns.iter_mut().filter(|it| it.axis == number) {
                column.track.sampling = Rc::clone(&sampling);
                gaps = gaps.max(sampling.gaps.len());
            }
        }
        if gaps > 0 {
            let count = gaps + 1;
            warnings.push(format!(
                "it holds {count} segments, and nothing is measured across the gaps between them"
            ));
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
        let step = |column: &Column| Time::from_picos(self.axes[column.axis].precision.step());
        let is_harmless = |it: &Column| {
            it.track.sampling.is_paired || it.track.tally.others > 0 && step(it) < FINE
        };
        let harmed = self.columns.iter().filter(|it| !is_harmless(it));
        let worst = harmed.max_by_key(|it| it.track.tally.collisions);
        let Some(column) = worst.filter(|it| it.track.tally.collisions > 0) else {
            return Ok(());
        };
        let step = step(column);
        let why = format!(
            "its times are too coarse: they are rounded to as much as {step}, and {} changes more \
             than once at one time; export them with more digits",
            quoted(&column.name)
        );
        match column.track.tally.collisions {
            ..=MOST_COLLISIONS => warnings.push(why),
            _ => return Err(Problem::of_file(why)),
        }
        Ok(())
    }
}
