//! A frame on its way from a camera.

use super::connection::{AnyPort, AnyWatch, Client};
use crate::frame::Gathering;
use crate::simulation::{Busy, Firmware};
use crate::{Error, Frame, Shot};
use ccd_core::{Channel, Line, Time};
use ccd_link::{Climate, Millicelsius, Phase};
use std::fmt;
use std::num::NonZeroU32;
use std::time::SystemTime;

/// A frame on its way, or a sequence of them. Dropping an unfinished one tells the camera to abort it.
///
/// Either call [`poll_frame`](Self::poll_frame) until it gives the frame, or stream its lines with
/// [`next_line`](Self::next_line). Come back within two seconds, or the camera takes the host for
/// gone.
#[must_use]
pub struct Exposure<'a> {
    incoming: ccd_link::Frame<'a, 'static, AnyPort, AnyWatch>,
    simulation: Option<Busy<'a>>,
    shot: Shot,
    asked_at: SystemTime,
    is_complete: bool,
    pixels: Vec<u16>,
    gathering: Option<Gathering>,
}

impl<'a> Exposure<'a> {
    pub(super) fn begin(
        client: &'a mut Client,
        shot: Shot,
        frames: Option<NonZeroU32>,
        simulation: Option<&'a Firmware>,
    ) -> Result<Self, Error> {
        let asked_at = SystemTime::now();
        Ok(Self {
            simulation: simulation.map(|it| it.wake_for(shot.shape.settings().frame())),
            shot: shot.with_start(asked_at),
            incoming: match frames {
                Some(count) => client.expose_frames(count)?,
                None => client.expose()?,
            },
            asked_at,
            is_complete: false,
            pixels: Vec::new(),
            gathering: None,
        })
    }

    /// What is known of the frame. Its true start and length are there once every line has come.
    pub fn shot(&self) -> &Shot {
        &self.shot
    }

    /// Takes in a line if one comes within a few milliseconds, and gives the frame once it is whole.
    pub fn poll_frame(&mut self) -> Result<Option<Frame>, Error> {
        if !self.is_ready()? {
            return Ok(None);
        }
        let mut gathering = match self.gathering.take() {
            Some(gathering) => gathering,
            None => Gathering::new(&self.shot)?,
        };
        let Some(line) = self.next_line()? else {
            return gathering.finish(self.shot.clone()).map(Some);
        };
        gathering.add(&line)?;
        self.gathering = Some(gathering);
        Ok(None)
    }

    /// Whether [`next_line`](Self::next_line) would return at once.
    pub fn is_ready(&mut self) -> Result<bool, Error> {
        Ok(self.incoming.is_ready()?)
    }

    /// Waits for the next line; `None` once every line has come. After an error the frame is lost.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Error> {
        let Some(line) = self.incoming.next_line()? else {
            return self.complete().map(|()| None);
        };
        self.pixels.clear();
        self.pixels.extend(line.pixels());
        let own = Line::new(line.channel(), line.row(), &self.pixels).with_lateness(line.is_late());
        Ok(Some(own.with_black_levels(line.black_levels())))
    }

    /// Once a frame of a [sequence](crate::Camera::expose_frames) has come, goes on to the next, and
    /// says whether there is one. Overlapped frames do not wait, so do not be long.
    pub fn advance(&mut self) -> bool {
        let advances = self.is_complete && self.incoming.advance();
        self.is_complete &= !advances;
        advances
    }

    /// Asks for a new exposure in a sequence of overlapped frames, which keep their cadence. It
    /// takes hold a frame or two later, and each frame's [`Shot`] has its own.
    pub fn set_exposure(&mut self, time: Time) -> Result<(), Error> {
        Ok(self.incoming.set_exposure(time)?)
    }

    /// Asks for a new period in a drift scan [with a trim](ccd_core::Settings::with_period_trim).
    pub fn set_line_period(&mut self, period: Time) -> Result<(), Error> {
        Ok(self.incoming.set_line_period(period)?)
    }

    /// Why the camera has refused a new exposure or period, if it has. Its lines go on as they were.
    pub fn take_refusal(&mut self) -> Option<Error> {
        self.incoming.take_refusal().map(Error::failed)
    }

    /// What the camera last said that it is doing.
    pub fn phase(&self) -> Phase {
        self.incoming.phase()
    }

    /// Starts an exposure [that waits for a trigger](ccd_core::Settings::with_trigger).
    pub fn trigger(&mut self) -> Result<(), Error> {
        Ok(self.incoming.trigger()?)
    }

    /// Ends a [bulb exposure](ccd_core::Settings::with_bulb).
    pub fn end_exposure(&mut self) -> Result<(), Error> {
        Ok(self.incoming.end_exposure()?)
    }

    /// Like [`Camera::set_cooler`](crate::Camera::set_cooler), without ending the frame.
    pub fn set_cooler(&mut self, set_point: Option<Millicelsius>) -> Result<(), Error> {
        Ok(self.incoming.set_cooler(set_point)?)
    }

    /// The latest temperature and state of the cooler that the camera has reported.
    pub fn climate(&self) -> Option<Climate> {
        self.incoming.climate()
    }

    /// How many rows [`poll_frame`](Self::poll_frame) has taken in.
    pub(crate) fn rows_gathered(&self) -> u64 {
        self.gathering.as_ref().map_or(0, |it| it.lines)
    }

    /// An exposure that began while the last frame was read is dated from that frame, in ticks.
    fn started(&self) -> SystemTime {
        let overlaps = self.shot.shape.settings().overlap();
        match self.shot.stamp.zip(self.incoming.stamp()) {
            Some((last, this)) if overlaps || this.is_second_shot() => {
                let ticks = this.start().saturating_sub(last.start());
                self.shot.started + this.tick().time_of(ticks).into()
            }
            _ => self.asked_at + self.incoming.exposure_delay().unwrap_or_default().into(),
        }
    }

    /// Takes in what the camera has said at the end of the frame.
    fn complete(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_complete, true) {
            return Ok(());
        }
        self.shot.started = self.started();
        if let Some(length) = self.incoming.exposure() {
            self.shot.exposures = vec![(Channel::Area, length)];
        }
        if let Some(stamp) = self.incoming.stamp() {
            self.shot.set_stamp(stamp);
        }
        match &self.simulation {
            // It has no stall, since the virtual sensor's time stands still while its lines wait.
            Some(simulation) => simulation.require_no_rule_broken()?,
            None => self.shot.stall = self.incoming.stall(),
        }
        Ok(())
    }
}

impl fmt::Debug for Exposure<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Exposure").field(&self.phase()).finish()
    }
}
