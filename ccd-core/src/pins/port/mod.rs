//! Clocks from writes to a whole port, and samples from reads of a byte.

mod error;
mod pixel;

pub use error::PortError;

use super::pulse::{PulseGuard, wait_out};
use super::{ClockPin, overstates};
use crate::board::{Capture, Clocks, ClocksBase, Engine, asynch};
use crate::converter::Sampling;
use crate::program::steps::Piece;
use crate::program::{Burst, Step};
use crate::{Hertz, Levels, Plan, Time};
use core::{fmt, slice};
use embedded_hal::delay::DelayNs;
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;
use pixel::Pixel;

const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// Where the clocks lie in a port word.
struct Map<const N: usize> {
    /// A clock, and the mask of its bit.
    bits: [(Levels, u32); N],
    inverted: u32,
}

impl<const N: usize> Map<N> {
    fn new(pins: [ClockPin<u8>; N]) -> Result<Self, PortError> {
        let mut map = Self {
            bits: [(Levels::NONE, 0); N],
            inverted: 0,
        };
        let mut taken = 0;
        for (
            entry,
            ClockPin {
                clock,
                pin: bit,
                inverted,
            },
        ) in map.bits.iter_mut().zip(pins)
        {
            let mask = 1u32
                .checked_shl(bit.into())
                .ok_or(PortError::NoSuchBit(clock, bit))?;
            if taken & mask != 0 {
                return Err(PortError::BitTwice(bit));
            }
            taken |= mask;
            map.inverted |= if inverted { mask } else { 0 };
            *entry = (clock.into(), mask);
        }
        Ok(map)
    }

    fn clocks(&self) -> Levels {
        self.bits
            .iter()
            .fold(Levels::NONE, |all, &(clock, _)| all | clock)
    }

    fn bits(&self, clocks: Levels) -> u32 {
        let chosen = self
            .bits
            .iter()
            .filter(|&&(clock, _)| !(clock & clocks).is_empty());
        chosen.fold(0, |bits, (_, mask)| bits | mask)
    }

    fn word(&self, levels: Levels) -> u32 {
        self.bits(levels) ^ self.inverted
    }
}

/// The time of a write, in whole nanoseconds. It is the driver's tick.
#[derive(Clone, Copy)]
struct WriteTime(u32);

impl WriteTime {
    fn new(time: Time) -> Result<Self, PortError> {
        match u32::try_from(time.as_picos() / 1_000) {
            Ok(nanos @ 1..=NANOS_PER_SECOND) => Ok(Self(nanos)),
            _ => Err(PortError::WriteTime(time)),
        }
    }

    /// Rounded up, so that no count of ticks is too small.
    fn tick(self) -> Hertz {
        Hertz::new(NANOS_PER_SECOND.div_ceil(self.0.max(1)))
    }

    /// A plan with a step that would saturate this is refused.
    fn nanos(self, step: Step) -> u32 {
        step.ticks.saturating_mul(self.0)
    }
}

/// A clock driver that sets every clock with one write to a port, and captures from the byte bus
/// of an AD9826 with one read.
///
/// Edges that should coincide do. Within a line it calls no delay, and times each step by
/// repeating its write. The delay times the slow gates and the holds. Neither promises a maximum,
/// so a plan that has one is refused unless it is [waived](crate::Waiver), and an exposure is at
/// least as long as asked.
///
/// With an async delay it yields in gate steps and holds, but not among the pixels of a line, nor
/// during a shutter or third-level pulse.
pub struct PortClocks<W, R, D, const N: usize> {
    write: W,
    read: R,
    delay: D,
    map: Map<N>,
    write_time: WriteTime,
    engine: Engine,
    pub(super) guard: PulseGuard,
    pixel: Pixel,
}

impl<W: FnMut(u32), R: FnMut() -> u8, D, const N: usize> PortClocks<W, R, D, N> {
    /// Takes the port. Nothing is written.
    ///
    /// - `bits` gives each clock its bit of a port word, from 0 to 31.
    /// - `write` puts a word on the port. Every other bit is 0 in it, so if the port has other
    ///   outputs, `write` must leave those alone.
    /// - `write_time` is the **least** time from one write to the next. Too short a time only slows
    ///   the pixels; too long a time undercuts the datasheet's minima.
    /// - `read` gives the converter's bus, with D0 in bit 0.
    pub fn new(
        bits: [ClockPin<u8>; N],
        write: W,
        write_time: Time,
        read: R,
        delay: D,
    ) -> Result<Self, PortError> {
        let (map, write_time) = (Map::new(bits)?, WriteTime::new(write_time)?);
        Ok(Self {
            write,
            read,
            delay,
            engine: Engine::new(write_time.tick(), map.clocks()),
            map,
            write_time,
            guard: PulseGuard::NONE,
            pixel: Pixel::default(),
        })
    }
}

impl<W, R, D, const N: usize> PortClocks<W, R, D, N> {
    /// See [`PinClocks::with_engine`](super::PinClocks::with_engine).
    #[must_use]
    pub fn with_engine(mut self, describe: impl FnOnce(Engine) -> Engine) -> Self {
        self.engine = describe(self.engine);
        self
    }

    /// See [`PinClocks::with_critical_pulses`](super::PinClocks::with_critical_pulses).
    #[cfg(any(test, feature = "critical-section"))]
    #[must_use]
    pub fn with_critical_pulses(mut self) -> Self {
        self.guard = PulseGuard::critical();
        self
    }

    /// Gives the two operations and the delay back.
    pub fn release(self) -> (W, R, D) {
        (self.write, self.read, self.delay)
    }

    /// Refuses what this driver cannot play, and otherwise works the plan's pixel out.
    fn prepare(&self, plan: &Plan) -> Result<Pixel, PortError> {
        let (map, write_time) = (&self.map, self.write_time);
        let tick = write_time.tick();
        if overstates(&self.engine, tick, map.clocks()) {
            return Err(PortError::Overstated);
        }
        if plan.engine().tick() != tick {
            return Err(PortError::NotLoaded);
        }
        for burst in plan.bursts() {
            let steps = burst.runs().flat_map(|run| run.pass());
            let longest = steps.fold(burst.hold(), |longest, step| longest.max(step.ticks()));
            if longest.narrow().checked_mul(write_time.0).is_none() {
                return Err(PortError::TooLong(tick.time_of(longest)));
            }
        }
        let (Sampling::Strobed(rules), 0..=1) =
            (plan.converter.sampling, plan.program.capture.converters)
        else {
            return Err(PortError::FrontEnd);
        };
        let settling = tick.ticks_at_least(rules.adc_width).narrow().max(1);
        Pixel::record(plan.program.cycle(), map, settling).ok_or(PortError::FrontEnd)
    }

    /// The places for the words of `burst`, if it is one that was loaded.
    fn places<'w>(
        &self,
        burst: &Burst<'_>,
        words: &'w mut [u16],
    ) -> Result<slice::IterMut<'w, u16>, PortError> {
        if burst.tick() != self.engine.tick() || !self.pixel.is_of(burst.cycle()) {
            return Err(PortError::NotLoaded);
        }
        let room = burst.words().min(words.len());
        Ok(words.get_mut(..room).unwrap_or_default().iter_mut())
    }
}

impl<W: FnMut(u32), R, D, const N: usize> ClocksBase for PortClocks<W, R, D, N> {
    type Error = PortError;

    fn engine(&self) -> Engine {
        self.engine
    }

    fn check(&self, plan: &Plan) -> Result<(), PortError> {
        self.prepare(plan).map(drop)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), PortError> {
        self.pixel = self.prepare(plan)?;
        Ok(())
    }

    fn park(&mut self, levels: Levels) -> Result<(), PortError> {
        (self.write)(self.map.word(levels));
        Ok(())
    }
}

impl<W: FnMut(u32), R: FnMut() -> u8, D: DelayNs, const N: usize> Clocks
    for PortClocks<W, R, D, N>
{
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), PortError> {
        Capture::capture(self, burst, &mut []).map(drop)
    }
}

impl<W: FnMut(u32), R: FnMut() -> u8, D: DelayNs, const N: usize> Capture
    for PortClocks<W, R, D, N>
{
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, PortError> {
        let mut places = self.places(burst, words)?;
        let (room, mut steps) = (places.len(), burst.walk());
        let Self {
            write,
            read,
            delay,
            map,
            write_time,
            guard,
            pixel,
            ..
        } = self;
        while let Some(piece) = steps.next_piece() {
            match piece {
                Piece::Pixels(run) => pixel.play(&run, map, &mut *write, &mut *read, &mut places),
                Piece::Step(step) => {
                    let go_to = |levels| {
                        write(map.word(levels));
                        Ok(())
                    };
                    let mut wait = |step| delay.delay_ns(write_time.nanos(step));
                    if let Some(step) = guard.enter(step, &mut steps, go_to, &mut wait)? {
                        wait(step);
                    }
                }
            }
        }
        self.park(burst.rest())?;
        Ok(room - places.len())
    }
}

impl<W: FnMut(u32), R: FnMut() -> u8, D: AsyncDelayNs, const N: usize> asynch::Clocks
    for PortClocks<W, R, D, N>
{
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), PortError> {
        asynch::Capture::capture(self, burst, &mut [])
            .await
            .map(drop)
    }
}

impl<W: FnMut(u32), R: FnMut() -> u8, D: AsyncDelayNs, const N: usize> asynch::Capture
    for PortClocks<W, R, D, N>
{
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, PortError> {
        let mut places = self.places(burst, words)?;
        let (room, mut steps) = (places.len(), burst.walk());
        let Self {
            write,
            read,
            delay,
            map,
            write_time,
            guard,
            pixel,
            ..
        } = self;
        while let Some(piece) = steps.next_piece() {
            match piece {
                Piece::Pixels(run) => pixel.play(&run, map, &mut *write, &mut *read, &mut places),
                Piece::Step(step) => {
                    let go_to = |levels| {
                        write(map.word(levels));
                        Ok(())
                    };
                    let nanos = |step| write_time.nanos(step);
                    if let Some(step) = guard
                        .enter_async(step, &mut steps, go_to, delay, nanos)
                        .await?
                    {
                        wait_out(step, nanos(step), delay).await;
                    }
                }
            }
        }
        self.park(burst.rest())?;
        Ok(room - places.len())
    }
}

impl<W, R, D, const N: usize> fmt::Debug for PortClocks<W, R, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PortClocks").field(&self.engine).finish()
    }
}

#[cfg(feature = "defmt")]
impl<W, R, D, const N: usize> defmt::Format for PortClocks<W, R, D, N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PortClocks({})", self.engine);
    }
}
