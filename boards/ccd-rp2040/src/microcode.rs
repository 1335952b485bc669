//! The PIO program.
//!
//! The *player* interprets a stream of halfwords. Between routines it executes the next halfword
//! as an instruction: nearly always a jump, whose delay field lengthens the step that is on the
//! pins. The routine then takes its operands from the stream.
//!
//! The *sampler* follows `AdcClk` on its pad, so the delay out to the converter and back is the
//! only one that it has to allow for.

use crate::Error;
use crate::wiring::{DATA_BITS, Pinout};
use ccd_core::program::ResetPulse;
use ccd_core::{Clock, Hertz, Time};

/// The most levels that one jump can put out, one a cycle. A jump to `NEXT - n` puts out `n`.
pub(crate) const LADDER: usize = 12;
/// Executes the next halfword, and wraps to itself.
pub(crate) const NEXT: u8 = LADDER as u8;
/// Makes one [`Beat`] more than its operand.
pub(crate) const PULSES: u8 = NEXT + 1;
/// Goes on making beats until the stream has more.
pub(crate) const PAUSE: u8 = PULSES + 7;
/// Where a pulse of the pause begins. A burst ends by jumping here.
pub(crate) const PAUSE_PULSE: u8 = PAUSE + 3;
pub(crate) const SAMPLER: u8 = PAUSE + 8;
pub(crate) const SAMPLER_END: u8 = SAMPLER + 3;

pub(crate) const MAX_DELAY: u32 = 31;
/// Cycles to fetch an instruction from the stream and execute it.
pub(crate) const DISPATCH: u32 = 2;
/// Cycles that [`PULSES`] takes besides its beats.
pub(crate) const PULSES_ENTRY: u32 = DISPATCH + 1;
/// Cycles from the fall of the last reset pulse until [`PULSES`] has ended.
pub(crate) const PULSES_EXIT: u32 = 4;
/// Cycles from the fall of the last reset pulse until [`PAUSE`] has ended.
pub(crate) const PAUSE_EXIT: u32 = 3;
/// Cycles from one reset pulse to the next in both loops, besides the count in ISR.
const LOOP_LOW: u32 = 6;

/// The IRQ flag that the stream raises as a hold begins.
pub(crate) const HOLDING: u8 = 0;
/// The IRQ flag that the player raises when a hold ends and nothing follows.
pub(crate) const PAUSED: u8 = 1;

/// The AD9826's shortest `AdcClk` phase. Each byte is sampled in the last cycle of that time.
const BYTE_TIME: Time = Time::from_nanos(30);

/// The rhythm of the two loops that make reset pulses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Beat {
    pub(crate) high: u32,
    pub(crate) low: u32,
    /// Whether `R` follows it.
    pub(crate) pulses: bool,
}

impl Beat {
    /// For a sensor whose reset gate rests: the loops only pass the time.
    pub(crate) const SILENT: Self = Self {
        high: 1,
        low: MAX_DELAY,
        pulses: false,
    };

    pub(crate) fn of(pulse: Option<ResetPulse>) -> Result<Self, Error> {
        let Some(pulse) = pulse else {
            return Ok(Self::SILENT);
        };
        let (width, period) = (pulse.width(), pulse.period());
        let (high, low) = (
            width.get() as u32,
            period.get().saturating_sub(width.get()) as u32,
        );
        if !(1..=MAX_DELAY + 1).contains(&high) || low <= LOOP_LOW {
            return Err(Error::ResetPulse { width, period });
        }
        Ok(Self {
            high,
            low,
            pulses: true,
        })
    }

    pub(crate) fn period(self) -> u32 {
        self.high + self.low
    }

    /// What the player must keep in ISR.
    pub(crate) fn low_count(self) -> u32 {
        self.low - LOOP_LOW
    }
}

/// All 32 instructions.
pub(crate) fn assemble(pinout: &Pinout, tick: Hertz, beat: Beat) -> [u16; 32] {
    let (rise, fall) = match pinout.find(Clock::R) {
        Some((_, high)) if beat.pulses => (set_pins(high), set_pins(!high)),
        _ => (NOP, NOP),
    };
    let rise = delayed(rise, beat.high - 1);
    let (adc_clock, high) = pinout.find(Clock::AdcClk).unwrap_or_default();
    let settle = tick
        .ticks_at_least(BYTE_TIME)
        .get()
        .saturating_sub(2)
        .min(MAX_DELAY.into()) as u32;

    let routines = [
        OUT_EXEC,
        // PULSES
        OUT_X,
        MOV_Y_ISR,
        jump_y_dec(PULSES + 2),
        rise,
        delayed(fall, 2),
        jump_x_dec(PULSES + 1),
        OUT_EXEC,
        // PAUSE
        raise(PAUSED),
        MOV_Y_ISR,
        jump_y_dec(PAUSE + 2),
        rise,
        fall,
        MOV_X_STATUS,
        jump_x_dec(PAUSE),
        OUT_EXEC,
        // SAMPLER
        delayed(wait_gpio(adc_clock, high), settle),
        IN_BYTE,
        delayed(wait_gpio(adc_clock, !high), settle),
        IN_BYTE,
    ];
    let mut program = [OUT_PINS; 32];
    program[LADDER..].copy_from_slice(&routines);
    program
}

// Encodings are from section 3.4 of the RP2040 datasheet.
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

const IN_BYTE: u16 = encode(IN, 0b000, DATA_BITS);
const OUT_X: u16 = encode(OUT, 0b001, 16);
const OUT_EXEC: u16 = encode(OUT, 0b111, 16);
const NOP: u16 = encode(MOV, 0b010, 0b010);
const MOV_X_STATUS: u16 = encode(MOV, 0b001, 0b101);
const MOV_Y_ISR: u16 = encode(MOV, 0b010, 0b110);
pub(crate) const OUT_PINS: u16 = encode(OUT, 0b000, 16);
pub(crate) const OUT_PINDIRS: u16 = encode(OUT, 0b100, 16);
pub(crate) const OUT_ISR: u16 = encode(OUT, 0b110, 0);
pub(crate) const OUT_NULL: u16 = encode(OUT, 0b011, 0);
pub(crate) const PULL: u16 = encode(PUSH_PULL, 0b101, 0);

/// `cycles` is at most [`MAX_DELAY`].
pub(crate) const fn delayed(instruction: u16, cycles: u32) -> u16 {
    instruction | (cycles as u16) << 8
}

pub(crate) const fn jump(address: u8) -> u16 {
    encode(JMP, 0b000, address)
}

const fn jump_x_dec(address: u8) -> u16 {
    encode(JMP, 0b010, address)
}

const fn jump_y_dec(address: u8) -> u16 {
    encode(JMP, 0b100, address)
}

const fn wait_gpio(gpio: u8, level: bool) -> u16 {
    encode(WAIT, (level as u16) << 2, gpio)
}

pub(crate) const fn set_pins(level: bool) -> u16 {
    encode(SET, 0b000, level as u8)
}

pub(crate) const fn raise(flag: u8) -> u16 {
    encode(IRQ, 0b000, flag)
}
