#![doc = include_str!("../README.md")]
#![cfg_attr(not(feature = "std"), no_std)]
#![forbid(unsafe_code)]

pub mod area;
pub mod correct;
#[cfg(feature = "std")]
pub mod diagnosis;
mod error;
mod frame;
#[cfg(feature = "std")]
pub mod grading;
#[cfg(feature = "std")]
pub mod image;
mod limits;
pub mod linear;
mod mark;
pub mod parts;
pub mod ptc;
mod report;
#[cfg(feature = "std")]
pub mod series;
mod stats;
mod units;

pub use self::error::Error;
pub use self::frame::{Frame, Region, Sample};
pub use self::limits::{Count, Figure, Grade, Limit};
pub use self::mark::{Defect, DefectKind, Mark};
pub use self::report::{Channel, Illumination, Measurement, Report};
pub use self::units::{Percent, Signal};
