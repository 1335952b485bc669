//! KAI-08051: tables 5 and 13 to 18 of its datasheet.

use super::four_phase::{Minima, ORDER, SWINGS, book, edges, ratings};
use super::*;

const T_V: Time = micros(2);

impl RuleBook {
    /// The KAI-08051.
    pub const KAI_08051: Self = book(
        "KAI-08051",
        &[Clock::Sub, Clock::H1BR, Clock::H2BR],
        -9_200,
        Minima {
            t_pd: micros(1),
            t_d: micros(1),
            t_v: T_V,
            t_hs: nanos(200),
        },
    )
    .and_edges(&edges(T_V))
    .and_power(&ratings(15_500), ORDER);
}

impl Model {
    /// 3296 x 2472 interline, with four-phase verticals and four outputs.
    pub const KAI_08051: Self = Self {
        name: "KAI-08051",
        rules: &RuleBook::KAI_08051,
        architecture: Architecture::FourPhaseInterline,
        outputs: &[Output::A, Output::B, Output::C, Output::D],
        active: (3296, 2472),
        columns: Border {
            before: &[(Dummy, 11), (Dark, 22), (Buffer, 12)],
            after: &[(Buffer, 12), (Dark, 22), (Dummy, 11)],
        },
        rows: Border {
            before: &[(Dummy, 1), (Dark, 12), (Buffer, 12)],
            after: &[(Buffer, 12), (Dark, 12), (Dummy, 1)],
        },
        pixel: Pixel {
            well: 20_000,
            microvolts_per_electron: 39.0,
            dark: Leakage::new([1.0, 70.0], 40.0, 7.0),
        },
        luma: None,
        vertical_dark: Leakage::new([100.0, 300.0], 40.0, 9.0),
        vertical_capacity: Some(40_000),
        register_capacity: Some(55_000),
        read_noise: (10.0, 10.0),
        transfer_efficiency: 0.999_999,
        derating: None,
        last_phase: Clock::H2,
        video_delays: [Time::from_picos(2_200), Time::from_picos(3_100)],
        swings: SWINGS,
        erratic_above_swing: false,
        video_level: mv(9_400),
        glow: 0.0,
        well_halves: None,
        smear: 1e-5,
        shutter: Some(Millivolts::new(29_000)),
        has_dump: false,
        dev_id: Some(Ohms::new(10_000)),
    };
}
