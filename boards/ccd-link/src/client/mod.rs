//! The host's end.

mod frame;

pub use frame::Frame;

use crate::fields::{Head, Message};
use crate::framing::Packet;
use crate::protocol::{own, reply, request};
use crate::reply::CoolerOrder;
use crate::settings::Setup;
use crate::wire::{Inbox, PATIENCE_MILLIS, Polled, Wire, complete};
use crate::{
    Cause, Climate, Description, Details, Error, Feature, Millicelsius, OWN_BYTES, Port, Readout,
    Report, Watch, buffer_len,
};
use ccd_core::Settings;
use ccd_core::board::Adjustment;
use core::fmt;

/// How often a request is repeated, or a waiting host shows that it is still there.
const REPEAT_MILLIS: u32 = 250;
/// A camera cannot speak while its rails move.
const POWER_PATIENCE_MILLIS: u32 = 10_000;

/// A connection to a [`Camera`](crate::Camera).
///
/// Its calls poll the port, so give it one whose `read_ready` waits a few milliseconds for a byte.
/// What the camera does not have is refused with [`Error::Lacks`], before it is asked.
pub struct Client<'a, P, W> {
    wire: Polled<P, W>,
    inbox: Inbox,
    buffer: &'a mut [u8],
    /// Marks the latest request, and the replies to it.
    tag: u16,
    description: Description,
    details: Option<Details>,
    readout: Option<Readout>,
    /// Those of `readout`.
    settings: Settings,
    uses_blocks: bool,
    /// Whether blocks of an unfinished frame may still be on their way.
    unsettled: bool,
}

impl<'a, P: Port, W: Watch> Client<'a, P, W> {
    /// Stops whatever the camera is doing, and asks what it is. See [`buffer_len`] for `buffer`.
    pub fn connect(port: P, watch: W, buffer: &'a mut [u8]) -> Result<Self, Error> {
        require_room(buffer, 0)?;
        let mut wire = Polled { port, watch };
        // From the clock, so that replies left over from another client are unlikely to match.
        let tag = wire.now() as u16;
        let mut client = Self {
            wire,
            inbox: Inbox::new(),
            buffer,
            tag,
            description: Description::default(),
            details: None,
            readout: None,
            settings: Settings::new(),
            uses_blocks: false,
            unsettled: false,
        };
        let head = client.head(request::DESCRIBE);
        client.description =
            Description::read(&client.ask(&head, reply::DESCRIPTION, PATIENCE_MILLIS)?)?;
        Ok(client)
    }

    /// What the camera said it is.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// What the camera has, and its limits. Only the first call asks it.
    ///
    /// From then on, frames come with the [climate](Frame::climate) and the
    /// [longest stall](Frame::stall), if the camera can report them.
    pub fn details(&mut self) -> Result<&Details, Error> {
        let details = match self.details.take() {
            Some(details) => details,
            None => {
                let head = self.head(request::INQUIRE);
                match self.ask(&head, reply::DETAILS, POWER_PATIENCE_MILLIS) {
                    Err(Error::Camera(report)) if report.cause() == Cause::Unsupported => {
                        Details::default()
                    }
                    reply => Details::read(&reply?)?,
                }
            }
        };
        Ok(self.details.insert(details))
    }

    /// Has the camera send pixels just as they lie in its memory, with a checksum, which costs both
    /// ends far less time. Says whether it can; if not, they come in packets as before.
    pub fn use_blocks(&mut self) -> Result<bool, Error> {
        self.uses_blocks = self.details()?.has(Feature::Blocks);
        Ok(self.uses_blocks)
    }

    /// Has the camera check `settings` and keep them for the frames that follow.
    pub fn configure(&mut self, settings: &Settings) -> Result<&Readout, Error> {
        self.configure_with(settings, Adjustment::new())
    }

    /// The same, with a gain or an offset for the front end. What `adjustment` does not name is as
    /// the firmware set it.
    pub fn configure_with(
        &mut self,
        settings: &Settings,
        adjustment: Adjustment,
    ) -> Result<&Readout, Error> {
        self.readout = None;
        let setup = Setup {
            settings: *settings,
            adjustment,
        };
        setup
            .features()
            .try_for_each(|feature| self.require(feature))?;
        let mut head = self.head(request::CONFIGURE);
        setup.write(&mut head);
        if Setup::read(&Message::parse(head.as_bytes())?) != Ok(setup) {
            return Err(Error::Uncarried);
        }
        let readout = Readout::read(&self.ask(&head, reply::READOUT, POWER_PATIENCE_MILLIS)?)?;
        require_room(self.buffer, readout.widest())?;
        self.settings = *settings;
        Ok(self.readout.insert(readout))
    }

    /// Starts a frame. The camera powers the sensor up if need be.
    pub fn expose(&mut self) -> Result<Frame<'_, 'a, P, W>, Error> {
        let readout = self.readout.clone().ok_or(Error::NotConfigured)?;
        if self.unsettled {
            self.command(request::ABORT)?;
        }
        Frame::begin(self, readout)
    }

    /// The sensor's temperature, and what the cooler is doing.
    pub fn climate(&mut self) -> Result<Climate, Error> {
        if !self.details()?.has(Feature::Cooler) {
            self.require(Feature::Thermometer)?;
        }
        self.ask_climate(None)
    }

    /// Has the cooler go to `set_point` and hold it, or, with `None`, warm up and turn off.
    ///
    /// It goes on after a [`release`](Self::release), but turns off if the host just falls silent.
    pub fn set_cooler(&mut self, set_point: Option<Millicelsius>) -> Result<Climate, Error> {
        let order = CoolerOrder(set_point).check(self.details()?.cooler_range())?;
        self.ask_climate(Some(order))
    }

    /// Sends `data` to [`Accessories::request`](crate::Accessories::request), and gives the reply.
    /// Each may have up to [`OWN_BYTES`].
    pub fn request(&mut self, number: u16, data: &[u8]) -> Result<&[u8], Error> {
        if data.len() > OWN_BYTES {
            return Err(Error::TooMuchData(data.len()));
        }
        self.require(Feature::OwnRequests)?;
        let mut head = self.head(request::OWN);
        head.number(own::NUMBER, number).bytes(own::DATA, data);
        Ok(self
            .ask(&head, reply::OWN, POWER_PATIENCE_MILLIS)?
            .bytes(own::DATA)?)
    }

    /// Shows the camera that the host is still there. Between frames, make this or any other
    /// request every two seconds or sooner, and the sensor stays powered and is kept flushed.
    pub fn keep_awake(&mut self) -> Result<(), Error> {
        self.command(request::ABORT)
    }

    /// Has the camera power the sensor down, and waits until it has. Without this, the camera
    /// does so after three seconds of silence.
    pub fn release(mut self) -> Result<(), Error> {
        self.command(request::RELEASE)
    }

    fn require(&mut self, feature: Feature) -> Result<(), Error> {
        let has = self.details()?.has(feature);
        has.then_some(()).ok_or(Error::Lacks(feature))
    }

    fn ask_climate(&mut self, order: Option<CoolerOrder>) -> Result<Climate, Error> {
        let mut head = self.head(request::CLIMATE);
        if let Some(order) = order {
            order.write(&mut head);
        }
        Ok(Climate::read(&self.ask(
            &head,
            reply::CLIMATE,
            POWER_PATIENCE_MILLIS,
        )?)?)
    }

    fn command(&mut self, kind: u8) -> Result<(), Error> {
        let head = self.head(kind);
        self.ask(&head, reply::DONE, POWER_PATIENCE_MILLIS)
            .map(drop)
    }

    fn head(&mut self, kind: u8) -> Head {
        self.tag = self.tag.wrapping_add(1);
        Head::new(kind, self.tag)
    }

    fn send(&mut self, head: &Head) -> Result<(), Error> {
        complete(self.wire.send(head, &[])).map_err(Error::Port)
    }

    fn poll(&mut self) -> Result<Option<Packet>, Error> {
        complete(self.inbox.poll(&mut self.wire, self.buffer)).map_err(Error::Port)
    }

    /// Repeats a request until it is answered, passing over the remains of earlier traffic.
    fn ask(&mut self, head: &Head, answer: u8, patience: u32) -> Result<Message<'_>, Error> {
        let start = self.wire.now();
        while self.wire.since(start) <= patience {
            self.send(head)?;
            let sent_at = self.wire.now();
            while self.wire.since(sent_at) < REPEAT_MILLIS {
                if let Some(Packet::Whole(length)) = self.poll()?
                    && let Ok(message) = Message::parse(&self.buffer[..length])
                    && message.tag == self.tag
                {
                    if message.kind == reply::FAILED {
                        return Err(Error::Camera(Report::read(&message)));
                    } else if message.kind == answer {
                        self.unsettled = false;
                        return Ok(Message::parse(&self.buffer[..length])?);
                    }
                }
            }
        }
        Err(Error::Silent)
    }
}

fn require_room(buffer: &[u8], width: u16) -> Result<(), Error> {
    let (needed, given) = (buffer_len(width), buffer.len());
    if given < needed {
        Err(Error::BufferTooSmall { needed, given })
    } else {
        Ok(())
    }
}

impl<P, W> fmt::Debug for Client<'_, P, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Client").field(&self.description).finish()
    }
}

#[cfg(feature = "defmt")]
impl<P, W> defmt::Format for Client<'_, P, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Client({})", self.description);
    }
}
