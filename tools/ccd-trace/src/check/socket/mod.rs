//! Judges what only volts at the sensor's socket show: levels, overshoot, edges, cross-over, and
//! the order of the supplies.

mod edges;
mod levels;
mod order;
mod ratings;
mod slopes;

use crate::pins::millivolts;
use crate::read::Volts;
use crate::read::volts::Wave;
use ccd_core::{Clock, Millivolts, Rail, Time};
use ccd_sim::rules::{Binds, Precedence, RuleBook, Violation};

/// The rule of the absolute maximum ratings.
const OVERSHOOT: &str = "overshoot";
const OFF_SCREEN: &str = "off_screen";
const NO_PROBE: &str = "the trace has no volts of the pin";
/// An oscilloscope's gain is good to about this share of what it shows.
const SCOPE_ERROR: f32 = 0.015;
/// Volts that are forgiven everywhere, for rounding.
const ROUNDING: f32 = 0.002;
/// A rail within so many volts of ground is off.
const OFF: f32 = Precedence::ON.get() as f32 / 1e3;

/// A rule that could not be judged on one pin.
pub(super) struct Doubt {
    pub(super) rule: String,
    pub(super) pin: Option<String>,
    pub(super) why: String,
}

#[derive(Default)]
pub(super) struct Socket {
    pub(super) violations: Vec<Violation>,
    pub(super) checked: Vec<&'static str>,
    pub(super) doubts: Vec<Doubt>,
    pub(super) warnings: Vec<String>,
    pub(super) measured: Vec<Measured>,
}

/// One pin's figures at the socket.
#[derive(Clone, Debug)]
pub struct Measured {
    pin: String,
    levels: Vec<Millivolts>,
    peaks: [Millivolts; 2],
    slowest_edge: Option<Time>,
}

/// What is known of the trace's times.
#[derive(Clone, Copy)]
pub(super) struct Times {
    pub(super) origin: i128,
    pub(super) uncertainty: Time,
    pub(super) pixel_period: Option<Time>,
}

struct Judge<'a> {
    book: &'a RuleBook,
    waves: &'a [Wave],
    times: Times,
    found: Socket,
    /// Each pin is reported once under a rule, and each pair of pins once.
    reported: Vec<(&'static str, [&'a str; 2])>,
    /// The rails that a pin is limited against, and that the trace does not show.
    lacking: Vec<(&'a str, Vec<&'static str>)>,
}

pub(super) fn judge(book: &RuleBook, volts: &Volts, times: Times) -> Socket {
    let mut judge = Judge {
        book,
        waves: &volts.waves,
        times,
        found: Socket::default(),
        reported: Vec::new(),
        lacking: Vec::new(),
    };
    let limits = book.voltage_limits();
    for wave in &volts.waves {
        for limit in limits.iter().filter(|it| concerns(wave, it.rail())) {
            match limit.binds() {
                Binds::Running => {
                    judge.level(wave, limit);
                    judge.hold_steady(wave, limit);
                }
                Binds::FasterThan(_) => judge.level(wave, limit),
                Binds::Always | Binds::BelowGround | Binds::Powered => judge.rating(wave, limit),
                _ => judge.cannot_test(
                    judge.symbol(limit.rail()),
                    wave,
                    "it is of an unknown kind".into(),
                ),
            }
        }
        judge.put_to_test(OVERSHOOT);
        let slowest_edge = judge.edges(wave);
        judge.crossover(wave);
        judge.found.measured.push(Measured {
            pin: wave.pin.name.clone(),
            levels: wave
                .levels
                .iter()
                .map(|(_, it)| millivolts(it.usual))
                .collect(),
            peaks: wave.noise.peaks.map(millivolts),
            slowest_edge,
        });
    }
    judge.order();
    judge.shortfalls(&volts.shortfalls);
    judge.off_screen(volts);
    judge.list_the_unseen();
    judge.found
}

/// How long the dump gate's quickest edge takes from end to end, if it is straight.
pub(super) fn dump_edge(volts: &Volts) -> Option<Time> {
    let wave = volts
        .waves
        .iter()
        .find(|it| it.pin.name == Clock::Dump.name())?;
    let lengths = slopes::edges(wave, wave.swing).map(|edge| edge.length * 10 / 8);
    lengths.min().map(time)
}

/// Whether `rail` is one of the pin's own, or the one that it is parked at.
fn concerns(wave: &Wave, rail: Rail) -> bool {
    wave.pin.has(rail) || wave.levels.iter().any(|it| it.0 == rail)
}

/// How far an oscilloscope may misjudge a level of `wave`. A simulator does not.
fn scope_error(wave: &Wave, level: f32) -> f32 {
    let span = [wave.swing.height(), wave.swing.low, wave.swing.high, level];
    match wave.noise.reach > 0.0 {
        true => SCOPE_ERROR * span.into_iter().map(f32::abs).fold(0.0, f32::max),
        false => 0.0,
    }
}

fn time(picos: i128) -> Time {
    Time::from_picos(picos.clamp(0, u64::MAX.into()) as u64)
}

impl<'a> Judge<'a> {
    fn symbol(&self, rail: Rail) -> &'static str {
        self.book.range(rail).map_or("a rail", |it| it.symbol())
    }

    fn since_start(&self, at: i128) -> Time {
        time(at - self.times.origin)
    }

    fn put_to_test(&mut self, rule: &'static str) {
        if !self.found.checked.contains(&rule) {
            self.found.checked.push(rule);
        }
    }

    fn cannot_test(&mut self, rule: &str, wave: &Wave, why: String) {
        self.doubt(rule, Some(&wave.pin.name), why);
    }

    fn doubt(&mut self, rule: &str, pin: Option<&str>, why: impl Into<String>) {
        let doubts = &mut self.found.doubts;
        if doubts
            .iter()
            .all(|it| it.rule != rule || it.pin.as_deref() != pin)
        {
            let (rule, pin, why) = (rule.into(), pin.map(Into::into), why.into());
            doubts.push(Doubt { rule, pin, why });
        }
    }

    /// A limit of `wave` is measured from `rail`, which the trace does not show.
    fn lacks(&mut self, wave: &'a Wave, rail: Rail) {
        let symbol = self.symbol(rail);
        match self.lacking.iter_mut().find(|it| it.0 == wave.pin.name) {
            Some((_, symbols)) if symbols.contains(&symbol) => {}
            Some((_, symbols)) => symbols.push(symbol),
            None => self.lacking.push((&wave.pin.name, vec![symbol])),
        }
    }

    fn warn(&mut self, warning: String) {
        if !self.found.warnings.contains(&warning) {
            self.found.warnings.push(warning);
        }
    }

    fn report(&mut self, wave: &'a Wave, other: Option<&'a Wave>, violation: Violation) {
        let mut pins = [wave.pin.name.as_str(), other.map_or("", |it| &it.pin.name)];
        pins.sort_unstable();
        if !self.reported.contains(&(violation.rule(), pins)) {
            self.reported.push((violation.rule(), pins));
            self.found.violations.push(violation);
        }
    }

    /// A peak that was not seen may be of any height, so the trace cannot pass.
    fn off_screen(&mut self, volts: &Volts) {
        let marked = volts.unseen.iter().map(|(pin, count, at)| {
            (
                pin,
                *at,
                format!("{count} samples of {pin} are missing, or off the oscilloscope's screen"),
            )
        });
        let clipped = volts.waves.iter().filter_map(|wave| {
            let pin = &wave.pin.name;
            let what =
                format!("a peak of {pin} is cut flat, as at the edge of the oscilloscope's screen");
            Some((pin, wave.noise.clipped_at?, what))
        });
        for (pin, at, what) in marked.chain(clipped) {
            let message = format!(
                "{what}, so it may be beyond its absolute maximum ratings; capture it again with more volts to a division"
            );
            let violation = Violation::out_of_range(OFF_SCREEN, self.since_start(at), message);
            self.found.violations.push(violation);
            self.found.checked.retain(|&rule| rule != OVERSHOOT);
            self.put_to_test(OFF_SCREEN);
            self.doubt(
                OVERSHOOT,
                Some(pin),
                format!("the peaks of {pin} were not seen"),
            );
        }
    }

    fn list_the_unseen(&mut self) {
        for (pin, symbols) in std::mem::take(&mut self.lacking) {
            let why = format!("the trace does not show {}", symbols.join(", "));
            self.doubt(&format!("{pin} to other pins"), None, why);
        }
        let book = self.book;
        for range in book.ranges() {
            if !self.waves.iter().any(|it| concerns(it, range.rail())) {
                self.doubt(range.symbol(), None, NO_PROBE);
            }
        }
        for clock in book.clocks().iter() {
            let is_seen = self.waves.iter().any(|it| it.pin.clock() == Some(clock));
            let is_pin = !matches!(clock, Clock::V1Third | Clock::V2Third);
            let Some(limits) = book.pin(clock).filter(|_| is_pin && !is_seen) else {
                continue;
            };
            // Its rules may have been checked on other pins, so it is listed by itself too.
            self.doubt(&format!("pin {clock}"), None, NO_PROBE);
            let edge = limits.edge().map(|it| it.symbol());
            for rule in edge
                .into_iter()
                .chain(limits.crossover().map(|it| it.symbol()))
            {
                self.doubt(rule, None, NO_PROBE);
            }
        }
    }
}

impl Measured {
    /// The pin's name. The one that a clock's timing is read from has the name of that clock.
    pub fn pin(&self) -> &str {
        &self.pin
    }

    /// The voltages at which it rests, from the lowest.
    pub fn levels(&self) -> &[Millivolts] {
        &self.levels
    }

    /// Its lowest and its highest sample.
    pub fn peaks(&self) -> [Millivolts; 2] {
        self.peaks
    }

    /// Its slowest edge, from 10 to 90 %, if it makes one.
    pub fn slowest_edge(&self) -> Option<Time> {
        self.slowest_edge
    }
}
