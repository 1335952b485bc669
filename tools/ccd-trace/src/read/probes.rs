//! The lanes that are read from a trace, and the clocks' levels as they set them.

use super::Request;
use super::claims::{Claim, Claims, clock_list};
use super::error::{Problem, quoted};
use super::signal::{Signal, listed};
use crate::pins::Pin;
use ccd_core::{Clock, Levels};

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
        let (mut probes, claims) = (Self::default(), Claims::new(signals, request)?);
        for (clock, claim) in &claims.timed {
            probes.time_by(*clock, claim);
        }
        for claim in &claims.others {
            probes.lane(claim).pins.extend(claim.pin.clone());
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
        let unused: Vec<_> = signals
            .iter()
            .filter(|it| !is_used(it) && !it.is_circuits_own())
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
