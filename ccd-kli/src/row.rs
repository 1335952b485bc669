//! One strip of the scene, as all the arrays saw it.

use ccd_core::Channel;

/// The parts into which a luma line is divided, where a position lies between two lines.
pub(crate) const PARTS: u32 = 256;
const CHROMA_PARTS: u32 = 2 * PARTS;

/// The two chroma lines on either side of a row.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Between<'a> {
    pub(crate) newer: &'a [u16],
    pub(crate) older: &'a [u16],
    /// How far the row lies from the newer, in [`PARTS`] of a luma line.
    pub(crate) distance: u32,
}

/// A registered row. A channel that is not read has no pixels.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Row<'a> {
    number: u32,
    chroma: [Between<'a>; 3],
    /// The luma line of the row, with two neighbours on each side.
    luma: [&'a [u16]; 5],
}

impl<'a> Row<'a> {
    pub(crate) fn new(number: u32, chroma: [Between<'a>; 3], luma: [&'a [u16]; 5]) -> Self {
        Self {
            number,
            chroma,
            luma,
        }
    }

    /// Its place in the registered picture, from 0.
    pub const fn number(&self) -> u32 {
        self.number
    }

    /// The pixels of `channel`, at that array's own pitch.
    pub fn pixels(&self, channel: Channel) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        let alone = |line| Between {
            newer: line,
            older: line,
            distance: 0,
        };
        let Between {
            newer,
            older,
            distance,
        } = match channel {
            Channel::Red => self.chroma[0],
            Channel::Green => self.chroma[1],
            Channel::Blue => self.chroma[2],
            Channel::Luma => alone(self.luma[2]),
            _ => alone(&[]),
        };
        newer.iter().zip(older).map(move |(&newer, &older)| {
            let sum = u32::from(newer) * (CHROMA_PARTS - distance) + u32::from(older) * distance;
            (sum / CHROMA_PARTS) as u16
        })
    }

    /// Red, green and blue at the luma array's pitch; nothing unless both kinds of array are read.
    ///
    /// Each luma pixel takes the colour of the chroma pixel over it, scaled by its own brightness
    /// against the luma that the chroma pixel covers. `black` is the level of no light in every
    /// channel: the pedestal given to [`Settings::with_black_at`](ccd_core::Settings::with_black_at).
    pub fn colour(&self, black: u16) -> impl Iterator<Item = [u16; 3]> + use<'a> {
        let signal = move |value: u16| u32::from(value.saturating_sub(black));
        let chroma = self
            .pixels(Channel::Red)
            .zip(self.pixels(Channel::Green))
            .zip(self.pixels(Channel::Blue));
        // A chroma line covers the luma line at its centre and half of each neighbour. A row
        // between two chroma lines has the mean of both.
        let is_between = self.chroma[1].distance.abs_diff(PARTS) < PARTS / 2;
        let weights = if is_between {
            [1, 2, 2, 2, 1]
        } else {
            [0, 2, 4, 2, 0]
        };
        let luma = self.luma.map(|line| line.as_chunks::<2>().0);
        let pairs = chroma.zip(luma[2]).enumerate();
        pairs.flat_map(move |(column, (((red, green), blue), own))| {
            let sums = luma.iter().zip(weights).map(|(line, weight)| {
                line.get(column)
                    .map_or(0, |pair| weight * (signal(pair[0]) + signal(pair[1])))
            });
            let covered = (sums.sum::<u32>() + 8) / 16;
            own.map(|luma| {
                [red, green, blue].map(|colour| {
                    let scaled = (signal(colour) * signal(luma) + covered / 2)
                        .checked_div(covered)
                        .unwrap_or(signal(colour));
                    u16::try_from(scaled.saturating_add(black.into())).unwrap_or(u16::MAX)
                })
            })
        })
    }
}
