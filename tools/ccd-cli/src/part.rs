//! Finding a sensor by its part number or ordering code.

use crate::outcome::Failure;
use ccd_core::sensor::{Datasheet, Variant};
use ccd_core::{Mosaic, Sensor};
use ccd_kai::{kai_2020, kai_08051, kai_16050};

pub(crate) static DATASHEETS: [&Datasheet; 5] = [
    &kai_08051::DATASHEET,
    &kai_16050::DATASHEET,
    &kai_2020::DATASHEET,
    &ccd_kaf::kaf_16801::DATASHEET,
    &ccd_kli::kli_4104::DATASHEET,
];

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
        let Some(&datasheet) = DATASHEETS
            .iter()
            .find(|sheet| typed.starts_with(&letters(sheet.sensor().name())))
        else {
            let names: Vec<&str> = DATASHEETS
                .iter()
                .map(|sheet| sheet.sensor().name())
                .collect();
            return Err(format!("no such sensor; choose from {}", names.join(", ")));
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
            format!("{name}-{}", variant.code())
        })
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
    /// The KAI-2020's operating point: the largest signal, in thousands of electrons [default: 20ke]
    #[arg(long, value_enum, ignore_case = true)]
    well: Option<Well>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Well {
    #[value(name = "20ke", alias = "20")]
    Twenty,
    #[value(name = "40ke", alias = "40")]
    Forty,
    #[value(name = "80ke", alias = "80")]
    Eighty,
}

impl Args {
    pub(crate) fn part(&self) -> Result<Part, Failure> {
        let Some(well) = self.well else {
            return Ok(self.sensor);
        };
        if !std::ptr::eq(self.sensor.datasheet, &kai_2020::DATASHEET) {
            return Err(Failure::usage(
                "only the KAI-2020 has operating points; leave --well out",
            ));
        }
        let datasheet = match well {
            Well::Twenty => &kai_2020::DATASHEET,
            Well::Forty => &kai_2020::DATASHEET_40KE,
            Well::Eighty => &kai_2020::DATASHEET_80KE,
        };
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
