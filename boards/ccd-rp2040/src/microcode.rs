//! The PIO program.
//!
//! The *player* interprets a stream of halfwords. Between routines it executes the next halfword
//! as an instruction: nearly always a jump, whose delay field lengthens the step that is on the
//! pins. The routine then takes its operands from the stream.
//!
//! The *sampler* follows `AdcClk` on its pad, so the delay out to the converter and back is the
//! only one that it has to allow for.

use crate::Error;
use crate::instruction::{
    IN_BYTE, MAX_DELAY, MOV_X_STATUS, MOV_Y_ISR, NOP, Out, When, delayed, jump_if, raise, set_pins,
    wait_for,
};
use crate::wiring::Pinout;
use ccd_core::program::ResetPulse;
use ccd_core::{Clock, Hertz, Ticks, Time};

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

/// All 32 instructions. `adc_clock` is that clock's pin in the block, and its level when high.
pub(crate) fn assemble(
    pinout: &Pinout,
    (adc_clock, high): (u8, bool),
    tick: Hertz,
    beat: Beat,
) -> [u16; 32] {
    let (rise, fall) = match pinout.find(Clock::R) {
        Some((_, high)) if beat.pulses => (set_pins(high), set_pins(!high)),
        _ => (NOP, NOP),
    };
    let rise = delayed(rise, beat.high - 1);
    let settle = tick
        .ticks_at_least(BYTE_TIME)
        .get()
        .saturating_sub(2)
        .min(MAX_DELAY.into()) as u32;

    let routines = [
        Out::Exec.bits(16),
        // PULSES
        Out::X.bits(16),
        MOV_Y_ISR,
        jump_if(When::YCountsDown, PULSES + 2),
        rise,
        delayed(fall, 2),
        jump_if(When::XCountsDown, PULSES + 1),
        Out::Exec.bits(16),
        // PAUSE
        raise(PAUSED),
        MOV_Y_ISR,
        jump_if(When::YCountsDown, PAUSE + 2),
        rise,
        fall,
        MOV_X_STATUS,
        jump_if(When::XCountsDown, PAUSE),
        Out::Exec.bits(16),
        // SAMPLER
        delayed(wait_for(adc_clock, high), settle),
        IN_BYTE,
        delayed(wait_for(adc_clock, !high), settle),
        IN_BYTE,
    ];
    let mut program = [Out::Pins.bits(16); 32];
    program[LADDER..].copy_from_slice(&routines);
    program
}

/// The instructions of one converter's sampler on a shared bus.
pub(crate) const TURN: u8 = 8;
/// Cycles from one converter's OEB rising to the next one's falling. They are also those by which
/// the input synchroniser trails the pad.
const HANDOVER: u32 = 2;

/// Cycles for which a converter has the bus. No clock is so fast that the limit matters.
fn cycles_enabled(tick: Hertz) -> u32 {
    tick.ticks_at_least(BYTE_TIME).get().clamp(1, 13) as u32
}

/// The sampler of the converter that is number `turn` to have the bus after each edge.
pub(crate) fn take_turn(
    turn: u32,
    (adc_clock, high): (u8, bool),
    tick: Hertz,
) -> impl Iterator<Item = u16> {
    let enabled = cycles_enabled(tick);
    [high, !high].into_iter().flat_map(move |level| {
        [
            delayed(wait_for(adc_clock, level), turn * (enabled + HANDOVER)),
            delayed(set_pins(false), enabled - 1),
            delayed(set_pins(true), HANDOVER - 1),
            IN_BYTE,
        ]
    })
}

/// The shortest phase of `AdcClk` in which that many converters have their turns.
pub(crate) fn phase_for_turns(converters: u32, tick: Hertz) -> Ticks {
    // The last one's `in`, and the `wait` after it, take a cycle each.
    Ticks::new((converters * (cycles_enabled(tick) + HANDOVER) + 2).into())
}
