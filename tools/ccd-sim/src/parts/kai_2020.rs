//! KAI-2020: tables 4 and 11 to 14 of its datasheet.

use super::two_phase::*;
use super::*;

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

const TIMES: Times = Times {
    t_hd: [nanos(1_300), micros(10)],
    t_vccd: [nanos(1_300), micros(20)],
    t_v3rd: [micros(8), micros(15)],
    t_3p: [micros(20), micros(50)],
    t_3d: [micros(15), micros(100)],
    t_h: [nanos(25), nanos(200)],
    t_r: nanos(5),
};

impl RuleBook {
    /// The KAI-2020, at any of its three operating points.
    pub const KAI_2020: Self = {
        let mut book = book("KAI-2020", 824, TIMES);
        book.other_points = LARGE_SIGNALS;
        book.from_siblings = &const { figures(nanos(12)) };
        book.and_ranges(RANGES)
            .and_power(&const { ratings(&[H1Low, H2Low, RLow], 1_000) }, ORDER)
            .and_timings(&[DUMP_DELAY.within([Time::ZERO, nanos(500)])])
    };
}

const SWINGS: &[Swing] = &[
    swing(20_000),
    Swing {
        electrons: 40_000,
        needs: &[HAS_LARGE_OG, HAS_LARGE_RESET],
    },
    Swing {
        electrons: 80_000,
        needs: &[
            HAS_LARGE_OG,
            HAS_LARGE_RESET,
            rating(&[Rd], &[], 12_501, i32::MAX),
        ],
    },
];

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
        // Both doubling temperatures are inferred from the four-phase parts.
        pixel: Pixel {
            well: 40_000,
            microvolts_per_electron: 30.0,
            dark: Leakage::new([40.0, 350.0], 40.0, 7.0),
        },
        luma: None,
        vertical_dark: Leakage::new([400.0, 1_711.0], 40.0, 9.0),
        vertical_capacity: Some(50_000),
        register_capacity: Some(100_000),
        read_noise: (16.0, 20.0),
        transfer_efficiency: 0.999_99,
        derating: None,
        last_phase: Clock::H2,
        video_delays: [Time::ZERO; 2],
        swings: SWINGS,
        erratic_above_swing: true,
        video_level: mv(8_500),
        glow: 0.0,
        well_halves: Some([10_000, 12_000]),
        smear: 1e-4,
        shutter: Some(Millivolts::new(40_000)),
        has_dump: true,
        dev_id: None,
    };
}
