//! The FPGA's gateware under Verilator, on a board with the virtual sensor, its AD9979s and an FT601.
//!
//! Verilator and a C++ compiler are needed only when a [`Rig`] is made, so this crate builds with
//! Rust alone. Inside it, times are in picoseconds.

mod board;
mod converters;
mod event;
mod ft601;
mod gateware;
mod host;
mod parts;
mod rig;
mod setup;
mod spi;
mod verilator;

pub use event::Event;
pub use host::Unplugged;
pub use parts::{ConverterSpi, Delay, GatewareSpi, Supplies, Usb};
pub use rig::Rig;
pub use setup::Setup;

const PICOS_PER_SECOND: u64 = 1_000_000_000_000;
