//! What a front end needs of the clocks, and what it is told about the line.

use crate::{Clock, Hertz, Levels, Time};
use core::ops::Range;

/// Five time constants of a clamp of 5 kohm and a coupling capacitor of 0.1 uF.
const USUAL_CLAMP: Time = Time::from_micros(2_500);

/// Minimum times of a converter that takes its strobes from the clock program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct StrobeRules {
    pub(crate) sample_period: Time,
    pub(crate) strobe_width: Time,
    pub(crate) strobe_gap: Time,
    pub(crate) adc_width: Time,
    pub(crate) quiet: Time,
    pub(crate) reference: bool,
    /// Whether the converter runs from `AdcClk`, and so needs a pin for each of its clocks.
    pub(crate) clocked: bool,
}

impl StrobeRules {
    /// One sample on every channel takes at least `sample_period`.
    pub const fn new(sample_period: Time) -> Self {
        Self {
            sample_period,
            strobe_width: Time::ZERO,
            strobe_gap: Time::ZERO,
            adc_width: Time::ZERO,
            quiet: Time::ZERO,
            reference: true,
            clocked: true,
        }
    }

    /// Each strobe is high for `width`, and `gap` passes from `CdsClk2` falling to `CdsClk1` rising.
    #[must_use]
    pub const fn strobes(mut self, width: Time, gap: Time) -> Self {
        self.strobe_width = width;
        self.strobe_gap = gap;
        self
    }

    /// `AdcClk`, which rises as `CdsClk2` falls, is high for `width` and low for `width`.
    /// `CdsClk1` falls `quiet` or more after its edges, unless the settings ask for a pixel rate
    /// that is too fast for that.
    #[must_use]
    pub const fn adc_clock(mut self, width: Time, quiet: Time) -> Self {
        self.adc_width = width;
        self.quiet = quiet;
        self
    }

    /// Sample and hold only: `CdsClk1` stays low.
    #[must_use]
    pub const fn without_reference(mut self) -> Self {
        self.reference = false;
        self
    }
}

/// A front end that makes H1, H2 and R itself, a line of them each time `Hd` falls.
///
/// It holds the register at rest in between, and resets in every period, so it cannot bin columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TimingCore {
    pub(crate) clock: Hertz,
    pub(crate) slowest: Hertz,
    pub(crate) fastest: Hertz,
    pub(crate) lead: u16,
    pub(crate) trailing_words: u8,
    pub(crate) parks: bool,
}

impl TimingCore {
    /// A core fed with `clock`, the pixel rate, which must lie from `slowest` to `fastest`. Its
    /// first pixel period starts no earlier than `lead - 2` periods after `Hd` falls and no later
    /// than `lead`.
    pub const fn new(clock: Hertz, slowest: Hertz, fastest: Hertz, lead: u16) -> Self {
        Self {
            clock,
            slowest,
            fastest,
            lead,
            trailing_words: 0,
            parks: false,
        }
    }

    /// It puts out this many more words after that of a line's last pixel.
    #[must_use]
    pub const fn with_trailing_words(mut self, words: u8) -> Self {
        self.trailing_words = words;
        self
    }

    /// The first two lines after `Vd` falls are blank, and it can wait on the second for any time.
    ///
    /// Every line then ends with a pulse of `Vd` that spans two of `Hd`, which takes 20 periods.
    /// A core whose counter runs over during a long wait then has no line to repeat.
    #[must_use]
    pub const fn with_parking(mut self) -> Self {
        self.parks = true;
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Sampling {
    Nothing,
    Strobed(StrobeRules),
    Core(TimingCore),
}

/// The clock rules and data format of a front end, or of several alike.
///
/// Its inputs are numbered chip by chip, in the order in which their words come out. With an input
/// for every output of the sensor, they are wired in the datasheet's order (a, b, c, d; R, G, B,
/// LAO, LAE, LBO, LBE). With fewer, they take the outputs in use, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Converter {
    pub(crate) sampling: Sampling,
    pub(crate) chips: u8,
    pub(crate) channels: u8,
    pub(crate) latency: u8,
    pub(crate) bits: u8,
    pub(crate) input_clamp: Time,
}

impl Converter {
    /// No front end: plans show the sensor's own limits.
    pub const NONE: Self = Self {
        sampling: Sampling::Nothing,
        chips: 8,
        channels: 1,
        latency: 0,
        bits: 16,
        input_clamp: Time::ZERO,
    };

    /// A chip with `channels` inputs, sampled together and converted in turn. A sample's high byte
    /// comes out `latency` `AdcClk` cycles after the rising edge that goes with its strobe.
    ///
    /// That edge ends a word, which is stale even with a `latency` of 0. For a converter that is
    /// simply read once for each pixel, use [`sampled`](Self::sampled).
    ///
    /// If it takes a reference, it is given the 2.5 ms of [input clamp](Self::with_input_clamp)
    /// that an AD9826 needs.
    pub const fn strobed(rules: StrobeRules, channels: u8, latency: u8, bits: u8) -> Self {
        // That edge ends the pixel's last word, so the pixel's own words pass first.
        let latency = latency.saturating_add(channels);
        Self {
            sampling: Sampling::Strobed(rules),
            chips: 1,
            channels,
            latency,
            bits,
            input_clamp: if rules.reference {
                USUAL_CLAMP
            } else {
                Time::ZERO
            },
        }
    }

    /// A converter with one input and no `AdcClk`, which gives a word each time `CdsClk2` falls.
    /// The first `latency` words of a line are stale, so with 0 the first is the first pixel's.
    ///
    /// The strobes tell the capture when to read. The board need not have a pin for them.
    pub const fn sampled(mut rules: StrobeRules, latency: u8, bits: u8) -> Self {
        rules.clocked = false;
        Self {
            latency,
            input_clamp: Time::ZERO,
            ..Self::strobed(rules, 1, 0, bits)
        }
    }

    /// A chip with one input and a timing core. The first `latency` words of a line are stale.
    pub const fn with_core(core: TimingCore, latency: u8, bits: u8) -> Self {
        Self {
            sampling: Sampling::Core(core),
            chips: 1,
            channels: 1,
            latency,
            bits,
            input_clamp: Time::ZERO,
        }
    }

    /// Its input is coupled through a capacitor, which it charges only while `CdsClk1` is high.
    /// Plans clock empty lines so that this adds up to `time` shortly before the first row.
    #[must_use]
    pub const fn with_input_clamp(mut self, time: Time) -> Self {
        self.input_clamp = time;
        self
    }

    /// Several chips on the same clocks. A bank that is empty or mixed has no usable input.
    pub fn bank(chips: impl IntoIterator<Item = Self>) -> Self {
        let join = |bank: Self, next: Self| {
            let alike = bank.chips > 0
                && Self {
                    chips: bank.chips,
                    ..next
                } == bank;
            Self {
                chips: if alike {
                    bank.chips.saturating_add(next.chips)
                } else {
                    0
                },
                ..bank
            }
        };
        chips.into_iter().reduce(join).unwrap_or(Self {
            chips: 0,
            ..Self::NONE
        })
    }

    /// With a [`TimingCore`], the most periods from `Hd` falling to the first pixel.
    pub const fn lead(&self) -> Option<u16> {
        match self.sampling {
            Sampling::Core(core) => Some(core.lead),
            _ => None,
        }
    }

    /// The clocks of the pixel cycle that a board may leave without a pin.
    pub(crate) const fn optional_clocks(&self) -> Levels {
        match self.sampling {
            Sampling::Strobed(rules) if !rules.clocked => {
                const { Levels::of(&[Clock::CdsClk1, Clock::CdsClk2]) }
            }
            _ => Levels::NONE,
        }
    }

    pub(crate) const fn core(&self) -> Option<&TimingCore> {
        match &self.sampling {
            Sampling::Core(core) => Some(core),
            _ => None,
        }
    }

    /// The width of a sample.
    pub const fn bits(&self) -> u8 {
        self.bits
    }
}

/// The line that a plan reads, for a front end to set itself up by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LineClocks {
    pub(crate) pixels: u16,
    pub(crate) dark_start: u16,
    pub(crate) dark_end: u16,
    pub(crate) h1_rests_high: bool,
    pub(crate) delivers_leaving_rest: bool,
    pub(crate) reset: Time,
    pub(crate) sample_lead: Time,
}

impl LineClocks {
    /// A line of `pixels` periods, for using a front end without a plan.
    pub const fn new(pixels: u16, dark: Range<u16>, h1_rests_high: bool, reset: Time) -> Self {
        Self {
            pixels,
            dark_start: dark.start,
            dark_end: dark.end,
            h1_rests_high,
            reset,
            delivers_leaving_rest: false,
            sample_lead: Time::ZERO,
        }
    }

    /// How many periods the register is clocked for.
    pub const fn pixels(&self) -> u16 {
        self.pixels
    }

    /// The periods, from 0, that carry usable dark pixels in every line. May be empty.
    pub const fn dark(&self) -> Range<u16> {
        self.dark_start..self.dark_end
    }

    /// Whether H1 is high and H2 low at rest, or the reverse.
    ///
    /// A period starts as both leave rest and R rises. They return at its middle, which puts the
    /// charge on the output.
    pub const fn h1_rests_high(&self) -> bool {
        self.h1_rests_high
    }

    /// Whether the halves of a period are the other way round: the register is at rest while R
    /// pulses, and leaves rest at the middle to put the charge on the output.
    pub const fn delivers_as_it_leaves_rest(&self) -> bool {
        self.delivers_leaving_rest
    }

    /// The shortest reset pulse that the sensor allows.
    pub const fn reset(&self) -> Time {
        self.reset
    }

    /// How long before the edge that ends it the sensor wants each level of a pixel to be sampled.
    pub const fn sample_lead(&self) -> Time {
        self.sample_lead
    }
}
