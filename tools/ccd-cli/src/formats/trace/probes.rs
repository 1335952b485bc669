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
        &["H1S", "H1SL", "H1SA", "H1C", "H1CA", "H1L", "H1LA"],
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

/// A clock read from a signal of another name: `V1=D0`, or `H1=!D3` if it is inverted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mapping {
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

/// A one-bit signal of a trace.
#[derive(Clone, Debug)]
pub(super) struct Signal {
    /// The scopes that it lies in, each followed by a dot.
    pub(super) scope: String,
    pub(super) name: String,
    /// Where its values come from. Several names may share one source.
    pub(super) source: usize,
}

impl Signal {
    fn path(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// Whether `name` is its name, or that with some or all of its scopes.
    fn answers_to(&self, name: &str) -> bool {
        let path = self.path();
        let starts = [0]
            .into_iter()
            .chain(path.match_indices('.').map(|(at, _)| at + 1));
        starts.into_iter().any(|start| alike(&path[start..], name))
    }
}

fn listed<'a>(signals: impl ExactSizeIterator<Item = &'a Signal>) -> String {
    const SHOWN: usize = 20;
    let more = if signals.len() > SHOWN { ", ..." } else { "" };
    let names: Vec<_> = signals
        .take(SHOWN)
        .map(|signal| quoted(&signal.path()))
        .collect();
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

/// The clocks' present levels, as the sources set them.
#[derive(Debug)]
pub(super) struct Probes {
    /// For each source, the clocks that follow it and those that are its inverse.
    wiring: Vec<(Levels, Levels)>,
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
            wiring: Vec::new(),
            sources: Vec::new(),
            levels,
            known,
        };
        for clock in request.clocks.iter() {
            if let Some((signal, inverted)) = Self::choose(signals, clock, request.mappings)? {
                probes.connect(clock, signal, inverted);
            }
        }
        if probes.sources.is_empty() {
            return Err(Problem::of_file(format!(
                "none of its one-bit signals ({}) is named as a clock ({}); name them with --map CLOCK=SIGNAL",
                listed(signals.iter()),
                clocks()
            )));
        }
        Ok(probes)
    }

    fn choose<'a>(
        signals: &'a [Signal],
        clock: Clock,
        mappings: &[Mapping],
    ) -> Result<Option<(&'a Signal, bool)>, Problem> {
        let mut mappings = mappings.iter().filter(|mapping| mapping.clock == clock);
        let Some(mapping) = mappings.next() else {
            let mut found = names_of(clock)
                .map(|name| find(signals, clock, |signal| alike(&signal.name, name)));
            let signal = found.find_map(Result::transpose).transpose()?;
            return Ok(signal.map(|signal| (signal, false)));
        };
        if mappings.any(|other| other != mapping) {
            return Err(Problem::of_file(format!(
                "--map names {clock} twice; keep one"
            )));
        }
        let exact = find(signals, clock, |signal| signal.path() == mapping.signal)?;
        let signal = match exact {
            None => find(signals, clock, |signal| signal.answers_to(&mapping.signal))?,
            found => found,
        };
        let missing = || {
            let (name, all) = (quoted(&mapping.signal), listed(signals.iter()));
            Problem::of_file(format!(
                "--map asks for {name}, but its one-bit signals are {all}"
            ))
        };
        Ok(Some((signal.ok_or_else(missing)?, mapping.inverted)))
    }

    fn connect(&mut self, clock: Clock, signal: &Signal, inverted: bool) {
        self.wiring
            .resize(self.wiring.len().max(signal.source + 1), Default::default());
        let (plain, inverse) = &mut self.wiring[signal.source];
        (*plain, *inverse) = (plain.with(clock, !inverted), inverse.with(clock, inverted));
        self.sources.push((
            clock,
            format!("{}{}", if inverted { "!" } else { "" }, signal.path()),
        ));
    }

    pub(super) fn sources(&self) -> &[(Clock, String)] {
        &self.sources
    }

    pub(super) fn is_connected(&self, source: usize) -> bool {
        self.wiring
            .get(source)
            .is_some_and(|&wiring| wiring != Default::default())
    }

    /// `source` goes high, low, or to no known level.
    pub(super) fn set(&mut self, source: usize, level: Option<bool>) {
        let Some(&(plain, inverse)) = self.wiring.get(source) else {
            return;
        };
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
