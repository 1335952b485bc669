//! All that a host knows of one sensor.

use crate::Error;
use ccd_core::board::{Converter, Engine};
use ccd_core::sensor::{Datasheet, Filter, Variant};
use ccd_core::{Electrons, Hertz, Levels, Mosaic, Plan, Sensor, Settings, Ticks, Time};
use ccd_inspect::{area, linear};
use ccd_sim::Model;
use ccd_sim::rules::{RailRange, RuleBook};
use std::ptr;

/// A sensor's datasheet, with its simulator model and its acceptance tests where it has them.
///
/// [`Parts::find`](crate::Parts::find) gives those that come with the crates. Describe your own
/// with [`Part::new`], and add it with [`Parts::with`](crate::Parts::with).
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// As it is run: `usual`, one of `deeper`, or `ascending`.
    datasheet: &'static Datasheet,
    variant: Option<Variant>,
    /// What a camera has said, for want of an ordering code.
    filter: Option<Filter>,
    filter_phase: (u8, u8, bool),
    usual: &'static Datasheet,
    deeper: &'static [&'static Datasheet],
    ascending: Option<&'static Datasheet>,
    model: Option<&'static Model>,
    area_spec: Option<&'static area::Spec<'static>>,
    linear_spec: Option<&'static linear::Spec<'static>>,
    /// Whether it was made from what a camera told, and whether that showed its dark columns.
    pub(crate) is_stand_in: bool,
    pub(crate) knows_dark: bool,
}

impl Part {
    /// A part that can be planned for and captured from, but not yet simulated, checked or graded.
    pub const fn new(datasheet: &'static Datasheet) -> Self {
        Self {
            datasheet,
            variant: None,
            filter: None,
            filter_phase: (0, 0, false),
            usual: datasheet,
            deeper: &[],
            ascending: None,
            model: None,
            area_spec: None,
            linear_spec: None,
            is_stand_in: false,
            knows_dark: true,
        }
    }

    pub(crate) const fn stand_in(datasheet: &'static Datasheet, knows_dark: bool) -> Self {
        Self {
            is_stand_in: true,
            knows_dark,
            ..Self::new(datasheet)
        }
    }

    pub(crate) fn with_filter(self, filter: Option<Filter>) -> Self {
        let filter = filter.or(self.filter);
        Self { filter, ..self }
    }

    pub(crate) fn filter(&self) -> Option<Filter> {
        self.variant.map(|variant| variant.filter()).or(self.filter)
    }

    /// The simulator's own account of it, whose rules also judge traces.
    #[must_use]
    pub const fn with_model(mut self, model: &'static Model) -> Self {
        self.model = Some(model);
        self
    }

    /// The uniformity and defect tests of an area sensor.
    #[must_use]
    pub const fn with_area_spec(mut self, spec: &'static area::Spec<'static>) -> Self {
        self.area_spec = Some(spec);
        self
    }

    /// The uniformity and defect tests of a linear sensor.
    #[must_use]
    pub const fn with_linear_spec(mut self, spec: &'static linear::Spec<'static>) -> Self {
        self.linear_spec = Some(spec);
        self
    }

    /// Its other operating points, for larger signals.
    #[must_use]
    pub const fn with_deeper(mut self, points: &'static [&'static Datasheet]) -> Self {
        self.deeper = points;
        self
    }

    /// Its datasheet with the vertical phases in the other order, if that order is in doubt.
    #[must_use]
    pub const fn with_ascending(mut self, datasheet: &'static Datasheet) -> Self {
        self.ascending = Some(datasheet);
        self
    }

    /// The same part, as sold under a full ordering `code`. That makes its colour filter known.
    pub fn ordered_as(self, code: &str) -> Result<Self, Error> {
        let variant = self.datasheet.variant(code).map_err(|error| {
            let (name, codes) = (self.sensor().name(), self.datasheet.codes().join(", "));
            Error::invalid(match codes.is_empty() {
                true => format!("{error}; write {name} alone"),
                false => format!("{error}; write {name} alone, or with one of {codes}"),
            })
        })?;
        Ok(Self {
            variant: Some(variant),
            ..self
        })
    }

    /// The same part, whose colour filter starts at column `x` and row `y` of its tile, which may
    /// be mirrored. Datasheets leave that in doubt.
    #[must_use]
    pub const fn with_filter_phase(mut self, x: u8, y: u8, is_mirrored: bool) -> Self {
        self.filter_phase = (x % 4, y % 4, is_mirrored);
        self
    }

    pub(crate) const fn filter_phase(&self) -> (u8, u8, bool) {
        self.filter_phase
    }

    /// The plan for `settings` at the sensor's own limits, and no board's. It gives the picture's
    /// shape, and refuses what no camera could do.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, Error> {
        plan(self.sensor(), settings)
    }

    /// The full well of each of its operating points, the usual one first.
    pub fn wells(&self) -> impl Iterator<Item = Electrons> {
        self.points().map(|point| point.performance().full_well())
    }

    /// The same part at the operating point that holds `well`, if it has one.
    pub fn holding(self, well: Electrons) -> Option<Self> {
        let datasheet = (self.points()).find(|point| point.performance().full_well() == well)?;
        Some(Self { datasheet, ..self })
    }

    /// The same part with its vertical phases in the other order, if that order is in doubt.
    pub fn ascending(self) -> Option<Self> {
        let datasheet = self.ascending?;
        Some(Self { datasheet, ..self })
    }

    fn points(&self) -> impl Iterator<Item = &'static Datasheet> {
        [self.usual].into_iter().chain(self.deeper.iter().copied())
    }

    /// Whether it is clocked with its vertical phases in the other order.
    pub fn is_ascending(&self) -> bool {
        self.ascending.is_some_and(|it| ptr::eq(it, self.datasheet))
    }

    /// Whether it is run at an operating point for larger signals.
    pub fn is_deeper(&self) -> bool {
        self.deeper.iter().any(|&it| ptr::eq(it, self.datasheet))
    }

    /// The ordering code if one is known, and else the part number.
    pub fn name(&self) -> String {
        let name = self.sensor().name();
        match self.variant.map(|variant| variant.code()) {
            Some(code) if code.contains('-') => format!("{name}-{code}"),
            // An older type letter follows the number directly.
            code => format!("{name}{}", code.unwrap_or_default()),
        }
    }

    /// Its datasheet, at the operating point at which it is run.
    pub const fn datasheet(&self) -> &'static Datasheet {
        self.datasheet
    }

    /// What the driver knows of it.
    pub const fn sensor(&self) -> &'static Sensor {
        self.datasheet.sensor()
    }

    /// What its ordering code says, if one is known.
    pub const fn variant(&self) -> Option<Variant> {
        self.variant
    }

    /// Its colour filter at the first active pixel, if the ordering code is that of a colour part.
    pub fn mosaic(&self) -> Option<Mosaic> {
        let (tile, (x, y, is_mirrored)) = (self.filter()?.mosaic()?, self.filter_phase);
        let tile = if is_mirrored { tile.mirrored() } else { tile };
        Some(tile.shifted(x.into(), y.into()))
    }

    /// The simulator's account of it.
    pub const fn model(&self) -> Option<&'static Model> {
        self.model
    }

    pub(crate) fn require_model(&self) -> Result<&'static Model, Error> {
        let lack = || format!("there is no simulator for the {}", self.sensor().name());
        self.model.ok_or_else(|| Error::invalid(lack()))
    }

    /// Its model's rules at the operating point at which it is run, which a logic trace cannot show.
    pub fn rules(&self) -> Option<RuleBook> {
        let model = self.model?;
        let stages = model.line().iter().map(|it| u64::from(it.1)).sum();
        let mut book = model.rules().clone().with_register(stages);
        if self.is_ascending() {
            book = book.ascending();
        }
        // Each point for larger signals adds to the one before, so it is the last that fits.
        let fits = |ranges: &&[RailRange]| {
            let nominal = |range: &RailRange| self.sensor().rail(range.rail())?.nominal();
            (ranges.iter()).all(|it| nominal(it).is_some_and(|level| it.allowed().contains(&level)))
        };
        let points = || book.other_operating_points();
        let deeper = points().filter(fits).last().or(points().next());
        for range in deeper.filter(|_| self.is_deeper()).unwrap_or_default() {
            book = book.with_range(range.rail(), range.min(), range.max());
        }
        let period = self
            .sensor()
            .pixel_timing()
            .fastest()
            .time_of(Ticks::new(1));
        Some(match book.timing("t_H") {
            Some(_) => book.with_minimum("t_H", period),
            None => book,
        })
    }

    /// Its acceptance tests, if it is an area sensor that has them.
    pub const fn area_spec(&self) -> Option<&'static area::Spec<'static>> {
        self.area_spec
    }

    /// Its acceptance tests, if it is a linear sensor that has them.
    pub const fn linear_spec(&self) -> Option<&'static linear::Spec<'static>> {
        self.linear_spec
    }
}

/// The virtual board's clock driver. Its tick is a nanosecond, or the nearest that divides a pixel.
pub(crate) fn engine(rate: Hertz) -> Engine {
    const GIGAHERTZ: u32 = 1_000_000_000;
    let tick = GIGAHERTZ - GIGAHERTZ % rate.get().max(1);
    Engine::new(Hertz::new(tick), Levels::ALL)
        .exact(Time::ZERO)
        .keeps_reset()
}

pub(crate) fn plan(sensor: &'static Sensor, settings: &Settings) -> Result<Plan, Error> {
    let rate = settings
        .pixel_rate()
        .unwrap_or(sensor.pixel_timing().usual());
    Ok(Plan::new(sensor, settings, engine(rate), Converter::NONE)?)
}
