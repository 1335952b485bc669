//! A capture on the virtual board, through the same drivers as firmware uses.

use super::{Job, scene};
use crate::cards::Facts;
use crate::commands::timing::{nanos, waivers};
use crate::formats::picture::RowOrder;
use crate::front_end::{Chip, FrontEnd, VideoPath, ZeroCount};
use crate::outcome::{Failure, Outcome, Report, warn};
use crate::part::Part;
use crate::{readout, value};
use afe_drivers::{Ad9826, Ad9979};
use ccd_core::board::Afe;
use ccd_core::{
    Electrons, Line, Millivolts, Mosaic, Plan, PowerPlan, PoweredDown, Rail, Voltages, Waiver,
};
use ccd_sim::rules::{Violation, WaiverClass};
use ccd_sim::{Bench, Filter, Model};
use serde_json::{Value, json};
use std::fmt::Display;
use std::path::PathBuf;
use std::time::SystemTime;

#[derive(clap::Args)]
#[group(id = "virtual-board")]
#[command(next_help_heading = "Virtual board")]
pub(super) struct Args {
    /// A FITS, PNG or TIFF picture to image [default: a test chart]. A FITS of the active size is
    /// in electrons; any other is stretched to fit, with its peak at 80 % of a full well
    #[arg(long, value_name = "FILE")]
    pub(super) scene: Option<PathBuf>,
    /// Multiply the light; 0 gives a dark frame [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = value::number, allow_hyphen_values = true)]
    light: Option<f64>,
    /// Fix the noise [default: new each time]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// No noise, dark current or loss, and one gain and offset for all outputs
    #[arg(long)]
    pub(super) ideal: bool,
    /// The sensor's temperature [default: 25]
    #[arg(long, value_name = "DEGREES", value_parser = value::number, allow_hyphen_values = true)]
    celsius: Option<f64>,
}

pub(super) fn run(args: &super::Args, part: Part) -> Outcome {
    let (sensor, board) = (part.sensor(), &args.board);
    let light = board.light.unwrap_or(1.0);
    if !(0.0..=10_000.0).contains(&light) {
        return Err(Failure::usage(format!(
            "--light {light} is outside its range of 0 to 10000"
        )));
    }
    let picture = board.scene.as_deref().map(scene::read).transpose()?;
    let channels = args.readout.settings(sensor).channels();
    let job = Job::new(
        args,
        part,
        picture
            .as_ref()
            .map(|picture| scene::scan_lines(picture, sensor, channels)),
    )?;
    let model = Model::named(sensor.name())
        .ok_or_else(|| Failure::usage(format!("no simulator for the {}", sensor.name())))?;

    let (columns, rows) = job.settings.binning();
    let signal = Millivolts::new(
        part.datasheet.performance().full_swing().get() * i32::from(columns * rows),
    );
    let (afe, plan, video) = fit_front_end(&job, signal)?;
    video.mention_divider();

    let order = picture
        .as_ref()
        .map_or(RowOrder::BottomUp, |picture| picture.row_order());
    let celsius = board.celsius.unwrap_or(25.0);
    let outputs = sensor.geometry().outputs().len();
    let chips = outputs.div_ceil(args.readout.afe_inputs().into());
    let mut bench = Bench::builder(model)
        .front_end(video.simulated(chips))
        .scene(scene::build(
            &job,
            &plan,
            &model,
            picture,
            light as f32,
            board.ideal,
        ))
        .filter(filter(&job))
        .tick(plan.engine().tick())
        .gate_edge(plan.engine().gate_edge())
        .celsius(celsius)
        .seed(board.seed.unwrap_or_else(|| {
            std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), ())
        }));
    if part.is_ascending() {
        bench = bench.ascending_phases();
    }
    if board.ideal {
        bench = bench.ideal();
    }
    let bench = bench.build().map_err(Failure::usage)?;

    let facts = Facts {
        simulated: true,
        afe: Some(afe.name()),
        pixel_rate: plan.pixel_rate(),
        line_time: plan.line_time(),
        exposures: plan
            .planes()
            .iter()
            .map(|plane| (plane.channel(), plane.exposure()))
            .collect(),
        volts_per_count: video.volts_per_count(),
        bits: plan.converter().bits(),
        celsius: Some(celsius),
        started: SystemTime::now(),
        waivers: waivers(&plan),
    };
    let mut delay_lines = Vec::new();
    let mut recorder = job.recorder(&facts, order, &mut delay_lines)?;
    let mut zeros = ZeroCount::default();
    let take = Take {
        bench: &bench,
        plan: &plan,
        chips,
        power: power(&part)?,
        record: &mut |line| {
            zeros.add(line);
            recorder.record(line)
        },
    };
    match video.chip {
        Chip::Ad9826(config) => take.with(|chip| Ad9826::new(bench.spi(chip), config)),
        Chip::Ad9979(config) => {
            take.with(|chip| Ad9979::new(bench.spi(chip), bench.delay(), config))
        }
    }?;
    let mut violations = bench.violations();
    violations.retain(|violation| !is_waived(violation, &plan));
    if !violations.is_empty() {
        return Ok(broken(&violations));
    }
    for overload in bench.overloads() {
        warn(overload);
    }
    recorder.finish()?;
    zeros.warn();
    Ok(job.report(&facts))
}

/// The front end that was named; or else the usual one, unless only the other has the gain and
/// offset that were asked for.
fn fit_front_end(
    job: &Job<'_>,
    signal: Millivolts,
) -> Result<(FrontEnd, Plan, VideoPath), Failure> {
    let (sensor, options) = (job.part.sensor(), &job.args.readout);
    let path = |afe| {
        let rate = readout::pixel_rate(sensor, &job.settings, Some(afe));
        VideoPath::new(
            (afe, options.afe_inputs()),
            rate,
            signal,
            options.adjustment(),
        )
    };
    let fit = |afe| {
        Ok((
            afe,
            options.compile(sensor, &job.settings, Some(afe))?,
            path(afe)?,
        ))
    };
    let usual = options.afe.unwrap_or_else(|| choose_front_end(job, signal));
    let other = match usual {
        FrontEnd::Ad9826 => FrontEnd::Ad9979,
        FrontEnd::Ad9979 => FrontEnd::Ad9826,
    };
    match path(usual) {
        Err(refusal) if options.afe.is_none() => fit(other).map_err(|_: Failure| refusal),
        _ => fit(usual),
    }
}

/// The AD9826 where it can run the rate or is needed, and else the faster AD9979.
fn choose_front_end(job: &Job<'_>, signal: Millivolts) -> FrontEnd {
    let slow = |rate| rate <= FrontEnd::AD9826_FASTEST;
    let needed = job.settings.binning().0 > 1
        || signal > FrontEnd::AD9979_LARGEST
        || slow(job.part.sensor().pixel_timing().usual());
    if job.settings.pixel_rate().map_or(needed, slow) {
        FrontEnd::Ad9826
    } else {
        FrontEnd::Ad9979
    }
}

fn filter(job: &Job<'_>) -> Filter {
    let phase = job.args.filter_phase.unwrap_or_default();
    let tile = tile(&job.part);
    if phase.mirrored { tile.flipped() } else { tile }.with_phase(phase.x, phase.y)
}

/// The virtual sensor's colour filter, in its default phase.
pub(crate) fn tile(part: &Part) -> Filter {
    match part.mosaic() {
        None => Filter::NONE,
        Some(mosaic) if mosaic == Mosaic::BAYER => Filter::BAYER,
        Some(_) => Filter::SPARSE,
    }
}

/// Nominal voltages, and the VAB that the virtual sensor's container would show.
pub(crate) fn power(part: &Part) -> Result<PowerPlan, Failure> {
    let mut voltages = Voltages::nominal(part.sensor());
    if part.sensor().rail(Rail::Sub).is_some() {
        let deep = part.datasheet.performance().full_well() > Electrons::new(20_000);
        voltages = voltages.with(
            Rail::Sub,
            Millivolts::new(if deep { 10_000 } else { 12_000 }),
        );
    }
    voltages.check().map_err(Failure::broken)
}

struct Take<'a> {
    bench: &'a Bench,
    plan: &'a Plan,
    chips: usize,
    power: PowerPlan,
    record: &'a mut dyn FnMut(&Line<'_>) -> Result<(), Failure>,
}

impl Take<'_> {
    /// Runs the camera with each `chip` of the board.
    fn with<A: Afe<Error: Display>>(self, chip: impl Fn(usize) -> A) -> Result<(), Failure> {
        match self.chips {
            1 => self.on([0].map(chip)),
            2 => self.on([0, 1].map(chip)),
            3 => self.on([0, 1, 2].map(chip)),
            4 => self.on([0, 1, 2, 3].map(chip)),
            _ => self.on([0, 1, 2, 3, 4, 5, 6].map(chip)),
        }
    }

    fn on(self, afe: impl Afe<Error: Display>) -> Result<(), Failure> {
        let camera = PoweredDown::new((self.bench.rails(), self.bench.clocks(), afe), self.power);
        let biased = camera.power_up().map_err(Failure::broken)?;
        let mut camera = biased.start(self.plan.clone()).map_err(Failure::broken)?;
        let mut buffer = vec![0; self.plan.buffer_len()];
        let mut reader = camera.read(&mut buffer).map_err(Failure::broken)?;
        while let Some(line) = reader.next_line().map_err(Failure::broken)? {
            (self.record)(&line)?;
        }
        drop(reader);
        let biased = camera.stop().map_err(Failure::broken)?;
        biased.power_down().map(drop).map_err(Failure::broken)
    }
}

fn is_waived(violation: &Violation, plan: &Plan) -> bool {
    plan.waivers().any(|waiver| {
        matches!(
            (waiver, violation.waiver()),
            (Waiver::PixelPeriod, Some(WaiverClass::PixelPeriod))
                | (Waiver::GateMaxima, Some(WaiverClass::GateMaxima))
                | (Waiver::ContinuousReset, Some(WaiverClass::ContinuousReset))
        )
    })
}

fn broken(violations: &[Violation]) -> Report {
    let json = violations
        .iter()
        .map(|it| json!({ "rule": it.rule(), "at_ns": nanos(it.at()), "message": it.message() }));
    let lines: String = violations
        .iter()
        .map(|violation| format!("\n  {violation}"))
        .collect();
    let failure = Failure::broken(format!(
        "the virtual sensor saw rules broken, so nothing was written:{lines}"
    ));
    Report::new("", json!({ "violations": json.collect::<Value>() })).failing(failure)
}
