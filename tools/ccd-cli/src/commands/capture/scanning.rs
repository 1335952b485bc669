//! The options that only a linear sensor's scan has.

use crate::outcome::Failure;
use ccd_core::Sensor;
use ccd_host::Format;
use std::path::PathBuf;

/// The request that gives a scanner's firmware the speed, as one byte.
pub(super) const SPEED_REQUEST: u16 = 1;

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
}
