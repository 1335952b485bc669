//! What the driver sends before a frame, and what it refuses.

use crate::board::{Idle, RATE, power};
use crate::stand_in::*;
use ccd_core::board::{AfeBase, Clocks, ClocksBase, DriverError, ErrorKind};
use ccd_core::{Camera, Clock, Hertz, Levels, Outputs, Plan, Sensor, Settings, State, Time};
use ccd_fpga::{Config, Error, Fpga};
use ccd_kaf::KAF_16801;
use ccd_kai::{KAI_2020, KAI_08051, KAI_16050};
use ccd_kli::KLI_4104;
use embedded_hal_mock::eh1::delay::NoopDelay;
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use std::cell::RefCell;

const CONFIG: Config = Config::new(RATE);

fn fpga(gateware: &RefCell<Gateware>, config: Config) -> Fpga<Spi<'_>, Silent, NoopDelay> {
    Fpga::new(Spi(gateware), Silent, NoopDelay, config)
}

fn plan(sensor: &'static Sensor, settings: Settings) -> Plan {
    Plan::new(sensor, &settings, CONFIG.engine(), Idle.converter()).unwrap()
}

fn exchange(command: &[u8], answer: Vec<u8>) -> [Transaction<u8>; 4] {
    [
        Transaction::transaction_start(),
        Transaction::write_vec([sealed(command), vec![0]].concat()),
        Transaction::read_vec(answer),
        Transaction::transaction_end(),
    ]
}

#[test]
fn parking_asks_for_the_version_and_then_waits_until_the_clocks_are_parked() {
    let (status, mut stopping) = ([STATUS, 0, 0, 0], fresh_status());
    stopping[3] = 4;
    // V2 is bit 1, and HD and VD are bits 30 and 31.
    let park = [PARK, 1, 0, 0, 2, 0, 0, 0xC0, 0, 0, 0, 0, 0, 0, 0, 0];
    let expected = [
        exchange(&status, sealed(&fresh_status())),
        exchange(&park, sealed(&stopping)),
        exchange(&status, sealed(&stopping)),
        exchange(&status, sealed(&fresh_status())),
    ];
    let mut fpga = Fpga::new(
        Mock::new(expected.as_flattened()),
        Silent,
        NoopDelay,
        CONFIG,
    );
    fpga.park(Levels::of(&[Clock::V2, Clock::Hd, Clock::Vd]))
        .unwrap();
    fpga.release().0.done();
}

#[test]
fn a_dead_line_is_tried_four_times() {
    for byte in [0, 0xFF] {
        let expected = [(); 4].map(|()| exchange(&[STATUS, 0, 0, 0], vec![byte; 44]));
        let mut fpga = Fpga::new(
            Mock::new(expected.as_flattened()),
            Silent,
            NoopDelay,
            CONFIG,
        );
        let error = fpga.park(Levels::NONE).unwrap_err();
        assert_eq!(
            (error, error.kind()),
            (Error::NoAnswer, ErrorKind::Hardware)
        );
        fpga.release().0.done();
    }
}

#[test]
fn gateware_of_another_version_is_told_nothing_and_gets_no_power() {
    let gateware = Gateware::new();
    gateware.borrow_mut().status[0] = 2;
    let board = (Idle, fpga(&gateware, CONFIG), Idle);
    let mut camera = Camera::new(board, power(&KAI_2020), [0; 4096]);
    let error = Error::Version {
        found: 2,
        needed: 1,
    };
    assert_eq!(camera.power_up(), Err(ccd_core::Error::Clocks(error)));
    assert_ne!(camera.state(), State::Biased);
    assert!(gateware.borrow().opcodes.iter().all(|&it| it == STATUS));
}

/// The levels and ticks of each burst of a stored program, with its runs written out.
fn unrolled(steps: &[[u8; 12]]) -> Vec<Vec<(u64, u64)>> {
    let mut bursts = vec![Vec::new()];
    for step in steps {
        let low = u64::from_le_bytes(step[..8].try_into().unwrap());
        let ticks = u32::from_le_bytes(step[8..].try_into().unwrap());
        let burst = bursts.last_mut().unwrap();
        burst.push((low & ((1 << 34) - 1), ticks.into()));
        let run = burst.len() - 1 - usize::from(step[5])..burst.len();
        (0..low >> 48).for_each(|_| burst.extend_from_within(run.clone()));
        bursts.extend((step[4] >= 0x80).then(Vec::new));
    }
    bursts.pop();
    bursts
}

#[test]
fn the_stored_program_has_just_the_steps_of_the_plan() {
    let exposed = Settings::new().with_exposure(Time::from_millis(300));
    let gated = Settings::new().with_exposure(Time::from_micros(100));
    for plan in [
        plan(&KAI_2020, exposed.with_overlap().with_strobe()),
        plan(&KAI_16050, exposed.with_outputs(Outputs::Quad)),
        plan(&KAF_16801, exposed.with_track(10, 500)),
        plan(&KLI_4104, gated.with_channels(ccd_core::Channels::Both)),
    ] {
        let gateware = Gateware::new();
        fpga(&gateware, CONFIG).load(&plan).unwrap();
        let stored = unrolled(&gateware.borrow().steps);
        // The first is the driver's own.
        assert_eq!(stored.len(), plan.bursts().count() + 1);
        for (burst, stored) in plan.bursts().zip(&stored[1..]) {
            let bits = |levels: Levels| levels.iter().map(|clock| 1 << clock as u32).sum();
            let steps = burst
                .steps()
                .map(|it| (bits(it.levels()), it.ticks().get()));
            assert_eq!(
                *stored,
                steps.collect::<Vec<_>>(),
                "{plan:?} {}",
                burst.index()
            );
        }
    }
}

#[test]
fn a_load_survives_a_damaged_command_or_answer() {
    let plan = plan(
        &KAI_16050,
        Settings::new().with_exposure(Time::from_secs(1)),
    );
    let clean = Gateware::new();
    fpga(&clean, CONFIG).load(&plan).unwrap();
    let clean = clean.into_inner();
    assert!(clean.opcodes.ends_with(&[LOAD; 3]));
    for bad in 0..clean.opcodes.len() {
        for (bad_commands, bad_answers) in [(vec![bad], vec![]), (vec![], vec![bad])] {
            let gateware = Gateware::new();
            gateware.borrow_mut().bad_commands = bad_commands;
            gateware.borrow_mut().bad_answers = bad_answers;
            let mut fpga = fpga(&gateware, CONFIG);
            assert_eq!((fpga.load(&plan), fpga.retries()), (Ok(()), 1));
            assert_eq!(gateware.borrow().steps, clean.steps);
        }
    }
}

#[test]
fn a_load_that_is_always_damaged_fails_and_leaves_nothing_to_play() {
    let (gateware, plan) = (Gateware::new(), plan(&KAI_2020, Settings::new()));
    let mut fpga = fpga(&gateware, CONFIG);
    fpga.load(&plan).unwrap();
    let first_load = gateware.borrow().opcodes.len() + 2;
    gateware.borrow_mut().bad_commands = (first_load..99).collect();
    assert_eq!(fpga.load(&plan), Err(Error::NoAnswer));
    assert_eq!(
        fpga.run(&plan.bursts().next().unwrap()),
        Err(Error::NotLoaded)
    );
}

#[test]
fn the_guard_gets_the_parts_own_limits() {
    // At 10 MHz. The KAI-2020's t_S is at most 10 us and its t_V3rd 15 us. The KAI-08051's t_sub
    // and t_pd have no maximum, and are at least 1 us. The KAF-16801 has neither pulse.
    for (sensor, shutter, third) in [
        (&KAI_2020, 100, 150),
        (&KAI_08051, 20, 20),
        (&KAF_16801, 0, 0),
    ] {
        let gateware = Gateware::new();
        let config = CONFIG.with_watchdog(Time::from_micros(10_240));
        fpga(&gateware, config)
            .load(&plan(sensor, Settings::new()))
            .unwrap();
        assert_eq!(gateware.borrow().limits, [shutter, 0, third, 0, 100, 0]);
    }
}

#[test]
fn a_plan_that_this_gateware_cannot_play_is_refused_before_anything_is_loaded() {
    let refusal = |config, plan: &Plan, change: fn(&mut [u8; 40])| {
        let gateware = Gateware::new();
        change(&mut gateware.borrow_mut().status);
        let error = fpga(&gateware, config).load(plan).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Refused);
        assert_eq!(gateware.borrow().opcodes, [STATUS]);
        error.to_string()
    };
    let quad = plan(&KAI_08051, Settings::new().with_outputs(Outputs::Quad));
    assert_eq!(
        refusal(CONFIG, &quad, |status| status[1] = 2),
        "the plan reads 4 converters, and the gateware is built for 2"
    );
    let short = refusal(CONFIG, &quad, |status| {
        status[18..20].copy_from_slice(&[9, 0])
    });
    assert!(short.starts_with("SUB is pulsed for 1 us, and the guard's limit is 900 ns"));
    let rate = refusal(Config::new(Hertz::from_mhz(20)), &quad, |_| {});
    assert!(rate.contains("10 MHz") && rate.contains("20 MHz"));

    let delayed = plan(
        &KAF_16801,
        Settings::new()
            .with_exposure(Time::from_millis(1))
            .with_trigger_delay(Time::from_millis(1)),
    );
    let by_hand = CONFIG.without_clocks(Clock::Shutter.into());
    assert!(refusal(by_hand, &delayed, |_| {}).contains("shutter"));
}
