//! Colours, and the filter mosaics of area sensors.

use Colour::{Blue as B, Green as G, Pan as P, Red as R};

/// The light that a pixel accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Colour {
    /// Behind a red filter.
    Red,
    /// Behind a green filter.
    Green,
    /// Behind a blue filter.
    Blue,
    /// Behind no filter.
    Pan,
}

/// A colour mosaic, as a tile whose first cell lies on active pixel (0, 0).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Filter {
    pub(crate) tile: [[Colour; 4]; 4],
}

impl Filter {
    /// A monochrome sensor.
    pub const NONE: Self = Self { tile: [[P; 4]; 4] };
    /// Row 0 is green, red; row 1 is blue, green.
    pub const BAYER: Self = Self {
        tile: [[G, R, G, R], [B, G, B, G], [G, R, G, R], [B, G, B, G]],
    };
    /// Rows 0 to 3 are PBPG, BPGP, PGPR and GPRP, where P is panchromatic.
    pub const SPARSE: Self = Self {
        tile: [[P, B, P, G], [B, P, G, P], [P, G, P, R], [G, P, R, P]],
    };

    /// The same mosaic, starting at its cell (`x`, `y`).
    #[must_use]
    pub fn with_phase(mut self, x: u8, y: u8) -> Self {
        self.tile.rotate_left(usize::from(y % 4));
        self.tile
            .iter_mut()
            .for_each(|row| row.rotate_left(usize::from(x % 4)));
        self
    }

    /// The tile with its rows in reverse order, which for the sparse mosaic is not a shift.
    #[must_use]
    pub fn flipped(mut self) -> Self {
        self.tile.reverse();
        self
    }

    /// The colour over active pixel (`x`, `y`).
    pub const fn colour_at(&self, x: u32, y: u32) -> Colour {
        self.tile[y as usize % 4][x as usize % 4]
    }
}
