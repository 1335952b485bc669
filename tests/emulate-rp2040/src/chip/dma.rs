//! `rp2040-emu`'s DMA, with what a chain of control blocks needs besides.

use rp2040_emu::Bus;
use rp2040_emu::dma::{Dma, NUM_CHANNELS};

pub(super) const BASE: u32 = 0x5000_0000;
const AL1_CTRL: u32 = 0x10;
const REQUEST: u32 = 0x3F << 15;
/// A request line that nothing drives.
const NO_REQUEST: u32 = 0x30 << 15;
/// The emulator chains in no time. This is a guess at the real bus pipeline, meant to be slow.
const CHAIN_CYCLES: u32 = 6;

#[derive(Default)]
pub(super) struct Controller {
    dma: Dma,
    /// Whether a transfer may be due, which spares most cycles the search for one.
    awake: bool,
    requests: [bool; 8],
    /// Cycles for which each channel is still kept off the bus.
    delays: [u32; NUM_CHANNELS],
    delayed: bool,
    pub(super) chain_cycles: Option<u32>,
}

impl Controller {
    pub(super) fn read(&self, address: u32) -> u32 {
        self.dma.read32(address & 0xFFF)
    }

    pub(super) fn write(&mut self, address: u32, value: u32) {
        self.dma.write32(address & 0xFFF, value, address >> 12 & 3);
        self.awake = true;
    }

    pub(super) fn delay(&mut self, channels: u32, cycles: u32) {
        for (channel, delay) in self.delays.iter_mut().enumerate() {
            if channels >> channel & 1 == 1 {
                *delay = cycles.max(*delay);
            }
        }
        self.delayed = true;
    }

    pub(super) fn tick(&mut self, bus: &mut Bus) {
        let pio = &bus.pio[0];
        let requests = std::array::from_fn(|n| {
            if n < 4 {
                pio.tx_dreq(n)
            } else {
                pio.rx_dreq(n - 4)
            }
        });
        if self.awake || self.delayed || requests != self.requests {
            self.requests = requests;
            self.awake = self.transfer(bus);
        }
    }

    /// Makes at most one transfer, and tells whether another may follow.
    fn transfer(&mut self, bus: &mut Bus) -> bool {
        let before: [_; NUM_CHANNELS] = std::array::from_fn(|index| {
            let channel = self.dma.channel(index);
            (
                channel.busy,
                channel.transfers_issued,
                channel.read_addr,
                channel.write_addr,
                channel.ctrl,
            )
        });
        let held = std::mem::take(&mut self.delayed);
        let delays = self.delays;
        let waiting = || (0..NUM_CHANNELS).filter(|&index| held && delays[index] > 0);
        waiting()
            .for_each(|index| self.set_control(index, before[index].4 & !REQUEST | NO_REQUEST));
        self.dma.tick(bus);
        for index in waiting() {
            self.set_control(index, before[index].4);
            self.delays[index] -= 1;
            self.delayed = true;
        }

        let moved = (0..NUM_CHANNELS)
            .find(|&index| self.dma.channel(index).transfers_issued != before[index].1);
        let Some((_, _, from, to, _)) = moved.map(|index| before[index]) else {
            return false;
        };
        // The emulator loses what DMA writes to DMA's own registers.
        if to & !0x3FFF == BASE {
            self.write(to, bus.peek32(from));
        }
        for (index, (was_busy, ..)) in before.into_iter().enumerate() {
            if self.dma.channel(index).busy && !was_busy {
                self.delay(1 << index, self.chain_cycles.unwrap_or(CHAIN_CYCLES));
            }
        }
        true
    }

    fn set_control(&mut self, channel: usize, control: u32) {
        self.dma
            .write32(0x40 * channel as u32 + AL1_CTRL, control, 0);
    }
}
