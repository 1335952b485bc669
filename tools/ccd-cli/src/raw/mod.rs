//! A camera's file, and what its cards say about the pixels in it.

mod scale;

use std::path::Path;

use ccd_core::{Mosaic, Outputs, Time};
use ccd_inspect::Region;

pub(crate) use self::scale::{Scale, clipped_share};
use crate::formats::picture::{self, Picture, Storage};

/// What capture programs write as the colour pattern of a monochrome camera.
const NO_FILTER: &[&str] = &[
    "",
    "none",
    "invalid",
    "mono",
    "monochrome",
    "n/a",
    "no",
    "false",
];

/// The cards that a measurement would take a number from.
const NUMBERS: &[&str] = &[
    "EXPTIME", "EXPOSURE", "CCD-TEMP", "BLACKLVL", "XBAYROFF", "YBAYROFF",
];

/// One image of raw counts.
pub(crate) struct RawFrame {
    pub(crate) name: String,
    pub(crate) picture: Picture,
}

impl RawFrame {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let picture = picture::read(path).map_err(|error| error.to_string())?;
        Self::new(path, picture)
    }

    pub(crate) fn read_all(path: &Path) -> Result<Vec<Self>, String> {
        let pictures = picture::read_all(path).map_err(|error| error.to_string())?;
        let frames = pictures.into_iter().map(|picture| Self::new(path, picture));
        frames.collect()
    }

    fn new(path: &Path, picture: Picture) -> Result<Self, String> {
        let name = path.display().to_string();
        if picture.header().text("STRETCH").is_some() {
            return Err(format!(
                "{name} was stretched for viewing and no longer holds counts; capture to FITS"
            ));
        }
        Ok(Self { name, picture })
    }

    pub(crate) fn scale(&self) -> Scale {
        Scale::of(&self.name, &self.picture)
    }

    /// What the file says that cannot be used, or that may bias a measurement.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let name = &self.name;
        let unread = NUMBERS.iter().filter_map(|key| {
            let text = self.text(key).filter(|text| !text.is_empty())?;
            (self.number(key).is_none()).then(|| {
                format!("{name} has {key} = {text:?}, which is not a number and was ignored")
            })
        });
        let lossy = (self.picture.storage() == Storage::Lossy)
            .then(|| format!("{name} was compressed with loss, which changes its noise"));
        unread.chain(lossy).collect()
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.picture.header().number(key)
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.picture.header().text(key).map(str::trim)
    }

    pub(crate) fn whole(&self) -> Region {
        let shape = self.picture.shape();
        Region::new(0, 0, shape.width, shape.height)
    }

    pub(crate) fn contains(&self, region: Region) -> bool {
        let shape = self.picture.shape();
        region.columns().end <= shape.width && region.rows().end <= shape.height
    }

    /// The picture without its dark and overscan pixels.
    pub(crate) fn active(&self) -> Result<Region, String> {
        let stated = self.section("DATASEC")?.or(self.section("TRIMSEC")?);
        Ok(stated.unwrap_or(self.whole()))
    }

    /// The values in `region`, which must be inside the picture, with their column and row.
    pub(crate) fn pixels(
        &self,
        plane: usize,
        region: Region,
    ) -> impl Iterator<Item = (usize, usize, f32)> {
        region.rows().flat_map(move |y| {
            let values = &self.picture.row(plane, y)[region.columns()];
            (region.columns().zip(values)).map(move |(x, &value)| (x, y, value))
        })
    }

    /// The colours of a scan may each have their own.
    pub(crate) fn exposure(&self, plane: usize) -> Option<Time> {
        let keys = [
            ["EXPTIMER", "EXPTIMEG", "EXPTIMEB"][plane],
            "EXPTIME",
            "EXPOSURE",
        ];
        let seconds = keys.into_iter().find_map(|key| self.number(key))?;
        (seconds >= 0.0).then(|| Time::from_picos((seconds * 1e12).round() as u64))
    }

    /// The black level that the file gives, and the card that gives it.
    pub(crate) fn black(&self, plane: usize) -> Result<Option<(f64, &'static str)>, String> {
        // A trimmed file often keeps the card of an overscan that it no longer has.
        let active = self.active()?;
        let overlaps =
            |a: std::ops::Range<_>, b: std::ops::Range<_>| a.start < b.end && b.start < a.end;
        // Plain BIASSEC runs on past the first output's rows.
        let number = self.text("BIASSEC1").map_or("", |_| "1");
        let overscan = self.section(&format!("BIASSEC{number}"))?.filter(|bias| {
            !overlaps(bias.columns(), active.columns()) || !overlaps(bias.rows(), active.rows())
        });
        let measured = overscan.and_then(|bias| midmean(self.pixels(plane, bias).map(|p| p.2)));
        let stated = self.number("BLACKLVL").filter(|_| plane == 0);
        let stated = stated.map(|level| (level, "BLACKLVL"));
        let card = match self.text("BIASSEC") == self.text("DARKSEC") {
            true => "DARKSEC",
            false => "BIASSEC",
        };
        Ok(measured.map(|level| (level, card)).or(stated))
    }

    /// The outputs that the frame was read through, if it says.
    pub(crate) fn outputs(&self) -> Option<Outputs> {
        let stated = self.text("OUTPUTS")?;
        let mut modes = Outputs::ALL.iter().copied();
        modes.find(|mode| mode.name().eq_ignore_ascii_case(stated))
    }

    /// The colour filter at the file's first pixel, if it says.
    pub(crate) fn mosaic(&self) -> Result<Option<Mosaic>, String> {
        let stated = self.text("BAYERPAT").or(self.text("CFAPAT"));
        let means_none = |text: &str| NO_FILTER.iter().any(|it| it.eq_ignore_ascii_case(text));
        let Some(stated) = stated.filter(|text| !means_none(text)) else {
            return Ok(None);
        };
        let is_stated = |mosaic: &Mosaic| {
            let names = [mosaic.bayer_name().unwrap_or_default(), &mosaic.to_string()];
            names.iter().any(|name| name.eq_ignore_ascii_case(stated))
        };
        let mosaic = (phases(Mosaic::BAYER).chain(phases(Mosaic::SPARSE))).find(is_stated);
        let mut mosaic = mosaic.ok_or_else(|| {
            let name = &self.name;
            format!("{name} has the colour pattern {stated:?}; it must be one such as RGGB")
        })?;
        let offset = |key| self.number(key).unwrap_or(0.0).rem_euclid(4.0) as u32;
        if mosaic.bayer_name().is_some() && self.counts_bayer_from_top() {
            let height = self.picture.shape().height;
            mosaic = self.picture.row_order().turn(mosaic, height);
        }
        Ok(Some(mosaic.shifted(offset("XBAYROFF"), offset("YBAYROFF"))))
    }

    /// Siril's convention, unless the file has no row order or is from the first release of `ccd`.
    fn counts_bayer_from_top(&self) -> bool {
        let is_ours = self.text("SENSOR").is_some() && self.number("PIXRATE").is_some();
        let has_order = self.text("ROWORDER").is_some_and(|text| !text.is_empty());
        has_order && (!is_ours || self.number("CCDCONV").is_some())
    }

    /// A section card. One that reaches outside the picture is from before a crop, and is ignored.
    fn section(&self, key: &str) -> Result<Option<Region>, String> {
        let Some(text) = self.text(key).filter(|text| !text.is_empty()) else {
            return Ok(None);
        };
        let region = parse_section(text);
        // Some cameras write zeros for a section that they do not have.
        if region.is_none() && text.contains(|c: char| c.is_alphanumeric() && c != '0') {
            let name = &self.name;
            return Err(format!(
                "{name} has {key} = {text:?}; it must be like [1:1600,1:1200]"
            ));
        }
        Ok(region.filter(|&region| self.contains(region)))
    }
}

/// Every way that a filter can lie, itself first.
pub(crate) fn phases(mosaic: Mosaic) -> impl Iterator<Item = Mosaic> {
    let shifts = |mosaic: Mosaic| (0..16).map(move |n| mosaic.shifted(n % 4, n / 4));
    shifts(mosaic).chain(shifts(mosaic.mirrored()))
}

/// Whether the lines are parted between outputs, and whether the rows are.
pub(crate) fn seams(outputs: Outputs) -> (bool, bool) {
    (
        matches!(outputs, Outputs::Dual | Outputs::Quad),
        matches!(outputs, Outputs::DualVertical | Outputs::Quad),
    )
}

/// The mean of the middle half: defects do not move it, and it is not held to whole counts.
pub(crate) fn midmean(values: impl Iterator<Item = f32>) -> Option<f64> {
    let mut values: Vec<_> = values.filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f32::total_cmp);
    let quarter = values.len() / 4;
    mean(values[quarter..values.len() - quarter].iter().copied())
}

/// The mean of the values that are not blank.
pub(crate) fn mean(values: impl Iterator<Item = f32>) -> Option<f64> {
    let values = values.filter(|value| !value.is_nan());
    let (sum, count) = values.fold((0.0, 0.0), |(sum, n), v| (sum + f64::from(v), n + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// `[first:last,first:last]`, counted from 1.
fn parse_section(text: &str) -> Option<Region> {
    let span = |text: &str| {
        let (from, to) = text.split_once(':')?;
        let (from, to): (usize, usize) = (from.trim().parse().ok()?, to.trim().parse().ok()?);
        let start = from.min(to).checked_sub(1)?;
        Some((start, from.max(to) - start))
    };
    // A third axis names the colour planes.
    let mut axes = text.strip_prefix('[')?.strip_suffix(']')?.split(',');
    let ((x, width), (y, height)) = (span(axes.next()?)?, span(axes.next()?)?);
    Some(Region::new(x, y, width, height))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn sections_count_from_one_and_may_be_padded_or_reversed() {
        let expected = Some(Region::new(16, 0, 512, 520));
        assert_eq!(parse_section("[  17: 528,   1: 520]"), expected);
        assert_eq!(parse_section("[528:17,1:520]"), expected);
        assert_eq!(parse_section("[0:10,1:5]"), None);
    }

    /// The first release wrote this of a red scene, with `ROWORDER` at `BOTTOM-UP`.
    #[test]
    fn a_file_of_the_first_release_keeps_its_bayer_phase() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
        let raw = RawFrame::read(&folder.join("tests/files/first-release-red.fits")).unwrap();
        let mosaic = raw.mosaic().unwrap().unwrap();
        let brightest = raw.pixels(0, raw.whole()).map(|p| p.2).fold(0.0, f32::max);
        for (x, y, count) in raw.pixels(0, raw.whole()) {
            let is_red = mosaic.colour_at(x as u32, y as u32) == ccd_core::Colour::Red;
            assert_eq!(is_red, count > brightest / 2.0, "({x}, {y})");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_section_is_refused_or_has_pixels(text in r"\[[0-9]{0,21}:[0-9 ]{1,3},.?[0-9]:[0-9]{1,21}\]") {
            if let Some(region) = parse_section(&text) {
                prop_assert!(!region.columns().is_empty() && !region.rows().is_empty());
            }
        }
    }
}
