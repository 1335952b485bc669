//! What the chip does along a sensor's line, and between two of them.

use super::groups::{Field, NEVER, Pattern, Region, Strobe};
use super::{Config, map};
use crate::words::in_range;
use crate::{ConfigError, Quantity};
use ccd_core::Hertz;
use ccd_core::board::{Converter, LineClocks, TimingCore};

/// The datasheet's figure for the pipeline, counted from the first change of the data after SHD.
const PIPELINE: u8 = 16;
/// SHD ends a pixel's period, so that change comes in the next one (Figure 20).
pub(super) const FIRST_WORD: u8 = PIPELINE + 1;
/// A line has this many words more than pixels, which covers every first word, and keeps a line
/// of an even number of pixels even for a capture that stores words in pairs.
const EXTRA_WORDS: u8 = PIPELINE + 2;
const BITS: u8 = 14;
pub(super) const SLOWEST: Hertz = Hertz::from_mhz(8);
const FASTEST: Hertz = Hertz::from_mhz(65);
/// The count at which a line starts: the first that stays above 0 with any trim and retiming.
const FIRST_COUNT: u16 = 4;
/// The most periods from HD's fall to count 0: one to the next CLI edge, and then 12 or 13.
const COUNTER_DELAY: u16 = 14;

/// PBLK is active until a pattern lifts it.
const fn region(first_line: u16, pattern: u8) -> Region {
    Region::new(first_line, pattern).starting_low(Strobe::Preblank)
}

pub(super) const PLAIN_FIELD: Field = Field::new(&[region(0, 0)]);
/// The two lines that follow VD are blank.
pub(super) const PARKING_FIELD: Field = Field::new(&[region(0, 1), region(2, 0)]);

impl Config {
    /// Corrects the derived pattern by up to two periods either way, for what a scope shows.
    ///
    /// `counter` is how much later than 12 periods after HD the pixel counter starts; the datasheet
    /// allows 13, depending on SHD. `window` delays PBLK, and so the capture, against the clocks.
    pub const fn with_trim(mut self, counter: i8, window: i8) -> Self {
        let refusal = &mut self.fixed.refusal;
        if refusal.admits(Quantity::Trim, counter as i32)
            && refusal.admits(Quantity::Trim, window as i32)
        {
            (self.counter_trim, self.window_trim) = (counter, window);
        }
        self
    }

    /// States how many stale words come before a line's first pixel: 16, 17 or 18.
    ///
    /// It is 17 unless set, as the datasheet's figure of the pipeline has it, but the delay of
    /// PBLK is not given. If the picture lies one column late, make it 18; if one early, 16.
    pub const fn with_first_word(mut self, word: u8) -> Self {
        if self.fixed.refusal.admits(Quantity::FirstWord, word as i32) {
            self.first_word = word;
        }
        self
    }

    /// Gives one pulse of HD for each line and one of VD for each frame, for a board that counts
    /// them. Pictures are then right only if the chip's pixel counter stops at its end.
    ///
    /// Otherwise every line ends by [parking](TimingCore::with_parking) the chip on a blank line,
    /// where it may wait for any time. Settings that count lines or fields turn that off too: own
    /// tables, an update line and a pulse on a GPO.
    pub const fn without_parking(mut self) -> Self {
        self.may_park = false;
        self
    }

    pub(super) const fn parks(&self) -> bool {
        self.may_park
            && self.tables.is_none()
            && !self.is_set(map::UPDATE_LINE)
            && !self.is_set(map::GPO_PROTOCOLS)
    }

    pub(super) const fn fastest(&self) -> Hertz {
        Hertz::new(FASTEST.get() >> self.fixed.get(map::CLI_DIVIDE))
    }

    /// The stale words before the first pixel, with the samples and the data where they are.
    const fn latency(&self) -> u8 {
        let (reference, data) = (self.fixed.get(map::SHP), self.fixed.get(map::DATA_RISE));
        // Position 0 ends a period.
        let signal = (self.fixed.get(map::SHD) + 63) % 64 + 1;
        self.first_word + (signal < reference) as u8 - (data > signal) as u8
    }

    const fn extra_words(&self) -> u8 {
        match self.latency() {
            ..=EXTRA_WORDS => EXTRA_WORDS,
            _ => EXTRA_WORDS + 2,
        }
    }

    /// The clock rules and data format, for compiling a plan without the chip.
    pub const fn converter(&self) -> Converter {
        let lead = COUNTER_DELAY + FIRST_COUNT;
        let core = TimingCore::new(self.rate, SLOWEST, self.fastest(), lead)
            .with_trailing_words(self.extra_words() - self.latency());
        let core = if self.parks() {
            core.with_parking()
        } else {
            core
        };
        Converter::with_core(core, self.latency(), BITS)
    }

    /// The pattern of a line, and that of the rest between two.
    ///
    /// The counter may reach its last count, where the datasheet puts unused toggles. So each of
    /// those has a partner that undoes it, and the odd one out is 0, which also means unused.
    pub(super) fn patterns_for(&self, line: &LineClocks) -> Result<[Pattern; 2], ConfigError> {
        in_range(Quantity::LineLength, line.pixels().into())?;
        let first = FIRST_COUNT.saturating_add_signed((-self.counter_trim).into());
        let clocked = first - u16::from(self.is_set(map::RETIME));
        let window = first.saturating_add_signed(self.window_trim.into());
        let words = line.pixels() + u16::from(self.extra_words());
        let rest = self.rest_levels(line);
        let blank = Pattern::new(&[0, NEVER, NEVER, 0, 0, 0]).resting_high(rest);
        let pattern = Pattern::new(&[0, clocked, clocked + line.pixels(), NEVER, NEVER, 0])
            .resting_high(rest)
            .with_pulse(Strobe::Preblank, [window, window + words]);
        if !self.is_set(map::CLAMP_ENABLE) {
            return Ok([pattern, blank]);
        }
        let dark = line.dark();
        let start = first.saturating_add(dark.start).max(window);
        let end = first + dark.end.min(line.pixels());
        in_range(Quantity::DarkPixels, end.saturating_sub(start).into())?;
        Ok([pattern.with_pulse(Strobe::Clamp, [start, end]), blank])
    }

    /// Lengthens a PBLK pulse that allows for the datasheet's 16 cycles and no more.
    pub(super) fn with_whole_window(&self, pattern: Pattern, pixels: u16) -> Pattern {
        let words = |extra: u8| pixels.saturating_add(extra.into());
        pattern.with_preblank_resized(words(PIPELINE), words(self.extra_words()))
    }
}
