//! KAI-4021: 2048 x 2048 interline, two outputs, fast line dump. Its interlaced modes are left out.

use crate::interline;
use crate::two_phase::{self, between, load, mv, row, to_ground, vertical_load};
use ccd_core::sensor::{
    Capacity, Datasheet, GateLoad, Geometry, Limit, Performance, Phase, PhaseTable, Pin,
    PinCapacitance, PinUse::*, PixelTiming, Provenance, Purpose, RailSpec, Region, Span,
    TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Hertz, Millivolts, Rail, Sensor, Time};

/// The KAI-4021 for signals up to 20 ke-, at up to 40 MHz. The marked VAB is for 40 ke-; raise it
/// to keep the photodiodes within that signal.
///
/// This one raises FDL with the other clock levels, for a board that has them on one supply. The
/// datasheet wants FDL to equal ESD during power-up too, so a new board should use [`tied`].
pub static KAI_4021: Sensor = Sensor::new("KAI-4021", interline::sequence, GEOMETRY, pixel(40))
    .with_rails(&[PROTECTION, &biases(OG), &clock_levels(mv(5_000))], LIMITS)
    .with_capacity(capacity(20))
    .with_gate_edges(two_phase::EDGES)
    .with_table(&table(Purpose::Line, 28, &two_phase::line(&T_VCCD, &T_HD)))
    .with_table(&table(Purpose::Transfer, 18, &TRANSFER).then_line_time())
    .with_table(&table(
        Purpose::Shutter,
        35,
        &two_phase::shutter(&T_S, &T_SD),
    ))
    .with_table(&table(
        Purpose::DumpOpen,
        34,
        &[Phase::new(&[V1, Dump], &T_FD)],
    ))
    .with_table(&table(Purpose::DumpClose, 34, &[Phase::new(&[V1], &T_FD)]));

/// The KAI-4021 for signals up to 40 ke-, or 80 ke- when binned, at up to 20 MHz. Use the marked VAB.
pub static KAI_4021_40KE: Sensor = KAI_4021
    .with_pixel_timing(pixel(20))
    .with_rails(
        &[PROTECTION, &biases(OG_40KE), &clock_levels(mv(7_000))],
        LIMITS,
    )
    .with_capacity(capacity(80));

/// The KAI-4021 with FDL in the first stage of power-up, beside ESD, as its datasheet asks.
/// Feed both from one supply, so that they are equal while they rise.
pub mod tied {
    use super::*;

    const PROTECTION: &[RailSpec] = &DUMP_LOW.replacing_in::<3>(super::PROTECTION);
    const LEVELS: &[RailSpec] = &other_levels(mv(5_000));
    const LEVELS_40KE: &[RailSpec] = &other_levels(mv(7_000));

    /// The clock levels but FDL.
    const fn other_levels(reset_swing: Millivolts) -> [RailSpec; 13] {
        let [before @ .., _dump_low, dump_high, shutter] = clock_levels(reset_swing);
        shutter.replacing_in(&dump_high.replacing_in::<12>(&before))
    }

    /// See [`super::KAI_4021`].
    pub static KAI_4021: Sensor =
        super::KAI_4021.with_rails(&[PROTECTION, &biases(OG), LEVELS], LIMITS);

    /// See [`super::KAI_4021_40KE`].
    pub static KAI_4021_40KE: Sensor =
        super::KAI_4021_40KE.with_rails(&[PROTECTION, &biases(OG_40KE), LEVELS_40KE], LIMITS);

    /// The pins, ordering codes and performance of [`KAI_4021`].
    pub static DATASHEET: Datasheet = super::DATASHEET.operated_as(&KAI_4021, performance(20, 25));

    /// Those of [`KAI_4021_40KE`].
    pub static DATASHEET_40KE: Datasheet =
        DATASHEET.operated_as(&KAI_4021_40KE, performance(40, 12));

    /// The same, with the full well of a binned pixel.
    pub static DATASHEET_80KE: Datasheet =
        DATASHEET.operated_as(&KAI_4021_40KE, performance(80, 12));
}

#[rustfmt::skip]
const GEOMETRY: Geometry = Geometry::area(
    &[DUMMY, EDGE, DARK, EDGE, BUFFER, ACTIVE, BUFFER, EDGE, DARK, EDGE, DUMMY],
    &[Span::new(Region::Dark, 10), Span::new(Region::Buffer, 6), ACTIVE, Span::new(Region::Buffer, 8)],
    two_phase::OUTPUTS,
)
.with_whole_line(2_124);
const DUMMY: Span = Span::new(Region::Dummy, 12);
const EDGE: Span = Span::new(Region::Dark, 1);
const DARK: Span = Span::new(Region::UsableDark, 26);
const BUFFER: Span = Span::new(Region::Buffer, 4);
const ACTIVE: Span = Span::new(Region::Active, 2_048);

const PROTECTION: &[RailSpec] = &[
    RailSpec::marked(Rail::Sub, "VSUB", [mv(8_000), mv(17_000)]),
    RailSpec::new(Rail::Esd, "ESD", [mv(-9_500), mv(-9_000), mv(-8_000)]),
];

const OG: [Millivolts; 3] = [mv(-3_000), mv(-2_000), mv(-1_500)];
const OG_40KE: [Millivolts; 3] = [mv(-3_000); 3];

const fn biases(og: [Millivolts; 3]) -> [RailSpec; 3] {
    [
        RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(15_500)]),
        RailSpec::new(Rail::Rd, "RD", [mv(11_500), mv(12_000), mv(12_500)]),
        RailSpec::new(Rail::Og, "OG", og),
    ]
}

const V_LOW: [Millivolts; 3] = [mv(-9_500), mv(-9_000), mv(-8_500)];
const V_MID: [Millivolts; 3] = [mv(-500), mv(0), mv(200)];
const H_LOW: [Millivolts; 3] = [mv(-5_000), mv(-4_500), mv(-4_000)];
const H_HIGH: [Millivolts; 3] = [mv(0), mv(500), mv(1_000)];
const SHUTTER: [Millivolts; 3] = [mv(44_000), mv(48_000), mv(52_000)];
const DUMP_LOW: RailSpec =
    RailSpec::new(Rail::DumpLow, "FDL", [mv(-9_500), mv(-9_000), mv(-8_000)]);

const fn clock_levels(reset_swing: Millivolts) -> [RailSpec; 14] {
    [
        RailSpec::new(Rail::V1Low, "V1L", V_LOW),
        RailSpec::new(Rail::V1High, "V1M", V_MID),
        RailSpec::new(Rail::V2Low, "V2L", V_LOW),
        RailSpec::new(Rail::V2High, "V2M", V_MID),
        RailSpec::new(Rail::VThird, "V2H", [mv(8_500), mv(9_000), mv(9_500)]),
        RailSpec::new(Rail::H1Low, "H1L", H_LOW),
        RailSpec::new(Rail::H1High, "H1H", H_HIGH),
        RailSpec::new(Rail::H2Low, "H2L", H_LOW),
        RailSpec::new(Rail::H2High, "H2H", H_HIGH),
        RailSpec::new(Rail::RLow, "RL", [mv(-3_500), mv(-3_000), mv(-2_500)]),
        RailSpec::new(Rail::RHigh, "RH", [reset_swing; 3]).above(Rail::RLow),
        DUMP_LOW,
        RailSpec::new(Rail::DumpHigh, "FDH", [mv(4_000), mv(5_000), mv(5_000)]),
        RailSpec::new(Rail::Shutter, "VSHUTTER", SHUTTER).or_grounded(&[Sub]),
    ]
}

const LIMITS: &[Limit] = &[
    two_phase::ABOVE_ESD,
    two_phase::PIN_TO_PIN,
    two_phase::SUPPLY,
    two_phase::esd_below(&[Rail::H1Low, Rail::H2Low, Rail::RLow], mv(1)),
    // The datasheet asks that the two be equal, and gives no tolerance.
    Limit::on(&[Rail::DumpLow])
        .from(&[Rail::Esd])
        .at_least(mv(-100))
        .at_most(mv(100))
        .once_up()
        .with_reading_margin(mv(200)),
];

/// The output is unpredictable above `output` thousand electrons.
const fn capacity(output: u32) -> Capacity {
    Capacity::new(
        Electrons::new(40_000),
        Electrons::new(60_000),
        Electrons::new(100_000),
    )
    .with_output_limit(Electrons::new(output * 1_000))
    .with_dark_current(Electrons::new(1_711))
}

const T_HD: TimingLimit = row("t_HD", [1_300, 1_500, 10_000]);
const T_VCCD: TimingLimit = row("t_VCCD", [1_300, 1_500, 20_000]);
const T_V3RD: TimingLimit = row("t_V3rd", [3_000, 5_000, 15_000]);
const T_3P: TimingLimit = row("t_3P", [50_000, 60_000, 80_000]);
const T_3D: TimingLimit = row("t_3D", [10_000, 20_000, 80_000]);
const T_R: TimingLimit =
    TimingLimit::at_least("t_R", Time::from_picos(2_500)).nominally(Time::from_nanos(5));
const T_S: TimingLimit = row("t_S", [3_000, 4_000, 10_000]);
const T_SD: TimingLimit = row("t_SD", [1_000, 1_500, 10_000]);
const T_H: TimingLimit = row("t_H", [25, 50, 200]);
const T_FD: TimingLimit = TimingLimit::at_least("t_FD", Time::from_nanos(500));

const TRANSFER: [Phase; 4] = two_phase::transfer([&T_3P, &T_V3RD, &T_3D, &T_HD]);

const fn pixel(megahertz: u8) -> PixelTiming {
    PixelTiming::new(Hertz::from_mhz(megahertz), &T_H, &T_R).with_reset_in_blanking()
}

const fn table(purpose: Purpose, figure: u8, phases: &'static [Phase]) -> PhaseTable {
    PhaseTable::new(purpose, Provenance::Datasheet, figure, phases)
}

const fn performance(kiloelectrons: u16, noise: u32) -> Performance {
    Performance::new(
        Electrons::new(kiloelectrons as u32 * 1_000),
        mv(kiloelectrons as i32 * 31),
        Electrons::new(noise),
    )
}

/// The pins, ordering codes and performance of [`KAI_4021`].
#[rustfmt::skip]
pub static DATASHEET: Datasheet = Datasheet::new(&KAI_4021, "2048 x 2048 interline, two outputs, fast line dump", performance(20, 25))
    .with_pins(PINS)
    .with_codes(&["M", "CM"])
    .with_timing(&[&T_HD, &T_VCCD, &T_V3RD, &T_3P, &T_3D, &T_R, &T_S, &T_SD, &T_H, &two_phase::T_VR, &T_FD, &two_phase::T_VE])
    .with_loads(LOADS)
    .with_capacitances(CAPACITANCES)
    .with_figures(&[
        ("Pixel", "7.4 um"),
        ("Sensitivity", "31 uV/e-"),
        ("Peak quantum efficiency, monochrome with microlenses", "55 %"),
        ("Peak quantum efficiency, colour", "red 35 %, green 42 %, blue 45 %"),
        ("Dark current at 40 C", "photodiode 40 e-/s, at most 350; vertical register 400 e-/s, at most 1711; doubling every 7 C"),
        ("Register capacity", "vertical 60 ke-, horizontal 100 ke-"),
        ("Transfer efficiency", "0.99999 or better"),
        ("Dynamic range", "60 dB at 40 MHz, 70 dB at 20 MHz and 40 ke-"),
        ("Smear", "-80 dB"),
        ("Video", "rests at 8.5 V (4 to 14 V) behind 130 ohm; needs a sink, nominally 5 mA, and a coupling capacitor"),
        ("DC currents", "VDD 1 mA for each unloaded output; RD and OG 1 uA"),
        ("Absolute maxima", "-50 to 70 C; 10 mA from each output; 10 pF of load"),
    ])
    .with_cautions(&[
        crate::INTENSE_LIGHT,
        "Only progressive scan is clocked, so join the even and odd pins of each vertical phase. The interlaced modes are left out.",
        "The datasheet's rule for power-up is that ESD stays below the horizontal and reset lows; the stages follow from it and from the KAI-11002's order.",
        "The datasheet asks that ESD equal FDL, during power-up too; 0.1 V between them is allowed. Feed both from one supply, and use kai_4021::tied, which raises them in one stage.",
    ]);

/// Those of [`KAI_4021_40KE`].
pub static DATASHEET_40KE: Datasheet = DATASHEET.operated_as(&KAI_4021_40KE, performance(40, 12));

/// The same, with the full well of a binned pixel.
pub static DATASHEET_80KE: Datasheet = DATASHEET.operated_as(&KAI_4021_40KE, performance(80, 12));

/// A capacitance between two gates that move against each other counts twice.
pub(crate) const LOADS: &[GateLoad] = &[
    vertical_load("V1, V2, each", 50),
    load("H1, H2, each", 200, 5),
    load("R", 10, 5),
    load("SUB, from the lowest VAB", 4_000, 40),
    load("FD", 40, 14),
];

/// Figure 17, with the even and odd rows joined, and the two halves of the register.
pub(crate) const CAPACITANCES: &[PinCapacitance] = &[
    to_ground("V1", 2 * 20_000),
    to_ground("V2", 2 * 20_000),
    // Each phase has twice 5 nF to a node that floats.
    between(["V1", "V2"], 5_000),
    to_ground("H1", 2 * 50),
    to_ground("H2", 2 * 50),
    between(["H1", "H2"], 2 * 25),
    to_ground("R", 10),
    to_ground("SUB", 4_000),
    to_ground("FD", 40),
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "SUB", Clock(Sub)), Pin::new(2, "V2E", Clock(V2)),
    Pin::new(3, "V2O", Clock(V2)), Pin::new(4, "V1E", Clock(V1)),
    Pin::new(5, "V1O", Clock(V1)), Pin::new(6, "ESD", Bias(Rail::Esd)),
    Pin::new(7, "GND", Ground), Pin::new(8, "OGL", Bias(Rail::Og)),
    Pin::new(9, "GND", Ground), Pin::new(10, "RDL", Bias(Rail::Rd)),
    Pin::new(11, "VDDL", Bias(Rail::Vdd)), Pin::new(12, "VOUTL", Video),
    Pin::new(13, "RL", Clock(R)), Pin::new(14, "H2BL", Clock(H2)),
    Pin::new(15, "H1BL", Clock(H1)), Pin::new(16, "H1SL", Clock(H1)),
    Pin::new(17, "H2SL", Clock(H2)), Pin::new(18, "H2SR", Clock(H2)),
    Pin::new(19, "H1SR", Clock(H1)), Pin::new(20, "H1BR", Clock(H1BR)),
    Pin::new(21, "H2BR", Clock(H2BR)), Pin::new(22, "RR", Clock(R)),
    Pin::new(23, "VOUTR", Video), Pin::new(24, "VDDR", Bias(Rail::Vdd)),
    Pin::new(25, "RDR", Bias(Rail::Rd)), Pin::new(26, "GND", Ground),
    Pin::new(27, "OGR", Bias(Rail::Og)), Pin::new(28, "FD", Clock(Dump)),
    Pin::new(29, "SUB", Clock(Sub)), Pin::new(30, "V1O", Clock(V1)),
    Pin::new(31, "V1E", Clock(V1)), Pin::new(32, "V2O", Clock(V2)),
    Pin::new(33, "V2E", Clock(V2)), Pin::new(34, "GND", Ground),
];
