//! Clocks from output pins, and samples from input pins.

mod tape;
mod wires;

use super::pulse::{PulseGuard, wait_out};
use super::{NoPin, OVERSTATED, overstates};
use crate::board::{Capture, Clocks, ClocksBase, DriverError, Engine, ErrorKind, asynch};
use crate::program::steps::{Piece, Steps};
use crate::program::{Burst, Run, Step};
use crate::{Clock, Hertz, Levels, Outputs, Plan, Time};
use core::fmt;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin, PinState};
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;
use tape::Tape;
use wires::{Failed, Sink, Wires};

/// A tick is a nanosecond, as `DelayNs` counts.
const TICK: Hertz = Hertz::new(1_000_000_000);

/// Why [`PinClocks`] failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ClocksError<O, I> {
    /// A pin of this clock failed.
    Output(Clock, O),
    /// A pin of a converter's bus failed.
    Input(I),
    /// The plan reads more converters than there are buses.
    TooFewBuses {
        /// How many it reads.
        needed: usize,
        /// How many there are.
        given: usize,
    },
    /// The front end makes its own pixel clock, which input pins cannot follow.
    FreeRunning,
    /// The burst was compiled for another clock driver's tick.
    ForeignTick(Hertz),
    /// The engine that [`PinClocks::with_engine`] gave claims too much.
    Overstated,
}

impl<O: fmt::Debug, I: fmt::Debug> fmt::Display for ClocksError<O, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Output(clock, error) => write!(f, "a pin of {clock} failed: {error:?}"),
            Self::Input(error) => write!(f, "a data pin failed: {error:?}"),
            Self::TooFewBuses { needed, given } => {
                write!(
                    f,
                    "the plan reads {needed} converters, but {given} have their bus wired"
                )
            }
            Self::FreeRunning => {
                f.write_str("input pins cannot follow a front end that makes its own pixel clock")
            }
            Self::ForeignTick(tick) => {
                write!(f, "the plan was compiled for a tick of {tick}, not {TICK}")
            }
            Self::Overstated => f.write_str(OVERSTATED),
        }
    }
}

impl<O: fmt::Debug, I: fmt::Debug> core::error::Error for ClocksError<O, I> {}

impl<O: fmt::Debug, I: fmt::Debug> DriverError for ClocksError<O, I> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Output(..) | Self::Input(_) => ErrorKind::Hardware,
            Self::TooFewBuses { .. }
            | Self::FreeRunning
            | Self::ForeignTick(_)
            | Self::Overstated => ErrorKind::Refused,
        }
    }
}

/// An output pin, and the clock that it carries. A clock may have several.
///
/// For [`PortClocks`](super::PortClocks), the pin is the number of a bit.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct ClockPin<P> {
    pub(super) clock: Clock,
    pub(super) pin: P,
    pub(super) inverted: bool,
}

impl<P> ClockPin<P> {
    /// `pin` is high while `clock` is at its higher voltage.
    pub const fn new(clock: Clock, pin: P) -> Self {
        Self {
            clock,
            pin,
            inverted: false,
        }
    }

    /// The pin is low then, for a clock driver that inverts.
    pub const fn inverted(mut self) -> Self {
        self.inverted = true;
        self
    }

    /// Gives the pin back.
    pub fn release(self) -> P {
        self.pin
    }

    /// The state of the pin while its clock is at `level`.
    fn state_for(&self, level: PinState) -> PinState {
        if self.inverted { !level } else { level }
    }
}

/// A clock driver that sets one pin at a time, and captures from the byte bus of up to `M` AD9826s.
///
/// Where edges should coincide, the rising ones go first, so that phases overlap and charge is
/// never left without a well; only a converter's strobe falls before them. A delay promises no
/// maximum, so a plan that has one is refused unless it is [waived](crate::Waiver), and an exposure
/// is at least as long as asked.
///
/// With an async delay it does not yield during a shutter or third-level pulse, which lasts some
/// microseconds, since an executor might not come back to end it.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PinClocks<P, D, const N: usize, I = NoPin, const M: usize = 0> {
    pub(super) wires: Wires<P, N, I, M>,
    pub(super) delay: D,
    pub(super) guard: PulseGuard,
    engine: Engine,
}

fn clocks_of<P>(pins: &[ClockPin<P>]) -> Levels {
    pins.iter()
        .fold(Levels::NONE, |clocks, pin| clocks | pin.clock.into())
}

impl<P, D, const N: usize> PinClocks<P, D, N> {
    /// Takes the pins. None moves.
    pub fn new(pins: [ClockPin<P>; N], delay: D) -> Self {
        Self {
            engine: Engine::new(TICK, clocks_of(&pins)),
            wires: Wires {
                pins,
                buses: [],
                levels: None,
            },
            delay,
            guard: PulseGuard::NONE,
        }
    }

    /// Adds the bus of each converter, D0 first.
    pub fn with_capture<I, const M: usize>(self, buses: [[I; 8]; M]) -> PinClocks<P, D, N, I, M> {
        let Wires { pins, levels, .. } = self.wires;
        PinClocks {
            wires: Wires {
                pins,
                buses,
                levels,
            },
            delay: self.delay,
            guard: self.guard,
            engine: self.engine,
        }
    }
}

impl<P, D, const N: usize, I, const M: usize> PinClocks<P, D, N, I, M> {
    /// Lets `describe` state anything about the board that an [`Engine`] can, such as how long its
    /// gates take to move. If it claims more than this driver can do, as that it is
    /// [exact](Engine::exact), every plan is refused.
    #[must_use]
    pub fn with_engine(mut self, describe: impl FnOnce(Engine) -> Engine) -> Self {
        self.engine = describe(self.engine);
        self
    }

    /// Plays each shutter and third-level pulse in a critical section, so that no interrupt can
    /// stretch it. The pins and the delay must work with interrupts off.
    ///
    /// It needs the feature `critical-section`, and an implementation of that crate, as HALs have.
    #[cfg(any(test, feature = "critical-section"))]
    #[must_use]
    pub fn with_critical_pulses(mut self) -> Self {
        self.guard = PulseGuard::critical();
        self
    }

    /// See [`Engine::wired_for`].
    #[must_use]
    pub const fn wired_for(mut self, outputs: Outputs) -> Self {
        self.engine = self.engine.wired_for(outputs);
        self
    }

    /// See [`Engine::with_gate_edge`].
    #[must_use]
    pub const fn with_gate_edge(mut self, edge: Time) -> Self {
        self.engine = self.engine.with_gate_edge(edge);
        self
    }

    /// See [`Engine::with_gate_margin`].
    #[must_use]
    pub const fn with_gate_margin(mut self, margin: Time) -> Self {
        self.engine = self.engine.with_gate_margin(margin);
        self
    }

    /// See [`Engine::with_shutter_time`].
    #[must_use]
    pub const fn with_shutter_time(mut self, time: Time) -> Self {
        self.engine = self.engine.with_shutter_time(time);
        self
    }

    /// Gives the pins, the buses and the delay back.
    pub fn release(self) -> ([ClockPin<P>; N], [[I; 8]; M], D) {
        (self.wires.pins, self.wires.buses, self.delay)
    }
}

impl<P: OutputPin, D, const N: usize, I: InputPin, const M: usize> PinClocks<P, D, N, I, M> {
    pub(super) fn check_engine(&self) -> Result<(), Failed<P, I>> {
        if overstates(&self.engine, TICK, clocks_of(&self.wires.pins)) {
            return Err(ClocksError::Overstated);
        }
        Ok(())
    }

    /// The steps of `burst`, with the pins made ready for the first.
    pub(super) fn begin<'a>(
        &mut self,
        burst: &Burst<'a>,
    ) -> Result<Steps<'a, impl Iterator<Item = Run<'a>> + use<'a, P, D, N, I, M>>, Failed<P, I>>
    {
        if burst.tick() != TICK {
            return Err(ClocksError::ForeignTick(burst.tick()));
        }
        if self.wires.levels.is_none() {
            self.park(burst.rest())?;
        }
        Ok(burst.walk())
    }

    /// Not inlined, so that the loop has the registers to itself.
    #[inline(never)]
    fn play_pixels(&mut self, run: &Run<'_>, sink: &mut Sink<'_>) -> Result<(), Failed<P, I>>
    where
        D: DelayNs,
    {
        let (Self { wires, delay, .. }, mut tape) = (self, Tape::default());
        let Some((first, last)) = tape.record(&wires.pins, run) else {
            for step in (0..run.times()).flat_map(|_| run.pass()) {
                wires.enter(step.levels, sink)?;
                delay.delay_ns(step.ticks);
            }
            return Ok(());
        };
        wires.enter(first, sink)?;
        wires.levels = None;
        for mut calls in tape.stretches(run) {
            while !calls.is_empty() {
                let nanos = wires.play(&mut calls, sink)?;
                delay.delay_ns(nanos);
            }
        }
        wires.levels = Some(last);
        Ok(())
    }

    async fn play_pixels_async(
        &mut self,
        run: &Run<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<(), Failed<P, I>>
    where
        D: AsyncDelayNs,
    {
        let (Self { wires, delay, .. }, mut tape) = (self, Tape::default());
        let Some((first, last)) = tape.record(&wires.pins, run) else {
            for step in (0..run.times()).flat_map(|_| run.pass()) {
                wires.enter(step.levels, sink)?;
                delay.delay_ns(step.ticks).await;
            }
            return Ok(());
        };
        wires.enter(first, sink)?;
        wires.levels = None;
        for mut calls in tape.stretches(run) {
            while !calls.is_empty() {
                let nanos = wires.play(&mut calls, sink)?;
                delay.delay_ns(nanos).await;
            }
        }
        wires.levels = Some(last);
        Ok(())
    }
}

impl<P: OutputPin, D, const N: usize, I: InputPin, const M: usize> ClocksBase
    for PinClocks<P, D, N, I, M>
{
    type Error = ClocksError<P::Error, I::Error>;

    fn engine(&self) -> Engine {
        self.engine
    }

    fn check(&self, plan: &Plan) -> Result<(), Self::Error> {
        self.check_engine()?;
        if plan.converter().lead().is_some() {
            return Err(ClocksError::FreeRunning);
        }
        let needed = plan
            .bursts()
            .map(|burst| burst.converters())
            .max()
            .unwrap_or(0);
        if needed > M {
            Err(ClocksError::TooFewBuses { needed, given: M })
        } else {
            Ok(())
        }
    }

    fn park(&mut self, levels: Levels) -> Result<(), Self::Error> {
        self.wires.park(levels)
    }
}

impl<P: OutputPin, D: DelayNs, const N: usize, I: InputPin, const M: usize> Clocks
    for PinClocks<P, D, N, I, M>
{
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        Capture::capture(self, burst, &mut []).map(drop)
    }
}

impl<P: OutputPin, D: DelayNs, const N: usize, I: InputPin, const M: usize> Capture
    for PinClocks<P, D, N, I, M>
{
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error> {
        let mut sink = Sink::new(burst, words);
        let mut steps = self.begin(burst)?;
        while let Some(piece) = steps.next_piece() {
            match piece {
                Piece::Pixels(run) => self.play_pixels(&run, &mut sink)?,
                Piece::Step(step) => {
                    let go_to = |levels| self.wires.enter(levels, &mut sink);
                    let mut wait = |step: Step| self.delay.delay_ns(step.ticks);
                    if let Some(step) = self.guard.enter(step, &mut steps, go_to, &mut wait)? {
                        wait(step);
                    }
                }
            }
        }
        self.wires.enter(burst.rest(), &mut sink)?;
        Ok(sink.stored(M))
    }
}

impl<P: OutputPin, D: AsyncDelayNs, const N: usize, I: InputPin, const M: usize> asynch::Clocks
    for PinClocks<P, D, N, I, M>
{
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        asynch::Capture::capture(self, burst, &mut [])
            .await
            .map(drop)
    }
}

impl<P: OutputPin, D: AsyncDelayNs, const N: usize, I: InputPin, const M: usize> asynch::Capture
    for PinClocks<P, D, N, I, M>
{
    async fn capture(
        &mut self,
        burst: &Burst<'_>,
        words: &mut [u16],
    ) -> Result<usize, Self::Error> {
        let mut sink = Sink::new(burst, words);
        let mut steps = self.begin(burst)?;
        while let Some(piece) = steps.next_piece() {
            match piece {
                Piece::Pixels(run) => self.play_pixels_async(&run, &mut sink).await?,
                Piece::Step(step) => {
                    let Self {
                        wires,
                        delay,
                        guard,
                        ..
                    } = self;
                    let go_to = |levels| wires.enter(levels, &mut sink);
                    let entered =
                        guard.enter_async(step, &mut steps, go_to, delay, |step| step.ticks);
                    if let Some(step) = entered.await? {
                        wait_out(step, step.ticks, delay).await;
                    }
                }
            }
        }
        self.wires.enter(burst.rest(), &mut sink)?;
        Ok(sink.stored(M))
    }
}
