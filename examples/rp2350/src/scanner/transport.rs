//! The engine, with the motor and the lamp tied to its lines.

use super::{lamp, motor};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, asynch};
use ccd_core::program::Burst;
use ccd_core::{Async, Channels, FrameKind, Levels, Plan, Stage, Time};
use ccd_rp2040::{Error, PioEngine};
use core::fmt;
use core::sync::atomic::{AtomicU8, Ordering};
use embassy_time::{Duration, Timer};

/// Steps that move the film by one luma line, 5 um at the sensor.
const STEPS_PER_LUMA_LINE: i32 = 8;
/// Line periods played again after a pause: one empties the sensor, and the next exposes it.
const RUN_UP: i32 = 2;

static SPEED: AtomicU8 = AtomicU8::new(1);

/// Makes the film move this many times as far in each line.
pub fn set_speed(speed: u8) {
    SPEED.store(speed, Ordering::Relaxed);
}

fn steps_per_period(channels: Channels) -> i32 {
    let luma_lines = if channels == Channels::Luma { 1 } else { 2 };
    luma_lines * STEPS_PER_LUMA_LINE * i32::from(SPEED.load(Ordering::Relaxed))
}

/// The line period in which the motor can make its steps.
pub fn shortest_period(channels: Channels) -> Time {
    Time::from_micros(
        motor::TRAVEL_STEP.as_micros() as u32 * steps_per_period(channels).unsigned_abs(),
    )
}

#[derive(Debug)]
pub enum Fault {
    Engine(Error),
    /// The line period is under this.
    TooFast(Time),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Engine(error) => error.fmt(f),
            Self::TooFast(least) => {
                write!(f, "at this speed the motor needs a line period of {least}")
            }
        }
    }
}

/// How the film moves in the scans of one plan.
struct Scan {
    plan: Plan,
    /// How many bursts of a line period are captured. They are its last.
    captures: i32,
}

impl Scan {
    fn new(plan: &Plan) -> Self {
        let captures = 1 + i32::from(plan.settings().channels() == Channels::Both);
        Self {
            plan: plan.clone(),
            captures,
        }
    }

    /// Lights the lamp or keeps it lit, unless this scan must be dark.
    fn light(&self) {
        let frame = self.plan.settings().frame();
        lamp::set(matches!(frame, FrameKind::Light | FrameKind::Flat));
    }

    /// Where the film is sent after capture number `taken`, from 1.
    fn position(&self, taken: i32) -> i32 {
        taken.saturating_mul(steps_per_period(self.plan.settings().channels()) / self.captures)
    }

    /// The bursts of the line period that a scan throws away. Every other has the same.
    fn period(&self) -> impl Iterator<Item = Burst<'_>> {
        let bursts = self
            .plan
            .frame()
            .skip_while(|&(stage, _)| stage != Stage::Expose);
        bursts.map_while(|(stage, burst)| (stage == Stage::Expose).then_some(burst))
    }

    /// Spreads the steps that follow that capture over the time to the next.
    fn advance(&self, taken: i32) {
        let period = Duration::from_nanos(self.plan.line_time().as_nanos());
        motor::go_to(
            self.position(taken),
            period / self.position(self.captures).unsigned_abs(),
        );
    }
}

pub struct Transport {
    engine: PioEngine<Async>,
    scan: Option<Scan>,
    /// How many bursts of this scan have been captured.
    taken: i32,
}

impl Transport {
    pub fn new(engine: PioEngine<Async>) -> Self {
        Self {
            engine,
            scan: None,
            taken: 0,
        }
    }

    /// A host that pauses makes the next line period late. The film then backs up, and the periods
    /// before that one are played again, so that it is exposed just as it would have been. Any
    /// other lateness spoils the scan.
    async fn run_up_to(&mut self, late: &Burst<'_>) -> Result<(), Fault> {
        let begins_with_it = |scan: &&Scan| {
            scan.period()
                .next()
                .is_some_and(|it| it.index() == late.index())
        };
        let scan = self
            .scan
            .as_ref()
            .filter(begins_with_it)
            .ok_or(Error::Late)?;
        let mut taken = self.taken - RUN_UP * scan.captures;
        motor::go_to(scan.position(taken), motor::TRAVEL_STEP);
        while !motor::is_still() {
            Timer::after_millis(1).await;
        }
        let first_captured = scan.period().count() - scan.captures as usize;
        for (place, burst) in (0..RUN_UP).flat_map(|_| scan.period().enumerate()) {
            ccd_rescue::feed();
            asynch::Clocks::run(&mut self.engine, &burst).await?;
            if place >= first_captured {
                taken += 1;
                scan.advance(taken);
            }
        }
        Ok(())
    }

    fn go_home(&mut self) {
        self.taken = 0;
        motor::go_to(0, motor::TRAVEL_STEP);
    }
}

impl ClocksBase for Transport {
    type Error = Fault;

    fn engine(&self) -> Engine {
        self.engine.engine()
    }

    fn check(&self, plan: &Plan) -> Result<(), Fault> {
        let least = shortest_period(plan.settings().channels());
        if plan.line_time() < least {
            return Err(Fault::TooFast(least));
        }
        Ok(self.engine.check(plan)?)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), Fault> {
        self.scan.insert(Scan::new(plan)).light();
        Ok(self.engine.load(plan)?)
    }

    fn park(&mut self, levels: Levels) -> Result<(), Fault> {
        self.go_home();
        Ok(self.engine.park(levels)?)
    }
}

impl asynch::Clocks for Transport {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Fault> {
        match asynch::Clocks::run(&mut self.engine, burst).await {
            Err(Error::Late) => self.run_up_to(burst).await?,
            outcome => return Ok(outcome?),
        }
        Ok(asynch::Clocks::run(&mut self.engine, burst).await?)
    }
}

impl asynch::Capture for Transport {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Fault> {
        let count = match asynch::Capture::capture(&mut self.engine, burst, words).await {
            Err(Error::Late) => {
                self.run_up_to(burst).await?;
                asynch::Capture::capture(&mut self.engine, burst, words).await?
            }
            outcome => outcome?,
        };
        let scan = self.scan.as_ref().ok_or(Error::NotLoaded)?;
        scan.light();
        self.taken = self.taken.saturating_add(1);
        if (self.taken / scan.captures).unsigned_abs() == scan.plan.settings().lines() {
            self.go_home();
        } else {
            scan.advance(self.taken);
        }
        Ok(count)
    }
}

/// For a rescue's power-down, which cannot wait for an executor.
impl Clocks for Transport {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Fault> {
        Ok(self.engine.run(burst)?)
    }
}

impl Capture for Transport {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Fault> {
        Ok(self.engine.capture(burst, words)?)
    }
}
