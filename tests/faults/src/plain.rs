//! What the parts made from plain pins promise, each on its own.

use crate::boards::{self, Wiring};
use crate::inject::{Device, Effect, Fault, Injected, Injector};
use crate::parts::Part;
use crate::rig::{Front, Kind, Rig};
use afe_drivers::ad9826::Inputs;
use ccd_core::board::{ClocksBase, Rails, RailsBase, Reading};
use ccd_core::pins::{
    ClockPin, ClocksError, EnableError, EnableRails, JoinedError, PinClocks, RailSource, Supply,
    WiringError,
};
use ccd_core::{
    Clock, Error, Hertz, Levels, Millivolts, PlanError, PoweredDown, Rail, Time, Waiver,
};
use ccd_sim::{Bench, BenchDelay, BenchOutput, FrontEnd, Traffic};
use embedded_hal::digital::PinState;
use std::rc::Rc;

const MILLISECOND: Time = Time::from_millis(1);

fn logged(part: &Part, fault: Option<Fault>) -> Rc<Injector> {
    Injector::new(
        part.bench(FrontEnd::ad9826(1)).logged().build().unwrap(),
        fault,
    )
}

/// Each state of the clocks, with its time.
fn clock_states(log: Vec<(Time, Traffic)>) -> Vec<(Time, Levels)> {
    log.into_iter()
        .filter_map(|(at, traffic)| {
            if let Traffic::Clocks(levels) = traffic {
                Some((at, levels))
            } else {
                None
            }
        })
        .collect()
}

#[test]
fn inverting_drivers_give_the_sensor_the_same_levels() {
    let some = Levels::of(&[
        Clock::V1,
        Clock::V2Third,
        Clock::H2,
        Clock::Sub,
        Clock::AdcClk,
        Clock::LogR,
    ]);
    for part in [Part::kai_2020(), Part::kli_4104()] {
        let [straight, mixed, inverted] = [Levels::NONE, some, Levels::ALL]
            .map(|set| Rig::new(part, Kind::Pins(set)).traffic(Front::Blocking));
        assert!(straight == mixed && straight == inverted, "{}", part.name());
    }
}

#[test]
fn of_edges_that_belong_together_the_rising_ones_come_first() {
    let states = clock_states(
        Rig::new(Part::kai_08051(), Kind::Pins(Levels::NONE)).traffic(Front::Blocking),
    );
    // These sample the video, so they fall before anything else moves.
    let strobes = Levels::of(&[Clock::CdsClk1, Clock::CdsClk2]);
    let mut overlaps = 0;
    for three in states.windows(3) {
        let [(_, before), (first_at, first), (second_at, second)] = *three else {
            unreachable!()
        };
        let (fell, then_rose) = (
            !before.without(first | strobes).is_empty(),
            !second.without(first).is_empty(),
        );
        assert!(first_at != second_at || !(fell && then_rose), "{three:?}");
        overlaps += usize::from(first.contains(Clock::H1) && first.contains(Clock::H2));
    }
    assert!(overlaps > 1_000);
}

#[test]
fn parking_takes_the_shutter_off_first_and_goes_on_past_a_failed_pin() {
    let clocks = [Clock::V1, Clock::V2, Clock::H1, Clock::H1, Clock::Sub];
    // The second park's third write is the first pin of H1.
    let injector = logged(
        &Part::kai_2020(),
        Some(Fault {
            step: 7,
            effect: Effect::Lost,
            lasts: false,
        }),
    );
    let bench = &injector.bench;
    // The second pin of H1 goes to the right-hand barriers.
    let loads = [Clock::V1, Clock::V2, Clock::H1, Clock::H1BR, Clock::Sub];
    let pins = [0, 1, 2, 3, 4].map(|pin| {
        ClockPin::new(
            clocks[pin],
            injector.wrap(Device::ClockPin(loads[pin]), bench.clock_pin(loads[pin])),
        )
    });
    let mut driver = PinClocks::new(pins, bench.delay());
    driver.park(Levels::of(&[Clock::V2, Clock::Sub])).unwrap();
    bench.take_log();

    assert_eq!(
        driver.park(Levels::of(&[Clock::V1, Clock::H1])),
        Err(ClocksError::Output(Clock::H1, Injected))
    );
    let states: Vec<_> = clock_states(bench.take_log())
        .into_iter()
        .map(|(_, levels)| levels)
        .collect();
    use Clock::{H1BR, V1, V2};
    assert_eq!(
        states,
        [&[V2][..], &[V1, V2], &[V1, V2, H1BR], &[V1, H1BR]].map(Levels::of)
    );
}

#[test]
fn plain_pins_refuse_what_they_cannot_keep() {
    let mut part = Part::kai_2020();
    let injector = logged(&part, None);
    let (bench, afe) = (&injector.bench, || {
        boards::ad9826s::<1>(&injector, Inputs::RedBlue)
    });
    let camera = PoweredDown::new(
        (
            bench.rails(),
            boards::pins::<1>(&injector, Levels::NONE),
            afe(),
        ),
        part.power,
    );
    for needed in [Waiver::PixelPeriod, Waiver::GateMaxima] {
        let refusal = camera.plan(&part.settings).unwrap_err();
        assert!(
            matches!(refusal, Error::Plan(PlanError::CannotKeep { waiver, .. }) if waiver == needed),
            "{refusal:?}"
        );
        part.settings = part.settings.with_waiver(needed);
    }
    camera.plan(&part.settings).unwrap();

    let blind = PoweredDown::new(
        (
            bench.rails(),
            boards::pins::<0>(&injector, Levels::NONE),
            afe(),
        ),
        part.power,
    );
    assert_eq!(
        blind.plan(&part.settings).unwrap_err(),
        Error::Clocks(ClocksError::TooFewBuses {
            needed: 1,
            given: 0
        })
    );
    let afe = boards::ad9979s::<2>(&injector, Hertz::from_mhz(10));
    let outrun = PoweredDown::new(
        (
            bench.rails(),
            boards::pins::<2>(&injector, Levels::NONE),
            afe,
        ),
        part.power,
    );
    assert_eq!(
        outrun.plan(&part.settings).unwrap_err(),
        Error::Clocks(ClocksError::FreeRunning)
    );
    assert_eq!(bench.take_log(), []);
}

type Rows = Vec<(Rail, Millivolts)>;

fn enables<const N: usize>(
    bench: &Bench,
    supplies: [Rows; N],
) -> EnableRails<BenchOutput, BenchDelay, N> {
    EnableRails::new(
        supplies.map(|rails| Supply::new(bench.enable_pin(&rails), rails.leak(), MILLISECOND)),
        bench.delay(),
    )
}

/// The rails of each stage that leave 0 V.
fn stages<const N: usize>(part: &Part) -> [Rows; N] {
    let live = part
        .power
        .levels()
        .filter(|(_, level)| *level != Millivolts::ZERO);
    std::array::from_fn(|stage| {
        live.clone()
            .filter(|(rail, _)| part.power.stage(*rail) == Some(stage))
            .collect()
    })
}

#[test]
fn supplies_that_cannot_keep_the_plan_are_refused_before_any_moves() {
    let part = Part::kai_08051();
    let bench = &logged(&part, None).bench.clone();
    let refusal = |change: &dyn Fn(&mut [Rows; 3])| {
        let mut supplies = stages(&part);
        change(&mut supplies);
        enables(bench, supplies)
            .check(&part.power)
            .err()
            .map(|error| error.to_string())
    };
    let says = |change: &dyn Fn(&mut [Rows; 3]), message| {
        assert_eq!(refusal(change).as_deref(), Some(message))
    };
    let volts = |volts: i32| Millivolts::new(1_000 * volts);
    assert_eq!(refusal(&|_| ()), None);
    assert_eq!(
        refusal(&|supplies| supplies[0].push((Rail::Guard, volts(10)))),
        None,
        "not this part's rail"
    );
    says(
        &|supplies| supplies[1].retain(|(rail, _)| *rail != Rail::Rd),
        "Rail::Rd needs 12 V, but no supply feeds it",
    );
    says(
        &|supplies| supplies[0][0].1 = volts(-8),
        "Rail::Esd is -9 V in the plan, but its supply gives -8 V",
    );
    says(
        &|supplies| supplies[1].insert(0, (Rail::Esd, volts(-9))),
        "Rail::Esd is listed more than once",
    );
    let apart = "Rail::Esd and Rail::Vdd share a supply, but must be switched apart";
    says(&|[first, second, _]| first.append(second), apart);
    let parked = "Rail::V1Low and Rail::Park share a supply, but must be switched apart";
    says(&|supplies| supplies[2].push((Rail::Park, volts(5))), parked);

    let [first, second, third] = stages(&part);
    let twice = enables(bench, [first.clone(), second]).and(enables(bench, [third, first]));
    assert_eq!(
        twice.check(&part.power),
        Err(JoinedError::Wiring(WiringError::WiredTwice(Rail::Esd)))
    );

    // Glow suppression would take the other drains down with VDD.
    let full_frame = Part::kaf_16801();
    let shared = enables::<2>(bench, stages(&full_frame)).check(&full_frame.power);
    assert!(matches!(
        shared,
        Err(EnableError::Wiring(WiringError::Shared(_, Rail::Vdd)))
    ));
    assert_eq!(bench.take_log(), []);
}

#[test]
fn supplies_have_a_polarity_and_a_stage_waits_for_its_slowest() {
    const ESD: (Rail, Millivolts) = (Rail::Esd, Millivolts::new(-9_000));
    const SUB: (Rail, Millivolts) = (Rail::Sub, Millivolts::new(10_000));
    let bench = &logged(&Part::kai_2020(), None).bench.clone();
    // The bench's pins are active high, so each of these reads the other way round.
    let low = Supply::new(bench.enable_pin(&[ESD]), &[ESD], Time::from_millis(7)).active_low();
    let low = low.with_power_good(bench.power_good_pin(ESD.0, ESD.1), PinState::Low);
    let high = Supply::new(bench.enable_pin(&[SUB]), &[SUB], MILLISECOND).without_power_good();
    let mut rails = EnableRails::new([low, high], bench.delay());

    rails.set(Rail::Esd, Millivolts::ZERO).unwrap();
    rails.set(Rail::Sub, SUB.1).unwrap();
    rails.settle().unwrap();
    rails.settle().unwrap();
    assert_eq!(
        (
            bench.voltage(Rail::Esd),
            bench.voltage(Rail::Sub),
            bench.now()
        ),
        (ESD.1, SUB.1, Time::from_millis(7))
    );
    assert_eq!(
        (rails.measure(Rail::Esd), rails.measure(Rail::Sub)),
        (Ok(Reading::PowerGood(false)), Ok(Reading::Unknown))
    );
    assert!(matches!(
        rails.set(Rail::Esd, SUB.1),
        Err(EnableError::Wiring(WiringError::Fixed { .. }))
    ));
    assert!(matches!(
        rails.set(Rail::Vdd, SUB.1),
        Err(EnableError::Wiring(WiringError::NotWired { .. }))
    ));
    assert_eq!(bench.voltage(Rail::Esd), ESD.1);
}

#[test]
fn a_new_controller_lowers_the_rails_that_the_last_one_left_up() {
    for part in Part::all() {
        let injector = logged(&part, None);
        let bench = &injector.bench;
        let wiring = Wiring::new(&part);
        let dac = wiring.dac(bench);
        let board = || {
            (
                wiring.supplies_on(&injector, dac.clone()),
                bench.clocks(),
                boards::ad9826s::<1>(&injector, Inputs::Red),
            )
        };
        std::mem::forget(PoweredDown::new(board(), part.power).power_up().unwrap());
        assert!(!part.is_down(bench));
        drop(PoweredDown::new(board(), part.power).power_up().unwrap());
        assert!(part.is_down(bench));
        assert_eq!(bench.violations(), []);
    }
}

#[test]
fn a_camera_that_owns_its_board_lets_go_of_no_pin_while_a_rail_is_up() {
    let part = Part::kai_2020();
    let wiring = Wiring::new(&part);
    let board = |injector: &Rc<Injector>| {
        (
            wiring.supplies(injector),
            boards::engine(injector),
            boards::ad9826s::<1>(injector, Inputs::Red),
        )
    };
    let state = |injector: &Injector| (part.is_down(&injector.bench), injector.dropped.get() > 0);

    let blocking = logged(&part, None);
    drop(
        PoweredDown::new(board(&blocking), part.power)
            .power_up()
            .unwrap(),
    );
    assert_eq!(state(&blocking), (true, true));

    let stuck = logged(&part, None);
    let camera = PoweredDown::new(board(&stuck), part.power)
        .power_up()
        .unwrap();
    stuck
        .bench
        .stick_rail(Rail::Vdd, Some(part.power.level(Rail::Vdd)));
    drop(camera);
    assert_eq!(state(&stuck), (false, false));

    let asynch = logged(&part, None);
    drop(
        asynch
            .drive(PoweredDown::new_async(board(&asynch), part.power).power_up())
            .unwrap()
            .unwrap(),
    );
    assert_eq!(state(&asynch), (false, false));
}
