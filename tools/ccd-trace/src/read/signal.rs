//! The signals of a trace, and the names that they answer to.

use super::csv::volts_in;
use super::error::{Problem, quoted};
use crate::pins::alike;
use std::path::Path;

/// How many signals lie under one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Width {
    One,
    /// A bus, with the numbers of its leftmost and its rightmost bit.
    Bus(i64, i64),
    /// Numbers that hold several signals, from bit 0.
    Packed,
    /// One signal, unless the user asks for a bit of its numbers.
    Column,
}

/// A signal of a trace, or a bus of them.
#[derive(Clone, Debug)]
pub(super) struct Signal {
    /// The scopes that it lies in, each followed by a dot.
    pub(super) scope: String,
    pub(super) name: String,
    /// What it answers to as well: the whole heading of its column, or the name of its file.
    aliases: Vec<String>,
    pub(super) file: usize,
    /// Where in the file its values come from. Several names may share one source.
    pub(super) source: usize,
    width: Width,
}

/// The number of a channel that is called `2`, `C2`, `CH2` or `Channel 2`.
fn channel_number(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    let mut prefixes = ["channel", "chan", "ch", "c", ""].into_iter();
    prefixes.find_map(|prefix| name.strip_prefix(prefix)?.trim().parse().ok())
}

/// The channel that an oscilloscope has put in a file's name, as in `C2Trace00001` or `F0001CH2`.
fn channel_in(stem: &str) -> Option<u32> {
    let stem = stem.to_lowercase();
    let rest = stem
        .rsplit_once("ch")
        .map(|it| it.1)
        .or(stem.strip_prefix('c'))?;
    rest.split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

/// The node whose voltage a circuit simulator calls `name`, as in `v(v2)`. `V(V)` is a unit.
pub(super) fn spice_node(name: &str) -> Option<&str> {
    let node = name
        .strip_prefix(['v', 'V'])?
        .strip_prefix('(')?
        .strip_suffix(')')?;
    volts_in(node).is_none().then_some(node)
}

impl Signal {
    pub(super) fn new(name: &str, source: usize, width: Width) -> Self {
        Self {
            scope: String::new(),
            name: name.into(),
            aliases: Vec::new(),
            file: 0,
            source,
            width,
        }
    }

    pub(super) fn headed(mut self, heading: &str) -> Self {
        self.aliases.push(heading.into());
        self
    }

    /// Puts the `signals` of one among several files in a scope of its name. A lone signal answers
    /// to that name, and bears it if only the file's name `is_known`.
    pub(super) fn gather(
        signals: &mut [Self],
        (file, path): (usize, &str),
        is_known: impl Fn(&str) -> bool,
    ) {
        let name = Path::new(path)
            .file_name()
            .and_then(|it| it.to_str())
            .unwrap_or(path);
        let stem = name.split('.').next().unwrap_or(name);
        for signal in &mut *signals {
            (signal.file, signal.scope) = (file, format!("{stem}.{}", signal.scope));
        }
        if let [lone] = signals {
            let channel = channel_in(stem).filter(|_| channel_number(&lone.name).is_none());
            lone.aliases.extend([path, name, stem].map(String::from));
            lone.aliases
                .extend(channel.map(|number| format!("CH{number}")));
            if is_known(stem) && !is_known(&lone.name) {
                lone.aliases
                    .push(std::mem::replace(&mut lone.name, stem.into()));
            }
        }
    }

    /// Whether it is the least or the greatest value of the channel that `other` shows.
    pub(super) fn is_envelope_of(&self, other: &Self) -> bool {
        let channel = |signal: &Self| {
            let name = signal.name.to_lowercase();
            let mut ends = ["peak detect", "minimum", "maximum", "min", "max"].into_iter();
            let channel = ends.find_map(|end| name.trim_end_matches(')').strip_suffix(end));
            channel.map(|it| it.trim_end_matches(['(', ' ', '_', '-']).to_owned())
        };
        let is_same = |own: String| alike(&own, &channel(other).unwrap_or(other.name.clone()));
        self.file == other.file && self.source != other.source && channel(self).is_some_and(is_same)
    }

    /// Whether a simulator saved it along with the pins: a current, a node within a subcircuit,
    /// or one of the logic signals that `ccd wave` wrote.
    pub(super) fn is_circuits_own(&self) -> bool {
        let name = self.name.to_lowercase();
        let is_node = self.aliases.iter().any(|it| spice_node(it).is_some());
        name.starts_with("i(")
            || is_node && (name.contains(['.', ':', '#']) || name.starts_with("in_"))
    }

    pub(super) fn is_single(&self) -> bool {
        matches!(self.width, Width::One | Width::Column)
    }

    /// How far from the right the bit with this number lies.
    pub(super) fn place_of(&self, bit: i64) -> Option<u32> {
        match self.width {
            Width::One => (bit == 0).then_some(0),
            Width::Bus(left, right) if (left.min(right)..=left.max(right)).contains(&bit) => {
                bit.abs_diff(right).try_into().ok()
            }
            Width::Bus(..) => None,
            Width::Packed | Width::Column => bit.try_into().ok().filter(|&bit| bit < u128::BITS),
        }
    }

    fn label(&self) -> String {
        let path = quoted(&self.path());
        match self.width {
            Width::Bus(left, right) => format!("{path}[{left}:{right}]"),
            Width::Packed => format!("{path}[bits from 0]"),
            Width::One | Width::Column => path,
        }
    }

    pub(super) fn path(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// Whether `name` is its name, or that with some or all of its scopes.
    fn answers_to(&self, name: &str) -> bool {
        let path = self.path();
        let starts = [0]
            .into_iter()
            .chain(path.match_indices('.').map(|(at, _)| at + 1));
        self.aliases.iter().any(|it| alike(it, name))
            || starts.into_iter().any(|start| alike(&path[start..], name))
    }
}

pub(super) fn listed<'a>(signals: impl ExactSizeIterator<Item = &'a Signal>) -> String {
    const SHOWN: usize = 20;
    let more = if signals.len() > SHOWN { ", ..." } else { "" };
    let names: Vec<_> = signals.take(SHOWN).map(Signal::label).collect();
    if names.is_empty() {
        "none".into()
    } else {
        names.join(", ") + more
    }
}

pub(super) fn find<'a>(
    signals: &'a [Signal],
    clock: &str,
    matches: impl Fn(&Signal) -> bool,
) -> Result<Option<&'a Signal>, Problem> {
    let found: Vec<_> = signals.iter().filter(|signal| matches(signal)).collect();
    if found
        .iter()
        .any(|signal| (signal.file, signal.source) != (found[0].file, found[0].source))
    {
        return Err(Problem::of_file(format!(
            "{clock} could be any of {}; choose one with --map {clock}=NAME, or rename the others",
            listed(found.into_iter())
        )));
    }
    Ok(found.first().copied())
}

/// The signal that is `wanted` and has this name: as it is spelled, or else loosely.
pub(super) fn find_named<'a>(
    signals: &'a [Signal],
    clock: &str,
    name: &str,
    wanted: impl Fn(&Signal) -> bool,
) -> Result<Option<&'a Signal>, Problem> {
    let number = channel_number(name);
    let ways: [&dyn Fn(&Signal) -> bool; 3] = [
        &|signal| signal.path() == name,
        &|signal| signal.answers_to(name),
        &|signal| {
            let mut names = signal
                .aliases
                .iter()
                .filter(|it| it.starts_with("CH"))
                .chain([&signal.name]);
            number.is_some() && names.any(|it| channel_number(it) == number)
        },
    ];
    let mut found = ways
        .into_iter()
        .map(|is| find(signals, clock, |it| wanted(it) && is(it)));
    found.find_map(Result::transpose).transpose()
}
