//! Two clients at once, and clients that vanish.

use crate::firmware::{Housing, wait_until};
use crate::server::{CAMERA, Response, connected};
use crate::*;
use std::io::Read;

#[test]
fn a_second_client_cannot_start_over_the_first_or_disconnect_it() {
    let housing = cooled();
    connected(camera(), &housing, |server, first| {
        let second = server.client(2);
        second.set("Connected=true");
        first.set("CoolerOn=true");
        first.expose(600.0);
        let refusal = second.put("startexposure", "Duration=1&Light=true");
        assert_eq!(refusal["ErrorNumber"], INVALID_OPERATION);
        second.set("NumX=5 Connected=false");
        assert_eq!(second.value("connected"), false);
        assert_eq!(second.get("camerastate")["ErrorNumber"], NOT_CONNECTED);

        assert_eq!(first.value("cooleron"), true);
        first.call("stopexposure", "");
        assert_eq!(first.image().len(), 70);
        assert!(housing.endings.lock().unwrap().is_empty());
        first.set("Connected=false");
        wait_until(|| housing.endings.lock().unwrap().len() == 1);
    });
}

#[test]
fn an_image_waits_for_its_client_while_another_takes_the_next() {
    connected(camera(), &Housing::default(), |server, first| {
        let second = server.client(2);
        first.expose(0.1);
        assert_eq!(second.image().len(), 70);
        second.set("NumX=5");
        for _ in 0..2 {
            assert_eq!(second.take(0.2).len(), 5);
        }
        assert_eq!(first.image().len(), 70);
        assert!((first.number("lastexposureduration") - 0.1).abs() < 0.002);
        assert_eq!(first.take(0.1).len(), 5);

        second.set("Connected=false");
        first.set("Connected=false Connected=true");
        assert_eq!(first.value("imageready"), false);
        assert_eq!(
            first.get("lastexposureduration")["ErrorNumber"],
            INVALID_OPERATION
        );
        assert_eq!(first.value("numx"), 1_600);
    });
}

#[test]
fn a_download_that_breaks_off_or_dawdles_loses_no_image() {
    connected(camera(), &Housing::default(), |_, client| {
        client.set("StartX=0 StartY=0 NumX=1600 NumY=1200");
        let image = client.take(0.1);
        client.begin_download().read_exact(&mut [0; 100]).unwrap();
        assert_eq!(client.image(), image);

        // As JSON it is more than the sockets hold.
        let slow = client.send(&format!("GET {CAMERA}/imagearray"), "", "");
        slow.peek(&mut [0]).unwrap();
        client.set("StartY=1190 NumY=10");
        assert_eq!(client.take(0.1)[0].len(), 10);
        assert!(Response::read(slow).json()["Value"] == serde_json::json!(image));
    });
}

#[test]
fn an_image_whose_download_broke_off_waits_while_another_client_takes_the_next() {
    connected(camera(), &Housing::default(), |server, first| {
        first.set("StartX=0 StartY=0 NumX=1600 NumY=1200");
        first.expose(0.1);
        wait_until(|| first.value("imageready") == true);
        // As JSON it is more than the sockets hold.
        let mut download = first.send(&format!("GET {CAMERA}/imagearray?ClientID=1"), "", "");
        download.read_exact(&mut [0; 100]).unwrap();

        let second = server.client(2);
        second.set("NumX=5 NumY=5");
        assert_eq!(second.take(0.1).len(), 5);
        drop(download);
        assert_eq!(first.image().len(), 1_600);
    });
}

#[test]
fn a_client_that_found_the_camera_connected_keeps_it_for_its_exposure() {
    connected(camera(), &Housing::default(), |server, first| {
        let second = server.client(2);
        assert_eq!(second.value("connected"), true);
        second.expose(600.0);
        first.set("Connected=false");
        second.call("stopexposure", "");
        assert_eq!(second.image().len(), 70);
    });
}

/// ASCOM's checker connects once with a misspelt `ClientID`, and never disconnects with that.
#[test]
fn a_client_with_no_id_keeps_the_camera_only_while_it_exposes() {
    connected(camera(), &Housing::default(), |server, first| {
        let nameless = server.client(0);
        nameless.set("Connected=true");
        nameless.expose(600.0);
        first.set("Connected=false");
        nameless.call("stopexposure", "");
        assert_eq!(nameless.image().len(), 70);

        first.set("Connected=true Connected=false");
        assert_eq!(nameless.value("connected"), false);
    });
}

#[test]
fn a_client_learns_that_its_frame_is_lost_though_another_has_taken_the_next() {
    let housing = Housing::default();
    connected(camera(), &housing, |server, first| {
        let second = server.client(2);
        let cause = || {
            assert_eq!(second.take(0.1).len(), 70);
            let reply = first.get("imageready");
            assert_eq!(reply["ErrorNumber"], DRIVERS_OWN);
            reply["ErrorMessage"].to_string()
        };
        first.expose(600.0);
        second.call("abortexposure", "");
        assert!(cause().contains("another client aborted"));

        *housing.spoils_in.lock().unwrap() = Some(5_000);
        first.expose(0.1);
        wait_until(|| first.value("camerastate") == 5);
        assert!(!cause().contains("aborted"));
        assert_eq!(first.take(0.1).len(), 70);
    });
}

#[test]
fn an_image_that_outlasts_the_connection_is_shown_only_to_its_client() {
    connected(camera(), &Housing::default(), |server, first| {
        let second = server.client(2);
        second.set("Connected=true");
        first.expose(0.1);
        wait_until(|| first.value("imageready") == true);
        first.set("Connected=false");
        second.set("Connected=false Connected=true");
        assert_eq!(second.value("imageready"), false);
        first.set("Connected=true");
        assert_eq!(first.image().len(), 70);
    });
}
