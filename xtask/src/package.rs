//! `cargo xtask package`: builds the packages, and uses them and the repository from outside it.

use crate::command::{self, cargo};
use crate::test::OUTSIDE_PROJECT;
use crate::{Result, root};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The names of the crates that are published from the folders whose paths begin with `prefix`.
pub(crate) fn published(prefix: &str) -> Result<Vec<String>> {
    let files = command::ask(command::git().arg("ls-files")).ok_or("git cannot list the files")?;
    let mut names = Vec::new();
    for folder in files.lines().flat_map(|it| it.strip_suffix("/Cargo.toml")) {
        let manifest = fs::read_to_string(root().join(folder).join("Cargo.toml"))?;
        if folder.starts_with(prefix) && !manifest.contains("\npublish = false") {
            names.extend(folder.rsplit('/').next().map(str::to_owned));
        }
    }
    Ok(names)
}

pub(crate) fn run(_: &[String]) -> Result {
    let outside = std::env::temp_dir().join(format!("ccd-package-{}", std::process::id()));
    fs::create_dir(&outside)?;
    let outcome = from_packages(&outside).and_then(|()| from_git(&outside));
    fs::remove_dir_all(&outside)?;
    outcome
}

fn target() -> PathBuf {
    root().join("target/packaged")
}

/// Cargo in `folder`, which is outside the checkout.
fn cargo_in(folder: &Path) -> Command {
    let mut cargo = cargo();
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", target());
    cargo
}

fn from_packages(outside: &Path) -> Result {
    let crates = published("")?;
    let selection = crates.iter().flat_map(|name| ["--package", name]);
    // Each is built below, from its archive and against the others' archives.
    command::run(
        cargo_in(root())
            .args(["package", "--no-verify", "--allow-dirty"])
            .args(selection),
    )?;
    let mut patches = String::from("[patch.crates-io]\n");
    for name in &crates {
        let folder = format!("{name}-{VERSION}");
        command::run(
            Command::new("tar")
                .current_dir(outside)
                .arg("-xmzf")
                .arg(target().join(format!("package/{folder}.crate"))),
        )?;
        check_contents(&outside.join(&folder))?;
        patches += &format!("{name} = {{ path = \"{folder}\" }}\n");
    }
    let sibling = copy_outside_project(
        outside,
        "from-packages",
        &format!("version = \"{VERSION}\""),
    )?;
    let members: Vec<String> = crates
        .iter()
        .map(|name| format!("{name}-{VERSION}"))
        .chain([sibling])
        .collect();
    fs::write(
        outside.join("Cargo.toml"),
        format!(
            "[workspace]\nresolver = \"3\"\nmembers = {members:?}\nexclude = [\"from-git\"]\n\n{patches}"
        ),
    )?;
    fs::copy(root().join("Cargo.lock"), outside.join("Cargo.lock"))?;
    command::run(cargo_in(outside).args(["build", "--release", "--workspace"]))?;
    command::run(cargo_in(outside).args(["run", "--release", "--bin", "sixth-sensor"]))?;
    ask_driver(&target().join("release/indi_ccd_link"), outside)?;
    take_frame(&target().join("release/ccd"), outside)
}

fn from_git(outside: &Path) -> Result {
    let url = format!("file://{}", root().display());
    command::run(cargo_in(outside).args([
        "install",
        "--locked",
        "--git",
        &url,
        "ccd-cli",
        "--root",
        "installed",
    ]))?;
    ask_driver(&outside.join("installed/bin/indi_ccd_link"), outside)?;
    take_frame(&outside.join("installed/bin/ccd"), outside)?;
    let project = copy_outside_project(outside, "from-git", &format!("git = \"{url}\""))?;
    command::run(cargo_in(&outside.join(project)).args([
        "run",
        "--release",
        "--bin",
        "sixth-sensor",
    ]))
}

fn check_contents(folder: &Path) -> Result {
    let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
    let keys = [
        "description",
        "license",
        "readme",
        "rust-version",
        "keywords",
        "categories",
    ];
    let lacks_key = keys.into_iter().filter(|key| {
        !manifest.contains(&format!("\n{key} = ")) || manifest.contains(&format!("\n{key} = false"))
    });
    let is_stub =
        |file: &&str| fs::metadata(folder.join(file)).map_or(true, |file| file.len() < 200);
    let missing: Vec<&str> = lacks_key
        .chain(
            ["README.md", "LICENSE-MIT", "LICENSE-APACHE"]
                .into_iter()
                .filter(is_stub),
        )
        .collect();
    if missing.is_empty() {
        Ok(())
    } else {
        Err(format!("{} lacks {missing:?}", folder.display()).into())
    }
}

/// Copies the sixth sensor's project to `name`, with `source` in place of each dependency's path.
fn copy_outside_project(outside: &Path, name: &str, source: &str) -> Result<String> {
    let (from, to) = (root().join(OUTSIDE_PROJECT), outside.join(name));
    fs::create_dir_all(&to)?;
    command::run(Command::new("cp").arg("-R").arg(from.join("src")).arg(&to))?;
    let repoint = |line: &str| match line.split_once(" = { path = ") {
        Some((dependency, _)) => format!("{dependency} = {{ {source} }}\n"),
        None if line == "[workspace]" => String::new(),
        None => format!("{line}\n"),
    };
    let manifest: String = fs::read_to_string(from.join("Cargo.toml"))?
        .lines()
        .map(repoint)
        .collect();
    fs::write(to.join("Cargo.toml"), manifest)?;
    Ok(name.to_owned())
}

/// The INDI driver must connect to its simulation, and then end with its input.
fn ask_driver(driver: &Path, outside: &Path) -> Result {
    let switch = |name, element| {
        format!(
            "<newSwitchVector name='{name}'><oneSwitch name='{element}'>On</oneSwitch></newSwitchVector>"
        )
    };
    let messages = outside.join("messages.xml");
    let connect = switch("SIMULATION", "ENABLE") + &switch("CONNECTION", "CONNECT");
    fs::write(
        &messages,
        format!("<getProperties version='1.7'/>{connect}"),
    )?;
    let mut command = Command::new(driver);
    command
        .env("INDICONFIG", outside.join("none.xml"))
        .stdin(fs::File::open(messages)?);
    match command::ask(&mut command) {
        Some(said) if said.contains("name='CCD_EXPOSURE'") => Ok(()),
        _ => Err(format!("{} is missing, or offers no camera", driver.display()).into()),
    }
}

fn take_frame(ccd: &Path, outside: &Path) -> Result {
    command::run(Command::new(ccd).current_dir(outside).args([
        "capture",
        "kai-2020",
        "--out",
        "frame.fits",
    ]))?;
    let frame = outside.join("frame.fits");
    let bytes = fs::metadata(&frame)?.len();
    fs::remove_file(frame)?;
    if bytes > 2 * 1_600 * 1_200 {
        Ok(())
    } else {
        Err(format!("the frame has only {bytes} bytes").into())
    }
}
