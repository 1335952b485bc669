//! The ring of bytes that DMA sends while the processor does other work.

use crate::DmaChannel;
use crate::pio::Fifo;
use core::ops::Range;
use core::task::Waker;

/// The most bytes in one transfer. Their room comes free when it ends.
const CHUNK: usize = 1024;

pub(super) struct Outbox {
    channel: DmaChannel,
    fifo: Fifo,
    address: u32,
    capacity: usize,
    /// The place of the oldest byte, how many bytes wait, and how many of those DMA is sending.
    oldest: usize,
    waiting: usize,
    sending: usize,
    pub(super) writer: Option<Waker>,
}

impl Outbox {
    /// # Safety
    ///
    /// `ring` must stay readable for ever.
    pub(super) unsafe fn new(channel: DmaChannel, fifo: Fifo, ring: *const [u8]) -> Self {
        Self {
            channel,
            fifo,
            address: ring.cast::<u8>() as u32,
            capacity: ring.len(),
            oldest: 0,
            waiting: 0,
            sending: 0,
            writer: None,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// The free places that follow the newest byte, up to the end of the ring.
    pub(super) fn room(&self) -> Range<usize> {
        let end = self.oldest + self.waiting;
        match end.checked_sub(self.capacity) {
            Some(wrapped) => wrapped..self.oldest,
            None => end..self.capacity,
        }
    }

    /// Sends the first `count` places of the [room](Self::room), which have been filled.
    pub(super) fn commit(&mut self, count: usize) {
        self.waiting += count;
        self.send_more();
    }

    /// Notes a transfer that has ended, and starts the next.
    pub(super) fn send_more(&mut self) {
        if self.channel.has_signalled() {
            self.channel.forget_signal();
            let sent = core::mem::take(&mut self.sending);
            self.waiting -= sent;
            self.oldest += sent;
            if self.oldest == self.capacity {
                self.oldest = 0;
            }
            if let Some(writer) = self.writer.take() {
                writer.wake();
            }
        }
        if self.sending == 0 && self.waiting > 0 {
            self.sending = self.waiting.min(self.capacity - self.oldest).min(CHUNK);
            let address = self.address + self.oldest as u32;
            // SAFETY: these bytes lie within the ring.
            unsafe { self.channel.send(address, self.sending, self.fifo) };
        }
    }
}
