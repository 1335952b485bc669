//! The data registers of UART0 and SPI1. `rp2040-emu` has no way in to the one or out of the other.

use emulate_pio::SpiByte;
use rp2040_emu::Bus;
use std::collections::VecDeque;

pub(super) const UART_DATA: u32 = 0x4003_4000;
pub(super) const UART_FLAGS: u32 = UART_DATA + 0x18;
const UART_DIVISOR: u32 = UART_DATA + 0x24;
const UART_FRACTION: u32 = UART_DATA + 0x28;
const UART_INTERRUPT_MASK: u32 = UART_DATA + 0x38;
const UART_FIFO: usize = 32;
pub(super) const UART_TX_REQUEST: u32 = 0x14;
pub(super) const UART_RX_REQUEST: u32 = 0x15;

const SPI_CONTROL: u32 = 0x4004_0000;
pub(super) const SPI_DATA: u32 = SPI_CONTROL + 0x08;
pub(super) const SPI_STATUS: u32 = SPI_CONTROL + 0x0C;
const SPI_PRESCALE: u32 = SPI_CONTROL + 0x10;

/// Both directions move at the baud rate that the firmware set, and a full FIFO loses bytes.
#[derive(Default)]
pub(super) struct Uart {
    from_host: VecDeque<u8>,
    pub(super) to_host: VecDeque<u8>,
    received: VecDeque<u8>,
    receiving_until: u64,
    sending_until: u64,
}

impl Uart {
    /// The host starts to send `bytes` at `cycle`.
    pub(super) fn send(&mut self, cycle: u64, bytes: &[u8]) {
        if self.from_host.is_empty() {
            self.receiving_until = cycle;
        }
        self.from_host.extend(bytes);
    }

    /// How many bytes the receive FIFO holds.
    pub(super) fn waiting(&mut self, cycle: u64, bus: &mut Bus) -> u32 {
        while let Some(&next) = self.from_host.front()
            && self.receiving_until + byte_cycles(bus) <= cycle
        {
            self.from_host.pop_front();
            self.receiving_until += byte_cycles(bus);
            if self.received.len() < UART_FIFO {
                self.received.push_back(next);
            }
        }
        self.received.len() as u32
    }

    /// How many more the transmit FIFO takes.
    pub(super) fn room(&self, cycle: u64, bus: &mut Bus) -> u32 {
        let queued = self
            .sending_until
            .saturating_sub(cycle)
            .div_ceil(byte_cycles(bus));
        (UART_FIFO as u64).saturating_sub(queued) as u32
    }

    pub(super) fn flags(&mut self, cycle: u64, bus: &mut Bus) -> u32 {
        let is_sending = self.sending_until > cycle;
        let flags = [
            (3, is_sending),
            (4, self.waiting(cycle, bus) == 0),
            (5, self.room(cycle, bus) == 0),
            (7, !is_sending),
        ];
        flags.iter().map(|&(bit, set)| u32::from(set) << bit).sum()
    }

    /// Whether a byte is waiting, and the firmware has asked to be told.
    pub(super) fn interrupts(&mut self, cycle: u64, bus: &mut Bus) -> bool {
        const RECEIVE: u32 = 1 << 4;
        self.waiting(cycle, bus) > 0 && bus.read32(UART_INTERRUPT_MASK) & RECEIVE != 0
    }

    pub(super) fn read(&mut self) -> u32 {
        self.received.pop_front().unwrap_or_default().into()
    }

    pub(super) fn write(&mut self, cycle: u64, bus: &mut Bus, byte: u8) {
        self.sending_until = self.sending_until.max(cycle) + byte_cycles(bus);
        self.to_host.push_back(byte);
    }
}

/// Ten bits of 16 divided clocks each.
fn byte_cycles(bus: &mut Bus) -> u64 {
    let sixty_fourths = u64::from(bus.read32(UART_DIVISOR) * 64 + bus.read32(UART_FRACTION));
    (10 * 16 * sixty_fourths / 64).max(1)
}

/// `value`, as SPI1 is set up to send it.
pub(super) fn spi_byte(value: u8, bus: &mut Bus) -> SpiByte {
    SpiByte::new(value, bus.read32(SPI_CONTROL), bus.read32(SPI_PRESCALE))
}
