//! The host, as the camera hears it.

use super::Ending;
use crate::fields::{Head, LONGEST_HEAD, Message};
use crate::framing::{CRC_BYTES, Packet};
use crate::protocol::{LINES, reply, request};
use crate::wire::{PATIENCE_MILLIS, Wire};
use crate::{Line, Port, Watch, settings};
use ccd_core::Settings;

/// A camera with no line to send answers the host this often.
const BUSY_MILLIS: u32 = 200;

pub(super) enum Request {
    Describe,
    Configure(Settings),
    Expose { allowed: u32 },
    Abort,
    Release,
    UnknownKind(u8),
    UnknownField(u8),
}

/// A frame that is being sent.
struct Flow {
    sent: u32,
    allowed: u32,
    spoke_at: u32,
}

pub(super) struct Host<P, W> {
    wire: Wire<P, W>,
    buffer: [u8; LONGEST_HEAD + CRC_BYTES],
    /// When it last sent a whole message, if there is a host.
    heard_at: Option<u32>,
    waiting: Option<(u16, Request)>,
    /// That of the request being served.
    pub(super) tag: u16,
    flow: Option<Flow>,
}

impl<P: Port, W: Watch> Host<P, W> {
    pub(super) fn new(port: P, watch: W) -> Self {
        let wire = Wire::new(port, watch);
        Self {
            wire,
            buffer: [0; _],
            heard_at: None,
            waiting: None,
            tag: 0,
            flow: None,
        }
    }

    pub(super) fn now(&mut self) -> u32 {
        self.wire.now()
    }

    pub(super) fn send(&mut self, head: &Head) -> Result<(), Ending> {
        self.wire.send(head, &[]).map_err(Ending::Port)
    }

    /// Reads what has come, and says whether a request is waiting.
    pub(super) fn listen(&mut self) -> Result<bool, Ending> {
        const MOST_PACKETS: usize = 16;
        let now = self.now();
        for _ in 0..MOST_PACKETS {
            if self.waiting.is_some() {
                return Ok(true);
            }
            match self.wire.poll(&mut self.buffer).map_err(Ending::Port)? {
                Some(Packet::Whole(length)) => self.hear(length, now)?,
                Some(Packet::Damaged | Packet::Oversized) => {}
                None => break,
            }
        }
        match self.heard_at {
            Some(then) if now.wrapping_sub(then) > PATIENCE_MILLIS => Err(Ending::HostSilent),
            _ => Ok(self.waiting.is_some()),
        }
    }

    fn hear(&mut self, length: usize, now: u32) -> Result<(), Ending> {
        // A reply is the camera's own voice, from a terminal that echoes.
        let message = Message::parse(&self.buffer[..length])
            .ok()
            .filter(|message| message.kind < 0x80);
        let Some(message) = message else {
            return Ok(());
        };
        self.heard_at = Some(now);
        let request = match (message.kind, message.number(LINES)) {
            (request::DESCRIBE, _) => Request::Describe,
            (request::CONFIGURE, _) => {
                settings::read(&message).map_or_else(Request::UnknownField, Request::Configure)
            }
            (request::EXPOSE, allowed) => Request::Expose {
                allowed: allowed.unwrap_or(0),
            },
            (request::READY, Ok(allowed)) if message.tag == self.tag => {
                return self.allow(allowed, now);
            }
            (request::READY, _) => return Ok(()),
            (request::ABORT, _) => Request::Abort,
            (request::RELEASE, _) => Request::Release,
            (kind, _) => Request::UnknownKind(kind),
        };
        self.waiting = Some((message.tag, request));
        Ok(())
    }

    fn allow(&mut self, allowed: u32, now: u32) -> Result<(), Ending> {
        let Some(flow) = &mut self.flow else {
            return Ok(());
        };
        flow.allowed = allowed;
        if now.wrapping_sub(flow.spoke_at) < BUSY_MILLIS {
            return Ok(());
        }
        flow.spoke_at = now;
        let sent = flow.sent;
        self.send(Head::new(reply::BUSY, self.tag).number(LINES, sent))
    }

    /// The request that is waiting. It ends any frame.
    pub(super) fn take_request(&mut self) -> Option<Request> {
        let request;
        (self.tag, request) = self.waiting.take()?;
        self.flow = None;
        Some(request)
    }

    pub(super) fn begin_frame(&mut self, allowed: u32) {
        self.flow = Some(Flow {
            sent: 0,
            allowed,
            spoke_at: self.now(),
        });
    }

    /// Sends `line` once the host has room. Returns `false` if a request comes first.
    pub(super) fn send_line(&mut self, line: &ccd_core::Line<'_>) -> Result<bool, Ending> {
        while !self.listen()? {
            let now = self.now();
            let has_room =
                |flow: &&mut Flow| flow.allowed.wrapping_sub(flow.sent).cast_signed() > 0;
            if let Some(flow) = self.flow.as_mut().filter(has_room) {
                let head = Line::write(self.tag, flow.sent, line);
                (flow.sent, flow.spoke_at) = (flow.sent.wrapping_add(1), now);
                return self
                    .wire
                    .send(&head, line.pixels())
                    .map(|()| true)
                    .map_err(Ending::Port);
            }
        }
        Ok(false)
    }

    /// Says that the request, and the frame if it was for one, is complete.
    pub(super) fn done(&mut self) -> Result<(), Ending> {
        let sent = self.flow.take().map_or(0, |flow| flow.sent);
        self.send(Head::new(reply::DONE, self.tag).number(LINES, sent))
    }

    /// Stops waiting for it, unless it has just asked for more. Says whether a frame was under way.
    pub(super) fn forget(&mut self) -> bool {
        self.heard_at.take_if(|_| self.waiting.is_none());
        self.flow.take().is_some()
    }
}
