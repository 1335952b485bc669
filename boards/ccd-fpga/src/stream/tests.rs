//! The streams here are written from the format's description, with a CRC of their own.

extern crate std;

use super::*;
use std::vec::Vec;
use std::{iter, vec};

const RUN: u16 = 7;
const WORDS: usize = 21;
const PADDING: [u8; 16] = *b"\0\x80\0\x80\0\x80\0\x80\0\x80\0\x80\0\x80\0\x80";

/// Gives `piece` bytes at a time, and runs dry between two pieces.
struct Pieces {
    bytes: Vec<u8>,
    piece: usize,
    given: usize,
    consumed: usize,
}

impl Blocks for Pieces {
    type Error = &'static str;

    fn fill(&mut self) -> Result<&[u8], Self::Error> {
        if self.consumed == self.bytes.len() {
            return Err("the end");
        }
        let ready = self.consumed..self.given;
        if ready.is_empty() {
            self.given = self.bytes.len().min(self.given + self.piece);
        }
        Ok(&self.bytes[ready])
    }

    fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }
}

fn source(bytes: Vec<u8>, piece: usize) -> PixelSource<Pieces> {
    let mut source = PixelSource::new(Pieces {
        bytes,
        piece,
        given: 0,
        consumed: 0,
    });
    source.begin(RUN);
    source
}

fn next(
    source: &mut PixelSource<Pieces>,
    words: &mut [u16],
) -> Result<Record, StreamError<&'static str>> {
    loop {
        if let Some(record) = source.poll(words)? {
            return Ok(record);
        }
    }
}

fn crc(bytes: &[u8]) -> u32 {
    let bit = |crc: u32, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1));
    !(bytes.iter()).fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), bit))
}

/// Many of these have the first byte of a header.
fn sample(line: u32, converter: usize, tick: usize) -> u16 {
    ((line as usize % 16 * 1_009 + converter * 2_048 + tick * 128 + 0xD1) % 0x4000) as u16
}

fn expected(line: u32, converters: usize) -> Vec<u16> {
    let all = 0..converters * WORDS;
    all.map(|at| sample(line, at / WORDS, at % WORDS)).collect()
}

fn line(run: u16, number: u32, words: usize, converters: usize) -> Vec<u8> {
    let mut bytes = vec![0xD1, 0xCC];
    bytes.extend(run.to_le_bytes());
    bytes.extend(number.to_le_bytes());
    bytes.extend((words as u16).to_le_bytes());
    bytes.extend([converters as u8, 0, 0x34, 0x12, 0, 0]);
    for at in 0..words * converters {
        bytes.extend(sample(number, at % converters, at / converters).to_le_bytes());
    }
    bytes.resize(bytes.len().next_multiple_of(16), 0);
    bytes.extend([0xD2, 0xCC, 0x02, 0x80]);
    bytes.extend((0x0123_4567_89AB_CD00 + u64::from(number)).to_le_bytes());
    let sum = crc(&[&bytes[..], &[0; 4]].concat());
    bytes.extend(sum.to_le_bytes());
    bytes
}

fn lines(count: u32, converters: usize) -> Vec<u8> {
    let padded = |number| {
        let padding = iter::repeat_n(PADDING, number as usize % 3).flatten();
        line(RUN, number, WORDS, converters)
            .into_iter()
            .chain(padding)
    };
    (0..count).flat_map(padded).collect()
}

/// How many lines come before the first error. Each must be right.
fn right_lines(bytes: Vec<u8>) -> (u32, StreamError<&'static str>) {
    let (mut source, mut words) = (source(bytes, 100), [0; 4 * WORDS]);
    for count in 0.. {
        match next(&mut source, &mut words) {
            Ok(record) => assert_eq!((record.number(), words.into()), (count, expected(count, 4))),
            Err(error) => return (count, error),
        }
    }
    unreachable!()
}

#[test]
fn lines_are_sorted_by_converter_however_the_bytes_are_cut() {
    for converters in 1..=7 {
        for piece in (1..40).chain([4096]) {
            let mut source = source(lines(4, converters), piece);
            for number in 0..4 {
                let mut words = vec![0; converters * WORDS];
                let record = next(&mut source, &mut words).unwrap();
                assert_eq!(words, expected(number, converters));
                assert_eq!((record.number(), record.words()), (number, words.len()));
            }
        }
    }
}

#[test]
fn a_report_dates_its_burst_and_leaves_the_buffer_alone() {
    let mut words = [9; 5];
    let record = next(&mut source(line(RUN, 0, 0, 4), 7), &mut words).unwrap();
    assert_eq!((record.words(), record.entry(), words), (0, 0x1234, [9; 5]));
    assert_eq!(record.started_at(), Ticks::new(0x0123_4567_89AB_CD00));
    assert_eq!(
        (record.waited(), record.fault()),
        (true, Some(crate::Fault::OutOfStep))
    );
}

#[test]
fn older_runs_are_skipped_wherever_they_were_cut() {
    // This number reads like the start of a header of the new run.
    let old = line(RUN - 1, u32::from(RUN) << 16 | 0xCCD1, WORDS, 4);
    for cut in 0..old.len() {
        let bytes = [&old[cut..], &old[..cut], &lines(2, 4)].concat();
        assert_eq!(right_lines(bytes), (2, StreamError::Blocks("the end")));
    }
}

#[test]
fn no_flipped_bit_goes_unreported() {
    let (whole, before_last) = (lines(4, 4), lines(3, 4).len());
    for bit in 0..8 * before_last {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let (count, error) = right_lines(bytes);
        assert!(count < 4, "bit {bit}");
        assert!(!matches!(error, StreamError::Blocks(_)), "bit {bit}");
    }
}

#[test]
fn a_lost_or_repeated_stretch_never_gives_a_wrong_line() {
    let whole = lines(8, 4);
    for start in (0..lines(3, 4).len()).step_by(4) {
        for end in (start + 4..start + 500).step_by(4) {
            let lost = [&whole[..start], &whole[end..]].concat();
            let repeated = [&whole[..end], &whole[start..]].concat();
            for bytes in [lost, repeated] {
                let (count, error) = right_lines(bytes);
                let is_reported = !matches!(error, StreamError::Blocks(_));
                assert!(is_reported || count == 8, "{start}..{end}");
            }
        }
    }
}

#[test]
fn a_lost_line_is_named_until_the_next_run_begins() {
    let bytes = [line(RUN, 1, WORDS, 1), line(RUN + 1, 0, WORDS, 1)].concat();
    let (mut source, mut words) = (source(bytes, 64), [0; WORDS]);
    let (expected, found) = (0, 1);
    for _ in 0..2 {
        let error = StreamError::OutOfOrder { expected, found };
        assert_eq!(next(&mut source, &mut words), Err(error));
    }
    source.begin(RUN + 1);
    assert_eq!(next(&mut source, &mut words).unwrap().number(), 0);
}

#[test]
fn a_buffer_of_another_length_is_refused_and_an_empty_one_skips_the_line() {
    let mut source = source(lines(2, 2), 64);
    assert_eq!(next(&mut source, &mut []).unwrap().words(), 2 * WORDS);
    let (expected, found) = (WORDS, 2 * WORDS);
    let error = StreamError::WrongLength { expected, found };
    assert_eq!(next(&mut source, &mut [0; WORDS]), Err(error));
}

#[test]
fn a_line_whose_start_was_thrown_away_is_not_given() {
    let mut source = source(lines(1, 1), 16 + 2 * 5);
    for _ in 0..2 {
        assert_eq!(source.poll(&mut []), Ok(None));
    }
    let (expected, found) = (WORDS, WORDS - 5);
    let error = StreamError::WrongLength { expected, found };
    assert_eq!(next(&mut source, &mut [0; WORDS]), Err(error));
}
