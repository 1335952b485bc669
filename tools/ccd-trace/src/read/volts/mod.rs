//! What a signal of volts does: its levels, its noise, and where it is cut into high and low.

mod cut;
mod levels;
mod noise;
mod power;
mod swing;

pub(crate) use cut::{Cut, passing};
pub(crate) use levels::{Level, follower};
pub(crate) use noise::Noise;
pub(crate) use power::{Power, Shortfall};
pub(crate) use swing::Swing;

use super::Track;
use super::error::quoted;
use crate::pins::Pin;
use ccd_core::Rail;
use levels::{Survey, stays};
use std::rc::Rc;

/// A vertical clock that stays at a level for so many picoseconds rests there. It is half of the
/// shortest third level.
pub(crate) const RESTS: i128 = 500_000;
/// So many volts over its range, a middle level has become a third one, however weak.
const LIFTED: f32 = 1.0;
/// A clock that moves by fewer volts than this, and stays on one side, only picks up its neighbours.
const CROSSTALK: f32 = 1.5;

/// The volts on a pin of the socket.
pub(crate) struct Wave {
    pub(crate) pin: Pin,
    /// While the supplies are up, which is when levels, edges and times count.
    pub(crate) track: Rc<Track>,
    /// All the time.
    pub(crate) whole: Rc<Track>,
    pub(crate) noise: Noise,
    /// Without any third level.
    pub(crate) swing: Swing,
    pub(crate) third: Option<f32>,
    /// The rails that it was seen to rest at, from the lowest.
    pub(crate) levels: Vec<(Rail, Level)>,
}

impl Wave {
    /// `track` is a part of the `whole`. `None` if that has no values.
    pub(super) fn new(pin: Pin, whole: &Rc<Track>, track: &Rc<Track>) -> Option<Self> {
        let (noise, ceiling) = (Noise::of(whole), Self::ceiling(&pin, track));
        let under = ceiling.and_then(|it| Swing::measure(track, it.threshold));
        let rough = (under.or_else(|| Swing::measure(track, f32::MAX)))
            .or_else(|| Swing::measure(whole, f32::MAX))?;
        let threshold = pin.threshold_over(0).unwrap_or(f32::MAX);
        let is_one_sided = (rough.low > threshold) == (rough.high > threshold);
        let is_steady = pin.clock.is_none()
            || is_one_sided && rough.height() < CROSSTALK
            || ceiling.is_some() && rough.low > pin.rails[1].1[0] - LIFTED;

        let main = (!is_steady).then(|| Cut::within(rough, rough.middle()));
        let cuts: Vec<_> = main.into_iter().chain(under.and(ceiling)).collect();
        let survey = Survey {
            track,
            cuts: &cuts,
            passing: (1, ceiling.map_or(0, |_| RESTS)),
            band: if is_steady {
                f32::MAX
            } else {
                rough.height() / 10.0
            },
            noise,
        };
        let mut found = survey.levels();
        let third = found.pop_if(|_| under.is_some()).flatten();
        let usual = |level: &Option<Level>, or| level.map_or(or, |it| it.usual);
        let low = usual(&found[0], rough.low);
        let high = found.get(1).map_or(low, |it| usual(it, rough.high));

        let parked = pin
            .parked
            .filter(|(_, [min, _])| is_steady && low > min - LIFTED);
        let rails = pin.rails.iter().skip((is_steady && low > threshold).into());
        let levels = parked.iter().chain(rails).zip(found);
        let levels = levels.chain(pin.rails.get(2).map(|rail| (rail, third)));
        Some(Self {
            levels: levels
                .filter_map(|(rail, level)| Some((rail.0, level?)))
                .collect(),
            track: Rc::clone(track),
            whole: Rc::clone(whole),
            noise,
            swing: Swing { low, high },
            third: third.map(|it| it.usual),
            pin,
        })
    }

    /// Where a clock that has a third level leaves its middle one.
    fn ceiling(pin: &Pin, track: &Rc<Track>) -> Option<Cut> {
        let cut = |threshold| Cut::at(threshold, LIFTED / 4.0);
        let nominal = cut(pin.threshold_over(1)?);
        let near = [pin.threshold_over(0)?, pin.rails[1].1[1] + LIFTED].map(cut);
        // If it never rests near its middle level, then what lies above that is a wrong middle level.
        let has_middle = stays(track, &near).any(|it| it.zone == 1 && it.length() >= RESTS);
        Some(if has_middle { near[1] } else { nominal })
    }

    /// Where its clock goes high.
    pub(super) fn cut(&self) -> Option<Cut> {
        let threshold = match self.swing.is_steady() {
            true => self.pin.threshold_over(0)?,
            false => self.swing.middle(),
        };
        Some(Cut::within(self.swing, threshold))
    }

    /// Where it goes on to its third level.
    pub(crate) fn third_cut(&self) -> Option<Cut> {
        let (middle, nominal) = (self.swing.high, self.pin.threshold_over(1)?);
        let threshold = self.third.map_or(nominal, |it| it.midpoint(middle));
        Some(Cut::at(
            threshold,
            cut::HYSTERESIS * (threshold - middle).abs(),
        ))
    }
}

/// Where to cut volts that were not taken at the socket, unless their level cannot be known.
pub(super) fn plain_cut(
    track: &Rc<Track>,
    name: &str,
    given: Option<f32>,
    warnings: &mut Vec<String>,
) -> Option<Cut> {
    let (mut swing, name) = (Swing::measure(track, f32::MAX)?, quoted(name));
    if given.is_none()
        && let Some(level) = swing.plateau(track)
    {
        swing.high = level;
        warnings.push(format!(
            "{name} has three levels, and was cut between the lower two; if it was taken at the \
             sensor, give --socket"
        ));
    }
    let Swing { low, high } = swing;
    match (given, swing.is_steady()) {
        (None, true) => {
            warnings.push(format!(
                "{name} stays at {low:.2} V, so its level is unknown; give --threshold"
            ));
            return None;
        }
        (Some(given), false) if !(0.0..1.0).contains(&swing.share(given)) => {
            warnings.push(format!(
                "{name} moves between {low:.2} and {high:.2} V, and --threshold is outside that"
            ))
        }
        _ => {}
    }
    Some(Cut::within(swing, given.unwrap_or(swing.middle())))
}

impl Cut {
    /// The same for samples at uneven times, as a simulator gives them, and the picoseconds by
    /// which it may then misjudge a duration. `is_ramp` says that no step is a jump.
    pub(super) fn between_samples(self, track: &Rc<Track>, is_ramp: bool) -> (Self, Option<i128>) {
        let (mut jumps, mut slopes, mut longest) = (0u64, 0u64, 0);
        let height = self.margin / cut::HYSTERESIS;
        for (from, to) in track.points().zip(track.points().skip(1)) {
            if (from.value - self.threshold) * (to.value - self.threshold) > 0.0
                || from.value == to.value
            {
                continue;
            }
            match (to.value - from.value).abs() < 0.8 * height {
                true => (slopes, longest) = (slopes + 1, longest.max(to.at - from.at)),
                false => jumps += 1,
            }
        }
        // A file that lists only changes holds each value until the next.
        let interpolates = is_ramp || slopes > jumps;
        // A curve strays from the straight line between two of its samples by a small part of the step.
        let doubt = (slopes > jumps).then_some(longest / 10);
        (self.interpolating(interpolates), doubt)
    }
}
