//! A capture on a camera at a serial port.

use super::Job;
use super::recorder::Recorder;
use super::serial::Serial;
use crate::cards::Facts;
use crate::formats::picture::RowOrder;
use crate::outcome::{Failure, Outcome};
use crate::part::Part;
use ccd_core::{Line, Settings, Waiver};
use ccd_link::{Client, Error, Readout, Watch, buffer_len};
use std::time::{Duration, Instant, SystemTime};

const POLL: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Camera")]
pub(super) struct Args {
    /// Take the picture with the camera at this serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["virtual-board", "afe"])]
    pub(super) port: Option<String>,
    /// The rate of a UART, in bits a second; USB serial ignores it
    #[arg(long, value_name = "N", requires = "port", default_value_t = ccd_link::BAUD, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
}

pub(super) fn run(args: &super::Args, part: Part, device: &str) -> Outcome {
    let job = Job::new(args, part, None)?;
    let port = serialport::new(device, args.camera.baud).open().map_err(|error| {
        Failure::usage(format!("cannot open {device} as a serial port: {error}; check its name, your access to it, and that no other program has it"))
    })?;
    let failed = |error| Failure::broken(format!("{device}: {error}"));
    let mut buffer = vec![0; buffer_len(u16::MAX)];
    let mut client =
        Client::connect(Serial::new(port, POLL), watch(), &mut buffer).map_err(failed)?;

    let description = client.description().clone();
    let (fitted, wanted) = (description.sensor(), part.sensor().name());
    if fitted != wanted {
        return Err(Failure::usage(format!(
            "the camera at {device} has a {fitted}, not a {wanted}; name that sensor, or choose another port"
        )));
    }
    let readout = client.configure(&job.settings).map_err(failed)?;
    if !has_shape_of(readout, &job) {
        return Err(Failure::broken(format!(
            "the camera at {device} would send a picture of another shape; build its firmware from this version"
        )));
    }
    let facts = Facts {
        simulated: false,
        afe: None,
        pixel_rate: readout.pixel_rate(),
        line_time: readout.line_time(),
        exposures: readout
            .pictures()
            .iter()
            .map(|picture| (picture.channel(), picture.exposure()))
            .collect(),
        volts_per_count: f64::from(description.count().get()) / 1e9,
        bits: description.bits(),
        celsius: None,
        started: SystemTime::now(),
        waivers: readout.waivers().map(Waiver::name).collect(),
    };

    let mut delay_lines = Vec::new();
    let mut recorder = job.recorder(&facts, RowOrder::BottomUp, &mut delay_lines)?;
    let recorded = match receive(&mut client, &mut recorder) {
        // The camera cannot be reached, and will power down by itself.
        Err(error @ (Error::Silent | Error::Port(_))) => return Err(failed(error)),
        outcome => outcome.map_err(failed).flatten(),
    };
    let released = client.release();
    recorded?;
    recorder.finish()?;
    let still_up = |error| {
        Failure::broken(format!(
            "the picture is saved, but the power-down is not confirmed: {error}"
        ))
    };
    Ok(job.report(&facts).failing(released.err().map(still_up)))
}

/// Starts from the time of day, which gives each run its own request tags.
fn watch() -> impl Watch {
    let (start, offset) = (
        Instant::now(),
        SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
    );
    move || (offset + start.elapsed()).as_millis() as u32
}

/// The header's regions come from this program's own plan, so the camera's must agree with it.
fn has_shape_of(readout: &Readout, job: &Job<'_>) -> bool {
    // A scan is longer than its picture; the recorder counts its rows.
    let rows = |height| (job.settings.lines() == Settings::ENDLESS).then_some(height);
    let theirs = readout
        .pictures()
        .iter()
        .map(|it| (it.channel(), it.width(), rows(it.height()), it.active()));
    theirs.eq(job
        .shape
        .planes()
        .iter()
        .map(|it| (it.channel(), it.width(), rows(it.height()), it.active())))
}

/// The outer error is the link's, and the inner one the file's.
#[allow(clippy::result_large_err, reason = "it is returned once")]
fn receive(
    client: &mut Client<'_, Serial, impl Watch>,
    recorder: &mut Recorder<'_>,
) -> Result<Result<(), Failure>, Error> {
    let (mut frame, mut pixels) = (client.expose()?, Vec::new());
    while let Some(line) = frame.next_line()? {
        pixels.clear();
        pixels.extend(line.pixels());
        let line =
            Line::new(line.channel(), line.row(), &pixels).with_black_levels(line.black_levels());
        if let Err(failure) = recorder.record(&line) {
            return Ok(Err(failure));
        }
    }
    Ok(Ok(()))
}
