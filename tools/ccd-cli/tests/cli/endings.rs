//! Commands that are cut short, or that nobody listens to.

use crate::desk::Desk;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;
use std::{fs, io, thread};

const LONG_SCAN: &str = "capture kli-4104 --lines 100000 --out scan.fits";

fn files(desk: &Desk) -> usize {
    fs::read_dir(&desk.0).unwrap().count()
}

#[test]
fn an_interrupted_capture_leaves_only_the_old_file() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let desk = Desk::new();
        desk.write("scan.fits", "keep");
        let mut child = desk.ccd(LONG_SCAN).spawn().unwrap();
        while files(&desk) < 2 {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(5));
        }
        let kill = format!("kill -{name} {}", child.id());
        desk.command("sh", "-c").arg(kill).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!((files(&desk), desk.read("scan.fits")), (1, "keep".into()));
    }
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_nothing() {
    let desk = Desk::new();
    let output = desk.ccd_under("ulimit -f 64", LONG_SCAN);
    assert_eq!((output.status.code(), files(&desk)), (Some(2), 0));
}

#[test]
fn closed_pipes_do_not_change_the_exit_status() {
    let closed = || Stdio::from(io::pipe().unwrap().1);
    for (args, status) in [
        ("info kai-2020", 0),
        ("rails kai-2020", 0),
        ("rails kai-2020 --set VDD=30", 1),
        ("ptc lost.fits --json", 2),
        ("no-such-command", 2),
    ] {
        let desk = Desk::new();
        let ended = desk.ccd(args).stdout(closed()).stderr(closed()).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{args}");
    }
}
