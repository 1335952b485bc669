//! `ccd capture` as a whole process: against NumPy, and against itself at other sizes.

use crate::{Figure, Result};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

/// Each figure is the best of this many tries.
const TRIES: usize = 5;

/// Prints the seconds taken by the two draws alone, at the test chart's middle grey.
const NUMPY: &str = "
import time, numpy
generator, shape = numpy.random.default_rng(1), (3264, 4896)
start = time.perf_counter()
generator.poisson(8000.0, shape), generator.normal(0.0, 12.0, shape)
print(time.perf_counter() - start)
";

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

impl Cost {
    const WORST: Self = Self {
        seconds: f64::INFINITY,
        megabytes: f64::INFINITY,
    };

    fn best(self, other: Self) -> Self {
        Self {
            seconds: self.seconds.min(other.seconds),
            megabytes: self.megabytes.min(other.megabytes),
        }
    }
}

fn last_number(command: &mut Command) -> Result<f64> {
    let output = command.output()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if !output.status.success() {
        return Err(format!("{command:?} failed: {text}").into());
    }
    Ok(text.lines().last().unwrap_or_default().parse()?)
}

fn capture(ccd: &Path, args: &str) -> Result<Cost> {
    let folder = tempfile::tempdir()?;
    let mut command = Command::new("/usr/bin/time");
    command
        .args(["--format", "%M"])
        .arg(ccd)
        .arg("capture")
        .args(args.split(' '));
    let start = Instant::now();
    let kibibytes = last_number(command.arg("--out").arg(folder.path().join("frame.fits")))?;
    Ok(Cost {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: kibibytes * 1_024.0 / 1e6,
    })
}

fn best_capture(ccd: &Path, args: &str) -> Result<Cost> {
    (0..TRIES).try_fold(Cost::WORST, |best, _| Ok(best.best(capture(ccd, args)?)))
}

pub(crate) fn speed(ccd: &Path, python: &Path) -> Result<Vec<Figure>> {
    let (mut ours, mut numpy) = (Cost::WORST, f64::INFINITY);
    // In turns, so that both meet the same load.
    for _ in 0..TRIES {
        ours = ours.best(capture(ccd, "kai-16050 --outputs quad")?);
        numpy = numpy.min(last_number(Command::new(python).args(["-c", NUMPY]))?);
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
    let [short, long] =
        ["300", "3000"].map(|lines| best_capture(ccd, &format!("kli-4104 --lines {lines}")));
    let [small, large] =
        ["326", "3260"].map(|rows| best_capture(ccd, &format!("kai-16050 --roi 0,0,4896,{rows}")));
    let (short, long) = (short?, long?);
    // A tenth is allowed for the noise of timing, and for pages that the allocator keeps.
    Ok(vec![
        Figure::new(
            "Ten times the rows: time",
            large?.seconds / small?.seconds,
            "x",
        )
        .at_most(11.0),
        Figure::new(
            "Ten times the KLI scan: time",
            long.seconds / short.seconds,
            "x",
        )
        .at_most(11.0),
        Figure::new(
            "Ten times the KLI scan: memory",
            long.megabytes / short.megabytes,
            "x",
        )
        .at_most(1.1),
    ])
}
