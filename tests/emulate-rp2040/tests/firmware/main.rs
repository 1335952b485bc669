//! The shipped images, from reset. Limits are the datasheets'.

mod embassy;
mod faults;
mod minimal;
mod modes;
mod pictures;
mod service;
mod timing;
mod usb;

use ccd_core::{Settings, Time, Window};
use ccd_link::{Client, Error, Port, Watch, buffer_len};
use emulate_rp2040::{Camera, Rig};

const EXPOSURE: Time = Time::from_millis(2);
/// A mechanical shutter gives the full light only if it has had its time to open.
const SHUTTERED: Time = Camera::KAF_16801.shutter_time;
const WINDOW: Window = Window::new(101, 3, 48, 6);
/// What `cargo xtask firmware` builds in.
const SERIAL_NUMBER: &str = "EMULATED-1";
const BUFFER: usize = buffer_len(4096);

/// A window near the output, and no flush: the emulator takes seconds over one.
fn settings() -> Settings {
    Settings::new()
        .with_window(WINDOW)
        .with_exposure(EXPOSURE)
        .with_flushes(0)
        .with_black_at(Rig::BLACK)
}

/// Exposes, does `meanwhile`, and takes `rows` lines. It aborts rather than wait for the other rows
/// to be cleared.
fn take_rows(
    client: &mut Client<'_, impl Port, impl Watch>,
    rows: u16,
    meanwhile: impl FnOnce(),
) -> Result<Vec<Vec<u16>>, Box<Error>> {
    let (mut frame, mut lines) = (client.expose()?, Vec::new());
    meanwhile();
    for _ in 0..rows {
        lines.push(
            frame
                .next_line()?
                .expect("the frame has more lines")
                .pixels()
                .collect(),
        );
    }
    frame.abort()?;
    Ok(lines)
}

/// Each pixel is within a count of the light on its `bin` by `bin` pixels of `window`.
#[track_caller]
fn assert_shows(rig: &Rig, lines: &[Vec<u16>], window: Window, bin: u16) {
    assert_eq!(lines.len(), usize::from(window.height() / bin));
    let (left, top, bin) = (u32::from(window.x()), u32::from(window.y()), u32::from(bin));
    for (y, line) in (top..).step_by(bin as usize).zip(lines) {
        assert_eq!(line.len() as u32 * bin, u32::from(window.width()));
        for (x, &pixel) in (left..).step_by(bin as usize).zip(line) {
            let light: f64 = (0..bin * bin)
                .map(|index| rig.counts(x + index % bin, y + index / bin))
                .sum();
            assert!(
                (f64::from(pixel) - f64::from(Rig::BLACK) - light).abs() <= 1.0,
                "({x}, {y}) is {pixel}, not {light} above black"
            );
        }
    }
}

#[track_caller]
fn assert_no_rule_broken(rig: &Rig) {
    assert_eq!(rig.bench().violations(), []);
}
