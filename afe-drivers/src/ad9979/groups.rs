//! H-pattern and field groups, of 16 registers each.

use crate::words::{Bits, Words};
use crate::{ConfigError, Quantity};

/// A position that is never reached.
pub(super) const NEVER: u16 = 0x1FFF;
const NEVER_TWICE: u32 = 0x3FF_FFFF;
const REGIONS: usize = 9;

type Group = Words<16>;

impl Group {
    /// Positions are packed two to a word: this is the one `slot` places after the start of `word`.
    const fn put_position(&mut self, word: usize, slot: usize, position: u16) {
        self.put_checked(
            Bits(word + slot / 2, 13 * (slot as u32 % 2), 13),
            Quantity::Position,
            position,
        );
    }

    const fn put_positions(&mut self, word: usize, positions: &[u16]) {
        let mut slot = 0;
        while slot < positions.len() {
            self.put_position(word, slot, positions[slot]);
            slot += 1;
        }
    }
}

pub(super) const fn defined(index: u8, count: usize) -> Result<(), ConfigError> {
    if (index as usize) < count {
        Ok(())
    } else {
        Err(ConfigError::Undefined {
            index,
            defined: count as u8,
        })
    }
}

/// A signal within the chip that is active low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Strobe {
    /// CLPOB, which runs the clamp loop. It belongs on dark pixels, and never within PBLK.
    Clamp,
    /// PBLK, which isolates the input.
    Preblank,
}

/// The clock pulses of one stretch of a pattern [in areas](Pattern::in_areas).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Area {
    pulses: [[u8; 3]; 2],
    on_odd_lines: u8,
}

impl Area {
    /// So many pulses of H1 and of H2 follow each of the three starts. Odd lines play the area
    /// numbered `on_odd_lines` in this one's place.
    pub const fn new(h1: [u8; 3], h2: [u8; 3], on_odd_lines: u8) -> Self {
        Self {
            pulses: [h1, h2],
            on_odd_lines,
        }
    }
}

/// What happens along a line. Positions are counts of the chip's pixel counter, which is at 0
/// twelve periods after HD falls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Pattern(pub(super) Group);

impl Pattern {
    /// The horizontal clocks stop at the first of up to six `toggles`, run from the second, and so
    /// on. They rest low, and neither strobe changes.
    pub const fn new(toggles: &[u16]) -> Self {
        const N: u32 = NEVER_TWICE;
        Self(Group::new([N, N, N, N, N, N, 0, 0, 0, 0, 0, 0, N, N, N, N]))
            .toggling(0, toggles)
            .on_even_lines(toggles)
    }

    /// Gives even lines other toggles.
    pub const fn on_even_lines(self, toggles: &[u16]) -> Self {
        self.toggling(3, toggles)
    }

    const fn toggling(mut self, word: usize, toggles: &[u16]) -> Self {
        if self
            .0
            .refusal
            .admits_count(Quantity::Toggles, toggles.len())
        {
            self.0.put_positions(word, &[NEVER; 6]);
            self.0.put_positions(word, toggles);
        }
        self
    }

    /// Blanks from `start` to `end`, and within that plays the toggles `times` over, `length` apart.
    pub const fn repeated(mut self, [start, end]: [u16; 2], length: u16, times: u16) -> Self {
        self.0.put(Bits(8, 18, 2), 1);
        self.0.put_position(9, 0, length);
        self.0.put_checked(Bits(9, 13, 8), Quantity::Repeats, times);
        self.0.put_positions(0xA, &[start, end]);
        self
    }

    /// Blanks over `span`, and within that plays up to six `areas`, `length` apart. Each has three
    /// groups of pulses, which begin at `starts`.
    pub const fn in_areas(span: [u16; 2], length: u16, starts: [u16; 3], areas: &[Area]) -> Self {
        let mut group = Self::new(&[0; 6]).0;
        if !group.refusal.admits_count(Quantity::Areas, areas.len()) {
            return Self(group);
        }
        group = Self(group).repeated(span, length, areas.len() as u16).0;
        group.put(Bits(8, 18, 2), 2);
        group.put_positions(6, &starts);
        let mut index = 0;
        while index < areas.len() {
            let area = areas[index];
            group.refusal.note(defined(area.on_odd_lines, areas.len()));
            group.put(Bits(8, 3 * index as u32, 3), area.on_odd_lines as u32);
            let mut count = 0;
            while count < 6 {
                let (clock, start) = (count / 3, count % 3);
                let bits = Bits(
                    3 * clock + index / 2,
                    (13 * (index % 2) + 4 * start) as u32,
                    4,
                );
                group.put_checked(bits, Quantity::Pulses, area.pulses[clock][start] as u16);
                count += 1;
            }
            index += 1;
        }
        Self(group)
    }

    /// Sets whether H1 and H3, H2 and H4, and HL are high while blanked. HL's bit is inferred.
    pub const fn resting_high(mut self, [h1, h2, hl]: [bool; 3]) -> Self {
        self.0.put(
            Bits(9, 21, 3),
            h1 as u32 | (h2 as u32) << 1 | (hl as u32) << 2,
        );
        self
    }

    /// Changes the level of `strobe` at two positions.
    pub const fn with_pulse(mut self, strobe: Strobe, toggles: [u16; 2]) -> Self {
        self.0.put_positions(0xC + 2 * strobe as usize, &toggles);
        self
    }

    /// Gives `strobe` a second pulse, for a region that [asks for it](Region::with_other_pulse).
    pub const fn with_other_pulse(mut self, strobe: Strobe, toggles: [u16; 2]) -> Self {
        self.0.put_positions(0xD + 2 * strobe as usize, &toggles);
        self
    }

    /// Moves the end of each PBLK pulse that is `from` periods long, to make it `to`.
    pub(super) fn with_preblank_resized(mut self, from: u16, to: u16) -> Self {
        for word in [0xE, 0xF] {
            let [start, end] = [0, 13].map(|lowest| self.0.get(Bits(word, lowest, 13)) as u16);
            if end.checked_sub(start) == Some(from) {
                self.0
                    .put_position(word, 1, start.saturating_add(to).min(NEVER));
            }
        }
        self
    }

    pub(super) const fn rest_levels(&self) -> [bool; 2] {
        [
            self.0.get(Bits(9, 21, 1)) == 1,
            self.0.get(Bits(9, 22, 1)) == 1,
        ]
    }
}

/// Lines of a field that share a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Region {
    first_line: u16,
    pattern: u8,
    starts_high: [bool; 2],
    other_pulse: [bool; 2],
}

impl Region {
    /// From `first_line` on, plays the pattern numbered `pattern`. Both strobes start a line high.
    pub const fn new(first_line: u16, pattern: u8) -> Self {
        Self {
            first_line,
            pattern,
            starts_high: [true; 2],
            other_pulse: [false; 2],
        }
    }

    /// `strobe` starts each line low, which is active.
    pub const fn starting_low(mut self, strobe: Strobe) -> Self {
        self.starts_high[strobe as usize] = false;
        self
    }

    /// `strobe` follows the pattern's [other pulse](Pattern::with_other_pulse).
    pub const fn with_other_pulse(mut self, strobe: Strobe) -> Self {
        self.other_pulse[strobe as usize] = true;
        self
    }
}

/// What happens from one VD to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Field(pub(super) Group);

impl Field {
    /// A field of one to nine `regions`, the last of which goes on until VD.
    pub const fn new(regions: &[Region]) -> Self {
        let mut group = Group::new([0; 16]);
        group.refusal.admits_count(Quantity::Regions, regions.len());
        let mut index = 0;
        while let (true, [.., last]) = (index < REGIONS, regions) {
            // Spare regions copy the last, so it does not matter how far the line counter gets.
            let region = if index < regions.len() {
                regions[index]
            } else {
                Region {
                    first_line: NEVER,
                    ..*last
                }
            };
            group.put_position(0, index, region.first_line);
            // A number too large for its bits becomes 31, which no configuration can define.
            group.put(
                pattern_bits(index),
                if region.pattern > 31 {
                    31
                } else {
                    region.pattern as u32
                },
            );
            let mut strobe = 0;
            while strobe < 2 {
                group.put(
                    Bits(8 + 4 * strobe, index as u32, 1),
                    region.starts_high[strobe] as u32,
                );
                group.put(
                    Bits(8 + 4 * strobe, 9 + index as u32, 1),
                    region.other_pulse[strobe] as u32,
                );
                strobe += 1;
            }
            index += 1;
        }
        Self(group)
            .with_masks(Strobe::Clamp, &[])
            .with_masks(Strobe::Preblank, &[])
    }

    /// Keeps `strobe` off in up to three stretches, each given by its first and last line.
    pub const fn with_masks(mut self, strobe: Strobe, masks: &[[u16; 2]]) -> Self {
        self.0.refusal.admits_count(Quantity::Masks, masks.len());
        let mut index = 0;
        while index < 3 {
            // The datasheet's way to turn a mask off that is safe during power-up too.
            let mask = if index < masks.len() {
                masks[index]
            } else {
                [NEVER, 0]
            };
            self.0.put_positions(9 + 4 * strobe as usize + index, &mask);
            index += 1;
        }
        self
    }

    pub(super) fn check(&self, patterns: usize) -> Result<(), ConfigError> {
        self.0.refusal.result()?;
        (0..REGIONS)
            .try_for_each(|region| defined(self.0.get(pattern_bits(region)) as u8, patterns))
    }
}

const fn pattern_bits(region: usize) -> Bits {
    Bits(5 + region / 5, 5 * (region as u32 % 5), 5)
}
