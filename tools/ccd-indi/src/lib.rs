#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
// These macros panic on a closed pipe.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod catalogue;
mod config;
mod controls;
mod cooler;
mod driver;
mod image;
mod input;
mod keywords;
mod outlet;
mod panel;
mod property;
mod session;
mod sky;
mod snoop;
mod upload;

use ccd_host::{Parts, interrupt};
use clap::Parser;
use driver::Driver;
use input::Input;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::mpsc;
use std::thread;

const DEVICE: &str = "CCD Link";
const DRIVER_LIST: &str = include_str!("../indi_ccd_link.xml");

/// The INDI driver for cameras that speak ccd-link. Start it with `indiserver indi_ccd_link`.
#[derive(Parser)]
#[command(name = "indi_ccd_link", version)]
struct Cli {
    /// Print the XML file by which KStars lists this driver
    #[arg(long)]
    driver_list: bool,
}

/// Runs the driver, knowing `parts`, until its input ends or it is told to stop. Call it once, from
/// `main`: it reads the arguments of this process, and handles its signals.
pub fn run(parts: Parts) -> ExitCode {
    if Cli::parse().driver_list {
        let printed = io::stdout().write_all(DRIVER_LIST.as_bytes());
        return printed.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    // Bounded, so that a flood of messages waits in the pipe and not in memory.
    let (sender, inputs) = mpsc::sync_channel(16);
    let pass_on = move |input| {
        if input == Input::Stop {
            outlet::lose_patience();
        }
        let _ = sender.send(input);
    };
    let stop = pass_on.clone();
    interrupt::instead(move || stop(Input::Stop));
    thread::spawn(move || input::read(io::stdin().lock(), pass_on));
    session::run(&mut Driver::new(inputs, parts));
    ExitCode::SUCCESS
}
