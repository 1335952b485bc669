#![doc = include_str!("../README.md")]
#![no_std]

mod error;
#[cfg(target_os = "none")]
mod handlers;
mod rescue;
#[cfg(any(feature = "rp2040", feature = "rp2350"))]
mod rp;
#[cfg(feature = "systick")]
mod systick;

pub use error::Error;
pub use rescue::{Rescue, Watchdog, feed, rescue};
#[cfg(feature = "rp2040")]
pub use rp::Rp2040;
#[cfg(feature = "rp2350")]
pub use rp::Rp2350;
#[cfg(feature = "systick")]
pub use systick::SysTick;

/// Time for a debug probe to fetch the log before the restart.
#[cfg(any(feature = "rp2040", feature = "rp2350", feature = "systick"))]
const FAREWELL: ccd_core::Time = ccd_core::Time::from_millis(50);
