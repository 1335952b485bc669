//! SPI frames, a byte at a time, so that one can be left unfinished.

use super::{Board, Device};
use crate::afe::Chips;
use crate::rules::Violation;
use ccd_core::Time;

/// 10 MHz, the AD9826's limit.
const PICOS_PER_BYTE: u64 = 800_000;
/// Chip select stays high for longer than any pixel period, so that a write has acted on return.
const PICOS_BETWEEN_FRAMES: u64 = 250_000;

/// What a device has been sent since its chip select fell.
pub(super) struct OpenFrame {
    device: Device,
    bytes: Vec<u8>,
    /// Whether the transfer was dropped, and nothing has been sent since.
    abandoned: bool,
}

impl Board {
    /// Lowers the chip select of `device`, unless it is low already.
    pub(crate) fn select(&mut self, device: Device) {
        if !self.selected().contains(&device) {
            self.open_frames.push(OpenFrame {
                device,
                bytes: Vec::new(),
                abandoned: false,
            });
        }
    }

    pub(crate) fn selected(&self) -> Vec<Device> {
        self.open_frames.iter().map(|frame| frame.device).collect()
    }

    /// Clocks `byte` into each of `devices`, and gives what comes back.
    pub(crate) fn shift(&mut self, devices: &[Device], byte: u8) -> u8 {
        self.wait(PICOS_PER_BYTE);
        let (mut frames, mut reply) = (std::mem::take(&mut self.open_frames), 0);
        for frame in &mut frames {
            if !devices.contains(&frame.device) {
                continue;
            }
            if std::mem::take(&mut frame.abandoned) && !frame.bytes.is_empty() {
                let (pin, _) = self.framing(frame.device);
                let message =
                    format!("a write is spliced on to a dropped one, as {pin} stayed low");
                let at = Time::from_picos(self.now);
                self.circuit
                    .judge
                    .record(Violation::sequence(pin, at, message));
            }
            frame.bytes.push(byte);
            reply |= self.readback(frame).unwrap_or(0);
        }
        self.open_frames = frames;
        reply
    }

    /// The transfer to `device` is dropped with chip select low. A whole word acts all the same.
    pub(crate) fn abandon(&mut self, device: Device) {
        let (_, word) = self.framing(device);
        let mut frames = self.open_frames.iter_mut();
        let Some(frame) = frames.find(|frame| frame.device == device) else {
            return;
        };
        if !std::mem::replace(&mut frame.abandoned, true) && frame.bytes.len() >= word {
            let mut bytes = frame.bytes.clone();
            self.frame(device, &mut bytes);
        }
    }

    /// Raises the chip select of `device`, which discards what a dropped transfer left.
    pub(crate) fn deselect(&mut self, device: Device) {
        let Some(place) = self.selected().iter().position(|&open| open == device) else {
            return;
        };
        let mut frame = self.open_frames.remove(place);
        if !frame.abandoned && !frame.bytes.is_empty() {
            self.frame(device, &mut frame.bytes);
        }
        self.wait(PICOS_BETWEEN_FRAMES);
    }

    /// The name of a device's chip select, and the bytes in one of its words.
    fn framing(&self, device: Device) -> (&'static str, usize) {
        match (device, &self.circuit.bank.chips) {
            (Device::Dac(_), _) => ("SYNC", 4),
            (_, Chips::Ad9826(_)) => ("SLOAD", 2),
            (_, Chips::Ad9979(_)) => ("SL", 5),
        }
    }

    /// What an AD9826 that is being read drives during the latest byte of `frame`.
    fn readback(&mut self, frame: &OpenFrame) -> Option<u8> {
        let (Device::Converter(chip), chips @ Chips::Ad9826(_), &[request @ 0x80..=0xFF, ..]) =
            (frame.device, &mut self.circuit.bank.chips, &frame.bytes[..])
        else {
            return None;
        };
        let word = chips.get(chip)?.register((request >> 4 & 7).into())? as u16;
        word.to_be_bytes().get(frame.bytes.len() - 1).copied()
    }
}
