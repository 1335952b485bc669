//! The horizontal clocks and the reset gate.

use super::architecture::Architecture;
use super::timestamps::Event;
use super::timing::Role;
use super::transition::Transition;
use ccd_core::{Clock, Time};

/// Away from rest for this long, and not with the one reset of a pixel, the register is not being
/// clocked but parked by a front end that is starting up.
const PARKED: Time = Time::from_micros(100);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Register {
    /// From the start of the pixel before to the start of this one, unless a gate moved between.
    period: Option<Time>,
    blanked: bool,
    /// Resets in this pixel, counted up to two.
    resets: u8,
    was_slow: bool,
    /// A pause after a whole line, which is legal if another whole line follows.
    pause: Option<Time>,
    main: Pair,
    barriers: Pair,
    skew: Pair,
}

impl Register {
    /// The clock by whose edges pixels are timed.
    pub(super) fn lead(m: &Transition<'_>) -> Clock {
        if m.sees(Clock::H1) {
            Clock::H1
        } else {
            Clock::H2
        }
    }

    pub(super) fn period(&self) -> Option<Time> {
        self.period
    }

    /// The clocks leave their resting levels.
    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>) {
        let period = m.lap(Event::PixelStart);
        m.at_least(Role::Period, "the pixel period", period);
        self.period = period.filter(|_| !self.blanked);
        self.blanked = false;
        // A driver that writes its pins in turn may have raised R already.
        self.resets = (m.before.contains(Clock::R) && m.high(Clock::R)).into();
        m.mark(Event::PixelAway);
    }

    /// The clocks are back at their resting levels.
    pub(super) fn end_pixel(&mut self, m: &mut Transition<'_>) {
        if m.since(Event::PixelAway)
            .is_none_or(|away| away >= PARKED && self.resets != 1)
        {
            m.since(Event::PixelStart);
            m.timestamps.start_line(m.now);
            (self.period, self.pause, self.was_slow) = (None, None, false);
            return;
        }
        for mark in [Event::PixelEnd, Event::PixelRead, Event::Activity] {
            m.mark(mark);
        }
        if let (Some(period), Some(max)) = (self.period, m.verdicts.maximum(Role::Period)) {
            let slow = m.verdicts.passes(period, max) && m.verdicts.can_follow(max);
            if slow {
                self.judge_pause(m, period);
            }
            self.was_slow = slow;
        }
        m.timestamps.count_pixel();
    }

    /// A gate moves, so the line is over.
    pub(super) fn blank(&mut self, m: &mut Transition<'_>) {
        if !self.blanked {
            self.end_line(m);
            (self.blanked, self.was_slow, self.period) = (true, false, None);
        }
    }

    /// Returns whether the line was whole.
    fn end_line(&mut self, m: &mut Transition<'_>) -> bool {
        let pixels = m.timestamps.start_line(m.now);
        let whole = match m.verdicts.book.architecture {
            Architecture::TwoPhase { shortest_line } => pixels >= shortest_line,
            _ => true,
        };
        if let (Some(pause), Some(at)) =
            (self.pause.take(), m.timestamps.replace(Event::Pause, None))
            && !whole
        {
            m.ended_at_most(at, Role::Period, "the pixel period", Some(pause));
        }
        whole
    }

    /// Tells a long period within a line from a rest between two.
    fn judge_pause(&mut self, m: &mut Transition<'_>, period: Time) {
        let whole = self.end_line(m);
        let shortest = |role| m.verdicts.minimum(role).map_or(0, Time::as_picos);
        let hides_a_row = !m.verdicts.is_active(Role::Row)
            && period.as_picos() >= shortest(Role::Row) + shortest(Role::RegisterDelay);
        if self.was_slow || !(whole || hides_a_row) {
            m.at_most(Role::Period, "the pixel period", Some(period));
        } else if !hides_a_row {
            self.pause = Some(period);
            m.mark(Event::Pause);
        }
    }

    pub(super) fn judge_reset(&mut self, m: &mut Transition<'_>) {
        self.resets = (self.resets + u8::from(m.rose(Clock::R))).min(2);
        if m.rose(Clock::R) {
            m.mark(Event::ResetRise);
        } else {
            m.measure(Event::ResetRise, Role::Reset, "the reset pulse");
        }
    }

    pub(super) fn judge_phases(&mut self, m: &mut Transition<'_>) {
        let apart = "H1 and H2 do not alternate; each must be the other's inverse";
        self.main
            .judge_inverse(m, [Clock::H1, Clock::H2], Event::MainPair, apart);
        let apart = "H1BR and H2BR do not alternate; each must be the other's inverse";
        self.barriers
            .judge_inverse(m, [Clock::H1BR, Clock::H2BR], Event::BarrierPair, apart);

        if let Some(max) = m.verdicts.maximum(Role::BarrierSkew)
            && let Some([unlike, alike]) =
                self.skew
                    .intervals(m, [Clock::H1BR, Clock::H1], Event::SkewPair)
        {
            // H1BR follows H1 or H2, so the shorter kind of interval is the skew.
            let skew = unlike.min(alike);
            let late = m.verdicts.passes(skew, max);
            if self.skew.again(late) || !late {
                m.at_most(
                    Role::BarrierSkew,
                    "the skew between H1BR and H1",
                    Some(skew),
                );
            }
        }
    }
}

/// How two clocks go together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Pair {
    /// The longest intervals in this period with their levels unlike, and alike.
    longest: [Time; 2],
    /// How often the first (positive) or the second has risen without the other.
    alone: i8,
    was_wrong: bool,
}

impl Pair {
    /// Returns the longest intervals of a period as it ends, which is as the first clock rises.
    fn intervals(
        &mut self,
        m: &mut Transition<'_>,
        [a, b]: [Clock; 2],
        mark: Event,
    ) -> Option<[Time; 2]> {
        if !(m.sees(a) && m.sees(b)) {
            return None;
        }
        if m.moved(a) != m.moved(b) || m.rose(a) {
            let alike = m.before.contains(a) == m.before.contains(b);
            let longest = &mut self.longest[usize::from(alike)];
            *longest = m.lap(mark).unwrap_or_default().max(*longest);
        }
        m.rose(a).then(|| std::mem::take(&mut self.longest))
    }

    /// Whether this period and the last were both wrong. One alone may be a change of mode.
    fn again(&mut self, wrong: bool) -> bool {
        std::mem::replace(&mut self.was_wrong, wrong) && wrong
    }

    fn judge_inverse(
        &mut self,
        m: &mut Transition<'_>,
        [a, b]: [Clock; 2],
        mark: Event,
        otherwise: &'static str,
    ) {
        let intervals = self.intervals(m, [a, b], mark);
        if !(m.sees(a) && m.sees(b)) {
            return;
        }
        self.alone = match (m.rose(a), m.rose(b)) {
            (false, false) => return,
            (true, true) => 0,
            (true, false) => (self.alone + 1).clamp(1, 3),
            (false, true) => (self.alone - 1).clamp(-3, -1),
        };
        let in_step = intervals.is_some_and(|[unlike, alike]| {
            self.again(
                m.verdicts
                    .passes(Time::from_picos(alike.as_picos() / 2), unlike),
            )
        });
        m.require(
            Role::RegisterPhase,
            !in_step && self.alone.abs() < 3,
            otherwise,
        );
    }
}
