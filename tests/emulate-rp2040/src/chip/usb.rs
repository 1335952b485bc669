//! The USB controller in device mode: its registers, and the endpoints' buffers in its own RAM.

use emulate_pio::dma::aliased;
use emulate_usb::{Device, Packet, Pipe, Refusal};

pub(super) const RAM: u32 = 0x5010_0000;
pub(super) const REGISTERS: u32 = 0x5011_0000;

const ADDRESS: u32 = 0x00;
const MAIN_CTRL: u32 = 0x40;
const SOF_RD: u32 = 0x48;
const SIE_CTRL: u32 = 0x4C;
const SIE_STATUS: u32 = 0x50;
const BUFF_STATUS: u32 = 0x58;
const EP_STALL_ARM: u32 = 0x68;
const USB_MUXING: u32 = 0x74;
const USB_PWR: u32 = 0x78;
const INTE: u32 = 0x90;
const INTS: u32 = 0x98;

const SUSPENDED: u32 = 1 << 4;
const SETUP_RECEIVED: u32 = 1 << 17;
const BUS_RESET: u32 = 1 << 19;
const EP0_INTERRUPTS: u32 = 1 << 29;

// In an endpoint's control word.
const INTERRUPT_PER_BUFFER: u32 = 1 << 29;
const DOUBLE_BUFFERED: u32 = 1 << 30;
const ENABLED: u32 = 1 << 31;

// In each half of its buffer control word. The stall and the selector's reset are in the first.
const LENGTH: u32 = 0x3FF;
const AVAILABLE: u32 = 1 << 10;
const STALL: u32 = 1 << 11;
const SELECT_FIRST: u32 = 1 << 12;
const DATA1: u32 = 1 << 13;
const FULL: u32 = 1 << 15;
const BUFFER_CONTROLS: usize = 0x80;

pub(super) struct Usb {
    ram: [u8; 4096],
    registers: [u32; 64],
    frame_has_started: bool,
    /// A bit for each endpoint and direction whose second buffer is next.
    selectors: u32,
    /// The cycle that it is, and that in which the frame started.
    pub(super) cycle: u64,
    frame_cycle: u64,
    /// The furthest into a frame, in cycles, that a packet for the host has been made available.
    pub(super) latest_offer: u64,
}

/// One buffer of one direction of an endpoint.
struct Buffer {
    /// Twice the endpoint's number, and one more if it receives.
    index: usize,
    endpoint_control: u32,
    control_at: usize,
    control: u32,
    data_at: usize,
}

impl Usb {
    pub(super) fn new() -> Self {
        Self {
            ram: [0xA5; _],
            registers: [0; _],
            frame_has_started: false,
            // Nothing says that a bus reset clears them, so firmware must not count on it.
            selectors: u32::MAX,
            cycle: 0,
            frame_cycle: 0,
            latest_offer: 0,
        }
    }

    pub(super) fn read_ram(&self, at: usize, bytes: usize) -> u32 {
        let lanes = self.ram[at..][..bytes].iter().rev();
        lanes.fold(0, |value, &byte| value << 8 | u32::from(byte))
    }

    pub(super) fn write_ram(&mut self, at: usize, bytes: usize, value: u32) {
        if (BUFFER_CONTROLS..0x100).contains(&at) && value & AVAILABLE != 0 {
            let old = self.read_ram(at, 2);
            if old & AVAILABLE == 0 && at >= BUFFER_CONTROLS + 8 && at % 8 < 4 {
                // The controller has its own clock, and may see the bits of one write apart.
                assert_eq!(
                    old | AVAILABLE,
                    value & 0xFFFF,
                    "AVAILABLE must be set last"
                );
                self.latest_offer = self.latest_offer.max(self.cycle - self.frame_cycle);
            }
        }
        self.ram[at..][..bytes].copy_from_slice(&value.to_le_bytes()[..bytes]);
    }

    pub(super) fn read(&mut self, offset: u32) -> u32 {
        self.frame_has_started &= offset != SOF_RD;
        match offset {
            INTS => self.interrupts(),
            _ => self.register(offset),
        }
    }

    pub(super) fn write(&mut self, offset: u32, value: u32, alias: u32) {
        let register = self.register_mut(offset);
        *register = match offset {
            SIE_STATUS | BUFF_STATUS => *register & !value,
            _ => aliased(*register, value, alias),
        };
    }

    pub(super) fn interrupts(&self) -> u32 {
        let status = self.register(SIE_STATUS);
        let raised = u32::from(self.register(BUFF_STATUS) != 0) << 4
            | u32::from(status & BUS_RESET != 0) << 12
            | u32::from(status & SUSPENDED != 0) << 14
            | u32::from(status & SETUP_RECEIVED != 0) << 16
            | u32::from(self.frame_has_started) << 17;
        raised & self.register(INTE)
    }

    fn register(&self, offset: u32) -> u32 {
        self.registers[offset as usize / 4]
    }

    fn register_mut(&mut self, offset: u32) -> &mut u32 {
        &mut self.registers[offset as usize / 4]
    }

    fn check_address(&self, address: u8) -> Result<(), Refusal> {
        let is_ours = self.register(ADDRESS) & 0x7F == address.into();
        is_ours.then_some(()).ok_or(Refusal::Silence)
    }

    /// The buffer that the next transaction of `index` uses, if it is available.
    fn next_buffer(&mut self, index: usize) -> Result<Buffer, Refusal> {
        let endpoint_control = match index {
            0 | 1 => ENABLED | self.register(SIE_CTRL) & EP0_INTERRUPTS | 0x100,
            _ => self.read_ram(4 * index, 4),
        };
        let first_at = BUFFER_CONTROLS + 4 * index;
        let first = self.read_ram(first_at, 2);
        let may_stall = index > 1 || self.register(EP_STALL_ARM) >> index & 1 == 1;
        if endpoint_control & ENABLED == 0 {
            return Err(Refusal::Silence);
        } else if first & STALL != 0 && may_stall {
            return Err(Refusal::Stall);
        } else if first & SELECT_FIRST != 0 || endpoint_control & DOUBLE_BUFFERED == 0 {
            self.selectors &= !(1 << index);
        }
        let half = (self.selectors >> index & 1) as usize;
        let control_at = first_at + 2 * half;
        let control = self.read_ram(control_at, 2);
        let buffer = Buffer {
            index,
            endpoint_control,
            control_at,
            control,
            data_at: (endpoint_control & 0xFFC0) as usize + 64 * half,
        };
        (control & AVAILABLE != 0)
            .then_some(buffer)
            .ok_or(Refusal::Nak)
    }

    /// Hands `buffer` back to the processor.
    fn complete(&mut self, buffer: &Buffer, status: u32) {
        self.write_ram(buffer.control_at, 2, buffer.control & DATA1 | status);
        self.selectors ^= 1 << buffer.index;
        if buffer.endpoint_control & INTERRUPT_PER_BUFFER != 0 {
            *self.register_mut(BUFF_STATUS) |= 1 << buffer.index;
        }
    }
}

impl Device for Usb {
    fn is_attached(&self) -> bool {
        // On as a device, on its own pins, with VBUS taken as present, and the pull-up on.
        self.register(MAIN_CTRL) & 0b11 == 0b01
            && self.register(USB_MUXING) == 0b1001
            && self.register(USB_PWR) & 0b1100 == 0b1100
            && self.register(SIE_CTRL) >> 16 & 1 == 1
    }

    fn reset(&mut self) {
        *self.register_mut(SIE_STATUS) |= BUS_RESET;
    }

    fn start_frame(&mut self) {
        (self.frame_has_started, self.frame_cycle) = (true, self.cycle);
    }

    fn suspend(&mut self) {
        *self.register_mut(SIE_STATUS) |= SUSPENDED;
    }

    fn setup(&mut self, address: u8, request: [u8; 8]) -> Result<(), Refusal> {
        self.check_address(address)?;
        self.ram[..8].copy_from_slice(&request);
        *self.register_mut(SIE_STATUS) |= SETUP_RECEIVED;
        *self.register_mut(EP_STALL_ARM) = 0;
        Ok(())
    }

    fn receive(&mut self, pipe: Pipe, packet: &Packet) -> Result<(), Refusal> {
        self.check_address(pipe.address)?;
        let buffer = self.next_buffer(2 * pipe.endpoint + 1)?;
        let length = packet.bytes.len();
        assert_eq!(buffer.control & DATA1 != 0, packet.toggle, "{pipe:?}");
        assert!(
            length as u32 <= buffer.control & LENGTH,
            "{pipe:?} overflows"
        );
        self.ram[buffer.data_at..][..length].copy_from_slice(&packet.bytes);
        self.complete(&buffer, FULL | length as u32);
        Ok(())
    }

    fn offer(&mut self, pipe: Pipe) -> Result<Packet, Refusal> {
        self.check_address(pipe.address)?;
        let buffer = self.next_buffer(2 * pipe.endpoint)?;
        assert!(
            buffer.control & FULL != 0,
            "{pipe:?} is available but empty"
        );
        Ok(Packet {
            toggle: buffer.control & DATA1 != 0,
            bytes: self.ram[buffer.data_at..][..(buffer.control & LENGTH) as usize].to_vec(),
        })
    }

    fn acknowledge(&mut self, endpoint: usize) {
        let buffer = self.next_buffer(2 * endpoint);
        let buffer = buffer.expect("a buffer on the wire was left alone");
        self.complete(&buffer, buffer.control & LENGTH);
    }
}
