//! The engine and the port on the peripherals of `embassy-rp`.

use super::{take_block, take_channel};
use crate::{Chip, DmaChannel, Pio};
use embassy_rp::dma::ChannelInstance;
use embassy_rp::interrupt::typelevel::{self, Binding, DMA_IRQ_1, Handler, Interrupt};
use embassy_rp::{Peri, PeripheralType, peripherals};

/// Calls [`on_interrupt`](crate::on_interrupt). With `bind_interrupts!`, bind it to `DMA_IRQ_1`, and
/// to `PIOn_IRQ_1` for each block that this crate is given.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct InterruptHandler;

impl<I: Interrupt> Handler<I> for InterruptHandler {
    unsafe fn on_interrupt() {
        crate::on_interrupt();
    }
}

/// One of embassy's PIO blocks.
pub trait Block: PeripheralType + sealed::Numbered {
    /// Its second interrupt, which embassy leaves alone.
    type Interrupt: Interrupt;
}

mod sealed {
    pub trait Numbered {
        const INDEX: u8;
    }
}

macro_rules! block {
    ($name:ident, $index:literal, $interrupt:ident) => {
        impl sealed::Numbered for peripherals::$name {
            const INDEX: u8 = $index;
        }

        impl Block for peripherals::$name {
            type Interrupt = typelevel::$interrupt;
        }
    };
}

block!(PIO0, 0, PIO0_IRQ_1);
block!(PIO1, 1, PIO1_IRQ_1);
#[cfg(target_has_atomic = "32")]
block!(PIO2, 2, PIO2_IRQ_1);

impl Pio {
    /// Takes embassy's block and unmasks its interrupt, or gives `None` if the program is not built
    /// for `chip`.
    pub fn from_embassy<B: Block>(
        chip: Chip,
        _block: Peri<'static, B>,
        _interrupts: impl Binding<B::Interrupt, InterruptHandler>,
    ) -> Option<Self> {
        let pio = take_block(chip, B::INDEX)?;
        // SAFETY: the binding shows that it has its handler.
        unsafe { B::Interrupt::enable() };
        Some(pio)
    }
}

impl DmaChannel {
    /// Takes embassy's channel, and unmasks `DMA_IRQ_1`.
    ///
    /// As with embassy's own transfers, DMA writes to the buffer of an async `capture` until the
    /// future ends or is dropped. Never leak one, as `mem::forget` would.
    pub fn from_embassy<C: ChannelInstance>(
        _channel: Peri<'static, C>,
        _interrupts: impl Binding<DMA_IRQ_1, InterruptHandler>,
    ) -> Self {
        // SAFETY: the binding shows that it has its handler.
        unsafe { DMA_IRQ_1::enable() };
        take_channel(C::number())
    }
}
