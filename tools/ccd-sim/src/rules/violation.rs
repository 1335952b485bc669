//! What the judge reports.

use ccd_core::{Electrons, Millivolts, Time};
use std::fmt;

/// A measured value, or the limit that it passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// A duration.
    Time(Time),
    /// A voltage.
    Voltage(Millivolts),
    /// A charge.
    Charge(Electrons),
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(time) => time.fmt(f),
            Self::Voltage(voltage) => voltage.fmt(f),
            Self::Charge(charge) => charge.fmt(f),
        }
    }
}

/// The way in which a rule was broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// A timing minimum was undercut.
    TooShort,
    /// A timing maximum was passed.
    TooLong,
    /// Edges came in an order that the part does not allow.
    Sequence,
    /// The clocks ran with a rail outside its operating range.
    OutOfRange,
    /// A voltage passed an absolute maximum rating.
    AbsoluteMaximum,
    /// A rail was on without another that it depends on.
    PowerOrder,
    /// Charge that the clocks gave nowhere to go reached the picture.
    Overflow,
}

/// The kinds of rule that a camera may choose to break, at a cost in picture quality only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaiverClass {
    /// The maxima of the horizontal clocks.
    PixelPeriod,
    /// The maxima of the slow gates.
    GateMaxima,
    /// The demand that the reset clock never pauses.
    ContinuousReset,
}

/// A broken rule. Repeats are counted; the time and the values are those of the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    rule: &'static str,
    breach: Breach,
    /// Tells apart the things that one rule governs, so that each is its own group.
    subject: &'static str,
    at: Time,
    values: Option<(Quantity, Quantity)>,
    message: String,
    count: u64,
    waiver: Option<WaiverClass>,
}

impl Violation {
    /// `what`, as in "the CDSCLK1 pulse", lasted `measured`, which is less than `limit`.
    pub fn too_short(
        rule: &'static str,
        at: Time,
        what: &str,
        measured: Time,
        limit: Time,
    ) -> Self {
        let message = format!("{what} lasts {measured}; the minimum is {limit}");
        Self::new(rule, Breach::TooShort, at, message).with_times(measured, limit)
    }

    /// `what` lasted `measured`, which is more than `limit`.
    pub fn too_long(rule: &'static str, at: Time, what: &str, measured: Time, limit: Time) -> Self {
        let message = format!("{what} lasts {measured}; the maximum is {limit}");
        Self::new(rule, Breach::TooLong, at, message).with_times(measured, limit)
    }

    /// Something happened in the wrong order.
    pub fn sequence(rule: &'static str, at: Time, message: impl Into<String>) -> Self {
        Self::new(rule, Breach::Sequence, at, message.into())
    }

    /// A voltage was outside its operating range.
    pub fn out_of_range(rule: &'static str, at: Time, message: impl Into<String>) -> Self {
        Self::new(rule, Breach::OutOfRange, at, message.into())
    }

    /// A voltage passed an absolute maximum rating.
    pub fn beyond_rating(rule: &'static str, at: Time, message: impl Into<String>) -> Self {
        Self::new(rule, Breach::AbsoluteMaximum, at, message.into())
    }

    /// The supplies broke `power_order`.
    pub fn out_of_order(at: Time, message: impl Into<String>) -> Self {
        Self::new("power_order", Breach::PowerOrder, at, message.into())
    }

    /// `measured` reached a pixel of the picture, which can take `limit` of such charge.
    pub(crate) fn overflow(
        rule: &'static str,
        at: Time,
        message: String,
        measured: Electrons,
        limit: Electrons,
    ) -> Self {
        Self {
            values: Some((Quantity::Charge(measured), Quantity::Charge(limit))),
            ..Self::new(rule, Breach::Overflow, at, message)
        }
    }

    /// The same, having happened `count` times.
    #[must_use]
    pub fn repeated(self, count: u64) -> Self {
        Self { count, ..self }
    }

    /// The datasheet's symbol for the rule, or a short name where it has none.
    pub fn rule(&self) -> &'static str {
        self.rule
    }

    /// How it was broken.
    pub fn breach(&self) -> Breach {
        self.breach
    }

    /// When it was first broken. For a duration, this is its end.
    pub fn at(&self) -> Time {
        self.at
    }

    /// What was measured, if the rule has a limit.
    pub fn measured(&self) -> Option<Quantity> {
        self.values.map(|(measured, _)| measured)
    }

    /// The limit that was passed, if the rule has one.
    pub fn limit(&self) -> Option<Quantity> {
        self.values.map(|(_, limit)| limit)
    }

    /// What happened, with the value and the limit.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How often it was broken in this way.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether it may harm the sensor: an absolute maximum, or the power order.
    pub fn is_damaging(&self) -> bool {
        matches!(self.breach, Breach::AbsoluteMaximum | Breach::PowerOrder)
    }

    /// The waiver that would lift it, if one can.
    pub fn waiver(&self) -> Option<WaiverClass> {
        self.waiver
    }

    pub(crate) fn new(rule: &'static str, breach: Breach, at: Time, message: String) -> Self {
        Self {
            rule,
            breach,
            subject: "",
            at,
            values: None,
            message,
            count: 1,
            waiver: None,
        }
    }

    pub(super) fn with_times(self, measured: Time, limit: Time) -> Self {
        Self {
            values: Some((Quantity::Time(measured), Quantity::Time(limit))),
            ..self
        }
    }

    pub(crate) fn with_voltages(self, measured: Millivolts, limit: Millivolts) -> Self {
        Self {
            values: Some((Quantity::Voltage(measured), Quantity::Voltage(limit))),
            ..self
        }
    }

    /// Adds to the message how a time at the pin follows from the logic levels.
    pub(super) fn with_edge(mut self, logic: Time, edge: Time) -> Self {
        if edge > Time::ZERO {
            self.message += &format!(
                " (at the pin: the logic edges are {logic} apart, and a gate takes {edge} to move)"
            );
        }
        self
    }

    pub(crate) fn delayed(self, delay: Time) -> Self {
        Self {
            at: self.at + delay,
            ..self
        }
    }

    pub(super) fn lifted_by(self, waiver: Option<WaiverClass>) -> Self {
        Self { waiver, ..self }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}: {}", self.rule, self.at, self.message)?;
        match self.count {
            1 => Ok(()),
            count => write!(f, " ({count} times)"),
        }
    }
}

/// Violations in groups. Its size is bounded by the number of rules, not by the length of the run.
#[derive(Clone, Debug, Default)]
pub(super) struct Log(Vec<Violation>);

impl Log {
    /// Counts one more of a group; `first` is called only if the group is new.
    pub(super) fn count(
        &mut self,
        (rule, breach, subject): (&'static str, Breach, &'static str),
        first: impl FnOnce() -> Violation,
    ) {
        match self.group(rule, breach, subject) {
            Some(group) => group.count = group.count.saturating_add(1),
            None => self.0.push(Violation { subject, ..first() }),
        }
    }

    pub(super) fn merge(&mut self, violation: Violation) {
        match self.group(violation.rule, violation.breach, violation.subject) {
            Some(group) => group.count = group.count.saturating_add(violation.count),
            None => self.0.push(violation),
        }
    }

    fn group(&mut self, rule: &str, breach: Breach, subject: &str) -> Option<&mut Violation> {
        self.0
            .iter_mut()
            .find(|v| v.breach == breach && v.rule == rule && v.subject == subject)
    }

    pub(super) fn counts(&self) -> Vec<u64> {
        self.0.iter().map(Violation::count).collect()
    }

    /// Adds `times` over what has been counted since `earlier` was taken.
    pub(super) fn extrapolate(&mut self, earlier: &[u64], times: u64) {
        for (index, group) in self.0.iter_mut().enumerate() {
            let each = group.count - earlier.get(index).unwrap_or(&0);
            group.count = group.count.saturating_add(each.saturating_mul(times));
        }
    }

    pub(super) fn all(&self) -> &[Violation] {
        &self.0
    }

    pub(super) fn take(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.0)
    }
}
