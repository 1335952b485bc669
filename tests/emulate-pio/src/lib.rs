//! The part of an emulated camera that is the same for the RP2040 and the RP2350: the firmware
//! image, the board with its virtual sensor, and the host. Each chip's crate adds a [`Chip`].

mod carrier;
mod chip;
pub mod dma;
mod image;
mod rig;
pub mod supplies;

pub use carrier::{Carrier, Edge, Layout};
pub use chip::{Chip, SpiByte};
pub use rig::{Rig, brightness};
