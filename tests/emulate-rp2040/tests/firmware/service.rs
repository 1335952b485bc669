//! A processor or DMA that comes late gives a whole frame or an error.

use crate::*;
use ccd_core::Clock;

const FEED: u8 = 0;
const SAMPLES: u8 = 2;

/// Runs to the start of the row shift of the window's first line.
pub(crate) fn run_to_first_line(rig: &Rig) {
    rig.run_until_rises(Clock::V2Third, 1);
    // Two dark rows and four buffer rows come before the active ones.
    rig.run_until_rises(Clock::V2, 2 + 4 + u32::from(WINDOW.y()) + 1);
}

/// Takes the window from a new KAI-2020 camera, and does `upset` as its first line begins.
fn upset_frame(upset: impl FnOnce(&Rig)) -> Result<(), String> {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let lines = take_rows(&mut client, WINDOW.height(), || {
        run_to_first_line(&rig);
        upset(&rig);
    });
    assert!(
        !rig.bench()
            .violations()
            .iter()
            .any(|violation| violation.is_damaging())
    );
    assert_shows(&rig, &lines.map_err(|error| error.to_string())?, WINDOW, 1);
    assert_no_rule_broken(&rig);
    Ok(())
}

#[track_caller]
fn assert_fails_with(outcome: Result<(), String>, cause: &str) {
    assert!(
        outcome
            .as_ref()
            .is_err_and(|message| message.contains(cause)),
        "{outcome:?}"
    );
}

#[test]
fn a_late_processor_loses_nothing() {
    let outcome = upset_frame(|rig| {
        // In the row shift, mid-line, in the last pixel, and at three moments after a line.
        for (pixels, after) in [(0, 0), (800, 0), (1644, 0), (1644, 1), (1644, 20)] {
            if pixels > 0 {
                rig.run_until_rises(Clock::H2, pixels);
            }
            rig.run_for(Time::from_micros(after));
            rig.delay_processor(Time::from_millis(3));
            rig.run_until_rises(Clock::V2, 1);
        }
    });
    assert_eq!(outcome, Ok(()));
}

fn delay_mid_line(channel: u8, nanos: u32) -> Result<(), String> {
    upset_frame(|rig| {
        rig.run_until_rises(Clock::H2, 805);
        rig.delay_dma(channel, Time::from_nanos(nanos));
    })
}

#[test]
fn the_fifos_bridge_a_short_wait_for_dma() {
    assert_eq!(delay_mid_line(SAMPLES, 480), Ok(()));
}

#[test]
fn dma_has_the_bus_before_the_processor_and_a_cycle_to_spare() {
    let outcome = upset_frame(|rig| {
        assert!(rig.chip().dma_comes_first());
        rig.set_chain_delay(1);
    });
    assert_eq!(outcome, Ok(()));
}

#[test]
fn a_stall_is_an_error() {
    assert_fails_with(upset_frame(|rig| rig.set_chain_delay(4)), "stalled");
    assert_fails_with(delay_mid_line(FEED, 1_000_000_000), "stalled");
}

#[test]
fn an_overrun_is_an_error_with_both_counts() {
    assert_fails_with(
        delay_mid_line(SAMPLES, 2_000),
        "overrun: expected 1648 words, received 16",
    );
}

#[test]
fn an_exposure_that_ran_long_is_an_error_and_the_next_frame_is_clean() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client
        .configure(&settings().with_exposure(Time::from_millis(85)))
        .unwrap();
    let lines = take_rows(&mut client, 1, || {
        rig.run_until_rises(Clock::Sub, 1);
        rig.delay_processor(Time::from_millis(50));
    });
    assert_fails_with(
        lines.map(drop).map_err(|error| error.to_string()),
        "after the hold",
    );

    client.configure(&settings()).unwrap();
    assert_shows(
        &rig,
        &take_rows(&mut client, WINDOW.height(), || ()).unwrap(),
        WINDOW,
        1,
    );
    assert_no_rule_broken(&rig);
}
