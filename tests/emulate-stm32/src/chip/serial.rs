//! USART3 and SPI4, a byte at a time.

use super::registers::Registers;
use super::{CORE_HERTZ, Outcome};
use std::collections::VecDeque;

/// A byte takes ten bits on the line.
const BYTE_CYCLES: u64 = 10 * CORE_HERTZ / ccd_link::BAUD as u64;

#[derive(Default)]
pub(crate) struct Usart {
    registers: Registers,
    sent_at: u64,
    received_at: u64,
    pub(crate) to_host: VecDeque<u8>,
    pub(crate) from_host: VecDeque<u8>,
}

impl Usart {
    const SR: u32 = 0x00;
    pub(super) const DR: u32 = 0x04;
    const BRR: u32 = 0x08;
    const CR1: u32 = 0x0C;
    const CR3: u32 = 0x14;

    pub(super) fn read(&self, offset: u32, now: u64) -> u32 {
        match offset {
            Self::SR => u32::from(self.has_room(now)) << 7 | u32::from(now >= self.sent_at) << 6,
            _ => self.registers[offset],
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32, now: u64, wired: bool) -> Outcome {
        self.registers[offset] = value;
        if offset != Self::DR {
            return Ok(());
        }
        // On, both ways, eight bits, no parity, no interrupt, at the link's rate from APB1.
        self.registers
            .expect(Self::CR1, !0, 1 << 13 | 1 << 3 | 1 << 2, "USART_CR1")?;
        self.registers.expect(
            Self::BRR,
            !0,
            (CORE_HERTZ / 4) as u32 / ccd_link::BAUD,
            "USART_BRR",
        )?;
        if !self.has_room(now) {
            return Err("a byte was written over one not yet sent".into());
        }
        self.sent_at = self.sent_at.max(now) + BYTE_CYCLES;
        self.to_host.extend(wired.then_some(value as u8));
        Ok(())
    }

    /// The next byte that has arrived by `now`, if the receiver hands its bytes to the DMA.
    pub(super) fn receive(&mut self, now: u64) -> Option<u8> {
        if self.from_host.is_empty() || !self.registers.bit(Self::CR3, 6) {
            self.received_at = now;
        }
        if now < self.received_at + BYTE_CYCLES {
            return None;
        }
        self.received_at += BYTE_CYCLES;
        self.from_host.pop_front()
    }

    fn has_room(&self, now: u64) -> bool {
        now + BYTE_CYCLES >= self.sent_at
    }
}

#[derive(Default)]
pub(super) struct Spi {
    registers: Registers,
    done_at: u64,
    unread: bool,
}

impl Spi {
    const CR1: u32 = 0x00;
    const SR: u32 = 0x08;
    const DR: u32 = 0x0C;

    pub(super) fn read(&mut self, offset: u32, now: u64) -> u32 {
        match offset {
            Self::SR if self.is_busy(now) => 1 << 7,
            Self::SR => 1 << 1 | u32::from(self.unread),
            Self::DR => {
                self.unread = false;
                0
            }
            _ => self.registers[offset],
        }
    }

    /// Returns the byte that goes out, with the first bit on the wire as its highest.
    pub(super) fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome<Option<u8>> {
        self.registers[offset] = value;
        if offset != Self::DR {
            return Ok(None);
        }
        self.registers.expect(
            Self::CR1,
            1 << 11 | 1 << 6 | 1 << 2,
            1 << 6 | 1 << 2,
            "SPI_CR1",
        )?;
        let bit_cycles = 4 << self.registers.field(Self::CR1, 3, 3);
        let valid_as_clock_rises =
            self.registers.bit(Self::CR1, 0) == self.registers.bit(Self::CR1, 1);
        if !valid_as_clock_rises || CORE_HERTZ / bit_cycles > 40_000_000 || self.is_busy(now) {
            return Err("the AD9979 takes data as SCK rises, at up to 40 MHz".into());
        }
        (self.done_at, self.unread) = (now + 8 * bit_cycles, true);
        let byte = value as u8;
        Ok(Some(if self.registers.bit(Self::CR1, 7) {
            byte.reverse_bits()
        } else {
            byte
        }))
    }

    pub(super) fn is_busy(&self, now: u64) -> bool {
        now < self.done_at
    }
}
