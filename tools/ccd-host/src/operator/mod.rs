//! A camera that is worked on a thread of its own, for a program that must always answer its users.
//!
//! The [`Operator`] keeps the camera awake, takes its frames and steers its cooler. Its [`Status`]
//! can be read at any time, without waiting for the camera.

mod abilities;
mod cooling;
mod order;
mod status;
mod worker;

pub use abilities::Abilities;
pub use cooling::Cooling;
pub use order::Order;
pub use status::{Activity, Status};

use crate::{Camera, Error, ErrorKind, Frame, Shot};
use ccd_link::{Feature, Millicelsius};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use worker::{Command, Worker};

/// Works a camera with an area sensor. Threads can share it. Dropping it [closes](Self::close) it.
#[derive(Debug)]
pub struct Operator {
    abilities: Abilities,
    shared: Arc<Shared>,
    commands: Sender<Command>,
    worker: Mutex<Option<JoinHandle<Result<(), Error>>>>,
}

impl Operator {
    /// Takes `camera` over. A cooler that another program has left running stays so.
    pub fn new(mut camera: Camera) -> Result<Self, Error> {
        if camera.nameplate().is_linear() {
            let refusal = Error::takes_no_frames(camera.nameplate().name());
            // A host that only fell silent would get the cooler turned off.
            return camera.release().and(Err(refusal));
        }
        let abilities = Abilities::of(&camera);
        let shared = Arc::new(Shared {
            status: Mutex::new(Status::new(camera.climate()?, camera.details())),
            changed: Condvar::new(),
        });
        let (commands, inbox) = mpsc::channel();
        let worker = Worker::new(shared.clone(), inbox, abilities.can_stop());
        Ok(Self {
            abilities,
            shared,
            commands,
            worker: Mutex::new(Some(thread::spawn(move || worker.run(camera)))),
        })
    }

    /// What the camera has, and its limits.
    pub fn abilities(&self) -> &Abilities {
        &self.abilities
    }

    /// What the camera is doing. This never waits for it.
    pub fn status(&self) -> Status {
        self.shared.lock().clone()
    }

    /// The status, as soon as it passes `test` or `patience` has run out. `test` must not call the
    /// operator.
    pub fn wait_for(&self, patience: Duration, mut test: impl FnMut(&Status) -> bool) -> Status {
        let (status, changed) = (self.shared.lock(), &self.shared.changed);
        let waited = changed.wait_timeout_while(status, patience, |status| !test(status));
        waited.unwrap_or_else(PoisonError::into_inner).0.clone()
    }

    /// Asks the camera what it would make of `order`, and takes no frame. It must be idle.
    pub fn preview(&self, order: Order) -> Result<Shot, Error> {
        self.ask(|reply| Command::Preview(order, reply))?
    }

    /// Starts a frame, and returns as soon as the camera has accepted it. Only then is the last
    /// [outcome](Status::outcome) forgotten. The camera must be idle.
    pub fn start(&self, order: Order) -> Result<Shot, Error> {
        self.ask(|reply| Command::Start(order, reply))?
    }

    /// Discards any frame that is under way. It leaves no outcome.
    pub fn abort(&self) {
        // A camera that is lost is idle already.
        let _ = self.ask(Command::Abort);
    }

    /// Ends the exposure of a [stoppable](Order::stoppable) frame early, and has it read out.
    pub fn stop(&self) {
        let _ = self.commands.send(Command::Stop);
    }

    /// Removes the [outcome](Status::outcome) from the status, and hands it over.
    pub fn take_outcome(&self) -> Option<Result<Frame, Error>> {
        let outcome = self.shared.change(|status| status.outcome.take())?;
        Some(outcome.map(Arc::unwrap_or_clone))
    }

    /// The latest failure between frames that has not lost the camera, if it is not yet taken.
    pub fn take_complaint(&self) -> Option<Error> {
        self.shared.lock().complaint.take()
    }

    /// Has the cooler go to `goal` and hold it, or with `None` warm up at the firmware's own rate.
    /// It is set again if the camera forgets it, but not if the cooler has failed.
    pub fn set_cooler(&self, goal: Option<Millicelsius>) -> Result<(), Error> {
        let range = self.abilities.details().cooler_range();
        let lack = || Error::invalid(ccd_link::Error::Lacks(Feature::Cooler));
        let (min, max) = range.ok_or_else(lack)?.into_inner();
        if let Some(value) = goal.filter(|goal| !(min..=max).contains(goal)) {
            return Err(Error::invalid(ccd_link::Error::SetPoint {
                value,
                min,
                max,
            }));
        }
        (self.shared).change(|status| status.cooler.set_goal(goal, Instant::now()));
        self.commands.send(Command::Cool).map_err(|_| self.gone())
    }

    /// Has the set point move towards each goal by only so much in a minute. With `None`, as at
    /// first, or with no more than zero, the firmware alone sets the pace.
    pub fn set_ramp(&self, per_minute: Option<Millicelsius>) {
        (self.shared).change(|status| status.cooler.set_ramp(per_minute, Instant::now()));
    }

    /// Sets how close to its goal the sensor must come to be [held](Cooling::Holding) there. It is
    /// half a degree at first.
    pub fn set_tolerance(&self, tolerance: Millicelsius) {
        (self.shared).change(|status| status.cooler.tolerance = tolerance);
    }

    /// Aborts any frame, tells the cooler to warm up, and waits until the sensor is powered down.
    /// The firmware goes on warming it with no host.
    pub fn close(&self) -> Result<(), Error> {
        let _ = self.commands.send(Command::Close);
        // Held to the end, so that a second caller waits too.
        let mut worker = self.worker.lock().unwrap_or_else(PoisonError::into_inner);
        (worker.take()).map_or(Ok(()), |it| it.join().unwrap_or_else(|_| Err(self.gone())))
    }

    fn ask<T>(&self, command: impl FnOnce(Sender<T>) -> Command) -> Result<T, Error> {
        let (reply, answer) = mpsc::channel();
        let _ = self.commands.send(command(reply));
        answer.recv().map_err(|_| self.gone())
    }

    fn gone(&self) -> Error {
        let closed = || Error::new(ErrorKind::Lost, "the camera has been disconnected");
        self.shared.lock().lost.clone().unwrap_or_else(closed)
    }
}

impl Drop for Operator {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

/// Nobody holds the lock while speaking to the camera.
#[derive(Debug)]
struct Shared {
    status: Mutex<Status>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut Status) -> T) -> T {
        let result = change(&mut self.lock());
        self.changed.notify_all();
        result
    }
}
