//! What differs between the chips, and the registers that every block needs.
//!
//! The HALs each bring a register crate of their own, and two of those cannot be linked together.
//! The few addresses that are needed are therefore written here.

/// The microcontroller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Chip {
    /// 30 GPIOs, 2 PIO blocks and 12 DMA channels.
    Rp2040,
    /// 30 GPIOs, 3 PIO blocks and 16 DMA channels, on its Arm cores.
    Rp2350A,
    /// The same with 48 GPIOs.
    Rp2350B,
}

/// One family's addresses and bit positions.
pub(crate) struct Map {
    pub(crate) pio_blocks: u8,
    pub(crate) dma_channels: u8,
    pub(crate) resets: Register,
    pub(crate) io_bank: Register,
    pub(crate) pads: Register,
    pub(crate) bus_priority: Register,
    pub(crate) dma_abort: Register,
    /// The offset of IRQ1_INTE in a PIO block.
    pub(crate) pio_interrupt_enable: u32,
    /// The bits in RESETS of IO_BANK0 and PADS_BANK0, and that of PIO0.
    pub(crate) gpio_resets: u32,
    pub(crate) pio0_reset: u32,
    /// The bit in EXECCTRL that makes STATUS follow the receive FIFO.
    pub(crate) status_of_rx: u32,
    /// The place of INCR_WRITE in a channel's CTRL, and that of RING_SIZE, which the rest follow.
    pub(crate) dma_increment_write: u32,
    pub(crate) dma_ring_size: u32,
}

const RP2040: Map = Map {
    pio_blocks: 2,
    dma_channels: 12,
    resets: Register(0x4000_C000),
    io_bank: Register(0x4001_4000),
    pads: Register(0x4001_C000),
    bus_priority: Register(0x4003_0000),
    dma_abort: Register(0x5000_0444),
    pio_interrupt_enable: 0x138,
    gpio_resets: 1 << 5 | 1 << 8,
    pio0_reset: 1 << 10,
    status_of_rx: 1 << 4,
    dma_increment_write: 5,
    dma_ring_size: 6,
};

const RP2350: Map = Map {
    pio_blocks: 3,
    dma_channels: 16,
    resets: Register(0x4002_0000),
    io_bank: Register(0x4002_8000),
    pads: Register(0x4003_8000),
    bus_priority: Register(0x4006_8000),
    dma_abort: Register(0x5000_0464),
    pio_interrupt_enable: 0x17C,
    gpio_resets: 1 << 6 | 1 << 9,
    pio0_reset: 1 << 11,
    status_of_rx: 1 << 5,
    dma_increment_write: 6,
    dma_ring_size: 8,
};

const BUSCTRL_RESET: u32 = 1 << 1;
const DMA_RESET: u32 = 1 << 2;

impl Chip {
    pub(crate) const fn map(self) -> &'static Map {
        match self {
            Self::Rp2040 => &RP2040,
            Self::Rp2350A | Self::Rp2350B => &RP2350,
        }
    }

    pub(crate) const fn gpios(self) -> u8 {
        match self {
            Self::Rp2040 | Self::Rp2350A => 30,
            Self::Rp2350B => 48,
        }
    }

    /// Resets the blocks in the mask `own`. DMA and the GPIO bank have other users, so they are
    /// only let out of reset.
    pub(crate) fn reset(self, own: u32) {
        let resets = self.map().resets;
        let needed = own | self.map().gpio_resets | DMA_RESET | BUSCTRL_RESET;
        resets.set(own);
        resets.clear(needed);
        while resets.at(8).read() & needed != needed {}
    }

    /// Lets DMA's reads and writes go before the processors'.
    pub(crate) fn prefer_dma(self) {
        let priority = self.map().bus_priority;
        priority.write(priority.read() | 1 << 8 | 1 << 12);
    }
}

/// The address of a register.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Register(pub(crate) u32);

impl Register {
    pub(crate) const fn at(self, offset: u32) -> Self {
        Self(self.0 + offset)
    }

    /// Sets `bits` in one step, so that others may share the register.
    pub(crate) fn set(self, bits: u32) {
        self.at(0x2000).write(bits);
    }

    /// Clears `bits` in one step.
    pub(crate) fn clear(self, bits: u32) {
        self.at(0x3000).write(bits);
    }
}

#[cfg(test)]
pub(crate) use crate::tests::chip::{idle, without_interrupts};
#[cfg(not(test))]
pub(crate) use cortex_m::asm::delay as idle;

/// Masks this core's interrupts, which needs no `critical-section` implementation.
#[cfg(not(test))]
pub(crate) fn without_interrupts<T>(action: impl FnOnce() -> T) -> T {
    cortex_m::interrupt::free(|_| action())
}

// SAFETY, for both: every address comes from a `Pio` or a `DmaChannel`, whose maker has promised
// that the chip is the one named. Functions that point DMA at memory are themselves unsafe.
#[cfg(not(test))]
impl Register {
    pub(crate) fn read(self) -> u32 {
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    pub(crate) fn write(self, value: u32) {
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }
}
