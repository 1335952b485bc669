//! Clocks from output pins, and samples from input pins.

use super::NoPin;
use crate::board::{Capture, Clocks, ClocksBase, DriverError, Engine, ErrorKind, asynch};
use crate::clock::LIFTS;
use crate::program::{Burst, Step};
use crate::{Clock, Hertz, Levels, Outputs, Plan, Time};
use core::{fmt, future, hint, pin::pin, task::Poll};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState};
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;

/// A tick is a nanosecond, as `DelayNs` counts.
const TICK: Hertz = Hertz::new(1_000_000_000);
/// The converter samples as these fall, so no other edge may disturb the video first.
const STROBES: Levels = Levels::of(&[Clock::CdsClk1, Clock::CdsClk2]);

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
        }
    }
}

impl<O: fmt::Debug, I: fmt::Debug> core::error::Error for ClocksError<O, I> {}

impl<O: fmt::Debug, I: fmt::Debug> DriverError for ClocksError<O, I> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Output(..) | Self::Input(_) => ErrorKind::Hardware,
            Self::TooFewBuses { .. } | Self::FreeRunning | Self::ForeignTick(_) => {
                ErrorKind::Refused
            }
        }
    }
}

/// An output pin, and the clock that it carries. A clock may have several.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct ClockPin<P> {
    clock: Clock,
    pin: P,
    inverted: bool,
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
    pins: [ClockPin<P>; N],
    buses: [[I; 8]; M],
    delay: D,
    engine: Engine,
    /// The levels on the pins, unless a pin has failed or none has been set yet.
    levels: Option<Levels>,
}

impl<P, D, const N: usize> PinClocks<P, D, N> {
    /// Takes the pins. None moves.
    pub fn new(pins: [ClockPin<P>; N], delay: D) -> Self {
        let drives = pins
            .iter()
            .fold(Levels::NONE, |drives, pin| drives | pin.clock.into());
        Self {
            pins,
            buses: [],
            delay,
            engine: Engine::new(TICK, drives),
            levels: None,
        }
    }

    /// Adds the bus of each converter, D0 first.
    pub fn with_capture<I, const M: usize>(self, buses: [[I; 8]; M]) -> PinClocks<P, D, N, I, M> {
        PinClocks {
            pins: self.pins,
            buses,
            delay: self.delay,
            engine: self.engine,
            levels: self.levels,
        }
    }
}

impl<P, D, const N: usize, I, const M: usize> PinClocks<P, D, N, I, M> {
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
        (self.pins, self.buses, self.delay)
    }
}

/// Where the words of a burst go.
struct Sink<'a> {
    words: &'a mut [u16],
    per_converter: usize,
    converters: usize,
    cycles: usize,
    stored: usize,
}

impl<'a> Sink<'a> {
    /// With no `words`, nothing is read.
    fn new(burst: &Burst<'_>, words: &'a mut [u16]) -> Self {
        Self {
            words,
            per_converter: burst.words(),
            converters: burst.converters(),
            cycles: 0,
            stored: 0,
        }
    }

    /// Reads the byte that `AdcClk` is about to replace, as the clocks go to `next`.
    fn sample<I: InputPin>(&mut self, buses: &mut [[I; 8]], next: Levels) -> Result<(), I::Error> {
        let ends_word = next.contains(Clock::AdcClk);
        let converters = if self.cycles < self.per_converter {
            self.converters
        } else {
            0
        };
        for (converter, bus) in buses.iter_mut().take(converters).enumerate() {
            if let Some(word) = self
                .words
                .get_mut(converter * self.per_converter + self.cycles)
            {
                // Sixteen shifts push out whatever the word held.
                for pin in bus.iter_mut().rev() {
                    *word = *word << 1 | u16::from(pin.is_high()?);
                }
                self.stored += usize::from(ends_word);
            }
        }
        self.cycles += usize::from(ends_word);
        Ok(())
    }
}

type Failed<P, I> = ClocksError<<P as ErrorType>::Error, <I as ErrorType>::Error>;

impl<P: OutputPin, D, const N: usize, I: InputPin, const M: usize> PinClocks<P, D, N, I, M> {
    /// Sets every pin of `clocks`, even after one has failed.
    fn drive(&mut self, clocks: Levels, state: PinState) -> Result<(), Failed<P, I>> {
        let mut outcome = Ok(());
        for output in self.pins.iter_mut().filter(|it| clocks.contains(it.clock)) {
            let state = if output.inverted { !state } else { state };
            let result = output.pin.set_state(state);
            outcome = outcome.and(result.map_err(|error| ClocksError::Output(output.clock, error)));
        }
        outcome
    }

    /// Reads the buses if `AdcClk` is about to move, and goes to `levels`.
    fn enter(&mut self, levels: Levels, sink: &mut Sink<'_>) -> Result<(), Failed<P, I>> {
        if self
            .levels
            .is_some_and(|before| (before ^ levels).contains(Clock::AdcClk))
        {
            sink.sample(&mut self.buses, levels)
                .map_err(ClocksError::Input)?;
        }
        self.go_to(levels)
    }

    pub(super) fn delay(&mut self) -> &mut D {
        &mut self.delay
    }

    pub(super) async fn wait_out(&mut self, step: Step)
    where
        D: AsyncDelayNs,
    {
        if (step.levels & LIFTS).is_empty() {
            self.delay.delay_ns(step.ticks).await;
        } else {
            wait_without_yielding(&mut self.delay, step.ticks).await;
        }
    }

    /// Brings the pins to `levels`, and stops short if that fails.
    pub(super) fn go_to(&mut self, levels: Levels) -> Result<(), Failed<P, I>> {
        let Some(before) = self.levels else {
            return self.park(levels);
        };
        self.levels = None;
        let falling = before.without(levels);
        self.drive(falling & STROBES, PinState::Low)?;
        self.drive(levels.without(before), PinState::High)?;
        self.drive(falling.without(STROBES), PinState::Low)?;
        self.levels = Some(levels);
        Ok(())
    }

    /// The steps of `burst`, with the pins made ready for the first.
    pub(super) fn begin<'a>(
        &mut self,
        burst: &Burst<'a>,
    ) -> Result<impl Iterator<Item = Step> + use<'a, P, D, N, I, M>, Failed<P, I>> {
        if burst.tick() != TICK {
            return Err(ClocksError::ForeignTick(burst.tick()));
        }
        if self.levels.is_none() {
            self.park(burst.rest())?;
        }
        Ok(burst.steps())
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
        // A shutter or third level comes off before the clocks under it move.
        let lifts = self.drive(LIFTS.without(levels), PinState::Low);
        let rising = self.drive(levels, PinState::High);
        let falling = self.drive(Levels::ALL.without(levels | LIFTS), PinState::Low);
        let outcome = lifts.and(rising).and(falling);
        self.levels = outcome.is_ok().then_some(levels);
        outcome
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
        for step in self.begin(burst)? {
            self.enter(step.levels, &mut sink)?;
            self.delay.delay_ns(step.ticks);
        }
        self.enter(burst.rest(), &mut sink)?;
        Ok(sink.stored)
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
        for step in self.begin(burst)? {
            self.enter(step.levels, &mut sink)?;
            self.wait_out(step).await;
        }
        self.enter(burst.rest(), &mut sink)?;
        Ok(sink.stored)
    }
}

/// Polls a delay in a loop, within one poll of the task.
///
/// Some delays end only once their executor has run. A poll takes more than a nanosecond, so after
/// one for each nanosecond the time has passed, whatever the delay says.
async fn wait_without_yielding(delay: &mut impl AsyncDelayNs, nanos: u32) {
    let mut wait = pin!(delay.delay_ns(nanos));
    future::poll_fn(|context| {
        for _ in 0..=nanos {
            if hint::black_box(wait.as_mut().poll(context)).is_ready() {
                break;
            }
            hint::spin_loop();
        }
        Poll::Ready(())
    })
    .await
}
