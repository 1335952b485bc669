//! Pulses far above the other levels, which must end whatever is waived.

use super::timestamps::Event;
use super::timing::Role;
use super::transition::Transition;
use super::{Breach, Violation};
use ccd_core::{Clock, Levels, Rail, Time};

/// The simulator's own limit. It is over sixty times the longest such pulse that any datasheet
/// allows, and the four-phase parts state none.
const LONGEST: Time = Time::from_millis(1);

struct Pulse {
    clocks: Levels,
    peak: Rail,
    rise: Event,
    role: Role,
    what: &'static str,
}

const PULSES: [Pulse; 2] = [
    Pulse {
        clocks: Levels::of(&[Clock::Sub]),
        peak: Rail::Shutter,
        rise: Event::ShutterHeld,
        role: Role::Shutter,
        what: "the substrate's stay at the shutter voltage",
    },
    Pulse {
        clocks: Levels::of(&[Clock::V1Third, Clock::V2Third]),
        peak: Rail::VThird,
        rise: Event::ThirdHeld,
        role: Role::ThirdLevel,
        what: "the stay at the third level",
    },
];

impl Pulse {
    fn is_high(&self, m: &Transition<'_>) -> bool {
        !(m.after & self.clocks).is_empty()
    }

    fn judge(&self, m: &mut Transition<'_>) {
        if let Some(length) = m.beyond(self.rise, LONGEST)
            && let Some(rule) = m.verdicts.book.rule(self.role).map(|rule| rule.symbol)
        {
            let now = m.now;
            m.verdicts
                .log
                .count((rule, Breach::TooLong, self.what), || {
                    Violation::too_long(rule, now, self.what, length, LONGEST)
                });
        }
    }
}

/// The first levels are seen, with any pulse under way already.
pub(super) fn begin(m: &mut Transition<'_>) {
    for pulse in &PULSES {
        if pulse.is_high(m) {
            m.mark(pulse.rise);
        }
    }
}

pub(super) fn follow(m: &mut Transition<'_>) {
    for pulse in &PULSES {
        if m.moved(pulse.clocks) && pulse.is_high(m) {
            m.mark(pulse.rise);
        } else if m.moved(pulse.clocks) {
            pulse.judge(m);
            m.since(pulse.rise);
        }
    }
}

pub(super) fn finish(m: &mut Transition<'_>) {
    PULSES.iter().for_each(|pulse| pulse.judge(m));
}

/// `rail` comes on. If it is the peak of a pulse, the clock must be at rest.
pub(super) fn supply_comes_on(m: &mut Transition<'_>, rail: Rail) {
    if PULSES
        .iter()
        .any(|pulse| pulse.peak == rail && pulse.is_high(m))
        && let Some(symbol) = m.verdicts.book.range(rail).map(|range| range.symbol)
    {
        let now = m.now;
        m.verdicts
            .log
            .count(("power_order", Breach::PowerOrder, symbol), || {
                let message =
                    format!("{symbol} comes on while its clock is high, so the pin stays there");
                Violation::new("power_order", Breach::PowerOrder, now, message)
            });
    }
}
