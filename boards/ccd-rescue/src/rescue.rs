//! Keeping a board where the handlers can find it.

use crate::Error;
use ccd_core::PowerPlan;
use ccd_core::board::BlockingBoard;
use core::cell::UnsafeCell;
use core::fmt::{self, Display};
use core::marker::PhantomPinned;
use core::pin::Pin;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

/// A timer that calls [`rescue`] unless it is fed, and a way to restart the chip.
///
/// # Safety
///
/// Once [`take_over`](Self::take_over) has returned, no other core or thread may run, and no
/// non-maskable interrupt but one that calls `rescue`.
pub unsafe trait Watchdog: Sync + 'static {
    /// Starts the timer.
    fn start(&self) -> Result<(), Error>;

    /// Gives the firmware its full time again.
    fn feed(&self);

    /// Keeps the timer from cutting the power-down short, and stops every other core. This core's
    /// interrupts are off already.
    fn take_over(&self);

    /// Restarts the chip.
    fn restart(&self) -> !;
}

/// A board of any type.
trait ShutDown {
    fn shut_down(&mut self, power: &PowerPlan) -> bool;
}

impl<B: BlockingBoard> ShutDown for B {
    fn shut_down(&mut self, power: &PowerPlan) -> bool {
        ccd_core::shut_down(self, power).is_ok()
    }
}

/// What the handlers know of a [`Rescue`]. It lies within that, which is pinned and never dropped.
struct Entry {
    board: *mut dyn ShutDown,
    watchdog: *const dyn Watchdog,
    power: &'static PowerPlan,
    first: fn(),
}

static ARMED: AtomicPtr<Entry> = AtomicPtr::new(ptr::null_mut());
static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

fn armed() -> Option<(&'static Entry, &'static dyn Watchdog)> {
    // SAFETY: neither is changed or freed once it is armed.
    unsafe {
        let entry = ARMED.load(Ordering::Acquire).as_ref()?;
        Some((entry, &*entry.watchdog))
    }
}

/// Holds a board, `(rails, clocks, afe)`, and powers its sensor down if the firmware fails.
///
/// Pin it, on the stack of `main` or in an async task, and [`arm`](Self::arm) it. It then guards the
/// board until the chip restarts: to drop it counts as a failure too. The board needs the blocking
/// traits, even if its camera is async.
#[must_use]
pub struct Rescue<B, W> {
    board: UnsafeCell<B>,
    watchdog: W,
    power: &'static PowerPlan,
    first: fn(),
    entry: Option<Entry>,
    _pinned: PhantomPinned,
}

impl<B: BlockingBoard + 'static, W: Watchdog> Rescue<B, W> {
    /// Takes `board`, whose sensor has the rails of `power`. No pin moves, and no timer starts.
    pub const fn new(board: B, power: &'static PowerPlan, watchdog: W) -> Self {
        Self {
            board: UnsafeCell::new(board),
            watchdog,
            power,
            first: || {},
            entry: None,
            _pinned: PhantomPinned,
        }
    }

    /// Calls `action` before the power-down, to turn off a cooler, a lamp or a motor.
    pub const fn with_first(mut self, action: fn()) -> Self {
        self.first = action;
        self
    }

    /// Starts the watchdog, and lends the board for a camera to use. From now on, call [`feed`].
    pub fn arm(self: Pin<&mut Self>) -> Result<&mut B, Error> {
        if armed().is_some() {
            return Err(Error::AlreadyArmed);
        }
        // SAFETY: nothing is moved out of it.
        let this = unsafe { self.get_unchecked_mut() };
        this.watchdog.start()?;
        let board = this.board.get();
        let entry = this.entry.insert(Entry {
            board,
            watchdog: &raw const this.watchdog,
            power: this.power,
            first: this.first,
        });
        ARMED.store(entry, Ordering::Release);
        // SAFETY: the only other user is `rescue`, which never returns to this one.
        Ok(unsafe { &mut *board })
    }
}

impl<B, W> Drop for Rescue<B, W> {
    fn drop(&mut self) {
        if self.entry.is_some() {
            rescue(&"the rescue was dropped")
        }
    }
}

impl<B, W> fmt::Debug for Rescue<B, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sensor = self.power.sensor().name();
        f.debug_tuple("Rescue").field(&sensor).finish()
    }
}

#[cfg(feature = "defmt")]
impl<B, W> defmt::Format for Rescue<B, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Rescue({})", self.power.sensor());
    }
}

/// Tells the watchdog that the firmware is making progress. It does nothing until one is armed.
pub fn feed() {
    if let Some((_, watchdog)) = armed() {
        watchdog.feed();
    }
}

/// Powers the sensor down, logs `cause` and restarts, as a panic does.
///
/// Call it from the handler of a failure of your own, such as a supervisor's alarm. If no rescue is
/// armed, it logs and stops.
pub fn rescue(cause: &dyn Display) -> ! {
    #[cfg(target_os = "none")]
    cortex_m::interrupt::disable();
    let armed = armed().inspect(|(_, watchdog)| watchdog.take_over());
    // If the rescue panics in its turn, it must not start over on the board or the logger.
    if !HAS_BEGUN.load(Ordering::Relaxed) {
        HAS_BEGUN.store(true, Ordering::Relaxed);
        let is_down = armed.is_some_and(|(entry, _)| {
            (entry.first)();
            // SAFETY: whatever borrowed the board will never run again.
            unsafe { (*entry.board).shut_down(entry.power) }
        });
        // Last, since the logger may be what failed.
        log(cause, is_down);
    }
    if let Some((_, watchdog)) = armed {
        watchdog.restart();
    }
    loop {
        core::hint::spin_loop();
    }
}

#[cfg(feature = "defmt")]
fn log(cause: &dyn Display, is_down: bool) {
    let cause = defmt::Display2Format(cause);
    defmt::error!("{}; powered down: {}", cause, is_down);
}

#[cfg(not(feature = "defmt"))]
fn log(_: &dyn Display, _: bool) {}
