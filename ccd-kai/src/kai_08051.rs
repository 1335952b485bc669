//! KAI-08051: 3296 x 2472 interline, four outputs.

use crate::four_phase::{self, ascending, descending, load};
use crate::interline;
use ccd_core::sensor::{
    Datasheet, GateLoad, Geometry, Performance, PhaseTable, Pin, PinUse::*, Provenance, Purpose,
    TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Millivolts, Ohms, Rail, Sensor, Time};

/// The KAI-08051.
pub static KAI_08051: Sensor = Sensor::new(
    "KAI-08051",
    interline::sequence,
    GEOMETRY,
    four_phase::PIXEL,
)
.with_rails(
    &[
        &four_phase::protection(Millivolts::new(-9_200)),
        &four_phase::BIASES,
        four_phase::CLOCK_LEVELS,
    ],
    &four_phase::limits(Millivolts::new(15_500)),
)
.with_table(&PhaseTable::new(
    Purpose::Line,
    Provenance::Sibling,
    24,
    &descending::line(&T_V, &T_HS),
))
.with_table(&PhaseTable::new(
    Purpose::Transfer,
    Provenance::Inferred,
    23,
    &descending::transfer(&T_D, &T_PD, &PAUSE),
))
.with_table(&PhaseTable::new(
    Purpose::Shutter,
    Provenance::Sibling,
    26,
    &descending::SHUTTER,
))
.with_capacity(four_phase::capacity(40_000, 55_000, 300))
.with_gate_edges(four_phase::EDGES)
.with_dev_id(Ohms::new(8_000), Ohms::new(12_000));

/// The KAI-08051, with the other reading of its vertical phase order. Use it if the datasheet's
/// figure 24 has V1 and V2 high between lines, or if `ccd diagnose` says so.
pub static KAI_08051_ASCENDING: Sensor = KAI_08051
    .with_table(&PhaseTable::new(
        Purpose::Line,
        Provenance::Inferred,
        24,
        &ascending::line(&T_V, &T_HS),
    ))
    .with_table(&PhaseTable::new(
        Purpose::Transfer,
        Provenance::Inferred,
        23,
        &ascending::transfer(&T_V, &T_PD, &PAUSE),
    ))
    .with_table(&PhaseTable::new(
        Purpose::Shutter,
        Provenance::Inferred,
        26,
        &ascending::SHUTTER,
    ));

const GEOMETRY: Geometry = Geometry::area(
    &four_phase::columns(3_296),
    &four_phase::rows(12, 2_472),
    four_phase::OUTPUTS,
);

const T_PD: TimingLimit = TimingLimit::at_least("t_pd", Time::from_micros(1));
const T_D: TimingLimit = TimingLimit::at_least("t_d", Time::from_micros(1));
const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(2));
/// After the transfer: the datasheet's least frame times are a little more than their lines.
const PAUSE: TimingLimit = TimingLimit::at_least("t_frame", Time::from_micros(80));
const T_HS: TimingLimit = TimingLimit::at_least("t_hs", Time::from_nanos(200));

/// Its pins, ordering codes and performance.
pub static DATASHEET: Datasheet = Datasheet::new(
    &KAI_08051,
    "3296 x 2472 interline, four outputs",
    Performance::new(
        Electrons::new(20_000),
        Millivolts::new(780),
        Electrons::new(10),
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
    &T_HS,
    &four_phase::T_E,
    &four_phase::T_SUB,
    &four_phase::T_HD,
    &four_phase::T_R,
])
.with_figures(&[
    ("Pixel", "5.5 um"),
    ("Sensitivity", "39 uV/e-"),
    ("Peak quantum efficiency, monochrome", "51 %"),
    ("Peak quantum efficiency, colour (FXA)", "red 34 %, green 41 %, blue 42 %"),
    (
        "Dark current at 40 C",
        "photodiode 1 e-/s, doubling every 7 C; vertical register 100 e-/s (at most 300), every 9 C",
    ),
    ("Register capacity", "vertical 40 ke-, horizontal 55 ke-"),
    ("Transfer efficiency", "0.999999"),
    ("Dynamic range", "66 dB"),
    ("Smear", "-100 dB"),
    (
        "Vertical edges",
        "rise and fall in 5 to 10 % of the pulse; cross-over at 75 to 100 %",
    ),
    ("Video", "rests at 8.9 V; needs a current sink and a coupling capacitor"),
    four_phase::DC_CURRENTS,
    (
        "Output load",
        "3 to 10 mA sunk from each output, 7 mA at 40 MHz; 10 pF at most",
    ),
    ("Absolute maxima", "-50 to 70 C; 15 mA from each output"),
]);

/// Those of [`KAI_08051_ASCENDING`].
pub static DATASHEET_ASCENDING: Datasheet =
    DATASHEET.operated_as(&KAI_08051_ASCENDING, DATASHEET.performance());

const LOADS: &[GateLoad] = &[
    load("V1, V2, V3, V4, each", 43_000, 8).moving_within(Time::from_nanos(200)),
    load("V1 to its third level", 43_000, 12).moving_within(Time::from_nanos(200)),
    load("H1S", 280, 4),
    load("H1B", 190, 4),
    load("H2S", 280, 4),
    load("H2B", 190, 4),
    load("H2SL", 20, 5),
    load("R", 16, 5),
    load("SUB, from the lowest VAB", 3_000, 25),
];

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AAA-JP-BA", "AAA-JP-AE", "AXA-JD-BA", "AXA-JD-AE", "AXA-JP-BA", "AXA-JP-AE",
    "FXA-JD-BA", "FXA-JD-AE", "FXA-JB-B2", "FXA-JB-AE", "QXA-JD-BA", "QXA-JD-AE",
    "ABA-JD-BA", "ABA-JD-AE", "ABA-JP-BA", "ABA-JP-AE", "FBA-JD-BA", "FBA-JD-AE",
    "FBA-JB-B2", "FBA-JB-AE", "QBA-JD-BA", "QBA-JD-AE",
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
    Pin::new(16, "H1Sa", Clock(H1)), Pin::new(17, "N/C", Unused),
    Pin::new(18, "SUB", Clock(Sub)), Pin::new(19, "H2Sb", Clock(H2)),
    Pin::new(20, "H1Sb", Clock(H1)), Pin::new(21, "H1Bb", Clock(H1BR)),
    Pin::new(22, "H2Bb", Clock(H2BR)), Pin::new(23, "H2SLb", Clock(H2)).on_its_own_driver(),
    Pin::new(24, "OGb", Bias(Rail::Og)), Pin::new(25, "Rb", Clock(R)),
    Pin::new(26, "RDb", Bias(Rail::Rd)), Pin::new(27, "GND", Ground),
    Pin::new(28, "VOUTb", Video), Pin::new(29, "VDDb", Bias(Rail::Vdd)),
    Pin::new(30, "V2B", Clock(V2)), Pin::new(31, "V1B", Clock(V1)),
    Pin::new(32, "V4B", Clock(V4)), Pin::new(33, "V3B", Clock(V3)),
    Pin::new(34, "ESD", Bias(Rail::Esd)), Pin::new(35, "V3T", Clock(V3T)),
    Pin::new(36, "DevID", DevId), Pin::new(37, "V1T", Clock(V1T)),
    Pin::new(38, "V4T", Clock(V4T)), Pin::new(39, "VDDd", Bias(Rail::Vdd)),
    Pin::new(40, "V2T", Clock(V2T)), Pin::new(41, "GND", Ground),
    Pin::new(42, "VOUTd", Video), Pin::new(43, "Rd", Clock(R)),
    Pin::new(44, "RDd", Bias(Rail::Rd)), Pin::new(45, "H2SLd", Clock(H2)).on_its_own_driver(),
    Pin::new(46, "OGd", Bias(Rail::Og)), Pin::new(47, "H1Bd", Clock(H1BR)),
    Pin::new(48, "H2Bd", Clock(H2BR)), Pin::new(49, "H2Sd", Clock(H2)),
    Pin::new(50, "H1Sd", Clock(H1)), Pin::new(51, "N/C", Unused),
    Pin::new(52, "SUB", Clock(Sub)), Pin::new(53, "H2Sc", Clock(H2)),
    Pin::new(54, "H1Sc", Clock(H1)), Pin::new(55, "H1Bc", Clock(H1)),
    Pin::new(56, "H2Bc", Clock(H2)), Pin::new(57, "H2SLc", Clock(H2)).on_its_own_driver(),
    Pin::new(58, "OGc", Bias(Rail::Og)), Pin::new(59, "Rc", Clock(R)),
    Pin::new(60, "RDc", Bias(Rail::Rd)), Pin::new(61, "GND", Ground),
    Pin::new(62, "VOUTc", Video), Pin::new(63, "VDDc", Bias(Rail::Vdd)),
    Pin::new(64, "V2T", Clock(V2T)), Pin::new(65, "V1T", Clock(V1T)),
    Pin::new(66, "V4T", Clock(V4T)), Pin::new(67, "V3T", Clock(V3T)),
    Pin::new(68, "ESD", Bias(Rail::Esd)),
];
