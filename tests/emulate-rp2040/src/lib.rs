//! Runs the images of `examples/rp2040` in an emulator, with a virtual sensor and AD9826 on
//! the pins. `cargo xtask firmware rp2040` builds the images and runs the tests.

mod carrier;
mod chip;
mod profile;
mod rig;

pub use carrier::Camera;
pub use chip::Chip;
pub use emulate_pio::{Edge, brightness};
pub use profile::{Profile, Share};
pub use rig::Rig;
