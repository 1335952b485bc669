//! Holds the manual to the product: its links lead somewhere, and its commands work.

mod commands;
mod links;

use std::fs;
use std::path::{Path, PathBuf};

/// Every Markdown page of the repository.
fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let (mut folders, mut pages) = (vec![root.canonicalize().unwrap()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_string_lossy();
            if name.ends_with(".md") {
                pages.push(path);
            } else if path.is_dir() && name != "target" && !name.starts_with('.') {
                folders.push(path);
            }
        }
    }
    pages.sort();
    pages
}
