//! The READOUT options that choose rows.

use super::apply;
use crate::value;
use ccd_core::{Settings, Time};

#[derive(clap::Args)]
pub(super) struct Rows {
    /// For a dim field: clear the register only after this many unwanted rows [default: what is safe in any light]
    #[arg(long, value_name = "N")]
    rows_per_clear: Option<u16>,
    /// Read some rows and skip some, over and over, such as 2,6
    #[arg(long, value_name = "READ,SKIP", value_parser = sampling, allow_hyphen_values = true)]
    sample: Option<(u16, u16)>,
    /// Sum H rows from row Y into one line; give up to 8, lowest first
    #[arg(long, value_name = "Y,H", value_parser = track, allow_hyphen_values = true)]
    track: Vec<(u16, u16)>,
    /// KAF-16801: COUNT exposures of the window's last ROWS, one each TIME, stored under a mask
    #[arg(long, value_name = "ROWS,TIME,COUNT", value_parser = kinetics, allow_hyphen_values = true)]
    kinetics: Option<(u16, Time, u16)>,
}

impl Rows {
    pub(super) fn apply(&self, mut settings: Settings) -> Settings {
        settings = apply(settings, self.rows_per_clear, Settings::with_rows_per_clear);
        settings = apply(settings, self.sample, |it, (read, skip)| {
            it.with_sampling(read, skip)
        });
        settings = apply(settings, &self.track, |it, &(y, height)| {
            it.with_track(y, height)
        });
        apply(settings, self.kinetics, |it, (rows, period, count)| {
            it.with_kinetics(rows, period, count)
        })
    }
}

fn pair(text: &str, form: &str) -> Result<(u16, u16), String> {
    match value::counts(text, &[',', ';'])?[..] {
        [first, second] => Ok((first, second)),
        _ => Err(format!("'{text}' is not {form}")),
    }
}

fn sampling(text: &str) -> Result<(u16, u16), String> {
    pair(text, "READ,SKIP, such as 2,6")
}

fn track(text: &str) -> Result<(u16, u16), String> {
    pair(text, "Y,H, such as 100,20")
}

fn kinetics(text: &str) -> Result<(u16, Time, u16), String> {
    let form = "ROWS,TIME,COUNT, such as 16,5ms,100";
    let [rows, period, count] = text.split([',', ';']).collect::<Vec<_>>()[..] else {
        return Err(format!("'{text}' is not {form}"));
    };
    let (rows, count) = pair(&format!("{rows},{count}"), form)?;
    Ok((rows, value::time(period)?, count))
}
