//! Why a front end refused a setting, or could not be set up.

use crate::ad9979::{Edge, KeepOut};
use ccd_core::board::{DriverError, ErrorKind};
use ccd_core::{Hertz, Millivolts, Time};
use core::fmt;

macro_rules! quantities {
    ($($variant:ident: $name:literal, $min:literal..=$max:literal, $unit:literal;)*) => {
        /// A number in a configuration that has a fixed range.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum Quantity {
            $(#[doc = concat!("The ", $name, ": ", $min, " to ", $max, $unit, ".")] $variant,)*
        }

        impl Quantity {
            pub(crate) const fn limits(self) -> (i32, i32) {
                match self {
                    $(Self::$variant => ($min, $max),)*
                }
            }

            const fn name_and_unit(self) -> (&'static str, &'static str) {
                match self {
                    $(Self::$variant => ($name, $unit),)*
                }
            }
        }
    };
}

quantities! {
    Gain: "gain", 1000..=6000, " mV/V";
    Offset: "offset", -300..=300, " mV";
    VgaGain: "VGA gain", 5750..=42374, " mdB";
    ClampLevel: "clamp level", 0..=1023, " counts";
    Edge: "edge position", 0..=63, "";
    Drive: "drive current", 0..=30100, " uA";
    DataDelay: "data clock delay", 0..=12, " ns";
    Trim: "trim", -2..=2, " periods";
    WideClocks: "wide clock setting", 0..=15, "";
    LineLength: "length of a line", 1..=8166, " periods";
    DarkPixels: "number of dark pixels for the clamp loop", 2..=8166, "";
    Position: "pixel or line number", 0..=8191, "";
    Toggles: "number of blanking toggles", 0..=6, "";
    Repeats: "number of repeats", 0..=255, "";
    Areas: "number of repeat areas", 1..=6, "";
    Pulses: "number of pulses in a group", 0..=15, "";
    Regions: "number of regions", 1..=9, "";
    Masks: "number of masks", 0..=3, "";
    Groups: "number of patterns or fields", 1..=31, "";
    Sequence: "length of the field sequence", 1..=7, "";
    FieldCount: "field count", 0..=15, "";
    FirstWord: "first word", 16..=18, "";
    TotalGain: "gain", 1372..=131400, " mV/V";
}

/// A setting that the chip cannot take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ConfigError {
    /// A number is outside its range.
    OutOfRange {
        /// What it stands for.
        quantity: Quantity,
        /// The number, in that quantity's unit.
        value: i32,
    },
    /// The AD9979 cannot run at this pixel rate.
    Rate {
        /// The rate asked for.
        rate: Hertz,
        /// The nearest that it can run at.
        limit: Hertz,
    },
    /// An edge lies where it can shift pixels unpredictably.
    KeepOut {
        /// The zone that it is in.
        zone: KeepOut,
        /// The edge.
        edge: Edge,
        /// The first position of the zone.
        first: Edge,
        /// Its last position.
        last: Edge,
    },
    /// The two samples are less than 6.9 ns apart or, in SHA mode, not half a period apart.
    SampleSpacing {
        /// SHP.
        reference: Edge,
        /// SHD.
        signal: Edge,
    },
    /// The reset pulse is shorter than the sensor needs, or still high at the reference sample.
    ResetPulse {
        /// The least that the sensor needs, in nanoseconds.
        nanos: u32,
    },
    /// A pattern, field or repeat area is used but not defined.
    Undefined {
        /// Its number, from 0.
        index: u8,
        /// How many are defined.
        defined: u8,
    },
    /// The AD9979's clamp level cannot give this offset at the gain that is set.
    Offset {
        /// The offset asked for.
        offset: Millivolts,
        /// The most that it can give. The least is 0 V.
        limit: Millivolts,
    },
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OutOfRange { quantity, value } => {
                let ((name, unit), (min, max)) = (quantity.name_and_unit(), quantity.limits());
                write!(
                    f,
                    "the {name} is {value}{unit}; it must be from {min} to {max}{unit}"
                )
            }
            Self::Rate { rate, limit } => {
                write!(
                    f,
                    "a pixel rate of {rate} is beyond the AD9979's limit of {limit}"
                )
            }
            Self::KeepOut {
                zone,
                edge,
                first,
                last,
            } => {
                let (edge, first, last) = (edge.get(), first.get(), last.get());
                write!(
                    f,
                    "{} is at {edge}; keep it out of {first} to {last}",
                    zone.signal()
                )
            }
            Self::SampleSpacing { reference, signal } => write!(
                f,
                "SHP at {} and SHD at {} must be 6.9 ns or more apart, and 32 steps in SHA mode",
                reference.get(),
                signal.get()
            ),
            Self::ResetPulse { nanos } => {
                write!(
                    f,
                    "RG must be high for {} and fall before SHP",
                    Time::from_nanos(nanos)
                )
            }
            Self::Undefined { index, defined } => {
                write!(
                    f,
                    "pattern, field or area {index} is used, but only {defined} are defined"
                )
            }
            Self::Offset { offset, limit } => write!(
                f,
                "the offset is {offset}; at this gain it must be from 0 V to {limit}"
            ),
        }
    }
}

impl core::error::Error for ConfigError {}

/// Why a front end could not be set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The SPI device failed.
    Spi(E),
    /// A setting was refused. Nothing was sent.
    Config(ConfigError),
    /// A register does not hold what was written to it.
    Readback {
        /// The register's address.
        address: u8,
        /// What was written.
        written: u16,
        /// What was read.
        read: u16,
    },
}

impl<E> From<ConfigError> for Error<E> {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(error) => write!(f, "the SPI device failed: {error:?}"),
            Self::Config(error) => error.fmt(f),
            Self::Readback {
                address,
                written,
                read,
            } => write!(
                f,
                "register {address} reads {read:#05x}, not {written:#05x}; check SDATA and the SPI mode"
            ),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for Error<E> {}

impl<E: fmt::Debug> DriverError for Error<E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Config(_) => ErrorKind::Refused,
            Self::Spi(_) | Self::Readback { .. } => ErrorKind::Hardware,
        }
    }
}
