//! `ccd diagnose`, on the simulator with each fault wired in.

use std::fs;

use afe_drivers::{Ad9979, ad9979};
use ccd_core::{Clock, Electrons, Hertz, Levels, Outputs, Settings, Time, Window};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Model, Scene};
use serde_json::{Value, json};

use super::planted::{read_out, shoot};
use super::{Desk, Image, assert_says};

/// A band of whole rows across the middle of a KAI-2020.
const BAND: &str = "--roi 0,500,1600,200";

/// A capture, as its header and its counts.
#[derive(Clone)]
struct Frame {
    sensor: &'static str,
    header: Vec<u8>,
    width: usize,
    counts: Vec<u16>,
}

impl Frame {
    fn capture(desk: &Desk, sensor: &'static str, options: &str) -> Self {
        let report = desk.json(
            &format!("capture {sensor} --full --seed 1 -o f.fits {options}"),
            0,
        );
        let [width, height] = ["width", "height"].map(|key| report[key].as_u64().unwrap() as usize);
        let mut header = fs::read(desk.0.path().join("f.fits")).unwrap();
        let data = header.split_off(header.len() - (2 * width * height).next_multiple_of(2880));
        let words = data.as_chunks().0.iter().take(width * height);
        let counts = words
            .map(|&word| u16::from_be_bytes(word) ^ 0x8000)
            .collect();
        Self {
            sensor,
            header,
            width,
            counts,
        }
    }

    fn with_lines(&self, change: impl Fn(&mut [u16])) -> Self {
        let mut frame = self.clone();
        frame.counts.chunks_mut(self.width).for_each(change);
        frame
    }

    /// As a bus would deliver it that does this to each word.
    fn through(&self, bus: impl Fn(u16) -> u16) -> Self {
        self.with_lines(|line| line.iter_mut().for_each(|count| *count = bus(*count)))
    }

    #[track_caller]
    fn diagnose(&self, desk: &Desk, symptoms: &[&str]) -> Value {
        let data = self
            .counts
            .iter()
            .flat_map(|count| (count ^ 0x8000).to_be_bytes());
        desk.write(
            "f.fits",
            self.header.iter().copied().chain(data).collect::<Vec<_>>(),
        );
        diagnose(desk, self.sensor, symptoms)
    }
}

#[track_caller]
fn diagnose(desk: &Desk, sensor: &str, symptoms: &[&str]) -> Value {
    let status = i32::from(!symptoms.is_empty());
    let report = desk.json(&format!("diagnose {sensor} f.fits"), status);
    let findings = report["findings"].as_array().unwrap();
    let found: Vec<_> = findings.iter().map(|it| &it["symptom"]).collect();
    assert_eq!(found, symptoms, "{report:#}");
    report
}

fn even_scene(desk: &Desk, colour: [f32; 3]) -> &'static str {
    let counts = colour.to_vec();
    Image {
        axes: vec![1, 1, 3],
        counts,
    }
    .save(desk, "even.fits", "");
    "--scene even.fits"
}

#[test]
fn good_noisy_frames_show_nothing() {
    let desk = Desk::new();
    let even = even_scene(&desk, [1.0; 3]);
    for (sensor, options, outputs) in [
        ("kai-2020", String::new(), 1),
        (
            "kai-2020",
            "--outputs dual --afe ad9826 --overscan 8".into(),
            2,
        ),
        ("kai-2020", format!("{BAND} --outputs dual --ideal"), 2),
        (
            "kai-2020",
            format!("{BAND} --outputs dual --light 3 {even}"),
            2,
        ),
        (
            "kai-2020",
            format!("{BAND} --light 0.02 --exposure 5s {even}"),
            1,
        ),
        ("kai-2020", "--outputs dual --roi 0,0,1600,300".into(), 2),
        ("kai-2020-fba-cd-ba", format!("{BAND} --outputs dual"), 2),
        (
            "kai-08051-qxa-jd-ba",
            "--outputs quad --roi 1300,1136,700,200".into(),
            4,
        ),
        ("kaf-16801", "--roi 0,0,4096,64".into(), 1),
        ("kli-4104", format!("--channels both --lines 32 {even}"), 7),
    ] {
        desk.json(
            &format!("capture {sensor} --full --seed 2 -o f.fits {options}"),
            0,
        );
        let report = diagnose(&desk, sensor, &[]);
        assert_eq!(
            report["column_shift"],
            json!(vec![0; outputs]),
            "{sensor} {options}"
        );
    }
}

#[test]
fn each_output_is_early_or_late_by_itself() {
    let desk = Desk::new();
    let dual = Frame::capture(&desk, "kai-2020", &format!("{BAND} --outputs dual"));
    // The right output's words run from the right.
    let shifted = dual.with_lines(|line| {
        line[..824].rotate_right(3);
        line[824..].rotate_right(1);
    });
    let report = shifted.diagnose(&desk, &["column_shift"; 2]);
    assert_eq!(report["column_shift"], json!([3, -1]));
    assert_says(&report["findings"][1], "VOUTR lies 1 column early");

    let red = format!("{BAND} {}", even_scene(&desk, [1.0, 0.2, 0.1]));
    let single = Frame::capture(&desk, "kai-2020-fba-cd-ba", &red);
    for late in [-6isize, -1, 1, 2, 17] {
        let shifted = single.with_lines(|line| line.rotate_right(late.rem_euclid(1644) as usize));
        let report = shifted.diagnose(&desk, &["column_shift"]);
        assert_eq!(report["column_shift"], json!([late]));
    }
    let pure = format!(
        "{BAND} --outputs dual {}",
        even_scene(&desk, [1.0, 0.0, 0.0])
    );
    let pure = Frame::capture(&desk, "kai-2020-fba-cd-ba", &pure);
    assert_eq!(pure.diagnose(&desk, &[])["column_shift"], json!([0, 0]));
    let mirrored = dual.with_lines(|line| line[824..].reverse());
    assert_says(&mirrored.diagnose(&desk, &["wrong_way"]), "mirrored");
}

#[test]
fn a_dark_border_of_the_scene_is_no_shift() {
    let desk = Desk::new();
    let frame = Frame::capture(&desk, "kai-2020", BAND);
    let bordered = frame.with_lines(|line| line.copy_within(6..16, 24));
    assert_eq!(bordered.diagnose(&desk, &[])["column_shift"], json!([0]));
}

#[test]
fn faults_of_the_data_bus() {
    let desk = Desk::new();
    let frame = Frame::capture(&desk, "kai-2020", &format!("{BAND} --afe ad9826"));
    frame
        .through(u16::swap_bytes)
        .diagnose(&desk, &["swapped_bytes"]);
    assert_says(
        &frame
            .through(u16::reverse_bits)
            .diagnose(&desk, &["swapped_bits"]),
        "reverse",
    );
    for bit in [0, 3, 7, 10, 13, 15] {
        let report = frame
            .through(|it| it | 1 << bit)
            .diagnose(&desk, &["stuck_bit"]);
        assert_says(&report, &format!("bit {bit} of VOUTL is stuck at 1"));
    }
    for bit in [1, 5, 12] {
        let report = frame
            .through(|it| it & !(1 << bit))
            .diagnose(&desk, &["stuck_bit"]);
        assert_says(&report, &format!("bit {bit} of VOUTL is stuck at 0"));
    }
    for (low, high) in [(0, 9), (2, 7), (5, 6), (8, 9), (4, 14), (12, 13)] {
        let bus = |it: u16| {
            it & !(1 << low | 1 << high) | (it >> low & 1) << high | (it >> high & 1) << low
        };
        let report = frame.through(bus).diagnose(&desk, &["swapped_bits"]);
        assert_says(&report, &format!("bits {low} and {high} "));
    }
}

#[test]
fn clipped_black_and_steps_between_outputs() {
    let desk = Desk::new();
    let frame = Frame::capture(&desk, "kai-2020", "--outputs dual");
    let black = frame.counts[10];
    frame
        .through(|it| it.saturating_sub(black))
        .diagnose(&desk, &["black_clipped"; 2]);
    let on_the_right = |change: &dyn Fn(u16) -> u16| {
        frame.with_lines(|line| line[824..].iter_mut().for_each(|it| *it = change(*it)))
    };
    on_the_right(&|it| it + 300).diagnose(&desk, &["offset_step"]);
    let weaker = |it: u16| (0.75 * f32::from(it) + 0.25 * f32::from(black)) as u16;
    assert_says(
        &on_the_right(&weaker).diagnose(&desk, &["gain_step"]),
        "VOUTR has -2",
    );
}

#[test]
fn a_red_target_gives_the_filters_phase() {
    let desk = Desk::new();
    let red = even_scene(&desk, [1.0, 0.1, 0.05]);
    for (sensor, window, phase) in [
        ("kai-2020-fba-cd-ba", "3,1,64,33", "1,0"),
        ("kai-2020-fba-cd-ba", "0,0,64,32", "1,1"),
        ("kai-08051-qxa-jd-ba", "2,1,64,32", "1,2,mirrored"),
    ] {
        let options = format!("{red} --roi {window}");
        let mut frame = Frame::capture(&desk, sensor, &format!("{options} --filter-phase {phase}"));
        let found = frame.diagnose(&desk, &[])["filter_phase"].take();
        // The same sensor, read by someone who does not know its phase.
        frame.header = Frame::capture(&desk, sensor, &options).header;
        assert_says(
            &frame.diagnose(&desk, &["filter_phase"]),
            &format!("--filter-phase {}", found.as_str().unwrap()),
        );
        let told = format!("{options} --filter-phase {}", found.as_str().unwrap());
        assert_eq!(Frame::capture(&desk, sensor, &told).counts, frame.counts);
    }
}

#[test]
fn an_ad9979_whose_first_word_is_not_the_drivers() {
    let (desk, time, rate) = (Desk::new(), Time::from_millis(10), Hertz::from_mhz(20));
    let settings = Settings::new()
        .with_outputs(Outputs::Dual)
        .with_exposure(time)
        .with_pixel_rate(rate);
    let settings = settings
        .with_window(Window::new(0, 0, 1600, 32))
        .with_margins();
    for (word, late) in [(16, -1), (18, 1)] {
        let bench = Bench::builder(Model::KAI_2020).scene(Scene::flat(Electrons::new(9_000), time));
        let bench = bench
            .front_end(FrontEnd::ad9979(2, rate).first_word(word))
            .build()
            .unwrap();
        let chips =
            [0, 1].map(|n| Ad9979::new(bench.spi(n), bench.delay(), ad9979::Config::new(rate)));
        let images = read_out(&ccd_kai::KAI_2020, settings, &bench, chips, |levels| levels);
        images[0].save(&desk, "f.fits", "OUTPUTS='dual';DATASEC='[25:1624,1:32]'");
        let report = diagnose(&desk, "kai-2020", &["column_shift"; 2]);
        assert_eq!(report["column_shift"], json!([late, late]));
    }
}

fn swap(levels: Levels, first: Clock, second: Clock) -> Levels {
    (levels.with(first, levels.contains(second))).with(second, levels.contains(first))
}

#[test]
fn halves_that_move_the_wrong_way() {
    type Wiring = fn(Levels) -> Levels;
    let barriers: Wiring = |levels| swap(levels, Clock::H1BR, Clock::H2BR);
    let top: Wiring = |levels| swap(levels, Clock::V2T, Clock::V4T);
    let usual: fn(BenchBuilder) -> BenchBuilder = |bench| bench;
    let cases: [(_, Wiring, _, _, _); 6] = [
        (
            Outputs::Single,
            barriers,
            usual,
            "wrong_way",
            "H1BR and H2BR",
        ),
        (Outputs::Dual, barriers, usual, "wrong_way", "H1BR and H2BR"),
        (Outputs::Single, top, usual, "wrong_way", "V2T and V4T"),
        (Outputs::Quad, top, usual, "wrong_way", "V2T and V4T"),
        (
            Outputs::Single,
            |it| it,
            BenchBuilder::ascending_phases,
            "phase_order",
            "ASCENDING",
        ),
        (
            Outputs::Quad,
            |it| it,
            BenchBuilder::ascending_phases,
            "phase_order",
            "ASCENDING",
        ),
    ];
    let (desk, time) = (Desk::new(), Time::from_millis(10));
    for (outputs, wiring, build, symptom, words) in cases {
        let window = Window::new(0, 1136, 3296, 200);
        let settings = Settings::new().with_outputs(outputs).with_exposure(time);
        let settings = settings.with_window(window).with_margins();
        let bench =
            Bench::builder(Model::KAI_08051).scene(Scene::flat(Electrons::new(5_000), time));
        let images = shoot::<4>(&ccd_kai::KAI_08051, settings, build(bench), wiring);
        let cards = format!("OUTPUTS='{outputs}';YORGSUBF=1136;DATASEC='[46:3341,1:200]'");
        images[0].save(&desk, "f.fits", &cards);
        assert_says(&diagnose(&desk, "kai-08051", &[symptom]), words);
    }
}

#[test]
fn a_frame_that_cannot_show_anything_is_refused_or_named() {
    let desk = Desk::new();
    for (options, sensor, words) in [
        ("", "kai-2020", "--full"),
        ("--full --bin 2x2", "kai-2020", "binned"),
        ("--full", "kai-08051", "not a KAI-08051"),
    ] {
        desk.json(
            &format!("capture kai-2020 --roi 0,0,64,64 -o f.fits {options}"),
            0,
        );
        assert_says(
            &desk.json(&format!("diagnose {sensor} f.fits"), 2)["error"],
            words,
        );
    }
    desk.json(
        "capture kai-2020 --roi 0,0,64,64 -o f.fits --full --light 0",
        0,
    );
    assert_eq!(
        diagnose(&desk, "kai-2020", &["no_picture"])["column_shift"],
        json!([null])
    );
}

impl Frame {
    /// As if the capture, which counts bytes and knows no lines, had lost some or taken them twice.
    fn slipped(&self, (x, y): (usize, usize), extra: isize) -> Self {
        let mut bytes: Vec<_> = self.counts.iter().flat_map(|it| it.to_be_bytes()).collect();
        let (at, size) = (2 * (y * self.width + x), extra.unsigned_abs());
        match extra {
            ..0 => bytes[at..].rotate_left(size),
            _ => {
                let end = bytes.len() - size;
                bytes.copy_within(at..end, at + size);
            }
        }
        let words = bytes.as_chunks().0.iter();
        Self {
            counts: words.map(|&word| u16::from_be_bytes(word)).collect(),
            ..self.clone()
        }
    }
}

#[test]
fn data_that_is_lost_or_doubled_is_found_in_its_row() {
    let desk = Desk::new();
    let even = even_scene(&desk, [1.0, 0.2, 0.1]);
    for (sensor, options) in [
        ("kai-2020", format!("--ideal {even}")),
        ("kai-2020", "--afe ad9826 --overscan 8".into()),
        ("kai-2020-fba-cd-ba", even.into()),
    ] {
        let frame = Frame::capture(&desk, sensor, &format!("--roi 0,0,1600,120 {options}"));
        for (row, extra, words) in [
            (1, -1, "a byte"),
            (20, 1, "a byte"),
            (100, -1, "a byte"),
            (30, -2, "1 word is lost"),
            (90, 2, "1 word too many"),
            (60, -64, "32 words are lost"),
        ] {
            let report = frame.slipped((700, row), extra);
            let report = report.diagnose(&desk, &["lost_data"]);
            assert_says(&report["findings"], words);
            assert_says(&report["findings"], &format!("row {row} "));
            assert_eq!(report["column_shift"], json!([null]));
        }
        // A capture that starts afresh with each line spoils only the rest of that one.
        for extra in [-1, -2, 2] {
            let (mut once, line) = (frame.clone(), 50 * frame.width..51 * frame.width);
            let spoilt = frame.slipped((700, 50), extra);
            once.counts[line.clone()].copy_from_slice(&spoilt.counts[line]);
            assert_says(&once.diagnose(&desk, &["lost_data"]), "row 50 ");
        }
    }
    let dual = Frame::capture(&desk, "kai-2020", &format!("{BAND} --outputs dual"));
    for extra in [-2, -1, 2] {
        let spoilt = dual.slipped((300, 70), extra);
        spoilt.diagnose(&desk, &["lost_data"]);
    }
}

#[test]
fn neighbours_that_change_places_are_found_where_the_picture_can_show_it() {
    let desk = Desk::new();
    let swapped = |frame: &Frame, first: usize| {
        frame.with_lines(|line| line[first..].chunks_mut(2).for_each(<[u16]>::reverse))
    };
    let chart = Frame::capture(&desk, "kai-2020", "");
    for first in [0, 1] {
        let report = swapped(&chart, first).diagnose(&desk, &["swapped_pixels"]);
        assert_eq!(report["column_shift"], json!([0]));
    }
    let even = format!("{BAND} --ideal {}", even_scene(&desk, [1.0; 3]));
    let even = Frame::capture(&desk, "kai-2020", &even);
    swapped(&even, 1).diagnose(&desk, &["swapped_pixels"]);
    let unseen = swapped(&even, 0).diagnose(&desk, &[]);
    assert_says(&unseen["warnings"], "neighbouring pixels");
}
