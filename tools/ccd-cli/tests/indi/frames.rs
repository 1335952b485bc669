//! Pictures, and what their headers say.

use crate::driver::{Driver, connected};
use crate::firmware::{Firmware, Housing};
use crate::fits::Fits;
use crate::{camera, light};
use std::fs;

pub(crate) const WINDOW: [u32; 4] = [101, 203, 40, 20];

pub(crate) fn scene(x: u32, y: u32) -> f64 {
    light(x, y).into()
}

#[test]
fn a_window_is_rounded_to_whole_bins_reported_back_and_read() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame([101, 203, 41, 23]);
        driver.set(
            "Number",
            "CCD_BINNING",
            &[("HOR_BIN", "2"), ("VER_BIN", "2")],
        );
        assert_eq!(
            driver.expect("CCD_FRAME", "Ok").values,
            ["101", "203", "40", "22"]
        );
        let image = driver.take("0.1");
        image.assert_shows(scene, [101, 203, 40, 22], 2, 20.0);
        let cards = [
            "ROWORDER", "INSTRUME", "IMAGETYP", "EXPTIME", "XBINNING", "XPIXSZ",
        ]
        .map(|key| image.card(key).unwrap());
        assert_eq!(
            cards,
            ["TOP-DOWN", "CCD Link", "Light Frame", "0.1", "2", "14.8"]
        );

        driver.set(
            "Number",
            "CCD_BINNING",
            &[("HOR_BIN", "1"), ("VER_BIN", "1")],
        );
        assert_eq!(
            driver.expect("CCD_FRAME", "Ok").values,
            ["101", "203", "41", "23"]
        );
        driver.set("Switch", "CCD_FRAME_RESET", &[("RESET", "On")]);
        assert_eq!(
            driver.expect("CCD_FRAME", "Ok").values,
            ["0", "0", "1600", "1200"]
        );
    });
}

#[test]
fn an_exposure_counts_down_and_an_abort_or_a_new_one_ends_it_with_no_image() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        driver.expose("600");
        let left = [(); 3].map(|()| driver.expect("CCD_EXPOSURE", "Busy").number());
        assert!(
            left[0] == 600.0 && left[1] < left[0] && left[2] < left[1] && left[2] > 540.0,
            "{left:?}"
        );
        driver.set("Switch", "CCD_ABORT_EXPOSURE", &[("ABORT", "On")]);
        assert_eq!(driver.expect("CCD_EXPOSURE", "Idle").number(), 0.0);
        driver.expect("CCD_ABORT_EXPOSURE", "Ok");

        driver.expose("600");
        driver.take("0.1").assert_shows(scene, WINDOW, 1, 10.0);
        assert_eq!(driver.images_sent(), 1);
    });
}

#[test]
fn gain_and_offset_reach_the_front_end_and_the_header() {
    connected(camera(), &Housing::default(), |driver, _| {
        assert_eq!(driver.definition("CCD_GAIN").unwrap().number(), 6.0);
        driver.frame(WINDOW);
        let before = driver.take("0.1");
        driver.change("Number", "CCD_GAIN", &[("GAIN", "1")]);
        driver.change("Number", "CCD_OFFSET", &[("OFFSET", "100")]);
        let after = driver.take("0.1");
        after.assert_shows(scene, WINDOW, 1, 10.0);
        assert!((after.number("EGAIN") / before.number("EGAIN") - 6.0).abs() < 0.01);
        assert_eq!([after.number("GAIN"), after.number("OFFSET")], [1.0, 100.0]);
        // 100 mV of 4 V, in 16 bits.
        assert!((after.number("BLACKLVL") - 1_638.0).abs() < 30.0);
    });
}

#[test]
fn only_what_the_camera_has_is_offered() {
    let optional = [
        "CCD_CFA",
        "CCD_TEMPERATURE",
        "CCD_COOLER",
        "CCD_COOLER_POWER",
    ];
    connected(camera(), &Housing::default(), |driver, _| {
        assert!(
            optional
                .iter()
                .all(|name| driver.definition(name).is_none())
        );
        assert_eq!(
            driver.definition("CCD_INFO").unwrap().values,
            ["1600", "1200", "7.4", "7.4", "7.4", "16"]
        );
    });
    let colour = Firmware {
        ordering_code: "KAI-2020-FBA-CD-BA",
        ..camera()
    };
    connected(
        colour,
        &Housing {
            has_cooler: true,
            ..Housing::default()
        },
        |driver, _| {
            assert!(
                optional
                    .iter()
                    .all(|name| driver.definition(name).is_some())
            );
            let pattern = driver.definition("CCD_CFA").unwrap().values[2].clone();
            driver.frame([0, 0, 4, 4]);
            assert_eq!(driver.take("0").card("BAYERPAT"), Some(&*pattern));
            driver.frame([0, 1, 4, 3]);
            assert_eq!(
                driver.take("0").card("BAYERPAT"),
                Some(&*[&pattern[2..], &pattern[..2]].concat())
            );
        },
    );
}

#[test]
fn the_simulation_is_of_the_chosen_part_if_that_takes_frames() {
    let home = tempfile::tempdir().unwrap();
    let mut driver = Driver::start(home.path());
    driver.change("Switch", "SIMULATION", &[("ENABLE", "On")]);
    driver.change("Text", "CCD_SENSOR", &[("PART", "kli-4104")]);
    driver.set("Switch", "CONNECTION", &[("CONNECT", "On")]);
    driver.expect_alert("CONNECTION", "scans lines");
    for part in ["KAF-16801", "KAI-08051"] {
        driver.change("Text", "CCD_SENSOR", &[("PART", part)]);
        driver.connect("none");
        driver.frame(WINDOW);
        let image = driver.take("0.5");
        assert_eq!(
            [image.card("SENSOR"), image.card("SIMULATE")],
            [Some(part), Some("T")]
        );
        driver.change("Switch", "CCD_FRAME_TYPE", &[("FRAME_DARK", "On")]);
        driver
            .take("0.5")
            .assert_shows(|_, _| 0.0, WINDOW, 1, 100.0);
        let lit = image.electrons();
        assert!((0..40).map(|x| lit(x, 0)).sum::<f64>() / 40.0 > 200.0);
        driver.set("Switch", "CONNECTION", &[("DISCONNECT", "On")]);
        driver.expect("CONNECTION", "Idle");
    }
}

#[test]
fn the_header_has_the_mounts_pointing_while_the_mount_is_there() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.set(
            "Text",
            "ACTIVE_DEVICES",
            &[("ACTIVE_TELESCOPE", "Bob&apos;s &lt;mount&gt;")],
        );
        driver.until(|said| said.tag == "getProperties" && said.get("device") == "Bob's <mount>");
        let pointing = |device, hours| {
            format!(
                "<setNumberVector device=\"{device}\" name='EQUATORIAL_EOD_COORD'>\
                 <oneNumber name='RA'>{hours}</oneNumber><oneNumber name='DEC'>-5:22</oneNumber></setNumberVector>"
            )
        };
        driver.write(pointing("Bob's &lt;mount>", "5.6") + &pointing("Another", "20"));
        driver.change("Number", "SCOPE_INFO", &[("FOCAL_LENGTH", "740")]);
        driver.frame(WINDOW);
        let image = driver.take("0");
        assert_eq!(image.card("TELESCOP"), Some("Bob's <mount>"));
        // Precession has added 44 arcseconds a year since 2000.
        assert!(
            (83.0..83.8).contains(&image.number("RA")) && (image.number("DEC") + 5.38).abs() < 0.05
        );
        assert!(image.card("OBJCTDEC").unwrap().starts_with("-05 2"));
        assert!((image.number("SCALE") - 2.063).abs() < 0.001);

        driver.write("<delProperty device=\"Bob's &lt;mount>\"/>");
        assert_eq!(driver.take("0").card("RA"), None);
    });
}

#[test]
fn a_clients_text_stays_text_in_xml_cards_and_file_names() {
    connected(camera(), &Housing::default(), |driver, home| {
        let said = driver.change(
            "Text",
            "FITS_HEADER",
            &[
                ("FITS_OBJECT", "&lt;/oneText&gt; M31' / é\nEND"),
                ("FITS_OBSERVER", "42"),
            ],
        );
        assert_eq!(said.values[3..], ["42", "</oneText> M31' / é END"]);
        driver.set("Text", "UPLOAD_SETTINGS", &[("UPLOAD_PREFIX", "../up")]);
        driver.expect_alert("UPLOAD_SETTINGS", "no folder in it");

        let folder = home.join("new/folder");
        driver.change("Switch", "UPLOAD_MODE", &[("UPLOAD_LOCAL", "On")]);
        driver.frame(WINDOW);
        for (prefix, name) in [
            ("%s $(a) *_XXX_b", "%s $(a) *_001_b.fits"),
            ("%s $(a) *_XXX_b", "%s $(a) *_002_b.fits"),
            ("..", "...fits"),
            ("..", ".._001.fits"),
        ] {
            driver.change(
                "Text",
                "UPLOAD_SETTINGS",
                &[
                    ("UPLOAD_DIR", folder.to_str().unwrap()),
                    ("UPLOAD_PREFIX", prefix),
                ],
            );
            driver.expose("0.1");
            assert_eq!(
                driver.expect("CCD_FILE_PATH", "Ok").values,
                [folder.join(name).to_str().unwrap()]
            );
            let image = Fits::new(&fs::read(folder.join(name)).unwrap());
            image.assert_shows(scene, WINDOW, 1, 10.0);
            assert_eq!(
                image.card("OBJECT"),
                Some(r"</oneText> M31' / \u{e9}\u{a}END")
            );
        }
        assert_eq!(
            (fs::read_dir(&folder).unwrap().count(), driver.images_sent()),
            (4, 0)
        );

        driver.change("Switch", "UPLOAD_MODE", &[("UPLOAD_BOTH", "On")]);
        driver.change(
            "Text",
            "UPLOAD_SETTINGS",
            &[("UPLOAD_DIR", folder.join("...fits").to_str().unwrap())],
        );
        driver.expose("0");
        driver.expect_alert("CCD_EXPOSURE", "cannot write");
        assert_eq!(driver.images_sent(), 1);
    });
}

#[test]
fn the_upload_folder_may_begin_with_the_home_folder() {
    connected(camera(), &Housing::default(), |driver, home| {
        driver.change("Switch", "UPLOAD_MODE", &[("UPLOAD_LOCAL", "On")]);
        driver.frame(WINDOW);
        for (folder, path) in [
            ("_HOME_/a", "a/IMAGE_001.fits"),
            ("~/a", "a/IMAGE_002.fits"),
            ("~", "IMAGE_001.fits"),
        ] {
            driver.change("Text", "UPLOAD_SETTINGS", &[("UPLOAD_DIR", folder)]);
            driver.expose("0");
            let (said, path) = (driver.expect("CCD_FILE_PATH", "Ok"), home.join(path));
            assert_eq!(said.values, [path.to_str().unwrap()]);
            assert!(path.is_file());
        }
    });
}
