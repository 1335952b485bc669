//! Hardware that fails, firmware that dies and a host that leaves.

use crate::{SETTLING, assert_powered_down, assert_scene, settings, take, with_camera};
use ccd_core::{Clock, Millivolts, Rail, Time};
use ccd_sim::{Bench, rules::Violation};
use emulate_stm32::{Fault, Mishap, Nucleo};

const MICROSECOND: Time = Time::from_micros(1);

fn run_until(nucleo: &Nucleo, step: Time, reached: impl Fn() -> bool) {
    let start = nucleo.now().as_picos();
    while !reached() {
        nucleo.run_for(step);
        assert!(
            nucleo.now().as_picos() - start < Time::from_secs(5).as_picos() && !nucleo.is_reset()
        );
    }
}

fn await_power_down(nucleo: &Nucleo, bench: &Bench) {
    run_until(nucleo, Time::from_millis(10), || {
        bench.voltage(Rail::Esd) == Millivolts::ZERO
    });
    assert_powered_down(bench, &bench.take_log());
}

#[test]
fn a_panic_a_hard_fault_or_a_hang_during_readout_powers_down_before_the_reset() {
    for mishap in [Mishap::Panic, Mishap::HardFault, Mishap::Hang] {
        with_camera(|nucleo, bench, mut client| {
            client
                .configure(&settings(0, 0, 16, 100).with_flushes(0))
                .unwrap();
            let mut frame = client.expose().unwrap();
            frame.next_line().unwrap().unwrap();
            run_until(nucleo, MICROSECOND, || !bench.levels().contains(Clock::Hd));
            nucleo.run_for(Time::from_micros(100));
            nucleo.suffer(mishap);
            // Only a hang is left to the watchdog.
            nucleo.run_for(SETTLING.scaled(4, 1));
            assert_eq!(
                bench.voltage(Rail::Esd) != Millivolts::ZERO,
                mishap == Mishap::Hang
            );
            await_power_down(nucleo, bench);

            // Long before the independent watchdog would.
            nucleo.run_for(Time::from_millis(400));
            assert!(nucleo.is_reset());
        });
    }
}

#[test]
fn a_line_that_is_missing_too_long_or_not_collected_is_an_error_and_the_next_frame_is_clean() {
    let settings = settings(3_200, 0, 96, 2);
    with_camera(|nucleo, bench, mut client| {
        let faults = [
            (Fault::PixelClockCut, "clocks: 0 of 340"),
            (Fault::DmaStarved, "more words than the DMA took"),
            (Fault::PixelClockRings, "more words than the DMA took"),
        ];
        for (fault, words) in faults {
            nucleo.set_fault(Some(fault));
            let error = take(&mut client, &settings.with_flushes(0))
                .unwrap_err()
                .to_string();
            assert!(error.contains(words), "{fault:?}: {error}");
            assert_powered_down(bench, &bench.take_log());
        }
        nucleo.set_fault(None);
        assert_scene(&take(&mut client, &settings).unwrap(), &settings);
    });
}

#[test]
fn a_processor_that_is_late_for_an_edge_gives_an_error_and_does_no_damage() {
    with_camera(|nucleo, bench, mut client| {
        client
            .configure(&settings(0, 0, 16, 100).with_flushes(0))
            .unwrap();
        let mut frame = client.expose().unwrap();
        run_until(nucleo, Time::from_micros(100), || {
            bench.voltage(Rail::V1Low) != Millivolts::ZERO
        });
        run_until(nucleo, MICROSECOND, || bench.levels().contains(Clock::V1));
        // It outlasts the edge that is armed, and the 20 us step after that.
        nucleo.suffer(Mishap::Stall(Time::from_micros(50)));
        let error = frame.next_line().unwrap_err().to_string();
        assert!(error.contains("late for a clock edge"), "{error}");
        // The frame transfer was cut short.
        assert!(!bench.take_violations().iter().any(Violation::is_damaging));
        assert_powered_down(bench, &bench.take_log());
    });
}

#[test]
fn a_host_that_leaves_during_an_exposure_gets_the_sensor_powered_down() {
    with_camera(|nucleo, bench, mut client| {
        client
            .configure(
                &settings(0, 0, 16, 1)
                    .with_flushes(0)
                    .with_exposure(Time::from_secs(600)),
            )
            .unwrap();
        let _frame = client.expose().unwrap();
        nucleo.run_for(Time::from_millis(2_900));
        assert_eq!(bench.voltage(Rail::Vdd), Millivolts::new(15_000));
        await_power_down(nucleo, bench);
    });
}
