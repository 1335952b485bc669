//! A camera at the other end of the link.

mod connection;
mod exposure;
mod identity;
mod returning;
mod serial;
mod stand_in;

pub use exposure::Exposure;

use crate::simulation::Firmware;
use crate::{Error, ErrorKind, Frame, Nameplate, Part, Parts, Shot, climate};
use ccd_core::board::Adjustment;
use ccd_core::sensor::Purpose;
use ccd_core::{FrameKind, Hertz, Plan, Settings, Ticks, Time};
use ccd_link::{Climate, Details, Feature, Millicelsius, Readout};
use connection::{AnyPort, Client, Connection};
use identity::identify;
use returning::Returning;
use std::num::NonZeroU32;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, thread};

/// What a mechanical shutter is given to close, if neither the user nor the firmware says. It is a
/// generous guess: too long adds a little dark current, and too short smears the picture.
const SHUTTER_DELAY: Time = Time::from_millis(100);

/// The UART that would carry a megabyte a second, as full-speed USB does.
const USB_BAUD: u32 = 10_000_000;

/// Well within the three seconds that a camera waits.
pub(crate) const HEARTBEAT: Duration = Duration::from_millis(500);
const COOLER_POLL: Duration = Duration::from_millis(250);

/// A camera whose firmware speaks `ccd-link`.
///
/// The sensor is powered up for the first frame, and stays so while the host speaks every two
/// seconds or sooner: see [`keep_awake`](Self::keep_awake). End with [`release`](Self::release). A
/// camera that is only dropped powers down by itself, and turns its cooler off.
///
/// A damaged message or a reset of the camera fails one frame at most, with an error of the kind
/// [`Spoilt`](ErrorKind::Spoilt). Take the frame again; the cooler has been kept on.
pub struct Camera {
    connection: Connection,
    part: Part,
    nameplate: Nameplate,
    details: Details,
    shutter_delay: Time,
    baud: u32,
    /// What it was last set up for.
    request: Option<(Settings, Adjustment)>,
    simulation: Option<Firmware>,
}

impl Camera {
    /// Connects to the camera at a serial port, such as `/dev/ttyACM0` or `COM3`.
    pub fn open(device: &str) -> Result<Self, Error> {
        Self::open_with(device, ccd_link::BAUD, &Parts::built_in())
    }

    /// The same, at a UART's rate of `baud`, and with its sensor looked up in `parts`. A sensor that
    /// is not among them is taken to be as the camera describes it.
    pub fn open_with(device: &str, baud: u32, parts: &Parts) -> Result<Self, Error> {
        let port = Returning::open(device, baud).map_err(|why| Error::new(ErrorKind::File, why))?;
        Self::over(Box::new(port), baud, parts).map_err(|error| error.at(device))
    }

    /// Connects to a simulated camera with an area sensor, which looks at a test chart and keeps
    /// real time. Its cooler moves 2 degrees a second, from 25 C down to -20 C.
    pub fn simulate(part: &Part) -> Result<Self, Error> {
        let (firmware, cable) = Firmware::start(part)?;
        let mut camera = Self::over(Box::new(cable), USB_BAUD, &Parts::built_in().with(*part))?;
        camera.simulation = Some(firmware);
        Ok(camera)
    }

    fn over(port: AnyPort, baud: u32, parts: &Parts) -> Result<Self, Error> {
        let mut connection = Connection::new(port)?;
        let (part, details) = match identify(&mut connection.client, parts) {
            Ok(both) => both,
            Err(error) if error.kind() == ErrorKind::Lost => return Err(error),
            Err(error) => {
                // A host that only fell silent would get the cooler turned off.
                let _ = connection.release();
                return Err(error);
            }
        };
        Ok(Self {
            connection,
            part,
            nameplate: Nameplate::from(&part),
            details,
            shutter_delay: SHUTTER_DELAY,
            baud,
            request: None,
            simulation: None,
        })
    }

    /// Adds what the user knows of the sensor: its ordering code, its filter's phase, or its
    /// operating point. A part that the camera contradicts is refused, and a camera that tells of
    /// a deeper operating point is believed.
    pub fn assume(&mut self, named: Part) -> Result<(), Error> {
        let (fitted, number) = (self.nameplate.name(), self.nameplate.number());
        if number != named.sensor().name() {
            return Err(Error::invalid(format!(
                "the camera has a {number}, not a {}; name that sensor, or choose another port",
                named.sensor().name()
            )));
        }
        let well = self.part.datasheet().performance().full_well();
        let point = named.holding(well).filter(|_| self.part.is_deeper());
        let named = point.unwrap_or(named).with_filter(self.part.filter());
        self.part = match (named.variant(), self.part.variant()) {
            (Some(theirs), Some(ours)) if theirs != ours => {
                return Err(Error::invalid(format!(
                    "the camera has a {fitted}, not a {}; write {number} alone",
                    named.name()
                )));
            }
            (None, Some(_)) => named.ordered_as(fitted)?,
            _ => named,
        };
        self.nameplate = Nameplate::from(&self.part);
        Ok(())
    }

    /// Sets how long a mechanical shutter is given to close, where neither the settings nor the
    /// firmware say. It is 100 ms unless set.
    pub fn assume_shutter_delay(&mut self, delay: Time) {
        self.shutter_delay = delay;
    }

    /// Its sensor.
    pub fn nameplate(&self) -> &Nameplate {
        &self.nameplate
    }

    /// What it has, and its limits.
    pub fn details(&self) -> &Details {
        &self.details
    }

    /// Whether only a cap can keep light from a frame of this `kind`.
    pub fn needs_cap(&self, kind: FrameKind) -> bool {
        let can_shut = self.details.has(Feature::Shutter) || self.needs_shutter();
        !kind.is_lit() && !can_shut && self.simulation.is_none()
    }

    /// The sensor's temperature and what the cooler is doing, if it has a thermometer or a cooler.
    /// A cooler that has lost its set point in a reset is given it again.
    pub fn climate(&mut self) -> Result<Option<Climate>, Error> {
        let has = self.details.has(Feature::Thermometer) || self.details.has(Feature::Cooler);
        match has {
            true => Ok(Some(self.client().keep_cooling()?)),
            false => Ok(None),
        }
    }

    /// Has the cooler go to `set_point` and hold it, or with `None` warm up and turn off. It does
    /// not wait.
    pub fn set_cooler(&mut self, set_point: Option<Millicelsius>) -> Result<Climate, Error> {
        Ok(self.client().set_cooler(set_point)?)
    }

    /// Sets the cooler, and waits up to `patience` until the sensor is within half a degree.
    /// Meanwhile `progress` is given each temperature and the cooler's power in per cent.
    pub fn cool(
        &mut self,
        set_point: Millicelsius,
        patience: Time,
        mut progress: impl FnMut(Millicelsius, u8),
    ) -> Result<(), Error> {
        let (mut climate, start) = (self.set_cooler(Some(set_point))?, Instant::now());
        while !climate::has_arrived(&climate) {
            let (cooler, percent) = (climate.cooler(), climate.cooler().percent());
            let (Some(now), false) = (climate.temperature(), cooler.has_failed()) else {
                return Err(Error::failed(
                    "the cooler has failed and is off; check its thermistor",
                ));
            };
            if start.elapsed() >= Duration::from(patience) {
                let message = format!(
                    "the sensor is at {now}, with the cooler at {percent} %, and has not reached \
                     {set_point} in {patience}"
                );
                return Err(Error::new(ErrorKind::TimedOut, message));
            }
            progress(now, percent);
            thread::sleep(COOLER_POLL);
            climate = self.client().keep_cooling()?;
        }
        Ok(())
    }

    /// Takes a frame, and waits for all of it.
    pub fn take(&mut self, settings: &Settings) -> Result<Frame, Error> {
        if settings.double_shot().is_some() {
            return Err(Error::invalid(
                "a double shot is two frames; take them with `prepare` and `expose`",
            ));
        }
        let shot = self.prepare(settings, Adjustment::new())?;
        let mut exposure = self.expose(shot)?;
        loop {
            if let Some(frame) = exposure.poll_frame()? {
                return Ok(frame);
            }
        }
    }

    /// Sets the camera up for a frame, and says what that will be like. What `adjustment` does not
    /// name is as the firmware set it.
    ///
    /// Overlapped frames and double shots cannot wait for the link. Unless `settings` have a line
    /// period, they are given one that the link keeps with ease.
    pub fn prepare(&mut self, settings: &Settings, adjustment: Adjustment) -> Result<Shot, Error> {
        self.request = None;
        let suited = self.suit(*settings);
        let readout = self.client().configure_with(&suited, adjustment)?.clone();
        // In this order, a reset either shows here or fails the frame.
        let climate = self.climate()?;
        let shape = self.part.plan(settings)?;
        require_shape(&readout, &shape)?;
        self.request = Some((*settings, adjustment));

        let (description, pictures) = (self.connection.client.description(), readout.pictures());
        let temperature = climate.and_then(|climate| climate.temperature());
        let shot = Shot {
            is_simulated: self.simulation.is_some(),
            pixel_rate: readout.pixel_rate(),
            line_time: readout.line_time(),
            exposures: (pictures.iter().map(|it| (it.channel(), it.exposure()))).collect(),
            bits: description.bits(),
            celsius: temperature.map(climate::celsius),
            waivers: readout.waivers().collect(),
            climate,
            response: readout.response().or(self.details.response()),
            serial_number: self.details.serial_number().map(str::to_owned),
            shutter_time: self.shutter_time(),
            request: self.request,
            ..Shot::planned(&self.part, &shape)
        };
        Ok(shot.with_count(readout.count().unwrap_or(description.count())))
    }

    /// Starts the frame that [`prepare`](Self::prepare) has just told of, and does not wait. A
    /// double shot is a [sequence](Self::expose_frames) of two.
    pub fn expose(&mut self, shot: Shot) -> Result<Exposure<'_>, Error> {
        self.begin(shot, None)
    }

    /// Starts `count` such frames, with no request in between. Overlapped frames keep their cadence
    /// only in this way. After each, call [`Exposure::advance`].
    pub fn expose_frames(&mut self, shot: Shot, count: NonZeroU32) -> Result<Exposure<'_>, Error> {
        self.begin(shot, Some(count))
    }

    fn begin(&mut self, shot: Shot, frames: Option<NonZeroU32>) -> Result<Exposure<'_>, Error> {
        if shot.request.is_none() || shot.request != self.request {
            return Err(Error::invalid(
                "the camera is not set up for this shot; prepare it again",
            ));
        }
        let client = &mut self.connection.client;
        Exposure::begin(client, shot, frames, self.simulation.as_ref())
    }

    /// Sends a request of the firmware's own, and gives the reply.
    pub fn request(&mut self, number: u16, data: &[u8]) -> Result<&[u8], Error> {
        Ok(self.client().request(number, data)?)
    }

    /// Shows the camera that the host is still there. Between frames, make this or any other
    /// request every two seconds or sooner, or the sensor and the cooler are turned off.
    pub fn keep_awake(&mut self) -> Result<(), Error> {
        match self.climate()? {
            Some(_) => Ok(()),
            None => Ok(self.client().keep_awake()?),
        }
    }

    /// Does slow `work`, such as saving a frame, and keeps the camera awake meanwhile. A camera that
    /// is lost shows at the next request.
    pub fn keep_awake_during<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (working, ended) = mpsc::channel::<()>();
        thread::scope(|scope| {
            scope.spawn(move || {
                while ended.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                    let _ = self.keep_awake();
                }
            });
            let _working = working;
            work()
        })
    }

    /// Has the camera power the sensor down, and waits until it has. The cooler goes on as it was.
    pub fn release(mut self) -> Result<(), Error> {
        if self.details.has(Feature::Cooler)
            && let Err(error) = self.climate()
            && error.kind() == ErrorKind::Lost
        {
            return Err(error);
        }
        self.connection.release()
    }

    fn client(&mut self) -> &mut Client {
        &mut self.connection.client
    }

    /// A sensor with no electronic shutter gathers light while it is read.
    fn needs_shutter(&self) -> bool {
        let sensor = self.part.sensor();
        !sensor.geometry().is_linear() && sensor.table(Purpose::Shutter).is_none()
    }

    fn shutter_time(&self) -> Time {
        (self.details.limits()).map_or(Time::ZERO, |limits| limits.shutter_time())
    }

    /// `settings` as this camera must be given them.
    fn suit(&self, mut settings: Settings) -> Settings {
        // Older firmware knows only light frames, and some others are clocked just as those are.
        let is_like_light = match settings.frame() {
            FrameKind::Dark => !self.needs_shutter(),
            FrameKind::Bias => settings.with_frame(FrameKind::Light).exposure().is_none(),
            kind => kind == FrameKind::Flat,
        };
        if is_like_light && !self.details.has(Feature::FrameKinds) {
            settings = settings.with_frame(FrameKind::Light);
        }
        let delay_is_known =
            settings.shutter_delay() > Time::ZERO || self.shutter_time() > Time::ZERO;
        if self.needs_shutter() && !settings.drift_scan() && !delay_is_known {
            settings = settings.with_shutter_delay(self.shutter_delay);
        }
        let cannot_wait = settings.overlap() || settings.double_shot().is_some();
        if cannot_wait
            && settings.line_period().is_none()
            && let Ok(shape) = self.part.plan(&settings)
        {
            settings = settings.with_line_period(self.easy_line_period(&shape));
        }
        settings
    }

    /// Time to read a line and then send it at two thirds of the link's rate, and 1 ms to spare.
    fn easy_line_period(&self, shape: &Plan) -> Time {
        let baud = match self.details.has(Feature::FlowControl) {
            true => USB_BAUD,
            false => self.baud.max(1),
        };
        let usual = self.details.limits().map(|limits| limits.pixel_rate());
        let rate = shape.settings().pixel_rate().or(usual);
        let pixels = Ticks::new(shape.pixels_per_line().into());
        let reading = rate.map_or(Time::ZERO, |rate| rate.time_of(pixels));
        // Ten bits to a byte, and a head of up to 64 bytes.
        let bits = 15 * (2 * u64::from(shape.plane().width()) + 64);
        let sending = Hertz::new(baud).time_of(Ticks::new(bits));
        [shape.line_time(), reading, sending]
            .into_iter()
            .fold(Time::from_millis(1), Time::saturating_add)
    }
}

impl fmt::Debug for Camera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.nameplate.name();
        f.debug_tuple("Camera").field(&name).finish()
    }
}

/// The header's regions come from the host's own plan, so the camera's must agree with it.
fn require_shape(readout: &Readout, shape: &Plan) -> Result<(), Error> {
    // The recorder counts the rows of a scan.
    let rows = |height| (shape.settings().lines() == Settings::ENDLESS).then_some(height);
    let (theirs, ours) = (readout.pictures().iter(), shape.planes().iter());
    let theirs = theirs.map(|it| (it.channel(), it.width(), rows(it.height()), it.active()));
    if theirs.eq(ours.map(|it| (it.channel(), it.width(), rows(it.height()), it.active()))) {
        return Ok(());
    }
    Err(Error::failed(
        "the camera would send a picture of another shape; build its firmware from this version",
    ))
}
