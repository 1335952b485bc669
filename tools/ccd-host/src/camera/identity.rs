//! Finding out which sensor a camera has.

use super::connection::Client;
use super::stand_in::Outline;
use crate::{Error, Part, Parts};
use ccd_core::sensor::{Capacity, Region, Span};
use ccd_core::{Channel, Channels, Outputs, Settings, Time};
use ccd_link::{Cause, Details, Feature, Picture, SensorFacts};

/// The part in `parts` that the camera names, or else one made from what the camera tells.
pub(super) fn identify(client: &mut Client, parts: &Parts) -> Result<(Part, Details), Error> {
    client.name_breaches();
    client.use_blocks()?;
    let details = client.details()?.clone();
    if details.has(Feature::Cooler) {
        // From now on the client knows which set point to restore.
        client.climate()?;
    }
    let facts = match details.has(Feature::SensorFacts) {
        true => Some(client.sensor_facts()?),
        false => None,
    };
    let (name, code) = (client.description().sensor(), details.ordering_code());
    let part = match parts.find(name) {
        Ok(part) => at_operating_point(part, facts.as_ref()),
        Err(_) => {
            let name = name.to_owned();
            let outline = match facts.as_ref().filter(|it| !it.columns().is_empty()) {
                Some(facts) => Outline::told(facts),
                None => probe(client)?,
            };
            outline.into_part(name, code, facts.as_ref())?
        }
    };
    let ordered = code.and_then(|code| part.ordered_as(code).ok());
    let filter = facts.and_then(|facts| facts.filter());
    Ok((ordered.unwrap_or(part).with_filter(filter), details))
}

fn at_operating_point(part: Part, facts: Option<&SensorFacts>) -> Part {
    let limits = |capacity: Option<Capacity>| capacity.map(|it| (it.pixel(), it.output_limit()));
    let told = limits(facts.and_then(SensorFacts::capacity));
    let mut points = part.wells().filter_map(|well| part.holding(well));
    let found = points.find(|point| limits(point.sensor().capacity()) == told);
    found.unwrap_or(part)
}

/// Firmware without the Sensor message shows the outline in the pictures that it offers. Settings
/// alone move no pin.
fn probe(client: &mut Client) -> Result<Outline, Error> {
    let mut offer = |settings: Settings| match client.configure(&settings) {
        Ok(readout) => Ok(readout.pictures().first().copied()),
        Err(ccd_link::Error::Camera(report)) if report.cause() != Cause::Hardware => Ok(None),
        Err(error) => Err(Error::from(error)),
    };
    let mut readable = Vec::new();
    for (outputs, count) in [
        (Outputs::Single, 1),
        (Outputs::Dual, 2),
        (Outputs::DualVertical, 4),
        (Outputs::Quad, 4),
    ] {
        let plain = Settings::new().with_outputs(outputs);
        readable.extend(offer(plain)?.map(|picture| (plain, picture, count)));
    }
    let (Some(&(plain, picture, _)), Some(&(.., outputs))) = (readable.first(), readable.last())
    else {
        return Err(Error::failed(
            "the camera has an unknown sensor, and will not read all of it, so its size is unknown \
             too; update the firmware",
        ));
    };
    let whole = offer(plain.with_margins())?.unwrap_or(picture);
    let mut outline = Outline {
        columns: columns(&whole, outputs > 1),
        whole_line: Some(whole.width()).filter(|_| whole != picture),
        rows: Vec::new(),
        luma: Vec::new(),
        outputs,
        has_electronic_shutter: false,
        knows_dark: false,
    };
    if picture.channel() == Channel::Area {
        let (active, end) = (whole.active(), whole.height().try_into());
        outline.rows = spans(active.y(), active.height(), end.unwrap_or(u16::MAX));
        // Only a sensor behind a mechanical shutter has a use for its delay.
        let delayed = plain.with_shutter_delay(Time::from_millis(100));
        outline.has_electronic_shutter = offer(delayed)?.is_none();
    } else if let Some(luma) = offer(plain.with_margins().with_channels(Channels::Luma))? {
        outline.luma = columns(&luma, false);
    }
    Ok(outline)
}

/// A line that can be read from both ends has its picture in the middle.
fn columns(picture: &Picture, is_centred: bool) -> Vec<Span> {
    // A part must have a dark column, even if the camera will not show its margins.
    let (before, count) = (picture.active().x().max(1), picture.active().width());
    let centred = before.saturating_mul(2).saturating_add(count);
    spans(
        before,
        count,
        if is_centred { centred } else { picture.width() },
    )
}

/// Margins of which only the size is known.
fn spans(before: u16, active: u16, end: u16) -> Vec<Span> {
    let after = end.saturating_sub(before).saturating_sub(active);
    vec![
        Span::new(Region::UsableDark, before),
        Span::new(Region::Active, active),
        Span::new(Region::UsableDark, after),
    ]
}
