//! The configuration, and its analog and interface settings.

use super::groups::{Field, Pattern};
use super::map::{self, FIXED};
use super::{Edge, Gpo, GpoSignal};
use crate::words::{Bits, Words};
use crate::{Counts, Decibels, Quantity};
use ccd_core::Hertz;

/// The VGA's gain at code 0, and its step, in ten-thousandths of a decibel.
const VGA_BASE: u32 = 57_500;
const VGA_STEP: u32 = 358;

/// The order in which the SPI peripheral shifts out the bits of a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BitOrder {
    /// As most peripherals do. The driver reverses each byte.
    MsbFirst,
    /// As the chip expects.
    LsbFirst,
}

/// The gain of the sampler, which limits the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CdsGain {
    /// -3 dB, for up to 1.4 V.
    Minus3Db,
    /// 0 dB, for up to 1 V.
    ZeroDb,
    /// +3 dB, for up to 0.7 V.
    Plus3Db,
    /// +6 dB, for up to 0.5 V.
    Plus6Db,
}

/// How the input is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Sampling {
    /// Correlated double sampling of a signal that falls with light, as a CCD's does.
    Cds,
    /// Sample and hold at SHP. SHD must be half a period later.
    Sha,
    /// Correlated double sampling of a signal that rises with light.
    CdsNonInverting,
}

/// The supply of a group of digital pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LogicSupply {
    /// 1.8 V.
    Low,
    /// Anything higher, up to 3.6 V.
    High,
}

/// Registers whose moment of update can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Registers {
    /// The CDS and VGA gains; at VD unless set.
    Gains,
    /// The clamp level; at VD unless set.
    ClampLevel,
    /// The enabling of the outputs; at VD unless set.
    OutputEnable,
    /// The polarity of VD and HD.
    SyncPolarity,
    /// Edges, drive currents and sample points; at once unless set.
    Edges,
}

/// When a write takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Update {
    /// With its last bit.
    AtOnce,
    /// As VD next falls, which it does before every frame, and after every line if the chip
    /// [parks](Config::without_parking).
    AtVd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Tables {
    pub(super) patterns: &'static [Pattern],
    pub(super) fields: &'static [Field],
    pub(super) sequence: &'static [u8],
}

/// The settings of an AD9979.
///
/// What is not set here is derived from the sensor's line. A value out of range is kept as a
/// refusal, which [`check`](Self::check) reports. So does a camera when it compiles a plan, before
/// any pin moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    pub(super) fixed: Words<{ FIXED.len() }>,
    pub(super) rate: Hertz,
    pub(super) order: BitOrder,
    /// A bit for each clock whose edges were given, and so are not derived; then one for the samples.
    pub(super) placed: u8,
    pub(super) counter_trim: i8,
    pub(super) window_trim: i8,
    pub(super) first_word: u8,
    pub(super) may_park: bool,
    pub(super) tables: Option<Tables>,
}

impl Config {
    /// A camera's front end at `pixel_rate`, the frequency on CLI, with 3.3 V logic.
    ///
    /// The gains are the chip's defaults, and so are the sample points if they suit. GPO1 carries the data clock and GPO2 is
    /// high while a line's words come out. The clamp loop is off.
    pub const fn new(pixel_rate: Hertz) -> Self {
        Self::chip_defaults(pixel_rate)
            .derive_edges()
            .with_supplies(LogicSupply::High, LogicSupply::High)
            .with_clamp_loop(false)
            .with_hl_blanking(true)
            .with_data_edge(Edge::new(20))
            .with_gpo(Gpo::One, GpoSignal::DataClock)
            .with_gpo(Gpo::Two, GpoSignal::Preblank)
    }

    /// The chip as a reset leaves it, but awake: 1.8 V logic, the clamp loop on, the GPOs off and
    /// every edge fixed at its default. For use [with tables](Self::with_tables) of your own.
    pub const fn chip_defaults(pixel_rate: Hertz) -> Self {
        let (mut words, mut index) = ([0; FIXED.len()], 0);
        while index < FIXED.len() {
            words[index] = FIXED[index].1;
            index += 1;
        }
        let (fixed, order) = (Words::new(words), BitOrder::MsbFirst);
        Self {
            fixed,
            rate: pixel_rate,
            order,
            placed: u8::MAX,
            counter_trim: 0,
            window_trim: 0,
            first_word: super::line::FIRST_WORD,
            may_park: true,
            tables: None,
        }
        .set(map::POWER, 0)
        // It resets to 1, and the datasheet wants it written as 0.
        .set(map::TEST_BIT, 0)
    }

    const fn derive_edges(mut self) -> Self {
        self.placed = 0;
        self
    }

    pub(super) const fn set(mut self, bits: Bits, value: u32) -> Self {
        self.fixed.put(bits, value);
        self
    }

    pub(super) const fn set_checked(mut self, bits: Bits, quantity: Quantity, value: u16) -> Self {
        self.fixed.put_checked(bits, quantity, value);
        self
    }

    pub(super) const fn is_set(&self, bits: Bits) -> bool {
        self.fixed.get(bits) != 0
    }

    /// States the bit order of the SPI peripheral; most significant first unless set.
    pub const fn with_bit_order(mut self, order: BitOrder) -> Self {
        self.order = order;
        self
    }

    /// States IOVDD and DRVDD. That the latter's bit is coded like the former's is inferred.
    pub const fn with_supplies(self, io: LogicSupply, data: LogicSupply) -> Self {
        self.set(map::IO_RANGE, io as u32)
            .set(map::DATA_RANGE, data as u32)
    }

    /// CLI runs at twice the pixel rate. Both must then lie from 8 MHz to 65 MHz.
    pub const fn with_doubled_clock(self) -> Self {
        // Left to wait for VD, the divider would change the rate of a core that is running.
        self.set(map::CLI_DIVIDE, 1)
            .set(map::bits(0x60, 0xD, 1), 1)
            .set(map::bits(0x61, 0xD, 1), 0)
    }

    /// Biases CLI, for a clock that is AC-coupled.
    pub const fn with_clock_bias(self) -> Self {
        self.set(map::CLI_BIAS, 1)
    }

    /// VD and HD reach the chip inverted, and so are active high.
    pub const fn with_inverted_sync(self) -> Self {
        self.set(map::SYNC_POLARITY, 1)
    }

    /// Puts samples out in Gray code. The capture must turn them back into binary.
    pub const fn with_gray_code(self) -> Self {
        self.set(map::GRAY, 1)
    }

    /// Sets the way of sampling.
    pub const fn with_sampling(self, sampling: Sampling) -> Self {
        self.set(map::CDS_MODE, sampling as u32)
    }

    /// Sets the sampler's gain, and the amplifier's to the nearest of 1024 steps from 5.75 dB to
    /// 42.37 dB. The defaults are 0 dB and 6.29 dB.
    pub const fn with_gain(mut self, cds: CdsGain, vga: Decibels) -> Self {
        if !self
            .fixed
            .refusal
            .admits(Quantity::VgaGain, vga.as_thousandths())
        {
            return self;
        }
        let code = (vga.as_thousandths() as u32 * 10 - VGA_BASE + VGA_STEP / 2) / VGA_STEP;
        self.set(map::CDS_GAIN, cds as u32).set(map::VGA_GAIN, code)
    }

    /// Sets the level that black is given; 492 unless set. With the loop off it is a fixed offset.
    pub const fn with_clamp_level(self, level: Counts) -> Self {
        self.set_checked(map::CLAMP_LEVEL, Quantity::ClampLevel, level.get())
    }

    /// Lets the chip steer the dark pixels of every line to the clamp level.
    ///
    /// It frees range at high gain. But lines that are flushed or skipped carry charge in their
    /// dark columns, and the loop then takes many lines to recover.
    pub const fn with_clamp_loop(self, on: bool) -> Self {
        self.set(map::CLAMP_ENABLE, on as u32)
    }

    /// While the input is blanked, puts out the clamp level and not zero.
    pub const fn with_blanking_to_clamp_level(self) -> Self {
        self.set(map::BLANK_TO_CLAMP, 1)
    }

    /// While the input is blanked, stops restoring its DC level, to ride out a shutter pulse.
    pub const fn with_dc_restore_bypass(self) -> Self {
        self.set(map::DC_BYPASS, 1)
    }

    /// Chooses when writes to `registers` take effect.
    pub const fn with_update(self, registers: Registers, update: Update) -> Self {
        let (masks, first, count) = match registers {
            Registers::Gains => (0x60, 4, 2),
            Registers::ClampLevel => (0x60, 6, 1),
            Registers::OutputEnable => (0x62, 1, 1),
            Registers::SyncPolarity => (0x64, 1, 1),
            Registers::Edges => (0x66, 0, 8),
        };
        let at_once = if matches!(update, Update::AtOnce) {
            u32::MAX
        } else {
            0
        };
        self.set(map::bits(masks, first, count), at_once)
            .set(map::bits(masks + 1, first, count), !at_once)
    }

    /// Puts updates at VD off until `line` of the field.
    pub const fn with_update_line(self, line: u16) -> Self {
        self.set_checked(map::UPDATE_LINE, Quantity::Position, line)
    }

    /// Replaces the derived pattern and field. Each VD moves on to the next entry of `sequence`,
    /// which numbers `fields` from 0.
    ///
    /// A camera expects a line's first period at count 4, and words from then on for 16 periods
    /// more than the register is clocked. The driver lengthens a PBLK pulse of just that length,
    /// to let out the words that the [pipeline](Self::with_first_word) still holds.
    pub const fn with_tables(
        mut self,
        patterns: &'static [Pattern],
        fields: &'static [Field],
        sequence: &'static [u8],
    ) -> Self {
        self.fixed
            .refusal
            .admits_count(Quantity::Groups, patterns.len());
        self.fixed
            .refusal
            .admits_count(Quantity::Groups, fields.len());
        self.fixed
            .refusal
            .admits_count(Quantity::Sequence, sequence.len());
        self.tables = Some(Tables {
            patterns,
            fields,
            sequence,
        });
        self
    }

    /// The amplifier's gain at the step that was chosen.
    pub const fn vga_gain(&self) -> Decibels {
        Decibels::from_thousandths(
            ((VGA_BASE + VGA_STEP * self.fixed.get(map::VGA_GAIN) + 5) / 10) as i32,
        )
    }
}
