//! `ccd capture` on the virtual board. The files are read and written here, apart from the command's code.

use crate::desk::{Desk, printed};
use std::collections::HashMap;
use std::fs;

const BLOCK: usize = 2880;

fn level(x: usize, y: usize, peak: usize) -> f32 {
    (((x * 7919 + y * 104_729 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) % peak) as f32
}

fn write_scene(desk: &Desk, (width, height): (usize, usize), value: impl Fn(usize, usize) -> f32) {
    let cards = [
        ("SIMPLE", "T".to_owned()),
        ("BITPIX", "-32".into()),
        ("NAXIS", "2".into()),
        ("NAXIS1", width.to_string()),
        ("NAXIS2", height.to_string()),
    ];
    let header: String = cards
        .iter()
        .map(|(key, value)| format!("{:80}", format!("{key:8}= {value:>20}")))
        .collect();
    let mut file = format!("{:BLOCK$}", header + "END").into_bytes();
    file.extend((0..width * height).flat_map(|at| value(at % width, at / width).to_be_bytes()));
    file.resize(file.len().next_multiple_of(BLOCK), 0);
    desk.write("scene.fits", file);
}

struct Image {
    cards: HashMap<String, String>,
    counts: Vec<u16>,
}

impl Image {
    fn number(&self, key: &str) -> f64 {
        self.cards[key].parse().unwrap()
    }

    fn size(&self) -> (usize, usize) {
        (
            self.number("NAXIS1") as usize,
            self.number("NAXIS2") as usize,
        )
    }

    /// Every plane must be `expected` electrons, to rounding.
    #[track_caller]
    fn assert_is(&self, expected: impl Fn(usize, usize) -> f32) {
        let ((width, height), gain, black) =
            (self.size(), self.number("EGAIN"), self.number("BLACKLVL"));
        for (at, &count) in self.counts.iter().enumerate() {
            let (x, y) = (at % width, at / width % height);
            let (got, wanted) = ((f64::from(count) - black) * gain, f64::from(expected(x, y)));
            assert!(
                (got - wanted).abs() <= gain + wanted * 1e-4,
                "({x}, {y}) has {got} e-, not {wanted}"
            );
        }
    }
}

fn capture(desk: &Desk, args: &str) -> Vec<Image> {
    desk.json(&format!("capture {args} --out out.fits"), 0);
    let file = fs::read(desk.0.path().join("out.fits")).unwrap();
    let (mut rest, mut images) = (&file[..], Vec::new());
    while !rest.is_empty() {
        let records: Vec<_> = rest
            .chunks(80)
            .map(String::from_utf8_lossy)
            .take_while(|record| record.trim() != "END")
            .collect();
        let card = |record: &str| {
            Some((
                record[..8].trim().to_owned(),
                record
                    .get(10..)?
                    .split(" /")
                    .next()?
                    .trim_matches([' ', '\''])
                    .to_owned(),
            ))
        };
        let mut image = Image {
            cards: records.iter().filter_map(|record| card(record)).collect(),
            counts: Vec::new(),
        };
        assert_eq!(
            (image.number("BITPIX"), image.number("BZERO")),
            (16.0, 32768.0)
        );
        let bytes = 2
            * image.size().0
            * image.size().1
            * image
                .cards
                .get("NAXIS3")
                .map_or(1, |planes| planes.parse().unwrap());
        rest = &rest[(80 * (records.len() + 1)).next_multiple_of(BLOCK)..];
        image.counts = rest[..bytes]
            .as_chunks()
            .0
            .iter()
            .map(|&pair| u16::from_be_bytes(pair) ^ 0x8000)
            .collect();
        rest = &rest[bytes.next_multiple_of(BLOCK)..];
        images.push(image);
    }
    images
}

#[test]
fn a_scene_in_electrons_comes_back_pixel_for_pixel() {
    let desk = Desk::new();
    write_scene(&desk, (1600, 1200), |x, y| level(x, y, 20_000));
    for outputs in ["single", "dual"] {
        let image = &capture(
            &desk,
            &format!("kai-2020 --ideal --scene scene.fits --outputs {outputs}"),
        )[0];
        assert_eq!(image.size(), (1600, 1200));
        image.assert_is(|x, y| level(x, y, 20_000));
    }
    let image = &capture(
        &desk,
        "kai-2020 --ideal --scene scene.fits --roi 790,11,30,9 --bin 2x3 --light 0.125 --exposure 3s",
    )[0];
    image.assert_is(|x, y| {
        (0..6)
            .map(|cell| level(790 + 2 * x + cell % 2, 11 + 3 * y + cell / 2, 20_000) / 8.0)
            .sum()
    });
    assert_eq!(
        ["EXPTIME", "XBINNING", "YBINNING"].map(|key| image.number(key)),
        [3.0, 2.0, 3.0]
    );
    assert_eq!(
        [&image.cards["ROWORDER"], &image.cards["INSTRUME"]],
        ["BOTTOM-UP", "KAI-2020"]
    );
}

/// The row, counted from 1, on which the light in the first plane of `image` is centred.
fn centre_row(image: &Image) -> f64 {
    let (width, height) = image.size();
    let sum = |row: &[u16]| row.iter().map(|&count| f64::from(count)).sum::<f64>();
    let rows: Vec<_> = image.counts.chunks(width).take(height).map(sum).collect();
    let light = rows.iter().map(|row| row - rows[0]);
    let moment: f64 = (1..)
        .zip(light.clone())
        .map(|(n, it)| f64::from(n) * it)
        .sum();
    moment / light.sum::<f64>()
}

#[test]
fn a_card_says_how_far_the_chroma_lies_from_the_luma() {
    let desk = Desk::new();
    write_scene(&desk, (8, 40), |_, y| {
        if (16..24).contains(&y) { 1.0 } else { 0.0 }
    });
    for (options, speed) in [
        ("--seed 1", 1),
        ("--seed 1 --green-first", 1),
        ("--ideal", 1),
        ("--ideal", 2),
    ] {
        let args = format!(
            "kli-4104 --scene scene.fits --channels both --lines 20 --speed {speed} {options}"
        );
        let images = capture(&desk, &args);
        // The arrays' pitches are 10 and 5 um, and a faster scan has taller rows.
        let chroma = 10.0 * f64::from(speed) * (centre_row(&images[0]) - 0.5);
        let luma = 5.0 * f64::from(speed) * (centre_row(&images[1]) - 0.5);
        let stated = images[0].number("LUMAOFF");
        assert!(
            (luma - chroma - stated).abs() < 0.2,
            "{options}: {luma} - {chroma} is not {stated}"
        );
    }
}

#[test]
fn a_scan_comes_back_registered_in_either_direction() {
    let desk = Desk::new();
    write_scene(&desk, (8160, 12), |x, y| level(x, y, 110_000));
    let luma = |x, y| level(x, y, 110_000);
    let chroma = |x: usize, y: usize| {
        (0..4)
            .map(|cell| luma(2 * x + cell % 2, 2 * y + cell / 2) / 4.0)
            .sum()
    };
    for direction in ["", "--green-first"] {
        let scan = |channels| {
            capture(
                &desk,
                &format!("kli-4104 --ideal --scene scene.fits --channels {channels} {direction}"),
            )
        };
        let (both, alone) = (
            scan("both"),
            [scan("chroma").remove(0), scan("luma").remove(0)],
        );
        for images in [&both[..], &alone] {
            assert_eq!(
                [images[0].size(), images[1].size()],
                [(4080, 6), (8160, 12)]
            );
            images[0].assert_is(chroma);
            images[1].assert_is(luma);
        }
    }
    // A scan need not be as long as its scene.
    write_scene(&desk, (8160, 13), luma);
    for (options, expected) in [
        ("luma --lines 5", &luma as &dyn Fn(usize, usize) -> f32),
        ("chroma --lines 6", &chroma),
    ] {
        let args = format!("kli-4104 --ideal --scene scene.fits --channels {options}");
        capture(&desk, &args)[0].assert_is(expected);
    }
    write_scene(&desk, (4096, 5), |x, y| level(x, y, 90_000));
    capture(
        &desk,
        "kaf-16801 --ideal --scene scene.fits --drift-scan 1ms --roi 0,0,8,4096 --flushes 0",
    )[0]
    .assert_is(|x, y| level(x, y, 90_000));
}

#[test]
fn a_star_of_a_small_scene_lands_in_its_place_the_right_way_up() {
    let desk = Desk::new();
    write_scene(&desk, (160, 120), |x, y| {
        if (x, y) == (40, 100) { 900.0 } else { 10.0 }
    });
    let image = &capture(&desk, "kai-2020 --scene scene.fits --outputs dual --seed 1")[0];
    let brightest = |counts: &[u16]| {
        (0..counts.len())
            .max_by_key(|&at| counts[at])
            .map(|at| (at % 1600 / 10, at / 1600 / 10))
    };
    assert_eq!(brightest(&image.counts), Some((40, 100)));

    // A PNG starts at the top, and so does the FITS that is made from one.
    desk.json(
        "capture kai-2020 --scene scene.fits --ideal --out view.png",
        0,
    );
    let again = &capture(&desk, "kai-2020 --scene view.png --ideal")[0];
    let (x, y) = brightest(&again.counts).unwrap();
    assert!(x.abs_diff(40) <= 1 && y.abs_diff(19) <= 1 && again.cards["ROWORDER"] == "TOP-DOWN");
}

#[test]
fn the_header_tells_regions_colours_and_waivers() {
    let desk = Desk::new();
    let args = "kai-2020-fba-cd-ba --roi 1,0,100,8 --full --overscan 10 --pixel-rate 2MHz --waive pixel-period";
    let image = &capture(&desk, args)[0];
    // 4 dummy, 16 dark and 4 buffer columns lead; 4 buffer and 16 dark ones trail.
    let expected = [
        ("DATASEC", "[25:124,1:8]"),
        ("BIASSEC", "[145:154,1:8]"),
        ("DARKSEC", "[6:19,1:8]"),
        ("BAYERPAT", "GBRG"),
        ("WAIVERS", "pixel-period"),
    ];
    assert_eq!(
        expected.map(|(key, _)| (key, image.cards[key].as_str())),
        expected
    );
    let binned = &capture(&desk, "kai-2020-fba-cd-ba --roi 0,0,8,8 --bin 2x2")[0];
    assert!(!binned.cards.contains_key("BAYERPAT") && binned.cards["CFAMIXED"] == "T");
}

#[test]
fn the_header_has_what_reduction_programs_look_for() {
    let desk = Desk::new();
    let args = "kai-2020 --roi 0,0,8,9 --bin 2x3 --celsius -5 --object 1234 --filter T";
    let image = &capture(&desk, args)[0];
    let expected = [
        ("CCDCONV", "3"),
        ("BUNIT", "adu"),
        ("TRIMSEC", "[1:4,1:3]"),
        ("IMAGETYP", "Light Frame"),
        ("CCD-TEMP", "-5.0"),
        ("PIXSIZE1", "7.4"),
        ("XPIXSZ", "14.8"),
        ("YPIXSZ", "22.2"),
    ];
    assert_eq!(
        expected.map(|(key, _)| (key, image.cards[key].as_str())),
        expected
    );
    let started = humantime::parse_rfc3339_weak(&image.cards["DATE-OBS"]).unwrap();
    assert!(started.elapsed().unwrap().as_secs() < 600);
    let file = fs::read(desk.0.path().join("out.fits")).unwrap();
    let text = String::from_utf8_lossy(&file);
    assert!(text.contains("OBJECT  = '1234    '") && text.contains("FILTER  = 'T       '"));
}

#[test]
fn saturate_is_where_the_sensor_or_the_converter_runs_out() {
    let desk = Desk::new();
    // Binning does not raise the 20,000 electrons above which this output is unpredictable.
    let binned = &capture(&desk, "kai-2020 --roi 0,0,8,8 --bin 2x2")[0];
    let signal = binned.number("SATURATE") - binned.number("BLACKLVL");
    assert!((signal * binned.number("EGAIN") - 20_000.0).abs() < 10.0);
    // The AD9979's 14 bits end before the KLI-4104's wells are full.
    let clipped = &capture(&desk, "kli-4104 --lines 2 --afe ad9979")[0];
    assert_eq!(clipped.number("SATURATE"), 16_383.0);
}

#[test]
fn each_output_has_its_sections() {
    let desk = Desk::new();
    let args = "kai-2020 --outputs dual --roi 780,0,60,8 --bin 2x1 --full --overscan 6";
    let image = &capture(&desk, args)[0];
    // Each end has 24 columns of margin, whose 6th to 19th are usable dark ones.
    let expected = [
        ("BIASSEC", "[79:84,1:8]"),
        ("DATASEC1", "[25:34,1:8]"),
        ("DARKSEC1", "[6:19,1:8]"),
        ("BIASSEC1", "[79:84,1:8]"),
        ("DATASEC2", "[35:54,1:8]"),
        ("DARKSEC2", "[60:73,1:8]"),
        ("BIASSEC2", "[85:90,1:8]"),
    ];
    assert_eq!(
        expected.map(|(key, _)| (key, image.cards[key].as_str())),
        expected
    );
    let right = &capture(&desk, "kai-2020 --outputs dual --roi 900,0,8,8")[0];
    assert!(!right.cards.contains_key("DATASEC1") && right.cards["DATASEC2"] == "[1:8,1:8]");
}

#[test]
fn a_seed_fixes_the_noise() {
    let desk = Desk::new();
    let [first, again, other] = [7, 7, 8].map(|seed| {
        capture(&desk, &format!("kai-2020 --roi 0,0,64,8 --seed {seed}"))
            .remove(0)
            .counts
    });
    assert!(first == again && first != other);
}

#[test]
fn a_refused_capture_leaves_the_old_file() {
    let desk = Desk::new();
    desk.write("old.fits", "keep");
    desk.write("junk.fits", "not a picture");
    let refusals = [
        ("--pixel-rate 50MHz", 1),
        ("--roi 0,0,1601,1", 2),
        ("--scene missing.fits", 2),
        ("--scene junk.fits", 2),
        ("--scene old.fits", 2),
        ("--celsius 900", 2),
        ("--light -1", 2),
    ];
    for (args, status) in refusals {
        desk.json(&format!("capture kai-2020 {args} --out old.fits"), status);
        assert_eq!(desk.read("old.fits"), "keep");
    }
    assert!(
        desk.json("capture kai-2020 --out frame.jpg", 2)["error"]
            .as_str()
            .unwrap()
            .contains(".fits or .png")
    );
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 2);
}

#[test]
fn the_kaf_16801s_top_rate_keeps_its_67_ns_period() {
    let desk = Desk::new();
    let args = "capture kaf-16801 --roi 0,0,8,8 --out frame.fits --pixel-rate";
    let output = desk.ccd(&format!("{args} 15MHz")).output().unwrap();
    assert!(printed(&output).contains("at 14.925373 MHz by the AD9979; no rule broken"));
    desk.json(&format!("{args} 15.1MHz"), 1);
}

#[test]
#[ignore = "needs fitsverify"]
fn every_kind_of_capture_passes_fitsverify() {
    let desk = Desk::new();
    for args in [
        "kai-2020 --roi 0,0,64,8",
        "kai-2020-fba-cd-ba --outputs dual --roi 0,0,1600,8 --full --overscan 6",
        "kai-2020-fba-cd-ba --roi 0,0,8,8 --bin 2x2",
        "kai-2020 --roi 0,0,8,8 --pixel-rate 1MHz --waive pixel-period",
        "kai-08051 --outputs quad --afe ad9979 --roi 0,0,64,8",
        "kaf-16801 --drift-scan 1ms --lines 8",
        "kli-4104 --channels both --lines 8",
    ] {
        capture(&desk, args);
        let verdict = printed(&desk.command("fitsverify", "-q out.fits").output().unwrap());
        assert!(verdict.starts_with("verification OK"), "{args}: {verdict}");
    }
}

#[test]
fn the_lens_is_capped_for_a_dark_or_a_bias_but_not_for_a_flat() {
    let desk = Desk::new();
    for words in ["kai-2020 --roi 790,590,16,8", "kli-4104 --lines 2"] {
        for (kind, is_lit) in [("dark", false), ("bias", false), ("flat", true)] {
            let image = &capture(&desk, &format!("{words} --ideal --frame {kind}"))[0];
            let brightest = f64::from(*image.counts.iter().max().unwrap());
            let signal = brightest - image.number("BLACKLVL");
            assert_eq!(signal > 1.0, is_lit, "{words} {kind}: {signal} counts");
        }
    }
}

#[test]
fn a_windows_origin_is_in_binned_pixels_and_its_exact_place_is_kept() {
    let image = &capture(&Desk::new(), "kai-2020 --roi 100,61,8,9 --bin 2x3")[0];
    let cards = ["XORGSUBF", "YORGSUBF"].map(|key| image.number(key));
    assert_eq!(cards, [50.0, 20.0]);
    assert_eq!(image.cards["CCDSEC"], "[101:108,62:70]");
    assert_eq!(image.cards["CCDCONV"], "3");
}

/// Unbinned, the three versions give a window the same origin. Binned, they do not, and the one
/// command that needs the origin must refuse the frame.
#[test]
fn a_window_in_a_file_of_each_version_is_found_at_its_place_or_refused() {
    let desk = Desk::new();
    let cards = [
        "COMMENT =",
        "CCDCONV =                    2",
        "CCDCONV =                    3",
    ];
    for (bin, status) in [("1x1", 0), ("1x2", 2)] {
        let window =
            format!("--outputs dual --roi 700,500,400,128 --bin {bin} --full --overscan 16");
        capture(&desk, &format!("kai-2020 {window} --seed 1"));
        let mut file = fs::read(desk.0.path().join("out.fits")).unwrap();
        let at = file
            .chunks(80)
            .position(|card| card.starts_with(b"CCDCONV"));
        let reports = cards.map(|card| {
            file[80 * at.unwrap()..][..80].copy_from_slice(format!("{card:80}").as_bytes());
            desk.write("old.fits", &file);
            desk.json("diagnose kai-2020 old.fits", status)
        });
        assert!(
            reports.iter().all(|report| *report == reports[2]),
            "{reports:?}"
        );
        let is_refused = reports[0]["error"]
            .as_str()
            .is_some_and(|it| it.contains("binned"));
        assert_eq!(is_refused, status == 2);
    }
}

#[test]
fn chosen_rows_are_those_of_the_scene_and_the_header_says_which() {
    let desk = Desk::new();
    write_scene(&desk, (1600, 1200), |x, y| level(x, y, 400));
    let read = |options| {
        capture(
            &desk,
            &format!("kai-2020 --ideal --scene scene.fits {options}"),
        )
        .remove(0)
    };
    let cards = |image: &Image, keys: &str| -> Vec<f64> {
        keys.split(' ').map(|key| image.number(key)).collect()
    };

    let tracks = read("--track 100,20 --track 600,35 --rows-per-clear 9");
    assert_eq!(tracks.size(), (1600, 2));
    tracks.assert_is(|x, y| {
        [100..120, 600..635][y]
            .clone()
            .map(|y| level(x, y, 400))
            .sum()
    });
    assert_eq!(
        cards(&tracks, "NTRACKS TRACKY1 TRACKH1 TRACKY2 TRACKH2 ROWSCLR"),
        [2.0, 100.0, 20.0, 600.0, 35.0, 9.0]
    );
    let sampled = read("--roi 10,7,32,101 --sample 2,8");
    assert_eq!(sampled.size(), (32, 21));
    sampled.assert_is(|x, y| level(10 + x, 7 + y / 2 * 10 + y % 2, 400));
    assert_eq!(cards(&sampled, "SAMPREAD SAMPSKIP"), [2.0, 8.0]);

    let right = read("--outputs single-right --roi 3,5,1500,2");
    right.assert_is(|x, y| level(3 + x, 5 + y, 400));
    assert!(right.cards["OUTPUTS"].contains("single-right"));

    let options = "kaf-16801 --ideal --roi 0,2000,64,4 --kinetics 4,5ms,30 --rows-per-clear 500";
    let series = capture(&desk, options).remove(0);
    assert_eq!(series.size(), (64, 120));
    assert_eq!(
        cards(&series, "KINROWS KINCOUNT YORGSUBF"),
        [4.0, 30.0, 2000.0]
    );
    assert!((series.number("KINTIME") - 0.005).abs() < 1e-6);
    // The light is steady, and only the band sees it.
    let first = &series.counts[..256];
    assert!(f64::from(first[0]) > series.number("BLACKLVL") + 100.0);
    assert!((series.counts.iter().zip(first.iter().cycle())).all(|(a, b)| a.abs_diff(*b) <= 1));
}

#[test]
fn rows_that_cannot_be_had_are_bad_usage() {
    for (options, words) in [
        ("kai-2020 --kinetics 4,5ms,3", "no fast kinetics"),
        ("kli-4104 --track 0,1", "no track list"),
        ("kli-4104 --rows-per-clear 2", "no rows per clear"),
        ("kai-08051 --outputs quad --sample 2,2", "top outputs"),
        ("kai-2020 --track 1190,20", "row 1200"),
        ("kai-2020 --track 5", "Y,H"),
        ("kaf-16801 --kinetics 4,3", "ROWS,TIME,COUNT"),
        ("kaf-16801 --kinetics 64,50ms,64", "room for 63"),
    ] {
        let output = Desk::new()
            .ccd(&format!("timing {options}"))
            .output()
            .unwrap();
        let message = printed(&output);
        assert!(
            output.status.code() == Some(2) && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn a_frame_that_was_read_backwards_is_not_diagnosed_as_a_plain_one() {
    let desk = Desk::new();
    capture(
        &desk,
        "kai-2020 --ideal --full --outputs single-right --roi 0,0,1600,64",
    );
    let output = desk.ccd("diagnose kai-2020 out.fits").output().unwrap();
    let message = printed(&output);
    assert!(
        !output.status.success() && message.contains("single-right frame"),
        "{message}"
    );
}
