//! A regulator for a Peltier cooler, for firmware to put behind [`Accessories`](crate::Accessories).

mod strain;
mod thermistor;

pub use thermistor::Thermistor;

use crate::{Cooler, Millicelsius};
use ccd_core::Time;
use strain::Strain;

/// A cooler whose cold side is this warm is wired backwards, or its thermistor is shorted.
const TOO_WARM: Millicelsius = Millicelsius::new(50_000);
/// A longer pause between two updates counts as this long, so that the ramp never jumps.
const LONGEST_STEP_MILLIS: u64 = 10_000;
const MILLIS_PER_MINUTE: i64 = 60_000;
/// Full power, in the units of the sums.
const WHOLE: i64 = 1 << 30;

/// Holds a sensor at a set point, and ramps it there and back, so that it gets no thermal shock.
///
/// It is a proportional and integral controller that touches no hardware. Give it each temperature
/// with [`update`](Self::update), and give the cooler the power that comes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Thermostat {
    ramp_per_minute: Millicelsius,
    band: Millicelsius,
    integral_millis: u32,
    set_point: Option<Millicelsius>,
    temperature: Option<Millicelsius>,
    /// While it runs: the temperature that the ramp has reached, in millionths of a degree.
    aim: Option<i64>,
    integral: i64,
    power: u16,
    strain: Strain,
    has_failed: bool,
}

impl Default for Thermostat {
    fn default() -> Self {
        Self::new()
    }
}

impl Thermostat {
    /// What [`update`](Self::update) gives for the cooler's full power.
    pub const FULL_POWER: u16 = 1000;

    /// One that is off. It ramps at 5 C a minute, with a band of 8 C and an integral time of 20 s.
    pub const fn new() -> Self {
        Self {
            ramp_per_minute: Millicelsius::new(5_000),
            band: Millicelsius::new(8_000),
            integral_millis: 20_000,
            set_point: None,
            temperature: None,
            aim: None,
            integral: 0,
            power: 0,
            strain: Strain::NONE,
            has_failed: false,
        }
    }

    /// The same with another ramp, or `None` if that is not above zero.
    pub const fn with_ramp(mut self, per_minute: Millicelsius) -> Option<Self> {
        self.ramp_per_minute = per_minute;
        if per_minute.get() > 0 {
            Some(self)
        } else {
            None
        }
    }

    /// The same with another response: an error of `band` gives full power at once, and as much
    /// again in each `integral_time`. It is `None` unless `band` is above zero and the time is from
    /// a millisecond to an hour.
    pub const fn with_response(mut self, band: Millicelsius, integral_time: Time) -> Option<Self> {
        let millis = integral_time.as_nanos() / 1_000_000;
        (self.band, self.integral_millis) = (band, millis as u32);
        if band.get() > 0 && matches!(millis, 1..=3_600_000) {
            Some(self)
        } else {
            None
        }
    }

    /// Goes to `set_point`, or, with `None`, warms up and turns off. A set point also ends a failure.
    pub fn set(&mut self, set_point: Option<Millicelsius>) {
        self.set_point = set_point;
        self.has_failed &= set_point.is_none();
    }

    /// Takes the `temperature`, `elapsed` after the last one, and gives the power for the cooler.
    ///
    /// A cooler that is running can fail, and the power is then zero until it is given a set point
    /// again. It fails:
    ///
    /// - at once if there is no temperature, or one above 50 C;
    /// - if at full power the temperature rises by 5 C, as it does when the fan has stopped;
    /// - if after five minutes of full power it is not 3 C below the warmest that it has been since
    ///   it was turned on, as when the thermistor has come loose.
    ///
    /// It cannot see the hot side, nor stop a transistor that has failed. Fit a thermal switch too.
    pub fn update(&mut self, temperature: Option<Millicelsius>, elapsed: Time) -> u16 {
        self.temperature = temperature;
        let millis = (elapsed.as_nanos() / 1_000_000).min(LONGEST_STEP_MILLIS);
        let is_running = self.set_point.is_some() || self.aim.is_some();
        let millis = millis.cast_signed();
        match temperature.filter(|&it| it <= TOO_WARM).map(micro) {
            _ if !is_running => {}
            Some(temperature) if !self.strain.is_in_vain(temperature, self.strains(), millis) => {
                self.regulate(temperature, millis)
            }
            _ => {
                (self.set_point, self.has_failed) = (None, true);
                self.turn_off();
            }
        }
        self.power
    }

    /// The last temperature that it was given.
    pub const fn temperature(&self) -> Option<Millicelsius> {
        self.temperature
    }

    /// What it is doing, as the host is told.
    pub const fn cooler(&self) -> Cooler {
        if self.has_failed {
            Cooler::FAILED
        } else {
            Cooler::new(
                self.set_point,
                self.power.div_ceil(Self::FULL_POWER / 100) as u8,
            )
        }
    }

    /// Whether it is at full power, give or take the noise, and not on its way to a warmer set point.
    fn strains(&self) -> bool {
        let goal = self.set_point.map_or(i64::MAX, micro);
        self.power >= Self::FULL_POWER / 20 * 19 && self.aim.is_some_and(|aim| goal <= aim)
    }

    fn regulate(&mut self, temperature: i64, millis: i64) {
        let (band, step) = (
            micro(self.band),
            micro(self.ramp_per_minute) * millis / MILLIS_PER_MINUTE,
        );
        let mut aim = self.aim.unwrap_or(temperature);
        // The ramp waits for a sensor that cannot follow, so that the way back starts from there.
        let is_stuck = match self.power {
            Self::FULL_POWER => self.set_point.is_some_and(|it| micro(it) < aim),
            0 => self.set_point.is_some_and(|it| micro(it) > aim) && aim > temperature,
            _ => false,
        };
        if !is_stuck {
            let goal = self.set_point.map_or(i64::MAX, micro);
            aim = goal.clamp(aim - step, aim + step);
        }
        let error = (temperature - aim).clamp(-band, band);
        let proportional = ((error << 15) / band) << 15;
        self.integral = (self.integral + proportional * millis / i64::from(self.integral_millis))
            .clamp(0, WHOLE - proportional.max(0));
        let share = (proportional + self.integral).clamp(0, WHOLE);
        (self.aim, self.power) = (
            Some(aim),
            (share * i64::from(Self::FULL_POWER) / WHOLE) as u16,
        );
        if self.set_point.is_none() && self.power == 0 {
            self.turn_off();
        }
    }

    fn turn_off(&mut self) {
        (self.aim, self.integral, self.power) = (None, 0, 0);
        self.strain = Strain::NONE;
    }
}

fn micro(temperature: Millicelsius) -> i64 {
    i64::from(temperature.get()) * 1000
}
