//! KAI-11002: tables 6 and 8 to 13, and figures 2 and 19 to 33, of its datasheet.

use super::two_phase::*;
use super::*;

const RANGES: &[RailRange] = &[
    range(Og, "OG", -3_000, -2_000),
    range(Rd, "RD", 10_500, 12_000),
    range(Vdd, "VDD", 14_500, 15_500),
    range(Sub, "SUB", 8_000, 17_000),
    range(Esd, "ESD", -9_000, -7_000),
    range(VThird, "V2H", 7_500, 8_500),
    range(V1High, "V1M", -200, 200),
    range(V2High, "V2M", -200, 200),
    range(V1Low, "V1L", -9_500, -8_500),
    range(V2Low, "V2L", -9_500, -8_500),
    range(H1High, "H1H", 5_800, 6_200).above(H1Low),
    range(H2High, "H2H", 5_800, 6_200).above(H2Low),
    range(H1Low, "H1L", -4_200, -3_800),
    range(H2Low, "H2L", -4_200, -3_800),
    // H1BIN has a driver of its own. Figure 30 gives it H1's timing and levels.
    range(HLastHigh, "H1BINH", 5_800, 6_200).above(HLastLow),
    range(HLastLow, "H1BINL", -4_200, -3_800),
    range(RHigh, "RH", 1_300, 1_700),
    range(RLow, "RL", -3_700, -3_300),
    range(Rail::Shutter, "VSHUTTER", 39_000, 48_000),
    range(DumpHigh, "FDH", 4_500, 5_500),
    range(DumpLow, "FDL", -9_500, -8_500),
];

const TIMES: Times = Times {
    t_hd: [micros(3), micros(10)],
    t_vccd: [micros(3), micros(20)],
    t_v3rd: [micros(8), micros(15)],
    t_3p: [micros(100), micros(200)],
    t_3d: [micros(15), micros(80)],
    t_h: [nanos(33), nanos(200)],
    t_r: Time::from_picos(2_500),
};

impl RuleBook {
    /// The KAI-11002.
    pub const KAI_11002: Self = book("KAI-11002", 2_040, TIMES)
        .and_ranges(RANGES)
        .and_power(&ratings(&[H1Low, H2Low, HLastLow], 1_000), ORDER)
        .and_timings(&[DUMP_DELAY.at_least(nanos(500))])
        // Figure 26: a whole t_H.
        .and_timings(&figures(nanos(33)));
}

impl Model {
    /// 4008 x 2672 interline, with two-phase verticals and two outputs. It rests with H1 high, and
    /// a pixel reaches the output as H1 falls.
    pub const KAI_11002: Self = Self {
        name: "KAI-11002",
        rules: &RuleBook::KAI_11002,
        architecture: Architecture::TwoPhaseInterline,
        outputs: &[Output::A, Output::B],
        active: (4008, 2672),
        columns: Border {
            before: &[(Dummy, 4), (Dark, 20), (Buffer, 12)],
            after: &[(Buffer, 13), (Dark, 19), (Dummy, 4)],
        },
        rows: Border {
            before: &[(Dark, 17), (Buffer, 8)],
            after: &[(Buffer, 8), (Dark, 16)],
        },
        // Only the worst dark currents are given.
        pixel: Pixel {
            well: 60_000,
            microvolts_per_electron: 13.0,
            dark: Leakage::new([800.0, 800.0], 40.0, 7.0),
        },
        luma: None,
        vertical_dark: Leakage::new([3_800.0, 3_800.0], 40.0, 7.0),
        vertical_capacity: Some(91_000),
        register_capacity: Some(139_000),
        read_noise: (30.0, 30.0),
        transfer_efficiency: 0.999_99,
        derating: None,
        last_phase: Clock::H1,
        video_delays: [Time::ZERO; 2],
        // No limit is given for the output, so the register's is taken.
        swings: &[swing(139_000)],
        erratic_above_swing: false,
        video_level: mv(9_000),
        glow: 0.0,
        well_halves: None,
        // -85 dB.
        smear: 5.6e-5,
        shutter: Some(Millivolts::new(39_000)),
        has_dump: true,
        dev_id: None,
    };
}
