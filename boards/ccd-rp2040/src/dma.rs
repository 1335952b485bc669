//! A DMA channel, and the three things that this crate has one do.

use crate::chip::{Chip, Register};
use crate::pio::Fifo;
use core::sync::atomic::{Ordering, compiler_fence};

const BASE: Register = Register(0x5000_0000);
const INTR: Register = BASE.at(0x400);
/// INTE1, which INTF1 and INTS1 follow. The HALs use line 0.
pub(crate) const INTERRUPT_ENABLE: Register = BASE.at(0x414);

const READ_ADDR: u32 = 0x00;
const WRITE_ADDR: u32 = 0x04;
const TRANS_COUNT: u32 = 0x08;
const CTRL: u32 = 0x10;
const TRANS_COUNT_TRIG: u32 = 0x1C;
/// This and the next register are what an entry of a list is copied to.
const AL3_TRANS_COUNT: u32 = 0x38;
const READ_ADDR_TRIG: u32 = 0x3C;

// The bits of CTRL that both chips have in the same place.
const ENABLE: u32 = 1;
const HIGH_PRIORITY: u32 = 1 << 1;
const HALFWORDS: u32 = 1 << 2;
const WORDS: u32 = 2 << 2;
const INCREMENT_READ: u32 = 1 << 4;
// The others, counted from RING_SIZE.
const WRITE_RING_OF_8_BYTES: u32 = 3 | 1 << 4;
const CHAIN_TO: u32 = 5;
const REQUEST: u32 = 9;
const QUIET: u32 = 1 << 15;
const BUSY: u32 = 1 << 18;
const UNPACED: u32 = 0x3F;

/// The right to use one DMA channel, and its bit of `DMA_IRQ_1`.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DmaChannel {
    chip: Chip,
    number: u8,
}

impl DmaChannel {
    /// Takes channel `number`, or gives `None` if `chip` has no such channel.
    ///
    /// # Safety
    ///
    /// The program must run on `chip`, and nothing else may use the channel. An async `capture`
    /// lends its buffer to the channel until the future ends or is dropped, so such a future must
    /// never be leaked.
    pub const unsafe fn steal(chip: Chip, number: u8) -> Option<Self> {
        if number < chip.map().dma_channels {
            Some(Self { chip, number })
        } else {
            None
        }
    }

    pub(crate) fn mask(&self) -> u32 {
        1 << self.number
    }

    /// Starts to send the stretches named at `list` to `fifo`. `steer` reads the list, and this
    /// channel signals its end. The last list must be finished.
    ///
    /// # Safety
    ///
    /// The list and its stretches must stay unchanged until it is finished or stopped.
    pub(crate) unsafe fn play(&self, steer: &Self, list: u32, fifo: Fifo) {
        let words = ENABLE | HIGH_PRIORITY | WORDS | INCREMENT_READ;
        compiler_fence(Ordering::SeqCst);
        self.forget_signal();
        self.register(WRITE_ADDR).write(fifo.register.0);
        self.control(words, fifo.request << REQUEST | QUIET, steer);
        // Two words at a time, into this channel's count and the address that triggers it.
        steer
            .register(WRITE_ADDR)
            .write(self.register(AL3_TRANS_COUNT).0);
        steer.register(TRANS_COUNT).write(2);
        steer.control(
            words | self.increment_write(),
            UNPACED << REQUEST | WRITE_RING_OF_8_BYTES,
            steer,
        );
        steer.register(READ_ADDR_TRIG).write(list);
    }

    /// Starts to fill `words`, which is not empty, from `fifo`.
    ///
    /// # Safety
    ///
    /// `words` must not be used or freed before the channel is stopped.
    pub(crate) unsafe fn collect(&self, fifo: Fifo, words: *mut [u16]) {
        compiler_fence(Ordering::SeqCst);
        self.register(READ_ADDR).write(fifo.register.0);
        self.register(WRITE_ADDR).write(words.cast::<u16>() as u32);
        self.control(
            ENABLE | HIGH_PRIORITY | HALFWORDS | self.increment_write(),
            fifo.request << REQUEST,
            self,
        );
        self.register(TRANS_COUNT_TRIG).write(words.len() as u32);
    }

    /// Starts to send `count` bytes, one or more, from `address` to `fifo`, and signals their end.
    /// It gives way to the engine's channels.
    ///
    /// # Safety
    ///
    /// The bytes must stay readable until then.
    pub(crate) unsafe fn send(&self, address: u32, count: usize, fifo: Fifo) {
        compiler_fence(Ordering::SeqCst);
        self.register(READ_ADDR).write(address);
        self.register(WRITE_ADDR).write(fifo.register.0);
        self.control(ENABLE | INCREMENT_READ, fifo.request << REQUEST, self);
        self.register(TRANS_COUNT_TRIG).write(count as u32);
    }

    /// Whether it has read up to `end` and stopped.
    pub(crate) fn has_read(&self, end: u32) -> bool {
        self.register(READ_ADDR).read() == end && !self.is_busy()
    }

    /// How many transfers it still has to make.
    pub(crate) fn missing(&self) -> usize {
        self.register(TRANS_COUNT).read() as usize
    }

    pub(crate) fn has_signalled(&self) -> bool {
        INTR.read() & self.mask() != 0
    }

    pub(crate) fn forget_signal(&self) {
        INTR.write(self.mask());
    }

    /// Stops `channels`, and returns when none touches memory any more.
    pub(crate) fn stop(channels: &[&Self]) {
        // Disabled first, so that neither of a chained pair can start the other again.
        for channel in channels {
            let control = channel.register(CTRL);
            control.write(control.read() & !ENABLE);
        }
        for channel in channels {
            channel.chip.map().dma_abort.write(channel.mask());
        }
        while channels.iter().any(|channel| channel.is_busy()) {}
        compiler_fence(Ordering::SeqCst);
    }

    fn is_busy(&self) -> bool {
        self.register(CTRL).read() >> self.chip.map().dma_ring_size & BUSY != 0
    }

    /// A channel that is chained to itself triggers none.
    fn control(&self, lower: u32, upper: u32, chain_to: &Self) {
        let upper = upper | u32::from(chain_to.number) << CHAIN_TO;
        self.register(CTRL)
            .write(lower | upper << self.chip.map().dma_ring_size);
    }

    fn increment_write(&self) -> u32 {
        1 << self.chip.map().dma_increment_write
    }

    fn register(&self, offset: u32) -> Register {
        BASE.at(0x40 * u32::from(self.number) + offset)
    }
}
