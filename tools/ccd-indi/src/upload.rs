//! Where an image goes: to the clients, to a file beside the server, or both.

use super::catalogue::{IMAGE, UPLOAD_MODE, UPLOAD_SETTINGS};
use super::panel::{self, Panel};
use super::property::Property;
use ccd_host::output;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs};

/// In a prefix, these stand for the next free number and for the time.
const NUMBER: &str = "XXX";
const TIME: &str = "ISO8601";

pub(super) struct Upload {
    pub(super) to_clients: bool,
    local: Option<Destination>,
}

impl Upload {
    pub(super) fn new(panel: &Panel) -> Result<Self, String> {
        let mode = panel.chosen(UPLOAD_MODE);
        let settings = panel
            .get(UPLOAD_SETTINGS)
            .filter(|_| mode != "UPLOAD_CLIENT");
        Ok(Self {
            to_clients: mode != "UPLOAD_LOCAL",
            local: settings.map(Destination::new).transpose()?,
        })
    }

    /// Gives the path of the file, if one was written. Clients get the image even if that failed.
    pub(super) fn send(&self, fits: &[u8]) -> Result<Option<PathBuf>, String> {
        let saved = self
            .local
            .as_ref()
            .map(|local| local.save(fits))
            .transpose();
        if self.to_clients {
            panel::send_fits(IMAGE, fits);
        }
        saved
    }
}

pub(super) struct Destination {
    folder: PathBuf,
    prefix: String,
}

impl Destination {
    /// A prefix is only ever a name within the folder.
    pub(super) fn new(settings: &Property) -> Result<Self, String> {
        let (folder, prefix) = (settings.text("UPLOAD_DIR"), settings.text("UPLOAD_PREFIX"));
        let leaves_folder = |letter: char| letter == '/' || letter == '\\' || letter.is_control();
        if folder.is_empty() {
            Err("UPLOAD_DIR is empty; name a folder".into())
        } else if prefix.is_empty() || prefix.contains(leaves_folder) {
            Err(format!(
                "UPLOAD_PREFIX is '{prefix}'; it must be a file's name, with no folder in it"
            ))
        } else {
            Ok(Self {
                folder: with_home(Path::new(folder))?,
                prefix: prefix.into(),
            })
        }
    }

    /// Never replaces an earlier image.
    fn save(&self, fits: &[u8]) -> Result<PathBuf, String> {
        let names = fs::create_dir_all(&self.folder).and_then(|()| fs::read_dir(&self.folder));
        let folder = self.folder.display();
        let names = names.map_err(|cause| format!("cannot write {folder}: {cause}"))?;
        let names: Vec<_> = names
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();

        let now = humantime::format_rfc3339_millis(SystemTime::now().max(SystemTime::UNIX_EPOCH));
        let stem = self.prefix.replace(
            TIME,
            &now.to_string().trim_end_matches('Z').replace(':', "-"),
        );
        let path = self.folder.join(free_name(&stem, &names));
        output::write(&path, fits).map_err(|error| error.to_string())?;
        Ok(path)
    }
}

/// A client on another machine cannot know the driver's home folder, and writes one of these.
fn with_home(folder: &Path) -> Result<PathBuf, String> {
    let within = |mark| folder.strip_prefix(mark).ok();
    let Some(rest) = ["_HOME_", "~"].into_iter().find_map(within) else {
        return Ok(folder.into());
    };
    let home = env::home_dir().ok_or("there is no home folder; give UPLOAD_DIR in full")?;
    Ok(home.join(rest))
}

fn free_name(stem: &str, taken: &[String]) -> String {
    let plain = format!("{stem}.fits");
    let (before, after) = match plain.split_once(NUMBER) {
        Some((before, after)) => (before.to_owned(), after),
        None if taken.contains(&plain) => (format!("{stem}_"), ".fits"),
        None => return plain,
    };
    let number = |name: &String| {
        name.strip_prefix(&before)?
            .strip_suffix(after)?
            .parse::<u64>()
            .ok()
    };
    let last = taken.iter().filter_map(number).max().unwrap_or(0);
    format!("{before}{:03}{after}", u128::from(last) + 1)
}
