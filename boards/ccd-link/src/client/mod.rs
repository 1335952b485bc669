//! The host's end.

mod frame;
mod orders;
mod vigil;
mod window;

pub use frame::Frame;

use crate::fields::{Head, Message};
use crate::framing::Packet;
use crate::protocol::{own, reply, request};
use crate::reply::CoolerOrder;
use crate::settings::{self, Setup};
use crate::wire::{Inbox, PATIENCE_MILLIS, Polled, Wire, complete};
use crate::{
    Breach, Cause, Climate, Description, Details, Error, Feature, Millicelsius, OWN_BYTES, Port,
    Readout, Report, SensorFacts, Watch, buffer_len,
};
use ccd_core::Settings;
use ccd_core::board::Adjustment;
use core::fmt;
use core::num::NonZeroU32;
use vigil::{POWER_PATIENCE_MILLIS, REPEAT_MILLIS};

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
    /// What `readout` was made from.
    setup: Setup,
    /// What the cooler was last told to hold, or last seen to.
    set_point: Option<Millicelsius>,
    names_breaches: bool,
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
            setup: Setup::default(),
            set_point: None,
            names_breaches: false,
            uses_blocks: false,
            unsettled: false,
        };
        let head = client.head(request::DESCRIBE);
        let length = client.exchange(&head, reply::DESCRIPTION, PATIENCE_MILLIS)?;
        client.description = Description::read(&Message::parse(&client.buffer[..length])?)?;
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
                match self.ask(&head, reply::DETAILS, Details::read) {
                    Err(Error::Camera(report)) if report.cause() == Cause::Unsupported => {
                        Details::default()
                    }
                    details => details?,
                }
            }
        };
        Ok(self.details.insert(details))
    }

    /// The sensor's size, pixel pitch, colour filter, sensitivity and full well.
    pub fn sensor_facts(&mut self) -> Result<SensorFacts, Error> {
        self.require(Feature::SensorFacts)?;
        let head = self.head(request::IDENTIFY);
        self.ask(&head, reply::SENSOR, SensorFacts::read)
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
        let readout = self.send_setup(setup)?;
        require_room(self.buffer, readout.widest())?;
        self.setup = setup;
        Ok(self.readout.insert(readout))
    }

    /// Starts a frame. The camera powers the sensor up if need be.
    ///
    /// If the camera turns out to have been reset, the frame fails. By then the camera has its
    /// settings and its cooler's set point again, so the next frame needs no preparation.
    ///
    /// A double shot is a [sequence](Self::expose_frames) of two.
    pub fn expose(&mut self) -> Result<Frame<'_, 'a, P, W>, Error> {
        let second = self.setup.settings.double_shot().is_some();
        self.expose_frames(NonZeroU32::MIN.saturating_add(second.into()))
    }

    /// Starts `count` frames, which the camera takes with no request in between. Overlapped frames
    /// keep their cadence only in this way. After each frame's last line, call [`Frame::advance`].
    pub fn expose_frames(&mut self, count: NonZeroU32) -> Result<Frame<'_, 'a, P, W>, Error> {
        // A camera would pass over what it does not know in an Expose or a Ready.
        if count.get() > 1 || self.setup.settings.period_trim().is_some() {
            self.require(Feature::Sequences)?;
        }
        let readout = self.readout.clone().ok_or(Error::NotConfigured)?;
        if self.unsettled {
            self.command(request::ABORT)?;
        }
        Frame::begin(self, readout, count.get())
    }

    /// The sensor's temperature, and what the cooler is doing.
    pub fn climate(&mut self) -> Result<Climate, Error> {
        if !self.details()?.has(Feature::Cooler) {
            self.require(Feature::Thermometer)?;
        }
        self.ask_climate(None)
    }

    /// Like [`climate`](Self::climate), but if the cooler has lost its set point, as it does when the
    /// camera is reset, sets it again. A cooler that has failed is left off.
    pub fn keep_cooling(&mut self) -> Result<Climate, Error> {
        let (wanted, climate) = (self.set_point, self.climate()?);
        let cooler = climate.cooler();
        if wanted.is_some() && cooler.set_point() != wanted && !cooler.has_failed() {
            return self.set_cooler(wanted);
        }
        Ok(climate)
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
        self.ask(&head, reply::OWN, |message| message.bytes(own::DATA))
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

    /// From now on, gives [`Error::Breach`] in place of [`Error::Malformed`], and so names the
    /// message and the field.
    pub fn name_breaches(&mut self) {
        self.names_breaches = true;
    }

    fn blame(&self, breach: Breach) -> Error {
        match self.names_breaches {
            true => Error::Breach(breach),
            false => Error::Malformed,
        }
    }

    /// Whether the camera is known to have `feature`, without asking it.
    fn has(&self, feature: Feature) -> bool {
        self.details.as_ref().is_some_and(|it| it.has(feature))
    }

    fn send_setup(&mut self, setup: Setup) -> Result<Readout, Error> {
        let mut head = self.head(request::CONFIGURE);
        setup.write(&mut head);
        if Setup::read(&Message::parse(head.as_bytes())?) != Ok(setup) {
            return Err(Error::Uncarried);
        }
        let readout = self.ask(&head, reply::READOUT, Readout::read);
        if let Err(Error::Camera(report)) = &readout
            && let Some(setting) = report.unknown_setting().and_then(settings::name)
        {
            let words = format_args!("this firmware does not know the {setting}; update it");
            return Err(Error::Camera(Report::new(Cause::Unsupported, &words)));
        }
        readout
    }

    /// Waits for a camera that may have been reset, and tells it what it would then have lost.
    fn restore(&mut self) -> Result<(), Error> {
        self.readout = Some(self.send_setup(self.setup)?);
        if self.set_point.is_some() {
            self.keep_cooling()?;
        }
        Ok(())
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
        let climate = self.ask(&head, reply::CLIMATE, Climate::read)?;
        self.set_point = climate.cooler().set_point();
        Ok(climate)
    }

    fn command(&mut self, kind: u8) -> Result<(), Error> {
        let head = self.head(kind);
        self.ask(&head, reply::DONE, |_| Ok(()))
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

    /// What `read` makes of the reply to a request.
    fn ask<'s, T>(
        &'s mut self,
        head: &Head,
        answer: u8,
        read: impl FnOnce(&Message<'s>) -> Result<T, Breach>,
    ) -> Result<T, Error> {
        let length = self.exchange(head, answer, POWER_PATIENCE_MILLIS)?;
        let value = Message::parse(&self.buffer[..length]).and_then(|message| read(&message));
        value.map_err(|breach| self.blame(breach))
    }

    /// Repeats a request until it is answered, passing over the remains of earlier traffic. The
    /// reply is then in the buffer, and this is its length.
    fn exchange(&mut self, head: &Head, answer: u8, patience: u32) -> Result<usize, Error> {
        let start = self.wire.now();
        while self.wire.since(start) <= patience {
            self.send(head)?;
            let sent_at = self.wire.now();
            while self.wire.since(sent_at) < REPEAT_MILLIS {
                if let Some(Packet::Whole(length)) = self.poll()?
                    && let payload @ &[kind, low, high, ..] = &self.buffer[..length]
                    && [low, high] == self.tag.to_le_bytes()
                {
                    if kind == answer {
                        self.unsettled = false;
                        return Ok(length);
                    } else if kind == reply::FAILED {
                        return Err(match Message::parse(payload) {
                            Ok(message) => Error::Camera(Report::read(&message)),
                            Err(breach) => self.blame(breach),
                        });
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
