//! The properties that clients see, and all that the driver says to the server.

use super::DEVICE;
use super::outlet::send;
use super::property::{Escaped, Property, State};
use base64::Engine as _;
use std::time::SystemTime;

#[derive(Default)]
pub(super) struct Panel {
    properties: Vec<Property>,
    /// Nothing is said of them until a client has asked.
    is_shown: bool,
}

/// The time, and any words for the client's log.
fn stamp(words: &str) -> String {
    let now = humantime::format_rfc3339_seconds(SystemTime::now().max(SystemTime::UNIX_EPOCH));
    let time = format!(" timestamp='{}'", now.to_string().trim_end_matches('Z'));
    match words {
        "" => time,
        _ => format!("{time} message='{}'", Escaped(words)),
    }
}

/// Writes to the clients' log.
pub(super) fn say(words: &str) {
    send(format!("<message device='{DEVICE}'{}/>\n", stamp(words)));
}

/// Asks the server for a property of another device, now and whenever it changes.
pub(super) fn snoop(device: &str, name: &str) {
    send(format!(
        "<getProperties version='1.7' device='{}' name='{name}'/>\n",
        Escaped(device)
    ));
}

/// INDI 1.9.9 counts white space within an image as data, and overruns its buffers with it. It
/// takes a single line only if no `enclen` is given.
pub(super) fn send_fits(name: &str, fits: &[u8]) {
    let (size, stamp) = (fits.len(), stamp(""));
    let mut xml = format!(
        "<setBLOBVector device='{DEVICE}' name='{name}' state='Ok'{stamp}>\n  \
         <oneBLOB name='{name}' size='{size}' format='.fits'>"
    );
    let end = "</oneBLOB>\n</setBLOBVector>\n";
    xml.reserve(size.div_ceil(3) * 4 + end.len());
    base64::engine::general_purpose::STANDARD.encode_string(fits, &mut xml);
    send(xml + end);
}

impl Panel {
    pub(super) fn add(&mut self, property: Property) {
        if self.is_shown {
            send(property.definition(&stamp("")));
        }
        self.properties.push(property);
    }

    /// Takes away all but the first `count`.
    pub(super) fn keep_first(&mut self, count: usize) {
        for Property { name, .. } in self.properties.drain(count..) {
            send(format!(
                "<delProperty device='{DEVICE}' name='{name}'{}/>\n",
                stamp("")
            ));
        }
    }

    /// Defines the property `name` to clients, or all of them.
    pub(super) fn show(&mut self, name: Option<&str>) {
        self.is_shown = true;
        let wanted = |property: &&Property| name.is_none_or(|name| name == property.name);
        for property in self.properties.iter().filter(wanted) {
            send(property.definition(&stamp("")));
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<&Property> {
        self.properties
            .iter()
            .find(|property| property.name == name)
    }

    pub(super) fn numbers<const N: usize>(&self, name: &str) -> [f64; N] {
        self.get(name).map_or([0.0; N], Property::numbers)
    }

    pub(super) fn text(&self, name: &str, element: &str) -> &str {
        self.get(name).map_or("", |property| property.text(element))
    }

    pub(super) fn chosen(&self, name: &str) -> &'static str {
        self.get(name).map_or("", Property::chosen)
    }

    /// Changes a property, if the camera has it, and tells the clients.
    pub(super) fn update(
        &mut self,
        name: &str,
        state: State,
        words: &str,
        change: impl FnOnce(&mut Property),
    ) {
        if let Some(property) = self
            .properties
            .iter_mut()
            .find(|property| property.name == name)
        {
            change(property);
            property.state = state;
            if self.is_shown {
                send(property.values("set", &format!(" state='{state:?}'{}", stamp(words))));
            }
        }
    }

    /// What `look` would see after a change. Clients hear nothing of it.
    pub(super) fn supposing<T>(&self, changed: &Property, look: impl FnOnce(&Self) -> T) -> T {
        let latest = |it: &Property| {
            if it.name == changed.name {
                changed.clone()
            } else {
                it.clone()
            }
        };
        look(&Self {
            properties: self.properties.iter().map(latest).collect(),
            is_shown: false,
        })
    }

    pub(super) fn accept(&mut self, changed: Property) {
        self.update(changed.name, State::Ok, "", |property| *property = changed);
    }

    pub(super) fn set_numbers(&mut self, name: &str, state: State, numbers: &[f64]) {
        self.update(name, state, "", |property| property.set_numbers(numbers));
    }

    /// Says why a change is refused or has failed. The values stay as they were.
    pub(super) fn alert(&mut self, name: &str, cause: &str) {
        self.update(name, State::Alert, &format!("[ERROR] {cause}"), |_| {});
    }
}
