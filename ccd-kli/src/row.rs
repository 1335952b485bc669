//! One strip of the scene, as all the arrays saw it.

use ccd_core::Channel;

/// A registered row. A channel that is not read has no pixels.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Row<'a> {
    number: u32,
    /// For each colour, the lines on either side of the row; the same one twice if it is centred.
    chroma: [[&'a [u16]; 2]; 3],
    /// The luma line of the row, between its neighbours.
    luma: [&'a [u16]; 3],
}

impl<'a> Row<'a> {
    pub(crate) fn new(number: u32, chroma: [[&'a [u16]; 2]; 3], luma: [&'a [u16]; 3]) -> Self {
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
        let [first, second] = match channel {
            Channel::Red => self.chroma[0],
            Channel::Green => self.chroma[1],
            Channel::Blue => self.chroma[2],
            Channel::Luma => [self.luma[1]; 2],
            _ => [&[][..]; 2],
        };
        first
            .iter()
            .zip(second)
            .map(|(&first, &second)| first.midpoint(second))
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
        let [before, own, after] = self.luma.map(|line| line.as_chunks::<2>().0);
        chroma.zip(before.iter().zip(own).zip(after)).flat_map(
            move |(((red, green), blue), ((before, own), after))| {
                let sum = |pair: &[u16; 2]| signal(pair[0]) + signal(pair[1]);
                // A chroma pixel covers this luma line and half of each neighbour.
                let covered = (sum(before) + 2 * sum(own) + sum(after) + 4) / 8;
                own.map(|luma| {
                    [red, green, blue].map(|colour| {
                        let scaled = (signal(colour) * signal(luma) + covered / 2)
                            .checked_div(covered)
                            .unwrap_or(signal(colour));
                        u16::try_from(scaled.saturating_add(black.into())).unwrap_or(u16::MAX)
                    })
                })
            },
        )
    }
}
