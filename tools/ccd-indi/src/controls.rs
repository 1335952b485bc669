//! What clients have chosen for the connected camera: the next frame, and the cooler.

use super::catalogue::{
    self, BINNING, COOLER, FLUSHES, FRAME, FRAME_RESET, FRAME_TYPE, GAIN, OFFSET, OUTPUTS,
    OVERSCAN, PIXEL_RATE, QUICK_SKIP, RAMP, TEMPERATURE,
};
use super::cooler::{self, Cooler};
use super::panel::{self, Panel};
use super::property::{Property, State};
use ccd_core::board::{Adjustment, Gain};
use ccd_core::{FrameKind, Hertz, Millivolts, Settings, Time, Window};
use ccd_host::Shot;
use ccd_host::operator::{Abilities, Activity, Operator, Order};
use ccd_host::picture::RowOrder;
use std::rc::Rc;

pub(super) struct Controls {
    operator: Rc<Operator>,
    /// As it was asked for, so that a smaller bin brings back what a larger one cut off.
    window: Window,
    pub(super) cooler: Cooler,
}

impl Controls {
    pub(super) fn new(operator: Rc<Operator>, panel: &mut Panel) -> Self {
        catalogue::of_camera(operator.abilities())
            .into_iter()
            .for_each(|property| panel.add(property));
        Self {
            window: whole(operator.abilities()),
            cooler: Cooler::new(&operator, panel),
            operator,
        }
    }

    pub(super) fn abilities(&self) -> &Abilities {
        self.operator.abilities()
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
                    self.crop(whole(self.abilities()), [1, 1], panel)?;
                    panel.set_numbers(BINNING, State::Ok, &[1.0, 1.0]);
                }
                panel.update(FRAME_RESET, State::Ok, "", |_| {});
            }
            TEMPERATURE | COOLER | RAMP => self.cooler.change(changed, &self.operator, panel)?,
            GAIN | OFFSET | OUTPUTS | PIXEL_RATE | FLUSHES | OVERSCAN | QUICK_SKIP => {
                self.try_out(changed, panel)?
            }
            _ => panel.accept(changed),
        }
        Ok(())
    }

    /// Keeps the set point in `changed` for when the cooler is turned on, unless it is on.
    pub(super) fn remember_goal(&mut self, changed: &Property) {
        if self.operator.status().goal().is_none() {
            self.cooler.goal = cooler::goal_of(changed);
        }
    }

    /// Only the camera knows what its board takes. During a frame it cannot be asked, and has its
    /// say as the next one starts.
    fn try_out(&self, mut changed: Property, panel: &mut Panel) -> Result<(), String> {
        let preview = |panel: &Panel| self.operator.preview(self.order(Time::ZERO, panel));
        if self.operator.status().activity() == Activity::Idle {
            match panel.supposing(&changed, preview) {
                Ok(shot) => correct(&mut changed, &shot),
                Err(refusal) if preview(panel).is_ok() => return Err(refusal.to_string()),
                // Another setting is at fault, and may be about to change too.
                Err(_) => {}
            }
        }
        panel.accept(changed);
        Ok(())
    }

    /// Starts a frame, and shows the gain and offset that it really has.
    pub(super) fn start(&self, exposure: Time, panel: &mut Panel) -> Result<Shot, String> {
        if self.abilities().needs_cap(frame_kind(panel)) {
            panel::say(
                "[INFO] The camera lacks a mechanical shutter, so keep it capped for this frame.",
            );
        }
        let shot = self.operator.start(self.order(exposure, panel));
        let (shot, asked) = (shot.map_err(|it| it.to_string())?, self.adjustment(panel));
        for name in [
            asked.gain().and(Some(GAIN)),
            asked.offset().and(Some(OFFSET)),
        ]
        .into_iter()
        .flatten()
        {
            if let Some(mut property) = panel.get(name).cloned() {
                correct(&mut property, &shot);
                if property.numbers::<1>() != panel.numbers(name) {
                    panel.accept(property);
                }
            }
        }
        Ok(shot)
    }

    fn crop(&mut self, window: Window, binning: [u16; 2], panel: &mut Panel) -> Result<(), String> {
        let (sensor, rounded) = (whole(self.abilities()), in_whole_bins(window, binning));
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
    fn order(&self, exposure: Time, panel: &Panel) -> Order {
        let (kind, [columns, rows]) = (frame_kind(panel), binning(panel));
        let mut settings = self
            .readout(panel)
            .with_frame(kind)
            .with_binning(columns, rows)
            .with_window(in_whole_bins(self.window, [columns, rows]));
        if exposure != Time::ZERO && kind != FrameKind::Bias {
            settings = settings.with_exposure(exposure);
        }
        Order::new(settings)
            .with_adjustment(self.adjustment(panel))
            .with_row_order(RowOrder::TopDown)
    }

    /// In most of these properties, 0 leaves the choice to the camera.
    fn readout(&self, panel: &Panel) -> Settings {
        let [[megahertz], [flushes], [overscan], [rows]] =
            [PIXEL_RATE, FLUSHES, OVERSCAN, QUICK_SKIP].map(|name| panel.numbers(name));
        let offered = self.abilities().outputs();
        let is_chosen = |&it: &&_| {
            catalogue::outputs_switch(*it).is_some_and(|(name, _)| name == panel.chosen(OUTPUTS))
        };
        let outputs = offered.iter().find(is_chosen).or(offered.first());
        let mut settings = Settings::new()
            .with_outputs(outputs.copied().unwrap_or_default())
            .with_flushes(flushes as u8);
        if megahertz > 0.0 {
            settings = settings.with_pixel_rate(Hertz::new((megahertz * 1e6).round() as u32));
        }
        if overscan > 0.0 {
            settings = settings.with_overscan(overscan as u16).with_margins();
        }
        // A bright field would spill, so the whole frame is never put at that risk.
        if rows > 0.0 && self.window.height() < whole(self.abilities()).height() {
            settings = settings.with_rows_per_clear(rows as u16);
        }
        settings
    }

    fn adjustment(&self, panel: &Panel) -> Adjustment {
        let ([gain], [offset]) = (panel.numbers(GAIN), panel.numbers(OFFSET));
        self.abilities().adjustment(
            Gain::from_thousandths((gain * 1e3).round() as i32),
            Millivolts::new(offset as i32),
        )
    }
}

/// A converter has only so many gains and offsets. This puts in the one that `shot` has.
fn correct(property: &mut Property, shot: &Shot) {
    match (property.name, shot.response()) {
        (GAIN, Some(it)) => property.set_numbers(&[catalogue::factor(it.gain())]),
        (OFFSET, Some(it)) => property.set_numbers(&[it.offset().get().into()]),
        _ => {}
    }
}

fn frame_kind(panel: &Panel) -> FrameKind {
    match panel.chosen(FRAME_TYPE) {
        "FRAME_BIAS" => FrameKind::Bias,
        "FRAME_DARK" => FrameKind::Dark,
        "FRAME_FLAT" => FrameKind::Flat,
        _ => FrameKind::Light,
    }
}

fn whole(camera: &Abilities) -> Window {
    let sensor = camera.nameplate();
    Window::new(0, 0, sensor.width(), sensor.height())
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
