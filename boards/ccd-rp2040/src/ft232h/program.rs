//! The state machine that works the FT232H's asynchronous FIFO.
//!
//! It sends while it can, and reads whenever it has nothing to send or the chip has no room. It
//! drives the data bus except while it reads, once the chip has shown that it is a FIFO: with a blank
//! EEPROM it is a UART, which drives three of those pins itself. Y holds the byte to send, or [`NOTHING`].

use crate::instruction::{
    IN_BYTE, MAX_DELAY, MOV_OSR_ONES, MOV_OSR_PINS, MOV_OSR_ZEROS, MOV_PINS_Y, MOV_X_STATUS,
    MOV_Y_OSR, Out, PULL_OR_X, Set, When, delayed, jump, jump_if,
};
use ccd_core::{Hertz, Time};

/// DMA repeats a byte in all four lanes of a word, so no byte gives this value. It is also RXF# and
/// TXE# when both are high.
pub(super) const NOTHING: u8 = 0b11;

/// RD# and WR#, as the two bits of `set`.
pub(super) const IDLE: u8 = 0b11;
const READING: u8 = 0b10;
const WRITING: u8 = 0b01;

const RESUME: u8 = 0;
pub(super) const FETCH: u8 = 2;
const LISTEN: u8 = 5;
const DRIVE: u8 = 16;
const OFFER: u8 = DRIVE + 3;
const ASK: u8 = OFFER + 2;
/// The last instruction of a write, which wraps to [`FETCH`].
pub(super) const WRITTEN: u8 = ASK + 3;
const BUSY: u8 = WRITTEN + 1;
/// Where it starts, with [`NOTHING`] in Y.
pub(super) const PROBE: u8 = BUSY + 2;

/// The datasheet's t4 and t10, the shortest strobes, with 5 ns for unequal edges.
const STROBE: Time = Time::from_nanos(35);
/// Its t1, t3 and t6, in which the chip answers a strobe, with 16 ns for pads and wires.
const ANSWER: Time = Time::from_nanos(30);
/// Cycles through the output register and the input synchroniser.
const PIPELINE: u64 = 3;
/// How often TXE# is asked before reading gets a turn.
const PATIENCE: u8 = 15;

pub(super) fn assemble(tick: Hertz) -> [u16; PROBE as usize + 5] {
    let lasting = |cycles: u64| cycles.saturating_sub(1).min(MAX_DELAY.into()) as u32;
    let strobe = lasting(tick.ticks_at_least(STROBE).get());
    let answer = lasting(tick.ticks_at_least(ANSWER).get() + PIPELINE).max(strobe);
    [
        // RESUME
        Set::X.to(NOTHING),
        jump_if(When::XIsNotY, OFFER),
        // FETCH
        PULL_OR_X,
        MOV_Y_OSR,
        jump_if(When::XIsNotY, OFFER),
        // LISTEN, if the receive FIFO has room and RXF# is low
        MOV_X_STATUS,
        jump_if(When::XIsZero, RESUME),
        MOV_OSR_PINS,
        Out::Null.bits(8),
        Out::X.bits(1),
        jump_if(When::XCountsDown, RESUME),
        MOV_OSR_ZEROS,
        Out::Directions.bits(8),
        delayed(Set::Pins.to(READING), answer),
        IN_BYTE,
        delayed(Set::Pins.to(IDLE), answer),
        // DRIVE
        MOV_OSR_ONES,
        Out::Directions.bits(8),
        jump(RESUME),
        // OFFER
        MOV_PINS_Y,
        Set::X.to(PATIENCE),
        // ASK. The seven instructions from one strobe to here outlast the answer to it.
        jump_if(When::PinIsHigh, BUSY),
        delayed(Set::Pins.to(WRITING), strobe),
        Set::Pins.to(IDLE),
        Set::X.to(NOTHING),
        // BUSY
        jump_if(When::XCountsDown, ASK),
        jump(LISTEN),
        // PROBE, until RXF# or TXE# is low, as a UART leaves neither
        MOV_OSR_PINS,
        Out::Null.bits(8),
        Out::X.bits(2),
        jump_if(When::XIsNotY, DRIVE),
        jump(PROBE),
    ]
}
