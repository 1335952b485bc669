//! What clients have chosen for the connected camera: the next frame, and the cooler.

use super::catalogue::{
    self, BINNING, COOLER, COOLER_POWER, FRAME, FRAME_RESET, FRAME_TYPE, Fitted, GAIN, OFFSET,
    TEMPERATURE,
};
use super::panel::Panel;
use super::property::{Property, State};
use ccd_core::board::{Adjustment, Gain};
use ccd_core::{FrameKind, Millivolts, Settings, Time, Window};
use ccd_host::climate::{celsius, has_arrived, millicelsius};
use ccd_link::{Climate, Millicelsius};

pub(super) struct Controls {
    pub(super) camera: Fitted,
    /// As it was asked for, so that a smaller bin brings back what a larger one cut off.
    window: Window,
    /// What the cooler goes to when it is turned on.
    goal: Millicelsius,
    is_cooling: bool,
    /// What clients were last told.
    shown: Option<Climate>,
}

impl Controls {
    /// A cooler that another program has left running stays so.
    pub(super) fn new(camera: Fitted, climate: Option<Climate>, panel: &mut Panel) -> Self {
        catalogue::of_camera(&camera)
            .into_iter()
            .for_each(|property| panel.add(property));
        let set_point = climate.and_then(|climate| climate.cooler().set_point());
        let freezing = Millicelsius::new(0);
        let range = camera.details.cooler_range().unwrap_or(freezing..=freezing);
        let controls = Self {
            window: whole(&camera),
            goal: set_point.unwrap_or(freezing.max(*range.start()).min(*range.end())),
            is_cooling: set_point.is_some(),
            shown: None,
            camera,
        };
        controls.show_switch(panel);
        controls
    }

    /// Takes a change to any property of the camera but the exposure.
    pub(super) fn change(&mut self, changed: Property, panel: &mut Panel) -> Result<(), String> {
        match changed.name {
            FRAME => {
                let [x, y, width, height] = changed.numbers().map(|value| value as u16);
                self.crop(Window::new(x, y, width, height), binning(panel), panel)?;
            }
            BINNING => {
                self.crop(
                    self.window,
                    changed.numbers().map(|value| value as u16),
                    panel,
                )?;
                panel.accept(changed);
            }
            FRAME_RESET => {
                if changed.chosen() == "RESET" {
                    self.crop(whole(&self.camera), [1, 1], panel)?;
                    panel.set_numbers(BINNING, State::Ok, &[1.0, 1.0]);
                }
                panel.update(FRAME_RESET, State::Ok, "", |_| {});
            }
            TEMPERATURE => {
                let [goal] = changed.numbers();
                (self.goal, self.is_cooling, self.shown) = (millicelsius(goal), true, None);
                panel.update(TEMPERATURE, State::Busy, "", |_| {});
                self.show_switch(panel);
            }
            COOLER => {
                (self.is_cooling, self.shown) = (changed.chosen() == "COOLER_ON", None);
                self.show_switch(panel);
            }
            _ => panel.accept(changed),
        }
        Ok(())
    }

    fn crop(&mut self, window: Window, binning: [u16; 2], panel: &mut Panel) -> Result<(), String> {
        let (sensor, rounded) = (whole(&self.camera), in_whole_bins(window, binning));
        let ends = [window.x() + window.width(), window.y() + window.height()];
        if ends[0] > sensor.width() || ends[1] > sensor.height() {
            let (width, height) = (sensor.width(), sensor.height());
            return Err(format!(
                "the frame would end at {} x {}, beyond the sensor's {width} x {height}",
                ends[0], ends[1]
            ));
        } else if rounded.width() == 0 || rounded.height() == 0 {
            let ([columns, rows], width, height) = (binning, window.width(), window.height());
            return Err(format!(
                "a frame of {width} x {height} holds no bin of {columns} x {rows}"
            ));
        }
        self.window = window;
        let numbers = [rounded.x(), rounded.y(), rounded.width(), rounded.height()];
        panel.set_numbers(FRAME, State::Ok, &numbers.map(f64::from));
        Ok(())
    }

    /// An exposure of 0 is the shortest that the camera has, as a bias frame's always is.
    pub(super) fn settings(&self, exposure: Time, panel: &Panel) -> Settings {
        let kind = match panel.chosen(FRAME_TYPE) {
            "FRAME_BIAS" => FrameKind::Bias,
            "FRAME_DARK" => FrameKind::Dark,
            "FRAME_FLAT" => FrameKind::Flat,
            _ => FrameKind::Light,
        };
        let [columns, rows] = binning(panel);
        let mut outputs = self
            .camera
            .details
            .limits()
            .into_iter()
            .flat_map(|limits| limits.outputs());
        let settings = Settings::new()
            .with_outputs(outputs.next().unwrap_or_default())
            .with_frame(kind)
            .with_binning(columns, rows)
            .with_window(in_whole_bins(self.window, [columns, rows]));
        if exposure == Time::ZERO || kind == FrameKind::Bias {
            settings
        } else {
            settings.with_exposure(exposure)
        }
    }

    /// Only what differs from the firmware's own, which may have matched several converters.
    pub(super) fn adjustment(&self, panel: &Panel) -> Adjustment {
        let mut adjustment = Adjustment::new();
        if let Some(own) = self.camera.details.response() {
            let ([gain], [offset]) = (panel.numbers(GAIN), panel.numbers(OFFSET));
            let (gain, offset) = (
                Gain::from_thousandths((gain * 1e3).round() as i32),
                Millivolts::new(offset as i32),
            );
            if gain != own.gain() {
                adjustment = adjustment.with_gain(gain);
            }
            if offset != own.offset() {
                adjustment = adjustment.with_offset(offset);
            }
        }
        adjustment
    }

    /// What the cooler should be doing.
    pub(super) fn set_point(&self) -> Option<Millicelsius> {
        self.is_cooling.then_some(self.goal)
    }

    pub(super) fn show_climate(&mut self, climate: Climate, panel: &mut Panel) {
        if self.shown.replace(climate) == Some(climate) {
            return;
        }
        let (cooler, temperature) = (climate.cooler(), climate.temperature());
        panel.set_numbers(COOLER_POWER, State::Ok, &[cooler.percent().into()]);
        if cooler.has_failed()
            && panel
                .get(COOLER)
                .is_some_and(|switch| switch.state != State::Alert)
        {
            self.is_cooling = false;
            let words = "[ERROR] the cooler has failed and is off; check its thermistor";
            panel.update(COOLER, State::Alert, words, |switch| {
                switch.choose("COOLER_OFF")
            });
        }
        let state = match self.set_point() {
            _ if cooler.has_failed() => State::Alert,
            None => State::Idle,
            goal if goal == cooler.set_point() && has_arrived(&climate) => State::Ok,
            Some(_) => State::Busy,
        };
        match temperature {
            Some(temperature) => panel.set_numbers(TEMPERATURE, state, &[celsius(temperature)]),
            None => panel.alert(TEMPERATURE, "the thermometer gives no reading"),
        }
    }

    fn show_switch(&self, panel: &mut Panel) {
        let (state, name) = if self.is_cooling {
            (State::Busy, "COOLER_ON")
        } else {
            (State::Idle, "COOLER_OFF")
        };
        panel.update(COOLER, state, "", |switch| switch.choose(name));
    }
}

fn whole(camera: &Fitted) -> Window {
    Window::new(0, 0, camera.sensor.width(), camera.sensor.height())
}

fn binning(panel: &Panel) -> [u16; 2] {
    panel.numbers(BINNING).map(|value| value as u16)
}

/// As in INDI's own drivers, the pixels that fill no bin are left off the far edges.
fn in_whole_bins(window: Window, [columns, rows]: [u16; 2]) -> Window {
    let (width, height) = (window.width(), window.height());
    Window::new(
        window.x(),
        window.y(),
        width - width % columns,
        height - height % rows,
    )
}
