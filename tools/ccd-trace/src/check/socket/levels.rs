//! Holds the levels at which a pin rests to their operating ranges.

use super::{Judge, OFF, ROUNDING, scope_error};
use crate::pins::volts;
use crate::read::volts::{Level, Wave};
use ccd_core::{Rail, Time};
use ccd_sim::rules::{Binds, Violation, VoltageLimit};

/// What a level is measured from.
#[derive(Clone, Copy)]
struct Base {
    /// The lowest and the highest that it may be.
    volts: [f32; 2],
    /// How far an oscilloscope may have misjudged it.
    error: f32,
}

fn level_of(wave: &Wave, rail: Rail) -> Option<Level> {
    wave.levels.iter().find(|it| it.0 == rail).map(|it| it.1)
}

/// A range in words. An end with no limit is millions of volts away.
pub(super) fn in_words([min, max]: [f32; 2]) -> String {
    match (min > -1e6, max < 1e6) {
        (true, true) => format!("from {min} to {max} V"),
        (true, false) => format!("{min} V or more"),
        (false, _) => format!("{max} V or less"),
    }
}

impl<'a> Judge<'a> {
    pub(super) fn level(&mut self, wave: &'a Wave, limit: &VoltageLimit) {
        let (rule, pin) = (self.symbol(limit.rail()), &wave.pin.name);
        let Some(level) = level_of(wave, limit.rail()) else {
            return self.cannot_test(rule, wave, format!("{pin} never rests at that level"));
        };
        let bases = match limit.reference() {
            None => {
                self.put_to_test(rule);
                vec![Base {
                    volts: [0.0; 2],
                    error: 0.0,
                }]
            }
            Some(reference) => self.bases(wave, reference, rule),
        };
        // The level of all pulses has no time of its own.
        let strays = level.strays.into_iter().flatten();
        let strays = strays.map(|it| (Some(self.since_start(it.at)), it.value));
        let values: Vec<_> = [(None, level.usual)].into_iter().chain(strays).collect();
        for base in bases {
            let is_right = values.iter().all(|&it| self.hold(wave, limit, it, base));
            if !is_right && level.is_blurred {
                self.warn(format!("the pulses of {pin} have too few samples to show their level well; sample faster"));
            }
        }
    }

    /// What the trace shows of `reference`, or else every level that it may lawfully have.
    fn bases(&mut self, wave: &'a Wave, reference: Rail, rule: &'static str) -> Vec<Base> {
        let is_amplitude = wave.pin.has(reference);
        let others = if is_amplitude {
            std::slice::from_ref(wave)
        } else {
            self.waves
        };
        let seen = others.iter().filter_map(|other| {
            let level = level_of(other, reference)?.usual;
            let error = if is_amplitude {
                0.0
            } else {
                scope_error(other, level)
            };
            Some(Base {
                volts: [level; 2],
                error,
            })
        });
        let seen: Vec<_> = seen.collect();
        if !seen.is_empty() {
            self.put_to_test(rule);
            return seen;
        }
        match is_amplitude {
            true => self.cannot_test(
                rule,
                wave,
                format!("{} never rests at its low level", wave.pin.name),
            ),
            false => self.lacks(wave, reference),
        }
        let lawful = self.book.lawful_levels(reference);
        lawful
            .map(|it| Base {
                volts: volts(it),
                error: 0.0,
            })
            .into_iter()
            .collect()
    }

    /// Judges the level of all pulses, or of the one `at` some time, and returns whether it is right.
    fn hold(
        &mut self,
        wave: &'a Wave,
        limit: &VoltageLimit,
        (at, value): (Option<Time>, f32),
        base: Base,
    ) -> bool {
        let (rule, allowed) = (self.symbol(limit.rail()), volts(limit.allowed()));
        let error = scope_error(wave, value) + base.error;
        let [most, least] = base.volts.map(|base| value - base);
        let (measured, miss) = match most < allowed[0] {
            true => (most, allowed[0] - most),
            false => (least, least - allowed[1]),
        };
        if miss <= ROUNDING || limit.may_be_off() && value.abs() <= OFF + error {
            return true;
        }
        let mut must = in_words(allowed);
        if let Binds::FasterThan(period) = limit.binds() {
            let Some(measured) = self.times.pixel_period else {
                let why = format!(
                    "it must be {must} if the pixel period is under {period}, which the trace does not show"
                );
                self.cannot_test(rule, wave, why);
                return true;
            };
            if measured.saturating_add(self.times.uncertainty) >= period {
                return true;
            }
            must += &format!(" while the pixel period is under {period}");
        }
        let rails = &wave.pin.rails;
        let what = match rails.iter().position(|it| it.0 == limit.rail()) {
            _ if limit.reference().is_some_and(|it| wave.pin.has(it)) => "amplitude",
            Some(0) if rails.len() > 1 => "low level",
            Some(1) => "high level",
            Some(2) => "third level",
            _ => "level",
        };
        let other = limit.reference().filter(|&it| !wave.pin.has(it));
        let from = other.map_or(String::new(), |it| format!(" from {}", self.symbol(it)));
        let here = if at.is_some() { " here" } else { "" };
        let message = format!(
            "the {what} of {} is {measured:.2} V{from}{here}; it must be {must}",
            wave.pin.name
        );
        if miss <= ROUNDING + error {
            if at.is_none() {
                self.warn(format!(
                    "{message}, but the oscilloscope's error may account for that"
                ));
            }
            return true;
        }
        self.put_to_test(rule);
        self.report(
            wave,
            None,
            Violation::out_of_range(rule, at.unwrap_or_default(), message),
        );
        false
    }
}
