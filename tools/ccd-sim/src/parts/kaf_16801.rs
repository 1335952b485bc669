//! KAF-16801: tables 5 and 7 to 11 of its datasheet.

use super::*;

const ANY_V: Levels = V1.union(V2);

const RANGES: &[RailRange] = &[
    range(Rd, "VRD", 11_000, 12_250),
    range(Vss, "VSS", 1_500, 2_500),
    range(Vdd, "VDD", 14_500, 17_000).or_off(),
    range(Og, "VOG", 4_500, 5_200),
    range(Guard, "VLG", 9_000, 12_000),
    range(V1Low, "V1_L", -9_000, -8_300),
    range(V1High, "V1_H", 10_500, 10_500).above(V1Low),
    range(V2Low, "V2_L", -9_000, -8_300),
    range(V2High, "V2_H", 10_500, 10_500).above(V2Low),
    range(H1Low, "H1_L", -2_500, -1_800),
    range(H1High, "H1_H", 10_500, 10_500).above(H1Low),
    range(H2Low, "H2_L", -2_500, -1_800),
    range(H2High, "H2_H", 10_500, 10_500).above(H2Low),
    range(RLow, "R_L", 3_000, 5_500),
    range(RHigh, "R_H", 9_500, 10_500),
];

const RATINGS: &[Rating] = &[
    rating(&[Rd, Vdd, Vss, Guard], &[], 0, 20_000),
    rating(
        &[V1Low, V1High, V2Low, V2High, H1Low, H1High, H2Low, H2High],
        &[],
        -16_000,
        16_000,
    ),
    rating(&[RLow, RHigh, Og], &[], 0, 16_000),
    rating(&[V1Low, V1High], &[V2Low, V2High], -16_000, 16_000),
    rating(&[H1Low, H1High], &[H2Low, H2High, Og], -16_000, 16_000),
    // The table says 16 V, but the nominal levels themselves are 16.5 V apart.
    rating(&[V1Low, V1High], &[H2Low, H2High], -16_500, 16_500),
];

/// Inferred: drain, guard ring and supply before the gates. Each counts from half its minimum.
const ORDER: PowerOrder = PowerOrder {
    first: &[(Rd, mv(5_500)), (Guard, mv(4_500)), (Vdd, mv(7_250))],
    in_turn: false,
    then: &[
        Og, V1Low, V1High, V2Low, V2High, H1Low, H1High, H2Low, H2High, RLow, RHigh,
    ],
};

const TIMINGS: &[Rule] = &[
    Rule::new(Period, "t_e", &[ANY_H]).at_least(nanos(67)),
    Rule::new(RegisterDelay, "t_HS", &[V1, ANY_H]).at_least(nanos(500)),
    Rule::new(Row, "t_V", &[ANY_V]).at_least(micros(40)),
    Rule::new(Overlap, "t_OVRLP", &[V1, V2]).at_least(micros(20)),
    Rule::new(Reset, "t_R", &[R]).at_least(nanos(10)),
    Rule::new(ContinuousReset, "R_continuous", &[R, ANY_V]),
    Rule::new(SupplyGuard, "t_VDD", &[ANY_H]).at_least(micros(10)),
    Rule::new(PhaseOrder, "phase_order", &[V1, V2]),
    Rule::new(RegisterRest, "H_rest", &[ANY_V, ANY_H]),
];

/// The verticals' "clock period" is taken as t_V, which is one period of their 25 kHz.
const EDGES: &[EdgeLimit] = &[
    EdgeLimit::share("V_edge", ANY_V, [5, 10], micros(40)),
    EdgeLimit::share("H_edge", ANY_H, [5, 10], nanos(67)),
];

const CROSSOVERS: &[Crossover] = &[Crossover::new("H_cross", [Clock::H1, Clock::H2], [40, 60])];

impl RuleBook {
    /// The KAF-16801.
    pub const KAF_16801: Self = {
        let mut book = Self::new("KAF-16801", Gates::FullFrame, ANY_V, &[], &[Clock::H2]);
        book.crossovers = CROSSOVERS;
        book.and_ranges(RANGES)
            .and_power(RATINGS, ORDER)
            .and_timings(TIMINGS)
            .and_edges(EDGES)
            .and_celsius(-60.0, 60.0)
    };
}

impl Model {
    /// 4096 x 4096 full frame, with one output.
    pub const KAF_16801: Self = Self {
        name: "KAF-16801",
        rules: &RuleBook::KAF_16801,
        architecture: Architecture::FullFrame,
        outputs: &[Output::A],
        active: (4096, 4096),
        columns: Border {
            before: &[(Dummy, 11), (Test, 1), (Dummy, 3), (Dark, 20), (Buffer, 1)],
            after: &[(Buffer, 1), (Dark, 9), (Test, 1), (Dummy, 2)],
        },
        rows: Border {
            before: &[(Dark, 20), (Buffer, 1)],
            after: &[(Buffer, 1), (Dark, 10)],
        },
        pixel: Pixel {
            well: 100_000,
            microvolts_per_electron: 13.0,
            dark: Leakage::new([18.0, 50.0], 25.0, 6.3),
        },
        luma: None,
        vertical_dark: Leakage::NONE,
        vertical_capacity: None,
        register_capacity: Some(200_000),
        read_noise: (15.0, 15.0),
        transfer_efficiency: 0.999_99,
        derating: None,
        last_phase: Clock::H1,
        video_delays: [Time::ZERO; 2],
        swings: &[swing(180_000)],
        erratic_above_swing: false,
        video_level: mv(9_500),
        // The top of the datasheet's 30 to 100.
        glow: 100.0,
        well_halves: None,
        smear: 0.0,
        shutter: None,
        has_dump: false,
        dev_id: None,
    };
}
