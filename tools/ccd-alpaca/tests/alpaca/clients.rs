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
