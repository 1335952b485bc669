//! Finding a sensor by its part number or ordering code.

use crate::outcome::Failure;
use ccd_core::sensor::{Datasheet, Variant};
use ccd_core::{Mosaic, Sensor};
use ccd_kai::{kai_2020, kai_4021, kai_08051, kai_11002, kai_16050};

/// One part, and the other ways to run it.
struct Entry {
    usual: &'static Datasheet,
    /// For larger signals.
    deeper: &'static [&'static Datasheet],
    /// With the other reading of the vertical phase order.
    ascending: Option<&'static Datasheet>,
}

impl Entry {
    const fn of(usual: &'static Datasheet) -> Self {
        Self {
            usual,
            deeper: &[],
            ascending: None,
        }
    }
}

/// Every part that `ccd` knows. The simulator's model and the grading limits are found by its name.
#[rustfmt::skip]
const PARTS: &[Entry] = &[
    Entry { ascending: Some(&kai_08051::DATASHEET_ASCENDING), ..Entry::of(&kai_08051::DATASHEET) },
    Entry { ascending: Some(&kai_16050::DATASHEET_ASCENDING), ..Entry::of(&kai_16050::DATASHEET) },
    Entry { deeper: &[&kai_2020::DATASHEET_40KE, &kai_2020::DATASHEET_80KE], ..Entry::of(&kai_2020::DATASHEET) },
    Entry::of(&ccd_kaf::kaf_16801::DATASHEET),
    Entry::of(&ccd_kli::kli_4104::DATASHEET),
    Entry { deeper: &[&kai_4021::DATASHEET_40KE, &kai_4021::DATASHEET_80KE], ..Entry::of(&kai_4021::DATASHEET) },
    Entry::of(&kai_11002::DATASHEET),
];

/// Each part, run in the usual way.
pub(crate) static DATASHEETS: [&Datasheet; PARTS.len()] = {
    let (mut all, mut index) = ([PARTS[0].usual; _], 0);
    while index < PARTS.len() {
        all[index] = PARTS[index].usual;
        index += 1;
    }
    all
};

/// The names of the parts for which `has` holds.
fn names(has: impl Fn(&Entry) -> bool) -> String {
    let entries = PARTS.iter().filter(|entry| has(entry));
    entries
        .map(|entry| entry.usual.sensor().name())
        .collect::<Vec<_>>()
        .join(", ")
}

/// A sensor as named on the command line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) datasheet: &'static Datasheet,
    /// What its ordering code says, if one was given.
    pub(crate) variant: Option<Variant>,
}

impl Part {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let typed = letters(text);
        // The KAI-08051 is often written without its leading zero.
        let typed = typed
            .strip_prefix("KAI8")
            .map_or(typed.clone(), |rest| format!("KAI08{rest}"));
        let Some(datasheet) = DATASHEETS
            .into_iter()
            .find(|sheet| typed.starts_with(&letters(sheet.sensor().name())))
        else {
            return Err(format!("no such sensor; choose from {}", names(|_| true)));
        };
        let name = datasheet.sensor().name();
        if typed == letters(name) {
            return Ok(Self {
                datasheet,
                variant: None,
            });
        }
        match datasheet.variant(&typed) {
            Ok(variant) => Ok(Self {
                datasheet,
                variant: Some(variant),
            }),
            Err(error) => Err(format!(
                "{error}; write {name} alone, or with one of {}",
                datasheet.codes().join(", ")
            )),
        }
    }

    pub(crate) fn sensor(&self) -> &'static Sensor {
        self.datasheet.sensor()
    }

    /// The ordering code if one was given, else the part number.
    pub(crate) fn name(&self) -> String {
        let name = self.sensor().name();
        self.variant.map_or(name.to_owned(), |variant| {
            // An older type letter follows the number directly.
            let hyphen = if variant.code().contains('-') {
                "-"
            } else {
                ""
            };
            format!("{name}{hyphen}{}", variant.code())
        })
    }

    /// Whether it is clocked with the other reading of its vertical phase order.
    pub(crate) fn is_ascending(&self) -> bool {
        PARTS
            .iter()
            .filter_map(|entry| entry.ascending)
            .any(|sheet| std::ptr::eq(sheet, self.datasheet))
    }

    /// Whether it is run at an operating point for larger signals.
    pub(crate) fn is_deeper(&self) -> bool {
        let mut deeper = PARTS.iter().flat_map(|entry| entry.deeper);
        deeper.any(|&sheet| std::ptr::eq(sheet, self.datasheet))
    }

    /// Its colour filter pattern in the default phase, if it has one.
    pub(crate) fn mosaic(&self) -> Option<Mosaic> {
        self.variant.and_then(|variant| variant.mosaic())
    }
}

/// A sensor and its operating point.
#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// A part number such as kai-08051, or a full ordering code
    #[arg(value_name = "SENSOR", value_parser = Part::parse)]
    sensor: Part,
    /// The operating point of a KAI-2020 or KAI-4021: the largest signal, in thousands of electrons [default: 20ke]
    #[arg(long, value_enum, ignore_case = true)]
    well: Option<Well>,
    /// The order of the vertical phases of a KAI-08051 or KAI-16050, which is inferred [default: descending]
    #[arg(long, value_enum, ignore_case = true)]
    phase_order: Option<PhaseOrder>,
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
    pub(crate) fn part(&self) -> Result<Part, Failure> {
        let mut datasheet = self.sensor.datasheet;
        let entry = PARTS
            .iter()
            .find(|entry| std::ptr::eq(entry.usual, datasheet));
        if let Some(well) = self.well {
            let deeper = entry
                .map(|entry| entry.deeper)
                .filter(|deeper| !deeper.is_empty())
                .ok_or_else(|| {
                    let parts = names(|entry| !entry.deeper.is_empty());
                    Failure::usage(format!(
                        "only these have operating points: {parts}; leave --well out"
                    ))
                })?;
            let holds = |sheet: &&Datasheet| sheet.performance().full_well().get() == well as u32;
            datasheet = deeper.iter().copied().find(holds).unwrap_or(datasheet);
        }
        if let Some(order) = self.phase_order {
            let ascending = entry.and_then(|entry| entry.ascending).ok_or_else(|| {
                let parts = names(|entry| entry.ascending.is_some());
                Failure::usage(format!(
                    "only these have two phase orders: {parts}; leave --phase-order out"
                ))
            })?;
            if let PhaseOrder::Ascending = order {
                datasheet = ascending;
            }
        }
        Ok(Part {
            datasheet,
            ..self.sensor
        })
    }
}

/// Only the letters and digits of a name, in upper case.
pub(crate) fn letters(text: &str) -> String {
    text.chars()
        .filter(|letter| letter.is_alphanumeric())
        .map(|letter| letter.to_ascii_uppercase())
        .collect()
}
