//! What the mount, the focuser and the other devices say, for the header.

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
const POINTING_J2000: &str = "EQUATORIAL_COORD";
const OF_MOUNT: [&str; 5] = [POINTING, POINTING_J2000, SITE, PIER_SIDE, "TELESCOPE_INFO"];

/// Each element of `ACTIVE_DEVICES`, and what is wanted of the device that it names.
const ROLES: [(&str, &[&str]); 5] = [
    ("ACTIVE_TELESCOPE", &OF_MOUNT),
    ("ACTIVE_ROTATOR", &["ABS_ROTATOR_ANGLE"]),
    (
        "ACTIVE_FOCUSER",
        &["ABS_FOCUS_POSITION", "FOCUS_TEMPERATURE"],
    ),
    ("ACTIVE_FILTER", &["FILTER_SLOT", "FILTER_NAME"]),
    ("ACTIVE_SKYQUALITY", &["SKY_QUALITY"]),
];

/// More elements than any of these has.
const MOST_ELEMENTS: usize = 64;
/// More than any of their numbers, a focuser's steps too.
const LARGEST: f64 = 1e9;

#[derive(Default)]
pub(super) struct Snooped {
    /// The device in each of the roles.
    devices: [String; ROLES.len()],
    /// The elements of each property that is known.
    properties: BTreeMap<&'static str, BTreeMap<String, String>>,
}

impl Snooped {
    /// Follows the devices that `panel` names, and forgets any others.
    pub(super) fn follow(&mut self, panel: &Panel) {
        for (device, (element, names)) in self.devices.iter_mut().zip(ROLES) {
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
        let roles = self.devices.iter().zip(ROLES);
        let senders = roles.filter(|(device, _)| message.device.as_ref() == Some(device));
        for &name in senders.flat_map(|(_, (_, names))| names) {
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
        input::number(self.text(property, element)?).filter(|value| value.abs() < LARGEST)
    }

    /// Adds all that the devices have said, as it stands at `time`.
    pub(super) fn describe(&self, header: &mut Header, time: SystemTime) {
        if OF_MOUNT.iter().any(|it| self.properties.contains_key(it)) {
            let [mount, ..] = &self.devices;
            header.set("TELESCOP", mount.as_str(), "");
        }
        if let Some(slot) = self.number("FILTER_SLOT", "FILTER_SLOT_VALUE")
            && let Some(filter) = self.text("FILTER_NAME", &format!("FILTER_SLOT_NAME_{slot}"))
        {
            header.set("FILTER", filter, "");
        }
        if let Some(steps) = self.number("ABS_FOCUS_POSITION", "FOCUS_ABSOLUTE_POSITION") {
            header.set(
                "FOCUSPOS",
                steps.round() as i64,
                "[step] focuser's position",
            );
        }
        for (property, element, key, comment) in [
            (
                "FOCUS_TEMPERATURE",
                "TEMPERATURE",
                "FOCUSTEM",
                "[Celsius] at the focuser",
            ),
            (
                "ABS_ROTATOR_ANGLE",
                "ANGLE",
                "ROTATANG",
                "[deg] rotator's angle",
            ),
            (
                "SKY_QUALITY",
                "SKY_BRIGHTNESS",
                "MPSAS",
                "[mag/arcsec2] sky brightness",
            ),
        ] {
            if let Some(value) = self.number(property, element) {
                header.set(key, value, comment);
            }
        }
        self.describe_pointing(header, time);
    }

    fn position(&self, property: &str) -> Option<Equatorial> {
        Some(Equatorial {
            right_ascension: 15.0 * self.number(property, "RA")?,
            declination: self.number(property, "DEC")?,
        })
    }

    /// Adds the site, and where the mount points at `time`.
    fn describe_pointing(&self, header: &mut Header, time: SystemTime) {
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
        let apparent = self.position(POINTING);
        let Some(Equatorial {
            right_ascension,
            declination,
        }) = (self.position(POINTING_J2000)).or(apparent.map(|it| it.at_j2000(time)))
        else {
            return;
        };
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
        if let Some(((latitude, longitude), apparent)) = site.zip(apparent) {
            let (azimuth, altitude) = apparent.horizontal(latitude, longitude, time);
            header
                .set("OBJCTAZ", azimuth, "[deg] azimuth, east from north")
                .set("OBJCTALT", altitude, "[deg] altitude, without refraction")
                .set("AIRMASS", sky::airmass(altitude), "");
        }
    }
}
