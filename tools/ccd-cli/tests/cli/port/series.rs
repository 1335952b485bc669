//! `ccd capture --count` through the port.

use super::{assert_exit, on_camera};
use crate::desk::Desk;
use crate::series::{counts, read_ser};
use ccd_link::Ending;
use std::process::Stdio;

const WINDOW: &str = "kai-2020 --roi 700,500,32,10";

/// The camera has an ending for each power-down.
#[test]
fn the_sensor_stays_up_for_a_series_of_the_virtual_boards_frames() {
    let desk = Desk::new();
    desk.json(
        &format!("capture {WINDOW} --ideal --afe ad9826 -o one.fits"),
        0,
    );
    let expected = counts(&desk, "one.fits");
    for name in ["run.fits", "run.ser"] {
        let housing = super::Housing::default();
        let command = desk.ccd(&format!("capture {WINDOW} --count 3 -o {name}"));
        assert_exit(&super::on(Default::default(), &housing, command), 0, "");
        let endings = housing.endings.into_inner().unwrap();
        assert!(
            matches!(
                endings[..],
                [Ending::Released] | [Ending::Released, Ending::Port(_)]
            ),
            "{endings:?}"
        );
    }
    for number in 1..=3 {
        assert_eq!(counts(&desk, &format!("run-000{number}.fits")), expected);
    }
    let from_top = expected.rchunks(32).collect::<Vec<_>>().concat();
    assert_eq!(read_ser(&desk, "run.ser").1, [&from_top[..]; 3]);
}

#[test]
fn each_frame_of_a_series_has_its_own_trigger() {
    let desk = Desk::new();
    desk.write("cues", "\n\n");
    let mut command = desk.ccd(&format!("capture {WINDOW} --trigger --count 2 -o run.ser"));
    command.stdin(Stdio::from(
        std::fs::File::open(desk.0.path().join("cues")).unwrap(),
    ));
    assert_exit(&on_camera(command, None).0, 0, "");
    assert_eq!(read_ser(&desk, "run.ser").1.len(), 2);
}

#[test]
fn a_damaged_frame_that_is_not_taken_again_ends_a_series_and_those_before_it_are_kept() {
    let desk = Desk::new();
    // A frame has 32,000 bytes of pixels.
    let command = desk.ccd("capture kai-2020 --roi 0,0,1600,10 --count 4 --request 3 -o run.ser");
    assert_exit(
        &on_camera(command, Some(80_000)).0,
        1,
        "after 2 of 4 frames",
    );
    let (_, video, times) = read_ser(&desk, "run.ser");
    assert!(video.len() == 2 && times.len() == 2 && video[0] == video[1]);
}
