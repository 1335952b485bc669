//! A rescue on mock pins. The firmware's tests in the emulators cover the handlers and the timers.
//!
//! A program has one rescue and ends with it, so this is one test, in a program of its own.

use ccd_core::PoweredDown;
use ccd_mock::{Expect, POWER};
use ccd_rescue::{Error, Rescue, Watchdog, feed, rescue};
use std::panic::catch_unwind;
use std::pin::Pin;
use std::sync::Mutex;

static CALLS: Mutex<Vec<&str>> = Mutex::new(Vec::new());

fn note(call: &'static str) {
    CALLS.lock().unwrap().push(call);
}

struct Noting(Result<(), Error>);

// SAFETY: no other thread has the board, and it is not used after the restart.
unsafe impl Watchdog for Noting {
    fn start(&self) -> Result<(), Error> {
        self.0.inspect(|()| note("start"))
    }

    fn feed(&self) {
        note("feed");
    }

    fn take_over(&self) {
        note("take over");
    }

    fn restart(&self) -> ! {
        note("restart");
        panic!("restarted")
    }
}

fn for_ever<T>(value: T) -> Pin<&'static mut T> {
    Pin::static_mut(Box::leak(Box::new(value)))
}

#[test]
fn one_board_is_guarded_and_is_powered_down_once() {
    let arm_another = |start| {
        let (mock, board) = Expect::new().board();
        let outcome = for_ever(Rescue::new(board, &POWER, Noting(start))).arm();
        mock.done();
        outcome.err()
    };
    assert_eq!(
        arm_another(Err(Error::TimerStopped)),
        Some(Error::TimerStopped)
    );
    feed();

    let (mock, board) = Expect::new().power_up().power_down().board();
    let guard = Rescue::new(board, &POWER, Noting(Ok(()))).with_first(|| note("first"));
    let board = for_ever(guard).arm().unwrap();
    assert_eq!(arm_another(Ok(())), Some(Error::AlreadyArmed));
    std::mem::forget(PoweredDown::new(board, POWER).power_up().unwrap());
    feed();

    // The second is a failure within the rescue.
    for _ in 0..2 {
        assert!(catch_unwind(|| rescue(&"a test")).is_err());
    }
    mock.done();
    assert_eq!(
        CALLS.lock().unwrap().join(", "),
        "start, feed, take over, first, restart, take over, restart"
    );
}
