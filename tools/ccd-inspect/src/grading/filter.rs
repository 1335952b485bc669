//! Finds a colour filter's phase, which no datasheet gives.

use crate::Region;
use ccd_core::Mosaic;
use ccd_core::sensor::Variant;

use super::seams::Grid;
use crate::image;

/// The filter to test by, and how it is known.
pub(super) fn choose(
    variant: Option<Variant>,
    stated: Option<Mosaic>,
    flat: &Grid,
) -> Result<Option<(Mosaic, &'static str)>, String> {
    let is_bayer = |mosaic: Mosaic| mosaic.bayer_name().is_some();
    match (stated, variant) {
        (Some(stated), Some(variant))
            if variant.mosaic().map(is_bayer) != Some(is_bayer(stated)) =>
        {
            Err(format!(
                "the flat names a colour filter that -{} does not have; check the ordering code",
                variant.code()
            ))
        }
        (Some(stated), _) => Ok(Some((stated, "as the file says"))),
        (None, _) => Ok(variant.and_then(|variant| variant.mosaic()).map(|mosaic| {
            let how = "fitted to the flat, in which red and blue cannot be told apart";
            (fit_phase(mosaic, flat), how)
        })),
    }
}

/// The phase that puts pixels of like level under one colour. A wrong one would mix colours.
fn fit_phase(usual: Mosaic, flat: &Grid) -> Mosaic {
    let levels = central_levels(flat);
    let misfit = |mosaic: Mosaic| -> f64 {
        let colour = |site: usize| mosaic.colour_at(site as u32 % 4, site as u32 / 4);
        let pairs = (0..16).flat_map(|a| (0..a).map(move |b| (a, b)));
        let alike = pairs.filter(|&(a, b)| colour(a) == colour(b));
        alike.map(|(a, b)| (levels[a] - levels[b]).powi(2)).sum()
    };
    // Only a far better fit moves it, so that noise does not choose among equals.
    image::phases(usual).fold(usual, |best, phase| {
        match misfit(phase) < misfit(best) / 4.0 {
            true => phase,
            false => best,
        }
    })
}

/// Whether the pixels of a tile differ by more than those of a monochrome part would.
pub(super) fn shows_in(flat: &Grid) -> bool {
    let levels = central_levels(flat);
    let brightest = levels.into_iter().fold(0.0, f64::max);
    levels.iter().any(|&level| level < 0.95 * brightest)
}

fn central_levels(flat: &Grid) -> [f64; 16] {
    let center = Region::new(flat.width / 2 - 64, flat.height() / 2 - 64, 128, 128);
    flat.site_levels(center).map(|level| level.unwrap_or(0.0))
}
