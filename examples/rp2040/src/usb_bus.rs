//! `rp2040-hal`'s USB bus, with a second buffer for the bulk endpoint that sends.
//!
//! The host asks for the next packet within microseconds of the last. With one buffer it is
//! refused each time while that is refilled, and a tenth of the wire's rate is lost.

use core::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};
use rp2040_hal::pac::{TIMER, USBCTRL_DPRAM, USBCTRL_REGS};
use usb_device::bus::{PollResult, UsbBus};
use usb_device::endpoint::{EndpointAddress, EndpointType};
use usb_device::{Result, UsbDirection, UsbError};

const PACKET: usize = 64;
/// The end of the controller's RAM. The HAL hands buffers out from its start.
const BUFFERS: usize = 4096 - 2 * PACKET;

// Each buffer has a half of the endpoint's buffer control word, with these bits and its length.
const AVAILABLE: u16 = 1 << 10;
const SELECT_FIRST: u16 = 1 << 12;
const DATA1: u16 = 1 << 13;
const FULL: u16 = 1 << 15;

/// In place of a buffer's number: the first, to which the controller must be sent back.
const AFRESH: u8 = 2;

/// Erratum RP2040-E15: on a Raspberry Pi 4, a packet sent at the end of a frame can lock the
/// controller up. None may be offered in the last 200 us; 20 more allow for copying it.
const END_OF_FRAME_MICROS: core::ops::Range<u32> = 780..1_000;
/// A frame, as long as the host's clock and ours can make it seem.
const LONGEST_FRAME_MICROS: u32 = 1_001;
const AVOIDS_END_OF_FRAME: bool = cfg!(feature = "pi-4-host");

pub struct Bus {
    hal: rp2040_hal::usb::UsbBus,
    stream: Option<EndpointAddress>,
    next_buffer: AtomicU8,
    frame_began: AtomicU32,
}

// SAFETY, for the three below: the timer is only read. Of the controller, only what the HAL leaves
// alone is written, or what belongs to an endpoint whose writes never reach the HAL.
fn registers() -> USBCTRL_REGS {
    unsafe { USBCTRL_REGS::steal() }
}

fn ram() -> USBCTRL_DPRAM {
    unsafe { USBCTRL_DPRAM::steal() }
}

fn micros() -> u32 {
    unsafe { TIMER::steal() }.timerawl().read().bits()
}

impl Bus {
    pub fn new(hal: rp2040_hal::usb::UsbBus) -> Self {
        Self {
            hal,
            stream: None,
            next_buffer: AtomicU8::new(AFRESH),
            frame_began: AtomicU32::new(0),
        }
    }

    /// Takes back both buffers. The next packet is DATA0.
    fn restart(&self, stream: EndpointAddress) {
        ram().ep_buffer_control(2 * stream.index()).reset();
        ram().ep_control(2 * stream.index() - 2).modify(|_, w| {
            // SAFETY: the buffers lie in the controller's RAM.
            unsafe { w.buffer_address().bits(BUFFERS as u16) };
            w.double_buffered().set_bit()
        });
        self.next_buffer.store(AFRESH, Relaxed);
    }

    /// Interrupts are masked at times, so a frame's start may be noticed late. The frame
    /// before tells when it really was, unless so much time has passed that frames were left out.
    fn note_start_of_frame(&self) {
        let (last, now) = (self.frame_began.load(Relaxed), micros());
        let due = last.wrapping_add(LONGEST_FRAME_MICROS);
        let is_noticed_late = now.wrapping_sub(due) < LONGEST_FRAME_MICROS / 2;
        let began = if is_noticed_late { due } else { now };
        self.frame_began.store(began, Relaxed);
    }

    /// DATA0 and DATA1 take turns as the buffers do.
    fn send(&self, stream: EndpointAddress, packet: &[u8]) -> Result<usize> {
        let (buffer, flags) = match self.next_buffer.load(Relaxed) {
            AFRESH => (0, FULL | SELECT_FIRST),
            0 => (0, FULL),
            _ => (1, FULL | DATA1),
        };
        let controls = ram().ep_buffer_control(2 * stream.index()).as_ptr();
        let control = controls.cast::<u16>().wrapping_add(buffer);
        let place = (USBCTRL_DPRAM::ptr() as *mut u8).wrapping_add(BUFFERS + buffer * PACKET);
        let is_too_late = AVOIDS_END_OF_FRAME
            && END_OF_FRAME_MICROS.contains(&micros().wrapping_sub(self.frame_began.load(Relaxed)));
        if packet.len() > PACKET {
            return Err(UsbError::BufferOverflow);
        }
        // SAFETY: a buffer and its half of the word are the processor's unless it is available.
        unsafe {
            if is_too_late || control.read_volatile() & AVAILABLE != 0 {
                return Err(UsbError::WouldBlock);
            }
            place.copy_from_nonoverlapping(packet.as_ptr(), packet.len());
            control.write_volatile(flags | packet.len() as u16);
            // The controller has a slower clock, and must see all else before that bit.
            cortex_m::asm::delay(12);
            cortex_m::asm::dmb();
            control.write_volatile(flags | packet.len() as u16 | AVAILABLE);
        }
        self.next_buffer.store(1 - buffer as u8, Relaxed);
        Ok(packet.len())
    }
}

impl UsbBus for Bus {
    fn alloc_ep(
        &mut self,
        way: UsbDirection,
        address: Option<EndpointAddress>,
        kind: EndpointType,
        size: u16,
        interval: u8,
    ) -> Result<EndpointAddress> {
        let address = self.hal.alloc_ep(way, address, kind, size, interval)?;
        if (way, kind) == (UsbDirection::In, EndpointType::Bulk) {
            self.stream = Some(address);
        }
        Ok(address)
    }

    fn enable(&mut self) {
        self.hal.enable();
        registers()
            .inte()
            .modify(|_, w| w.dev_sof().bit(AVOIDS_END_OF_FRAME));
    }

    fn reset(&self) {
        self.hal.reset();
        self.stream.inspect(|&stream| self.restart(stream));
    }

    fn poll(&self) -> PollResult {
        const BESIDES_ENDPOINT_0: u32 = !0b11;
        // Each buffer's own word tells its state. Left set, these flags would hold the interrupt.
        // SAFETY: the register takes any set of flags to clear.
        registers()
            .buff_status()
            .write(|w| unsafe { w.bits(BESIDES_ENDPOINT_0) });
        if AVOIDS_END_OF_FRAME && registers().ints().read().dev_sof().bit() {
            // Reading the frame's number lowers the interrupt.
            registers().sof_rd().read();
            self.note_start_of_frame();
        }
        self.hal.poll()
    }

    fn write(&self, address: EndpointAddress, packet: &[u8]) -> Result<usize> {
        if Some(address) == self.stream {
            self.send(address, packet)
        } else {
            self.hal.write(address, packet)
        }
    }

    fn set_stalled(&self, address: EndpointAddress, is_stalled: bool) {
        if Some(address) == self.stream {
            self.restart(address);
        }
        self.hal.set_stalled(address, is_stalled);
    }

    fn read(&self, address: EndpointAddress, packet: &mut [u8]) -> Result<usize> {
        self.hal.read(address, packet)
    }

    fn is_stalled(&self, address: EndpointAddress) -> bool {
        self.hal.is_stalled(address)
    }

    fn set_device_address(&self, address: u8) {
        self.hal.set_device_address(address);
    }

    fn suspend(&self) {
        self.hal.suspend();
    }

    fn resume(&self) {
        self.hal.resume();
    }
}
