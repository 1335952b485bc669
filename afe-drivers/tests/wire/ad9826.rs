use crate::{Wire, expecting, framed};
use afe_drivers::ad9826::{Config, Input, InputRange, Inputs, Register, Sampling};
use afe_drivers::{Ad9826, ConfigError, Error, Gain, Quantity};
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks, StrobeRules, asynch};
use ccd_core::{Millivolts, Time};
use embedded_hal::spi::ErrorKind;
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use pollster::block_on;

const LINE: LineClocks = LineClocks::new(100, 0..0, false, Time::ZERO);
const RED: Config = Config::new(Inputs::Red);

fn frames(config: Config) -> Vec<Vec<u8>> {
    let wire = Wire::default();
    Afe::start(&mut Ad9826::new(wire.clone(), config), &LINE).unwrap();
    wire.take_frames()
}

#[test]
fn start_writes_every_register_and_stop_powers_down() {
    let config = Config::new(Inputs::Green)
        .with_gain(Input::Red, Gain::from_thousandths(1_862))
        .with_gain(Input::Blue, Gain::from_thousandths(6_000))
        .with_offset(Input::Red, Millivolts::new(-24))
        .with_offset(Input::Green, Millivolts::new(300))
        .with_offset(Input::Blue, Millivolts::new(-300));
    let bytes = [
        0x00D8, 0x10A0, 0x2023, 0x3000, 0x403F, 0x5114, 0x60FF, 0x71FF, 0x00DC,
    ]
    .map(u16::to_be_bytes);

    let mut afe = Ad9826::new(expecting(&bytes), config);
    Afe::start(&mut afe, &LINE).unwrap();
    Afe::stop(&mut afe).unwrap();
    afe.release().done();

    let mut afe = Ad9826::new(expecting(&bytes), config);
    block_on(asynch::Afe::start(&mut afe, &LINE)).unwrap();
    block_on(asynch::Afe::stop(&mut afe)).unwrap();
    afe.release().done();
}

#[test]
fn each_option_has_its_configuration_bit() {
    for (config, byte) in [
        (RED.with_range(InputRange::TwoVolts), 0x58),
        (RED.with_external_reference(), 0x98),
        (RED.with_sampling(Sampling::Sha), 0xC8),
        (RED.with_low_clamp(), 0xD0),
        (RED.with_high_byte_only(), 0xD9),
    ] {
        assert_eq!(frames(config)[0], [0x00, byte]);
    }
}

#[test]
fn every_choice_and_order_of_inputs() {
    use Inputs::*;
    for (inputs, mux, channels) in [
        (Red, 0xC0, 1),
        (Green, 0xA0, 1),
        (Blue, 0x90, 1),
        (RedGreen, 0xE0, 2),
        (RedBlue, 0xD0, 2),
        (GreenBlue, 0xB0, 2),
        (GreenRed, 0x60, 2),
        (BlueRed, 0x50, 2),
        (BlueGreen, 0x30, 2),
        (Rgb, 0xC0, 3),
        (Bgr, 0x40, 3),
    ] {
        let config = Config::new(inputs);
        assert_eq!(
            frames(config)[..2],
            [[0x00, if channels == 3 { 0xF8 } else { 0xD8 }], [0x10, mux]]
        );
        let rules = StrobeRules::new(Time::from_nanos(if channels == 1 { 80 } else { 200 }))
            .strobes(Time::from_nanos(8), Time::from_nanos(5))
            .adc_clock(Time::from_nanos(30), Time::from_nanos(10));
        assert_eq!(
            config.converter(),
            Converter::strobed(rules, channels, 3, 16).with_input_clamp(Time::from_micros(2_500))
        );
        let held = Converter::strobed(rules.without_reference(), channels, 3, 16);
        assert_eq!(config.with_sampling(Sampling::Sha).converter(), held);
    }
}

#[test]
fn every_gain_gets_the_nearest_step_of_the_datasheets_formula() {
    let formula = |code: u16| 6.0 / (1.0 + 5.0 * f64::from(63 - code) / 63.0);
    for thousandths in 1_000..=6_000 {
        let config = RED.with_gain(Input::Red, Gain::from_thousandths(thousandths));
        let code = config.register(Register::Gain(Input::Red));
        let miss = |code| (formula(code) - f64::from(thousandths) / 1e3).abs();
        assert!(
            (0..64).all(|other| miss(code) <= miss(other) + 1e-12),
            "{thousandths}"
        );
        assert!(
            (f64::from(config.gain(Input::Red).as_thousandths()) - formula(code) * 1e3).abs()
                < 0.501
        );
        for (range, volts) in [(InputRange::FourVolts, 4e12), (InputRange::TwoVolts, 2e12)] {
            let picovolts = config.with_range(range).volts_per_count(Input::Red).get();
            assert!((f64::from(picovolts) - volts / 65_536.0 / formula(code)).abs() <= 1.0);
        }
    }
}

#[test]
fn a_value_out_of_range_is_refused_and_sends_nothing() {
    let gain = |value| {
        (
            RED.with_gain(Input::Blue, Gain::from_thousandths(value)),
            Quantity::Gain,
            value,
        )
    };
    let offset = |value| {
        (
            RED.with_offset(Input::Red, Millivolts::new(value)),
            Quantity::Offset,
            value,
        )
    };
    for (config, quantity, value) in [
        gain(999),
        gain(6_001),
        gain(i32::MIN),
        offset(301),
        offset(-301),
        offset(i32::MIN),
    ] {
        let refusal = Err(Error::Config(ConfigError::OutOfRange { quantity, value }));
        let mut afe = Ad9826::new(
            expecting::<2>(&[]),
            config.with_gain(Input::Green, Gain::from_thousandths(2_000)),
        );
        assert_eq!(afe.check(&LINE), refusal);
        assert_eq!(Afe::start(&mut afe, &LINE), refusal);
        afe.release().done();
    }
}

#[test]
fn only_a_change_that_was_sent_is_kept() {
    let wire = Wire::default();
    let mut afe = Ad9826::new(wire.clone(), RED);
    assert!(afe.set_offset(Input::Red, Millivolts::new(400)).is_err());
    wire.fail_after(0, false);
    assert_eq!(
        afe.set_gain(Input::Red, Gain::from_thousandths(2_000)),
        Err(Error::Spi(ErrorKind::Other))
    );
    assert_eq!(*afe.config(), RED);

    afe.set_offset(Input::Green, Millivolts::new(-300)).unwrap();
    block_on(afe.set_offset_async(Input::Blue, Millivolts::new(1))).unwrap();
    block_on(afe.set_gain_async(Input::Green, Gain::from_thousandths(5_560))).unwrap();
    assert_eq!(
        wire.take_frames(),
        [[0x61, 0xFF], [0x70, 0x01], [0x30, 0x3E]]
    );
    assert_eq!(frames(*afe.config())[6], [0x61, 0xFF]);
}

#[test]
fn readback_ignores_the_bits_before_the_data_and_names_a_mismatch() {
    let exchange = [
        framed(Transaction::transfer_in_place(
            vec![0xD0, 0x00],
            vec![0xD1, 0x14],
        )),
        framed(Transaction::write_vec(vec![0x00, 0xD8])),
        framed(Transaction::transfer_in_place(
            vec![0x80, 0x00],
            vec![0xFE, 0xD8],
        )),
        framed(Transaction::write_vec(vec![0x10, 0xC0])),
        framed(Transaction::transfer_in_place(
            vec![0x90, 0x00],
            vec![0xFF, 0xFF],
        )),
    ]
    .concat();
    let mismatch = Err(Error::Readback {
        address: 1,
        written: 0xC0,
        read: 0x1FF,
    });

    let mut afe = Ad9826::new(Mock::new(&exchange), RED.with_readback());
    assert_eq!(afe.read(Register::Offset(Input::Red)), Ok(0x114));
    assert_eq!(Afe::start(&mut afe, &LINE), mismatch);
    afe.release().done();

    let mut afe = Ad9826::new(Mock::new(&exchange), RED.with_readback());
    assert_eq!(
        block_on(afe.read_async(Register::Offset(Input::Red))),
        Ok(0x114)
    );
    assert_eq!(block_on(asynch::Afe::start(&mut afe, &LINE)), mismatch);
    afe.release().done();
}
