//! Film scans on the virtual board, read back with the `tiff` crate.

use crate::desk::{Desk, printed};
use std::fs::File;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype::Gray16};

/// A grey scene of 64 x 64 pixels.
fn write_scene(desk: &Desk, level: impl Fn(u16, u16) -> u16) {
    let pixels = Vec::from_iter((0..64 * 64).map(|at| level(at % 64, at / 64)));
    let mut encoder =
        TiffEncoder::new(File::create(desk.0.path().join("scene.tiff")).unwrap()).unwrap();
    encoder.write_image::<Gray16>(64, 64, &pixels).unwrap();
}

/// The rows of a scan, with the colours of each pixel side by side.
fn scan(desk: &Desk, args: &str) -> Vec<Vec<f64>> {
    desk.json(
        &format!("capture kli-4104 --scene scene.tiff --seed 3 {args} --out scan.tiff"),
        0,
    );
    let mut decoder = Decoder::new(File::open(desk.0.path().join("scan.tiff")).unwrap()).unwrap();
    let height = decoder.dimensions().unwrap().1 as usize;
    let DecodingResult::U16(values) = decoder.read_image().unwrap() else {
        panic!("the TIFF does not have 16 bits");
    };
    let rows = values.chunks(values.len() / height);
    rows.map(|row| row.iter().map(|&value| value.into()).collect())
        .collect()
}

fn mean<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[test]
fn a_dark_and_a_flat_even_out_the_lamp_and_the_four_luma_outputs() {
    let desk = Desk::new();
    write_scene(&desk, |x, _| 30_000 + 400 * x);
    let board = "--channels both --lines 12 --afe ad9826 --afe-inputs 3";
    for (name, light, seed) in [("dark", 0, 1), ("flat", 1, 2)] {
        let args = format!("--scene scene.tiff --light {light} --seed {seed} --out {name}.fits");
        desk.json(&format!("capture kli-4104 {board} {args}"), 0);
    }
    // Each colour of the odd and of the even columns, at both ends: those are the luma's outputs.
    let levels = |rows: Vec<Vec<f64>>| {
        assert_eq!((rows.len(), rows[0].len()), (24, 3 * 8160));
        let places = (0..6).flat_map(|first| [first, 3 * 7160 + first]);
        let level = |first: usize| {
            mean(
                rows.iter()
                    .flat_map(|row| row[first..].iter().step_by(6).take(500)),
            )
        };
        Vec::from_iter(places.map(level))
    };
    let plain = levels(scan(&desk, &format!("{board} --light 0.5")));
    assert!(plain[1] > 1.5 * plain[0], "{plain:?}");
    assert!(
        (plain[0] / plain[6] - 1.0).abs() > 0.002,
        "the outputs match by themselves: {plain:?}"
    );

    // Half the light of the flat, which is 60000.
    let even = levels(scan(
        &desk,
        &format!("{board} --light 0.5 --dark dark.fits --flat flat.fits"),
    ));
    assert!(
        even.iter().all(|level| (level - 30_000.0).abs() < 30.0),
        "{even:?}"
    );

    for (args, words) in [
        ("--dark flat.fits --flat dark.fits", "above the dark's"),
        ("--dark dark.fits --full", "has no Red lines of 4134 pixels"),
        ("--dark dark.fits --subtract-black", "--subtract-black"),
        ("--dark out.fits", "out.fits"),
    ] {
        let output = desk
            .ccd(&format!("capture kli-4104 {board} {args} --out out.fits"))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(2) && printed(&output).contains(words),
            "{}",
            printed(&output)
        );
    }
}

#[test]
fn a_preview_covers_the_same_scene_in_register_with_fewer_lines() {
    let desk = Desk::new();
    write_scene(&desk, |_, y| 5_000 + 800 * y);
    for options in [
        "--channels chroma",
        "--channels both",
        "--channels both --green-first",
    ] {
        let whole = scan(&desk, &format!("--ideal {options} --lines 64"));
        let preview = scan(&desk, &format!("--ideal {options} --lines 16 --speed 4"));
        assert_eq!(whole.len(), 4 * preview.len());
        let step = (whole[21][0] - whole[11][0]).abs() / 10.0;
        for (row, fine) in preview
            .iter()
            .zip(whole.chunks(4))
            .skip(2)
            .take(preview.len() - 4)
        {
            assert!(
                row[..3]
                    .iter()
                    .all(|colour| (colour - row[0]).abs() < 0.2 * step),
                "{options}: {:?}",
                &row[..3]
            );
            let level = mean(fine.iter().map(|row| &row[0]));
            assert!(
                (row[0] - level).abs() < 3.0 * step,
                "{options}: {} is not {level}",
                row[0]
            );
        }
    }
}

#[test]
fn several_inputs_of_one_ad9826_share_its_rate_and_only_a_scan_takes_a_scans_options() {
    let desk = Desk::new();
    // The datasheet's 200 ns for a pixel of three inputs, and 2086 pixel periods in a luma line.
    let timing = desk.json(
        "timing kli-4104 --channels luma --afe ad9826 --afe-inputs 3",
        0,
    );
    let line = timing["line_time_ns"].as_f64().unwrap();
    assert!((1.0..1.05).contains(&(line / (2_086.0 * 200.0))), "{line}");
    for args in [
        "timing kli-4104 --afe ad9979 --afe-inputs 2",
        "capture kai-2020 --speed 2 --out a.fits",
        "capture kai-2020 --out a.tiff",
        "capture kli-4104 --full --out a.tiff",
    ] {
        assert_eq!(
            desk.ccd(args).output().unwrap().status.code(),
            Some(2),
            "{args}"
        );
    }
}
