//! A Peltier cooler on a PWM pin, held at its set point by a thermistor beside the sensor.

use ccd_core::{Ohms, Time};
use ccd_link::{Millicelsius, Thermistor, Thermostat};
use core::cell::RefCell;
use core::ops::RangeInclusive;
use embassy_rp::adc::{self, Adc};
use embassy_rp::pwm::{Pwm, SetDutyCycle};
use embassy_sync::blocking_mutex::ThreadModeMutex;
use embassy_time::{Duration, Ticker};

/// From the ADC's input to ground, under 47 kohm to its reference.
const THERMISTOR: Thermistor = Thermistor::new(Ohms::new(10_000), 3950, Ohms::new(47_000));
const ADC_COUNTS: u32 = 4096;
pub const SET_POINTS: RangeInclusive<Millicelsius> =
    Millicelsius::new(-30_000)..=Millicelsius::new(25_000);
const PERIOD_MILLIS: u32 = 100;
/// 100 kHz, for an LC filter to smooth.
pub const PWM_TOP: u16 = 1499;

static THERMOSTAT: ThreadModeMutex<RefCell<Thermostat>> =
    ThreadModeMutex::new(RefCell::new(Thermostat::new()));

pub fn thermostat<T>(action: impl FnOnce(&mut Thermostat) -> T) -> T {
    THERMOSTAT.lock(|thermostat| action(&mut thermostat.borrow_mut()))
}

#[embassy_executor::task]
pub async fn regulate(
    mut adc: Adc<'static, adc::Blocking>,
    mut input: adc::Channel<'static>,
    mut pwm: Pwm<'static>,
) {
    let mut ticker = Ticker::every(Duration::from_millis(PERIOD_MILLIS.into()));
    loop {
        let reading = adc.blocking_read(&mut input).ok();
        let temperature = reading.and_then(|it| THERMISTOR.temperature(it.into(), ADC_COUNTS));
        let power = thermostat(|it| it.update(temperature, Time::from_millis(PERIOD_MILLIS)));
        pwm.set_duty_cycle_fraction(power, Thermostat::FULL_POWER)
            .unwrap();
        ticker.next().await;
    }
}
