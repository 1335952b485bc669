//! Lines from a program's own camera, which may be wrong.

use ccd_core::{Channel, Line, Settings, Window};
use ccd_host::picture::{FitsWriter, Header, Shape};
use ccd_host::{Error, Parts, Series, Shot};
use std::fs;
use std::io::Cursor;

/// Records lines of these rows and widths as a frame of 4 x 2, and counts the files that result.
fn record(name: &str, lines: &[(u32, usize)]) -> (Result<(), Error>, usize) {
    let part = Parts::built_in().find("kai-2020").unwrap();
    let plan = part.plan(&Settings::new().with_window(Window::new(0, 0, 4, 2)));
    let (shot, folder) = (
        Shot::planned(&part, &plan.unwrap()),
        tempfile::tempdir().unwrap(),
    );
    let write = || {
        let mut series = Series::create(folder.path().join(name))?;
        let mut recorder = series.recorder(&shot)?;
        for &(row, width) in lines {
            recorder.record(&Line::new(Channel::Area, row, &[7; 8][..width]))?;
        }
        recorder.finish(&shot)?;
        series.finish()
    };
    (write(), fs::read_dir(&folder).unwrap().count())
}

#[test]
fn a_picture_with_a_row_missing_misplaced_or_of_another_width_is_never_written() {
    let wrong: [&[_]; 6] = [
        &[(1, 4)],
        &[(1, 4), (1, 4)],
        &[(0, 4), (1, 4), (2, 4)],
        &[(0, 3), (1, 4)],
        &[(0, 5), (1, 4)],
        &[],
    ];
    for name in ["a.fits", "a.png", "a.tiff", "a.ser"] {
        assert!(
            matches!(record(name, &[(1, 4), (0, 4)]), (Ok(()), 1)),
            "{name}"
        );
        for lines in wrong {
            assert!(
                matches!(record(name, lines), (Err(_), 0)),
                "{name}: {lines:?}"
            );
        }
    }
}

#[test]
fn an_image_of_no_pixels_or_of_too_many_is_refused() {
    for (width, height) in [(0, 4), (4, 0), (usize::MAX, 2)] {
        let images = [(Shape::grey(width, height), Header::new())];
        assert!(FitsWriter::new(Cursor::new(Vec::new()), images).is_err());
    }
    assert!(FitsWriter::new(Cursor::new(Vec::new()), []).is_err());
}
