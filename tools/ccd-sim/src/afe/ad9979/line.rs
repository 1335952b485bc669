//! What the pattern and field registers make of one line.

use super::registers::{FIELD_SEL, FIELDNUM, HPATNUM, RETIME, Registers, bits};

/// The counters stop here (inferred), and a position with this value never comes.
pub(super) const NEVER: u32 = 0x1FFF;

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
            toggles: toggles
                .into_iter()
                .filter(|&toggle| toggle != NEVER)
                .collect(),
        }
    }
}

/// The slow signals during one period.
#[derive(Clone, Copy, Debug, Default)]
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
            .flat_map(|&word| if word == 0 { [NEVER; 2] } else { pair(word) });
        let mut hblk = Toggled {
            starts_active: false,
            toggles: rising(positions).map(|(_, at)| at).collect(),
        };
        if registers.flag(RETIME, 0) {
            hblk.toggles.iter_mut().for_each(|toggle| *toggle += 1);
            hblk.toggles.extend([0, 1].into_iter().filter(|_| held));
        }
        Ok(Self {
            hblk,
            clpob: Toggled::pulse(&field[0x8..], &pattern[0xC..], region, line),
            pblk: Toggled::pulse(&field[0xC..], &pattern[0xE..], region, line),
            masks: [21, 22].map(|bit| bits(pattern[9], bit, 1) == 1),
        })
    }

    /// The signals at `count`, and the count at which one of them next changes.
    pub(super) fn at(&self, count: u32) -> (Blanking, Option<u32>) {
        let blanking = Blanking {
            held: self.hblk.is_active(count),
            clamping: self.clpob.is_active(count) && count < NEVER,
            blanked: self.pblk.is_active(count) || count >= NEVER,
        };
        let toggles = [&self.hblk, &self.clpob, &self.pblk]
            .into_iter()
            .flat_map(|signal| &signal.toggles);
        (
            blanking,
            toggles
                .copied()
                .chain([NEVER])
                .filter(|&toggle| toggle > count)
                .min(),
        )
    }
}
