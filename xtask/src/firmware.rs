//! `cargo xtask firmware`: lints and builds the camera images, then runs them in emulators.

use crate::command::{self, cargo};
use crate::toolchain::Toolchain;
use crate::{Result, apt, root, runner, uf2};
use std::fs;
use std::path::PathBuf;

const FOR_EMULATORS: &str = "target/firmware";
const FOR_BOARDS: &str = "target/flash";

const VAB: (&str, &str) = ("CCD_VAB_MILLIVOLTS", "10000");

/// The firmware in `examples/NAME`, whose tests are in `tests/emulate-NAME`.
struct Board {
    name: &'static str,
    target: &'static str,
    /// If its boot loader takes UF2 files.
    uf2_family: Option<u32>,
    images: &'static [Image],
    /// Settings that the firmware requires at build time, as they suit the virtual sensor.
    settings: &'static [(&'static str, &'static str)],
    /// Features of the libraries that have code for this chip alone, which no host build sees.
    libraries: &'static str,
    /// Debian packages that the emulator needs.
    packages: &'static [&'static str],
}

/// One binary, with one choice of features.
struct Image {
    name: &'static str,
    source: Source,
    /// Added to the default ones.
    features: &'static str,
    /// The environment variable in which the emulator's tests get the path of the ELF file.
    variable: Option<&'static str>,
}

enum Source {
    /// The board's only binary, `camera-NAME`.
    Camera,
    /// One of its several binaries, which has the image's name.
    Binary,
    /// A package of its own in the board's folder, which has the image's name as its binary does.
    Package,
}

impl Image {
    const fn camera(
        name: &'static str,
        features: &'static str,
        variable: Option<&'static str>,
    ) -> Self {
        Self {
            name,
            source: Source::Camera,
            features,
            variable,
        }
    }

    const fn package(name: &'static str, variable: &'static str) -> Self {
        Self {
            source: Source::Package,
            ..Self::binary(name, variable)
        }
    }

    const fn binary(name: &'static str, variable: &'static str) -> Self {
        Self {
            name,
            source: Source::Binary,
            features: "",
            variable: Some(variable),
        }
    }
}

const BOARDS: &[Board] = &[
    Board {
        name: "rp2040",
        target: "thumbv6m-none-eabi",
        uf2_family: Some(0xE48B_FF56),
        images: &[
            Image::camera("kai-2020-usb", "", Some("CCD_RP2040_KAI_2020_USB")),
            Image::camera(
                "kai-2020-usb-pi-4",
                "pi-4-host",
                Some("CCD_RP2040_KAI_2020_PI_4"),
            ),
            Image::camera("kai-2020-uart", "uart", Some("CCD_RP2040_KAI_2020")),
            Image::camera("kai-4021-usb", "kai-4021", Some("CCD_RP2040_KAI_4021_USB")),
            Image::camera(
                "kai-11002-usb",
                "kai-11002",
                Some("CCD_RP2040_KAI_11002_USB"),
            ),
            Image::camera(
                "kaf-16801-usb",
                "kaf-16801",
                Some("CCD_RP2040_KAF_16801_USB"),
            ),
            Image::camera(
                "kaf-16801-uart",
                "kaf-16801,uart",
                Some("CCD_RP2040_KAF_16801"),
            ),
            Image::package("embassy-demo", "CCD_RP2040_EMBASSY"),
            Image::package("minimal", "CCD_RP2040_MINIMAL"),
        ],
        settings: &[VAB, ("CCD_SERIAL_NUMBER", "EMULATED-1")],
        libraries: "ccd-rescue/rp2040,ccd-rp2040/rp-hal",
        packages: &[],
    },
    Board {
        name: "rp2350",
        target: "thumbv8m.main-none-eabihf",
        uf2_family: Some(0xE48B_FF59),
        images: &[
            Image::binary("kai-2020", "CCD_RP2350_KAI_2020"),
            Image::binary("kai-4021", "CCD_RP2350_KAI_4021"),
            Image::binary("kai-11002", "CCD_RP2350_KAI_11002"),
            Image::binary("kai-08051", "CCD_RP2350_KAI_08051"),
            Image::binary("kai-16050", "CCD_RP2350_KAI_16050"),
            Image::binary("kaf-16801", "CCD_RP2350_KAF_16801"),
            Image::binary("kli-4104", "CCD_RP2350_KLI_4104"),
        ],
        settings: &[VAB],
        libraries: "ccd-rescue/rp2350,ccd-rp2040/rp-hal",
        packages: &[],
    },
    Board {
        name: "stm32",
        target: "thumbv7em-none-eabihf",
        uf2_family: None,
        images: &[
            Image::camera("kai-08051-usb", "", None),
            Image::camera("kai-08051-uart", "uart", Some("CCD_STM32_IMAGE")),
        ],
        settings: &[VAB, ("CCD_ORDERING_CODE", "KAI-08051-ABA-JD-BA")],
        libraries: "ccd-rescue/systick",
        packages: &["libunicorn2"],
    },
];

pub(crate) fn run(args: &[String]) -> Result {
    let mut boards = Vec::new();
    let mut emulate = true;
    for arg in args {
        match BOARDS.iter().find(|board| board.name == arg) {
            Some(board) => boards.push(board),
            None if arg == "--build-only" => emulate = false,
            None => {
                let names: Vec<_> = BOARDS.iter().map(|board| board.name).collect();
                return Err(format!("`{arg}` is not --build-only or one of {names:?}").into());
            }
        }
    }
    if boards.is_empty() {
        boards.extend(BOARDS);
    }
    for board in &boards {
        let toolchain = Toolchain::find(board.target)?;
        if emulate {
            board.lint(&toolchain)?;
            board.lint_libraries(&toolchain)?;
            board.build(&toolchain, FOR_EMULATORS, board.settings, |_| true)?;
        } else {
            // A real sensor's VAB has no default, so it must come from the caller's environment.
            board.build(&toolchain, FOR_BOARDS, &[], |_| true)?;
        }
    }
    if emulate {
        run_emulators(&boards)
    } else {
        Ok(())
    }
}

fn run_emulators(boards: &[&Board]) -> Result {
    let mut tests = cargo();
    tests.args(["test", "--locked", "--test", "firmware"]);
    // Chosen as a workspace, the packages get the features that the other tests were built with.
    let is_all = BOARDS
        .iter()
        .all(|known| boards.iter().any(|board| board.name == known.name));
    tests.args(is_all.then_some("--workspace"));
    for board in boards {
        apt::require(board.packages)?;
        tests.envs(board.variables());
        tests.args((!is_all).then(|| format!("--package=emulate-{}", board.name)));
    }
    command::run(&mut tests)
}

/// Builds for the emulators the images that `variables` name, and gives those variables' values.
pub(crate) fn build_images(variables: &[&str]) -> Result<Vec<(&'static str, PathBuf)>> {
    let is_wanted = |image: &Image| image.variable.is_some_and(|name| variables.contains(&name));
    let mut values = Vec::new();
    for board in BOARDS
        .iter()
        .filter(|board| board.images.iter().any(is_wanted))
    {
        let toolchain = Toolchain::find(board.target)?;
        board.build(&toolchain, FOR_EMULATORS, board.settings, is_wanted)?;
        values.extend(board.variables());
    }
    Ok(values)
}

impl Board {
    fn variables(&self) -> impl Iterator<Item = (&'static str, PathBuf)> {
        self.images
            .iter()
            .filter_map(|image| Some((image.variable?, self.elf(FOR_EMULATORS, image))))
    }

    fn folder(&self) -> String {
        format!("examples/{}", self.name)
    }

    fn binary(&self, image: &Image) -> String {
        match image.source {
            Source::Camera => format!("camera-{}", self.name),
            Source::Binary | Source::Package => image.name.into(),
        }
    }

    fn elf(&self, folder: &str, image: &Image) -> PathBuf {
        root().join(format!("{folder}/{}-{}.elf", self.name, image.name))
    }

    fn cargo(
        &self,
        toolchain: &Toolchain,
        subcommand: &str,
        image: &Image,
    ) -> std::process::Command {
        let mut cargo = toolchain.cargo(subcommand, &self.folder());
        cargo.args(["--locked", &format!("--features={}", image.features)]);
        cargo.args(["--bin", &self.binary(image)]);
        if let Source::Package = image.source {
            cargo.args(["--package", image.name]);
        }
        cargo
    }

    fn lint(&self, toolchain: &Toolchain) -> Result {
        command::run(
            cargo()
                .current_dir(root().join(self.folder()))
                .args(["fmt", "--check"]),
        )?;
        self.images.iter().try_for_each(|image| {
            command::run(
                self.cargo(toolchain, "clippy", image)
                    .envs(self.settings.iter().copied())
                    .args(["--", "--deny=warnings"]),
            )
        })
    }

    fn lint_libraries(&self, toolchain: &Toolchain) -> Result {
        let names = self
            .libraries
            .split(',')
            .flat_map(|it| it.split('/').next());
        command::run(
            toolchain
                .cargo("clippy", ".")
                .args(names.flat_map(|name| ["--package", name]))
                .args([
                    "--locked",
                    "--features",
                    self.libraries,
                    "--",
                    "--deny=warnings",
                ]),
        )
    }

    fn build(
        &self,
        toolchain: &Toolchain,
        folder: &str,
        settings: &[(&str, &str)],
        is_wanted: impl Fn(&Image) -> bool,
    ) -> Result {
        fs::create_dir_all(root().join(folder))?;
        for image in self.images.iter().filter(|image| is_wanted(image)) {
            command::run(
                self.cargo(toolchain, "build", image)
                    .envs(settings.iter().copied()),
            )?;
            let mut cargo_run = self.cargo(toolchain, "run", image);
            cargo_run.envs(settings.iter().copied());
            if folder == FOR_EMULATORS {
                runner::check(cargo_run)?;
            }
            let elf = fs::read(toolchain.artifact(&self.binary(image)))?;
            let path = self.elf(folder, image);
            if let Some(family) = self.uf2_family {
                fs::write(path.with_extension("uf2"), uf2::from_elf(&elf, family)?)?;
            }
            fs::write(&path, elf)?;
            eprintln!("wrote {}", path.display());
        }
        Ok(())
    }
}
