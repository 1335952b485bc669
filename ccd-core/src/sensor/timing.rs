use crate::{Clock, Hertz, Levels, Time};
use core::fmt;

/// A row of a datasheet's timing table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TimingLimit {
    symbol: &'static str,
    min: Time,
    /// Each is zero if the datasheet gives none.
    nominal: Time,
    max: Time,
    periods: u16,
}

impl TimingLimit {
    /// An interval with a minimum only.
    pub const fn at_least(symbol: &'static str, min: Time) -> Self {
        Self {
            symbol,
            min,
            nominal: Time::ZERO,
            max: Time::ZERO,
            periods: 0,
        }
    }

    /// An interval with a minimum and a maximum.
    pub const fn between(symbol: &'static str, min: Time, max: Time) -> Self {
        Self {
            max,
            ..Self::at_least(symbol, min)
        }
    }

    /// An interval whose minimum is a count of pixel periods.
    pub const fn in_periods(symbol: &'static str, periods: u16) -> Self {
        Self {
            periods,
            ..Self::at_least(symbol, Time::ZERO)
        }
    }

    /// The time at which the datasheet's performance is specified. Plans use the minimum.
    #[must_use]
    pub const fn nominally(mut self, time: Time) -> Self {
        self.nominal = time;
        self
    }

    /// Its symbol in the datasheet.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// Its minimum as a time.
    pub const fn min(&self) -> Time {
        self.min
    }

    /// Its nominal time, if the datasheet gives one.
    pub const fn nominal(&self) -> Option<Time> {
        unless_zero(self.nominal)
    }

    /// Its maximum, if it has one.
    pub const fn max(&self) -> Option<Time> {
        unless_zero(self.max)
    }

    /// Its minimum in pixel periods.
    pub const fn periods(&self) -> u16 {
        self.periods
    }
}

const fn unless_zero(time: Time) -> Option<Time> {
    if time.as_picos() == 0 {
        None
    } else {
        Some(time)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Dwell {
    Min,
    Half,
    Max,
}

/// A row of a phase table: which gates are high, and for how long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Phase {
    levels: Levels,
    limit: &'static TimingLimit,
    dwell: Dwell,
}

impl Phase {
    /// The gates in `high` are high and the others low, for the minimum of `limit`. The horizontal
    /// register rests. A part with top outputs lists their patterns too.
    pub const fn new(high: &[Clock], limit: &'static TimingLimit) -> Self {
        Self {
            levels: Levels::of(high),
            limit,
            dwell: Dwell::Min,
        }
    }

    /// For half that minimum.
    #[must_use]
    pub const fn half(mut self) -> Self {
        self.dwell = Dwell::Half;
        self
    }

    /// For the maximum instead.
    #[must_use]
    pub const fn longest(mut self) -> Self {
        self.dwell = Dwell::Max;
        self
    }

    /// The gates that are high.
    pub const fn levels(&self) -> Levels {
        self.levels
    }

    /// The limit that times it.
    pub const fn limit(&self) -> &'static TimingLimit {
        self.limit
    }

    /// Whether it lasts half its limit's minimum.
    pub const fn is_half(&self) -> bool {
        matches!(self.dwell, Dwell::Half)
    }

    pub(crate) fn min(&self) -> Time {
        let picos = self.limit.min.as_picos();
        Time::from_picos(if self.is_half() {
            picos.div_ceil(2)
        } else {
            picos
        })
    }

    pub(crate) fn is_longest(&self) -> bool {
        self.dwell == Dwell::Max
    }
}

/// What a phase table does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Purpose {
    /// Moves every row one place. Its last phase gives the vertical clocks' rest levels.
    Line,
    /// Empties the photodiodes into the registers; on a linear sensor, those of the chroma arrays.
    Transfer,
    /// Pulses the substrate.
    Shutter,
    /// Opens the fast dump gate.
    DumpOpen,
    /// Closes it.
    DumpClose,
    /// Empties the luma array.
    LumaTransfer,
    /// Empties the chroma and luma arrays together. It also times the luma pulse in mid-line.
    JointTransfer,
}

impl Purpose {
    pub(crate) const COUNT: usize = Self::JointTransfer as usize + 1;
}

impl fmt::Display for Purpose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Line => "line transfer",
            Self::Transfer => "photodiode transfer",
            Self::Shutter => "electronic shutter",
            Self::DumpOpen => "fast dump, opening",
            Self::DumpClose => "fast dump, closing",
            Self::LumaTransfer => "luma transfer",
            Self::JointTransfer => "chroma and luma transfer",
        })
    }
}

/// How well a sequence is known, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Provenance {
    /// The part's datasheet fixes it.
    Datasheet,
    /// A working camera drives this very part so.
    WorkingCamera,
    /// A related part's datasheet draws it so, or a working camera drives such a part so.
    Sibling,
    /// Reasoned from the datasheet's rules; no source states it.
    Inferred,
}

impl Provenance {
    /// Whether to compare it with the datasheet's figure before powering a sensor.
    pub const fn needs_checking(self) -> bool {
        matches!(self, Self::Sibling | Self::Inferred)
    }
}

impl fmt::Display for Provenance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Datasheet => "datasheet",
            Self::WorkingCamera => "working camera",
            Self::Sibling => "sibling part",
            Self::Inferred => "inferred",
        })
    }
}

/// A sequence of gate states. Replace one with [`Sensor::with_table`](super::Sensor::with_table).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PhaseTable {
    purpose: Purpose,
    provenance: Provenance,
    figure: u8,
    pub(crate) line_time_follows: bool,
    phases: &'static [Phase],
}

impl PhaseTable {
    /// A table, with the number of the datasheet's figure that draws it.
    pub const fn new(
        purpose: Purpose,
        provenance: Provenance,
        figure: u8,
        phases: &'static [Phase],
    ) -> Self {
        Self {
            purpose,
            provenance,
            figure,
            line_time_follows: false,
            phases,
        }
    }

    /// For a photodiode transfer: the first row moves one line time after the third level ends.
    #[must_use]
    pub const fn then_line_time(mut self) -> Self {
        self.line_time_follows = true;
        self
    }

    pub(super) const fn inherited(mut self) -> Self {
        if !self.provenance.needs_checking() {
            self.provenance = Provenance::Sibling;
        }
        self
    }

    /// What it does.
    pub const fn purpose(&self) -> Purpose {
        self.purpose
    }

    /// How well it is known.
    pub const fn provenance(&self) -> Provenance {
        self.provenance
    }

    /// The number of the datasheet's figure to compare it with.
    pub const fn figure(&self) -> u8 {
        self.figure
    }

    /// Its rows.
    pub const fn phases(&self) -> &'static [Phase] {
        self.phases
    }
}

/// The limits of the pixel cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PixelTiming {
    pub(crate) fastest: Hertz,
    pub(crate) usual: Hertz,
    pub(crate) period: &'static TimingLimit,
    pub(crate) reset: &'static TimingLimit,
    pub(crate) h1_rests_high: bool,
    pub(crate) delivers_leaving_rest: bool,
    pub(crate) continuous_reset: bool,
    pub(crate) reset_in_blanking: bool,
    pub(crate) sample_lead: Time,
}

impl PixelTiming {
    /// A register that rests with H1 high and delivers a pixel as H2 falls.
    pub const fn new(
        fastest: Hertz,
        period: &'static TimingLimit,
        reset: &'static TimingLimit,
    ) -> Self {
        Self {
            fastest,
            usual: fastest,
            period,
            reset,
            h1_rests_high: true,
            delivers_leaving_rest: false,
            continuous_reset: false,
            reset_in_blanking: false,
            sample_lead: Time::ZERO,
        }
    }

    /// The rate to use unless another is asked for.
    #[must_use]
    pub const fn usually(mut self, rate: Hertz) -> Self {
        self.usual = rate;
        self
    }

    /// It rests with H2 high instead, and delivers a pixel as H1 falls.
    #[must_use]
    pub const fn resting_on_h2(mut self) -> Self {
        self.h1_rests_high = false;
        self
    }

    /// It delivers a pixel as it leaves its rest levels, not as it returns to them. Each period
    /// then begins with the register at rest and the reset pulse.
    #[must_use]
    pub const fn delivering_as_it_leaves_rest(mut self) -> Self {
        self.delivers_leaving_rest = true;
        self
    }

    /// The reset gate must be clocked while the register rests too.
    #[must_use]
    pub const fn with_continuous_reset(mut self) -> Self {
        self.continuous_reset = true;
        self
    }

    /// The reset gate is best clocked while the register rests too. Plans do so if the clock
    /// driver can, and the pixel period is within its maximum.
    #[must_use]
    pub const fn with_reset_in_blanking(mut self) -> Self {
        self.reset_in_blanking = true;
        self
    }

    /// Each level is to be sampled at least `time` before the edge that ends it.
    #[must_use]
    pub const fn with_sample_lead(mut self, time: Time) -> Self {
        self.sample_lead = time;
        self
    }

    /// The highest pixel rate.
    pub const fn fastest(&self) -> Hertz {
        self.fastest
    }

    /// The rate used unless another is asked for.
    pub const fn usual(&self) -> Hertz {
        self.usual
    }

    /// The limit on the pixel period.
    pub const fn period(&self) -> &'static TimingLimit {
        self.period
    }

    /// The limit on the reset pulse.
    pub const fn reset(&self) -> &'static TimingLimit {
        self.reset
    }
}
