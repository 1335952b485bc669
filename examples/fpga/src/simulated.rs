//! The parts of a simulated board: the gateware under Verilator, and the virtual sensor.

use crate::camera::{self, Parts};
use crate::options::{Options, Task};
use crate::{Result, ft601};
use ccd_core::{Mosaic, PowerPlan, Time};
use ccd_sim::{Bench, Filter, FrontEnd, Scene};
use emulate_fpga::{Rig, Setup};

pub(crate) fn run(options: &Options, power: &PowerPlan) -> Result {
    let (part, rate) = (&options.part, options.pixel_rate());
    let filter = match part.mosaic() {
        None => Filter::NONE,
        Some(mosaic) if mosaic == Mosaic::BAYER => Filter::BAYER,
        Some(_) => Filter::SPARSE,
    };
    let white = part.datasheet().performance().full_well();
    let bench = Bench::builder(*part.model().ok_or("the simulator lacks this part")?)
        .front_end(FrontEnd::ad9979(options.converters(), rate))
        .gate_edge(options.gate_edge())
        .shutter_time(options.shutter_time)
        .filter(filter)
        .scene(Scene::test_chart(white, time_to_fill(options)))
        .ideal();
    let setup = Setup {
        transfer: ft601::TRANSFER,
        transfers: ft601::TRANSFERS,
        ..Setup::new(rate)
    };
    let rig = Rig::new(bench.build()?, setup)?;

    let parts = Parts {
        rails: rig.rails(),
        fpga: rig.spi(),
        usb: rig.usb(),
        delay: rig.delay(),
    };
    let converters = (0..options.converters()).map(|chip| (rig.converter(chip), rig.delay()));
    let outcome = camera::run(options, power, parts, converters.collect());

    let mut complaints = rig.violations();
    let is_up = |&(rail, _): &_| rig.bench().voltage(rail).get() != 0;
    let left_up = power.levels().filter(is_up);
    complaints.extend(left_up.map(|(rail, _)| format!("{rail:?} was left up")));
    if complaints.is_empty() {
        eprintln!("the virtual sensor is powered down, and saw no rule broken");
        return outcome;
    }
    complaints.extend(outcome.err().map(|error| error.to_string()));
    Err(complaints.join("\n"))?
}

/// How long the chart's white takes to fill a well: twice the exposure, if that is known.
fn time_to_fill(options: &Options) -> Time {
    let plan = match &options.task {
        Task::Record(recording) => options.part.plan(&recording.settings()).ok(),
        Task::Serve { .. } => None,
    };
    let exposure = plan.map(|plan| plan.plane().exposure());
    let exposure = exposure.filter(|&time| time > Time::ZERO);
    exposure.unwrap_or(Time::from_millis(10)).scaled(2, 1)
}
