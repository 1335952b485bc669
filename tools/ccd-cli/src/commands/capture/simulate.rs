//! A capture on the virtual board.

use super::{Job, Recording};
use crate::commands::timing::nanos;
use crate::outcome::{Failure, Outcome, Report, warn};
use crate::readout::apply;
use crate::value;
use ccd_host::picture::{self, Picture};
use ccd_host::simulation::{VirtualBoard, VirtualCamera, scan_lines};
use ccd_host::{Part, Shot};
use ccd_sim::rules::Violation;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "virtual-board")]
#[command(next_help_heading = "Virtual board")]
pub(super) struct Args {
    /// A FITS, PNG or TIFF picture to image [default: a test chart]. A FITS of the active size is
    /// in electrons; any other is stretched to fit, with its peak at 80 % of a full well
    #[arg(long, value_name = "FILE")]
    pub(super) scene: Option<PathBuf>,
    /// Multiply the light [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = value::number, allow_hyphen_values = true)]
    light: Option<f64>,
    /// Fix the noise [default: new each time]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// No noise, dark current or loss, and one gain and offset for all outputs
    #[arg(long)]
    ideal: bool,
    /// The sensor's temperature [default: 25]
    #[arg(long, value_name = "DEGREES", value_parser = value::number, allow_hyphen_values = true)]
    celsius: Option<f64>,
}

pub(super) fn run(args: &super::Args, part: &Part) -> Outcome {
    let picture = args.board.scene.as_deref().map(read_scene).transpose()?;
    let channels = args.readout.settings(part.sensor()).channels();
    let lines = (picture.as_ref()).map(|it| scan_lines(it, part.sensor(), channels));
    let (job, mut recording) = Job::new(args, part, lines)?;
    let board = args.board.applied_to(args.readout.board()?, picture)?;
    let mut camera = board.power_up(part, &job.settings, recording.scan())?;

    let taken = take(&mut camera, &mut recording, args.frames());
    match recording.finish(taken) {
        Ok((shot, files)) => Ok(job.report(&shot, &files, "", Value::Null)),
        Err(failure) => with_violations(failure, &camera.violations()),
    }
}

/// Gives the last frame's shot.
fn take(
    camera: &mut VirtualCamera,
    recording: &mut Recording<'_>,
    frames: u32,
) -> Result<Shot, Failure> {
    let mut shot = camera.shot();
    for number in 1..=frames {
        shot = camera.shot();
        let mut take = recording.take(&mut shot)?;
        camera.read(|line| take.record(line))?;
        if number == frames {
            camera.power_down()?;
        }
        let lines: String = camera
            .violations()
            .iter()
            .map(|it| format!("\n  {it}"))
            .collect();
        if !lines.is_empty() {
            return Err(Failure::broken(format!(
                "the virtual sensor saw rules broken, so the frame was not written:{lines}"
            )));
        }
        shot = camera.stamp().into_iter().fold(shot, Shot::with_stamp);
        take.finish(&shot)?;
    }
    camera.warnings().into_iter().for_each(warn);
    Ok(shot)
}

impl Args {
    fn applied_to(
        &self,
        mut board: VirtualBoard,
        scene: Option<Picture>,
    ) -> Result<VirtualBoard, Failure> {
        if let Some(light) = self.light.filter(|it| !(0.0..=10_000.0).contains(it)) {
            return Err(Failure::usage(format!(
                "--light {light} is outside its range of 0 to 10000"
            )));
        }
        board = apply(board, scene, VirtualBoard::with_scene);
        board = apply(board, self.light, VirtualBoard::with_light);
        board = apply(board, self.seed, VirtualBoard::with_seed);
        board = apply(board, self.celsius, VirtualBoard::with_celsius);
        Ok(if self.ideal { board.ideal() } else { board })
    }
}

fn read_scene(path: &Path) -> Result<Picture, Failure> {
    let mut picture = picture::read(path)?;
    if ![1, 3].contains(&picture.shape().planes()) {
        return Err(Failure::usage(format!(
            "{} has {}; a scene has 1 plane or 3",
            path.display(),
            picture.shape()
        )));
    }
    let blanks = picture.fill_blanks(0.0);
    if blanks > 0 {
        warn(format_args!(
            "{blanks} pixels of {} have no value, and are taken as dark",
            path.display()
        ));
    }
    Ok(picture)
}

/// Puts any rules that were broken in the JSON of a failure.
fn with_violations(failure: Failure, violations: &[Violation]) -> Outcome {
    if violations.is_empty() {
        return Err(failure);
    }
    let json = violations
        .iter()
        .map(|it| json!({ "rule": it.rule(), "at_ns": nanos(it.at()), "message": it.message() }));
    Ok(Report::new("", json!({ "violations": json.collect::<Value>() })).failing(failure))
}
