//! What each enable pin turns on, in millivolts: the datasheets' nominal levels.

use ccd_core::{Rail, Rail::*};

/// The rails of each enable pin, in the order of power-up.
pub type Supplies = &'static [&'static [(Rail, i32)]];

/// With the VAB that `cargo xtask firmware` builds in.
pub const KAI_2020: Supplies = &[
    &[(Esd, -7_000), (Sub, 10_000)],
    &[(Vdd, 15_000), (Vss, 700), (Rd, 12_000), (Og, -2_000)],
    &[
        (V1Low, -9_000),
        (V2Low, -9_000),
        (VThird, 8_000),
        (H1Low, -4_000),
        (H1High, 1_000),
        (H2Low, -4_000),
        (H2High, 1_000),
        (RLow, -3_500),
        (RHigh, 1_500),
        (DumpLow, -9_000),
        (DumpHigh, 5_000),
        (Shutter, 48_000),
    ],
];

/// VDD has an enable of its own.
pub const KAF_16801: Supplies = &[
    &[(Guard, 10_000), (Rd, 12_000), (Vss, 2_000)],
    &[(Vdd, 15_000)],
    &[
        (Og, 5_000),
        (V1Low, -8_500),
        (V1High, 2_000),
        (V2Low, -8_500),
        (V2High, 2_000),
        (H1Low, -2_500),
        (H1High, 8_000),
        (H2Low, -2_500),
        (H2High, 8_000),
        (RLow, 5_000),
        (RHigh, 10_000),
    ],
];

/// At 40 ke-, where OG is lower and the reset swings 7 V.
pub const KAI_4021: Supplies = &[
    &[(Esd, -9_000), (DumpLow, -9_000), (Sub, 10_000)],
    &[(Vdd, 15_000), (Rd, 12_000), (Og, -3_000)],
    &[
        (V1Low, -9_000),
        (V2Low, -9_000),
        (VThird, 9_000),
        (H1Low, -4_500),
        (H1High, 500),
        (H2Low, -4_500),
        (H2High, 500),
        (RLow, -3_000),
        (RHigh, 4_000),
        (DumpHigh, 5_000),
        (Shutter, 48_000),
    ],
];

/// The substrate and ESD have an enable each.
pub const KAI_11002: Supplies = &[
    &[(Sub, 10_000)],
    &[(Esd, -8_000)],
    &[
        (Vdd, 15_000),
        (Rd, 11_500),
        (Og, -2_500),
        (V1Low, -9_000),
        (V2Low, -9_000),
        (VThird, 8_000),
        (H1Low, -4_000),
        (H1High, 2_000),
        (HLastLow, -4_000),
        (HLastHigh, 2_000),
        (H2Low, -4_000),
        (H2High, 2_000),
        (RLow, -3_500),
        (RHigh, 1_500),
        (DumpLow, -9_000),
        (DumpHigh, 5_000),
        (Shutter, 40_000),
    ],
];

/// The middle level of the verticals is ground, and so is the upper one of the horizontals.
#[rustfmt::skip]
pub const KAI_08051: Supplies = &[
    &[(Esd, -9_000), (Sub, 10_000)],
    &[(Vdd, 15_000), (Rd, 12_000), (Og, -2_000)],
    &[
        (V1Low, -8_000), (V2Low, -8_000), (V3Low, -8_000), (V4Low, -8_000), (VThird, 12_000),
        (H1Low, -4_000), (H2Low, -4_000), (H1BarrierLow, -4_000), (H2BarrierLow, -4_000),
        (HLastLow, -5_000), (RLow, -2_000), (RHigh, 3_000), (Shutter, 30_000),
    ],
];
