//! A frame, as the host receives it.

mod receive;

use super::orders::Orders;
use super::vigil::Vigil;
use super::{Client, window};
use crate::fields::{Head, Message};
use crate::protocol::{LINES, expose, ready, request};
use crate::reply::CoolerOrder;
use crate::wire::Wire;
use crate::{
    Climate, Details, Error, Feature, Line, Millicelsius, Phase, Port, Readout, Report, Stamp,
    Watch,
};
use ccd_core::Time;
use core::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting,
    /// A line's message, this long with its pixels, is in the buffer and has not been handed over.
    Arrived(usize),
    Complete,
    Lost,
}

/// A frame on its way, or a sequence of them. Dropping an unfinished one tells the camera to abort it.
#[must_use]
pub struct Frame<'c, 'a, P: Port, W: Watch> {
    client: &'c mut Client<'a, P, W>,
    readout: Readout,
    window: u32,
    received: u32,
    received_when_spoke: u32,
    vigil: Vigil,
    began_at: u32,
    /// How long after that the request was last made again, if it was.
    repeated_after: Option<Time>,
    state: State,
    orders: Orders,
    /// How many frames were asked for, and how many came before this one.
    frames: u32,
    index: u32,
    stamp: Option<Stamp>,
    climate: Option<Climate>,
    stall: Option<Time>,
    phase: Phase,
    exposure: Option<Time>,
    exposure_delay: Option<Time>,
}

impl<'c, 'a, P: Port, W: Watch> Frame<'c, 'a, P, W> {
    pub(super) fn begin(
        client: &'c mut Client<'a, P, W>,
        readout: Readout,
        frames: u32,
    ) -> Result<Self, Error> {
        let window = window::lines(readout.widest(), client.has(Feature::FlowControl));
        let vigil = Self::request(client, window, frames)?;
        let began_at = client.wire.now();
        Ok(Self {
            client,
            readout,
            window,
            received: 0,
            received_when_spoke: 0,
            vigil,
            began_at,
            repeated_after: None,
            state: State::Waiting,
            orders: Orders::default(),
            frames,
            index: 0,
            stamp: None,
            climate: None,
            stall: None,
            phase: Phase::Preparing,
            exposure: None,
            exposure_delay: None,
        })
    }

    fn request(client: &mut Client<'a, P, W>, window: u32, frames: u32) -> Result<Vigil, Error> {
        let details = client.details.as_ref();
        let can_report = details.is_some_and(|details| *details != Details::default());
        let mut head = client.head(request::EXPOSE);
        head.number(LINES, window)
            .switch(expose::BLOCKS, client.uses_blocks)
            .switch(expose::REPORTS, can_report)
            .optional(expose::FRAMES, Some(frames).filter(|&count| count > 1));
        client.send(&head)?;
        client.unsettled = client.uses_blocks;
        Ok(Vigil::new(client.wire.now(), client.inbox.count))
    }

    /// Waits for the next line; `None` once every line has come. Come back within two seconds, or
    /// the camera takes the host for gone.
    ///
    /// After an error the frame is lost, and the client can take another.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Error> {
        self.vigil.wait_from(self.client.wire.now());
        while !self.is_ready()? {}
        let State::Arrived(length) = self.state else {
            return Ok(None);
        };
        self.state = State::Lost;
        let line = Message::parse(&self.client.buffer[..length])
            .and_then(|message| Line::read(&message, &self.readout))
            .map_err(|breach| self.client.blame(breach))?;
        self.phase = Phase::Reading;
        (self.received, self.state) = (self.received.wrapping_add(1), State::Waiting);
        Ok(Some(line))
    }

    /// Whether [`next_line`](Self::next_line) would return at once. A host that has other things
    /// to do during an exposure calls this instead, at least every two seconds.
    pub fn is_ready(&mut self) -> Result<bool, Error> {
        match self.state {
            State::Waiting => self.state = State::Lost,
            State::Arrived(_) => return self.make_room(true).map(|()| true),
            State::Complete => return Ok(true),
            State::Lost => return Err(Error::FrameLost),
        }
        self.make_room(true)?;
        self.state = self.receive().map_err(|error| match error {
            Error::Breach(breach) => self.client.blame(breach),
            error => error,
        })?;
        Ok(self.state != State::Waiting)
    }

    /// Once a frame of a [sequence](Client::expose_frames) is complete, goes on to the next, and
    /// says whether there is one. Lines that keep time do not wait, so do not be long.
    pub fn advance(&mut self) -> bool {
        let advances = self.state == State::Complete && !self.is_last();
        if advances {
            (self.index, self.state) = (self.index + 1, State::Waiting);
            (self.phase, self.stamp) = (Phase::Preparing, None);
        }
        advances
    }

    /// Asks for a new exposure in a sequence of overlapped frames, which keep their cadence. It
    /// takes hold a frame or two later, and each frame's [`stamp`](Self::stamp) has its own.
    pub fn set_exposure(&mut self, time: Time) -> Result<(), Error> {
        if self.frames == 1 {
            return Err(Error::NotAdjustable);
        }
        self.orders.exposure = Some(time);
        self.send_ready(false)
    }

    /// Asks for a new period in a drift scan [with a trim](ccd_core::Settings::with_period_trim).
    pub fn set_line_period(&mut self, period: Time) -> Result<(), Error> {
        if self.client.setup.settings.period_trim().is_none() {
            return Err(Error::NotAdjustable);
        }
        self.orders.line_period = Some(period);
        self.send_ready(false)
    }

    /// Why the camera has refused a new exposure or period, if it has. Its lines go on as they were.
    pub fn take_refusal(&mut self) -> Option<Report> {
        self.orders.refusal.take()
    }

    /// Once the frame is complete, its number and the time of its exposure. It needs
    /// [`Client::details`] to have been called, and a camera with [`Feature::Sequences`].
    pub const fn stamp(&self) -> Option<Stamp> {
        self.stamp
    }

    /// Stops the exposure or readout, and waits until the camera has.
    pub fn abort(mut self) -> Result<(), Error> {
        (self.state, self.index) = (State::Complete, self.frames - 1);
        self.client.command(request::ABORT)
    }

    /// Starts an exposure [that waits for a trigger](ccd_core::Settings::with_trigger), or the next
    /// line of such a scan. If the camera is not armed yet, it acts on this as soon as it is.
    pub fn trigger(&mut self) -> Result<(), Error> {
        if !self.client.setup.settings.trigger() && !self.client.setup.settings.line_trigger() {
            return Err(Error::NotAwaited);
        }
        self.orders.triggers = self.orders.triggers.wrapping_add(1);
        self.send_ready(false)
    }

    /// Ends a [bulb exposure](ccd_core::Settings::with_bulb).
    pub fn end_exposure(&mut self) -> Result<(), Error> {
        if !self.client.setup.settings.bulb() {
            return Err(Error::NotAwaited);
        }
        self.orders.ends_exposure = true;
        self.send_ready(false)
    }

    /// What the camera last said that it is doing. It needs [`Client::details`] to have been
    /// called, as it has been for a triggered or bulb exposure.
    pub const fn phase(&self) -> Phase {
        self.phase
    }

    /// Once the frame is complete, the true length of a triggered or bulb exposure.
    pub const fn exposure(&self) -> Option<Time> {
        self.exposure
    }

    /// Once the frame is complete, how long after the request its exposure began, to a few
    /// milliseconds. It needs [`Client::details`] too, and a camera without them does not say.
    pub const fn exposure_delay(&self) -> Option<Time> {
        self.exposure_delay
    }

    /// Like [`Client::set_cooler`], without ending the frame.
    pub fn set_cooler(&mut self, set_point: Option<Millicelsius>) -> Result<(), Error> {
        let range = self.client.details.as_ref().and_then(Details::cooler_range);
        self.orders.cooler = Some(CoolerOrder(set_point).check(range)?);
        self.client.set_point = set_point;
        self.send_ready(false)
    }

    /// The latest that the camera has reported, as it does about four times a second while it has
    /// no line to send. It needs [`Client::details`] to have been called.
    pub const fn climate(&self) -> Option<Climate> {
        self.climate
    }

    /// Once the frame is complete, the longest time for which the host held the readout up; zero
    /// if the lines left the sensor at a steady pace. A stall leaves a step in the dark current.
    ///
    /// It needs [`Client::details`] to have been called, and a camera without them does not say.
    pub const fn stall(&self) -> Option<Time> {
        self.stall
    }

    fn is_last(&self) -> bool {
        self.index + 1 == self.frames
    }

    fn make_room(&mut self, may_query: bool) -> Result<(), Error> {
        let (now, bytes) = (self.client.wire.now(), self.client.inbox.count);
        let is_time = self.vigil.take_turn(now, bytes);
        if is_time || self.received.wrapping_sub(self.received_when_spoke) >= self.window / 2 {
            self.send_ready(is_time && may_query)?;
        }
        Ok(())
    }

    /// It says all that the host wants by now, so one that is lost is made good by the next.
    fn send_ready(&mut self, is_query: bool) -> Result<(), Error> {
        self.received_when_spoke = self.received;
        let mut head = Head::new(request::READY, self.client.tag);
        self.orders
            .write(head.number(LINES, self.received.wrapping_add(self.window)));
        self.client.send(head.switch(ready::QUERY, is_query))
    }
}

impl<P: Port, W: Watch> Drop for Frame<'_, '_, P, W> {
    fn drop(&mut self) {
        if self.state != State::Complete || !self.is_last() {
            // If this is lost, the next request or the silence aborts the frame.
            let head = self.client.head(request::ABORT);
            let _ = self.client.send(&head);
        }
    }
}

impl<P: Port, W: Watch> fmt::Debug for Frame<'_, '_, P, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("received", &self.received)
            .field("state", &self.state)
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<P: Port, W: Watch> defmt::Format for Frame<'_, '_, P, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Frame(received: {})", self.received);
    }
}
