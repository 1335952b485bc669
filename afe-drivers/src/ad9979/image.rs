//! From a configuration and a sensor's line to the writes that start the chip.

use super::Config;
use super::groups::{Field, Pattern, defined};
use super::line::{self, SLOWEST};
use super::map::{self, FIXED, Write};
use crate::ConfigError;
use ccd_core::board::LineClocks;

impl Config {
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
}

/// A configuration with nothing left to derive, and checked.
#[derive(Clone, Copy)]
struct Image {
    config: Config,
    /// The patterns of a line and of the rest between two.
    derived: [Pattern; 2],
    pixels: u16,
}

impl Image {
    fn new(config: &Config, line: &LineClocks) -> Result<Self, ConfigError> {
        config.fixed.refusal.result()?;
        let (rate, limit) = (config.rate, config.rate.max(SLOWEST).min(config.fastest()));
        if rate != limit {
            return Err(ConfigError::Rate { rate, limit });
        }
        let derived = if config.tables.is_some() {
            [Pattern::new(&[]); 2]
        } else {
            config.patterns_for(line)?
        };
        let image = Self {
            config: config.with_derived_edges(line),
            derived,
            pixels: line.pixels(),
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
        match self.config.tables {
            Some(tables) => tables.patterns,
            None if self.config.parks() => &self.derived,
            None => &self.derived[..1],
        }
    }

    fn fields(&self) -> &'static [Field] {
        match self.config.tables {
            Some(tables) => tables.fields,
            None if self.config.parks() => &[line::PARKING_FIELD],
            None => &[line::PLAIN_FIELD],
        }
    }

    fn sequence(&self) -> &'static [u8] {
        self.config.tables.map_or(&[0], |tables| tables.sequence)
    }

    /// The fields follow the patterns directly.
    fn group_write(&self, offset: usize) -> Option<Write> {
        let patterns = self.patterns().iter();
        let patterns =
            patterns.map(|&pattern| self.config.with_whole_window(pattern, self.pixels).0);
        let group = patterns
            .chain(self.fields().iter().map(|field| field.0))
            .nth(offset / 16)?;
        Some(Write::new(
            map::GROUPS + offset as u16,
            group.words[offset % 16],
        ))
    }
}
