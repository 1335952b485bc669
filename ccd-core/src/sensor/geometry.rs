use super::taps::{self, Tap};
use crate::Outputs;
use core::ops::Range;

/// What a stretch of columns or rows holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Region {
    /// Register stages with no column behind them: no light, no dark current.
    Dummy,
    /// Shielded, but light may leak in.
    Dark,
    /// Shielded well enough to serve as the black level.
    UsableDark,
    /// Sensitive to light, but untested.
    Buffer,
    /// The picture.
    Active,
    /// For measuring the device.
    Test,
    /// Clocks beyond the end of the register: no pixels at all.
    Overscan,
}

/// A number of neighbouring columns or rows of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Span {
    region: Region,
    count: u16,
}

impl Span {
    /// `count` columns or rows of `region`.
    pub const fn new(region: Region, count: u16) -> Self {
        Self { region, count }
    }

    /// What it holds.
    pub const fn region(&self) -> Region {
        self.region
    }

    /// How many columns or rows.
    pub const fn count(&self) -> u16 {
        self.count
    }

    /// Where the first span of `region` starts among `spans`, and its count; else their total and 0.
    pub const fn find(mut spans: &[Self], region: Region) -> (u16, u16) {
        let mut start = 0u16;
        while let [span, rest @ ..] = spans {
            if span.region as u8 == region as u8 {
                return (start, span.count);
            }
            start = start.saturating_add(span.count);
            spans = rest;
        }
        (start, 0)
    }

    /// The sum of the counts of `spans`.
    pub const fn total(spans: &[Self]) -> u16 {
        // Overscan is not part of any sensor.
        Self::find(spans, Region::Overscan).0
    }
}

/// The columns, rows and outputs of a part.
///
/// Column 0 is nearest to the first output, and row 0 to its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Geometry {
    columns: &'static [Span],
    rows: &'static [Span],
    luma: &'static [Span],
    outputs: &'static [&'static str],
    /// Empty unless the part states them.
    pub(super) taps: &'static [Tap],
    /// The usable dark samples of a linear sensor with no chroma, found as it is described.
    luma_dark: Option<[u16; 2]>,
    whole_line: u16,
    is_reversible: bool,
}

impl Geometry {
    /// An area sensor with the named `outputs`: one; two, left and right; or four, bottom then top.
    /// With more than one, the active pixels must lie in the middle.
    pub const fn area(
        columns: &'static [Span],
        rows: &'static [Span],
        outputs: &'static [&'static str],
    ) -> Self {
        Self {
            columns,
            rows,
            luma: &[],
            outputs,
            taps: &[],
            luma_dark: None,
            whole_line: Span::total(columns),
            is_reversible: false,
        }
    }

    /// A linear sensor with three `chroma` arrays, and a `luma` array of half the pitch, which is
    /// empty if it has none.
    ///
    /// Its `outputs` are red, green and blue, and then the luma's low odd, low even, high odd and
    /// high even pixels, unless [`with_taps`](Self::with_taps) says otherwise.
    pub const fn linear(
        chroma: &'static [Span],
        luma: &'static [Span],
        outputs: &'static [&'static str],
    ) -> Self {
        Self {
            luma,
            ..Self::area(chroma, &[], outputs)
        }
    }

    /// What each output of a linear sensor delivers. Any chroma outputs come first. A part with
    /// no chroma gives its luma array's spans as both.
    #[must_use]
    pub const fn with_taps(mut self, taps: &'static [Tap]) -> Self {
        (self.taps, self.luma_dark) = (taps, None);
        if let ([], [_, ..]) = self.taps() {
            let dark = taps::luma_dark(&self);
            self.luma_dark = Some([dark.start, dark.end]);
        }
        self
    }

    /// A single output needs only `clocks` periods, as the last stages are empty.
    #[must_use]
    pub const fn with_whole_line(mut self, clocks: u16) -> Self {
        self.whole_line = clocks;
        self
    }

    /// Its datasheet lets the whole register run to the [right output](Outputs::SingleRight).
    #[must_use]
    pub const fn reversible(mut self) -> Self {
        self.is_reversible = true;
        self
    }

    /// The horizontal register from end to end; on a linear sensor, a chroma array.
    pub const fn columns(&self) -> &'static [Span] {
        self.columns
    }

    /// The rows that a frame reads; none on a linear sensor.
    pub const fn rows(&self) -> &'static [Span] {
        self.rows
    }

    /// The luma array of a linear sensor, its outputs interleaved.
    pub const fn luma(&self) -> &'static [Span] {
        self.luma
    }

    /// The names of the video outputs.
    pub const fn outputs(&self) -> &'static [&'static str] {
        self.outputs
    }

    /// The number of active columns.
    pub const fn width(&self) -> u16 {
        Span::find(self.columns, Region::Active).1
    }

    /// The number of active rows; 0 on a linear sensor.
    pub const fn height(&self) -> u16 {
        Span::find(self.rows, Region::Active).1
    }

    /// Whether the part is a line, not an area.
    pub const fn is_linear(&self) -> bool {
        self.rows.is_empty()
    }

    /// Whether the part can be read through `outputs`.
    pub const fn supports(&self, outputs: Outputs) -> bool {
        let needed = match outputs {
            Outputs::Single => return true,
            Outputs::SingleRight if !self.is_reversible => return false,
            Outputs::Dual | Outputs::SingleRight => 2,
            Outputs::DualVertical | Outputs::Quad => 4,
        };
        !self.is_linear() && self.outputs.len() >= needed
    }

    /// The pixel periods, from 0, in which every one of `outputs` delivers a usable dark column.
    pub(crate) const fn usable_dark(&self, outputs: Outputs) -> Range<u16> {
        if let Some([start, end]) = self.luma_dark {
            return start..end;
        }
        let (start, count) = Span::find(self.columns, Region::UsableDark);
        let end = start.saturating_add(count);
        let (mut spans, mut from_right) = (self.columns, 0u16);
        while outputs.reads_right()
            && let [others @ .., last] = spans
        {
            let until = from_right.saturating_add(last.count);
            if matches!(last.region, Region::UsableDark) {
                let later_start = if from_right > start {
                    from_right
                } else {
                    start
                };
                return later_start..if until < end { until } else { end };
            }
            (spans, from_right) = (others, until);
        }
        start..end
    }

    /// The taps of a linear sensor's chroma arrays, and those of its luma array.
    pub(crate) const fn taps(&self) -> (&'static [Tap], &'static [Tap]) {
        taps::split(match self.taps {
            [] => taps::usual(self.outputs.len(), !self.luma.is_empty()),
            stated => stated,
        })
    }

    /// The outputs of a linear sensor's luma array, which are the last of all.
    pub const fn luma_taps(&self) -> &'static [Tap] {
        self.taps().1
    }

    /// The periods that a single output needs for a line.
    pub const fn whole_line(&self) -> u16 {
        self.whole_line
    }
}
