//! The DCMI takes each line as a snapshot of its own, and DMA2 stream 1 moves it to memory.

use crate::{Config, Error};
use core::convert::Infallible;
use core::marker::PhantomData;
use core::sync::atomic::{Ordering, fence};
use embedded_hal::digital::OutputPin;
use stm32f4::stm32f446::{DCMI, DMA2, dma2};

const STREAM: usize = 1;
const DCMI_REQUEST: u8 = 1;
const CAPTURE: u32 = 1;
/// More than the DCMI's FIFO holds.
const MOST_STALE_PAIRS: usize = 16;
/// Pixel periods for the DCMI to see a change on a sync input, or to pass on a pair of words.
pub(crate) const DCMI_LAG: u32 = 8;
/// The words in the widest crop window.
pub(crate) const WIDEST_WINDOW: u16 = 1 << 14;
/// The core's clock is at most this many times the timers'.
const CORE_CYCLES_PER_TIMER_CYCLE: u32 = 8;

pub(crate) struct Receiver<P> {
    dcmi: DCMI,
    dma: DMA2,
    /// Wired to VSYNC; high between lines.
    frame: P,
    latch_on_rising_edge: bool,
    /// Polls that outlast [`DCMI_LAG`], since none takes less than a cycle.
    patience: u32,
}

/// A line on its way into a buffer. Dropping it stops the DMA; it must not be leaked.
pub(crate) struct Transfer<'a, P: OutputPin<Error = Infallible>> {
    receiver: &'a mut Receiver<P>,
    expected: usize,
    words: PhantomData<&'a mut [u16]>,
}

impl<P: OutputPin<Error = Infallible>> Receiver<P> {
    pub(crate) fn new(dcmi: DCMI, dma: DMA2, frame: P, config: &Config) -> Self {
        let mut receiver = Self {
            dcmi,
            dma,
            frame,
            latch_on_rising_edge: config.latch_on_rising_edge,
            patience: DCMI_LAG * u32::from(config.divider) * CORE_CYCLES_PER_TIMER_CYCLE,
        };
        receiver.stop();
        receiver
    }

    /// The DCMI stores words in pairs. Of an odd line it crops the first word, which comes out of
    /// the converter's pipeline ahead of any pixel, and leaves that place in `line` as it was.
    pub(crate) fn listen<'a>(&'a mut self, line: &'a mut [u16]) -> Transfer<'a, P> {
        let expected = line.len();
        let (cropped, pairs) = line.as_rchunks_mut::<2>();
        let (dcmi, stream) = (&self.dcmi, self.stream());
        // The field means "not empty"; the names that the PAC gives its values say the opposite.
        for _ in (0..MOST_STALE_PAIRS).take_while(|_| dcmi.sr().read().fne().bit_is_set()) {
            dcmi.dr().read();
        }
        dcmi.icr()
            .write(|w| w.ovr_isc().clear().frame_isc().clear());
        self.dma.lifcr().write(|w| {
            w.ctcif1()
                .clear()
                .chtif1()
                .clear()
                .cteif1()
                .clear()
                .cdmeif1()
                .clear()
                .cfeif1()
                .clear()
        });

        let count = u16::try_from(pairs.len()).unwrap_or(u16::MAX);
        let memory = pairs.as_mut_ptr().expose_provenance() as u32;
        // SAFETY: the stream writes at most `count` pairs from `memory` on, and the `Transfer`
        // borrows them until it has stopped.
        unsafe {
            stream
                .par()
                .write(|w| w.bits(dcmi.dr().as_ptr().addr() as u32));
            stream.m0ar().write(|w| w.bits(memory));
        }
        stream.ndtr().write(|w| w.ndt().set(count));
        // The FIFO splits each pair, so the buffer needs no more than its natural alignment.
        stream.fcr().write(|w| w.dmdis().disabled().fth().quarter());
        stream.cr().write(|w| {
            w.chsel()
                .set(DCMI_REQUEST)
                .dir()
                .peripheral_to_memory()
                .pl()
                .very_high();
            w.psize().bits32().msize().bits16().minc().incremented()
        });
        fence(Ordering::SeqCst);
        stream.cr().modify(|_, w| w.en().enabled());

        // The window reaches past the line's end, so that a line that is too long still shows.
        dcmi.cwstrt()
            .write(|w| w.hoffcnt().set(cropped.len() as u16));
        dcmi.cwsize().write(|w| w.capcnt().set(WIDEST_WINDOW - 1));
        // A sync input is "active" while the data are not valid, and PBLK is then low.
        dcmi.cr().write(|w| {
            w.edm()
                .bit_width14()
                .cm()
                .snapshot()
                .pckpol()
                .bit(self.latch_on_rising_edge);
            w.crop().bit(!cropped.is_empty());
            w.hspol().active_low().vspol().active_high()
        });
        dcmi.cr().modify(|_, w| w.enable().enabled());
        // SAFETY: the PAC can read this bit, but has no method to write it.
        dcmi.cr()
            .modify(|r, w| unsafe { w.bits(r.bits() | CAPTURE) });
        Transfer {
            receiver: self,
            expected,
            words: PhantomData,
        }
    }

    /// Ends the DCMI's frame, and disables it once it has seen that. Without PIXCLK it never will.
    pub(crate) fn stop(&mut self) {
        let Ok(()) = self.frame.set_high();
        let control = self.dcmi.cr();
        // SAFETY: the PAC can read this bit, but has no method to write it.
        control.modify(|r, w| unsafe { w.bits(r.bits() & !CAPTURE) });
        for _ in 0..self.patience {
            if control.read().capture().is_disabled() {
                break;
            }
        }
        control.reset();
        self.stream().cr().modify(|_, w| w.en().disabled());
        while self.stream().cr().read().en().is_enabled() {}
        fence(Ordering::SeqCst);
    }

    fn stream(&self) -> &dma2::ST {
        self.dma.st(STREAM)
    }
}

impl<P: OutputPin<Error = Infallible>> Transfer<'_, P> {
    /// Starts the DCMI's frame.
    pub(crate) fn open(&mut self) {
        let Ok(()) = self.receiver.frame.set_low();
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.receiver.stream().cr().read().en().is_disabled()
    }

    pub(crate) fn finish(self) -> Result<usize, Error> {
        let Receiver { dcmi, dma, .. } = &*self.receiver;
        let missing = 2 * usize::from(self.receiver.stream().ndtr().read().ndt().bits());
        if dcmi.ris().read().ovr_ris().bit_is_set()
            || dma.lisr().read().teif1().bit_is_set()
            || (missing == 0 && dcmi.sr().read().fne().bit_is_set())
        {
            return Err(Error::Overrun);
        }
        match missing {
            0 => Ok(self.expected),
            _ => Err(Error::Timeout {
                expected: self.expected,
                received: self.expected.saturating_sub(missing),
            }),
        }
    }
}

impl<P: OutputPin<Error = Infallible>> Drop for Transfer<'_, P> {
    fn drop(&mut self) {
        self.receiver.stop();
    }
}
