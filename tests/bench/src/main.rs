//! Measures speed and size against their targets. Run it with `cargo xtask bench`.

mod ft232h;
mod host;
mod mcu;
mod port;
mod usb;

use std::path::PathBuf;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A measurement, and its target.
struct Figure {
    name: &'static str,
    value: f64,
    unit: &'static str,
    target: Option<Target>,
}

#[derive(Clone, Copy)]
enum Target {
    AtMost(f64),
    AtLeast(f64),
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
            target: Some(Target::AtMost(target)),
            ..self
        }
    }

    fn at_least(self, target: f64) -> Self {
        Self {
            target: Some(Target::AtLeast(target)),
            ..self
        }
    }

    fn is_missed(&self) -> bool {
        self.target.is_some_and(|target| match target {
            Target::AtMost(most) => self.value > most,
            Target::AtLeast(least) => self.value < least,
        })
    }

    fn verdict(&self) -> String {
        let outcome = if self.is_missed() { "MISSED" } else { "met" };
        match self.target {
            Some(Target::AtMost(most)) => format!("at most {most}: {outcome}"),
            Some(Target::AtLeast(least)) => format!("at least {least}: {outcome}"),
            None => String::new(),
        }
    }
}

fn main() -> Result<ExitCode> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [camera, typestates, assembly, ccd, python] = &paths[..] else {
        return Err("usage: bench CAMERA.elf TYPESTATES.elf ASSEMBLY.elf CCD PYTHON".into());
    };
    let mut missed = false;
    for measure in [
        &(|| mcu::assembly(assembly)) as &dyn Fn() -> _,
        &|| mcu::camera(camera, typestates),
        &usb::pico,
        &ft232h::rp2350,
        &|| port::host_side(ccd),
        &|| host::speed(ccd, python),
        &|| host::growth(ccd),
    ] {
        for figure in measure()? {
            let verdict = figure.verdict();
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
