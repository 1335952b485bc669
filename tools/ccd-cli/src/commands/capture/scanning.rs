//! The options that only a linear sensor's scan has.

use super::calibration::Calibration;
use super::file::Format;
use crate::cards::Facts;
use crate::outcome::Failure;
use crate::readout;
use ccd_core::{Channel, Channels, Plan, Sensor, Settings};
use std::path::PathBuf;

/// The request that gives a scanner's firmware the speed, as one byte.
pub(super) const SPEED_REQUEST: u16 = 1;
/// What the flat becomes in a TIFF. It leaves room for noise, and for a lamp that brightens.
const WHITE: u16 = 60_000;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Scanning with the KLI-4104")]
pub(super) struct Args {
    /// Take each column's level in this dark scan off every line
    #[arg(long, value_name = "F.fits")]
    pub(super) dark: Option<PathBuf>,
    /// Even the columns out by this scan of the bare lamp, which also matches the four luma outputs
    #[arg(long, value_name = "F.fits", requires = "dark")]
    pub(super) flat: Option<PathBuf>,
    /// Move the scene this many times as far in each line, for a preview [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    speed: Option<u8>,
}

impl Args {
    pub(super) fn speed(&self) -> u8 {
        self.speed.unwrap_or(1)
    }

    /// Refuses these options, and a TIFF, unless they suit `sensor`.
    pub(super) fn check(
        &self,
        sensor: &Sensor,
        format: Format,
        is_full: bool,
    ) -> Result<(), Failure> {
        let is_tiff = format == Format::Tiff;
        if !sensor.geometry().is_linear()
            && (is_tiff || self.dark.is_some() || self.speed.is_some())
        {
            let name = sensor.name();
            Err(Failure::usage(format!(
                "--dark, --flat, --speed and TIFF files are for the KLI-4104's scans, not for a {name}"
            )))
        } else if is_tiff && is_full {
            Err(Failure::usage(
                "a TIFF holds a registered scan; leave --full out, or write FITS",
            ))
        } else {
            Ok(())
        }
    }

    pub(super) fn calibration(
        &self,
        shape: &Plan,
        format: Format,
    ) -> Result<Option<Calibration>, Failure> {
        let white = (format == Format::Tiff).then_some(WHITE);
        let read = |dark: &PathBuf| Calibration::read(dark, self.flat.as_deref(), shape, white);
        self.dark.as_ref().map(read).transpose()
    }
}

/// A plan with the arrays of `shape`, for registering them. Unless the scene `is_frozen` during each
/// line, it has the camera's line period and exposures too.
pub(super) fn timed_like(shape: &Plan, facts: &Facts, is_frozen: bool) -> Result<Plan, Failure> {
    let channels = shape.settings().channels();
    let mut settings = Settings::new().with_channels(channels);
    for &(channel, exposure) in facts.exposures.iter().filter(|_| !is_frozen) {
        let lines = if (channel, channels) == (Channel::Luma, Channels::Both) {
            2
        } else {
            1
        };
        let share =
            exposure.as_picos() as f64 * f64::from(lines) / facts.line_time.as_picos() as f64;
        if share < 0.995 {
            // Only the share counts, so the period is one that the planner's limits cannot touch.
            const PERIOD_MICROS: u32 = 10_000;
            let micros = (share.max(0.101) * f64::from(PERIOD_MICROS / lines)) as u32;
            settings = settings
                .with_line_period(ccd_core::Time::from_micros(PERIOD_MICROS))
                .with_channel_exposure(channel, ccd_core::Time::from_micros(micros));
        }
    }
    readout::shape(shape.sensor(), &settings)
}
