//! Alpaca's rules on paths, parameters and error numbers.

use crate::firmware::{Housing, wait_until};
use crate::server::{CAMERA, PROGRAM, Server, connected};
use crate::*;
use serde_json::{Value, json};
use std::process::Command;

const ALWAYS: &str =
    "connected connecting devicestate name driverinfo driverversion interfaceversion";
const ONCE_CONNECTED: &str = "description supportedactions binx biny camerastate cameraxsize \
    cameraysize canabortexposure canasymmetricbin canfastreadout cangetcoolerpower canpulseguide \
    cansetccdtemperature canstopexposure electronsperadu exposuremax exposuremin exposureresolution \
    fullwellcapacity gain gainmax gainmin hasshutter imageready maxadu maxbinx maxbiny numx numy \
    offset offsetmax offsetmin percentcompleted pixelsizex pixelsizey readoutmode readoutmodes \
    sensorname sensortype startx starty";
const WITH_A_COOLER: &str = "ccdtemperature cooleron coolerpower setccdtemperature";
const WITH_AN_IMAGE: &str =
    "imagearray imagearrayvariant lastexposureduration lastexposurestarttime";
const NEVER_IN_MONO: &str = "bayeroffsetx bayeroffsety fastreadout gains offsets \
    heatsinktemperature ispulseguiding subexposureduration";

/// Each member that has parameters, with good ones, and its error on a camera with no cooler.
const WRITES: [(&str, &str, u64); 19] = [
    ("binx", "BinX=1", 0),
    ("biny", "BinY=1", 0),
    ("startx", "StartX=-5", 0),
    ("starty", "StartY=99999", 0),
    ("numx", "NumX=0", 0),
    ("numy", "NumY=99999", 0),
    ("gain", "Gain=200", 0),
    ("offset", "Offset=0", 0),
    ("readoutmode", "ReadoutMode=0", 0),
    ("startexposure", "Duration=1&Light=TRUE", INVALID_VALUE),
    ("cooleron", "CoolerOn=false", NOT_IMPLEMENTED),
    ("setccdtemperature", "SetCCDTemperature=0", NOT_IMPLEMENTED),
    ("fastreadout", "FastReadout=true", NOT_IMPLEMENTED),
    (
        "subexposureduration",
        "SubExposureDuration=1",
        NOT_IMPLEMENTED,
    ),
    ("pulseguide", "Direction=0&Duration=1", NOT_IMPLEMENTED),
    ("commandblind", "Command=a&Raw=false", NOT_IMPLEMENTED),
    ("commandbool", "Command=a&Raw=false", NOT_IMPLEMENTED),
    ("commandstring", "Command=a&Raw=false", NOT_IMPLEMENTED),
    ("action", "Action=a", 0x40C),
];

#[test]
fn each_member_answers_or_gives_its_error_before_and_after_connecting() {
    camera().run(&Housing::default(), |port| {
        let server = Server::start(&format!("--port {port}"));
        let client = server.client(1);
        let reads = [
            (ONCE_CONNECTED, 0),
            (WITH_A_COOLER, NOT_IMPLEMENTED),
            (WITH_AN_IMAGE, INVALID_OPERATION),
            (NEVER_IN_MONO, NOT_IMPLEMENTED),
        ];
        for is_connected in [false, true] {
            client.set(&format!(
                "Connected={is_connected} Connected={is_connected}"
            ));
            assert_eq!(client.value("connected"), is_connected);
            let expect = |member: &str, reply: Value, error: u64| {
                let error = if is_connected { error } else { NOT_CONNECTED };
                assert_eq!(reply["ErrorNumber"], error, "{member}: {reply}");
                assert_eq!(reply["ErrorMessage"] == "", error == 0);
            };
            ALWAYS
                .split(' ')
                .for_each(|member| drop(client.value(member)));
            for (members, error) in reads {
                for member in members.split(' ') {
                    let reply = client.get(member);
                    assert!(!reply["Value"].is_null(), "{member}");
                    expect(member, reply, error);
                }
            }
            let idle = [("abortexposure", "", 0), ("stopexposure", "", 0)];
            for (member, form, error) in WRITES.into_iter().chain(idle) {
                expect(member, client.put(member, form), error);
            }
        }
    });
}

#[test]
fn a_missing_miscased_or_unreadable_parameter_gets_400() {
    let server = Server::start("--simulate kai-2020");
    let client = server.client(1);
    for (member, form, _) in WRITES
        .into_iter()
        .chain([("connected", "Connected=true", 0)])
    {
        let stem = form.rsplit_once('=').unwrap().0;
        let unreadable = ["", "x", "1,5"].map(|value| format!("{stem}={value}"));
        let unreadable = unreadable.into_iter().filter(|_| member != "action");
        for form in unreadable.chain([String::new(), form.to_lowercase()]) {
            let reply = client.ask(&format!("PUT {CAMERA}/{member}"), "", &form);
            assert_eq!(reply.status, 400, "{member} {form}");
        }
    }
    for id in ["ClientID", "ClientTransactionID"] {
        for value in ["", "%20", "-1", "x", "4294967296"] {
            let get = client.ask(&format!("GET {CAMERA}/name?{id}={value}"), "", "");
            let put = client.ask(
                &format!("PUT {CAMERA}/connect"),
                "",
                &format!("{id}={value}"),
            );
            assert_eq!((get.status, put.status), (400, 400), "{id}={value}");
        }
    }
    assert_eq!(client.value("connected"), false);
}

#[test]
fn transactions_are_echoed_and_counted_and_only_a_put_minds_the_case() {
    let server = Server::start("--simulate kai-2020");
    let ids = |request: &str, form| {
        let reply = server.client(1).ask(request, "", form).json();
        json!([reply["ClientTransactionID"], reply["ServerTransactionID"]])
    };
    let put = format!("PUT {CAMERA}/disconnect");
    let get = format!("GET {CAMERA}/name?extra=1&clienttransactionid=4294967295");
    assert_eq!(ids(&get, ""), json!([4_294_967_295u32, 1]));
    assert_eq!(ids(&put, "Extra=1&ClientTransactionID=7"), json!([7, 2]));
    assert_eq!(ids(&put, "clienttransactionid=x"), json!([0, 3]));
    assert_eq!(
        ids("GET /management/apiversions?ClientTransactionID=9", ""),
        json!([9, 4])
    );
}

#[test]
fn a_wrong_path_or_method_is_not_found() {
    let server = Server::start("--simulate kai-2020");
    for request in [
        "GET /api/v1/camera/0/Name",
        "GET /api/v1/CAMERA/0/name",
        "GET /api/v1/camera/1/name",
        "GET /api/v2/camera/0/name",
        "GET /api/v1/camera/0/descrip",
        "GET /api/v1/camera/0/connect",
        "PUT /api/v1/camera/0/name",
        "POST /api/v1/camera/0/connect",
        "PUT /management/apiversions",
    ] {
        assert_eq!(
            server.client(1).ask(request, "", "").status,
            404,
            "{request}"
        );
    }
}

#[test]
fn a_value_out_of_range_is_named_and_changes_nothing() {
    connected(camera(), &cooled(), |_, client| {
        let image = client.take(0.1);
        let beyond = |member| (client.number(member) + 1.0).to_string();
        let modes = client.value("readoutmodes").as_array().unwrap().len();
        for (name, values) in [
            ("BinX", ["-1".into(), "0".into(), beyond("maxbinx")]),
            ("BinY", ["65537".into(), "0".into(), beyond("maxbiny")]),
            ("Gain", ["-1".into(), "99".into(), beyond("gainmax")]),
            ("Offset", ["-1".into(), "99999".into(), beyond("offsetmax")]),
            ("ReadoutMode", ["-1".into(), "99".into(), modes.to_string()]),
            (
                "SetCCDTemperature",
                ["NaN", "-30.1", "20.1"].map(String::from),
            ),
        ] {
            for value in values {
                let reply = client.put(&name.to_lowercase(), &format!("{name}={value}"));
                assert_eq!(reply["ErrorNumber"], INVALID_VALUE, "{name}={value}");
                let message = reply["ErrorMessage"].as_str().unwrap();
                assert!(
                    message.starts_with(&format!("{name} is {value}, ")),
                    "{message}"
                );
            }
        }
        let refused = |form: &str| {
            assert_eq!(
                client.put("startexposure", form)["ErrorNumber"],
                INVALID_VALUE,
                "{form}"
            );
            assert_eq!(client.image(), image);
        };
        for duration in ["-1", "-1e-30", "NaN", "inf", "36001", "1e-9"] {
            refused(&format!("Duration={duration}&Light=false"));
        }
        for (bad, good) in [
            ("StartX=-1", "StartX=100"),
            ("StartX=1531", "StartX=100"),
            ("StartY=2147483647", "StartY=1100"),
            ("NumY=101", "NumY=66"),
            ("NumX=0", "NumX=70"),
            ("BinY=2", "BinY=1"),
        ] {
            client.set(bad);
            refused("Duration=0.1&Light=true");
            client.set(good);
        }
        assert_eq!(client.take(0.1), image);
    });
}

#[test]
fn connect_returns_at_once_and_connecting_tells_how_it_ended() {
    let server = Server::start("--simulate kai-2020");
    let client = server.client(1);
    for (member, is_connected) in [("connect", true), ("disconnect", false), ("connect", true)] {
        client.call(member, "");
        wait_until(|| client.value("connecting") == false);
        assert_eq!(client.value("connected"), is_connected);
    }
    let state = client.value("devicestate");
    let names = state
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["Name"].clone());
    let expected = "CameraState CCDTemperature CoolerPower ImageReady PercentCompleted TimeStamp";
    assert_eq!(Vec::from_iter(names), Vec::from_iter(expected.split(' ')));

    let folder = tempfile::tempdir().unwrap();
    let server = Server::start(&format!("--port {}/absent", folder.path().display()));
    let client = server.client(1);
    client.call("connect", "");
    wait_until(|| client.get("connecting")["ErrorNumber"] == DRIVERS_OWN);
    let reply = client.put("connected", "Connected=true");
    assert_eq!(reply["ErrorNumber"], DRIVERS_OWN);
    assert!(reply["ErrorMessage"].to_string().contains("/absent"));
    assert_eq!(client.value("connected"), false);
}

#[test]
fn the_unique_id_survives_a_restart_and_differs_between_cameras() {
    let id = |args| {
        let server = Server::start(args);
        let reply = server
            .client(1)
            .ask("GET /management/v1/configureddevices", "", "");
        reply.json()["Value"][0]["UniqueID"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let first = id("--port one");
    assert_eq!(
        Vec::from_iter(first.split('-').map(str::len)),
        [8, 4, 4, 4, 12]
    );
    assert_eq!(first, id("--port one"));
    assert_ne!(first, id("--port two"));
    assert_ne!(first, id("--simulate kai-2020"));
}

#[test]
fn bad_usage_is_refused_at_the_start() {
    let other = Server::start("--simulate kai-2020");
    let taken = format!("--simulate kai-2020 --listen {}", other.address);
    for (args, words) in [
        ("--simulate kai-1", "choose from"),
        ("--simulate kli-4104", "takes no frames"),
        ("--simulate kai-2020 --port a", "cannot be used with"),
        ("--port a --listen nowhere", "write it like"),
        ("--baud 9600", "--port"),
        (&taken, "cannot listen"),
    ] {
        let mut command = Command::new(PROGRAM);
        let output = command
            .arg("--no-discovery")
            .args(args.split(' '))
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && said.contains(words),
            "{args}: {said}"
        );
    }
}
