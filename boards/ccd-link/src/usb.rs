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

/// A USB serial device on any full-speed `usb-device` bus.
///
/// It is polled through its `embedded-io` calls, so no interrupt need delay a line. Where one may,
/// give it a `QUEUE` of more bytes, and call [`service`](Self::service) from the controller's
/// interrupt: one line then goes out while the next is read.
pub struct UsbPort<'a, B: UsbBus, const QUEUE: usize = PACKET> {
    device: UsbDevice<'a, B>,
    class: CdcAcmClass<'a, B>,
    received: [u8; PACKET],
    unread: core::ops::Range<usize>,
    /// The host holds full packets back until a shorter one ends the transfer.
    mid_transfer: bool,
    /// The queue is a ring of packets. This many bytes wait in it, from that packet's place on.
    waiting: usize,
    first: usize,
    queue: [u8; QUEUE],
}

impl<'a, B: UsbBus> UsbPort<'a, B> {
    /// Takes the whole bus, for a device named "CCD camera". The host sees it at once, and makes
    /// its first request from 100 ms later, so nothing slow may come before the port's first use.
    pub fn new(bus: &'a UsbBusAllocator<B>, identity: UsbVidPid) -> Self {
        Self::with_serial_number(bus, identity, None)
    }
}

impl<'a, B: UsbBus, const QUEUE: usize> UsbPort<'a, B, QUEUE> {
    /// The same for any `QUEUE` of whole 64-byte packets, and with the serial number by which a
    /// host tells this camera from others, if it has one.
    pub fn with_serial_number(
        bus: &'a UsbBusAllocator<B>,
        identity: UsbVidPid,
        serial_number: Option<&'a str>,
    ) -> Self {
        const { assert!(QUEUE > 0 && QUEUE.is_multiple_of(PACKET)) };
        let class = CdcAcmClass::new(bus, PACKET as u16);
        let names = StringDescriptors::default().product("CCD camera");
        let names = [serial_number.map_or(names, |number| names.serial_number(number))];
        // Windows reads one packet of the first descriptor. A second, left waiting, can pass for
        // the answer to its next request, so the descriptor must fit in one.
        let Ok(device) = UsbDeviceBuilder::new(bus, identity)
            .strings(&names)
            .and_then(|device| device.max_packet_size_0(PACKET as u8))
        else {
            unreachable!("one language and 64 bytes are within the limits")
        };
        Self {
            device: device.device_class(USB_CLASS_CDC).build(),
            class,
            received: [0; PACKET],
            unread: 0..0,
            mid_transfer: false,
            waiting: 0,
            first: 0,
            queue: [0; QUEUE],
        }
    }

    /// Answers the host's control requests, and hands the bus as many full packets as it takes.
    ///
    /// A packet from the host stays in the controller until the port is read. If the controller
    /// holds its interrupt raised for that long, the handler must lower it.
    pub fn service(&mut self) {
        if self.poll() {
            self.send_full_packets();
        }
    }

    /// Answers the host's control requests, and says whether data can flow.
    fn poll(&mut self) -> bool {
        self.device.poll(&mut [&mut self.class]);
        self.is_configured()
    }

    fn is_configured(&self) -> bool {
        self.device.state() == UsbDeviceState::Configured
    }

    fn send_full_packets(&mut self) {
        while self.waiting >= PACKET && self.send_packet() {}
    }

    /// Sends what it can, up to the end of the transfer, and says whether nothing is left.
    fn send_all(&mut self) -> bool {
        while self.mid_transfer || self.waiting > 0 {
            if !self.send_packet() {
                return false;
            }
        }
        true
    }

    /// Hands the next packet over if the endpoint is free.
    fn send_packet(&mut self) -> bool {
        let packet = &self.queue[self.first..][..self.waiting.min(PACKET)];
        let is_sent = self.class.write_packet(packet).is_ok();
        if is_sent {
            self.mid_transfer = packet.len() == PACKET;
            self.waiting -= packet.len();
            self.first = (self.first + PACKET) % QUEUE;
        }
        is_sent
    }
}

impl<B: UsbBus, const QUEUE: usize> ErrorType for UsbPort<'_, B, QUEUE> {
    type Error = Infallible;
}

impl<B: UsbBus, const QUEUE: usize> ReadReady for UsbPort<'_, B, QUEUE> {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        if self.poll() {
            self.send_all();
            if self.unread.is_empty() {
                self.unread = 0..self.class.read_packet(&mut self.received).unwrap_or(0);
            }
        }
        Ok(!self.unread.is_empty())
    }
}

impl<B: UsbBus, const QUEUE: usize> Read for UsbPort<'_, B, QUEUE> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && !self.read_ready()? {}
        let pairs = bytes.iter_mut().zip(&mut self.unread);
        Ok(pairs
            .map(|(byte, index)| *byte = self.received[index])
            .count())
    }
}

impl<B: UsbBus, const QUEUE: usize> WriteReady for UsbPort<'_, B, QUEUE> {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        if self.waiting == QUEUE {
            self.service();
        }
        Ok(self.waiting < QUEUE)
    }
}

impl<B: UsbBus, const QUEUE: usize> Write for UsbPort<'_, B, QUEUE> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && !self.write_ready()? {}
        let end = (self.first + self.waiting) % QUEUE;
        let count = bytes.len().min(QUEUE - self.waiting).min(QUEUE - end);
        self.queue[end..][..count].copy_from_slice(&bytes[..count]);
        self.waiting += count;
        // An idle endpoint raises no interrupt.
        if self.is_configured() {
            self.send_full_packets();
        }
        Ok(count)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        while self.poll() && !self.send_all() {}
        Ok(())
    }
}

impl<B: UsbBus, const QUEUE: usize> fmt::Debug for UsbPort<'_, B, QUEUE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("UsbPort")
            .field(&self.device.state())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<B: UsbBus, const QUEUE: usize> defmt::Format for UsbPort<'_, B, QUEUE> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "UsbPort(configured: {})", self.is_configured());
    }
}
