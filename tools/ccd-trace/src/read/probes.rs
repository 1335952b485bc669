//! Which signal of a trace is which clock, or which pin.

use super::Request;
use super::error::{Problem, quoted};
use super::signal::{Signal, find, find_named, listed};
use crate::pins::{Pin, alike, clock_named, names_of};
use ccd_core::{Clock, Levels};
use std::str::FromStr;

/// A clock read from a signal of another name: `V1=D0`, `V1=PORT[5]`, or `H1=!D3` if it is
/// inverted. At the socket, any pin may be named: `ESD=CH4`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mapping {
    name: String,
    signal: String,
    inverted: bool,
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = "write CLOCK=SIGNAL, as in V1=D0, or H1=!D3 to invert";
        let (name, signal) = text.split_once('=').ok_or(form)?;
        let (name, signal) = (name.trim(), signal.trim());
        let (signal, inverted) =
            (signal.strip_prefix('!')).map_or((signal, false), |rest| (rest.trim(), true));
        match name.is_empty() || signal.is_empty() {
            true => Err(form.into()),
            false => Ok(Self {
                name: name.into(),
                signal: signal.into(),
                inverted,
            }),
        }
    }
}

impl Mapping {
    pub(crate) fn is_inverted(&self) -> bool {
        self.inverted
    }
}

/// A signal, or one bit of a bus, that some clocks follow or that is on some pins.
#[derive(Debug)]
pub(super) struct Lane {
    pub(super) file: usize,
    pub(super) source: usize,
    /// Counted from the right.
    pub(super) bit: Option<u32>,
    pub(super) name: String,
    pub(super) pins: Vec<Pin>,
    plain: Levels,
    inverse: Levels,
}

impl Lane {
    fn new((file, source, bit): (usize, usize, Option<u32>), name: String) -> Self {
        let (plain, inverse) = (Levels::NONE, Levels::NONE);
        Self {
            file,
            source,
            bit,
            name,
            pins: Vec::new(),
            plain,
            inverse,
        }
    }

    pub(super) fn clocks(&self) -> Levels {
        self.plain | self.inverse
    }
}

/// A signal, and what it is taken for.
#[derive(Clone)]
struct Claim<'a> {
    signal: &'a Signal,
    /// The number of a bit in a bus.
    bit: Option<i64>,
    inverted: bool,
    clock: Option<Clock>,
    pin: Option<Pin>,
}

impl<'a> Claim<'a> {
    fn new(signal: &'a Signal, name: &str, request: Request<'_>) -> Self {
        let (clock, pin) = request.meaning(name);
        Self {
            signal,
            bit: None,
            inverted: false,
            clock,
            pin,
        }
    }

    fn of_mapping(
        signals: &'a [Signal],
        mapping: &Mapping,
        request: Request<'_>,
    ) -> Result<Self, Problem> {
        let name = mapping.name.escape_debug().to_string();
        if !request.knows(&mapping.name) {
            let pins = match request.socket {
                Some(_) => "and `ccd info` lists its pins",
                None => "and its other pins are judged only with --socket",
            };
            return Err(Problem::of_file(format!(
                "--map names {name}, but this sensor's clocks are {}, {pins}; write CLOCK=SIGNAL",
                clock_list(request)
            )));
        }
        let claim = |signal, bit| Self {
            bit,
            inverted: mapping.inverted,
            ..Self::new(signal, &mapping.name, request)
        };
        if let Some(signal) = find_named(signals, &name, &mapping.signal, Signal::is_single)? {
            return Ok(claim(signal, None));
        }
        if let Some((bus, bit)) =
            (mapping.signal.strip_suffix(']')).and_then(|it| it.rsplit_once('['))
            && let Ok(bit) = bit.trim().parse()
            && let Some(bus) = find_named(signals, &name, bus, |it| it.place_of(bit).is_some())?
        {
            return Ok(claim(bus, Some(bit)));
        }
        let (name, all) = (quoted(&mapping.signal), listed(signals.iter()));
        Err(Problem::of_file(format!(
            "--map asks for {name}, but its signals are {all}"
        )))
    }

    /// The signal that bears one of the names of `clock`.
    fn by_name(
        signals: &'a [Signal],
        clock: Clock,
        request: Request<'_>,
    ) -> Result<Option<Self>, Problem> {
        let named = |name| {
            find(signals, clock.name(), |it| {
                it.is_single() && alike(&it.name, name)
            })
        };
        let signal = names_of(clock)
            .map(named)
            .find_map(Result::transpose)
            .transpose()?;
        Ok(signal.map(|signal| Self::new(signal, &signal.name, request)))
    }

    fn place(&self) -> (usize, usize, Option<u32>) {
        let bit = self.bit.and_then(|bit| self.signal.place_of(bit));
        (self.signal.file, self.signal.source, bit)
    }

    fn name(&self) -> String {
        let path = self.signal.path();
        self.bit
            .map_or(path.clone(), |bit| format!("{path}[{bit}]"))
    }

    /// What it is taken for. At the socket, several pins may have one clock.
    fn target(&self) -> &str {
        let pin = self.pin.as_ref().map(|pin| pin.name.as_str());
        pin.or(self.clock.map(Clock::name)).unwrap_or_default()
    }
}

fn clock_list(request: Request<'_>) -> String {
    let names: Vec<_> = request.clocks.iter().map(Clock::name).collect();
    names.join(", ")
}

impl Request<'_> {
    /// The clock and the pin that `name` stands for.
    fn meaning(&self, name: &str) -> (Option<Clock>, Option<Pin>) {
        match self.socket.and_then(|pinout| pinout.pin(name)) {
            Some(pin) => (pin.clock(), Some(pin)),
            None => (
                clock_named(name).filter(|&it| self.clocks.contains(it)),
                None,
            ),
        }
    }

    pub(super) fn knows(&self, name: &str) -> bool {
        !matches!(self.meaning(name), (None, None))
    }
}

/// The clocks' present levels, as the lanes set them.
#[derive(Debug, Default)]
pub(super) struct Probes {
    lanes: Vec<Lane>,
    sources: Vec<(Clock, String)>,
    levels: Levels,
    known: Levels,
}

impl Probes {
    pub(super) fn new(signals: &[Signal], request: Request<'_>) -> Result<Self, Problem> {
        let mut claims: Vec<Claim<'_>> = Vec::new();
        for mapping in request.mappings {
            let claim = Claim::of_mapping(signals, mapping, request)?;
            match claims.iter().find(|it| it.target() == claim.target()) {
                None => claims.push(claim),
                Some(same) if (same.place(), same.inverted) == (claim.place(), claim.inverted) => {}
                Some(_) => {
                    let why = format!("--map names {} twice; keep one", claim.target());
                    return Err(Problem::of_file(why));
                }
            }
        }
        let mapped = claims.len();
        for signal in signals
            .iter()
            .filter(|it| request.socket.is_some() && it.is_single())
        {
            let claim = Claim::new(signal, &signal.name, request);
            let is_replaced =
                |it: &Claim<'_>| it.place() == claim.place() || it.target() == claim.target();
            if claim.pin.is_some() && !claims[..mapped].iter().any(is_replaced) {
                claims.push(claim);
            }
        }

        let mut probes = Self::default();
        for clock in request.clocks.iter() {
            let of_clock = |claims: &'_ [Claim<'_>]| {
                let own = claims
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| it.clock == Some(clock));
                let rank = |claim: &Claim<'_>| {
                    names_of(clock)
                        .take_while(|it| !alike(it, claim.target()))
                        .count()
                };
                own.min_by_key(|(_, it)| rank(it)).map(|(index, _)| index)
            };
            let claim = match of_clock(&claims[..mapped]) {
                Some(_) => of_clock(&claims).map(|it| claims[it].clone()),
                None => Claim::by_name(signals, clock, request)?
                    .or(of_clock(&claims).map(|it| claims[it].clone())),
            };
            if let Some(claim) = claim {
                probes.time_by(clock, &claim);
                let is_same =
                    |it: &&mut Claim<'_>| it.clock == Some(clock) && it.place() == claim.place();
                claims
                    .iter_mut()
                    .filter(is_same)
                    .for_each(|it| it.pin = None);
            }
        }
        for claim in &claims {
            if let Some(pin) = claim.pin.clone() {
                probes.lane(claim).pins.push(pin);
            }
        }
        probes.add_envelopes(signals);
        Ok(probes)
    }

    /// Reads the timing of `clock` from `claim`. Its pin goes by the clock's name.
    fn time_by(&mut self, clock: Clock, claim: &Claim<'_>) {
        let sign = if claim.inverted { "!" } else { "" };
        self.sources
            .push((clock, format!("{sign}{}", claim.name())));
        let lane = self.lane(claim);
        lane.plain = lane.plain.with(clock, !claim.inverted);
        lane.inverse = lane.inverse.with(clock, claim.inverted);
        let name = clock.name().into();
        lane.pins
            .extend(claim.pin.clone().map(|pin| Pin { name, ..pin }));
    }

    /// An oscilloscope that detects peaks may put them in a column beside their channel's.
    fn add_envelopes(&mut self, signals: &[Signal]) {
        for index in 0..self.lanes.len() {
            let lane = &self.lanes[index];
            let own = signals
                .iter()
                .find(|it| (it.file, it.source) == (lane.file, lane.source));
            let (Some(own), Some(pin)) = (own, lane.pins.first().cloned()) else {
                continue;
            };
            for signal in signals.iter().filter(|it| it.is_envelope_of(own)) {
                let name = format!("{}'s peaks", pin.name);
                let mut lane = Lane::new((signal.file, signal.source, None), signal.path());
                lane.pins.push(Pin {
                    name,
                    ..pin.clone()
                });
                self.lanes.push(lane);
            }
        }
    }

    fn lane(&mut self, claim: &Claim<'_>) -> &mut Lane {
        let known =
            (self.lanes.iter()).position(|it| (it.file, it.source, it.bit) == claim.place());
        let index = known.unwrap_or_else(|| {
            self.lanes.push(Lane::new(claim.place(), claim.name()));
            self.lanes.len() - 1
        });
        &mut self.lanes[index]
    }

    /// Refuses a file none of whose `signals` is of any use, and at the socket names those that
    /// are of none.
    pub(super) fn check_use(
        &self,
        signals: &[Signal],
        request: Request<'_>,
    ) -> Result<Option<String>, Problem> {
        let is_used = |it: &Signal| {
            self.lanes
                .iter()
                .any(|lane| (lane.file, lane.source) == (it.file, it.source))
        };
        if !signals.iter().any(is_used) {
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
                clock_list(request)
            )));
        }
        let is_current = |it: &Signal| it.name.to_lowercase().starts_with("i(");
        let unused: Vec<_> = signals
            .iter()
            .filter(|it| !is_used(it) && !is_current(it))
            .collect();
        Ok((request.socket.is_some() && !unused.is_empty()).then(|| {
            let names = listed(unused.into_iter());
            format!(
                "no pin is known for {names}, which is not judged; name one as in --map ESD=CH4"
            )
        }))
    }

    /// Gives `clock` a lane of its own that no source feeds, unless it has one.
    pub(super) fn add(&mut self, clock: Clock, name: String) -> Option<usize> {
        if self.lanes.iter().any(|lane| lane.clocks().contains(clock)) {
            return None;
        }
        self.sources.push((clock, name.clone()));
        self.lanes.push(Lane {
            plain: clock.into(),
            ..Lane::new((usize::MAX, 0, None), name)
        });
        Some(self.lanes.len() - 1)
    }

    pub(super) fn sources(&self) -> &[(Clock, String)] {
        &self.sources
    }

    pub(super) fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    /// The lanes of one file, each with its number.
    pub(super) fn lanes_in(&self, file: usize) -> impl Iterator<Item = (usize, &Lane)> {
        self.lanes
            .iter()
            .enumerate()
            .filter(move |(_, lane)| lane.file == file)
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

    /// What a lane was last [set](Self::set) to.
    pub(super) fn level(&self, lane: usize) -> Option<bool> {
        let lane = &self.lanes[lane];
        let is_known = !(self.known & lane.clocks()).is_empty();
        is_known.then_some(self.levels & lane.clocks() == lane.plain)
    }

    /// The clocks that are high, and those that have a level.
    pub(super) fn state(&self) -> (Levels, Levels) {
        (self.levels, self.known)
    }
}
