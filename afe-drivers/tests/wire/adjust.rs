//! Gain and offset through the front-end-neutral traits.

use crate::Wire;
use crate::ad9979::{CAMERA, LINE, written};
use afe_drivers::ad9826::{self, Input, Inputs};
use afe_drivers::{Ad9826, Ad9979, Gain};
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Afe, AfeBase, asynch};
use embedded_hal_mock::eh1::delay::NoopDelay;
use pollster::block_on;

fn gain(thousandths: i32) -> Adjustment {
    Adjustment::new().with_gain(Gain::from_thousandths(thousandths))
}

#[test]
fn every_input_of_every_ad9826_is_adjusted_blocking_and_async() {
    let wire = Wire::default();
    let mut bank = [(); 2].map(|()| Ad9826::new(wire.clone(), ad9826::Config::new(Inputs::Blue)));
    let adjustment = gain(1_860).with_offset(Millivolts::new(-24));
    let one_chip = [0x2023, 0x3023, 0x4023, 0x5114, 0x6114, 0x7114].map(u16::to_be_bytes);

    let response = Afe::adjust(&mut bank, adjustment).unwrap().unwrap();
    assert_eq!(wire.take_frames(), one_chip.repeat(2));
    // Code 35 is 378 / 203, and a count at gain 1 is 4 V / 65,536.
    assert_eq!(response.gain().as_thousandths(), 1_862);
    assert_eq!(response.offset(), Millivolts::new(-24));
    assert_eq!(response.volts_per_count().get(), 32_778_139);
    assert_eq!(bank.response(Adjustment::new()), Ok(Some(response)));

    let again = block_on(asynch::Afe::adjust(&mut bank, gain(1_860)));
    assert_eq!(
        (again, wire.take_frames().concat()),
        (Ok(Some(response)), one_chip.repeat(2).concat())
    );
}

#[test]
fn the_response_of_an_ad9826_is_that_of_its_first_input() {
    use Inputs::*;
    for (inputs, first) in [
        (&[Red, RedGreen, RedBlue, Rgb][..], Input::Red),
        (&[Green, GreenBlue, GreenRed], Input::Green),
        (&[Blue, BlueRed, BlueGreen, Bgr], Input::Blue),
    ] {
        let six = Gain::from_thousandths(6_000);
        for &inputs in inputs {
            let config = ad9826::Config::new(inputs).with_gain(first, six);
            assert_eq!(config.response().gain(), six, "{inputs:?}");
        }
    }
}

#[test]
fn an_ad9979_takes_the_nearest_step_of_the_datasheets_formula() {
    for thousandths in (1_372..=131_400).step_by(97) {
        let config = CAMERA.adjusted(gain(thousandths)).unwrap();
        let cds = written(config, &LINE, 0x04).unwrap_or(1);
        let vga = written(config, &LINE, 0x05).unwrap_or(15);
        let decibels = 3.0 * (f64::from(cds) - 1.0) + 5.75 + 0.0358 * f64::from(vga);
        let wanted = 20.0 * (f64::from(thousandths) / 1e3).log10();
        assert!((decibels - wanted).abs() < 0.0185, "{thousandths}");
        let stated = f64::from(config.response().gain().as_thousandths()) / 1e3;
        assert!(
            (20.0 * stated.log10() - decibels).abs() < 0.004,
            "{thousandths}"
        );
    }
}

#[test]
fn an_ad9979s_offset_becomes_its_clamp_level() {
    let wire = Wire::default();
    let mut afe = Ad9979::new(wire.clone(), NoopDelay, CAMERA);
    let adjustment = gain(2_000).with_offset(Millivolts::new(50));
    let response = Afe::adjust(&mut afe, adjustment).unwrap().unwrap();
    let blocking = wire.take_frames();
    // Code 8 is 6.036 dB, and 50 mV are then 821 counts of 2 V / 16,384.
    let registers = [5, 6].map(|address| written(*afe.config(), &LINE, address));
    assert_eq!(registers, [Some(8), Some(821)]);
    assert_eq!(
        (response.offset(), blocking.len()),
        (Millivolts::new(50), 3)
    );
    block_on(asynch::Afe::adjust(&mut afe, adjustment)).unwrap();
    assert_eq!(wire.take_frames(), blocking);
}

#[test]
fn a_value_out_of_range_is_named_with_its_limit_and_sends_nothing() {
    let wire = Wire::default();
    let mut slow = Ad9826::new(wire.clone(), ad9826::Config::new(Inputs::Red));
    let mut fast = Ad9979::new(wire.clone(), NoopDelay, CAMERA);
    let offset = |millivolts| Adjustment::new().with_offset(Millivolts::new(millivolts));
    let refusals = [
        Afe::adjust(&mut slow, gain(6_001)),
        Afe::adjust(&mut fast, gain(1_000)),
        Afe::adjust(&mut fast, offset(61)),
        Afe::adjust(&mut fast, offset(-1)),
    ];
    assert_eq!(
        refusals.map(|refusal| refusal.unwrap_err().to_string()),
        [
            "the gain is 6001 mV/V; it must be from 1000 to 6000 mV/V",
            "the gain is 1000 mV/V; it must be from 1372 to 131400 mV/V",
            "the offset is 0.061 V; at this gain it must be from 0 V to 0.06 V",
            "the offset is -0.001 V; at this gain it must be from 0 V to 0.06 V",
        ]
    );
    assert_eq!(wire.take(), []);
}
