use crate::compare::Timers;
use crate::dcmi::{DCMI_LAG, Receiver, WIDEST_WINDOW};
use crate::timeline::Timeline;
use crate::{Config, Error};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine};
use ccd_core::program::{Burst, RunKind};
use ccd_core::{Clock, Levels, Plan, Ticks, Time};
use core::convert::Infallible;
use core::fmt;
use embedded_hal::digital::OutputPin;
use stm32f4::stm32f446::{DCMI, DMA2, RCC, TIM2, TIM3, TIM5};

/// Time to write the compare registers of one step.
const ARMING: Time = Time::from_nanos(1_500);
/// Time to find the first step of a burst.
const LEAD_IN: Time = Time::from_micros(10);
/// Pixel periods past the end of its burst after which a line is given up.
const GRACE: u32 = 256;

/// The peripherals that a [`TimerEngine`] takes over, as they are after reset.
#[derive(Debug)]
pub struct Peripherals(pub TIM2, pub TIM3, pub TIM5, pub DCMI, pub DMA2);

#[cfg(feature = "defmt")]
impl defmt::Format for Peripherals {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Peripherals(TIM2, TIM3, TIM5, DCMI, DMA2)");
    }
}

/// Makes `CLI`, the slow clocks, `HD` and `VD` on timer outputs, and captures lines with the DCMI.
///
/// The timers make every edge, so the processor adds no jitter: it is in time to arm an edge, or
/// the burst fails with [`Error::Late`]. Keep interrupts shorter than a microsecond meanwhile.
pub struct TimerEngine<P> {
    config: Config,
    timeline: Timeline<Timers>,
    receiver: Receiver<P>,
    lead_in: u32,
}

fn count(ticks: Ticks) -> u32 {
    u32::try_from(ticks.get()).unwrap_or(u32::MAX)
}

impl<P: OutputPin<Error = Infallible>> TimerEngine<P> {
    /// Starts `CLI` on channel 2 of TIM3, and holds `HD` and `VD` high and the other clocks low.
    ///
    /// `frame` is any output, wired to the DCMI's `VSYNC`. Give the timer and DCMI pins their
    /// alternate functions after this call, so that they start at those levels.
    pub fn new(peripherals: Peripherals, frame: P, rcc: &mut RCC, config: Config) -> Self {
        let Peripherals(tim2, tim3, tim5, dcmi, dma2) = peripherals;
        rcc.ahb1enr().modify(|_, w| w.dma2en().set_bit());
        rcc.ahb2enr().modify(|_, w| w.dcmien().set_bit());
        rcc.apb1enr()
            .modify(|_, w| w.tim2en().set_bit().tim3en().set_bit().tim5en().set_bit());
        // Reading back gives the clocks time to reach the peripherals.
        rcc.apb1enr().read();

        let ticks = |time| count(config.engine().tick().ticks_at_least(time));
        let levels = config.channels(Levels::of(&[Clock::Hd, Clock::Vd]));
        let timers = Timers::start(tim2, tim5, tim3, &config, levels);
        Self {
            config,
            timeline: Timeline::new(timers, levels, ticks(ARMING)),
            receiver: Receiver::new(dcmi, dma2, frame, &config),
            lead_in: ticks(LEAD_IN),
        }
    }
}

fn play(
    timeline: &mut Timeline<Timers>,
    config: &Config,
    lead_in: u32,
    burst: &Burst<'_>,
) -> Result<(), Error> {
    timeline.begin(burst.is_seamless(), lead_in)?;
    for run in burst.runs() {
        for _ in 0..run.times() {
            for step in run.pass() {
                timeline.step(config.channels(step.levels()), count(step.ticks()))?;
            }
        }
    }
    timeline.rest(config.channels(burst.rest()), count(burst.hold()))
}

fn pause(timeline: &Timeline<Timers>, ticks: u32) {
    let start = timeline.count();
    while timeline.count().wrapping_sub(start) < ticks {}
}

fn check_line(burst: &Burst<'_>) -> Result<(), Error> {
    match (burst.converters(), burst.words()) {
        (1, words) if words % 2 == 0 || words < WIDEST_WINDOW.into() => Ok(()),
        (1, words) => Err(Error::OddLine(words)),
        (converters, _) => Err(Error::Converters(converters)),
    }
}

impl<P: OutputPin<Error = Infallible>> ClocksBase for TimerEngine<P> {
    type Error = Error;

    fn engine(&self) -> Engine {
        self.config.engine()
    }

    fn check(&self, plan: &Plan) -> Result<(), Error> {
        plan.bursts().try_for_each(|burst| {
            if burst.reset_pulse().is_some() || burst.runs().any(|run| run.kind() != RunKind::Gates)
            {
                return Err(Error::PixelClocks);
            }
            check_line(&burst)
        })
    }

    fn park(&mut self, levels: Levels) -> Result<(), Error> {
        self.timeline.park(self.config.channels(levels));
        self.receiver.stop();
        Ok(())
    }
}

impl<P: OutputPin<Error = Infallible>> Clocks for TimerEngine<P> {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        play(&mut self.timeline, &self.config, self.lead_in, burst)
    }
}

impl<P: OutputPin<Error = Infallible>> Capture for TimerEngine<P> {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        check_line(burst)?;
        let (needed, given) = (burst.words(), words.len());
        let line = words
            .get_mut(..needed)
            .ok_or(Error::Buffer { needed, given })?;

        let mut transfer = self.receiver.listen(line);
        pause(&self.timeline, DCMI_LAG);
        transfer.open();
        play(&mut self.timeline, &self.config, self.lead_in, burst)?;
        while !transfer.has_ended() {
            let (elapsed, hold) = self.timeline.hold();
            if elapsed.saturating_sub(GRACE) > hold {
                break;
            }
        }
        // A line that is too long shows as words left in the DCMI.
        pause(&self.timeline, DCMI_LAG);
        transfer.finish()
    }
}

impl<P> fmt::Debug for TimerEngine<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TimerEngine").field(&self.config).finish()
    }
}

#[cfg(feature = "defmt")]
impl<P> defmt::Format for TimerEngine<P> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "TimerEngine({})", self.config);
    }
}
