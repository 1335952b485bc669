//! Compiling the gateware to a shared library, once for each state of its sources.

use std::error::Error;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const SOURCES: &str = "boards/ccd-fpga/gateware/rtl";
const SHIM: &str = "tests/emulate-fpga/src/shim.cpp";
const LIBRARY: &str = "gateware.so";
const OPTIONS: [&str; 13] = [
    "--cc",
    "--exe",
    "--build",
    "-O3",
    "-Wno-fatal",
    "--top-module",
    "ccd_top",
    "-CFLAGS",
    "-fPIC -fno-semantic-interposition",
    "-LDFLAGS",
    "-shared",
    "-MAKEFLAGS",
    "OPT_FAST=-O2 OPT_GLOBAL=-O0",
];

/// The library for gateware with so many `converters`.
pub(crate) fn library(converters: usize) -> Result<PathBuf, Box<dyn Error>> {
    let root = Path::new(ROOT).canonicalize()?;
    let mut sources = Vec::new();
    for entry in fs::read_dir(root.join(SOURCES))? {
        sources.push(entry?.path());
    }
    sources.retain(|path| path.extension().is_some_and(|it| it == "sv"));
    sources.sort();
    sources.push(root.join(SHIM));

    let mut hasher = DefaultHasher::new();
    (OPTIONS, converters).hash(&mut hasher);
    for source in &sources {
        fs::read(source)?.hash(&mut hasher);
    }
    let folder = root.join(format!("target/verilated/{:016x}", hasher.finish()));
    fs::create_dir_all(&folder)?;

    // Tests ask at the same time, from several threads and programs.
    let lock = File::create(folder.join("lock"))?;
    lock.lock()?;
    let library = folder.join(LIBRARY);
    if !library.exists() {
        let work = folder.join("work");
        compile(&sources, converters, &work)?;
        fs::rename(work.join(LIBRARY), &library)?;
        fs::remove_dir_all(work)?;
    }
    Ok(library)
}

fn compile(sources: &[PathBuf], converters: usize, folder: &Path) -> Result<(), String> {
    let output = Command::new("verilator")
        .args(OPTIONS)
        .arg(format!("-GCONVERTERS={converters}"))
        .args(["-o", LIBRARY, "--Mdir"])
        .arg(folder)
        .args(sources)
        .output()
        .map_err(|error| {
            format!("cannot run verilator: {error}; install it (Debian: verilator, g++ and make)")
        })?;
    if output.status.success() {
        return Ok(());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    Err(format!("verilator cannot build the gateware:\n{complaint}"))
}
