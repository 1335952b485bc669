#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

pub mod board;
mod camera;
mod clock;
mod converter;
mod engine;
mod line;
mod mosaic;
pub mod pins;
mod plan;
mod power;
pub mod program;
mod rail;
pub mod sensor;
pub mod sequencer;
mod settings;
mod units;

pub use camera::{
    Async, Biased, Blocking, BoardError, Camera, Clocking, Error, Event, Failure, Faulted,
    PlanSlot, PoweredDown, Reader, Stamp, State, shut_down,
};
pub use clock::{Clock, Levels};
pub use line::{Line, Plane, Sample, Scaling, ScalingError};
pub use mosaic::{Colour, MixedColours, Mosaic};
pub use plan::{Limiter, Plan, PlanError, Stage};
pub use power::{PowerPlan, RailError, Voltages};
pub use rail::Rail;
pub use sensor::Sensor;
pub use settings::{
    Axis, Channel, Channels, FrameKind, Outputs, Rows, Setting, Settings, Waiver, Window,
};
pub use units::{
    Electrons, Hertz, Milliamps, Millivolts, Nanometres, Ohms, Picofarads, Ticks, Time, TimeTooLong,
};
