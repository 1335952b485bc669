//! KAI-16050: the performance, rating, bias, clock level and timing tables of its datasheet.

use super::four_phase::{ANY_V, Minima, ORDER, book, edges, ratings};
use super::*;

const T_V: Time = micros(4);

impl RuleBook {
    /// The KAI-16050.
    pub const KAI_16050: Self = book(
        "KAI-16050",
        &[Clock::Sub, Clock::Dump, Clock::H1BR, Clock::H2BR],
        -9_500,
        Minima {
            t_pd: micros(3),
            t_d: micros(4),
            t_v: T_V,
            t_hs: micros(1),
        },
    )
    .and_edges(&edges(T_V))
    .and_power(&ratings(17_500), ORDER)
    .and_ranges(&[
        range(DumpLow, "FDG_L", -8_200, -7_800),
        range(DumpHigh, "FDG_H", 4_500, 5_500),
    ])
    .and_timings(&[Rule::new(DumpDelay, "t_fdg", &[FD, ANY_V]).at_least(micros(2))]);
}

impl Model {
    /// 4896 x 3264 interline, on the KAI-08051's platform, with a fast line dump.
    pub const KAI_16050: Self = Self {
        name: "KAI-16050",
        rules: &RuleBook::KAI_16050,
        active: (4896, 3264),
        rows: Border {
            before: &[(Dummy, 1), (Dark, 22), (Buffer, 12)],
            after: &[(Buffer, 12), (Dark, 22), (Dummy, 1)],
        },
        pixel: Pixel {
            well: 20_000,
            microvolts_per_electron: 34.0,
            dark: Leakage::new([2.0, 70.0], 40.0, 7.0),
        },
        vertical_dark: Leakage::new([140.0, 400.0], 40.0, 9.0),
        vertical_capacity: Some(45_000),
        register_capacity: Some(50_000),
        read_noise: (12.0, 12.0),
        has_dump: true,
        dev_id: Some(Ohms::new(180_000)),
        ..Self::KAI_08051
    };
}
