//! What the mount and the filter wheel say, for the header.

use super::catalogue::ACTIVE_DEVICES;
use super::input::{self, Message};
use super::panel::{self, Panel};
use super::sky::{self, Equatorial};
use ccd_host::picture::Header;
use std::collections::BTreeMap;
use std::time::SystemTime;

const POINTING: &str = "EQUATORIAL_EOD_COORD";
const SITE: &str = "GEOGRAPHIC_COORD";
const PIER_SIDE: &str = "TELESCOPE_PIER_SIDE";
const OF_MOUNT: [&str; 4] = [POINTING, SITE, PIER_SIDE, "TELESCOPE_INFO"];
const OF_WHEEL: [&str; 2] = ["FILTER_SLOT", "FILTER_NAME"];

/// More elements than any of these has.
const MOST_ELEMENTS: usize = 64;

#[derive(Default)]
pub(super) struct Snooped {
    mount: String,
    wheel: String,
    /// The elements of each property that is known.
    properties: BTreeMap<&'static str, BTreeMap<String, String>>,
}

impl Snooped {
    /// Follows the devices that `panel` names, and forgets any others.
    pub(super) fn follow(&mut self, panel: &Panel) {
        for (device, element, names) in [
            (&mut self.mount, "ACTIVE_TELESCOPE", &OF_MOUNT[..]),
            (&mut self.wheel, "ACTIVE_FILTER", &OF_WHEEL),
        ] {
            let named = panel.text(ACTIVE_DEVICES, element);
            if named != device {
                named.clone_into(device);
                self.properties.retain(|name, _| !names.contains(name));
                names
                    .iter()
                    .filter(|_| !named.is_empty())
                    .for_each(|name| panel::snoop(named, name));
            }
        }
    }

    pub(super) fn hear(&mut self, message: &Message) {
        let of = |device: &str, names: &'static [&'static str]| {
            if message.device.as_deref() == Some(device) {
                names
            } else {
                &[]
            }
        };
        for &name in of(&self.mount, &OF_MOUNT)
            .iter()
            .chain(of(&self.wheel, &OF_WHEEL))
        {
            let is_named = message.name.as_deref() == Some(name);
            if message.tag == "delProperty" && (is_named || message.name.is_none()) {
                self.properties.remove(name);
            } else if is_named && (message.tag.starts_with("def") || message.tag.starts_with("set"))
            {
                let elements = self.properties.entry(name).or_default();
                if elements.len() > MOST_ELEMENTS {
                    elements.clear();
                }
                elements.extend(message.values.iter().cloned());
            }
        }
    }

    fn text(&self, property: &str, element: &str) -> Option<&str> {
        Some(self.properties.get(property)?.get(element)?)
    }

    pub(super) fn number(&self, property: &str, element: &str) -> Option<f64> {
        input::number(self.text(property, element)?).filter(|value| value.abs() < 1e6)
    }

    /// The mount's name, once it has been heard.
    pub(super) fn mount(&self) -> Option<&str> {
        OF_MOUNT
            .iter()
            .any(|name| self.properties.contains_key(name))
            .then_some(&self.mount)
    }

    pub(super) fn filter(&self) -> Option<&str> {
        let slot = self.number("FILTER_SLOT", "FILTER_SLOT_VALUE")?;
        self.text("FILTER_NAME", &format!("FILTER_SLOT_NAME_{slot}"))
    }

    /// Adds the site, and where the mount points at `time`.
    pub(super) fn describe(&self, header: &mut Header, time: SystemTime) {
        let site = self.number(SITE, "LAT").zip(self.number(SITE, "LONG"));
        if let Some((latitude, longitude)) = site {
            // INDI counts east from 0 to 360 degrees.
            let longitude = if longitude > 180.0 {
                longitude - 360.0
            } else {
                longitude
            };
            header.set("SITELAT", latitude, "[deg] latitude").set(
                "SITELONG",
                longitude,
                "[deg] longitude, east",
            );
        }
        for (element, side) in [("PIER_EAST", "EAST"), ("PIER_WEST", "WEST")] {
            if self.text(PIER_SIDE, element) == Some("On") {
                header.set("PIERSIDE", side, "the telescope's side of the pier");
            }
        }
        let Some((hours, declination)) = self
            .number(POINTING, "RA")
            .zip(self.number(POINTING, "DEC"))
        else {
            return;
        };
        let apparent = Equatorial {
            right_ascension: 15.0 * hours,
            declination,
        };
        let Equatorial {
            right_ascension,
            declination,
        } = apparent.at_j2000(time);
        header
            .set(
                "OBJCTRA",
                sky::sexagesimal(right_ascension / 15.0, 24),
                "[h] J2000 right ascension",
            )
            .set(
                "OBJCTDEC",
                sky::sexagesimal(declination, 360),
                "[deg] J2000 declination",
            )
            .set("RA", right_ascension, "[deg] J2000 right ascension")
            .set("DEC", declination, "[deg] J2000 declination")
            .set("EQUINOX", 2000, "");
        if let Some((latitude, longitude)) = site {
            let (azimuth, altitude) = apparent.horizontal(latitude, longitude, time);
            header
                .set("OBJCTAZ", azimuth, "[deg] azimuth, east from north")
                .set("OBJCTALT", altitude, "[deg] altitude, without refraction")
                .set("AIRMASS", sky::airmass(altitude), "");
        }
    }
}
