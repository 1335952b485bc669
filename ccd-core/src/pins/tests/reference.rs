//! The quick ways through a burst, against plain ones that look everything up at each step.

use super::std::{rc::Rc, vec, vec::Vec};
use crate::board::{Capture, ClocksBase, Converter, Engine, StrobeRules, asynch};
use crate::pins::{ClockPin, ClocksError, PinClocks};
use crate::power::tests::{GEOMETRY, LIMITS, PIXEL, STAGES};
use crate::program::store::{Form, StoredRun};
use crate::program::{Burst, Step};
use crate::sensor::{Phase, PhaseTable, Provenance, Purpose, TimingLimit};
use crate::sequencer::{Area, Sequence};
use crate::{Clock, Clock::*, Hertz, Levels, Plan, Sensor, Settings, Ticks, Time};
use core::cell::RefCell;
use embedded_hal::digital::{ErrorKind, ErrorType, InputPin, OutputPin};
use pollster::block_on;

const T: TimingLimit = TimingLimit::at_least("t", Time::from_micros(3));
const SHIFT: &[Phase] = &[Phase::new(&[V1], &T), Phase::new(&[], &T)];
const PULSES: &[Phase] = &[
    Phase::new(&[Sub], &T),
    Phase::new(&[V1Third], &T),
    Phase::new(&[], &T),
];

/// Every form of run, with and without a clock held, in bursts with and without a hold.
fn sequence(sequence: &mut Sequence<'_>) {
    Area::new(sequence);
    sequence.gates(Purpose::Shutter, 2);
    sequence.gates(Purpose::Line, 1);
    sequence.line();
    sequence.play_pending();
    sequence.set_active(Levels::of(&[Dump]));
    sequence.gates(Purpose::Line, 2);
    sequence.wait(Ticks::new(5_000));
    sequence.line();
    let pass = sequence.end_burst(Ticks::new(7_000));
    sequence.play(pass, 1);
}

static PART: Sensor = Sensor::new("PART", sequence, GEOMETRY, PIXEL.with_reset_in_blanking())
    .with_rails(STAGES, LIMITS)
    .with_table(&PhaseTable::new(
        Purpose::Line,
        Provenance::Inferred,
        0,
        SHIFT,
    ))
    .with_table(&PhaseTable::new(
        Purpose::Shutter,
        Provenance::Inferred,
        0,
        PULSES,
    ));

pub(super) const WIRED: [Clock; 10] = [CdsClk2, H2, Sub, V1, AdcClk, R, V1Third, H1, Dump, CdsClk1];

pub(super) fn plan(engine: Engine, channels: u8, settings: &Settings) -> Plan {
    let rules = StrobeRules::new(Time::from_nanos(200)).adc_clock(Time::from_nanos(30), Time::ZERO);
    Plan::new(
        &PART,
        settings,
        engine,
        Converter::strobed(rules, channels, 3, 16),
    )
    .unwrap()
}

pub(super) fn plans(engine: Engine) -> Vec<Plan> {
    let plain = Settings::new();
    let slow = plain.with_pixel_rate(Hertz::new(100_000));
    let all = [
        plain,
        plain.with_binning(2, 1),
        plain.with_binning(4, 1),
        slow,
        slow.with_binning(2, 1),
    ];
    let late_video = plan(engine.with_video_delay(Time::from_micros(1)), 1, &all[4]);
    (1..=3)
        .flat_map(|channels| all.map(|settings| plan(engine, channels, &settings)))
        .chain([late_video])
        .collect()
}

/// The steps of a burst, straight from the stored tables.
fn plain_steps(plan: &Plan, burst: &Burst<'_>) -> Vec<Step> {
    let (program, mut all) = (&plan.program, Vec::new());
    let mut add = |levels: Levels, ticks: u32, is_at_rest: bool| match program.reset_pulse {
        Some(pulse) if is_at_rest => (0..ticks / pulse.period).for_each(|_| {
            all.push(Step {
                levels: levels.with(R, true),
                ticks: pulse.width,
            });
            all.push(Step {
                levels,
                ticks: pulse.period - pulse.width,
            });
        }),
        _ => all.extend((ticks > 0).then_some(Step { levels, ticks })),
    };
    let pixel = |bin: u8| {
        let halves =
            [program.cycle.first_half, program.cycle.second_half].map(|it| it.of(&program.steps));
        let shifts = program
            .cycle
            .shift
            .of(&program.steps)
            .repeat(usize::from(bin) - 1);
        [halves[0], &shifts, halves[1]].concat()
    };
    let stored = program.bursts[burst.index()];
    for outer in stored.runs.of(&program.runs) {
        let runs = match outer.form {
            Form::Line => program.line.of(&program.runs),
            _ => &[*outer],
        };
        for &StoredRun {
            form,
            count,
            active,
        } in runs
        {
            let (pass, times) = match form {
                Form::Gates(table) => (table.of(&program.steps).to_vec(), count),
                Form::Pixels { bin } => (pixel(bin), count),
                Form::Drain => (pixel(1), count),
                _ => (
                    vec![Step {
                        levels: program.rest,
                        ticks: count,
                    }],
                    1,
                ),
            };
            for Step { mut levels, ticks } in pass.repeat(times as usize) {
                for clock in [H1, H2, H1BR, H2BR]
                    .into_iter()
                    .filter(|_| form == Form::Drain)
                {
                    levels = levels.with(clock, program.rest.contains(clock));
                }
                for clock in (outer.active | active).iter() {
                    levels = levels.with(clock, !program.rest.contains(clock));
                }
                add(levels, ticks, matches!(form, Form::Gates(_) | Form::Wait));
            }
        }
    }
    add(program.rest ^ stored.active, stored.hold, true);
    all
}

#[test]
fn a_burst_gives_the_steps_of_its_tables() {
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL);
    let with_reset = plans(engine.keeps_reset());
    assert!(
        with_reset
            .iter()
            .all(|plan| plan.program.reset_pulse.is_some())
    );
    for plan in plans(engine).iter().chain(&with_reset) {
        assert_eq!(plan.bursts().count(), 2);
        for burst in plan.bursts() {
            assert_eq!(Vec::from_iter(burst.steps()), plain_steps(plan, &burst));
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Set(usize, bool),
    Read(usize),
    Delay(u32),
}

/// A pin or a delay, which adds its calls to a shared log. The call at the place `failing` fails.
#[derive(Clone, Default)]
struct Logged {
    number: usize,
    failing: Option<usize>,
    log: Rc<RefCell<Vec<Call>>>,
}

impl Logged {
    fn pin(&self, number: usize) -> Self {
        Self {
            number,
            ..self.clone()
        }
    }

    fn call(&self, call: Call) -> Result<usize, ErrorKind> {
        let place = self.log.borrow().len();
        self.log.borrow_mut().push(call);
        if self.failing == Some(place) {
            Err(ErrorKind::Other)
        } else {
            Ok(place)
        }
    }
}

impl ErrorType for Logged {
    type Error = ErrorKind;
}

impl OutputPin for Logged {
    fn set_low(&mut self) -> Result<(), ErrorKind> {
        self.call(Call::Set(self.number, false)).map(drop)
    }

    fn set_high(&mut self) -> Result<(), ErrorKind> {
        self.call(Call::Set(self.number, true)).map(drop)
    }
}

impl InputPin for Logged {
    fn is_high(&mut self) -> Result<bool, ErrorKind> {
        self.call(Call::Read(self.number))
            .map(|place| place.count_ones() % 2 == 1)
    }

    fn is_low(&mut self) -> Result<bool, ErrorKind> {
        unreachable!("a bus is read by `is_high`")
    }
}

impl embedded_hal::delay::DelayNs for Logged {
    fn delay_ns(&mut self, nanos: u32) {
        let _ = self.call(Call::Delay(nanos));
    }
}

impl embedded_hal_async::delay::DelayNs for Logged {
    async fn delay_ns(&mut self, nanos: u32) {
        let _ = self.call(Call::Delay(nanos));
    }
}

type Outcome = Result<Vec<u16>, ClocksError<ErrorKind, ErrorKind>>;

fn is_inverted(pin: usize) -> bool {
    pin % 3 == 1
}

/// What `PinClocks` has always done, from rest. Users' mock tests expect these very calls.
fn plain_walk(board: &Logged, wired: &[Clock], plan: &Plan, burst: &Burst<'_>) -> Outcome {
    let (mut before, mut bits) = (plan.rest(), Vec::new());
    let steps = plain_steps(plan, burst)
        .into_iter()
        .map(|step| (step.levels, Some(step.ticks)));
    for (levels, ticks) in steps.chain([(burst.rest(), None)]) {
        if (before ^ levels).contains(AdcClk) && bits.len() < 16 * burst.words() {
            for bit in (0..8).rev() {
                bits.push(board.pin(bit).is_high().map_err(ClocksError::Input)?);
            }
        }
        let turn_of = |clock| match (before.contains(clock), levels.contains(clock), clock) {
            (true, false, CdsClk1 | CdsClk2) => Some(0),
            (false, true, _) => Some(1),
            (true, false, _) => Some(2),
            _ => None,
        };
        for turn in 0..3 {
            let mut outcome = Ok(());
            for (pin, &clock) in wired
                .iter()
                .enumerate()
                .filter(|(_, clock)| turn_of(**clock) == Some(turn))
            {
                let set = board
                    .pin(pin)
                    .set_state((levels.contains(clock) != is_inverted(pin)).into());
                outcome = outcome.and(set.map_err(|error| ClocksError::Output(clock, error)));
            }
            outcome?;
        }
        let _ = ticks.map(|ticks| board.call(Call::Delay(ticks)));
        before = levels;
    }
    let word = |bits: &[bool]| bits.iter().fold(0, |word, &bit| word << 1 | u16::from(bit));
    Ok(bits.chunks(16).map(word).collect())
}

/// Holds every front of `PinClocks` to the plain walk, and gives the number of calls.
fn compare<const N: usize>(
    wired: [Clock; N],
    plan: &Plan,
    burst: &Burst<'_>,
    failing: Option<usize>,
) -> usize {
    // Parking at rest sets each pin once.
    let board = Logged {
        failing: failing.map(|place| N + place),
        ..Logged::default()
    };
    board.log.replace(vec![Call::Delay(0); N]);
    let expected = (
        plain_walk(&board, &wired, plan, burst),
        board.log.take().split_off(N),
    );
    for (is_async, is_guarded) in [(false, false), (false, true), (true, false), (true, true)] {
        let pins = core::array::from_fn::<_, N, _>(|number| {
            let pin = ClockPin::new(wired[number], board.pin(number));
            if is_inverted(number) {
                pin.inverted()
            } else {
                pin
            }
        });
        let mut clocks = PinClocks::new(pins, board.clone())
            .with_capture([core::array::from_fn(|bit| board.pin(bit))]);
        if is_guarded {
            clocks = clocks.with_critical_pulses();
        }
        clocks.park(plan.rest()).unwrap();
        let mut words = vec![0xA5A5; burst.words()];
        let stored = match is_async {
            true => block_on(asynch::Capture::capture(&mut clocks, burst, &mut words)),
            false => clocks.capture(burst, &mut words),
        };
        let found = (
            stored.map(|count| words[..count].to_vec()),
            board.log.take().split_off(N),
        );
        assert!(found == expected, "{plan:?}, failing at {failing:?}");
    }
    expected.1.len()
}

#[test]
fn pin_clocks_make_the_calls_of_a_plain_walk() {
    // So many pins move together on the second board that its pixels cannot be recorded.
    let crowded: [Clock; 22] = core::array::from_fn(|pin| *WIRED.get(pin).unwrap_or(&H1));
    for plan in plans(Engine::new(Hertz::new(1_000_000_000), Levels::ALL)) {
        for burst in plan.bursts() {
            assert!(compare(WIRED, &plan, &burst, None) > 100);
            compare(crowded, &plan, &burst, None);
        }
    }
}

#[test]
fn they_stop_where_a_plain_walk_does_whichever_call_fails() {
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL);
    let plan = plan(engine, 1, &Settings::new().with_binning(2, 1));
    let burst = plan.bursts().next().unwrap();
    let doubled: [Clock; 13] =
        core::array::from_fn(|pin| [&WIRED[..], &[H1, H2, CdsClk2]].concat()[pin]);
    for failing in 0..compare(doubled, &plan, &burst, None) {
        compare(doubled, &plan, &burst, Some(failing));
    }
}
