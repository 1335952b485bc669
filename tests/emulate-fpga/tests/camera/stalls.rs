//! A slow host or a slow caller holds the clocks up between lines. That costs nothing, or is reported.

use crate::frame::{Frame, take, take_with};
use crate::kit::*;
use ccd_core::{Clock, Levels, Outputs, Settings, Time};
use ccd_fpga::{Config, Fault};
use ccd_sim::Scene;
use emulate_fpga::Event::{HostRate, Stall};

const QUAD: Settings = EXPOSED.with_outputs(Outputs::Quad);

/// Its frame is 0.5 MB, which is four times the FIFO, and takes 3 ms.
fn kit() -> Kit {
    let mut kit = Kit::new(KAI_08051.resized(800, 256));
    kit.setup.transfers = 2;
    kit
}

#[test]
fn a_slow_or_stalled_host_only_delays_a_frame() {
    // A tight line must park the converters too, if the next has to wait.
    for kit in [kit(), kit().with_config(Config::with_tight_lines)] {
        let (rig, mut camera) = kit.start(&QUAD);
        let plan = camera.current_plan().unwrap().clone();
        let [usual, stalled, slow] =
            [None, Some(Stall(ms(8))), Some(HostRate(40_000_000))].map(|mut event| {
                let began = rig.now();
                let frame = take_with(&mut camera, |_, _| {
                    if let Some(event) = event.take() {
                        rig.apply(event);
                    }
                });
                frame.unwrap().assert_shows(kit.part, &plan, 1.0);
                rig.now() - began
            });
        assert!(stalled > usual + ms(5) && slow > usual + ms(5));
        finish(&rig, camera);
    }
}

#[test]
fn a_stall_that_lengthens_an_overlapped_exposure_is_reported() {
    let kit = kit();
    let (rig, mut camera) = kit.start(&QUAD.with_exposure(us(1_500)).with_overlap());
    let plan = camera.current_plan().unwrap().clone();
    let (mut late, mut harmless) = (0, 0);
    for moment in 0..10 {
        take(&mut camera)
            .unwrap()
            .assert_shows_scene(kit.part, &plan);
        rig.after(plan.frame_period().scaled(moment, 10), Stall(ms(2)));
        // A frame that was exposed for longer than its stamp says would be too bright.
        let mut frames = (0..3).map(|_| take(&mut camera));
        match frames.try_for_each(|it| it.map(|it| it.assert_shows_scene(kit.part, &plan))) {
            Ok(()) => harmless += 1,
            Err(error) => {
                assert_eq!(error, fault(Fault::Late));
                late += 1;
            }
        }
    }
    assert!(late > 0 && harmless > 0, "{late} late, {harmless} not");
    finish(&rig, camera);
}

#[test]
fn a_host_that_never_comes_back_times_out() {
    let kit = kit().with_config(|it| it.with_timeout(ms(5)));
    let (rig, mut camera) = kit.start(&QUAD);
    camera.next_line().unwrap();
    rig.apply(Stall(ms(20)));
    let error = loop {
        if let Err(error) = camera.next_line() {
            break error;
        }
    };
    assert!(matches!(
        error,
        Error::Clocks(ccd_fpga::Error::TimedOut { .. })
    ));
    rig.wait(ms(15));
    // The FIFO is still full of the frame that was given up.
    (take(&mut camera).unwrap()).assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
    finish(&rig, camera);
}

#[test]
fn a_late_line_of_a_drift_scan_is_marked_on_request() {
    // A transfer fills in 8 lines, and the horizon is 13.
    let kit = Kit::new(KAF_16801.resized(2000, 8)).with_config(|it| it.with_horizon(ms(4)));
    let scan = Settings::new().with_drift_scan(us(300)).with_lines(60);
    for settings in [scan.with_late_lines(), scan] {
        let (rig, mut camera) = kit.start(&settings);
        let mut late = Vec::new();
        let outcome = (0..60).try_for_each(|row| {
            let line = camera.next_line()?.unwrap();
            late.extend(line.is_late().then_some(row));
            rig.wait(if row == 20 { ms(6) } else { Time::ZERO });
            Ok(())
        });
        match settings.late_lines() {
            true => assert!(outcome.is_ok() && matches!(late[..], [21..=35]), "{late:?}"),
            false => assert_eq!(outcome, Err(fault(Fault::Late))),
        }
        finish(&rig, camera);
    }
}

#[test]
fn the_watchdog_is_fed_through_a_long_exposure_and_for_a_slow_caller() {
    let exposure = ms(90);
    let kit = kit().with_config(|it| it.with_watchdog(ms(4)));
    let kit = kit.with_bench(|it| it.scene(Scene::from_fn(level, exposure)));
    let (rig, mut camera) = kit.start(&QUAD.with_exposure(exposure));
    let (mut frame, mut lines) = (Frame::default(), 0);
    while let Some(line) = camera.next_line().unwrap() {
        frame.add(&line);
        lines += 1;
        // By the hundredth line the FIFO is full, so the watchdog finds the clocks at rest.
        rig.wait(if lines == 100 { ms(10) } else { us(200) });
    }
    frame.assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
    finish(&rig, camera);
}

#[test]
fn a_caller_who_falls_silent_in_an_exposure_finds_the_clocks_parked() {
    let kit = Kit::new(KAF_16801.small()).with_config(|it| it.with_watchdog(ms(5)));
    let (rig, mut camera) = kit.start(&EXPOSED.with_exposure(ms(100)).with_strobe());
    let lit = Levels::of(&[Clock::Shutter, Clock::Strobe]);
    while rig.bench().levels() & lit != lit {
        camera.step().unwrap();
    }
    rig.wait(ms(6));
    assert_eq!(rig.bench().levels() & lit, Levels::NONE);
    assert_eq!(take(&mut camera), Err(fault(Fault::Silence)));
    camera.configure(&EXPOSED).unwrap();
    (take(&mut camera).unwrap()).assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
    finish(&rig, camera);
}
