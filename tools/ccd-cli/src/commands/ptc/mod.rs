//! `ccd ptc`.

mod plot;
mod tables;

use std::path::PathBuf;

use ccd_core::{Colour, Window};
use ccd_inspect::series::Series;

use super::images::Files;
use crate::formats::chart;
use crate::outcome::{Outcome, Report, warn};
use crate::output;
use crate::readout::choice;
use crate::value;

const COLOURS: &[Colour] = &[Colour::Red, Colour::Green, Colour::Blue, Colour::Pan];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Two frames at each level of light, in any order; best with a bias pair and a saturated one
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The count of no charge [default: from a bias pair, or the files' cards]
    #[arg(long, value_name = "COUNTS", value_parser = value::number, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// The active pixels to measure, counted from 0 [default: the middle of the first output's]
    #[arg(long, value_name = "X,Y,W,H", value_parser = value::window, allow_hyphen_values = true)]
    roi: Option<Window>,
    /// Which pixels of a colour frame to measure [default: green if Bayer, pan if Sparse, red of planes]
    #[arg(long, alias = "color", ignore_case = true, value_parser = choice(COLOURS, colour_name))]
    colour: Option<Colour>,
    /// Draw the curve
    #[arg(long, value_name = "F.svg", value_parser = chart::path)]
    plot: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    output::check_apart(&args.plot, &args.files)?;
    let mut series = Series::new()
        .with_window(args.roi)
        .with_colour(args.colour)
        .with_offset(args.offset);
    for path in &args.files {
        let files = Files::read([path], false)?;
        series.add(&files.images()?[0], files.sensor())?;
    }
    let curve = series.measure()?;
    curve.warnings().iter().for_each(warn);
    if let Some(path) = &args.plot {
        output::write(path, plot::draw(&curve))?;
    }
    Ok(Report::new(tables::text(&curve), tables::json(&curve)))
}

fn colour_name(colour: Colour) -> &'static str {
    match colour {
        Colour::Red => "red",
        Colour::Green => "green",
        Colour::Blue => "blue",
        _ => "pan",
    }
}
