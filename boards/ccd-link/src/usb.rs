//! USB serial as a [`Port`](crate::Port).

use core::convert::Infallible;
use core::fmt;
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use usb_device::bus::{UsbBus, UsbBusAllocator};
use usb_device::prelude::{
    StringDescriptors, UsbDevice, UsbDeviceBuilder, UsbDeviceState, UsbVidPid,
};
use usbd_serial::{CdcAcmClass, USB_CLASS_CDC};

const PACKET: usize = 64;

/// A USB serial device on any full-speed `usb-device` bus. It is polled through its `embedded-io`
/// calls, so no interrupt can delay a line.
pub struct UsbPort<'a, B: UsbBus> {
    device: UsbDevice<'a, B>,
    class: CdcAcmClass<'a, B>,
    received: [u8; PACKET],
    unread: core::ops::Range<usize>,
    outgoing: heapless::Vec<u8, PACKET>,
    /// The host holds full packets back until a shorter one ends the transfer.
    mid_transfer: bool,
}

impl<'a, B: UsbBus> UsbPort<'a, B> {
    /// Takes the whole bus, for a device named "CCD camera".
    pub fn new(bus: &'a UsbBusAllocator<B>, identity: UsbVidPid) -> Self {
        let class = CdcAcmClass::new(bus, PACKET as u16);
        let names = [StringDescriptors::default().product("CCD camera")];
        let Ok(device) = UsbDeviceBuilder::new(bus, identity).strings(&names) else {
            unreachable!("one language is within the limit")
        };
        let device = device.device_class(USB_CLASS_CDC).build();
        Self {
            device,
            class,
            received: [0; PACKET],
            unread: 0..0,
            outgoing: heapless::Vec::new(),
            mid_transfer: false,
        }
    }

    /// Answers the host's control requests, and says whether data can flow.
    fn poll(&mut self) -> bool {
        self.device.poll(&mut [&mut self.class]);
        self.device.state() == UsbDeviceState::Configured
    }

    /// Hands a packet over if the endpoint is free, and says whether nothing is left to send.
    fn send(&mut self) -> bool {
        let is_due = |port: &Self| port.mid_transfer || !port.outgoing.is_empty();
        if is_due(self) && self.class.write_packet(&self.outgoing).is_ok() {
            self.mid_transfer = self.outgoing.is_full();
            self.outgoing.clear();
        }
        !is_due(self)
    }
}

impl<B: UsbBus> ErrorType for UsbPort<'_, B> {
    type Error = Infallible;
}

impl<B: UsbBus> ReadReady for UsbPort<'_, B> {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        if self.poll() {
            self.send();
            if self.unread.is_empty() {
                self.unread = 0..self.class.read_packet(&mut self.received).unwrap_or(0);
            }
        }
        Ok(!self.unread.is_empty())
    }
}

impl<B: UsbBus> Read for UsbPort<'_, B> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && !self.read_ready()? {}
        let pairs = bytes.iter_mut().zip(&mut self.unread);
        Ok(pairs
            .map(|(byte, index)| *byte = self.received[index])
            .count())
    }
}

impl<B: UsbBus> WriteReady for UsbPort<'_, B> {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        if self.outgoing.is_full() && self.poll() {
            self.send();
        }
        Ok(!self.outgoing.is_full())
    }
}

impl<B: UsbBus> Write for UsbPort<'_, B> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && !self.write_ready()? {}
        let count = bytes.len().min(PACKET - self.outgoing.len());
        self.outgoing.extend(bytes[..count].iter().copied());
        Ok(count)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        while self.poll() && !self.send() {}
        Ok(())
    }
}

impl<B: UsbBus> fmt::Debug for UsbPort<'_, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("UsbPort")
            .field(&self.device.state())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<B: UsbBus> defmt::Format for UsbPort<'_, B> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "UsbPort(configured: {})",
            self.device.state() == UsbDeviceState::Configured
        );
    }
}
