//! The shape of a part's rules.

mod amend;

use super::architecture::{Architecture, PHASES};
use super::edges::{Crossover, EdgeLimit};
use super::timing::{Role, TimingRule};
use super::voltage::{FastLevels, OperatingPoint, PowerOrder, RailRange, Rating};
use ccd_core::{Clock, Levels, Rail, Time};

/// More than any part has.
const MAX_RAILS: usize = 32;

const BOTH_PHASES: &[Levels] = &[Levels::of(&[Clock::H1]), Levels::of(&[Clock::H2])];

/// Every voltage, order and timing rule of one part.
///
/// A sibling of a known part is that part's book with its differences:
///
/// ```
/// use ccd_core::Time;
/// use ccd_sim::rules::RuleBook;
///
/// const SIBLING: RuleBook =
///     RuleBook::KAI_16050.named("SIBLING").with_minimum("t_v", Time::from_micros(6));
/// assert_eq!(SIBLING.timing("t_v").unwrap().min(), Some(Time::from_micros(6)));
/// ```
#[derive(Clone, Debug)]
pub struct RuleBook {
    name: &'static str,
    pub(super) architecture: Architecture,
    clocks: Levels,
    idle: Levels,
    /// The clocks that move charge towards the register.
    pub(super) gates: Levels,
    ranges: [Option<RailRange>; MAX_RAILS],
    pub(crate) other_points: &'static [OperatingPoint],
    /// The absolute maxima.
    pub(super) ratings: &'static [Rating],
    pub(super) order: PowerOrder,
    /// Limits between rails that hold, like the ranges, while the clocks run.
    pub(crate) matches: &'static [Rating],
    pub(crate) fast_levels: Option<FastLevels>,
    pub(super) celsius: Option<[f64; 2]>,
    pub(super) timings: [Option<TimingRule>; Role::COUNT],
    /// Rules that only a sibling's figures show. A bench is held to them, but a trace is not.
    pub(crate) from_siblings: &'static [TimingRule],
    pub(crate) edges: &'static [EdgeLimit],
    pub(crate) crossovers: &'static [Crossover],
}

impl RuleBook {
    /// The book of a part, by its name in any letter case.
    pub fn for_part(name: &str) -> Option<&'static Self> {
        Self::ALL
            .iter()
            .find(|book| book.name.eq_ignore_ascii_case(name))
    }

    /// The name of the part.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The clocks that the rules concern.
    pub const fn clocks(&self) -> Levels {
        self.clocks
    }

    /// The clocks that are high at rest, leaving aside those whose level follows the output mode.
    pub const fn idle(&self) -> Levels {
        self.idle
    }

    /// The operating range of every rail; for the KAI-2020, at its 20 ke- point.
    pub fn ranges(&self) -> impl Iterator<Item = &RailRange> {
        self.ranges.iter().flatten()
    }

    /// The operating range of one rail, if the part has it.
    pub fn range(&self, rail: Rail) -> Option<&RailRange> {
        self.ranges().find(|range| range.rail == rail)
    }

    /// For each further operating point, the ranges that replace the usual ones.
    pub fn other_operating_points(&self) -> impl Iterator<Item = &'static [RailRange]> {
        self.other_points.iter().map(|point| point.ranges)
    }

    /// Every timing and order rule. The KLI-4104 has `t_PD` twice: chroma, then luma.
    pub fn timings(&self) -> impl Iterator<Item = &TimingRule> {
        self.timings.iter().flatten()
    }

    /// The first rule with this symbol.
    pub fn timing(&self, symbol: &str) -> Option<&TimingRule> {
        self.timings().find(|rule| rule.symbol == symbol)
    }

    /// The same by the other reading of the four-phase order, in which V1 and V2 are high at rest
    /// and charge travels V1, V2, V3, V4. A part with other verticals is unchanged.
    #[must_use]
    pub const fn ascending(mut self) -> Self {
        if let Architecture::FourPhase { ascending } = &mut self.architecture {
            *ascending = true;
            self.idle = self.idle.without(Levels::of(&[Clock::V3, Clock::V3T]));
            self.idle = self.idle.union(Levels::of(&[Clock::V1, Clock::V1T]));
        }
        self
    }

    /// The datasheets assume an even duty cycle, and state no limit. The simulator's own is that
    /// each phase has 40 % of the shortest period to move its charge in.
    pub(super) fn and_half_period(self) -> Self {
        let period = self.rule(Role::Period).and_then(|rule| rule.min);
        let least = period.unwrap_or_default().scaled(2, 5);
        self.and_timings(&[
            TimingRule::new(Role::HalfPeriod, "H_width", BOTH_PHASES).at_least(least)
        ])
    }

    /// The shortest line that empties a two-phase part's register.
    pub(super) fn shortest_line(&self) -> Option<Time> {
        let Architecture::TwoPhase { shortest_line } = self.architecture else {
            return None;
        };
        let least = |role| Some(self.rule(role)?.min?.as_picos());
        let blanking = least(Role::Row)?.saturating_add(least(Role::RegisterDelay)?);
        let pixels = least(Role::Period)?.saturating_mul(shortest_line);
        Some(Time::from_picos(blanking.saturating_add(pixels)))
    }

    pub(super) fn edge_limit(&self, any_of: Levels) -> Option<EdgeLimit> {
        let concerns = |limit: &EdgeLimit| !(limit.clocks & any_of).is_empty();
        self.edges.iter().copied().find(concerns)
    }

    pub(super) fn crossover(&self, clock: Clock) -> Option<Crossover> {
        self.crossovers.iter().find_map(|pair| pair.of(clock))
    }

    pub(super) fn rule(&self, role: Role) -> Option<&TimingRule> {
        self.timings[role as usize].as_ref()
    }

    /// A book with the rules on order that every part has, and no numbers yet.
    pub(crate) const fn new(
        name: &'static str,
        architecture: Architecture,
        gates: Levels,
        others: &[Clock],
        idle: &[Clock],
    ) -> Self {
        let book = Self {
            name,
            architecture,
            clocks: gates
                .union(PHASES)
                .with(Clock::R, true)
                .union(Levels::of(others)),
            idle: Levels::of(idle),
            gates,
            ranges: [None; MAX_RAILS],
            other_points: &[],
            ratings: &[],
            order: PowerOrder {
                first: &[],
                in_turn: false,
                then: &[],
            },
            matches: &[],
            fast_levels: None,
            celsius: None,
            timings: [None; Role::COUNT],
            from_siblings: &[],
            edges: &[],
            crossovers: &[],
        };
        book.and_timings(&[TimingRule::new(Role::RegisterPhase, "H_phase", BOTH_PHASES)])
    }

    pub(crate) const fn and_timings(mut self, mut rules: &[TimingRule]) -> Self {
        while let [rule, rest @ ..] = rules {
            self.timings[rule.role as usize] = Some(*rule);
            rules = rest;
        }
        self
    }

    pub(crate) const fn and_ranges(mut self, mut ranges: &[RailRange]) -> Self {
        let mut index = 0;
        while let [range, rest @ ..] = ranges {
            if self.ranges[index].is_none() {
                self.ranges[index] = Some(*range);
                ranges = rest;
            }
            index += 1;
        }
        self
    }

    pub(crate) const fn and_celsius(mut self, coldest: f64, hottest: f64) -> Self {
        self.celsius = Some([coldest, hottest]);
        self
    }

    pub(crate) const fn and_edges(mut self, edges: &'static [EdgeLimit]) -> Self {
        self.edges = edges;
        self
    }

    pub(crate) const fn and_power(mut self, ratings: &'static [Rating], order: PowerOrder) -> Self {
        (self.ratings, self.order) = (ratings, order);
        self
    }
}
