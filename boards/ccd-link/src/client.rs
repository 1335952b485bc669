//! The host's end.

use crate::fields::{Head, Message};
use crate::framing::Packet;
use crate::protocol::{LINES, reply, request};
use crate::wire::{PATIENCE_MILLIS, Wire};
use crate::{
    Description, Error, Line, Picture, Port, Readout, Report, Watch, buffer_len, settings,
};
use ccd_core::Settings;
use core::fmt;

/// How often a request is repeated, or a waiting host shows that it is still there.
const REPEAT_MILLIS: u32 = 250;
/// A camera cannot speak while its rails move.
const POWER_PATIENCE_MILLIS: u32 = 10_000;
/// What may be on its way at once: well within what a host's serial driver holds.
const WINDOW_BYTES: u32 = 32 * 1024;
const LINE_OVERHEAD_BYTES: u32 = 32;

/// A connection to a [`Camera`](crate::Camera).
///
/// Its calls poll the port, so give it one whose `read_ready` waits a few milliseconds for a byte.
pub struct Client<'a, P, W> {
    wire: Wire<P, W>,
    buffer: &'a mut [u8],
    /// Marks the latest request, and the replies to it.
    tag: u16,
    description: Description,
    readout: Option<Readout>,
}

impl<'a, P: Port, W: Watch> Client<'a, P, W> {
    /// Stops whatever the camera is doing, and asks what it is. See [`buffer_len`] for `buffer`.
    pub fn connect(port: P, watch: W, buffer: &'a mut [u8]) -> Result<Self, Error> {
        require_room(buffer, 0)?;
        let mut wire = Wire::new(port, watch);
        // From the clock, so that replies left over from another client are unlikely to match.
        let tag = wire.now() as u16;
        let mut client = Self {
            wire,
            buffer,
            tag,
            description: Description::default(),
            readout: None,
        };
        let head = client.head(request::DESCRIBE);
        client.description = client.ask(
            &head,
            reply::DESCRIPTION,
            PATIENCE_MILLIS,
            Description::read,
        )?;
        Ok(client)
    }

    /// What the camera said it is.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Has the camera check `settings` and keep them for the frames that follow.
    pub fn configure(&mut self, settings: &Settings) -> Result<&Readout, Error> {
        self.readout = None;
        let mut head = self.head(request::CONFIGURE);
        settings::write(settings, &mut head);
        if settings::read(&Message::parse(head.as_bytes())?) != Ok(*settings) {
            return Err(Error::Uncarried);
        }
        let readout = self.ask(&head, reply::READOUT, POWER_PATIENCE_MILLIS, Readout::read)?;
        require_room(self.buffer, widest(&readout))?;
        Ok(self.readout.insert(readout))
    }

    /// Starts a frame. The camera powers the sensor up if need be.
    pub fn expose(&mut self) -> Result<Frame<'_, 'a, P, W>, Error> {
        let readout = self.readout.clone().ok_or(Error::NotConfigured)?;
        let window =
            (WINDOW_BYTES / (2 * u32::from(widest(&readout)) + LINE_OVERHEAD_BYTES)).max(2);
        let mut head = self.head(request::EXPOSE);
        self.send(head.number(LINES, window))?;
        let spoke_at = self.wire.now();
        Ok(Frame {
            client: self,
            readout,
            window,
            received: 0,
            received_when_spoke: 0,
            spoke_at,
            state: State::Open,
        })
    }

    /// Has the camera power the sensor down, and waits until it has. Without this, the camera
    /// does so after three seconds of silence.
    pub fn release(mut self) -> Result<(), Error> {
        self.command(request::RELEASE)
    }

    fn command(&mut self, kind: u8) -> Result<(), Error> {
        let head = self.head(kind);
        self.ask(&head, reply::DONE, POWER_PATIENCE_MILLIS, |_| Ok(()))
    }

    fn head(&mut self, kind: u8) -> Head {
        self.tag = self.tag.wrapping_add(1);
        Head::new(kind, self.tag)
    }

    fn send(&mut self, head: &Head) -> Result<(), Error> {
        self.wire.send(head, &[]).map_err(Error::Port)
    }

    /// Repeats a request until it is answered, passing over the remains of earlier traffic.
    fn ask<T>(
        &mut self,
        head: &Head,
        answer: u8,
        patience: u32,
        read: fn(&Message<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let start = self.wire.now();
        while self.wire.since(start) <= patience {
            self.send(head)?;
            let sent_at = self.wire.now();
            while self.wire.since(sent_at) < REPEAT_MILLIS {
                if let Some(Packet::Whole(length)) =
                    self.wire.poll(self.buffer).map_err(Error::Port)?
                    && let Ok(message) = Message::parse(&self.buffer[..length])
                    && message.tag == self.tag
                {
                    match message.kind {
                        reply::FAILED => return Err(Error::Camera(Report::read(&message))),
                        kind if kind == answer => return read(&message),
                        _ => {}
                    }
                }
            }
        }
        Err(Error::Silent)
    }
}

fn widest(readout: &Readout) -> u16 {
    readout
        .pictures()
        .iter()
        .map(Picture::width)
        .max()
        .unwrap_or(0)
}

fn require_room(buffer: &[u8], width: u16) -> Result<(), Error> {
    let (needed, given) = (buffer_len(width), buffer.len());
    if given < needed {
        Err(Error::BufferTooSmall { needed, given })
    } else {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Open,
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
    state: State,
}

impl<P: Port, W: Watch> Frame<'_, '_, P, W> {
    /// Waits for the next line; `None` once every line has come. Come back within two seconds, or
    /// the camera takes the host for gone.
    ///
    /// After an error the frame is lost, and the client can take another.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Error> {
        match self.state {
            State::Open => self.state = State::Lost,
            State::Complete => return Ok(None),
            State::Lost => return Err(Error::FrameLost),
        }
        let Some(length) = self.await_line()? else {
            self.state = State::Complete;
            return Ok(None);
        };
        let line = Line::read(
            &Message::parse(&self.client.buffer[..length])?,
            &self.readout,
        )?;
        (self.received, self.state) = (self.received.wrapping_add(1), State::Open);
        Ok(Some(line))
    }

    /// Stops the exposure or readout, and waits until the camera has.
    pub fn abort(mut self) -> Result<(), Error> {
        self.state = State::Complete;
        self.client.command(request::ABORT)
    }

    /// The length of the next line's message, or `None` at the end of the frame.
    fn await_line(&mut self) -> Result<Option<usize>, Error> {
        let mut heard_at = self.client.wire.now();
        while self.client.wire.since(heard_at) <= POWER_PATIENCE_MILLIS {
            self.make_room()?;
            let Client {
                wire, buffer, tag, ..
            } = &mut *self.client;
            let length = match wire.poll(buffer).map_err(Error::Port)? {
                None => continue,
                Some(Packet::Whole(length)) => length,
                Some(Packet::Damaged | Packet::Oversized) => return Err(Error::Damaged),
            };
            let message = Message::parse(&buffer[..length])?;
            match message.kind {
                _ if message.tag != *tag => continue,
                reply::FAILED => return Err(Error::Camera(Report::read(&message))),
                reply::LINE | reply::BUSY | reply::DONE => heard_at = wire.now(),
                _ => continue,
            }
            let (kind, sent) = (message.kind, message.number(LINES)?);
            self.require_count(sent)?;
            match kind {
                reply::LINE => return Ok(Some(length)),
                reply::DONE => {
                    let heights = self.readout.pictures().iter().map(Picture::height);
                    return self
                        .require_count(heights.fold(0, u32::wrapping_add))
                        .map(|()| None);
                }
                _ => {}
            }
        }
        Err(Error::Silent)
    }

    fn require_count(&self, expected: u32) -> Result<(), Error> {
        let received = self.received;
        if received == expected {
            Ok(())
        } else {
            Err(Error::LineCount { expected, received })
        }
    }

    /// The allowance is a total, so one that is lost is made good by the next.
    fn make_room(&mut self) -> Result<(), Error> {
        let now = self.client.wire.now();
        if self.received.wrapping_sub(self.received_when_spoke) >= self.window / 2
            || now.wrapping_sub(self.spoke_at) >= REPEAT_MILLIS
        {
            (self.received_when_spoke, self.spoke_at) = (self.received, now);
            let mut head = Head::new(request::READY, self.client.tag);
            self.client
                .send(head.number(LINES, self.received.wrapping_add(self.window)))?;
        }
        Ok(())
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

impl<P, W> fmt::Debug for Client<'_, P, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Client").field(&self.description).finish()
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
impl<P, W> defmt::Format for Client<'_, P, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Client({})", self.description);
    }
}

#[cfg(feature = "defmt")]
impl<P: Port, W: Watch> defmt::Format for Frame<'_, '_, P, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Frame(received: {})", self.received);
    }
}
