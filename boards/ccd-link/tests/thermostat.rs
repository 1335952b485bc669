//! The thermostat on an invented cold finger, and the thermistor against the beta equation.

use ccd_core::{Ohms, Time};
use ccd_link::{Cooler, Millicelsius, Thermistor, Thermostat};

const ROOM: f64 = 20.0;
const STEP: Time = Time::from_millis(100);
const THERMISTOR: Thermistor = Thermistor::new(Ohms::new(10_000), 3950, Ohms::new(47_000));

/// Full power takes it 50 K below its heat sink, with a time constant of 30 s, and warms that by 10 K
/// with a fan and by 100 K without. The thermistor follows 2 s behind, and is read with 12 bits.
struct Finger {
    thermostat: Thermostat,
    celsius: f64,
    sensed: f64,
    room: f64,
    sink: f64,
    hottest_sink: f64,
    has_fan: bool,
    /// The thermistor hangs in the air.
    is_loose: bool,
}

fn reading(celsius: f64, full_scale: u32) -> u32 {
    let ohms = 10e3 * (3950.0 * (1.0 / (celsius + 273.15) - 1.0 / 298.15)).exp();
    (f64::from(full_scale) * ohms / (ohms + 47e3)).round() as u32
}

impl Finger {
    fn cooling_to(celsius: i32) -> Self {
        let mut thermostat = Thermostat::new();
        thermostat.set(Some(Millicelsius::new(1000 * celsius)));
        Self {
            thermostat,
            celsius: ROOM,
            sensed: ROOM,
            room: ROOM,
            sink: ROOM,
            hottest_sink: ROOM,
            has_fan: true,
            is_loose: false,
        }
    }

    /// The temperature after each second.
    fn run(&mut self, seconds: usize) -> Vec<f64> {
        let tenths = (0..10 * seconds).map(|_| {
            let temperature = THERMISTOR.temperature(reading(self.sensed, 4096), 4096);
            let power = f64::from(self.thermostat.update(temperature, STEP)) / 1000.0;
            let loss = (self.sink - self.room) / if self.has_fan { 10.0 } else { 100.0 };
            self.sink += (power - loss) / 50.0;
            self.hottest_sink = self.hottest_sink.max(self.sink);
            self.celsius += (self.sink - 50.0 * power - self.celsius) / 300.0;
            let felt = if self.is_loose {
                self.room
            } else {
                self.celsius
            };
            self.sensed += (felt - self.sensed) / 20.0;
            self.celsius
        });
        tenths.collect::<Vec<_>>().into_iter().step_by(10).collect()
    }
}

/// In degrees a minute, over any ten seconds.
fn steepest(history: &[f64]) -> f64 {
    let slopes = history
        .windows(11)
        .map(|span| 6.0 * (span[10] - span[0]).abs());
    slopes.fold(0.0, f64::max)
}

#[test]
fn it_ramps_down_holds_the_set_point_and_ramps_back_to_off() {
    let mut finger = Finger::cooling_to(-10);
    let down = finger.run(600);
    assert!((4.5..5.5).contains(&steepest(&down)), "{}", steepest(&down));
    assert!(down.iter().all(|&celsius| celsius > -10.2));
    assert!(
        down[480..]
            .iter()
            .all(|celsius| (celsius + 10.0).abs() < 0.05)
    );
    let cooler = finger.thermostat.cooler();
    assert_eq!(cooler.set_point(), Some(Millicelsius::new(-10_000)));
    assert!((75..=76).contains(&cooler.percent()));

    finger.thermostat.set(None);
    let up = finger.run(600);
    assert!(steepest(&up) < 5.5, "{}", steepest(&up));
    assert_eq!(finger.thermostat.cooler(), Cooler::OFF);
    assert!(up[599] > ROOM - 0.1);
}

#[test]
fn a_set_point_out_of_reach_does_not_delay_the_way_back() {
    let mut finger = Finger::cooling_to(-45);
    finger.run(1800);
    assert_eq!(finger.thermostat.cooler().percent(), 100);
    finger.thermostat.set(Some(Millicelsius::new(-10_000)));
    let back = finger.run(240);
    assert!(
        steepest(&back) < 5.5 && (back[239] + 10.0).abs() < 0.1,
        "{back:?}"
    );
}

#[test]
fn a_set_point_above_the_room_does_not_delay_the_way_down() {
    let mut finger = Finger::cooling_to(45);
    finger.run(600);
    finger.thermostat.set(Some(Millicelsius::new(15_000)));
    assert!((finger.run(150)[149] - 15.0).abs() < 0.1);
}

#[test]
fn a_broken_thermistor_or_an_overheated_sensor_turns_it_off_until_it_is_set_again() {
    let sound = Some(Millicelsius::new(10_000));
    for fault in [None, Some(Millicelsius::new(50_001))] {
        let mut finger = Finger::cooling_to(-10);
        finger.run(120);
        let thermostat = &mut finger.thermostat;
        assert!(thermostat.cooler().percent() > 20);
        assert_eq!(thermostat.update(fault, STEP), 0);
        thermostat.set(None);
        assert_eq!(thermostat.update(sound, STEP), 0);
        assert_eq!(thermostat.cooler(), Cooler::FAILED);
        thermostat.set(Some(Millicelsius::new(0)));
        assert!(thermostat.update(sound, Time::from_secs(5)) > 0);
    }
}

#[test]
fn a_fan_that_stops_turns_it_off_before_the_heat_sink_is_very_hot() {
    for (set_point, hottest) in [(-45, 45.0), (-10, 50.0), (5, 65.0)] {
        let mut finger = Finger::cooling_to(set_point);
        finger.run(900);
        finger.has_fan = false;
        finger.run(3600);
        assert_eq!(finger.thermostat.cooler(), Cooler::FAILED);
        assert!(
            finger.hottest_sink < hottest,
            "{} at {set_point}",
            finger.hottest_sink
        );
    }
}

#[test]
fn a_thermistor_that_is_loose_or_comes_loose_turns_it_off() {
    for (sound_seconds, seconds_to_fail) in [(0, 400), (900, 10)] {
        let mut finger = Finger::cooling_to(-10);
        finger.run(sound_seconds);
        finger.is_loose = true;
        finger.run(seconds_to_fail);
        assert_eq!(finger.thermostat.cooler(), Cooler::FAILED);
    }
}

#[test]
fn a_cooler_at_its_limit_goes_on_as_the_day_warms_up() {
    let mut finger = Finger::cooling_to(-45);
    for _ in 0..120 {
        finger.run(60);
        finger.room += 0.15;
    }
    assert_eq!(finger.thermostat.cooler().percent(), 100);
}

#[test]
fn no_value_overflows_and_senseless_tuning_is_refused() {
    let [least, zero, one, most] = [i32::MIN, 0, 1, i32::MAX].map(Millicelsius::new);
    let (thermostat, instant) = (Thermostat::new(), Time::from_millis(1));
    assert_eq!(thermostat.with_ramp(zero), None);
    assert_eq!(thermostat.with_response(zero, instant), None);
    assert_eq!(thermostat.with_response(one, Time::ZERO), None);
    for (band, set_point, temperature) in
        [(one, least, zero), (most, least, zero), (most, most, least)]
    {
        let tuned = thermostat
            .with_ramp(most)
            .and_then(|it| it.with_response(band, instant));
        let mut thermostat = tuned.unwrap();
        thermostat.set(Some(set_point));
        for _ in 0..20 {
            assert!(
                thermostat.update(Some(temperature), Time::from_secs(3600))
                    <= Thermostat::FULL_POWER
            );
        }
    }
}

#[test]
fn the_thermistor_follows_the_beta_equation_and_knows_a_broken_lead() {
    for celsius in -49..70 {
        let measured = THERMISTOR.temperature(reading(celsius.into(), 1 << 24), 1 << 24);
        assert!(
            (measured.unwrap().get() - 1000 * celsius).abs() <= 3,
            "{measured:?}"
        );
    }
    for reading in [0, 1, 100, 3950, 4095, 4096, u32::MAX] {
        assert_eq!(THERMISTOR.temperature(reading, 4096), None);
    }
    let senseless = Thermistor::new(Ohms::new(u32::MAX), 0, Ohms::new(1));
    assert_eq!(senseless.temperature(1, u32::MAX), None);
}
