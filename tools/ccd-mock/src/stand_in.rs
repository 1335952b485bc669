//! A sensor whose frames are small enough to spell out.

use crate::{Regulator, mv};
use ccd_core::Clock::{self, *};
use ccd_core::sensor::{Geometry, Region, Span};
use ccd_core::{PowerPlan, Rail, Sensor, Settings, Voltages, Waiver, power_plan};

/// A made-up part with 4 x 2 pixels. All but its size is a KAF-16801's.
pub static STAND_IN: Sensor = ccd_kaf::KAF_16801.sibling(
    "STAND-IN",
    Geometry::area(
        &[
            Span::new(Region::UsableDark, 2),
            Span::new(Region::Active, 4),
        ],
        &[Span::new(Region::Active, 2)],
        &["VOUT"],
    ),
);

/// Its nominal voltages.
pub const POWER: PowerPlan = power_plan!(Voltages::nominal(&STAND_IN));

/// Settings that plain pins can play. They cannot keep its reset gate clocked without a pause.
pub const SETTINGS: Settings = Settings::new().with_waiver(Waiver::ContinuousReset);

/// What each of its three enable pins turns on: the drains, VDD, and the gates' levels.
#[rustfmt::skip]
pub const REGULATORS: [Regulator; 3] = [
    &[(Rail::Rd, mv(12_000)), (Rail::Vss, mv(2_000)), (Rail::Guard, mv(10_000))],
    &[(Rail::Vdd, mv(15_000))],
    &[
        (Rail::Og, mv(5_000)),
        (Rail::V1Low, mv(-8_500)), (Rail::V1High, mv(2_000)),
        (Rail::V2Low, mv(-8_500)), (Rail::V2High, mv(2_000)),
        (Rail::H1Low, mv(-2_500)), (Rail::H1High, mv(8_000)),
        (Rail::H2Low, mv(-2_500)), (Rail::H2High, mv(8_000)),
        (Rail::RLow, mv(5_000)), (Rail::RHigh, mv(10_000)),
    ],
];

/// Its clocks, its mechanical shutter and the converter's strobes.
pub const CLOCKS: [Clock; 9] = [V1, V2, H1, H2, R, Shutter, CdsClk1, CdsClk2, AdcClk];

/// What the converter gives for every pixel outside the picture, and so the black level.
pub const BLACK: u16 = 1_000;
