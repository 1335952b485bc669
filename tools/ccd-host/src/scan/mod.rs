//! A picture that is made a line at a time: by a linear sensor, or by a drift scan.

mod calibration;

pub(crate) use calibration::Calibration;

use crate::{Error, Format, Part, Shot, part};
use ccd_core::sensor::{Region, Span};
use ccd_core::{Channel, Channels, Plan, Settings, Time};
use ccd_kli::{Direction, Registration};
use std::fmt;
use std::path::Path;

/// What the flat becomes in a TIFF. It leaves room for noise, and for a lamp that brightens.
const WHITE: u16 = 60_000;

/// How the lines of a linear sensor, or of a drift scan, become a picture.
///
/// A scan is longer than its picture, as its first lines have not seen all of their light. Give
/// the camera [`settings`](Self::settings), and the [`Recorder`](crate::Recorder) the scan.
pub struct Scan {
    /// The picture's shape; its timing is not the camera's.
    pub(crate) shape: Plan,
    /// In line periods.
    pub(crate) lead_in: u32,
    pub(crate) direction: Direction,
    pub(crate) speed: u8,
    pub(crate) calibration: Option<Calibration>,
    /// Room for registering a linear sensor's channels.
    pub(crate) delay_lines: Vec<u16>,
}

impl Scan {
    /// Where a corrected scan has its black, so that noise below it is kept. To make one colour
    /// picture of luma and chroma that are not corrected, have the camera
    /// [put black there](Settings::with_black_at).
    pub const PEDESTAL: u16 = 512;

    /// The scan that gives the picture of `settings`. On a linear sensor the scene moves in
    /// `direction`, and `speed` times as far in each line as gives square pixels.
    ///
    /// A linear sensor's channels are registered, unless the settings keep the margins.
    pub fn new(
        part: &Part,
        settings: &Settings,
        direction: Direction,
        speed: u8,
    ) -> Result<Self, Error> {
        let (geometry, shape) = (part.sensor().geometry(), part.plan(settings)?);
        let is_linear = geometry.is_linear();
        let fastest = if is_linear { 64 } else { 1 };
        if !(is_linear || settings.drift_scan()) || settings.lines() == Settings::ENDLESS {
            return Err(Error::invalid(
                "a scan needs a linear sensor or a drift scan, and a number of lines",
            ));
        } else if is_linear && part.is_stand_in && !settings.margins() {
            return Err(Error::invalid(format!(
                "the spacing of the {}'s arrays is unknown, so its lines cannot be registered; \
                 keep the margins (--full), or add the part to this program",
                part.name()
            )));
        } else if !(1..=fastest).contains(&speed) {
            return Err(Error::invalid(format!(
                "a speed of {speed} is outside this scan's range of 1 to {fastest}"
            )));
        }
        let lead_in = if settings.drift_scan() {
            // Charge that began inside the array has not crossed all of it.
            let (before, active) = Span::find(geometry.rows(), Region::Active);
            u32::from(before + active + 1).div_ceil(settings.binning().1.into())
        } else if settings.margins() {
            0
        } else {
            // With luma and chroma, the recorder drops a row to pair them up.
            let slowest = Registration::lead_in(&shape, direction)
                + u32::from(settings.channels() == Channels::Both);
            // The arrays' spacing passes sooner at speed, but a row still needs its neighbours.
            slowest.min(slowest / u32::from(speed) + 4)
        };
        Ok(Self {
            shape,
            lead_in,
            direction,
            speed,
            calibration: None,
            delay_lines: Vec::new(),
        })
    }

    /// Takes each column's level in a `dark` scan off every line of a linear sensor, and evens the
    /// columns out by a `flat` one. For a TIFF, the flat also becomes white.
    pub fn corrected(
        mut self,
        dark: &Path,
        flat: Option<&Path>,
        format: Format,
    ) -> Result<Self, Error> {
        let white = (format == Format::Tiff).then_some(WHITE);
        self.calibration = Some(Calibration::read(dark, flat, &self.shape, white)?);
        Ok(self)
    }

    /// What to tell the camera.
    pub fn settings(&self) -> Settings {
        let settings = self.shape.settings();
        settings.with_lines(settings.lines().saturating_add(self.lead_in))
    }

    /// The rows of the picture; on a linear sensor, of its first channel.
    pub fn height(&self) -> u32 {
        self.shape.plane().height()
    }

    /// Words for the user, if the dark scan was not exposed as `shot` is.
    pub fn dark_warning(&self, shot: &Shot) -> Option<String> {
        self.calibration.as_ref()?.compare_exposures(shot)
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scan").field(&self.settings()).finish()
    }
}

/// A plan with the arrays of `shape`, for registering them. Unless the scene `is_frozen` during each
/// line, it has the camera's line period and exposures too.
pub(crate) fn timed_like(shape: &Plan, shot: &Shot, is_frozen: bool) -> Result<Plan, Error> {
    let channels = shape.settings().channels();
    let mut settings = Settings::new().with_channels(channels);
    for &(channel, exposure) in shot.exposures.iter().filter(|_| !is_frozen) {
        let lines = if (channel, channels) == (Channel::Luma, Channels::Both) {
            2
        } else {
            1
        };
        let share =
            exposure.as_picos() as f64 * f64::from(lines) / shot.line_time.as_picos() as f64;
        if share < 0.995 {
            // Only the share counts, so the period is one that the planner's limits cannot touch.
            const PERIOD_MICROS: u32 = 10_000;
            let micros = (share.max(0.101) * f64::from(PERIOD_MICROS / lines)) as u32;
            settings = settings
                .with_line_period(Time::from_micros(PERIOD_MICROS))
                .with_channel_exposure(channel, Time::from_micros(micros));
        }
    }
    part::plan(shape.sensor(), &settings)
}
