//! USB serial, served by its interrupt, so that one line goes out while the next is read.

use crate::usb_bus::Bus;
use ccd_link::UsbPort;
use core::cell::RefCell;
use core::convert::Infallible;
use cortex_m::interrupt::{Mutex, free};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use rp2040_hal::pac::{Interrupt, NVIC, interrupt};
use usb_device::{bus::UsbBusAllocator, device::UsbVidPid};

/// The identity that pid.codes keeps for testing. A product needs its own.
const IDENTITY: UsbVidPid = UsbVidPid(0x1209, 0x0001);
/// This keeps the wire busy for 3 ms, which is longer than any line takes to read.
const QUEUE: usize = 4096;

type Port = UsbPort<'static, Bus, QUEUE>;

static PORT: Mutex<RefCell<Option<&'static mut Port>>> = Mutex::new(RefCell::new(None));

pub struct Usb(());

impl Usb {
    pub fn new(bus: Bus, serial_number: Option<&'static str>) -> Self {
        let bus = cortex_m::singleton!(: UsbBusAllocator<Bus> = UsbBusAllocator::new(bus));
        let port = Port::with_serial_number(bus.unwrap(), IDENTITY, serial_number);
        let port = cortex_m::singleton!(: Port = port);
        free(|cs| PORT.borrow(cs).replace(port));
        // SAFETY: no critical section relies on this interrupt being masked.
        unsafe { NVIC::unmask(Interrupt::USBCTRL_IRQ) };
        Self(())
    }
}

fn with_port<T>(action: impl FnOnce(&mut Port) -> T) -> T {
    free(|cs| action(PORT.borrow(cs).borrow_mut().as_mut().unwrap()))
}

#[interrupt]
fn USBCTRL_IRQ() {
    with_port(Port::service);
}

impl ErrorType for Usb {
    type Error = Infallible;
}

impl ReadReady for Usb {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        with_port(Port::read_ready)
    }
}

impl Read for Usb {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        with_port(|port| port.read(bytes))
    }
}

impl WriteReady for Usb {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        with_port(Port::write_ready)
    }
}

impl Write for Usb {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        with_port(|port| port.write(bytes))
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        with_port(Port::flush)
    }
}
