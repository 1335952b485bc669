//! `ccd capture --count` on the virtual board.

use crate::desk::{Desk, printed};
use crate::other_programs::python;
use serde_json::{Value, json};
use std::fs;
use std::time::{Duration, SystemTime};

const WINDOW: &str = "kai-2020 --roi 700,500,32,10 --seed 1";

/// The counts of a FITS file of 32 x 10 pixels, from its first row.
pub(crate) fn counts(desk: &Desk, name: &str) -> Vec<u16> {
    let file = fs::read(desk.0.path().join(name)).unwrap();
    let data = file[file.len() - 2_880..].as_chunks().0.iter().take(320);
    data.map(|&it| u16::from_be_bytes(it) ^ 0x8000).collect()
}

/// The seven numbers of a SER file's header, its frames, and the time of each.
pub(crate) fn read_ser(desk: &Desk, name: &str) -> (Vec<u32>, Vec<Vec<u16>>, Vec<SystemTime>) {
    let file = fs::read(desk.0.path().join(name)).unwrap();
    assert_eq!(&file[..14], b"LUCAM-RECORDER");
    let numbers: Vec<_> = file[14..42]
        .as_chunks()
        .0
        .iter()
        .map(|&it| u32::from_le_bytes(it))
        .collect();
    let [width, height, count] = [3, 4, 6].map(|index| numbers[index] as usize);
    let (frames, trailer) = file[178..].split_at(2 * width * height * count);
    let words: Vec<_> = frames
        .as_chunks()
        .0
        .iter()
        .map(|&it| u16::from_le_bytes(it))
        .collect();
    // From the year 1 to 1970 are 719,162 days.
    let times = trailer.as_chunks().0.iter().map(|&ticks| {
        let ticks = u64::from_le_bytes(ticks) - 719_162 * 86_400 * 10_000_000;
        SystemTime::UNIX_EPOCH + Duration::from_nanos(100 * ticks)
    });
    (
        numbers,
        words.chunks(width * height).map(Vec::from).collect(),
        times.collect(),
    )
}

#[test]
fn numbered_files_and_a_ser_file_hold_the_same_frames() {
    let desk = Desk::new();
    let names = ["run-0001.fits", "run-0002.fits", "run-0003.fits"];
    let options = "--exposure 2s --count 3";
    let report = desk.json(&format!("capture {WINDOW} {options} -o run.fits"), 0);
    assert_eq!(
        [&report["files"], &report["frames"]],
        [&json!(names), &json!(3)]
    );
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 3);
    let frames = names.map(|name| counts(&desk, name));
    // A sensor that was set up anew would repeat the seed's noise.
    assert!(frames[0] != frames[1] && frames[1] != frames[2]);
    let means = frames
        .each_ref()
        .map(|it| it.iter().map(|&count| f64::from(count)).sum::<f64>());
    assert!(
        means
            .iter()
            .all(|mean| (mean / means[0] - 1.0).abs() < 0.01),
        "{means:?}"
    );

    let before = SystemTime::now() - Duration::from_secs(1);
    desk.json(&format!("capture {WINDOW} {options} -o run.ser"), 0);
    let (numbers, video, times) = read_ser(&desk, "run.ser");
    assert_eq!(numbers, [0, 0, 0, 32, 10, 16, 3]);
    let from_top = frames.map(|frame| frame.rchunks(32).collect::<Vec<_>>().concat());
    assert_eq!(video, from_top);
    assert!((before..SystemTime::now()).contains(&times[0]) && times.len() == 3);
    let period = times[2].duration_since(times[1]).unwrap().as_secs_f64();
    assert!((2.0..2.5).contains(&period), "{period}");
}

#[test]
fn frames_smaller_than_their_times_still_have_them() {
    let desk = Desk::new();
    desk.json("capture kai-2020 --roi 0,0,2,2 --count 3 -o run.ser", 0);
    let (_, video, times) = read_ser(&desk, "run.ser");
    assert_eq!((video.len(), times.len()), (3, 3));
}

#[test]
fn a_series_that_cannot_be_taken_writes_nothing() {
    let desk = Desk::new();
    desk.json(&format!("capture {WINDOW} -o run-0002.fits"), 0);
    for (words, cause) in [
        ("kai-2020 --count 0 -o run.fits", "--count"),
        ("kli-4104 --count 2 -o run.fits", "one picture"),
        ("kaf-16801 --drift-scan 1ms -o run.ser", "one picture"),
        (
            "kai-2020 --count 2 --scene run-0002.fits -o run.fits",
            "also an input",
        ),
        ("kai-2020 --count 2 -o missing/run.ser", "no folder"),
    ] {
        let output = desk.ccd(&format!("capture {words}")).output().unwrap();
        let said = printed(&output);
        assert!(
            output.status.code() == Some(2) && said.contains(cause),
            "{said}"
        );
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_full_disk_keeps_the_frames_that_came_before_it() {
    let desk = Desk::new();
    // 2,048 bytes hold the header, two frames of 640 and their times, and most of a third.
    let output = desk.ccd_under(
        "ulimit -f 4",
        &format!("capture {WINDOW} --count 9 -o run.ser"),
    );
    assert!(
        printed(&output).contains("after 2 of 9 frames"),
        "{}",
        printed(&output)
    );
    let (_, video, times) = read_ser(&desk, "run.ser");
    assert_eq!(
        (output.status.code(), video.len(), times.len()),
        (Some(2), 2, 2)
    );
}

fn siril(desk: &Desk, commands: &str) {
    desk.write("script.ssf", format!("requires 1.0.0\n{commands}"));
    let mut siril = desk.command("siril-cli", "-s script.ssf -d");
    let output = siril
        .arg(desk.0.path())
        .env("HOME", desk.0.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", printed(&output));
}

#[test]
#[ignore = "needs Siril"]
fn siril_finds_each_count_of_a_ser_file_where_the_fits_file_has_it() {
    let desk = Desk::new();
    for name in ["run.fits", "video.ser"] {
        desk.json(&format!("capture {WINDOW} --count 2 -o {name}"), 0);
    }
    siril(
        &desk,
        "set16bits\nstack video max -out=max\nstack video min -out=min\nload video.ser\nsave first\n",
    );
    let [first, second] = ["run-0001.fits", "run-0002.fits"].map(|name| counts(&desk, name));
    assert_eq!(counts(&desk, "first.fit"), first);
    // Siril 1.0 leaves the first pixel out of these two kinds of stack.
    let pairs = || first.iter().zip(&second).skip(1);
    let most: Vec<_> = pairs().map(|(a, b)| *a.max(b)).collect();
    let least: Vec<_> = pairs().map(|(a, b)| *a.min(b)).collect();
    assert_eq!(counts(&desk, "max.fit")[1..], most);
    assert_eq!(counts(&desk, "min.fit")[1..], least);
}

#[test]
#[ignore = "needs Siril and astropy"]
fn siril_shows_red_as_red_in_a_ser_file() {
    let desk = Desk::new();
    python(&desk, "colours.py", "write");
    fs::create_dir(desk.0.path().join("out")).unwrap();
    let (mut count, mut script) = (0, String::new());
    for scene in ["bottom-up.fits", "top-down.fits"] {
        for window in ["0,0,32,32", "1,1,32,32", "0,0,32,33"] {
            count += 1;
            let options = format!("--scene {scene} --roi {window} --count 2 -o v{count}.ser");
            script +=
                &format!("preprocess v{count} -debayer\nstack pp_v{count} max -out=out/{count}\n");
            desk.json(&format!("capture kai-2020-fba-cd-ba {options}"), 0);
        }
    }
    siril(&desk, &script);
    assert_eq!(
        python(&desk, "colours.py", "read"),
        Value::from(vec!["red"; count])
    );
}
