//! An abort at any moment parks the clocks within the rules, and the next frame is clean.

use crate::frame::take;
use crate::kit::*;
use ccd_core::{Channels, Clock, Levels, Outputs, Settings, Time};

/// Aborts at so many `moments`, spread over the first `span` of a frame. The gateware goes on while
/// the caller sleeps, so they fall anywhere within a burst.
fn abort_often(part: Part, settings: Settings, span: Time, moments: u32) {
    let (rig, mut camera) = Kit::new(part).start(&settings);
    let plan = camera.current_plan().unwrap().clone();
    let slow = Levels::ALL.without(Levels::of(&[Clock::H1, Clock::H2, Clock::R]));
    for moment in 0..moments {
        // A full-frame part first moves a rail.
        (0..4).for_each(|_| _ = camera.step().unwrap());
        rig.wait(span.scaled(moment, moments));
        let asked = rig.now();
        camera.abort();
        assert!(rig.now() - asked < ms(1));
        assert_eq!(rig.bench().levels() & slow, plan.rest() & slow);
        assert_eq!(rig.violations(), [""; 0], "moment {moment}");
        if moment % 8 == 7 && !settings.trigger() && !part.sensor.geometry().is_linear() {
            take(&mut camera).unwrap().assert_shows_scene(part, &plan);
            camera.abort();
        }
    }
    finish(&rig, camera);
}

#[test]
fn a_two_phase_part_may_be_aborted() {
    // Its frames repeat every 0.4 ms, so the moments meet the pulses and every part of a line.
    let video = EXPOSED.with_exposure(us(150)).with_overlap().with_strobe();
    abort_often(KAI_2020.small(), video, us(517), 96);
}

#[test]
fn a_four_phase_part_may_be_aborted() {
    let video = EXPOSED.with_exposure(us(150)).with_overlap();
    abort_often(
        KAI_16050.small(),
        video.with_outputs(Outputs::Quad),
        us(911),
        96,
    );
}

#[test]
fn a_full_frame_part_may_be_aborted() {
    abort_often(KAF_16801.small(), EXPOSED, ms(11), 24);
}

#[test]
fn a_scan_may_be_aborted() {
    let scan = Settings::new()
        .with_channels(Channels::Both)
        .with_exposure(us(90));
    abort_often(KLI_4104, scan.with_line_period(us(170)), us(173), 24);
}

#[test]
fn a_wait_and_a_long_exposure_may_be_aborted() {
    abort_often(KAI_2020.small(), EXPOSED.with_trigger(), us(500), 16);
    let hour = EXPOSED.with_exposure(Time::from_secs(3_600)).with_strobe();
    abort_often(KAI_2020.small(), hour, ms(2), 4);
}
