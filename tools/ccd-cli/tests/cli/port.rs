//! `ccd capture --port` over a pseudo-terminal, against the firmware's camera loop on the virtual board.

#[path = "../../src/commands/capture/serial.rs"]
mod serial;

use crate::desk::Desk;
use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::{Electrons, Millivolts, Rail, Time, Voltages};
use ccd_link::{Camera, Ending, Nanovolts};
use ccd_sim::{Bench, FrontEnd, Model, Scene};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use serial::Serial;
use serialport::{SerialPort, TTYPort};
use std::collections::BTreeMap;
use std::process::{Command, Output};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

/// The camera's end, which can spoil a byte and be unplugged.
struct Cable<'a> {
    serial: Serial,
    spoils_in: Option<usize>,
    unplugged: &'a AtomicBool,
}

impl ErrorType for Cable<'_> {
    type Error = io::Error;
}

impl ReadReady for Cable<'_> {
    fn read_ready(&mut self) -> io::Result<bool> {
        if self.unplugged.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::NotConnected.into());
        }
        self.serial.read_ready()
    }
}

impl Read for Cable<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.serial.read(bytes)
    }
}

impl WriteReady for Cable<'_> {
    fn write_ready(&mut self) -> io::Result<bool> {
        self.serial.write_ready()
    }
}

impl Write for Cable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = match self.spoils_in {
            Some(0) => self.serial.write(&[bytes[0] ^ 0x40])?,
            Some(left) => self.serial.write(&bytes[..left.min(bytes.len())])?,
            None => self.serial.write(bytes)?,
        };
        self.spoils_in = self.spoils_in.and_then(|left| left.checked_sub(count));
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.serial.flush()
    }
}

/// Runs `command` against a KAI-2020 camera that has the scene and gain of the virtual board's.
fn on_camera(mut command: Command, spoils_in: Option<usize>) -> (Output, Ending) {
    let chart = Scene::test_chart(Electrons::new(16_000), Time::from_millis(10));
    let bench = Bench::builder(Model::KAI_2020)
        .front_end(FrontEnd::ad9826(2))
        .scene(chart)
        .ideal()
        .build()
        .unwrap();
    let config = Config::new(Inputs::Red).with_gain(Input::Red, Gain::from_thousandths(6_000));
    let mut board = (
        bench.rails(),
        bench.clocks(),
        [0, 1].map(|chip| Ad9826::new(bench.spi(chip), config)),
    );
    let power = Voltages::nominal(&ccd_kai::KAI_2020)
        .with(Rail::Sub, Millivolts::new(12_000))
        .check()
        .unwrap();

    let ((camera_end, host_end), unplugged) = (TTYPort::pair().unwrap(), &AtomicBool::new(false));
    let cable = Cable {
        serial: Serial::new(Box::new(camera_end), Duration::ZERO),
        spoils_in,
        unplugged,
    };
    let outcome = thread::scope(|scope| {
        let camera = scope.spawn(move || {
            // A slow clock, so that a busy machine does not look like a host that has left.
            let (start, mut buffer) = (Instant::now(), [0; 5_000]);
            let watch = || (start.elapsed().as_millis() / 10) as u32;
            // 4 V in 16 bits, behind a gain of 6.
            Camera::new(cable, watch, &mut buffer, Nanovolts::new(10_173)).serve(&mut board, &power)
        });
        let output = command.args(["--port", &host_end.name().unwrap()]).output();
        unplugged.store(true, Ordering::Relaxed);
        (output.unwrap(), camera.join().unwrap())
    });
    assert_eq!(bench.violations(), []);
    assert_eq!(bench.voltage(Rail::Esd), Millivolts::ZERO);
    outcome
}

fn assert_exit(output: &Output, status: i32, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && message.contains(words),
        "{}: {message}",
        output.status
    );
}

/// The same capture through the port and on the virtual board.
fn both_ways(words: &str, name: &str) -> [Vec<u8>; 2] {
    let (desk, words) = (Desk::new(), format!("capture {words} --out {name}"));
    let file = || fs::read(desk.0.path().join(name)).unwrap();
    let (output, ending) = on_camera(desk.ccd(&words), None);
    assert_exit(&output, 0, "");
    assert_eq!(ending, Ending::Released);
    let through_port = file();
    desk.json(&format!("{words} --ideal --afe ad9826"), 0);
    [through_port, file()]
}

fn cards_and_data(fits: &[u8]) -> (BTreeMap<String, String>, &[u8]) {
    let cards = fits
        .chunks(80)
        .map(String::from_utf8_lossy)
        .take_while(|card| card.trim_end() != "END");
    let value = |card: &str| card[10..].split(" /").next().unwrap().trim().to_owned();
    let cards: Vec<_> = cards
        .map(|card| (card[..8].trim().to_owned(), value(&card)))
        .collect();
    let data = &fits[(80 * cards.len() + 80).next_multiple_of(2_880)..];
    (cards.into_iter().collect(), data)
}

#[test]
fn a_camera_gives_the_fits_file_that_the_virtual_board_does() {
    for words in [
        "kai-2020",
        "kai-2020 --outputs dual --roi 700,500,200,40 --full --overscan 8",
    ] {
        let [ours, theirs] = both_ways(words, "frame.fits");
        let ((mut our_cards, our_data), (mut their_cards, their_data)) =
            (cards_and_data(&ours), cards_and_data(&theirs));
        assert!(
            our_data == their_data && our_data.windows(4).any(|pixels| pixels[..2] != pixels[2..])
        );

        let gains = [&mut our_cards, &mut their_cards]
            .map(|cards| cards.remove("EGAIN").unwrap().parse::<f64>().unwrap());
        assert!((gains[0] / gains[1] - 1.0).abs() < 1e-4, "{gains:?}");
        their_cards.remove("AFE");
        their_cards.insert("SIMULATE".into(), "F".into());
        assert_eq!(our_cards, their_cards);
    }
}

#[test]
fn a_camera_gives_the_png_file_that_the_virtual_board_does() {
    let [ours, theirs] = both_ways("kai-2020 --roi 600,400,300,100", "frame.png").map(|file| {
        let mut pixels = vec![0; 2 * 300 * 100];
        png::Decoder::new(io::Cursor::new(file))
            .read_info()
            .unwrap()
            .next_frame(&mut pixels)
            .unwrap();
        pixels
    });
    assert!(ours == theirs && ours.contains(&0) && ours.contains(&0xFF));
}

#[test]
fn a_failure_names_its_cause_and_keeps_the_old_file() {
    let desk = Desk::new();
    desk.write("frame.fits", "old");
    let cases = [
        ("kai-08051", None, 2, "has a KAI-2020, not a KAI-08051"),
        ("kai-2020 --pixel-rate 40MHz", None, 1, "12.5 MHz"),
        ("kai-2020 --roi 0,0,1600,40", Some(20_000), 1, "damaged"),
    ];
    for (words, spoils_in, status, cause) in cases {
        let command = desk.ccd(&format!("capture {words} --out frame.fits"));
        assert_exit(&on_camera(command, spoils_in).0, status, cause);
        assert_eq!(desk.read("frame.fits"), "old");
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
    }
}

#[test]
fn a_port_that_is_missing_or_mute_or_comes_with_a_scene_is_refused() {
    let desk = Desk::new();
    desk.write("plain", "old");
    let (_far_end, near_end) = TTYPort::pair().unwrap();
    let mute = &*near_end.name().unwrap();
    let cases = [
        ("missing", "", 2, "cannot open"),
        ("plain", "", 2, "cannot open"),
        (mute, "--ideal", 2, "--ideal"),
        (mute, "--afe ad9826", 2, "--afe"),
        (mute, "", 1, "does not answer"),
    ];
    for (port, words, status, cause) in cases {
        let mut command = desk.ccd(&format!(
            "capture kai-2020 --out a.fits --port {port} {words}"
        ));
        assert_exit(&command.output().unwrap(), status, cause);
    }
    assert_eq!(desk.read("plain"), "old");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}
