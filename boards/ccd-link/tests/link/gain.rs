//! The front end's gain and offset.

use crate::wire::{camera_says, hex};
use crate::world::World;
use crate::{receive, take, window};
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Gain};
use ccd_link::{Cause, Error, Feature, Nanovolts};

/// The test board's front end starts at a gain of 2 and an offset of 10 mV.
const FIRMWARES: (i32, i32) = (2_000, 10);

fn adjustable(is_async: bool) -> World {
    let world = World::default();
    world.state().board.video = Some(FIRMWARES);
    world.state().is_async = is_async;
    world
}

fn gain(thousandths: i32) -> Adjustment {
    Adjustment::new().with_gain(Gain::from_thousandths(thousandths))
}

#[test]
fn gain_and_offset_hold_for_the_frames_that_ask_for_them_and_no_others() {
    for is_async in [false, true] {
        let world = adjustable(is_async);
        world.with_client(|mut client| {
            let both = gain(4_040).with_offset(Millivolts::new(-30));
            let readout = client.configure_with(&window(4, 1), both).unwrap();
            let response = readout.response().unwrap();
            assert_eq!(
                (response.gain().as_thousandths(), response.offset().get()),
                (4_000, -30)
            );
            // Half of the 61 035 nV that the firmware states at its own gain.
            assert_eq!(readout.count(), Some(Nanovolts::new(30_518)));
            receive(&mut client).unwrap();
            assert_eq!(world.state().board.video, Some((4_000, -30)));

            let readout = client.configure_with(&window(4, 1), gain(1_000)).unwrap();
            assert_eq!(readout.count(), Some(Nanovolts::new(122_070)));
            receive(&mut client).unwrap();
            assert_eq!(world.state().board.video, Some((1_000, 10)));
            client.release().unwrap();

            let mut buffer = [0; 300];
            let mut client = world.connect(&mut buffer).unwrap();
            assert_eq!(
                client
                    .details()
                    .unwrap()
                    .response()
                    .unwrap()
                    .gain()
                    .as_thousandths(),
                2_000
            );
            take(&mut client, &window(4, 1)).unwrap();
            assert_eq!(world.state().board.video, Some(FIRMWARES));
        });
    }
}

#[test]
fn the_ranges_are_told_and_a_value_beyond_them_is_refused() {
    let world = adjustable(false);
    world.with_client(|mut client| {
        let details = client.details().unwrap();
        assert_eq!(
            details.gain_range(),
            Some(Gain::from_thousandths(1_000)..=Gain::from_thousandths(6_000))
        );
        assert_eq!(
            details.offset_range(),
            Some(Millivolts::new(-300)..=Millivolts::new(300))
        );
        let Err(Error::Camera(report)) = client.configure_with(&window(4, 1), gain(6_001)) else {
            panic!("accepted")
        };
        assert!(report.cause() == Cause::Refused && report.to_string().contains("out of range"));
        assert_eq!(receive(&mut client), Err(Error::NotConfigured));
    });
    assert_eq!(world.state().board.video, Some(FIRMWARES));
}

#[test]
fn a_front_end_that_cannot_be_adjusted_is_named_at_both_ends() {
    World::default().with_client(|mut client| {
        let refusal = client.configure_with(&window(4, 1), gain(2_000)).err();
        assert_eq!(refusal, Some(Error::Lacks(Feature::Adjustment)));
    });
    for request in ["02 0100  19 02 d007", "02 0100  1a 04 ffffffff"] {
        let said = camera_says(&[request]).remove(0);
        assert!(said.starts_with(&hex("86 0100 01 01 02")));
        assert!(String::from_utf8_lossy(&said).contains("gain and offset"));
    }
}
