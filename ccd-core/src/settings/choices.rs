//! The values that settings take.

use core::fmt;

/// Which outputs of an area sensor deliver the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Outputs {
    /// Output a, or the left one.
    #[default]
    Single,
    /// Outputs a and b: the left and right halves.
    Dual,
    /// Outputs a and c: the bottom and top halves.
    DualVertical,
    /// All four, a quadrant each.
    Quad,
    /// The right one alone, on a part whose whole register can run backwards.
    SingleRight,
}

impl Outputs {
    /// Every mode.
    pub const ALL: &'static [Self] = &[
        Self::Single,
        Self::Dual,
        Self::DualVertical,
        Self::Quad,
        Self::SingleRight,
    ];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Dual => "dual",
            Self::DualVertical => "dual-vertical",
            Self::Quad => "quad",
            Self::SingleRight => "single-right",
        }
    }

    pub(crate) const fn splits_line(self) -> bool {
        matches!(self, Self::Dual | Self::Quad)
    }

    /// Whether the left half of the register runs to the right.
    pub(crate) const fn reverses(self) -> bool {
        matches!(self, Self::SingleRight)
    }

    pub(crate) const fn reads_right(self) -> bool {
        self.splits_line() || self.reverses()
    }

    pub(crate) const fn splits_rows(self) -> bool {
        matches!(self, Self::DualVertical | Self::Quad)
    }
}

impl fmt::Display for Outputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Which arrays of a linear sensor are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channels {
    /// Red, green and blue.
    #[default]
    Chroma,
    /// The luma array.
    Luma,
    /// All four, with two luma lines to each chroma line.
    Both,
}

impl Channels {
    /// Every choice.
    pub const ALL: &'static [Self] = &[Self::Chroma, Self::Luma, Self::Both];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Chroma => "chroma",
            Self::Luma => "luma",
            Self::Both => "both",
        }
    }
}

/// The array that a line comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channel {
    /// The one array of an area sensor.
    Area,
    /// A linear sensor's red array.
    Red,
    /// Its green array.
    Green,
    /// Its blue array.
    Blue,
    /// Its luma array.
    Luma,
}

impl Channel {
    pub(crate) const COUNT: usize = Self::Luma as usize + 1;
}

/// The direction in which a window or bin is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Axis {
    /// Along a line.
    Columns,
    /// From line to line.
    Rows,
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Columns {
            "columns"
        } else {
            "rows"
        })
    }
}

/// What a frame is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FrameKind {
    /// A picture of the scene.
    #[default]
    Light,
    /// An exposure with the mechanical shutter shut. A camera that has none must be capped.
    Dark,
    /// A dark frame of the shortest exposure, whatever exposure is set.
    Bias,
    /// A picture of an even light. It is clocked as a light frame is.
    Flat,
}

impl FrameKind {
    /// Every kind.
    pub const ALL: &'static [Self] = &[Self::Light, Self::Dark, Self::Bias, Self::Flat];

    /// Its name in messages and options.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Light => "light",
            Self::Dark => "dark",
            Self::Bias => "bias",
            Self::Flat => "flat",
        }
    }

    /// Whether light is let in.
    pub const fn is_lit(self) -> bool {
        matches!(self, Self::Light | Self::Flat)
    }
}

/// A rectangle of pixels, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Window {
    x: u16,
    y: u16,
    width: u16,
    height: u16,
}

impl Window {
    /// The rectangle that starts at column `x` of row `y`.
    pub const fn new(x: u16, y: u16, width: u16, height: u16) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// Its first column.
    pub const fn x(&self) -> u16 {
        self.x
    }

    /// Its first row.
    pub const fn y(&self) -> u16 {
        self.y
    }

    /// Its number of columns.
    pub const fn width(&self) -> u16 {
        self.width
    }

    /// Its number of rows.
    pub const fn height(&self) -> u16 {
        self.height
    }

    /// Its start and its length along `axis`.
    pub(crate) fn along(&self, axis: Axis) -> (u16, u16) {
        match axis {
            Axis::Columns => (self.x, self.width),
            Axis::Rows => (self.y, self.height),
        }
    }
}

/// A timing rule that may be lifted. Minima and voltages cannot be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Waiver {
    /// The longest pixel period.
    PixelPeriod,
    /// The maxima of the vertical, shutter, dump and exposure gates.
    GateMaxima,
    /// That the reset gate is clocked without pause.
    ContinuousReset,
    /// That the lines of a scan come at an exact rate.
    LinePeriod,
}

impl Waiver {
    /// Every waiver.
    pub const ALL: &'static [Self] = &[
        Self::PixelPeriod,
        Self::GateMaxima,
        Self::ContinuousReset,
        Self::LinePeriod,
    ];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::PixelPeriod => "pixel-period",
            Self::GateMaxima => "gate-maxima",
            Self::ContinuousReset => "continuous-reset",
            Self::LinePeriod => "line-period",
        }
    }
}

/// A set of waivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Waivers(u8);

impl Waivers {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) const fn with(self, waiver: Waiver) -> Self {
        Self(self.0 | 1 << waiver as u8)
    }

    pub(crate) const fn contains(self, waiver: Waiver) -> bool {
        self.0 >> waiver as u8 & 1 == 1
    }
}
