//! The engine, with the motor and the lamp tied to its lines.

use super::motor;
use crate::guard;
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, asynch};
use ccd_core::program::Burst;
use ccd_core::{Async, Channels, FrameKind, Levels, Plan, Stage};
use ccd_rp2040::{Error, PioEngine};
use embassy_rp::gpio::Output;
use embassy_time::{Duration, Timer};

/// Steps that move the film by one luma line, 5 um at the sensor.
const STEPS_PER_LUMA_LINE: i32 = 8;
/// Line periods played again after a pause: one empties the sensor, and the next exposes it.
const RUN_UP: i32 = 2;

/// How the film moves in the scans of one plan.
struct Scan {
    plan: Plan,
    /// How many bursts of a line period are captured. They are its last.
    captures: i32,
    /// The steps that follow each of those, and the time for each step.
    steps: i32,
    step_time: Duration,
}

impl Scan {
    fn new(plan: &Plan) -> Self {
        let (captures, luma_lines) = match plan.settings().channels() {
            Channels::Both => (2, 1),
            Channels::Luma => (1, 1),
            _ => (1, 2),
        };
        let steps = luma_lines * STEPS_PER_LUMA_LINE;
        let period = Duration::from_nanos(plan.time_in(Stage::Expose).as_nanos());
        let step_time = period / (captures * steps).unsigned_abs();
        Self {
            plan: plan.clone(),
            captures,
            steps,
            step_time,
        }
    }

    /// The bursts of the line period that a scan throws away. Every other has the same.
    fn period(&self) -> impl Iterator<Item = Burst<'_>> {
        let bursts = self
            .plan
            .frame()
            .skip_while(|&(stage, _)| stage != Stage::Expose);
        bursts.map_while(|(stage, burst)| (stage == Stage::Expose).then_some(burst))
    }

    /// Spreads the steps that follow capture number `taken`, from 1, over the time to the next.
    fn advance(&self, taken: i32) {
        motor::go_to(taken.saturating_mul(self.steps), self.step_time);
    }
}

pub struct Transport {
    engine: PioEngine<Async>,
    lamp: Output<'static>,
    scan: Option<Scan>,
    /// How many bursts of this scan have been captured.
    taken: i32,
}

impl Transport {
    pub fn new(engine: PioEngine<Async>, lamp: Output<'static>) -> Self {
        Self {
            engine,
            lamp,
            scan: None,
            taken: 0,
        }
    }

    /// A host that pauses makes the next line period late. The film then backs up, and the periods
    /// before that one are played again, so that it is exposed just as it would have been. Any
    /// other lateness spoils the scan.
    async fn run_up_to(&mut self, late: &Burst<'_>) -> Result<(), Error> {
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
        motor::go_to(taken.saturating_mul(scan.steps), motor::TRAVEL_STEP);
        while !motor::is_still() {
            Timer::after_millis(1).await;
        }
        let first_captured = scan.period().count() - scan.captures as usize;
        for (place, burst) in (0..RUN_UP).flat_map(|_| scan.period().enumerate()) {
            guard::feed();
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
    type Error = Error;

    fn engine(&self) -> Engine {
        self.engine.engine()
    }

    fn check(&self, plan: &Plan) -> Result<(), Error> {
        self.engine.check(plan)
    }

    fn load(&mut self, plan: &Plan) -> Result<(), Error> {
        self.scan = Some(Scan::new(plan));
        self.engine.load(plan)
    }

    fn park(&mut self, levels: Levels) -> Result<(), Error> {
        self.lamp.set_low();
        self.go_home();
        self.engine.park(levels)
    }
}

impl asynch::Clocks for Transport {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        let frame = self.scan.as_ref().map(|scan| scan.plan.settings().frame());
        let is_lit = matches!(frame, Some(FrameKind::Light | FrameKind::Flat));
        self.lamp.set_level(is_lit.into());
        match asynch::Clocks::run(&mut self.engine, burst).await {
            Err(Error::Late) => self.run_up_to(burst).await?,
            outcome => return outcome,
        }
        asynch::Clocks::run(&mut self.engine, burst).await
    }
}

impl asynch::Capture for Transport {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        let count = match asynch::Capture::capture(&mut self.engine, burst, words).await {
            Err(Error::Late) => {
                self.run_up_to(burst).await?;
                asynch::Capture::capture(&mut self.engine, burst, words).await?
            }
            outcome => outcome?,
        };
        let scan = self.scan.as_ref().ok_or(Error::NotLoaded)?;
        self.taken = self.taken.saturating_add(1);
        if (self.taken / scan.captures).unsigned_abs() == scan.plan.settings().lines() {
            self.go_home();
        } else {
            scan.advance(self.taken);
        }
        Ok(count)
    }
}

/// For the guard's power-down, which cannot wait for an executor.
impl Clocks for Transport {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        self.engine.run(burst)
    }
}

impl Capture for Transport {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        self.engine.capture(burst, words)
    }
}
