//! Turns recorded values into levels, in order of time.

use super::error::{Problem, quoted};
use super::probes::Probes;
use super::track::Track;
use super::volts::{self, Cut, Power, Shortfall, Wave};
use super::{Event, Request};
use crate::pins::Pin;
use ccd_core::Clock;
use std::iter::Peekable;
use std::rc::Rc;

type Changes = Peekable<Box<dyn Iterator<Item = (i128, Option<bool>)>>>;

/// What the signals that were recorded in volts came to.
#[derive(Default)]
pub(crate) struct Volts {
    /// Where each such clock was cut into levels, unless its level is unknown.
    pub(crate) thresholds: Vec<(Clock, Option<f32>)>,
    /// At the socket, each pin that has any values.
    pub(crate) waves: Vec<Wave>,
    /// At the socket, each pin that lacks samples: how many, and the time of the first.
    pub(crate) unseen: Vec<(String, u64, i128)>,
    /// At the socket, each time that a supply was off, or on its way up or down.
    pub(crate) shortfalls: Vec<Shortfall>,
    /// The longest time between the samples of any that were taken at a regular rate.
    pub(super) period: Option<i128>,
    /// Of the others: by how much a duration may be misjudged, on the finest of them.
    pub(super) doubt: Option<i128>,
}

pub(super) struct Playback {
    /// The changes of each lane that has a level.
    lanes: Vec<(usize, Changes)>,
    tracks: Vec<Rc<Track>>,
    /// The first time and the last, unless there are no samples.
    span: Option<(i128, i128)>,
    now: Option<i128>,
    pub(super) volts: Volts,
}

impl Playback {
    /// There is one of `tracks` for each lane of the `probes`.
    pub(super) fn new(
        tracks: Vec<Track>,
        span: Option<(i128, i128)>,
        probes: &mut Probes,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let tracks: Vec<_> = tracks.into_iter().map(Rc::new).collect();
        let has_logic = (tracks.iter())
            .any(|it| it.tally.others == 0 && it.tally.ones > 0 && it.tally.zeros > 0);
        let has_volts = tracks.iter().any(|it| it.tally.others > 0);
        let is_volts = |pins: &[Pin], track: &Track| {
            // At the socket, a column of zeros among volts is a pin at 0 V.
            let is_grounded = !pins.is_empty() && track.tally.ones == 0 && has_volts && !has_logic;
            let is_supply = pins.iter().any(|pin| pin.clock.is_none());
            track.tally.others > 0
                || track.is_volts
                || track.may_be_volts && (is_grounded || is_supply)
        };
        let lanes = probes.lanes().iter().zip(&tracks);
        let probed = lanes.filter(|(lane, track)| is_volts(&lane.pins, track));
        let probed: Vec<_> =
            (probed.filter_map(|(lane, track)| Some((lane.pins.first()?, track)))).collect();
        let power = Power::new(&probed, span.unwrap_or_default(), request.socket);
        let mut playback = Self {
            lanes: Vec::new(),
            tracks: tracks.clone(),
            span,
            now: None,
            volts: Volts::default(),
        };
        for (lane, track) in tracks.iter().enumerate() {
            let pins = probes.lanes()[lane].pins.clone();
            if is_volts(&pins, track) {
                let running = match pins.first().and_then(|pin| power.running(pin, track)) {
                    Some(spans) => Rc::new(track.during(&spans)?),
                    None => Rc::clone(track),
                };
                playback.add_volts(lane, [track, &running], probes, request, warnings);
                playback.tracks.push(running);
            } else {
                playback.follow(lane, track, Cut::LOGIC);
            }
            if let Some((count, first)) = track.tally.unseen {
                let name = quoted(&probes.lanes()[lane].name);
                warnings.push(format!(
                    "{count} samples of {name} are off the oscilloscope's screen, and were left out"
                ));
                let unseen = pins.into_iter().map(|pin| (pin.name, count, first));
                playback.volts.unseen.extend(unseen);
            }
        }
        playback.volts.shortfalls = power.shortfalls;
        Ok(playback)
    }

    fn add_volts(
        &mut self,
        lane: usize,
        [whole, track]: [&Rc<Track>; 2],
        probes: &mut Probes,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) {
        let own = &probes.lanes()[lane];
        let (clocks, name) = (own.clocks(), own.name.clone());
        let waves = own
            .pins
            .iter()
            .filter_map(|pin| Wave::new(pin.clone(), whole, track));
        let waves: Vec<_> = waves.collect();
        if !clocks.is_empty() {
            let is_timed = |wave: &&Wave| wave.pin.clock().is_some_and(|it| clocks.contains(it));
            let wave = waves.iter().find(is_timed);
            let cut = match wave {
                Some(wave) => wave.cut(),
                None => volts::plain_cut(track, &name, request.threshold, warnings),
            };
            let mut follow = |lane, cut: Cut| {
                let (cut, doubt) = match track.period() {
                    Some(_) => (cut.interpolating(wave.is_some()), None),
                    None => cut.between_samples(track, wave.is_some()),
                };
                self.volts.doubt = self.volts.doubt.into_iter().chain(doubt).min();
                self.follow(lane, track, cut);
            };
            if let Some(cut) = cut {
                follow(lane, cut);
            }
            if let Some((clock, cut)) = wave.and_then(|it| it.pin.third.zip(it.third_cut()))
                && let Some(lane) = probes.add(clock, name)
            {
                follow(lane, cut);
            }
            let thresholds = clocks
                .iter()
                .map(|clock| (clock, cut.map(|it| it.threshold)));
            self.volts.thresholds.extend(thresholds);
            self.volts.period = self.volts.period.max(track.period());
        }
        self.volts.waves.extend(waves);
    }

    fn follow(&mut self, lane: usize, track: &Rc<Track>, cut: Cut) {
        let changes: Box<dyn Iterator<Item = _>> = Box::new(cut.changes(track.points()));
        self.lanes.push((lane, changes.peekable()));
    }

    pub(super) fn read(&mut self, probes: &mut Probes) -> Result<Event, Problem> {
        let Some((start, end)) = self.span else {
            return Ok(Event::End);
        };
        let Some(now) = self.now else {
            return Ok(Event::Time(*self.now.insert(start)));
        };
        let mut next = end;
        for (lane, changes) in &mut self.lanes {
            while let Some((_, level)) = changes.next_if(|&(at, _)| at <= now) {
                probes.set(*lane, level);
            }
            next = changes.peek().map_or(next, |&(at, _)| at.min(next));
        }
        match now < end {
            true => Ok(Event::Time(*self.now.insert(next))),
            false => self.check().map(|()| Event::End),
        }
    }

    /// Fails if any reading of the tracks so far was cut short.
    pub(super) fn check(&self) -> Result<(), Problem> {
        self.tracks.iter().try_for_each(|track| track.check())
    }
}
