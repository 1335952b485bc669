//! A frame, as the host receives it.

use super::{Client, POWER_PATIENCE_MILLIS, REPEAT_MILLIS};
use crate::fields::{Head, Message};
use crate::framing::Packet;
use crate::protocol::{LINES, Listed, busy, done, expose, ready, reply, request};
use crate::reply::{Block, CoolerOrder};
use crate::wire::{PATIENCE_MILLIS, Wire, complete};
use crate::{
    Climate, Details, Error, Feature, Line, Millicelsius, Phase, Picture, Port, Readout, Report,
    Watch,
};
use ccd_core::Time;
use core::fmt;

/// What may be on its way at once: well within what a host's serial driver holds.
const WINDOW_BYTES: u32 = 32 * 1024;
/// The same where nothing can be lost: half a second of the fastest link.
const DEEP_WINDOW_BYTES: u32 = 4 * 1024 * 1024;
const LINE_OVERHEAD_BYTES: u32 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting,
    /// A line's message, this long with its pixels, is in the buffer and has not been handed over.
    Arrived(usize),
    Complete,
    Lost,
}

/// A frame on its way. Dropping an unfinished one tells the camera to abort it.
#[must_use]
pub struct Frame<'c, 'a, P: Port, W: Watch> {
    client: &'c mut Client<'a, P, W>,
    readout: Readout,
    window: u32,
    received: u32,
    received_when_spoke: u32,
    spoke_at: u32,
    heard_at: u32,
    state: State,
    cooler_order: Option<CoolerOrder>,
    climate: Option<Climate>,
    stall: Option<Time>,
    triggers: u32,
    ends_exposure: bool,
    phase: Phase,
    exposure: Option<Time>,
    exposure_delay: Option<Time>,
}

impl<'c, 'a, P: Port, W: Watch> Frame<'c, 'a, P, W> {
    pub(super) fn begin(client: &'c mut Client<'a, P, W>, readout: Readout) -> Result<Self, Error> {
        let details = client.details.as_ref();
        let can_report = details.is_some_and(|details| *details != Details::default());
        let window_bytes = match details {
            Some(details) if details.has(Feature::FlowControl) => DEEP_WINDOW_BYTES,
            _ => WINDOW_BYTES,
        };
        let window =
            (window_bytes / (2 * u32::from(readout.widest()) + LINE_OVERHEAD_BYTES)).max(2);
        let mut head = client.head(request::EXPOSE);
        head.number(LINES, window)
            .switch(expose::BLOCKS, client.uses_blocks)
            .switch(expose::REPORTS, can_report);
        client.send(&head)?;
        client.unsettled = client.uses_blocks;
        let now = client.wire.now();
        Ok(Self {
            client,
            readout,
            window,
            received: 0,
            received_when_spoke: 0,
            spoke_at: now,
            heard_at: now,
            state: State::Waiting,
            cooler_order: None,
            climate: None,
            stall: None,
            triggers: 0,
            ends_exposure: false,
            phase: Phase::Preparing,
            exposure: None,
            exposure_delay: None,
        })
    }

    /// Waits for the next line; `None` once every line has come. Come back within two seconds, or
    /// the camera takes the host for gone.
    ///
    /// After an error the frame is lost, and the client can take another.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Error> {
        self.heard_at = self.client.wire.now();
        while !self.is_ready()? {}
        let State::Arrived(length) = self.state else {
            return Ok(None);
        };
        self.state = State::Lost;
        let line = Line::read(
            &Message::parse(&self.client.buffer[..length])?,
            &self.readout,
        )?;
        self.phase = Phase::Reading;
        (self.received, self.state) = (self.received.wrapping_add(1), State::Waiting);
        Ok(Some(line))
    }

    /// Whether [`next_line`](Self::next_line) would return at once. A host that has other things
    /// to do during an exposure calls this instead, at least every two seconds.
    pub fn is_ready(&mut self) -> Result<bool, Error> {
        match self.state {
            State::Waiting => self.state = State::Lost,
            State::Arrived(_) => return self.make_room().map(|()| true),
            State::Complete => return Ok(true),
            State::Lost => return Err(Error::FrameLost),
        }
        self.make_room()?;
        self.state = self.receive()?;
        Ok(self.state != State::Waiting)
    }

    /// Stops the exposure or readout, and waits until the camera has.
    pub fn abort(mut self) -> Result<(), Error> {
        self.state = State::Complete;
        self.client.command(request::ABORT)
    }

    /// Starts an exposure [that waits for a trigger](ccd_core::Settings::with_trigger), or the next
    /// line of such a scan. If the camera is not armed yet, it acts on this as soon as it is.
    pub fn trigger(&mut self) -> Result<(), Error> {
        if !self.client.settings.trigger() && !self.client.settings.line_trigger() {
            return Err(Error::NotAwaited);
        }
        self.triggers = self.triggers.wrapping_add(1);
        self.send_ready()
    }

    /// Ends a [bulb exposure](ccd_core::Settings::with_bulb).
    pub fn end_exposure(&mut self) -> Result<(), Error> {
        if !self.client.settings.bulb() {
            return Err(Error::NotAwaited);
        }
        self.ends_exposure = true;
        self.send_ready()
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
    /// milliseconds. It needs [`Client::details`] too, and the first release's cameras do not say.
    pub const fn exposure_delay(&self) -> Option<Time> {
        self.exposure_delay
    }

    /// Like [`Client::set_cooler`], without ending the frame.
    pub fn set_cooler(&mut self, set_point: Option<Millicelsius>) -> Result<(), Error> {
        let range = self.client.details.as_ref().and_then(Details::cooler_range);
        self.cooler_order = Some(CoolerOrder(set_point).check(range)?);
        self.send_ready()
    }

    /// The latest that the camera has reported, as it does about four times a second while it has
    /// no line to send. It needs [`Client::details`] to have been called.
    pub const fn climate(&self) -> Option<Climate> {
        self.climate
    }

    /// Once the frame is complete, the longest time for which the host held the readout up; zero
    /// if the lines left the sensor at a steady pace. A stall leaves a step in the dark current.
    ///
    /// It needs [`Client::details`] to have been called, and the first release's cameras do not say.
    pub const fn stall(&self) -> Option<Time> {
        self.stall
    }

    /// Takes in one message, if one has come.
    fn receive(&mut self) -> Result<State, Error> {
        let length = match self.client.poll()? {
            Some(Packet::Whole(length)) => length,
            Some(Packet::Damaged | Packet::Oversized) => return Err(Error::Damaged),
            None => return self.keep_waiting(),
        };
        let message = Message::parse(&self.client.buffer[..length])?;
        match message.kind {
            _ if message.tag != self.client.tag => return self.keep_waiting(),
            reply::FAILED => return Err(Error::Camera(Report::read(&message))),
            reply::LINE | reply::BLOCK | reply::BUSY | reply::DONE => {}
            _ => return self.keep_waiting(),
        }
        self.require_count(message.number(LINES)?)?;
        self.heard_at = self.client.wire.now();
        match message.kind {
            reply::LINE => Ok(State::Arrived(length)),
            reply::BLOCK => self.receive_block(length, Block::read(&message)?),
            reply::DONE => {
                let heights = self.readout.pictures().iter().map(Picture::height);
                self.require_count(heights.fold(0, u32::wrapping_add))?;
                let time = |id| {
                    message
                        .optional(id)
                        .map(|picos| picos.map(Time::from_picos))
                };
                self.stall = time(done::STALL)?;
                (self.exposure, self.exposure_delay) = (time(done::EXPOSURE)?, time(done::DELAY)?);
                self.client.unsettled = false;
                Ok(State::Complete)
            }
            _ => {
                self.climate = Climate::read(&message).ok();
                self.phase = message
                    .number(busy::PHASE)
                    .and_then(Phase::from_code)
                    .unwrap_or(self.phase);
                Ok(State::Waiting)
            }
        }
    }

    fn keep_waiting(&mut self) -> Result<State, Error> {
        if self.client.wire.since(self.heard_at) > POWER_PATIENCE_MILLIS {
            return Err(Error::Silent);
        }
        Ok(State::Waiting)
    }

    /// Puts the pixels right behind their head, where those of a packet would be.
    fn receive_block(&mut self, start: usize, block: Block) -> Result<State, Error> {
        let (mut filled, end) = (start, start.saturating_add(block.length));
        while filled < end {
            let Client {
                wire,
                inbox,
                buffer,
                ..
            } = &mut *self.client;
            let room = buffer.get_mut(filled..end).ok_or(Error::Malformed)?;
            let count = complete(inbox.take(wire, room)).map_err(Error::Port)?;
            if count > 0 {
                (filled, self.heard_at) = (filled + count, wire.now());
            } else if wire.since(self.heard_at) > PATIENCE_MILLIS {
                // Bytes were lost, and too few have followed to take their place.
                return Err(Error::Damaged);
            }
            self.make_room()?;
        }
        if Block::of(&self.client.buffer[start..end]) == block {
            Ok(State::Arrived(end))
        } else {
            Err(Error::Damaged)
        }
    }

    fn require_count(&self, expected: u32) -> Result<(), Error> {
        let received = self.received;
        if received == expected {
            Ok(())
        } else {
            Err(Error::LineCount { expected, received })
        }
    }

    fn make_room(&mut self) -> Result<(), Error> {
        if self.received.wrapping_sub(self.received_when_spoke) >= self.window / 2
            || self.client.wire.since(self.spoke_at) >= REPEAT_MILLIS
        {
            self.send_ready()?;
        }
        Ok(())
    }

    /// It says all that the host wants by now, so one that is lost is made good by the next.
    fn send_ready(&mut self) -> Result<(), Error> {
        (self.received_when_spoke, self.spoke_at) = (self.received, self.client.wire.now());
        let mut head = Head::new(request::READY, self.client.tag);
        head.number(LINES, self.received.wrapping_add(self.window))
            .optional(
                ready::TRIGGERS,
                Some(self.triggers).filter(|&count| count > 0),
            )
            .switch(ready::END_EXPOSURE, self.ends_exposure);
        if let Some(order) = self.cooler_order {
            order.write(&mut head);
        }
        self.client.send(&head)
    }
}

impl<P: Port, W: Watch> Drop for Frame<'_, '_, P, W> {
    fn drop(&mut self) {
        if self.state != State::Complete {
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
