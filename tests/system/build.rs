//! Gathers the code of the guide to adding a sensor, so that a test can compile and use it.

use std::{env, fs, io, path::Path};

const GUIDE: &str = "../../docs/firmware/adding-a-sensor.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={GUIDE}");
    let guide = fs::read_to_string(GUIDE)?;
    let code: String = guide
        .split("```")
        .filter_map(|block| block.strip_prefix("rust"))
        .collect();
    fs::write(
        Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("guide.rs"),
        code,
    )
}
