//! Giving a known part's model the figures of another part.

use super::{Architecture, Border, Derating, Leakage, Model, Pixel, Region, Swing};
use crate::BuildError;
use ccd_core::{Clock, Electrons, Hertz, Millivolts, Time};

/// A [`sibling`](Model::sibling) has its parent's gates and outputs, and all of its figures until
/// these replace them. A figure that makes no sense is refused when the bench is built.
///
/// ```
/// use ccd_core::Electrons;
/// use ccd_sim::{Model, Output, Region::Dark};
///
/// const SMALL: Model = Model::KAF_16801
///     .sibling("SMALL", 320, 240)
///     .with_rows(&[(Dark, 4)], &[(Dark, 2)])
///     .with_pixel(Electrons::new(60_000), 20.0);
/// assert_eq!(SMALL.column().iter().map(|(_, count)| count).sum::<u32>(), 4 + 240 + 2);
/// assert_eq!(SMALL.full_well(Output::A), Electrons::new(60_000));
/// ```
impl Model {
    /// The stages of the register `before` and `after` the active pixels, from output a.
    #[must_use]
    pub const fn with_columns(
        mut self,
        before: &'static [(Region, u32)],
        after: &'static [(Region, u32)],
    ) -> Self {
        self.columns = Border { before, after };
        self
    }

    /// The rows `before` and `after` the active ones, from the bottom register.
    #[must_use]
    pub const fn with_rows(
        mut self,
        before: &'static [(Region, u32)],
        after: &'static [(Region, u32)],
    ) -> Self {
        self.rows = Border { before, after };
        self
    }

    /// What a pixel holds, and the output's sensitivity; on a linear sensor, of the chroma rows.
    #[must_use]
    pub const fn with_pixel(mut self, well: Electrons, microvolts_per_electron: f64) -> Self {
        self.pixel.well = well.get();
        self.pixel.microvolts_per_electron = microvolts_per_electron;
        self
    }

    /// A pixel's dark current, likewise.
    #[must_use]
    pub const fn with_dark_current(mut self, dark: Leakage) -> Self {
        self.pixel.dark = dark;
        self
    }

    /// The same three figures for a linear sensor's luma row.
    #[must_use]
    pub const fn with_luma_pixel(
        mut self,
        well: Electrons,
        microvolts_per_electron: f64,
        dark: Leakage,
    ) -> Self {
        self.luma = Some(Pixel {
            well: well.get(),
            microvolts_per_electron,
            dark,
        });
        self
    }

    /// What a stage of an interline sensor's vertical register holds, its dark current, and the
    /// share of the light on the pixel beside it that reaches it as smear.
    #[must_use]
    pub const fn with_vertical_register(
        mut self,
        capacity: Electrons,
        dark: Leakage,
        smear: f64,
    ) -> Self {
        self.vertical_capacity = Some(capacity.get());
        (self.vertical_dark, self.smear) = (dark, smear);
        self
    }

    /// What a stage of the horizontal register holds.
    #[must_use]
    pub const fn with_register_capacity(mut self, capacity: Electrons) -> Self {
        self.register_capacity = Some(capacity.get());
        self
    }

    /// The read noise in electrons rms, up to 20 MHz and above that.
    #[must_use]
    pub const fn with_read_noise(mut self, slow: f64, fast: f64) -> Self {
        self.read_noise = (slow, fast);
        self
    }

    /// The share of a packet that survives one transfer, at any pixel rate.
    #[must_use]
    pub const fn with_transfer_efficiency(mut self, efficiency: f64) -> Self {
        (self.transfer_efficiency, self.derating) = (efficiency, None);
        self
    }

    /// The register's efficiency falls evenly between two pixel rates, to `efficiency`. Give this
    /// after [`with_transfer_efficiency`](Self::with_transfer_efficiency).
    #[must_use]
    pub const fn with_derating(mut self, [from, to]: [Hertz; 2], efficiency: f64) -> Self {
        self.derating = Some(Derating {
            from,
            to,
            efficiency,
        });
        self
    }

    /// The horizontal phase, H1 or H2, whose fall puts a packet on the output.
    #[must_use]
    pub const fn with_last_phase(mut self, phase: Clock) -> Self {
        self.last_phase = phase;
        self
    }

    /// How long the video takes to follow the reset, and the last phase.
    #[must_use]
    pub const fn with_video_delays(mut self, reset: Time, signal: Time) -> Self {
        self.video_delays = [reset, signal];
        self
    }

    /// The DC level at which the video rests.
    #[must_use]
    pub const fn with_video_level(mut self, level: Millivolts) -> Self {
        self.video_level = level;
        self
    }

    /// The largest signals of the output node, of which the last whose needs are met holds. Above
    /// it the output clips, or if it `is_erratic` cannot be predicted.
    #[must_use]
    pub const fn with_swings(mut self, swings: &'static [Swing], is_erratic: bool) -> Self {
        (self.swings, self.erratic_above_swing) = (swings, is_erratic);
        self
    }

    /// The glow of a full-frame sensor's amplifier on the nearest pixel, in electrons a second.
    #[must_use]
    pub const fn with_glow(mut self, electrons_per_second: f64) -> Self {
        self.glow = electrons_per_second;
        self
    }

    /// The substrate levels between which the well shrinks to half, if it follows the substrate.
    #[must_use]
    pub const fn with_well_halving(mut self, levels: Option<[Millivolts; 2]>) -> Self {
        self.well_halves = match levels {
            Some([full, half]) => Some([full.get(), half.get()]),
            None => None,
        };
        self
    }

    /// The substrate voltage that empties an interline sensor's photodiodes.
    #[must_use]
    pub const fn with_shutter_level(mut self, level: Millivolts) -> Self {
        self.shutter = Some(level);
        self
    }

    /// Whether an interline sensor has a fast dump gate.
    #[must_use]
    pub const fn with_dump(mut self, has_dump: bool) -> Self {
        self.has_dump = has_dump;
        self
    }

    /// Refuses figures that no part could have, or that this architecture would ignore.
    pub(crate) fn check(&self) -> Result<(), BuildError> {
        self.check_layout()?;
        let check = BuildError::check;
        for pixel in [self.pixel].into_iter().chain(self.luma) {
            check("the full well", pixel.well.into(), 1.0..=1e8)?;
            let sensitivity = pixel.microvolts_per_electron;
            check("the sensitivity in uV/e-", sensitivity, 1e-3..=1e3)?;
            pixel.dark.check()?;
        }
        self.vertical_dark.check()?;
        let swings = self.swings.iter().map(|swing| swing.electrons);
        for capacity in (swings.chain(self.vertical_capacity)).chain(self.register_capacity) {
            check("a capacity", capacity.into(), 1.0..=1e8)?;
        }
        for noise in [self.read_noise.0, self.read_noise.1] {
            check("the read noise", noise, 0.0..=1e6)?;
        }
        let derated = self.derating.map(|derating| derating.efficiency);
        for efficiency in derated.into_iter().chain([self.transfer_efficiency]) {
            check("the transfer efficiency", efficiency, 0.9..=1.0)?;
        }
        check("the smear", self.smear, 0.0..=1.0)?;
        check("the glow", self.glow, 0.0..=1e12)?;

        let is_linear = self.architecture == Architecture::Linear;
        let is_full_frame = self.architecture == Architecture::FullFrame;
        let has_interline_figure = self.vertical_capacity.is_some()
            || self.shutter.is_some()
            || self.well_halves.is_some()
            || self.has_dump;
        refuse_any([
            (
                (is_linear || is_full_frame) && has_interline_figure,
                "the figures of an interline part",
            ),
            (!is_linear && self.luma.is_some(), "a luma row"),
            (!is_full_frame && self.glow > 0.0, "amplifier glow"),
            (
                !matches!(self.last_phase, Clock::H1 | Clock::H2),
                "a last phase other than H1 or H2",
            ),
            (
                self.derating.is_some_and(|it| it.from >= it.to),
                "a derating whose second rate is not the higher",
            ),
            (
                self.well_halves.is_some_and(|[full, half]| full >= half),
                "a well that halves as the substrate falls",
            ),
        ])
    }

    fn check_layout(&self) -> Result<(), BuildError> {
        let length = |spans: &[(Region, u32)]| spans.iter().map(|it| f64::from(it.1)).sum::<f64>();
        let (columns, rows) = (self.columns, self.rows);
        let margins = [columns.before, columns.after, rows.before, rows.after];
        let lengths = margins.map(length);
        for length in lengths {
            BuildError::check("the length of a margin", length, 0.0..=4_096.0)?;
        }
        let [left, right, below, above] = lengths;
        let has_active = margins.concat().iter().any(|it| it.0 == Region::Active);
        let is_lopsided = match self.architecture {
            Architecture::TwoPhaseInterline => left != right,
            Architecture::FourPhaseInterline => left != right || below != above,
            Architecture::FullFrame | Architecture::Linear => false,
        };
        let is_linear = self.architecture == Architecture::Linear;
        refuse_any([
            (has_active, "active pixels in its margins"),
            (is_lopsided, "margins of different lengths at two outputs"),
            (is_linear && below + above > 0.0, "rows in its margins"),
        ])
    }
}

impl Leakage {
    fn check(self) -> Result<(), BuildError> {
        BuildError::check("the worst dark current", self.worst, 0.0..=1e12)?;
        let usual = self.electrons_per_second;
        BuildError::check("the usual dark current", usual, 0.0..=self.worst)?;
        let celsius = self.celsius;
        BuildError::check("the dark current's temperature", celsius, -273.0..=150.0)?;
        BuildError::check("the degrees of doubling", self.doubling, 1.0..=100.0)
    }
}

fn refuse_any<const N: usize>(faults: [(bool, &'static str); N]) -> Result<(), BuildError> {
    let fault = faults.into_iter().find(|&(is_so, _)| is_so);
    fault.map_or(Ok(()), |(_, what)| Err(BuildError::Unsupported(what)))
}
