//! A camera at the other end of the link, for any program of this package that takes pictures.

#![allow(
    clippy::result_large_err,
    reason = "the link's error holds the camera's words"
)]

use crate::cards::Facts;
use crate::formats::picture::Header;
use crate::outcome::Failure;
use crate::part::Part;
use ccd_core::board::{Adjustment, Response};
use ccd_core::sensor::Purpose;
use ccd_core::{Channel, FrameKind, Plan, Settings, Time, Waiver};
use ccd_link::{
    Client, Climate, Details, Error, Feature, Frame, Millicelsius, Port, Readout, Watch,
};
use std::time::{Instant, SystemTime};

/// What a mechanical shutter is given to close, if neither the user nor the firmware says. It is a
/// generous guess: too long adds a little dark current, and too short smears the picture.
const SHUTTER_DELAY: Time = Time::from_millis(100);

/// A sensor this close to the cooler's set point has arrived.
const SET_POINT_TOLERANCE: Millicelsius = Millicelsius::new(500);

/// Starts from the time of day, which gives each run its own request tags.
pub(crate) fn watch() -> impl Watch {
    let (start, offset) = (
        Instant::now(),
        SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
    );
    move || (offset + start.elapsed()).as_millis() as u32
}

pub(crate) fn celsius(temperature: Millicelsius) -> f64 {
    f64::from(temperature.get()) / 1e3
}

pub(crate) fn millicelsius(celsius: f64) -> Millicelsius {
    Millicelsius::new((celsius * 1e3).round() as i32)
}

/// Whether the sensor is at the cooler's set point.
pub(crate) fn has_arrived(climate: &Climate) -> bool {
    let both = climate.temperature().zip(climate.cooler().set_point());
    both.is_some_and(|(now, goal)| {
        now.get().abs_diff(goal.get()) <= SET_POINT_TOLERANCE.get().unsigned_abs()
    })
}

/// What is known of a connected camera.
pub(crate) struct Camera {
    pub(crate) part: Part,
    pub(crate) details: Details,
    /// For a shutter whose time neither the settings nor the firmware state.
    pub(crate) shutter_delay: Time,
}

impl Camera {
    /// The camera that has told `details`, and a sensor that the user knows as `part`. An ordering
    /// code from either makes the colour filter known.
    pub(crate) fn new(mut part: Part, details: Details) -> Result<Self, Failure> {
        let fitted = details
            .ordering_code()
            .and_then(|code| part.datasheet.variant(code).ok());
        match (part.variant, fitted) {
            (Some(named), Some(fitted)) if named != fitted => {
                let name = part.sensor().name();
                return Err(Failure::usage(format!(
                    "the camera has a {name}-{}, not a {}; write {name} alone",
                    fitted.code(),
                    part.name()
                )));
            }
            (named, fitted) => part.variant = named.or(fitted),
        }
        Ok(Self {
            part,
            details,
            shutter_delay: SHUTTER_DELAY,
        })
    }

    /// A sensor with no electronic shutter gathers light while it is read.
    fn needs_shutter(&self) -> bool {
        let sensor = self.part.sensor();
        !sensor.geometry().is_linear() && sensor.table(Purpose::Shutter).is_none()
    }

    /// Whether only a cap can keep light from this frame.
    pub(crate) fn needs_cap(&self, kind: FrameKind) -> bool {
        let can_shut = self.details.has(Feature::Shutter) || self.needs_shutter();
        !kind.is_lit() && !can_shut
    }

    pub(crate) fn has_climate(&self) -> bool {
        self.details.has(Feature::Thermometer) || self.details.has(Feature::Cooler)
    }

    /// `settings` as this camera must be given them.
    pub(crate) fn suit(&self, mut settings: Settings) -> Settings {
        // Older firmware knows only light frames, and some others are clocked just as those are.
        let is_like_light = match settings.frame() {
            FrameKind::Dark => !self.needs_shutter(),
            FrameKind::Bias => settings.with_frame(FrameKind::Light).exposure().is_none(),
            kind => kind == FrameKind::Flat,
        };
        if is_like_light && !self.details.has(Feature::FrameKinds) {
            settings = settings.with_frame(FrameKind::Light);
        }
        let shutter_time = self
            .details
            .limits()
            .map_or(Time::ZERO, |limits| limits.shutter_time());
        let delay_is_known = settings.shutter_delay() > Time::ZERO || shutter_time > Time::ZERO;
        if self.needs_shutter() && !settings.drift_scan() && !delay_is_known {
            settings = settings.with_shutter_delay(self.shutter_delay);
        }
        settings
    }

    /// Sets the camera up for a frame, and says what it will be like.
    pub(crate) fn prepare(
        &self,
        client: &mut Client<'_, impl Port, impl Watch>,
        settings: &Settings,
        adjustment: Adjustment,
    ) -> Result<Shot, Error> {
        let climate = self.has_climate().then(|| client.climate()).transpose()?;
        let readout = client
            .configure_with(&self.suit(*settings), adjustment)?
            .clone();
        let (description, pictures) = (client.description(), readout.pictures().iter());
        let facts = Facts {
            simulated: false,
            afe: None,
            pixel_rate: readout.pixel_rate(),
            line_time: readout.line_time(),
            exposures: pictures.map(|it| (it.channel(), it.exposure())).collect(),
            volts_per_count: f64::from(readout.count().unwrap_or(description.count()).get()) / 1e9,
            bits: description.bits(),
            celsius: climate
                .and_then(|climate| climate.temperature())
                .map(celsius),
            started: SystemTime::now(),
            waivers: readout.waivers().map(Waiver::name).collect(),
        };
        Ok(Shot {
            facts,
            climate,
            response: readout.response().or(self.details.response()),
            serial_number: self.details.serial_number().map(str::to_owned),
            stall: None,
            readout,
        })
    }
}

/// What a camera says of one frame.
pub(crate) struct Shot {
    pub(crate) facts: Facts,
    pub(crate) climate: Option<Climate>,
    pub(crate) response: Option<Response>,
    /// Known once the frame has come, if the camera says.
    pub(crate) stall: Option<Time>,
    serial_number: Option<String>,
    readout: Readout,
}

impl Shot {
    /// The header's regions come from this program's own plan, so the camera's must agree with it.
    pub(crate) fn require_shape(&self, shape: &Plan) -> Result<(), Failure> {
        // A scan is longer than its picture; the recorder counts its rows.
        let rows = |height| (shape.settings().lines() == Settings::ENDLESS).then_some(height);
        let (theirs, ours) = (self.readout.pictures().iter(), shape.planes().iter());
        let theirs = theirs.map(|it| (it.channel(), it.width(), rows(it.height()), it.active()));
        if theirs.eq(ours.map(|it| (it.channel(), it.width(), rows(it.height()), it.active()))) {
            return Ok(());
        }
        Err(Failure::broken(
            "the camera would send a picture of another shape; build its firmware from this version",
        ))
    }

    /// Takes in what the camera has said at the end of the frame.
    pub(crate) fn complete(&mut self, frame: &Frame<'_, '_, impl Port, impl Watch>) {
        self.stall = frame.stall();
        self.facts.started += frame.exposure_delay().unwrap_or_default().into();
        if let Some(length) = frame.exposure() {
            self.facts.exposures = vec![(Channel::Area, length)];
        }
    }

    /// Words for the user, if the readout was held up.
    pub(crate) fn stall_warning(&self) -> Option<String> {
        self.stall.filter(|&stall| stall > Time::ZERO).map(|stall| {
            format!(
                "the host held the readout up for {stall}, which may show as a band of dark current"
            )
        })
    }

    /// Adds the cards that only a camera has, and corrects those that only the frame's end can tell.
    pub(crate) fn describe(&self, header: &mut Header) {
        let started =
            humantime::format_rfc3339_millis(self.facts.started.max(SystemTime::UNIX_EPOCH));
        header.set(
            "DATE-OBS",
            started.to_string().trim_end_matches('Z'),
            "UTC start",
        );
        if let [(Channel::Area, length)] = self.facts.exposures[..] {
            header.set("EXPTIME", length.as_picos() as f64 / 1e12, "[s] exposure");
        }
        if let Some(number) = &self.serial_number {
            header.set("SERIALNO", number.as_str(), "the camera's serial number");
        }
        if let Some(cooler) = self.climate.map(|climate| climate.cooler())
            && let Some(set_point) = cooler.set_point()
        {
            header
                .set(
                    "SET-TEMP",
                    celsius(set_point),
                    "[Celsius] the cooler's set point",
                )
                .set("COOLPOWR", cooler.percent(), "[%] the cooler's power");
        }
        if let Some(stall) = self.stall {
            header.set(
                "STALLED",
                stall > Time::ZERO,
                "the host held the readout up",
            );
            if stall > Time::ZERO {
                header.set(
                    "STALLMAX",
                    stall.as_picos() as f64 / 1e12,
                    "[s] the longest stall",
                );
            }
        }
    }
}
