//! What a [`Rig`](crate::Rig) needs of an emulated microcontroller.

use crate::Carrier;
use ccd_core::Hertz;
use std::collections::VecDeque;

/// A microcontroller, with whatever links it to the host.
pub trait Chip {
    /// The rate of its cycles.
    const SYSTEM_CLOCK: Hertz;

    /// Executes one instruction, or sleeps for some microseconds at most.
    fn step(&mut self, carrier: &mut Carrier);

    /// The cycles since power-on.
    fn cycle(&self) -> u64;

    /// How often the watchdog has restarted it.
    fn restarts(&self) -> u32;

    /// The host starts to send `bytes`.
    fn send(&mut self, bytes: &[u8]);

    /// What has reached the host.
    fn received(&mut self) -> &mut VecDeque<u8>;

    /// Sends the processor to `address` with `arguments` in its first registers, as a debugger can.
    fn call(&mut self, address: u32, arguments: &[u32]);

    /// Sends the processor into an endless loop, with interrupts off.
    fn hang(&mut self);

    /// Keeps the processor from running for `cycles`, as a long interrupt would.
    fn delay_processor(&mut self, cycles: u64, carrier: &mut Carrier);

    /// Keeps the DMA channels in the mask `channels` off the bus for the next `cycles`.
    fn delay_dma(&mut self, channels: u32, cycles: u32);
}

/// A byte from an SPI block, and how the block was set up to send it.
#[derive(Clone, Copy, Debug)]
pub struct SpiByte {
    /// The byte.
    pub value: u8,
    /// Whether it has eight bits, and the clock's polarity and phase are both 0.
    pub is_mode_0: bool,
    /// The period of its clock.
    pub cycles_per_bit: u64,
}

impl SpiByte {
    /// `value`, as a block sends it whose CR0 is `control` and whose CPSR is `prescale`.
    pub fn new(value: u8, control: u32, prescale: u32) -> Self {
        Self {
            value,
            is_mode_0: control & 0xFF == 7,
            cycles_per_bit: u64::from(prescale * (1 + (control >> 8 & 0xFF))),
        }
    }
}
