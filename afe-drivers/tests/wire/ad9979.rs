//! Start-up, derived timing and commands.

use crate::{Event, Wire, expecting};
use afe_drivers::ad9979::*;
use afe_drivers::{Ad9979, ConfigError, Counts, Decibels, Error, Quantity};
use ccd_core::board::{Afe, Converter, LineClocks, TimingCore, asynch};
use ccd_core::{Hertz, Time};
use embedded_hal_mock::eh1::delay::NoopDelay;
use pollster::block_on;

/// The frames of the datasheet's example for power-up (Rev. C, page 36), for a peripheral that
/// sends the least and the most significant bit first.
#[rustfmt::skip]
const EXAMPLE: [(u64, u64); 40] = [
    (0x10_10_00_00_00, 0x08_08_00_00_00), (0x28_10_00_00_00, 0x14_08_00_00_00),
    (0x00_08_00_64_00, 0x00_10_00_26_00), (0x01_F8_FF_FF_3F, 0x80_1F_FF_FF_FC),
    (0x02_F8_FF_FF_3F, 0x40_1F_FF_FF_FC), (0x03_08_00_64_00, 0xC0_10_00_26_00),
    (0x04_F8_FF_FF_3F, 0x20_1F_FF_FF_FC), (0x05_F8_FF_FF_3F, 0xA0_1F_FF_FF_FC),
    (0x06_08_00_00_00, 0x60_10_00_00_00), (0x07_08_00_00_00, 0xE0_10_00_00_00),
    (0x08_08_00_00_00, 0x10_10_00_00_00), (0x09_08_00_00_00, 0x90_10_00_00_00),
    (0x0A_08_00_00_00, 0x50_10_00_00_00), (0x0B_08_00_00_00, 0xD0_10_00_00_00),
    (0x0C_A8_05_DC_00, 0x30_15_A0_3B_00), (0x0D_F8_FF_FF_3F, 0xB0_1F_FF_FF_FC),
    (0x0E_F8_FF_FF_3F, 0x70_1F_FF_FF_FC), (0x0F_F8_FF_FF_3F, 0xF0_1F_FF_FF_FC),
    (0x10_08_00_00_10, 0x08_10_00_00_08), (0x11_08_80_00_10, 0x88_10_01_00_08),
    (0x12_08_80_00_10, 0x48_10_01_00_08), (0x13_08_80_00_10, 0xC8_10_01_00_08),
    (0x14_08_80_00_00, 0x28_10_01_00_00), (0x15_08_00_00_00, 0xA8_10_00_00_00),
    (0x16_08_00_00_00, 0x68_10_00_00_00), (0x17_08_00_00_00, 0xE8_10_00_00_00),
    (0x18_18_00_00_00, 0x18_18_00_00_00), (0x19_08_80_00_10, 0x98_10_01_00_08),
    (0x1A_08_80_00_10, 0x58_10_01_00_08), (0x1B_08_80_00_10, 0xD8_10_01_00_08),
    (0x1C_18_00_00_00, 0x38_18_00_00_00), (0x1D_08_80_00_10, 0xB8_10_01_00_08),
    (0x1E_08_00_00_00, 0x78_10_00_00_00), (0x1F_08_00_00_00, 0xF8_10_00_00_00),
    (0x2A_10_00_00_00, 0x54_08_00_00_00), (0x2B_00_00_00_00, 0xD4_00_00_00_00),
    (0x2C_00_00_00_00, 0x34_00_00_00_00), (0x00_80_00_00_00, 0x00_01_00_00_00),
    (0x14_10_00_00_00, 0x28_08_00_00_00), (0x11_10_00_00_00, 0x88_08_00_00_00),
];

/// One output's line of a KAI-08051 that is read through all four.
pub(crate) const LINE: LineClocks = LineClocks::new(1_693, 12..32, true, Time::from_picos(2_500));
pub(crate) const CAMERA: Config = Config::new(Hertz::from_mhz(40));

/// What start-up writes to `address`, if anything.
pub(crate) fn written(config: Config, line: &LineClocks, address: u16) -> Option<u32> {
    config
        .start_up(line)
        .unwrap()
        .find(|write| write.address() == address)
        .map(Write::data)
}

pub(crate) const fn pair(first: u32, second: u32) -> Option<u32> {
    Some(second << 13 | first)
}

/// The address and data of frames that were sent with the most significant bit first.
fn decode(frames: Vec<Vec<u8>>) -> Vec<(u16, u32)> {
    let word = |frame: Vec<u8>| {
        frame
            .iter()
            .fold(0u64, |word, &byte| word << 8 | u64::from(byte))
            .reverse_bits()
            >> 24
    };
    frames
        .into_iter()
        .map(word)
        .map(|word| (word as u16 & 0xFFF, (word >> 12) as u32))
        .collect()
}

#[test]
fn the_datasheets_example_comes_out_byte_for_byte() {
    const UNUSED: Region = Region::new(2_048, 0)
        .starting_low(Strobe::Clamp)
        .starting_low(Strobe::Preblank);
    const PATTERN: Pattern = Pattern::new(&[0, 50]).with_pulse(Strobe::Clamp, [90, 110]);
    const FIELD: Field = Field::new(&[
        Region::new(0, 0),
        UNUSED,
        UNUSED,
        UNUSED,
        UNUSED,
        UNUSED,
        UNUSED,
        UNUSED,
        UNUSED,
    ])
    .with_masks(Strobe::Clamp, &[[2_048; 2]; 3])
    .with_masks(Strobe::Preblank, &[[2_048; 2], [0; 2], [0; 2]]);
    const CONFIG: Config =
        Config::chip_defaults(Hertz::from_mhz(40)).with_tables(&[PATTERN], &[FIELD], &[0]);

    // The example leaves out a write that the register map demands: test bit 4 of 0x01 to 0.
    let mut corrected = EXAMPLE.to_vec();
    corrected.insert(1, (0x01_00_00_00_00, 0x80_00_00_00_00));
    let (lsb_first, msb_first): (Vec<u64>, Vec<u64>) = corrected.into_iter().unzip();
    for (order, frames) in [
        (BitOrder::LsbFirst, lsb_first),
        (BitOrder::MsbFirst, msb_first),
    ] {
        let frames: Vec<[u8; 5]> = frames
            .iter()
            .map(|frame| frame.to_be_bytes()[3..].try_into().unwrap())
            .collect();
        let mut afe = Ad9979::new(expecting(&frames), NoopDelay, CONFIG.with_bit_order(order));
        Afe::start(&mut afe, &LINE).unwrap();
        afe.release().0.done();
    }
}

#[test]
fn a_short_configuration_gives_the_whole_register_image() {
    const CONFIG: Config = CAMERA.with_gain(CdsGain::ZeroDb, Decibels::from_thousandths(7_500));
    let (unused, no_mask) = (0x3FF_FFFF, 0x1FFF);
    #[rustfmt::skip]
    let expected = [
        (0x010, 1), (0x001, 0),
        (0x005, 49),                      // (7.5 - 5.75) / 0.0358
        (0x023, 0x2C),                    // 3.3 V logic, clock mode 1
        (0x030, 0x1_0020),                // H1 falls at 0 and rises at 32
        (0x034, 8),                       // HL stops too
        (0x037, 0x4000 | 52 << 6 | 20),   // data changes at 20
        (0x053, 0x6F),                    // GPO1 data clock, GPO2 PBLK
        (0x028, 2),
        // A line.
        (0x800, 4 << 13), (0x801, 0x1FFF << 13 | 1_697), (0x802, 0x1FFF),
        (0x803, 4 << 13), (0x804, 0x1FFF << 13 | 1_697), (0x805, 0x1FFF),
        (0x806, 0), (0x807, 0), (0x808, 0), (0x809, 1 << 21), (0x80A, 0), (0x80B, 0),
        (0x80C, unused), (0x80D, unused), (0x80E, 1_715 << 13 | 4), (0x80F, unused),
        // A blank line.
        (0x810, 0x1FFF << 13), (0x811, 0x1FFF), (0x812, 0),
        (0x813, 0x1FFF << 13), (0x814, 0x1FFF), (0x815, 0),
        (0x816, 0), (0x817, 0), (0x818, 0), (0x819, 1 << 21), (0x81A, 0), (0x81B, 0),
        (0x81C, unused), (0x81D, unused), (0x81E, unused), (0x81F, unused),
        // The field: two blank lines, and then the others.
        (0x820, 2 << 13), (0x821, unused), (0x822, unused), (0x823, unused), (0x824, 0x1FFF),
        (0x825, 1), (0x826, 0), (0x827, 0),
        (0x828, 0x1FF), (0x829, no_mask), (0x82A, no_mask), (0x82B, no_mask),
        (0x82C, 0), (0x82D, no_mask), (0x82E, no_mask), (0x82F, no_mask),
        (0x02A, 1), (0x02B, 0), (0x02C, 0),
        (0x000, 0), (0x014, 1), (0x011, 1),
    ];
    let wire = Wire::default();
    Afe::start(&mut Ad9979::new(wire.clone(), NoopDelay, CONFIG), &LINE).unwrap();
    assert_eq!(decode(wire.take_frames()), expected);
}

#[test]
fn both_fronts_wait_100_us_between_waking_and_starting_the_core() {
    let wire = Wire::default();
    let mut afe = Ad9979::new(
        wire.clone(),
        wire.clone(),
        CAMERA.with_bit_order(BitOrder::LsbFirst),
    );
    Afe::start(&mut afe, &LINE).unwrap();
    Afe::stop(&mut afe).unwrap();
    afe.send(Command::Wake).unwrap();
    let blocking = wire.take();
    let frame = |address, data: u8| Event::Frame(vec![address, data << 4, 0, 0, 0]);
    let wait = Event::Nanos(100_000);
    let started = [frame(0, 0), wait.clone(), frame(0x14, 1), frame(0x11, 1)];
    let woken = [
        frame(0, 1),
        frame(0, 0),
        frame(0x14, 0),
        wait,
        frame(0x14, 1),
    ];
    assert_eq!(
        blocking[blocking.len() - 9..],
        [&started[..], &woken].concat()
    );

    block_on(async {
        asynch::Afe::start(&mut afe, &LINE).await.unwrap();
        asynch::Afe::stop(&mut afe).await.unwrap();
        afe.send_async(Command::Wake).await.unwrap();
    });
    assert_eq!(wire.take(), blocking);
}

#[test]
fn commands_write_their_registers_and_gains_outlast_a_restart() {
    let wire = Wire::default();
    let mut afe = Ad9979::new(
        wire.clone(),
        NoopDelay,
        CAMERA.with_update_line(7).with_clamp_loop(true),
    );
    for (command, writes) in [
        (
            Command::Gain(CdsGain::Plus6Db, Decibels::from_thousandths(42_370)),
            &[(0x04, 3), (0x05, 0x3FF)][..],
        ),
        (Command::ClampLevel(Counts::new(1_023)), &[(0x06, 0x3FF)]),
        (Command::HoldUpdates(true), &[(0x17, 0x2007)]),
        (Command::HoldUpdates(false), &[(0x17, 7)]),
        (Command::Outputs(false), &[(0x11, 0)]),
        (Command::Standby, &[(0x00, 0x09)]),
        (Command::ShutDown, &[(0x00, 0x0F)]),
        (Command::CountOnce, &[(0x50, 1)]),
        (Command::CountRepeatedly, &[(0x50, 2)]),
        (Command::CountDelayed, &[(0x50, 3)]),
        (Command::StopCounting, &[(0x50, 7)]),
    ] {
        afe.send(command).unwrap();
        assert_eq!(decode(wire.take_frames()), writes, "{command:?}");
    }
    let refusal = ConfigError::OutOfRange {
        quantity: Quantity::ClampLevel,
        value: 1_024,
    };
    assert_eq!(
        afe.send(Command::ClampLevel(Counts::new(1_024))),
        Err(Error::Config(refusal))
    );
    assert_eq!(wire.take(), []);
    assert_eq!(
        [4, 5, 6].map(|address| written(*afe.config(), &LINE, address)),
        [3, 0x3FF, 0x3FF].map(Some)
    );
}

#[test]
fn a_refused_configuration_starts_nothing_but_can_be_stopped() {
    let wire = Wire::default();
    let mut afe = Ad9979::new(wire.clone(), NoopDelay, CAMERA.with_wide_clocks(16));
    assert!(matches!(Afe::start(&mut afe, &LINE), Err(Error::Config(_))));
    Afe::stop(&mut afe).unwrap();
    assert_eq!(decode(wire.take_frames()), [(0, 1)]);
}

#[test]
fn gains_follow_the_datasheets_formula() {
    for code in 0..1_024 {
        let decibels = 5.75 + 0.0358 * f64::from(code);
        for (cds, before) in [
            (CdsGain::Minus3Db, -3.0),
            (CdsGain::ZeroDb, 0.0),
            (CdsGain::Plus3Db, 3.0),
            (CdsGain::Plus6Db, 6.0),
        ] {
            let asked = Decibels::from_thousandths((decibels * 1e3).round() as i32);
            let config = CAMERA.with_gain(cds, asked);
            assert_eq!(written(config, &LINE, 0x05).unwrap_or(15), code);
            assert!(
                config
                    .vga_gain()
                    .as_thousandths()
                    .abs_diff(asked.as_thousandths())
                    <= 1
            );
            let picovolts = 2e12 / 16_384.0 / 10f64.powf((decibels + before) / 20.0);
            assert!((f64::from(config.volts_per_count().get()) / picovolts - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn the_pattern_follows_the_line() {
    let rests_low = LineClocks::new(824, 6..18, false, Time::from_nanos(10));
    let config = CAMERA.with_clamp_loop(true);
    assert_eq!(
        written(config, &rests_low, 0x030),
        None,
        "the default: H1 rises at 0"
    );
    assert_eq!(written(config, &rests_low, 0x809), Some(1 << 22));
    // 10 ns is 25.6 steps of 25 ns / 64.
    assert_eq!(written(config, &rests_low, 0x033), Some(0x1_0000 | 26 << 8));
    assert_eq!(written(config, &rests_low, 0x80C), pair(10, 22));

    let rests_low = LineClocks::new(824, 6..18, false, Time::from_nanos(5));
    let toggles =
        |config| [0x800, 0x801, 0x80E].map(|address| written(config, &rests_low, address));
    assert_eq!(
        toggles(CAMERA.with_retiming()),
        [pair(0, 3), pair(827, 8_191), pair(4, 846)]
    );
    assert_eq!(
        toggles(CAMERA.with_trim(1, 0)),
        [pair(0, 3), pair(827, 8_191), pair(3, 845)]
    );
    assert_eq!(
        toggles(CAMERA.with_trim(0, 2)),
        [pair(0, 4), pair(828, 8_191), pair(6, 848)]
    );
    assert_eq!(
        toggles(CAMERA.with_trim(2, -2).with_retiming()),
        [pair(0, 1), pair(825, 8_191), pair(0, 842)]
    );

    let line = |pixels, dark| LineClocks::new(pixels, dark, false, Time::ZERO);
    assert_eq!(
        written(CAMERA.with_trim(-2, 0), &line(8_166, 0..0), 0x80E),
        pair(6, 8_190)
    );
    let refusal = |quantity, value| Err(ConfigError::OutOfRange { quantity, value });
    assert_eq!(
        CAMERA.check(&line(8_167, 0..0)),
        refusal(Quantity::LineLength, 8_167)
    );
    assert_eq!(
        CAMERA.check(&line(0, 0..0)),
        refusal(Quantity::LineLength, 0)
    );
    assert_eq!(
        config.check(&line(100, 5..6)),
        refusal(Quantity::DarkPixels, 1)
    );
    assert_eq!(
        config.check(&line(100, 65_534..65_535)),
        refusal(Quantity::DarkPixels, 0)
    );
}

#[test]
fn a_rate_outside_8_to_65_mhz_is_refused() {
    let limit = |config: Config| match config.check(&LINE) {
        Err(ConfigError::Rate { limit, .. }) => Some(limit.get()),
        other => other.map(|()| None).unwrap(),
    };
    let rates = [0, 7_999_999, 8_000_000, 65_000_000, 65_000_001];
    let limits = [
        Some(8_000_000),
        Some(8_000_000),
        None,
        None,
        Some(65_000_000),
    ];
    assert_eq!(
        rates.map(|rate| limit(Config::new(Hertz::new(rate)))),
        limits
    );
    assert_eq!(limit(CAMERA.with_doubled_clock()), Some(32_500_000));
}

#[test]
fn edges_in_a_keep_out_zone_are_refused() {
    let refused = |zone: KeepOut, config: &dyn Fn(Edge) -> Config| -> Vec<u8> {
        let hits = |&step: &u8| matches!(config(Edge::new(step)).check(&LINE), Err(ConfigError::KeepOut { zone: hit, .. }) if hit == zone);
        (0..64).filter(hits).collect()
    };
    let steps = |range: std::ops::Range<u8>| range.collect::<Vec<_>>();
    let reference = |edge| CAMERA.with_samples(edge, Edge::new(0));
    let signal = |edge: Edge| {
        CAMERA
            .with_samples(Edge::new(32), edge)
            .with_data_edge(Edge::new((edge.get() + 20) % 64))
    };

    assert_eq!(
        refused(KeepOut::ReferenceNearCli, &reference),
        [vec![0], steps(50..64)].concat()
    );
    assert_eq!(
        refused(KeepOut::DataNearSignal, &|edge| CAMERA.with_data_edge(edge)),
        steps(1..16)
    );
    // H1 rests high, so its rising edge counts.
    assert_eq!(refused(KeepOut::SignalNearClock, &signal), steps(17..32));
    assert_eq!(refused(KeepOut::ReferenceNearClock, &reference), []);
    assert_eq!(
        refused(KeepOut::ReferenceNearClock, &|edge| reference(edge)
            .with_retiming()),
        steps(17..33)
    );
    // In mode 2, so does the falling edge of H2; this zone wraps round.
    let second = |edge| {
        signal(edge).with_clock_mode(ClockMode::H1AndH2).with_edges(
            Phase::Second,
            Edge::new(36),
            Edge::new(4),
        )
    };
    assert_eq!(
        refused(KeepOut::SignalNearClock, &second),
        [steps(0..4), steps(17..32), steps(53..64)].concat()
    );

    let message = CAMERA
        .with_data_edge(Edge::new(9))
        .check(&LINE)
        .unwrap_err()
        .to_string();
    assert_eq!(message, "DOUTPHASE is at 9; keep it out of 1 to 15");
}

#[test]
fn samples_and_reset_must_leave_each_other_room() {
    let samples = |config: Config, reference| {
        config
            .with_samples(Edge::new(reference), Edge::new(0))
            .check(&LINE)
    };
    // 6.9 ns is 17.7 steps at 40 MHz.
    assert_eq!(samples(CAMERA, 46), Ok(()));
    assert!(matches!(
        samples(CAMERA, 47),
        Err(ConfigError::SampleSpacing { .. })
    ));
    assert!(matches!(
        samples(CAMERA.with_sampling(Sampling::Sha), 31),
        Err(ConfigError::SampleSpacing { .. })
    ));

    let reset = |fall| {
        CAMERA
            .with_edges(Phase::Reset, Edge::new(0), Edge::new(fall))
            .check(&LINE)
            .is_ok()
    };
    // 2.5 ns is 6.4 steps, and SHP is at 32.
    assert_eq!([6, 7, 31, 32].map(reset), [false, true, true, false]);
    let long_reset = LineClocks::new(100, 0..0, true, Time::from_nanos(13));
    assert_eq!(
        CAMERA.check(&long_reset),
        Err(ConfigError::ResetPulse { nanos: 13 })
    );
}

#[test]
fn the_first_word_is_a_choice_that_leaves_the_length_of_a_line_alone() {
    let core = TimingCore::new(
        Hertz::from_mhz(40),
        Hertz::from_mhz(8),
        Hertz::from_mhz(65),
        18,
    );
    let converter = |stale, after| {
        Converter::with_core(core.with_trailing_words(after).with_parking(), stale, 14)
    };
    assert_eq!(CAMERA.converter(), converter(17, 1));
    assert_eq!(CAMERA.with_first_word(16).converter(), converter(16, 2));
    assert_eq!(CAMERA.with_first_word(18).converter(), converter(18, 0));
    let (quantity, value) = (Quantity::FirstWord, 19);
    let refusal = Err(ConfigError::OutOfRange { quantity, value });
    assert_eq!(CAMERA.with_first_word(19).check(&LINE), refusal);
}

#[test]
fn settings_that_count_lines_keep_one_pattern() {
    assert_eq!(written(CAMERA, &LINE, 0x28), Some(2));
    for config in [CAMERA.without_parking(), CAMERA.with_update_line(7)] {
        assert_eq!(written(config, &LINE, 0x28), Some(1));
    }
}

#[test]
fn retiming_takes_the_samples_a_quarter_of_a_period_earlier_or_is_refused() {
    let retimed = CAMERA.with_retiming();
    assert_eq!(written(retimed, &LINE, 0x36), Some(0x1_0000 | 16 << 6 | 48));
    let long_reset = LineClocks::new(100, 0..0, true, Time::from_nanos(7));
    assert_eq!(
        retimed.check(&long_reset),
        Err(ConfigError::ResetPulse { nanos: 7 })
    );
}
