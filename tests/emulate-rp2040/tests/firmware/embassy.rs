//! The async engine under embassy. Commands and pixels pass through two DMA channels of embassy's,
//! so nothing here works unless those keep their interrupt.

use crate::faults::{assert_down_in_order, assert_gives_up};
use crate::service::run_to_first_line;
use crate::*;
use ccd_core::Clock;
use emulate_pio::Chip as _;
use emulate_rp2040::Chip;

/// With its dummy, dark and buffer columns.
const LINE_PIXELS: usize = 1_644;

/// The image has [`WINDOW`] and [`EXPOSURE`] built in.
fn ask_for_frame(rig: &Rig) {
    rig.chip().received().clear();
    rig.chip().send(b"f");
}

fn begin_frame() -> Rig {
    let rig = Rig::new(&Camera::EMBASSY, EXPOSURE);
    ask_for_frame(&rig);
    rig
}

#[track_caller]
fn assert_frame_comes(rig: &Rig) {
    let (width, height) = (usize::from(WINDOW.width()), usize::from(WINDOW.height()));
    let deadline = rig.now() + Time::from_millis(1_000);
    while rig.chip().received().len() < 2 * width * height {
        assert!(rig.now() < deadline, "the frame does not come");
        rig.run_for(Time::from_micros(100));
    }
    let bytes = Vec::from_iter(rig.chip().received().drain(..));
    let pixels = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes));
    let lines = Vec::from_iter(pixels.chunks(width).map(<[u16]>::to_vec));
    assert_shows(rig, &lines, WINDOW, 1);
}

/// Runs for `time`, and gives the share of it for which the processor slept.
fn share_asleep(rig: &Rig, time: Time) -> f64 {
    let cycles = Chip::SYSTEM_CLOCK.ticks_at_least(time).get();
    let (end, mut asleep) = (rig.chip().cycle() + cycles, 0);
    rig.run_until(time, |chip, _| {
        // A sleeping chip is stepped a cycle at a time.
        asleep += u32::from(chip.is_asleep());
        chip.cycle() >= end
    });
    f64::from(asleep) / cycles as f64
}

/// Cancels the frame, and gives the number of pixels that were still clocked.
#[track_caller]
fn cancel(rig: &Rig) -> usize {
    rig.chip().send(b"x");
    let ((), last) = rig.trace(|| rig.run_for(Time::from_micros(200)));
    let ((), later) = rig.trace(|| rig.run_for(EXPOSURE + EXPOSURE));
    assert_eq!(later.first(), None, "the clocks still move");
    // The levels at which a KAI-2020 idles between lines.
    let levels = rig.bench().levels();
    let clocks = [
        Clock::V1,
        Clock::V2,
        Clock::V2Third,
        Clock::Sub,
        Clock::H1,
        Clock::H2,
    ];
    let high = Vec::from_iter(clocks.into_iter().filter(|&clock| levels.contains(clock)));
    assert_eq!(high, [Clock::V1, Clock::H1]);
    let h2 = Vec::from_iter(last.iter().map(|edge| edge.levels.contains(Clock::H2)));
    h2.windows(2).filter(|pair| *pair == [false, true]).count()
}

#[test]
fn after_a_cancelled_exposure_the_processor_sleeps_through_a_right_frame() {
    let rig = begin_frame();
    rig.run_until_rises(Clock::Sub, 1);
    rig.run_for(Time::from_millis(1));
    cancel(&rig);
    assert_eq!(rig.chip().received().len(), 0);

    ask_for_frame(&rig);
    rig.run_until_rises(Clock::Sub, 1);
    let in_exposure = share_asleep(&rig, Time::from_micros(1_900));
    run_to_first_line(&rig);
    let in_line = share_asleep(&rig, Time::from_micros(158));
    assert!(
        in_exposure > 0.9 && in_line > 0.9,
        "{in_exposure}, {in_line}"
    );
    assert_frame_comes(&rig);
    assert_no_rule_broken(&rig);
}

#[test]
fn a_cancelled_line_stops_at_once_and_the_next_frame_is_right() {
    let rig = begin_frame();
    run_to_first_line(&rig);
    rig.run_until_rises(Clock::H2, 200);
    let pixels = 200 + cancel(&rig);
    assert!(pixels < LINE_PIXELS, "the line was played to its end");
    assert_no_rule_broken(&rig);

    ask_for_frame(&rig);
    assert_frame_comes(&rig);
    assert_eq!(rig.switches().len(), 3, "the sensor stayed powered");
    // The rest of that line is thrown away, but it has waited for longer than a pixel may last.
    let violations = rig.bench().violations();
    let [pause] = &violations[..] else {
        panic!("{violations:?}")
    };
    assert_eq!(
        (pause.rule(), pause.count(), pause.is_damaging()),
        ("t_H", 1, false)
    );
}

#[test]
fn a_panic_a_hang_and_a_silent_host_each_power_down() {
    let hang = |rig: &Rig| {
        rig.force_hang();
        rig.hurry(Time::from_millis(850));
    };
    let strikes: [fn(&Rig); 2] = [|rig| rig.force_panic(), hang];
    for strike in strikes {
        let rig = begin_frame();
        rig.run_until_rises(Clock::H2, 800);
        strike(&rig);
        rig.run_until_restart();
        assert_down_in_order(&rig);
        assert_no_rule_broken(&rig);
    }

    let rig = begin_frame();
    rig.run_until_rises(Clock::H2, 800);
    cancel(&rig);
    assert_gives_up(&rig);
    assert_no_rule_broken(&rig);
}
