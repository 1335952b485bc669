//! The cooler, and each way to leave.

use crate::firmware::{Housing, wait_until};
use crate::server::{Server, connected};
use crate::*;
use ccd_link::{Ending, Millicelsius};
use std::io::Read;
use std::process::Command;
use std::sync::atomic::Ordering;

#[test]
fn the_set_point_is_kept_apart_from_the_switch_and_a_failure_turns_that_off() {
    let housing = cooled();
    connected(camera(), &housing, |_, client| {
        client.set("SetCCDTemperature=-10");
        assert_eq!(client.value("cooleron"), false);
        client.set("CoolerOn=true");
        wait_until(|| client.number("ccdtemperature") == -10.0);
        assert_eq!(client.number("coolerpower"), 40.0);
        client.expose(600.0);
        client.set("SetCCDTemperature=-12.5");
        wait_until(|| *housing.set_point.lock().unwrap() == Some(Millicelsius::new(-12_500)));
        client.call("abortexposure", "");

        housing.cooler_has_failed.store(true, Ordering::Relaxed);
        wait_until(|| client.value("cooleron") == false);
        assert_eq!(client.number("setccdtemperature"), -12.5);
        assert!(
            client
                .ask("GET /setup", "", "")
                .text()
                .contains("thermistor")
        );
    });
}

#[test]
fn a_disconnection_ctrl_c_and_sigterm_each_warm_up_and_power_down() {
    for signal in [None, Some("-INT"), Some("-TERM")] {
        let housing = cooled();
        connected(camera(), &housing, |server, client| {
            client.set("SetCCDTemperature=-10 CoolerOn=true");
            wait_until(|| client.number("ccdtemperature") == -10.0);
            client.expose(600.0);
            wait_until(|| housing.has_begun.load(Ordering::Relaxed));
            match signal {
                None => client.set("Connected=false"),
                Some(signal) => {
                    let script = format!("kill {signal} {}", server.process.id());
                    Command::new("sh").args(["-c", &script]).status().unwrap();
                    let mut said = String::new();
                    server.said.read_to_string(&mut said).unwrap();
                    assert!(server.process.wait().unwrap().success(), "{said}");
                    assert!(said.contains("until it is warm"), "{said}");
                }
            }
            wait_until(|| *housing.endings.lock().unwrap() == [Ending::Released]);
            assert_eq!(*housing.set_point.lock().unwrap(), None);
        });
    }
}

#[test]
fn an_unplugged_camera_is_not_connected_but_its_image_stays() {
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().join("camera");
    let server = Server::start(&format!("--port {}", name.display()));
    let client = server.client(1);
    let plugged_in = |work: &mut dyn FnMut()| {
        camera().run(&Housing::default(), |port| {
            std::os::unix::fs::symlink(port, &name).unwrap();
            client.set("Connected=true StartY=1190 NumY=10");
            work();
            std::fs::remove_file(&name).unwrap();
        });
        wait_until(|| client.value("connected") == false);
        assert_eq!(client.get("camerastate")["ErrorNumber"], NOT_CONNECTED);
    };
    let mut image = Vec::new();
    plugged_in(&mut || image = client.take(0.1));
    assert_eq!(client.image(), image);
    let refusal = client.put("startexposure", "Duration=1&Light=true");
    assert_eq!(refusal["ErrorNumber"], NOT_CONNECTED);

    plugged_in(&mut || {
        assert_eq!(client.image(), image);
        client.expose(600.0);
    });
    assert_eq!(client.get("imageready")["ErrorNumber"], NOT_CONNECTED);
}
