//! Power-up, exposure, a window over the link, power-down.

use crate::*;
use ccd_core::{Hertz, Rail};
use ccd_link::Cause;

/// Each enable pin's number and new level, from the first power-up to the last power-down.
const UP_AND_DOWN: [(usize, bool); 6] = [
    (0, true),
    (1, true),
    (2, true),
    (2, false),
    (1, false),
    (0, false),
];

fn supplies(rig: &Rig) -> Vec<(usize, bool)> {
    rig.switches()
        .iter()
        .map(|&(_, supply, on)| (supply, on))
        .collect()
}

#[test]
fn a_kai_2020_window_comes_whole_after_a_flush() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    assert_eq!(client.description().sensor(), "KAI-2020");
    let window = Window::new(1500, 1190, 100, 10);
    let readout = client
        .configure(&settings().with_window(window).with_flushes(1))
        .unwrap();
    assert_eq!(readout.pixel_rate(), Hertz::new(125_000_000 / 11));
    assert_eq!(
        supplies(&rig),
        [],
        "nothing is powered before a frame is asked for"
    );

    let (mut frame, mut lines) = (client.expose().unwrap(), Vec::new());
    while let Some(line) = frame.next_line().unwrap() {
        lines.push(line.pixels().collect());
    }
    drop(frame);
    client.release().unwrap();

    assert_shows(&rig, &lines, window, 1);
    assert_eq!(supplies(&rig), UP_AND_DOWN);
    assert_no_rule_broken(&rig);
}

#[test]
fn a_kai_4021_and_a_kai_11002_give_whole_lines() {
    for (camera, name, width) in [
        (&Camera::KAI_4021_USB, "KAI-4021", 2_048),
        (&Camera::KAI_11002_USB, "KAI-11002", 4_008),
    ] {
        let (rig, mut buffer) = (Rig::new(camera, EXPOSURE), [0; BUFFER]);
        let mut client = rig.connect(&mut buffer);
        assert_eq!(client.description().sensor(), name);
        let window = Window::new(0, 0, width, 4);
        client.configure(&settings().with_window(window)).unwrap();
        let lines = take_rows(&mut client, window.height(), || ());
        client.release().unwrap();

        assert_shows(&rig, &lines.unwrap(), window, 1);
        assert_eq!(supplies(&rig), UP_AND_DOWN);
        assert_no_rule_broken(&rig);
    }
}

#[test]
fn the_plan_of_a_whole_frame_and_a_long_exposure_fits_each_camera() {
    let cameras = [
        &Camera::KAI_2020_USB,
        &Camera::KAI_4021_USB,
        &Camera::KAI_11002_USB,
        &Camera::KAF_16801_USB,
    ];
    for camera in cameras {
        let (rig, mut buffer) = (Rig::new(camera, EXPOSURE), [0; BUFFER]);
        let mut client = rig.connect(&mut buffer);
        let hour = Settings::new().with_exposure(Time::from_secs(3_600));
        for settings in [hour, hour.with_binning(2, 2)] {
            let outcome = client.configure(&settings);
            assert!(outcome.is_ok(), "{}: {outcome:?}", camera.model.name());
        }
    }
}

#[test]
fn a_kaf_16801_window_comes_whole_with_vdd_off_for_the_exposure() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAF_16801, SHUTTERED), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    assert_eq!(client.description().sensor(), "KAF-16801");
    let window = Window::new(4000, 1, 96, 4);
    let readout = client
        .configure(
            &settings()
                .with_exposure(SHUTTERED)
                .with_window(window)
                .with_glow_suppression(),
        )
        .unwrap();
    assert!(readout.pixel_rate() >= Hertz::new(7_800_000));

    let lines = take_rows(&mut client, 4, || {
        rig.run_until_rises(ccd_core::Clock::Shutter, 1);
        assert_eq!(
            [Rail::Vdd, Rail::Rd].map(|rail| rig.bench().voltage(rail).get()),
            [0, 12_000]
        );
    });
    client.release().unwrap();

    assert_shows(&rig, &lines.unwrap(), window, 1);
    assert!(
        [Rail::Vdd, Rail::Rd, Rail::Og]
            .iter()
            .all(|&rail| rig.bench().voltage(rail).get() == 0)
    );
    assert_no_rule_broken(&rig);
}

#[test]
fn new_settings_take_effect_while_powered_and_wrong_ones_are_refused() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAF_16801, SHUTTERED), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    for (wrong, cause) in [
        (
            settings().with_pixel_rate(Hertz::new(250_000)),
            "50 cycles in 500",
        ),
        // A triggered line is one burst, which the watchdog bounds.
        (
            Settings::new()
                .with_drift_scan(Time::from_millis(201))
                .with_line_trigger(),
            "the limit is 200 ms",
        ),
    ] {
        let Err(Error::Camera(report)) = client.configure(&wrong) else {
            panic!("{wrong:?} was accepted")
        };
        assert_eq!(report.cause(), Cause::Refused);
        assert!(report.to_string().contains(cause), "{report}");
    }

    client
        .configure(&settings().with_exposure(Time::ZERO))
        .unwrap();
    take_rows(&mut client, 1, || ()).unwrap();

    let window = Window::new(8, 0, 32, 4);
    let binned = settings()
        .with_window(window)
        .with_binning(2, 2)
        .with_pixel_rate(Hertz::from_mhz(5));
    client.configure(&binned.with_exposure(SHUTTERED)).unwrap();
    assert_shows(&rig, &take_rows(&mut client, 2, || ()).unwrap(), window, 2);
    assert_eq!(rig.switches().len(), 3);
    assert_no_rule_broken(&rig);
}
