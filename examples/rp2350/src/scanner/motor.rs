//! The stepper motor. Its task runs in an interrupt, so that the work on the lines cannot delay a step.

use core::sync::atomic::{AtomicBool, Ordering};
use embassy_executor::InterruptExecutor;
use embassy_futures::select::{Either, select};
use embassy_rp::gpio::Output;
use embassy_rp::interrupt;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex;
use embassy_sync::signal::Signal;
use embassy_time::{Duration, Instant, Timer, block_for};

/// The quickest that the motor starts and stops without losing a step.
pub const TRAVEL_STEP: Duration = Duration::from_micros(125);
/// How long it stands before it turns round, so that its rotor has stopped ringing.
const TURN_PAUSE: Duration = Duration::from_millis(20);
/// More than the play in the lead screw, in steps.
const PLAY: i32 = 24;
/// The driver's shortest pulse, and its set-up time for the direction.
const PULSE: Duration = Duration::from_micros(3);

static EXECUTOR: InterruptExecutor = InterruptExecutor::new();
static ORDER: Signal<CriticalSectionRawMutex, (i32, Duration)> = Signal::new();
static IS_STILL: AtomicBool = AtomicBool::new(true);

#[interrupt]
fn SWI_IRQ_0() {
    // SAFETY: this is the interrupt that the executor was started with.
    unsafe { EXECUTOR.on_interrupt() }
}

/// Takes the driver's STEP and DIR. Where the motor stands now is position 0.
pub fn start(step: Output<'static>, forwards: Output<'static>) {
    EXECUTOR
        .start(interrupt::SWI_IRQ_0)
        .spawn(drive(step, forwards).unwrap());
}

/// Sends it to `position`, a step each `step_time`. It always arrives moving forwards.
pub fn go_to(position: i32, step_time: Duration) {
    IS_STILL.store(false, Ordering::Relaxed);
    ORDER.signal((position, step_time.max(TRAVEL_STEP)));
}

pub fn is_still() -> bool {
    IS_STILL.load(Ordering::Relaxed)
}

#[embassy_executor::task]
async fn drive(mut step: Output<'static>, mut forwards: Output<'static>) {
    let (mut position, mut target, mut step_time) = (0, 0, TRAVEL_STEP);
    let (mut due, mut stepped_at) = (Instant::MAX, Instant::MIN);
    // While it backs up: how far it must go before it turns round.
    let mut turn_at = None;
    loop {
        match select(ORDER.wait(), Timer::at(due)).await {
            Either::First(order) => {
                (target, step_time) = order;
                turn_at = (target < position || turn_at.is_some()).then_some(target - PLAY);
                due = Instant::now().max(stepped_at + TRAVEL_STEP);
            }
            Either::Second(()) => {
                forwards.set_level(turn_at.is_none().into());
                block_for(PULSE);
                step.set_high();
                block_for(PULSE);
                step.set_low();
                position += if turn_at.is_none() { 1 } else { -1 };
                (stepped_at, due) = (due, due + step_time);
            }
        }
        turn_at = turn_at.filter(|&turn| position > turn);
        if position == target && turn_at.is_none() {
            due = Instant::MAX;
        } else if forwards.is_set_high() != turn_at.is_none() {
            due = due.max(stepped_at + TURN_PAUSE);
        }
        IS_STILL.store(due == Instant::MAX, Ordering::Relaxed);
    }
}
