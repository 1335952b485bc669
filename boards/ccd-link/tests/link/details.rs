//! What a camera tells of itself, and the settings that need Details.

use crate::world::{HOST, MILLI, World};
use crate::{direct, take, window};
use ccd_core::sensor::{Filter, Region, Span};
use ccd_core::{Channel, FrameKind, Hertz, Outputs, Settings, Time};
use ccd_link::{Cause, Error, Feature};

#[test]
fn a_camera_tells_its_identity_and_limits_without_raising_a_rail() {
    let world = World::default();
    world.state().board.gate_edge = Time::from_nanos(400);
    world.state().board.shutter_time = Time::from_millis(35);
    world.with_client(|mut client| {
        let details = client.details().unwrap().clone();
        assert_eq!(details.ordering_code(), Some("KAI-2020-FBA-CD-BA"));
        assert_eq!(details.serial_number(), Some("0042"));
        assert!(details.has(Feature::Blocks) && !details.has(Feature::FlowControl));
        let limits = details.limits().unwrap();
        assert_eq!(limits.gate_edge(), Time::from_nanos(400));
        assert_eq!(limits.shutter_time(), Time::from_millis(35));
        // The board has one converter, of 80 ns, and a buffer of 4000 words.
        assert!(limits.outputs().eq([Outputs::Single, Outputs::SingleRight]));
        assert_eq!(
            (limits.pixel_rate(), limits.buffer_len()),
            (Hertz::new(12_500_000), 4_000)
        );

        let ((columns, rows), shortest) = (limits.largest_binning(), limits.shortest_exposure());
        let (plain, tick) = (Settings::new(), Time::from_nanos(8).as_picos());
        for (within, beyond) in [
            (
                plain.with_binning(columns, 1),
                plain.with_binning(columns + 1, 1),
            ),
            (plain.with_binning(1, rows), plain.with_binning(1, rows + 1)),
            (
                plain.with_exposure(shortest),
                plain.with_exposure(Time::from_picos(shortest.as_picos() - tick)),
            ),
        ] {
            assert!(client.configure(&within).is_ok() && client.configure(&beyond).is_err());
        }
    });
    assert_eq!(world.state().board.rails_raised, 0);
}

#[test]
fn a_camera_describes_its_sensor() {
    let world = World::default();
    let facts = world.with_client(|mut client| client.sensor_facts().unwrap());
    let active = |spans| Span::find(spans, Region::Active).1;
    assert_eq!([facts.columns(), facts.rows()].map(active), [1_600, 1_200]);
    assert_eq!(facts.columns(), ccd_kai::KAI_2020.geometry().columns());
    assert!(facts.luma().is_empty() && facts.outputs() == 2 && facts.has_electronic_shutter());
    assert_eq!(facts.filter(), Some(Filter::Bayer));
    assert_eq!(facts.pixel_pitch(Channel::Area).unwrap().get(), 7_400);
    // 20,000 electrons, at 30 uV each.
    let figures = facts.performance(Channel::Area).unwrap();
    assert_eq!(figures.full_well().get(), 20_000);
    assert_eq!(figures.full_swing().get(), 600);
    assert_eq!(facts.capacity().unwrap().pixel().get(), 20_000);
    assert_eq!(facts.performance(Channel::Luma), None);
    assert_eq!(world.state().board.rails_raised, 0);
}

#[test]
fn an_inquiry_between_frames_leaves_the_settings_as_they_were() {
    World::default().with_client(|mut client| {
        let first = take(&mut client, &window(8, 2).with_binning(2, 2)).unwrap();
        client.details().unwrap();
        assert_eq!(crate::receive(&mut client), Ok(first));
    });
}

#[test]
fn a_bias_frame_has_the_shortest_exposure() {
    World::default().with_client(|mut client| {
        let shortest = client
            .details()
            .unwrap()
            .limits()
            .unwrap()
            .shortest_exposure();
        let bias = window(4, 2).with_frame(FrameKind::Bias);
        assert_eq!(
            client.configure(&bias).unwrap().pictures()[0].exposure(),
            shortest
        );
        assert_eq!(take(&mut client, &bias), Ok(direct(&bias, &[])));
    });
}

#[test]
fn overlap_is_refused_unless_the_lines_leave_room_for_the_link() {
    World::default().with_client(|mut client| {
        let overlapped = Settings::new()
            .with_overlap()
            .with_exposure(Time::from_millis(10));
        let Err(Error::Camera(report)) = client.configure(&overlapped) else {
            panic!("accepted")
        };
        assert!(report.cause() == Cause::Refused && report.to_string().contains("overlap"));
        assert!(
            client
                .configure(&overlapped.with_line_period(Time::from_millis(5)))
                .is_ok()
        );
    });
}

#[test]
fn a_host_can_keep_the_sensor_powered_between_frames() {
    let world = World::default();
    world.with_client(|mut client| {
        take(&mut client, &window(8, 2)).unwrap();
        for _ in 0..5 {
            world.sleep(HOST, 2_000 * MILLI);
            client.keep_awake().unwrap();
        }
        let state = world.state();
        assert!(state.endings.is_empty() && !state.board.rails_up.is_empty());
    });
}
