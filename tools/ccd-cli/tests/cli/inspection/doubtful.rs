//! Files that would give a wrong answer if they were taken at their word.

use serde_json::Value;

use super::{Desk, Image, assert_says, assert_within};

const SIDE: usize = 96;
/// Seconds, at 8,000 electrons each; the well is full after 3.75.
const EXPOSURES: [f64; 8] = [0.0, 0.1, 0.4, 1.0, 1.7, 2.4, 3.4, 5.0];

/// Pairs of flats from a camera of 0.6 electrons a count and 9 electrons of read noise.
#[derive(Clone, Copy)]
struct Series {
    exposures: &'static [f64],
    black: f64,
    /// The deviation of the light from row to row, as a share of it.
    flicker: f64,
    /// How much more light the second frame of a pair has.
    drift: f64,
    prefix: &'static str,
    /// The cards of a frame, from its exposure and its number in the pair.
    cards: fn(f64, usize) -> String,
    save: fn(&Image, &str) -> Vec<u8>,
}

const PLAIN: Series = Series {
    exposures: &EXPOSURES,
    black: 800.0,
    flicker: 0.0,
    drift: 0.0,
    prefix: "f",
    cards: |seconds, _| format!("EXPTIME={seconds:?}"),
    save: |image, cards| image.fits("SIMPLE=T", cards),
};
const UNBIASED: Series = Series {
    exposures: EXPOSURES.split_at(1).1,
    ..PLAIN
};

impl Series {
    fn ptc(self, status: i32) -> Value {
        let (desk, mut state, mut names) = (Desk::new(), 1u64, String::new());
        let mut uniform = move || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        let mut normal = move || (0..12).map(|_| uniform()).sum::<f64>() - 6.0;
        for (index, &seconds) in self.exposures.iter().flat_map(|it| [it; 2]).enumerate() {
            let mut image = Image::even(&[SIDE, SIDE], 0.0);
            for row in image.counts.chunks_mut(SIDE) {
                let light = 8e3
                    * seconds
                    * (1.0 + self.drift * (index % 2) as f64)
                    * (1.0 + self.flicker * normal());
                row.fill_with(|| {
                    let charge = (light + light.sqrt() * normal()).min(30e3) + 9.0 * normal();
                    (self.black + charge / 0.6).round().max(0.0) as f32
                });
            }
            let name = format!("{}{index}.fits", self.prefix);
            desk.write(
                &name,
                (self.save)(&image, &(self.cards)(seconds, index % 2)),
            );
            names += &format!(" {name}");
        }
        desk.json(&format!("ptc{names}"), status)
    }
}

/// Signed 16-bit FITS of the counts less `zero`, with no `BZERO` to say so.
fn without_bzero(image: &Image, cards: &str, zero: u16) -> Vec<u8> {
    let floats = image.fits("SIMPLE=T", cards);
    let header = String::from_utf8_lossy(&floats[..2880]).replace("-32", " 16");
    let words = image
        .counts
        .iter()
        .map(|&it| (it as u16).wrapping_sub(zero));
    header
        .bytes()
        .chain(words.flat_map(u16::to_be_bytes))
        .collect()
}

#[track_caller]
fn assert_true_to_the_camera(report: &Value) {
    assert_within(&report["gain_e_per_count"], 0.6, 2.5);
    assert_within(&report["read_noise_e"], 9.0, 4.0);
    assert_within(&report["full_well_e"], 30e3, 2.5);
}

#[test]
fn other_spellings_of_the_same_series_change_nothing() {
    let spellings: [fn(f64, usize) -> String; 4] = [
        PLAIN.cards,
        |seconds, n| format!("EXPTIME={:?}", seconds + 1e-4 * n as f64),
        |seconds, _| format!("EXPTIME='{seconds}';BAYERPAT='INVALID'").replace('.', ","),
        |seconds, _| {
            format!(
                "EXPTIME=0;IMAGETYP='{}'",
                ["Flat", "Bias"][usize::from(seconds == 0.0)]
            )
        },
    ];
    let series = spellings.map(|cards| Series { cards, ..PLAIN });
    let signed = Series {
        save: |image, cards| without_bzero(image, cards, 32768),
        ..PLAIN
    };
    for series in series.into_iter().chain([signed]) {
        let report = series.ptc(0);
        assert_true_to_the_camera(&report);
        assert_eq!(report["warnings"], Value::Array(Vec::new()));
        assert_eq!(report["black_level_from"], "the bias pair");
    }
}

#[test]
fn a_lit_pair_is_not_taken_for_bias() {
    for prefix in ["pizero_", "zero_", "nobias", "darkroom"] {
        let named = Series { prefix, ..UNBIASED };
        assert_within(&named.ptc(0)["black_level"], 800.0, 0.5);
    }
    let spellings: [fn(f64, usize) -> String; 3] = [
        |_, _| "EXPTIME=0.0".into(),
        |_, _| "IMAGETYP='BIAS'".into(),
        |seconds, _| format!("EXPTIME={}", seconds.floor()),
    ];
    for cards in spellings {
        let report = Series { cards, ..UNBIASED }.ptc(0);
        assert_eq!(report["read_noise_e"], Value::Null);
        assert_says(&report["not_measured"], "black level is unknown");
    }
}

#[test]
fn what_spoils_the_fit_is_named() {
    let clipped = Series {
        black: 3.0,
        ..PLAIN
    }
    .ptc(0);
    assert_says(&clipped["warnings"], "black is clipped");
    assert_within(&clipped["gain_e_per_count"], 0.6, 2.5);

    let flickering = Series {
        flicker: 0.005,
        ..PLAIN
    }
    .ptc(0);
    assert_says(&flickering["warnings"], "flickering");
    assert_true_to_the_camera(&flickering);

    let cards = |_, _| "EXPTIME='long'".into();
    assert_says(
        &Series { cards, ..PLAIN }.ptc(0)["warnings"],
        "not a number",
    );

    for cards in [PLAIN.cards, |_, _| String::new()] {
        let save = |image: &Image, cards: &str| without_bzero(image, cards, 0);
        assert_says(
            &Series {
                cards,
                save,
                ..PLAIN
            }
            .ptc(2)["error"],
            "BZERO",
        );
    }
}

#[test]
fn a_dark_on_another_scale_than_the_flat_is_not_graded() {
    const GRADE: &str = "grade kai-2020 --dark dark --flat flat --mv-per-count 0.04";
    let desk = Desk::new();
    Image::even(&[1600, 1200], 25_000.0).save(&desk, "flat", "EGAIN=1.3;BLACKLVL=1000");
    let mut dark = Image::even(&[1600, 1200], 1000.0);
    (0..96).for_each(|n| dark.set(10 * n, 50, 40_000.0));
    dark.save(&desk, "dark", "");
    assert_eq!(desk.json(GRADE, 1)["major_defects"], 96);

    dark.save(&desk, "dark", "EGAIN=5.2");
    assert_says(&desk.json(GRADE, 2)["error"], "EGAIN");
    desk.write("dark", without_bzero(&dark, "", 0));
    assert_says(&desk.json(GRADE, 2)["error"], "BZERO");
    dark.counts.iter_mut().for_each(|count| *count /= 32.0);
    dark.save(&desk, "dark", "");
    assert_says(&desk.json(GRADE, 0)["warnings"], "another scale");
    dark.counts.iter_mut().for_each(|count| *count /= 2048.0);
    dark.save(&desk, "dark", "");
    assert_says(&desk.json(GRADE, 2)["error"], "scale of 0 to 1");
}

#[test]
fn a_bayer_pattern_counts_from_the_top_unless_the_file_is_of_format_1() {
    let desk = Desk::new();
    Image::even(&[1600, 1200], 0.0).save(&desk, "dark", "");
    let mut flat = Image::even(&[1600, 1200], 800.0);
    // Red starts the first row stored.
    for (x, y) in (0..800 * 600).map(|n| (n % 800 * 2, n / 800 * 2)) {
        flat.set(x, y, 950.0);
        flat.set(x + 1, y + 1, 600.0);
    }
    let ours = "SENSOR='KAI-2020';PIXRATE=40000000;ROWORDER='BOTTOM-UP'";
    for cards in [
        "BAYERPAT='RGGB'",
        "BAYERPAT='RGGB';ROWORDER='TOP-DOWN'",
        "BAYERPAT='GBRG';ROWORDER='BOTTOM-UP'",
        &format!("BAYERPAT='RGGB';{ours}"),
        &format!("BAYERPAT='GBRG';{ours};CCDCONV=2"),
    ] {
        flat.save(&desk, "flat", cards);
        let report = desk.json("grade kai-2020 --dark dark --flat flat --mv-per-count 1", 0);
        assert_eq!(report["flat"][0]["channel"], "red");
        assert_within(&report["flat"][0]["signal_mv"], 950.0, 0.01);
    }
}

#[test]
fn a_scan_fails_by_its_dark_current_or_its_saturation() {
    const GRADE: &str = "grade kli-4104 --dark dark --flat flat --mv-per-count 1 --offset 100";
    let desk = Desk::new();
    for (name, level) in [("dark", 190.0), ("flat", 1290.0), ("full", 1590.0)] {
        Image::even(&[4080, 16, 3], level).save(&desk, name, "EXPTIME=0.001;CCD-TEMP=40");
    }
    // 90 mV in 1 ms is 1.03 pA, which is twice as much 9 degrees warmer.
    desk.json(GRADE, 0);
    for (options, figure) in [
        ("--temperature 31", "dark_current"),
        ("--saturated full", "saturation"),
    ] {
        let report = desk.json(&format!("{GRADE} {options}"), 1);
        let figures = report["uniformity"].as_array().unwrap().iter();
        let failed: Vec<_> = figures
            .filter(|it| it["pass"] == false)
            .map(|it| &it["figure"])
            .collect();
        assert_eq!(failed, [figure; 3]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_picture_too_large_for_memory_is_refused() {
    let desk = Desk::new();
    let mut tiff = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut tiff).unwrap();
    let mut directory = encoder.image_directory().unwrap();
    let strip = directory.write_data(&[0u8; 1 << 20][..]).unwrap() as u32;
    for (tag, value) in [
        (256, 32768),
        (257, 32768),
        (258, 8),
        (259, 8),
        (262, 1),
        (273, strip),
        (279, 1 << 20),
    ] {
        directory
            .write_tag(tiff::tags::Tag::from_u16_exhaustive(tag), value)
            .unwrap();
    }
    directory.finish().unwrap();
    desk.write("large.tif", tiff.into_inner());
    let mut png = Vec::new();
    let mut writer = png::Encoder::new(&mut png, 32768, 32768)
        .write_header()
        .unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0; 1 << 20]).unwrap();
    drop(writer);
    desk.write("large.png", png);
    for name in ["large.tif", "large.png"] {
        let output = desk.ccd_under("ulimit -v 1000000", &format!("ptc {name}"));
        assert_eq!(output.status.code(), Some(2));
        assert!(crate::desk::printed(&output).contains("not enough memory"));
    }
}

#[test]
fn flats_of_a_fading_sky_are_paired_by_their_level() {
    // Each frame has an exposure of its own, and its partner's level to within a tenth or so.
    let twilight = Series {
        exposures: &[0.0, 1.7, 2.4],
        drift: 0.12,
        cards: |seconds, n| format!("EXPTIME={:?}", seconds * (1.0 + 0.3 * n as f64)),
        ..PLAIN
    };
    let report = twilight.ptc(0);
    assert_within(&report["gain_e_per_count"], 0.6, 3.0);
    assert_within(&report["read_noise_e"], 9.0, 4.0);
    assert_eq!(report["nonlinearity_percent"], Value::Null);
}

#[test]
fn a_dark_that_had_light_is_doubted() {
    let desk = Desk::new();
    Image::even(&[1600, 1200], 25_000.0).save(&desk, "flat", "");
    let warnings = |dark: &Image, cards| {
        dark.save(&desk, "dark", cards);
        let mut grade = desk.ccd("grade kai-2020 --dark dark --flat flat --mv-per-count 0.04");
        crate::desk::printed(&grade.output().unwrap())
    };
    let mut dark = Image::even(&[1600, 1200], 1100.0);
    assert!(!warnings(&dark, "BLACKLVL=1000").contains("had light"));
    assert!(warnings(&Image::even(&[1600, 1200], 4000.0), "BLACKLVL=1000").contains("had light"));
    // With no black level to go by, a picture still shows.
    dark.counts[..1600 * 300].fill(9000.0);
    assert!(warnings(&dark, "").contains("had light"));
}

#[test]
fn a_map_is_a_mask_if_its_name_says_fits() {
    const GRADE: &str = "grade kai-2020 --dark dark --flat flat --mv-per-count 0.04 --map";
    let desk = Desk::new();
    Image::even(&[1600, 1200], 25_000.0).save(&desk, "flat", "");
    let mut dark = Image::even(&[1600, 1200], 1000.0);
    for (x, y) in [(7, 3), (90, 50), (91, 50)] {
        dark.set(x, y, 40_000.0);
    }
    dark.save(&desk, "dark", "");
    desk.json(&format!("{GRADE} map.FIT"), 0);
    let mask = ccd_host::picture::read(&desk.0.path().join("map.FIT")).unwrap();
    let marked = (0..).zip(mask.plane(0)).filter(|(_, class)| **class != 0.0);
    let marked: Vec<_> = marked
        .map(|(n, &class)| (n % 1600, n / 1600, class))
        .collect();
    assert_eq!(marked, [(7, 3, 1.0), (90, 50, 2.0), (91, 50, 2.0)]);
    let refused = desk.ccd(&format!("{GRADE} map.png")).output().unwrap();
    assert!(refused.status.code() == Some(2) && crate::desk::printed(&refused).contains(".fits"));
}

/// `ccd` wrote this of a red scene before it had `CCDCONV`, with `ROWORDER` at `BOTTOM-UP`.
#[test]
fn a_file_of_format_1_keeps_its_bayer_phase() {
    let old = include_bytes!("../../files/first-release-red.fits");
    let desk = Desk::new();
    desk.write("old.fits", old);
    let picture = ccd_host::picture::read(&desk.0.path().join("old.fits")).unwrap();
    let mosaic = picture
        .image("old")
        .unwrap()
        .colour_filter()
        .unwrap()
        .unwrap();
    let (counts, width) = (picture.plane(0), picture.shape().width() as u32);
    let brightest = counts.iter().copied().fold(0.0, f32::max);
    for (n, &count) in (0..).zip(counts) {
        let is_red = mosaic.colour_at(n % width, n / width) == ccd_core::Colour::Red;
        assert_eq!(is_red, count > brightest / 2.0, "pixel {n}");
    }
}
