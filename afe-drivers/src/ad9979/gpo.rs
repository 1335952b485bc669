//! The two general-purpose outputs.

use super::Config;
use super::map::bits;
use crate::Quantity;

/// A general-purpose output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Gpo {
    /// GPO1.
    One,
    /// GPO2.
    Two,
}

/// What a [`Gpo`] carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum GpoSignal {
    /// Nothing: it floats.
    Off,
    /// A pulse of your own.
    Pulse(GpoPulse),
    /// CLPOB, low on the dark pixels.
    Clamp,
    /// PBLK. With the derived pattern it is high while a line's words come out.
    Preblank,
    /// A delayed copy of CLI.
    Cli,
    /// The clock that latches the data outputs.
    DataClock,
    /// A delayed copy of SHD.
    SignalSample,
    /// A delayed copy of SHP.
    ReferenceSample,
}

/// A place at which a [`GpoPulse`] changes level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Toggle {
    field: u8,
    line: u16,
    pixel: u16,
}

impl Toggle {
    /// At `pixel` of `line`, while the field counter is at `field`; 1 if the counter is not used.
    pub const fn new(field: u8, line: u16, pixel: u16) -> Self {
        Self { field, line, pixel }
    }
}

/// In which fields a [`GpoPulse`] comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Protocol {
    /// In none.
    Idle,
    /// In every field, without the counter.
    EveryField,
    /// In one count of the field counter.
    Counted,
    /// In every count, while the counter repeats.
    Repeated,
}

/// Two changes of level on a [`Gpo`], as for a flash or a shutter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct GpoPulse {
    protocol: Protocol,
    toggles: [Toggle; 2],
    starts_high: bool,
    every_line: bool,
}

impl GpoPulse {
    /// High from `first` to `second`.
    pub const fn new(protocol: Protocol, first: Toggle, second: Toggle) -> Self {
        Self {
            protocol,
            toggles: [first, second],
            starts_high: false,
            every_line: false,
        }
    }

    /// Low between the toggles instead.
    pub const fn inverted(mut self) -> Self {
        self.starts_high = true;
        self
    }

    /// On every line.
    pub const fn every_line(mut self) -> Self {
        self.every_line = true;
        self
    }
}

impl Config {
    /// Chooses what `gpo` carries.
    pub const fn with_gpo(mut self, gpo: Gpo, signal: GpoSignal) -> Self {
        let (source, fast) = match signal {
            GpoSignal::Off | GpoSignal::Pulse(_) => (0, 0),
            GpoSignal::Clamp => (1, 0),
            GpoSignal::Preblank => (2, 0),
            GpoSignal::Cli => (3, 0),
            GpoSignal::DataClock => (3, 1),
            GpoSignal::SignalSample => (3, 2),
            GpoSignal::ReferenceSample => (3, 3),
        };
        if let GpoSignal::Pulse(pulse) = signal {
            self = self.with_pulse(gpo, pulse);
        }
        let pin = gpo as u32;
        self.set(bits(0x53, pin, 1), !matches!(signal, GpoSignal::Off) as u32)
            .set(bits(0x53, 2 + 2 * pin, 2), source)
            .set(bits(0x53, 6 + 2 * pin, 2), fast)
    }

    const fn with_pulse(self, gpo: Gpo, pulse: GpoPulse) -> Self {
        let (pin, base, [first, second]) = (gpo as u32, 0x54 + 3 * gpo as u16, pulse.toggles);
        self.set_checked(bits(base, 0, 4), Quantity::FieldCount, first.field as u16)
            .set_checked(bits(base, 13, 13), Quantity::Position, first.line)
            .set_checked(bits(base + 1, 0, 13), Quantity::Position, first.pixel)
            .set_checked(
                bits(base + 1, 13, 4),
                Quantity::FieldCount,
                second.field as u16,
            )
            .set_checked(bits(base + 2, 0, 13), Quantity::Position, second.line)
            .set_checked(bits(base + 2, 13, 13), Quantity::Position, second.pixel)
            .set(bits(0x52, 2 * pin, 2), pulse.protocol as u32)
            .set(bits(0x52, 4 + pin, 1), pulse.every_line as u32)
            .set(bits(0x52, 6 + pin, 1), pulse.starts_high as u32)
    }

    /// Makes `gpo` a function of both pulses: its level with neither high, GPO1's alone, GPO2's
    /// alone, and both. The two pins share one table.
    pub const fn with_gpo_logic(self, gpo: Gpo, [neither, one, two, both]: [bool; 4]) -> Self {
        let table = neither as u32 | (one as u32) << 1 | (two as u32) << 2 | (both as u32) << 3;
        self.set(bits(0x52, 8 + gpo as u32, 1), 1)
            .set(bits(0x52, 10, 4), table)
    }

    /// Makes the field counter count to `last`. A [delayed](super::Command::CountDelayed) count
    /// first waits for `delay` fields.
    pub const fn with_field_counter(self, last: u8, delay: u8) -> Self {
        self.set_checked(bits(0x51, 0, 4), Quantity::FieldCount, last as u16)
            .set_checked(bits(0x51, 4, 4), Quantity::FieldCount, delay as u16)
    }

    /// Makes GPO2 an input that blanks the horizontal clocks.
    pub const fn with_external_blanking(self) -> Self {
        self.with_gpo(Gpo::Two, GpoSignal::Off)
            .set(bits(0x53, 10, 1), 1)
    }
}
