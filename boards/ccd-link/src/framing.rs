//! Packets on a byte stream: payload and CRC-32, COBS-encoded, between zero bytes.
//!
//! No zero occurs inside a packet, so no pixel value can pass for a boundary.

use crate::checksum::{CRC_START, crc_step, crc32};

pub(crate) const CRC_BYTES: usize = 4;
/// A COBS block: its length byte and up to 254 bytes that are not zero.
const FULL_BLOCK: usize = 255;
/// The encoder hands its bytes on when it has this many, in closed blocks.
const PIECE: usize = 256;
/// Room for a block that begins just short of that, then the checksum, a length byte and a zero.
const STAGE: usize = PIECE + FULL_BLOCK + CRC_BYTES + 2;

/// Makes one packet of a head and the pixels after it, a piece at a time.
pub(crate) struct Encoder<'a> {
    /// What is still to be encoded.
    head: &'a [u8],
    pixels: &'a [u16],
    crc: u32,
    is_finished: bool,
    /// Where the length of the open block will go.
    block: usize,
    end: usize,
    stage: [u8; STAGE],
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(head: &'a [u8], pixels: &'a [u16]) -> Self {
        // The leading zero closes whatever noise came before.
        Self {
            head,
            pixels,
            crc: head.iter().copied().fold(CRC_START, crc_step),
            is_finished: false,
            block: 1,
            end: 2,
            stage: [0; STAGE],
        }
    }

    pub(crate) fn next_piece(&mut self) -> Option<&[u8]> {
        if self.is_finished {
            return None;
        }
        if self.block >= PIECE {
            self.stage.copy_within(self.block..self.end, 0);
            (self.block, self.end) = (0, self.end - self.block);
        }
        while self.block < PIECE {
            if let Some(&byte) = self.head.split_off_first() {
                self.push(&[byte]);
            } else if self.pixels.is_empty() {
                return Some(self.finish());
            } else {
                self.push_pixels();
            }
        }
        Some(&self.stage[..self.block])
    }

    /// Takes as many pixels as cannot fill the open block, and so need no test for that.
    fn push_pixels(&mut self) {
        let open = self.end - self.block;
        let fitting = (FULL_BLOCK - 1 - open) / 2;
        let run;
        (run, self.pixels) = self.pixels.split_at(fitting.max(1).min(self.pixels.len()));
        self.crc = crc_of_pixels(self.crc, run);
        if fitting == 0 {
            return self.push(&run[0].to_le_bytes());
        }
        let (closed, free) = self.stage.split_at_mut(self.end);
        let open = stuff(run, free, &mut closed[self.block], open as u8);
        self.end += 2 * run.len();
        self.block = self.end - usize::from(open);
    }

    fn push(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if byte != 0 {
                self.stage[self.end] = byte;
                self.end += 1;
            }
            if byte == 0 || self.end - self.block == FULL_BLOCK {
                self.close_block();
            }
        }
    }

    fn close_block(&mut self) {
        self.stage[self.block] = (self.end - self.block) as u8;
        (self.block, self.end) = (self.end, self.end + 1);
    }

    fn finish(&mut self) -> &[u8] {
        self.push(&(!self.crc).to_le_bytes());
        self.close_block();
        self.stage[self.block] = 0;
        self.is_finished = true;
        &self.stage[..self.end]
    }
}

/// Copies `pixels` to `out`, where each zero byte closes a block and holds the place of the next
/// one's length. `open` is the length so far of the block whose length goes to `length`, and the
/// result is that of the block left open.
// Alone in a function, the loop fits the eight registers of a Cortex-M0+.
#[inline(never)]
fn stuff<'a>(pixels: &[u16], out: &'a mut [u8], mut length: &'a mut u8, mut open: u8) -> u8 {
    let mut put = |place: &'a mut u8, byte: u8| {
        if byte == 0 {
            *core::mem::replace(&mut length, place) = core::mem::take(&mut open);
        } else {
            *place = byte;
        }
        open += 1;
    };
    for ([low, high], &pixel) in out.as_chunks_mut().0.iter_mut().zip(pixels) {
        put(low, pixel as u8);
        put(high, (pixel >> 8) as u8);
    }
    open
}

#[inline(never)]
fn crc_of_pixels(crc: u32, pixels: &[u16]) -> u32 {
    pixels.iter().fold(crc, |crc, &pixel| {
        crc_step(crc_step(crc ^ u32::from(pixel), 0), 0)
    })
}

/// What came between two zero bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packet {
    /// A payload of this length is at the start of the buffer.
    Whole(usize),
    Damaged,
    /// It was longer than the buffer.
    Oversized,
}

/// Finds packets in a stream, a byte at a time.
#[derive(Debug, Default)]
pub(crate) struct Decoder {
    started: bool,
    length: usize,
    left_in_block: u8,
    zero_follows: bool,
}

impl Decoder {
    /// Takes one byte. `buffer` must be the same from one packet's end to the next.
    pub(crate) fn push(&mut self, byte: u8, buffer: &mut [u8]) -> Option<Packet> {
        if byte == 0 {
            let ended = core::mem::take(self);
            return ended.started.then(|| ended.judge(buffer));
        }
        self.started = true;
        if self.left_in_block > 0 {
            self.left_in_block -= 1;
            self.store(byte, buffer);
        } else {
            if self.zero_follows {
                self.store(0, buffer);
            }
            self.left_in_block = byte - 1;
            self.zero_follows = usize::from(byte) < FULL_BLOCK;
        }
        None
    }

    fn store(&mut self, byte: u8, buffer: &mut [u8]) {
        if let Some(place) = buffer.get_mut(self.length) {
            *place = byte;
        }
        self.length = self.length.saturating_add(1);
    }

    fn judge(&self, buffer: &[u8]) -> Packet {
        let Some(packet) = buffer.get(..self.length) else {
            return Packet::Oversized;
        };
        match packet.split_last_chunk::<CRC_BYTES>() {
            Some((payload, crc))
                if self.left_in_block == 0 && crc32(payload).to_le_bytes() == *crc =>
            {
                Packet::Whole(payload.len())
            }
            _ => Packet::Damaged,
        }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use proptest::collection::vec as many;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::{vec, vec::Vec};

    fn encoded(head: &[u8], pixels: &[u16]) -> Vec<u8> {
        let (mut encoder, mut stream) = (Encoder::new(head, pixels), Vec::new());
        while let Some(piece) = encoder.next_piece() {
            stream.extend_from_slice(piece);
        }
        stream
    }

    fn decoded(stream: &[u8], room: usize) -> Vec<Result<Vec<u8>, Packet>> {
        let (mut decoder, mut buffer) = (Decoder::default(), vec![0; room]);
        let packets = stream
            .iter()
            .filter_map(|&byte| match decoder.push(byte, &mut buffer)? {
                Packet::Whole(length) => Some(Ok(buffer[..length].to_vec())),
                fault => Some(Err(fault)),
            });
        packets.collect()
    }

    #[test]
    fn the_checksum_is_crc_32_iso_hdlc() {
        // The catalogue's check value for "123456789" is 0xCBF43926.
        assert_eq!(
            encoded(b"123456789", &[]),
            b"\0\x0e123456789\x26\x39\xf4\xcb\0"
        );
    }

    #[test]
    fn a_zero_may_fall_anywhere_around_the_ends_of_block_and_stage() {
        for length in (245..265).chain(500..520) {
            for zero in 0..=length {
                let payload: Vec<u8> = (0..length).map(|index| u8::from(index != zero)).collect();
                let stream = encoded(&payload, &[]);
                assert!(!stream[1..stream.len() - 1].contains(&0));
                assert_eq!(decoded(&stream, 600), [Ok(payload)]);
            }
        }
    }

    #[test]
    fn pixels_are_encoded_as_their_bytes_are_wherever_a_zero_falls() {
        for (head, length) in [(0, 126), (1, 126), (0, 127), (3, 254), (0, 255), (1, 400)] {
            for zero in 0..=2 * length {
                let bytes: Vec<u8> = (0..2 * length).map(|at| u8::from(at != zero)).collect();
                let pairs = bytes.as_chunks().0.iter();
                let pixels: Vec<u16> = pairs.map(|&pair| u16::from_le_bytes(pair)).collect();
                let head = vec![7; head];
                assert_eq!(
                    encoded(&head, &pixels),
                    encoded(&[head, bytes].concat(), &[])
                );
            }
        }
    }

    #[test]
    fn an_oversized_packet_does_not_spoil_the_next() {
        let stream = [encoded(&[7; 13], &[]), encoded(&[8; 12], &[])].concat();
        assert_eq!(
            decoded(&stream, 16),
            [Err(Packet::Oversized), Ok(vec![8; 12])]
        );
    }

    #[test]
    fn no_flipped_bit_or_lost_byte_yields_another_payload() {
        let stream = encoded(&[3, 0, 9], &[0, 0x0100, 0xFFFF, 0x00FF, 1]);
        let good = decoded(&stream, 64).remove(0).unwrap();
        for index in 0..stream.len() {
            let mut mangled: Vec<_> = (0..8).map(|_| stream.clone()).collect();
            mangled
                .iter_mut()
                .enumerate()
                .for_each(|(bit, copy)| copy[index] ^= 1 << bit);
            mangled.push([&stream[..index], &stream[index + 1..]].concat());
            for stream in mangled {
                assert!(
                    decoded(&stream, 64)
                        .into_iter()
                        .flatten()
                        .all(|payload| payload == good)
                );
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn a_packet_is_found_after_any_noise(
            noise in many(any::<u8>(), 0..2000),
            pixels in many(prop_oneof![Just(0), Just(0xFFFF), any::<u16>()], 0..900),
        ) {
            let packets = decoded(&[noise, encoded(&[], &pixels)].concat(), 1804);
            let payload: Vec<u8> = pixels.iter().flat_map(|pixel| pixel.to_le_bytes()).collect();
            prop_assert_eq!(packets.into_iter().flatten().collect::<Vec<_>>(), [payload]);
        }
    }
}
