//! The SENSOR argument.

use crate::outcome::Failure;
use ccd_core::Electrons;
use ccd_host::{Part, Parts};
use std::sync::OnceLock;

/// A static, since clap's parsers can be given nothing but the text.
static PARTS: OnceLock<Parts> = OnceLock::new();

/// Has this run of the command know `parts`.
pub(crate) fn know(parts: Parts) {
    PARTS.get_or_init(|| parts);
}

pub(crate) fn known() -> &'static Parts {
    PARTS.get_or_init(Parts::built_in)
}

/// The names of the parts for which `has` holds.
fn names(has: impl Fn(&Part) -> bool) -> String {
    let parts = known().iter().filter(|part| has(part));
    let names: Vec<_> = parts.map(|part| part.sensor().name()).collect();
    names.join(", ")
}

pub(crate) fn parse(text: &str) -> Result<Part, ccd_host::Error> {
    known().find(text)
}

/// A sensor and its operating point.
#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// A part number such as kai-08051, or a full ordering code
    #[arg(value_name = "SENSOR", value_parser = known_name, required = true)]
    sensor: Option<String>,
    /// The operating point of a KAI-2020 or KAI-4021: the largest signal, in thousands of electrons [default: 20ke]
    #[arg(long, value_enum, ignore_case = true)]
    well: Option<Well>,
    /// The order of the vertical phases of a KAI-08051 or KAI-16050, which is inferred [default: descending]
    #[arg(long, value_enum, ignore_case = true)]
    phase_order: Option<PhaseOrder>,
}

fn known_name(text: &str) -> Result<String, ccd_host::Error> {
    parse(text).map(|_| text.to_owned())
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PhaseOrder {
    Descending,
    Ascending,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Well {
    #[value(name = "20ke", alias = "20")]
    Twenty = 20_000,
    #[value(name = "40ke", alias = "40")]
    Forty = 40_000,
    #[value(name = "80ke", alias = "80")]
    Eighty = 80_000,
}

impl Args {
    /// As it was typed. Only a command that can ask a camera lets it be unknown, or left out.
    pub(crate) fn name(&self) -> Option<&str> {
        self.sensor.as_deref()
    }

    pub(crate) fn part(&self) -> Result<Part, Failure> {
        self.operate(parse(self.name().unwrap_or_default())?)
    }

    /// `part` at the operating point that the options choose.
    pub(crate) fn operate(&self, mut part: Part) -> Result<Part, Failure> {
        if let Some(well) = self.well {
            let has_points = |part: &Part| part.wells().count() > 1;
            if !has_points(&part) {
                let parts = names(has_points);
                return Err(Failure::usage(format!(
                    "only these have operating points: {parts}; leave --well out"
                )));
            }
            let well = Electrons::new(well as u32);
            part = part.holding(well).ok_or_else(|| {
                let wells: Vec<_> = part.wells().map(|well| well.to_string()).collect();
                let (name, wells) = (part.name(), wells.join(", "));
                Failure::usage(format!("the {name} holds {wells}, and not {well}"))
            })?;
        }
        if let Some(order) = self.phase_order {
            let ascending = part.ascending().ok_or_else(|| {
                let parts = names(|part| part.ascending().is_some());
                Failure::usage(format!(
                    "only these have two phase orders: {parts}; leave --phase-order out"
                ))
            })?;
            if let PhaseOrder::Ascending = order {
                part = ascending;
            }
        }
        Ok(part)
    }
}

/// Only the letters and digits of a name, in upper case.
pub(crate) fn letters(text: &str) -> String {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .map(|letter| letter.to_ascii_uppercase())
        .collect()
}
