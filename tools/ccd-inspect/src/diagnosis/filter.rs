//! Finds a colour filter's phase from a red target.

use ccd_core::{Colour, Mosaic};

use super::Diagnosis;
use super::layout::{Layout, Output, TILE};
use crate::image::Image;

/// Under a red target, red pixels are at least this many times as bright as green and blue ones.
const CONTRAST: f64 = 1.5;

type Sites = [[f64; TILE]; TILE];

pub(super) fn examine(
    frame: &Image,
    layout: &Layout,
    fitted: Option<Mosaic>,
    diagnosis: &mut Diagnosis,
) -> Result<(), String> {
    let (x, y) = (layout.origin.0 as u32, layout.origin.1 as u32);
    let stated = frame.mosaic()?.map(|mosaic| mosaic.shifted(x, y));
    let Some(assumed) = stated.or(fitted) else {
        return Ok(());
    };
    let usual = assumed
        .bayer_name()
        .map_or(Mosaic::SPARSE, |_| Mosaic::BAYER);
    let sites = sites(&layout.outputs[0], layout.origin);
    let phases = [(usual, ""), (usual.mirrored(), ",mirrored")]
        .into_iter()
        .flat_map(|(tile, suffix)| {
            (0..16).map(move |n| {
                (
                    tile.shifted(n % 4, n / 4),
                    format!("{},{}{suffix}", n % 4, n / 4),
                )
            })
        });
    let Some((_, option)) = phases
        .into_iter()
        .find(|(mosaic, _)| looks_red(*mosaic, &sites))
    else {
        let why = "the target is not red enough to show the filter's phase";
        diagnosis.warnings.push(why.into());
        return Ok(());
    };
    if !looks_red(assumed, &sites) {
        let message = format!(
            "if the target was red, the colour filter has another phase than the frame says; give \
             --filter-phase {option}, or shift the `Mosaic` by as much"
        );
        diagnosis.find("filter_phase", message);
    }
    diagnosis.filter_phase = Some(option);
    Ok(())
}

/// The light at each site of the tile that starts at the sensor's first active pixel.
fn sites(output: &Output, origin: (usize, usize)) -> Sites {
    let (black, shift) = (output.black().0, output.shift.unwrap_or(0));
    let site = |position: usize, origin: usize| (position + TILE - origin % TILE) % TILE;
    let mut sums = [[(0.0, 0.0); TILE]; TILE];
    for (line, &y) in output.lines().zip(&output.rows) {
        for place in output.active.clone() {
            if let Some(&count) = line.get(place.saturating_add_signed(shift)) {
                let (sum, pixels) =
                    &mut sums[site(y, origin.1)][site(output.columns[place], origin.0)];
                (*sum, *pixels) = (*sum + f64::from(count) - black, *pixels + 1.0);
            }
        }
    }
    sums.map(|row| row.map(|(sum, pixels)| sum / pixels))
}

fn looks_red(mosaic: Mosaic, sites: &Sites) -> bool {
    let (mut red, mut other) = (f64::INFINITY, 0.0f64);
    for (y, row) in (0..).zip(sites) {
        for (x, &light) in (0..).zip(row) {
            match mosaic.colour_at(x, y) {
                Colour::Red => red = red.min(light),
                Colour::Pan => {}
                _ => other = other.max(light),
            }
        }
    }
    red > CONTRAST * other
}
