//! The saved configuration, where INDI's drivers keep theirs and in their form: the messages that
//! a client would send to restore it.

use super::DEVICE;
use super::catalogue::{
    ACTIVE_DEVICES, BAUD_RATE, BINNING, COOLER, FAST_TOGGLE, FITS_HEADER, FLUSHES, GAIN, OFFSET,
    OUTPUTS, OVERSCAN, PIXEL_RATE, PORT, QUICK_SKIP, RAMP, SCOPE, SENSOR, SIMULATION, TEMPERATURE,
    TRANSFER_FORMAT, UPLOAD_MODE, UPLOAD_SETTINGS,
};
use super::input::{self, Message};
use super::property::Property;
use ccd_host::output;
use std::path::PathBuf;
use std::{env, fs, io};

/// In the order in which they are restored.
pub(super) const SAVED: [&str; 22] = [
    PORT,
    BAUD_RATE,
    SIMULATION,
    SENSOR,
    ACTIVE_DEVICES,
    UPLOAD_MODE,
    UPLOAD_SETTINGS,
    SCOPE,
    FITS_HEADER,
    BINNING,
    GAIN,
    OFFSET,
    OUTPUTS,
    PIXEL_RATE,
    FLUSHES,
    OVERSCAN,
    QUICK_SKIP,
    TRANSFER_FORMAT,
    FAST_TOGGLE,
    RAMP,
    TEMPERATURE,
    COOLER,
];

fn path() -> Result<PathBuf, String> {
    let usual = || Some(env::home_dir()?.join(format!(".indi/{DEVICE}_config.xml")));
    let path = env::var_os("INDICONFIG").map(PathBuf::from).or_else(usual);
    path.ok_or_else(|| "there is no home folder for the configuration; set INDICONFIG".into())
}

/// Each saved message, and its text. There are none if there is no file.
fn entries() -> Result<Vec<(Message, String)>, String> {
    let path = path()?;
    let unreadable = |cause| format!("cannot read {}: {cause}", path.display());
    let text = match fs::read_to_string(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        other => other.map_err(|error| unreadable(error.to_string()))?,
    };
    let document = input::parse(&text).map_err(unreadable)?;
    let nodes = document
        .root_element()
        .children()
        .filter(roxmltree::Node::is_element);
    let entries = nodes.map(|node| (Message::of(node), format!("{}\n", &text[node.range()])));
    // Anything else, such as an exposure, is no setting.
    let is_saved = |message: &Message| {
        message
            .name
            .as_deref()
            .is_some_and(|name| SAVED.contains(&name))
    };
    Ok(entries.filter(|(message, _)| is_saved(message)).collect())
}

pub(super) fn load() -> Result<Vec<Message>, String> {
    Ok(entries()?.into_iter().map(|(message, _)| message).collect())
}

/// What was saved of a camera is kept while none is connected.
pub(super) fn save(current: impl Fn(&str) -> Option<Property>) -> Result<(), String> {
    let (path, old) = (path()?, entries().unwrap_or_default());
    let entry = |name: &str| match current(name) {
        Some(property) => Some(property.values("new", "")),
        None => old
            .iter()
            .find(|old| old.0.name.as_deref() == Some(name))
            .map(|old| old.1.clone()),
    };
    let entries: String = SAVED.into_iter().filter_map(entry).collect();
    // If this fails, so does the write, which says why.
    let _ = path.parent().map(fs::create_dir_all);
    output::write(&path, format!("<INDIDriver>\n{entries}</INDIDriver>\n"))
        .map_err(|error| error.to_string())
}

pub(super) fn purge() -> Result<(), String> {
    let path = path()?;
    match fs::remove_file(&path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(format!("cannot remove {}: {error}", path.display()))
        }
        _ => Ok(()),
    }
}
