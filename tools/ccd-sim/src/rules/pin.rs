//! The rules that concern one clock pin, gathered for judging an oscilloscope's volts.

use super::voltage::swing_of;
use super::{Crossover, EdgeLimit, RailRange, RuleBook};
use ccd_core::{Clock, Millivolts, Rail};
use std::ops::RangeInclusive;

/// The limits on the waveform of one clock, at the sensor's pin.
///
/// ```
/// use ccd_core::{Clock, Millivolts, Time};
/// use ccd_sim::rules::RuleBook;
///
/// let v2 = RuleBook::KAI_08051.pin(Clock::V2).unwrap();
/// assert_eq!(v2.low().allowed(), Millivolts::new(-8_200)..=Millivolts::new(-7_800));
/// assert_eq!(v2.edge().unwrap().max(Time::from_micros(2)), Time::from_nanos(200));
/// assert_eq!(v2.crossover().unwrap().with(), Clock::V4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinLimits {
    low: RailRange,
    high: RailRange,
    absolute: [Millivolts; 2],
    edge: Option<EdgeLimit>,
    crossover: Option<Crossover>,
}

impl PinLimits {
    /// The operating range of the lower level.
    pub const fn low(&self) -> RailRange {
        self.low
    }

    /// The operating range of the higher level, which may be an [amplitude](RailRange::over).
    pub const fn high(&self) -> RailRange {
        self.high
    }

    /// The voltages from ground beyond which an overshoot breaks a rating, whatever lawful level
    /// the other rails have. An end with no rating is the least or the greatest `i32`.
    pub const fn absolute(&self) -> RangeInclusive<Millivolts> {
        self.absolute[0]..=self.absolute[1]
    }

    /// How long its edges may take, if the datasheet says.
    pub const fn edge(&self) -> Option<EdgeLimit> {
        self.edge
    }

    /// Where it must cross its partner, if the datasheet says.
    pub const fn crossover(&self) -> Option<Crossover> {
        self.crossover
    }
}

impl RuleBook {
    /// The limits on the waveform of `clock`, if the part has it.
    ///
    /// A third level swings from the middle level of its phase, and the shutter pulse from the
    /// substrate's bias.
    pub fn pin(&self, clock: Clock) -> Option<PinLimits> {
        self.pin_named(clock, clock.name())
    }

    /// The same for one of the pins that `clock` drives, by its `name` in the datasheet. Barrier
    /// gates and a last gate, such as a KAI-08051's H2SLa, may have levels of their own.
    pub fn pin_named(&self, clock: Clock, name: &str) -> Option<PinLimits> {
        const OWN: [[Rail; 2]; 3] = [
            [Rail::HLastLow, Rail::HLastHigh],
            [Rail::H1BarrierLow, Rail::H1BarrierHigh],
            [Rail::H2BarrierLow, Rail::H2BarrierHigh],
        ];
        // The symbols of such levels are the pin's name and one more letter: H2SL_L, H1BINL.
        let is_own = |[low, _]: &[Rail; 2]| {
            let symbol = self.range(*low).and_then(|it| it.symbol.strip_suffix('L'));
            symbol.is_some_and(|it| name.starts_with(it.trim_end_matches('_')))
        };
        let [low, high] = (OWN.into_iter().find(is_own))
            .or(swing_of(clock))
            .filter(|_| self.clocks().contains(clock))?;
        Some(PinLimits {
            low: *self.range(low)?,
            high: *self.range(high)?,
            absolute: [self.rated(low)[0], self.rated(high)[1]].map(Millivolts::new),
            edge: self.edge_limit(clock.into()),
            crossover: self.crossover(clock),
        })
    }

    /// The widest range from ground that the ratings of `rail` can allow.
    fn rated(&self, rail: Rail) -> [i32; 2] {
        let ratings = (self.ratings.iter())
            .filter(|rating| rating.rails.contains(&rail) && !rating.when_negative);
        let mut range = [i32::MIN, i32::MAX];
        for rating in ratings {
            let others = rating.against.iter().filter(|&&other| other != rail);
            let ground = rating.against.is_empty().then_some([0, 0]);
            for [lowest, highest] in others.filter_map(|&other| self.lawful(other)).chain(ground) {
                range[0] = range[0].max(rating.min.saturating_add(lowest));
                range[1] = range[1].min(rating.max.saturating_add(highest));
            }
        }
        range
    }

    /// The lowest and the highest operating level of `rail`, from ground.
    pub(super) fn lawful(&self, rail: Rail) -> Option<[i32; 2]> {
        let range = self.range(rail)?;
        let base = range.over.map_or(Some([0, 0]), |low| self.lawful(low))?;
        let (min, max) = range.allowed().into_inner();
        Some([base[0] + min.get(), base[1] + max.get()])
    }
}
