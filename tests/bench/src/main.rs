//! Measures speed and size against their targets. Run it with `cargo xtask bench`.

mod figure;
mod ft232h;
mod host;
mod images;
mod mcu;
mod port;
mod stream;
mod usb;

use figure::Figure;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Measurement<'a> = &'a dyn Fn() -> Result<Vec<Figure>>;

const USAGE: &str = "usage: bench M0_FOLDER M4_PROGRAM [CCD PYTHON]
The first two are builds of tests/bench-m0. Given alone, only their budgets are checked.
A build of tests/bench-stream lies beside CCD.";

fn main() -> Result<ExitCode> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let has_failed = match &paths[..] {
        [m0, m4] => budgets(m0, m4)?.iter().any(|missed| missed.is_budget),
        [m0, m4, ccd, python] => {
            let mut missed = budgets(m0, m4)?;
            missed.extend(report(&[
                &images::minimal,
                &images::cameras,
                &usb::pico,
                &ft232h::rp2350,
                &|| port::host_side(ccd),
                &|| stream::host_side(&ccd.with_file_name("bench-stream")),
                &|| host::speed(ccd, python),
                &|| host::growth(ccd),
            ])?);
            !missed.is_empty()
        }
        _ => return Err(USAGE.into()),
    };
    Ok(if has_failed {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

/// Counts of bytes and of emulated cycles and instructions, which are the same on every machine.
fn budgets(m0: &Path, m4: &Path) -> Result<Vec<Figure>> {
    report(&[&|| mcu::assembly(m0), &|| mcu::camera(m0), &|| {
        mcu::clocking(m4)
    }])
}

/// Prints each figure, and gives those that miss their targets.
fn report(measurements: &[Measurement<'_>]) -> Result<Vec<Figure>> {
    let mut missed = Vec::new();
    for measure in measurements {
        for figure in measure()? {
            println!("{figure}");
            missed.extend(figure.is_missed().then_some(figure));
        }
    }
    Ok(missed)
}
