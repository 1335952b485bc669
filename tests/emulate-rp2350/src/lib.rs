//! Runs the images of `examples/rp2350` in an emulator, with a virtual sensor, AD9826s and an
//! FT232H on the pins. `cargo xtask firmware rp2350` builds the images and runs the tests.

mod board;
mod cameras;
mod chip;
mod rig;
mod speed;

pub use board::{Board, Cooler, Ft232h, Leads, Transport};
pub use cameras::Camera;
pub use chip::Chip;
pub use rig::Rig;
pub use speed::sustained_rate;
