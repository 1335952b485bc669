//! Each mode that needs nothing of the caller, on small parts.

use crate::frame::{Frame, take, take_with};
use crate::kit::*;
use ccd_core::{
    Channel, Channels, Clock, Event, FrameKind, Levels, Outputs, PoweredDown, Settings, Time,
    Window,
};
use ccd_sim::Scene;

/// Takes two frames through the FPGA, and requires just those that the bench's own clock driver gives.
fn compare(kit: &Kit, settings: Settings) -> Frame {
    let (part, bench) = (kit.part, kit.bench.clone().build().unwrap());
    let clocks = bench.clocks().with_engine(kit.config.engine());
    let board = (
        bench.rails(),
        clocks,
        part.bank(|chip| (bench.spi(chip), bench.delay())),
    );
    let mut reference = ccd_core::Camera::new(board, part.power(), vec![0; BUFFER]);
    reference.configure(&settings).unwrap();
    reference
        .power_up()
        .and_then(|()| reference.start())
        .unwrap();

    let (rig, mut camera) = kit.start(&settings);
    let [_, frame] = [(); 2].map(|()| {
        let (frame, expected) = (take(&mut camera).unwrap(), take(&mut reference).unwrap());
        let name = part.sensor.name();
        assert!(frame.lines.keys().eq(expected.lines.keys()));
        for ((row, line), wanted) in frame.lines.iter().zip(expected.lines.values()) {
            // The rig rounds a period to a picosecond, which can tip a count.
            let error = line.iter().zip(wanted).map(|(a, &b)| a.abs_diff(b)).max();
            assert!(error <= Some(1), "{name} {row:?} {error:?} {settings:?}");
        }
        let told = |frame: &Frame| (frame.stamp).map(|it| (it.exposure(), it.is_second_shot()));
        assert_eq!(told(&frame), told(&expected));
        frame
    });
    finish(&rig, camera);
    frame
}

/// The same, and requires them to show the scene.
fn check(part: Part, settings: Settings) {
    let kit = Kit::new(part);
    compare(&kit, settings).assert_shows_scene(part, &kit.plan(&settings));
}

#[test]
fn every_area_part_is_read_through_each_set_of_outputs() {
    for part in [KAI_2020, KAI_08051, KAI_16050, KAF_16801].map(Part::small) {
        let supported = |outputs: &&Outputs| part.sensor.geometry().supports(**outputs);
        for &outputs in Outputs::ALL.iter().filter(supported) {
            check(part, EXPOSED.with_outputs(outputs));
        }
    }
}

#[test]
fn rows_are_chosen() {
    for part in [KAI_2020, KAI_08051, KAF_16801].map(Part::small) {
        let window = EXPOSED.with_window(Window::new(2, 10, 12, 20));
        check(part, window.with_binning(1, 2).with_rows_per_clear(3));
        check(part, EXPOSED.with_track(4, 2).with_track(30, 3));
        compare(&Kit::new(part), EXPOSED.with_margins().with_overscan(6));
    }
}

#[test]
fn a_long_list_of_rows_is_queued_as_it_goes() {
    // 1000 entries, which is more than the queue holds.
    check(KAI_2020.resized(16, 1000), EXPOSED.with_sampling(1, 1));
}

#[test]
fn interline_frames_follow_each_other() {
    for part in [KAI_2020, KAI_08051].map(Part::small) {
        // The shutter pulse comes after the readout, within it, and with its first line.
        for exposure in [us(30), us(250), ms(2)] {
            check(part, EXPOSED.with_exposure(exposure).with_overlap());
        }
        check(part, Settings::new().without_shutter());
        check(part, EXPOSED.with_overlap().with_line_period(us(30)));
        check(part, EXPOSED.with_double_shot(Time::ZERO));
    }
}

#[test]
fn a_long_exposure_flushes_as_it_goes() {
    let (part, exposure) = (KAI_2020.small(), ms(130));
    let kit = Kit::new(part).with_bench(|it| it.scene(Scene::from_fn(level, exposure)));
    let (rig, mut camera) = kit.start(&EXPOSED.with_exposure(exposure));
    (take(&mut camera).unwrap()).assert_shows(part, camera.current_plan().unwrap(), 1.0);
    finish(&rig, camera);
}

#[test]
fn the_strobe_lights_just_the_exposure() {
    for part in [KAI_2020, KAF_16801].map(Part::small) {
        let kit = Kit::new(part).with_bench(|it| it.strobe_lit().logged());
        let (rig, mut camera) = kit.start(&EXPOSED.with_strobe());
        let frame = take(&mut camera).unwrap();
        frame.assert_shows(part, camera.current_plan().unwrap(), 1.0);
        let [flash] = &pulses(&rig.bench().take_log(), Clock::Strobe)[..] else {
            panic!("not one flash");
        };
        // The stamp counts from when the FPGA was configured, as the rig does, but not at the pins.
        let stamped = part.rate.time_of(frame.stamp.unwrap().start());
        let lit = flash.end - flash.start;
        assert!(lit.as_nanos().abs_diff(camera.exposure().as_nanos()) < 20);
        assert!(flash.start.as_nanos().abs_diff(stamped.as_nanos()) < 400);
        finish(&rig, camera);
    }
}

#[test]
fn a_double_shot_flashes_twice() {
    let kit = Kit::new(KAI_2020.small()).with_bench(|it| it.strobe_lit());
    let settings = EXPOSED.with_double_shot(us(5));
    compare(&kit, settings).assert_shows(kit.part, &kit.plan(&settings), 1.0);
}

#[test]
fn a_full_frame_part_has_modes_of_its_own() {
    let kit = Kit::new(KAF_16801.small());
    check(kit.part, EXPOSED.with_glow_suppression());
    check(kit.part, EXPOSED.with_preflash(us(500)).with_flushes(2));
    check(kit.part, EXPOSED.with_shutter_delay(us(300)));
    let dark = EXPOSED.with_frame(FrameKind::Dark);
    compare(&kit, dark).assert_shows(kit.part, &kit.plan(&dark), 0.0);
    compare(&kit, Settings::new().with_kinetics(4, us(600), 5));
    compare(
        &kit,
        Settings::new().with_drift_scan(us(120)).with_lines(70),
    );
}

#[test]
fn a_shutter_that_the_caller_works_is_asked_for_with_the_clocks_at_rest() {
    let kit = Kit::new(KAF_16801.small()).with_bench(|it| it.logged());
    let kit = kit.with_config(|it| it.without_clocks(Clock::Shutter.into()));
    let (rig, mut camera) = kit.start(&EXPOSED);
    let mut events = Vec::new();
    let frame = take_with(&mut camera, |_, event| {
        if event.is_some() {
            rig.bench().take_log();
            rig.wait(ms(2));
            assert_eq!(
                pulses(&rig.bench().take_log(), Levels::of(&[Clock::V1, Clock::V2])),
                []
            );
            events.extend(event);
        }
    });
    assert_eq!(events, [Event::OpenShutter, Event::CloseShutter]);
    (frame.unwrap()).assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
    finish(&rig, camera);
}

#[test]
fn a_linear_part_exposes_each_channel_for_its_own_time() {
    let scan = Settings::new().with_lines(4);
    let red = scan.with_channel_exposure(Channel::Red, us(60));
    let kit = Kit::new(KLI_4104);
    compare(&kit, red.with_channels(Channels::Chroma));
    compare(
        &kit,
        red.with_channels(Channels::Both).with_line_period(us(200)),
    );
    // So slow a line clears the register first.
    compare(
        &kit,
        scan.with_channels(Channels::Luma).with_line_period(ms(2)),
    );
}

#[test]
fn the_typestates_take_frames_and_change_their_plan() {
    let kit = Kit::new(KAI_08051.small());
    let (rig, board) = kit.board();
    let camera = PoweredDown::new(board, kit.part.power());
    let plan = camera.plan(&EXPOSED).unwrap();
    let (mut camera, mut buffer) = (camera.power_up().unwrap().start(plan).unwrap(), [0; 1000]);
    for settings in [EXPOSED, EXPOSED.with_outputs(Outputs::Quad)] {
        camera.configure(&settings).unwrap();
        camera.flush().unwrap();
        let (mut reader, mut frame) = (camera.read(&mut buffer).unwrap(), Frame::default());
        while let Some(line) = reader.next_line().unwrap() {
            frame.add(&line);
        }
        assert_eq!(frame.lines.len(), 48);
        frame.assert_shows(kit.part, reader.plan(), 1.0);
    }
    let (_, fpga, _) = camera.stop().unwrap().power_down().unwrap().release();
    assert_eq!((fpga.retries(), rig.violations()), (0, Vec::new()));
}
