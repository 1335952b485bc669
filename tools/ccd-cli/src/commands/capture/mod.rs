//! `ccd capture`.

mod cues;
mod notes;
mod port;
mod recording;
mod scanning;
mod simulate;

use crate::commands::timing::nanos;
use crate::outcome::{Failure, Outcome, Report};
use crate::readout::Readout;
use crate::{part, value};
use ccd_core::{FrameKind, Settings, Time};
use ccd_host::{Format, Part, Scan, Shot};
use ccd_kli::Direction;
use notes::Notes;
use recording::Recording;
use serde_json::{Value, json};
use std::path::PathBuf;

const DEFAULT_EXPOSURE: Time = Time::from_millis(10);

#[derive(clap::Args)]
#[command(mut_arg("sensor", any_sensor))]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// The file to write: FITS holds raw counts; PNG is scaled for viewing; SER holds a series; TIFF holds a scan, linear from black
    #[arg(long, short, value_name = "F.fits|F.png|F.ser|F.tiff")]
    out: PathBuf,
    /// Take this many frames, or pairs of a double shot, without powering down: run.fits gives run-0001.fits and so on, and run.ser one file
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    count: Option<u32>,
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

impl Args {
    /// `part` as the options qualify it.
    fn qualify(&self, part: Part) -> Result<Part, Failure> {
        let Phase { x, y, mirrored } = self.filter_phase.unwrap_or_default();
        Ok(self.sensor.operate(part)?.with_filter_phase(x, y, mirrored))
    }

    fn frames(&self) -> u32 {
        let shots = if self.readout.double_shot.is_some() {
            2
        } else {
            1
        };
        self.count.unwrap_or(1) * shots
    }

    fn is_series(&self) -> Result<bool, Failure> {
        Ok(self.count.is_some() || self.frames() > 1 || Format::of(&self.out)? == Format::Ser)
    }
}

/// A camera says what it has, and that may be a part that this program does not know.
fn any_sensor(sensor: clap::Arg) -> clap::Arg {
    let optional = sensor.required(false).required_unless_present("port");
    optional
        .value_parser(clap::value_parser!(String))
        .help("A part number such as kai-08051, or a full ordering code. A camera needs none")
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
    /// What the camera is told.
    settings: Settings,
    /// The rows of a scan's picture, which are fewer than the camera's.
    scan_height: Option<u32>,
}

impl<'a> Job<'a> {
    /// `lines` is the length of a scan if the command line gives none.
    fn new(
        args: &'a Args,
        part: &Part,
        lines: Option<u32>,
    ) -> Result<(Self, Recording<'a>), Failure> {
        let sensor = part.sensor();
        let linear = sensor.geometry().is_linear();
        if args.filter_phase.is_some() && part.mosaic().is_none() {
            return Err(Failure::usage(
                "--filter-phase needs the ordering code of a colour area sensor; see `ccd info`",
            ));
        }
        if args.green_first && !linear {
            return Err(Failure::usage(
                "only a linear sensor scans in a direction; leave --green-first out",
            ));
        }
        let (format, speed) = (Format::of(&args.out)?, args.scanning.speed());
        args.scanning.check(sensor, format, args.full)?;
        let mut settings = args.camera.with_cues(args.readout.settings(sensor));
        let scans = linear || settings.drift_scan();
        if scans && args.is_series()? {
            return Err(Failure::usage(
                "a scan is one picture; --count and SER files are for frames",
            ));
        }
        if let Some(lines) = lines.filter(|_| scans && args.readout.lines.is_none()) {
            settings = settings.with_lines(lines.div_ceil(speed.into()));
        }
        if !scans
            && settings.exposure().is_none()
            && !settings.bulb()
            && !settings.shutterless()
            && settings.frame() != FrameKind::Bias
            && settings.kinetics().is_none()
        {
            settings = settings.with_exposure(DEFAULT_EXPOSURE);
        }
        if args.full {
            settings = settings.with_margins();
        }
        // Colour from luma and chroma needs one black for every output.
        let needs_black = linear && format != Format::Fits && args.scanning.dark.is_none();
        if args.subtract_black || needs_black {
            settings = settings.with_black_at(Scan::PEDESTAL);
        }
        part.plan(&settings)?;
        let direction = match args.green_first {
            true => Direction::GreenFirst,
            false => Direction::LumaFirst,
        };
        let scan = scans.then(|| Scan::new(part, &settings, direction, speed));
        let mut scan = scan.transpose()?;
        if let Some(dark) = &args.scanning.dark {
            let corrected = |it: Scan| it.corrected(dark, args.scanning.flat.as_deref(), format);
            scan = scan.map(corrected).transpose()?;
        }
        let job = Self {
            args,
            settings: scan.as_ref().map_or(settings, Scan::settings),
            scan_height: scan.as_ref().map(Scan::height),
        };
        Ok((job, Recording::new(args, scan)?))
    }

    /// There may be further `notes` for the text, and a real camera's `account` for the JSON.
    fn report(&self, shot: &Shot, files: &[PathBuf], notes: &str, account: Value) -> Report {
        let (name, out) = (shot.nameplate().name(), self.args.out.display());
        let height = self.scan_height.unwrap_or(shot.height());
        let files: Vec<_> = files.iter().map(|it| it.display().to_string()).collect();
        let place = match &files[..] {
            [first, .., last] => format!("{first} to {last}"),
            _ => files.concat(),
        };
        let frames = match self.args.frames() {
            1 => String::new(),
            count => format!("{count} frames of "),
        };
        let text = format!(
            "{place}: {frames}{} x {height} pixels from {} {name}, exposed for {} and read at {}{}.{notes}",
            shot.width(),
            if shot.is_simulated() {
                "a simulated"
            } else {
                "a"
            },
            shot.exposure(),
            shot.pixel_rate(),
            shot.front_end().map_or(String::new(), |afe| format!(
                " by the {afe}; no rule broken"
            )),
        );
        let json = json!({
            "sensor": name,
            "out": out.to_string(),
            "files": files,
            "frames": self.args.frames(),
            "simulated": shot.is_simulated(),
            "width": shot.width(),
            "height": height,
            "afe": shot.front_end(),
            "pixel_rate_hz": shot.pixel_rate().get(),
            "exposure_ns": nanos(shot.exposure()),
            "electrons_per_count": shot.electrons_per_count(),
            "mixes_colours": shot.colour_warning().is_some(),
            "waivers": shot.waivers().iter().map(|it| it.name()).collect::<Value>(),
            "camera": account,
            // Only the virtual board can judge.
            "violations": shot.is_simulated().then_some([(); 0]),
        });
        Report::new(text, json)
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let named = args.sensor.name().map(|name| part::known().find(name));
    Format::of(&args.out)?;
    match (&args.camera.port, named) {
        (Some(device), named) => port::run(args, named.and_then(Result::ok), device),
        (None, Some(part)) => simulate::run(args, &args.qualify(part?)?),
        (None, None) => Err(Failure::usage("name a sensor, or a camera with --port")),
    }
}
