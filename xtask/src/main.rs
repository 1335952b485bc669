//! Project tasks. Run `cargo xtask` for the list.

mod apt;
mod bench;
mod circuits;
mod command;
mod compat;
mod firmware;
mod gateware;
mod kstars;
mod package;
mod python;
mod runner;
mod test;
mod toolchain;
mod uf2;

use std::path::Path;
use std::process::ExitCode;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Task {
    name: &'static str,
    help: &'static str,
    run: fn(&[String]) -> Result,
}

const TASKS: &[Task] = &[
    Task {
        name: "test",
        help: " Run every check of CI, installing what they need",
        run: test::run,
    },
    Task {
        name: "bench",
        help: "[--budgets]  Measure speed and size against their targets, or only count bytes and cycles",
        run: bench::run,
    },
    Task {
        name: "circuits",
        help: "[--plots]  Simulate the reference circuits and judge them, and redraw the manual's plots",
        run: circuits::run,
    },
    Task {
        name: "package",
        help: " Build the packages, and take frames with them and with the last commit",
        run: package::run,
    },
    Task {
        name: "compat",
        help: "[--interfaces]  Build and run the releases' programs on today's crates, or compare the interfaces",
        run: compat::run,
    },
    Task {
        name: "kstars",
        help: "[--screenshot FILE.png]  Have KStars take three frames through the INDI driver",
        run: kstars::run,
    },
    Task {
        name: "firmware",
        help: "[BOARD] [--build-only]  Lint, build and emulate the camera images, or only build them for a real board",
        run: firmware::run,
    },
    Task {
        name: "gateware",
        help: "[--build-only | --prove-only]  Lint, prove, simulate and build the FPGA's gateware",
        run: gateware::run,
    },
];

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let named = |task: &&Task| args.first().is_some_and(|name| name == task.name);
    let Some(task) = TASKS.iter().find(named) else {
        eprintln!("usage: cargo xtask TASK");
        for task in TASKS {
            eprintln!("  {} {}", task.name, task.help);
        }
        return ExitCode::from(2);
    };
    match (task.run)(&args[1..]) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// The top folder of the repository.
fn root() -> &'static Path {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    here.parent().unwrap_or(here)
}
