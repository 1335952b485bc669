//! The shape of a sensor's description.

mod amend;

use crate::rules::{Rating, RuleBook};
use ccd_core::{Clock, Electrons, Hertz, Millivolts, Ohms, Time};

/// What a stretch of a line or of a column is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Region {
    /// Stages with no pixel behind them.
    Dummy,
    /// Pixels under a light shield.
    Dark,
    /// Lit pixels that border the picture.
    Buffer,
    /// The picture.
    Active,
    /// Lit pixels set apart for testing.
    Test,
}

impl Region {
    pub(crate) fn is_lit(self) -> bool {
        matches!(self, Self::Buffer | Self::Active | Self::Test)
    }
}

/// A video output of a sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// Bottom left: VOUTa, VOUTL or VOUT.
    A,
    /// Bottom right: VOUTb or VOUTR.
    B,
    /// Top left.
    C,
    /// Top right.
    D,
    /// VIDR.
    Red,
    /// VIDG.
    Green,
    /// VIDB.
    Blue,
    /// VIDLAO: luma pixels 1, 3 … 4079.
    LumaAOdd,
    /// VIDLAE: luma pixels 2, 4 … 4080.
    LumaAEven,
    /// VIDLBO: luma pixels 8159, 8157 … 4081.
    LumaBOdd,
    /// VIDLBE: luma pixels 8160, 8158 … 4082.
    LumaBEven,
}

impl Output {
    pub(crate) fn is_luma(self) -> bool {
        matches!(
            self,
            Self::LumaAOdd | Self::LumaAEven | Self::LumaBOdd | Self::LumaBEven
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Architecture {
    TwoPhaseInterline,
    FourPhaseInterline,
    FullFrame,
    Linear,
}

/// The regions before and after the active pixels, counted from output a.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Border {
    pub(crate) before: &'static [(Region, u32)],
    pub(crate) after: &'static [(Region, u32)],
}

impl Border {
    pub(crate) const NONE: Self = Self {
        before: &[],
        after: &[],
    };

    fn around(self, active: u32) -> Vec<(Region, u32)> {
        [self.before, &[(Region::Active, active)], self.after].concat()
    }
}

/// A dark current, and how it follows temperature.
#[derive(Clone, Copy, Debug)]
pub struct Leakage {
    pub(crate) electrons_per_second: f64,
    /// The most that the datasheet allows.
    pub(crate) worst: f64,
    pub(crate) celsius: f64,
    pub(crate) doubling: f64,
}

impl Leakage {
    /// The `usual` and the `worst` electrons a second at `celsius`, and the degrees in which they
    /// double.
    pub const fn new([usual, worst]: [f64; 2], celsius: f64, doubling: f64) -> Self {
        Self {
            electrons_per_second: usual,
            worst,
            celsius,
            doubling,
        }
    }

    pub(crate) const NONE: Self = Self {
        electrons_per_second: 0.0,
        worst: 0.0,
        celsius: 25.0,
        doubling: 1.0,
    };

    pub(crate) fn at_worst(self) -> Self {
        Self {
            electrons_per_second: self.worst,
            ..self
        }
    }

    pub(crate) fn at(self, celsius: f64) -> f64 {
        self.electrons_per_second * ((celsius - self.celsius) / self.doubling).exp2()
    }
}

/// What differs between the chroma and the luma rows of a linear sensor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pixel {
    pub(crate) well: u32,
    pub(crate) microvolts_per_electron: f64,
    pub(crate) dark: Leakage,
}

/// The largest valid signal of an output node, while some rails are as it needs them.
#[derive(Clone, Debug)]
pub struct Swing {
    pub(crate) electrons: u32,
    pub(crate) needs: &'static [Rating],
}

impl Swing {
    /// One that holds while each of `needs` is met, which is always if there are none.
    pub const fn new(electrons: Electrons, needs: &'static [Rating]) -> Self {
        Self {
            electrons: electrons.get(),
            needs,
        }
    }
}

/// Transfer efficiency that is nominal up to one pixel rate, and falls evenly to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derating {
    pub(crate) from: Hertz,
    pub(crate) to: Hertz,
    pub(crate) efficiency: f64,
}

/// A sensor: its layout, its performance figures and its rules.
///
/// The figures are the datasheet's nominal ones, transcribed apart from the driver crates'.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub(crate) name: &'static str,
    pub(crate) rules: &'static RuleBook,
    pub(crate) architecture: Architecture,
    pub(crate) outputs: &'static [Output],
    pub(crate) active: (u32, u32),
    pub(crate) columns: Border,
    pub(crate) rows: Border,
    pub(crate) pixel: Pixel,
    pub(crate) luma: Option<Pixel>,
    pub(crate) vertical_dark: Leakage,
    pub(crate) vertical_capacity: Option<u32>,
    pub(crate) register_capacity: Option<u32>,
    /// Up to 20 MHz, and above.
    pub(crate) read_noise: (f64, f64),
    pub(crate) transfer_efficiency: f64,
    /// On a linear sensor, of the chroma registers only.
    pub(crate) derating: Option<Derating>,
    /// The horizontal phase whose fall puts a packet on the output.
    pub(crate) last_phase: Clock,
    /// How long the video takes to follow the reset, and the last phase; zero if not given.
    pub(crate) video_delays: [Time; 2],
    /// The last one whose needs are met holds.
    pub(crate) swings: &'static [Swing],
    pub(crate) erratic_above_swing: bool,
    /// Where the video rests. Of a family, it is the highest.
    pub(crate) video_level: Millivolts,
    /// The amplifier's glow on the first pixel, in electrons a second.
    pub(crate) glow: f64,
    /// The substrate levels, in millivolts, between which the well shrinks to half.
    pub(crate) well_halves: Option<[i32; 2]>,
    /// The share of a pixel's light that reaches the vertical register beside it.
    pub(crate) smear: f64,
    /// The substrate voltage that empties the photodiodes.
    pub(crate) shutter: Option<Millivolts>,
    pub(crate) has_dump: bool,
    pub(crate) dev_id: Option<Ohms>,
}

impl Model {
    /// A part on the same platform with another name and active size.
    ///
    /// ```
    /// use ccd_sim::Model;
    ///
    /// const LARGE: Model = Model::KAI_16050.sibling("KAI-29050", 6576, 4384);
    /// assert_eq!(LARGE.line().iter().map(|(_, count)| count).sum::<u32>(), 45 + 6576 + 45);
    /// ```
    #[must_use]
    pub const fn sibling(mut self, name: &'static str, width: u32, height: u32) -> Self {
        self.name = name;
        self.active = (width, height);
        self
    }

    /// The same, judged by other rules.
    ///
    /// ```
    /// use ccd_core::Time;
    /// use ccd_sim::{Model, rules::RuleBook};
    ///
    /// const RULES: RuleBook = RuleBook::KAI_16050
    ///     .named("slow")
    ///     .with_minimum("t_v", Time::from_micros(6));
    /// const SLOW: Model = Model::KAI_16050.with_rules(&RULES);
    /// assert_eq!(SLOW.rules().name(), "slow");
    /// ```
    #[must_use]
    pub const fn with_rules(mut self, rules: &'static RuleBook) -> Self {
        self.rules = rules;
        self
    }

    /// The same, with another identification resistor or none.
    #[must_use]
    pub const fn with_dev_id(mut self, dev_id: Option<Ohms>) -> Self {
        self.dev_id = dev_id;
        self
    }

    /// The part of [`ALL`](Self::ALL) called `name`, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|model| model.name.eq_ignore_ascii_case(name))
    }

    /// The part number.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What its datasheet forbids.
    pub const fn rules(&self) -> &'static RuleBook {
        self.rules
    }

    /// Its video outputs, in the datasheet's order.
    pub const fn outputs(&self) -> &'static [Output] {
        self.outputs
    }

    /// The width and height of the picture; on a linear sensor, of the luma row.
    pub const fn active_size(&self) -> (u32, u32) {
        self.active
    }

    /// Every stage of a horizontal register, from output a; on a linear sensor, of a chroma one.
    pub fn line(&self) -> Vec<(Region, u32)> {
        self.columns
            .around(self.active.0 / if self.luma.is_some() { 2 } else { 1 })
    }

    /// Every stage of one of a linear sensor's four luma registers, from its output.
    pub fn luma_line(&self) -> Option<Vec<(Region, u32)>> {
        self.luma.map(|_| {
            Border {
                after: &[],
                ..self.columns
            }
            .around(self.active.0 / 4)
        })
    }

    /// Every stage of a column, from the bottom register.
    pub fn column(&self) -> Vec<(Region, u32)> {
        self.rows.around(self.active.1)
    }

    /// What a pixel read by `output` can hold.
    ///
    /// The KAI-2020 and KAI-4021 hold this with the substrate at 10 V or less, and half of it from
    /// 12 V. Those two voltages are the simulator's: a real part has its own marked on the container.
    pub fn full_well(&self, output: Output) -> Electrons {
        Electrons::new(self.pixel_of(output).well)
    }

    /// What a stage of an interline sensor's vertical register can hold.
    pub fn vertical_capacity(&self) -> Option<Electrons> {
        self.vertical_capacity.map(Electrons::new)
    }

    /// What a stage of the horizontal register can hold, if the datasheet says.
    pub fn register_capacity(&self) -> Option<Electrons> {
        self.register_capacity.map(Electrons::new)
    }

    /// The nominal sensitivity of `output`.
    pub fn microvolts_per_electron(&self, output: Output) -> f64 {
        self.pixel_of(output).microvolts_per_electron
    }

    /// The read noise at `pixel_rate`, in electrons rms.
    pub fn read_noise(&self, pixel_rate: Hertz) -> f64 {
        if pixel_rate > Hertz::from_mhz(20) {
            self.read_noise.1
        } else {
            self.read_noise.0
        }
    }

    /// The dark current of a pixel read by `output`, in electrons a second.
    pub fn dark_current(&self, output: Output, celsius: f64) -> f64 {
        self.pixel_of(output).dark.at(celsius)
    }

    /// The dark current of a stage of an interline sensor's vertical register, likewise.
    pub fn vertical_dark_current(&self, celsius: f64) -> f64 {
        self.vertical_dark.at(celsius)
    }

    /// The share of a packet that survives one transfer: a shift by one pixel or one row, or on a
    /// linear sensor by one phase.
    pub const fn transfer_efficiency(&self) -> f64 {
        self.transfer_efficiency
    }

    /// The nominal identification resistor, if the part has one.
    pub const fn dev_id(&self) -> Option<Ohms> {
        self.dev_id
    }

    pub(crate) fn pixel_of(&self, output: Output) -> Pixel {
        self.luma.filter(|_| output.is_luma()).unwrap_or(self.pixel)
    }
}
