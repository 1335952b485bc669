//! The AD9979.

use crate::four_phase::{Camera, LEADING};
use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::{Electrons, Hertz, Millivolts, Outputs, Time};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Model, PixelCounter, Scene};
use embedded_hal::spi::SpiDevice;

const START: u32 = 5;
const CLAMP_LEVEL: f64 = 492.0;
const OFF: u32 = 0x3FF_FFFF;
/// The default gain, 0.0358 x 15 + 5.75 dB, on 14 bits for 2 V and 39 uV an electron.
const COUNTS_PER_ELECTRON: f64 = 2.062_29 * 8.192 * 0.039;

fn pair(first: u32, second: u32) -> u32 {
    first | second << 13
}

pub(crate) fn write(bench: &Bench, chip: usize, address: u16, data: u32) {
    let frame = u64::from(address) | u64::from(data) << 12;
    bench
        .spi(chip)
        .lsb_first()
        .write(&frame.to_le_bytes()[..5])
        .unwrap();
}

/// One pattern and one field, for lines of `pixels` with H1 high at rest.
fn registers(pixels: u32) -> Vec<(u16, u32)> {
    let hblk = [pair(0, START), pair(START + pixels, 0x1FFF), OFF];
    let pattern = [
        &hblk[..],
        &hblk,
        &[0, 0, 0, 1 << 21, 0, 0],
        &[pair(START + 12, START + 32), OFF],
        &[pair(START, START + pixels + 18), OFF],
    ];
    let field = [
        pair(0, 0x1FFF),
        OFF,
        OFF,
        OFF,
        0x1FFF,
        0,
        0,
        0,
        1,
        OFF,
        OFF,
        OFF,
        0,
        OFF,
        OFF,
        OFF,
    ];
    let fixed = [
        (0x10, 1),
        (0x28, 1),
        (0x2A, 1),
        (0x30, 0x1_0020),
        (0x36, 28 << 6),
        (0x37, 16),
    ];
    fixed
        .into_iter()
        .chain((0x800..).zip(pattern.concat().into_iter().chain(field)))
        .collect()
}

/// Starts the chips with `changes` to the usual registers, and sends the first VD and HD.
pub(crate) fn start(builder: BenchBuilder, outputs: Outputs, changes: &[(u16, u32)]) -> Camera {
    let rig = Rig::powered(builder, &[V2, V3, V3T, V4T, Hd, Vd]);
    let camera = Camera::new(rig, outputs);
    let bench = &camera.rig.bench;
    let pixels = (2 * LEADING + WIDTH) as u32 / (1 + u32::from(camera.rig.split));
    for chip in camera.rig.chips() {
        let writes = registers(pixels)
            .into_iter()
            .chain([(0x00, 0x08)])
            .chain(changes.iter().copied());
        writes.for_each(|(address, data)| write(bench, chip, address, data));
        bench.wait(us(100));
        write(bench, chip, 0x14, 1);
        write(bench, chip, 0x11, 1);
    }
    begin_field(&camera);
    camera
}

/// Holds VD low from one fall of HD to the next, and so makes lines 0 and 1.
fn begin_field(camera: &Camera) {
    let (rig, vd_low) = (&camera.rig, camera.rig.idle.with(Vd, false));
    rig.gates(vd_low.with(Hd, false), ns(200));
    rig.gates(vd_low, us(20));
    words(camera);
}

/// Each chip's words after a pulse on HD.
pub(crate) fn words(camera: &Camera) -> Vec<Vec<u16>> {
    let rig = &camera.rig;
    rig.gates(rig.idle.with(Hd, false), ns(200));
    rig.rest(us(20));
    rig.chips()
        .map(|chip| rig.wires.take_words(Time::ZERO, chip).unwrap())
        .collect()
}

fn frame(camera: &Camera) -> Picture {
    let electrons = |&word: &u16| (f64::from(word) - CLAMP_LEVEL) / COUNTS_PER_ELECTRON;
    camera.frame_by(|count| {
        words(camera)
            .iter()
            .map(|words| words[17..][..count].iter().map(electrons).collect())
            .collect()
    })
}

fn at(megahertz: u8, chips: usize) -> BenchBuilder {
    small(Model::KAI_08051).front_end(FrontEnd::ad9979(chips, Hertz::from_mhz(megahertz)))
}

/// A single output under 10,000 electrons, with its first lit row next.
fn flat(changes: &[(u16, u32)]) -> Camera {
    let camera = start(
        at(40, 1).scene(Scene::flat(Electrons::new(10_000), EXPOSURE)),
        Outputs::Single,
        changes,
    );
    camera.expose();
    (0..12).for_each(|_| camera.shift());
    camera
}

fn lit_word(camera: &Camera) -> f64 {
    camera.shift();
    words(camera)[0][17 + LEADING].into()
}

#[test]
fn four_chips_clock_and_read_the_sensor_in_every_mode() {
    for (&outputs, megahertz) in Outputs::ALL.iter().zip([8, 30, 21, 40]) {
        let camera = start(at(megahertz, 4), outputs, &[]);
        assert_same(&frame(&camera), &picture(pattern));
        camera.rig.assert_no_rule_broken();
    }
}

#[test]
fn the_words_that_are_foreseen_are_those_that_come() {
    const PERIOD: u64 = 25_000;
    let camera = flat(&[]);
    let (rig, wires) = (&camera.rig, &camera.rig.wires);
    camera.shift();
    let first = rig.bench.now().as_picos() / PERIOD + 1;
    let start_of = |period: u64| Time::from_picos((first + period) * PERIOD);
    wires.advance_to(start_of(0) + ns(12));
    rig.gates(rig.idle.with(Hd, false), ns(25));
    rig.rest(ns(1));

    let (mut period, mut foreseen, mut first_word, mut clocked) = (2, Vec::new(), None, 0);
    while period < 800 {
        let outlook = wires.foresee(start_of(period), 0).unwrap();
        first_word = first_word.or(outlook.words().first().map(|_| period));
        foreseen.extend_from_slice(outlook.words());
        if outlook.h1() == [false, true] {
            clocked += outlook.periods() as usize;
        }
        period = period.saturating_add(outlook.periods());
    }
    assert_eq!(clocked, 2 * LEADING + WIDTH);
    assert_eq!(first_word, Some(13 + u64::from(START)));
    assert_eq!(foreseen.len(), 2 * LEADING + WIDTH + 18);
    assert_eq!(foreseen, wires.take_words(start_of(800), 0).unwrap());
    assert!(wires.foresee(start_of(800), 1).is_err());
}

#[test]
fn a_toggle_acts_twelve_periods_after_the_edge_that_follows_hd() {
    for (retime, delay) in [(0, 0), (1, 1)] {
        let camera = start(
            at(40, 1),
            Outputs::Single,
            &[(0x34, retime), (0x36, 16 << 6)],
        );
        let (bench, wires) = (&camera.rig.bench, &camera.rig.wires);
        let edge = bench.now().as_picos().next_multiple_of(25_000) + 25_000;
        wires.set_clocks(
            Time::from_picos(edge - 7_000),
            camera.rig.idle.with(Hd, false),
        );
        let first = edge + 25_000 * u64::from(START + 12 + delay);
        let levels = [first - 1, first, first + 6_250, first + 12_500].map(|at| {
            wires.advance_to(Time::from_picos(at));
            bench.levels() & high(&[H1, H2, R])
        });
        assert_eq!(
            levels,
            [high(&[H1]), high(&[H2, R]), high(&[H2]), high(&[H1])]
        );
    }
}

#[test]
fn gains_and_clamp_level_wait_for_vd() {
    let counts = |decibels: f64| 390.0 * 10f64.powf(decibels / 20.0) * 8.192;
    let cases = [
        ((0x05, 200), CLAMP_LEVEL + counts(0.0358 * 200.0 + 5.75)),
        ((0x04, 0), CLAMP_LEVEL + counts(-3.0 + 0.0358 * 15.0 + 5.75)),
        ((0x06, 100), 100.0 + counts(0.0358 * 15.0 + 5.75)),
        ((0x05, 1_023), 16_383.0),
    ];
    for ((address, data), expected) in cases {
        let camera = flat(&[]);
        let (rig, usual) = (&camera.rig, CLAMP_LEVEL + 10_000.0 * COUNTS_PER_ELECTRON);
        write(&rig.bench, 0, address, data);
        assert_near(lit_word(&camera), usual, 0.51);
        for (prevent, expected) in [(1 << 13, usual), (0, expected)] {
            write(&rig.bench, 0, 0x17, prevent);
            begin_field(&camera);
            assert_near(lit_word(&camera), expected, 0.51);
        }
    }
}

#[test]
fn words_can_be_gray_coded() {
    let plain = lit_word(&flat(&[])) as u16;
    assert_eq!(lit_word(&flat(&[(0x01, 4)])) as u16, plain ^ plain >> 1);
}

#[test]
fn wrong_settings_give_a_wrong_picture() {
    let pixels = (2 * LEADING + WIDTH) as u32;
    let cases: [(&str, &[(u16, u32)]); 6] = [
        ("H1 not inverted", &[(0x30, 0x1_2000)]),
        ("the wrong rest state", &[(0x809, 1 << 22)]),
        ("the reference after the charge", &[(0x36, 40 << 6)]),
        ("no drive on RG", &[(0x35, 0x01_1111)]),
        (
            "a late window",
            &[(0x80E, pair(START + 1, START + pixels + 19))],
        ),
        (
            "a clamp on lit pixels",
            &[(0x80C, pair(START + 45, START + 65))],
        ),
    ];
    for (name, changes) in cases {
        assert!(
            largest_error(
                &frame(&start(at(40, 1), Outputs::Single, changes)),
                &picture(pattern)
            ) > 1_000.0,
            "{name}"
        );
    }
}

#[test]
fn standby_and_reset_stop_the_clocks() {
    for (address, data, levels) in [
        (0x00, 0x09, high(&[H2])),
        (0x14, 0, high(&[H2])),
        (0x00, 0x0B, high(&[])),
        (0x10, 1, high(&[])),
    ] {
        let camera = start(at(40, 1), Outputs::Single, &[]);
        write(&camera.rig.bench, 0, address, data);
        assert_eq!(words(&camera), [[]]);
        assert_eq!(camera.rig.bench.levels() & high(&[H1, H2, R]), levels);
    }
}

#[test]
fn regions_masks_and_odd_lines_choose_their_own_patterns() {
    // From line 3 PBLK takes its second pattern, and line 4 is masked, so that it is never active.
    let changes = [
        (0x80F, pair(START, START + 50)),
        (0x810, pair(0, 3)),
        (0x818, 3),
        (0x81C, 1 << 10),
        (0x81D, pair(4, 4)),
    ];
    let camera = start(at(40, 1), Outputs::Single, &changes);
    let lengths = [2, 3, 4].map(|_| words(&camera)[0].len());
    assert_eq!(lengths[..2], [132, 50]);
    assert!(lengths[2] > 700);

    // Odd lines clock 10 pixels only, so the first of these two rows stays in the register.
    let camera = start(
        at(40, 1),
        Outputs::Single,
        &[(0x801, pair(START + 10, 0x1FFF))],
    );
    words(&camera);
    camera.expose();
    (0..13).for_each(|_| camera.shift());
    let lit = [3, 4].map(|_| {
        words(&camera)[0]
            .iter()
            .any(|&word| f64::from(word) > CLAMP_LEVEL)
    });
    assert_eq!(lit, [false, true]);
}

#[test]
fn frames_are_read_lowest_bit_first_and_may_run_on() {
    let bench = at(40, 1).build().unwrap();
    bench.spi(0).write(&[0x6C, 0x00, 0x01, 0x48, 0x00]).unwrap();
    assert_eq!(bench.afe_register(0, 0x36), Some(0x1_2800));
    let burst = 0x30u128 | 0xAAA << 12 | 0xBBB << 40 | 0xCCC << 68;
    bench
        .spi(0)
        .lsb_first()
        .write(&burst.to_le_bytes()[..12])
        .unwrap();
    assert_eq!(
        [0x30, 0x31, 0x32].map(|address| bench.afe_register(0, address).unwrap()),
        [0xAAA, 0xBBB, 0xCCC]
    );
    write(&bench, 0, 0x10, 1);
    assert_eq!(bench.afe_register(0, 0x30), Some(0x1_2000));
    assert_eq!(bench.violations(), []);
    bench.spi(0).write(&[0; 4]).unwrap();
    assert_eq!(broken_rules(&bench), ["SL"]);
}

#[test]
fn each_rule_of_its_set_up_can_be_broken() {
    let cases: [(&str, &[(u16, u32)]); 15] = [
        ("address", &[(0x73, 0)]),
        ("address", &[(0x7FF, 0)]),
        ("address", &[(0x03, 0)]),
        ("pattern", &[(0x28, 2)]),
        ("pattern", &[(0x808, 1 << 18)]),
        ("tSHPINH", &[(0x36, 51 << 6)]),
        ("tSHPINH", &[(0x34, 1)]),
        ("tSHPINH", &[(0x34, 1), (0x36, 32 << 6)]),
        ("TGCORE_RST", &[(0x0D, 1)]),
        ("tSHDINH", &[(0x36, 28 << 6 | 31), (0x37, 50)]),
        ("tDOUTINH", &[(0x37, 14)]),
        ("HCLKMODE", &[(0x23, 3 << 5)]),
        ("CLPOB", &[(0x80C, pair(1, 20))]),
        ("REFBUF_PWRDN", &[(0x00, 0x0C)]),
        ("CDSMODE", &[(0x00, 0x108)]),
    ];
    for (rule, changes) in cases {
        assert_eq!(
            broken_rules(&start(at(40, 1), Outputs::Single, changes).rig.bench),
            [rule],
            "{changes:X?}"
        );
    }
    assert_eq!(
        broken_rules(&start(at(7, 1), Outputs::Single, &[]).rig.bench),
        ["fCLI"]
    );
    assert_eq!(
        broken_rules(
            &start(
                at(80, 1),
                Outputs::Single,
                &[(0x60, 0x3803), (0x61, 0xC7FC), (0x0D, 1)]
            )
            .rig
            .bench
        ),
        [""; 0]
    );
    for sync in [Hd, Vd] {
        let rig = start(at(40, 1), Outputs::Single, &[]).rig;
        rig.gates(rig.idle.with(sync, false), ns(24));
        rig.rest(us(20));
        assert_eq!(broken_rules(&rig.bench), [sync.name()]);
    }
}

#[test]
fn the_core_must_wait_100_microseconds_after_shutdown() {
    for (nanos, broken) in [(100_000, &[][..]), (99_999, &["STANDBY"])] {
        let bench = at(40, 1).build().unwrap();
        bench
            .wires()
            .spi_frame(ns(0), 0, &mut [0x00, 0x01, 0, 0, 0])
            .unwrap();
        bench
            .wires()
            .spi_frame(ns(nanos), 0, &mut [0x28, 0x08, 0, 0, 0])
            .unwrap();
        assert_eq!(broken_rules(&bench), broken);
    }
}

fn on(front_end: impl FnOnce(FrontEnd) -> FrontEnd, changes: &[(u16, u32)]) -> Camera {
    let front_end = front_end(FrontEnd::ad9979(1, Hertz::from_mhz(40)));
    start(at(40, 1).front_end(front_end), Outputs::Single, changes)
}

/// The word that holds the first lit pixel of a row.
fn first_lit_word(camera: &Camera) -> usize {
    camera.expose();
    (0..12).for_each(|_| camera.shift());
    words(camera);
    camera.shift();
    let is_lit = |&word: &u16| f64::from(word) > CLAMP_LEVEL;
    words(camera)[0].iter().position(is_lit).unwrap()
}

#[test]
fn the_first_pixel_is_word_17_or_as_chosen_and_one_sooner_if_the_data_follow_shd_in_its_period() {
    let figure_20 = first_lit_word(&on(|chip| chip, &[]));
    // Eleven dummy pixels, 22 dark ones, and then the buffer pixels, which see light.
    assert!([17 + 33, 17 + LEADING].contains(&figure_20));
    for (word, shift) in [(16, -1), (18, 1)] {
        let camera = on(|chip| chip.first_word(word), &[]);
        assert_eq!(first_lit_word(&camera) as i64 - figure_20 as i64, shift);
    }
    let early = [(0x36, 20 << 6 | 44), (0x37, 62)];
    assert_eq!(first_lit_word(&on(|chip| chip, &early)), figure_20 - 1);
}

#[test]
fn a_counter_that_gets_no_hd_stops_short_or_meets_the_unused_toggles_or_wraps() {
    use PixelCounter::*;
    for (counter, at_8191, after_8192) in [
        (StopsShort, false, false),
        (Stops, true, true),
        (Wraps, true, true),
    ] {
        let camera = on(|chip| chip.pixel_counter(counter), &[]);
        let (bench, wires) = (&camera.rig.bench, &camera.rig.wires);
        let edge = bench.now().as_picos().next_multiple_of(25_000) + 25_000;
        let hd_low = camera.rig.idle.with(Hd, false);
        wires.set_clocks(Time::from_picos(edge - 7_000), hd_low);
        let runs_at = |count: u32| {
            wires.advance_to(Time::from_picos(edge + 25_000 * u64::from(12 + count) + 1));
            bench.levels().contains(H2)
        };
        assert_eq!(
            [8_190, 8_191, 8_192 + START, 8_192 + 1_000].map(runs_at),
            [false, at_8191, after_8192, counter == Stops],
            "{counter:?}"
        );
    }
}

#[test]
fn vd_must_cover_a_period_of_hd_and_not_come_just_after_it() {
    let camera = on(|chip| chip, &[]);
    let (rig, vd_low) = (&camera.rig, camera.rig.idle.with(Vd, false));
    rig.gates(vd_low.with(Hd, false), ns(200));
    rig.gates(vd_low, us(20));
    rig.rest(ns(1));
    words(&camera);
    assert_eq!(broken_rules(&rig.bench), ["VD"]);

    for (nanos, broken) in [(24, &["tVDHD"][..]), (25, &[])] {
        let rig = on(|chip| chip, &[]).rig;
        rig.gates(rig.idle.with(Hd, false), ns(nanos));
        rig.gates(vd_low.with(Hd, false), ns(200));
        assert_eq!(broken_rules(&rig.bench), broken);
    }
}

#[test]
fn an_offset_beyond_the_clamp_level_clips_until_the_loop_takes_it_out() {
    let offset = |chip: FrontEnd| chip.offsets(&[Millivolts::new(-100)]);
    for (operation, black) in [(0x00, 0), (0x08, 492)] {
        let camera = on(offset, &[(0x00, operation)]);
        (0..80).for_each(|_| drop(words(&camera)));
        assert_eq!(words(&camera)[0][30], black);
    }
}
