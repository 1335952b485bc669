#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]
#![allow(
    clippy::result_large_err,
    clippy::large_enum_variant,
    reason = "an error carries the camera's words, with no allocator"
)]

mod accessories;
mod breach;
mod camera;
mod checksum;
mod client;
mod error;
mod fields;
mod framing;
mod protocol;
mod reply;
mod rows;
mod settings;
mod thermostat;
#[cfg(feature = "usb")]
mod usb;
mod wire;

pub use accessories::{Accessories, Refusal};
pub use breach::Breach;
pub use camera::{Camera, Ending};
pub use client::{Client, Frame};
pub use error::Error;
pub use reply::{
    Cause, Climate, Cooler, Description, Details, Feature, Limits, Line, Millicelsius, Nanovolts,
    Phase, Picture, Readout, Report, SensorFacts, Stamp,
};
pub use thermostat::{Thermistor, Thermostat};
#[cfg(feature = "usb")]
pub use usb::UsbPort;
pub use wire::{AsyncPort, Port, Watch};

/// The version of the protocol. It changes only if old peers can no longer be served.
pub const VERSION: u8 = 1;

/// The usual rate on a UART, with 8 data bits, no parity and 1 stop bit.
pub const BAUD: u32 = 1_000_000;

/// The most data in a request of the firmware's own, and in its reply.
pub const OWN_BYTES: usize = 128;

/// The bytes that a [`Client`] needs as its buffer, for lines of up to `width` pixels.
pub const fn buffer_len(width: u16) -> usize {
    fields::LONGEST_HEAD + 2 * width as usize + framing::CRC_BYTES
}
