//! Turns recorded values into levels, in order of time.

use super::error::{Problem, quoted};
use super::probes::Probes;
use super::swing::Swing;
use super::track::{Point, Track};
use super::{Event, Request};
use ccd_core::Clock;
use std::iter::Peekable;
use std::rc::Rc;

/// A level holds until the signal is past the threshold by this share of its swing.
const HYSTERESIS: f32 = 0.1;
/// Logic values are 0 and 1.
const LOGIC: Cut = Cut {
    threshold: 0.5,
    margin: 0.0,
};

/// What a whole table or session held: a track for each lane of the probes.
pub(super) struct Recording {
    pub(super) tracks: Vec<Track>,
    /// The first time and the last, unless there are no samples.
    pub(super) span: Option<(i128, i128)>,
}

/// The voltages at which the datasheet would have a clock at the socket cut into levels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pin {
    pub(crate) clock: Clock,
    pub(crate) threshold: f32,
    /// The signal of its third level, if it has one, and the threshold of that.
    pub(crate) third: Option<(Clock, f32)>,
}

/// A clock that was recorded in volts.
pub(crate) struct Wave {
    pub(crate) clock: Clock,
    pub(crate) track: Rc<Track>,
    /// Without any third level.
    pub(crate) swing: Swing,
    pub(crate) third: Option<f32>,
    /// Where it was cut into levels, unless its level is unknown.
    pub(crate) threshold: Option<f32>,
}

#[derive(Clone, Copy)]
struct Cut {
    threshold: f32,
    margin: f32,
}

type Changes = Peekable<Box<dyn Iterator<Item = (i128, Option<bool>)>>>;

pub(super) struct Playback {
    /// The changes of each lane that has a level.
    lanes: Vec<(usize, Changes)>,
    tracks: Vec<Rc<Track>>,
    span: Option<(i128, i128)>,
    now: Option<i128>,
    pub(super) waves: Vec<Wave>,
}

impl Playback {
    pub(super) fn new(
        recording: Recording,
        probes: &mut Probes,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let mut playback = Self {
            lanes: Vec::new(),
            tracks: Vec::new(),
            span: recording.span,
            now: None,
            waves: Vec::new(),
        };
        for (lane, mut track) in recording.tracks.into_iter().enumerate() {
            track.finish()?;
            let track = Rc::new(track);
            match track.tally.others {
                0 => playback.follow(lane, &track, LOGIC),
                _ => playback.add_volts(lane, &track, probes, request, warnings),
            }
            playback.tracks.push(track);
        }
        Ok(playback)
    }

    fn add_volts(
        &mut self,
        lane: usize,
        track: &Rc<Track>,
        probes: &mut Probes,
        request: Request<'_>,
        warnings: &mut Vec<String>,
    ) {
        let (clocks, name) = (
            probes.lanes()[lane].clocks(),
            probes.lanes()[lane].name.clone(),
        );
        let pin = request.socket.iter().find(|pin| clocks.contains(pin.clock));
        let third = pin.and_then(|pin| pin.third);
        let ceiling = third.map_or(f32::MAX, |(_, threshold)| threshold);
        let Some(mut swing) =
            Swing::measure(track, ceiling).or_else(|| Swing::measure(track, f32::MAX))
        else {
            return;
        };
        if pin.is_none()
            && request.threshold.is_none()
            && let Some(level) = swing.plateau(track)
        {
            swing.high = level;
            warnings.push(format!(
                "{} has three levels, and was cut between the lower two; if it was taken at the \
                 sensor, give --socket",
                quoted(&name)
            ));
        }
        let threshold = request.threshold.or(match swing.is_steady() {
            true => pin.map(|pin| pin.threshold),
            false => Some(swing.middle()),
        });
        match threshold {
            Some(threshold) => self.follow(lane, track, Cut::within(swing, threshold)),
            None => warnings.push(format!(
                "{} stays at {:.2} V, so its level is unknown; give --threshold",
                quoted(&name),
                swing.low
            )),
        }
        if !swing.is_steady() && threshold.is_some_and(|it| !(0.0..1.0).contains(&swing.share(it)))
        {
            let (name, Swing { low, high }) = (quoted(&name), swing);
            warnings.push(format!(
                "{name} moves between {low:.2} and {high:.2} V, and --threshold is outside that"
            ));
        }
        let level = third.and_then(|_| Swing::level_over(track, ceiling));
        if let Some((clock, nominal)) = third
            && let Some(lane) = probes.add(clock, name)
        {
            let threshold = level.map_or(nominal, |level| level.midpoint(swing.high));
            let margin = HYSTERESIS * (threshold - swing.high).abs();
            self.follow(lane, track, Cut { threshold, margin });
        }
        self.waves.extend(clocks.iter().map(|clock| Wave {
            clock,
            track: Rc::clone(track),
            swing,
            third: level,
            threshold,
        }));
    }

    fn follow(&mut self, lane: usize, track: &Rc<Track>, cut: Cut) {
        let changes: Box<dyn Iterator<Item = _>> = Box::new(cut.changes(track.points()));
        self.lanes.push((lane, changes.peekable()));
    }

    /// The longest time between the samples of any volts that were taken at a regular rate.
    pub(super) fn period(&self) -> Option<i128> {
        let periods = self
            .waves
            .iter()
            .filter_map(|wave| wave.track.tally.period());
        periods.max()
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
        if now < end {
            return Ok(Event::Time(*self.now.insert(next)));
        }
        self.tracks.iter().try_for_each(|track| track.check())?;
        Ok(Event::End)
    }
}

impl Cut {
    fn within(swing: Swing, threshold: f32) -> Self {
        let room = (threshold - swing.low)
            .abs()
            .min((swing.high - threshold).abs());
        let margin = match swing.is_steady() {
            true => room,
            false => (HYSTERESIS * swing.height()).min(room / 2.0),
        };
        Self { threshold, margin }
    }

    /// Each change is at the first sample past the threshold, as a logic analyser would have it.
    fn changes(
        self,
        points: impl Iterator<Item = Point>,
    ) -> impl Iterator<Item = (i128, Option<bool>)> {
        let (mut level, mut crossed) = (None, None);
        points.filter_map(move |Point { at, value }| {
            let side = (!value.is_nan()).then_some(value > self.threshold);
            if side == level {
                crossed = None;
                return None;
            }
            let since = *crossed.get_or_insert(at);
            if side.and(level).is_some() && (value - self.threshold).abs() < self.margin {
                return None;
            }
            (level, crossed) = (side, None);
            Some((since, side))
        })
    }
}
