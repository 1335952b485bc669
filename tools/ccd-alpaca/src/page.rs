//! The setup page, which shows the camera's state and changes nothing.

use crate::device::cooler_warning;
use crate::state::{Link, State, Trouble};

type Row = (&'static str, String);

pub(crate) fn write(name: &str, unique_id: &str, state: &State) -> String {
    let connection = match (&state.link, &state.trouble) {
        (Some(_), _) => "Connected".into(),
        (None, Some(Trouble::NotOpened(why) | Trouble::Lost(why))) => format!("Failed: {why}"),
        (None, None) if state.is_changing() => "Waiting for the camera".into(),
        (None, None) => "Not connected".into(),
    };
    let rows = [("Connection", connection)].into_iter();
    let rows: String = rows
        .chain(state.link.iter().flat_map(camera))
        .chain([("Unique ID", unique_id.into())])
        .map(|(label, text)| format!("<tr><th align=left>{label}<td>{}\n", escape(&text)))
        .collect();
    let name = escape(name);
    format!(
        "<!DOCTYPE html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content='width=device-width'>
<meta name=color-scheme content='light dark'>
<meta http-equiv=refresh content=2>
<title>{name}</title>
<h1>{name}</h1>
<table cellpadding=4>
{rows}</table>
<p>Connect the camera and change its settings in your Alpaca client.
</html>
"
    )
}

fn camera(link: &Link) -> impl Iterator<Item = Row> {
    let (abilities, status) = (link.operator.abilities(), link.operator.status());
    let (controls, sensor, climate) = (&link.controls, abilities.nameplate(), status.climate());
    let (x, y) = (&controls.x, &controls.y);
    let stage = match link.stage() {
        (stage, Some(percent)) => format!("{stage:?}, {percent} % done"),
        (stage, None) => format!("{stage:?}"),
    };
    let frame = format!(
        "{} x {} from {}, {}, binned {} x {}",
        x.count, y.count, x.start, y.start, x.bin, y.bin
    );
    let cooler = abilities
        .details()
        .cooler_range()
        .and(climate)
        .map(|climate| {
            let goal = (status.goal()).map_or("Off".into(), |goal| format!("Set to {goal}"));
            format!("{goal}, at {} % of its power", climate.cooler().percent())
        });
    let rows = [
        (
            "Sensor",
            Some(format!("{}, {} x {}", sensor.name(), x.size, y.size)),
        ),
        (
            "Serial number",
            abilities.details().serial_number().map(String::from),
        ),
        ("State", Some(stage)),
        ("Error", link.failure.as_ref().map(|it| it.message.clone())),
        ("Frame", Some(frame)),
        (
            "Readout mode",
            Some(controls.modes[controls.mode].name.clone()),
        ),
        (
            "Gain",
            controls.gain.as_ref().map(|it| it.value.to_string()),
        ),
        (
            "Offset",
            controls.offset.as_ref().map(|it| it.value.to_string()),
        ),
        (
            "Temperature",
            climate
                .and_then(|it| it.temperature())
                .map(|it| it.to_string()),
        ),
        ("Cooler", cooler),
        (
            "Warning",
            cooler_warning(status.cooling()).map(String::from),
        ),
    ];
    rows.into_iter()
        .filter_map(|(label, text)| Some((label, text?)))
}

/// For text between tags. None goes into an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
