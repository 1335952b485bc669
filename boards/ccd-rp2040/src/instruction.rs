//! PIO instructions, as section 3.4 of the RP2040 datasheet encodes them. The RP2350 agrees.

pub(crate) const MAX_DELAY: u32 = 31;

const JMP: u16 = 0b000 << 13;
const WAIT: u16 = 0b001 << 13;
const IN: u16 = 0b010 << 13;
const OUT: u16 = 0b011 << 13;
const PUSH_PULL: u16 = 0b100 << 13;
const MOV: u16 = 0b101 << 13;
const IRQ: u16 = 0b110 << 13;
const SET: u16 = 0b111 << 13;

const fn encode(opcode: u16, selector: u16, operand: u8) -> u16 {
    opcode | selector << 5 | operand as u16
}

pub(crate) const IN_BYTE: u16 = encode(IN, 0b000, 8);
pub(crate) const PULL: u16 = encode(PUSH_PULL, 0b101, 0);
/// Takes X if the FIFO is empty.
pub(crate) const PULL_OR_X: u16 = encode(PUSH_PULL, 0b100, 0);

// Each names the destination, and then the source.
pub(crate) const NOP: u16 = encode(MOV, 0b010, 0b010);
pub(crate) const MOV_PINS_Y: u16 = encode(MOV, 0b000, 0b010);
pub(crate) const MOV_X_STATUS: u16 = encode(MOV, 0b001, 0b101);
pub(crate) const MOV_Y_ISR: u16 = encode(MOV, 0b010, 0b110);
pub(crate) const MOV_Y_OSR: u16 = encode(MOV, 0b010, 0b111);
pub(crate) const MOV_OSR_PINS: u16 = encode(MOV, 0b111, 0b000);
pub(crate) const MOV_OSR_ZEROS: u16 = encode(MOV, 0b111, 0b011);
pub(crate) const MOV_OSR_ONES: u16 = encode(MOV, 0b111, 0b01_011);

/// Where `out` puts its bits.
#[derive(Clone, Copy)]
pub(crate) enum Out {
    Pins = 0b000,
    X = 0b001,
    Null = 0b011,
    Directions = 0b100,
    Isr = 0b110,
    Exec = 0b111,
}

impl Out {
    pub(crate) const fn bits(self, count: u8) -> u16 {
        encode(OUT, self as u16, count % 32)
    }
}

/// What `set` sets.
#[derive(Clone, Copy)]
pub(crate) enum Set {
    Pins = 0b000,
    X = 0b001,
    Y = 0b010,
    Directions = 0b100,
}

impl Set {
    pub(crate) const fn to(self, value: u8) -> u16 {
        encode(SET, self as u16, value)
    }
}

/// The condition of a jump.
#[derive(Clone, Copy)]
pub(crate) enum When {
    XIsZero = 0b001,
    /// X is not zero. It is lowered by one afterwards.
    XCountsDown = 0b010,
    YCountsDown = 0b100,
    XIsNotY = 0b101,
    PinIsHigh = 0b110,
}

pub(crate) const fn jump(address: u8) -> u16 {
    encode(JMP, 0b000, address)
}

pub(crate) const fn jump_if(condition: When, address: u8) -> u16 {
    encode(JMP, condition as u16, address)
}

/// `cycles` is at most [`MAX_DELAY`].
pub(crate) const fn delayed(instruction: u16, cycles: u32) -> u16 {
    instruction | (cycles as u16) << 8
}

/// `pin` is the block's own number for a GPIO.
pub(crate) const fn wait_for(pin: u8, level: bool) -> u16 {
    encode(WAIT, (level as u16) << 2, pin)
}

pub(crate) const fn set_pins(level: bool) -> u16 {
    Set::Pins.to(level as u8)
}

pub(crate) const fn raise(flag: u8) -> u16 {
    encode(IRQ, 0b000, flag)
}
