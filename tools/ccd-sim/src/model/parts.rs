//! The five parts, transcribed from their datasheets.

use super::Region::{Buffer, Dark, Dummy, Test};
use super::{Architecture, Border, Leakage, Model, Output, Pixel};
use crate::rules::RuleBook;
use ccd_core::{Millivolts, Ohms};

const ELECTRONS_PER_PICOCOULOMB: f64 = 6.241_509e6;

const fn leakage(electrons_per_second: f64, celsius: f64, doubling: f64) -> Leakage {
    Leakage {
        electrons_per_second,
        celsius,
        doubling,
    }
}

impl Model {
    /// Every part.
    pub const ALL: &'static [Self] = &[
        Self::KAI_2020,
        Self::KAI_08051,
        Self::KAI_16050,
        Self::KAF_16801,
        Self::KLI_4104,
    ];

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
            dark: leakage(1.0, 40.0, 7.0),
        },
        luma: None,
        vertical_dark: leakage(100.0, 40.0, 9.0),
        vertical_capacity: Some(40_000),
        register_capacity: Some(55_000),
        read_noise: (10.0, 10.0),
        transfer_efficiency: 0.999_999,
        smear: 1e-5,
        shutter: Some(Millivolts::new(29_000)),
        has_dump: false,
        dev_id: Some(Ohms::new(10_000)),
    };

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
            dark: leakage(2.0, 40.0, 7.0),
        },
        vertical_dark: leakage(140.0, 40.0, 9.0),
        vertical_capacity: Some(45_000),
        register_capacity: Some(50_000),
        read_noise: (12.0, 12.0),
        has_dump: true,
        dev_id: Some(Ohms::new(180_000)),
        ..Self::KAI_08051
    };

    /// 4096 x 4096 full frame, with one output.
    pub const KAF_16801: Self = Self {
        name: "KAF-16801",
        rules: &RuleBook::KAF_16801,
        architecture: Architecture::FullFrame,
        outputs: &[Output::A],
        active: (4096, 4096),
        columns: Border {
            before: &[(Dummy, 11), (Test, 1), (Dummy, 3), (Dark, 20), (Buffer, 1)],
            after: &[(Buffer, 1), (Dark, 9), (Test, 1), (Dummy, 2)],
        },
        rows: Border {
            before: &[(Dark, 20), (Buffer, 1)],
            after: &[(Buffer, 1), (Dark, 10)],
        },
        pixel: Pixel {
            well: 100_000,
            microvolts_per_electron: 13.0,
            dark: leakage(18.0, 25.0, 6.3),
        },
        luma: None,
        vertical_dark: Leakage::NONE,
        vertical_capacity: None,
        register_capacity: Some(200_000),
        read_noise: (15.0, 15.0),
        transfer_efficiency: 0.999_99,
        smear: 0.0,
        shutter: None,
        has_dump: false,
        dev_id: None,
    };

    /// Three chroma rows of 4080 pixels and a luma row of 8160, with seven outputs.
    pub const KLI_4104: Self = Self {
        name: "KLI-4104",
        rules: &RuleBook::KLI_4104,
        architecture: Architecture::Linear,
        outputs: &[
            Output::Red,
            Output::Green,
            Output::Blue,
            Output::LumaAOdd,
            Output::LumaAEven,
            Output::LumaBOdd,
            Output::LumaBEven,
        ],
        active: (8160, 1),
        columns: Border {
            before: &[(Dummy, 4), (Dark, 24)],
            after: &[(Dark, 16), (Test, 6), (Dark, 2), (Dummy, 2)],
        },
        rows: Border::NONE,
        pixel: Pixel {
            well: 121_000,
            microvolts_per_electron: 14.0,
            dark: leakage(0.007 * ELECTRONS_PER_PICOCOULOMB, 40.0, 9.0),
        },
        luma: Some(Pixel {
            well: 110_000,
            microvolts_per_electron: 11.5,
            dark: leakage(0.0008 * ELECTRONS_PER_PICOCOULOMB, 40.0, 9.0),
        }),
        vertical_dark: Leakage::NONE,
        vertical_capacity: None,
        register_capacity: None,
        read_noise: (120.0, 120.0),
        transfer_efficiency: 0.999_997,
        smear: 0.0,
        shutter: None,
        has_dump: false,
        dev_id: None,
    };
}
