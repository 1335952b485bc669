//! What the host makes of each message of a frame, and of silence.

use super::{Frame, State};
use crate::breach::Flaw;
use crate::fields::Message;
use crate::framing::Packet;
use crate::protocol::{LINES, Listed, busy, done, reply, request};
use crate::reply::Block;
use crate::wire::{Wire, complete};
use crate::{Cause, Client, Climate, Error, Feature, Phase, Picture, Port, Report, Stamp, Watch};
use ccd_core::Time;

impl<P: Port, W: Watch> Frame<'_, '_, P, W> {
    /// Takes in one message, if one has come.
    pub(super) fn receive(&mut self) -> Result<State, Error> {
        let length = match self.client.poll()? {
            Some(Packet::Whole(length)) => length,
            Some(Packet::Damaged | Packet::Oversized) => {
                self.vigil.saw_damage = true;
                return self.keep_waiting();
            }
            None => return self.keep_waiting(),
        };
        let message = Message::parse(&self.client.buffer[..length])?;
        match message.kind {
            _ if message.tag != self.client.tag => return self.keep_waiting(),
            reply::FAILED => {
                let report = Report::read(&message);
                match report.cause() {
                    Cause::NotConfigured => self.client.restore()?,
                    // The camera may have turned the cooler off on purpose.
                    Cause::Hardware => self.client.set_point = None,
                    _ => {}
                }
                return Err(Error::Camera(report));
            }
            reply::DECLINED => {
                self.orders.withdraw(&message)?;
                return self.keep_waiting();
            }
            // That of the frame before, once more.
            reply::DONE
                if self.index > 0 && message.number(LINES) == Ok(self.lines_in(self.index)) =>
            {
                return self.keep_waiting();
            }
            reply::NO_FRAME => return self.recover(),
            reply::LINE | reply::BLOCK | reply::BUSY | reply::DONE => {}
            _ => return self.keep_waiting(),
        }
        self.require_count(message.number(LINES)?)?;
        self.vigil.hear(self.client.wire.now());
        let is_past_end = match message.kind {
            reply::BUSY => message.optional(busy::FRAMES)? > Some(self.index),
            kind => kind != reply::DONE && !self.is_last() && self.has_every_line(),
        };
        match message.kind {
            // The Done of a frame in mid-sequence was lost.
            _ if is_past_end => Err(Error::Interrupted),
            reply::LINE => Ok(State::Arrived(length)),
            reply::BLOCK => {
                let block = Block::read(&message)?;
                if block.length > self.client.buffer.len() - length {
                    return Err(message.breach(Block::LENGTH, Flaw::BadValue).into());
                }
                self.receive_block(length, block)
            }
            reply::DONE => {
                self.require_count(self.lines_in(self.index + 1))?;
                self.stamp = Stamp::read(&message)?;
                let time = |id| {
                    message
                        .optional(id)
                        .map(|picos| picos.map(Time::from_picos))
                };
                self.stall = time(done::STALL)?;
                self.exposure = time(done::EXPOSURE)?;
                let lost = self.repeated_after.unwrap_or_default();
                self.exposure_delay = time(done::DELAY)?.map(|delay| delay.saturating_add(lost));
                self.client.unsettled &= !self.is_last();
                Ok(State::Complete)
            }
            _ => {
                self.climate = Climate::read(&message).ok();
                self.phase = message
                    .value(busy::PHASE, Phase::read)
                    .unwrap_or(self.phase);
                Ok(State::Waiting)
            }
        }
    }

    fn lines_in(&self, frames: u32) -> u32 {
        let heights = self.readout.pictures().iter().map(Picture::height);
        heights.fold(0, u32::wrapping_add).wrapping_mul(frames)
    }

    fn has_every_line(&self) -> bool {
        self.received == self.lines_in(self.index + 1)
    }

    fn keep_waiting(&mut self) -> Result<State, Error> {
        // Any request ends a frame, so a camera that may only be slow is left alone.
        let may_be_slow = self.client.has(Feature::FrameQueries)
            || self.client.setup.settings.glow_suppression()
            || (self.repeated_after.is_some() && !self.vigil.has_heard);
        if !may_be_slow && self.vigil.is_quiet(self.readout.line_time()) {
            self.recover()
        } else if self.vigil.is_gone(self.client.wire.now()) {
            Err(Error::Silent)
        } else {
            Ok(State::Waiting)
        }
    }

    /// Goes on as best it can, now that the camera is not taking this frame.
    fn recover(&mut self) -> Result<State, Error> {
        if !self.vigil.has_heard && self.repeated_after.is_none() {
            // The request was lost. If the camera was reset instead, it will now say so.
            self.client.command(request::ABORT)?;
            self.repeated_after = Some(Time::from_millis(self.client.wire.since(self.began_at)));
            self.vigil = Self::request(self.client, self.window, self.frames)?;
            return Ok(State::Waiting);
        }
        self.client.restore()?;
        // Only Done is missing then, and only these exposures need it to tell their length.
        let settings = &self.client.setup.settings;
        if self.frames == 1 && self.has_every_line() && !settings.bulb() && !settings.trigger() {
            Ok(State::Complete)
        } else {
            Err(Error::Interrupted)
        }
    }

    /// Puts the pixels right behind their head, where those of a packet would be.
    fn receive_block(&mut self, start: usize, block: Block) -> Result<State, Error> {
        let (mut filled, end) = (start, start + block.length);
        while filled < end {
            let Client {
                wire,
                inbox,
                buffer,
                ..
            } = &mut *self.client;
            let count =
                complete(inbox.take(wire, &mut buffer[filled..end])).map_err(Error::Port)?;
            if count == 0 && self.vigil.is_quiet(Time::ZERO) {
                return self.recover();
            }
            filled += count;
            // The answer to a query would pass for pixels.
            self.make_room(false)?;
        }
        self.vigil.hear(self.client.wire.now());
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
        } else if self.vigil.saw_damage {
            Err(Error::Damaged)
        } else {
            Err(Error::LineCount { expected, received })
        }
    }
}
