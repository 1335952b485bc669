//! Notices pulses of a single sample, which a probe can pick up where the board made none.

use crate::read::Sample;
use ccd_core::{Clock, Levels, Time};

/// The clocks of the register, whose real pulses may be as short.
const FAST: Levels = Levels::of(&[Clock::H1, Clock::H2, Clock::H1BR, Clock::H2BR, Clock::R]);
/// With exact times, no gate makes a real pulse as short as this.
const BRIEF: Time = Time::from_nanos(20);

#[derive(Clone, Copy, Default)]
struct Pulses {
    changed_at: Option<Time>,
    all: u64,
    brief: u64,
    first_brief: Time,
}

pub(super) struct Glitches {
    period: Option<Time>,
    last: Option<Sample>,
    clocks: Vec<(Clock, Pulses)>,
}

impl Glitches {
    pub(super) fn new(clocks: Levels, period: Option<Time>) -> Self {
        Self {
            period,
            last: None,
            clocks: clocks.iter().map(|it| (it, Pulses::default())).collect(),
        }
    }

    pub(super) fn push(&mut self, sample: Sample) {
        let Some(last) = self.last.replace(sample) else {
            return;
        };
        let longest = self
            .period
            .map_or(BRIEF.as_picos(), |it| it.as_picos().saturating_mul(3) / 2);
        for (clock, pulses) in &mut self.clocks {
            if !(last.known & sample.known).contains(*clock) {
                pulses.changed_at = None;
            } else if last.levels.contains(*clock) != sample.levels.contains(*clock)
                && let Some(start) = pulses.changed_at.replace(sample.at)
            {
                pulses.all += 1;
                if sample.at.as_picos() - start.as_picos() <= longest {
                    pulses.first_brief = if pulses.brief == 0 {
                        start
                    } else {
                        pulses.first_brief
                    };
                    pulses.brief += 1;
                }
            }
        }
    }

    /// A hint for each clock that has glitched. `time` words a time of the trace.
    pub(super) fn hints(&self, time: impl Fn(Time) -> String) -> Vec<String> {
        let is_odd = |clock: Clock, pulses: &Pulses| match FAST.contains(clock) {
            true => self.period.is_some() && 10 * pulses.brief <= pulses.all,
            false => true,
        };
        let glitched =
            (self.clocks.iter()).filter(|(clock, it)| it.brief > 0 && is_odd(*clock, it));
        let length = self
            .period
            .map_or(format!("{BRIEF} or less"), |_| "one sample".into());
        let hint = |(clock, pulses): &(Clock, Pulses)| {
            let again = match pulses.brief {
                1 => String::new(),
                count => format!(", {count} times in all"),
            };
            format!(
                "{clock} changes for only {length} at {}{again}, which may be a glitch that the \
                 probe picked up; check its ground lead and the threshold",
                time(pulses.first_brief)
            )
        };
        glitched.map(hint).collect()
    }
}
