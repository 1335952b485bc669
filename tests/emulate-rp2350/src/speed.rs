//! The rate from the firmware to the host.

use crate::{Camera, Rig};
use ccd_core::{Settings, Time};
use ccd_link::buffer_len;
use std::error::Error;

const EXPOSURE: Time = Time::from_millis(25);
/// By then the firmware's ring has filled, if the link is what sets the pace.
const UNTIMED_PIXELS: usize = 120_000;
const TIMED_PIXELS: usize = 400_000;

/// The millions of pixels a second that reach the host from whole lines of a frame, once the pace
/// has settled. It fails unless every pixel is right and no rule is broken.
pub fn sustained_rate(camera: &Camera) -> Result<f64, Box<dyn Error>> {
    let (rig, mut buffer) = (Rig::new(camera, EXPOSURE), vec![0; buffer_len(8192)]);
    rig.chip().board.link.use_default_latency();
    let mut client = rig.connect(&mut buffer);
    client.use_blocks()?;
    client.configure(&Settings::new().with_exposure(EXPOSURE).with_flushes(0))?;

    let (mut frame, mut pixels, mut start) = (client.expose()?, 0, None);
    while pixels < UNTIMED_PIXELS + TIMED_PIXELS {
        let line = frame.next_line()?.ok_or("the frame is too small")?;
        let black = f64::from(
            line.black_levels()
                .next()
                .ok_or("a line has no black level")?,
        );
        for (x, pixel) in (0..).zip(line.pixels()) {
            let error = f64::from(pixel) - black - rig.counts(x, line.row());
            if error.abs() > 1.0 {
                return Err(format!("pixel ({x}, {}) is {error} counts out", line.row()).into());
            }
            pixels += 1;
        }
        start = start.or((pixels >= UNTIMED_PIXELS).then(|| (pixels, rig.now())));
    }
    if let Some(violation) = rig.bench().violations().first() {
        return Err(violation.to_string().into());
    }
    let (before, began) = start.ok_or("no line was timed")?;
    Ok((pixels - before) as f64 * 1e3 / (rig.now().as_nanos() - began.as_nanos()) as f64)
}
