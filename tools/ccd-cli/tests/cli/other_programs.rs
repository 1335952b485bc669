//! Captures in the programs that astronomers reduce them with, with no header edited.

use crate::desk::{Desk, printed};
use serde_json::Value;
use std::path::Path;

/// Runs a script of `tests/files`, and returns the JSON that it prints.
pub(crate) fn python(desk: &Desk, script: &str, args: &str) -> Value {
    // `cargo xtask test` names a Python that has ccdproc; Debian's package is for its own.
    let debian = Some("/usr/bin/python3").filter(|path| Path::new(path).exists());
    let python = std::env::var("PYTHON").unwrap_or(debian.unwrap_or("python3").into());
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files");
    let mut command = desk.command(&python, "");
    command.arg(folder.join(script)).args(args.split(' '));
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", printed(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs ccdproc"]
fn ccdproc_reduces_each_output_to_the_electrons_of_the_scene() {
    let desk = Desk::new();
    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 1, 1).write_header().unwrap();
    writer.write_image_data(&[200]).unwrap();
    writer.finish().unwrap();
    desk.write("even.png", png);
    let readouts = [
        ("kai-2020 --overscan 16", (1200, 1600), 1),
        ("kai-2020 --outputs dual --overscan 16", (1200, 1600), 2),
        (
            "kai-08051 --outputs quad --roi 1600,1200,90,80",
            (80, 90),
            4,
        ),
    ];
    for (index, (readout, ..)) in readouts.iter().enumerate() {
        let options = "--full --scene even.png --seed 1";
        desk.json(&format!("capture {readout} {options} -o {index}.fits"), 0);
    }
    let reduced = python(&desk, "reduce.py", "0.fits 1.fits 2.fits");
    for (index, (readout, shape, outputs)) in readouts.into_iter().enumerate() {
        let result = &reduced[index];
        assert_eq!(result["shape"], serde_json::json!(shape));
        assert_eq!(result["pixels_of_outputs"], shape.0 * shape.1);
        // A fitted scene is at 80 % of these parts' 20,000 electrons; outputs differ in gain.
        let levels = result["electrons"].as_array().unwrap();
        assert_eq!(levels.len(), 1 + outputs);
        for level in levels {
            let share = level.as_f64().unwrap() / 16_000.0;
            assert!((share - 1.0).abs() < 0.1, "{readout}: {levels:?}");
        }
    }
}

#[test]
#[ignore = "needs Siril and astropy"]
fn siril_shows_red_as_red() {
    let desk = Desk::new();
    python(&desk, "colours.py", "write");
    std::fs::create_dir(desk.0.path().join("raw")).unwrap();
    let mut count = 0;
    for scene in ["bottom-up.fits", "top-down.fits"] {
        for window in ["0,0,32,32", "1,1,32,32", "0,0,32,33", "3,2,33,31 --full"] {
            count += 1;
            let options = format!("--scene {scene} --roi {window} -o raw/{count}.fits");
            desk.json(&format!("capture kai-2020-fba-cd-ba {options}"), 0);
        }
    }
    let script = "requires 1.0.0\ncd raw\nconvert colour -debayer -out=../out\n";
    desk.write("debayer.ssf", script);
    let mut siril = desk.command("siril-cli", "-s debayer.ssf -d");
    siril.arg(desk.0.path()).env("HOME", desk.0.path());
    let output = siril.output().unwrap();
    assert!(output.status.success(), "{}", printed(&output));
    assert_eq!(
        python(&desk, "colours.py", "read"),
        Value::from(vec!["red"; count])
    );
}
