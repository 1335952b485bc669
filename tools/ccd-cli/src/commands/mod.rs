//! The subcommands of `ccd`.

mod capture;
mod check;
mod diagnose;
mod grade;
mod images;
mod info;
mod ptc;
mod rails;
mod timing;
mod wave;

use crate::{outcome, part};
use ccd_host::{Parts, interrupt};
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Plan, simulate, capture and check cameras built on Kodak/onsemi CCDs.
///
/// Exit status: 0 if all is well; 1 if a datasheet rule is broken or a capture failed; 2 for bad
/// usage or an unreadable file.
#[derive(Parser)]
#[command(name = "ccd", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// List the parts
    Sensors,
    /// Show a part's geometry, pins, rails, limits, and how well its sequences are known
    Info(info::Args),
    /// Check voltages and print the power sequence
    Rails(rails::Args),
    /// Show line and frame time, data rate and buffer needs
    Timing(timing::Args),
    /// Write the clocks as waveforms for GTKWave or PulseView, as a labelled timing diagram, or for SPICE
    Wave(wave::Args),
    /// Judge the capture of a logic analyser, an oscilloscope or a circuit simulator against the datasheet
    Check(check::Args),
    /// Power up, expose, read and power down
    Capture(Box<capture::Args>),
    /// Run the datasheet's uniformity and defect tests on a dark and a flat frame
    Grade(grade::Args),
    /// Measure gain, read noise, full well and linearity from pairs of flats
    Ptc(ptc::Args),
    /// Name what is wrong with a board, from a lit frame taken with --full
    Diagnose(diagnose::Args),
}

/// Runs `ccd` with the arguments of this process.
pub fn ccd() -> ExitCode {
    run(Parts::built_in())
}

/// Runs `ccd` with the arguments of this process, knowing `parts`. Call it once, from `main`.
pub fn run(parts: Parts) -> ExitCode {
    part::know(parts);
    interrupt::remove_drafts();
    let cli = Cli::parse();
    let outcome = match &cli.command {
        Command::Sensors => Ok(info::sensors()),
        Command::Info(args) => info::run(args),
        Command::Rails(args) => rails::run(args),
        Command::Timing(args) => timing::run(args),
        Command::Wave(args) => wave::run(args),
        Command::Check(args) => check::run(args),
        Command::Capture(args) => capture::run(args),
        Command::Grade(args) => grade::run(args),
        Command::Ptc(args) => ptc::run(args),
        Command::Diagnose(args) => diagnose::run(args),
    };
    outcome::finish(outcome, cli.json)
}
