//! By default probe-rs halts the core on a hard fault, before its handler can power the sensor down.

use std::fs;
use std::path::Path;

#[test]
fn no_example_lets_the_probe_halt_a_faulted_camera() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let configurations = fs::read_dir(examples).unwrap().filter_map(|entry| {
        fs::read_to_string(entry.unwrap().path().join(".cargo/config.toml")).ok()
    });
    let text: String = configurations.collect();
    let runners = Vec::from_iter(text.lines().filter(|line| line.contains("probe-rs run")));
    assert!(runners.len() >= 2);
    for runner in runners {
        for flag in ["--no-catch-hardfault", "--no-catch-reset"] {
            assert!(runner.contains(flag), "{runner} lacks {flag}");
        }
    }
}
