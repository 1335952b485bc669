//! Finds the first row of data, and the names and units in the lines above it.

use super::cells::{
    BRACKETS, DELIMITERS, TimeLabel, cells, is_blank, is_comment, is_level, is_off_screen,
    is_signals_unit, is_value, past_margin, time_label, volts_in,
};
use crate::read::error::Problem;
use crate::read::lines::Lines;
use crate::read::numbers::{Period, decimal, picoseconds, time_unit};
use crate::read::signal::spice_node;
use std::collections::{HashSet, VecDeque};

/// How many lines above the first row of data may hold the names.
const NAME_ROWS: usize = 4;
/// The settings beside a Tektronix's data name their channel within this many lines.
const SETTINGS_ROWS: usize = 20;
/// Each of its channels takes this many columns.
const CHANNEL_COLUMNS: usize = 6;

/// LTspice puts such a line before each run.
pub(super) const STEP: &str = "Step Information:";

/// What the lines above the data say.
#[derive(Default)]
pub(in crate::read) struct Preamble {
    /// The latest first.
    recent: VecDeque<String>,
    /// The names from sigrok's comment; its row of labels usually has only units.
    channels: Vec<String>,
    /// The channels that an oscilloscope's settings list.
    sources: Vec<String>,
    sigrok: Option<Sigrok>,
    time_unit: Option<i32>,
    has_margin: bool,
    spoilt: Option<(u64, u64)>,
}

/// Up to 0.5, libsigrok counts time in a period that it has first rounded down.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sigrok {
    RoundsPeriod,
    RoundsTimes,
}

/// The layout of the data.
#[derive(Default)]
pub(in crate::read) struct Table {
    pub(super) delimiter: char,
    pub(super) has_margin: bool,
    pub(super) names: Vec<String>,
    /// From a row of their own, if there is one.
    pub(super) units: Vec<String>,
    pub(super) sigrok: Option<Sigrok>,
    /// From the settings, as a power of ten of picoseconds.
    pub(super) time_unit: Option<i32>,
    /// The time of the first sample and the step to the next, as Rigol's heading gives them.
    pub(super) sampling: Option<(i128, Period)>,
    /// Rows between the heading and the first that can be read: the line of the first, and how many.
    pub(super) spoilt: Option<(u64, u64)>,
}

impl Preamble {
    /// Takes the current line, and returns the layout if it is the first row of data.
    pub(in crate::read) fn offer(
        &mut self,
        lines: &mut Lines<'_>,
    ) -> Result<Option<Table>, Problem> {
        let row: Vec<_> = cells(lines.text(), ',').collect();
        if let [first, _, "" | "Points", time, _, ..] = row[..]
            && first.eq_ignore_ascii_case("record length")
            && !time.is_empty()
        {
            self.has_margin = true;
            if is_value(time) {
                let channels = row.len().div_ceil(CHANNEL_COLUMNS);
                return Ok(Some(beside_settings(channels, lines.ahead(SETTINGS_ROWS)?)));
            }
        }
        let line = lines.text();
        let line = if self.has_margin {
            past_margin(line)
        } else {
            line
        };
        if is_blank(line) || line.starts_with(STEP) {
            return Ok(None);
        }
        refuse_sweep(line)?;
        let delimiters = DELIMITERS.into_iter().rev();
        let tables = delimiters.filter_map(|delimiter| self.table(line, delimiter));
        let table = tables.max_by_key(|table| table.names.len());
        if table.is_none() && DELIMITERS.into_iter().any(|it| self.is_spoilt(line, it)) {
            self.spoilt.get_or_insert((lines.number(), 0)).1 += 1;
        } else if table.is_none() {
            self.spoilt = self.spoilt.filter(|_| is_comment(line));
            self.note(line);
        }
        let spoilt = self.spoilt;
        Ok(table.map(|table| Table { spoilt, ..table }))
    }

    /// Whether `line` has numbers, and would be the first row of a table if it had nothing else.
    fn is_spoilt(&self, line: &str, delimiter: char) -> bool {
        let row: Vec<_> = cells(line, delimiter).collect();
        let is_title = |cell: &&str| !is_value(cell) && time_label(cell).is_some();
        if is_comment(line) || !row.iter().any(|cell| is_value(cell)) || row.iter().any(is_title) {
            return false;
        }
        let zeros = vec!["0"; width(&row)].join(&delimiter.to_string());
        self.table(&zeros, delimiter).is_some_and(|table| {
            let heads = table.names.first().into_iter().chain(table.units.first());
            let names: Vec<_> = table.names.iter().map(String::as_str).collect();
            // A setting such as `Time Base,1e-6` is no heading.
            let has_names = !table.units.is_empty() || !names.iter().any(|it| is_value(it));
            width(&names) == width(&row)
                && has_names
                && heads.into_iter().any(|it| time_label(it).is_some())
        })
    }

    fn note(&mut self, line: &str) {
        let lower = line.to_ascii_lowercase();
        let listed = |text: &str| -> Vec<String> {
            let names = text
                .split([',', ';', '\t'])
                .map(|it| it.trim_matches([' ', '"']));
            names.filter(|it| !it.is_empty()).map(Into::into).collect()
        };
        let (key, values) = line.split_once([',', ';', '\t']).unwrap_or((line, ""));
        match &*key.trim_matches([' ', '"', ':']).to_ascii_lowercase() {
            "source" => self.sources = listed(values),
            // Siglent lists its channels as in `CH1: 0.05`.
            "vertical scale" if self.sources.is_empty() => {
                let words = values.split([',', ' ', '"']);
                let names = words.filter_map(|word| Some(word.split_once(':')?.0.into()));
                self.sources = names.collect();
            }
            "horizontal units" | "xunits" => {
                self.time_unit = listed(values).first().and_then(|unit| time_unit(unit));
            }
            _ => {}
        }
        if let Some((_, version)) = lower.split_once("generated by libsigrok ") {
            let is_old = ["0.3", "0.4", "0.5"]
                .iter()
                .any(|old| version.starts_with(old));
            self.sigrok = Some(if is_old {
                Sigrok::RoundsPeriod
            } else {
                Sigrok::RoundsTimes
            });
        } else if let Some((_, names)) = line.split_once("):")
            && lower.contains("channels (")
        {
            self.recent.clear();
            self.channels = listed(names);
        } else if Period::stated_in(line).is_none() {
            self.recent.push_front(line.into());
            self.recent.truncate(NAME_ROWS);
        }
    }

    fn table(&self, line: &str, delimiter: char) -> Option<Table> {
        let row: Vec<_> = cells(line, delimiter).collect();
        let filled: Vec<_> = row.iter().filter(|cell| !cell.is_empty()).collect();
        let is_remark = is_comment(line) && !(delimiter == ';' && line.starts_with(';'));
        if is_remark
            || row
                .iter()
                .any(|cell| !is_value(cell) && time_label(cell).is_some())
        {
            return None;
        }
        let mut table = (self.with_increment(delimiter))
            .or_else(|| self.with_units(&row, delimiter))
            .or_else(|| {
                Some(Table {
                    names: self.names(&row, delimiter)?,
                    ..Table::default()
                })
            })?;
        let values = filled
            .iter()
            .filter(|cell| is_value(cell) || is_off_screen(cell))
            .count();
        // A setting starts with its name, as in `Probe Attenuation,1,1`; a row's label has a number.
        let first = filled.first()?;
        let is_label = !first.contains(' ') && first.contains(|c: char| c.is_ascii_digit());
        let is_sound = (is_value(first) || is_label) && 3 * values >= 2 * filled.len();
        let column = row.iter().position(|cell| !cell.is_empty())?;
        let is_time = table
            .names
            .get(column)
            .is_some_and(|it| time_label(it).is_some());
        // Under a time column, even a damaged row is data; it must not pass for a title.
        let is_damaged = (is_time || is_value(first))
            && filled.iter().any(|cell| is_level(cell))
            && table.names.iter().any(|name| time_label(name).is_some())
            && !table
                .names
                .iter()
                .any(|name| decimal(name, 0).is_some() || name.contains(':'));
        // A lone number is a setting or a title, unless the name above it is as lone.
        let is_lone = row.len() == 1
            && (table.names.len() > 1 || !is_level(first) && table.sampling.is_none());
        (table.delimiter, table.has_margin) = (delimiter, self.has_margin);
        (table.sigrok, table.time_unit) = (self.sigrok, self.time_unit);
        ((is_sound || is_damaged) && !is_lone).then_some(table)
    }

    fn row_above(&self, back: usize, delimiter: char) -> Option<Vec<&str>> {
        let mut row: Vec<_> = cells(self.recent.get(back)?, delimiter).collect();
        row.truncate(width(&row));
        Some(row)
    }

    /// Rigol's `X,CH1,Start,Increment` over a row of values, or its `CH1V,t0 = 0,tInc = 1e-9`.
    fn with_increment(&self, delimiter: char) -> Option<Table> {
        let last = self.row_above(0, delimiter)?;
        let keyed = |cell: &str, key: &str| {
            let (own, value) = cell.split_once('=')?;
            own.trim()
                .eq_ignore_ascii_case(key)
                .then(|| value.trim().to_owned())
        };
        let (names, units, start, step) = match (self.row_above(1, delimiter).as_deref(), &last[..])
        {
            (Some([names @ .., start, step]), [units @ .., first, increment])
                if start.eq_ignore_ascii_case("start")
                    && step.eq_ignore_ascii_case("increment") =>
            {
                (
                    owned(names),
                    owned(units),
                    (*first).to_owned(),
                    (*increment).to_owned(),
                )
            }
            (_, [names @ .., start, step]) => (
                owned(names),
                Vec::new(),
                keyed(start, "t0")?,
                keyed(step, "tinc")?,
            ),
            _ => return None,
        };
        let start = picoseconds(&start).or(decimal(&start, 12))?;
        let sampling = Some((start, Period::of_seconds(&step)?));
        Some(Table {
            names,
            units,
            sampling,
            ..Table::default()
        })
    }

    /// A row of units such as `Second,Volt,Volt`, under the names or under the settings.
    fn with_units(&self, row: &[&str], delimiter: char) -> Option<Table> {
        let units = self.row_above(0, delimiter)?;
        let is_time = |cell: &&str| {
            matches!(
                time_label(cell),
                Some(TimeLabel::Unit(_) | TimeLabel::SampleNumber)
            )
        };
        let column = units.iter().position(is_time)?;
        let mut volts = units.clone();
        let time = volts.remove(column);
        let is_unit = |cell: &&&str| is_signals_unit(cell) || time_label(cell).is_some();
        if 2 * volts.iter().filter(is_unit).count() < volts.len() {
            return None;
        }
        let above = self
            .row_above(1, delimiter)
            .filter(|names| names.len() > column);
        let above = above.filter(|names| {
            let mut signals = names.clone();
            let first = signals.remove(column);
            // In a language that is not known, only their form tells names from a setting.
            let is_name = |it: &&str| !is_value(it) && !is_signals_unit(it) && !it.contains(':');
            let is_foreign = self.sources.is_empty()
                && signals.iter().all(is_name)
                && (time.starts_with(BRACKETS) || signals.len() > 1 && !first.contains(' '));
            let is_heading =
                first.is_empty() || first.eq_ignore_ascii_case("x") || time_label(first).is_some();
            // Logic channels may have no unit.
            let is_as_wide = names.len() == units.len()
                || names.len() > units.len() && names.len() == width(row);
            is_as_wide && names.len() >= width(row).max(2) && (is_heading || is_foreign)
        });
        let has_volts = volts.iter().any(|cell| volts_in(cell).is_some());
        if above.is_none() && (!has_volts || column > 0 || width(row) > units.len()) {
            return None;
        }
        let names = match above {
            Some(names) => owned(&names),
            None if self.sources.len() == volts.len() => {
                [&[String::new()], &self.sources[..]].concat()
            }
            None => (0..units.len()).map(|n| format!("CH{n}")).collect(),
        };
        Some(Table {
            names,
            units: owned(&units),
            ..Table::default()
        })
    }

    fn names(&self, row: &[&str], delimiter: char) -> Option<Vec<String>> {
        let is_timed = |names: &[&str]| names.iter().any(|name| time_label(name).is_some());
        let rows = self.recent.iter().rev().map(|line| {
            let names: Vec<_> = cells(line.trim_start_matches(['#', '%']), delimiter).collect();
            (names, is_comment(line))
        });
        // A title or a row of units has fewer different cells than the row of names.
        let variety = |names: &[&str]| {
            let words = names
                .iter()
                .filter(|name| !name.is_empty() && decimal(name, 0).is_none());
            words.collect::<HashSet<_>>().len()
        };
        // Under a time column, decimal commas can split a row into more cells than there are names.
        let is_wide_enough = |names: &[&str]| {
            width(names) >= width(row) || delimiter == ',' && width(names) > 1 && is_timed(names)
        };
        let labels = rows
            .filter(|(names, _)| is_wide_enough(names) && width(names) <= row.len())
            .filter(|(names, comment)| !comment || is_timed(names))
            .map(|(names, _)| names)
            .max_by_key(|names| {
                (
                    width(names) >= width(row),
                    is_timed(names) && variety(names) > 1,
                    variety(names),
                )
            });
        let is_unit = |label: &&str| ["logic", "v", "v dc"].contains(&&*label.to_lowercase());
        let time = match labels {
            Some(labels) if self.channels.is_empty() || !labels.iter().any(is_unit) => {
                return Some(owned(&labels));
            }
            Some(labels) => labels.into_iter().find(|label| time_label(label).is_some()),
            None => (width(row) > self.channels.len()).then_some("Time"),
        };
        let indent = row.iter().take_while(|cell| cell.is_empty()).map(|_| "");
        let names = indent
            .chain(time)
            .chain(self.channels.iter().map(String::as_str));
        let names: Vec<_> = names.map(String::from).collect();
        (!self.channels.is_empty() && names.len() <= row.len()).then_some(names)
    }
}

/// Refuses the names of a simulator's table that runs over a frequency or a source, and not time.
fn refuse_sweep(line: &str) -> Result<(), Problem> {
    let names: Vec<_> = line.split_whitespace().map(str::to_lowercase).collect();
    match &names[..] {
        [first, second, ..]
            if (first.starts_with("freq") || first.ends_with("-sweep"))
                && spice_node(second).is_some() =>
        {
            Err(Problem::of_file(
                "it holds an AC or DC analysis, which has no times; simulate with .tran",
            ))
        }
        _ => Ok(()),
    }
}

/// Tektronix's older form has no names: each channel has its settings, a time and a value.
fn beside_settings(channels: usize, lines: &VecDeque<String>) -> Table {
    let name = |channel: usize| {
        let stated = lines.iter().find_map(|line| {
            let mut own = cells(line, ',').skip(channel * CHANNEL_COLUMNS);
            own.next().filter(|key| *key == "Source").and(own.next())
        });
        stated.map_or(format!("CH{}", channel + 1), String::from)
    };
    let columns = |channel| ["Time [s]", &name(channel), "", "", "", ""].map(String::from);
    Table {
        delimiter: ',',
        has_margin: true,
        names: (0..channels).flat_map(columns).collect(),
        ..Table::default()
    }
}

/// The number of cells up to the last that is filled.
pub(super) fn width(row: &[&str]) -> usize {
    (row.iter().rposition(|cell| !cell.is_empty())).map_or(0, |last| last + 1)
}

fn owned(cells: &[&str]) -> Vec<String> {
    cells.iter().copied().map(String::from).collect()
}
