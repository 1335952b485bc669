//! `indi_ccd_link`: the device `CCD Link`, which speaks INDI's XML on stdin and stdout.

#![allow(
    clippy::result_large_err,
    reason = "the link's error holds the camera's words"
)]

mod catalogue;
mod config;
mod controls;
mod driver;
mod image;
mod input;
mod panel;
mod property;
mod session;
mod simulation;
mod sky;
mod snoop;
mod upload;

use crate::interrupt;
use clap::Parser;
use driver::Driver;
use input::Input;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;

const DEVICE: &str = "CCD Link";
const DRIVER_LIST: &str = include_str!("../../indi_ccd_link.xml");

/// The INDI driver for cameras that speak ccd-link. Start it with `indiserver indi_ccd_link`.
#[derive(Parser)]
#[command(name = "indi_ccd_link", version)]
struct Cli {
    /// Print the XML file by which KStars lists this driver
    #[arg(long)]
    driver_list: bool,
}

/// Runs `indi_ccd_link` until its input ends, or it is told to stop.
pub fn indi_ccd_link() -> ExitCode {
    if Cli::parse().driver_list {
        let printed = io::stdout().write_all(DRIVER_LIST.as_bytes());
        return printed.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    // Bounded, so that a flood of messages waits in the pipe and not in memory.
    let (sender, inputs) = mpsc::sync_channel(16);
    let stop = sender.clone();
    interrupt::instead(move || drop(stop.send(Input::Stop)));
    thread::spawn(move || input::read(io::stdin().lock(), |input| drop(sender.send(input))));
    session::run(&mut Driver::new(inputs));
    ExitCode::SUCCESS
}
