//! `ccd capture` as a whole process: against NumPy, and against itself at other sizes.

use crate::{Figure, Result};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

pub(crate) const TRIES: usize = 5;

/// Prints the seconds taken by the two draws alone, at the test chart's middle grey.
const NUMPY: &str = "
import time, numpy
generator, shape = numpy.random.default_rng(1), (3264, 4896)
start = time.perf_counter()
generator.poisson(8000.0, shape), generator.normal(0.0, 12.0, shape)
print(time.perf_counter() - start)
";

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    /// The time for which a processor worked on it, in the kernel too.
    pub(crate) busy_seconds: f64,
    pub(crate) megabytes: f64,
}

impl Cost {
    pub(crate) const WORST: Self = Self {
        seconds: f64::INFINITY,
        busy_seconds: f64::INFINITY,
        megabytes: f64::INFINITY,
    };

    pub(crate) fn best(self, other: Self) -> Self {
        Self {
            seconds: self.seconds.min(other.seconds),
            busy_seconds: self.busy_seconds.min(other.busy_seconds),
            megabytes: self.megabytes.min(other.megabytes),
        }
    }
}

/// The numbers on the last line that `command` prints.
pub(crate) fn last_numbers<const N: usize>(command: &mut Command) -> Result<[f64; N]> {
    let output = command.output()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if !output.status.success() {
        return Err(format!("{command:?} failed: {text}").into());
    }
    let line = text.lines().last().unwrap_or_default();
    let numbers: std::result::Result<Vec<f64>, _> = line.split(' ').map(str::parse).collect();
    Ok(numbers?.as_slice().try_into()?)
}

/// Runs in `folder`, and leaves no file there.
pub(crate) fn capture(ccd: &Path, folder: &Path, args: &str) -> Result<Cost> {
    let mut command = Command::new("/usr/bin/time");
    command
        .current_dir(folder)
        .args(["--format", "%M %U %S"])
        .arg(ccd.canonicalize()?)
        .args(["capture", "--out", "frame.fits"])
        .args(args.split(' '));
    let start = Instant::now();
    let [kibibytes, user, system] = last_numbers(&mut command)?;
    let seconds = start.elapsed().as_secs_f64();
    std::fs::remove_file(folder.join("frame.fits"))?;
    Ok(Cost {
        seconds,
        busy_seconds: user + system,
        megabytes: kibibytes * 1_024.0 / 1e6,
    })
}

/// The mean cost of a large capture over that of a small one. Ten small ones take turns with a
/// large one, since a best time would favour the run that fits into a quiet moment.
fn ratio(ccd: &Path, folder: &Path, [small, large]: [String; 2]) -> Result<Cost> {
    let (mut smalls, mut larges) = (Vec::new(), Vec::new());
    for _ in 0..TRIES {
        for _ in 0..10 {
            smalls.push(capture(ccd, folder, &small)?);
        }
        larges.push(capture(ccd, folder, &large)?);
    }
    let of = |part: fn(&Cost) -> f64| {
        let mean = |costs: &[Cost]| costs.iter().map(part).sum::<f64>() / costs.len() as f64;
        mean(&larges) / mean(&smalls)
    };
    Ok(Cost {
        seconds: of(|cost| cost.seconds),
        busy_seconds: of(|cost| cost.busy_seconds),
        megabytes: of(|cost| cost.megabytes),
    })
}

pub(crate) fn speed(ccd: &Path, python: &Path) -> Result<Vec<Figure>> {
    let folder = tempfile::tempdir()?;
    let (mut ours, mut numpy) = (Cost::WORST, f64::INFINITY);
    // In turns, so that both meet the same load.
    for _ in 0..TRIES {
        ours = ours.best(capture(ccd, folder.path(), "kai-16050 --outputs quad")?);
        let [seconds] = last_numbers(Command::new(python).args(["-c", NUMPY]))?;
        numpy = numpy.min(seconds);
    }
    Ok(vec![
        Figure::new(
            "KAI-16050 quad capture, over NumPy's two draws",
            ours.seconds / numpy,
            "x",
        )
        .at_most(1.0),
        Figure::new("  the capture", ours.seconds, "s"),
        Figure::new("  NumPy", numpy, "s"),
        Figure::new("  peak memory of the capture", ours.megabytes, "MB").at_most(400.0),
    ])
}

pub(crate) fn growth(ccd: &Path) -> Result<Vec<Figure>> {
    // The test chart costs more to draw at its middle, so both sizes look at one stretched picture.
    let folder = tempfile::tempdir()?;
    let scene = Command::new(ccd)
        .args(["capture", "kai-2020", "--roi", "0,0,8,8", "--out"])
        .arg(folder.path().join("scene.fits"))
        .output()?;
    if !scene.status.success() {
        return Err(String::from_utf8_lossy(&scene.stderr).into());
    }
    let scans = [300, 3_000].map(|lines| format!("kli-4104 --scene scene.fits --lines {lines}"));
    let frames =
        [326, 3_260].map(|rows| format!("kai-16050 --scene scene.fits --roi 0,0,4896,{rows}"));
    let scan = ratio(ccd, folder.path(), scans)?;
    let frame = ratio(ccd, folder.path(), frames)?;
    // A tenth is allowed for the noise of timing, and for pages that the allocator keeps.
    Ok(vec![
        Figure::new("Ten times the rows: time", frame.seconds, "x").at_most(11.0),
        Figure::new("Ten times the KLI scan: time", scan.seconds, "x").at_most(11.0),
        Figure::new("Ten times the KLI scan: memory", scan.megabytes, "x").at_most(1.1),
    ])
}
