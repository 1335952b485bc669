//! The time for which DMA has the caller's buffer.

use crate::{Error, PioEngine};
use ccd_core::Ticks;
use ccd_core::program::Burst;
use core::marker::PhantomData;

/// Samples on their way into a buffer. Dropping it takes the buffer back from DMA.
pub(crate) struct Collection<'a, M> {
    pub(crate) engine: &'a mut PioEngine<M>,
    converters: usize,
    expected: usize,
    words: PhantomData<&'a mut [u16]>,
}

impl<'a, M> Collection<'a, M> {
    /// Gets ready for the words of `burst`. No earlier burst may still be clocking the converters.
    pub(crate) fn start(
        engine: &'a mut PioEngine<M>,
        burst: &Burst<'_>,
        words: &'a mut [u16],
    ) -> Result<Self, Error> {
        let expected = burst.words() * burst.converters();
        let too_short = Error::Overrun {
            expected,
            received: words.len(),
        };
        let words = words.get_mut(..expected).ok_or(too_short)?;
        if expected > 0 {
            // SAFETY: `Drop` stops the samplers before the borrow ends. The blocking front never
            // leaks this value, and `DmaChannel::steal` has the same promise for the async one.
            unsafe { engine.samplers.start(&engine.player, words, burst.words()) };
        }
        Ok(Self {
            engine,
            converters: if expected > 0 { burst.converters() } else { 0 },
            expected,
            words: PhantomData,
        })
    }

    /// Counts the words, once the burst has played.
    pub(crate) fn finish(self) -> Result<usize, Error> {
        let (player, samplers) = (&self.engine.player, &self.engine.samplers);
        let expected = self.expected;
        // The last word is still on its way as the hold begins. The count tells if it never came.
        let _ = player.poll(Ticks::ZERO, |_| samplers.missing(self.converters) == 0);
        let (missing, surplus) = (samplers.missing(self.converters), samplers.stop(player));
        core::mem::forget(self);
        let received = match (missing, surplus) {
            (0, 0) => return Ok(expected),
            (0, _) => expected + surplus,
            _ => expected.saturating_sub(missing),
        };
        Err(Error::Overrun { expected, received })
    }
}

impl<M> Drop for Collection<'_, M> {
    fn drop(&mut self) {
        self.engine.samplers.stop(&self.engine.player);
    }
}
