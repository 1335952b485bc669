//! Where each captured word belongs.

use super::{Line, Plane, copy};
use crate::program::store::Slice;
use crate::{Channel, Rows, Window};
use heapless::Vec;

/// A stretch of one output's samples, and its place in a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    /// The word that holds its first sample, and the one that holds its first usable dark sample.
    pub(crate) source: u32,
    pub(crate) dark: u32,
    /// Which of the outputs that feed the line it comes from.
    pub(crate) output: u8,
    pub(crate) count: u16,
    /// The column of the first sample, and the distance to that of the next.
    pub(crate) origin: u16,
    pub(crate) stride: i8,
}

/// A register as a source of rows: each pass that it is read in yields a row of one plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowSource {
    pub(crate) channel: Channel,
    pub(crate) width: u16,
    pub(crate) first_row: u16,
    pub(crate) row_stride: i8,
    pub(crate) first_pass: u16,
    /// How many passes yield a row, unless all do.
    pub(crate) passes: Option<u16>,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The active pixels that are read, before binning.
    pub(crate) window: Window,
    /// What is done with its rows, unless all are read.
    pub(crate) rows: Vec<Rows, { Rows::MAX_WORDS }>,
    pub(crate) pixels_per_line: u16,
    /// The distance from one sample of an output to its next.
    pub(crate) interleave: u8,
    /// How many samples give the black level.
    pub(crate) dark_samples: u16,
    pub(crate) pedestal: Option<u16>,
    /// The words of one burst, and of a whole pass.
    pub(crate) slot_len: usize,
    pub(crate) raw_len: usize,
    /// Each with its segments.
    pub(crate) sources: Vec<(RowSource, Slice), 5>,
    pub(crate) segments: Vec<Segment, 14>,
    pub(crate) planes: Vec<Plane, 4>,
}

impl Layout {
    pub(crate) const EMPTY: Self = Self {
        window: Window::new(0, 0, 0, 0),
        rows: Vec::new(),
        pixels_per_line: 0,
        interleave: 0,
        dark_samples: 0,
        pedestal: None,
        slot_len: 0,
        raw_len: 0,
        sources: Vec::new(),
        segments: Vec::new(),
        planes: Vec::new(),
    };

    pub(crate) fn buffer_len(&self) -> usize {
        // Planes are listed narrowest first.
        self.raw_len + self.planes.last().map_or(0, |plane| plane.width.into())
    }

    /// The row that `source` yields in the frame's captured pass number `pass`, if any.
    pub(crate) fn row(&self, source: u8, pass: u32) -> Option<u32> {
        let (source, _) = self.sources.get(usize::from(source))?;
        let index = pass.checked_sub(source.first_pass.into())?;
        let row = index
            .wrapping_mul(i32::from(source.row_stride).cast_unsigned())
            .wrapping_add(source.first_row.into());
        source
            .passes
            .is_none_or(|passes| index < passes.into())
            .then_some(row)
    }

    /// Builds a line from the words at the start of `buffer`, in the space after them.
    pub(crate) fn assemble<'a>(
        &self,
        source: u8,
        row: u32,
        buffer: &'a mut [u16],
    ) -> Option<Line<'a>> {
        let (source, segments) = self.sources.get(usize::from(source))?;
        let (raw, rest) = buffer.split_at_mut_checked(self.raw_len)?;
        let pixels = rest.get_mut(..source.width.into())?;
        let (mut black, mut outputs) = ([0; 4], 0);
        let interleave = usize::from(self.interleave);
        for segment in segments.of(&self.segments) {
            let dark = raw.get(segment.dark as usize..)?;
            let level = copy::mean(dark, interleave, self.dark_samples)?;
            *black.get_mut(usize::from(segment.output))? = level;
            outputs = outputs.max(segment.output + 1);
            let excess = self
                .pedestal
                .map_or(0, |pedestal| i32::from(level) - i32::from(pedestal));
            let samples = raw.get(segment.source as usize..)?;
            copy::place(samples, interleave, segment, excess, pixels)?;
        }
        Some(Line {
            channel: source.channel,
            row,
            pixels,
            black,
            outputs,
            is_late: false,
        })
    }
}
