//! `ccd wave`.

use crate::commands::check;
use crate::commands::timing::{nanos, seconds, waivers};
use crate::outcome::{Failure, Outcome, Report};
use crate::output::{self, Output};
use crate::part;
use crate::readout::Readout;
use ccd_core::{Plan, Settings, Stage, Time};
use ccd_trace::Waveform;
use serde_json::json;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

/// The lines of an excerpt, unless `--lines` says otherwise.
const FEW_LINES: u32 = 3;

/// No panel shows an area sensor's exposure, so a longer one is not played out for a diagram.
const UNDRAWN_EXPOSURE: Time = Time::from_millis(1);

/// The most reset pulses that an excerpt's waits may take; they make about 600 MB of VCD.
const MAX_RESETS: f64 = 20e6;

#[derive(clap::Args)]
#[command(mut_arg("lines", |lines| lines.help("How many lines to write [default: 3]")))]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// The file to write: .vcd for a waveform viewer, .svg for a labelled timing diagram
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// Write the flush and every line to the VCD; this can take gigabytes
    #[arg(long)]
    whole_frame: bool,
    #[command(flatten)]
    readout: Readout,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let extension = args
        .out
        .extension()
        .map(|it| it.to_string_lossy().to_lowercase());
    let is_svg = match extension.as_deref() {
        Some("svg") => true,
        Some("vcd") => false,
        _ => {
            let name = args.out.display();
            return Err(Failure::usage(format!(
                "cannot tell the format of {name}; end its name with .vcd or .svg"
            )));
        }
    };
    let lines = args.readout.lines.filter(|_| !is_svg).unwrap_or(FEW_LINES);
    let is_whole = args.whole_frame && !is_svg;
    let mut settings = args.readout.settings(part.sensor());
    if !part.sensor().geometry().is_linear() && !settings.drift_scan() {
        settings = settings.with_lines(Settings::ENDLESS);
    } else if !is_whole {
        settings = settings.with_lines(lines);
    }
    let compile = |settings| {
        args.readout
            .compile(part.sensor(), &settings, args.readout.afe)
    };
    let mut plan = compile(settings)?;
    if is_svg
        && settings.exposure() > Some(UNDRAWN_EXPOSURE)
        && !settings.shutterless()
        && !part.sensor().geometry().is_linear()
    {
        plan = compile(settings.with_exposure(UNDRAWN_EXPOSURE))?;
    }
    let book = check::rule_book(&part)?;
    let waveform = match is_whole {
        true => Waveform::whole_frame(&plan, &book),
        false => Waveform::excerpt(&plan, &book, lines),
    };
    if !is_whole && waveform.resets_freely() {
        refuse_long_waits(&plan)?;
    }

    let name = args.out.display();
    let mut json = json!({
        "sensor": part.name(),
        "file": args.out.to_string_lossy(),
        "signals": waveform.clocks().iter().map(|clock| clock.name()).collect::<Vec<_>>(),
        "waivers": waivers(&plan),
    });
    if is_svg {
        let mode = match part.sensor().geometry().is_linear() {
            true => format!("{} channels", settings.channels().name()),
            false => format!("{} output", plan.outputs().name()),
        };
        let front_end = args
            .readout
            .afe
            .map_or(String::new(), |afe| format!(", {}", afe.name()));
        let title = format!("{}, {mode}, {}{front_end}", part.name(), plan.pixel_rate());
        output::write(&args.out, waveform.diagram(&title))?;
        return Ok(Report::new(
            format!("Wrote a timing diagram to {name}"),
            json,
        ));
    }

    let (length, timescale) = (
        write_vcd(&args.out, &part.name(), &waveform)?,
        waveform.timescale(),
    );
    json["duration_ns"] = nanos(length);
    json["timescale_ns"] = nanos(timescale);
    let rounded = if waveform.is_rounded() {
        ", to which the edges are rounded"
    } else {
        ""
    };
    let shortened = if waveform.has_quiet_waits() {
        "; long waits are drawn at rest, and --whole-frame has their clocks"
    } else {
        ""
    };
    let text =
        format!("Wrote {length} of clocks to {name}, in steps of {timescale}{rounded}{shortened}");
    Ok(Report::new(text, json))
}

fn refuse_long_waits(plan: &Plan) -> Result<(), Failure> {
    let exposure = match plan.settings().shutterless() {
        true => plan.frame_period(),
        false => plan.time_in(Stage::Expose),
    };
    let waits = seconds(exposure) + f64::from(FEW_LINES) * seconds(plan.line_time());
    let resets = waits * f64::from(plan.pixel_rate().get());
    if resets > MAX_RESETS {
        return Err(Failure::usage(format!(
            "R pulses {resets:.0} times in this exposure and its first lines, and the limit of an \
             excerpt is {MAX_RESETS}; shorten --exposure or the line period, or insist with \
             --whole-frame"
        )));
    }
    Ok(())
}

fn write_vcd(path: &Path, name: &str, waveform: &Waveform<'_>) -> Result<Time, Failure> {
    let output = Output::create(path)?;
    let progress = check::byte_counter(None);
    let out = BufWriter::with_capacity(1 << 20, progress.wrap_write(output.file()));
    let length = (waveform.write_vcd(name, out)).map_err(|cause| output.error(cause))?;
    output.commit()?;
    Ok(length)
}
