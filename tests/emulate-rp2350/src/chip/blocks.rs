//! The three PIO blocks, with the stall flag that the emulator lacks.
//!
//! A block that only waits is not stepped, which lets seconds pass quickly. That is the link's
//! block when no pin or FIFO has moved for a while, and the engine's when it also flags a pause.

use picoem_common::PioBlock;
use rp2350_emu::irq::IRQ_PIO0_IRQ_0;

const ENGINE: usize = 0;
const LINK: usize = 1;
const LINK_PINS: u64 = 0xFFF;
const PAUSED: u32 = 1 << 1;
/// Longer than any loop that waits, and than the longest period of a reset pulse.
const PATIENCE: u32 = 512;

const FDEBUG: u32 = 0x008;
const FLEVEL: u32 = 0x00C;
const FIFOS: std::ops::Range<u32> = 0x010..0x030;
const EXECCTRL: [u32; 4] = [0x0CC, 0x0E4, 0x0FC, 0x114];
const SHIFTCTRL: u32 = 0x0D0;
const TX_STALL: u32 = 1 << 24;
const SET_ALIAS: u32 = 2;

#[derive(Default)]
struct Block {
    pio: PioBlock,
    /// The levels and directions of its pins.
    outputs: (u32, u32),
    calm: u32,
    stalls: u64,
}

#[derive(Default)]
pub(super) struct Blocks {
    blocks: [Block; 3],
    /// The blocks that are stepped, as a mask.
    awake: u8,
    /// Cycles for which DMA may yet do something, though no block has asked it to.
    dma_calm: u32,
}

impl Blocks {
    pub(super) fn reset(&mut self, index: usize) {
        self.blocks[index] = Block::default();
    }

    /// Says whether a pin has moved.
    #[inline]
    pub(super) fn tick(&mut self, pins: u64) -> bool {
        self.dma_calm = self.dma_calm.saturating_add(1);
        let (mut has_moved, mut unstepped) = (false, self.awake);
        while unstepped != 0 {
            let index = unstepped.trailing_zeros() as usize;
            unstepped &= unstepped - 1;
            let block = &mut self.blocks[index];
            let pio = &mut block.pio;
            pio.step_with_pins(pins);
            // The player never waits for anything but its FIFO.
            if index == ENGINE && pio.sm[0].stall_cycles() != block.stalls {
                block.stalls = pio.sm[0].stall_cycles();
                pio.write32(FDEBUG, TX_STALL, SET_ALIAS);
            }
            block.calm = block.calm.saturating_add(1);
            if block.outputs != (pio.pad_out, pio.pad_oe) {
                (block.outputs, block.calm, has_moved) = ((pio.pad_out, pio.pad_oe), 0, true);
            } else if block.calm > PATIENCE
                && (index == LINK || index == ENGINE && pio.pending_irqs() & PAUSED != 0)
            {
                self.awake &= !(1 << index);
            }
        }
        has_moved
    }

    pub(super) fn are_at_rest(&self) -> bool {
        self.awake == 0 && self.dma_calm > PATIENCE
    }

    pub(super) fn notice_pins(&mut self, changed: u64) {
        if changed & LINK_PINS != 0 {
            self.wake(LINK);
        }
    }

    pub(super) fn notice_dma(&mut self) {
        self.dma_calm = 0;
    }

    /// The levels and directions of the GPIOs, as block `index` would have them.
    pub(super) fn outputs(&self, index: usize) -> (u64, u64) {
        let Block { pio, outputs, .. } = &self.blocks[index];
        let on_gpios = |pins| u64::from(pins) << pio.gpio_base();
        (on_gpios(outputs.0), on_gpios(outputs.1))
    }

    #[inline]
    pub(super) fn interrupts(&self) -> u64 {
        let mut lines = 0;
        for (first, Block { pio, .. }) in (IRQ_PIO0_IRQ_0..).step_by(2).zip(&self.blocks) {
            if pio.int0_inte | pio.int1_inte != 0 {
                lines |= u64::from(pio.int0_ints_rp2350() != 0) << first;
                lines |= u64::from(pio.int1_ints_rp2350() != 0) << (first + 1);
            }
        }
        lines
    }

    /// How many words the FIFO behind a DMA request line could take or give.
    #[inline]
    pub(super) fn requests(&mut self, line: u32) -> u32 {
        let (pio, machine) = (&mut self.blocks[line as usize / 8].pio, line as usize % 4);
        if line % 8 >= 4 {
            return pio.sm[machine].rx_fifo_level().into();
        } else if !pio.tx_dreq(machine) {
            return 0;
        }
        let is_joined = pio.read32(SHIFTCTRL + 0x18 * machine as u32) >> 30 & 1;
        (4 << is_joined) - (pio.read32(FLEVEL) >> (8 * machine) & 0xF)
    }

    pub(super) fn read(&mut self, address: u32) -> u32 {
        let (index, offset) = place(address);
        if FIFOS.contains(&offset) {
            self.wake(index);
        }
        self.blocks[index].pio.read32(offset)
    }

    pub(super) fn write(&mut self, address: u32, mut value: u32) {
        let (index, offset) = place(address);
        if EXECCTRL.contains(&offset) {
            // The emulator looks for STATUS_SEL in bit 4, where the RP2040 has it.
            assert_eq!(value & 0x50, 0, "this source of STATUS is not modelled");
            value |= (value >> 5 & 1) << 4;
        }
        let Block { pio, outputs, .. } = &mut self.blocks[index];
        pio.write32(offset, value, address >> 12 & 3);
        if !FIFOS.contains(&offset) {
            // The emulator lets go of a stopped block's pins, where the chip keeps them and lets a
            // forced instruction move them. Enabling a spare machine for no time shows them.
            pio.set_sm_enabled(3, true);
            *outputs = (pio.pad_out, pio.pad_oe);
            pio.set_sm_enabled(3, false);
        }
        self.wake(index);
    }

    fn wake(&mut self, index: usize) {
        let block = &mut self.blocks[index];
        block.calm = 0;
        self.awake = self.awake & !(1 << index) | u8::from(block.pio.any_sm_enabled()) << index;
    }
}

fn place(address: u32) -> (usize, u32) {
    ((address >> 20 & 0xF) as usize - 2, address & 0xFFF)
}
