//! KAI-2020: tables 4 and 11 to 14 of its datasheet.

use super::*;

const ANY_V: Levels = V1.union(V2);
const THIRD: Levels = one(Clock::V2Third);
const H1BR: Levels = one(Clock::H1BR);

const RANGES: &[RailRange] = &[
    range(Og, "OG", -2_500, -1_500),
    range(Rd, "RD", 11_500, 12_500),
    range(Vdd, "VDD", 14_500, 15_500),
    range(Sub, "SUB", 8_000, 17_000),
    range(Esd, "ESD", -8_000, -6_000),
    range(Vss, "VSS", 0, 1_000),
    range(VThird, "V2H", 7_500, 8_500),
    range(V1High, "V1M", -200, 200),
    range(V2High, "V2M", -200, 200),
    range(V1Low, "V1L", -9_500, -8_500),
    range(V2Low, "V2L", -9_500, -8_500),
    range(H1High, "H1H", 4_500, 5_500).above(H1Low),
    range(H2High, "H2H", 4_500, 5_500).above(H2Low),
    range(H1Low, "H1L", -5_000, -3_800),
    range(H2Low, "H2L", -5_000, -3_800),
    range(RHigh, "RH", 5_000, 5_000).above(RLow),
    range(RLow, "RL", -4_000, -3_000),
    range(Rail::Shutter, "VSHUTTER", 44_000, 52_000),
    range(DumpHigh, "FDH", 4_800, 5_200),
    range(DumpLow, "FDL", -9_500, -8_000),
];

const LARGE_OG: RailRange = range(Og, "OG", -3_000, -3_000);
const LARGE_RESET: RailRange = range(RHigh, "RH", 7_000, 7_000).above(RLow);

/// 40 ke- and 80 ke-, both at 20 MHz or less.
const LARGE_SIGNALS: &[OperatingPoint] = &[
    OperatingPoint {
        ranges: &[LARGE_OG, LARGE_RESET],
        shortest_period: nanos(50),
    },
    OperatingPoint {
        ranges: &[LARGE_OG, LARGE_RESET, range(Rd, "RD", 13_000, 13_000)],
        shortest_period: nanos(50),
    },
];

const PROTECTED: &[Rail] = &[RLow, RHigh, H1Low, H1High, H2Low, H2High, Og];

const RATINGS: &[Rating] = &[
    rating(PROTECTED, &[Esd], 0, 17_000),
    rating(PROTECTED, PROTECTED, -17_000, 17_000),
    rating(&[Vdd], &[], 0, 25_000),
    Rating {
        when_negative: true,
        ..rating(&[H1Low, H2Low, RLow], &[Esd], 1_000, i32::MAX)
    },
    // The base-collector junction of the protection transistors must not conduct.
    rating(&[Sub], &[Esd], 0, i32::MAX),
];

/// Inferred: ESD comes before every gate.
const ORDER: PowerOrder = PowerOrder {
    first: &[(Esd, -3_000)],
    then: &[
        Og, V1Low, V1High, V2Low, V2High, VThird, H1Low, H1High, H2Low, H2High, RLow, RHigh,
        DumpLow, DumpHigh,
    ],
};

const TIMINGS: &[Rule] = &[
    Rule::new(RegisterDelay, "t_HD", &[ANY_V, ANY_H])
        .at_least(nanos(1_300))
        .at_most(micros(10)),
    Rule::new(Row, "t_VCCD", &[ANY_V])
        .at_least(nanos(1_300))
        .at_most(micros(20)),
    Rule::new(ThirdLevel, "t_V3rd", &[THIRD])
        .at_least(micros(8))
        .at_most(micros(15)),
    Rule::new(LeadingPedestal, "t_3P", &[THIRD, V2])
        .at_least(micros(20))
        .at_most(micros(50)),
    Rule::new(TrailingPedestal, "t_3D", &[THIRD, V2])
        .at_least(micros(15))
        .at_most(micros(100)),
    Rule::new(Reset, "t_R", &[R]).at_least(nanos(5)),
    Rule::new(Role::Shutter, "t_S", &[SUB])
        .at_least(micros(3))
        .at_most(micros(10)),
    Rule::new(ShutterDelay, "t_SD", &[SUB, ANY_H])
        .at_least(micros(1))
        .at_most(micros(10)),
    Rule::new(Period, "t_H", &[ANY_H])
        .at_least(nanos(25))
        .at_most(nanos(200)),
    Rule::new(DumpDelay, "t_FD", &[FD, ANY_V])
        .at_least(Time::ZERO)
        .at_most(nanos(500)),
    Rule::new(Alignment, "t_VE", &[V1, V2])
        .at_least(Time::ZERO)
        .at_most(nanos(100)),
    Rule::new(BarrierSkew, "H_skew", &[H1, H1BR]).at_most(nanos(3)),
    Rule::new(PhaseOrder, "phase_order", &[V1, V2]),
    Rule::new(RegisterRest, "H_rest", &[ANY_V, ANY_H]),
];

impl RuleBook {
    /// The KAI-2020, at any of its three operating points.
    pub const KAI_2020: Self = {
        let mut book = Self::new(
            "KAI-2020",
            Gates::TwoPhase { shortest_line: 824 },
            ANY_V.union(THIRD),
            &[Clock::Sub, Clock::Dump, Clock::H1BR, Clock::H2BR],
            &[Clock::V1, Clock::H1],
        );
        book.other_points = LARGE_SIGNALS;
        book.and_ranges(RANGES)
            .and_power(RATINGS, ORDER)
            .and_timings(TIMINGS)
    };
}

impl Model {
    /// 1600 x 1200 interline, with two-phase verticals and two outputs.
    pub const KAI_2020: Self = Self {
        name: "KAI-2020",
        rules: &RuleBook::KAI_2020,
        architecture: Architecture::TwoPhaseInterline,
        outputs: &[Output::A, Output::B],
        active: (1600, 1200),
        columns: Border {
            before: &[(Dummy, 4), (Dark, 16), (Buffer, 4)],
            after: &[(Buffer, 4), (Dark, 16), (Dummy, 4)],
        },
        rows: Border {
            before: &[(Dark, 2), (Buffer, 4)],
            after: &[(Buffer, 4), (Dark, 4)],
        },
        // Both doubling temperatures are inferred from the other two interline parts.
        pixel: Pixel {
            well: 40_000,
            microvolts_per_electron: 30.0,
            dark: leakage(40.0, 40.0, 7.0),
        },
        luma: None,
        vertical_dark: leakage(400.0, 40.0, 9.0),
        vertical_capacity: Some(50_000),
        register_capacity: Some(100_000),
        read_noise: (16.0, 20.0),
        transfer_efficiency: 0.999_99,
        smear: 1e-4,
        shutter: Some(Millivolts::new(40_000)),
        has_dump: true,
        dev_id: None,
    };
}
