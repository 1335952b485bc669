//! The real `indiserver` and its clients. The server listens on every interface, so they run in a
//! network namespace that has only loopback.

use crate::firmware::{Firmware, Housing};
use crate::fits::Fits;
use crate::frames::scene;
use crate::{PATIENCE, camera, wait_until};
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

struct Server {
    process: Child,
    home: TempDir,
    /// Anybody but root needs a user namespace to make a network one.
    is_root: bool,
}

impl Server {
    fn start(other_drivers: &[&str]) -> Self {
        let home = tempfile::tempdir().unwrap();
        let is_root = fs::metadata(&home).unwrap().uid() == 0;
        let script =
            "ip link set lo up && echo isolated && exec indiserver -r 0 -u \"$HOME/socket\" \"$@\"";
        let mut process = Command::new("unshare")
            .args((!is_root).then_some("--map-root-user"))
            .args([
                "--net",
                "sh",
                "-c",
                script,
                "sh",
                env!("CARGO_BIN_EXE_indi_ccd_link"),
            ])
            .args(other_drivers)
            .env("HOME", home.path())
            .env_remove("INDICONFIG")
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // Before this, a client would join the machine's own network.
        let first = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next();
        let server = Self {
            process,
            home,
            is_root,
        };
        assert_eq!(
            first.expect("no network namespace could be made").unwrap(),
            "isolated"
        );
        server.wait_for("CCD Link.CONNECTION.CONNECT", "Off");
        server
    }

    fn client(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command
            .current_dir(&self.home)
            .args(["--net", "--target", &self.process.id().to_string()]);
        command
            .args(
                ["--user", "--preserve-credentials"]
                    .iter()
                    .filter(|_| !self.is_root),
            )
            .arg(program);
        command
    }

    #[track_caller]
    fn wait_for(&self, element: &str, value: &str) {
        wait_until(|| {
            self.client("indi_getprop")
                .args(["-1", element])
                .output()
                .unwrap()
                .stdout
                .trim_ascii()
                == value.as_bytes()
        });
    }

    #[track_caller]
    fn set_on(&self, device: &str, assignment: &str) {
        let mut command = self.client("indi_setprop");
        assert!(
            command
                .args(["-t", "30", &format!("{device}.{assignment}")])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Sets values, and waits until the first of them holds.
    #[track_caller]
    fn set(&self, assignment: &str) {
        self.set_on("CCD Link", assignment);
        let (elements, values) = assignment.split_once('=').unwrap();
        let [element, value] = [elements, values].map(|list| list.split(';').next().unwrap());
        self.wait_for(&format!("CCD Link.{element}"), value);
    }

    fn expose(&self, seconds: &str) {
        self.set_on(
            "CCD Link",
            &format!("CCD_EXPOSURE.CCD_EXPOSURE_VALUE={seconds}"),
        );
    }

    fn take(&self, seconds: &str) -> Fits {
        let mut command = self.client("indi_getprop");
        command.args([
            "-vv",
            "-t",
            &PATIENCE.as_secs().to_string(),
            "CCD Link.CCD1.CCD1",
        ]);
        let mut receiver = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(receiver.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        assert!(log.any(|line| line.contains("enableBLOB")));
        self.expose(seconds);
        log.for_each(drop);
        assert!(receiver.wait().unwrap().success());
        let path = self.home.path().join("CCD Link.CCD1.CCD1.fits");
        let verdict = Command::new("fitsverify").arg("-q").arg(&path).output();
        let verdict = String::from_utf8(verdict.unwrap().stdout).unwrap();
        assert!(verdict.starts_with("verification OK"), "{verdict}");
        let image = Fits::new(&fs::read(&path).unwrap());
        fs::remove_file(path).unwrap();
        image
    }

    /// A light and a dark of `window`, and then a binned part of it after an abort.
    fn take_three(&self, [x, y, width, height]: [u32; 4], seconds: &str) -> [Fits; 3] {
        self.set("CONNECTION.CONNECT=On");
        self.set(&format!(
            "CCD_FRAME.WIDTH;HEIGHT;X;Y={width};{height};{x};{y}"
        ));
        let light = self.take(seconds);
        self.set("CCD_FRAME_TYPE.FRAME_DARK=On");
        let dark = self.take(seconds);
        assert_eq!(
            [&light, &dark].map(|image| image.card("IMAGETYP").unwrap()),
            ["Light Frame", "Dark Frame"]
        );

        self.set("CCD_FRAME_TYPE.FRAME_LIGHT=On");
        self.expose("600");
        self.wait_for("CCD Link.CCD_EXPOSURE._STATE", "Busy");
        self.set_on("CCD Link", "CCD_ABORT_EXPOSURE.ABORT=On");
        self.wait_for("CCD Link.CCD_EXPOSURE._STATE", "Idle");
        self.set("CCD_FRAME.X;Y;WIDTH;HEIGHT=701;503;201;101");
        self.set("CCD_BINNING.HOR_BIN;VER_BIN=2;2");
        self.wait_for("CCD Link.CCD_FRAME.WIDTH", "200");
        let binned = self.take(seconds);
        self.set("CONNECTION.DISCONNECT=On");
        [light, dark, binned]
    }
}

const BINNED_WINDOW: [u32; 4] = [701, 503, 200, 100];

impl Drop for Server {
    /// Its drivers end with their input.
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs indiserver and fitsverify"]
fn clients_take_frames_from_the_simulator_with_a_mounts_pointing() {
    let server = Server::start(&["indi_simulator_telescope"]);
    let chart = server.home.path().join("chart.fits");
    let mut capture = Command::new(env!("CARGO_BIN_EXE_ccd"));
    assert!(
        capture
            .args(["capture", "kai-2020", "--ideal", "--out"])
            .arg(&chart)
            .output()
            .unwrap()
            .status
            .success()
    );
    let chart = Fits::new(&fs::read(chart).unwrap());
    // That chart's white is 80 % of a well, and the driver's gathers 20 % in a second.
    let electrons = chart.electrons();
    let scene = |x, y| electrons(x, y) / 4.0;

    server.set_on("Telescope Simulator", "CONNECTION.CONNECT=On");
    // That mount starts at the pole, and says so a moment later.
    server.wait_for("Telescope Simulator.EQUATORIAL_EOD_COORD.DEC", "90");
    server.set("SIMULATION.ENABLE=On");
    let whole = [0, 0, 1_600, 1_200];
    let [light, dark, binned] = server.take_three(whole, "1");
    // Shot noise is up to 63 electrons a pixel, read noise 20, and a shift of one pixel far more.
    light.assert_shows(scene, whole, 1, 90.0);
    dark.assert_shows(|_, _| 0.0, whole, 1, 60.0);
    binned.assert_shows(scene, BINNED_WINDOW, 2, 180.0);
    assert_eq!(light.card("TELESCOP"), Some("Telescope Simulator"));
    assert!(
        (89.0..90.0).contains(&light.number("DEC")),
        "{:?}",
        light.card("DEC")
    );
    assert_eq!(light.number("FOCALLEN"), 900.0);
}

#[test]
#[ignore = "needs indiserver and fitsverify"]
fn clients_take_frames_from_the_firmwares_loop_on_a_pseudo_terminal() {
    let (server, window) = (Server::start(&[]), [33, 21, 300, 40]);
    // This part has a mechanical shutter, so its dark frame is the firmware's doing.
    let firmware = Firmware {
        sensor: &ccd_kaf::KAF_16801,
        ..camera()
    };
    let [light, dark, binned] = firmware.run(&Housing::default(), |port| {
        server.set(&format!("DEVICE_PORT.PORT={port}"));
        server.take_three(window, "0.1")
    });
    light.assert_shows(scene, window, 1, 10.0);
    dark.assert_shows(|_, _| 0.0, window, 1, 10.0);
    binned.assert_shows(scene, BINNED_WINDOW, 2, 20.0);
}

#[test]
#[ignore = "needs indiserver and fitsverify"]
fn frames_of_many_sizes_come_whole_while_another_driver_snoops_on_them() {
    let server = Server::start(&["indi_astrometry"]);
    server.set_on("Astrometry", "ACTIVE_DEVICES.ACTIVE_CCD=CCD Link");
    server.wait_for("Astrometry.ACTIVE_DEVICES.ACTIVE_CCD", "CCD Link");
    camera().run(&Housing::default(), |port| {
        server.set(&format!("DEVICE_PORT.PORT={port}"));
        server.set("CONNECTION.CONNECT=On");
        server.set_on(
            "CCD Link",
            "FITS_HEADER.KEYWORD_NAME;KEYWORD_VALUE=Object;433",
        );
        // The server's buffers are whole mebibytes. These files end just short of one, two and three.
        let near_a_buffers_end = [[1_600, 324], [1_600, 650], [1_600, 980]];
        for [width, height] in
            near_a_buffers_end
                .into_iter()
                .chain([[1, 1], [37, 41], [1_600, 1_200]])
        {
            server.set(&format!("CCD_FRAME.HEIGHT;WIDTH={height};{width}"));
            let image = server.take("0.1");
            image.assert_shows(scene, [0, 0, width, height], 1, 10.0);
            assert_eq!(image.card("OBJECT"), Some("433"));
        }
        server.wait_for("Astrometry.ACTIVE_DEVICES.ACTIVE_CCD", "CCD Link");
        server.set("CONNECTION.DISCONNECT=On");
    });
}

#[test]
#[ignore = "needs indiserver and fitsverify"]
fn the_simulated_focuser_and_rotator_give_their_cards() {
    let server = Server::start(&["indi_simulator_focus", "indi_simulator_rotator"]);
    for device in ["Focuser Simulator", "Rotator Simulator"] {
        server.wait_for(&format!("{device}.CONNECTION.CONNECT"), "Off");
        server.set_on(device, "CONNECTION.CONNECT=On");
    }
    let position = "ABS_FOCUS_POSITION.FOCUS_ABSOLUTE_POSITION";
    server.set_on("Focuser Simulator", &format!("{position}=50010"));
    server.wait_for(&format!("Focuser Simulator.{position}"), "50010");
    server.set_on("Rotator Simulator", "ABS_ROTATOR_ANGLE.ANGLE=3");
    server.wait_for("Rotator Simulator.ABS_ROTATOR_ANGLE.ANGLE", "3");
    server.set("SIMULATION.ENABLE=On");
    server.set("CONNECTION.CONNECT=On");
    server.set("CCD_FRAME.WIDTH;HEIGHT=8;8");
    let image = server.take("0");
    assert_eq!(
        ["FOCUSPOS", "ROTATANG"].map(|key| image.number(key)),
        [50_010.0, 3.0]
    );
}
