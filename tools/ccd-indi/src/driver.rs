//! What the driver does about each message. Whatever needs the camera becomes an [`Order`].

use super::catalogue::{
    self, ABORT, ACTIVE_DEVICES, BAUD_RATE, CONFIG, CONNECTION, EXPOSURE, Fitted, PORT, SENSOR,
    SIMULATION, UPLOAD_SETTINGS,
};
use super::controls::Controls;
use super::input::{Input, Message};
use super::panel::{self, Panel};
use super::property::{Property, State};
use super::snoop::Snooped;
use super::upload::Destination;
use super::{DEVICE, config};
use ccd_core::Time;
use ccd_host::{Part, Parts};
use ccd_link::Climate;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// These choose the camera, so they cannot change while one is connected.
const CHOOSE_CAMERA: [&str; 4] = [PORT, BAUD_RATE, SIMULATION, SENSOR];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    Connect,
    Disconnect,
    Expose(Time),
    Abort,
    Stop,
}

pub(super) struct Driver {
    inputs: Receiver<Input>,
    pub(super) parts: Parts,
    pub(super) panel: Panel,
    pub(super) snooped: Snooped,
    /// There while a camera is connected.
    pub(super) controls: Option<Controls>,
}

impl Driver {
    pub(super) fn new(inputs: Receiver<Input>, parts: Parts) -> Self {
        let mut driver = Self {
            inputs,
            parts,
            panel: Panel::default(),
            snooped: Snooped::default(),
            controls: None,
        };
        catalogue::general()
            .into_iter()
            .for_each(|property| driver.panel.add(property));
        driver.restore_or_warn(|_| true);
        driver.snooped.follow(&driver.panel);
        driver
    }

    pub(super) fn part(&self, name: &str) -> Result<Part, String> {
        self.parts.find(name).map_err(|error| error.to_string())
    }

    /// Deals with one message, if one comes within `wait`.
    pub(super) fn next_order(&mut self, wait: Duration) -> Option<Order> {
        match self.inputs.recv_timeout(wait) {
            Ok(Input::Message(message)) => return self.hear(&message),
            Ok(Input::Refused(reason)) => {
                panel::say(&format!("[ERROR] a message was refused: {reason}"))
            }
            Ok(Input::Stop) | Err(RecvTimeoutError::Disconnected) => return Some(Order::Stop),
            Err(RecvTimeoutError::Timeout) => {}
        }
        None
    }

    /// Offers what `camera` has, with the values that were saved.
    pub(super) fn attach(&mut self, camera: Fitted, climate: Option<Climate>, words: &str) {
        self.panel.update(CONNECTION, State::Ok, words, |switch| {
            switch.choose("CONNECT")
        });
        self.controls = Some(Controls::new(camera, climate, &mut self.panel));
        let general = catalogue::general();
        self.restore_or_warn(|name| general.iter().all(|property| property.name != name));
    }

    /// Takes the camera's properties away, and gives the cause if it was not asked for.
    pub(super) fn detach(&mut self, cause: Option<&str>) {
        self.controls = None;
        self.panel.keep_first(catalogue::general().len());
        let (state, words) = cause.map_or((State::Idle, String::new()), |cause| {
            (State::Alert, format!("[ERROR] {cause}"))
        });
        self.panel.update(CONNECTION, state, &words, |switch| {
            switch.choose("DISCONNECT")
        });
    }

    fn hear(&mut self, message: &Message) -> Option<Order> {
        let name = message.name.as_deref();
        if message
            .device
            .as_deref()
            .is_some_and(|device| device != DEVICE)
        {
            self.snooped.hear(message);
        } else if message.tag == "getProperties" {
            self.panel.show(name);
        } else if message.tag.starts_with("new") {
            return self.set(name.unwrap_or_default(), message);
        }
        None
    }

    fn set(&mut self, name: &str, message: &Message) -> Option<Order> {
        let Some(property) = self.panel.get(name) else {
            let hint = if self.controls.is_none() {
                "; connect first"
            } else {
                ""
            };
            panel::say(&format!("[ERROR] there is no property '{name:.64}'{hint}"));
            return None;
        };
        let is_exposing = name == EXPOSURE && property.state == State::Busy;
        match property
            .changed_by(message)
            .and_then(|changed| self.change(changed))
        {
            Ok(order) => return order,
            // An alert would tell clients that the running exposure has failed.
            Err(cause) if is_exposing => panel::say(&format!("[ERROR] {cause}")),
            Err(cause) => self.panel.alert(name, &cause),
        }
        None
    }

    fn change(&mut self, changed: Property) -> Result<Option<Order>, String> {
        let name = changed.name;
        match name {
            CONNECTION if changed.chosen() == "CONNECT" => return Ok(Some(Order::Connect)),
            CONNECTION => return Ok(Some(Order::Disconnect)),
            EXPOSURE => {
                let [seconds] = changed.numbers();
                return Ok(Some(Order::Expose(Time::from_picos(
                    (seconds * 1e12).round() as u64,
                ))));
            }
            ABORT => return Ok((changed.chosen() == "ABORT").then_some(Order::Abort)),
            CONFIG => return self.configure(changed.chosen()).map(|()| None),
            SENSOR => drop(self.part(changed.text("PART"))?),
            UPLOAD_SETTINGS => drop(Destination::new(&changed)?),
            _ => {}
        }
        let differs = |old: &Property| old.values("", "") != changed.values("", "");
        match &mut self.controls {
            Some(_)
                if CHOOSE_CAMERA.contains(&name) && self.panel.get(name).is_some_and(differs) =>
            {
                return Err(format!("disconnect before changing {name}"));
            }
            Some(controls) => controls.change(changed, &mut self.panel)?,
            None => self.panel.accept(changed),
        }
        if name == ACTIVE_DEVICES {
            self.snooped.follow(&self.panel);
        }
        Ok(None)
    }

    fn configure(&mut self, button: &str) -> Result<(), String> {
        let is_connected = self.controls.is_some();
        let can_change = |name: &str| !(is_connected && CHOOSE_CAMERA.contains(&name));
        match button {
            "CONFIG_LOAD" => self.restore(can_change)?,
            "CONFIG_SAVE" => config::save(&self.panel)?,
            "CONFIG_PURGE" => config::purge()?,
            "CONFIG_DEFAULT" => {
                let of_camera = self
                    .controls
                    .iter()
                    .flat_map(|controls| catalogue::of_camera(&controls.camera));
                let defaults: Vec<_> = catalogue::general().into_iter().chain(of_camera).collect();
                for default in defaults {
                    if config::SAVED.contains(&default.name) && can_change(default.name) {
                        self.change(default)?;
                    }
                }
            }
            _ => {}
        }
        self.panel.update(CONFIG, State::Ok, "", |_| {});
        Ok(())
    }

    /// Gives the saved values to those properties that are there and `wanted`.
    fn restore(&mut self, wanted: impl Fn(&str) -> bool) -> Result<(), String> {
        for message in config::load()? {
            let name = message.name.as_deref().unwrap_or_default();
            if wanted(name) && self.panel.get(name).is_some() {
                self.set(name, &message);
            }
        }
        Ok(())
    }

    fn restore_or_warn(&mut self, wanted: impl Fn(&str) -> bool) {
        if let Err(cause) = self.restore(wanted) {
            panel::say(&format!("[WARNING] {cause}"));
        }
    }
}
