//! Triggers, bulb exposures, and what a caller changes while frames or lines keep coming.

use crate::frame::{Frame, share, take, take_with};
use crate::kit::*;
use ccd_core::{Channel, Channels, Clock, Event, Settings, Time};
use ccd_fpga::{Edge, Fault};
use ccd_sim::Scene;
use emulate_fpga::Event::Trigger;
use emulate_fpga::Rig;

fn with_pin(part: Part) -> Kit {
    let kit = Kit::new(part).with_bench(|it| it.logged());
    kit.with_config(|it| it.with_trigger_input(Edge::Rising))
}

/// Pulses the trigger pin after `delay`, and gives the time at which it will rise.
fn pulse_pin(rig: &Rig, delay: Time) -> Time {
    rig.after(delay, Trigger(true));
    rig.after(delay + us(1), Trigger(false));
    rig.now() + delay
}

/// The edge at which each exposure began.
fn starts(rig: &Rig, clock: Clock) -> Vec<Time> {
    let pulses = pulses(&rig.bench().take_log(), clock).into_iter();
    pulses
        .map(|it| {
            if clock == Clock::Sub {
                it.end
            } else {
                it.start
            }
        })
        .collect()
}

fn step_until(camera: &mut Camera, event: Event<'_>) {
    while camera.step().unwrap() != event {}
}

#[test]
fn a_frame_waits_for_the_callers_trigger() {
    let by_hand = Kit::new(KAF_16801.small()).with_bench(|it| it.logged());
    let by_hand = by_hand.with_config(|it| it.without_clocks(Clock::Shutter.into()));
    for (kit, clock) in [
        (with_pin(KAI_2020.small()), Clock::Sub),
        (by_hand, Clock::Shutter),
    ] {
        let (rig, mut camera) = kit.start(&EXPOSED.with_trigger());
        for _ in 0..2 {
            (0..8).for_each(|_| step_until(&mut camera, Event::Armed));
            assert_eq!(starts(&rig, clock), []);
            camera.trigger().unwrap();
            let frame = take_with(&mut camera, |_, event| {
                assert_ne!(event, Some(Event::Armed))
            });
            (frame.unwrap()).assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
            assert_eq!(starts(&rig, clock).len(), 1);
        }
        finish(&rig, camera);
    }
}

#[test]
fn the_pin_starts_an_exposure_within_the_plans_delay_and_only_while_armed() {
    let kit = with_pin(KAI_08051.small());
    let (rig, mut camera) = kit.start(&EXPOSED.with_trigger());
    let longest = camera.current_plan().unwrap().trigger_delay().unwrap();
    for wait in [100, 333, 777] {
        step_until(&mut camera, Event::Armed);
        let edge = pulse_pin(&rig, us(wait));
        // This one falls in the exposure. The caller sleeps through both.
        pulse_pin(&rig, us(wait + 500));
        rig.wait(ms(3));
        (take(&mut camera).unwrap()).assert_shows_scene(kit.part, camera.current_plan().unwrap());
        let [start] = starts(&rig, Clock::Sub)[..] else {
            panic!("not one exposure");
        };
        assert!(start > edge && start - edge < longest + Time::from_nanos(250));
    }
    finish(&rig, camera);
}

#[test]
fn the_pin_and_the_caller_together_start_one_frame() {
    let (rig, mut camera) = with_pin(KAI_2020.small()).start(&EXPOSED.with_trigger());
    step_until(&mut camera, Event::Armed);
    // A command takes 85 us, so the edge falls before, within and after the caller's.
    for delay in (0..240).step_by(20) {
        pulse_pin(&rig, us(delay));
        camera.trigger().unwrap();
        take(&mut camera).unwrap();
        step_until(&mut camera, Event::Armed);
        rig.wait(ms(1));
        assert_eq!(starts(&rig, Clock::Sub).len(), 1, "after {delay} us");
    }
    finish(&rig, camera);
}

#[test]
fn a_fixed_delay_follows_the_pin_to_a_period() {
    for delay in [us(20), ms(2)] {
        let kit = with_pin(KAI_2020.small());
        let kit = kit.with_config(|it| it.with_trigger_input(Edge::Falling));
        let (rig, mut camera) = kit.start(&EXPOSED.with_trigger_delay(delay));
        let delays = [0, 7, 313, 590].map(|nanos| {
            step_until(&mut camera, Event::Armed);
            let edge = pulse_pin(&rig, us(200) + Time::from_nanos(nanos)) + us(1);
            let frame = take(&mut camera).unwrap();
            frame.assert_shows(kit.part, camera.current_plan().unwrap(), 1.0);
            (starts(&rig, Clock::Sub)[0] - edge - delay).as_nanos()
        });
        let (least, most) = (delays.iter().min().unwrap(), delays.iter().max().unwrap());
        assert!(most - least <= 25 && *most <= 250, "{delays:?}");
        finish(&rig, camera);
    }
}

#[test]
fn a_trigger_may_come_at_any_line_of_an_overlapped_readout() {
    // 200 lines of 5.4 us. The camera is armed for the last 130 or so.
    let (part, exposure) = (KAI_2020.resized(16, 200), us(800));
    let settings = EXPOSED
        .with_exposure(exposure)
        .with_trigger()
        .with_overlap();
    let (rig, mut camera) = with_pin(part).start(&settings);
    let plan = camera.current_plan().unwrap().clone();
    step_until(&mut camera, Event::Armed);
    let first = plan.frame_period() + us(20);
    let gaps = [0, 0, 5, 11, 300, 650, 700, 750, 1500, 0].map(|spare| first + us(spare));
    let mut delay = Time::ZERO;
    let edges = gaps.map(|gap| {
        delay += gap;
        pulse_pin(&rig, delay)
    });
    let stamps = edges.map(|_| {
        let frame = take(&mut camera).unwrap();
        frame.assert_shows_scene(part, &plan);
        part.rate.time_of(frame.stamp.unwrap().start())
    });
    let starts = starts(&rig, Clock::Sub);
    assert_eq!(starts.len(), edges.len());
    for ((start, edge), stamp) in starts.into_iter().zip(edges).zip(stamps) {
        assert!(start > edge && start - edge < plan.trigger_delay().unwrap() + us(1));
        assert!(start.as_nanos().abs_diff(stamp.as_nanos()) < 400);
    }

    // The caller's own trigger comes later than it thinks, since the lines take time to arrive.
    for _ in 0..4 {
        let frame = take_with(&mut camera, |camera, event| {
            if event == Some(Event::Armed) {
                camera.trigger().unwrap();
            }
        });
        frame.unwrap().assert_shows_scene(part, &plan);
    }
    finish(&rig, camera);
}

#[test]
fn a_bulb_exposure_is_as_long_as_the_camera_says_even_for_a_late_caller() {
    let scene = ms(200);
    for (part, naps) in [(KAF_16801, ms(90)), (KAI_2020, Time::ZERO)] {
        let kit = Kit::new(part.small()).with_bench(|it| it.scene(Scene::from_fn(level, scene)));
        let (rig, mut camera) = kit.start(&Settings::new().with_trigger().with_bulb());
        let frame = take_with(&mut camera, |camera, event| match event {
            Some(Event::Armed) => camera.trigger().unwrap(),
            Some(Event::Exposing) => {
                rig.wait(naps);
                camera.end_exposure().unwrap();
            }
            _ => {}
        });
        let (frame, exposure) = (frame.unwrap(), camera.exposure());
        assert!(exposure > ms(40) + naps && exposure < ms(82) + naps);
        assert_eq!(frame.stamp.unwrap().exposure(), exposure);
        let plan = camera.current_plan().unwrap();
        frame.assert_shows(kit.part, plan, share(exposure, scene));
        finish(&rig, camera);
    }
}

#[test]
fn a_new_exposure_comes_within_two_horizons_and_keeps_the_cadence() {
    let part = KAI_2020.resized(16, 200);
    let kit = Kit::new(part).with_config(|it| it.with_horizon(ms(3)));
    let (rig, mut camera) = kit.start(&EXPOSED.with_exposure(us(800)).with_overlap());
    let plan = camera.current_plan().unwrap().clone();
    let (mut wanted, mut stamps) = (Time::ZERO, Vec::new());
    for count in 0..14 {
        let frame = take(&mut camera).unwrap();
        frame.assert_shows_scene(part, &plan);
        stamps.extend(frame.stamp);
        if (2..6).contains(&count) {
            wanted = camera.set_exposure(us(count * 130)).unwrap();
        }
    }
    assert_eq!(stamps[13].exposure(), wanted);
    let end = |it: &ccd_core::Stamp| part.rate.time_of(it.start()) + it.exposure();
    for pair in stamps.windows(2) {
        assert_eq!(end(&pair[1]) - end(&pair[0]), plan.frame_period());
    }
    finish(&rig, camera);
}

#[test]
fn a_drift_scan_is_trimmed_as_it_runs() {
    let kit = Kit::new(KAF_16801.resized(2000, 8)).with_bench(|it| it.logged());
    let kit = kit.with_config(|it| it.with_horizon(ms(4)));
    let scan = Settings::new().with_drift_scan(us(300)).with_lines(200);
    let (rig, mut camera) = kit.start(&scan.with_period_trim(us(10)));
    let mut lines = 0;
    let frame = take_with(&mut camera, |camera, _| {
        lines += 1;
        if lines == 10 {
            camera.set_line_period(us(303)).unwrap();
        }
    });
    frame.unwrap();
    let rows = starts(&rig, Clock::V2);
    let rows = &rows[rows.len() - 200..];
    assert_eq!((rows[10] - rows[0]).as_nanos() / 1000 / 10, 300);
    assert!((rows[199] - rows[99]).as_nanos().abs_diff(30_300_000) < 10_000);
    finish(&rig, camera);
}

#[test]
fn each_edge_on_the_pin_gives_a_line_of_a_scan() {
    let scan = Settings::new().with_lines(12).with_line_trigger();
    let drift = scan.with_drift_scan(us(150));
    let both = scan.with_channels(Channels::Both).with_line_period(us(170));
    for (part, settings) in [(KAF_16801.small(), drift), (KLI_4104, both)] {
        let (rig, mut camera) = with_pin(part).start(&settings);
        let period = camera.current_plan().unwrap().line_time();
        for _ in 0..2 {
            step_until(&mut camera, Event::Armed);
            // Back to back, then with gaps, and one too many, which must not start the next scan.
            let periods = [1, 2, 3, 4, 5, 6, 8, 11, 12, 15, 16, 20, 21];
            let edges = periods.map(|count| pulse_pin(&rig, period * count));
            let frame = take(&mut camera).unwrap();
            let first = part.rate.time_of(frame.stamp.unwrap().start());
            assert!(first > edges[0] && first < edges[0] + period + us(1));
            assert!(rig.now() > edges[11] && rig.now() < edges[11] + period * 2 + ms(1));
            assert_lines_are_alike(&frame);
            rig.wait(period * 2);
        }
        finish(&rig, camera);
    }
}

/// A still scene gives a linear part the same line every time, however far apart the triggers are.
fn assert_lines_are_alike(frame: &Frame) {
    let red = frame.lines.iter().filter(|(key, _)| key.0 == Channel::Red);
    let red: Vec<_> = red.map(|(_, line)| line).collect();
    assert!(red.windows(2).all(|pair| pair[0] == pair[1]));
}

#[test]
fn a_scan_whose_triggers_come_too_fast_fails() {
    let scan = Settings::new().with_lines(100).with_line_trigger();
    let (rig, mut camera) = with_pin(KLI_4104).start(&scan);
    step_until(&mut camera, Event::Armed);
    (1..200).for_each(|count| _ = pulse_pin(&rig, us(100) * count));
    let missed = fault(Fault::MissedTrigger);
    assert_eq!(take(&mut camera), Err(missed));
    finish(&rig, camera);
}

#[test]
fn an_edge_too_soon_fails_even_a_short_scan_unless_it_is_one_too_many() {
    let scan = Settings::new().with_lines(4).with_line_trigger();
    let missed = fault(Fault::MissedTrigger);
    for (part, settings) in [
        (KLI_4104, scan),
        (KAF_16801.small(), scan.with_drift_scan(us(150))),
    ] {
        let (rig, mut camera) = with_pin(part).start(&settings);
        let period = camera.current_plan().unwrap().line_time();
        for (line, outcome) in (1..).zip([Err(missed), Err(missed), Err(missed), Ok(())]) {
            step_until(&mut camera, Event::Armed);
            rig.wait(ms(1));
            (1..=4).for_each(|count| _ = pulse_pin(&rig, period * 3 * count));
            // Of two more edges, one may be kept for the next line.
            for extra in [us(2), us(4)] {
                pulse_pin(&rig, period * 3 * line + extra);
            }
            // The whole scan goes by between two commands.
            rig.wait(period * 15);
            assert_eq!(take(&mut camera).map(drop), outcome, "at line {line}");
        }
        finish(&rig, camera);
    }
}

#[test]
fn the_caller_can_trigger_each_line_too() {
    let (rig, mut camera) =
        Kit::new(KLI_4104).start(&Settings::new().with_lines(5).with_line_trigger());
    let mut triggers = 0;
    let frame = take_with(&mut camera, |camera, event| {
        if event == Some(Event::Armed) {
            camera.trigger().unwrap();
            triggers += 1;
        }
    });
    assert_lines_are_alike(&frame.unwrap());
    assert_eq!(triggers, 5);
    finish(&rig, camera);
}
