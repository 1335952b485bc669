//! `ccd ptc`.

mod banding;
mod curve;
mod doubts;
mod kinds;
mod pairs;
mod plot;
mod shot;

use std::path::PathBuf;

use ccd_core::{Colour, Window};
use ccd_inspect::ptc::Transfer;

use self::curve::Curve;
use self::shot::Shot;
use crate::formats::chart;
use crate::outcome::{Failure, Outcome, Report, warn};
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
    let mut warnings = Vec::new();
    let shots = read_shots(args, &mut warnings).map_err(Failure::usage)?;
    let pairs = pairs::find(&shots, &mut warnings).map_err(Failure::usage)?;
    let mut levels: Vec<_> = pairs.iter().map(|pair| pair.level).collect();
    let curve = Transfer::fit(&mut levels).map(|fit| Curve::new(&pairs, fit, args.offset));
    warnings.extend(curve.iter().flat_map(doubts::of));
    for warning in &warnings {
        warn(warning);
    }
    let curve = curve.map_err(|error| {
        let cause = match pairs.len() {
            0 => "the files make no pair".into(),
            1 => "the files make only one pair".into(),
            _ => error.to_string(),
        };
        Failure::usage(format!(
            "{cause}; give two frames at each of two or more levels, such as no light and half \
             of saturation"
        ))
    })?;
    if let Some(path) = &args.plot {
        output::write(path, plot::draw(&curve))?;
    }
    Ok(Report::new(curve.text(), curve.json(&warnings)))
}

fn read_shots(args: &Args, warnings: &mut Vec<String>) -> Result<Vec<Shot>, String> {
    let mut shots: Vec<Shot> = Vec::new();
    for path in &args.files {
        let shot = Shot::read(path, args, warnings)?;
        shot.check_like(shots.first().unwrap_or(&shot))?;
        for other in &shots {
            shot.scale.check_like(&other.scale)?;
        }
        shots.push(shot);
    }
    kinds::assign(&mut shots);
    Ok(shots)
}

fn colour_name(colour: Colour) -> &'static str {
    match colour {
        Colour::Red => "red",
        Colour::Green => "green",
        Colour::Blue => "blue",
        _ => "pan",
    }
}
