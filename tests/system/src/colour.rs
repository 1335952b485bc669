//! Ordering codes, and filter patterns under windows and mirrored outputs.

use crate::rig::*;
use ccd_core::sensor::{Filter, Glass, Grade, Microlens};
use ccd_core::{Colour, Mosaic, Outputs, Window};
use ccd_kai::{kai_2020, kai_08051, kai_16050};
use ccd_sim::Scene;

#[test]
fn ordering_codes_give_what_the_datasheets_describe() {
    let (kaf, kli) = (
        &ccd_kaf::kaf_16801::DATASHEET,
        &ccd_kli::kli_4104::DATASHEET,
    );
    let codes = [
        (
            &kai_2020::DATASHEET,
            "KAI-2020-AAA-CF-BA",
            Filter::Monochrome,
            Microlens::None,
            Glass::Quartz,
            Grade::Standard,
            false,
        ),
        (
            &kai_2020::DATASHEET,
            "kai-2020-cba-cr-ae",
            Filter::Bayer,
            Microlens::Telecentric,
            Glass::TapedCoated,
            Grade::Engineering,
            true,
        ),
        (
            &kai_08051::DATASHEET,
            "KAI08051FXAJBB2",
            Filter::Bayer,
            Microlens::Special,
            Glass::Clear,
            Grade::Two,
            false,
        ),
        (
            &kai_16050::DATASHEET,
            "KAI-16050-PXA-JD-B1",
            Filter::Sparse,
            Microlens::Special,
            Glass::Coated,
            Grade::One,
            true,
        ),
        (
            kaf,
            "KAF-16801-AAA-DP-B2",
            Filter::Monochrome,
            Microlens::None,
            Glass::TapedClear,
            Grade::Two,
            false,
        ),
        (
            kli,
            "KLI-4104-RAA-CB-AA",
            Filter::Stripes,
            Microlens::None,
            Glass::Clear,
            Grade::Standard,
            false,
        ),
    ];
    for (datasheet, code, filter, microlens, glass, grade, first_generation) in codes {
        let variant = datasheet.variant(code).unwrap();
        assert_eq!(
            (
                variant.filter(),
                variant.microlens(),
                variant.glass(),
                variant.grade()
            ),
            (filter, microlens, glass, grade)
        );
        assert_eq!(variant.has_first_generation_dyes(), first_generation);
    }
    for (datasheet, count) in [
        (&kai_2020::DATASHEET, 22),
        (&kai_08051::DATASHEET, 22),
        (&kai_16050::DATASHEET, 15),
        (kaf, 3),
        (kli, 12),
    ] {
        let read = datasheet.codes().iter().filter(|code| {
            datasheet
                .variant(&format!("{}-{code}", datasheet.sensor().name()))
                .is_ok()
        });
        assert_eq!(read.count(), count);
    }
    assert!(kai_2020::DATASHEET.variant("KAI-2020-QXA-JD-BA").is_err());
}

#[test]
fn the_reported_pattern_is_the_one_in_the_picture() {
    let level = |name: String| {
        1_000.0
            * (1 + ["Red", "Green", "Blue", "Pan"]
                .iter()
                .position(|known| *known == name)
                .unwrap()) as f32
    };
    let filters = [
        (
            Mosaic::BAYER.shifted(1, 0),
            ccd_sim::Filter::BAYER.with_phase(1, 0),
        ),
        (Mosaic::SPARSE, ccd_sim::Filter::SPARSE),
        (
            Mosaic::SPARSE.mirrored().shifted(2, 3),
            ccd_sim::Filter::SPARSE.flipped().with_phase(2, 3),
        ),
    ];
    let rig = Rig::new(&KAI_08051.shrunk(32, 16), AD9826);
    for ((mosaic, filter), &outputs) in filters
        .into_iter()
        .flat_map(|filter| Outputs::ALL.iter().map(move |outputs| (filter, outputs)))
    {
        for (window, margins) in [
            (Window::new(0, 0, 32, 16), true),
            (Window::new(13, 3, 9, 10), false),
            (Window::new(18, 9, 5, 5), true),
        ] {
            let settings = exposed().with_outputs(outputs).with_window(window);
            let settings = if margins {
                settings.with_margins()
            } else {
                settings
            };
            let scene =
                Scene::from_colour_fn(move |_, _, colour| level(format!("{colour:?}")), EXPOSURE);
            let (plan, frame) = (
                rig.plan(&settings).unwrap(),
                rig.shoot(
                    &rig.builder(scene).filter(filter).build().unwrap(),
                    &settings,
                ),
            );
            let (seen, active) = (mosaic.under(&plan).unwrap(), plan.plane().active());
            for (x, y) in (0..25).map(|cell| {
                (
                    u32::from(active.x()) + cell % 5,
                    u32::from(active.y()) + cell / 5,
                )
            }) {
                assert!(
                    (frame.electrons(x, y)
                        - f64::from(level(format!("{:?}", seen.colour_at(x, y)))))
                    .abs()
                        < 2.0
                );
            }
        }
    }
}

#[test]
fn patterns_have_their_usual_names_and_binning_is_said_to_mix_them() {
    assert_eq!(Mosaic::BAYER.colour_at(1, 0), Colour::Red);
    assert_eq!(
        [(0, 0), (1, 0), (0, 1), (3, 5)]
            .map(|(x, y)| Mosaic::BAYER.shifted(x, y).bayer_name().unwrap()),
        ["GRBG", "RGGB", "BGGR", "GBRG"]
    );
    assert_eq!(
        (Mosaic::SPARSE.to_string(), Mosaic::SPARSE.bayer_name()),
        ("PBPG/BPGP/PGPR/GPRP".to_owned(), None)
    );
    let plan = Rig::new(&KAI_2020, AD9826)
        .plan(&exposed().with_binning(1, 2))
        .unwrap();
    assert!(
        Mosaic::BAYER
            .under(&plan)
            .unwrap_err()
            .to_string()
            .contains("1x2 mixes colours")
    );
}
