//! The async front on an RP2040: that it sleeps, and what a dropped future leaves behind.

use super::chip::{CHIP, idle};
use super::registers::{channel, pio};
use super::{MEMORY_WORDS, TICK, TWO_PHASE, ad9826, board};
use crate::{Chip, PioEngine, on_interrupt};
use ccd_core::board::ClocksBase;
use ccd_core::board::asynch::{Capture, Clocks};
use ccd_core::program::Burst;
use ccd_core::{Async, Clock, Hertz, Plan, Settings, Stage, Time, Window};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

/// The crate keeps one sleeper for each block, whatever the thread.
static PIO1: Mutex<()> = Mutex::new(());
const FOR_EVER: u64 = 50_000_000;

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Polls `future` only when it has been woken, and drops it after `cycles`. Counts the polls.
fn run_for<T>(cycles: u64, future: impl Future<Output = T>) -> (Option<T>, u32) {
    let (mut future, woken, mut polls) = (pin!(future), Arc::new(Woken(true.into())), 0);
    let waker = Waker::from(woken.clone());
    for _ in 0..cycles {
        if woken.0.swap(false, Ordering::Relaxed) {
            polls += 1;
            if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                return (Some(value), polls);
            }
        }
        idle(1);
        if CHIP.with_borrow(|chip| chip.interrupts()) {
            on_interrupt();
            assert!(
                !CHIP.with_borrow(|chip| chip.interrupts()),
                "the interrupt would never end"
            );
        }
    }
    (None, polls)
}

fn loaded(exposure: Time) -> (PioEngine<Async>, Plan, MutexGuard<'static, ()>) {
    let (turn, board) = (
        PIO1.lock().unwrap_or_else(PoisonError::into_inner),
        board(TWO_PHASE, 0),
    );
    let memory = vec![0; MEMORY_WORDS].leak();
    CHIP.with_borrow_mut(|chip| {
        chip.lend(memory);
        chip.adc_clock = board.pinout().find(Clock::AdcClk).unwrap().0;
    });
    let dma = [7, 4, 9].map(|number| channel(Chip::Rp2040, number));
    let mut engine =
        PioEngine::new_async(pio(Chip::Rp2040, 1), dma, TICK, &board.wiring(), memory).unwrap();
    let settings = Settings::new()
        .with_pixel_rate(Hertz::from_mhz(5))
        .with_exposure(exposure);
    let settings = settings
        .with_flushes(0)
        .with_window(Window::new(0, 0, 1600, 4));
    let plan = Plan::new(&ccd_kai::KAI_2020, &settings, engine.engine(), ad9826(1)).unwrap();
    engine.load(&plan).unwrap();
    engine.park(plan.rest()).unwrap();
    (engine, plan, turn)
}

/// The burst that is played four times running.
fn line(plan: &Plan) -> Burst<'_> {
    let bursts: Vec<_> = plan.frame().collect();
    let is_line = |four: &&[(Stage, Burst<'_>)]| {
        four.iter()
            .all(|(stage, it)| *stage == Stage::Read && it.index() == four[0].1.index())
            && four[0]
                .1
                .steps()
                .any(|step| !step.levels().contains(Clock::AdcClk))
    };
    bursts.windows(4).find(is_line).unwrap()[0].1
}

/// Captures a line, whose bytes must count up without a gap. Gives the number of polls.
fn assert_captures(engine: &mut PioEngine<Async>, line: &Burst<'_>) -> u32 {
    let mut words = vec![0; line.words()];
    CHIP.with_borrow_mut(|chip| chip.lend(&mut words));
    let (count, polls) = run_for(FOR_EVER, engine.capture(line, &mut words));
    CHIP.with_borrow_mut(|chip| chip.take_back());
    assert_eq!(count, Some(Ok(words.len())));
    let bytes: Vec<u8> = words[1..]
        .iter()
        .flat_map(|word| word.to_be_bytes())
        .collect();
    assert!(
        bytes
            .windows(2)
            .all(|pair| pair[1] == pair[0].wrapping_add(1)),
        "{bytes:?}"
    );
    polls
}

#[test]
fn it_sleeps_through_a_line_and_through_a_long_hold() {
    let (mut engine, plan, _turn) = loaded(Time::from_millis(20));
    for (_, burst) in plan.frame().take_while(|&(stage, _)| stage != Stage::Read) {
        let (outcome, polls) = run_for(FOR_EVER, engine.run(&burst));
        assert!(
            outcome == Some(Ok(())) && polls <= 3,
            "{outcome:?} after {polls} polls"
        );
    }
    assert!(assert_captures(&mut engine, &line(&plan)) <= 3);
}

#[test]
fn a_dropped_capture_lets_go_of_its_buffer_and_the_next_one_is_whole() {
    let (mut engine, plan, _turn) = loaded(Time::from_millis(1));
    let line = line(&plan);
    let length = line.ticks().get() - line.hold().get();
    for (cycles, parks) in [1, length / 2, length - 100]
        .into_iter()
        .flat_map(|it| [(it, false), (it, true)])
    {
        let mut words = vec![0; line.words()];
        CHIP.with_borrow_mut(|chip| chip.lend(&mut words));
        assert_eq!(run_for(cycles, engine.capture(&line, &mut words)).0, None);
        CHIP.with_borrow_mut(|chip| chip.take_back());
        if parks {
            engine.park(plan.rest()).unwrap();
        }
        assert_captures(&mut engine, &line);
    }
}

#[test]
fn a_dropped_burst_plays_to_its_end() {
    let (mut engine, plan, _turn) = loaded(Time::from_millis(1));
    let has_shutter =
        |burst: &Burst<'_>| burst.steps().any(|step| step.levels().contains(Clock::Sub));
    let shutter = plan.bursts().find(has_shutter).unwrap();
    assert_eq!(run_for(1, engine.run(&shutter)).0, None);

    let (gpio, _) = board(TWO_PHASE, 0).pinout().find(Clock::Sub).unwrap();
    let is_high = |_: &u64| {
        idle(1);
        CHIP.with_borrow(|chip| chip.pins >> gpio & 1 == 1)
    };
    let pulse = shutter
        .steps()
        .filter(|step| step.levels().contains(Clock::Sub));
    let cycles = (0..2 * shutter.ticks().get()).filter(is_high).count();
    assert_eq!(cycles as u64, pulse.map(|step| step.ticks().get()).sum());
}
