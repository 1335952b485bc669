//! `ccd capture`.

mod calibration;
pub(crate) mod camera;
mod cues;
mod file;
mod port;
mod preview;
mod recorder;
mod scanning;
mod scene;
pub(crate) mod serial;
pub(crate) mod simulate;
mod tiff;

use crate::cards::{Facts, Notes};
use crate::commands::timing::nanos;
use crate::formats::picture::RowOrder;
use crate::outcome::{Failure, Outcome, Report, warn};
use crate::part::{self, Part};
use crate::readout::{self, Readout};
use crate::{output, value};
use calibration::Calibration;
use ccd_core::sensor::{Region, Span};
use ccd_core::{Channels, FrameKind, Mosaic, Plan, Settings, Time};
use ccd_kli::{Direction, Registration};
use recorder::Recorder;
use serde_json::{Value, json};
use std::path::PathBuf;

const DEFAULT_EXPOSURE: Time = Time::from_millis(10);

/// Where `--subtract-black` puts black, so that noise below it is kept.
const PEDESTAL: u16 = 512;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// The file to write: FITS holds raw counts; PNG is scaled for viewing; TIFF holds a scan, linear from black
    #[arg(long, short, value_name = "F.fits|F.png|F.tiff")]
    out: PathBuf,
    /// Keep the dummy, dark, buffer and overscan pixels; on the KLI-4104, leave the lines unregistered
    #[arg(long)]
    full: bool,
    /// Level each output's part of each line to a black of 512 counts, from its dark columns
    #[arg(long)]
    subtract_black: bool,
    /// Where in its tile the colour filter starts at the first active pixel [default: 0,0]
    #[arg(long, value_name = "X,Y[,mirrored]", value_parser = phase)]
    filter_phase: Option<Phase>,
    /// KLI-4104: the scene meets the green array first, not the luma array
    #[arg(long)]
    green_first: bool,
    #[command(flatten)]
    readout: Readout,
    #[command(flatten)]
    scanning: scanning::Args,
    #[command(flatten)]
    camera: port::Args,
    #[command(flatten)]
    board: simulate::Args,
    #[command(flatten)]
    notes: Notes,
}

#[derive(Clone, Copy, Default)]
struct Phase {
    x: u8,
    y: u8,
    mirrored: bool,
}

fn phase(text: &str) -> Result<Phase, String> {
    let shift = text
        .trim()
        .strip_suffix("mirrored")
        .map(|rest| rest.trim_end_matches([',', ' ']));
    match value::counts(shift.unwrap_or(text), &[','])?[..] {
        [x @ 0..4, y @ 0..4] => Ok(Phase {
            x: x as u8,
            y: y as u8,
            mirrored: shift.is_some(),
        }),
        _ => Err(format!(
            "'{text}' is not two numbers from 0 to 3, such as 1,0"
        )),
    }
}

/// A capture as asked for, whichever camera takes it.
struct Job<'a> {
    args: &'a Args,
    part: Part,
    /// What the camera is told. A scan is longer than the picture by `lead_in` line periods.
    settings: Settings,
    lead_in: u32,
    /// The picture's shape; its timing is not the camera's.
    shape: Plan,
    direction: Direction,
    calibration: Option<Calibration>,
    mosaic: Option<Mosaic>,
}

impl<'a> Job<'a> {
    /// `lines` is the length of a scan if the command line gives none.
    fn new(args: &'a Args, part: Part, lines: Option<u32>) -> Result<Self, Failure> {
        let (sensor, phase) = (part.sensor(), args.filter_phase.unwrap_or_default());
        let linear = sensor.geometry().is_linear();
        if args.filter_phase.is_some() && part.mosaic().is_none() {
            return Err(Failure::usage(
                "--filter-phase needs the ordering code of a colour area sensor; see `ccd info`",
            ));
        }
        if args.green_first && !linear {
            return Err(Failure::usage(
                "only the KLI-4104 scans in a direction; leave --green-first out",
            ));
        }
        let (format, speed) = (
            file::Format::of(&args.out)?,
            u32::from(args.scanning.speed()),
        );
        args.scanning.check(sensor, format, args.full)?;
        let mut settings = args.camera.with_cues(args.readout.settings(sensor));
        let scans = linear || settings.drift_scan();
        if let Some(lines) = lines.filter(|_| scans && args.readout.lines.is_none()) {
            settings = settings.with_lines(lines.div_ceil(speed));
        }
        if !scans
            && settings.exposure().is_none()
            && !settings.bulb()
            && settings.frame() != FrameKind::Bias
        {
            settings = settings.with_exposure(DEFAULT_EXPOSURE);
        }
        if args.full {
            settings = settings.with_margins();
        }
        // Colour from luma and chroma needs one black for every output.
        let needs_black = linear && format != file::Format::Fits && args.scanning.dark.is_none();
        if args.subtract_black || needs_black {
            settings = settings.with_black_at(PEDESTAL);
        }
        let shape = readout::shape(sensor, &settings)?;
        let direction = if args.green_first {
            Direction::GreenFirst
        } else {
            Direction::LumaFirst
        };
        let lead_in = if settings.drift_scan() {
            // Charge that began inside the array has not crossed all of it.
            let (before, active) = Span::find(sensor.geometry().rows(), Region::Active);
            u32::from(before + active + 1).div_ceil(settings.binning().1.into())
        } else if linear && !args.full {
            // With luma and chroma, the recorder drops a row to pair them up.
            let slowest = Registration::lead_in(&shape, direction)
                + u32::from(settings.channels() == Channels::Both);
            // The arrays' spacing passes sooner at speed, but a row still needs its neighbours.
            slowest.min(slowest / speed + 4)
        } else {
            0
        };
        if scans {
            settings = settings.with_lines(settings.lines() + lead_in);
        }
        let turn = |mosaic: Mosaic| {
            if phase.mirrored {
                mosaic.mirrored()
            } else {
                mosaic
            }
        };
        let mosaic = part
            .mosaic()
            .map(|mosaic| turn(mosaic).shifted(phase.x.into(), phase.y.into()));
        Ok(Self {
            args,
            part,
            settings,
            lead_in,
            calibration: args.scanning.calibration(&shape, format)?,
            shape,
            direction,
            mosaic,
        })
    }

    /// Starts the output file. Give the recorder every line that the camera delivers.
    fn recorder<'b>(
        &'b self,
        facts: &Facts,
        order: RowOrder,
        delay_lines: &'b mut Vec<u16>,
    ) -> Result<Recorder<'b>, Failure> {
        if let Some(Err(mixed)) = self.mosaic.map(|mosaic| mosaic.under(&self.shape)) {
            warn(mixed);
        }
        Recorder::new(self, facts, order, delay_lines)
    }

    fn report(&self, facts: &Facts) -> Report {
        self.report_with(facts, "", Value::Null)
    }

    /// The same, with further `notes` in the text, and a real camera's `account` in the JSON.
    fn report_with(&self, facts: &Facts, notes: &str, account: Value) -> Report {
        let (plane, out) = (self.shape.plane(), self.args.out.display());
        let exposure = facts.exposure(plane.channel());
        let mixes_colours = self
            .mosaic
            .is_some_and(|mosaic| mosaic.under(&self.shape).is_err());
        let text = format!(
            "{out}: {} x {} pixels from {} {}, exposed for {exposure} and read at {}{}.{notes}",
            plane.width(),
            plane.height(),
            if facts.simulated { "a simulated" } else { "a" },
            self.part.name(),
            facts.pixel_rate,
            facts.afe.map_or(String::new(), |afe| format!(
                " by the {afe}; no rule broken"
            )),
        );
        let json = json!({
            "sensor": self.part.name(),
            "out": out.to_string(),
            "simulated": facts.simulated,
            "width": plane.width(),
            "height": plane.height(),
            "afe": facts.afe,
            "pixel_rate_hz": facts.pixel_rate.get(),
            "exposure_ns": nanos(exposure),
            "electrons_per_count": facts.electrons_per_count(&self.part, plane.channel()),
            "mixes_colours": mixes_colours,
            "waivers": facts.waivers,
            "camera": account,
            // Only the virtual board can judge.
            "violations": facts.simulated.then_some([(); 0]),
        });
        Report::new(text, json)
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    file::Format::of(&args.out)?;
    let inputs = [&args.board.scene, &args.scanning.dark, &args.scanning.flat];
    output::check_apart([&args.out], inputs.into_iter().flatten())?;
    match &args.camera.port {
        Some(device) => port::run(args, part, device),
        None => simulate::run(args, part),
    }
}
