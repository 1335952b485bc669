//! The AD9826.

use crate::rig::*;
use crate::two_phase::{expose, shift, start};
use ccd_core::Clock::{self, *};
use ccd_core::{Electrons, Levels, Time};
use ccd_sim::{Bench, Colour, Model, Output, Scene};
use embedded_hal::digital::InputPin;
use embedded_hal::spi::{Operation, SpiDevice};

fn unpowered() -> Bench {
    Bench::builder(Model::KAI_2020).ideal().build().unwrap()
}

#[test]
fn registers_read_back_their_defaults_and_what_was_written() {
    let bench = unpowered();
    let mut spi = bench.spi(0);
    spi.write(&[0x51, 0x14]).unwrap();
    for (request, reply) in [
        (0x80, [0x00, 0xF8]),
        (0x90, [0x00, 0xC0]),
        (0xA0, [0, 0]),
        (0xD0, [0x01, 0x14]),
    ] {
        let mut frame = [request, 0];
        spi.transfer_in_place(&mut frame).unwrap();
        assert_eq!(frame, reply);
    }
    let mut low = [0];
    let mut backwards = bench.spi(0).lsb_first();
    backwards
        .transaction(&mut [Operation::Write(&[0x01]), Operation::Read(&mut low)])
        .unwrap();
    assert_eq!(low, [0x1F]);
    assert_eq!(bench.violations(), []);
}

#[test]
fn malformed_frames_are_reported() {
    for (frame, rule) in [
        (&[0x00][..], "SLOAD"),
        (&[0x00, 0xD8, 0x10, 0xC0], "SLOAD"),
        (&[0x00, 0xDA], "reserved_bits"),
    ] {
        let bench = unpowered();
        bench.spi(0).write(frame).unwrap();
        assert_eq!(broken_rules(&bench), [rule]);
    }
}

#[test]
fn gain_offset_and_range_follow_the_datasheets_formulas() {
    // 10,000 electrons are 300 mV, on top of the rig's 125 mV.
    let code = |millivolts: f64, gain: f64, range: f64| {
        (millivolts * gain * 65_536.0 / range).round() as u16
    };
    let cases = [
        ([0x20, 0x00], code(425.0, 1.0, 4_000.0)),
        ([0x20, 0x3F], code(425.0, 6.0, 4_000.0)),
        ([0x20, 0x23], code(425.0, 378.0 / 203.0, 4_000.0)),
        ([0x30, 0x3F], code(425.0, 1.0, 4_000.0)),
        ([0x50, 0xFF], code(725.0, 1.0, 4_000.0)),
        ([0x51, 0xFF], code(125.0, 1.0, 4_000.0)),
        ([0x00, 0x58], code(425.0, 1.0, 2_000.0)),
        ([0x00, 0xC8], code(425.0, 1.0, 4_000.0)),
        ([0x00, 0xD9], 0x1B1B),
    ];
    for (frame, expected) in cases {
        let rig =
            start(small(Model::KAI_2020).scene(Scene::flat(Electrons::new(10_000), EXPOSURE)));
        rig.bench.spi(0).write(&frame).unwrap();
        expose(&rig, EXPOSURE);
        (0..3).for_each(|_| shift(&rig));
        assert_eq!(rig.codes(40, 1)[0][30], expected, "{frame:02X?}");
    }
}

#[test]
fn a_chip_that_is_powered_down_converts_nothing() {
    let rig = start(small(Model::KAI_2020));
    rig.bench.spi(0).write(&[0x00, 0xDC]).unwrap();
    assert_eq!(rig.codes(40, 1)[0], []);
}

/// Reads a linear sensor whose colours ramp from 10, 20 and 30 thousand electrons, from the pins.
/// Each word is labelled by its colour and pixel; the first is launched by rising edge 0 of pixel 1.
fn labels(setup: [[u8; 2]; 2], channels: usize) -> Vec<String> {
    let ramps =
        |x: u32, _, colour: Colour| 10_000.0 * (colour as u8 + 1) as f32 + 100.0 * (x / 2) as f32;
    let wiring = ad9826s(1).wired_to(&[Output::Red, Output::Green, Output::Blue].map(Some));
    let rig = Rig::new(
        on_ad9826s(Model::KLI_4104)
            .scene(Scene::from_colour_fn(ramps, us(100)))
            .front_end(wiring),
        &[],
    );
    setup
        .iter()
        .for_each(|frame| rig.bench.spi(0).write(frame).unwrap());
    rig.gates(high(&[LogR, LogG, LogB]), us(1));
    rig.rest(us(98));
    rig.gates(high(&[Tg1C, Tg2C]), us(2));
    rig.gates(high(&[Tg2C]), us(1));
    rig.rest(us(1));
    let mut pins = rig.bench.data_pins(0);
    let mut byte_after = |clocks: &[Clock], nanos| {
        rig.play(&[(high(clocks), ns(nanos))], 1);
        pins.iter_mut()
            .rev()
            .fold(0, |byte, pin| byte << 1 | u16::from(pin.is_high().unwrap()))
    };
    let mut words = Vec::new();
    for _ in 0..28 + 6 {
        byte_after(&[H2, R], 20);
        byte_after(&[H2, CdsClk1], 40);
        byte_after(&[H1, CdsClk2], 60);
        (0..channels)
            .for_each(|_| words.push(byte_after(&[H1, AdcClk], 50) << 8 | byte_after(&[H1], 50)));
    }
    assert!(
        broken_rules(&rig.bench)
            .iter()
            .all(|rule| rule.starts_with("t_") || rule.starts_with("H_"))
    );
    let label = |&word: &u16| {
        let hundreds = (f64::from(word - BLACK) * 4e6 / 65_536.0 / 14.0 / 100.0).round() as usize;
        format!("{}{}", ["-", "R", "G", "B"][hundreds / 100], hundreds % 100)
    };
    words[29 * channels..][..5].iter().map(label).collect()
}

#[test]
fn words_come_out_in_the_multiplexers_order_three_cycles_late() {
    assert_eq!(
        labels([[0x00, 0xF8], [0x10, 0xC0]], 3),
        ["R0", "G0", "B0", "R1", "G1"]
    );
    assert_eq!(
        labels([[0x00, 0xF8], [0x10, 0x40]], 3),
        ["B0", "G0", "R0", "B1", "G1"]
    );
    assert_eq!(
        labels([[0x00, 0xD8], [0x10, 0xD0]], 2),
        ["-0", "R0", "B0", "R1", "B1"]
    );
    assert_eq!(
        labels([[0x00, 0xD8], [0x10, 0x30]], 2),
        ["-0", "B0", "G0", "B1", "G1"]
    );
    assert_eq!(
        labels([[0x00, 0xD8], [0x10, 0xA0]], 1),
        ["-0", "-0", "G0", "G1", "G2"]
    );
}

#[test]
fn the_bus_changes_six_nanoseconds_after_the_clock() {
    let rig = start(small(Model::KAI_2020));
    rig.codes(10, 1);
    let fell = rig.bench.now().as_picos();
    rig.wires
        .set_clocks(Time::ZERO, rig.bench.levels().with(AdcClk, false));
    let bytes = [5_999, 6_000].map(|picos| {
        rig.wires
            .data_bus(Time::from_picos(fell + picos), 0)
            .unwrap()
    });
    assert_eq!(bytes, BLACK.to_be_bytes());
}

/// The rules broken by strobes that are high over these spans of each period, in nanoseconds.
fn judged(
    configuration: u8,
    period: u32,
    [reference, signal, adc_low]: [(u32, u32); 3],
) -> Vec<&'static str> {
    let bench = unpowered();
    bench.spi(0).write(&[0x00, configuration]).unwrap();
    let within = |at, (from, to): (u32, u32)| (at + period - from) % period < to - from;
    let levels = |at| {
        Levels::NONE
            .with(CdsClk1, within(at, reference))
            .with(CdsClk2, within(at, signal))
            .with(AdcClk, !within(at, adc_low))
    };
    let steps: Vec<_> = (0..period).map(|at| (levels(at), ns(1))).collect();
    bench.wires().set_clocks(Time::ZERO, levels(0));
    bench.wait(us(1));
    bench.wires().repeat(&steps, 20);
    broken_rules(&bench)
}

#[test]
fn each_clock_rule_is_met_at_its_limit_and_broken_just_past_it() {
    let cases = [
        (
            "tPRB",
            (80, [(5, 35), (40, 80), (30, 80)]),
            (79, [(5, 35), (40, 79), (30, 79)]),
        ),
        (
            "tC1",
            (100, [(32, 40), (50, 100), (30, 100)]),
            (100, [(33, 40), (50, 100), (30, 100)]),
        ),
        (
            "tC2",
            (100, [(5, 40), (92, 100), (30, 100)]),
            (100, [(5, 40), (93, 100), (30, 100)]),
        ),
        (
            "tC1C2",
            (100, [(5, 50), (50, 100), (30, 100)]),
            (100, [(5, 51), (50, 100), (30, 100)]),
        ),
        (
            "tC2C1",
            (100, [(5, 40), (50, 100), (30, 100)]),
            (100, [(4, 40), (50, 100), (30, 100)]),
        ),
        (
            "tC2C1",
            (100, [(5, 40), (50, 100), (30, 100)]),
            (100, [(99, 140), (50, 100), (30, 100)]),
        ),
        (
            "tC2ADF",
            (100, [(5, 40), (50, 100), (30, 95)]),
            (100, [(5, 40), (50, 100), (29, 95)]),
        ),
        (
            "tC2ADR",
            (100, [(5, 40), (60, 100), (30, 65)]),
            (100, [(5, 40), (60, 100), (30, 64)]),
        ),
        (
            "tADCLK",
            (100, [(5, 40), (50, 100), (30, 60)]),
            (100, [(5, 40), (50, 100), (30, 59)]),
        ),
        (
            "tADCLK",
            (100, [(5, 40), (50, 90), (30, 100)]),
            (100, [(5, 40), (50, 90), (29, 100)]),
        ),
        (
            "ADCCLK",
            (100, [(5, 30), (50, 100), (30, 100)]),
            (100, [(5, 29), (50, 100), (30, 100)]),
        ),
    ];
    for (rule, good, bad) in cases {
        assert_eq!(judged(0xD8, good.0, good.1), [""; 0], "{rule}");
        assert_eq!(judged(0xD8, bad.0, bad.1), [rule]);
    }
    assert_eq!(judged(0xF8, 200, [(5, 20), (60, 200), (60, 200)]), [""; 0]);
    assert_eq!(judged(0xF8, 199, [(5, 20), (60, 199), (60, 199)]), ["tPRA"]);
    assert_eq!(
        judged(0xF8, 200, [(5, 20), (60, 200), (61, 200)]),
        ["tADC2"]
    );
}
