//! Whole firmware images, with their HAL: their size, and the stack that they need.

use crate::mcu::Image;
use crate::{Figure, Result};
use ccd_core::{Clock, Settings, Time};
use ccd_link::buffer_len;
use emulate_pio::Chip;

const EXPOSURE: Time = Time::from_millis(10);

/// The figures of the image that `variable` names, which has used `stack` bytes.
fn size(name: &'static str, variable: &str, stack: u32) -> Result<[Figure; 3]> {
    let path = std::env::var_os(variable).ok_or(format!("{variable} is not set"))?;
    let image = Image::read(path.as_ref())?;
    Ok([
        Figure::new(name, image.flash.len() as f64, "bytes"),
        Figure::new("  RAM for statics", image.statics as f64, "bytes"),
        Figure::new("  deepest stack, in all", stack.into(), "bytes"),
    ])
}

/// Has a camera compile settings, power up and send a line.
fn serve_a_line(rig: &emulate_pio::Rig<impl Chip>) -> Result<()> {
    let mut buffer = vec![0; buffer_len(8_192)];
    let mut client = rig.connect(&mut buffer);
    client.details()?;
    client.configure(&Settings::new().with_exposure(EXPOSURE).with_flushes(0))?;
    client.expose()?.next_line()?.ok_or("no line came")?;
    Ok(())
}

pub(crate) fn minimal() -> Result<Vec<Figure>> {
    let rig = emulate_rp2040::Rig::new(&emulate_rp2040::Camera::MINIMAL, EXPOSURE);
    rig.run_until_rises(Clock::V1Third, 1);
    while rig.chip().received().is_empty() {
        rig.run_until_rises(Clock::V2, 1);
    }
    let rate = rig.rate_within_next_line();
    let mut figures =
        vec![Figure::new("PortClocks on an RP2040, within a line", rate, "Mpx/s").at_least(1.0)];
    let stack = rig.chip().deepest_stack();
    figures.extend(size(
        "The minimal example: flash",
        "CCD_RP2040_MINIMAL",
        stack,
    )?);
    Ok(figures)
}

pub(crate) fn cameras() -> Result<Vec<Figure>> {
    let pico = emulate_rp2040::Rig::new(&emulate_rp2040::Camera::KAI_2020_USB, EXPOSURE);
    let rp2350 = emulate_rp2350::Rig::new(&emulate_rp2350::Camera::KAI_2020, EXPOSURE);
    serve_a_line(&pico)?;
    serve_a_line(&rp2350)?;
    let stacks = [pico.chip().deepest_stack(), rp2350.chip().deepest_stack()];
    let figures = [
        size(
            "The Pico's KAI-2020 camera on USB: flash",
            "CCD_RP2040_KAI_2020_USB",
            stacks[0],
        )?,
        size(
            "The RP2350B's KAI-2020 camera: flash",
            "CCD_RP2350_KAI_2020",
            stacks[1],
        )?,
    ];
    Ok(figures.into_iter().flatten().collect())
}
