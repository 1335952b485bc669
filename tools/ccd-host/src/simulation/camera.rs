//! The virtual board, powered up.

use super::front_end::{Chip, VideoPath};
use crate::{Error, Shot};
use afe_drivers::{Ad9826, Ad9979};
use ccd_core::board::Afe;
use ccd_core::{Camera, Event, Line, Plan, PowerPlan, Stamp, Time, Waiver};
use ccd_sim::rules::{Violation, WaiverClass};
use ccd_sim::{Bench, BenchClocks, BenchRails};
use std::fmt::{self, Display};
use std::time::Duration;

/// A sensor on the [`VirtualBoard`](super::VirtualBoard), powered up and ready for frames.
pub struct VirtualCamera {
    bench: Bench,
    shot: Shot,
    /// The bench's time at the start of the first frame.
    origin: Time,
    divider_warning: Option<String>,
    stamp: Option<Stamp>,
    running: Option<Box<dyn Running>>,
}

impl VirtualCamera {
    pub(super) fn start(
        bench: Bench,
        power: PowerPlan,
        shot: Shot,
        video: &VideoPath,
        chips: usize,
    ) -> Result<Self, Error> {
        let start = Start {
            bench: &bench,
            plan: &shot.shape,
            chips,
            power,
        };
        let running = match video.chip {
            Chip::Ad9826(config) => start.with(|chip| Ad9826::new(bench.spi(chip), config)),
            Chip::Ad9979(config) => {
                start.with(|chip| Ad9979::new(bench.spi(chip), bench.delay(), config))
            }
        }?;
        Ok(Self {
            origin: bench.now(),
            bench,
            shot,
            divider_warning: video.divider_warning(),
            stamp: None,
            running: Some(running),
        })
    }

    /// What the next frame will be like. Its start is later than the first frame's by virtual time.
    pub fn shot(&self) -> Shot {
        let since_first = Duration::from(self.bench.now() - self.origin);
        self.shot
            .clone()
            .with_start(self.shot.started + since_first)
    }

    /// Takes a frame, and hands each line to `record`. Any trigger is given as soon as it is awaited.
    pub fn read(
        &mut self,
        mut record: impl FnMut(&Line<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let running = self.running.as_mut();
        let running = running.ok_or_else(|| Error::invalid("the sensor is powered down"))?;
        self.stamp = running.frame(&mut record)?;
        Ok(())
    }

    /// The number, the time and the exposure of the frame that was read last.
    pub fn stamp(&self) -> Option<ccd_link::Stamp> {
        let tick = self.shot.shape.engine().tick();
        self.stamp.map(|stamp| ccd_link::Stamp::new(stamp, tick))
    }

    /// Stops the clocks and lowers the rails, which the virtual sensor judges too.
    pub fn power_down(&mut self) -> Result<(), Error> {
        self.running.take().map_or(Ok(()), Running::end)
    }

    /// The datasheet's rules that have been broken so far, but for those that the settings waive.
    pub fn violations(&self) -> Vec<Violation> {
        let mut violations = self.bench.violations();
        violations.retain(|violation| !is_waived(violation, &self.shot.shape));
        violations
    }

    /// Words for the user: of a divider that a real board would need too, and of signals so far
    /// that a register or an output could not hold.
    pub fn warnings(&self) -> Vec<String> {
        let overloads = self.bench.overloads().into_iter().map(|it| it.to_string());
        (self.divider_warning.iter().cloned().chain(overloads)).collect()
    }
}

impl fmt::Debug for VirtualCamera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.shot.nameplate.name();
        f.debug_tuple("VirtualCamera").field(&name).finish()
    }
}

type Record<'a> = &'a mut dyn FnMut(&Line<'_>) -> Result<(), Error>;

/// A clocking sensor, whatever its front end.
trait Running {
    fn frame(&mut self, record: Record<'_>) -> Result<Option<Stamp>, Error>;
    fn end(self: Box<Self>) -> Result<(), Error>;
}

impl<A: Afe<Error: Display>> Running for Camera<(BenchRails, BenchClocks, A), Vec<u16>> {
    fn frame(&mut self, record: Record<'_>) -> Result<Option<Stamp>, Error> {
        loop {
            match self.step().map_err(Error::failed)? {
                Event::Line(line) => record(&line).inspect_err(|_| self.abort())?,
                Event::Armed => self.trigger().map_err(Error::failed)?,
                Event::Exposing => {
                    self.abort();
                    return Err(Error::invalid("nothing ends a bulb on the virtual board"));
                }
                Event::FrameEnd => return Ok(self.stamp()),
                _ => {}
            }
        }
    }

    fn end(mut self: Box<Self>) -> Result<(), Error> {
        self.stop().map_err(Error::failed)?;
        self.power_down().map_err(Error::failed)
    }
}

struct Start<'a> {
    bench: &'a Bench,
    plan: &'a Plan,
    chips: usize,
    power: PowerPlan,
}

impl Start<'_> {
    /// Powers the sensor up, with each `chip` of the board.
    fn with<A>(self, chip: impl Fn(usize) -> A) -> Result<Box<dyn Running>, Error>
    where
        A: Afe<Error: Display> + 'static,
    {
        match self.chips {
            1 => self.on([0].map(chip)),
            2 => self.on([0, 1].map(chip)),
            3 => self.on([0, 1, 2].map(chip)),
            4 => self.on([0, 1, 2, 3].map(chip)),
            7 => self.on([0, 1, 2, 3, 4, 5, 6].map(chip)),
            chips => Err(Error::invalid(format!(
                "the virtual board carries 1 to 4 front ends, or 7, and not {chips}"
            ))),
        }
    }

    fn on(self, afe: impl Afe<Error: Display> + 'static) -> Result<Box<dyn Running>, Error> {
        let board = (self.bench.rails(), self.bench.clocks(), afe);
        let mut camera = Camera::new(board, self.power, vec![0; self.plan.buffer_len()]);
        (camera.configure(self.plan.settings())).map_err(Error::failed)?;
        camera.power_up().map_err(Error::failed)?;
        camera.start().map_err(Error::failed)?;
        Ok(Box::new(camera))
    }
}

fn is_waived(violation: &Violation, plan: &Plan) -> bool {
    plan.waivers().any(|waiver| {
        matches!(
            (waiver, violation.waiver()),
            (Waiver::PixelPeriod, Some(WaiverClass::PixelPeriod))
                | (Waiver::GateMaxima, Some(WaiverClass::GateMaxima))
                | (Waiver::ContinuousReset, Some(WaiverClass::ContinuousReset))
        )
    })
}
