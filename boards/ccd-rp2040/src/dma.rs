//! The three DMA channels: one feeds the player, one steers that feed, one empties the sampler.

use core::sync::atomic::{Ordering, compiler_fence};
use rp2040_pac::DMA;
use rp2040_pac::dma::ch::ch_al1_ctrl::TREQ_SEL_A as Request;

const FEED: usize = 0;
const STEER: usize = 1;
const SAMPLES: usize = 2;

// SAFETY, for every `bits` in this file: these registers take any address or count, and the
// addresses are a FIFO, the feed's own registers, or memory that the caller answers for.
pub(crate) struct Channels(DMA);

impl Channels {
    pub(crate) fn new(dma: DMA) -> Self {
        Self(dma)
    }

    /// Starts to send the stretches named at `list` to `fifo`. The last list must be finished.
    ///
    /// # Safety
    ///
    /// The list and its stretches must stay unchanged until it is finished or stopped.
    pub(crate) unsafe fn play(&mut self, list: u32, fifo: *mut u32) {
        let (feed, steer) = (self.0.ch(FEED), self.0.ch(STEER));
        compiler_fence(Ordering::SeqCst);
        feed.ch_write_addr()
            .write(|w| unsafe { w.bits(fifo as u32) });
        feed.ch_al1_ctrl().write(|w| {
            w.data_size()
                .size_word()
                .incr_read()
                .set_bit()
                .treq_sel()
                .variant(Request::PIO0_TX0);
            unsafe { w.chain_to().bits(STEER as u8) };
            w.high_priority().set_bit().en().set_bit()
        });
        // Two words at a time, into the feed's count and the address that triggers it.
        steer
            .ch_write_addr()
            .write(|w| unsafe { w.bits(feed.ch_al3_trans_count().as_ptr() as u32) });
        steer.ch_trans_count().write(|w| unsafe { w.bits(2) });
        steer.ch_al1_ctrl().write(|w| {
            w.data_size()
                .size_word()
                .incr_read()
                .set_bit()
                .treq_sel()
                .variant(Request::PERMANENT);
            w.incr_write().set_bit().ring_sel().set_bit();
            unsafe { w.ring_size().bits(3).chain_to().bits(STEER as u8) };
            w.high_priority().set_bit().en().set_bit()
        });
        steer
            .ch_al3_read_addr_trig()
            .write(|w| unsafe { w.bits(list) });
    }

    /// Whether the list that ends at `end` has all been sent.
    pub(crate) fn has_played(&self, end: u32) -> bool {
        let steer = self.0.ch(STEER);
        steer.ch_read_addr().read().bits() == end
            && steer.ch_al1_ctrl().read().busy().bit_is_clear()
    }

    /// Starts to fill `words`, which is not empty, from `fifo`.
    ///
    /// # Safety
    ///
    /// `words` must not be used or freed before [`stop_collecting`](Self::stop_collecting).
    pub(crate) unsafe fn collect(&mut self, fifo: *mut u32, words: *mut [u16]) {
        let samples = self.0.ch(SAMPLES);
        compiler_fence(Ordering::SeqCst);
        samples
            .ch_read_addr()
            .write(|w| unsafe { w.bits(fifo as u32) });
        samples
            .ch_trans_count()
            .write(|w| unsafe { w.bits(words.len() as u32) });
        samples.ch_al1_ctrl().write(|w| {
            w.data_size()
                .size_halfword()
                .incr_write()
                .set_bit()
                .treq_sel()
                .variant(Request::PIO0_RX1);
            unsafe { w.chain_to().bits(SAMPLES as u8) };
            w.high_priority().set_bit().en().set_bit()
        });
        samples
            .ch_write_addr()
            .write(|w| unsafe { w.bits(words.cast::<u16>() as u32) });
        self.0
            .multi_chan_trigger()
            .write(|w| unsafe { w.bits(1 << SAMPLES) });
    }

    /// How many words are still to be collected.
    pub(crate) fn missing(&self) -> usize {
        self.0.ch(SAMPLES).ch_trans_count().read().bits() as usize
    }

    pub(crate) fn stop_collecting(&mut self) {
        self.stop(&[SAMPLES]);
    }

    pub(crate) fn stop_all(&mut self) {
        self.stop(&[STEER, FEED, SAMPLES]);
    }

    fn stop(&mut self, channels: &[usize]) {
        // Disabled first, so that neither of a chained pair can start the other again.
        let mut mask = 0;
        for &channel in channels {
            self.0
                .ch(channel)
                .ch_al1_ctrl()
                .modify(|_, w| w.en().clear_bit());
            mask |= 1 << channel;
        }
        self.0.chan_abort().write(|w| unsafe { w.bits(mask) });
        while channels
            .iter()
            .any(|&channel| self.0.ch(channel).ch_al1_ctrl().read().busy().bit())
        {}
        compiler_fence(Ordering::SeqCst);
    }
}
