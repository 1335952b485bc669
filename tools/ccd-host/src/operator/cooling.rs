//! Leading the cooler to its goal, and judging how it gets on.

use crate::climate::TOLERANCE;
use ccd_link::{Climate, Cooler, Millicelsius};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

/// A regulator at its limit dips a little below 100 % with the noise.
const FULL_POWER: u8 = 95;
/// A sensor that gains less than this, in one of the times below, has come as far as it will.
const HEADWAY: Millicelsius = Millicelsius::new(100);
const COOLING_PATIENCE: Duration = Duration::from_secs(20);
const WARMING_PATIENCE: Duration = Duration::from_secs(120);
/// For so long after a new goal, a report of a failure may be older than the goal.
const STALE: Duration = Duration::from_secs(1);

/// How a cooler is getting on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cooling {
    /// It is off, or there is none.
    Off,
    /// It has been turned off, and the firmware is still warming the sensor.
    Warming,
    /// The sensor is on its way to the goal.
    Moving,
    /// The sensor is at the goal, or has stayed for two minutes below one that is warmer than the air.
    Holding,
    /// The cooler goes on at full power, but the sensor has stopped short of the goal.
    OutOfReach,
    /// It has turned itself off because of a fault, and stays so until it is given a goal.
    Failed,
}

/// A temperature, or a distance from one, and its time.
type Mark = (i32, Instant);

#[derive(Clone, Debug)]
pub(super) struct Steering {
    pub(super) climate: Option<Climate>,
    pub(super) goal: Option<Millicelsius>,
    pub(super) state: Cooling,
    pub(super) tolerance: Millicelsius,
    range: Option<RangeInclusive<Millicelsius>>,
    per_minute: Option<Millicelsius>,
    temperature: Option<Millicelsius>,
    ramp_from: Option<Mark>,
    /// The closest that the sensor has come.
    best: Option<Mark>,
    is_told: bool,
    told_at: Instant,
}

impl Steering {
    pub(super) fn new(
        climate: Option<Climate>,
        range: Option<RangeInclusive<Millicelsius>>,
        now: Instant,
    ) -> Self {
        let mut steering = Self {
            climate: None,
            goal: climate.and_then(|climate| climate.cooler().set_point()),
            state: Cooling::Off,
            tolerance: TOLERANCE,
            range,
            per_minute: None,
            temperature: None,
            ramp_from: None,
            best: None,
            is_told: true,
            told_at: now,
        };
        steering.hear(climate, now);
        steering
    }

    pub(super) fn set_goal(&mut self, goal: Option<Millicelsius>, now: Instant) {
        (self.goal, self.best, self.is_told) = (goal, None, false);
        self.ramp_from = self.temperature.map(|it| (it.get(), now));
        self.state = match (goal, self.state) {
            (Some(_), _) => Cooling::Moving,
            (None, state @ (Cooling::Off | Cooling::Failed)) => state,
            (None, _) => Cooling::Warming,
        };
    }

    pub(super) fn set_ramp(&mut self, per_minute: Option<Millicelsius>, now: Instant) {
        self.ramp_from = self.set_point(now).map(|it| (it.get(), now));
        self.per_minute = per_minute.filter(|it| it.get() > 0);
    }

    /// What the camera must be told now, if anything. After a fault of its board, it has forgotten.
    pub(super) fn order(&mut self, now: Instant) -> Option<Option<Millicelsius>> {
        let (cooler, wanted) = (self.climate?.cooler(), self.set_point(now));
        if !std::mem::replace(&mut self.is_told, true) {
            self.told_at = now;
            return Some(wanted);
        }
        (cooler.set_point() != wanted && !cooler.has_failed()).then_some(wanted)
    }

    pub(super) fn hear(&mut self, climate: Option<Climate>, now: Instant) {
        if let Some(climate) = climate {
            self.climate = Some(climate);
            self.judge(climate.temperature(), climate.cooler(), now);
        }
    }

    fn set_point(&self, now: Instant) -> Option<Millicelsius> {
        let goal = self.goal?;
        let (Some(slope), Some((from, since)), Some(range)) =
            (self.per_minute, self.ramp_from, &self.range)
        else {
            return Some(goal);
        };
        let way = (f64::from(slope.get()) * (now - since).as_secs_f64() / 60.0) as i32;
        let reached = (goal.get()).clamp(from.saturating_sub(way), from.saturating_add(way));
        Some((Millicelsius::new(reached).max(*range.start())).min(*range.end()))
    }

    fn judge(&mut self, temperature: Option<Millicelsius>, cooler: Cooler, now: Instant) {
        self.temperature = temperature;
        if !self.is_told {
            return;
        }
        self.state = match (self.goal, temperature) {
            (Some(_), _) if cooler.has_failed() && now - self.told_at < STALE => self.state,
            _ if cooler.has_failed() => {
                self.goal = None;
                Cooling::Failed
            }
            (None, _) if cooler == Cooler::OFF => Cooling::Off,
            (None, _) => Cooling::Warming,
            (Some(goal), Some(it)) => self.judge_way(goal, it, cooler, now),
            (Some(_), None) => Cooling::Moving,
        };
    }

    fn judge_way(
        &mut self,
        goal: Millicelsius,
        temperature: Millicelsius,
        cooler: Cooler,
        now: Instant,
    ) -> Cooling {
        let distance = temperature
            .get()
            .saturating_sub(goal.get())
            .saturating_abs();
        let has_goal = cooler.set_point() == Some(goal);
        // Noise at the edge of a narrow tolerance must not undo an arrival.
        let tolerance = match self.state {
            Cooling::Holding => self.tolerance.max(TOLERANCE),
            _ => self.tolerance,
        };
        let (is_at_limit, patience, verdict) = match temperature > goal {
            true => (
                cooler.percent() >= FULL_POWER,
                COOLING_PATIENCE,
                Cooling::OutOfReach,
            ),
            false => (has_goal, WARMING_PATIENCE, Cooling::Holding),
        };
        let has_arrived = has_goal && distance <= tolerance.get();
        let stalled = (self.best).filter(|&(best, _)| best - distance < HEADWAY.get());
        self.best = (is_at_limit && !has_arrived).then(|| stalled.unwrap_or((distance, now)));
        match self.best {
            _ if has_arrived => Cooling::Holding,
            Some((_, since)) if now - since >= patience => verdict,
            _ => Cooling::Moving,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::climate::{celsius, millicelsius};

    /// A cooler of -30 to 20 C, whose sensor is at 25 C when it is given a goal.
    struct Trial(Steering, Instant);

    impl Trial {
        fn new(goal: f64, per_minute: f64) -> Self {
            let (start, range) = (Instant::now(), millicelsius(-30.0)..=millicelsius(20.0));
            let mut steering = Steering::new(None, Some(range), start);
            steering.judge(Some(millicelsius(25.0)), Cooler::OFF, start);
            steering.set_ramp(Some(millicelsius(per_minute)), start);
            steering.set_goal(Some(millicelsius(goal)), start);
            steering.is_told = true;
            Self(steering, start)
        }

        fn at(&self, seconds: u64) -> Instant {
            self.1 + Duration::from_secs(seconds)
        }

        fn set_point(&self, seconds: u64) -> f64 {
            celsius(self.0.set_point(self.at(seconds)).unwrap())
        }

        fn hear(&mut self, (seconds, celsius, percent): (u64, f64, u8)) -> Cooling {
            let now = self.at(seconds);
            let cooler = Cooler::new(self.0.set_point(now), percent);
            self.0.judge(Some(millicelsius(celsius)), cooler, now);
            self.0.state
        }
    }

    #[test]
    fn the_ramp_runs_from_the_sensors_temperature_within_the_coolers_range() {
        let mut trial = Trial::new(-10.0, 3.0);
        let set_points = [0, 120, 300, 700, 9_000].map(|seconds| trial.set_point(seconds));
        assert_eq!(set_points, [20.0, 19.0, 10.0, -10.0, -10.0]);
        (trial.0).set_ramp(Some(millicelsius(1.0)), trial.at(300));
        assert_eq!(trial.set_point(420), 8.0);
        assert_eq!(Trial::new(-10.0, 0.0).set_point(0), -10.0);
    }

    #[test]
    fn the_sensor_arrives_within_the_tolerance_and_noise_does_not_undo_that() {
        use Cooling::{Holding, Moving};
        let mut trial = Trial::new(-10.0, 0.0);
        trial.0.tolerance = millicelsius(0.2);
        let states = [-9.7, -9.8, -9.7, -9.4].map(|it| trial.hear((1, it, 60)));
        assert_eq!(states, [Moving, Holding, Holding, Moving]);
    }

    #[test]
    fn a_goal_is_out_of_reach_only_at_full_power_with_no_headway() {
        use Cooling::{Moving, OutOfReach};
        let mut trial = Trial::new(-30.0, 0.0);
        let slow = [(0, 0.0, 80), (60, 0.0, 80), (61, 0.0, 100), (90, -1.0, 100)];
        assert_eq!(slow.map(|it| trial.hear(it)), [Moving; 4]);
        let stuck = [(109, -0.9, 99), (110, -1.05, 100), (111, -2.0, 100)];
        assert_eq!(stuck.map(|it| trial.hear(it)), [Moving, OutOfReach, Moving]);
    }

    #[test]
    fn a_goal_above_the_air_is_held_after_two_steady_minutes() {
        let mut trial = Trial::new(20.0, 0.0);
        let heard = [(0, 4.0, 0), (100, 5.0, 0), (219, 5.0, 0)];
        assert_eq!(heard.map(|it| trial.hear(it)), [Cooling::Moving; 3]);
        assert_eq!(trial.hear((220, 5.0, 0)), Cooling::Holding);
    }

    #[test]
    fn a_failure_ends_the_goal_unless_it_may_be_older() {
        let mut trial = Trial::new(-10.0, 3.0);
        trial.0.judge(None, Cooler::FAILED, trial.at(0));
        assert_eq!(trial.0.state, Cooling::Moving);
        trial.0.judge(None, Cooler::FAILED, trial.at(2));
        assert_eq!((trial.0.state, trial.0.goal), (Cooling::Failed, None));
    }
}
