//! What the driver does about each message. Whatever needs the camera becomes a [`Task`].

use super::catalogue::{
    self, ABORT, ACTIVE_DEVICES, BAUD_RATE, CONFIG, CONNECTION, COOLER, EXPOSURE, FITS_HEADER,
    PORT, SENSOR, SIMULATION, TEMPERATURE, UPLOAD_SETTINGS,
};
use super::controls::Controls;
use super::input::{Input, Message};
use super::keywords::Keywords;
use super::panel::{self, Panel};
use super::property::{Property, State};
use super::snoop::Snooped;
use super::upload::Destination;
use super::{DEVICE, config};
use ccd_core::Time;
use ccd_host::climate::celsius;
use ccd_host::operator::Operator;
use ccd_host::{Part, Parts};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// These choose the camera, so they cannot change while one is connected.
const CHOOSE_CAMERA: [&str; 4] = [PORT, BAUD_RATE, SIMULATION, SENSOR];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Task {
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
    pub(super) keywords: Keywords,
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
            keywords: Keywords::default(),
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
    pub(super) fn next_task(&mut self, wait: Duration) -> Option<Task> {
        match self.inputs.recv_timeout(wait) {
            Ok(Input::Message(message)) => return self.hear(&message),
            Ok(Input::Refused(reason)) => {
                panel::say(&format!("[ERROR] a message was refused: {reason}"))
            }
            Ok(Input::Stop) | Err(RecvTimeoutError::Disconnected) => return Some(Task::Stop),
            Err(RecvTimeoutError::Timeout) => {}
        }
        None
    }

    /// Offers what the camera has, with the values that were saved.
    pub(super) fn attach(&mut self, operator: Rc<Operator>, words: &str) {
        self.panel.update(CONNECTION, State::Ok, words, |switch| {
            switch.choose("CONNECT")
        });
        self.controls = Some(Controls::new(operator, &mut self.panel));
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

    fn hear(&mut self, message: &Message) -> Option<Task> {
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

    fn set(&mut self, name: &str, message: &Message) -> Option<Task> {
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
            .and_then(|changed| self.change(changed, message))
        {
            Ok(task) => return task,
            // An alert would tell clients that the running exposure has failed.
            Err(cause) if is_exposing => panel::say(&format!("[ERROR] {cause}")),
            Err(cause) => self.panel.alert(name, &cause),
        }
        None
    }

    fn change(&mut self, mut changed: Property, message: &Message) -> Result<Option<Task>, String> {
        match changed.name {
            CONNECTION if changed.chosen() == "CONNECT" => return Ok(Some(Task::Connect)),
            CONNECTION => return Ok(Some(Task::Disconnect)),
            EXPOSURE => {
                let [seconds] = changed.numbers();
                return Ok(Some(Task::Expose(Time::from_picos(
                    (seconds * 1e12).round() as u64,
                ))));
            }
            ABORT => return Ok((changed.chosen() == "ABORT").then_some(Task::Abort)),
            CONFIG => return self.configure(changed.chosen()).map(|()| None),
            SENSOR => drop(self.part(changed.text("PART"))?),
            UPLOAD_SETTINGS => drop(Destination::new(&changed)?),
            FITS_HEADER => self.keywords.hear(&mut changed, message)?,
            _ => {}
        }
        self.store(changed).map(|()| None)
    }

    fn store(&mut self, changed: Property) -> Result<(), String> {
        let name = changed.name;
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
        Ok(())
    }

    fn configure(&mut self, button: &str) -> Result<(), String> {
        let is_connected = self.controls.is_some();
        let can_change = |name: &str| !(is_connected && CHOOSE_CAMERA.contains(&name));
        match button {
            "CONFIG_LOAD" => self.restore(can_change)?,
            "CONFIG_SAVE" => config::save(|name| self.setting(name))?,
            "CONFIG_PURGE" => config::purge()?,
            "CONFIG_DEFAULT" => {
                let of_camera = self
                    .controls
                    .iter()
                    .flat_map(|controls| catalogue::of_camera(controls.abilities()));
                let defaults: Vec<_> = catalogue::general().into_iter().chain(of_camera).collect();
                for default in defaults {
                    let name = default.name;
                    // No button here warms a cold sensor.
                    let is_reset = ![TEMPERATURE, COOLER].contains(&name) && can_change(name);
                    if is_reset && config::SAVED.contains(&name) {
                        self.store(default)?;
                    }
                }
            }
            _ => {}
        }
        self.panel.update(CONFIG, State::Ok, "", |_| {});
        Ok(())
    }

    /// The property `name` as it is to be saved.
    fn setting(&self, name: &str) -> Option<Property> {
        let mut property = self.panel.get(name).filter(|it| it.is_writable)?.clone();
        if name == TEMPERATURE {
            property.set_numbers(&[celsius(self.controls.as_ref()?.cooler.goal)]);
        }
        Some(property)
    }

    /// Gives the saved values to those properties that are there and `wanted`.
    fn restore(&mut self, wanted: impl Fn(&str) -> bool) -> Result<(), String> {
        let saved = config::load()?;
        let mut values = saved.iter().flat_map(|message| &message.values);
        let was_cooling = values.any(|(name, text)| name == "COOLER_ON" && text == "On");
        for message in &saved {
            let name = message.name.as_deref().unwrap_or_default();
            let Some(property) = self.setting(name).filter(|_| wanted(name)) else {
                continue;
            };
            match (name, &mut self.controls) {
                // Its set point turns it on, and nothing that was saved turns it off.
                (COOLER, _) => {}
                (TEMPERATURE, Some(controls)) if !was_cooling => match property.changed_by(message)
                {
                    Ok(changed) => controls.remember_goal(&changed),
                    Err(cause) => self.panel.alert(name, &cause),
                },
                _ => drop(self.set(name, message)),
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
