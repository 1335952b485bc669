//! A copy of the netlists, which a test may spoil before it is simulated.

use super::trace::Trace;
use super::{Corner, Report, in_repository, nanos, value};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};
use tempfile::TempDir;

/// Seconds after which ngspice is taken to be stuck. The longest run needs about three.
const PATIENCE: &str = "300";

pub(crate) struct Circuit {
    copy: TempDir,
    /// The netlist's folder in the copy, which is named for its sensor.
    folder: &'static str,
    netlist: String,
}

impl Circuit {
    /// `examples/circuits/FOLDER/NAME.cir`.
    pub(crate) fn new(folder: &'static str, name: &str, corner: Corner) -> Self {
        // Shown if the test fails.
        println!("{folder}/{name}.cir, {corner:?}");
        let copy = TempDir::new().unwrap();
        copy_netlists(&in_repository("examples/circuits"), copy.path());
        let circuit = Self {
            copy,
            folder,
            netlist: format!("{name}.cir"),
        };
        let worst = u8::from(corner == Corner::Worst);
        circuit.replacing("common.inc", "worst=0", &format!("worst={worst}"))
    }

    /// A netlist of these `lines`, which may use every part.
    pub(crate) fn of_lines(lines: &str, corner: Corner) -> Self {
        let text = format!("A test bench\n.include common.inc\n{lines}\n.end\n");
        Self::of_text(".", &text, corner)
    }

    pub(crate) fn of_text(folder: &'static str, text: &str, corner: Corner) -> Self {
        let circuit = Self::new(folder, "bench", corner);
        fs::write(circuit.here().join(&circuit.netlist), text).unwrap();
        circuit
    }

    /// Has `ccd wave` write `clocks.cir`.
    pub(crate) fn with_clocks(self, options: &str) -> Self {
        let words = format!("wave {} {options} --out clocks.cir", self.folder);
        let output = ccd(&self.here(), &words);
        assert!(output.status.success(), "ccd {words}: {output:?}");
        self
    }

    /// Changes a parameter of the netlist, of the sensor's values, or of the shared ones.
    pub(crate) fn with(self, name: &str, value: impl ToString) -> Self {
        let start = format!(".param {name}=");
        let files = [
            self.here().join(&self.netlist),
            self.here().join("values.inc"),
            self.copy.path().join("shared-values.inc"),
        ];
        let found = files.iter().find_map(|file| {
            let text = fs::read_to_string(file).ok()?;
            let line = text.lines().find(|line| line.starts_with(&start))?;
            Some((file, line.to_owned()))
        });
        let (file, line) = found.unwrap_or_else(|| panic!("there is no parameter {name}"));
        self.replacing(file, &line, &(start + &value.to_string()))
    }

    /// Takes out the part whose line begins with `start`.
    pub(crate) fn without(self, file: &str, start: &str) -> Self {
        self.replacing(file, &format!("\n{start} "), "\n* ")
    }

    pub(crate) fn replacing(self, file: impl AsRef<Path>, old: &str, new: &str) -> Self {
        let path = self.copy.path().join(file);
        let text = fs::read_to_string(&path).unwrap();
        assert_eq!(text.matches(old).count(), 1, "`{old}` in {path:?}");
        fs::write(path, text.replace(old, new)).unwrap();
        self
    }

    pub(crate) fn simulate(self) -> Run {
        let output = Command::new("timeout")
            .args([PATIENCE, "ngspice", "-n", "-b", "-r", "out.raw"])
            .arg(&self.netlist)
            .current_dir(self.here())
            .output()
            .unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "ngspice: {}\n{log}", output.status);
        Run {
            trace: Trace::read(&self.here().join("out.raw")),
            circuit: self,
        }
    }

    fn here(&self) -> PathBuf {
        self.copy.path().join(self.folder)
    }
}

/// A circuit that has been simulated.
pub(crate) struct Run {
    circuit: Circuit,
    trace: Trace,
}

impl Run {
    /// What `ccd check --socket` makes of it.
    pub(crate) fn check(&self, options: &str) -> Report {
        let sensor = self.circuit.folder;
        let words = format!("check {sensor} out.raw --socket --json {options}");
        Report::new(&ccd(&self.circuit.here(), &words))
    }

    /// It passes with no `--gate-edge` and with the measured one, which the plan had allowed for.
    #[track_caller]
    pub(crate) fn assert_passes_with_its_edge(&self, rules: &str) {
        let report = self.check("");
        report.assert_passes(rules);
        let (edge, stated) = (report.slowest_edge(), value(self.circuit.folder, "Tedge"));
        assert!(edge <= stated, "an edge takes {edge} s");
        let report = self.check(&format!("--gate-edge {}", nanos(edge)));
        report.assert_passes(rules);
    }
}

impl Deref for Run {
    type Target = Trace;

    fn deref(&self) -> &Trace {
        &self.trace
    }
}

pub(crate) fn ccd(folder: &Path, words: &str) -> Output {
    let program = env::var_os("CCD").expect("`cargo xtask circuits` names the program in CCD");
    Command::new(program)
        .args(words.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap()
}

/// Leaves out what a user's own runs have left there.
fn copy_netlists(from: &Path, to: &Path) {
    for entry in fs::read_dir(from).unwrap() {
        let path = entry.unwrap().path();
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            fs::create_dir(&copy).unwrap();
            copy_netlists(&path, &copy);
        } else if path.extension().is_some_and(|it| it != "raw") && !path.ends_with("clocks.cir") {
            fs::copy(path, copy).unwrap();
        }
    }
}
