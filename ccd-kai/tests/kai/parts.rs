//! A board for each part, with its datasheet's nominal voltages.

use ccd_core::Clock::{self, *};
use ccd_core::{PowerPlan, Rail, Sensor, Time, Voltages};
use ccd_kai::*;
use ccd_mock::{Regulator, mv, ns, us};

/// Every clock of any interline part. Those that a script leaves out must stay low.
pub(crate) const CLOCKS: [Clock; 17] = [
    V1, V2, V3, V4, V1T, V2T, V3T, V4T, V1Third, V2Third, H1, H2, H1BR, H2BR, R, Sub, Dump,
];

const LEAVING_REST: [&[Clock]; 2] = [&[H2, H1BR, R], &[H1, H2BR]];

pub(crate) struct Part {
    pub(crate) sensor: &'static Sensor,
    /// A regulator for each stage of power-up. A datasheet gives some highs as amplitudes; here
    /// they are all from ground.
    pub(crate) stages: [Regulator; 3],
    /// The clocks that are high at rest, when one output is read.
    pub(crate) rest: &'static [Clock],
    /// The clocks that rise, and those that fall, as the first pixel of a line begins.
    pub(crate) first_edges: [&'static [Clock]; 2],
    /// The longest that the register must wait after any vertical or shutter edge.
    pub(crate) register_delay: Time,
}

impl Part {
    pub(crate) fn power(&self) -> PowerPlan {
        // The substrate has no nominal voltage: each sensor's container is marked with its own.
        let voltages = Voltages::nominal(self.sensor).with(Rail::Sub, mv(10_000));
        voltages.check().unwrap()
    }
}

#[rustfmt::skip]
macro_rules! kai_2020 {
    ($sensor:ident, og: $og:literal, rd: $rd:literal, reset_amplitude: $reset:literal) => {
        Part {
            sensor: &$sensor,
            stages: const { [
                &[(Rail::Esd, mv(-7_000)), (Rail::Sub, mv(10_000))],
                &[
                    (Rail::Vdd, mv(15_000)), (Rail::Vss, mv(700)),
                    (Rail::Rd, mv($rd)), (Rail::Og, mv($og)),
                ],
                &[
                    (Rail::V1Low, mv(-9_000)), (Rail::V2Low, mv(-9_000)), (Rail::VThird, mv(8_000)),
                    (Rail::H1Low, mv(-4_000)), (Rail::H1High, mv(-4_000 + 5_000)),
                    (Rail::H2Low, mv(-4_000)), (Rail::H2High, mv(-4_000 + 5_000)),
                    (Rail::RLow, mv(-3_500)), (Rail::RHigh, mv(-3_500 + $reset)),
                    (Rail::DumpLow, mv(-9_000)), (Rail::DumpHigh, mv(5_000)),
                    (Rail::Shutter, mv(48_000)),
                ],
            ] },
            rest: &[V1, H1, H2BR],
            first_edges: LEAVING_REST,
            // t_HD.
            register_delay: ns(1_300),
        }
    };
}

#[rustfmt::skip]
macro_rules! kai_4021 {
    ($sensor:ident, og: $og:literal, reset_amplitude: $reset:literal) => {
        Part {
            sensor: &$sensor,
            stages: const { [
                &[(Rail::Esd, mv(-9_000)), (Rail::Sub, mv(10_000))],
                &[(Rail::Vdd, mv(15_000)), (Rail::Rd, mv(12_000)), (Rail::Og, mv($og))],
                &[
                    (Rail::V1Low, mv(-9_000)), (Rail::V2Low, mv(-9_000)), (Rail::VThird, mv(9_000)),
                    (Rail::H1Low, mv(-4_500)), (Rail::H1High, mv(500)),
                    (Rail::H2Low, mv(-4_500)), (Rail::H2High, mv(500)),
                    (Rail::RLow, mv(-3_000)), (Rail::RHigh, mv(-3_000 + $reset)),
                    (Rail::DumpLow, mv(-9_000)), (Rail::DumpHigh, mv(5_000)),
                    (Rail::Shutter, mv(48_000)),
                ],
            ] },
            rest: &[V1, H1, H2BR],
            first_edges: LEAVING_REST,
            // T_HD.
            register_delay: ns(1_300),
        }
    };
}

/// The highs of the vertical and horizontal clocks are 0 V, and need no regulator.
#[rustfmt::skip]
macro_rules! four_phase {
    ($sensor:ident, $rest:ident $(, $more:expr)*) => {
        Part {
            sensor: &$sensor,
            stages: const { [
                &[(Rail::Esd, mv(-9_000)), (Rail::Sub, mv(10_000))],
                &[(Rail::Vdd, mv(15_000)), (Rail::Rd, mv(12_000)), (Rail::Og, mv(-2_000))],
                &[
                    (Rail::V1Low, mv(-8_000)), (Rail::V2Low, mv(-8_000)), (Rail::V3Low, mv(-8_000)),
                    (Rail::V4Low, mv(-8_000)), (Rail::VThird, mv(12_000)),
                    (Rail::H1Low, mv(-4_000)), (Rail::H1BarrierLow, mv(-4_000)),
                    (Rail::H2Low, mv(-4_000)), (Rail::H2BarrierLow, mv(-4_000)),
                    (Rail::HLastLow, mv(-5_000)), (Rail::RLow, mv(-2_000)), (Rail::RHigh, mv(3_000)),
                    (Rail::Shutter, mv(30_000)), $($more),*
                ],
            ] },
            rest: $rest,
            first_edges: LEAVING_REST,
            // t_hd.
            register_delay: us(1),
        }
    };
}

// The sources allow two orders of the four phases, and each has its own rest.
const DESCENDING: &[Clock] = &[V2, V3, V3T, V4T, H1, H2BR];
const ASCENDING: &[Clock] = &[V1, V2, V1T, V4T, H1, H2BR];

#[rustfmt::skip]
pub(crate) const PARTS: [Part; 10] = [
    kai_2020!(KAI_2020, og: -2_000, rd: 12_000, reset_amplitude: 5_000),
    kai_2020!(KAI_2020_40KE, og: -3_000, rd: 12_000, reset_amplitude: 7_000),
    kai_2020!(KAI_2020_80KE, og: -3_000, rd: 13_000, reset_amplitude: 7_000),
    kai_4021!(KAI_4021, og: -2_000, reset_amplitude: 5_000),
    kai_4021!(KAI_4021_40KE, og: -3_000, reset_amplitude: 7_000),
    four_phase!(KAI_08051, DESCENDING),
    four_phase!(KAI_08051_ASCENDING, ASCENDING),
    four_phase!(KAI_16050, DESCENDING, (Rail::DumpLow, mv(-8_000)), (Rail::DumpHigh, mv(5_000))),
    four_phase!(KAI_16050_ASCENDING, ASCENDING, (Rail::DumpLow, mv(-8_000)), (Rail::DumpHigh, mv(5_000))),
    Part {
        sensor: &KAI_11002,
        // Its datasheet alone gives a sequence: the substrate, ESD, and then all else.
        stages: [&[(Rail::Sub, mv(10_000))], &[(Rail::Esd, mv(-8_000))], &[
            (Rail::Vdd, mv(15_000)), (Rail::Rd, mv(11_500)), (Rail::Og, mv(-2_500)),
            (Rail::V1Low, mv(-9_000)), (Rail::V2Low, mv(-9_000)), (Rail::VThird, mv(8_000)),
            (Rail::H1Low, mv(-4_000)), (Rail::H1High, mv(-4_000 + 6_000)),
            (Rail::H2Low, mv(-4_000)), (Rail::H2High, mv(-4_000 + 6_000)),
            // H1BIN has the levels of H1, from a driver of its own.
            (Rail::HLastLow, mv(-4_000)), (Rail::HLastHigh, mv(-4_000 + 6_000)),
            (Rail::RLow, mv(-3_500)), (Rail::RHigh, mv(1_500)),
            (Rail::DumpLow, mv(-9_000)), (Rail::DumpHigh, mv(5_000)),
            (Rail::Shutter, mv(40_000)),
        ]],
        rest: &[V1, H1, H2BR],
        first_edges: [&[R], &[]],
        // t_HD.
        register_delay: us(3),
    },
];
