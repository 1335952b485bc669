//! Holds measurements against the book, and remembers which rules have had one.

use super::timing::{Role, Span, TimingRule, Unchecked};
use super::violation::Log;
use super::{Breach, RuleBook, Violation, WaiverClass};
use ccd_core::{Clock, Levels, Time};

#[derive(Clone, Debug)]
pub(super) struct Verdicts {
    pub(super) book: RuleBook,
    pub(super) log: Log,
    /// What the latest change of levels ended; kept for traces only.
    pub(super) spans: Vec<Span>,
    /// The time between samples; zero if edges are exact.
    sample_period: Time,
    /// How long a slow gate takes to move; zero if that was not stated.
    pub(super) gate_edge: Time,
    /// How long the dump gate was seen to take.
    pub(super) dump_edge: Time,
    edge_judged: bool,
    /// Why some cross-over could not be told, if that has happened.
    pub(super) crossover_hidden: Option<&'static str>,
    sees_rails: bool,
    ever_seen: Levels,
    /// Sets of [`Role::bit`]s.
    active: u32,
    excused: u32,
    ever_active: u32,
    measured: u32,
    broken: u32,
}

impl Verdicts {
    pub(super) fn new(book: &RuleBook, sample_period: Time, sees_rails: bool) -> Self {
        Self {
            book: book.clone(),
            log: Log::default(),
            spans: Vec::new(),
            sample_period,
            sees_rails,
            ever_seen: Levels::NONE,
            active: 0,
            excused: 0,
            ever_active: 0,
            measured: 0,
            broken: 0,
            gate_edge: Time::ZERO,
            dump_edge: Time::ZERO,
            edge_judged: false,
            crossover_hidden: None,
        }
    }

    /// From now on, judges the rules that `seen` is enough for.
    pub(super) fn watch(&mut self, seen: Levels) {
        let rules = self
            .book
            .timings()
            .filter(|rule| rule.lacks(seen).is_none());
        self.active = rules.fold(0, |active, rule| active | rule.role.bit());
        if self.may_miss_resets() {
            self.active &= !Role::ContinuousReset.bit();
        }
        self.ever_active |= self.active;
        self.ever_seen = self.ever_seen | seen;
    }

    fn may_miss_resets(&self) -> bool {
        self.minimum(Role::Reset)
            .is_some_and(|width| self.sample_period > width)
    }

    pub(super) fn excuse(&mut self, role: Role, excused: bool) {
        self.excused = if excused {
            self.excused | role.bit()
        } else {
            self.excused & !role.bit()
        };
    }

    pub(super) fn is_active(&self, role: Role) -> bool {
        self.active & !self.excused & role.bit() != 0
    }

    /// By how many picoseconds a duration may differ from its measurement: by less than one
    /// sample, or by the one that rounding loses.
    pub(super) fn doubt(&self) -> u64 {
        self.sample_period.as_picos().saturating_sub(1).max(1)
    }

    /// Whether a clock of this `period` shows as it is. A faster one aliases to a slow one.
    pub(super) fn can_follow(&self, period: Time) -> bool {
        self.sample_period.as_picos() <= period.as_picos() / 2
    }

    /// Whether two edges this far apart may be one event, split by the analyser.
    pub(super) fn coincide(&self, apart: Time) -> bool {
        apart.as_picos() <= self.doubt() + self.sample_period.as_picos() / 2
    }

    pub(super) fn minimum(&self, role: Role) -> Option<Time> {
        self.book.rule(role)?.min
    }

    pub(super) fn maximum(&self, role: Role) -> Option<Time> {
        self.book.rule(role)?.max
    }

    pub(super) fn undercuts(&self, measured: Time, limit: Time) -> bool {
        measured.as_picos().saturating_add(self.doubt()) < limit.as_picos()
    }

    pub(super) fn passes(&self, measured: Time, limit: Time) -> bool {
        self.undercuts(limit, measured)
    }

    pub(super) fn note(&mut self, role: Role, end: Time, length: Time) {
        if !self.sees_rails
            && self.is_active(role)
            && let Some(rule) = self.book.rule(role)
            && let span = (Span {
                rule: rule.symbol,
                end,
                length,
            })
            && !self.spans.contains(&span)
        {
            self.spans.push(span);
        }
    }

    /// Notes that a rule was put to the test, and if it is not `kept`, counts a violation that
    /// `describe` makes from the rule's symbol.
    pub(super) fn judge(
        &mut self,
        role: Role,
        kept: bool,
        (breach, what): (Breach, &'static str),
        describe: impl FnOnce(&'static str) -> Violation,
    ) {
        self.measured |= self.active & role.bit();
        if !kept
            && self.is_active(role)
            && let Some(&TimingRule { symbol, .. }) = self.book.rule(role)
        {
            self.broken |= role.bit();
            let waivable = breach == Breach::TooLong || role == Role::ContinuousReset;
            let waiver = role.waiver().filter(|_| waivable);
            self.log.count((symbol, breach, what), || {
                describe(symbol).lifted_by(waiver)
            });
        }
    }

    /// Judges the stated edge of a gate whose `pulse` has been measured, or need not be.
    pub(super) fn judge_edge(&mut self, at: Time, pulse: Time) {
        let edge = self.gate_edge;
        let Some(limit) = self
            .book
            .edge_limit(self.book.gates)
            .filter(|_| edge > Time::ZERO)
        else {
            return;
        };
        self.edge_judged = true;
        let longest = Time::from_picos(pulse.as_picos().saturating_add(2 * self.doubt() + 10));
        if edge > limit.max(longest) {
            self.log.count((limit.symbol(), Breach::TooLong, ""), || {
                Violation::too_long(limit.symbol(), at, "a gate's edge", edge, limit.max(pulse))
                    .lifted_by(Some(WaiverClass::GateMaxima))
            });
        }
    }

    /// Why `role` has no verdict though its signals were seen. A breach is a verdict.
    fn hidden(&self, role: Role) -> Option<&'static str> {
        self.crossover_hidden
            .filter(|_| role == Role::Alignment && self.broken & role.bit() == 0)
    }

    pub(super) fn checked(&self) -> Vec<&'static str> {
        let rules = self.book.timings().filter(|rule| {
            self.measured & rule.role.bit() != 0 && self.hidden(rule.role).is_none()
        });
        let mut symbols: Vec<_> = rules.map(TimingRule::symbol).collect();
        symbols.dedup();
        let edge = self.book.edge_limit(self.book.gates);
        symbols.extend(
            edge.filter(|_| self.edge_judged)
                .map(|limit| limit.symbol()),
        );
        symbols
    }

    pub(super) fn not_checked(&self) -> Vec<Unchecked> {
        let mut unchecked: Vec<_> = (self.book.timings())
            .filter_map(|rule| {
                Some(Unchecked {
                    rule: rule.symbol,
                    reason: self.obstacle(rule)?,
                })
            })
            .collect();
        unchecked.dedup_by_key(|entry| entry.rule);
        unchecked
    }

    fn obstacle(&self, rule: &TimingRule) -> Option<String> {
        let period = self.sample_period;
        if rule.role == Role::SupplyGuard && !self.sees_rails {
            return Some("a logic trace does not show VDD".into());
        }
        if let Some(any) = rule.lacks(self.ever_seen) {
            let names: Vec<_> = any.iter().map(Clock::name).collect();
            return Some(format!("the trace has no {}", names.join(" or ")));
        }
        if rule.role == Role::ContinuousReset && self.may_miss_resets() {
            return Some(format!("samples {period} apart can miss a reset pulse"));
        }
        if self.ever_active & rule.role.bit() == 0 {
            return Some("its signals are never valid at the same time".into());
        }
        if let Some(reason) = self.hidden(rule.role) {
            return Some(reason.into());
        }
        let fixed = rule
            .min
            .filter(|&min| min > Time::ZERO && rule.periods.is_none());
        let min = fixed.filter(|&min| min <= period)?;
        Some(format!(
            "samples {period} apart cannot show less than its minimum of {min}"
        ))
    }
}
