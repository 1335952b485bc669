//! KAI-11002: 4008 x 2672 interline, two outputs, fast line dump.

use crate::interline;
use crate::two_phase::{self, between, load, mv, row, to_ground, vertical_load};
use ccd_core::sensor::{
    Capacity, Datasheet, GateLoad, Geometry, Limit, Performance, Phase, PhaseTable, Pin,
    PinCapacitance, PinUse::*, PixelTiming, Provenance, Purpose, RailSpec, Region, Span,
    TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Hertz, Millivolts, Rail, Sensor, Time};

/// The KAI-11002.
pub static KAI_11002: Sensor = Sensor::new("KAI-11002", interline::sequence, GEOMETRY, PIXEL)
    .with_rails(&[SUBSTRATE, PROTECTION, OTHERS], LIMITS)
    .with_capacity(CAPACITY)
    .with_gate_edges(two_phase::EDGES)
    .with_table(&table(Purpose::Line, 26, &LINE))
    .with_table(&table(Purpose::Transfer, 19, &TRANSFER).then_line_time())
    .with_table(&table(
        Purpose::Shutter,
        32,
        &two_phase::shutter(&T_S, &T_SD),
    ))
    .with_table(&table(
        Purpose::DumpOpen,
        31,
        &[Phase::new(&[V1, Dump], &T_FD)],
    ))
    .with_table(&table(Purpose::DumpClose, 31, &[Phase::new(&[V1], &T_FD)]));

/// The right half has one buffer column more than the left, and one dark column fewer.
#[rustfmt::skip]
const GEOMETRY: Geometry = Geometry::area(
    &[
        DUMMY, EDGE, Span::new(Region::UsableDark, 18), EDGE, Span::new(Region::Buffer, 12),
        Span::new(Region::Active, 4_008),
        Span::new(Region::Buffer, 13), EDGE, Span::new(Region::UsableDark, 17), EDGE, DUMMY,
    ],
    &[
        Span::new(Region::Dark, 17), Span::new(Region::Buffer, 8),
        Span::new(Region::Active, 2_672),
        Span::new(Region::Buffer, 8), Span::new(Region::Dark, 16),
    ],
    two_phase::OUTPUTS,
)
.with_whole_line(4_076);
const DUMMY: Span = Span::new(Region::Dummy, 4);
const EDGE: Span = Span::new(Region::Dark, 1);

const SUBSTRATE: &[RailSpec] = &[RailSpec::marked(Rail::Sub, "VSUB", [mv(8_000), mv(17_000)])];
const PROTECTION: &[RailSpec] = &[RailSpec::new(
    Rail::Esd,
    "ESD",
    [mv(-9_000), mv(-8_000), mv(-7_000)],
)];

const V_LOW: [Millivolts; 3] = [mv(-9_500), mv(-9_000), mv(-8_500)];
const V_MID: [Millivolts; 3] = [mv(-200), mv(0), mv(200)];
const H_LOW: [Millivolts; 3] = [mv(-4_200), mv(-4_000), mv(-3_800)];
const H_SWING: [Millivolts; 3] = [mv(5_800), mv(6_000), mv(6_200)];
const SHUTTER: [Millivolts; 3] = [mv(39_000), mv(40_000), mv(48_000)];

const OTHERS: &[RailSpec] = &[
    RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(15_500)]),
    RailSpec::new(Rail::Rd, "RD", [mv(10_500), mv(11_500), mv(12_000)]),
    RailSpec::new(Rail::Og, "OG", [mv(-3_000), mv(-2_500), mv(-2_000)]),
    RailSpec::new(Rail::V1Low, "V1L", V_LOW),
    RailSpec::new(Rail::V1High, "V1M", V_MID),
    RailSpec::new(Rail::V2Low, "V2L", V_LOW),
    RailSpec::new(Rail::V2High, "V2M", V_MID),
    RailSpec::new(Rail::VThird, "V2H", [mv(7_500), mv(8_000), mv(8_500)]),
    RailSpec::new(Rail::H1Low, "H1L", H_LOW),
    RailSpec::new(Rail::H1High, "H1H", H_SWING).above(Rail::H1Low),
    RailSpec::new(Rail::HLastLow, "H1BINL", H_LOW),
    RailSpec::new(Rail::HLastHigh, "H1BINH", H_SWING).above(Rail::HLastLow),
    RailSpec::new(Rail::H2Low, "H2L", H_LOW),
    RailSpec::new(Rail::H2High, "H2H", H_SWING).above(Rail::H2Low),
    RailSpec::new(Rail::RLow, "RL", [mv(-3_700), mv(-3_500), mv(-3_300)]),
    RailSpec::new(Rail::RHigh, "RH", [mv(1_300), mv(1_500), mv(1_700)]),
    RailSpec::new(Rail::DumpLow, "FDL", V_LOW),
    RailSpec::new(Rail::DumpHigh, "FDH", [mv(4_500), mv(5_000), mv(5_500)]),
    RailSpec::new(Rail::Shutter, "VSHUTTER", SHUTTER).or_grounded(&[Sub]),
];

const LIMITS: &[Limit] = &[
    two_phase::ABOVE_ESD,
    two_phase::PIN_TO_PIN,
    two_phase::SUPPLY,
    two_phase::esd_below(&[Rail::H1Low, Rail::HLastLow, Rail::H2Low], mv(1_000)),
    Limit::on(&[Rail::Sub])
        .at_least(mv(8_000))
        .while_on(&[Rail::Esd])
        .with_reading_margin(mv(200)),
];

const WELL: Electrons = Electrons::new(60_000);
const CAPACITY: Capacity = Capacity::new(WELL, Electrons::new(91_000), Electrons::new(139_000))
    .with_dark_current(Electrons::new(3_800));

const T_HD: TimingLimit = row("t_HD", [3_000, 3_500, 10_000]);
const T_VCCD: TimingLimit = row("t_VCCD", [3_000, 3_500, 20_000]);
const T_V3RD: TimingLimit = row("t_V3rd", [8_000, 10_000, 15_000]);
const T_3P: TimingLimit = row("t_3P", [100_000, 120_000, 200_000]);
const T_3D: TimingLimit = row("t_3D", [15_000, 20_000, 80_000]);
const T_R: TimingLimit =
    TimingLimit::at_least("t_R", Time::from_picos(2_500)).nominally(Time::from_nanos(5));
const T_S: TimingLimit = row("t_S", [3_000, 4_000, 10_000]);
const T_SD: TimingLimit = row("t_SD", [1_000, 1_500, 10_000]);
const T_H: TimingLimit = TimingLimit::between("t_H", Time::from_nanos(33), Time::from_nanos(200));
const T_FD: TimingLimit = TimingLimit::at_least("t_FD", Time::from_nanos(500));

/// The timing table and the frame rates go to 30 MHz, and the summary to 28.
const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(30), &T_H, &T_R)
    .usually(Hertz::from_mhz(28))
    .delivering_as_it_leaves_rest()
    .with_reset_in_blanking();

/// The register is at rest for a whole pixel period before a vertical gate moves.
const REGISTER_RESTS: Phase = Phase::new(&[V1], &TimingLimit::in_periods("t_H", 1));

const LINE: [Phase; 3] = {
    let [shift, delay] = two_phase::line(&T_VCCD, &T_HD);
    [REGISTER_RESTS, shift, delay]
};

const TRANSFER: [Phase; 5] = {
    let [pedestal, third_level, delay, rest] = two_phase::transfer([&T_3P, &T_V3RD, &T_3D, &T_HD]);
    [REGISTER_RESTS, pedestal, third_level, delay, rest]
};

const fn table(purpose: Purpose, figure: u8, phases: &'static [Phase]) -> PhaseTable {
    PhaseTable::new(purpose, Provenance::Datasheet, figure, phases)
}

/// Its pins, ordering codes and performance.
#[rustfmt::skip]
pub static DATASHEET: Datasheet = Datasheet::new(&KAI_11002, "4008 x 2672 interline, two outputs, fast line dump", Performance::new(WELL, mv(780), Electrons::new(30)))
    .with_pins(PINS)
    .with_codes(CODES)
    .with_timing(&[&T_HD, &T_VCCD, &T_V3RD, &T_3P, &T_3D, &T_R, &T_S, &T_SD, &T_H, &two_phase::T_VR, &T_FD, &two_phase::T_VE])
    .with_loads(LOADS)
    .with_capacitances(CAPACITANCES)
    .with_figures(&[
        ("Pixel", "9 um"),
        ("Sensitivity", "13 uV/e-"),
        ("Peak quantum efficiency, monochrome with microlenses", "50 %"),
        ("Peak quantum efficiency, colour with microlenses", "red 34 %, green 37 %, blue 42 %"),
        ("Dark current at 40 C", "photodiode at most 800 e-/s, vertical register at most 3800 e-/s; doubling every 7 C"),
        ("Register capacity", "vertical 91 ke-, horizontal 139 ke-"),
        ("Transfer efficiency", "0.99999 or better"),
        ("Dynamic range", "66 dB"),
        ("Smear", "-85 dB"),
        ("Video", "rests at 9 V (4 to 14 V) behind 150 ohm; needs a sink of 5 to 10 mA and a coupling capacitor"),
        ("DC currents", "VDD 2 mA for each unloaded output; RD and OG 1 uA"),
        ("Absolute maxima", "-50 to 70 C; 20 mA from each output; 10 pF of load"),
    ])
    .with_cautions(&[
        crate::INTENSE_LIGHT,
        "H1BINL and H1BINR take H1's timing, through a clock driver of their own. The datasheet gives them no levels, so they have H1's ranges.",
        "The summary gives 28 MHz as the top rate, and the timing table 33 ns; 28 MHz is the default and 30 MHz the limit.",
        "The prose asks for a shutter pulse above 40 V, and the table for 39 to 48 V; the table is used.",
    ]);

/// A capacitance between two gates that move against each other counts twice.
const LOADS: &[GateLoad] = &[
    vertical_load("V1", 108 + 2 * 56),
    vertical_load("V2", 118 + 2 * 56),
    load("H1S, H2S, each half", 27 + 2 * 13, 6),
    load("H1B, each half", 13 + 2 * 13, 6),
    load("H2B, each half", 4 + 2 * 13, 6),
    load("H1BIN, each half", 20, 6),
    load("R", 10, 5),
    load("FD", 20, 14),
];

/// Table 12, with the two halves of the register joined. In each half, a gate has 13 pF to the two
/// gates of the other phase together; that they share it evenly is inferred.
const CAPACITANCES: &[PinCapacitance] = &[
    to_ground("V1", 108_000),
    to_ground("V2", 118_000),
    between(["V1", "V2"], 56_000),
    to_ground("H1S", 2 * 27),
    to_ground("H1B", 2 * 13),
    to_ground("H2S", 2 * 27),
    to_ground("H2B", 2 * 4),
    between(["H1S", "H2S"], 13),
    between(["H1S", "H2B"], 13),
    between(["H1B", "H2S"], 13),
    between(["H1B", "H2B"], 13),
    to_ground("H1BIN", 2 * 20),
    to_ground("R", 10),
    to_ground("FD", 20),
];

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AAA-CR-B1", "AAA-CR-B2", "AAA-CR-AE",
    "ABA-CD-BX", "ABA-CD-B0", "ABA-CD-B1", "ABA-CD-B2", "ABA-CD-AE", "ABA-CR-B1", "ABA-CR-B2", "ABA-CR-AE",
    "CAA-CD-B1", "CAA-CD-B2", "CAA-CD-AE", "CBA-CD-B1", "CBA-CD-B2", "CBA-CD-AE",
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "RL", Clock(R)), Pin::new(2, "VOUTL", Video),
    Pin::new(3, "VDDL", Bias(Rail::Vdd)), Pin::new(4, "GND", Ground),
    Pin::new(5, "H1BINL", Clock(H1)).on_its_own_driver(), Pin::new(6, "GND", Ground),
    Pin::new(7, "H2SL", Clock(H2)), Pin::new(8, "H1SL", Clock(H1)),
    Pin::new(9, "H1BL", Clock(H1)), Pin::new(10, "H2BL", Clock(H2)),
    Pin::new(11, "H2BR", Clock(H2BR)), Pin::new(12, "H1BR", Clock(H1BR)),
    Pin::new(13, "H1SR", Clock(H1)), Pin::new(14, "H2SR", Clock(H2)),
    Pin::new(15, "GND", Ground), Pin::new(16, "H1BINR", Clock(H1)).on_its_own_driver(),
    Pin::new(17, "GND", Ground), Pin::new(18, "VDDR", Bias(Rail::Vdd)),
    Pin::new(19, "VOUTR", Video), Pin::new(20, "RR", Clock(R)),
    Pin::new(21, "OGR", Bias(Rail::Og)), Pin::new(22, "FD", Clock(Dump)),
    Pin::new(23, "RDR", Bias(Rail::Rd)), Pin::new(24, "V2", Clock(V2)),
    Pin::new(25, "V1", Clock(V1)), Pin::new(26, "GND", Ground),
    Pin::new(27, "ESD", Bias(Rail::Esd)), Pin::new(28, "GND", Ground),
    Pin::new(29, "GND", Ground), Pin::new(30, "GND", Ground),
    Pin::new(31, "GND", Ground), Pin::new(32, "GND", Ground),
    Pin::new(33, "GND", Ground), Pin::new(34, "SUB", Clock(Sub)),
    Pin::new(35, "GND", Ground), Pin::new(36, "V2", Clock(V2)),
    Pin::new(37, "V1", Clock(V1)), Pin::new(38, "RDL", Bias(Rail::Rd)),
    Pin::new(39, "FD", Clock(Dump)), Pin::new(40, "OGL", Bias(Rail::Og)),
];
