//! What a datasheet measures and counts, and how much of each it allows.

use ccd_core::sensor::Microlens;

use crate::Channel;

/// A uniformity figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Figure {
    /// In the dark: the highest average of a region less the lowest. In a line, each pixel is a region.
    DarkGlobal,
    /// In the dark: the deviation of the centre, scaled to 33 ms of integration.
    DarkCenter,
    /// The average dark current of good pixels.
    DarkCurrent,
    /// The average dark current of good pixels in the worst region.
    DarkRegion,
    /// In the light: the deviation of all pixels, over their signal.
    Global,
    /// In the light: the highest average of a region less the lowest, over the signal.
    PeakToPeak,
    /// In the light: the deviation of the centre's good pixels, over their signal.
    Center,
    /// In the light: the deviation of the worst region's good pixels, over their signal.
    Region,
    /// In a line: the worst span within 1000 pixels after a median of 5, over the signal.
    LowFrequency,
    /// In a line: the worst span within 50 pixels after a median of 5, over the signal.
    MediumFrequency,
    /// In a line: the span of all good pixels, over the signal.
    HighFrequency,
    /// In the dark: the deviation of the centre, as a voltage.
    DarkCenterSignal,
    /// In a line: the average dark current of a pixel, scaled to the datasheet's temperature.
    PixelCurrent,
    /// In a line with too much light: the average signal. Its limit is a minimum.
    Saturation,
}

impl Figure {
    /// What to call it in a table.
    pub const fn name(self) -> &'static str {
        self.name_and_unit().0
    }

    /// The unit of its values and limits.
    pub const fn unit(self) -> &'static str {
        self.name_and_unit().1
    }

    /// Whether its limit is the least that it may be, and not the most.
    pub const fn has_minimum(self) -> bool {
        matches!(self, Self::Saturation)
    }

    const fn name_and_unit(self) -> (&'static str, &'static str) {
        match self {
            Self::DarkGlobal => ("dark global", "mVpp"),
            Self::DarkCenter => ("dark center", "e- rms"),
            Self::DarkCurrent => ("dark current", "e-/s"),
            Self::DarkRegion => ("dark region", "e-/s"),
            Self::Global => ("global", "%rms"),
            Self::PeakToPeak => ("peak to peak", "%pp"),
            Self::Center => ("center", "%rms"),
            Self::Region => ("region", "%rms"),
            Self::LowFrequency => ("low frequency", "%pp"),
            Self::MediumFrequency => ("medium frequency", "%pp"),
            Self::HighFrequency => ("high frequency", "%pp"),
            Self::DarkCenterSignal => ("dark center", "mVrms"),
            Self::PixelCurrent => ("dark current", "pA"),
            Self::Saturation => ("saturation", "mV"),
        }
    }
}

/// The most that a figure may be, unless it [has a minimum](Figure::has_minimum).
///
/// Of a list of limits, the first that applies to a channel counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Limit {
    pub(crate) figure: Figure,
    pub(crate) max: Option<f64>,
    colour_only: bool,
    microlens: Option<Microlens>,
}

impl Limit {
    /// A limit in the figure's [unit](Figure::unit), for every channel and configuration.
    pub const fn new(figure: Figure, max: f64) -> Self {
        Self {
            max: Some(max),
            ..Self::none(figure)
        }
    }

    /// A figure that is measured but has no limit.
    pub const fn none(figure: Figure) -> Self {
        Self {
            figure,
            max: None,
            colour_only: false,
            microlens: None,
        }
    }

    /// Only for pixels under a red, green or blue filter.
    #[must_use]
    pub const fn colour_only(mut self) -> Self {
        self.colour_only = true;
        self
    }

    /// Only for parts known to have this microlens.
    #[must_use]
    pub const fn under(mut self, microlens: Microlens) -> Self {
        self.microlens = Some(microlens);
        self
    }

    pub(crate) fn find(
        limits: &[Self],
        figure: Figure,
        has_filter: bool,
        microlens: Option<Microlens>,
    ) -> Option<&Self> {
        limits.iter().find(|limit| {
            limit.figure == figure
                && (has_filter || !limit.colour_only)
                && (limit.microlens.is_none() || limit.microlens == microlens)
        })
    }
}

/// Something about defects that a grade limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Count {
    /// Major defective pixels, alone or in clusters. Those of columns are not among them.
    MajorPixels,
    /// Pixels past the minor threshold that are not major.
    MinorPixels,
    /// Major pixels that hardly answer to light.
    DeadPixels,
    /// Major pixels past the saturated threshold in the dark.
    SaturatedPixels,
    /// Groups of major pixels that touch by a side or corner.
    Clusters,
    /// The pixels of the largest cluster.
    ClusterSize,
    /// The longest run along a row in any cluster.
    ClusterWidth,
    /// Columns that hold a column defect.
    Columns,
    /// The most column defects side by side.
    ColumnWidth,
    /// Defects that are closer to another than the datasheet allows.
    Crowded,
    /// A line's chroma pixels that are bright in the dark.
    ChromaDarkField,
    /// A line's chroma pixels that are dark or bright in the light.
    ChromaBrightField,
    /// A line's chroma pixels that are off under exposure control.
    ChromaExposureControl,
    /// A line's luma pixels that are bright in the dark.
    LumaDarkField,
    /// A line's luma pixels that are dark or bright in the light.
    LumaBrightField,
    /// A line's luma pixels that are off under exposure control.
    LumaExposureControl,
    /// Those of [`MajorPixels`](Self::MajorPixels) that are defective in the dark.
    MajorDarkField,
    /// Those of [`MajorPixels`](Self::MajorPixels) that are defective in the light.
    MajorBrightField,
}

impl Count {
    pub(crate) const KINDS: usize = Self::MajorBrightField as usize + 1;

    /// What to call it in a table.
    pub const fn name(self) -> &'static str {
        match self {
            Self::MajorPixels => "major pixels outside columns",
            Self::MinorPixels => "minor pixels",
            Self::DeadPixels => "dead pixels",
            Self::SaturatedPixels => "saturated pixels",
            Self::Clusters => "clusters",
            Self::ClusterSize => "largest cluster",
            Self::ClusterWidth => "widest cluster",
            Self::Columns => "columns",
            Self::ColumnWidth => "widest column",
            Self::Crowded => "defects too close",
            Self::ChromaDarkField => "chroma dark field",
            Self::ChromaBrightField => "chroma bright field",
            Self::ChromaExposureControl => "chroma exposure control",
            Self::LumaDarkField => "luma dark field",
            Self::LumaBrightField => "luma bright field",
            Self::LumaExposureControl => "luma exposure control",
            Self::MajorDarkField => "major dark field",
            Self::MajorBrightField => "major bright field",
        }
    }

    /// The counts of a line's dark-field, bright-field and exposure-control defects.
    pub(crate) const fn of_line(channel: Channel) -> [Self; 3] {
        match channel {
            Channel::Luma => [
                Self::LumaDarkField,
                Self::LumaBrightField,
                Self::LumaExposureControl,
            ],
            _ => [
                Self::ChromaDarkField,
                Self::ChromaBrightField,
                Self::ChromaExposureControl,
            ],
        }
    }
}

/// A column of a datasheet's defect table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Grade<'a> {
    name: &'a str,
    allowances: &'a [(Count, u32)],
}

impl<'a> Grade<'a> {
    /// A grade and the most that it allows of each count.
    pub const fn new(name: &'a str, allowances: &'a [(Count, u32)]) -> Self {
        Self { name, allowances }
    }

    /// Its name in the datasheet.
    pub const fn name(&self) -> &'a str {
        self.name
    }

    /// The most that it allows of each count.
    pub const fn allowances(&self) -> &'a [(Count, u32)] {
        self.allowances
    }
}
