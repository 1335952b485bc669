//! A DAC8568 and the amplifiers between it and the rails.

use crate::BuildError;
use crate::rules::Violation;
use ccd_core::{Millivolts, Rail, Time};

const CHANNELS: usize = 8;
const INTERNAL_REFERENCE: f64 = 2_500.0;
const HIGHEST_SUPPLY: f64 = 5_500.0;
const MIDSCALE: u16 = 0x8000;

/// The letter in a DAC8568's part number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DacGrade {
    /// Full scale is the reference; wakes at zero.
    A,
    /// Full scale is the reference; wakes at midscale.
    B,
    /// Full scale is twice the reference; wakes at zero.
    C,
    /// Full scale is twice the reference; wakes at midscale.
    D,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Stage {
    channel: u8,
    rail: Rail,
    gain: f64,
    offset: Millivolts,
}

/// How a DAC8568 is wired; see [`Bench::dac8568`](crate::Bench::dac8568).
#[derive(Clone, Debug, PartialEq)]
pub struct DacWiring {
    grade: DacGrade,
    external_reference: Option<Millivolts>,
    ldac_low: bool,
    stages: Vec<Stage>,
}

impl DacWiring {
    /// A chip on its internal reference, with LDAC high and nothing on its outputs.
    pub const fn new(grade: DacGrade) -> Self {
        Self {
            grade,
            external_reference: None,
            ldac_low: false,
            stages: Vec::new(),
        }
    }

    /// Makes `rail` follow `gain` times the output of `channel` (0 is A), plus `offset`. A channel
    /// may feed several rails.
    #[must_use]
    pub fn rail(mut self, channel: u8, rail: Rail, gain: f64, offset: Millivolts) -> Self {
        self.stages.push(Stage {
            channel,
            rail,
            gain,
            offset,
        });
        self
    }

    /// Feeds the reference pin from outside.
    #[must_use]
    pub fn external_reference(mut self, level: Millivolts) -> Self {
        self.external_reference = Some(level);
        self
    }

    /// Ties LDAC low, so that every write reaches its output at once.
    #[must_use]
    pub fn ldac_low(mut self) -> Self {
        self.ldac_low = true;
        self
    }
}

#[derive(Clone, Copy)]
enum Reference {
    /// On or off by command 8, and off while every channel is.
    Static(bool),
    WhileUsed,
    AlwaysOn,
    AlwaysOff,
}

pub(crate) struct Dac {
    wiring: DacWiring,
    inputs: [u16; CHANNELS],
    outputs: [u16; CHANNELS],
    /// A bit for each channel.
    powered: u8,
    immediate: u8,
    reference: Reference,
}

impl Dac {
    pub(crate) fn new(wiring: DacWiring) -> Result<Self, BuildError> {
        for stage in &wiring.stages {
            BuildError::check(
                "the DAC channel",
                stage.channel.into(),
                0.0..=(CHANNELS - 1) as f64,
            )?;
            BuildError::check("the gain after the DAC", stage.gain, -1e3..=1e3)?;
        }
        if let Some(reference) = wiring.external_reference {
            let doubles = matches!(wiring.grade, DacGrade::C | DacGrade::D);
            BuildError::check(
                "the DAC's external reference in millivolts",
                reference.get().into(),
                0.0..=HIGHEST_SUPPLY / if doubles { 2.0 } else { 1.0 },
            )?;
        }
        Ok(Self::after_reset(wiring))
    }

    pub(crate) fn reset(&mut self) {
        *self = Self::after_reset(self.wiring.clone());
    }

    fn after_reset(wiring: DacWiring) -> Self {
        let codes = [if matches!(wiring.grade, DacGrade::B | DacGrade::D) {
            MIDSCALE
        } else {
            0
        }; CHANNELS];
        Self {
            wiring,
            inputs: codes,
            outputs: codes,
            powered: u8::MAX,
            immediate: 0,
            reference: Reference::Static(false),
        }
    }

    /// Acts on the first 32 bits sent while SYNC is low.
    pub(crate) fn frame(&mut self, at: Time, bytes: &[u8]) -> Result<(), Violation> {
        let Some(word) = bytes.first_chunk().map(|bytes| u32::from_be_bytes(*bytes)) else {
            let clocks = 8 * bytes.len();
            return Err(Violation::sequence(
                "SYNC",
                at,
                format!("a DAC8568 frame has 32 clocks, not {clocks}"),
            ));
        };
        let addressed = match word >> 20 & 15 {
            15 => u8::MAX,
            channel => 1u8.checked_shl(channel).unwrap_or(0),
        };
        let follows = if self.wiring.ldac_low {
            u8::MAX
        } else {
            self.immediate
        };
        let (load, update) = match (word >> 24) as u8 & 0x8F {
            0 => (addressed, addressed & follows),
            1 => (0, addressed),
            2 => (addressed, u8::MAX),
            3 => (addressed, addressed),
            command @ 4..=9 => {
                self.control(command, word);
                (0, 0)
            }
            _ => {
                return Err(Violation::sequence(
                    "command",
                    at,
                    format!("{word:#010x} is no DAC8568 command"),
                ));
            }
        };
        for channel in 0..CHANNELS {
            if load >> channel & 1 == 1 {
                self.inputs[channel] = (word >> 4) as u16;
            }
            if update >> channel & 1 == 1 {
                self.outputs[channel] = self.inputs[channel];
            }
        }
        Ok(())
    }

    fn control(&mut self, command: u8, word: u32) {
        match (command, self.reference) {
            (4, _) if word >> 8 & 3 == 0 => self.powered |= word as u8,
            (4, _) => self.powered &= !(word as u8),
            (6, _) => self.immediate = word as u8,
            (7, _) => self.reset(),
            (8, Reference::Static(_)) => self.reference = Reference::Static(word & 1 == 1),
            (9, _) => {
                self.reference = match word >> 17 & 7 {
                    4 => Reference::WhileUsed,
                    5 => Reference::AlwaysOn,
                    6 => Reference::AlwaysOff,
                    _ => Reference::Static(false),
                }
            }
            // The clear code matters only to the CLR pin, which is tied high.
            _ => {}
        }
    }

    /// The level of every rail that it feeds.
    pub(crate) fn rails(&self) -> Vec<(Rail, Millivolts)> {
        let internal = match self.reference {
            Reference::Static(false) | Reference::AlwaysOff => 0.0,
            Reference::Static(true) | Reference::WhileUsed | Reference::AlwaysOn => {
                INTERNAL_REFERENCE
            }
        };
        let reference = self
            .wiring
            .external_reference
            .map_or(internal, |level| level.get().into());
        let full_scale = reference
            * if matches!(self.wiring.grade, DacGrade::C | DacGrade::D) {
                2.0
            } else {
                1.0
            };
        let level = |stage: &Stage| {
            let code = if self.powered >> stage.channel & 1 == 1 {
                self.outputs[usize::from(stage.channel)]
            } else {
                0
            };
            let level = f64::from(code) / 65_536.0 * full_scale * stage.gain
                + f64::from(stage.offset.get());
            (stage.rail, Millivolts::new(level.round() as i32))
        };
        self.wiring.stages.iter().map(level).collect()
    }
}
