//! KLI-4104: three chroma arrays of 4080 pixels and a luma array of 8160, seven outputs.

use crate::linear;
use ccd_core::sensor::{
    Datasheet, GateEdges, GateLoad, Geometry, Limit, Performance, Phase, PhaseTable, Pin,
    PinCapacitance, PinUse::*, PixelTiming, Provenance, Purpose, RailSpec, Region, Span,
    TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Hertz, Millivolts, Picofarads, Rail, Sensor, Time};

/// The KLI-4104.
pub static KLI_4104: Sensor = Sensor::new(
    "KLI-4104",
    linear::sequence,
    GEOMETRY,
    PixelTiming::new(Hertz::from_mhz(30), &T_E, &T_RGW).with_sample_lead(T_CD_AND_T_SD),
)
.with_rails(&[DIODES, GATES], LIMITS)
.with_gate_edges(GateEdges::at_most("TG_edge", SLOWEST_TRANSFER_EDGE))
.with_table(&CHROMA_TRANSFER)
.with_table(&LUMA_TRANSFER)
.with_table(&JOINT_TRANSFER);

const GEOMETRY: Geometry = Geometry::linear(
    &[
        Span::new(Region::Dummy, 4),
        Span::new(Region::UsableDark, 24),
        Span::new(Region::Active, 4_080),
        Span::new(Region::Dark, 16),
        Span::new(Region::Test, 6),
        Span::new(Region::Dark, 2),
        Span::new(Region::Dummy, 2),
    ],
    &[
        Span::new(Region::Dummy, 8),
        Span::new(Region::UsableDark, 48),
        Span::new(Region::Active, 8_160),
        Span::new(Region::UsableDark, 48),
        Span::new(Region::Dummy, 8),
    ],
    &[
        "VIDR", "VIDG", "VIDB", "VIDLAO", "VIDLAE", "VIDLBO", "VIDLBE",
    ],
);

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const DIODES: &[RailSpec] = &[
    RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(15_500)]),
    RailSpec::new(Rail::Rd, "RD", [mv(10_500), mv(11_000), mv(11_500)]),
    RailSpec::new(
        Rail::LightShield,
        "LS",
        [mv(12_000), mv(15_000), mv(15_500)],
    ),
    RailSpec::new(
        Rail::InputDiode,
        "IDC",
        [mv(12_000), mv(15_000), mv(15_500)],
    ),
];

const LOW: [Millivolts; 3] = [mv(-100), mv(0), mv(100)];
/// The nominal highs are those for 30 MHz.
const HIGH: [Millivolts; 3] = [mv(6_250), mv(7_250), mv(9_000)];

const GATES: &[RailSpec] = &[
    RailSpec::new(Rail::Og, "OG", [mv(500), mv(700), mv(900)]),
    RailSpec::new(Rail::LumaGate, "TG1L", [mv(0), mv(0), mv(500)]),
    RailSpec::new(Rail::InputGate, "IGC", [mv(0); 3]),
    RailSpec::new(Rail::H1Low, "H1_L", LOW),
    RailSpec::new(Rail::H1High, "H1_H", HIGH),
    RailSpec::new(Rail::H2Low, "H2_L", LOW),
    RailSpec::new(Rail::H2High, "H2_H", HIGH),
    RailSpec::new(Rail::TgLow, "TG_L", LOW),
    RailSpec::new(Rail::TgChromaHigh, "TGC_H", HIGH),
    RailSpec::new(
        Rail::TgLumaHigh,
        "TGL_H",
        [mv(7_000), mv(8_000), mv(10_000)],
    ),
    RailSpec::new(Rail::RLow, "R_L", LOW),
    RailSpec::new(Rail::RHigh, "R_H", HIGH),
    RailSpec::new(Rail::LogLow, "LOG_L", LOW),
    RailSpec::new(Rail::LogHigh, "LOG_H", HIGH).or_grounded(&[LogR, LogG, LogB, LogL]),
];

#[rustfmt::skip]
const ALL: &[Rail] = &[
    Rail::Vdd, Rail::Rd, Rail::LightShield, Rail::InputDiode, Rail::Og, Rail::LumaGate, Rail::InputGate,
    Rail::H1Low, Rail::H1High, Rail::H2Low, Rail::H2High, Rail::TgLow, Rail::TgChromaHigh, Rail::TgLumaHigh,
    Rail::RLow, Rail::RHigh, Rail::LogLow, Rail::LogHigh,
];

const REGISTER_HIGHS: &[Rail] = &[Rail::H1High, Rail::H2High];

/// The datasheet gives clock highs for 1 MHz and for 30 MHz. Above this rate the latter are the
/// nearer, and are taken to apply, less their 0.25 V.
const FAST: Hertz = Hertz::from_mhz(15);

const LIMITS: &[Limit] = &[
    // The gates' printed minimum is 0 V, but their lows may be -0.1 V and overshoot to -0.5 V.
    Limit::on(ALL).at_least(mv(-500)).at_most(mv(16_000)),
    Limit::on(ALL).from(ALL).at_most(mv(16_000)),
    // The two phases are complementary, and each is held to 0.25 V of the same setting.
    Limit::on(REGISTER_HIGHS)
        .from(REGISTER_HIGHS)
        .at_most(mv(500))
        .once_up()
        .with_reading_margin(mv(200)),
    Limit::on(&[
        Rail::H1High,
        Rail::H2High,
        Rail::TgChromaHigh,
        Rail::RHigh,
        Rail::LogHigh,
    ])
    .at_least(mv(7_000))
    .above_rate(FAST),
    Limit::on(&[Rail::TgLumaHigh])
        .at_least(mv(7_750))
        .above_rate(FAST),
];

const T_E: TimingLimit = TimingLimit::at_least("t_e", Time::from_picos(33_333));
const T_RGW: TimingLimit = TimingLimit::at_least("t_RGW", Time::from_nanos(5));
const T_CD_AND_T_SD: Time = Time::from_nanos(5);
const SLOWEST_TRANSFER_EDGE: Time = Time::from_micros(1);
const T_PD_CHROMA: TimingLimit = TimingLimit::in_periods("t_PD", 16);
const T_PD_LUMA: TimingLimit = TimingLimit::in_periods("t_PD", 17);
const T_TG1: TimingLimit = TimingLimit::in_periods("t_TG1", 1);
const T_TG2: TimingLimit = TimingLimit::in_periods("t_TG2", 1);

const CHROMA_TRANSFER: PhaseTable = PhaseTable::new(
    Purpose::Transfer,
    Provenance::Inferred,
    22,
    &[
        Phase::new(&[Tg1C, Tg2C], &T_PD_CHROMA),
        Phase::new(&[Tg2C], &T_TG1),
        Phase::new(&[], &T_TG2),
    ],
);

const LUMA_TRANSFER: PhaseTable = PhaseTable::new(
    Purpose::LumaTransfer,
    Provenance::Inferred,
    22,
    &[Phase::new(&[Tg2L], &T_PD_LUMA), Phase::new(&[], &T_TG2)],
);

const JOINT_TRANSFER: PhaseTable = PhaseTable::new(
    Purpose::JointTransfer,
    Provenance::Inferred,
    21,
    &[
        Phase::new(&[Tg1C, Tg2C, Tg2L], &T_PD_CHROMA),
        Phase::new(&[Tg2C, Tg2L], &T_TG1),
        Phase::new(&[], &T_TG2),
    ],
);

/// Its pins, ordering codes and performance.
pub static DATASHEET: Datasheet = Datasheet::new(
    &KLI_4104,
    "3 x 4080 chroma and 8160 luma, linear, seven outputs",
    Performance::new(Electrons::new(121_000), mv(1_694), Electrons::new(120)),
)
.with_luma(Performance::new(Electrons::new(110_000), mv(1_265), Electrons::new(120)))
.with_pins(PINS)
.with_codes(CODES)
.with_loads(LOADS)
.with_capacitances(CAPACITANCES)
.with_timing(&[&T_E, &T_RGW, &T_PD_CHROMA, &T_PD_LUMA, &T_TG1, &T_TG2])
.with_figures(&[
    ("Pixel", "chroma 10 um, luma 5 um"),
    ("Spacing in chroma lines", "green to red 9, red to blue 9, blue to luma 12.25"),
    ("Sensitivity", "chroma 14 uV/e-, luma 11.5 uV/e-"),
    ("Dark current at 40 C", "chroma 0.007 pA, luma 0.0008 pA a pixel, doubling every 9 C"),
    ("Dynamic range", "60 dB at 30 MHz"),
    ("Exposure gates", "drain for at most 90 % of a line; edges take two pixel periods"),
    ("Clock highs at 30 MHz", "within 0.25 V of nominal, or transfer efficiency falls"),
    ("Transfer gate edges", "nominally TG1C 0.26 us up and 0.43 us down, TG2 0.55 us up and 0.31 us down"),
    ("Responsivity (RAA)", "red 34, green 23, blue 21, luma 9.5 V/(uJ/cm2)"),
    ("Infrared", "the colour filters are clear beyond 710 nm, so use an IR-cut filter"),
    ("Video", "rests at 8.6 V; needs a current sink, nominally 4.7 mA, and a coupling capacitor"),
    ("Operating temperature", "0 to 70 C"),
    ("Absolute maxima", "2 to 8 mA from each output; 10 pF of load"),
])
.with_cautions(&[
    "The datasheet gives no power order; drains and supplies before gates is inferred.",
    "Every luma line is taken to be 4 blank, 24 dark and 2040 active pixels from each output; that is inferred for the second of a pair.",
    "That an exposure gate rises just after the transfer, and exposure runs from its fall, is inferred.",
]);

const fn load(name: &'static str, picofarads: u32) -> GateLoad {
    GateLoad::new(name, Picofarads::new(picofarads), mv(7_250))
}

const LOADS: &[GateLoad] = &[
    load("H1, chroma, each end", 330).moving_within(Time::from_nanos(10)),
    load("H2, chroma, each end", 270).moving_within(Time::from_nanos(10)),
    load("H1, luma, each half", 400).moving_within(Time::from_nanos(10)),
    load("H2, luma, each half", 300).moving_within(Time::from_nanos(10)),
    load("TG1C", 185).moving_within(SLOWEST_TRANSFER_EDGE),
    load("TG2C", 320).moving_within(SLOWEST_TRANSFER_EDGE),
    GateLoad::new("TG2L", Picofarads::new(230), mv(8_000)).moving_within(SLOWEST_TRANSFER_EDGE),
    load("LOGR, LOGG, LOGB, each", 33),
    load("LOGL", 75),
    load("R, chroma", 10).moving_within(Time::from_nanos(4)),
    load("R, luma, each half", 6).moving_within(Time::from_nanos(4)),
];

const fn gate(pin: &'static str, picofarads: u32) -> PinCapacitance {
    PinCapacitance::to_ground(pin, Picofarads::new(picofarads))
}

#[rustfmt::skip]
const CAPACITANCES: &[PinCapacitance] = &[
    gate("H1CA", 330), gate("H1CB", 330), gate("H2CA", 270), gate("H2CB", 270),
    gate("H1LA", 400), gate("H1LB", 400), gate("H2LA", 300), gate("H2LB", 300),
    gate("TG1C", 185), gate("TG2C", 320), gate("TG2L", 230),
    gate("LOGR", 33), gate("LOGG", 33), gate("LOGB", 33), gate("LOGL", 75),
    gate("RC", 10), gate("RLA", 6), gate("RLB", 6),
];

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AAA-CB-AA", "AAA-CB-AE", "AAA-CP-AA", "AAA-CP-AE", "RAA-CB-AA", "RAA-CB-AE",
    "RAA-CP-AA", "RAA-CP-AE", "DAA-CB-AA", "DAA-CB-AE", "DAA-CP-AA", "DAA-CP-AE",
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "SUB(DA)", Ground), Pin::new(2, "LS", Bias(Rail::LightShield)),
    Pin::new(3, "LOGB", Clock(LogB)), Pin::new(4, "LOGR", Clock(LogR)),
    Pin::new(5, "LOGG", Clock(LogG)), Pin::new(6, "TG1C", Clock(Tg1C)),
    Pin::new(7, "TG2C", Clock(Tg2C)), Pin::new(8, "IDC", Bias(Rail::InputDiode)),
    Pin::new(9, "IGC", Bias(Rail::InputGate)), Pin::new(10, "H2CB", Clock(H2)),
    Pin::new(11, "H1CB", Clock(H1)), Pin::new(12, "N/C", Ground),
    Pin::new(13, "RDC", Bias(Rail::Rd)), Pin::new(14, "H2CA", Clock(H2)),
    Pin::new(15, "H1CA", Clock(H1)), Pin::new(16, "SUBG", Ground),
    Pin::new(17, "VIDG", Video), Pin::new(18, "SUBR", Ground),
    Pin::new(19, "VIDR", Video), Pin::new(20, "SUBB", Ground),
    Pin::new(21, "VIDB", Video), Pin::new(22, "RC", Clock(R)),
    Pin::new(23, "SUB(DA)", Ground), Pin::new(24, "LOGL", Clock(LogL)),
    Pin::new(25, "VDDC", Bias(Rail::Vdd)), Pin::new(26, "OGCLA", Bias(Rail::Og)),
    Pin::new(27, "VDDLA", Bias(Rail::Vdd)), Pin::new(28, "RLA", Clock(R)),
    Pin::new(29, "VIDLAE", Video), Pin::new(30, "SUBLA", Ground),
    Pin::new(31, "VIDLAO", Video), Pin::new(32, "H1LA", Clock(H1)),
    Pin::new(33, "H2LA", Clock(H2)), Pin::new(34, "RDLA", Bias(Rail::Rd)),
    Pin::new(35, "N/C", Ground), Pin::new(36, "TG2L", Clock(Tg2L)),
    Pin::new(37, "TG1L", Bias(Rail::LumaGate)), Pin::new(38, "H2LB", Clock(H2)),
    Pin::new(39, "H1LB", Clock(H1)), Pin::new(40, "VIDLBO", Video),
    Pin::new(41, "SUBLB", Ground), Pin::new(42, "VIDLBE", Video),
    Pin::new(43, "RLB", Clock(R)), Pin::new(44, "VDDLB", Bias(Rail::Vdd)),
    Pin::new(45, "OGLB", Bias(Rail::Og)), Pin::new(46, "RDLB", Bias(Rail::Rd)),
];
