//! The lamp. Its light changes as it warms up, so a scan waits for that, and it then stays lit: a flat
//! is of use only to a scan that has the same light.

use core::sync::atomic::{AtomicBool, Ordering};
use embassy_executor::Spawner;
use embassy_rp::gpio::Output;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex;
use embassy_sync::signal::Signal;
use embassy_time::{Duration, Instant, with_deadline};

/// How long the lamp takes to become steady. Put your own lamp's figure here.
const WARM_UP: Duration = Duration::from_secs(3);
/// How long it stays lit after its last use.
const LINGER: Duration = Duration::from_secs(300);

static ORDER: Signal<CriticalSectionRawMutex, bool> = Signal::new();
static IS_STEADY: AtomicBool = AtomicBool::new(true);

/// Takes the pin that lights it.
pub fn start(spawner: Spawner, pin: Output<'static>) {
    spawner.spawn(tend(pin).unwrap());
}

/// Puts it out, or lights it and keeps it lit for a while from now.
pub fn set(is_lit: bool) {
    ORDER.signal(is_lit);
}

/// Whether it is as it was last set, and warm if that is lit.
pub fn is_steady() -> bool {
    !ORDER.signaled() && IS_STEADY.load(Ordering::Relaxed)
}

#[embassy_executor::task]
async fn tend(mut pin: Output<'static>) {
    let (mut warm_at, mut out_at) = (Instant::MIN, Instant::MAX);
    loop {
        let is_steady = pin.is_set_low() || Instant::now() >= warm_at;
        IS_STEADY.store(is_steady, Ordering::Relaxed);
        let next = if is_steady { out_at } else { warm_at };
        match with_deadline(next, ORDER.wait()).await {
            Ok(true) => {
                if pin.is_set_low() {
                    warm_at = Instant::now() + WARM_UP;
                }
                pin.set_high();
                out_at = Instant::now().max(warm_at) + LINGER;
            }
            Err(_) if !is_steady => {}
            Ok(false) | Err(_) => {
                pin.set_low();
                out_at = Instant::MAX;
            }
        }
    }
}
