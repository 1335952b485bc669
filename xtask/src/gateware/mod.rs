//! `cargo xtask gateware`: lints, proves, simulates and builds the FPGA's gateware.

mod bitstream;
mod proof;
mod rates;

use crate::{Result, apt, command, root};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, thread};

const REPORT: &str = "report.json";

pub(crate) fn run(args: &[String]) -> Result {
    let task = match args {
        [] => check_all,
        [flag] if flag == "--build-only" => || bitstream::build(&prepare()?).map(drop),
        [flag] if flag == "--prove-only" => proof::run,
        _ => {
            return Err(
                format!("`gateware` takes --build-only or --prove-only, and got {args:?}").into(),
            );
        }
    };
    apt::require_program("yosys", "yosys")?;
    task()
}

/// Removes the results of the last run, so that one that fails leaves none, and installs nextpnr.
fn prepare() -> Result<PathBuf> {
    fs::create_dir_all(output())?;
    for stale in [REPORT, bitstream::FILE].map(|file| output().join(file)) {
        if stale.exists() {
            fs::remove_file(stale)?;
        }
    }
    bitstream::install_tools()
}

fn check_all() -> Result {
    let tools = prepare()?;
    for program in ["verilator", "g++", "make"] {
        apt::require_program(program, program)?;
    }
    lint()?;
    let (clocks, rates) = thread::scope(|scope| {
        let build = || proof::run().and_then(|()| bitstream::build(&tools));
        let builder = scope.spawn(move || build().map_err(|error| error.to_string()));
        let rates = rates::simulate();
        (builder.join(), rates)
    });
    let clocks = clocks.map_err(|_| "building the bitstream panicked")??;
    let results = json!({ "frames_per_second": rates?, "clocks": clocks });
    let text = format!("{results:#}\n");
    eprint!("{text}");
    Ok(fs::write(output().join(REPORT), text)?)
}

fn sources() -> PathBuf {
    root().join("boards/ccd-fpga/gateware")
}

fn output() -> PathBuf {
    root().join("target/gateware")
}

/// The files of the design, from within [`sources`].
fn modules() -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(sources().join("rtl"))? {
        files.push(Path::new("rtl").join(entry?.file_name()));
    }
    files.retain(|file| file.extension().is_some_and(|it| it == "sv"));
    files.sort();
    Ok(files)
}

fn lint() -> Result {
    for converters in [1, 4, 7] {
        command::run(
            Command::new("verilator")
                .current_dir(sources())
                .args(["--lint-only", "-Wall", "--top-module", "ccd_top"])
                .arg(format!("-GCONVERTERS={converters}"))
                .args(modules()?),
        )?;
    }
    Ok(())
}
