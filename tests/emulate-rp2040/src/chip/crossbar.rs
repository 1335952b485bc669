//! The bus as DMA meets it.

use super::serial::{UART_DATA, UART_RX_REQUEST, UART_TX_REQUEST, Uart};
use emulate_pio::dma::{self, port};
use rp2040_emu::Bus;
use rp2040_emu::bus::DMA_BASE;

const FIFO_LEVELS: u32 = 0x00C;
/// That of a FIFO that has been joined with its opposite, as the engine's are.
const FIFO_DEPTH: u32 = 8;
/// `DMA_R` and `DMA_W` in `BUS_PRIORITY`.
pub(super) const DMA_FIRST: u32 = 1 << 8 | 1 << 12;

pub(super) struct Crossbar<'a> {
    pub(super) bus: &'a mut Bus,
    pub(super) uart: &'a mut Uart,
    pub(super) cycle: u64,
    /// The ports that the processor wins in this cycle.
    pub(super) taken: u8,
}

impl dma::Bus for Crossbar<'_> {
    fn read(&mut self, address: u32, bytes: u32) -> u32 {
        if address == UART_DATA {
            return self.uart.read();
        }
        // A register is read whole, and a narrow read picks its lanes.
        self.bus.read32(address & !3) >> (address % 4 * 8) & u32::MAX >> (32 - 8 * bytes)
    }

    fn write(&mut self, address: u32, bytes: u32, value: u32) -> Option<(u32, u32)> {
        match bytes {
            _ if address & !0x3FFF == DMA_BASE => return Some((address & 0xFFF, value)),
            _ if address == UART_DATA => self.uart.write(self.cycle, self.bus, value as u8),
            1 => self.bus.write8(address, value as u8),
            2 => self.bus.write16(address, value as u16),
            _ => self.bus.write32(address, value),
        }
        None
    }

    fn requests(&mut self, line: u32) -> u32 {
        match line {
            ..8 => self.pio_requests(line),
            UART_TX_REQUEST => self.uart.room(self.cycle, self.bus),
            UART_RX_REQUEST => self.uart.waiting(self.cycle, self.bus),
            _ => panic!("only the requests of PIO0 and UART0 are modelled"),
        }
    }

    fn is_taken(&self, address: u32) -> bool {
        self.taken & port(address) != 0
    }
}

impl Crossbar<'_> {
    fn pio_requests(&mut self, line: u32) -> u32 {
        let (pio, machine) = (&mut self.bus.pio[0], line as usize % 4);
        match line {
            4.. => pio.sm[machine].rx_fifo_level().into(),
            _ if pio.sm[machine].tx_fifo_full() => 0,
            _ => FIFO_DEPTH - (pio.read32(FIFO_LEVELS) >> (8 * machine) & 0xF),
        }
    }
}
