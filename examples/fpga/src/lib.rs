//! A camera at its rated speed: the FPGA and the AD9979s on SPI, and the pixels on USB 3.
//!
//! The modules `linux` and `simulated` each supply the parts, and all else is the same for both.
#![cfg(target_os = "linux")]

mod camera;
mod ft601;
mod linux;
mod options;
mod record;
mod reopen;
mod serve;
mod simulated;
mod writer;

use clap::Parser;
use options::Options;
use std::sync::atomic::{AtomicBool, Ordering};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

static IS_STOPPING: AtomicBool = AtomicBool::new(false);

/// Whether Ctrl-C, or a signal like it, has come.
fn is_stopping() -> bool {
    IS_STOPPING.load(Ordering::Relaxed)
}

/// Does what the arguments of this process ask for.
pub fn run() -> Result {
    let options = Options::parse();
    let power = options.power()?;
    // Dying of a signal would drop every rail at once.
    ccd_host::interrupt::instead(|| IS_STOPPING.store(true, Ordering::Relaxed));
    match options.simulate {
        true => simulated::run(&options, &power),
        false => linux::run(&options, &power),
    }
}
