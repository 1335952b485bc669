//! From a configuration and a sensor's line to the writes that start the chip.

use super::Config;
use super::groups::{Field, Pattern, Region, Strobe, defined};
use super::map::{self, FIXED, Write};
use crate::words::in_range;
use crate::{ConfigError, Quantity};
use ccd_core::Hertz;
use ccd_core::board::{Converter, LineClocks, TimingCore};
use core::slice;

const LATENCY: u8 = 16;
const BITS: u8 = 14;
const SLOWEST: Hertz = Hertz::from_mhz(8);
const FASTEST: Hertz = Hertz::from_mhz(65);
/// The count at which a line starts: the first that stays above 0 with any trim and retiming.
const FIRST_COUNT: u16 = 4;
/// The most periods from HD's fall to count 0: one to the next CLI edge, and then 12 or 13.
const COUNTER_DELAY: u16 = 14;

/// One region, in which PBLK is active until the pattern lifts it.
const FIELD: Field = Field::new(&[Region::new(0, 0).starting_low(Strobe::Preblank)]);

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

    const fn fastest(&self) -> Hertz {
        Hertz::new(FASTEST.get() >> self.fixed.get(map::CLI_DIVIDE))
    }

    /// The clock rules and data format, for compiling a plan without the chip.
    pub const fn converter(&self) -> Converter {
        let core = TimingCore::new(
            self.rate,
            SLOWEST,
            self.fastest(),
            COUNTER_DELAY + FIRST_COUNT,
        );
        Converter::with_core(core, LATENCY, BITS)
    }

    /// Reports the first value that was refused, or why the chip cannot make `line`.
    pub fn check(&self, line: &LineClocks) -> Result<(), ConfigError> {
        Image::new(self, line).map(drop)
    }

    /// Every write that starts the chip for `line`, in order. A register that keeps its default is
    /// left out. The driver waits 100 us before the write to 0x14.
    pub fn start_up(
        &self,
        line: &LineClocks,
    ) -> Result<impl Iterator<Item = Write> + use<>, ConfigError> {
        let image = Image::new(self, line)?;
        let (patterns, fields) = (image.patterns().len(), image.fields().len());
        let sequence = image.sequence();
        let select = |fields: Option<&[u8]>| {
            let fields = fields.unwrap_or_default().iter().rev();
            fields.fold(0, |word, &field| word << 5 | u32::from(field))
        };
        let ending = [
            Write::new(map::FIELD_COUNT, sequence.len() as u32),
            Write::new(map::FIELD_COUNT + 1, select(sequence.chunks(5).next())),
            Write::new(map::FIELD_COUNT + 2, select(sequence.get(5..))),
            image.config.write_of(map::AFE),
            Write::new(map::CORE_RUN, 1),
            Write::new(map::OUT_CONTROL, 1),
        ];
        let changed =
            FIXED
                .iter()
                .zip(image.config.fixed.words)
                .filter_map(|(&(address, default), data)| {
                    (address != map::AFE && data != default).then_some(Write::new(address, data))
                });
        let groups =
            (0..16 * (patterns + fields)).filter_map(move |offset| image.group_write(offset));
        let reset = [Write::new(map::SOFTWARE_RESET, 1)].into_iter();
        Ok(reset
            .chain(changed)
            .chain([Write::new(map::PATTERN_COUNT, patterns as u32)])
            .chain(groups)
            .chain(ending))
    }

    pub(super) const fn write_of(&self, address: u16) -> Write {
        Write::new(address, self.fixed.get(map::whole(address)))
    }

    /// Blanks from count 0, clocks the register for the line, and blanks again until the next HD.
    ///
    /// That the clocks stay blanked when HD comes after count 8191 is inferred.
    fn pattern_for(&self, line: &LineClocks) -> Result<Pattern, ConfigError> {
        in_range(Quantity::LineLength, line.pixels().into())?;
        let first = FIRST_COUNT.saturating_add_signed((-self.counter_trim).into());
        let clocked = first - u16::from(self.is_set(map::RETIME));
        let window = first.saturating_add_signed(self.window_trim.into());
        let pattern = Pattern::new(&[0, clocked, clocked + line.pixels()])
            .resting_high(self.rest_levels(line))
            .with_pulse(
                Strobe::Preblank,
                [window, window + line.pixels() + u16::from(LATENCY)],
            );
        if !self.is_set(map::CLAMP_ENABLE) {
            return Ok(pattern);
        }
        let dark = line.dark();
        let start = first.saturating_add(dark.start).max(window);
        let end = first + dark.end.min(line.pixels());
        in_range(Quantity::DarkPixels, end.saturating_sub(start).into())?;
        Ok(pattern.with_pulse(Strobe::Clamp, [start, end]))
    }
}

/// A configuration with nothing left to derive, and checked.
#[derive(Clone, Copy)]
struct Image {
    config: Config,
    derived: Pattern,
}

impl Image {
    fn new(config: &Config, line: &LineClocks) -> Result<Self, ConfigError> {
        config.fixed.refusal.result()?;
        let (rate, limit) = (config.rate, config.rate.max(SLOWEST).min(config.fastest()));
        if rate != limit {
            return Err(ConfigError::Rate { rate, limit });
        }
        let derived = if config.tables.is_some() {
            Pattern::new(&[])
        } else {
            config.pattern_for(line)?
        };
        let image = Self {
            config: config.with_derived_edges(line),
            derived,
        };
        let (patterns, fields) = (image.patterns(), image.fields());
        patterns
            .iter()
            .try_for_each(|pattern| pattern.0.refusal.result())?;
        fields
            .iter()
            .try_for_each(|field| field.check(patterns.len()))?;
        image
            .sequence()
            .iter()
            .try_for_each(|&field| defined(field, fields.len()))?;
        image.config.check_edges(line, patterns)?;
        Ok(image)
    }

    fn patterns(&self) -> &[Pattern] {
        self.config
            .tables
            .map_or(slice::from_ref(&self.derived), |tables| tables.patterns)
    }

    fn fields(&self) -> &'static [Field] {
        self.config.tables.map_or(&[FIELD], |tables| tables.fields)
    }

    fn sequence(&self) -> &'static [u8] {
        self.config.tables.map_or(&[0], |tables| tables.sequence)
    }

    /// The fields follow the patterns directly.
    fn group_write(&self, offset: usize) -> Option<Write> {
        let patterns = self.patterns().iter().map(|pattern| &pattern.0);
        let group = patterns
            .chain(self.fields().iter().map(|field| &field.0))
            .nth(offset / 16)?;
        Some(Write::new(
            map::GROUPS + offset as u16,
            group.words[offset % 16],
        ))
    }
}
