//! The thread that speaks to the camera, from connection to power-down.

use super::status::{Activity, Progress};
use super::{Order, Shared};
use crate::camera::HEARTBEAT;
use crate::{Camera, Error, ErrorKind, Exposure, Frame, Shot};
use ccd_core::Channel;
use ccd_link::{Feature, Phase};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::time::{Duration, Instant};

type Reply = Sender<Result<Shot, Error>>;

#[derive(Debug)]
pub(super) enum Command {
    Preview(Order, Reply),
    Start(Order, Reply),
    Abort(Sender<()>),
    Stop,
    /// The cooler has a new goal.
    Cool,
    Close,
}

enum Taken {
    Whole(Box<Frame>),
    /// Dropping the exposure has told the camera to abort it.
    CutShort(Box<Command>),
}

pub(super) struct Worker {
    shared: Arc<Shared>,
    inbox: Receiver<Command>,
    has_bulb: bool,
    next_beat: Instant,
}

impl Worker {
    pub(super) fn new(shared: Arc<Shared>, inbox: Receiver<Command>, has_bulb: bool) -> Self {
        Self {
            shared,
            inbox,
            has_bulb,
            next_beat: Instant::now(),
        }
    }

    pub(super) fn run(mut self, mut camera: Camera) -> Result<(), Error> {
        // A lost camera that still runs will power down by itself.
        self.serve(&mut camera)?;
        let has_cooler = camera.details().has(Feature::Cooler);
        let warming = has_cooler.then(|| camera.set_cooler(None)).transpose();
        camera.release()?;
        warming.map(drop)
    }

    /// Fails only if the camera is lost.
    fn serve(&mut self, camera: &mut Camera) -> Result<(), Error> {
        let mut pending = None;
        loop {
            if self.is_time_to_beat()
                && let Err(error) = self.unless_lost(self.beat(camera))?
            {
                self.shared.change(|status| status.complaint = Some(error));
            }
            let wait = self.next_beat.saturating_duration_since(Instant::now());
            match (pending.take()).map_or_else(|| self.inbox.recv_timeout(wait), Ok) {
                Ok(Command::Preview(order, reply)) => {
                    let prepared = self.unless_lost(self.prepare(camera, order))?;
                    let _ = reply.send(prepared.map(|(shot, _)| shot));
                }
                Ok(Command::Start(order, reply)) => pending = self.take(camera, order, &reply)?,
                Ok(Command::Abort(reply)) => drop(reply.send(())),
                Ok(Command::Cool) => self.next_beat = Instant::now(),
                Ok(Command::Stop) | Err(RecvTimeoutError::Timeout) => {}
                Ok(Command::Close) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    /// Sets the loss of the camera apart from the errors after which it goes on, and makes it known.
    fn unless_lost<T>(&self, result: Result<T, Error>) -> Result<Result<T, Error>, Error> {
        match result {
            Err(error) if error.kind() == ErrorKind::Lost => {
                self.shared.change(|it| it.lost = Some(error.clone()));
                Err(error)
            }
            other => Ok(other),
        }
    }

    fn is_time_to_beat(&mut self) -> bool {
        let now = Instant::now();
        let is_time = now >= self.next_beat;
        if is_time {
            self.next_beat = now + HEARTBEAT;
        }
        is_time
    }

    /// Keeps the camera awake and flushing, and its cooler on course.
    fn beat(&self, camera: &mut Camera) -> Result<(), Error> {
        let Some(climate) = camera.climate()? else {
            return camera.keep_awake();
        };
        let order = self.shared.change(|status| {
            status.cooler.hear(Some(climate), Instant::now());
            status.cooler.order(Instant::now())
        });
        if let Some(set_point) = order {
            let climate = camera.set_cooler(set_point)?;
            (self.shared).change(|status| status.cooler.hear(Some(climate), Instant::now()));
        }
        Ok(())
    }

    /// For a bulb, it also gives the time after its start at which to end it.
    fn prepare(
        &self,
        camera: &mut Camera,
        order: Order,
    ) -> Result<(Shot, Option<Duration>), Error> {
        let bulb = order.bulb().filter(|_| self.has_bulb);
        let settings = bulb.map_or(order.settings, |_| order.settings.with_bulb());
        let mut shot = camera.prepare(&settings, order.adjustment)?;
        // Even a bulb that is ended at once lasts this long.
        let shortest = shot.exposure();
        if let Some(length) = bulb {
            shot.exposures = vec![(Channel::Area, length)];
        }
        let ends_after = bulb.map(|length| Duration::from(length).saturating_sub(shortest.into()));
        Ok((shot.with_row_order(order.row_order), ends_after))
    }

    /// Takes a frame, and gives any command that has cut it short.
    fn take(
        &mut self,
        camera: &mut Camera,
        order: Order,
        reply: &Reply,
    ) -> Result<Option<Command>, Error> {
        let (shot, ends_after) = match self.unless_lost(self.prepare(camera, order))? {
            Ok(prepared) => prepared,
            Err(refusal) => {
                let _ = reply.send(Err(refusal));
                return Ok(None);
            }
        };
        let progress = Progress {
            activity: Activity::Preparing,
            length: shot.exposure().into(),
            ..Progress::default()
        };
        (self.shared).change(|status| (status.progress, status.outcome) = (progress, None));
        let _ = reply.send(Ok(shot.clone()));

        let exposure = camera.expose(shot);
        let (outcome, pending) = match exposure.and_then(|it| self.follow(it, progress, ends_after))
        {
            Ok(Taken::Whole(frame)) => (Some(Ok(Arc::from(frame))), None),
            Ok(Taken::CutShort(command)) => (None, Some(*command)),
            Err(error) => (Some(Err(error)), None),
        };
        let lost = match &outcome {
            Some(Err(error)) if error.kind() == ErrorKind::Lost => Some(error.clone()),
            _ => None,
        };
        self.shared.change(|status| {
            (status.progress, status.outcome) = (Progress::default(), outcome);
            status.lost.clone_from(&lost);
        });
        self.next_beat = Instant::now();
        lost.map_or(Ok(pending), Err)
    }

    fn follow(
        &mut self,
        mut exposure: Exposure<'_>,
        mut progress: Progress,
        mut ends_after: Option<Duration>,
    ) -> Result<Taken, Error> {
        loop {
            let mut is_stopped = false;
            match self.inbox.try_recv() {
                Ok(Command::Preview(_, reply) | Command::Start(_, reply)) => {
                    let busy = "the camera is taking a frame; wait for it, or abort it";
                    let _ = reply.send(Err(Error::invalid(busy)));
                }
                Ok(Command::Stop) => is_stopped = true,
                Ok(Command::Cool) => self.next_beat = Instant::now(),
                Ok(command) => return Ok(Taken::CutShort(command.into())),
                Err(TryRecvError::Disconnected) => {
                    return Ok(Taken::CutShort(Command::Close.into()));
                }
                Err(TryRecvError::Empty) => {}
            }
            let exposed = progress.exposing_since.map(|since| since.elapsed());
            if (ends_after.take_if(|after| is_stopped || exposed >= Some(*after))).is_some() {
                exposure.end_exposure()?;
            }
            if self.is_time_to_beat() {
                self.steer(&mut exposure)?;
            }
            if let Some(frame) = exposure.poll_frame()? {
                return Ok(Taken::Whole(Box::new(frame)));
            }
            let latest = self.advanced(progress, &exposure);
            if std::mem::replace(&mut progress, latest) != latest {
                self.shared.change(|status| status.progress = latest);
            }
        }
    }

    /// Keeps the cooler on course during a frame.
    fn steer(&self, exposure: &mut Exposure<'_>) -> Result<(), Error> {
        // While lines come, the camera says nothing new of it.
        let climate = (exposure.climate()).filter(|_| exposure.phase() != Phase::Reading);
        let order = self.shared.change(|status| {
            status.cooler.hear(climate, Instant::now());
            status.cooler.order(Instant::now())
        });
        order.map_or(Ok(()), |set_point| exposure.set_cooler(set_point))
    }

    fn advanced(&self, mut progress: Progress, exposure: &Exposure<'_>) -> Progress {
        progress.activity = match exposure.phase() {
            Phase::Reading => Activity::Reading,
            Phase::Exposing => Activity::Exposing,
            // Firmware that has no bulb does not say when it begins.
            _ if !self.has_bulb => Activity::Exposing,
            _ => progress.activity,
        };
        if progress.activity == Activity::Exposing {
            progress.exposing_since.get_or_insert_with(Instant::now);
        }
        let rows = u64::from(exposure.shot().height()).max(1);
        progress.percent_read = (100 * exposure.rows_gathered() / rows).min(100) as u8;
        progress
    }
}
