//! Grades a sensor from whole images: finds their active pixels and black level, matches their
//! outputs, and runs the [`area`](crate::area) or [`linear`](crate::linear) tests.

mod area;
mod filter;
mod findings;
mod frames;
mod linear;
mod seams;

use ccd_core::sensor::Variant;
use ccd_core::{Outputs, Time};

pub use self::findings::{Findings, Listed, Sheet};
use crate::image::{Image, Refusal};
use crate::{Error, Signal};

/// How the images were taken. What is not given here comes from their cards.
#[derive(Clone, Copy, Debug)]
pub struct Grading {
    per_count: Signal,
    variant: Option<Variant>,
    offset: Option<f64>,
    exposure: Option<Time>,
    temperature: Option<f64>,
    mode: Option<char>,
    outputs: Option<Outputs>,
    origin: Option<(usize, usize)>,
}

impl Grading {
    /// For a camera in which one count is this signal at the sensor's output.
    pub fn new(per_count: Signal) -> Self {
        Self {
            per_count,
            variant: None,
            offset: None,
            exposure: None,
            temperature: None,
            mode: None,
            outputs: None,
            origin: None,
        }
    }

    /// What the sensor's ordering code says, which chooses its limits.
    #[must_use]
    pub fn with_variant(self, variant: impl Into<Option<Variant>>) -> Self {
        let variant = variant.into();
        Self { variant, ..self }
    }

    /// The count of no charge.
    #[must_use]
    pub fn with_offset(self, offset: impl Into<Option<f64>>) -> Self {
        let offset = offset.into();
        Self { offset, ..self }
    }

    /// The dark frame's exposure.
    #[must_use]
    pub fn with_exposure(self, exposure: impl Into<Option<Time>>) -> Self {
        let exposure = exposure.into();
        Self { exposure, ..self }
    }

    /// The dark test to apply, or the temperature of a dark scan, in degrees Celsius.
    #[must_use]
    pub fn with_temperature(self, temperature: impl Into<Option<f64>>) -> Self {
        let temperature = temperature.into();
        Self {
            temperature,
            ..self
        }
    }

    /// The datasheet's timing mode whose dark thresholds apply.
    #[must_use]
    pub fn with_mode(self, mode: impl Into<Option<char>>) -> Self {
        let mode = mode.into();
        Self { mode, ..self }
    }

    /// The outputs to match in gain and offset first.
    #[must_use]
    pub fn with_outputs(self, outputs: impl Into<Option<Outputs>>) -> Self {
        let outputs = outputs.into();
        Self { outputs, ..self }
    }

    /// The column and row of the first active pixel in a larger frame.
    #[must_use]
    pub fn with_origin(self, origin: impl Into<Option<(usize, usize)>>) -> Self {
        let origin = origin.into();
        Self { origin, ..self }
    }

    /// Grades an area sensor from a whole dark frame and a whole flat.
    pub fn area(
        &self,
        spec: &'static crate::area::Spec,
        dark: &Image,
        flat: &Image,
    ) -> Result<Findings, Refusal> {
        area::grade(self, spec, [dark, flat]).map_err(Refusal::new)
    }

    /// Grades a linear sensor. Each scan is its chroma image, its luma image, or both.
    ///
    /// The scans under exposure control and in saturation may be empty.
    pub fn linear(
        &self,
        spec: &'static crate::linear::Spec,
        dark: &[Image],
        flat: &[Image],
        exposure_control: &[Image],
        saturated: &[Image],
    ) -> Result<Findings, Refusal> {
        linear::grade(self, spec, [dark, flat, exposure_control, saturated]).map_err(Refusal::new)
    }
}

/// Adds the mend to a refusal.
fn explain(error: Error) -> String {
    let mend = match error {
        Error::NoExposure => "give it with --exposure",
        Error::Unlit { .. } => {
            "check --mv-per-count and --offset, the scale of the files, and which file is the flat"
        }
        _ => "check the files",
    };
    format!("{error}; {mend}")
}
