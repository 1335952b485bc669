//! What is wrong with a pixel, and with a group of them.

use crate::Region;

/// How a major defect is classed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DefectKind {
    /// One pixel.
    Point,
    /// Pixels that touch by a side or corner.
    Cluster,
    /// A long run along a column, or a pixel hot enough to spoil its column.
    Column,
}

/// A point, cluster or column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Defect {
    pub(crate) kind: DefectKind,
    pub(crate) bounds: Region,
    pub(crate) pixels: usize,
}

impl Defect {
    /// Its class.
    pub const fn kind(&self) -> DefectKind {
        self.kind
    }

    /// The smallest rectangle around it, in active pixels from 0.
    pub const fn bounds(&self) -> Region {
        self.bounds
    }

    /// How many pixels it has.
    pub const fn pixels(&self) -> usize {
        self.pixels
    }
}

/// The verdict on one pixel. A slice of them, row after row, is a defect map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Mark(pub(crate) u16);

impl Mark {
    /// A pixel with nothing wrong.
    pub const GOOD: Self = Self(0);

    pub(crate) const MINOR: u16 = 1;
    pub(crate) const HOT: u16 = 1 << 1;
    pub(crate) const DARK: u16 = 1 << 2;
    pub(crate) const BRIGHT: u16 = 1 << 3;
    pub(crate) const DEAD: u16 = 1 << 4;
    pub(crate) const SATURATED: u16 = 1 << 5;
    pub(crate) const EXPOSURE: u16 = 1 << 6;
    pub(crate) const CLUSTER: u16 = 1 << 7;
    pub(crate) const COLUMN: u16 = 1 << 8;
    /// The bits from here up are working space for finding groups.
    pub(crate) const WORKING: u16 = 1 << 9;
    pub(crate) const MAJOR: u16 = Self::HOT | Self::DARK | Self::BRIGHT;

    #[inline]
    pub(crate) const fn has(self, any_of: u16) -> bool {
        self.0 & any_of != 0
    }

    #[inline]
    pub(crate) fn set_if(&mut self, bits: u16, condition: bool) {
        if condition {
            self.0 |= bits;
        }
    }

    /// The class of the defect that it belongs to, if it is a major defect.
    #[inline]
    pub const fn kind(self) -> Option<DefectKind> {
        if !self.has(Self::MAJOR) {
            None
        } else if self.has(Self::COLUMN) {
            Some(DefectKind::Column)
        } else if self.has(Self::CLUSTER) {
            Some(DefectKind::Cluster)
        } else {
            Some(DefectKind::Point)
        }
    }

    /// Past the major threshold in the dark.
    pub const fn is_hot(self) -> bool {
        self.has(Self::HOT)
    }

    /// Too dark in the light.
    pub const fn is_dark(self) -> bool {
        self.has(Self::DARK)
    }

    /// Too bright in the light.
    pub const fn is_bright(self) -> bool {
        self.has(Self::BRIGHT)
    }

    /// So dark in the light that it counts as dead.
    pub const fn is_dead(self) -> bool {
        self.has(Self::DEAD)
    }

    /// So hot that it counts as saturated.
    pub const fn is_saturated(self) -> bool {
        self.has(Self::SATURATED)
    }

    /// Past the minor threshold in the dark, and not a major defect.
    pub const fn is_minor(self) -> bool {
        self.has(Self::MINOR) && !self.has(Self::MAJOR)
    }

    /// Off from its neighbours while a linear part's exposure control is on.
    pub const fn fails_exposure_control(self) -> bool {
        self.has(Self::EXPOSURE)
    }
}
