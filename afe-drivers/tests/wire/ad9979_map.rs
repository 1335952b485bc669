//! Each setting against its bits in the datasheet's register tables.

use crate::ad9979::{CAMERA, LINE, pair, written};
use afe_drivers::ad9979::*;
use afe_drivers::{ConfigError, Counts, Decibels, Quantity};
use ccd_core::{Hertz, Time};

const PATTERN: Pattern = Pattern::new(&[0, 50]);
const FIELD: Field = Field::new(&[Region::new(0, 0)]);
const BASE: Config =
    Config::chip_defaults(Hertz::from_mhz(20)).with_tables(&[PATTERN], &[FIELD], &[0]);

fn tables(patterns: &[Pattern], fields: &[Field], sequence: &'static [u8]) -> Config {
    BASE.with_tables(patterns.to_vec().leak(), fields.to_vec().leak(), sequence)
}

/// Asserts that `config` differs from the base by exactly these writes, in this order.
#[track_caller]
fn adds(config: Config, expected: &[(u16, u32)]) {
    let base: Vec<_> = BASE.start_up(&LINE).unwrap().collect();
    let added = config
        .start_up(&LINE)
        .unwrap()
        .filter(|write| !base.contains(write));
    assert_eq!(
        added
            .map(|write| (write.address(), write.data()))
            .collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn analog_and_interface_registers() {
    adds(BASE.with_clamp_loop(false), &[(0x00, 0)]);
    adds(BASE.with_blanking_to_clamp_level(), &[(0x00, 0x48)]);
    adds(BASE.with_dc_restore_bypass(), &[(0x00, 0x88)]);
    adds(BASE.with_sampling(Sampling::Sha), &[(0x00, 0x108)]);
    adds(
        BASE.with_sampling(Sampling::CdsNonInverting),
        &[(0x00, 0x208)],
    );
    adds(BASE.with_gray_code(), &[(0x01, 4)]);
    adds(
        BASE.with_gain(CdsGain::Minus3Db, Decibels::from_thousandths(5_750)),
        &[(0x04, 0), (0x05, 0)],
    );
    adds(BASE.with_clamp_level(Counts::new(128)), &[(0x06, 128)]);
    adds(
        BASE.with_doubled_clock(),
        &[(0x60, 0x3803), (0x61, 0xC7FC), (0x0D, 1)],
    );
    adds(BASE.with_clock_bias(), &[(0x15, 1)]);
    adds(BASE.with_update_line(8_191), &[(0x17, 0x1FFF)]);
    adds(BASE.with_inverted_sync(), &[(0x21, 1)]);
    adds(
        BASE.with_supplies(LogicSupply::High, LogicSupply::Low),
        &[(0x23, 0x24)],
    );
    adds(
        BASE.with_update(Registers::Gains, Update::AtOnce),
        &[(0x60, 0x1833), (0x61, 0xE7CC)],
    );
    adds(
        BASE.with_update(Registers::ClampLevel, Update::AtOnce),
        &[(0x60, 0x1843), (0x61, 0xE7BC)],
    );
    adds(
        BASE.with_update(Registers::OutputEnable, Update::AtOnce),
        &[(0x62, 0xF8FF), (0x63, 0x0700)],
    );
    adds(
        BASE.with_update(Registers::SyncPolarity, Update::AtOnce),
        &[(0x64, 0xFFFB), (0x65, 0x0004)],
    );
    adds(
        BASE.with_update(Registers::Edges, Update::AtVd),
        &[(0x66, 0xFF00), (0x67, 0x00FF)],
    );
}

#[test]
fn timing_core_registers() {
    let edge = Edge::new;
    adds(BASE.with_clock_mode(ClockMode::H1AndH2), &[(0x23, 0x40)]);
    adds(BASE.with_clock_mode(ClockMode::H1AndH3), &[(0x23, 0x80)]);
    for (phase, address) in [
        (Phase::H1, 0x30),
        (Phase::Second, 0x31),
        (Phase::Last, 0x32),
        (Phase::Reset, 0x33),
    ] {
        adds(
            BASE.with_edges(phase, edge(0x3F), edge(0x1E)),
            &[(address, 0x1_1E3F)],
        );
    }
    adds(BASE.with_inverted(Phase::Reset), &[(0x33, 0x1000)]);
    adds(
        BASE.with_retiming()
            .with_samples(edge(33), edge(0))
            .with_hl_blanking(true)
            .with_wide_clocks(9),
        &[(0x34, 0x9F), (0x36, 0x1_0840)],
    );
    let drives = BASE
        .with_drive(Driver::H2, Microamps::new(0))
        .with_drive(Driver::H4, Microamps::new(13_000));
    adds(
        drives.with_drive(Driver::Rg, Microamps::new(30_100)),
        &[(0x35, 0x71_3101)],
    );
    let samples = BASE
        .with_samples(edge(30), edge(62))
        .with_restore_width(edge(8));
    adds(
        samples.with_data_edge(edge(40)),
        &[(0x36, 8 << 12 | 30 << 6 | 62), (0x37, 0x4000 | 8 << 6 | 40)],
    );
    let data_clock = BASE.with_data_clock_from_cli().with_inverted_data_clock();
    adds(
        data_clock.with_data_clock_delay(Time::from_nanos(4)),
        &[(0x37, 0xB800)],
    );
}

#[test]
fn an_inverted_clock_rests_at_the_other_level() {
    let levels = |config| written(config, &LINE, 0x809).map(|word| word >> 21);
    assert_eq!(levels(CAMERA), Some(0b001));
    assert_eq!(
        levels(CAMERA.with_inverted(Phase::H1).with_inverted(Phase::Last)),
        Some(0b110)
    );
    assert_eq!(
        levels(
            CAMERA
                .with_clock_mode(ClockMode::H1AndH2)
                .with_inverted(Phase::H1)
        ),
        Some(0b000)
    );
    // H3 follows H1, which rises at 32.
    assert_eq!(
        written(CAMERA.with_clock_mode(ClockMode::H1AndH3), &LINE, 0x31),
        Some(0x1_0020)
    );
}

#[test]
fn general_purpose_outputs() {
    // The datasheet's example of scheduled toggles, page 29.
    let scheduled = GpoPulse::new(
        Protocol::Counted,
        Toggle::new(2, 98, 0),
        Toggle::new(2, 179, 0),
    );
    let config = BASE
        .with_gpo(Gpo::One, GpoSignal::Pulse(scheduled))
        .with_field_counter(2, 3);
    adds(
        config,
        &[
            (0x54, 0xC_4002),
            (0x55, 0x4000),
            (0x56, 0xB3),
            (0x52, 2),
            (0x51, 0x32),
            (0x53, 1),
        ],
    );

    let each_line = GpoPulse::new(
        Protocol::EveryField,
        Toggle::new(1, 0, 7),
        Toggle::new(1, 0, 9),
    )
    .inverted()
    .every_line();
    let config = BASE.with_gpo(Gpo::Two, GpoSignal::Pulse(each_line));
    adds(
        config,
        &[
            (0x57, 1),
            (0x58, 0x2007),
            (0x59, 9 << 13),
            (0x52, 0xA4),
            (0x53, 2),
        ],
    );

    adds(
        BASE.with_gpo_logic(Gpo::Two, [true, true, true, false]),
        &[(0x52, 7 << 10 | 0x200)],
    );
    adds(
        BASE.with_gpo(Gpo::One, GpoSignal::Clamp)
            .with_gpo(Gpo::Two, GpoSignal::ReferenceSample),
        &[(0x53, 0x337)],
    );
    adds(
        BASE.with_gpo(Gpo::One, GpoSignal::SignalSample)
            .with_gpo(Gpo::Two, GpoSignal::Cli),
        &[(0x53, 0xBF)],
    );
    adds(
        BASE.with_gpo(Gpo::Two, GpoSignal::Cli)
            .with_external_blanking(),
        &[(0x53, 0x400)],
    );
}

#[test]
fn patterns_fields_and_their_sequence() {
    let repeating = Pattern::new(&[1, 2, 3, 4, 5, 6])
        .on_even_lines(&[7])
        .repeated([10, 400], 30, 3)
        .with_other_pulse(Strobe::Preblank, [11, 12]);
    let areas = [
        Area::new([1, 2, 3], [4, 5, 6], 1),
        Area::new([15, 0, 0], [0, 0, 15], 0),
    ];
    let advanced = Pattern::in_areas([10, 400], 100, [20, 40, 60], &areas);
    let mut regions = [Region::new(0, 0); 6];
    regions[1] = Region::new(16, 2).with_other_pulse(Strobe::Preblank);
    regions[5] = Region::new(600, 1);
    let masked = Field::new(&regions).with_masks(Strobe::Clamp, &[[6, 8]]);
    let config = tables(
        &[PATTERN, repeating, advanced],
        &[FIELD, masked],
        &[1, 0, 1, 0, 1, 0, 1],
    );
    for (address, word) in [
        (0x028, Some(3)),
        (0x02A, Some(7)),
        (0x02B, Some(1 << 20 | 1 << 10 | 1)),
        (0x02C, Some(1 << 5)),
        (0x812, pair(5, 6)),
        (0x813, pair(7, 8_191)),
        (0x814, pair(8_191, 8_191)),
        (0x818, Some(1 << 18)),
        (0x819, pair(30, 3)),
        (0x81A, pair(10, 400)),
        (0x81F, pair(11, 12)),
        (0x820, pair(0x321, 0x00F)),
        (0x821, Some(0)),
        (0x823, pair(0x654, 0xF00)),
        (0x826, pair(20, 40)),
        (0x827, Some(60)),
        (0x828, Some(2 << 18 | 1)),
        (0x829, pair(100, 2)),
        // Three patterns put the first field at 0x830.
        (0x830, pair(0, 8_191)),
        (0x840, pair(0, 16)),
        (0x842, pair(0, 600)),
        (0x845, Some(2 << 5)),
        (0x846, Some(1 << 15 | 1 << 10 | 1 << 5 | 1)),
        (0x849, pair(6, 8)),
        (0x84C, Some(1 << 10 | 0x1FF)),
        (0x850, None),
    ] {
        assert_eq!(written(config, &LINE, address), word, "{address:#x}");
    }
}

#[test]
fn nothing_is_wrapped_into_its_bits() {
    let pattern = |pattern| tables(&[pattern], &[FIELD], &[0]);
    let field = |field| tables(&[PATTERN], &[field], &[0]);
    let late = GpoPulse::new(
        Protocol::Counted,
        Toggle::new(16, 0, 0),
        Toggle::new(1, 0, 0),
    );
    for (config, quantity, value) in [
        (
            BASE.with_gain(CdsGain::ZeroDb, Decibels::from_thousandths(5_749)),
            Quantity::VgaGain,
            5_749,
        ),
        (
            BASE.with_gain(CdsGain::ZeroDb, Decibels::from_thousandths(42_375)),
            Quantity::VgaGain,
            42_375,
        ),
        (BASE.with_data_edge(Edge::new(255)), Quantity::Edge, 255),
        (
            BASE.with_drive(Driver::H1, Microamps::new(30_101)),
            Quantity::Drive,
            30_101,
        ),
        (
            BASE.with_data_clock_delay(Time::from_secs(9)),
            Quantity::DataDelay,
            i32::MAX,
        ),
        (BASE.with_trim(0, i8::MIN), Quantity::Trim, -128),
        (BASE.with_update_line(8_192), Quantity::Position, 8_192),
        (
            BASE.with_gpo(Gpo::One, GpoSignal::Pulse(late)),
            Quantity::FieldCount,
            16,
        ),
        (pattern(Pattern::new(&[8_192])), Quantity::Position, 8_192),
        (pattern(Pattern::new(&[0; 7])), Quantity::Toggles, 7),
        (
            pattern(PATTERN.repeated([0, 9], 1, 256)),
            Quantity::Repeats,
            256,
        ),
        (
            pattern(Pattern::in_areas([0, 9], 1, [0; 3], &[])),
            Quantity::Areas,
            0,
        ),
        (
            pattern(Pattern::in_areas(
                [0, 9],
                1,
                [0; 3],
                &[Area::new([16; 3], [0; 3], 0)],
            )),
            Quantity::Pulses,
            16,
        ),
        (field(Field::new(&[])), Quantity::Regions, 0),
        (
            field(Field::new(&[Region::new(0, 0); 10])),
            Quantity::Regions,
            10,
        ),
        (
            field(FIELD.with_masks(Strobe::Clamp, &[[0; 2]; 4])),
            Quantity::Masks,
            4,
        ),
        (tables(&[PATTERN; 32], &[FIELD], &[0]), Quantity::Groups, 32),
        (tables(&[PATTERN], &[FIELD], &[0; 8]), Quantity::Sequence, 8),
    ] {
        assert_eq!(
            config.check(&LINE),
            Err(ConfigError::OutOfRange { quantity, value })
        );
    }
    for (config, index) in [
        (tables(&[PATTERN], &[FIELD], &[0, 1]), 1),
        (field(Field::new(&[Region::new(0, 1)])), 1),
        (field(Field::new(&[Region::new(0, 32)])), 31),
        (
            pattern(Pattern::in_areas(
                [0, 9],
                1,
                [0; 3],
                &[Area::new([1; 3], [1; 3], 8)],
            )),
            8,
        ),
    ] {
        assert_eq!(
            config.check(&LINE),
            Err(ConfigError::Undefined { index, defined: 1 })
        );
    }
}
