//! The drivers' constants against the simulator's, which were transcribed apart from them.

use crate::rig::*;
use crate::two_phase::{KAI_4021, KAI_11002};
use ccd_core::sensor::{Datasheet, Region, Span};
use ccd_core::{Ohms, Sensor};
use ccd_kai::{kai_2020, kai_4021, kai_08051, kai_11002, kai_16050};
use ccd_sim::Model;
use ccd_sim::rules::RailRange;

fn parts() -> [(&'static Part, &'static Datasheet); Model::ALL.len()] {
    [
        (&KAI_2020, &kai_2020::DATASHEET),
        (&KAI_08051, &kai_08051::DATASHEET),
        (&KAI_16050, &kai_16050::DATASHEET),
        (&KAF_16801, &ccd_kaf::kaf_16801::DATASHEET),
        (&KLI_4104, &ccd_kli::kli_4104::DATASHEET),
        (&KAI_4021, &kai_4021::DATASHEET),
        (&KAI_11002, &kai_11002::DATASHEET),
    ]
}

#[test]
fn every_part_of_the_simulator_is_compared() {
    let simulated: Vec<_> = Model::ALL.iter().map(Model::name).collect();
    assert_eq!(simulated, parts().map(|(part, _)| part.model.name()));
    assert_eq!(simulated, parts().map(|(part, _)| part.sensor.name()));
    assert_eq!(simulated, parts().map(|(_, sheet)| sheet.sensor().name()));
}

/// One name for each stage. The simulator does not tell usable dark columns from the others.
fn ours(spans: &[Span]) -> Vec<String> {
    let name = |span: &Span| {
        format!(
            "{:?}",
            if span.region() == Region::UsableDark {
                Region::Dark
            } else {
                span.region()
            }
        )
    };
    spans
        .iter()
        .flat_map(|span| vec![name(span); span.count().into()])
        .collect()
}

fn theirs(regions: &[(ccd_sim::Region, u32)]) -> Vec<String> {
    regions
        .iter()
        .flat_map(|(region, count)| vec![format!("{region:?}"); *count as usize])
        .collect()
}

#[test]
fn geometry_agrees() {
    for (Part { sensor, model, .. }, _) in parts() {
        let geometry = sensor.geometry();
        assert_eq!(geometry.outputs().len(), model.outputs().len());
        assert!(
            ours(geometry.columns()) == theirs(&model.line()),
            "{:?}",
            model.line()
        );
        if let Some(register) = model.luma_line() {
            let one_output: Vec<_> = ours(geometry.luma())
                .into_iter()
                .step_by(2)
                .take(2_068)
                .collect();
            assert!(one_output == theirs(&register));
        } else {
            let rows: Vec<_> = theirs(&model.column())
                .into_iter()
                .filter(|name| name != "Dummy")
                .collect();
            assert!(ours(geometry.rows()) == rows, "{:?}", model.column());
        }
    }
}

fn assert_same_range(sensor: &Sensor, range: &RailRange) {
    let spec = sensor
        .rail(range.rail())
        .unwrap_or_else(|| panic!("{} lacks {}", sensor.name(), range.symbol()));
    assert_eq!(
        (spec.min(), spec.max(), spec.base()),
        (range.min(), range.max(), range.over()),
        "{} {}",
        sensor.name(),
        spec.symbol()
    );
}

#[test]
fn rails_agree() {
    for (Part { sensor, model, .. }, _) in parts() {
        assert_eq!(
            sensor.rails().count(),
            model.rules().ranges().count(),
            "{}",
            sensor.name()
        );
        model
            .rules()
            .ranges()
            .for_each(|range| assert_same_range(sensor, range));
    }
    let models = [KAI_2020.model, KAI_4021.model];
    let points: Vec<_> = models
        .iter()
        .flat_map(|model| model.rules().other_operating_points())
        .collect();
    assert_eq!(points.len(), 3);
    for (sensor, ranges) in [
        &ccd_kai::KAI_2020_40KE,
        &ccd_kai::KAI_2020_80KE,
        &ccd_kai::KAI_4021_40KE,
    ]
    .into_iter()
    .zip(points)
    {
        ranges
            .iter()
            .for_each(|range| assert_same_range(sensor, range));
    }
}

#[test]
fn timing_limits_agree() {
    for (Part { model, .. }, datasheet) in parts() {
        // An edge's slope cannot be seen on a one-bit signal, so the simulator has no t_VR.
        for limit in datasheet
            .timing()
            .iter()
            .filter(|limit| limit.symbol() != "t_VR")
        {
            let mut rules = model
                .rules()
                .timings()
                .filter(|rule| rule.symbol() == limit.symbol());
            let agrees = rules.any(|rule| match rule.periods() {
                Some(periods) => periods == limit.periods().into(),
                None => (rule.min().unwrap_or_default(), rule.max()) == (limit.min(), limit.max()),
            });
            assert!(agrees, "{} {limit:?}", model.name());
        }
    }
}

#[test]
fn performance_and_identity_agree() {
    for (Part { sensor, model, .. }, datasheet) in parts() {
        let deepest = match model.name() {
            "KAI-2020" => &kai_2020::DATASHEET_40KE,
            "KAI-4021" => &kai_4021::DATASHEET_40KE,
            _ => datasheet,
        };
        let (first, last) = (
            model.outputs()[0],
            model.outputs()[model.outputs().len() - 1],
        );
        for (figures, output) in [
            (deepest.performance(), first),
            (deepest.luma().unwrap_or(deepest.performance()), last),
        ] {
            assert_eq!(figures.full_well(), model.full_well(output));
            assert_eq!(
                f64::from(figures.full_swing().get()) * 1e3,
                model.microvolts_per_electron(output) * f64::from(figures.full_well().get())
            );
        }
        assert_eq!(
            f64::from(datasheet.performance().read_noise().get()),
            model.read_noise(sensor.pixel_timing().fastest())
        );
        let middle = sensor
            .dev_id()
            .map(|range| Ohms::new(range.start().get().midpoint(range.end().get())));
        assert_eq!(middle, model.dev_id());
    }
}

#[test]
fn every_pin_is_listed_once_with_a_video_pin_for_each_output() {
    let packages: [_; Model::ALL.len()] = [
        (32, 0),
        (68, 2),
        (72, 2),
        (34, 0),
        (46, 0),
        (34, 0),
        (40, 0),
    ];
    for ((Part { sensor, .. }, datasheet), (last, keyed)) in parts().into_iter().zip(packages) {
        let numbers: Vec<u8> = datasheet.pins().iter().map(|pin| pin.number()).collect();
        assert_eq!(
            numbers,
            (1..=last)
                .filter(|&number| number != keyed)
                .collect::<Vec<u8>>()
        );
        let videos = datasheet
            .pins()
            .iter()
            .filter(|pin| pin.wired_to() == ccd_core::sensor::PinUse::Video);
        let mut videos: Vec<_> = videos.map(|pin| pin.name()).collect();
        let mut outputs = sensor.geometry().outputs().to_vec();
        videos.sort_unstable();
        outputs.sort_unstable();
        assert_eq!(videos, outputs);
    }
}
