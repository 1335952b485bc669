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
#[ignore = "needs indiserver"]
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
#[ignore = "needs indiserver"]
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
