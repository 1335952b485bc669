//! What clients have chosen for the connected camera, in Alpaca's numbers.

use crate::protocol::{Code, Result, lacks, within};
use ccd_core::board::{Adjustment, Gain};
use ccd_core::{FrameKind, Hertz, Millivolts, Outputs, Settings, Time, Window};
use ccd_host::Shot;
use ccd_host::operator::{Abilities, Operator, Order};
use ccd_link::Millicelsius;
use std::ops::RangeInclusive;

/// ASCOM's checker remarks on any larger bin, and takes a frame for each pair of them.
const LARGEST_BIN: u16 = 16;
const PICOS_PER_SECOND: f64 = 1e12;
/// Alpaca's gain is a whole number of 16 bits, so it counts hundredths.
const THOUSANDTHS_PER_STEP: f64 = 10.0;

pub(crate) fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / PICOS_PER_SECOND
}

/// The columns or the rows of the next frame. `start` and `count` are in bins.
pub(crate) struct Axis {
    letter: char,
    pub(crate) size: u16,
    pub(crate) largest_bin: u16,
    pub(crate) bin: u16,
    pub(crate) start: i32,
    pub(crate) count: i32,
}

impl Axis {
    fn new(letter: char, size: u16, largest_bin: u16) -> Self {
        Self {
            letter,
            size,
            largest_bin: largest_bin.min(LARGEST_BIN),
            bin: 1,
            start: 0,
            count: size.into(),
        }
    }

    pub(crate) fn set_bin(&mut self, bin: i32) -> Result {
        let name = format!("Bin{}", self.letter);
        self.bin = within(&name, bin, 1..=self.largest_bin.into())? as u16;
        Ok(())
    }

    /// Like the count, it is checked only when an exposure is started.
    pub(crate) fn set_start(&mut self, start: i32) -> Result {
        self.start = start;
        Ok(())
    }

    pub(crate) fn set_count(&mut self, count: i32) -> Result {
        self.count = count;
        Ok(())
    }

    /// The unbinned pixels before the window, in it, and in the whole bins after it.
    fn split(&self) -> Result<[u16; 3]> {
        let (letter, bin, bins) = (self.letter, self.bin, i32::from(self.size / self.bin));
        let name = format!("at a bin of {bin}, Start{letter}");
        let start = within(&name, self.start, 0..=bins - 1)?;
        let name = format!("{name} is {start} and Num{letter}");
        let count = within(&name, self.count, 1..=bins - start)?;
        Ok([start, count, bins - start - count].map(|bins| bins as u16 * bin))
    }
}

/// A gain or an offset.
pub(crate) struct Dial {
    name: &'static str,
    pub(crate) range: RangeInclusive<i32>,
    pub(crate) value: i32,
    /// The firmware's own choice, as nearly as the dial can show it.
    usual: i32,
}

impl Dial {
    fn new(name: &'static str, usual: i32, range: RangeInclusive<i32>) -> Self {
        let usual = usual.max(*range.start()).min(*range.end());
        Self {
            name,
            range,
            value: usual,
            usual,
        }
    }

    pub(crate) fn set(&mut self, value: i32) -> Result {
        self.value = within(self.name, value, self.range.clone())?;
        Ok(())
    }

    fn changed(&self) -> Option<i32> {
        (self.value != self.usual).then_some(self.value)
    }
}

/// One of Alpaca's readout modes.
pub(crate) struct Mode {
    pub(crate) name: String,
    outputs: Outputs,
    /// Or else the firmware's own.
    rate: Option<Hertz>,
}

impl Mode {
    fn settings(&self) -> Settings {
        let settings = Settings::new().with_outputs(self.outputs);
        (self.rate).map_or(settings, |rate| settings.with_pixel_rate(rate))
    }
}

pub(crate) struct Controls {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) gain: Option<Dial>,
    pub(crate) offset: Option<Dial>,
    pub(crate) modes: Vec<Mode>,
    pub(crate) mode: usize,
    /// What the cooler goes to when it is on.
    pub(crate) set_point: Millicelsius,
    pub(crate) largest_count: i32,
    /// The electrons to a count, times the gain's dial.
    sensitivity: Option<f64>,
}

impl Controls {
    /// This asks the camera which readout modes it has.
    pub(crate) fn new(operator: &Operator) -> Self {
        let abilities = operator.abilities();
        let (sensor, details) = (abilities.nameplate(), abilities.details());
        let ((columns, rows), freezing) = (abilities.largest_binning(), Millicelsius::new(0));
        let (coldest, warmest) =
            (details.cooler_range()).map_or((freezing, freezing), RangeInclusive::into_inner);
        let mut controls = Self {
            x: Axis::new('X', sensor.width(), columns),
            y: Axis::new('Y', sensor.height(), rows),
            gain: gain_dial(abilities),
            offset: offset_dial(abilities),
            modes: modes(operator),
            mode: 0,
            set_point: (operator.status().goal()).unwrap_or(freezing.max(coldest).min(warmest)),
            largest_count: u16::MAX.into(),
            sensitivity: None,
        };
        if let Ok(shot) = operator.preview(Order::new(controls.modes[0].settings())) {
            controls.learn(&shot, controls.gain_setting());
        }
        controls
    }

    pub(crate) fn set_mode(&mut self, index: i32) -> Result {
        self.mode = within("ReadoutMode", index, 0..=self.modes.len() as i32 - 1)? as usize;
        Ok(())
    }

    pub(crate) fn gain_setting(&self) -> f64 {
        (self.gain.as_ref()).map_or(1.0, |dial| dial.value.into())
    }

    /// Takes note of the converter's scale in a shot that was asked for with `gain_setting`.
    pub(crate) fn learn(&mut self, shot: &Shot, gain_setting: f64) {
        self.sensitivity = shot.electrons_per_count().map(|it| it * gain_setting);
        if let Some(count) = shot.header().number("SATURATE") {
            self.largest_count = count as i32;
        }
    }

    /// A front end's gain has steps of its own, so after a change this is exact only once a frame
    /// has been started.
    pub(crate) fn electrons_per_count(&self) -> Result<f64> {
        let sensitivity = self.sensitivity.ok_or_else(|| lacks("known sensitivity"))?;
        Ok(sensitivity / self.gain_setting())
    }

    pub(crate) fn order(
        &self,
        abilities: &Abilities,
        duration: f64,
        is_light: bool,
    ) -> Result<Order> {
        // Alpaca counts rows from the top, where the sensor's last is.
        let ([x, width, _], [_, height, y]) = (self.x.split()?, self.y.split()?);
        let mut settings = (self.modes[self.mode].settings())
            .with_binning(self.x.bin, self.y.bin)
            .with_window(Window::new(x, y, width, height));
        if duration == 0.0 && !is_light {
            settings = settings.with_frame(FrameKind::Bias);
        } else if let Some(time) = exposure(abilities, duration)? {
            settings = settings.with_exposure(time);
        }
        if duration > 0.0 && !is_light {
            settings = settings.with_frame(FrameKind::Dark);
        }
        let order = Order::new(settings).with_adjustment(self.adjustment(abilities));
        Ok(order.stoppable())
    }

    fn adjustment(&self, abilities: &Abilities) -> Adjustment {
        let details = abilities.details();
        let Some(own) = details.response() else {
            return Adjustment::new();
        };
        let gain = (self.gain.as_ref().and_then(Dial::changed))
            .map(|steps| Gain::from_thousandths(steps * THOUSANDTHS_PER_STEP as i32));
        let offset = (self.offset.as_ref().zip(details.offset_range()))
            .map(|(dial, range)| Millivolts::new(range.start().get() + dial.value));
        abilities.adjustment(gain.unwrap_or(own.gain()), offset.unwrap_or(own.offset()))
    }
}

/// `None` stands for the shortest, which may be longer in a slower readout mode.
fn exposure(abilities: &Abilities, duration: f64) -> Result<Option<Time>> {
    let (shortest, longest) = abilities.exposures().into_inner();
    let time = Time::from_picos((duration * PICOS_PER_SECOND).round() as u64);
    if duration >= 0.0 && (shortest..=longest).contains(&time) {
        return Ok((time > shortest).then_some(time));
    }
    let (shortest, longest) = (seconds(shortest), seconds(longest));
    Err(Code::InvalidValue.because(format!(
        "Duration is {duration:?}, and must be from {shortest} to {longest} seconds, or 0 for a dark"
    )))
}

fn gain_dial(abilities: &Abilities) -> Option<Dial> {
    let (own, range) = (
        abilities.details().response()?,
        abilities.details().gain_range()?,
    );
    let [usual, least, most] = [own.gain(), *range.start(), *range.end()]
        .map(|gain| f64::from(gain.as_thousandths()) / THOUSANDTHS_PER_STEP);
    let range = least.ceil().max(1.0) as i32..=most.floor().min(i16::MAX.into()) as i32;
    (!range.is_empty()).then(|| Dial::new("Gain", usual.round() as i32, range))
}

/// It counts millivolts from the lowest, since N.I.N.A. takes any negative offset for the default.
fn offset_dial(abilities: &Abilities) -> Option<Dial> {
    let (own, range) = (
        abilities.details().response()?,
        abilities.details().offset_range()?,
    );
    let [usual, most] =
        [own.offset(), *range.end()].map(|it| it.get().saturating_sub(range.start().get()));
    Some(Dial::new("Offset", usual, 0..=most))
}

/// Each choice of outputs at the firmware's own pixel rate, and at half that if the camera takes it.
fn modes(operator: &Operator) -> Vec<Mode> {
    let rate_of = |mode: &Mode| {
        let shot = operator.preview(Order::new(mode.settings()));
        shot.ok().map(|shot| shot.pixel_rate())
    };
    let mut modes = Vec::new();
    for outputs in operator.abilities().outputs() {
        let mode = |rate, shown: Option<Hertz>| Mode {
            name: shown.map_or(outputs.to_string(), |it| format!("{outputs} at {it}")),
            outputs,
            rate,
        };
        let usual = rate_of(&mode(None, None));
        modes.push(mode(None, usual));
        if let Some(half) = usual.map(|rate| Hertz::new(rate.get() / 2))
            && let Some(given) = rate_of(&mode(Some(half), None))
            && Some(given) != usual
        {
            modes.push(mode(Some(half), Some(given)));
        }
    }
    modes
}
