//! The wiring tables of `docs/firmware/rp2350.md`, and supplies at the datasheets' nominal levels.

use crate::board::DATA;
use ccd_core::{Clock, Rail, Rail::*, Time};
use ccd_sim::Model;
use emulate_pio::{Layout, supplies};

const COMMON: &[(u32, Clock)] = &[
    (24, Clock::AdcClk),
    (25, Clock::CdsClk1),
    (26, Clock::CdsClk2),
    (27, Clock::R),
    (28, Clock::H1),
    (29, Clock::H2),
];
const AREA: &[(u32, Clock)] = &[(30, Clock::V1), (31, Clock::V2), (38, Clock::Strobe)];
const INTERLINE: &[(u32, Clock)] = &[(35, Clock::Sub), (36, Clock::Dump)];
const FOUR_PHASE: &[(u32, Clock)] = &[(32, Clock::V3), (33, Clock::V4), (34, Clock::V1Third)];

#[rustfmt::skip]
const LINEAR: &[(u32, Clock)] = &[
    (30, Clock::Tg1C), (31, Clock::Tg2C), (32, Clock::Tg2L),
    (33, Clock::LogR), (34, Clock::LogG), (35, Clock::LogB), (36, Clock::LogL),
];

/// The clock levels are those of the datasheet's column for 1 MHz.
#[rustfmt::skip]
const LINEAR_SUPPLIES: supplies::Supplies = &[
    &[(Rd, 11_000), (LightShield, 15_000), (InputDiode, 15_000)],
    &[(Vdd, 15_000)],
    &[
        (Og, 700), (H1High, 6_500), (H2High, 6_500), (RHigh, 6_500), (LogHigh, 6_500),
        (TgChromaHigh, 6_500), (TgLumaHigh, 7_500),
    ],
];

/// What `cargo xtask firmware` builds in.
const VAB: i32 = 10_000;
const PROTECTION: &[(Rail, i32)] = &[(Esd, -9_000), (Sub, VAB)];
const BIASES: &[(Rail, i32)] = &[(Vdd, 15_000), (Rd, 12_000), (Og, -2_000)];
#[rustfmt::skip]
const FOUR_PHASE_LEVELS: &[(Rail, i32)] = &[
    (V1Low, -8_000), (V2Low, -8_000), (V3Low, -8_000), (V4Low, -8_000), (VThird, 12_000),
    (H1Low, -4_000), (H2Low, -4_000), (H1BarrierLow, -4_000), (H2BarrierLow, -4_000),
    (HLastLow, -5_000), (RLow, -2_000), (RHigh, 3_000), (Shutter, 30_000),
    (DumpLow, -8_000), (DumpHigh, 5_000),
];

#[rustfmt::skip]
const KAI_11002_LEVELS: &[(Rail, i32)] = &[
    (Vdd, 15_000), (Rd, 11_500), (Og, -2_500), (V1Low, -9_000), (V2Low, -9_000), (VThird, 8_000),
    (H1Low, -4_000), (H1High, 2_000), (HLastLow, -4_000), (HLastHigh, 2_000), (H2Low, -4_000),
    (H2High, 2_000), (RLow, -3_500), (RHigh, 1_500), (DumpLow, -9_000), (DumpHigh, 5_000),
    (Shutter, 40_000),
];

/// A sensor and its board.
#[derive(Debug)]
pub struct Camera {
    /// The pins.
    pub layout: Layout,
    /// How long the vertical or transfer gates take to move: the most that the datasheet allows.
    pub gate_edge: Time,
}

impl Camera {
    /// With its fast dump.
    pub const KAI_2020: Self = Self {
        layout: Layout {
            model: Model::KAI_2020,
            data: DATA,
            clocks: &[COMMON, AREA, INTERLINE, &[(34, Clock::V2Third)]],
            enables: &[42, 43, 44],
            supplies: supplies::KAI_2020,
            sloads: &[13],
        },
        gate_edge: Time::from_micros(1),
    };

    /// On the KAI-2020's pins, at the operating point that its marked VAB is for.
    pub const KAI_4021: Self = Self {
        layout: Layout {
            model: Model::KAI_4021,
            supplies: supplies::KAI_4021,
            ..Self::KAI_2020.layout
        },
        ..Self::KAI_2020
    };

    /// On the same pins. Its substrate comes up before its ESD.
    pub const KAI_11002: Self = Self {
        layout: Layout {
            model: Model::KAI_11002,
            supplies: &[&[(Sub, VAB)], &[(Esd, -8_000)], KAI_11002_LEVELS],
            ..Self::KAI_2020.layout
        },
        ..Self::KAI_2020
    };

    /// With its fast dump.
    pub const KAI_16050: Self = Self {
        layout: Layout {
            model: Model::KAI_16050,
            clocks: &[COMMON, AREA, INTERLINE, FOUR_PHASE],
            supplies: &[PROTECTION, BIASES, FOUR_PHASE_LEVELS],
            ..Self::KAI_2020.layout
        },
        gate_edge: Time::from_nanos(400),
    };

    /// Its sibling, which has no fast dump.
    pub const KAI_08051: Self = Self {
        layout: Layout {
            model: Model::KAI_08051,
            supplies: supplies::KAI_08051,
            ..Self::KAI_16050.layout
        },
        gate_edge: Time::from_nanos(200),
    };

    /// The full-frame sensor.
    pub const KAF_16801: Self = Self {
        layout: Layout {
            model: Model::KAF_16801,
            clocks: &[COMMON, AREA, &[(37, Clock::Shutter)]],
            supplies: supplies::KAF_16801,
            ..Self::KAI_2020.layout
        },
        gate_edge: Time::from_micros(4),
    };

    /// The film scanner. To the virtual sensor, the lamp is a shutter.
    pub const KLI_4104: Self = Self {
        layout: Layout {
            model: Model::KLI_4104,
            clocks: &[COMMON, LINEAR, &[(41, Clock::Shutter)]],
            supplies: LINEAR_SUPPLIES,
            sloads: &[13, 12, 40],
            ..Self::KAI_2020.layout
        },
        gate_edge: Time::from_micros(1),
    };
}
