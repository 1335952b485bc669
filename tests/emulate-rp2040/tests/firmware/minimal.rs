//! `examples/rp2040/minimal`: the typestates on `PortClocks`, with no PIO, no DMA and no waiver.

use crate::faults::assert_down_in_order;
use crate::*;
use ccd_core::Clock;
use emulate_pio::Chip as _;
use emulate_rp2040::Edge;

/// What the image has built in.
const EXPOSURE: Time = Time::from_millis(10);
const WINDOW: Window = Window::new(100, 0, 128, 128);

/// The cycle at which `clock` first rose, and that at which it then fell.
fn first_pulse(edges: &[Edge], clock: Clock) -> (u64, u64) {
    let mut edges = edges.iter().skip_while(|edge| !edge.levels.contains(clock));
    let rise = edges.next().expect("the clock rises").cycle;
    let fall = edges.find(|edge| !edge.levels.contains(clock));
    (rise, fall.expect("the clock falls").cycle)
}

/// The image has no bounds check that could be made to fail, so this goes where every panic does.
fn force_panic(rig: &Rig) {
    let functions = rig.functions();
    let panic = functions
        .iter()
        .find(|(name, _)| name.ends_with("panic_fmt"));
    rig.chip()
        .call(panic.expect("the image can panic").1.start, &[]);
}

#[test]
fn it_reads_the_scene_at_a_megapixel_a_second_and_powers_down_after_a_panic() {
    const ROWS: usize = 4;
    let rig = Rig::new(&Camera::MINIMAL, EXPOSURE);
    let words_in_a_line = 1 + usize::from(WINDOW.width());
    let ((), edges) = rig.trace(|| {
        while rig.chip().received().len() < 2 * ROWS * words_in_a_line {
            assert!(rig.now() < Time::from_secs(2), "the rows do not come");
            rig.run_for(Time::from_millis(1));
        }
    });

    // The driver is not exact, so the exposure is as the pins show it: longer, but not by much.
    let cycles = first_pulse(&edges, Clock::V1Third).1 - first_pulse(&edges, Clock::Sub).1;
    let stretch = cycles as f64 * 8.0 / EXPOSURE.as_nanos() as f64;
    assert!((1.0..1.05).contains(&stretch), "{stretch}");
    let bytes = Vec::from_iter(rig.chip().received().drain(..));
    let words = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes));
    for (y, line) in (0..ROWS as u32).zip(words.chunks(words_in_a_line)) {
        assert_eq!(u32::from(line[0]), y);
        for (x, &pixel) in (u32::from(WINDOW.x())..).zip(&line[1..]) {
            let expected = f64::from(Rig::BLACK) + stretch * rig.counts(x, y);
            assert!(
                (f64::from(pixel) - expected).abs() <= 1.0,
                "({x}, {y}) is {pixel}, not {expected}"
            );
        }
    }
    let rate = rig.rate_within_next_line();
    assert!(rate >= 1.0, "{rate} Mpx/s");

    rig.run_until_rises(Clock::H2, 800);
    force_panic(&rig);
    rig.run_until_restart();
    assert_down_in_order(&rig);
    assert_no_rule_broken(&rig);
}

#[test]
fn its_shutter_and_third_level_pulses_have_interrupts_off_and_its_lines_do_not() {
    let rig = Rig::new(&Camera::MINIMAL, EXPOSURE);
    for (clock, is_masked) in [
        (Clock::Sub, true),
        (Clock::V1Third, true),
        (Clock::H2, false),
    ] {
        rig.run_until_rises(clock, 1);
        assert_eq!(rig.chip().has_interrupts_off(), is_masked, "{clock}");
    }
}
