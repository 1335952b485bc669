//! Measures speed and size against their targets. Run it with `cargo xtask bench`.

mod host;
mod mcu;

use std::path::PathBuf;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A measurement, and the most that it may be.
struct Figure {
    name: &'static str,
    value: f64,
    unit: &'static str,
    target: Option<f64>,
}

impl Figure {
    fn new(name: &'static str, value: f64, unit: &'static str) -> Self {
        Self {
            name,
            value,
            unit,
            target: None,
        }
    }

    fn at_most(self, target: f64) -> Self {
        Self {
            target: Some(target),
            ..self
        }
    }

    fn is_missed(&self) -> bool {
        self.target.is_some_and(|target| self.value > target)
    }
}

fn main() -> Result<ExitCode> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [camera, overlap, assembly, ccd, python] = &paths[..] else {
        return Err("usage: bench CAMERA.elf OVERLAP.elf ASSEMBLY.elf CCD PYTHON".into());
    };
    let mut missed = false;
    for measure in [
        &(|| mcu::assembly(assembly)) as &dyn Fn() -> _,
        &|| mcu::camera(camera, overlap),
        &|| host::speed(ccd, python),
        &|| host::growth(ccd),
    ] {
        for figure in measure()? {
            let verdict = figure.target.map_or(String::new(), |target| {
                format!(
                    "at most {target}: {}",
                    if figure.is_missed() { "MISSED" } else { "met" }
                )
            });
            let decimals = if figure.value.fract() == 0.0 { 0 } else { 2 };
            println!(
                "{:<52}{:>9.decimals$} {:<14}{verdict}",
                figure.name, figure.value, figure.unit
            );
            missed |= figure.is_missed();
        }
    }
    Ok(if missed {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}
