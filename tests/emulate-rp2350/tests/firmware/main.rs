//! The shipped images, from reset. Limits are the datasheets'.

mod cooler;
mod faults;
mod pictures;
mod scanner;

use ccd_core::{Settings, Time, Window};
use ccd_link::{Client, Error, Port, Watch, buffer_len};
use emulate_rp2350::{Camera, Rig};

const EXPOSURE: Time = Time::from_millis(25);
/// The firmware's settling time.
const SETTLING: Time = Time::from_millis(80);
const WINDOW: Window = Window::new(101, 3, 48, 6);
const BUFFER: usize = buffer_len(8192);

/// A window near the output, and no flush: the emulator takes seconds over one.
fn settings() -> Settings {
    let settings = Settings::new().with_flushes(0).with_black_at(Rig::BLACK);
    settings.with_exposure(EXPOSURE).with_window(WINDOW)
}

/// Reads the first `rows` of a frame whose lines begin at `corner`, and aborts it. Each pixel must
/// be within a count of the light on it.
fn check_rows(
    rig: &Rig,
    client: &mut Client<'_, impl Port, impl Watch>,
    corner: Window,
    rows: u32,
) -> Result<(), Box<Error>> {
    let mut frame = client.expose()?;
    for y in (corner.y().into()..).take(rows as usize) {
        let line = frame.next_line()?.expect("the frame has more lines");
        assert_eq!(line.pixels().count(), corner.width().into());
        for (x, pixel) in (corner.x().into()..).zip(line.pixels()) {
            let (light, counts) = (rig.counts(x, y), f64::from(pixel) - f64::from(Rig::BLACK));
            assert!(
                (counts - light).abs() <= 1.0,
                "({x}, {y}) is {counts}, not {light}"
            );
        }
    }
    Ok(frame.abort()?)
}

#[track_caller]
fn assert_no_rule_broken(rig: &Rig) {
    let broken = rig.bench().violations();
    assert!(
        broken.is_empty(),
        "{:#?}",
        Vec::from_iter(broken.iter().map(ToString::to_string))
    );
}
