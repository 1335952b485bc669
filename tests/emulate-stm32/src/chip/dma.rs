//! Stream 1 of a DMA controller, from a peripheral to memory.

use super::registers::Registers;
use super::{Outcome, Ram};

const CR: u32 = 0x28;
const NDTR: u32 = 0x2C;
const PAR: u32 = 0x30;
const M0AR: u32 = 0x34;
const FCR: u32 = 0x3C;
const LIFCR: u32 = 0x08;
const LISR: u32 = 0x00;
const COMPLETE: u32 = 1 << 11;

#[derive(Default)]
pub(super) struct Dma {
    registers: Registers,
    items: u32,
}

impl Dma {
    pub(super) fn read(&self, offset: u32) -> u32 {
        self.registers[offset]
    }

    pub(super) fn write(&mut self, offset: u32, value: u32) -> Outcome {
        let running = self.registers.bit(CR, 0);
        match offset {
            LIFCR => self.registers[LISR] &= !value,
            CR if !running && value & 1 == 1 => {
                self.registers
                    .expect(LISR, !0, 0, "DMA_LISR at the start of a transfer")?;
                (self.registers[CR], self.items) = (value, self.registers[NDTR]);
            }
            CR if running && value & 1 == 0 => self.end(),
            CR | NDTR | PAR | M0AR | FCR if !running => self.registers[offset] = value,
            _ => return Err(format!("DMA register {offset:#x} cannot be written now")),
        }
        Ok(())
    }

    /// Stores `item` from the register at `source`, if the stream is listening on `channel`.
    pub(super) fn request(
        &mut self,
        channel: u32,
        source: u32,
        item: &[u8],
        ram: &Ram,
    ) -> Outcome<bool> {
        if !self.registers.bit(CR, 0) || self.registers.field(CR, 25, 3) != channel {
            return Ok(false);
        }
        const ALL_BUT_SIZES_PRIORITY_AND_CIRCULAR: u32 = 0x01FC_86FE;
        const MEMORY_INCREMENT: u32 = 1 << 10;
        self.registers.expect(
            CR,
            ALL_BUT_SIZES_PRIORITY_AND_CIRCULAR,
            MEMORY_INCREMENT,
            "DMA_S1CR",
        )?;
        self.registers
            .expect(CR, 3 << 11, item.len().ilog2() << 11, "DMA_S1CR")?;
        self.registers.expect(PAR, !0, source, "DMA_S1PAR")?;
        // Without its FIFO, the stream writes in the peripheral's width.
        let width = self
            .registers
            .field(CR, if self.registers.bit(FCR, 2) { 13 } else { 11 }, 2);
        self.registers
            .expect(M0AR, (1 << width) - 1, 0, "DMA_S1M0AR")?;

        let done = self.items - self.registers[NDTR];
        ram.write(self.registers[M0AR] + done * item.len() as u32, item)?;
        self.registers[NDTR] -= 1;
        match self.registers[NDTR] {
            0 if self.registers.bit(CR, 8) => self.registers[NDTR] = self.items,
            0 => self.end(),
            _ => {}
        }
        Ok(true)
    }

    fn end(&mut self) {
        self.registers[CR] &= !1;
        self.registers[LISR] |= COMPLETE;
    }
}
