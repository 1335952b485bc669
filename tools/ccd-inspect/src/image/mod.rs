//! A camera's image, and what its cards say about the pixels in it.

mod refusal;
mod scale;

use std::fmt;

use ccd_core::{Mosaic, Outputs, Time};

pub use self::refusal::Refusal;
pub use self::scale::Storage;
pub(crate) use self::scale::{Scale, clipped_share};
use crate::Region;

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

/// The header of an image, under its FITS keywords such as `EXPTIME` and `BIASSEC`.
pub trait Cards {
    /// The card's value, if it is text.
    fn text(&self, key: &str) -> Option<&str>;

    /// The card's value, if it is a finite number.
    fn number(&self, key: &str) -> Option<f64>;
}

/// Columns, rows and planes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) planes: usize,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {} pixels", self.width, self.height)?;
        if self.planes > 1 {
            write!(f, " in {} planes", self.planes)?;
        }
        Ok(())
    }
}

/// One image of raw counts, in which a NaN is a blank.
#[derive(Clone)]
pub struct Image<'a> {
    pub(crate) name: &'a str,
    pub(crate) shape: Shape,
    planes: Vec<&'a [f32]>,
    cards: Option<&'a dyn Cards>,
    storage: Storage,
    is_bottom_up: bool,
}

impl fmt::Debug for Image<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({:?}, {})", self.name, self.shape)
    }
}

impl<'a> Image<'a> {
    /// An image of one plane, or of red, green and blue ones, each in rows of `width` counts.
    ///
    /// Messages call it by `name`, which is usually that of its file.
    pub fn new(name: &'a str, width: usize, planes: &[&'a [f32]]) -> Result<Self, Refusal> {
        let lengths: Vec<_> = planes.iter().map(|plane| plane.len()).collect();
        let pixels = match lengths[..] {
            [pixels] => pixels,
            [red, green, blue] if red == green && red == blue => red,
            _ => 0,
        };
        if pixels == 0 || !pixels.is_multiple_of(width) {
            return Err(Refusal::new(format!(
                "{name} has planes of {lengths:?} values; it needs one plane or three alike, in \
                 whole rows of {width}"
            )));
        }
        Ok(Self {
            name,
            shape: Shape {
                width,
                height: pixels / width,
                planes: planes.len(),
            },
            planes: planes.to_vec(),
            cards: None,
            storage: Storage::Ample,
            is_bottom_up: false,
        })
    }

    /// Gives it a header, unless that says that it no longer holds counts.
    pub fn with_cards(mut self, cards: &'a dyn Cards) -> Result<Self, Refusal> {
        if cards.text("STRETCH").is_some() {
            return Err(Refusal::new(format!(
                "{} was stretched for viewing and no longer holds counts; capture to FITS",
                self.name
            )));
        }
        self.cards = Some(cards);
        Ok(self)
    }

    /// Says how its file stored the values.
    #[must_use]
    pub fn with_storage(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// Says whether its first row is the bottom one, which moves a Bayer pattern.
    #[must_use]
    pub fn with_bottom_row_first(self, is_bottom_up: bool) -> Self {
        Self {
            is_bottom_up,
            ..self
        }
    }

    pub(crate) fn row(&self, plane: usize, y: usize) -> &'a [f32] {
        &self.planes[plane][y * self.shape.width..][..self.shape.width]
    }

    pub(crate) fn scale(&self) -> Scale {
        Scale::of(self)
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
        let lossy = (self.storage == Storage::Lossy)
            .then(|| format!("{name} was compressed with loss, which changes its noise"));
        unread.chain(lossy).collect()
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.cards?.number(key)
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.cards?.text(key).map(str::trim)
    }

    pub(crate) fn whole(&self) -> Region {
        let shape = self.shape;
        Region::new(0, 0, shape.width, shape.height)
    }

    pub(crate) fn contains(&self, region: Region) -> bool {
        let shape = self.shape;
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
            let values = &self.row(plane, y)[region.columns()];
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

    pub(crate) fn is_binned(&self) -> bool {
        let bins = ["XBINNING", "YBINNING"].map(|key| self.number(key));
        bins.into_iter().flatten().any(|bin| bin != 1.0)
    }

    /// The outputs that the frame was read through, if it says.
    pub(crate) fn outputs(&self) -> Option<Outputs> {
        let stated = self.text("OUTPUTS")?;
        let mut modes = Outputs::ALL.iter().copied();
        modes.find(|mode| mode.name().eq_ignore_ascii_case(stated))
    }

    /// The colour filter at its first pixel, if its cards give one.
    pub fn colour_filter(&self) -> Result<Option<Mosaic>, Refusal> {
        self.mosaic().map_err(Refusal::new)
    }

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
        let top_row_is_odd = self.is_bottom_up && self.shape.height.is_multiple_of(2);
        if mosaic.bayer_name().is_some() && self.counts_bayer_from_top() && top_row_is_odd {
            mosaic = mosaic.shifted(0, 1);
        }
        Ok(Some(mosaic.shifted(offset("XBAYROFF"), offset("YBAYROFF"))))
    }

    /// Siril's convention, unless the file has no row order or is one of `ccd` without `CCDCONV`.
    fn counts_bayer_from_top(&self) -> bool {
        let is_ours = self.text("SENSOR").is_some() && self.number("PIXRATE").is_some();
        let has_order = self.text("ROWORDER").is_some_and(|text| !text.is_empty());
        has_order && (!is_ours || self.number("CCDCONV").is_some())
    }

    /// A section card. One that reaches outside the picture is from before a crop, and is ignored.
    pub(crate) fn section(&self, key: &str) -> Result<Option<Region>, String> {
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

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_section_in_range_is_read(x in 0..9999usize, y in 0..9999usize, w in 1..9999usize, h in 1..9999usize) {
            let text = format!("[{}:{},{}:{}]", x + 1, x + w, y + 1, y + h);
            prop_assert_eq!(parse_section(&text), Some(Region::new(x, y, w, h)));
        }

        #[test]
        fn a_damaged_section_is_refused_or_has_pixels(text in r"\[[0-9]{0,21}:[0-9 ]{1,3},.?[0-9]:[0-9]{1,21}\]") {
            if let Some(region) = parse_section(&text) {
                prop_assert!(!region.columns().is_empty() && !region.rows().is_empty());
            }
        }
    }
}
