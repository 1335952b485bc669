//! Which signal of a trace is which clock, or which pin.

use super::Request;
use super::error::{Problem, quoted};
use super::signal::{Signal, find, find_named, listed};
use crate::pins::{Pin, alike, clock_named, names_of};
use ccd_core::Clock;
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

/// A signal, and what it is taken for.
#[derive(Clone)]
pub(super) struct Claim<'a> {
    signal: &'a Signal,
    /// The number of a bit in a bus.
    bit: Option<i64>,
    pub(super) inverted: bool,
    clock: Option<Clock>,
    pub(super) pin: Option<Pin>,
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
        let claim = signal.map(|signal| Self::new(signal, &signal.name, request));
        Ok(claim.filter(|it| it.clock.is_some()))
    }

    pub(super) fn place(&self) -> (usize, usize, Option<u32>) {
        let bit = self.bit.and_then(|bit| self.signal.place_of(bit));
        (self.signal.file, self.signal.source, bit)
    }

    pub(super) fn name(&self) -> String {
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

pub(super) fn clock_list(request: Request<'_>) -> String {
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

pub(super) struct Claims<'a> {
    /// The signal that each clock's timing is read from.
    pub(super) timed: Vec<(Clock, Claim<'a>)>,
    /// At the socket, the signals of supplies and of a clock's further pins.
    pub(super) others: Vec<Claim<'a>>,
}

impl<'a> Claims<'a> {
    pub(super) fn new(signals: &'a [Signal], request: Request<'_>) -> Result<Self, Problem> {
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

        let mut timed = Vec::new();
        for clock in request.clocks.iter() {
            // Of several pins, the one with the likeliest name.
            let rank = |it: &&Claim<'_>| {
                names_of(clock)
                    .take_while(|name| !alike(name, it.target()))
                    .count()
            };
            let best = claims
                .iter()
                .filter(|it| it.clock == Some(clock))
                .min_by_key(rank)
                .cloned();
            let is_taken = |it: &Claim<'_>| {
                claims[..mapped]
                    .iter()
                    .any(|other| other.place() == it.place())
            };
            let named = match claims[..mapped].iter().any(|it| it.clock == Some(clock)) {
                true => None,
                false => Claim::by_name(signals, clock, request)?,
            };
            // One probe is on one pin, but a logic signal may stand for several clocks.
            let named = named.filter(|it| request.socket.is_none() || !is_taken(it));
            timed.extend(named.or(best).map(|claim| (clock, claim)));
        }
        claims.retain(|it| {
            !timed
                .iter()
                .any(|(clock, own)| it.clock == Some(*clock) && it.place() == own.place())
        });
        Ok(Self {
            timed,
            others: claims,
        })
    }
}
