//! Where each captured word belongs.

use super::{Channel, Line, Plane, copy};
use crate::program::store::Slice;
use heapless::Vec;

/// A stretch of one output's samples, and its place in a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    /// The word that holds its first sample, and the one that holds its first usable dark sample.
    pub(crate) source: u32,
    pub(crate) dark: u32,
    /// Its place among the outputs that feed the line.
    pub(crate) place: u8,
    pub(crate) count: u16,
    /// The column of the first sample, and the distance to that of the next.
    pub(crate) origin: u16,
    pub(crate) stride: i8,
}

/// A run of passes that each yield a line of one plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stripe {
    pub(crate) channel: Channel,
    pub(crate) taps: Slice,
    pub(crate) row_stride: i8,
    pub(crate) width: u16,
    pub(crate) first_row: u16,
    pub(crate) first_pass: u16,
    /// `u16::MAX` for every pass.
    pub(crate) passes: u16,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Layout {
    /// The distance from one sample of an output to its next.
    pub(crate) interleave: u8,
    /// The first of the samples that give the black level, and their count.
    pub(crate) dark: (u16, u16),
    pedestal: Option<u16>,
    /// The words of one burst, and of a whole pass.
    pub(crate) slot_len: usize,
    pub(crate) raw_len: usize,
    pub(crate) stripes: Vec<Stripe, 5, u8>,
    pub(crate) taps: Vec<Tap, 14, u8>,
    pub(crate) planes: Vec<Plane, 4, u8>,
}

impl Layout {
    pub(crate) fn new(pedestal: Option<u16>) -> Self {
        Self {
            planes: Vec::new(),
            stripes: Vec::new(),
            taps: Vec::new(),
            interleave: 1,
            dark: (0, 0),
            slot_len: 0,
            raw_len: 0,
            pedestal,
        }
    }

    pub(crate) fn buffer_len(&self) -> usize {
        // Planes are listed narrowest first.
        self.raw_len + self.planes.last().map_or(0, |plane| plane.width.into())
    }

    /// The row that `stripe` gets from the frame's captured pass number `pass`, if any.
    pub(crate) fn row(&self, stripe: u8, pass: u32) -> Option<u32> {
        let stripe = self.stripes.get(usize::from(stripe))?;
        let index = pass.checked_sub(stripe.first_pass.into())?;
        let row = index
            .wrapping_mul(i32::from(stripe.row_stride) as u32)
            .wrapping_add(stripe.first_row.into());
        (stripe.passes == u16::MAX || index < stripe.passes.into()).then_some(row)
    }

    /// Builds a line from the words at the start of `buffer`, in the space after them.
    pub(crate) fn assemble<'a>(
        &self,
        stripe: u8,
        row: u32,
        buffer: &'a mut [u16],
    ) -> Option<Line<'a>> {
        let Stripe {
            channel,
            taps,
            width,
            ..
        } = *self.stripes.get(usize::from(stripe))?;
        let (raw, rest) = buffer.split_at_mut_checked(self.raw_len)?;
        let pixels = rest.get_mut(..width.into())?;
        let (mut black, mut outputs) = ([0; 4], 0);
        let interleave = usize::from(self.interleave);
        for tap in taps.of(&self.taps) {
            let level = copy::mean(raw.get(tap.dark as usize..)?, interleave, self.dark.1)?;
            *black.get_mut(usize::from(tap.place))? = level;
            outputs = outputs.max(tap.place + 1);
            let excess = self
                .pedestal
                .map_or(0, |pedestal| i32::from(level) - i32::from(pedestal));
            copy::place(
                raw.get(tap.source as usize..)?,
                interleave,
                tap,
                excess,
                pixels,
            )?;
        }
        Some(Line {
            channel,
            row,
            pixels,
            black,
            outputs,
        })
    }
}
