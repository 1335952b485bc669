use serde_json::{Value, json};

use super::{Desk, Image, assert_says, assert_within};

const GRADE: &str = "grade kai-2020 --dark dark --flat flat --mv-per-count 5";

/// KAI-2020 frames of 5 mV a count, on a bias of 8: a hot pixel, and two dim ones side by side.
fn frames(
    width: usize,
    height: usize,
    (left, first): (usize, usize),
) -> [(&'static str, Image); 2] {
    let mut dark = Image::even(&[width, height], 8.0);
    let mut flat = dark.clone();
    (0..1600 * 1200).for_each(|i| flat.set(left + i % 1600, first + i / 1600, 200.0));
    dark.set(left + 9, first + 19, 23.0);
    flat.set(left + 99, first + 50, 180.0);
    flat.set(left + 100, first + 50, 180.0);
    [("dark", dark), ("flat", flat)]
}

fn desk_with(frames: &[(&str, Image)], cards: &str) -> Desk {
    let desk = Desk::new();
    frames
        .iter()
        .for_each(|(name, image)| image.save(&desk, name, cards));
    desk
}

fn findings(report: &Value) -> Value {
    json!(["grade", "major_defects", "defects", "flat", "uniformity"].map(|key| &report[key]))
}

#[test]
fn the_report_has_counts_places_and_every_figure_with_its_limit() {
    let desk = desk_with(&frames(1600, 1200, (0, 0)), "");
    let report = desk.json(
        &format!("{GRADE} --offset 8 --map m.csv --picture p.svg"),
        0,
    );
    assert_eq!(
        ["major_defects", "clusters", "columns"].map(|key| &report[key]),
        [3, 1, 0]
    );
    assert_eq!(report["grade"], "Standard");
    assert_within(&report["flat"][0]["threshold_mv"], 96.0, 0.0);
    let figures = report["uniformity"].as_array().unwrap();
    let limits: Value = figures
        .iter()
        .map(|f| (f["figure"].as_str().unwrap(), f["limit"].clone()))
        .collect();
    assert_eq!(
        limits,
        json!({ "dark_global": 5.0, "dark_center": 20.0, "global": 5.0, "peak_to_peak": 20.0, "center": 2.0 })
    );
    assert_eq!(
        desk.read("m.csv"),
        "x,y,channel,class,faults\n10,20,all,point,hot\n100,51,all,cluster,dark\n101,51,all,cluster,dark\n"
    );
    assert!(desk.read("p.svg").contains("KAI-2020: Standard"));
    let table = crate::desk::printed(&desk.ccd(GRADE).output().unwrap());
    assert!(
        table.contains("(100, 51) to (101, 51), 2 pixels"),
        "{table}"
    );
}

#[test]
fn other_forms_of_the_same_frames_give_the_same_findings() {
    let (plain, framed) = (frames(1600, 1200, (0, 0)), frames(1640, 1214, (20, 6)));
    let desk = desk_with(&plain, "");
    let expected = findings(&desk.json(GRADE, 0));

    let sections = "DATASEC='[21:1620, 7:1206]';BIASSEC='[1:16,7:1206]'";
    assert_eq!(
        findings(&desk_with(&framed, sections).json(GRADE, 0)),
        expected
    );
    let stale = desk_with(&plain, sections);
    assert_eq!(findings(&stale.json(GRADE, 0)), expected);
    let (bare, placed) = (desk_with(&framed, ""), format!("{GRADE} --origin 20,6"));
    assert_says(&bare.json(GRADE, 2)["error"], "--origin X,Y, at most 40,14");
    assert_eq!(findings(&bare.json(&placed, 0)), expected);

    let bytes = |image: &Image| -> Vec<u8> { image.counts.iter().map(|&c| c as u8).collect() };
    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 1600, 1200)
        .write_header()
        .unwrap();
    writer.write_image_data(&bytes(&plain[0].1)).unwrap();
    writer.finish().unwrap();
    desk.write("dark", png);
    let mut tiff = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut tiff).unwrap();
    let written =
        encoder.write_image::<tiff::encoder::colortype::Gray8>(1600, 1200, &bytes(&plain[1].1));
    written.unwrap();
    desk.write("flat", tiff.into_inner());
    assert_eq!(findings(&desk.json(GRADE, 0)), expected);
}

#[test]
fn outputs_that_differ_fail_until_they_are_matched() {
    let mut frames = frames(1600, 1200, (0, 0));
    for (_, image) in &mut frames {
        let right = image
            .counts
            .chunks_mut(1600)
            .flat_map(|row| &mut row[800..]);
        right.for_each(|count| *count = *count * 1.1 + 3.0);
    }
    let desk = desk_with(&frames, "OUTPUTS='dual'");
    assert_says(&desk.json(GRADE, 0)["conditions"]["outputs"], "+10.0 %");
    assert_eq!(
        desk.json(&format!("{GRADE} --outputs single"), 1)["grade"],
        "fail"
    );
}

#[test]
fn doubtful_frames_get_a_warning() {
    let mut frames = frames(1600, 1200, (0, 0));
    frames[0].1.set(5, 5, f32::NAN);
    frames[1]
        .1
        .counts
        .iter_mut()
        .step_by(2)
        .for_each(|count| *count *= 0.7);
    let desk = desk_with(&frames, "EXPTIME=2");
    let report = desk.json(&GRADE.replace("count 5", "count 2,5mV"), 1);
    for words in [
        "1 blank pixels",
        "meant for 237 ms",
        "tests at 960 mV",
        "ordering code",
    ] {
        assert_says(&report["warnings"], words);
    }
}

#[test]
fn bad_input_is_refused_with_its_mend() {
    let desk = desk_with(&frames(1600, 1200, (0, 0)), "");
    desk.ccd("capture kai-2020 --roi 0,0,8,8 --out view.png")
        .output()
        .unwrap();
    for (from, to, words) in [
        ("--flat flat", "--flat dark", "which file is the flat"),
        ("--flat flat", "--flat view.png", "capture to FITS"),
        ("--flat flat", "--flat lost", "cannot read lost"),
        ("--flat flat", "--flat flat --map flat", "also an input"),
        ("2020", "2020 --temperature 30", "it has 27 C, 40 C"),
        ("2020", "08051", "3296 x 2472"),
        ("kai-2020", "kli-4104", "4080 wide"),
    ] {
        assert_says(&desk.json(&GRADE.replace(from, to), 2)["error"], words);
    }
}
