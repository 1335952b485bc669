//! The Pico's USB images, emulated, from the sensor to a host of the protocol as first released.
//!
//! That host is written out here, so that nothing that the link gains later can help the figure.

use crate::{Figure, Result};
use ccd_core::Time;
use emulate_pio::Chip;
use emulate_rp2040::{Camera, Rig};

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
fn receive(rig: &Rig, kind: u8) -> Result<Vec<u8>> {
    let deadline = rig.now() + Time::from_secs(2);
    while rig.now() < deadline {
        let end = rig.chip().received().iter().position(|&byte| byte == 0);
        let Some(end) = end else {
            rig.run_for(Time::from_micros(100));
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

/// In millions of pixels a second, over whole lines of a KAI-2020.
fn sustained(camera: &'static Camera) -> Result<f64> {
    const EXPOSURE: u8 = 4;
    let exposure = Time::from_millis(2);
    let rig = Rig::new(camera, exposure);
    let setting = [&[EXPOSURE, 8][..], &exposure.as_picos().to_le_bytes()].concat();
    send(&rig, CONFIGURE, &setting);
    receive(&rig, READOUT)?;
    send(&rig, EXPOSE, &[1, 1, WINDOW]);
    let mut start = Time::ZERO;
    for received in 1..=WARM_UP + TIMED {
        if receive(&rig, LINE)?.len() < 2 * WIDTH {
            return Err("a line is short".into());
        }
        if received % (WINDOW / 2) == 0 {
            send(&rig, READY, &[1, 1, received + WINDOW]);
        }
        if received == WARM_UP {
            start = rig.now();
        }
    }
    let micros = (rig.now() - start).as_nanos() as f64 / 1e3;
    Ok(f64::from(TIMED) * WIDTH as f64 / micros)
}

pub(crate) fn pico() -> Result<Vec<Figure>> {
    let (plain, pi_4) = (&Camera::KAI_2020_USB, &Camera::KAI_2020_PI_4);
    Ok(vec![
        Figure::new("Pico over USB, sustained", sustained(plain)?, "Mpx/s").at_least(0.55),
        Figure::new("  built for a Raspberry Pi 4", sustained(pi_4)?, "Mpx/s"),
    ])
}
