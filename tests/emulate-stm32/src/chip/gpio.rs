use super::registers::Registers;

const MODER: u32 = 0x00;
const ODR: u32 = 0x14;
const BSRR: u32 = 0x18;
const AFRL: u32 = 0x20;

/// A port letter and a pin number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pin(pub(crate) char, pub(crate) u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Floating,
    Output(bool),
    Alternate(u32),
}

#[derive(Default)]
pub(super) struct Gpio([Registers; 8]);

impl Gpio {
    pub(super) fn read(&self, port: usize, offset: u32) -> u32 {
        self.0[port][offset]
    }

    pub(super) fn write(&mut self, port: usize, offset: u32, value: u32) {
        let port = &mut self.0[port];
        match offset {
            BSRR => port[ODR] = port[ODR] & !(value >> 16) | value & 0xFFFF,
            _ => port[offset] = value,
        }
    }

    pub(super) fn mode(&self, Pin(port, pin): Pin) -> Mode {
        let port = &self.0[port as usize - 'A' as usize];
        match port.field(MODER, 2 * pin, 2) {
            1 => Mode::Output(port.bit(ODR, pin)),
            2 => Mode::Alternate(port.field(AFRL + pin / 8 * 4, pin % 8 * 4, 4)),
            _ => Mode::Floating,
        }
    }
}
