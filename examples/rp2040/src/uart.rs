//! UART0. An interrupt receives, because a request is longer than the FIFO and may come mid-line.

use core::cell::RefCell;
use core::convert::Infallible;
use cortex_m::interrupt::{Mutex, free};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use heapless::Deque;
use rp2040_hal::clocks::{Clock, ClocksManager};
use rp2040_hal::fugit::RateExtU32;
use rp2040_hal::gpio::bank0::{Gpio0, Gpio1};
use rp2040_hal::gpio::{FunctionUart, Pin, PullUp};
use rp2040_hal::pac::{Interrupt, NVIC, RESETS, UART0, interrupt};
use rp2040_hal::uart::{DataBits, Reader, StopBits, UartConfig, UartPeripheral, Writer};

type Pins = (
    Pin<Gpio0, FunctionUart, PullUp>,
    Pin<Gpio1, FunctionUart, PullUp>,
);

static READER: Mutex<RefCell<Option<Reader<UART0, Pins>>>> = Mutex::new(RefCell::new(None));
static RECEIVED: Mutex<RefCell<Deque<u8, 512>>> = Mutex::new(RefCell::new(Deque::new()));

pub struct Uart(Writer<UART0, Pins>);

impl Uart {
    pub fn new(uart: UART0, pins: Pins, clocks: &ClocksManager, resets: &mut RESETS) -> Self {
        let config = UartConfig::new(ccd_link::BAUD.Hz(), DataBits::Eight, None, StopBits::One);
        let uart = UartPeripheral::new(uart, pins, resets)
            .enable(config, clocks.peripheral_clock.freq())
            .unwrap();
        let (mut reader, writer) = uart.split();
        reader.enable_rx_interrupt();
        free(|cs| READER.borrow(cs).replace(Some(reader)));
        // SAFETY: no critical section relies on this interrupt being masked.
        unsafe { NVIC::unmask(Interrupt::UART0_IRQ) };
        Self(writer)
    }
}

/// Bytes that are damaged or find no room are dropped. The link's checksums notice.
#[interrupt]
fn UART0_IRQ() {
    free(|cs| {
        let mut bytes = [0; 32];
        if let Some(reader) = &*READER.borrow(cs).borrow()
            && let Ok(count) = reader.read_raw(&mut bytes)
        {
            let mut received = RECEIVED.borrow(cs).borrow_mut();
            let _ = bytes[..count]
                .iter()
                .try_for_each(|&byte| received.push_back(byte));
        }
    });
}

impl ErrorType for Uart {
    type Error = Infallible;
}

impl ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(free(|cs| !RECEIVED.borrow(cs).borrow().is_empty()))
    }
}

impl Read for Uart {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && !self.read_ready()? {}
        let next = || free(|cs| RECEIVED.borrow(cs).borrow_mut().pop_front());
        Ok(bytes
            .iter_mut()
            .zip(core::iter::from_fn(next))
            .map(|(place, byte)| *place = byte)
            .count())
    }
}

impl WriteReady for Uart {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        self.0.write_ready()
    }
}

impl Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        Write::write(&mut self.0, bytes)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Write::flush(&mut self.0)
    }
}
