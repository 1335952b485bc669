//! Lining up the four arrays, which see each part of the scene at different times.

use crate::Row;
use crate::row::{Between, PARTS};
use ccd_core::{Channel, Line, Plan, Plane};
use core::fmt;

const CHANNELS: [Channel; 4] = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma];
const BLUE: usize = 2;
const LUMA: usize = 3;

/// How far red, green and blue lie from the luma array, in halves of a luma line.
const DISTANCE: [i32; 3] = [85, 121, 49];
/// One luma line, in the units of a [`Ring`]'s age.
const LINE: i32 = PARTS as i32;
/// The luma lines on each side of its own that a row needs for its colour.
const NEIGHBOURS: usize = 2;

/// Which way the scene moves. It moves one chroma pixel, 10 um, in each chroma line period, or a
/// [whole number](Registration::at_speed) of them.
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
    /// The speed is 0, and the least is 1.
    Standstill,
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
            Self::Standstill => f.write_str("a scan's speed is 0; the least is 1"),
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
    /// How much older than the newest luma line its part of a finished row is, in [`PARTS`] of a
    /// luma line, and how much of that comes from its exposure being short.
    age: i32,
    shift: i32,
}

/// Delays each channel until all have seen the same strip of the scene, in a buffer of fixed size.
///
/// With luma, it gives a row for each luma line. Each even one has a chroma line centred on it;
/// those between get the mean of two. An array whose exposure is shortened sees each strip later
/// than the others, so its lines are mixed to bring the centres of all exposures together.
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
        rings(plan, direction, 1)
            .iter()
            .map(|ring| ring.width * ring.depth)
            .sum()
    }

    /// How many more line periods to scan than are wanted registered.
    pub fn lead_in(plan: &Plan, direction: Direction) -> u32 {
        warm_up(&rings(plan, direction, 1)).div_ceil(if plan.planes().len() > 3 { 2 } else { 1 })
    }

    /// For one scan under `plan`.
    pub fn new(
        plan: &Plan,
        direction: Direction,
        buffer: &'a mut [u16],
    ) -> Result<Self, RegistrationError> {
        Self::at_speed(plan, direction, 1, buffer)
    }

    /// For a scan in which the scene moves `speed` times as far in each line, as for a preview. Its
    /// rows are that much taller. The same buffer and lead-in are enough for any speed.
    pub fn at_speed(
        plan: &Plan,
        direction: Direction,
        speed: u8,
        buffer: &'a mut [u16],
    ) -> Result<Self, RegistrationError> {
        if speed == 0 {
            return Err(RegistrationError::Standstill);
        }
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
        let rings = rings(plan, direction, speed);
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
        let odd = i32::from(pacer == LUMA && row % 2 == 1) * LINE;
        let chroma = [0, 1, 2].map(|index| {
            let age = (self.rings[index].age - odd).max(0).unsigned_abs();
            Between {
                newer: self.line(index, (age / (2 * PARTS)) as usize),
                older: self.line(index, age.div_ceil(2 * PARTS) as usize),
                distance: age % (2 * PARTS),
            }
        });
        let oldest = lines(self.rings[LUMA].age, 1) + NEIGHBOURS;
        let luma = core::array::from_fn(|later| self.line(LUMA, oldest.saturating_sub(later)));
        Ok(Some(Row::new(number, chroma, luma)))
    }

    /// The line that is `age` older than the newest, or else the oldest that there is.
    fn line(&self, index: usize, age: usize) -> &[u16] {
        let Ring {
            start,
            width,
            depth,
            newest,
            next_row,
            ..
        } = self.rings[index];
        let age = age.min(depth - 1).min(next_row.wrapping_sub(1) as usize);
        &self.buffer[start + (newest + depth - age) % depth * width..][..width]
    }
}

/// The channel whose lines each complete a row.
fn pacer(rings: &[Ring; 4]) -> usize {
    if rings[LUMA].width > 0 { LUMA } else { BLUE }
}

/// How many lines of `pitch` luma lines each it takes to reach back by `age`.
fn lines(age: i32, pitch: u32) -> usize {
    age.max(0).unsigned_abs().div_ceil(pitch * PARTS) as usize
}

/// It does not depend on the exposures, so neither does the place of the first row.
fn warm_up(rings: &[Ring; 4]) -> u32 {
    let chroma = rings[..LUMA].iter().map(|ring| ring.age - ring.shift);
    let (oldest_chroma, luma) = (chroma.max().unwrap_or(0), rings[LUMA].age);
    (if pacer(rings) == LUMA {
        lines(oldest_chroma, 1).max(lines(luma, 1) + usize::from(luma > 0))
    } else {
        lines(oldest_chroma, 2)
    }) as u32
}

/// How much later than that of a whole line period the centre of `plane`'s exposure is.
fn lateness(plan: &Plan, plane: &Plane) -> i32 {
    let is_luma = plane.channel() == Channel::Luma;
    let period = plan.line_time().as_picos() >> u32::from(is_luma && plan.planes().len() > 1);
    let drained = period.saturating_sub(plane.exposure().as_picos());
    // Half of the drained time, of which a chroma period has two luma lines and a luma period one.
    let parts = drained.checked_div(period / u64::from(PARTS)).unwrap_or(0);
    (parts.min(PARTS.into()) >> u32::from(is_luma)) as i32
}

fn rings(plan: &Plan, direction: Direction, speed: u8) -> [Ring; 4] {
    let planes = CHANNELS.map(|channel| {
        plan.planes()
            .iter()
            .find(|plane| plane.channel() == channel)
    });
    // Each array's line for a strip, after the luma array's. A chroma exposure is centred half a
    // line before the luma one that ends with it.
    let sign = if direction == Direction::LumaFirst {
        1
    } else {
        -1
    };
    let [red, green, blue] =
        DISTANCE.map(|halves| (sign * halves * LINE / i32::from(speed) + LINE) / 2);
    let after = [red, green, blue, 0];
    let read = || {
        after
            .iter()
            .zip(planes)
            .filter_map(|(&after, plane)| Some((after, lateness(plan, plane?))))
    };
    let mut last = read().map(|(after, _)| after).max().unwrap_or(0);
    let neighbours = if read().count() > 3 { NEIGHBOURS } else { 0 };
    if neighbours > 0 {
        last = (lines(last, 1) + neighbours) as i32 * LINE;
    }
    // Rows are centred on the luma's exposures, or else on the longest.
    let reference = match planes[LUMA] {
        Some(luma) => lateness(plan, luma),
        None => read().map(|(_, lateness)| lateness).min().unwrap_or(0),
    };
    let mut start = 0;
    [0, 1, 2, LUMA].map(|index| {
        let Some(plane) = planes[index] else {
            return Ring {
                depth: 1,
                ..Ring::default()
            };
        };
        let shift = lateness(plan, plane) - reference;
        let (age, width) = (last - after[index] + shift, usize::from(plane.width()));
        let depth = 1 + if index == LUMA {
            lines(age, 1) + neighbours
        } else {
            lines(age, 2)
        };
        let ring = Ring {
            start,
            width,
            depth,
            age,
            shift,
            ..Ring::default()
        };
        start += width * depth;
        ring
    })
}
