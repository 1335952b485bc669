//! The Pico's USB images, emulated, from the sensor to a host of link version 1 without Details.
//!
//! That host is written out here, so that nothing that the link gains later can help the figure.

use crate::{Figure, Result};
use ccd_core::Time;
use emulate_pio::Chip;
use emulate_rp2040::{Camera, Profile, Rig, Share};

const CONFIGURE: u8 = 0x02;
const EXPOSE: u8 = 0x03;
const READY: u8 = 0x04;
const READOUT: u8 = 0x82;
const LINE: u8 = 0x83;
const FAILED: u8 = 0x86;
const TAG: [u8; 2] = [1, 0];

const WIDTH: usize = 1_600;
/// The lines that fit the 32 KiB which that host allows ahead. It allows more after half of them.
const WINDOW: u8 = 10;
/// Lines that come before the timing starts, and lines that are timed.
const WARM_UP: u8 = 10;
const TIMED: u8 = 200;

fn send(rig: &Rig, kind: u8, fields: &[u8]) {
    let mut message = [&[kind], &TAG[..], fields].concat();
    message.extend(crc32fast::hash(&message).to_le_bytes());
    rig.chip()
        .send(&[vec![0], cobs::encode_vec(&message), vec![0]].concat());
}

/// The next message of `kind`, without its checksum.
fn receive(rig: &Rig, kind: u8, profile: &mut Profile) -> Result<Vec<u8>> {
    let deadline = rig.now() + Time::from_secs(2);
    while rig.now() < deadline {
        let end = rig.chip().received().iter().position(|&byte| byte == 0);
        let Some(end) = end else {
            profile.run_for(rig, Time::from_micros(100));
            continue;
        };
        let packet = Vec::from_iter(rig.chip().received().drain(..=end));
        if end == 0 {
            continue;
        }
        let packet = cobs::decode_vec(&packet[..end])?;
        let (message, crc) = packet.split_last_chunk().ok_or("a packet is too short")?;
        match message.first() {
            _ if crc32fast::hash(message) != u32::from_le_bytes(*crc) => {
                return Err("a packet is damaged".into());
            }
            Some(&FAILED) => return Err(String::from_utf8_lossy(message).into()),
            Some(&first) if first == kind => return Ok(message.to_vec()),
            _ => {}
        }
    }
    Err("the camera does not answer".into())
}

/// Over whole lines of a KAI-2020: millions of pixels a second, and where the cycles went.
fn sustained(camera: &'static Camera) -> Result<(f64, Vec<Share>)> {
    const EXPOSURE: u8 = 4;
    let exposure = Time::from_millis(2);
    let rig = Rig::new(camera, exposure);
    let setting = [&[EXPOSURE, 8][..], &exposure.as_picos().to_le_bytes()].concat();
    send(&rig, CONFIGURE, &setting);
    let mut profile = Profile::default();
    receive(&rig, READOUT, &mut profile)?;
    send(&rig, EXPOSE, &[1, 1, WINDOW]);
    let mut start = Time::ZERO;
    for received in 1..=WARM_UP + TIMED {
        if receive(&rig, LINE, &mut profile)?.len() < 2 * WIDTH {
            return Err("a line is short".into());
        }
        if received % (WINDOW / 2) == 0 {
            send(&rig, READY, &[1, 1, received + WINDOW]);
        }
        if received == WARM_UP {
            (start, profile) = (rig.now(), Profile::default());
        }
    }
    let micros = (rig.now() - start).as_nanos() as f64 / 1e3;
    Ok((
        f64::from(TIMED) * WIDTH as f64 / micros,
        profile.shares(&rig),
    ))
}

/// What the processor does in a readout.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    Cobs,
    Crc,
    Copying,
    Interrupt,
    Sensor,
    Waiting,
}

impl Work {
    fn of(share: &Share) -> Self {
        let is_any = |names: &[&str]| names.iter().any(|name| share.function.contains(name));
        if is_any(&["memcpy", "memmove"]) {
            Self::Copying
        } else if share.is_in_interrupt {
            Self::Interrupt
        } else if is_any(&["crc_of_pixels"]) {
            Self::Crc
        } else if is_any(&["ccd_link7framing"]) {
            Self::Cobs
        } else if is_any(&["ccd_rp2040", "ccd_core"]) {
            Self::Sensor
        } else {
            Self::Waiting
        }
    }
}

/// The cycles that `works` take for each byte of the timed lines' pixels.
fn cost(name: &'static str, works: &[Work], shares: &[Share]) -> Result<Figure> {
    let mut cycles = 0;
    for &work in works {
        let own = shares.iter().filter(|share| Work::of(share) == work);
        let own = own.map(|share| share.cycles).reduce(|sum, more| sum + more);
        // A function that was renamed or inlined would otherwise seem to cost nothing.
        cycles += own.ok_or(format!("the profile has no function for {work:?}"))?;
    }
    let bytes = usize::from(TIMED) * 2 * WIDTH;
    Ok(Figure::new(
        name,
        cycles as f64 / bytes as f64,
        "cycles a byte",
    ))
}

pub(crate) fn pico() -> Result<Vec<Figure>> {
    use Work::*;
    let (rate, shares) = sustained(&Camera::KAI_2020_USB)?;
    let (pi_4_rate, _) = sustained(&Camera::KAI_2020_PI_4)?;
    Ok(vec![
        Figure::new("Pico over USB, sustained", rate, "Mpx/s").at_least(0.55),
        Figure::new("  built for a Raspberry Pi 4", pi_4_rate, "Mpx/s"),
        cost("Pico's framing", &[Cobs, Crc, Copying], &shares)?,
        cost("  COBS", &[Cobs], &shares)?,
        cost("  CRC", &[Crc], &shares)?,
        cost("  copying", &[Copying], &shares)?,
        cost(
            "Pico's USB interrupt, without copying",
            &[Interrupt],
            &shares,
        )?,
        cost("Pico's reading of the sensor", &[Sensor], &shares)?,
        cost(
            "Pico's waiting for the wire, and all else",
            &[Waiting],
            &shares,
        )?,
    ])
}
