//! KAI-4021, in progressive scan: pages 6 to 45 of its datasheet.

use super::two_phase::*;
use super::*;

const RANGES: &[RailRange] = &[
    range(Og, "OG", -3_000, -1_500),
    range(Rd, "RD", 11_500, 12_500),
    range(Vdd, "VDD", 14_500, 15_500),
    range(Sub, "SUB", 8_000, 17_000),
    range(Esd, "ESD", -9_500, -8_000),
    range(VThird, "V2H", 8_500, 9_500),
    range(V1High, "V1M", -500, 200),
    range(V2High, "V2M", -500, 200),
    range(V1Low, "V1L", -9_500, -8_500),
    range(V2Low, "V2L", -9_500, -8_500),
    range(H1High, "H1H", 0, 1_000),
    range(H2High, "H2H", 0, 1_000),
    range(H1Low, "H1L", -5_000, -4_000),
    range(H2Low, "H2L", -5_000, -4_000),
    range(RHigh, "RH", 5_000, 5_000).above(RLow),
    range(RLow, "RL", -3_500, -2_500),
    range(Rail::Shutter, "VSHUTTER", 44_000, 52_000),
    range(DumpHigh, "FDH", 4_000, 5_000),
    range(DumpLow, "FDL", -9_500, -8_000),
];

/// ESD must equal FDL, with no tolerance stated.
const MATCHES: &[Rating] = &[rating(&[DumpLow], &[Esd], -100, 100)];

/// It must do so during power-up too, so FDL need not wait for it.
#[rustfmt::skip]
const TIED_ORDER: PowerOrder = PowerOrder {
    then: &[
        Vdd, Rd, Og, Rail::Shutter, V1Low, V1High, V2Low, V2High, VThird, DumpHigh,
        H1Low, H1High, H2Low, H2High, RLow, RHigh,
    ],
    ..ORDER
};

/// 40 ke-, and 80 ke- when binned, at 20 MHz or less.
const LARGE_SIGNALS: &[OperatingPoint] = &[OperatingPoint {
    ranges: &[LARGE_OG, LARGE_RESET],
    shortest_period: nanos(50),
}];

const TIMES: Times = Times {
    t_hd: [nanos(1_300), micros(10)],
    t_vccd: [nanos(1_300), micros(20)],
    t_v3rd: [micros(3), micros(15)],
    t_3p: [micros(50), micros(80)],
    t_3d: [micros(10), micros(80)],
    t_h: [nanos(25), nanos(200)],
    t_r: Time::from_picos(2_500),
};

impl RuleBook {
    /// The KAI-4021, at either of its operating points.
    pub const KAI_4021: Self = {
        let mut book = book("KAI-4021", 1_068, TIMES);
        (book.other_points, book.matches) = (LARGE_SIGNALS, MATCHES);
        book.and_ranges(RANGES)
            .and_power(&const { ratings(&[H1Low, H2Low, RLow], 0) }, TIED_ORDER)
            .and_timings(&[DUMP_DELAY.at_least(nanos(500))])
            // Figure 28: half of t_H, here in whole nanoseconds.
            .and_timings(&figures(nanos(12)))
    };
}

const SWINGS: &[Swing] = &[
    swing(20_000),
    Swing {
        electrons: 80_000,
        needs: &[HAS_LARGE_OG, HAS_LARGE_RESET],
    },
];

impl Model {
    /// 2048 x 2048 interline, with two-phase verticals and two outputs. Its interlaced modes are
    /// not modelled.
    pub const KAI_4021: Self = Self {
        name: "KAI-4021",
        rules: &RuleBook::KAI_4021,
        architecture: Architecture::TwoPhaseInterline,
        outputs: &[Output::A, Output::B],
        active: (2048, 2048),
        columns: Border {
            before: &[(Dummy, 12), (Dark, 28), (Buffer, 4)],
            after: &[(Buffer, 4), (Dark, 28), (Dummy, 12)],
        },
        rows: Border {
            before: &[(Dark, 10), (Buffer, 6)],
            after: &[(Buffer, 8)],
        },
        pixel: Pixel {
            well: 40_000,
            microvolts_per_electron: 31.0,
            dark: Leakage::new([40.0, 350.0], 40.0, 7.0),
        },
        luma: None,
        vertical_dark: Leakage::new([400.0, 1_711.0], 40.0, 7.0),
        vertical_capacity: Some(60_000),
        register_capacity: Some(100_000),
        read_noise: (12.0, 25.0),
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
