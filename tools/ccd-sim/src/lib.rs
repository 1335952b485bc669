#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod afe;
mod bench;
mod board;
mod dac;
mod die;
mod error;
mod flaws;
mod model;
mod noise;
mod overload;
mod parts;
pub mod rules;
mod scene;

pub use afe::{Coupling, FrontEnd, Outlook, PixelCounter};
pub use bench::{
    Bench, BenchAdc, BenchBuilder, BenchBus, BenchClocks, BenchDelay, BenchInput, BenchOutput,
    BenchRails, BenchSelect, BenchSpi, BenchVideo, Wires,
};
pub use board::Traffic;
pub use dac::{DacGrade, DacWiring};
pub use error::{BenchError, BuildError};
pub use flaws::{Defect, Effect};
pub use model::{Leakage, Model, Output, Region, Swing};
pub use overload::Overload;
pub use scene::{Carriage, Colour, Filter, Lamp, Leading, Motion, Scene};
