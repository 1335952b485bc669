//! The shape of a timing or order rule.

use super::WaiverClass;
use ccd_core::{Levels, Time};

/// What a rule governs, whatever a datasheet calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Period,
    HalfPeriod,
    Reset,
    /// From the end of a transfer to the first pixel.
    RegisterDelay,
    /// From the last pixel to the next row transfer.
    RegisterStop,
    Row,
    Overlap,
    LeadingPedestal,
    ThirdLevel,
    TrailingPedestal,
    FrameDelay,
    /// From the photodiode transfer to the first row transfer.
    FirstLine,
    Shutter,
    ShutterDelay,
    DumpDelay,
    Alignment,
    ChromaTransfer,
    LumaTransfer,
    GateClear,
    Drain,
    BarrierSkew,
    SupplyGuard,
    ContinuousReset,
    PhaseOrder,
    RegisterRest,
    RegisterPhase,
}

impl Role {
    pub(crate) const COUNT: usize = Self::RegisterPhase as usize + 1;

    pub(crate) const fn bit(self) -> u32 {
        1 << self as u32
    }

    /// The waiver that lifts its maximum.
    pub(crate) const fn waiver(self) -> Option<WaiverClass> {
        match self {
            Self::Period | Self::BarrierSkew => Some(WaiverClass::PixelPeriod),
            Self::ContinuousReset => Some(WaiverClass::ContinuousReset),
            _ => Some(WaiverClass::GateMaxima),
        }
    }
}

/// A rule on the length or the order of clock pulses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimingRule {
    pub(crate) role: Role,
    pub(crate) symbol: &'static str,
    pub(crate) min: Option<Time>,
    pub(crate) max: Option<Time>,
    pub(crate) periods: Option<u32>,
    pub(crate) percent: Option<u32>,
    /// It can be judged when a clock of each of these sets is seen.
    pub(crate) needs: &'static [Levels],
}

impl TimingRule {
    /// The datasheet's symbol, or a short name where it has none.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// The shortest time allowed. For a count of [periods](Self::periods), at the fastest rate.
    pub const fn min(&self) -> Option<Time> {
        self.min
    }

    /// The longest time allowed.
    pub const fn max(&self) -> Option<Time> {
        self.max
    }

    /// The minimum as a count of pixel periods, where the datasheet gives it so.
    pub const fn periods(&self) -> Option<u32> {
        self.periods
    }

    /// The maximum as a share of the line, where the datasheet gives it so.
    pub const fn percent(&self) -> Option<u32> {
        self.percent
    }

    pub(crate) const fn new(role: Role, symbol: &'static str, needs: &'static [Levels]) -> Self {
        Self {
            role,
            symbol,
            min: None,
            max: None,
            periods: None,
            percent: None,
            needs,
        }
    }

    pub(crate) const fn at_least(self, min: Time) -> Self {
        Self {
            min: Some(min),
            ..self
        }
    }

    pub(crate) const fn at_most(self, max: Time) -> Self {
        Self {
            max: Some(max),
            ..self
        }
    }

    pub(crate) const fn within(self, [min, max]: [Time; 2]) -> Self {
        self.at_least(min).at_most(max)
    }

    /// The first set of clocks that it needs and `seen` lacks.
    pub(crate) fn lacks(&self, seen: Levels) -> Option<Levels> {
        self.needs
            .iter()
            .copied()
            .find(|&any| (any & seen).is_empty())
    }
}

/// A rule that could not be judged.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchecked {
    pub(crate) rule: &'static str,
    pub(crate) reason: String,
}

impl Unchecked {
    /// The rule's symbol.
    pub fn rule(&self) -> &'static str {
        self.rule
    }

    /// What was lacking.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// A duration that was measured for a rule, whether it kept the rule or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub(crate) rule: &'static str,
    pub(crate) end: Time,
    pub(crate) length: Time,
}

impl Span {
    /// The rule's symbol. A span of `t_v` is one step, which is half of it.
    pub const fn rule(&self) -> &'static str {
        self.rule
    }

    /// When it began.
    pub const fn start(&self) -> Time {
        Time::from_picos(self.end.as_picos().saturating_sub(self.length.as_picos()))
    }

    /// When it ended.
    pub const fn end(&self) -> Time {
        self.end
    }

    /// How long it lasted.
    pub const fn length(&self) -> Time {
        self.length
    }
}

/// The time between two logic edges, and how long each of them then takes at the sensor's pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) logic: Time,
    pub(super) opening: Time,
    pub(super) closing: Time,
}

impl Interval {
    /// From the end of one edge to the start of the other, which is what a minimum governs.
    pub(super) fn inner(self) -> Time {
        self.logic.saturating_sub(self.opening)
    }

    /// From the start of one edge to the end of the other, which is what a maximum governs.
    pub(super) fn outer(self) -> Time {
        self.logic.saturating_add(self.closing)
    }
}

/// Edges that take no time.
impl From<Time> for Interval {
    fn from(logic: Time) -> Self {
        Self {
            logic,
            ..Self::default()
        }
    }
}
