//! What a caller may do between steps and between frames: wait, change settings, change the gain.

mod triggers;

use crate::rig::*;
use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::{Camera, Clock, Event, Hertz, Outputs, Settings, Stage, Time, Window};
use ccd_sim::{Scene, Traffic};

#[test]
fn a_caller_may_dawdle_39_ms_at_every_step_of_a_long_exposure() {
    let rig = Rig::new(&KAI_08051.shrunk(16, 2_472), AD9826);
    let settings = Settings::new().with_exposure(Time::from_secs(2));
    let bench = rig.bench(Scene::dark());
    let afe = || [0, 1, 2, 3].map(|chip| Ad9826::new(bench.spi(chip), Config::new(Inputs::Red)));
    let board = || (bench.rails(), bench.clocks(), afe());
    let goes_on = |event: Event<'_>| {
        if event == Event::Busy(Stage::Expose) {
            bench.wait(Time::from_millis(39));
        }
        event != Event::FrameEnd
    };

    let mut camera = Camera::new(board(), rig.power(), [0; 512]);
    camera.configure(&settings).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    while goes_on(camera.step().unwrap()) {}
    drop(camera);

    let mut camera = Camera::new_async(board(), rig.power(), [0; 512]);
    camera.configure(&settings).unwrap();
    pollster::block_on(async {
        camera.power_up().await.unwrap();
        camera.start().await.unwrap();
        while goes_on(camera.step().await.unwrap()) {}
    });
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn each_frame_follows_the_settings_that_were_last_accepted() {
    for part in AREA_PARTS {
        for chip in [AD9826, Chip::Ad9979(Hertz::from_mhz(10))] {
            let rig = Rig::new(&part.shrunk(16, 8), chip);
            let bench = rig.bench(Scene::from_fn(noise(5_000), EXPOSURE));
            let mut camera = rig.start(rig.board(&bench), &exposed());
            let outputs = [Outputs::Dual, Outputs::Single]
                .into_iter()
                .find(|&it| part.sensor.geometry().supports(it));
            for (settings, gain) in [
                (exposed(), 1.0),
                (exposed().with_exposure(EXPOSURE * 2), 2.0),
                (
                    exposed().with_overscan(10).with_outputs(outputs.unwrap()),
                    1.0,
                ),
                (exposed().with_window(Window::new(4, 2, 8, 4)), 1.0),
            ] {
                camera.configure(&settings).unwrap();
                assert!(camera.configure(&settings.with_binning(0, 0)).is_err());
                let frame = rig.take(&mut camera);
                let scene = |x, y| noise(5_000)(x, y) * gain;
                assert_eq!(
                    frame.differs_from(camera.current_plan(), scene),
                    None,
                    "{rig:?}"
                );
            }
            assert_eq!(broken(&bench), [""; 0], "{} {chip:?}", part.sensor.name());
        }
    }
}

#[test]
fn a_new_gain_between_overlapped_frames_keeps_their_period() {
    let rig = Rig::new(&KAI_08051.shrunk(16, 8), AD9826);
    let bench = rig
        .builder(Scene::from_fn(|_, _| 10_000.0, EXPOSURE))
        .logged()
        .build()
        .unwrap();
    let settings = exposed()
        .with_overlap()
        .with_line_period(Time::from_micros(100));
    let mut camera = rig.start(rig.board(&bench), &settings);
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    // The chip's gain is 6 / (1 + 5 (63 - code) / 63); these are codes 0, 38 and 63.
    for thousandths in [1_000, 2_011, 6_000] {
        let Bank::Ad9826(chips) = reader.afe() else {
            unreachable!()
        };
        chips[0]
            .set_gain(Input::Red, Gain::from_thousandths(thousandths))
            .unwrap();
        let frame = rig.next_frame(&mut reader).unwrap();
        let gain = frame.electrons(0, 0) / 10_000.0;
        assert!(
            (gain / f64::from(thousandths) * 1e3 - 1.0).abs() < 0.05,
            "{gain}"
        );
    }
    let is_transfer = |traffic: &Traffic| matches!(traffic, Traffic::Clocks(levels) if levels.contains(Clock::V1Third));
    let log = bench.take_log();
    let transfers: Vec<_> = log
        .iter()
        .filter(|(_, traffic)| is_transfer(traffic))
        .map(|&(at, _)| at)
        .collect();
    let period = reader.plan().frame_period();
    assert_eq!(
        transfers,
        [0, 1, 2].map(|frame| transfers[0] + period * frame)
    );
}
