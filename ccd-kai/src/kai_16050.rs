//! KAI-16050: 4896 x 3264 interline, four outputs, fast line dump.

use crate::four_phase::{self, ascending, descending, load};
use crate::interline;
use ccd_core::sensor::{
    Datasheet, GateLoad, Geometry, Performance, Phase, PhaseTable, Pin, PinUse::*, Provenance,
    Purpose, TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Millivolts, Ohms, Rail, Sensor, Time};

/// The KAI-16050.
pub static KAI_16050: Sensor = Sensor::new(
    "KAI-16050",
    interline::sequence,
    GEOMETRY,
    four_phase::PIXEL,
)
.with_rails(
    &[
        &four_phase::protection(Millivolts::new(-9_500)),
        &four_phase::BIASES,
        four_phase::CLOCK_LEVELS_WITH_DUMP,
    ],
    &four_phase::limits(Millivolts::new(17_500)),
)
.with_table(&PhaseTable::new(
    Purpose::Line,
    Provenance::Sibling,
    17,
    &descending::line(&T_V, &T_HS),
))
.with_table(&PhaseTable::new(
    Purpose::Transfer,
    Provenance::Inferred,
    16,
    &descending::transfer(&T_D, &T_PD, &PAUSE),
))
.with_table(&PhaseTable::new(
    Purpose::Shutter,
    Provenance::Sibling,
    19,
    &descending::SHUTTER,
))
.with_table(&PhaseTable::new(
    Purpose::DumpOpen,
    Provenance::Inferred,
    22,
    &[Phase::new(&descending::DUMPING, &T_FDG)],
))
.with_table(&PhaseTable::new(
    Purpose::DumpClose,
    Provenance::Inferred,
    22,
    &[
        Phase::new(&descending::DUMPING, &T_FDG),
        Phase::new(&descending::REST, &T_FDG),
    ],
))
.with_capacity(four_phase::capacity(45_000, 50_000, 400))
.with_gate_edges(four_phase::EDGES)
.with_dev_id(Ohms::new(144_000), Ohms::new(216_000));

/// The KAI-16050, with the other reading of its vertical phase order. Use it if the datasheet's
/// figure 17 has V1 and V2 high between lines, or if `ccd diagnose` says so.
pub static KAI_16050_ASCENDING: Sensor = KAI_16050
    .with_table(&PhaseTable::new(
        Purpose::Line,
        Provenance::Inferred,
        17,
        &ascending::line(&T_V, &T_HS),
    ))
    .with_table(&PhaseTable::new(
        Purpose::Transfer,
        Provenance::Inferred,
        16,
        &ascending::transfer(&T_V, &T_PD, &PAUSE),
    ))
    .with_table(&PhaseTable::new(
        Purpose::Shutter,
        Provenance::Inferred,
        19,
        &ascending::SHUTTER,
    ))
    .with_table(&PhaseTable::new(
        Purpose::DumpOpen,
        Provenance::Inferred,
        22,
        &[Phase::new(&ascending::DUMPING, &T_FDG)],
    ))
    .with_table(&PhaseTable::new(
        Purpose::DumpClose,
        Provenance::Inferred,
        22,
        &[
            Phase::new(&ascending::DUMPING, &T_FDG),
            Phase::new(&ascending::REST, &T_FDG),
        ],
    ));

const GEOMETRY: Geometry = Geometry::area(
    &four_phase::columns(4_896),
    &four_phase::rows(22, 3_264),
    four_phase::OUTPUTS,
);

const T_PD: TimingLimit = TimingLimit::at_least("t_pd", Time::from_micros(3));
const T_D: TimingLimit = TimingLimit::at_least("t_d", Time::from_micros(4));
const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(4));
/// After the transfer: the datasheet's least frame times are a little more than their lines.
const PAUSE: TimingLimit = TimingLimit::at_least("t_frame", Time::from_micros(100));
const T_HS: TimingLimit = TimingLimit::at_least("t_hs", Time::from_micros(1));
const T_FDG: TimingLimit = TimingLimit::at_least("t_fdg", Time::from_micros(2));

/// Its pins, ordering codes and performance.
pub static DATASHEET: Datasheet = Datasheet::new(
    &KAI_16050,
    "4896 x 3264 interline, four outputs, fast line dump",
    Performance::new(
        Electrons::new(20_000),
        Millivolts::new(680),
        Electrons::new(12),
    ),
)
.with_pins(PINS)
.with_codes(CODES)
.with_loads(LOADS)
.with_cautions(four_phase::CAUTIONS)
.with_timing(&[
    &T_PD,
    &four_phase::T_3P,
    &four_phase::T_3D,
    &T_D,
    &T_V,
    &T_FDG,
    &T_HS,
    &four_phase::T_E,
    &four_phase::T_SUB,
    &four_phase::T_HD,
    &four_phase::T_R,
])
.with_figures(&[
    ("Pixel", "5.5 um"),
    ("Sensitivity", "34 uV/e-"),
    ("Peak quantum efficiency, monochrome", "43 %"),
    ("Peak quantum efficiency, colour (FXA)", "red 29 %, green 35 %, blue 37 %"),
    (
        "Dark current at 40 C",
        "photodiode 2 e-/s, doubling every 7 C; vertical register 140 e-/s (at most 400), every 9 C",
    ),
    ("Register capacity", "vertical 45 ke-, horizontal 50 ke-"),
    ("Transfer efficiency", "0.999999"),
    ("Dynamic range", "64 dB"),
    ("Smear", "-100 dB"),
    (
        "Vertical edges",
        "rise and fall in 5 to 10 % of the pulse; cross-over at 75 to 100 %",
    ),
    ("Video", "rests at 9.4 V; needs a current sink and a coupling capacitor"),
    four_phase::DC_CURRENTS,
    (
        "Output load",
        "3 to 10 mA sunk from each output, 7 mA at 40 MHz; 10 pF at most",
    ),
    ("Absolute maxima", "-50 to 70 C; 15 mA from each output"),
]);

/// Those of [`KAI_16050_ASCENDING`].
pub static DATASHEET_ASCENDING: Datasheet =
    DATASHEET.operated_as(&KAI_16050_ASCENDING, DATASHEET.performance());

const LOADS: &[GateLoad] = &[
    load("V1, V2, V3, V4, each", 180_000, 8).moving_within(Time::from_nanos(400)),
    load("V1 to its third level", 180_000, 12).moving_within(Time::from_nanos(400)),
    load("H1S", 600, 4),
    load("H1B", 400, 4),
    load("H2S", 580, 4),
    load("H2B", 400, 4),
    load("H2SL", 20, 5),
    load("R", 16, 5),
    load("SUB, from the lowest VAB", 12_000, 25),
    load("FDG", 50, 13),
];

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AXA-JD-B1", "AXA-JD-B2", "AXA-JD-AE", "FXA-JD-B1", "FXA-JD-B2", "FXA-JD-AE",
    "QXA-JD-B1", "QXA-JD-B2", "QXA-JD-AE", "CXA-JD-B1", "CXA-JD-B2", "CXA-JD-AE",
    "PXA-JD-B1", "PXA-JD-B2", "PXA-JD-AE",
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "V3B", Clock(V3)), Pin::new(3, "V1B", Clock(V1)),
    Pin::new(4, "V4B", Clock(V4)), Pin::new(5, "VDDa", Bias(Rail::Vdd)),
    Pin::new(6, "V2B", Clock(V2)), Pin::new(7, "GND", Ground),
    Pin::new(8, "VOUTa", Video), Pin::new(9, "Ra", Clock(R)),
    Pin::new(10, "RDa", Bias(Rail::Rd)), Pin::new(11, "H2SLa", Clock(H2)).on_its_own_driver(),
    Pin::new(12, "OGa", Bias(Rail::Og)), Pin::new(13, "H1Ba", Clock(H1)),
    Pin::new(14, "H2Ba", Clock(H2)), Pin::new(15, "H2Sa", Clock(H2)),
    Pin::new(16, "H1Sa", Clock(H1)), Pin::new(17, "SUB", Clock(Sub)),
    Pin::new(18, "FDGab", Clock(Dump)), Pin::new(19, "N/C", Unused),
    Pin::new(20, "FDGab", Clock(Dump)), Pin::new(21, "H2Sb", Clock(H2)),
    Pin::new(22, "H1Sb", Clock(H1)), Pin::new(23, "H1Bb", Clock(H1BR)),
    Pin::new(24, "H2Bb", Clock(H2BR)), Pin::new(25, "H2SLb", Clock(H2)).on_its_own_driver(),
    Pin::new(26, "OGb", Bias(Rail::Og)), Pin::new(27, "Rb", Clock(R)),
    Pin::new(28, "RDb", Bias(Rail::Rd)), Pin::new(29, "GND", Ground),
    Pin::new(30, "VOUTb", Video), Pin::new(31, "VDDb", Bias(Rail::Vdd)),
    Pin::new(32, "V2B", Clock(V2)), Pin::new(33, "V1B", Clock(V1)),
    Pin::new(34, "V4B", Clock(V4)), Pin::new(35, "V3B", Clock(V3)),
    Pin::new(36, "ESD", Bias(Rail::Esd)), Pin::new(37, "V3T", Clock(V3T)),
    Pin::new(38, "DevID", DevId), Pin::new(39, "V1T", Clock(V1T)),
    Pin::new(40, "V4T", Clock(V4T)), Pin::new(41, "VDDd", Bias(Rail::Vdd)),
    Pin::new(42, "V2T", Clock(V2T)), Pin::new(43, "GND", Ground),
    Pin::new(44, "VOUTd", Video), Pin::new(45, "Rd", Clock(R)),
    Pin::new(46, "RDd", Bias(Rail::Rd)), Pin::new(47, "H2SLd", Clock(H2)).on_its_own_driver(),
    Pin::new(48, "OGd", Bias(Rail::Og)), Pin::new(49, "H1Bd", Clock(H1BR)),
    Pin::new(50, "H2Bd", Clock(H2BR)), Pin::new(51, "H2Sd", Clock(H2)),
    Pin::new(52, "H1Sd", Clock(H1)), Pin::new(53, "SUB", Clock(Sub)),
    Pin::new(54, "FDGcd", Clock(Dump)), Pin::new(55, "N/C", Unused),
    Pin::new(56, "FDGcd", Clock(Dump)), Pin::new(57, "H2Sc", Clock(H2)),
    Pin::new(58, "H1Sc", Clock(H1)), Pin::new(59, "H1Bc", Clock(H1)),
    Pin::new(60, "H2Bc", Clock(H2)), Pin::new(61, "H2SLc", Clock(H2)).on_its_own_driver(),
    Pin::new(62, "OGc", Bias(Rail::Og)), Pin::new(63, "Rc", Clock(R)),
    Pin::new(64, "RDc", Bias(Rail::Rd)), Pin::new(65, "GND", Ground),
    Pin::new(66, "VOUTc", Video), Pin::new(67, "VDDc", Bias(Rail::Vdd)),
    Pin::new(68, "V2T", Clock(V2T)), Pin::new(69, "V1T", Clock(V1T)),
    Pin::new(70, "V4T", Clock(V4T)), Pin::new(71, "V3T", Clock(V3T)),
    Pin::new(72, "ESD", Bias(Rail::Esd)),
];
