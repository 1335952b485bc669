//! The TIFF files that the decoder does not take: those to unpack here, and those to name.

use std::io::{self, Read, Seek, SeekFrom};

use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::Tag;

use super::unsupported;
use crate::picture::{Problem, Shape};

const UNCOMPRESSED: u16 = 1;
const LZW: u16 = 5;

/// Refuses tiles that are listed under the tags of strips, as they were before TIFF 6.
pub(super) fn check_tiles(source: &mut (impl Read + Seek)) -> Result<(), Problem> {
    let tags = first_tags(source).unwrap_or_default();
    source.rewind()?;
    let has = |tag: Tag| tags.contains(&tag.to_u16());
    match has(Tag::TileWidth) && has(Tag::StripOffsets) {
        true => Err(unsupported("old-style tiles, listed as strips")),
        false => Ok(()),
    }
}

/// The tags of the first page of a file that is not a BigTIFF.
fn first_tags(source: &mut (impl Read + Seek)) -> io::Result<Vec<u16>> {
    let mut start = [0; 8];
    source.read_exact(&mut start)?;
    let number = |bytes: &[u8]| {
        let add = |sum: u32, &byte: &u8| sum << 8 | u32::from(byte);
        match start[0] {
            b'M' => bytes.iter().fold(0, add),
            _ => bytes.iter().rev().fold(0, add),
        }
    };
    if number(&start[2..4]) != 42 {
        return Ok(Vec::new());
    }
    let (mut count, mut entry) = ([0; 2], [0; 12]);
    source.seek(SeekFrom::Start(number(&start[4..]).into()))?;
    source.read_exact(&mut count)?;
    let tag = |_| (source.read_exact(&mut entry)).map(|()| number(&entry[..2]) as u16);
    (0..number(&count)).map(tag).collect()
}

/// Refuses the LZW of before TIFF 5, whose first code has its bits in the other order.
pub(super) fn check_lzw(
    decoder: &mut Decoder<impl Read + Seek>,
    first_chunk: u64,
) -> Result<(), Problem> {
    if decoder.find_tag_unsigned(Tag::Compression)? == Some(LZW) {
        decoder.goto_offset_u64(first_chunk)?;
        if decoder.read_byte()? == 0 && decoder.read_byte()? & 1 == 1 {
            return Err(unsupported("old-style LZW"));
        }
    }
    Ok(())
}

/// Reads grey samples of 9 to 15 bits, which follow each other with no gap but at a row's end.
pub(super) fn read_packed(
    decoder: &mut Decoder<impl Read + Seek>,
    shape: Shape,
    bits: u8,
) -> Result<Vec<f32>, Problem> {
    let mut is = |tag, usual: u16| -> Result<bool, Problem> {
        Ok(decoder.find_tag_unsigned(tag)?.unwrap_or(usual) == usual)
    };
    let is_plain = is(Tag::Compression, UNCOMPRESSED)?
        && is(Tag::SamplesPerPixel, 1)?
        && is(Tag::SampleFormat, 1)?
        && is(Tag::FillOrder, 1)?
        && is(Tag::PhotometricInterpretation, 1)?;
    if !is_plain || decoder.get_chunk_type() != ChunkType::Strip || !(9..16).contains(&bits) {
        return Err(unsupported(format_args!(
            "packed {bits}-bit samples, other than uncompressed strips of 9 to 15-bit grey"
        )));
    }
    let (bits, rows) = (usize::from(bits), decoder.chunk_dimensions().1 as usize);
    let row_bytes = (shape.width * bits).div_ceil(8);
    let mut values = shape.reserve(shape.values())?;
    // Two bytes more let every sample be cut from three.
    let mut row = shape.reserve(row_bytes + 2)?;
    row.resize(row_bytes + 2, 0);
    for offset in decoder.get_tag_u64_vec(Tag::StripOffsets)? {
        decoder.goto_offset_u64(offset)?;
        for _ in 0..rows.min(shape.height - values.len() / shape.width) {
            decoder.inner().read_exact(&mut row[..row_bytes])?;
            values.extend((0..shape.width).map(|x| {
                let (at, skip) = (x * bits / 8, x * bits % 8);
                let word = u32::from_be_bytes([row[at], row[at + 1], row[at + 2], 0]);
                (word << skip >> (32 - bits)) as f32
            }));
        }
    }
    match values.len() == shape.values() {
        true => Ok(values),
        false => Err(Problem::Damaged(format!("its strips do not make {shape}"))),
    }
}
