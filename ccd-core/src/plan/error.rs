use crate::clock::STEERING;
use crate::sensor::Purpose;
use crate::{Axis, Clock, FrameKind, Hertz, Levels, Outputs, Rows, Setting, Time, Waiver};
use core::fmt;

/// The part whose limit was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Limiter {
    /// The sensor.
    Sensor,
    /// The analog front end.
    FrontEnd,
    /// The clock driver: its tick, its video delay or its shortest pulse.
    Board,
}

/// Why settings were refused. No pin has moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "the fields are the value asked for and the limit that it passes"
)]
pub enum PlanError {
    /// The pixel rate is above a limit.
    RateTooHigh {
        rate: Hertz,
        limit: Hertz,
        by: Limiter,
    },
    /// The pixel rate is below a limit.
    RateTooLow {
        rate: Hertz,
        limit: Hertz,
        by: Limiter,
    },
    /// The front end makes the pixel clocks, at another rate.
    RateIsFixed { rate: Hertz, clock: Hertz },
    /// The edges of a pixel cannot all be placed. Lower the rate.
    TickTooCoarse { tick: Hertz, rate: Hertz },
    /// An interval would pass the datasheet's maximum.
    OverMaximum {
        symbol: &'static str,
        time: Time,
        limit: Time,
        waiver: Waiver,
    },
    /// The clock driver cannot promise what the program needs.
    CannotKeep {
        symbol: &'static str,
        waiver: Waiver,
    },
    /// A time is below what the program can do.
    TooShort {
        setting: Setting,
        time: Time,
        limit: Time,
    },
    /// A time is above what the program can do.
    TooLong {
        setting: Setting,
        time: Time,
        limit: Time,
    },
    /// A count is out of range.
    OutOfRange {
        setting: Setting,
        value: u32,
        min: u32,
        max: u32,
    },
    /// The window is empty or leaves the active area.
    WindowOutside {
        axis: Axis,
        start: u16,
        count: u16,
        limit: u16,
    },
    /// The window is not a whole number of bins.
    PartialBin { axis: Axis, count: u16, bin: u16 },
    /// A bin would lie across the border between two outputs.
    BinAcrossSeam {
        axis: Axis,
        start: u16,
        seam: u16,
        bin: u16,
    },
    /// The front end resets the output in every period, so it cannot bin columns.
    FrontEndCannotBin { columns: u16 },
    /// The setting has no meaning for this sensor, or in this mode.
    Unsupported { setting: Setting },
    /// The sensor lacks these outputs.
    NoSuchOutputs { outputs: Outputs },
    /// The board is wired for other outputs.
    WiredForOthers {
        outputs: Outputs,
        wired_for: Outputs,
    },
    /// The top registers are held by [`Rail::Park`](crate::Rail::Park).
    OutputsParked { outputs: Outputs },
    /// The front end has fewer inputs than there are outputs to read, or its chips differ.
    TooFewInputs { needed: u8, inputs: u8 },
    /// The board does not drive these clocks, which the program moves.
    MissingClocks { clocks: Levels },
    /// The sensor's description has a slip.
    BadDescription { flaw: &'static str },
    /// The sensor's description lacks a phase table.
    MissingTable { purpose: Purpose },
    /// The program does not fit its tables.
    TooLarge,
    /// The front end's samples do not have from 1 to 16 bits.
    SampleWidth { bits: u8 },
    /// Each of two settings can be had, but not both at once.
    Conflict { setting: Setting, with: Setting },
    /// A preflash was asked for with no flush, which would leave every pixel full.
    PreflashNotFlushed,
    /// The clock driver's tick is 0 Hz.
    NoTick,
    /// One step would last more ticks than a clock driver is asked to count.
    StepTooLong { time: Time, limit: Time },
    /// The board's gates are so slow that a pin would stay at the shutter or the third level.
    HeldTooLong {
        clock: Clock,
        time: Time,
        limit: Time,
    },
    /// A row takes so long to move that the front end's coupling capacitor would lose its charge.
    RowTooSlow { time: Time, limit: Time },
    /// The board states a video delay, but the front end times its own samples.
    FrontEndPlacesSamples { delay: Time },
    /// The plan that is running cannot change this setting as it goes.
    Fixed { setting: Setting },
    /// Late lines are to be marked, but the clock driver cannot tell that a line was late.
    LatenessUnknown,
    /// The sequencer would open a mechanical shutter for a dark or bias frame.
    OpensShutter { frame: FrameKind },
    /// A track is empty, or is not among the rows from `first` to before `end` that are left for it.
    TrackOutside {
        y: u16,
        height: u16,
        first: u16,
        end: u16,
    },
    /// Rows that are read together are not a whole number of bins.
    PartialRows { rows: u16, bin: u16 },
    /// A list of rows has too many words, delivers no line, or moves more rows than the window has.
    BadRowList {
        words: u16,
        rows: u32,
        lines: u32,
        limit: u16,
    },
    /// The exposures of fast kinetics do not fit below their band.
    NoRoomForBands { rows: u16, count: u16, most: u16 },
}

impl fmt::Display for Limiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sensor => "sensor",
            Self::FrontEnd => "front end",
            Self::Board => "board",
        })
    }
}

impl fmt::Display for PlanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::RateTooHigh { rate, limit, by } => {
                write!(
                    f,
                    "a pixel rate of {rate} is above the {by}'s limit of {limit}"
                )
            }
            Self::RateTooLow { rate, limit, by } => {
                write!(
                    f,
                    "a pixel rate of {rate} is below the {by}'s limit of {limit}"
                )
            }
            Self::RateIsFixed { rate, clock } => {
                write!(
                    f,
                    "a pixel rate of {rate} was asked for, but the front end is clocked at {clock}"
                )
            }
            Self::TickTooCoarse { tick, rate } => {
                write!(
                    f,
                    "a {tick} tick cannot place the edges of a pixel at {rate}; lower the pixel rate"
                )
            }
            Self::OverMaximum {
                symbol,
                time,
                limit,
                waiver,
            } => write!(
                f,
                "{symbol} would be {time}, above its maximum of {limit}; the {} waiver lifts it",
                waiver.name()
            ),
            Self::CannotKeep { symbol, waiver } => write!(
                f,
                "the clock driver cannot promise {symbol}; use one that can, or the {} waiver",
                waiver.name()
            ),
            Self::TooShort {
                setting,
                time,
                limit,
            } => write!(f, "the {setting} of {time} is below the least, {limit}"),
            Self::TooLong {
                setting,
                time,
                limit,
            } => write!(f, "the {setting} of {time} is above the most, {limit}"),
            Self::OutOfRange {
                setting,
                value,
                min,
                max,
            } => {
                write!(
                    f,
                    "the {setting} of {value} is outside its range of {min} to {max}"
                )
            }
            Self::WindowOutside {
                axis,
                start,
                count,
                limit,
            } => {
                write!(
                    f,
                    "a window of {count} {axis} from {start} is empty or passes the {limit} active {axis}"
                )
            }
            Self::PartialBin { axis, count, bin } => {
                write!(
                    f,
                    "a window of {count} {axis} is not a multiple of the binning, {bin}"
                )
            }
            Self::BinAcrossSeam {
                axis,
                start,
                seam,
                bin,
            } => write!(
                f,
                "bins of {bin} {axis} from {start} would cross from one output to the next at {seam}; \
                 start the window a multiple of {bin} before it"
            ),
            Self::FrontEndCannotBin { columns } => write!(
                f,
                "a front end that makes the reset clock cannot bin {columns} columns, only 1; use a strobed one"
            ),
            Self::Unsupported { setting } => write!(f, "this sensor has no {setting} in this mode"),
            Self::NoSuchOutputs { outputs } => write!(f, "this sensor has no {outputs} readout"),
            Self::WiredForOthers { outputs, wired_for } => {
                write!(
                    f,
                    "{outputs} readout was asked for, but the board is wired for {wired_for}"
                )
            }
            Self::OutputsParked { outputs } => write!(
                f,
                "{outputs} readout needs the top registers, which are parked"
            ),
            Self::TooFewInputs { needed, inputs } => {
                write!(
                    f,
                    "{needed} outputs are to be read, but the front end has {inputs} inputs that are set up alike"
                )
            }
            Self::MissingClocks { clocks } => {
                f.write_str("the program moves")?;
                clocks.iter().try_for_each(|clock| write!(f, " {clock},"))?;
                f.write_str(" which the board does not drive")?;
                if clocks.without(STEERING).is_empty() {
                    f.write_str("; if it is wired for one output mode, say so with `wired_for`")?;
                }
                Ok(())
            }
            Self::BadDescription { flaw } => write!(f, "the sensor's description {flaw}"),
            Self::MissingTable { purpose } => {
                write!(f, "the sensor's description has no table for the {purpose}")
            }
            Self::SampleWidth { bits } => write!(
                f,
                "the front end's samples have {bits} bits; they must have from 1 to 16"
            ),
            Self::TooLarge => f.write_str(
                "the program does not fit its tables; use fewer modes at once, or tracks of fewer different heights",
            ),
            Self::OpensShutter { frame } => write!(
                f,
                "this sensor's sequencer would open the shutter for a {} frame",
                frame.name()
            ),
            Self::TrackOutside {
                y,
                height,
                first,
                end,
            } => write!(
                f,
                "a track of {height} rows from {y} is empty, starts before row {first} or runs into \
                 row {end}; tracks lie in the window, lowest first, and do not overlap"
            ),
            Self::PartialRows { rows, bin } => {
                write!(
                    f,
                    "{rows} rows are to be read together, which is no whole number of bins of {bin}"
                )
            }
            Self::BadRowList {
                words,
                rows,
                lines,
                limit,
            } => write!(
                f,
                "a list of {words} words moves {rows} rows and delivers {lines} lines; it must \
                 deliver one, and have at most {} words and {limit} rows",
                Rows::MAX_WORDS
            ),
            Self::NoRoomForBands { rows, count, most } => write!(
                f,
                "fast kinetics is to take {count} exposures of {rows} rows, but there is room for \
                 {most}; the band is the last rows of the window, and they are stored below it"
            ),
            Self::Conflict { setting, with } => {
                write!(
                    f,
                    "the {setting} does not go with the {with}; leave one out"
                )
            }
            Self::Fixed { setting } => write!(
                f,
                "this plan cannot change its {setting} as it runs; configure the camera again"
            ),
            Self::LatenessUnknown => f.write_str(
                "the allowance for late lines needs a clock driver that can tell which they are",
            ),
            Self::PreflashNotFlushed => {
                f.write_str("a preflash needs a flush count of 1 or more, not 0")
            }
            Self::NoTick => f.write_str("the clock driver's tick is 0 Hz; the least is 1 Hz"),
            Self::StepTooLong { time, limit } => write!(
                f,
                "a step of {time} is above the {limit} that this tick can count; \
                 check the pixel rate, and the board's gate times and turnaround"
            ),
            Self::HeldTooLong { clock, time, limit } => write!(
                f,
                "{clock} would be high for {time}, above its limit of {limit}; \
                 the board's gates or its tick are too slow"
            ),
            Self::RowTooSlow { time, limit } => write!(
                f,
                "a row takes {time} to move, above the {limit} that the front end's input clamp \
                 can bridge; the board's gates or its tick are too slow"
            ),
            Self::FrontEndPlacesSamples { delay } => write!(
                f,
                "the video delay is {delay}, but must be 0 s with a front end that times its own \
                 samples; move them in that front end's configuration"
            ),
        }
    }
}

impl core::error::Error for PlanError {}
