//! What the pattern and field registers make of one line.

use super::registers::{FIELD_SEL, FIELDNUM, HPATNUM, RETIME, Registers, bits};

/// The highest count, which the datasheet gives to unused positions.
pub(super) const NEVER: u32 = 0x1FFF;

/// What an AD9979's pixel counter does when a line outlasts the 8191 periods that are allowed.
/// The datasheet does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PixelCounter {
    /// It stops, and toggles at 8191 never act.
    #[default]
    StopsShort,
    /// It stops at 8191, and the toggles there act.
    Stops,
    /// The toggles at 8191 act, and then the line starts again from 0.
    Wraps,
}

/// The two 13-bit positions in a word.
fn pair(word: u32) -> [u32; 2] {
    [bits(word, 0, 13), bits(word, 13, 13)]
}

/// The positions that can come, each later than the one before, with their places in the list.
fn rising(positions: impl IntoIterator<Item = u32>) -> impl Iterator<Item = (usize, u32)> {
    let mut latest = None;
    positions.into_iter().enumerate().filter(move |&(_, at)| {
        let comes = at != NEVER && Some(at) > latest;
        latest = latest.max(comes.then_some(at));
        comes
    })
}

/// A signal that starts each line at a level and changes at given counts.
#[derive(Clone, Default)]
struct Toggled {
    starts_active: bool,
    toggles: Vec<u32>,
}

impl Toggled {
    fn is_active(&self, count: u32) -> bool {
        self.starts_active
            ^ (self
                .toggles
                .iter()
                .filter(|&&toggle| toggle <= count)
                .count()
                % 2
                == 1)
    }

    /// CLPOB or PBLK, both active low, from their four field words and two pattern words.
    fn pulse(field: &[u32], patterns: &[u32], region: u32, line: u32) -> Self {
        if field[1..4]
            .iter()
            .map(|&word| pair(word))
            .any(|[first, last]| (first..=last).contains(&line))
        {
            return Self::default();
        }
        let toggles = pair(patterns[bits(field[0], 9 + region, 1) as usize]);
        Self {
            starts_active: bits(field[0], region, 1) == 0,
            toggles: toggles.to_vec(),
        }
    }
}

/// The slow signals during one period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Blanking {
    /// HBLK: the H clocks are held.
    pub(super) held: bool,
    /// CLPOB: the black level is being measured.
    pub(super) clamping: bool,
    /// PBLK: the input is cut off.
    pub(super) blanked: bool,
}

#[derive(Clone, Default)]
pub(super) struct Line {
    hblk: Toggled,
    clpob: Toggled,
    pblk: Toggled,
    /// The levels of H1 and H2 while they are held.
    pub(super) masks: [bool; 2],
}

impl Line {
    /// Line `line` of the `field`th field since the outputs came on. `held` is HBLK as it begins.
    pub(super) fn new(
        registers: &Registers,
        field: u32,
        line: u32,
        held: bool,
    ) -> Result<Self, String> {
        let unwritten =
            |address| format!("AD9979 register {address:#05x} is in use but was never written");
        let group = |number| registers.group(number).map_err(unwritten);
        let turn = field % registers.field(FIELDNUM, 0, 3).max(1);
        let selected = registers.field(FIELD_SEL + (turn / 5) as u16, 5 * (turn % 5), 5);
        let field = group(registers.field(HPATNUM, 0, 5) + selected)?;
        let starts = rising(field[..5].iter().flat_map(|&word| pair(word)).take(9));
        let region = starts
            .filter(|&(_, start)| start <= line)
            .last()
            .map_or(0, |(region, _)| region as u32);
        let pattern = group(bits(field[5 + region as usize / 5], 5 * (region % 5), 5))?;
        if bits(pattern[8], 18, 2) != 0 {
            return Err("only HBLK mode 0 of the AD9979 is simulated".into());
        }

        let words = if line % 2 == 1 {
            &pattern[0..3]
        } else {
            &pattern[3..6]
        };
        let positions = words
            .iter()
            .filter(|&&word| word != 0)
            .flat_map(|&word| pair(word));
        let unused = positions.clone().filter(|&at| at == NEVER);
        let mut hblk = Toggled {
            starts_active: false,
            toggles: rising(positions).map(|(_, at)| at).chain(unused).collect(),
        };
        if registers.flag(RETIME, 0) {
            hblk.toggles
                .iter_mut()
                .for_each(|toggle| *toggle = (*toggle + 1).min(NEVER));
            hblk.toggles.extend([0, 1].into_iter().filter(|_| held));
        }
        Ok(Self {
            hblk,
            clpob: Toggled::pulse(&field[0x8..], &pattern[0xC..], region, line),
            pblk: Toggled::pulse(&field[0xC..], &pattern[0xE..], region, line),
            masks: [21, 22].map(|bit| bits(pattern[9], bit, 1) == 1),
        })
    }

    /// The signals `elapsed` periods into the line, and in how many more they may change.
    pub(super) fn at(&self, elapsed: u64, counter: PixelCounter) -> (Blanking, Option<u64>) {
        const COUNTS: u64 = NEVER as u64 + 1;
        let count = match counter {
            PixelCounter::Wraps => elapsed % COUNTS,
            _ => elapsed.min(NEVER.into()),
        } as u32;
        let now = self.signals(count, counter);
        let changes = [&self.hblk, &self.clpob, &self.pblk]
            .into_iter()
            .flat_map(|signal| &signal.toggles)
            .chain(&[0, NEVER])
            .filter(|&&at| self.signals(at, counter) != now)
            .filter_map(|&at| match counter {
                _ if at > count => Some(u64::from(at - count)),
                PixelCounter::Wraps => Some(COUNTS - u64::from(count - at)),
                _ => None,
            });
        (now, changes.min())
    }

    fn signals(&self, count: u32, counter: PixelCounter) -> Blanking {
        if count == NEVER && counter == PixelCounter::StopsShort {
            return Blanking {
                held: self.hblk.is_active(NEVER - 1),
                clamping: false,
                blanked: true,
            };
        }
        Blanking {
            held: self.hblk.is_active(count),
            clamping: self.clpob.is_active(count),
            blanked: self.pblk.is_active(count),
        }
    }
}
