//! Plans that are compiled where they lie.

use super::board::{Fake, PART, nominal};
use super::states::started;
use super::std::{format, string::String, vec::Vec};
use crate::{Camera, Error, Plan, PlanSlot, PoweredDown, Settings, Time};
use pollster::block_on;

const LONGER: Settings = Settings::new().with_overscan(2);
const REFUSED: Settings = Settings::new().with_binning(0, 0);

fn program(plan: &Plan) -> String {
    format!("{plan:?} {:?}", plan.frame().collect::<Vec<_>>())
}

#[test]
fn a_slot_gives_the_same_plan_whatever_it_held() {
    let (camera, mut slot) = (Fake::default().camera(), PlanSlot::new());
    for settings in [LONGER, REFUSED, Settings::new()] {
        assert_eq!(
            camera.plan_in(&mut slot, &settings).map(|it| program(it)),
            camera.plan(&settings).map(|it| program(&it))
        );
    }
}

#[test]
fn a_lent_plan_makes_the_same_calls_and_is_configured_where_it_lies() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    camera.configure(&LONGER).unwrap();
    camera.flush().unwrap();
    camera.stop().unwrap().power_down().unwrap();
    let by_value = fake.take_calls();

    let mut slot = PlanSlot::new();
    let power = nominal(&PART);
    let camera = PoweredDown::borrowing(fake.board(), &power)
        .power_up()
        .unwrap();
    let plan = camera.plan_in(&mut slot, &Settings::new()).unwrap();
    let mut camera = camera.start_in(plan).unwrap();
    fake.take_calls();
    camera.configure(&LONGER).unwrap();
    camera.flush().unwrap();
    camera.stop().unwrap().power_down().unwrap();
    assert_eq!(
        (fake.take_calls(), plan.settings),
        (by_value.clone(), LONGER)
    );

    block_on(async {
        let camera = PoweredDown::borrowing_async(fake.board(), &power);
        let plan = camera.plan_in(&mut slot, &Settings::new()).unwrap();
        let camera = camera.power_up().await.unwrap();
        let mut camera = camera.start_in(plan).await.unwrap();
        fake.take_calls();
        camera.configure(&LONGER).unwrap();
        camera.flush().await.unwrap();
        camera.stop().await.unwrap().power_down().await.unwrap();
    });
    assert_eq!(fake.take_calls(), by_value);
}

#[test]
fn a_preview_leaves_the_camera_and_its_frame_as_they_were() {
    let fake = Fake::default();
    let mut camera = Camera::new(fake.board(), nominal(&PART), [0; 32]);
    let longer = program(&camera.plan(&LONGER).unwrap());
    assert_eq!(camera.preview(&LONGER, program).unwrap(), longer);
    assert!(camera.current_plan().is_none());
    assert_eq!(camera.exposure(), Time::ZERO);

    let own = program(camera.configure(&Settings::new()).unwrap());
    camera.power_up().unwrap();
    camera.start().unwrap();
    camera.next_line().unwrap();
    fake.take_calls();
    assert_eq!(camera.preview(&LONGER, program).unwrap(), longer);
    assert_eq!(program(camera.current_plan().unwrap()), own);
    assert!(matches!(
        camera.preview(&REFUSED, program),
        Err(Error::Plan(_))
    ));
    assert_eq!(fake.take_calls(), []);
    assert_eq!(camera.next_line().unwrap().unwrap().row(), 1);
}
