//! Measures a camera from a series of images: pairs them, and fits their
//! [photon transfer curve](crate::ptc).

mod banding;
mod curve;
mod dark_current;
mod doubts;
mod kinds;
mod pairs;
mod shot;
mod tail;

use std::sync::Arc;

use ccd_core::{Colour, Sensor, Window};

pub use self::curve::Curve;
use self::shot::Shot;
use crate::image::{Image, Refusal};

/// A measured figure with its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    value: f64,
    error: f64,
}

impl Estimate {
    /// The best value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error, in the same unit.
    pub fn error(&self) -> f64 {
        self.error
    }
}

/// Two images at each level of light, in any order. Only the pixels that are measured are kept.
#[derive(Default)]
pub struct Series {
    window: Option<Window>,
    colour: Option<Colour>,
    offset: Option<f64>,
    shots: Vec<Shot>,
    warnings: Vec<String>,
}

impl Series {
    /// A series that measures up to a megapixel in the middle of the first output's pixels.
    pub fn new() -> Self {
        Self::default()
    }

    /// The active pixels to measure.
    #[must_use]
    pub fn with_window(self, window: impl Into<Option<Window>>) -> Self {
        let window = window.into();
        Self { window, ..self }
    }

    /// Which pixels of a colour image to measure.
    #[must_use]
    pub fn with_colour(self, colour: impl Into<Option<Colour>>) -> Self {
        let colour = colour.into();
        Self { colour, ..self }
    }

    /// The count of no charge, whatever the images say.
    #[must_use]
    pub fn with_offset(self, offset: impl Into<Option<f64>>) -> Self {
        let offset = offset.into();
        Self { offset, ..self }
    }

    /// Adds an image, unless it was not taken as the others were.
    ///
    /// Its `sensor`, if known, tells how long a line is of which the image holds only a window.
    pub fn add(&mut self, image: &Image, sensor: Option<&Sensor>) -> Result<(), Refusal> {
        let width = sensor.map(|sensor| sensor.geometry().width().into());
        let shot = Shot::of(image, self, width).map_err(Refusal::new)?;
        for other in &self.shots {
            shot.check_like(other).map_err(Refusal::new)?;
            shot.scale.check_like(&other.scale).map_err(Refusal::new)?;
        }
        self.warnings.extend(image.doubts());
        self.shots.push(shot);
        Ok(())
    }

    /// Pairs the images and fits the curve.
    pub fn measure(mut self) -> Result<Curve, Refusal> {
        kinds::assign(&mut self.shots);
        let shots: Vec<_> = self.shots.into_iter().map(Arc::new).collect();
        let dark_current = dark_current::measure(&shots);
        let pairs =
            pairs::find(&shots, dark_current.is_ok(), &mut self.warnings).map_err(Refusal::new)?;
        let count = pairs.len();
        let mut curve = Curve::new(pairs, self.offset, dark_current).map_err(|error| {
            let cause = match count {
                0 => "the files make no pair".into(),
                1 => "the files make only one pair".into(),
                _ => error.to_string(),
            };
            let mut refusal = Refusal::new(format!(
                "{cause}; give two frames at each of two or more levels, such as no light and \
                 half of saturation"
            ));
            refusal.warnings.clone_from(&self.warnings);
            refusal
        })?;
        curve.warnings = [self.warnings, doubts::of(&curve)].concat();
        Ok(curve)
    }
}
