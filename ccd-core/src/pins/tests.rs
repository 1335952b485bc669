extern crate std;

mod buses;
mod mocks;
mod port;
mod pulses;
mod reference;
mod supplies;

use super::*;
use crate::board::{Clocks, ClocksBase, Converter, Rails, RailsBase, Reading, StrobeRules, asynch};
use crate::power::tests::{GEOMETRY, LIMITS, PIXEL, POWER, STAGES, mv};
use crate::sensor::{Phase, PhaseTable, Provenance, Purpose, TimingLimit};
use crate::sequencer::{Area, Sequence};
use crate::{Clock, Levels, Millivolts, Ohms, Plan, Rail, Sensor, Settings, Time};
use core::cell::RefCell;
use core::task::{Context, Poll, Waker};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};
use std::rc::Rc;
use std::vec::Vec;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seen {
    High(&'static str),
    Low(&'static str),
    Nanos(u32),
}
use Seen::{High, Low, Nanos};

/// A pin or a delay. All that come from one another share a record, so that order can be checked.
#[derive(Clone, Debug, Default)]
struct Spy {
    name: &'static str,
    record: Rc<RefCell<Vec<Seen>>>,
}

impl Spy {
    fn pin(&self, name: &'static str) -> Self {
        Self {
            name,
            ..self.clone()
        }
    }

    fn note(&self, seen: Seen) -> Result<(), Infallible> {
        self.record.borrow_mut().push(seen);
        Ok(())
    }
}

impl ErrorType for Spy {
    type Error = Infallible;
}

impl OutputPin for Spy {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.note(Low(self.name))
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.note(High(self.name))
    }
}

impl InputPin for Spy {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(true)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(false)
    }
}

impl DelayNs for Spy {
    fn delay_ns(&mut self, nanos: u32) {
        let Ok(()) = self.note(Nanos(nanos));
    }
}

/// Is pending once, as a timer is. One named "stalled" is pending for ever.
impl embedded_hal_async::delay::DelayNs for Spy {
    async fn delay_ns(&mut self, nanos: u32) {
        let mut polled = false;
        let ready =
            |_: &mut Context<'_>| match core::mem::replace(&mut polled, self.name != "stalled") {
                true => Poll::Ready(()),
                false => Poll::Pending,
            };
        core::future::poll_fn(ready).await;
        DelayNs::delay_ns(self, nanos);
    }
}

type Fed = &'static [(Rail, Millivolts)];
const ESD: Fed = &[(Rail::Esd, mv(-9_000))];
const VDD: Fed = &[(Rail::Vdd, mv(15_000))];
const BIASES: Fed = &[(Rail::Rd, mv(12_000)), (Rail::Og, mv(-2_000))];
const LEVELS: Fed = &[(Rail::V1Low, mv(-8_000)), (Rail::V1High, mv(2_000))];

fn enables<const N: usize>(spy: &Spy, supplies: [Fed; N]) -> EnableRails<Spy, Spy, N> {
    let supply = |rails| Supply::new(spy.clone(), rails, Time::from_micros(1));
    EnableRails::new(supplies.map(supply), spy.clone())
}

#[test]
fn supplies_keep_their_polarity_and_settle_once_for_the_slowest() {
    let spy = Spy::default();
    let slow = Supply::new(spy.pin("esd"), ESD, Time::from_nanos(6_001)).active_low();
    let fast = Supply::new(spy.pin("vdd"), VDD, Time::from_micros(2));
    let supplies = [
        slow.with_power_good(spy.clone(), PinState::Low),
        fast.without_power_good(),
    ];
    let mut rails = EnableRails::new(supplies, spy.clone());
    rails.set(Rail::Esd, mv(-9_000)).unwrap();
    rails.set(Rail::Vdd, mv(15_000)).unwrap();
    rails.settle().unwrap();
    rails.set(Rail::Vdd, Millivolts::ZERO).unwrap();
    rails.settle().unwrap();
    assert_eq!(
        spy.record.take(),
        [
            Low("esd"),
            High("vdd"),
            Nanos(7_000),
            Low("vdd"),
            Nanos(2_000)
        ]
    );
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::PowerGood(false)));
    assert_eq!(rails.measure(Rail::Vdd), Ok(Reading::Unknown));
}

#[test]
fn wiring_that_cannot_follow_the_plan_is_refused() {
    const WITH_VDD: Fed = &[(Rail::Vdd, mv(15_000)), (Rail::Rd, mv(12_000))];
    const TWO_STAGES: Fed = &[(Rail::Esd, mv(-9_000)), (Rail::Og, mv(-2_000))];
    let spy = Spy::default();
    let refusal = |supplies: [Fed; 4]| enables(&spy, supplies).check_wiring(&POWER).err();
    assert_eq!(refusal([ESD, VDD, BIASES, LEVELS]), None);
    assert_eq!(
        refusal([ESD, VDD, BIASES, ESD]),
        Some(WiringError::WiredTwice(Rail::Esd))
    );
    assert_eq!(
        refusal([ESD, WITH_VDD, &[], &[]]),
        Some(WiringError::Shared(Rail::Vdd, Rail::Rd))
    );
    assert_eq!(
        refusal([TWO_STAGES, &[], &[], &[]]),
        Some(WiringError::Shared(Rail::Esd, Rail::Og))
    );
    let (rail, level) = VDD[0];
    assert_eq!(
        refusal([ESD, &[], BIASES, LEVELS]),
        Some(WiringError::NotWired { rail, level })
    );
    assert_eq!(spy.record.take(), []);
}

#[test]
fn joined_sources_keep_their_supplies_apart_and_each_sets_its_own() {
    let spy = Spy::default();
    let first = enables(&spy.pin("first"), [ESD, VDD]);
    let mut rails = first.and(enables(&spy.pin("second"), [BIASES, LEVELS]));
    assert_eq!(rails.check(&POWER), Ok(()));
    rails.set(Rail::Og, mv(-2_000)).unwrap();
    rails.set(Rail::Vdd, Millivolts::ZERO).unwrap();
    assert_eq!(spy.record.take(), [High("second"), Low("first")]);
}

#[test]
fn probes_answer_their_own_question_and_pass_the_other_on() {
    let voltmeter = |rail| Ok::<_, ()>((rail == Rail::Esd).then_some(mv(-8_950)));
    let measured = Measured::new(enables(&Spy::default(), [ESD, VDD]), voltmeter);
    let mut rails = Identified::new(measured, || Ok::<_, ()>(Ohms::new(10_000)));
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::Level(mv(-8_950))));
    assert_eq!(rails.measure(Rail::Vdd), Ok(Reading::Unknown));
    assert_eq!(rails.identify(), Ok(Some(Ohms::new(10_000))));
}

#[test]
fn parking_ends_a_shutter_pulse_first_then_raises_then_lowers() {
    let spy = Spy::default();
    let pins = [
        ClockPin::new(Clock::V1, spy.pin("v1")),
        ClockPin::new(Clock::V2, spy.pin("v2")).inverted(),
        ClockPin::new(Clock::Sub, spy.pin("sub")),
    ];
    let mut clocks = PinClocks::new(pins, spy.clone());
    clocks.park(Levels::of(&[Clock::V2])).unwrap();
    assert_eq!(spy.record.take(), [Low("sub"), Low("v2"), Low("v1")]);
    clocks.park(Levels::of(&[Clock::Sub])).unwrap();
    assert_eq!(spy.record.take(), [High("sub"), Low("v1"), High("v2")]);
}

/// One burst: a shutter pulse, a third-level pulse and a line.
fn pulses_and_a_line(clocks: &impl ClocksBase) -> Plan {
    const T: TimingLimit = TimingLimit::at_least("t", Time::from_micros(3));
    const PULSES: &[Phase] = &[
        Phase::new(&[Clock::Sub], &T),
        Phase::new(&[Clock::V1Third], &T),
        Phase::new(&[], &T),
    ];
    fn sequence(sequence: &mut Sequence<'_>) {
        Area::new(sequence);
        sequence.gates(Purpose::Shutter, 1);
        sequence.line();
        sequence.play_pending();
    }
    static PULSED: Sensor = Sensor::new("PULSED", sequence, GEOMETRY, PIXEL)
        .with_rails(STAGES, LIMITS)
        .with_table(&PhaseTable::new(
            Purpose::Shutter,
            Provenance::Inferred,
            0,
            PULSES,
        ));
    let converter = Converter::strobed(StrobeRules::new(Time::from_nanos(200)), 1, 3, 16);
    Plan::new(&PULSED, &Settings::new(), clocks.engine(), converter).unwrap()
}

fn pin_clocks(spy: &Spy) -> PinClocks<Spy, Spy, 8> {
    use Clock::*;
    let clocks = [Sub, V1Third, H1, H2, R, AdcClk, CdsClk1, CdsClk2];
    PinClocks::new(
        clocks.map(|clock| ClockPin::new(clock, spy.pin(clock.name()))),
        spy.clone(),
    )
}

#[test]
fn a_future_that_is_no_longer_polled_leaves_no_pulse_on() {
    for delay in ["timer", "stalled"] {
        let spy = Spy::default().pin(delay);
        let mut clocks = pin_clocks(&spy);
        let plan = pulses_and_a_line(&clocks);
        let burst = plan.bursts().next().unwrap();
        let mut run = core::pin::pin!(asynch::Clocks::run(&mut clocks, &burst));
        assert!(
            run.as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
        let record = spy.record.take();
        let start = record.iter().position(|&seen| seen == High("SUB")).unwrap();
        let mut expected = std::vec![
            High("SUB"),
            Nanos(3_000),
            High("V1_3RD"),
            Low("SUB"),
            Nanos(3_000),
            Low("V1_3RD")
        ];
        expected.retain(|seen| delay == "timer" || !matches!(seen, Nanos(_)));
        assert_eq!(record[start..], expected);
    }
}

#[test]
fn a_strobe_falls_before_the_edges_that_come_with_it() {
    let spy = Spy::default();
    let mut clocks = pin_clocks(&spy);
    let plan = pulses_and_a_line(&clocks);
    clocks.park(plan.rest()).unwrap();
    spy.record.take();
    Clocks::run(&mut clocks, &plan.bursts().next().unwrap()).unwrap();
    let (record, fall) = (spy.record.take(), Low(Clock::CdsClk2.name()));
    let steps = record.split(|seen| matches!(seen, Nanos(_)));
    let sampling: Vec<_> = steps.filter(|edges| edges.contains(&fall)).collect();
    assert!(sampling.len() >= 6);
    assert!(
        sampling.iter().all(|edges| edges[0] == fall),
        "{sampling:?}"
    );
}

#[test]
fn the_boards_times_reach_the_planner() {
    let [edge, margin, shutter] = [1, 2, 3].map(Time::from_micros);
    let clocks = pin_clocks(&Spy::default())
        .with_gate_edge(edge)
        .with_gate_margin(margin);
    let engine = clocks.with_shutter_time(shutter).engine();
    assert_eq!(
        [
            engine.gate_edge(),
            engine.gate_margin(),
            engine.shutter_time()
        ],
        [edge, margin, shutter]
    );
}

#[test]
fn a_meter_on_one_joined_source_reads_the_rails_of_both() {
    let spy = Spy::default();
    let (mut lent, other) = (enables(&spy, [ESD, VDD]), enables(&spy, [BIASES, LEVELS]));
    let meter = |rail| Ok::<_, ()>(Some(POWER.level(rail)));
    let mut rails = Measured::new(&mut lent, meter).and(other);
    assert_eq!(rails.check(&POWER), Ok(()));
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::Level(mv(-9_000))));
    assert_eq!(rails.measure(Rail::Rd), Ok(Reading::Level(mv(12_000))));
    let twice = Measured::new(lent, meter).and(enables(&spy, [ESD]));
    assert_eq!(
        twice.check(&POWER),
        Err(JoinedError::Wiring(WiringError::WiredTwice(Rail::Esd)))
    );
}
