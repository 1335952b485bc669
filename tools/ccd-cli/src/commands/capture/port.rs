//! A capture on a camera at a serial port.

#![allow(
    clippy::result_large_err,
    reason = "the link's error holds the camera's words"
)]

use super::Job;
use super::camera::{self, Camera, Shot};
use super::recorder::Recorder;
use super::serial::Serial;
use crate::commands::timing::nanos;
use crate::formats::picture::RowOrder;
use crate::front_end::ZeroCount;
use crate::outcome::{Failure, Outcome, warn};
use crate::part::Part;
use crate::value;
use ccd_core::{Line, Outputs, Settings, Time};
use ccd_link::{Client, Details, Error, Feature, Millicelsius, Watch, buffer_len};
use indicatif::ProgressBar;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

const COOLER_POLL: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Camera")]
pub(super) struct Args {
    /// Take the picture with the camera at this serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "DEVICE", conflicts_with_all = ["virtual-board", "afe", "gate_edge"])]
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
        Ok(celsius) if celsius.abs() < 1_000.0 => Ok(SetPoint(Some(camera::millicelsius(celsius)))),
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

/// Why a capture ended early.
#[allow(clippy::large_enum_variant, reason = "there is one at most")]
enum Setback {
    Link(Error),
    Other(Failure),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Link(error)
    }
}

impl From<Failure> for Setback {
    fn from(failure: Failure) -> Self {
        Self::Other(failure)
    }
}

pub(super) fn run(args: &super::Args, part: Part, device: &str) -> Outcome {
    // What no camera could do is refused first. Only the camera may know of a colour filter.
    if args.filter_phase.is_none() {
        Job::new(args, part, None)?;
    }
    let port = Serial::open(device, args.camera.baud).map_err(Failure::usage)?;
    let failed = |error| Failure::broken(format!("{device}: {error}"));
    let mut buffer = vec![0; buffer_len(u16::MAX)];
    let mut client = Client::connect(port, camera::watch(), &mut buffer).map_err(failed)?;

    client.use_blocks().map_err(failed)?;
    let details = client.details().map_err(failed)?.clone();
    let (job, camera) = match meet(args, part, client.description().sensor(), details) {
        Ok(both) => both,
        Err(failure) => {
            // A host that only fell silent would get the cooler turned off.
            let _ = client.release();
            return Err(failure);
        }
    };
    let mut delay_lines = Vec::new();
    let taken = match take(&mut client, &camera, &job, &mut delay_lines) {
        // The camera cannot be reached, and will power down by itself.
        Err(Setback::Link(error @ (Error::Silent | Error::Port(_)))) => return Err(failed(error)),
        Err(Setback::Link(error)) => Err(failed(error)),
        Err(Setback::Other(failure)) => Err(failure),
        Ok(taken) => Ok(taken),
    };
    let released = client.release();
    let Taken {
        mut recorder,
        shot,
        replies,
    } = taken?;
    recorder.amend(|header| shot.describe(header));
    recorder.finish()?;
    // A linear sensor's lines come on time, or the scan fails.
    let is_linear = job.part.sensor().geometry().is_linear();
    if let Some(warning) = shot.stall_warning().filter(|_| !is_linear) {
        warn(warning);
    }
    let still_up = |error| {
        Failure::broken(format!(
            "the picture is saved, but the power-down is not confirmed: {error}"
        ))
    };
    let notes = replies
        .iter()
        .map(|(number, reply)| format!("\nRequest {number} was answered with [{reply}]."));
    let report = job.report_with(
        &shot.facts,
        &notes.collect::<String>(),
        account(&camera.details, &shot, &replies),
    );
    Ok(report.failing(released.err().map(still_up)))
}

/// The job for a camera that has a `fitted` sensor and has told `details`.
fn meet<'a>(
    args: &'a super::Args,
    part: Part,
    fitted: &str,
    details: Details,
) -> Result<(Job<'a>, Camera), Failure> {
    let wanted = part.sensor().name();
    if fitted != wanted {
        let device = args.camera.port.as_deref().unwrap_or_default();
        return Err(Failure::usage(format!(
            "the camera at {device} has a {fitted}, not a {wanted}; name that sensor, or choose another port"
        )));
    }
    let mut camera = Camera::new(part, details)?;
    camera.shutter_delay = args.readout.shutter_delay.unwrap_or(camera.shutter_delay);
    Ok((Job::new(args, camera.part, None)?, camera))
}

/// A frame that has come whole, and is not yet in place.
struct Taken<'a> {
    recorder: Recorder<'a>,
    shot: Shot,
    /// To the firmware's own requests, in hex.
    replies: Vec<(u16, String)>,
}

fn take<'a>(
    client: &mut Client<'_, Serial, impl Watch>,
    camera: &Camera,
    job: &'a Job<'a>,
    delay_lines: &'a mut Vec<u16>,
) -> Result<Taken<'a>, Setback> {
    let (args, adjustment) = (&job.args.camera, job.args.readout.adjustment());
    if args.line_trigger && !camera.details.has(Feature::TriggerInput) {
        return Err(Error::Lacks(Feature::TriggerInput).into());
    }
    if job.args.scanning.speed() > 1 {
        client.request(super::scanning::SPEED_REQUEST, &[job.args.scanning.speed()])?;
    }
    if args.cooler.is_some() || !args.request.is_empty() {
        // Settings that will be refused should move nothing, and cost no wait.
        camera.prepare(client, &job.settings, adjustment)?;
    }
    let mut replies = Vec::new();
    for (number, data) in &args.request {
        let reply = client.request(*number, data)?;
        replies.push((
            *number,
            reply.iter().map(|byte| format!("{byte:02x}")).collect(),
        ));
    }
    if let Some(SetPoint(set_point)) = args.cooler {
        cool(client, set_point, args.cooler_wait)?;
    }
    let mut shot = camera.prepare(client, &job.settings, adjustment)?;
    shot.require_shape(&job.shape)?;
    if camera.needs_cap(job.settings.frame()) {
        warn("the camera lacks a mechanical shutter, so this frame is dark only if it is capped");
    }

    let mut recorder = job.recorder(&shot.facts, RowOrder::BottomUp, delay_lines)?;
    let mut zeros = ZeroCount::default();
    let (mut frame, mut pixels) = (client.expose()?, Vec::new());
    super::cues::give(&mut frame, &job.settings, &camera.details)?;
    while let Some(line) = frame.next_line()? {
        pixels.clear();
        pixels.extend(line.pixels());
        let line =
            Line::new(line.channel(), line.row(), &pixels).with_black_levels(line.black_levels());
        zeros.add(&line);
        recorder.record(&line)?;
    }
    shot.complete(&frame);
    zeros.warn();
    Ok(Taken {
        recorder,
        shot,
        replies,
    })
}

/// Sets the cooler, and waits until the sensor is there.
fn cool(
    client: &mut Client<'_, Serial, impl Watch>,
    set_point: Option<Millicelsius>,
    patience: Time,
) -> Result<(), Setback> {
    let (mut climate, start) = (client.set_cooler(set_point)?, Instant::now());
    let Some(set_point) = set_point else {
        return Ok(());
    };
    let progress = ProgressBar::new_spinner();
    while !camera::has_arrived(&climate) {
        let (Some(now), false) = (climate.temperature(), climate.cooler().has_failed()) else {
            return Err(
                Failure::broken("the cooler has failed and is off; check its thermistor").into(),
            );
        };
        let state = format!(
            "the sensor is at {now}, with the cooler at {} %",
            climate.cooler().percent()
        );
        if start.elapsed().as_nanos() >= patience.as_nanos().into() {
            let message = format!(
                "{state}, and has not reached {set_point} in {patience}; raise --cooler or --cooler-wait"
            );
            return Err(Failure::broken(message).into());
        }
        progress.set_message(state);
        std::thread::sleep(COOLER_POLL);
        climate = client.climate()?;
    }
    progress.finish_and_clear();
    Ok(())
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
            "cooler_celsius": details.cooler_range().map(|it| [*it.start(), *it.end()].map(camera::celsius)),
        })
    });
    let cooler = shot
        .climate
        .map(|climate| climate.cooler())
        .filter(|_| details.cooler_range().is_some());
    let replies = replies
        .iter()
        .map(|(number, reply)| json!({ "number": number, "reply": reply }));
    json!({
        "ordering_code": details.ordering_code(),
        "serial_number": details.serial_number(),
        "afe_gain": shot.response.map(|response| gain(response.gain())),
        "afe_offset_volts": shot.response.map(|response| volts(response.offset())),
        "celsius": shot.facts.celsius,
        "set_point_celsius": cooler.and_then(|cooler| cooler.set_point()).map(camera::celsius),
        "cooler_percent": cooler.map(|cooler| cooler.percent()),
        "stall_ns": shot.stall.map(nanos),
        "requests": replies.collect::<Value>(),
        "limits": limits,
    })
}
