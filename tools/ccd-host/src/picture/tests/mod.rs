//! Files are made here byte by byte, or by another library, and never by the code under test alone.

mod compressed;
mod fuzz;
mod reading;
mod writing;

use std::io::{Cursor, Write};

use super::choice::Choice;
use super::open::decode;
use super::{Error, Picture};

/// One FITS header and its data. Cards are `KEY=value`, split by `;`.
fn unit(cards: &str, data: &[u8]) -> Vec<u8> {
    let record = |card: &str| match card.split_once('=') {
        Some((key, value)) => format!("{:8}= {value:70}", key.trim()),
        None => format!("{:80}", card.trim()),
    };
    let text: String = cards.split(';').chain(["END"]).map(record).collect();
    let mut bytes = text.into_bytes();
    bytes.resize(bytes.len().next_multiple_of(2880), b' ');
    bytes.extend(data);
    bytes.resize(bytes.len().next_multiple_of(2880), 0);
    bytes
}

/// A primary image of 2 x 2 pixels.
fn square(bitpix: i32, cards: &str, data: &[u8]) -> Vec<u8> {
    let array = format!("SIMPLE=T; BITPIX={bitpix}; NAXIS=2; NAXIS1=2; NAXIS2=2");
    unit(&format!("{array}; {cards}"), data)
}

/// An empty primary header, then an 8-bit extension for each set of cards, filled with its number.
fn extensions(cards: &[&str]) -> Vec<u8> {
    let mut file = unit("SIMPLE=T; BITPIX=8; NAXIS=0; EXPTIME=2.5; BZERO=100", &[]);
    for (number, cards) in (1..).zip(cards) {
        let array = "XTENSION='IMAGE   '; BITPIX=8; NAXIS=2; NAXIS1=2; NAXIS2=2; PCOUNT=0";
        file.extend(unit(&format!("{array}; {cards}"), &[number; 4]));
    }
    file
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn png_file(color: png::ColorType, depth: png::BitDepth, data: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 2, 2);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == png::ColorType::Indexed {
        encoder.set_palette(vec![0, 0, 0, 9, 9, 9]);
    }
    let mut writer = encoder.write_header().unwrap();
    writer.write_image_data(data).unwrap();
    writer.finish().unwrap();
    file
}

fn tiff_file<C>(compression: tiff::encoder::Compression, pages: &[&[C::Inner]]) -> Vec<u8>
where
    C: tiff::encoder::colortype::ColorType,
    [C::Inner]: tiff::encoder::TiffValue,
{
    let mut file = Cursor::new(Vec::new());
    let encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    let mut encoder = encoder.with_compression(compression);
    for page in pages {
        encoder.write_image::<C>(2, 2, page).unwrap();
    }
    file.into_inner()
}

fn pick(file: &[u8], choice: Choice) -> Result<Picture, String> {
    let path = "frame".into();
    match decode(Cursor::new(file), choice) {
        Ok(mut pictures) => Ok(pictures.remove(0)),
        Err(problem) => Err(Error { path, problem }.to_string()),
    }
}

fn load(file: &[u8]) -> Picture {
    pick(file, Choice::Main).unwrap()
}

#[track_caller]
fn assert_refused(file: &[u8], words: &str) {
    let message = pick(file, Choice::Main).unwrap_err();
    assert!(message.contains(words), "{message}");
}
