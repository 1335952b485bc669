//! Choosing the virtual board, and what its sensor looks at.

use super::front_end::{FrontEnd, VideoPath};
use super::{VirtualCamera, scene};
use crate::picture::{Picture, RowOrder};
use crate::{Error, Part, Scan, Shot, part};
use ccd_core::board::{Adjustment, Converter};
use ccd_core::{Clock, Hertz, Millivolts, Plan, Sensor, Settings, Time};
use std::sync::Arc;

const MOST_LIGHT: f64 = 10_000.0;

/// A board for any part, and what the sensor on it looks at.
///
/// ```
/// use ccd_core::{Settings, Time, Window};
/// use ccd_host::{Parts, simulation::VirtualBoard};
///
/// let part = Parts::built_in().find("kai-2020")?;
/// let settings = Settings::new()
///     .with_window(Window::new(0, 0, 64, 8))
///     .with_exposure(Time::from_millis(10));
/// let mut camera = VirtualBoard::new().power_up(&part, &settings, None)?;
/// let mut rows = 0;
/// camera.read(|_line| Ok(rows += 1))?;
/// camera.power_down()?;
/// assert_eq!((rows, camera.violations().len()), (8, 0));
/// # Ok::<(), ccd_host::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct VirtualBoard {
    front_end: Option<FrontEnd>,
    inputs: u8,
    adjustment: Adjustment,
    gate_edge: Time,
    video_delay: Time,
    shortest_pulse: Time,
    pub(super) scene: Option<Arc<Picture>>,
    pub(super) light: f64,
    seed: Option<u64>,
    pub(super) is_ideal: bool,
    celsius: f64,
}

impl Default for VirtualBoard {
    fn default() -> Self {
        Self::new()
    }
}

impl VirtualBoard {
    /// One that looks at a test chart at 25 C, with whichever front end suits the settings.
    pub fn new() -> Self {
        Self {
            front_end: None,
            inputs: 1,
            adjustment: Adjustment::new(),
            gate_edge: Time::ZERO,
            video_delay: Time::ZERO,
            shortest_pulse: Time::ZERO,
            scene: None,
            light: 1.0,
            seed: None,
            is_ideal: false,
            celsius: 25.0,
        }
    }

    /// With chips of this kind, each of which converts so many `inputs` in turn.
    pub fn with_front_end(mut self, front_end: FrontEnd, inputs: u8) -> Self {
        (self.front_end, self.inputs) = (Some(front_end), inputs);
        self
    }

    /// With this gain or offset. Otherwise a full well just fits the converter.
    pub fn with_adjustment(mut self, adjustment: Adjustment) -> Self {
        self.adjustment = adjustment;
        self
    }

    /// With vertical and transfer gates that take this long to move.
    pub fn with_gate_edge(mut self, time: Time) -> Self {
        self.gate_edge = time;
        self
    }

    /// With video that answers the reset and horizontal pins this much later.
    pub fn with_video_delay(mut self, time: Time) -> Self {
        self.video_delay = time;
        self
    }

    /// With drivers on those pins that pass no shorter pulse than this.
    pub fn with_shortest_pulse(mut self, time: Time) -> Self {
        self.shortest_pulse = time;
        self
    }

    /// Looking at `picture`. A FITS picture of the active size is in electrons. Any other is
    /// stretched to fit, with its peak at 80 % of a full well.
    pub fn with_scene(mut self, picture: Picture) -> Self {
        self.scene = Some(Arc::new(picture));
        self
    }

    /// With the light multiplied by `factor`, from 0 to 10,000.
    pub fn with_light(mut self, factor: f64) -> Self {
        self.light = factor;
        self
    }

    /// With noise that is the same each time.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// With the sensor at this temperature.
    pub fn with_celsius(mut self, celsius: f64) -> Self {
        self.celsius = celsius;
        self
    }

    /// With no noise, dark current or loss, and one gain and offset for all outputs.
    pub fn ideal(mut self) -> Self {
        self.is_ideal = true;
        self
    }

    /// The plan for `settings`. If no front end has been chosen, it has the sensor's own limits.
    pub fn plan(&self, sensor: &'static Sensor, settings: &Settings) -> Result<Plan, Error> {
        let plan = self.compile(sensor, settings, self.front_end)?;
        if let Some(afe) = self.front_end {
            // Gain and offset change no clock, but a value that the chip cannot take is still wrong.
            self.video(afe, plan.pixel_rate(), Millivolts::new(1_000))?;
        }
        Ok(plan)
    }

    /// Puts `part` on the board, and powers it up for frames of `settings`. With a `scan`, which
    /// gave those settings, the scene moves as the scan expects. The lens is capped for a dark
    /// or a bias frame. If the plan has a strobe, that is the only light.
    pub fn power_up(
        &self,
        part: &Part,
        settings: &Settings,
        scan: Option<&Scan>,
    ) -> Result<VirtualCamera, Error> {
        let (sensor, light) = (part.sensor(), self.light);
        if !(0.0..=MOST_LIGHT).contains(&light) {
            return Err(Error::invalid(format!(
                "a light of {light} is outside its range of 0 to {MOST_LIGHT}"
            )));
        }
        let (columns, rows) = settings.binning();
        let swing = part.datasheet().performance().full_swing().get();
        let bin = i32::from(columns).saturating_mul(rows.into());
        let signal = Millivolts::new(swing.saturating_mul(bin));
        let (afe, plan, video) = self.fit_front_end(sensor, settings, signal)?;

        let chips = (sensor.geometry().outputs().len()).div_ceil(self.inputs.into());
        let mut bench = super::bench(part, self.seed)?
            .front_end(video.simulated(chips))
            .scene(scene::build(self, part, &plan, scan)?)
            .tick(plan.engine().tick())
            .gate_edge(plan.engine().gate_edge())
            .video_delay(self.video_delay)
            .shortest_pulse(self.shortest_pulse)
            .celsius(self.celsius);
        if plan.clocks().contains(Clock::Strobe) {
            bench = bench.strobe_lit();
        }
        if self.is_ideal {
            bench = bench.ideal();
        }
        let bench = bench.build().map_err(Error::invalid)?;
        bench.cap(!settings.frame().is_lit());
        let shot = Shot {
            order: (self.scene.as_deref()).map_or(RowOrder::BottomUp, Picture::row_order),
            is_simulated: true,
            is_ideal: self.is_ideal,
            front_end: Some(afe.name()),
            volts_per_count: video.volts_per_count(),
            celsius: Some(self.celsius),
            ..Shot::planned(part, &plan)
        };
        VirtualCamera::start(bench, super::power(part)?, shot, &video, chips)
    }

    fn compile(
        &self,
        sensor: &'static Sensor,
        settings: &Settings,
        afe: Option<FrontEnd>,
    ) -> Result<Plan, Error> {
        let (inputs, rate) = (self.inputs, pixel_rate(sensor, settings, afe));
        let outputs = sensor.geometry().outputs().len();
        let converter = match afe {
            Some(afe) => afe.converter(rate, outputs, inputs)?,
            None => Converter::NONE,
        };
        let engine = part::engine(rate)
            .with_gate_edge(self.gate_edge)
            .with_video_delay(self.video_delay)
            .with_shortest_pulse(self.shortest_pulse);
        Ok(Plan::new(sensor, settings, engine, converter)?)
    }

    fn video(&self, afe: FrontEnd, rate: Hertz, signal: Millivolts) -> Result<VideoPath, Error> {
        VideoPath::new((afe, self.inputs), rate, signal, self.adjustment)
    }

    /// The front end that was chosen; or else the usual one, unless only the other has the gain
    /// and offset that were asked for.
    fn fit_front_end(
        &self,
        sensor: &'static Sensor,
        settings: &Settings,
        signal: Millivolts,
    ) -> Result<(FrontEnd, Plan, VideoPath), Error> {
        let path = |afe| self.video(afe, pixel_rate(sensor, settings, Some(afe)), signal);
        let fit = |afe| Ok((afe, self.compile(sensor, settings, Some(afe))?, path(afe)?));
        // Only a plan for the AD9826 can allow for a delay.
        let delayed = (self.video_delay > Time::ZERO).then_some(FrontEnd::Ad9826);
        let usual = (self.front_end.or(delayed))
            .unwrap_or_else(|| usual_front_end(sensor, settings, signal));
        let other = match usual {
            FrontEnd::Ad9826 => FrontEnd::Ad9979,
            FrontEnd::Ad9979 => FrontEnd::Ad9826,
        };
        match path(usual) {
            Err(refusal) if self.front_end.is_none() => fit(other).map_err(|_: Error| refusal),
            _ => fit(usual),
        }
    }
}

/// The AD9826 where it can run the rate or is needed, and else the faster AD9979.
fn usual_front_end(sensor: &Sensor, settings: &Settings, signal: Millivolts) -> FrontEnd {
    let slow = |rate| rate <= FrontEnd::AD9826_FASTEST;
    let needed = settings.binning().0 > 1
        || signal > FrontEnd::AD9979_LARGEST
        || slow(sensor.pixel_timing().usual());
    if settings.pixel_rate().map_or(needed, slow) {
        FrontEnd::Ad9826
    } else {
        FrontEnd::Ad9979
    }
}

/// The rate asked for, or else the fastest that suits the sensor and `afe`.
fn pixel_rate(sensor: &Sensor, settings: &Settings, afe: Option<FrontEnd>) -> Hertz {
    let usual = sensor.pixel_timing().usual();
    let usual = if afe == Some(FrontEnd::Ad9826) {
        usual.min(FrontEnd::AD9826_FASTEST)
    } else {
        usual
    };
    settings.pixel_rate().unwrap_or(usual)
}
