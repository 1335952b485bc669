//! Choosing what is on a bench.

use super::{Bench, Shared};
use crate::board::{Board, Circuit, Drivers, Settling, Wiring};
use crate::die::Spec;
use crate::flaws::Effects;
use crate::model::Architecture;
use crate::rules::Judge;
use crate::{BuildError, Colour, Defect, Effect, Filter, FrontEnd, Model, Scene};
use ccd_core::board::Engine;
use ccd_core::{Hertz, Levels, Ohms, Outputs, Time};
use std::sync::{Arc, Mutex};

/// The settings of a [`Bench`].
///
/// Left alone, it gives a monochrome sensor with every [`Effect`], in the dark at 25 °C, on one
/// AD9826, with a mechanical shutter if it is a full-frame part.
#[derive(Clone, Debug)]
#[must_use]
pub struct BenchBuilder {
    spec: Spec,
    seed: u64,
    scene: Scene,
    front_end: FrontEnd,
    tick: Hertz,
    rail_time: Time,
    video_delay: Time,
    shortest_pulse: Time,
    continuous_reset: bool,
    wired_for: Option<Outputs>,
    inverted: Levels,
    logged: bool,
    bulk: bool,
}

impl BenchBuilder {
    pub(super) fn new(model: Model) -> Self {
        Self {
            spec: Spec {
                model,
                effects: Effects::ALL,
                device: 0,
                celsius: 25.0,
                filter: Filter::NONE,
                defects: Vec::new(),
                prnu: 0.0,
                shading: 0.0,
                mechanical_shutter: model.architecture == Architecture::FullFrame,
                strobe_lit: false,
                unpowered: None,
                shutter_time: Time::ZERO,
                gate_edge: Time::ZERO,
                top_parked: false,
                ascending: false,
                worst_dark: false,
            },
            seed: 0,
            scene: Scene::dark(),
            front_end: FrontEnd::ad9826(1),
            tick: Hertz::new(1_000_000_000),
            rail_time: Time::ZERO,
            video_delay: Time::ZERO,
            shortest_pulse: Time::ZERO,
            continuous_reset: model.rules().timing("R_continuous").is_some(),
            wired_for: None,
            inverted: Levels::NONE,
            logged: false,
            bulk: true,
        }
    }

    /// The converters.
    pub fn front_end(mut self, front_end: FrontEnd) -> Self {
        self.front_end = front_end;
        self
    }

    /// The light.
    pub fn scene(mut self, scene: Scene) -> Self {
        self.scene = scene;
        self
    }

    /// Turns every [`Effect`] off, so that pixels come back exactly. Wells still clip, an open
    /// shutter still smears a full-frame sensor, and planted flaws still show.
    pub fn ideal(mut self) -> Self {
        self.spec.effects = Effects::NONE;
        self
    }

    /// Turns one effect on or off; after [`ideal`](Self::ideal), to see it alone.
    pub fn effect(mut self, effect: Effect, on: bool) -> Self {
        self.spec.effects = self.spec.effects.with(effect, on);
        self
    }

    /// Chooses the noise.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Chooses another specimen of the part: its outputs' gains and its pattern of [`prnu`](Self::prnu).
    pub fn device(mut self, number: u64) -> Self {
        self.spec.device = number;
        self
    }

    /// The sensor's temperature, which sets its dark current.
    pub fn celsius(mut self, celsius: f64) -> Self {
        self.spec.celsius = celsius;
        self
    }

    /// Gives the sensor the most dark current that its datasheet allows, not the nominal one.
    pub fn worst_dark_current(mut self) -> Self {
        self.spec.worst_dark = true;
        self
    }

    /// The colour mosaic of an area sensor.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.spec.filter = filter;
        self
    }

    /// Whether light reaches the sensor only while `Clock::Shutter` is high.
    pub fn mechanical_shutter(mut self, fitted: bool) -> Self {
        self.spec.mechanical_shutter = fitted;
        self
    }

    /// The supply pin of the amplifier of `output` is tied to ground, so it gives no video.
    pub fn amplifier_off(mut self, output: crate::Output) -> Self {
        self.spec.unpowered = Some(output);
        self
    }

    /// The scene is lit by a lamp on `Clock::Strobe`, and is dark while that is low.
    pub fn strobe_lit(mut self) -> Self {
        self.spec.strobe_lit = true;
        self
    }

    /// How long the mechanical shutter takes to open or to close; no time unless set. The bench's
    /// clock driver says so in its [`Engine`].
    pub fn shutter_time(mut self, time: Time) -> Self {
        self.spec.shutter_time = time;
        self
    }

    /// How long the slow gates take to move; no time unless set. The rules are then
    /// [judged at the pins](Judge::with_gate_edge), and charge that is clocked too early is lost.
    /// The bench's clock driver says so in its [`Engine`].
    pub fn gate_edge(mut self, edge: Time) -> Self {
        self.spec.gate_edge = edge;
        self
    }

    /// How long an edge takes from the controller's pin, through its driver and the sensor, to the
    /// video at the converter; no time unless set. The converter's strobes are not delayed.
    /// The bench's clock driver says so in its [`Engine`].
    pub fn video_delay(mut self, delay: Time) -> Self {
        self.video_delay = delay;
        self
    }

    /// The shortest pulse that the drivers of the reset and the register pass; any unless set.
    /// The bench's clock driver says so in its [`Engine`].
    pub fn shortest_pulse(mut self, width: Time) -> Self {
        self.shortest_pulse = width;
        self
    }

    /// How long a rail takes to reach a new level; no time unless set. Until then it reads in
    /// between, and neither the next stage of the power order nor the clocks may start.
    pub fn rail_time(mut self, time: Time) -> Self {
        self.rail_time = time;
        self
    }

    /// Whether pins or [`Wires`](crate::Wires) must keep a two-phase part's reset clock running
    /// through the row transfer. Unless set, they must if the part's own figures show it.
    ///
    /// [`Bench::clocks`] must do so whenever its [`Engine`] says that it can.
    pub fn continuous_reset(mut self, demanded: bool) -> Self {
        self.continuous_reset = demanded;
        self
    }

    /// Builds a four-phase part by the [other reading](crate::rules::RuleBook::ascending) of its
    /// phase order.
    pub fn ascending_phases(mut self) -> Self {
        self.spec.ascending = true;
        self
    }

    /// Ties the gates of the top registers to `Rail::Park`. They give no video, and once they are
    /// full their charge blooms into the top rows.
    pub fn top_parked(mut self) -> Self {
        self.spec.top_parked = true;
        self
    }

    /// Hangs the top vertical phases and the right-hand barriers on the other clocks, as `outputs`
    /// needs. The bench's clock driver says so in its [`Engine`].
    pub fn wired_for(mut self, outputs: Outputs) -> Self {
        self.wired_for = Some(outputs);
        self
    }

    /// Puts inverting drivers on `clocks`, between the sensor and [`Bench::clock_pin`] or
    /// [`Wires`](crate::Wires). Every clock starts low at the sensor.
    pub fn inverting(mut self, clocks: Levels) -> Self {
        self.inverted = clocks;
        self
    }

    /// Plants faulty pixels, besides any planted before.
    pub fn defects(mut self, defects: impl IntoIterator<Item = Defect>) -> Self {
        self.spec.defects.extend(defects);
        self
    }

    /// Gives each pixel its own response, with this standard deviation: 0.01 is 1 %.
    pub fn prnu(mut self, rms: f32) -> Self {
        self.spec.prnu = rms;
        self
    }

    /// Lets the response fall with the square of the distance from the centre, by this share in
    /// the corners.
    pub fn shading(mut self, corner_loss: f32) -> Self {
        self.spec.shading = corner_loss;
        self
    }

    /// What the identification pin reads; `None` for a board that cannot measure it.
    pub fn dev_id(mut self, dev_id: Option<Ohms>) -> Self {
        self.spec.model = self.spec.model.with_dev_id(dev_id);
        self
    }

    /// The time base of [`Bench::clocks`]; 1 GHz unless set.
    pub fn tick(mut self, tick: Hertz) -> Self {
        self.tick = tick;
        self
    }

    /// Keeps a log of the wires for [`Bench::take_log`].
    pub fn logged(mut self) -> Self {
        self.logged = true;
        self
    }

    /// Plays every edge of a repeated pattern. The results are the same, and come far more slowly.
    pub fn edge_by_edge(mut self) -> Self {
        self.bulk = false;
        self
    }

    /// Builds the bench, unpowered, at time zero.
    pub fn build(self) -> Result<Bench, BuildError> {
        self.spec.model.check()?;
        self.check_ranges()?;
        self.check_support()?;
        self.check_defects()?;
        let judge = self.judge();
        let (spec, front_end) = (self.spec, self.front_end);
        let cli = front_end.cli();
        let bank = front_end.build(&spec.model, self.seed)?;
        // An AD9826 is slower than any rate at which a sensor's noise changes.
        let die = spec.build(self.scene, cli.unwrap_or(Hertz::new(0)))?;
        let drivers = Drivers::new(self.video_delay, self.shortest_pulse);
        let settling = Settling::new(&spec.model);
        let circuit = Circuit::new(die, bank, judge, drivers, settling, self.bulk);
        let board = Board::new(
            circuit,
            Wiring::new(&spec.model, cli.is_some(), self.wired_for),
            self.logged,
        );
        let engine = Engine::new(self.tick, Levels::ALL)
            .exact(Time::ZERO)
            .keeps_reset()
            .with_gate_edge(spec.gate_edge)
            .with_video_delay(self.video_delay)
            .with_shortest_pulse(self.shortest_pulse)
            .with_shutter_time(spec.shutter_time);
        let engine = self
            .wired_for
            .map_or(engine, |outputs| engine.wired_for(outputs));
        Ok(Bench(Arc::new(Shared {
            model: spec.model,
            engine,
            inverted: self.inverted,
            board: Mutex::new(board),
        })))
    }

    fn judge(&self) -> Judge {
        let Spec { model, celsius, .. } = self.spec;
        let stages = model
            .line()
            .iter()
            .map(|&(_, count)| u64::from(count))
            .sum();
        let book = model.rules().clone().with_register(stages);
        let book = if self.spec.ascending {
            book.ascending()
        } else {
            book
        };
        let mut judge = Judge::new(&book);
        judge.expect_continuous_reset(self.continuous_reset);
        judge
            .with_gate_edge(self.spec.gate_edge)
            .with_rail_time(self.rail_time)
            .at_celsius(celsius)
    }

    fn is_linear(&self) -> bool {
        self.spec.model.architecture == Architecture::Linear
    }

    fn check_ranges(&self) -> Result<(), BuildError> {
        let (width, height) = self.spec.model.active_size();
        let tallest = if self.is_linear() { 1.0 } else { 65_535.0 };
        BuildError::check("the active width", width.into(), 4.0..=65_535.0)?;
        BuildError::check("the active height", height.into(), 1.0..=tallest)?;
        BuildError::check(
            "the temperature in degrees Celsius",
            self.spec.celsius,
            -273.0..=150.0,
        )?;
        let seconds = |time: Time| time.as_picos() as f64 * 1e-12;
        BuildError::check(
            "the gate edge in seconds",
            seconds(self.spec.gate_edge),
            0.0..=1.0,
        )?;
        BuildError::check(
            "the shutter time in seconds",
            seconds(self.spec.shutter_time),
            0.0..=60.0,
        )?;
        BuildError::check(
            "the rail time in seconds",
            seconds(self.rail_time),
            0.0..=60.0,
        )?;
        for (what, time) in [
            ("the video delay in seconds", self.video_delay),
            ("the shortest pulse in seconds", self.shortest_pulse),
        ] {
            BuildError::check(what, seconds(time), 0.0..=1e-3)?;
        }
        BuildError::check("the PRNU", self.spec.prnu.into(), 0.0..=1.0)?;
        BuildError::check("the shading", self.spec.shading.into(), 0.0..=1.0)?;
        BuildError::check(
            "the tick in hertz",
            self.tick.get().into(),
            1.0..=u32::MAX.into(),
        )
    }

    fn check_support(&self) -> Result<(), BuildError> {
        let model = &self.spec.model;
        let (width, height) = model.active_size();
        let (linear, interline) = (self.is_linear(), model.vertical_capacity().is_some());
        let has_top = model.architecture == Architecture::FourPhaseInterline;
        let has_mode = match self.wired_for {
            None | Some(Outputs::Single) => true,
            Some(Outputs::Dual | Outputs::SingleRight) => interline,
            Some(_) => has_top,
        };
        let unsupported = [
            (
                interline && (width | height) % 2 == 1,
                "an odd width or height",
            ),
            (
                linear && width % 4 != 0,
                "a width that is not a multiple of 4",
            ),
            (
                linear && self.spec.filter != Filter::NONE,
                "a colour mosaic",
            ),
            (interline && self.scene.motion.is_some(), "a moving scene"),
            (!linear && self.scene.carriage.is_some(), "a carriage"),
            (!has_top && self.spec.top_parked, "parked top registers"),
            (!has_top && self.spec.ascending, "another phase order"),
            (!has_mode, "that output mode"),
        ];
        unsupported
            .iter()
            .find(|(asked, _)| *asked)
            .map_or(Ok(()), |(_, what)| Err(BuildError::Unsupported(what)))
    }

    fn check_defects(&self) -> Result<(), BuildError> {
        let (width, height) = self.spec.model.active_size();
        let fits = |defect: &&Defect| {
            let columns = match defect.channel {
                Colour::Pan => width,
                _ if self.is_linear() => width / 2,
                _ => 0,
            };
            let sane = [defect.response, defect.dark]
                .iter()
                .all(|value| (0.0..=1e12).contains(value));
            sane && defect.x < columns && defect.y.saturating_add(defect.rows) <= height
        };
        self.spec
            .defects
            .iter()
            .find(|defect| !fits(defect))
            .map_or(Ok(()), |defect| Err(BuildError::Defect(*defect)))
    }
}
