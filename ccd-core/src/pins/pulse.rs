//! Shutter and third-level pulses, which must not last long.

use crate::Levels;
use crate::clock::LIFTS;
use crate::program::steps::Steps;
use crate::program::{Run, Step};
use core::task::{Context, Poll};
use core::{future, hint, pin::pin};
use embedded_hal_async::delay::DelayNs;

fn is_pulse(step: Step) -> bool {
    !(step.levels & LIFTS).is_empty()
}

/// Runs its argument in a critical section. As a pointer, it is linked only where it is asked for.
type Section = fn(&mut dyn FnMut());

/// Whether a driver keeps interrupts out of its pulses.
#[derive(Clone, Copy, Debug)]
pub(super) struct PulseGuard(pub(super) Option<Section>);

impl PulseGuard {
    pub(super) const NONE: Self = Self(None);

    #[cfg(any(test, feature = "critical-section"))]
    #[inline]
    pub(super) fn critical() -> Self {
        Self(Some(|pulse| critical_section::with(|_| pulse())))
    }

    /// Puts `step` on the pins through `go_to`. If it begins a guarded pulse, the whole pulse is
    /// played, up to the edge that ends it. Gives the step that has yet to be waited out, if any.
    pub(super) fn enter<'a, E>(
        self,
        step: Step,
        steps: &mut Steps<'a, impl Iterator<Item = Run<'a>>>,
        mut go_to: impl FnMut(Levels) -> Result<(), E>,
        mut wait: impl FnMut(Step),
    ) -> Result<Option<Step>, E> {
        let Some(section) = self.0.filter(|_| is_pulse(step)) else {
            return go_to(step.levels).map(|()| Some(step));
        };
        let (mut current, mut outcome) = (Some(step), Ok(()));
        section(&mut || {
            outcome = go_to(step.levels);
            while let Some(step) = current.filter(|&step| outcome.is_ok() && is_pulse(step)) {
                wait(step);
                current = steps.next();
                outcome = go_to(current.map_or(steps.rest(), |next| next.levels));
            }
        });
        outcome.map(|()| current)
    }

    /// The same on an async `delay`, for which `nanos` gives the length of a step.
    pub(super) async fn enter_async<'a, E>(
        self,
        step: Step,
        steps: &mut Steps<'a, impl Iterator<Item = Run<'a>>>,
        mut go_to: impl FnMut(Levels) -> Result<(), E>,
        delay: &mut impl DelayNs,
        nanos: impl Fn(Step) -> u32,
    ) -> Result<Option<Step>, E> {
        future::poll_fn(|context| {
            let wait = |step| spin(delay, nanos(step), context);
            Poll::Ready(self.enter(step, steps, &mut go_to, wait))
        })
        .await
    }
}

/// Waits for `nanos`, and does not yield if `step` is a pulse: an executor might not come back.
pub(super) async fn wait_out(step: Step, nanos: u32, delay: &mut impl DelayNs) {
    if is_pulse(step) {
        future::poll_fn(|context| {
            spin(delay, nanos, context);
            Poll::Ready(())
        })
        .await
    } else {
        delay.delay_ns(nanos).await
    }
}

/// Polls a delay in a loop.
///
/// Some delays end only once their executor has run. A poll takes more than a nanosecond, so after
/// one for each nanosecond the time has passed, whatever the delay says.
fn spin(delay: &mut impl DelayNs, nanos: u32, context: &mut Context<'_>) {
    let mut wait = pin!(delay.delay_ns(nanos));
    for _ in 0..=nanos {
        if hint::black_box(wait.as_mut().poll(context)).is_ready() {
            break;
        }
        hint::spin_loop();
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for PulseGuard {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.0.is_some().format(f);
    }
}
