//! Lining up the four arrays, which see each part of the scene at different times.

use crate::Row;
use ccd_core::{Channel, Line, Plan};
use core::fmt;

const CHANNELS: [Channel; 4] = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma];
const BLUE: usize = 2;
const LUMA: usize = 3;

/// How far red, green and blue lie from the luma array in luma lines, less half a line.
const DISTANCE: [i32; 3] = [42, 60, 24];

/// Which way the scene moves. It must move one chroma pixel, 10 um, in each chroma line period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Direction {
    /// It passes the luma array, then blue, red and green.
    LumaFirst,
    /// It passes the green array, then red, blue and luma.
    GreenFirst,
}

/// Why lines cannot be registered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RegistrationError {
    /// The plan is not a linear sensor's, or has margins.
    WrongPlan,
    /// The buffer is shorter than [`Registration::buffer_len`].
    BufferTooSmall {
        /// The length needed.
        needed: usize,
        /// The length given.
        given: usize,
    },
    /// A line was left out, repeated or is of another scan. Start a new registration.
    OutOfOrder {
        /// The channel of the line given.
        channel: Channel,
        /// Its row.
        row: u32,
    },
}

impl fmt::Display for RegistrationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongPlan => {
                f.write_str("only a linear sensor's plan without margins can be registered")
            }
            Self::BufferTooSmall { needed, given } => write!(
                f,
                "the buffer has {given} words; registration needs {needed}"
            ),
            Self::OutOfOrder { channel, row } => {
                write!(f, "{channel:?} line {row} is not the next of this scan")
            }
        }
    }
}

impl core::error::Error for RegistrationError {}

/// The latest lines of one channel.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Ring {
    start: usize,
    width: usize,
    depth: usize,
    newest: usize,
    next_row: u32,
    /// How many luma lines older than the newest luma line its part of a finished row is.
    age: usize,
}

/// Delays each channel until all have seen the same strip of the scene, in a buffer of fixed size.
///
/// With luma, it gives a row for each luma line. Each even one has a chroma line centred on it;
/// those between get the mean of two.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Registration<'a> {
    buffer: &'a mut [u16],
    rings: [Ring; 4],
    /// The lines of the pacing channel that are still to come before the first row.
    warming: u32,
    rows: u32,
}

impl<'a> Registration<'a> {
    /// The length of buffer that [`new`](Self::new) needs, in `u16`s.
    pub fn buffer_len(plan: &Plan, direction: Direction) -> usize {
        rings(plan, direction)
            .iter()
            .map(|ring| ring.width * ring.depth)
            .sum()
    }

    /// How many more line periods to scan than are wanted registered.
    pub fn lead_in(plan: &Plan, direction: Direction) -> u32 {
        warm_up(&rings(plan, direction)).div_ceil(if plan.planes().len() > 3 { 2 } else { 1 })
    }

    /// For one scan under `plan`.
    pub fn new(
        plan: &Plan,
        direction: Direction,
        buffer: &'a mut [u16],
    ) -> Result<Self, RegistrationError> {
        if plan
            .planes()
            .iter()
            .any(|plane| plane.channel() == Channel::Area || plane.active().x() > 0)
        {
            return Err(RegistrationError::WrongPlan);
        }
        let (needed, given) = (Self::buffer_len(plan, direction), buffer.len());
        if given < needed {
            return Err(RegistrationError::BufferTooSmall { needed, given });
        }
        let rings = rings(plan, direction);
        Ok(Self {
            buffer,
            rings,
            warming: warm_up(&rings),
            rows: 0,
        })
    }

    /// Takes each line of the scan in turn, and gives a row whenever one is complete.
    pub fn push(&mut self, line: &Line<'_>) -> Result<Option<Row<'_>>, RegistrationError> {
        let (channel, row) = (line.channel(), line.row());
        let index = CHANNELS
            .iter()
            .position(|&known| known == channel)
            .unwrap_or(LUMA);
        let (pacer, ring) = (pacer(&self.rings), self.rings[index]);
        // The pacing channel comes last in each pass, so the others must be there by now.
        let passes = if pacer == LUMA { row / 2 } else { row };
        let in_step =
            |other: &Ring| other.width == 0 || other.next_row.wrapping_sub(passes) << 1 == 2;
        if (ring.next_row, ring.width) != (row, line.pixels().len())
            || (index == pacer && !self.rings[..pacer].iter().all(in_step))
        {
            return Err(RegistrationError::OutOfOrder { channel, row });
        }
        let ring = &mut self.rings[index];
        (ring.newest, ring.next_row) = ((ring.newest + 1) % ring.depth, row.wrapping_add(1));
        self.buffer[ring.start + ring.newest * ring.width..][..ring.width]
            .copy_from_slice(line.pixels());
        if index != pacer {
            return Ok(None);
        }
        if self.warming > 0 {
            self.warming -= 1;
            return Ok(None);
        }
        let number = self.rows;
        self.rows = number.wrapping_add(1);
        // On an odd luma line, the newest chroma line is one luma line old already.
        let odd = usize::from(pacer == LUMA && row % 2 == 1);
        let chroma = [0, 1, 2].map(|index| {
            let age = self.rings[index].age.saturating_sub(odd);
            [self.line(index, age / 2), self.line(index, age.div_ceil(2))]
        });
        let age = self.rings[LUMA].age;
        let luma = [age + age.min(1), age, age.saturating_sub(1)].map(|age| self.line(LUMA, age));
        Ok(Some(Row::new(number, chroma, luma)))
    }

    fn line(&self, index: usize, age: usize) -> &[u16] {
        let Ring {
            start,
            width,
            depth,
            newest,
            ..
        } = self.rings[index];
        &self.buffer[start + (newest + depth - age % depth) % depth * width..][..width]
    }
}

/// The channel whose lines each complete a row.
fn pacer(rings: &[Ring; 4]) -> usize {
    if rings[LUMA].width > 0 { LUMA } else { BLUE }
}

fn warm_up(rings: &[Ring; 4]) -> u32 {
    let oldest_chroma = rings[..LUMA].iter().map(|ring| ring.age).max().unwrap_or(0);
    (if pacer(rings) == LUMA {
        oldest_chroma.max(rings[LUMA].depth - 1)
    } else {
        oldest_chroma / 2
    }) as u32
}

fn rings(plan: &Plan, direction: Direction) -> [Ring; 4] {
    let widths = CHANNELS.map(|channel| {
        plan.planes()
            .iter()
            .find(|plane| plane.channel() == channel)
            .map_or(0, |plane| usize::from(plane.width()))
    });
    // Each array's line for a strip, in luma lines after the luma array's. Besides the half line
    // left out of `DISTANCE`, a chroma exposure is centred half a line before the luma one that
    // ends with it: the two halves add up one way and cancel the other.
    let [red, green, blue] = DISTANCE.map(|distance| {
        if direction == Direction::LumaFirst {
            distance + 1
        } else {
            -distance
        }
    });
    let after = [red, green, blue, 0];
    let read = || {
        after
            .iter()
            .zip(widths)
            .filter(|(_, width)| *width > 0)
            .map(|(&after, _)| after)
    };
    // With luma and chroma, a row also needs the line after it.
    let last = read().max().unwrap_or(0) + i32::from(read().count() > 3);
    let mut start = 0;
    [0, 1, 2, LUMA].map(|index| {
        let age = if widths[index] > 0 {
            (last - after[index]) as usize
        } else {
            0
        };
        let depth = if index == LUMA {
            age + age.min(1)
        } else {
            age.div_ceil(2)
        } + 1;
        let ring = Ring {
            start,
            width: widths[index],
            depth,
            age,
            ..Ring::default()
        };
        start += ring.width * depth;
        ring
    })
}
