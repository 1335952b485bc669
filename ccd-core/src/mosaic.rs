//! Colour filter patterns.

use Colour::{Blue as B, Green as G, Pan as P, Red as R};
use core::{array, fmt};

/// The filter over one pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Colour {
    /// Red.
    Red,
    /// Green.
    Green,
    /// Blue.
    Blue,
    /// Clear.
    Pan,
}

/// A colour filter pattern, with its phase at pixel (0, 0).
///
/// No source gives the phase at the first active pixel of these sensors. Find yours by imaging
/// something red, and set it with [`shifted`](Self::shifted) and [`mirrored`](Self::mirrored).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Mosaic {
    tile: [[Colour; 4]; 4],
}

impl Mosaic {
    /// Bayer, starting green, red over blue, green.
    pub const BAYER: Self = Self {
        tile: [[G, R, G, R], [B, G, B, G], [G, R, G, R], [B, G, B, G]],
    };
    /// Sparse, starting clear, blue, clear, green.
    pub const SPARSE: Self = Self {
        tile: [[P, B, P, G], [B, P, G, P], [P, G, P, R], [G, P, R, P]],
    };

    /// The filter over column `x` of row `y`.
    pub const fn colour_at(&self, x: u32, y: u32) -> Colour {
        self.tile[y as usize % 4][x as usize % 4]
    }

    /// The pattern as seen from column `x` of row `y`.
    #[must_use]
    pub fn shifted(self, x: u32, y: u32) -> Self {
        Self::from_fn(|column, row| self.colour_at(column.wrapping_add(x), row.wrapping_add(y)))
    }

    /// The pattern with its rows in reverse. For the Sparse filter no shift has this effect.
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self::from_fn(|column, row| self.colour_at(column, 3 - row))
    }

    /// The first two rows of a Bayer pattern, as FITS and raw converters name them: `"GRBG"`.
    pub fn bayer_name(&self) -> Option<&'static str> {
        let phases = [
            ("GRBG", 0, 0),
            ("RGGB", 1, 0),
            ("BGGR", 0, 1),
            ("GBRG", 1, 1),
        ];
        phases
            .into_iter()
            .find(|&(_, x, y)| Self::BAYER.shifted(x, y) == *self)
            .map(|(name, ..)| name)
    }

    /// After how many columns and rows it repeats.
    pub(crate) const fn period(&self) -> u8 {
        let mut cell = 0;
        while cell < 16 {
            let (x, y) = (cell % 4, cell / 4);
            if self.colour_at(x, y) as u8 != self.colour_at(x % 2, y % 2) as u8 {
                return 4;
            }
            cell += 1;
        }
        2
    }

    /// The filters over row `y`.
    pub(crate) fn row(&self, y: u32) -> [Colour; 4] {
        self.tile[y as usize % 4]
    }

    /// The pattern that these of its rows make.
    pub(crate) fn with_rows(self, rows: [u32; 4]) -> Self {
        Self {
            tile: rows.map(|y| self.row(y)),
        }
    }

    fn from_fn(colour: impl Fn(u32, u32) -> Colour) -> Self {
        Self {
            tile: array::from_fn(|row| array::from_fn(|column| colour(column as u32, row as u32))),
        }
    }
}

impl fmt::Display for Mosaic {
    /// The four rows of the tile: `PBPG/BPGP/PGPR/GPRP`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, colour) in self.tile.as_flattened().iter().enumerate() {
            if index > 0 && index % 4 == 0 {
                f.write_str("/")?;
            }
            f.write_str(match colour {
                R => "R",
                G => "G",
                B => "B",
                P => "P",
            })?;
        }
        Ok(())
    }
}

/// Binning has added pixels of different colours, or skipping has broken their order, so the picture has no pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MixedColours {
    pub(crate) binning: (u16, u16),
}

impl fmt::Display for MixedColours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (columns, rows) = self.binning;
        if self.binning == (1, 1) {
            return f.write_str(
                "the rows that are skipped break the filter pattern; read and skip whole tiles",
            );
        }
        write!(
            f,
            "binning {columns}x{rows} mixes colours; only 1x1 keeps the filter pattern"
        )
    }
}

impl core::error::Error for MixedColours {}
