//! The sensors, each cut down to a few active pixels so that a case takes milliseconds.
//!
//! Rails, limits, phase tables and the dummy, dark and buffer pixels are the real part's.

use ccd_core::sensor::{Geometry, Region, Span};
use ccd_core::{
    Channel, Channels, Hertz, Millivolts, Outputs, PowerPlan, Rail, Sensor, Settings, Time,
    Voltages, Waiver,
};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Model, Scene};

pub(crate) const WIDTH: u16 = 8;
pub(crate) const HEIGHT: u16 = 2;
pub(crate) const EXPOSURE: Time = Time::from_micros(200);

/// Lines, each with its channel.
pub(crate) type Frame = Vec<(Channel, Vec<u16>)>;

#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) model: Model,
    pub(crate) power: PowerPlan,
    pub(crate) settings: Settings,
}

/// The charge that pixel (`x`, `y`) collects in `EXPOSURE`.
pub(crate) fn electrons(x: u32, y: u32) -> f32 {
    (1_000 + 700 * x + 6_000 * y) as f32
}

fn with_active(spans: &[Span], count: u16) -> &'static [Span] {
    let cut = |&span: &Span| {
        if span.region() == Region::Active {
            Span::new(Region::Active, count)
        } else {
            span
        }
    };
    spans.iter().map(cut).collect::<Vec<_>>().leak()
}

impl Part {
    fn new(real: &'static Sensor, settings: Settings) -> Self {
        let full = real.geometry();
        let (geometry, height) = if full.is_linear() {
            (
                Geometry::linear(
                    with_active(full.columns(), WIDTH / 2),
                    with_active(full.luma(), WIDTH),
                    full.outputs(),
                ),
                1,
            )
        } else {
            (
                Geometry::area(
                    with_active(full.columns(), WIDTH),
                    with_active(full.rows(), HEIGHT),
                    full.outputs(),
                ),
                HEIGHT,
            )
        };
        let small = real.sibling(real.name(), geometry);
        let small = real.dev_id().map_or(small, |range| {
            small.with_dev_id(*range.start(), *range.end())
        });
        let model =
            Model::named(real.name())
                .unwrap()
                .sibling(real.name(), WIDTH.into(), height.into());
        Self {
            model,
            power: nominal(Box::leak(Box::new(small))),
            settings,
        }
    }

    fn interline(real: &'static Sensor, outputs: Outputs) -> Self {
        Self::new(
            real,
            Settings::new()
                .with_outputs(outputs)
                .with_exposure(EXPOSURE),
        )
    }

    pub(crate) fn kai_2020() -> Self {
        Self::interline(&ccd_kai::KAI_2020, Outputs::Dual)
    }

    pub(crate) fn kai_08051() -> Self {
        Self::interline(&ccd_kai::KAI_08051, Outputs::Quad)
    }

    pub(crate) fn kai_16050() -> Self {
        Self::interline(&ccd_kai::KAI_16050, Outputs::Quad)
    }

    /// With VDD off during the exposure, so that rails move within a frame.
    pub(crate) fn kaf_16801() -> Self {
        Self::new(
            &ccd_kaf::KAF_16801,
            Settings::new()
                .with_exposure(EXPOSURE)
                .with_glow_suppression(),
        )
    }

    pub(crate) fn kli_4104() -> Self {
        let settings = Settings::new()
            .with_channels(Channels::Both)
            .with_lines(2)
            .with_line_period(EXPOSURE);
        Self::new(
            &ccd_kli::KLI_4104,
            settings.with_channel_exposure(Channel::Red, Time::from_micros(100)),
        )
    }

    /// Its power-up has other stages than its siblings'.
    pub(crate) fn kai_11002() -> Self {
        Self::interline(&ccd_kai::KAI_11002, Outputs::Dual)
    }

    /// An exposure that waits for a trigger, and then for the caller to end it.
    fn waiting(real: &'static Sensor, settings: Settings) -> Self {
        Self::new(real, settings.with_trigger().with_bulb())
    }

    pub(crate) fn kai_08051_waiting() -> Self {
        Self::waiting(
            &ccd_kai::KAI_08051,
            Settings::new().with_outputs(Outputs::Quad),
        )
    }

    pub(crate) fn kaf_16801_waiting() -> Self {
        Self::waiting(&ccd_kaf::KAF_16801, Settings::new().with_glow_suppression())
    }

    pub(crate) fn kli_4104_waiting() -> Self {
        let mut part = Self::kli_4104();
        part.settings = part.settings.with_line_trigger();
        part
    }

    pub(crate) fn all() -> [Self; 5] {
        [
            Self::kai_2020(),
            Self::kai_08051(),
            Self::kai_16050(),
            Self::kaf_16801(),
            Self::kli_4104(),
        ]
    }

    pub(crate) fn name(&self) -> &'static str {
        self.model.name()
    }

    /// Its settings for a clock driver that can hold no maximum.
    pub(crate) fn waived(mut self) -> Self {
        self.settings = Waiver::ALL.iter().fold(self.settings, |settings, &waiver| {
            settings.with_waiver(waiver)
        });
        self
    }

    pub(crate) fn at(mut self, rate: Hertz) -> Self {
        self.settings = self.settings.with_pixel_rate(rate);
        self
    }

    pub(crate) fn bench(&self, front_end: FrontEnd) -> BenchBuilder {
        // A bulb exposure is long, so its scene is dim.
        let time = if self.settings.bulb() {
            Time::from_millis(500)
        } else {
            EXPOSURE
        };
        Bench::builder(self.model)
            .front_end(front_end)
            .scene(Scene::from_fn(electrons, time))
            .ideal()
    }

    pub(crate) fn is_down(&self, bench: &Bench) -> bool {
        self.power
            .levels()
            .all(|(rail, _)| bench.voltage(rail) == Millivolts::ZERO)
    }
}

/// The datasheet's voltages, with a substrate bias for the parts that have one marked.
pub(crate) fn nominal(sensor: &'static Sensor) -> PowerPlan {
    let voltages = Voltages::nominal(sensor);
    let marked = sensor
        .rail(Rail::Sub)
        .is_some_and(|spec| spec.nominal().is_none());
    if marked {
        voltages.with(Rail::Sub, Millivolts::new(10_000))
    } else {
        voltages
    }
    .check()
    .unwrap()
}
