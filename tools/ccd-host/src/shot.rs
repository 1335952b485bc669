//! All that is known of one frame, but for its pixels.

use crate::picture::{Header, RowOrder};
use crate::{Nameplate, Part, cards, climate};
use ccd_core::board::{Adjustment, Response};
use ccd_core::{Channel, Hertz, Plan, Settings, Time, Waiver};
use ccd_link::{Climate, Millicelsius, Nanovolts, Stamp};
use std::time::SystemTime;

/// All that is known of one frame, but for its pixels. A file's header is written from it.
///
/// [`Camera::prepare`](crate::Camera::prepare) gives one. A program that drives a sensor itself
/// makes one with [`Shot::planned`].
#[derive(Clone, Debug)]
pub struct Shot {
    pub(crate) nameplate: Nameplate,
    /// The picture's shape; its timing need not be the camera's.
    pub(crate) shape: Box<Plan>,
    pub(crate) order: RowOrder,
    /// What only the user knows.
    pub(crate) notes: Header,
    pub(crate) is_simulated: bool,
    /// A simulation with no noise, in which a scene stands still during each line.
    pub(crate) is_ideal: bool,
    pub(crate) front_end: Option<&'static str>,
    pub(crate) pixel_rate: Hertz,
    pub(crate) line_time: Time,
    pub(crate) exposures: Vec<(Channel, Time)>,
    /// At the sensor's output; 0 if the camera does not say.
    pub(crate) volts_per_count: f64,
    /// The converter's resolution.
    pub(crate) bits: u8,
    pub(crate) celsius: Option<f64>,
    pub(crate) started: SystemTime,
    pub(crate) waivers: Vec<Waiver>,
    pub(crate) climate: Option<Climate>,
    pub(crate) response: Option<Response>,
    pub(crate) stall: Option<Time>,
    pub(crate) stamp: Option<Stamp>,
    pub(crate) serial_number: Option<String>,
    /// How long a mechanical shutter takes to open; zero if the camera does not say.
    pub(crate) shutter_time: Time,
    /// What a camera was asked for.
    pub(crate) request: Option<(Settings, Adjustment)>,
}

impl Shot {
    /// The frame that `plan` takes with `part`, starting now.
    pub fn planned(part: &Part, plan: &Plan) -> Self {
        let planes = plan.planes().iter();
        Self {
            nameplate: part.into(),
            shape: Box::new(plan.clone()),
            order: RowOrder::BottomUp,
            notes: Header::new(),
            is_simulated: false,
            is_ideal: false,
            front_end: None,
            pixel_rate: plan.pixel_rate(),
            line_time: plan.line_time(),
            exposures: planes.map(|it| (it.channel(), it.exposure())).collect(),
            volts_per_count: 0.0,
            bits: plan.converter().bits(),
            celsius: None,
            started: SystemTime::now(),
            waivers: plan.waivers().collect(),
            climate: None,
            response: None,
            stall: None,
            stamp: None,
            serial_number: None,
            shutter_time: Time::ZERO,
            request: None,
        }
    }

    /// With the signal at the sensor's pin that makes one count, from which its gain follows.
    #[must_use]
    pub fn with_count(mut self, count: Nanovolts) -> Self {
        self.volts_per_count = f64::from(count.get()) / 1e9;
        self
    }

    /// With the sensor's temperature.
    #[must_use]
    pub fn with_temperature(mut self, temperature: Millicelsius) -> Self {
        self.celsius = Some(climate::celsius(temperature));
        self
    }

    /// With the time at which its exposure began.
    #[must_use]
    pub fn with_start(mut self, started: SystemTime) -> Self {
        self.started = started;
        self
    }

    /// With its number and time, and the exposure that it really had.
    #[must_use]
    pub fn with_stamp(mut self, stamp: Stamp) -> Self {
        self.set_stamp(stamp);
        self
    }

    pub(crate) fn set_stamp(&mut self, stamp: Stamp) {
        if !self.is_scan() {
            self.exposures = vec![(Channel::Area, stamp.exposure())];
        }
        self.stamp = Some(stamp);
    }

    /// With the edge at which the sensor's first row is to be shown. It is the bottom unless set.
    #[must_use]
    pub fn with_row_order(mut self, order: RowOrder) -> Self {
        self.order = order;
        self
    }

    /// Cards of your own, such as `OBJECT`. They replace any of the same name.
    pub fn notes_mut(&mut self) -> &mut Header {
        &mut self.notes
    }

    /// The cards of its picture, but for those that need the pixels.
    pub fn header(&self) -> Header {
        cards::header(self, &self.shape, &self.shape.plane())
    }

    /// The sensor.
    pub fn nameplate(&self) -> &Nameplate {
        &self.nameplate
    }

    /// The pixels of each line; on a linear sensor, of its first channel.
    pub fn width(&self) -> u16 {
        self.shape.plane().width()
    }

    /// The rows of its picture, likewise.
    pub fn height(&self) -> u32 {
        self.shape.plane().height()
    }

    /// The lines that the camera delivers, of all channels together.
    pub fn lines(&self) -> u64 {
        let planes = self.shape.planes().iter();
        planes.map(|plane| u64::from(plane.height())).sum()
    }

    /// The exposure; on a linear sensor, of its first channel.
    pub fn exposure(&self) -> Time {
        self.exposure_of(self.shape.plane().channel())
    }

    /// The gain, at the datasheet's nominal sensitivity.
    pub fn electrons_per_count(&self) -> Option<f64> {
        self.gain_of(self.shape.plane().channel())
    }

    /// The pixel rate of each output.
    pub fn pixel_rate(&self) -> Hertz {
        self.pixel_rate
    }

    /// When its exposure began. Until the frame has come, it is when it was asked for.
    pub fn started(&self) -> SystemTime {
        self.started
    }

    /// Its number and time on the camera's own clock. A camera may say once the frame has come.
    pub fn stamp(&self) -> Option<Stamp> {
        self.stamp
    }

    /// Whether a virtual sensor takes it.
    pub fn is_simulated(&self) -> bool {
        self.is_simulated
    }

    /// The name of the analog front end, if it is known.
    pub fn front_end(&self) -> Option<&str> {
        self.front_end
    }

    /// The timing rules that are lifted for it.
    pub fn waivers(&self) -> &[Waiver] {
        &self.waivers
    }

    /// The temperature and the cooler just before it, if the camera has either.
    pub fn climate(&self) -> Option<Climate> {
        self.climate
    }

    /// The front end's gain and offset, if the camera says.
    pub fn response(&self) -> Option<Response> {
        self.response
    }

    /// The longest that the host held the readout up. A camera may say once the frame has come.
    pub fn stall(&self) -> Option<Time> {
        self.stall
    }

    /// Words for the user, if the readout was held up.
    pub fn stall_warning(&self) -> Option<String> {
        // A linear sensor's lines come on time, or the scan fails.
        let shows = |&stall: &Time| stall > Time::ZERO && !self.nameplate.is_linear();
        self.stall.filter(shows).map(|stall| {
            format!(
                "the host held the readout up for {stall}, which may show as a band of dark current"
            )
        })
    }

    /// Words for the user, if a camera's mechanical shutter must close before it is fully open.
    pub fn shutter_warning(&self) -> Option<String> {
        let (travel, given) = (self.shutter_time, self.exposure());
        let asked = self.shape.settings().exposure();
        let asked = asked.filter(|&asked| given < asked && asked < travel)?;
        Some(format!(
            "the shutter takes {travel} to open, so {asked} lets in only the light of {given}, and \
             unevenly"
        ))
    }

    /// Words for the user, if binning adds pixels of different colours.
    pub fn colour_warning(&self) -> Option<String> {
        let mixed = self.nameplate.mosaic()?.under(&self.shape).err()?;
        Some(mixed.to_string())
    }

    pub(crate) fn is_scan(&self) -> bool {
        self.nameplate.is_linear() || self.shape.settings().drift_scan()
    }

    pub(crate) fn exposure_of(&self, channel: Channel) -> Time {
        let found = self.exposures.iter().find(|(own, _)| *own == channel);
        found.map_or(Time::ZERO, |&(_, time)| time)
    }

    pub(crate) fn gain_of(&self, channel: Channel) -> Option<f64> {
        let volts_per_electron = self.nameplate.volts_per_electron(channel)?;
        (self.volts_per_count > 0.0).then(|| self.volts_per_count / volts_per_electron)
    }
}
