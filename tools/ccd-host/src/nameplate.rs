//! What is known of the sensor in a camera.

use crate::Part;
use ccd_core::sensor::Performance;
use ccd_core::{Channel, Electrons, Mosaic};

/// What is known of the sensor in a camera. A fact that may be unknown is an `Option`.
#[derive(Clone, Debug)]
pub struct Nameplate {
    number: String,
    ordering_code: Option<String>,
    width: u16,
    height: u16,
    is_linear: bool,
    mosaic: Option<Mosaic>,
    /// On a linear sensor, of the chroma arrays.
    pixel: Pixel,
    luma: Pixel,
    part: Part,
}

#[derive(Clone, Copy, Debug, Default)]
struct Pixel {
    microns: Option<f64>,
    volts_per_electron: Option<f64>,
    full_well: Option<Electrons>,
}

impl From<&Part> for Nameplate {
    fn from(part: &Part) -> Self {
        let (datasheet, geometry) = (part.datasheet(), part.sensor().geometry());
        let pixel = |figures: Performance, channel| {
            let (swing, well) = (figures.full_swing().get(), figures.full_well().get());
            Pixel {
                microns: (datasheet.pixel_pitch(channel)).map(|it| f64::from(it.get()) / 1e3),
                volts_per_electron: (swing > 0 && well > 0)
                    .then(|| f64::from(swing) / 1e3 / f64::from(well)),
                full_well: (well > 0).then_some(figures.full_well()),
            }
        };
        Self {
            number: part.sensor().name().to_owned(),
            ordering_code: part.variant().map(|_| part.name()),
            width: geometry.width(),
            height: geometry.height(),
            is_linear: geometry.is_linear(),
            mosaic: part.mosaic(),
            pixel: pixel(datasheet.performance(), Channel::Area),
            luma: (datasheet.luma()).map_or_else(Pixel::default, |it| pixel(it, Channel::Luma)),
            part: *part,
        }
    }
}

impl Nameplate {
    /// The ordering code if it is known, and else the part number.
    pub fn name(&self) -> &str {
        self.ordering_code().unwrap_or(&self.number)
    }

    /// The part number, such as `KAI-2020`.
    pub fn number(&self) -> &str {
        &self.number
    }

    /// The full ordering code, such as `KAI-2020-FBA-CD-BA`.
    pub fn ordering_code(&self) -> Option<&str> {
        self.ordering_code.as_deref()
    }

    /// The active columns.
    pub fn width(&self) -> u16 {
        self.width
    }

    /// The active rows of an area sensor.
    pub fn height(&self) -> u16 {
        self.height
    }

    /// Whether it scans lines, and takes no frames.
    pub fn is_linear(&self) -> bool {
        self.is_linear
    }

    /// The colour filter at the first active pixel, if it is known to have one.
    pub fn mosaic(&self) -> Option<Mosaic> {
        self.mosaic
    }

    /// The side of a pixel, in micrometres. An area sensor's channel is [`Channel::Area`].
    pub fn pixel_microns(&self, channel: Channel) -> Option<f64> {
        self.pixel(channel).microns
    }

    /// The charge that a pixel holds.
    pub fn full_well(&self, channel: Channel) -> Option<Electrons> {
        self.pixel(channel).full_well
    }

    /// Its description. If the host has none of its own, this has only the layout and the figures
    /// that the camera told, and its rails and timing mean nothing.
    pub fn part(&self) -> &Part {
        &self.part
    }

    /// The nominal sensitivity.
    pub(crate) fn volts_per_electron(&self, channel: Channel) -> Option<f64> {
        self.pixel(channel).volts_per_electron
    }

    fn pixel(&self, channel: Channel) -> &Pixel {
        match channel {
            Channel::Luma => &self.luma,
            _ => &self.pixel,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Parts;

    #[test]
    fn every_part_gives_its_pixel_size() {
        let parts = Parts::built_in();
        for plate in parts.iter().map(Nameplate::from) {
            assert!(plate.pixel_microns(Channel::Area).is_some(), "{plate:?}");
        }
        let linear = Nameplate::from(&parts.find("kli-4104").unwrap());
        let sides = [Channel::Red, Channel::Luma].map(|row| linear.pixel_microns(row));
        assert_eq!(sides, [Some(10.0), Some(5.0)]);
    }
}
