//! Joins the tutorial's Rust blocks into one program, as its reader does.

use std::{env, fs, path::PathBuf};

const PAGE: &str = "../../docs/firmware/tutorial.md";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={PAGE}");
    let page = fs::read_to_string(PAGE)?;
    let blocks = page.split("```").filter_map(|it| it.strip_prefix("rust"));
    let program = PathBuf::from(env::var("OUT_DIR")?).join("tutorial.rs");
    Ok(fs::write(program, blocks.collect::<String>())?)
}
