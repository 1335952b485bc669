//! Measures speed and size against their targets. Run it with `cargo xtask bench`.

mod figure;
mod ft232h;
mod host;
mod mcu;
mod port;
mod usb;

use figure::Figure;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

type Measurement<'a> = &'a dyn Fn() -> Result<Vec<Figure>>;

const USAGE: &str = "usage: bench PROGRAMS [CCD PYTHON]
PROGRAMS is the folder of the built tests/bench-m0. Given alone, only its budgets are checked.";

fn main() -> Result<ExitCode> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let all_met = match &paths[..] {
        [programs] => budgets(programs)?,
        [programs, ccd, python] => {
            budgets(programs)?
                & report(&[
                    &usb::pico,
                    &ft232h::rp2350,
                    &|| port::host_side(ccd),
                    &|| host::speed(ccd, python),
                    &|| host::growth(ccd),
                ])?
        }
        _ => return Err(USAGE.into()),
    };
    Ok(if all_met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// Counts of bytes and of emulated cycles, which are the same on every machine.
fn budgets(programs: &Path) -> Result<bool> {
    report(&[&|| mcu::assembly(programs), &|| mcu::camera(programs)])
}

/// Prints each figure, and says whether every target was met.
fn report(measurements: &[Measurement<'_>]) -> Result<bool> {
    let mut all_met = true;
    for measure in measurements {
        for figure in measure()? {
            println!("{figure}");
            all_met &= !figure.is_missed();
        }
    }
    Ok(all_met)
}
