//! Reads all 1600 x 1200 pixels of an emulated KAI-2020 camera, which takes too long for CI.

use ccd_core::{Settings, Time};
use ccd_link::buffer_len;
use emulate_rp2040::{Camera, Rig};
use std::error::Error;

const EXPOSURE: Time = Time::from_millis(10);

fn main() -> Result<(), Box<dyn Error>> {
    let image = std::env::args_os()
        .nth(1)
        .ok_or("usage: whole-frame target/firmware/rp2040-kai-2020-usb.elf")?;
    let rig = Rig::with_image(&Camera::KAI_2020_USB, EXPOSURE, image.as_ref());
    let mut buffer = [0; buffer_len(1600)];
    let mut client = rig.connect(&mut buffer);
    client.configure(
        &Settings::new()
            .with_exposure(EXPOSURE)
            .with_black_at(Rig::BLACK),
    )?;

    let (mut frame, mut arrivals) = (client.expose()?, Vec::new());
    let (mut pixels, mut wrong) = (0, 0);
    while let Some(line) = frame.next_line()? {
        arrivals.push(rig.now().as_picos());
        for (x, pixel) in (0..).zip(line.pixels()) {
            pixels += 1;
            wrong += u32::from(
                (f64::from(pixel) - f64::from(Rig::BLACK) - rig.counts(x, line.row())).abs() > 1.0,
            );
        }
    }
    drop(frame);
    client.release()?;

    let violations = rig.bench().violations();
    violations
        .iter()
        .for_each(|violation| eprintln!("{violation}"));
    println!(
        "{pixels} pixels; {wrong} wrong; {} rules broken",
        violations.len()
    );
    if (pixels, wrong, violations.len()) != (1600 * 1200, 0, 0) {
        return Err("the frame is not right".into());
    }
    let line = (arrivals[1199] - arrivals[0]) / 1199;
    println!("a line every {}", Time::from_picos(line));
    Ok(())
}
