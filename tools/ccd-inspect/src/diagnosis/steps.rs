//! Finds outputs that differ in offset or gain by more than good ones do.

use super::layout::{Layout, Output, TILE};
use super::{Diagnosis, quantile};

/// Black levels may differ by this many times the noise of a pixel, and by this share of the light.
const OFFSET_IN_NOISE: f64 = 4.0;
const OFFSET_SHARE: f64 = 0.01;
/// The datasheets give 10 % as the most that two outputs differ in gain.
const GAIN_SHARE: f64 = 0.12;
/// Where the light is even or mirrored about a seam, the tiles there agree on the gain to this share.
const EVEN_SHARE: f64 = 0.06;

pub(super) fn examine(layout: &Layout, diagnosis: &mut Diagnosis) {
    // The colours of a scan are not parts of one picture.
    let is_one_picture = |a: &Output, b: &Output| (&a.columns, &a.rows) != (&b.columns, &b.rows);
    for (index, output) in layout.outputs.iter().enumerate().skip(1) {
        let first = &layout.outputs[0];
        if is_one_picture(first, output) {
            examine_offset(first, output, diagnosis);
        }
        let mut earlier = layout.outputs[..index].iter();
        let beside = earlier.find_map(|other| Some((other, gain(other, output)?)));
        if let Some((other, gain)) =
            beside.filter(|(_, gain)| gain.max(1.0 / gain) > 1.0 + GAIN_SHARE)
        {
            let message = format!(
                "there is a step between outputs: {} has {:+.0} % of gain against {}; give their \
                 converters the same gain with `with_gain`, and check both outputs' loads",
                output.name,
                100.0 * (gain - 1.0),
                other.name
            );
            diagnosis.find("gain_step", message);
        }
    }
}

fn examine_offset(first: &Output, output: &Output, diagnosis: &mut Diagnosis) {
    let ((black, noise), (own, own_noise)) = (first.black(), output.black());
    let light = first.mean(first.active.clone(), 0..first.rows.len()) - black;
    let allowed = (OFFSET_IN_NOISE * noise.max(own_noise)).max(OFFSET_SHARE * light);
    if (own - black).abs() > allowed.max(OFFSET_IN_NOISE) {
        let message = format!(
            "there is a step between outputs: black is at {own:.0} counts on {} and {black:.0} on \
             {}; match their converters' offsets with `with_offset`, or level each line with \
             --subtract-black (`with_black_at`)",
            output.name, first.name
        );
        diagnosis.find("offset_step", message);
    }
}

/// The gain of `output` over that of `other`, if they meet at a seam and the light there shows it.
fn gain(other: &Output, output: &Output) -> Option<f64> {
    let pair = [other, output];
    if pair.iter().any(|it| it.shift != Some(0)) {
        return None;
    }
    let meet = |a: Option<&usize>, b: Option<&usize>| {
        a.zip(b).is_some_and(|(a, b)| a.abs_diff(*b) <= 3 && a != b)
    };
    let [a, b] = pair.map(|it| it.columns.get(it.active.end - 1));
    let is_beside = other.rows == output.rows && meet(a, b);
    let is_above = other.columns == output.columns && meet(other.rows.last(), output.rows.last());
    let tiles = match (is_beside, is_above) {
        (true, _) => output.rows.len() / TILE,
        (_, true) => output.active.len() / TILE,
        _ => return None,
    };
    let blacks = pair.map(Output::black);
    // Both outputs end at the seam, so the tile `back` from the end lies that far from it.
    let level = |side: usize, tile: usize, back: usize| {
        let output = pair[side];
        let along = |start: usize| start + tile * TILE..start + (tile + 1) * TILE;
        let inward = |end: usize| end - (back + 1) * TILE..end - back * TILE;
        let mean = match is_beside {
            true => output.mean(inward(output.active.end), along(0)),
            false => output.mean(along(output.active.start), inward(output.rows.len())),
        };
        mean - blacks[side].0
    };
    let ratios = (0..tiles).filter_map(|tile| {
        let [near, next] = [0, 1].map(|back| [0, 1].map(|side| level(side, tile, back)));
        let is_lit = (0..2).all(|side| near[side] > 10.0 * blacks[side].1 + 10.0);
        let ratio = near[1] / near[0];
        // An edge of the scene can lie on the seam, but no output has twice the gain of another.
        let is_even = is_near(next[1] / next[0], ratio, EVEN_SHARE) && (0.45..2.2).contains(&ratio);
        (is_lit && is_even).then_some(ratio)
    });
    let ratios: Vec<_> = ratios.collect();
    let near = |to: f64, share| {
        ratios
            .iter()
            .copied()
            .filter(move |&it| is_near(it, to, share))
    };
    let commonest = *ratios
        .iter()
        .max_by_key(|&&it| near(it, EVEN_SHARE).count())?;
    // A step of gain runs all along the seam, and leaves little of it level.
    let (along, level) = (
        near(commonest, EVEN_SHARE).count(),
        near(1.0, GAIN_SHARE).count(),
    );
    let is_clear = 6 * along >= tiles && 3 * along >= ratios.len() && 3 * level < 2 * along;
    quantile(near(commonest, EVEN_SHARE), 0.5).filter(|_| is_clear)
}

fn is_near(value: f64, to: f64, share: f64) -> bool {
    (value / to).max(to / value) <= 1.0 + share
}
