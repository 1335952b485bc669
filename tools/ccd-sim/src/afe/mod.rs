//! The analog front ends, from their pins.

mod ad9826;
mod ad9979;
mod bank;
mod front_end;
mod input;
mod probe;
mod sampler;

pub(crate) use ad9826::Ad9826;
pub(crate) use ad9979::{Ad9979, CORE_CLOCKS};
pub use ad9979::{Outlook, PixelCounter};
pub(crate) use bank::{Bank, Chips};
pub use front_end::FrontEnd;
pub use input::Coupling;
pub(crate) use probe::Probe;

use crate::die::{Die, Mark};
use crate::rules::Violation;
use ccd_core::{Clock, Levels, Time};

/// The clocks that go straight to a converter.
pub(crate) const STROBES: Levels = Levels::of(&[Clock::CdsClk1, Clock::CdsClk2, Clock::AdcClk]);

/// Rounding to picoseconds may shorten an interval by this much.
const ROUNDING: u64 = 2;

/// One instant of a pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// From the start of the pattern, in picoseconds.
    pub(crate) offset: u64,
    /// At the sensor's and the converters' pins.
    pub(crate) levels: Levels,
    /// A bit for each chip whose own timing core takes its reference now.
    pub(crate) reference: u8,
    /// Likewise for the signal.
    pub(crate) signal: u8,
}

impl Event {
    pub(crate) fn new(offset: u64, levels: Levels) -> Self {
        Self {
            offset,
            levels,
            reference: 0,
            signal: 0,
        }
    }

    /// Whether a converter takes the signal level, if the pins were at `before`.
    pub(crate) fn takes_signal(&self, before: Levels) -> bool {
        self.signal != 0 || before.without(self.levels).contains(Clock::CdsClk2)
    }
}

/// Further passes of a pattern, just like the one that has been played.
#[derive(Clone, Copy)]
pub(crate) struct Passes {
    pub(crate) count: u64,
    pub(crate) stride: Mark,
    pub(crate) period: u64,
}

/// The video on one chip's pins.
pub(crate) struct Video<'a> {
    die: &'a mut dyn Die,
    wired: Option<&'a [Option<usize>]>,
    /// The number of the chip's first input, and how many inputs the bank has.
    inputs: (usize, usize),
    /// Whether anything reads the chip's data. If not, it need not be worked out.
    watched: bool,
    /// Whether the reset pulse is feeding through to it.
    is_resetting: bool,
}

impl Video<'_> {
    /// The output on input `pin`, whose word comes out in place `slot`.
    fn output(&self, pin: usize, slot: usize) -> Option<usize> {
        match self.wired {
            _ if !self.watched => None,
            Some(wired) => wired[pin],
            None => self.die.output_for(self.inputs.0 + slot, self.inputs.1),
        }
    }
}

/// What the bank needs of either kind of chip.
pub(crate) trait Chip {
    /// The inputs that it converts.
    fn channels(&self) -> usize;

    fn see(&mut self, at: u64, event: &Event, video: &mut Video<'_>, faults: &mut Vec<Violation>);

    /// The DC level of the video steps to `millivolts`.
    fn follow_video(&mut self, at: u64, millivolts: f64) -> Option<Violation>;

    /// Starts noting what a pass does.
    fn begin_pass(&mut self);

    /// Whether [`repeat`](Self::repeat) can copy the pass.
    fn can_repeat(&self) -> bool;

    fn repeat(&mut self, passes: Passes, video: &mut Video<'_>);

    /// Takes the bytes sent while chip select is low, first bit highest, and leaves the reply.
    fn frame(&mut self, at: u64, bytes: &mut [u8], faults: &mut Vec<Violation>);

    fn register(&self, address: u16) -> Option<u32>;

    /// Starts keeping the words of a new line.
    fn begin_capture(&mut self);

    /// The words kept since they were last taken.
    fn take_words(&mut self) -> Vec<u16>;
}

/// A violation of `rule` if less than `least` picoseconds have passed from `since` to `at`.
fn too_soon(
    rule: &'static str,
    what: &str,
    since: Option<u64>,
    at: u64,
    least: u64,
) -> Option<Violation> {
    let measured = at.saturating_sub(since?);
    let [at, time, limit] = [at, measured, least].map(Time::from_picos);
    (measured + ROUNDING < least).then(|| Violation::too_short(rule, at, what, time, limit))
}

fn misuse(rule: &'static str, at: u64, message: impl Into<String>) -> Violation {
    Violation::sequence(rule, Time::from_picos(at), message)
}

/// The nearest code of an ADC whose highest is `top`.
#[inline]
fn quantise(counts: f32, top: u16) -> u16 {
    // Adding 2^23 rounds to a whole number and leaves it in the low bits; a cast does not vectorise.
    (counts.clamp(0.0, top.into()) + 8_388_608.0).to_bits() as u16
}
