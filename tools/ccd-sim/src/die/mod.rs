//! The silicon. It is told levels, voltages and the time, and nothing else.

mod bias;
mod blooming;
mod charge;
mod full_frame;
mod illumination;
mod interline;
mod linear;
mod outputs;
mod overflow;
mod phases;
mod ramps;
mod readout;
mod register;
mod rows;
mod smear;

pub(crate) use bias::Voltages;
pub(crate) use charge::Charge;
pub(crate) use register::Mark;

use crate::flaws::Effects;
use crate::model::{Architecture, Leakage};
use crate::overload::{Overload, Overloads};
use crate::rules::Violation;
use crate::scene::Projection;
use crate::{BuildError, Defect, Effect, Filter, Model, Output, Scene};
use bias::Bias;
use ccd_core::{Clock, Hertz, Levels, Time};
use overflow::Spill;
use readout::Readout;

/// The clocks that move neither rows nor light, so that a pattern of them can be run in bulk.
pub(crate) const PIXEL_CLOCKS: Levels = Levels::of(&[
    Clock::H1,
    Clock::H2,
    Clock::H1BR,
    Clock::H2BR,
    Clock::R,
    Clock::CdsClk1,
    Clock::CdsClk2,
    Clock::AdcClk,
]);

/// One sensor in its camera body.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub(crate) model: Model,
    pub(crate) effects: Effects,
    pub(crate) device: u64,
    pub(crate) celsius: f64,
    pub(crate) filter: Filter,
    pub(crate) defects: Vec<Defect>,
    pub(crate) prnu: f32,
    pub(crate) shading: f32,
    pub(crate) mechanical_shutter: bool,
    pub(crate) strobe_lit: bool,
    pub(crate) unpowered: Option<Output>,
    pub(crate) shutter_time: Time,
    pub(crate) gate_edge: Time,
    pub(crate) top_parked: bool,
    pub(crate) ascending: bool,
    pub(crate) worst_dark: bool,
}

impl Spec {
    pub(crate) fn build(
        &self,
        scene: Scene,
        pixel_rate: Hertz,
    ) -> Result<Box<dyn Die>, BuildError> {
        let (width, height) = self.model.active_size();
        let architecture = self.model.architecture;
        let lamp = scene.lamp.clone();
        let scene = Projection::new(
            scene,
            width,
            Some(height).filter(|_| architecture != Architecture::Linear),
        )?;
        let illumination = illumination::Illumination::new(self, scene);
        Ok(match architecture {
            Architecture::Linear => Box::new(Readout::new(
                self,
                linear::Linear::new(self, illumination),
                lamp,
                pixel_rate,
            )),
            Architecture::FullFrame => Box::new(Readout::new(
                self,
                full_frame::FullFrame::new(self, illumination),
                lamp,
                pixel_rate,
            )),
            _ => Box::new(Readout::new(
                self,
                interline::Interline::new(self, illumination),
                lamp,
                pixel_rate,
            )),
        })
    }

    /// The dark current of a pixel read by `output`, in electrons a second.
    fn pixel_dark(&self, output: Output) -> f64 {
        self.dark(self.model.pixel_of(output).dark)
    }

    fn vertical_dark(&self) -> f64 {
        self.dark(self.model.vertical_dark)
    }

    /// No datasheet gives this. A stage is taken to leak as the one that feeds it does, in
    /// proportion to its capacity.
    fn register_dark(&self, output: Output) -> f64 {
        let dark = match self.model.vertical_capacity() {
            Some(_) => self.vertical_dark(),
            None => self.pixel_dark(output),
        };
        let capacity = self.model.register_capacity();
        dark * capacity.map_or(1.0, |most| {
            f64::from(most.get()) / f64::from(self.feeding_capacity(output))
        })
    }

    /// What a stage next to the register of `output` holds.
    fn feeding_capacity(&self, output: Output) -> f32 {
        let model = &self.model;
        model
            .vertical_capacity()
            .unwrap_or(model.full_well(output))
            .get() as f32
    }

    fn dark(&self, leakage: Leakage) -> f64 {
        let leakage = if self.worst_dark {
            leakage.at_worst()
        } else {
            leakage
        };
        self.effects
            .allow(Effect::DarkCurrent, leakage.at(self.celsius))
    }

    fn transfer_efficiency(&self) -> f64 {
        1.0 - self
            .effects
            .allow(Effect::TransferLoss, 1.0 - self.model.transfer_efficiency())
    }
}

/// An output stage as it is now powered.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Amplifier {
    pub(crate) millivolts_per_electron: f32,
    /// In electrons squared; `None` where there is no noise of any kind.
    pub(crate) read_variance: Option<f32>,
}

/// How far the registers have gone, to tell what one pass of a pattern does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    mark: Mark,
    /// Counts what a pass does besides shifting: reversals, and stops that gather dark charge.
    upsets: u64,
}

impl Progress {
    /// What each pass adds to the mark, unless the pass since `earlier` upset a register.
    pub(crate) fn stride_since(self, earlier: Self) -> Option<Mark> {
        (self.upsets == earlier.upsets).then_some(Mark {
            shifted: self.mark.shifted - earlier.mark.shifted,
            reset: self.mark.reset - earlier.mark.reset,
        })
    }
}

/// A sensor, from its pins. Times are in picoseconds, and outputs are numbered as in the model.
pub(crate) trait Die: Send {
    fn set_voltages(&mut self, at: u64, voltages: &Voltages);

    fn set_levels(&mut self, at: u64, levels: Levels);

    /// What the video shows at the latest call. It lags, so edges of that instant are not in it.
    fn shown(&self) -> Mark;

    fn progress(&self) -> Progress;

    /// Makes `passes` more of a pattern of [`PIXEL_CLOCKS`] that lasts `period` and adds `stride`.
    fn skip(&mut self, passes: u64, stride: Mark, period: u64);

    /// The charge that `output` shows at `first`, and at each `stride` after it.
    fn video(&mut self, output: usize, first: Mark, stride: Mark, nodes: &mut [Charge]);

    fn amplifier(&self, output: usize) -> Amplifier;

    /// The output on input `index` of a front end with `inputs` in all.
    fn output_for(&self, index: usize, inputs: usize) -> Option<usize>;

    fn rewind_scene(&mut self);

    fn cap(&mut self, capped: bool);

    /// Exposes the photodiodes for `span` more, with no time passing for the rest, if the sensor
    /// has any that the clocks leave alone.
    fn expose_unseen(&mut self, span: u64) -> bool;

    /// The next way in which a sampled row was found spoilt.
    fn take_fault(&mut self) -> Option<Violation>;

    fn overloads(&self) -> Vec<Overload>;
}

/// How long each source of charge has been on, in picoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Integration {
    time: u64,
    light: u64,
    flood: u64,
    glow: u64,
}

impl Integration {
    fn and(self, more: Self) -> Self {
        Self {
            time: self.time.saturating_add(more.time),
            light: self.light.saturating_add(more.light),
            flood: self.flood.saturating_add(more.flood),
            glow: self.glow.saturating_add(more.glow),
        }
    }

    fn since(self, earlier: Self) -> Self {
        Self {
            time: self.time - earlier.time,
            light: self.light - earlier.light,
            flood: self.flood - earlier.flood,
            glow: self.glow - earlier.glow,
        }
    }
}

fn seconds(picos: u64) -> f64 {
    picos as f64 * 1e-12
}

/// A change on the slow gates.
#[derive(Clone, Copy)]
struct Edge {
    now: Integration,
    before: Levels,
    after: Levels,
    /// The least share of its last swing that any gate now moving had made.
    reach: f32,
    bias: Bias,
    /// Whether the scene's light reaches the die.
    lit: bool,
}

impl Edge {
    fn fell(&self, clock: Clock) -> bool {
        self.before.contains(clock) && !self.after.contains(clock)
    }

    /// Whether the photodiodes are emptied into the verticals, or the shutter opens.
    fn begins_a_picture(&self) -> bool {
        self.fell(Clock::V1Third)
            || self.fell(Clock::V2Third)
            || self.after.without(self.before).contains(Clock::Shutter)
    }
}

/// What is known of a row without working out its pixels.
#[derive(Clone, Copy, Debug, Default)]
struct Survey {
    /// No packet is larger.
    most: f32,
    /// Whether it may be a row of the picture.
    is_picture: bool,
    spill: Option<Spill>,
}

/// The part of a sensor that collects light and hands rows to the horizontal registers.
trait Imager: Send {
    /// All that is needed to work out the charge of a row later on.
    type Row: Send;

    /// Adds to `leaving` each row that the edge pushes out, with the number of its register.
    fn clock(&mut self, edge: &Edge, leaving: &mut Vec<(usize, Self::Row)>);

    /// Adds the charge of `row` to the stages of its register.
    fn render(&mut self, row: &Self::Row, stages: &mut [Charge]);

    fn survey(&mut self, row: &Self::Row) -> Survey;

    /// See [`Die::expose_unseen`].
    fn expose_unseen(&mut self, during: Integration) -> bool {
        let _ = during;
        false
    }

    fn note_overloads(&self, overloads: &mut Overloads) {
        let _ = overloads;
    }

    /// Whether rows go to `register`, as a front end with `inputs` inputs should take it.
    fn feeds(&self, register: usize, inputs: usize) -> bool;

    /// No row before `oldest` will be rendered.
    fn forget_before(&mut self, oldest: Option<&Self::Row>) {
        let _ = oldest;
    }

    fn rewind_scene(&mut self) {}
}
