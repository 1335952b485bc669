//! Exposures, and the images that they give.

use crate::firmware::{Firmware, Housing, wait_until};
use crate::server::{CAMERA, Server, connected};
use crate::*;
use ccd_core::{Settings, Time, Window};
use ccd_host::Camera;
use serde_json::json;
use std::sync::atomic::Ordering;

fn mean(columns: &[Vec<u16>]) -> f64 {
    let pixels = columns.concat();
    pixels.iter().copied().map(f64::from).sum::<f64>() / pixels.len() as f64
}

#[test]
fn both_forms_of_image_hold_the_cameras_pixels_in_columns_from_the_top() {
    camera().run(&Housing::default(), |port| {
        // More than one piece of a reply, and no whole number of tiles.
        let (mut own, window) = (Camera::open(port).unwrap(), Window::new(20, 90, 1_402, 210));
        let settings = Settings::new().with_window(window).with_binning(2, 1);
        let frame = own
            .take(&settings.with_exposure(Time::from_millis(100)))
            .unwrap();
        own.release().unwrap();
        let column = |x| Vec::from_iter(frame.pixels().rchunks(701).map(|row| row[x]));
        let expected = Vec::from_iter((0..701).map(column));

        let server = Server::start(&format!("--port {port}"));
        let client = server.client(1);
        client.set("Connected=true BinX=2 StartX=10 NumX=701 StartY=900 NumY=210");
        assert_eq!(client.take(0.1), expected);
        let request = format!("GET {CAMERA}/imagearrayvariant?ClientTransactionID=77");
        let (head, _) = (client.ask(&request, "Accept: application/imagebytes\r\n", "")).image();
        let reply = client.ask(&request, "", "").json();
        let server_id = reply["ServerTransactionID"].as_u64().unwrap() as u32 - 1;
        assert_eq!(head, [1, 0, 77, server_id, 44, 2, 8, 2, 701, 210, 0]);
        assert_eq!((&reply["Type"], &reply["Rank"]), (&json!(2), &json!(2)));
        assert_eq!(reply["Value"], json!(expected));

        // While another client's image is kept, a frame is turned only as it is sent.
        client.expose(0.1);
        wait_until(|| client.value("imageready") == true);
        assert_eq!(server.client(2).take(0.1), expected);
    });
}

#[test]
fn every_bin_and_readout_mode_reads_to_the_far_corner() {
    connected(camera(), &Housing::default(), |_, client| {
        let modes = client.value("readoutmodes").as_array().unwrap().len();
        assert!(modes >= 2 && client.number("maxbiny") == 16.0);
        let (widest, shortest) = (
            client.number("maxbinx") as usize,
            client.number("exposuremin"),
        );
        let bins = (0..16).map(|step| (0, 1 + step % widest, 16 - step));
        for (mode, x, y) in bins.chain((1..modes).map(|mode| (mode, 2, 2))) {
            client.set(&format!(
                "ReadoutMode={mode} BinX={x} BinY={y} NumY=2 StartX=0"
            ));
            client.set(&format!("NumX={} StartY={}", 1_600 / x, 1_200 / y - 2));
            let image = client.take(shortest);
            assert_eq!((image.len(), image[0].len()), (1_600 / x, 2));
        }
        let name = client.value("readoutmodes")[2].to_string();
        assert!(name.contains("dual at "), "{name}");
        // Only the camera knows that a bin would straddle its two outputs.
        client.set("ReadoutMode=2 BinX=3 NumX=533");
        let refusal = client.put("startexposure", "Duration=1&Light=true");
        assert_eq!(refusal["ErrorNumber"], INVALID_VALUE);
        assert_eq!(client.image().len(), 800);
    });
}

#[test]
fn gain_counts_hundredths_and_offset_millivolts_from_the_lowest() {
    connected(camera(), &Housing::default(), |_, client| {
        let facts = [
            "gainmin",
            "gain",
            "gainmax",
            "offsetmin",
            "maxadu",
            "pixelsizex",
        ];
        assert_eq!(
            facts.map(|it| client.number(it)),
            [100.0, 600.0, 600.0, 0.0, 65_535.0, 7.4]
        );
        let (scale, offset) = (client.number("electronsperadu"), client.number("offset"));
        let signal = || mean(&client.take(0.2)) - mean(&client.take(0.1));
        let at_six = signal();
        client.set("Gain=100");
        assert!((client.number("electronsperadu") / scale - 6.0).abs() < 0.01);
        assert!((at_six / signal() - 6.0).abs() < 0.05);

        // The AD9826 has 4 V in 16 bits, and offsets in steps of 1.2 mV.
        let before = mean(&client.take(0.1));
        client.set(&format!("Offset={}", offset + 20.0));
        let millivolts = (mean(&client.take(0.1)) - before) * 4_000.0 / 65_536.0;
        assert!((millivolts - 20.0).abs() < 1.3, "{millivolts}");
    });
}

#[test]
fn an_abort_discards_and_a_stop_reads_out() {
    connected(camera(), &Housing::default(), |_, client| {
        let image = client.take(0.1);
        client.expose(600.0);
        assert_eq!(client.value("imageready"), false);
        assert_eq!(client.value("camerastate"), 2);
        assert_eq!(client.get("imagearray")["ErrorNumber"], INVALID_OPERATION);
        assert!((client.number("lastexposureduration") - 0.1).abs() < 0.002);
        client.call("abortexposure", "");
        assert_eq!(client.value("camerastate"), 0);
        assert_eq!(client.value("imageready"), false);
        assert!((client.number("lastexposureduration") - 0.1).abs() < 0.002);

        client.expose(60.0);
        wait_until(|| client.number("percentcompleted") >= 1.0);
        client.call("stopexposure", "");
        assert!(mean(&client.image()) > mean(&image));
        assert!((0.3..59.0).contains(&client.number("lastexposureduration")));
        assert_eq!(client.value("percentcompleted"), 100);

        assert_eq!(client.take(0.1), image);
        client.call("abortexposure", "");
        client.call("stopexposure", "");
        assert_eq!(client.image(), image);
    });
}

#[test]
fn a_damaged_frame_makes_image_ready_fail_until_the_next() {
    let housing = Housing::default();
    connected(camera(), &housing, |_, client| {
        let image = client.take(0.1);
        *housing.spoils_in.lock().unwrap() = Some(5_000);
        client.expose(0.1);
        wait_until(|| client.value("camerastate") == 5);
        for member in ["imageready", "imagearray"] {
            assert_eq!(client.get(member)["ErrorNumber"], DRIVERS_OWN);
        }
        let listed = json!({ "Name": "ImageReady", "Value": false });
        assert!(
            client
                .value("devicestate")
                .as_array()
                .unwrap()
                .contains(&listed)
        );
        assert_eq!(client.take(0.1), image);
    });
}

#[test]
fn reads_are_answered_while_the_camera_is_held_up_in_a_readout() {
    let housing = Housing::default();
    connected(camera(), &housing, |_, client| {
        housing.pauses_in.store(5_000, Ordering::Relaxed);
        client.expose(0.1);
        housing.at_pause(|| {
            wait_until(|| client.value("camerastate") == 3);
            assert!((90.0..100.0).contains(&client.number("percentcompleted")));
        });
        assert_eq!(client.image().len(), 70);
    });
}

/// GRBG from the sensor's first row is BGGR from the last of its 1200.
#[test]
fn only_a_bayer_filter_is_offered_as_colour() {
    for (ordering_code, option, kind) in [
        ("KAI-2020-FBA-CD-BA", "", 2),
        ("", " --sensor kai-2020-fba-cd-ba", 2),
        ("", "", 0),
    ] {
        let firmware = Firmware {
            ordering_code,
            ..camera()
        };
        firmware.run(&Housing::default(), |port| {
            let server = Server::start(&format!("--port {port}{option}"));
            let client = server.client(1);
            client.set("Connected=true StartX=1 StartY=1");
            assert_eq!(client.value("sensortype"), kind);
            for offset in ["bayeroffsetx", "bayeroffsety"] {
                match kind {
                    0 => assert_eq!(client.get(offset)["ErrorNumber"], NOT_IMPLEMENTED),
                    _ => assert_eq!(client.value(offset), 1),
                }
            }
        });
    }
    let sparse = Server::start("--simulate kai-08051-qba-jd-ba");
    sparse.client(1).set("Connected=true");
    assert_eq!(sparse.client(1).value("sensortype"), 0);
}
