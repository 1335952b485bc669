//! The program as a user runs it, with `--simulate`.
#![cfg(target_os = "linux")]

use afe_drivers::ad9979::{CdsGain, Config};
use afe_drivers::{Ad9979, Decibels};
use ccd_core::board::Afe;
use ccd_core::{Camera, Hertz, Millivolts, Outputs, Rail, Settings, Time, Voltages, Window};
use ccd_host::{Parts, picture};
use ccd_sim::{Bench, FrontEnd, Scene};
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_fpga-camera");
const KAI_2020: &str = "kai-2020 --simulate --gate-edge 200ns";
const WINDOW: &str = "--outputs dual --exposure 10ms --roi 0,596,1600,8";
const SAFE: &str = "the virtual sensor is powered down, and saw no rule broken";
const SER_HEADER: usize = 178;

/// A program that is ended if its test fails.
struct Running(Option<Child>);

impl Running {
    fn start(folder: &TempDir, program: impl AsRef<Path>, args: &str) -> Self {
        let mut command = Command::new(program.as_ref());
        command.current_dir(folder).args(args.split_whitespace());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(Some(command.spawn().unwrap()))
    }

    fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    fn signal(mut self, name: &str) -> Self {
        let kill = format!("kill -{name} {}", self.child().id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        self
    }

    /// All that it printed, once it has ended with `status`.
    #[track_caller]
    fn end(mut self, status: i32) -> String {
        let output: Output = self.0.take().unwrap().wait_with_output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{printed}");
        printed
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = (child.kill(), child.wait());
        }
    }
}

fn settings() -> Settings {
    Settings::new()
        .with_outputs(Outputs::Dual)
        .with_exposure(Time::from_millis(10))
}

/// The rows that a KAI-2020 gives on the simulator's own clock driver, with no FPGA.
fn expected(settings: Settings) -> Vec<Vec<u16>> {
    let (part, rate) = (
        Parts::built_in().find("kai-2020").unwrap(),
        Hertz::from_mhz(40),
    );
    let white = part.datasheet().performance().full_well();
    let bench = Bench::builder(*part.model().unwrap())
        .front_end(FrontEnd::ad9979(2, rate))
        .tick(rate)
        .gate_edge(Time::from_nanos(200))
        .scene(Scene::test_chart(white, Time::from_millis(20)))
        .ideal();
    let bench = bench.build().unwrap();
    let config = Config::new(rate).with_gain(CdsGain::Minus3Db, Decibels::from_thousandths(6_000));
    let chips = [0, 1].map(|chip| Ad9979::new(bench.spi(chip), bench.delay(), config));
    rows((bench, chips), &part, settings)
}

fn rows(
    (bench, chips): (Bench, impl Afe),
    part: &ccd_host::Part,
    settings: Settings,
) -> Vec<Vec<u16>> {
    let power = Voltages::nominal(part.sensor()).with(Rail::Sub, Millivolts::new(12_000));
    let board = (bench.rails(), bench.clocks(), chips);
    let mut camera = Camera::new(board, power.check().unwrap(), vec![0; 9_000]);
    camera.configure(&settings).unwrap();
    camera.power_up().unwrap();
    camera.start().unwrap();
    let mut rows = Vec::new();
    while let Some(line) = camera.next_line().unwrap() {
        rows.push(line.pixels().to_vec());
    }
    let pixels = rows.iter().flatten();
    assert!(pixels.clone().max().unwrap() - pixels.min().unwrap() > 2_000);
    rows
}

fn expected_window() -> Vec<Vec<u16>> {
    expected(settings().with_window(Window::new(0, 596, 1600, 8)))
}

/// The frames of a SER file, each from its last row, which is the sensor's first.
fn ser_frames(path: &Path) -> Vec<Vec<Vec<u16>>> {
    let bytes = fs::read(path).unwrap();
    let number = |at: usize| u32::from_le_bytes(bytes[at..][..4].try_into().unwrap()) as usize;
    let (width, height, frames) = (number(26), number(30), number(38));
    assert_eq!(bytes.len(), SER_HEADER + frames * (2 * width * height + 8));
    let words = bytes[SER_HEADER..].as_chunks().0.iter();
    let pixels: Vec<_> = words.map(|&word| u16::from_le_bytes(word)).collect();
    let frames = pixels.chunks(width * height).take(frames);
    let rows = |frame: &[u16]| frame.rchunks(width).map(<[u16]>::to_vec).collect();
    frames.map(rows).collect()
}

fn fits_rows(path: &Path) -> Vec<Vec<u16>> {
    let picture = picture::read(path).unwrap();
    let row = |y| picture.row(0, y).iter().map(|&it| it as u16).collect();
    (0..picture.shape().height()).map(row).collect()
}

#[test]
fn whole_frames_are_recorded_at_the_rated_speed() {
    let folder = TempDir::new().unwrap();
    let args = "record --outputs dual --exposure 10ms --overlap --count 3 --out run.ser";
    let printed = Running::start(&folder, PROGRAM, &format!("{KAI_2020} {args}")).end(0);
    assert!(printed.contains(SAFE), "{printed}");
    let rate = printed
        .strip_prefix("saved 3 frames, taken at ")
        .expect(&printed);
    assert!(rate[..5].parse::<f64>().unwrap() >= 32.8, "{printed}");
    let frames = ser_frames(&folder.path().join("run.ser"));
    assert!(frames == vec![expected(settings().with_overlap()); 3]);
}

#[test]
fn ctrl_c_powers_down_in_order_and_keeps_the_whole_frames() {
    let folder = TempDir::new().unwrap();
    let args = format!("{KAI_2020} record {WINDOW} --out run.fits");
    let mut camera = Running::start(&folder, PROGRAM, &args);
    let (first, start) = (folder.path().join("run-0001.fits"), Instant::now());
    while !first.exists() && camera.child().try_wait().unwrap().is_none() {
        assert!(start.elapsed() < Duration::from_secs(600));
        std::thread::sleep(Duration::from_millis(10));
    }
    let printed = camera.signal("INT").end(0);
    let files: Vec<_> = fs::read_dir(&folder).unwrap().collect();
    assert!(printed.contains(SAFE), "{printed}");
    assert!(printed.starts_with(&format!("saved {} frame", files.len())));
    let expected = expected_window();
    for file in files {
        assert!(fits_rows(&file.unwrap().path()) == expected);
    }
}

#[test]
fn ccd_captures_through_the_pseudo_terminal() {
    let ccd = Path::new(PROGRAM).with_file_name("ccd");
    assert!(ccd.exists(), "run `cargo build -p ccd-cli` first");
    let folder = TempDir::new().unwrap();
    let mut camera = Running::start(&folder, PROGRAM, &format!("{KAI_2020} serve --link camera"));
    let mut port = String::new();
    let mut printed = BufReader::new(camera.child().stdout.as_mut().unwrap());
    printed.read_line(&mut port).unwrap();
    assert_eq!(port, "camera\n");

    let expected = expected_window();
    for name in ["first.fits", "second.fits"] {
        let args = format!("capture --port ./camera {WINDOW} --out {name}");
        Running::start(&folder, &ccd, &args).end(0);
        assert!(fits_rows(&folder.path().join(name)) == expected);
    }
    assert!(camera.signal("TERM").end(0).contains(SAFE));
    assert!(!folder.path().join("camera").is_symlink());
}

#[test]
fn a_linear_sensor_gives_a_scan() {
    let folder = TempDir::new().unwrap();
    let args = "kli-4104 --simulate record --lines 8 --out scan.fits";
    assert!(Running::start(&folder, PROGRAM, args).end(0).contains(SAFE));
    let shape = picture::read(&folder.path().join("scan.fits"))
        .unwrap()
        .shape();
    assert_eq!(shape, picture::Shape::rgb(4_080, 8));
}

#[test]
fn a_refusal_names_its_cause() {
    let folder = TempDir::new().unwrap();
    for (args, cause) in [
        ("kai-2020 --gate-edge 1us serve", "--vab"),
        ("kai-2020 --gate-edge 1us --vab 30000 serve", "30"),
        (
            "kai-2020 --gate-edge 1us --vab 12000 --converters ./spi serve",
            "./spi.0",
        ),
        (
            "kai-2020 --simulate record --outputs quad --out run.ser",
            "quad",
        ),
        (
            "kai-2020 --simulate record --out nowhere/run.ser",
            "nowhere/run.ser",
        ),
    ] {
        let printed = Running::start(&folder, PROGRAM, args).end(1);
        assert!(printed.to_lowercase().contains(cause), "{args}: {printed}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
