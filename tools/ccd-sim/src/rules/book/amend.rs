//! Giving a known part's book the figures of another part.

use super::{MAX_RAILS, RuleBook};
use crate::rules::timing::{Role, TimingRule};
use crate::rules::voltage::{FastLevels, PowerOrder};
use crate::rules::{Architecture, Crossover, EdgeLimit, OperatingPoint, RailRange, Rating};
use ccd_core::{Levels, Millivolts, Rail, Time};

/// A sibling has its parent's gates, and so the same kinds of rule. These replace their figures.
impl RuleBook {
    /// The same rules for another part.
    #[must_use]
    pub const fn named(mut self, name: &'static str) -> Self {
        self.name = name;
        self
    }

    /// The same, with another timing minimum.
    ///
    /// # Panics
    ///
    /// If no rule has this symbol; in a `const`, that is an error at compile time.
    #[must_use]
    pub const fn with_minimum(mut self, symbol: &str, min: Time) -> Self {
        self.rule_mut(symbol, 0).min = Some(min);
        self
    }

    /// The same, with another operating range: of the level or the amplitude, as it was before.
    ///
    /// # Panics
    ///
    /// If the part has no such rail; in a `const`, that is an error at compile time.
    #[must_use]
    pub const fn with_range(mut self, rail: Rail, min: Millivolts, max: Millivolts) -> Self {
        let mut index = 0;
        while index < MAX_RAILS {
            if let Some(range) = &mut self.ranges[index]
                && range.rail as usize == rail as usize
            {
                (range.min, range.max) = (min, max);
                return self;
            }
            index += 1;
        }
        panic!("the book has no range for this rail")
    }

    /// The same, with another timing maximum or none.
    ///
    /// # Panics
    ///
    /// If no rule has this symbol; in a `const`, that is an error at compile time.
    #[must_use]
    pub const fn with_maximum(mut self, symbol: &str, max: Option<Time>) -> Self {
        self.rule_mut(symbol, 0).max = max;
        self
    }

    /// The same, with other minima in pixel periods: one for each rule that has this symbol. Set
    /// the shortest period first.
    ///
    /// # Panics
    ///
    /// If there are fewer such rules, or they are not counted in periods.
    #[must_use]
    pub const fn with_periods(mut self, symbol: &str, periods: &[u32]) -> Self {
        let period = match self.timings[Role::Period as usize] {
            Some(TimingRule { min: Some(min), .. }) => min.as_picos(),
            _ => 0,
        };
        let mut index = 0;
        while index < periods.len() {
            let (rule, count) = (self.rule_mut(symbol, index), periods[index]);
            assert!(
                rule.periods.is_some(),
                "this rule is not counted in periods"
            );
            rule.periods = Some(count);
            rule.min = Some(Time::from_picos(period.saturating_mul(count as u64)));
            index += 1;
        }
        self
    }

    /// The same, with another maximum in per cent of the line.
    ///
    /// # Panics
    ///
    /// If no rule has this symbol, or it is not a share of the line.
    #[must_use]
    pub const fn with_percent(mut self, symbol: &str, percent: u32) -> Self {
        let rule = self.rule_mut(symbol, 0);
        assert!(
            rule.percent.is_some(),
            "this rule is not a share of the line"
        );
        rule.percent = Some(percent);
        self
    }

    /// The same, with these operating ranges in place of all that it had. The parent's further
    /// operating points and its narrower ranges for high rates go too.
    ///
    /// # Panics
    ///
    /// If there are more than 32.
    #[must_use]
    pub const fn with_ranges(mut self, ranges: &[RailRange]) -> Self {
        assert!(ranges.len() <= MAX_RAILS, "a book holds 32 ranges");
        (self.ranges, self.other_points, self.fast_levels) = ([None; _], &[], None);
        self.and_ranges(ranges)
    }

    /// The same, with these further operating points.
    #[must_use]
    pub const fn with_operating_points(mut self, points: &'static [OperatingPoint]) -> Self {
        self.other_points = points;
        self
    }

    /// The same, with narrower `ranges` that hold while the pixel period is under `period`.
    #[must_use]
    pub const fn with_fast_ranges(mut self, period: Time, ranges: &'static [RailRange]) -> Self {
        self.fast_levels = Some(FastLevels { period, ranges });
        self
    }

    /// The same, with these absolute maxima, which hold at every moment.
    #[must_use]
    pub const fn with_absolute_maxima(mut self, ratings: &'static [Rating]) -> Self {
        self.ratings = ratings;
        self
    }

    /// The same, with these limits between rails, which hold while the clocks run.
    #[must_use]
    pub const fn with_matches(mut self, matches: &'static [Rating]) -> Self {
        self.matches = matches;
        self
    }

    /// The same, with another order of power: none of `then` may be on unless each of `first` has
    /// gone at least as far from ground as its level. If `in_turn`, those also come on in order.
    #[must_use]
    pub const fn with_power_order(
        mut self,
        first: &'static [(Rail, Millivolts)],
        in_turn: bool,
        then: &'static [Rail],
    ) -> Self {
        self.order = PowerOrder {
            first,
            in_turn,
            then,
        };
        self
    }

    /// The same, with another range of operating temperatures.
    #[must_use]
    pub const fn with_celsius(self, coldest: f64, hottest: f64) -> Self {
        self.and_celsius(coldest, hottest)
    }

    /// The same, with these limits on how long edges take and on where they cross.
    #[must_use]
    pub const fn with_edges(
        mut self,
        edges: &'static [EdgeLimit],
        crossovers: &'static [Crossover],
    ) -> Self {
        (self.edges, self.crossovers) = (edges, crossovers);
        self
    }

    /// The same, with these clocks high at rest.
    #[must_use]
    pub const fn with_idle(mut self, idle: Levels) -> Self {
        self.idle = idle;
        self
    }

    /// The same for a part whose horizontal register has this many `stages`. Only the rules of a
    /// two-phase interline part depend on that. A bench, and `ccd check`, take it from the model.
    #[must_use]
    pub const fn with_register(mut self, stages: u64) -> Self {
        if let Architecture::TwoPhase { shortest_line } = &mut self.architecture {
            *shortest_line = stages / 2;
        }
        self
    }

    /// The rule with this symbol that has `skip` such rules before it.
    const fn rule_mut(&mut self, symbol: &str, mut skip: usize) -> &mut TimingRule {
        // A part that has a figure of its own for a rule has it from its own datasheet.
        let mut borrowed = self.from_siblings;
        while let [rule, rest @ ..] = borrowed {
            if same_text(rule.symbol.as_bytes(), symbol.as_bytes()) {
                self.adopt_siblings_rules();
            }
            borrowed = rest;
        }
        let mut rules = self.timings.as_mut_slice();
        while let [first, rest @ ..] = rules {
            if let Some(rule) = first
                && same_text(rule.symbol.as_bytes(), symbol.as_bytes())
            {
                if skip == 0 {
                    return rule;
                }
                skip -= 1;
            }
            rules = rest;
        }
        panic!("the book has no timing rule with this symbol")
    }

    const fn adopt_siblings_rules(&mut self) {
        while let [rule, rest @ ..] = self.from_siblings {
            self.timings[rule.role as usize] = Some(*rule);
            self.from_siblings = rest;
        }
    }
}

const fn same_text(a: &[u8], b: &[u8]) -> bool {
    match (a, b) {
        ([], []) => true,
        ([x, a @ ..], [y, b @ ..]) => *x == *y && same_text(a, b),
        _ => false,
    }
}
