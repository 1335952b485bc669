//! Sensors described outside the crates.

use crate::rig::*;
use ccd_core::sensor::{
    Geometry, Phase, PhaseTable, Provenance, Purpose, Region, Span, TimingLimit,
};
use ccd_core::{Clock, Outputs, Sensor, Time, Window};
use ccd_kai::KAI_16050 as PARENT;
use ccd_sim::Scene;

mod guide {
    include!(concat!(env!("OUT_DIR"), "/guide.rs"));

    pub(super) fn described() -> &'static Sensor {
        &KAI_4021
    }
}

#[test]
fn the_guides_sensor_meets_the_simulators_rules() {
    let rig = Rig::new(
        &Part {
            sensor: guide::described(),
            ..crate::two_phase::KAI_4021
        },
        AD9826,
    );
    let settings = exposed()
        .with_outputs(Outputs::Dual)
        .with_window(Window::new(1_016, 2_040, 16, 8));
    let frame = rig.shoot(
        &rig.bench(Scene::from_fn(noise(20_000), EXPOSURE)),
        &settings,
    );
    assert_eq!(
        frame.differs_from(&rig.plan(&settings).unwrap(), noise(20_000)),
        None
    );
}

#[test]
fn a_sibling_does_not_inherit_its_parents_evidence() {
    const T_V: TimingLimit = TimingLimit::at_least("t_V", Time::from_micros(2));
    const OWN: PhaseTable = PhaseTable::new(
        Purpose::Line,
        Provenance::Datasheet,
        1,
        &[
            Phase::new(&[Clock::V2], &T_V),
            Phase::new(&[Clock::V1], &T_V),
        ],
    );
    let sibling = ccd_kai::KAI_2020.sibling("other", *ccd_kai::KAI_2020.geometry());
    assert_eq!(
        ccd_kai::KAI_2020.table(Purpose::Line).unwrap().provenance(),
        Provenance::WorkingCamera
    );
    assert!(
        sibling
            .tables()
            .all(|table| table.provenance() == Provenance::Sibling)
    );
    assert_eq!(sibling.with_table(&OWN).table(Purpose::Line), Some(OWN));
}

#[test]
fn a_description_with_a_slip_is_refused() {
    const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(4));
    const fn line(phases: &'static [Phase]) -> PhaseTable {
        PhaseTable::new(Purpose::Line, Provenance::Inferred, 1, phases)
    }
    const BOTTOM_ONLY: PhaseTable = line(&[Phase::new(&[Clock::V2, Clock::V3], &T_V)]);
    const OTHER_REST: PhaseTable = line(&[Phase::new(
        &[Clock::V1, Clock::V2, Clock::V1T, Clock::V2T],
        &T_V,
    )]);
    const LOPSIDED: &[Span] = &[
        Span::new(Region::UsableDark, 20),
        Span::new(Region::Active, 100),
    ];
    const fn with_columns(columns: &'static [Span]) -> Sensor {
        PARENT.sibling(
            "X",
            Geometry::area(
                columns,
                PARENT.geometry().rows(),
                PARENT.geometry().outputs(),
            ),
        )
    }
    const TOO_WIDE: &[Span] = &[
        Span::new(Region::UsableDark, 20),
        Span::new(Region::Active, 32_728),
        Span::new(Region::UsableDark, 20),
    ];
    static SLIPS: [(Sensor, &str); 6] = [
        (with_columns(TOO_WIDE), "fewer than 32768"),
        (with_columns(LOPSIDED), "symmetric"),
        (with_columns(LOPSIDED.split_at(1).1), "usable dark"),
        (
            PARENT.with_rails(PARENT.stages().split_at(1).0, &[]),
            "VDD, RD and OG",
        ),
        (PARENT.with_table(&BOTTOM_ONLY), "top gates"),
        (PARENT.with_table(&OTHER_REST), "as it ends a line transfer"),
    ];
    for (sensor, cause) in &SLIPS {
        let text = Rig::new(
            &Part {
                sensor,
                ..KAI_16050
            },
            AD9826,
        )
        .plan(&exposed())
        .unwrap_err()
        .to_string();
        assert!(text.contains(cause), "{text}");
    }
}
