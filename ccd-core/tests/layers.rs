//! Each module of the crate uses only the layers before its own.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

const LAYERS: &[&[&str]] = &[
    &["units", "clock", "rail", "mosaic"],
    &["settings", "engine", "converter"],
    &["sensor"],
    &["power"],
    &["program"],
    &["line"],
    &["plan"],
    &["sequencer"],
    &["board"],
    &["camera"],
    &["pins"],
];

/// A part names the function that plans its frames, and the public API makes that a plain `fn`.
const EXCEPTION: (&str, &str) = ("sensor", "sequencer");

fn layer(module: &str) -> usize {
    let found = LAYERS.iter().position(|layer| layer.contains(&module));
    found.unwrap_or_else(|| panic!("`{module}` is in no layer"))
}

/// What follows each `prefix` in `source`, up to the end of its statement.
fn statements<'a>(source: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    source
        .split(prefix)
        .skip(1)
        .filter_map(|rest| rest.split(';').next())
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|name| !name.is_empty())
}

/// The source under `path`, tests aside.
fn source(path: &Path) -> String {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return String::new();
    }
    match fs::read_dir(path) {
        Ok(folder) => folder.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => {
            let text = fs::read_to_string(path).unwrap();
            text.split("mod tests {").next().unwrap().to_owned()
        }
    }
}

#[test]
fn no_module_uses_a_later_layer() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = source(&folder.join("lib.rs"));
    let mut homes = BTreeMap::new();
    for export in statements(&root, "\npub use ") {
        let module = names(export).next().unwrap();
        homes.extend(names(export).map(|name| (name, module)));
    }
    let mut uses = 0;
    for path in fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let module = path.file_stem().unwrap().to_str().unwrap();
        for import in statements(&source(&path), "\nuse crate::") {
            let count = if import.starts_with('{') {
                usize::MAX
            } else {
                1
            };
            for name in names(import).take(count) {
                let used = homes.get(name).copied().unwrap_or(name);
                let is_allowed = layer(used) <= layer(module) || (module, used) == EXCEPTION;
                assert!(is_allowed, "`{module}` uses `{name}`, of a later layer");
                uses += 1;
            }
        }
    }
    assert!(uses > 100, "only {uses} imports were found");
}
