//! `ccd timing`.

use crate::outcome::{Failure, Outcome, Report, columns};
use crate::part;
use crate::readout::Readout;
use ccd_core::{Electrons, Plan, Stage, Time};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    #[command(flatten)]
    readout: Readout,
}

pub(crate) fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / 1e12
}

/// A whole number where the time is one.
pub(crate) fn nanos(time: Time) -> Value {
    let picos = time.as_picos();
    if picos.is_multiple_of(1_000) {
        json!(picos / 1_000)
    } else {
        json!(picos as f64 / 1e3)
    }
}

pub(crate) fn waivers(plan: &Plan) -> Vec<&'static str> {
    plan.waivers().map(|waiver| waiver.name()).collect()
}

/// The row that says how often frames can come.
fn cadence(plan: &Plan) -> (&'static str, String) {
    let (settings, period) = (plan.settings(), plan.frame_period());
    if settings.overlap() {
        let rate = 1.0 / seconds(period);
        ("Frame period", format!("{period}, {rate:.2} frames/s"))
    } else if settings.double_shot().is_some() {
        ("Double shot", format!("{period} for both frames"))
    } else {
        ("Single shot", format!("{period} with flush and exposure"))
    }
}

fn trigger_delay(plan: &Plan) -> Option<(&'static str, String)> {
    let delay = plan.trigger_delay()?;
    let text = match plan.settings().trigger_delay() {
        None => format!("up to {delay}"),
        Some(_) if plan.flushes_after_trigger() => format!("{delay}, with a flush"),
        Some(_) => format!("{delay}, too short for a flush: the wait adds dark charge"),
    };
    Some(("Trigger delay", text))
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let plan = args.readout.plan(part.sensor())?;
    if plan.frame_period() == Time::MAX {
        return Err(Failure::usage(format!(
            "this frame takes longer than the longest time, {}; ask for fewer lines or a shorter exposure",
            Time::MAX
        )));
    }
    let (plane, afe) = (plan.plane(), args.readout.afe.map(|afe| afe.name()));
    let frame_bytes: u64 = plan
        .planes()
        .iter()
        .map(|plane| 2 * u64::from(plane.width()) * u64::from(plane.height()))
        .sum();
    let (frame_time, line_time) = (seconds(plan.frame_time()), seconds(plan.line_time()));
    let data_rate = frame_bytes as f64 / frame_time;
    let sizes: Vec<String> = plan
        .planes()
        .iter()
        .map(|plane| format!("{} x {}", plane.width(), plane.height()))
        .collect();
    let rows = [
        (
            "Front end",
            afe.unwrap_or("none: the sensor's own limits").to_owned(),
        ),
        (
            "Pixel rate",
            format!("{} from each output", plan.pixel_rate()),
        ),
        (
            "Line",
            format!(
                "{} pixels in {}, {:.0} lines/s",
                plan.pixels_per_line(),
                plan.line_time(),
                1.0 / line_time
            ),
        ),
        (
            "Frame",
            format!(
                "{} lines in {}, {:.2} frames/s",
                plan.lines_per_frame(),
                plan.frame_time(),
                1.0 / frame_time
            ),
        ),
        ("Exposure", plan.exposure().to_string()),
        ("Flush", plan.time_in(Stage::Flush).to_string()),
        cadence(&plan),
        (
            "Picture",
            format!("{} pixels, {frame_bytes} bytes", sizes.join(", ")),
        ),
        (
            "Data rate",
            format!("{:.1} MB/s at 16 bits a pixel", data_rate / 1e6),
        ),
        ("Line buffer", format!("{} bytes", 2 * plan.buffer_len())),
    ];
    let waived = plan
        .waivers()
        .map(|waiver| ("Waived", waiver.name().to_owned()));
    let largest = plan
        .largest_signal()
        .map(|signal| ("Largest signal", signal.to_string()));
    let second = plan
        .second_exposure()
        .map(|time| ("Second exposure", time.to_string()));
    let table = columns(
        rows.into_iter()
            .chain(second)
            .chain(trigger_delay(&plan))
            .chain(largest)
            .chain(waived)
            .map(|(name, value)| [name.to_owned(), value]),
    );
    let json = json!({
        "sensor": part.name(),
        "outputs": plan.outputs().name(),
        "afe": afe,
        "pixel_rate_hz": plan.pixel_rate().get(),
        "pixels_per_line": plan.pixels_per_line(),
        "lines_per_frame": plan.lines_per_frame(),
        "line_time_ns": nanos(plan.line_time()),
        "frame_time_ns": nanos(plan.frame_time()),
        "frames_per_second": 1.0 / frame_time,
        "exposure_ns": nanos(plan.exposure()),
        "flush_time_ns": nanos(plan.time_in(Stage::Flush)),
        "single_shot_ns": nanos(plan.frame_period()),
        "frame_period_ns": nanos(plan.frame_period()),
        "second_exposure_ns": plan.second_exposure().map(nanos),
        "trigger_delay_ns": plan.trigger_delay().map(nanos),
        "width": plane.width(),
        "height": plane.height(),
        "frame_bytes": frame_bytes,
        "bytes_per_second": data_rate,
        "line_buffer_bytes": 2 * plan.buffer_len(),
        "largest_signal_e": plan.largest_signal().map(Electrons::get),
        "gate_edge_ns": nanos(plan.engine().gate_edge()),
        "video_delay_ns": nanos(plan.engine().video_delay()),
        "shortest_pulse_ns": nanos(plan.engine().shortest_pulse()),
        "waivers": waivers(&plan),
    });
    let mode = if part.sensor().geometry().is_linear() {
        args.readout.settings(part.sensor()).channels().name()
    } else {
        plan.outputs().name()
    };
    Ok(Report::new(
        format!("{}, {mode}\n{table}", part.name()),
        json,
    ))
}
