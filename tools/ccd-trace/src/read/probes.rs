//! Which signal of a trace is which clock.

use super::Request;
use super::error::{Problem, quoted};
use ccd_core::{Clock, Levels};
use std::str::FromStr;

/// Pin names that stand for a clock when the trace lacks its own name, the likeliest first.
const ALIASES: &[(Clock, &[&str])] = &[
    (Clock::V1, &["V1B"]),
    (Clock::V2, &["V2B"]),
    (Clock::V3, &["V3B"]),
    (Clock::V4, &["V4B"]),
    (
        Clock::H1,
        &["H1S", "H1SL", "H1SA", "H1C", "H1CA", "H1L", "H1LA", "H1BIN"],
    ),
    (
        Clock::H2,
        &["H2S", "H2SA", "H2SL", "H2C", "H2CA", "H2L", "H2LA"],
    ),
    (Clock::H1BR, &["H1BB"]),
    (Clock::H2BR, &["H2BB"]),
    (Clock::R, &["RG", "RA", "RC", "RL", "RLA"]),
    (Clock::Dump, &["FDG", "FDGAB"]),
];

fn names_of(clock: Clock) -> impl Iterator<Item = &'static str> {
    let aliases = ALIASES
        .iter()
        .filter(move |alias| alias.0 == clock)
        .flat_map(|alias| alias.1);
    [clock.name()].into_iter().chain(aliases.copied())
}

/// Compares names, leaving aside letter case, spacing and a datasheet's phi.
fn alike(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        let kept = |c: &char| !c.is_whitespace() && !matches!(c, '_' | '\u{3c6}' | '\u{3d5}');
        name.chars().flat_map(char::to_lowercase).filter(kept)
    }
    letters(a).eq(letters(b))
}

/// A clock read from a signal of another name: `V1=D0`, `V1=PORT[5]`, or `H1=!D3` if it is inverted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    clock: Clock,
    signal: String,
    inverted: bool,
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = "write CLOCK=SIGNAL, as in V1=D0, or H1=!D3 to invert";
        let (name, signal) = text.split_once('=').ok_or(form)?;
        let clock = (Clock::ALL.iter().copied())
            .find(|&clock| names_of(clock).any(|known| alike(known, name)))
            .ok_or_else(|| format!("{} is not a clock; {form}", quoted(name)))?;
        let signal = signal.trim();
        let (signal, inverted) = signal
            .strip_prefix('!')
            .map_or((signal, false), |rest| (rest.trim(), true));
        match signal {
            "" => Err(form.into()),
            _ => Ok(Self {
                clock,
                signal: signal.into(),
                inverted,
            }),
        }
    }
}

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
    name: String,
    /// The whole heading of its column, which it answers to as well.
    heading: String,
    /// Where its values come from. Several names may share one source.
    source: usize,
    width: Width,
}

/// The number of a channel that is called `2`, `C2`, `CH2` or `Channel 2`.
fn channel_number(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    let mut prefixes = ["channel", "chan", "ch", "c", ""].into_iter();
    prefixes.find_map(|prefix| name.strip_prefix(prefix)?.trim().parse().ok())
}

impl Signal {
    pub(super) fn new(name: &str, source: usize, width: Width) -> Self {
        Self {
            scope: String::new(),
            name: name.into(),
            heading: String::new(),
            source,
            width,
        }
    }

    pub(super) fn headed(self, heading: &str) -> Self {
        let heading = heading.into();
        Self { heading, ..self }
    }

    fn is_single(&self) -> bool {
        matches!(self.width, Width::One | Width::Column)
    }

    /// How far from the right the bit with this number lies.
    fn place_of(&self, bit: i64) -> Option<u32> {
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

    fn path(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// Whether `name` is its name, or that with some or all of its scopes.
    fn answers_to(&self, name: &str) -> bool {
        let path = self.path();
        let starts = [0]
            .into_iter()
            .chain(path.match_indices('.').map(|(at, _)| at + 1));
        alike(&self.heading, name) || starts.into_iter().any(|start| alike(&path[start..], name))
    }
}

fn listed<'a>(signals: impl ExactSizeIterator<Item = &'a Signal>) -> String {
    const SHOWN: usize = 20;
    let more = if signals.len() > SHOWN { ", ..." } else { "" };
    let names: Vec<_> = signals.take(SHOWN).map(Signal::label).collect();
    if names.is_empty() {
        "none".into()
    } else {
        names.join(", ") + more
    }
}

fn find(
    signals: &[Signal],
    clock: Clock,
    matches: impl Fn(&Signal) -> bool,
) -> Result<Option<&Signal>, Problem> {
    let found: Vec<_> = signals.iter().filter(|signal| matches(signal)).collect();
    if found.iter().any(|signal| signal.source != found[0].source) {
        return Err(Problem::of_file(format!(
            "{clock} could be any of {}; choose one with --map {clock}=NAME, or rename the others",
            listed(found.into_iter())
        )));
    }
    Ok(found.first().copied())
}

/// The signal that is `wanted` and has this name: as it is spelled, or else loosely.
fn find_named<'a>(
    signals: &'a [Signal],
    clock: Clock,
    name: &str,
    wanted: impl Fn(&Signal) -> bool,
) -> Result<Option<&'a Signal>, Problem> {
    let number = channel_number(name);
    let ways: [&dyn Fn(&Signal) -> bool; 3] = [
        &|signal| signal.path() == name,
        &|signal| signal.answers_to(name),
        &|signal| number.is_some() && channel_number(&signal.name) == number,
    ];
    let mut found = ways
        .into_iter()
        .map(|is| find(signals, clock, |it| wanted(it) && is(it)));
    found.find_map(Result::transpose).transpose()
}

/// A signal, or one bit of a bus, that some clocks follow.
#[derive(Debug)]
pub(super) struct Lane {
    pub(super) source: usize,
    /// Counted from the right.
    pub(super) bit: Option<u32>,
    pub(super) name: String,
    plain: Levels,
    inverse: Levels,
}

impl Lane {
    pub(super) fn clocks(&self) -> Levels {
        self.plain | self.inverse
    }
}

/// The clocks' present levels, as the lanes set them.
#[derive(Debug)]
pub(super) struct Probes {
    lanes: Vec<Lane>,
    sources: Vec<(Clock, String)>,
    levels: Levels,
    known: Levels,
}

impl Probes {
    pub(super) fn new(signals: &[Signal], request: Request<'_>) -> Result<Self, Problem> {
        let clocks = || {
            request
                .clocks
                .iter()
                .map(Clock::name)
                .collect::<Vec<_>>()
                .join(", ")
        };
        if let Some(Mapping { clock, .. }) = request
            .mappings
            .iter()
            .find(|m| !request.clocks.contains(m.clock))
        {
            return Err(Problem::of_file(format!(
                "--map names {clock}, but this sensor's clocks are {}",
                clocks()
            )));
        }
        let (levels, known) = (Levels::NONE, Levels::NONE);
        let mut probes = Self {
            lanes: Vec::new(),
            sources: Vec::new(),
            levels,
            known,
        };
        for clock in request.clocks.iter() {
            if let Some(lane) = Self::choose(signals, clock, request.mappings)? {
                probes.connect(clock, lane);
            }
        }
        if probes.sources.is_empty() {
            let bits = signals
                .iter()
                .find(|it| !it.is_single())
                .map_or(String::new(), |bus| {
                    let name = quoted(&format!("V1={}[0]", bus.name));
                    format!(
                        ", and a bit of a bus or of a column of packed numbers as in --map {name}"
                    )
                });
            return Err(Problem::of_file(format!(
                "none of its signals ({}) is named as a clock ({}); name them with --map CLOCK=SIGNAL{bits}",
                listed(signals.iter()),
                clocks()
            )));
        }
        Ok(probes)
    }

    fn choose(
        signals: &[Signal],
        clock: Clock,
        mappings: &[Mapping],
    ) -> Result<Option<Lane>, Problem> {
        let lane = |signal: &Signal, bit, name, inverted: bool| Lane {
            source: signal.source,
            bit,
            name,
            plain: Levels::NONE.with(clock, !inverted),
            inverse: Levels::NONE.with(clock, inverted),
        };
        let mut mappings = mappings.iter().filter(|mapping| mapping.clock == clock);
        let Some(mapping) = mappings.next() else {
            let mut found = names_of(clock)
                .map(|name| find(signals, clock, |it| it.is_single() && alike(&it.name, name)));
            let signal = found.find_map(Result::transpose).transpose()?;
            return Ok(signal.map(|signal| lane(signal, None, signal.path(), false)));
        };
        if mappings.any(|other| other != mapping) {
            return Err(Problem::of_file(format!(
                "--map names {clock} twice; keep one"
            )));
        }
        if let Some(signal) = find_named(signals, clock, &mapping.signal, Signal::is_single)? {
            return Ok(Some(lane(signal, None, signal.path(), mapping.inverted)));
        }
        if let Some((name, bit)) = mapping
            .signal
            .strip_suffix(']')
            .and_then(|it| it.rsplit_once('['))
            && let Ok(bit) = bit.trim().parse()
            && let Some(bus) = find_named(signals, clock, name, |it| it.place_of(bit).is_some())?
        {
            let name = format!("{}[{bit}]", bus.path());
            return Ok(Some(lane(bus, bus.place_of(bit), name, mapping.inverted)));
        }
        let (name, all) = (quoted(&mapping.signal), listed(signals.iter()));
        Err(Problem::of_file(format!(
            "--map asks for {name}, but its signals are {all}"
        )))
    }

    fn connect(&mut self, clock: Clock, new: Lane) {
        let sign = if new.inverse.contains(clock) { "!" } else { "" };
        self.sources.push((clock, format!("{sign}{}", new.name)));
        let is_same = |lane: &&mut Lane| (lane.source, lane.bit) == (new.source, new.bit);
        match self.lanes.iter_mut().find(is_same) {
            Some(lane) => {
                (lane.plain, lane.inverse) = (lane.plain | new.plain, lane.inverse | new.inverse)
            }
            None => self.lanes.push(new),
        }
    }

    /// Gives `clock` a lane of its own that no source feeds, unless it has one.
    pub(super) fn add(&mut self, clock: Clock, name: String) -> Option<usize> {
        if self.lanes.iter().any(|lane| lane.clocks().contains(clock)) {
            return None;
        }
        self.sources.push((clock, name.clone()));
        self.lanes.push(Lane {
            source: usize::MAX,
            bit: None,
            name,
            plain: clock.into(),
            inverse: Levels::NONE,
        });
        Some(self.lanes.len() - 1)
    }

    pub(super) fn sources(&self) -> &[(Clock, String)] {
        &self.sources
    }

    pub(super) fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    /// One of the [lanes](Self::lanes) goes high, low, or to no known level.
    pub(super) fn set(&mut self, lane: usize, level: Option<bool>) {
        let Lane { plain, inverse, .. } = self.lanes[lane];
        let both = plain | inverse;
        (self.levels, self.known) = (self.levels.without(both), self.known.without(both));
        if let Some(high) = level {
            self.levels = self.levels | if high { plain } else { inverse };
            self.known = self.known | both;
        }
    }

    /// The clocks that are high, and those that have a level.
    pub(super) fn state(&self) -> (Levels, Levels) {
        (self.levels, self.known)
    }
}
