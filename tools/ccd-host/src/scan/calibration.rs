//! Dark and shading correction of a linear sensor's lines.
//!
//! Each column has its own dark level and gain. That covers the lamp, the lens, each photodiode, and
//! the four outputs that share the luma's columns.

use crate::picture::{self, Header, Picture};
use crate::{Error, Scan, Shot};
use ccd_core::{Channel, Line, Plan, Plane};
use std::path::Path;

const PEDESTAL: u16 = Scan::PEDESTAL;
/// The card that marks a corrected scan.
const CARD: &str = "CALSTAT";
/// A flat's mean must lie this many counts above the dark's.
const LEAST_LIGHT: f32 = 256.0;
/// A column that gets less than this share of the flat's mean is not lit, and is left as it is.
const LEAST_SHARE: f32 = 0.1;

/// The mean of each column of one channel in a calibration scan, and its exposure in seconds.
fn columns(
    path: &Path,
    images: &[Picture],
    plane: &Plane,
    is_levelled: bool,
) -> Result<(Vec<f32>, Option<f64>), Error> {
    let refusal = |what: &str| Error::invalid(format!("{} {what}", path.display()));
    let (planes, index, exposure) = match plane.channel() {
        Channel::Red => (3, 0, "EXPTIMER"),
        Channel::Green => (3, 1, "EXPTIMEG"),
        Channel::Blue => (3, 2, "EXPTIMEB"),
        _ => (1, 0, "EXPTIME"),
    };
    let width = usize::from(plane.width());
    let fits = |image: &&Picture| {
        image.is_fits() && image.shape().width == width && image.shape().planes <= planes
    };
    let image = images.iter().find(fits).ok_or_else(|| {
        refusal(&format!(
            "has no {:?} lines of {width} pixels; take it as FITS, with the scan's --channels and --full",
            plane.channel()
        ))
    })?;
    let header = image.header();
    if header.text(CARD).is_some() {
        return Err(refusal(
            "is already corrected; take it without --dark and --flat",
        ));
    } else if (header.number("BLACKLVL") == Some(PEDESTAL.into())) != is_levelled {
        return Err(refusal(
            "and this scan must both have --subtract-black, or neither",
        ));
    }
    // A reader makes one plane of three that are equal, as an ideal dark's are.
    let (mut sums, index) = (vec![0.0; width], index % image.shape().planes);
    for row in image.plane(index).chunks_exact(width) {
        sums.iter_mut()
            .zip(row)
            .for_each(|(sum, &value)| *sum += f64::from(value));
    }
    if sums.iter().any(|sum| sum.is_nan()) {
        return Err(refusal("has pixels without a value"));
    }
    let means = sums
        .iter()
        .map(|sum| (sum / image.shape().height as f64) as f32);
    Ok((means.collect(), header.number(exposure)))
}

struct Correction {
    channel: Channel,
    dark: Vec<f32>,
    dark_exposure: Option<f64>,
    gains: Vec<f32>,
}

/// What turns the lines of a scan into even ones, with black at [`PEDESTAL`].
pub(crate) struct Calibration {
    corrections: Vec<Correction>,
    has_flat: bool,
}

impl Calibration {
    /// With `white`, the flat's level becomes that in every channel. Otherwise each keeps its mean.
    pub(super) fn read(
        dark: &Path,
        flat: Option<&Path>,
        shape: &Plan,
        white: Option<u16>,
    ) -> Result<Self, Error> {
        let read = picture::read_all;
        let (darks, flats) = (read(dark)?, flat.map(read).transpose()?);
        let (is_levelled, top) = (shape.settings().black_at().is_some(), f32::from(u16::MAX));
        let correction = |plane: &Plane| {
            let channel = plane.channel();
            let (dark, dark_exposure) = columns(dark, &darks, plane, is_levelled)?;
            let mut gains = vec![1.0; dark.len()];
            if let Some((path, flats)) = flat.zip(flats.as_ref()) {
                let (lit, _) = columns(path, flats, plane, is_levelled)?;
                let light = || lit.iter().zip(&dark).map(|(lit, dark)| lit - dark);
                let mean = light().sum::<f32>() / dark.len() as f32;
                if mean < LEAST_LIGHT || lit.contains(&top) {
                    return Err(Error::invalid(format!(
                        "{}: its {channel:?} lines are {mean:.0} counts above the dark's; a flat needs {LEAST_LIGHT} or more, and no column at {top}",
                        path.display()
                    )));
                }
                let target = white.map_or(mean, f32::from);
                let gain = |light| {
                    target
                        / if light < LEAST_SHARE * mean {
                            mean
                        } else {
                            light
                        }
                };
                gains = light().map(gain).collect();
            }
            Ok(Correction {
                channel,
                dark,
                dark_exposure,
                gains,
            })
        };
        Ok(Self {
            corrections: shape
                .planes()
                .iter()
                .map(correction)
                .collect::<Result<_, _>>()?,
            has_flat: flat.is_some(),
        })
    }

    pub(crate) fn describe(&self, header: &mut Header) {
        let status = if self.has_flat { "DF" } else { "D" };
        header
            .set(CARD, status, "corrected by a Dark, and a Flat")
            .set("BUNIT", "adu", "corrected counts");
    }

    /// Dark charge grows with the exposure.
    pub(super) fn compare_exposures(&self, shot: &Shot) -> Option<String> {
        let differs = |it: &&Correction| {
            let own = shot.exposure_of(it.channel).as_picos() as f64 / 1e12;
            it.dark_exposure
                .is_some_and(|dark| (dark - own).abs() > 0.01 * own)
        };
        let channel = self.corrections.iter().find(differs)?.channel;
        Some(format!(
            "the dark scan's {channel:?} exposure is not this scan's, so its dark current differs"
        ))
    }

    pub(crate) fn correct(&self, line: &Line<'_>) -> Vec<u16> {
        let Some(it) = self
            .corrections
            .iter()
            .find(|it| it.channel == line.channel())
        else {
            return line.pixels().to_vec();
        };
        let columns = line.pixels().iter().zip(it.dark.iter().zip(&it.gains));
        let even = columns
            .map(|(&pixel, (dark, gain))| (f32::from(pixel) - dark) * gain + f32::from(PEDESTAL));
        even.map(|value| value.round() as u16).collect()
    }
}
