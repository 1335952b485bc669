//! What `cargo run` does with a camera's firmware.
//!
//! By default probe-rs halts the core on a hard fault, before the sensor has been powered down.

use crate::{Result, command, root};
use std::env;
use std::ffi::OsString;
use std::fs;
use std::process::Command;

const FLAGS: [&str; 2] = ["--no-catch-hardfault", "--no-catch-reset"];

/// Runs `cargo_run` with a probe-rs that only prints its arguments, which must turn that off.
pub(crate) fn check(mut cargo_run: Command) -> Result {
    let folder = root().join("target/stand-ins");
    fs::create_dir_all(&folder)?;
    let stand_in = folder.join("probe-rs");
    fs::write(&stand_in, "#!/bin/sh\necho \"$@\"\n")?;
    command::run(Command::new("chmod").arg("+x").arg(&stand_in))?;

    let own = cargo_run.get_envs().find(|(name, _)| *name == "PATH");
    let path = own.and_then(|(_, path)| path.map(OsString::from));
    let path = path.or(env::var_os("PATH")).unwrap_or_default();
    let path = env::join_paths([folder].into_iter().chain(env::split_paths(&path)))?;
    let said = command::ask(cargo_run.env("PATH", path)).unwrap_or_default();
    // What follows the image's name is not meant for the probe.
    let options = Vec::from_iter(
        said.split(' ')
            .take_while(|word| !word.contains("/release/")),
    );
    if FLAGS.iter().all(|flag| options.contains(flag)) {
        Ok(())
    } else {
        Err(
            format!("{cargo_run:?} must start probe-rs with {FLAGS:?}, and gives it `{said}`")
                .into(),
        )
    }
}
