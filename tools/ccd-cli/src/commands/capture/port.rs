//! A capture on a camera at a serial port.

use super::cues::Cues;
use super::{Job, Recording};
use crate::commands::timing::nanos;
use crate::outcome::{Failure, Outcome, warn};
use crate::{part, value};
use ccd_core::{Outputs, Settings, Time};
use ccd_host::climate::{celsius, millicelsius};
use ccd_host::{Camera, Error, ErrorKind, Part, Shot};
use ccd_link::{Details, Feature, Millicelsius};
use indicatif::ProgressBar;
use serde_json::{Value, json};
use std::num::NonZeroU32;

/// How often one frame of a series is taken again before the link counts as too bad.
const MOST_RETAKES: u32 = 3;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Camera")]
pub(super) struct Args {
    /// Take the picture with the camera at this serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["virtual-board", "afe", "gate_edge", "video_delay", "shortest_pulse"])]
    pub(super) port: Option<String>,
    /// The rate of a UART, in bits a second; USB serial ignores it
    #[arg(long, value_name = "N", requires = "port", default_value_t = ccd_link::BAUD, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
    /// Cool the sensor to this temperature first, and leave the cooler running; or turn it off
    #[arg(long, value_name = "DEGREES|off", requires = "port", value_parser = set_point, allow_hyphen_values = true)]
    cooler: Option<SetPoint>,
    /// Give up if the sensor is not within half a degree of the set point by then
    #[arg(long, value_name = "TIME", requires = "cooler", default_value = "20min", value_parser = value::time)]
    cooler_wait: Time,
    /// Wait for Enter, or for the camera's trigger input, before exposing
    #[arg(long, requires = "port")]
    trigger: bool,
    /// Let a drift scan go on after a line that started late, and mark that line
    #[arg(long, requires_all = ["port", "drift_scan"])]
    late_lines: bool,
    /// Expose until Enter is pressed, or standard input ends
    #[arg(long, requires = "port", conflicts_with = "exposure")]
    bulb: bool,
    /// Take each line of a scan on the camera's trigger input
    #[arg(long, requires = "port")]
    line_trigger: bool,
    /// Send a request of the firmware's own first, such as 3=01ff, and show the reply
    #[arg(long, value_name = "NUMBER[=HEX]", requires = "port", value_parser = own_request)]
    request: Vec<(u16, Vec<u8>)>,
}

impl Args {
    pub(super) fn with_cues(&self, settings: Settings) -> Settings {
        let cues = [
            (self.trigger, Settings::with_trigger as fn(_) -> _),
            (self.bulb, Settings::with_bulb),
            (self.line_trigger, Settings::with_line_trigger),
            (self.late_lines, Settings::with_late_lines),
        ];
        let wanted = cues.into_iter().filter(|(is_wanted, _)| *is_wanted);
        wanted.fold(settings, |settings, (_, with)| with(settings))
    }
}

/// A temperature, or off.
#[derive(Clone, Copy)]
struct SetPoint(Option<Millicelsius>);

fn set_point(text: &str) -> Result<SetPoint, String> {
    if text.trim().eq_ignore_ascii_case("off") {
        return Ok(SetPoint(None));
    }
    match value::number(text.trim_end_matches(['C', 'c', '°', ' '])) {
        Ok(celsius) if celsius.abs() < 1_000.0 => Ok(SetPoint(Some(millicelsius(celsius)))),
        _ => Err(format!("'{text}' is not a temperature such as -10, or off")),
    }
}

fn own_request(text: &str) -> Result<(u16, Vec<u8>), String> {
    let (number, digits) = text.split_once('=').unwrap_or((text, ""));
    let byte = |pair: &[u8]| match pair {
        &[high, low] => {
            Some((char::from(high).to_digit(16)? << 4 | char::from(low).to_digit(16)?) as u8)
        }
        _ => None,
    };
    let request = number
        .parse()
        .ok()
        .zip(digits.as_bytes().chunks(2).map(byte).collect());
    request.ok_or_else(|| {
        format!("'{text}' is not a number up to 65535 and pairs of hex digits, such as 3=01ff")
    })
}

/// `named` is the sensor on the command line, if this program knows it.
pub(super) fn run(args: &super::Args, named: Option<Part>, device: &str) -> Outcome {
    // What no camera could do is refused first. Only the camera may know of a colour filter.
    if let Some(part) = named.filter(|_| args.filter_phase.is_none()) {
        Job::new(args, &args.qualify(part)?, None)?;
    }
    let mut camera = Camera::open_with(device, args.camera.baud, part::known())?;
    let report = capture(&mut camera, args, named);
    let released = match &report {
        // It will power down by itself.
        Err(failure) if failure.is_of_lost_camera() => Ok(()),
        // A host that only fell silent would get the cooler turned off.
        _ => camera.release(),
    };
    let still_up = |error| {
        Failure::broken(format!(
            "the picture is saved, but the power-down is not confirmed: {error}"
        ))
    };
    let report = report.map_err(|failure| failure.at(device))?;
    Ok(report.failing(released.err().map(still_up)))
}

/// The camera's own part, unless the command line has a `name` that is not its.
fn fitted(camera: &Camera, name: Option<&str>) -> Result<Part, Failure> {
    let plate = camera.nameplate();
    let own = [plate.number(), plate.name()].map(part::letters);
    match name.filter(|name| !own.contains(&part::letters(name))) {
        Some(name) => Err(Failure::usage(format!(
            "the camera has a {}, not a {name}; leave the sensor out, or choose another port",
            plate.name()
        ))),
        None => Ok(*plate.part()),
    }
}

fn capture(camera: &mut Camera, args: &super::Args, named: Option<Part>) -> Outcome {
    let part = named.map_or_else(|| fitted(camera, args.sensor.name()), Ok)?;
    camera.assume(args.qualify(part)?)?;
    if let Some(delay) = args.readout.shutter_delay {
        camera.assume_shutter_delay(delay);
    }
    let (job, mut recording) = Job::new(args, camera.nameplate().part(), None)?;
    let replies = get_ready(camera, &job)?;
    if camera.needs_cap(job.settings.frame()) {
        warn("the camera lacks a mechanical shutter, so this frame is dark only if it is capped");
    }
    let cues = Cues::new(&job.settings, camera.details());
    let taken = take_all(camera, &job, &cues, &mut recording);
    let (shot, files) = camera.keep_awake_during(|| recording.finish(taken))?;

    let notes = replies
        .iter()
        .map(|(number, reply)| format!("\nRequest {number} was answered with [{reply}]."));
    let account = account(camera.details(), &shot, &replies);
    Ok(job.report(&shot, &files, &notes.collect::<String>(), account))
}

/// Takes every frame, and gives the last one's shot. A series takes a spoilt frame again.
fn take_all(
    camera: &mut Camera,
    job: &Job<'_>,
    cues: &Cues,
    recording: &mut Recording<'_>,
) -> Result<Shot, Failure> {
    let (wanted, mut failures) = (job.args.frames(), 0);
    loop {
        let before = recording.saved();
        // Only frames that overlap need the camera to go on by itself. Others can wait for the disk.
        let at_once = match job.settings.double_shot() {
            Some(_) => 2,
            None if job.settings.overlap() => wanted - before,
            None => 1,
        };
        let outcome = take(camera, job, at_once, cues, recording);
        let saved = recording.saved();
        failures = u32::from(outcome.is_err()) + if saved > before { 0 } else { failures };
        // Half a pair cannot be made whole, and a reset may have undone a request.
        let is_half = job.settings.double_shot().is_some() && saved % 2 == 1;
        let may_retake = failures <= MOST_RETAKES && !is_half && job.args.camera.request.is_empty();
        match outcome {
            Ok(_) if saved < wanted => {}
            Err(failure) if failure.is_of_spoilt_frame() && may_retake && recording.retake() => {
                warn(format_args!(
                    "frame {} is taken again: {failure}",
                    saved + 1
                ));
            }
            outcome => return outcome,
        }
    }
}

/// Takes a sequence of `frames` to their files, and gives the last one's shot.
fn take(
    camera: &mut Camera,
    job: &Job<'_>,
    frames: u32,
    cues: &Cues,
    recording: &mut Recording<'_>,
) -> Result<Shot, Failure> {
    let mut shot = camera.prepare(&job.settings, job.args.readout.adjustment())?;
    let mut take = recording.take(&mut shot)?;
    let count = NonZeroU32::new(frames).unwrap_or(NonZeroU32::MIN);
    let (mut exposure, mut needs_cue) = (camera.expose_frames(shot, count)?, true);
    loop {
        if needs_cue {
            cues.give(&mut exposure)?;
        }
        while let Some(line) = exposure.next_line()? {
            take.record(&line)?;
        }
        shot = exposure.shot().clone();
        shot.stall_warning().into_iter().for_each(warn);
        if !exposure.advance() {
            break;
        }
        take.finish(&shot)?;
        take = recording.take(&mut shot)?;
        needs_cue = job.settings.double_shot().is_none();
    }
    drop(exposure);
    camera.keep_awake_during(|| take.finish(&shot))?;
    shot.shutter_warning().into_iter().for_each(warn);
    Ok(shot)
}

/// Does what comes before the frame, and gives the replies to the firmware's own requests.
fn get_ready(camera: &mut Camera, job: &Job<'_>) -> Result<Vec<(u16, String)>, Failure> {
    let (args, speed) = (&job.args.camera, job.args.scanning.speed());
    if args.line_trigger && !camera.details().has(Feature::TriggerInput) {
        return Err(Error::from(ccd_link::Error::Lacks(Feature::TriggerInput)).into());
    }
    if speed > 1 {
        camera.request(super::scanning::SPEED_REQUEST, &[speed])?;
    }
    if args.cooler.is_some() || !args.request.is_empty() {
        // Settings that will be refused should move nothing, and cost no wait.
        camera.prepare(&job.settings, job.args.readout.adjustment())?;
    }
    let mut replies = Vec::new();
    for (number, data) in &args.request {
        let reply = camera.request(*number, data)?.iter();
        replies.push((*number, reply.map(|byte| format!("{byte:02x}")).collect()));
    }
    match args.cooler {
        Some(SetPoint(Some(set_point))) => cool(camera, set_point, args.cooler_wait)?,
        Some(SetPoint(None)) => drop(camera.set_cooler(None)?),
        None => {}
    }
    Ok(replies)
}

fn cool(camera: &mut Camera, set_point: Millicelsius, patience: Time) -> Result<(), Failure> {
    let progress = ProgressBar::new_spinner();
    let cooled = camera.cool(set_point, patience, |now, percent| {
        progress.set_message(format!(
            "the sensor is at {now}, with the cooler at {percent} %"
        ));
    });
    progress.finish_and_clear();
    cooled.map_err(|error| match error.kind() {
        ErrorKind::TimedOut => Failure::broken(format!("{error}; raise --cooler or --cooler-wait")),
        _ => error.into(),
    })
}

/// What the camera has told, for `--json`.
fn account(details: &Details, shot: &Shot, replies: &[(u16, String)]) -> Value {
    let gain = |gain: ccd_core::board::Gain| f64::from(gain.as_thousandths()) / 1e3;
    let volts = |level: ccd_core::Millivolts| f64::from(level.get()) / 1e3;
    let limits = details.limits().map(|limits| {
        json!({
            "outputs": limits.outputs().map(Outputs::name).collect::<Value>(),
            "buffer_words": limits.buffer_len(),
            "pixel_rate_hz": limits.pixel_rate().get(),
            "shortest_exposure_ns": nanos(limits.shortest_exposure()),
            "largest_binning": limits.largest_binning(),
            "gate_edge_ns": nanos(limits.gate_edge()),
            "shutter_time_ns": nanos(limits.shutter_time()),
            "afe_gain": details.gain_range().map(|it| [*it.start(), *it.end()].map(gain)),
            "afe_offset_volts": details.offset_range().map(|it| [*it.start(), *it.end()].map(volts)),
            "cooler_celsius": details.cooler_range().map(|it| [*it.start(), *it.end()].map(celsius)),
        })
    });
    let cooler = shot
        .climate()
        .map(|climate| climate.cooler())
        .filter(|_| details.cooler_range().is_some());
    let replies = replies
        .iter()
        .map(|(number, reply)| json!({ "number": number, "reply": reply }));
    json!({
        "ordering_code": details.ordering_code(),
        "serial_number": details.serial_number(),
        "afe_gain": shot.response().map(|response| gain(response.gain())),
        "afe_offset_volts": shot.response().map(|response| volts(response.offset())),
        "celsius": shot.climate().and_then(|climate| climate.temperature()).map(celsius),
        "set_point_celsius": cooler.and_then(|cooler| cooler.set_point()).map(celsius),
        "cooler_percent": cooler.map(|cooler| cooler.percent()),
        "stall_ns": shot.stall().map(nanos),
        "requests": replies.collect::<Value>(),
        "limits": limits,
    })
}
