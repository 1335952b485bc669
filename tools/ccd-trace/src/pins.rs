//! What a signal's name stands for: a clock, or a pin of the sensor's socket.

use ccd_core::sensor::{Datasheet, PinUse};
use ccd_core::{Clock, Millivolts, Rail};
use ccd_sim::rules::{PinLimits, RuleBook};
use std::ops::RangeInclusive;

/// Pin names that stand for a clock when the trace lacks its own name, the likeliest first.
const ALIASES: &[(Clock, &[&str])] = &[
    (Clock::V1, &["V1B"]),
    (Clock::V2, &["V2B"]),
    (Clock::V3, &["V3B"]),
    (Clock::V4, &["V4B"]),
    (
        Clock::H1,
        &["H1S", "H1SL", "H1SA", "H1C", "H1CA", "H1L", "H1LA", "H1BIN"],
    ),
    (
        Clock::H2,
        &["H2S", "H2SA", "H2SL", "H2C", "H2CA", "H2L", "H2LA"],
    ),
    (Clock::H1BR, &["H1BB"]),
    (Clock::H2BR, &["H2BB"]),
    (Clock::R, &["RG", "RA", "RC", "RL", "RLA"]),
    (Clock::Dump, &["FDG", "FDGAB"]),
];

pub(crate) fn names_of(clock: Clock) -> impl Iterator<Item = &'static str> {
    let aliases = ALIASES.iter().filter(move |alias| alias.0 == clock);
    let aliases = aliases.flat_map(|alias| alias.1).copied();
    [clock.name()].into_iter().chain(aliases)
}

pub(crate) fn clock_named(name: &str) -> Option<Clock> {
    (Clock::ALL.iter().copied()).find(|&clock| names_of(clock).any(|known| alike(known, name)))
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    let kept = |c: &char| !c.is_whitespace() && !matches!(c, '_' | '\u{3c6}' | '\u{3d5}');
    name.chars().flat_map(char::to_lowercase).filter(kept)
}

/// Compares names, leaving aside letter case, spacing and a datasheet's phi.
pub(crate) fn alike(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

pub(crate) fn volts(range: RangeInclusive<Millivolts>) -> [f32; 2] {
    [range.start(), range.end()].map(|it| it.get() as f32 / 1e3)
}

pub(crate) fn millivolts(volts: f32) -> Millivolts {
    Millivolts::new((f64::from(volts) * 1e3).round() as i32)
}

/// A pin that a probe may be on.
#[derive(Clone, Debug)]
pub(crate) struct Pin {
    pub(crate) name: String,
    /// `None` for a supply.
    pub(crate) clock: Option<(Clock, PinLimits)>,
    /// The signal of its third level, if it has one.
    pub(crate) third: Option<Clock>,
    /// From the lowest, each with its operating range from ground.
    pub(crate) rails: Vec<(Rail, [f32; 2])>,
    /// The same for the rail that it rests at on a board that never clocks it.
    pub(crate) parked: Option<(Rail, [f32; 2])>,
}

impl Pin {
    pub(crate) fn clock(&self) -> Option<Clock> {
        self.clock.map(|(clock, _)| clock)
    }

    pub(crate) fn has(&self, rail: Rail) -> bool {
        self.rails.iter().any(|it| it.0 == rail)
    }

    /// Half way from the nominal level of one of its rails to that of the next.
    pub(crate) fn threshold_over(&self, rail: usize) -> Option<f32> {
        let nominal = |index: usize| {
            self.rails
                .get(index)
                .map(|(_, [min, max])| min.midpoint(*max))
        };
        Some(nominal(rail)?.midpoint(nominal(rail + 1)?))
    }
}

/// A part's pins, and the rules that they are held to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pinout<'a> {
    pub(crate) book: &'a RuleBook,
    pub(crate) datasheet: &'a Datasheet,
}

impl Pinout<'_> {
    /// The pin that `name` stands for. It may be a clock, a pin of the datasheet, the pins that
    /// differ only in their output, or a rail.
    pub(crate) fn pin(&self, name: &str) -> Option<Pin> {
        let wired = |is_it: &dyn Fn(&'static str) -> Option<&'static str>| {
            let mut pins = self.datasheet.pins().iter();
            pins.find_map(|pin| match (is_it(pin.name())?, pin.wired_to()) {
                (name, PinUse::Clock(clock)) => self.of_clock(clock, name),
                (name, PinUse::Bias(rail)) => self.of_rail(rail, name),
                _ => None,
            })
        };
        let clock =
            |clock: Clock| self.of_clock(clock, names_of(clock).find(|known| alike(known, name))?);
        let rail = |is_wanted: &dyn Fn(Rail) -> bool| {
            let mut ranges = self.book.ranges().filter(|it| is_wanted(it.rail()));
            let range = ranges.find(|it| is_symbol(it.symbol(), it.rail(), name))?;
            self.of_rail(range.rail(), range.symbol())
        };
        let is_bias =
            |rail| (self.datasheet.pins().iter()).any(|it| it.wired_to() == PinUse::Bias(rail));
        // H1S_L is a rail, though H1SL is a pin on other parts.
        let is_spelled = |rail| {
            let symbol = self.book.range(rail).map_or("", |it| it.symbol());
            symbol.contains('_') && symbol.eq_ignore_ascii_case(name.trim())
        };
        // Letter case comes first, since Rd is a reset gate and RD the reset drain.
        wired(&|own| (own == name.trim()).then_some(own))
            .or_else(|| rail(&|it| is_bias(it) || is_spelled(it)))
            .or_else(|| clock_named(name).and_then(clock))
            .or_else(|| wired(&|own| alike(own, name).then_some(own)))
            .or_else(|| wired(&|own| without_output(own).filter(|it| alike(it, name))))
            .or_else(|| rail(&|_| true))
    }

    fn lawful(&self, rail: Rail) -> Option<(Rail, [f32; 2])> {
        Some((rail, volts(self.book.lawful_levels(rail)?)))
    }

    fn of_rail(&self, rail: Rail, name: &str) -> Option<Pin> {
        let pulsed = self
            .of_clock(Clock::Sub, name)
            .filter(|_| rail == Rail::Sub);
        pulsed.or(Some(Pin {
            name: name.into(),
            clock: None,
            third: None,
            rails: vec![self.lawful(rail)?],
            parked: None,
        }))
    }

    fn of_clock(&self, clock: Clock, name: &str) -> Option<Pin> {
        let limits = self.book.pin_named(clock, name)?;
        let third = match clock {
            Clock::V1 | Clock::V1T => Some(Clock::V1Third),
            Clock::V2 | Clock::V2T => Some(Clock::V2Third),
            _ => None,
        };
        let top = third.and_then(|third| self.book.pin(third));
        let ranges = [limits.low(), limits.high()]
            .into_iter()
            .chain(top.map(|it| it.high()));
        // Only the top registers, c and d, are ever parked.
        let may_park = name.starts_with('H') && name.ends_with(['c', 'd']);
        Some(Pin {
            name: name.into(),
            clock: Some((clock, limits)),
            third: top.and(third),
            rails: ranges
                .map(|it| self.lawful(it.rail()))
                .collect::<Option<_>>()?,
            parked: self.lawful(Rail::Park).filter(|_| may_park),
        })
    }
}

/// Datasheets write one rail as RD or VRD, and the substrate's bias as VAB.
fn is_symbol(symbol: &str, rail: Rail, name: &str) -> bool {
    let with_v = |a: &str, b: &str| alike(&format!("V{a}"), b);
    let is_alike = alike(symbol, name) || with_v(symbol, name) || with_v(name, symbol);
    is_alike || rail == Rail::Sub && alike("VAB", name)
}

/// The name that pins such as H2SLa and H2SLb, or H1BINL and H1BINR, share.
fn without_output(pin: &str) -> Option<&str> {
    let stem = match pin.trim_end_matches(char::is_lowercase) {
        whole if whole == pin && pin.starts_with('H') => pin.strip_suffix(char::is_alphabetic)?,
        stem => stem,
    };
    (stem.len() >= 3).then_some(stem)
}
