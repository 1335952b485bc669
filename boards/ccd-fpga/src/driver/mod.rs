//! The clock driver: checking and loading a plan, and parking.

mod play;
mod watch;

use crate::config::Config;
use crate::port::{BATCH, Port};
use crate::program::{self, Program};
use crate::protocol::{self, Opcode, Status};
use crate::queue::Batch;
use crate::stream::{Blocks, PixelSource};
use crate::{Error, guard};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, Lookahead};
use ccd_core::program::Burst;
use ccd_core::{Clock, Levels, Plan, Ticks};
use core::fmt;
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, SpiDevice};
use play::Run;
use watch::Vigil;

type Outcome<T, SPI, B> = Result<T, Error<<SPI as ErrorType>::Error, <B as Blocks>::Error>>;

/// The clock driver and sample capture of a camera with an FPGA.
///
/// It queues the bursts that are to come over SPI, so the clocks do not wait for the caller, and
/// takes the lines from USB.
pub struct Fpga<SPI, B, D> {
    port: Port<SPI>,
    pixels: PixelSource<B>,
    delay: D,
    config: Config,
    lookahead: Lookahead,
    program: Program,
    /// What has happened since the clocks were last parked.
    run: Run,
    /// Whether they are known to stand still. An earlier program may have left them running.
    is_stopped: bool,
}

impl<SPI, B: Blocks, D> Fpga<SPI, B, D> {
    /// Takes the FPGA's SPI device, the `blocks` that come from it over USB, and a delay. Nothing
    /// is sent yet.
    ///
    /// Use SPI mode 0, at no more than a sixth of the pixel rate.
    pub fn new(spi: SPI, blocks: B, delay: D, config: Config) -> Self {
        Self {
            port: Port {
                spi,
                status: Status::default(),
                retries: 0,
            },
            pixels: PixelSource::new(blocks),
            delay,
            config,
            lookahead: Lookahead::new(config.pixel_rate.ticks_at_least(config.horizon)),
            program: Program::default(),
            run: Run::default(),
            is_stopped: false,
        }
    }

    /// How often a command had to be sent again, because it or its answer was damaged. On a sound
    /// board that is never.
    pub const fn retries(&self) -> u32 {
        self.port.retries
    }

    /// Gives its parts back.
    pub fn release(self) -> (SPI, B, D) {
        (self.port.spi, self.pixels.release(), self.delay)
    }
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> Fpga<SPI, B, D> {
    /// Lays `plan` out, if the gateware can play it.
    fn lay_out(&self, plan: &Plan) -> Outcome<Program, SPI, B> {
        let (planned, clock) = (plan.pixel_rate(), self.config.pixel_rate);
        if planned != clock || plan.converter().lead().is_none() {
            return Err(Error::PixelRate { planned, clock });
        }
        let (time, least) = (self.config.watchdog, guard::shortest_watchdog(&self.config));
        if time < least {
            return Err(Error::Watchdog { time, least });
        }
        let program = Program::new(plan, &self.config).map_err(|needed| Error::Steps {
            needed,
            limit: protocol::STEPS,
        })?;
        let (needed, limit) = (program.converters.end.into(), self.port.converters());
        if needed > limit {
            return Err(Error::Converters { needed, limit });
        }
        let (needed, limit) = (program.words.into(), protocol::WORDS);
        if needed > limit {
            return Err(Error::Words { needed, limit });
        }
        let limits = self.port.limits().within(guard::limits(plan, &self.config));
        if let Some(pulse) = guard::long_pulse(plan, limits) {
            return Err(Error::Pulse {
                clock: pulse.clock,
                time: clock.time_of(pulse.ticks),
                limit: clock.time_of(pulse.limit),
            });
        }
        let by_hand = plan.clocks().contains(Clock::Shutter) && !self.config.drives(Clock::Shutter);
        if by_hand && plan.settings().trigger_delay().is_some() {
            return Err(Error::ShutterByHand);
        }
        Ok(program)
    }

    fn ask_to_park(&mut self, levels: Levels) -> Outcome<(), SPI, B> {
        (self.port).command(Opcode::Park, 0, &[protocol::park(levels)])?;
        let mut vigil = Vigil::default();
        while !self.port.status.is_parked {
            self.bide(&mut vigil)?;
            self.port.poll()?;
        }
        Ok(())
    }
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> ClocksBase for Fpga<SPI, B, D> {
    type Error = Error<SPI::Error, B::Error>;

    fn engine(&self) -> Engine {
        self.config.engine()
    }

    fn check(&self, plan: &Plan) -> Result<(), Self::Error> {
        self.lay_out(plan).map(drop)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), Self::Error> {
        self.port.poll()?;
        let program = self.lay_out(plan)?;
        self.program = Program::default();
        let limits = guard::limits(plan, &self.config);
        self.port.command(Opcode::Limit, 0, &[limits.record()])?;
        // An empty load forgets the old program.
        self.port.command(Opcode::Load, 0, &[])?;
        let mut steps = program::steps(plan, &self.config).map(protocol::Step::record);
        let mut address = 0;
        while address < program.steps {
            let batch: Batch = steps.by_ref().take(BATCH).collect();
            self.port.command(Opcode::Load, address, &batch)?;
            address += batch.len() as u16;
        }
        self.program = program;
        Ok(())
    }

    fn started_at(&self) -> Option<Ticks> {
        Some(self.run.started_at)
    }

    fn was_late(&self) -> Option<bool> {
        Some(self.run.was_late)
    }

    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        Some(&mut self.lookahead)
    }

    /// The gateware finishes the line or row that it is in, so that no timing rule is broken.
    ///
    /// If it cannot be reached, the camera will lower the rails. So this first waits in silence
    /// until the gateware's watchdog has stopped the clocks.
    fn park(&mut self, levels: Levels) -> Result<(), Self::Error> {
        self.lookahead.clear();
        self.run = Run::default();
        let parked = self.ask_to_park(levels);
        if parked.is_err() && !self.is_stopped {
            let limit = self.port.limits().silence.saturating_add(protocol::PARKING);
            // The oscillator may be slower than it is marked.
            let time = self.config.pixel_rate.time_of(limit.scaled(1_001, 1_000));
            let micros = u32::try_from(time.as_nanos().div_ceil(1_000));
            self.delay.delay_us(micros.unwrap_or(u32::MAX));
        }
        self.is_stopped = true;
        parked
    }
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> Clocks for Fpga<SPI, B, D> {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        self.play(burst, None).map(drop)
    }
}

impl<SPI: SpiDevice, B: Blocks, D: DelayNs> Capture for Fpga<SPI, B, D> {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error> {
        let unused = usize::from(self.program.converters.start) * burst.words();
        let used = words.get_mut(unused..).unwrap_or_default();
        Ok(unused + self.play(burst, Some(used))?)
    }
}

impl<SPI, B, D> fmt::Debug for Fpga<SPI, B, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Fpga").field(&self.config).finish()
    }
}

#[cfg(feature = "defmt")]
impl<SPI, B, D> defmt::Format for Fpga<SPI, B, D> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Fpga({})", self.config);
    }
}
