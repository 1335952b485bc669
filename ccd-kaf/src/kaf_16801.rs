//! KAF-16801: 4096 x 4096 full frame, one output.

use crate::full_frame;
use ccd_core::sensor::{
    Capacity, Datasheet, GateEdges, GateLoad, Geometry, Limit, Performance, Phase, PhaseTable, Pin,
    PinUse::*, PixelTiming, Provenance, Purpose, RailSpec, Region, Span, TimingLimit,
};
use ccd_core::{Clock::*, Electrons, Hertz, Millivolts, Picofarads, Rail, Sensor, Time};

/// The KAF-16801.
pub static KAF_16801: Sensor = Sensor::new("KAF-16801", full_frame::sequence, GEOMETRY, PIXEL)
    .with_rails(&[DIODES, GATES], LIMITS)
    .with_capacity(
        Capacity::new(WELL, WELL, Electrons::new(200_000))
            .with_output_limit(Electrons::new(180_000)),
    )
    .with_gate_edges(GateEdges::within_pulse("t_VR", 10))
    .with_table(&LINE);

const WELL: Electrons = Electrons::new(100_000);

const BUFFER: Span = Span::new(Region::Buffer, 1);
const ACTIVE: Span = Span::new(Region::Active, 4_096);

const GEOMETRY: Geometry = Geometry::area(
    &[
        Span::new(Region::Dummy, 11),
        Span::new(Region::Test, 1),
        Span::new(Region::Dummy, 3),
        // Dark pixels near the picture scavenge signal. Leaving two out is this crate's choice.
        Span::new(Region::UsableDark, 18),
        Span::new(Region::Dark, 2),
        BUFFER,
        ACTIVE,
        BUFFER,
        Span::new(Region::Dark, 9),
        Span::new(Region::Test, 1),
        Span::new(Region::Dummy, 2),
    ],
    &[
        Span::new(Region::Dark, 20),
        BUFFER,
        ACTIVE,
        BUFFER,
        Span::new(Region::Dark, 10),
    ],
    &["VOUT"],
);

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const DIODES: &[RailSpec] = &[
    RailSpec::new(Rail::Guard, "VLG", [mv(9_000), mv(10_000), mv(12_000)]),
    RailSpec::new(Rail::Rd, "VRD", [mv(11_000), mv(12_000), mv(12_250)]),
    RailSpec::new(Rail::Vdd, "VDD", [mv(14_500), mv(15_000), mv(17_000)]).switched(),
    RailSpec::new(Rail::Vss, "VSS", [mv(1_500), mv(2_000), mv(2_500)]),
];

const V_LOW: [Millivolts; 3] = [mv(-9_000), mv(-8_500), mv(-8_300)];
const H_LOW: [Millivolts; 3] = [mv(-2_500), mv(-2_500), mv(-1_800)];
const SWING: [Millivolts; 3] = [mv(10_500); 3];

const GATES: &[RailSpec] = &[
    RailSpec::new(Rail::Og, "VOG", [mv(4_500), mv(5_000), mv(5_200)]),
    RailSpec::new(Rail::V1Low, "V1_L", V_LOW),
    RailSpec::new(Rail::V1High, "V1_A", SWING).above(Rail::V1Low),
    RailSpec::new(Rail::V2Low, "V2_L", V_LOW),
    RailSpec::new(Rail::V2High, "V2_A", SWING).above(Rail::V2Low),
    RailSpec::new(Rail::H1Low, "H1_L", H_LOW),
    RailSpec::new(Rail::H1High, "H1_A", SWING).above(Rail::H1Low),
    RailSpec::new(Rail::H2Low, "H2_L", H_LOW),
    RailSpec::new(Rail::H2High, "H2_A", SWING).above(Rail::H2Low),
    RailSpec::new(Rail::RLow, "R_L", [mv(3_000), mv(5_000), mv(5_500)]),
    RailSpec::new(Rail::RHigh, "R_H", [mv(9_500), mv(10_000), mv(10_500)]),
];

const V1_LEVELS: &[Rail] = &[Rail::V1Low, Rail::V1High];
const V2_LEVELS: &[Rail] = &[Rail::V2Low, Rail::V2High];
const H1_LEVELS: &[Rail] = &[Rail::H1Low, Rail::H1High];
const H2_LEVELS: &[Rail] = &[Rail::H2Low, Rail::H2High];

const fn within(limit: Limit, millivolts: i32) -> Limit {
    limit.at_least(mv(-millivolts)).at_most(mv(millivolts))
}

const LIMITS: &[Limit] = &[
    Limit::on(&[Rail::Rd, Rail::Vdd, Rail::Vss, Rail::Guard])
        .at_least(mv(0))
        .at_most(mv(20_000)),
    within(
        Limit::on(&[Rail::V1Low, Rail::V1High, Rail::V2Low, Rail::V2High]),
        16_000,
    ),
    within(
        Limit::on(&[Rail::H1Low, Rail::H1High, Rail::H2Low, Rail::H2High]),
        16_000,
    ),
    Limit::on(&[Rail::RLow, Rail::RHigh, Rail::Og])
        .at_least(mv(0))
        .at_most(mv(16_000)),
    within(Limit::on(V1_LEVELS).from(V2_LEVELS), 16_000),
    within(Limit::on(H1_LEVELS).from(H2_LEVELS), 16_000),
    within(Limit::on(H1_LEVELS).from(&[Rail::Og]), 16_000),
    // The datasheet says 16 V, which its own nominal levels pass.
    within(Limit::on(V1_LEVELS).from(H2_LEVELS), 16_500).with_reading_margin(mv(200)),
];

const T_E: TimingLimit =
    TimingLimit::at_least("t_e", Time::from_nanos(67)).nominally(Time::from_nanos(125));
const T_HS: TimingLimit =
    TimingLimit::at_least("t_HS", Time::from_nanos(500)).nominally(Time::from_micros(1));
const T_V: TimingLimit =
    TimingLimit::at_least("t_V", Time::from_micros(40)).nominally(Time::from_micros(40));
const T_OVRLP: TimingLimit =
    TimingLimit::at_least("t_OVRLP", Time::from_micros(20)).nominally(Time::from_micros(20));
const T_R: TimingLimit =
    TimingLimit::at_least("t_R", Time::from_nanos(10)).nominally(Time::from_nanos(20));

const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(15), &T_E, &T_R)
    .usually(Hertz::from_mhz(8))
    .resting_on_h2()
    .with_continuous_reset();

const LINE: PhaseTable = PhaseTable::new(
    Purpose::Line,
    Provenance::Datasheet,
    8,
    &[
        Phase::new(&[V2], &T_V).half(),
        Phase::new(&[V1, V2], &T_OVRLP),
        Phase::new(&[V1], &T_V).half(),
        Phase::new(&[], &T_HS),
        // The datasheet's line time has one period more than the register has stages.
        Phase::new(&[], &TimingLimit::in_periods("t_e", 1)),
    ],
);

/// Its pins, ordering codes and performance.
pub static DATASHEET: Datasheet = Datasheet::new(
    &KAF_16801,
    "4096 x 4096 full frame, one output",
    Performance::new(WELL, mv(1_300), Electrons::new(15)),
)
.with_pins(PINS)
.with_codes(CODES)
.with_loads(LOADS)
.with_timing(&[&T_E, &T_HS, &T_V, &T_OVRLP, &T_R])
.with_figures(&[
    ("Pixel", "9 um"),
    ("Sensitivity", "13 uV/e-"),
    ("Quantum efficiency at 450, 550 and 650 nm", "40, 52 and 65 %"),
    ("Dark current at 25 C", "18 e-/s, at most 50, doubling every 6.3 C"),
    ("Amplifier glow near the output", "30 to 100 e-/s while VDD is up"),
    ("Capacity", "horizontal register 200 ke-, output node 180 ke-"),
    ("Transfer efficiency", "0.99999; may fall above 8 MHz"),
    ("Dynamic range", "76 dB"),
    ("Clock edges", "rise and fall in 5 to 10 % of the period; cross-over at 40 to 60 %"),
    ("Video", "rests 2 to 3 V below VRD, behind 130 ohm; needs a sink of 3.5 to 10 mA and a coupling capacitor"),
    ("Load circuit", "the datasheet's is for up to 10 MHz"),
    ("DC currents", "VDD as the output's; VSS 0.45 mA, which its supply must sink; 10 uA on each other pin"),
    ("Operating temperature", "-60 to 60 C"),
    ("Absolute maxima", "10 mA from the output; 15 pF of load"),
])
.with_cautions(&[
    "The datasheet gives no power order; drains, guard ring and supply before gates is inferred.",
    "Nominal levels put 16.5 V between V1 and H2, above the printed maximum of 16 V; 16.5 V is allowed for this pair alone. V1_L = -8.3 V eases it to 16.3 V.",
]);

const LOADS: &[GateLoad] = &[
    GateLoad::new("V1, V2, each", Picofarads::new(250_000), mv(10_500))
        .moving_within(Time::from_micros(4)),
    GateLoad::new("H1, at 8 MHz", Picofarads::new(500), mv(10_500))
        .moving_within(Time::from_picos(12_500)),
    GateLoad::new("H2, at 8 MHz", Picofarads::new(300), mv(10_500))
        .moving_within(Time::from_picos(12_500)),
    GateLoad::new("R", Picofarads::new(10), mv(5_000)),
];

#[rustfmt::skip]
const CODES: &[&str] = &[
    "AAA-DP-B1", "AAA-DP-B2", "AAA-DP-AE",
];

#[rustfmt::skip]
const PINS: &[Pin] = &[
    Pin::new(1, "VSUB", Ground), Pin::new(2, "V2", Clock(V2)),
    Pin::new(3, "V2", Clock(V2)), Pin::new(4, "V1", Clock(V1)),
    Pin::new(5, "V1", Clock(V1)), Pin::new(6, "VGUARD", Bias(Rail::Guard)),
    Pin::new(7, "N/C", Unused), Pin::new(8, "N/C", Unused),
    Pin::new(9, "N/C", Unused), Pin::new(10, "N/C", Unused),
    Pin::new(11, "VSUB", Ground), Pin::new(12, "VOG", Bias(Rail::Og)),
    Pin::new(13, "VDD", Bias(Rail::Vdd)), Pin::new(14, "VOUT", Video),
    Pin::new(15, "VSS", Bias(Rail::Vss)), Pin::new(16, "VRD", Bias(Rail::Rd)),
    Pin::new(17, "R", Clock(R)), Pin::new(18, "VSUB", Ground),
    Pin::new(19, "H1", Clock(H1)), Pin::new(20, "H2", Clock(H2)),
    Pin::new(21, "N/C", Unused), Pin::new(22, "N/C", Unused),
    Pin::new(23, "N/C", Unused), Pin::new(24, "N/C", Unused),
    Pin::new(25, "N/C", Unused), Pin::new(26, "N/C", Unused),
    Pin::new(27, "N/C", Unused), Pin::new(28, "N/C", Unused),
    Pin::new(29, "N/C", Unused), Pin::new(30, "VSUB", Ground),
    Pin::new(31, "V1", Clock(V1)), Pin::new(32, "V1", Clock(V1)),
    Pin::new(33, "V2", Clock(V2)), Pin::new(34, "V2", Clock(V2)),
];
