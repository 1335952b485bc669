//! The heading of one analysis in a raw file.

use super::source::{Encoding, Source};
use crate::read::error::{Problem, quoted};
use crate::read::numbers::decimal;
use crate::read::signal::{Signal, Width, spice_node};
use crate::read::track::MAX_POINTS;

const MAX_VARIABLES: u64 = 100_000;

#[derive(Default)]
pub(super) struct Plot {
    pub(super) name: String,
    flags: Vec<String>,
    /// Every value after the first of a point has four bytes, and not eight.
    pub(super) has_singles: bool,
    pub(super) variables: usize,
    pub(super) points: u64,
    /// The variables that are a node's volts.
    pub(super) signals: Vec<Signal>,
    /// Its first variable is the time.
    is_timed: bool,
    /// The picoseconds at which LTspice began to save.
    pub(super) offset: i128,
    pub(super) is_ltspice: bool,
    pub(super) is_binary: bool,
}

/// The key of a heading's line, in lower case, and its value.
pub(super) fn field(line: &str) -> (String, &str) {
    let (key, value) = line.split_once(':').unwrap_or_default();
    (key.trim().to_ascii_lowercase(), value.trim())
}

fn count(line: &str, most: u64) -> Result<u64, Problem> {
    let number = field(line).1.parse().ok().filter(|&it| it <= most);
    number.ok_or_else(|| {
        let line = quoted(line.trim_end());
        Problem::of_file(format!("{line} is not a count of up to {most}, the limit"))
    })
}

fn next_line(source: &mut Source<'_>, line: &mut String) -> Result<(), Problem> {
    let why = "it is cut off in a heading; run the simulation again, or copy the whole file";
    source
        .line(line)?
        .then_some(())
        .ok_or(Problem::of_file(why))
}

impl Plot {
    /// Reads from after the title to the first value.
    pub(super) fn read(source: &mut Source<'_>) -> Result<Self, Problem> {
        let (mut plot, mut line) = (Self::default(), String::new());
        let (mut variables, mut points) = (None, None);
        loop {
            next_line(source, &mut line)?;
            let (key, value) = field(&line);
            match &*key {
                "plotname" => plot.name = value.into(),
                "flags" => plot.flags = value.split_whitespace().map(str::to_lowercase).collect(),
                "no. variables" => variables = Some(count(&line, MAX_VARIABLES)?),
                "no. points" => points = Some(count(&line, MAX_POINTS)?),
                "command" => plot.is_ltspice |= value.to_ascii_lowercase().contains("ltspice"),
                "offset" => {
                    let why = || Problem::of_file(format!("{} is not a time", quoted(&line)));
                    plot.offset = decimal(value, 12).ok_or_else(why)?;
                }
                // The first variable may stand on this line too.
                "variables" if plot.variables == 0 => {
                    plot.read_variables(source, value, variables.unwrap_or(0))?;
                }
                "binary" | "values" => {
                    plot.is_binary = key == "binary";
                    break;
                }
                _ => {}
            }
        }
        plot.is_ltspice |= plot.is_binary && source.encoding == Encoding::Utf16Le;
        plot.has_singles = plot.is_ltspice && !plot.has("double") && !plot.has("complex");
        plot.points = points.filter(|_| plot.variables > 0).ok_or(Problem::of_file(
            "a heading does not say how many variables and points follow; run the simulation again",
        ))?;
        match plot.has("unpadded") {
            true => Err(Problem::of_file(
                "its vectors differ in length; write it again without ngspice's nopadding",
            )),
            false => Ok(plot),
        }
    }

    fn read_variables(
        &mut self,
        source: &mut Source<'_>,
        first: &str,
        count: u64,
    ) -> Result<(), Problem> {
        let mut line = first.to_owned();
        for index in 0..count as usize {
            if line.is_empty() {
                next_line(source, &mut line)?;
            }
            let words: Vec<_> = line.split_whitespace().collect();
            let (name, kind, remarks) = match words[..] {
                [number, name, kind, ref remarks @ ..] if number.parse() == Ok(index) => {
                    (name, kind.to_ascii_lowercase(), remarks)
                }
                _ => {
                    return Err(Problem::of_file(format!(
                        "{} stands where variable {index} of {count} should be; the heading is damaged",
                        quoted(line.trim_end())
                    )));
                }
            };
            // ngspice fills up a vector of another length with zeros.
            let is_padded = remarks.iter().any(|it| it.starts_with("dims="));
            if index == 0 {
                self.is_timed = kind == "time";
            } else if !kind.contains("current") && !is_padded {
                let signal = Signal::new(spice_node(name).unwrap_or(name), index, Width::One);
                self.signals.push(signal.headed(name));
            }
            line.clear();
        }
        self.variables = count as usize;
        Ok(())
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|it| it == flag)
    }

    pub(super) fn is_transient(&self) -> bool {
        self.is_timed && !self.has("complex")
    }
}
