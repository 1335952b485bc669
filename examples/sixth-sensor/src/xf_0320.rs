//! The XF-0320: a full-frame sensor of 320 x 240 pixels.
//!
//! **It is made up.** It has the KAF-16801's gates and timing, and other margins, wells and rails.

use ccd_core::Millivolts;
use ccd_host::Part;

/// All that a host program needs to know of it.
pub const PART: Part = Part::new(&driver::DATASHEET).with_model(&simulator::MODEL);

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

/// What firmware is told.
mod driver {
    use super::mv;
    use ccd_core::Rail::{self, *};
    use ccd_core::sensor::Region::{Active, Buffer, Dark, Dummy, UsableDark};
    use ccd_core::sensor::{Capacity, Datasheet, Geometry, Limit, Performance, RailSpec, Span};
    use ccd_core::{Electrons, Sensor};
    use ccd_kaf::KAF_16801;

    const COLUMNS: &[Span] = &[
        Span::new(Dummy, 6),
        Span::new(UsableDark, 10),
        Span::new(Dark, 2),
        Span::new(Buffer, 2),
        Span::new(Active, 320),
        Span::new(Buffer, 2),
        Span::new(Dark, 4),
    ];
    const ROWS: &[Span] = &[
        Span::new(Dark, 5),
        Span::new(Buffer, 2),
        Span::new(Active, 240),
        Span::new(Buffer, 2),
        Span::new(Dark, 3),
    ];

    const fn rail(rail: Rail, symbol: &'static str, [min, nominal, max]: [i32; 3]) -> RailSpec {
        RailSpec::new(rail, symbol, [mv(min), mv(nominal), mv(max)])
    }

    const STAGES: &[&[RailSpec]] = &[
        &[
            rail(Rd, "VRD", [12_500, 13_000, 13_500]),
            rail(Vdd, "VDD", [17_500, 18_000, 18_500]),
        ],
        &[
            rail(Og, "VOG", [2_500, 3_000, 3_500]),
            rail(V1Low, "V1_L", [-6_500, -6_000, -5_500]),
            rail(V1High, "V1_H", [2_500, 3_000, 3_500]),
            rail(V2Low, "V2_L", [-6_500, -6_000, -5_500]),
            rail(V2High, "V2_H", [2_500, 3_000, 3_500]),
            rail(H1Low, "H1_L", [-3_500, -3_000, -2_500]),
            rail(H1High, "H1_H", [4_500, 5_000, 5_500]),
            rail(H2Low, "H2_L", [-3_500, -3_000, -2_500]),
            rail(H2High, "H2_H", [4_500, 5_000, 5_500]),
            rail(RLow, "R_L", [500, 1_000, 1_500]),
            rail(RHigh, "R_H", [7_500, 8_000, 8_500]),
        ],
    ];
    const GATES: &[Rail] = &[
        Og, V1Low, V1High, V2Low, V2High, H1Low, H1High, H2Low, H2High, RLow, RHigh,
    ];
    const LIMITS: &[Limit] = &[
        Limit::on(&[Rd, Vdd]).at_least(mv(0)).at_most(mv(19_000)),
        Limit::on(GATES).at_least(mv(-9_000)).at_most(mv(9_000)),
    ];

    const WELL: Electrons = Electrons::new(60_000);
    const REGISTER: Electrons = Electrons::new(120_000);

    static SENSOR: Sensor = KAF_16801
        .sibling("XF-0320", Geometry::area(COLUMNS, ROWS, &["VOUT"]))
        .with_rails(STAGES, LIMITS)
        .with_capacity(Capacity::new(WELL, WELL, REGISTER).with_output_limit(REGISTER));

    pub static DATASHEET: Datasheet = Datasheet::new(
        &SENSOR,
        "320 x 240 full frame, made up",
        Performance::new(WELL, mv(1_200), Electrons::new(8)),
    )
    .with_figures(&[("Pixel", "12 um")]);
}

/// The same datasheet, transcribed a second time, so that a slip in either shows.
mod simulator {
    use super::mv;
    use ccd_core::Rail::{self, *};
    use ccd_core::{Electrons, Millivolts};
    use ccd_sim::Region::{Buffer, Dark, Dummy};
    use ccd_sim::rules::{RailRange, Rating, RuleBook};
    use ccd_sim::{Leakage, Model, Swing};

    const fn range(rail: Rail, symbol: &'static str, min: i32, max: i32) -> RailRange {
        RailRange::new(rail, symbol, mv(min), mv(max))
    }

    const RANGES: &[RailRange] = &[
        range(Rd, "VRD", 12_500, 13_500),
        range(Vdd, "VDD", 17_500, 18_500),
        range(Og, "VOG", 2_500, 3_500),
        range(V1Low, "V1_L", -6_500, -5_500),
        range(V1High, "V1_H", 2_500, 3_500),
        range(V2Low, "V2_L", -6_500, -5_500),
        range(V2High, "V2_H", 2_500, 3_500),
        range(H1Low, "H1_L", -3_500, -2_500),
        range(H1High, "H1_H", 4_500, 5_500),
        range(H2Low, "H2_L", -3_500, -2_500),
        range(H2High, "H2_H", 4_500, 5_500),
        range(RLow, "R_L", 500, 1_500),
        range(RHigh, "R_H", 7_500, 8_500),
    ];
    const GATES: &[Rail] = &[
        Og, V1Low, V1High, V2Low, V2High, H1Low, H1High, H2Low, H2High, RLow, RHigh,
    ];
    const MAXIMA: &[Rating] = &[
        Rating::new(&[Rd, Vdd], mv(0), mv(19_000)),
        Rating::new(GATES, mv(-9_000), mv(9_000)),
    ];
    const BEFORE_GATES: &[(Rail, Millivolts)] = &[(Rd, mv(6_000)), (Vdd, mv(9_000))];

    const RULES: RuleBook = RuleBook::KAF_16801
        .named("XF-0320")
        .with_ranges(RANGES)
        .with_absolute_maxima(MAXIMA)
        .with_power_order(BEFORE_GATES, false, GATES);

    const SWINGS: &[Swing] = &[Swing::new(Electrons::new(120_000), &[])];

    pub const MODEL: Model = Model::KAF_16801
        .sibling("XF-0320", 320, 240)
        .with_rules(&RULES)
        .with_columns(
            &[(Dummy, 6), (Dark, 12), (Buffer, 2)],
            &[(Buffer, 2), (Dark, 4)],
        )
        .with_rows(&[(Dark, 5), (Buffer, 2)], &[(Buffer, 2), (Dark, 3)])
        .with_pixel(Electrons::new(60_000), 20.0)
        .with_register_capacity(Electrons::new(120_000))
        .with_swings(SWINGS, false)
        .with_dark_current(Leakage::new([10.0, 30.0], 25.0, 6.0))
        .with_read_noise(8.0, 8.0);
}
