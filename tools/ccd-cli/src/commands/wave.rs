//! `ccd wave`.

use crate::commands::check;
use crate::commands::timing::{nanos, seconds, waivers};
use crate::outcome::{Failure, Outcome, Report, warn};
use crate::output::{self, Output};
use crate::part;
use crate::readout::Readout;
use ccd_core::{Plan, Settings, Stage, Time};
use ccd_trace::{Netlist, Waveform};
use serde_json::{Value, json};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

/// The lines of an excerpt, unless `--lines` says otherwise.
const FEW_LINES: u32 = 3;

/// Only a VCD shows an area sensor's exposure, so a longer one is not played out for the others.
const UNDRAWN_EXPOSURE: Time = Time::from_millis(1);

/// The most reset pulses that an excerpt's waits may take; they make about 600 MB of VCD.
const MAX_RESETS: f64 = 20e6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Vcd,
    Svg,
    Spice,
}

#[derive(clap::Args)]
#[command(mut_arg("lines", |lines| lines.help("How many lines to write [default: 3]")))]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// The file to write: .vcd for a waveform viewer, .svg for a labelled timing diagram, .cir for a circuit simulator
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// Write the flush and every line to the VCD; this can take gigabytes
    #[arg(long)]
    whole_frame: bool,
    /// Write only this many pixels of a line to the .cir file, with the gates at rest
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pixels: Option<u32>,
    #[command(flatten)]
    readout: Readout,
}

impl Args {
    fn format(&self) -> Result<Format, Failure> {
        let extension = self.out.extension().unwrap_or_default();
        let format = match &*extension.to_string_lossy().to_lowercase() {
            "vcd" => Format::Vcd,
            "svg" => Format::Svg,
            "cir" => Format::Spice,
            _ => {
                let name = self.out.display();
                return Err(Failure::usage(format!(
                    "cannot tell the format of {name}; end its name with .vcd, .svg or .cir"
                )));
            }
        };
        match format {
            Format::Spice if self.whole_frame => Err(Failure::usage(
                "a whole frame is too long for a circuit simulator; leave --whole-frame out",
            )),
            Format::Vcd | Format::Svg if self.pixels.is_some() => Err(Failure::usage(
                "--pixels is for a circuit simulator; end the file's name with .cir",
            )),
            _ => Ok(format),
        }
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (part, format) = (args.sensor.part()?, args.format()?);
    let is_svg = format == Format::Svg;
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
    if format != Format::Vcd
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

    if format == Format::Spice {
        let most = u32::from(plan.line_clocks().pixels());
        let netlist = match args.pixels {
            None => waveform.netlist(part.datasheet()),
            Some(pixels) if pixels <= most => waveform.netlist_of_pixels(part.datasheet(), pixels),
            Some(pixels) => {
                let why = format!("--pixels is {pixels}, and a line has {most}");
                return Err(Failure::usage(why));
            }
        };
        return write_netlist(&args.out, &netlist, json);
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

fn write_netlist(path: &Path, netlist: &Netlist, mut json: Value) -> Outcome {
    output::write(path, netlist.to_string())?;
    let (length, pins, unloaded) = (netlist.duration(), netlist.pins(), netlist.unloaded_pins());
    if !unloaded.is_empty() {
        let pins = unloaded.join(", ");
        warn(format!(
            "no capacitance is known for {pins}; add a capacitor of your own to the circuit"
        ));
    }
    json["duration_ns"] = nanos(length);
    json["pins"] = json!(pins);
    json["unloaded_pins"] = json!(unloaded);
    let (name, pins) = (path.display(), pins.join(" "));
    let text = format!("Wrote {length} of clocks to {name}. The sensor is: Xccd {pins} ccd");
    Ok(Report::new(text, json))
}
