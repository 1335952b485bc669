//! TIFF files, grey or RGB, plain or packed without loss.

mod unusual;

use std::io::{Read, Seek};

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::choice::Choice;
use super::{Picture, Problem, RowOrder, Shape, Storage};

const MAX_PAGES: usize = 1000;

impl From<TiffError> for Problem {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            TiffError::UnsupportedError(what) => unsupported(what),
            other => Self::Damaged(other.to_string()),
        }
    }
}

fn unsupported(what: impl std::fmt::Display) -> Problem {
    Problem::Refused(format!(
        "this kind of TIFF is not read ({what}); save it as 8- or 16-bit grey or RGB, \
         plain or with LZW, Deflate or PackBits"
    ))
}

pub(super) fn read(
    mut source: impl Read + Seek,
    length: u64,
    choice: Choice,
) -> Result<Vec<Picture>, Problem> {
    // Each page is held to the size limit and to the file's length before it is decoded.
    let mut limits = Limits::default();
    limits.decoding_buffer_size = usize::MAX;
    limits.intermediate_buffer_size = usize::MAX;
    unusual::check_tiles(&mut source)?;
    let mut decoder = Decoder::new(source)?;
    let pages = full_size_pages(&mut decoder)?;
    let page = match (choice, &pages[..]) {
        (Choice::Named(name), _) => name.parse().ok().and_then(|n: usize| pages.get(n)),
        (_, [only]) => Some(only),
        _ => None,
    };
    let page = page.ok_or_else(|| {
        let count = pages.len();
        Problem::Refused(format!(
            "it has {count} pages; add a page number from 0 to the name, as in 'frame.tif[0]'"
        ))
    })?;
    decoder.seek_to_image(*page)?;
    check_chunks(&mut decoder, length)?;
    Ok(vec![read_page(decoder.with_limits(limits), length)?])
}

/// The pages that are not marked as thumbnails.
fn full_size_pages(decoder: &mut Decoder<impl Read + Seek>) -> Result<Vec<usize>, Problem> {
    let mut pages = Vec::new();
    for page in 0..MAX_PAGES {
        let kind: Option<u32> = decoder.find_tag_unsigned(Tag::NewSubfileType)?;
        if kind.unwrap_or(0) & 1 == 0 {
            pages.push(page);
        }
        if !decoder.more_images() {
            return Ok(pages);
        }
        decoder.next_image()?;
    }
    Err(Problem::Refused(format!(
        "it has more than the limit of {MAX_PAGES} pages"
    )))
}

fn check_chunks(decoder: &mut Decoder<impl Read + Seek>, length: u64) -> Result<(), Problem> {
    let (offsets, sizes) = match decoder.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    let offsets = decoder.get_tag_u64_vec(offsets)?;
    let sizes = decoder.get_tag_u64_vec(sizes)?;
    let ends = offsets
        .iter()
        .zip(sizes)
        .map(|(at, n)| at.saturating_add(n));
    match ends.max() {
        Some(end) if end > length => Err(Problem::Damaged(format!(
            "its header needs {end} bytes and it has {length}"
        ))),
        _ => (offsets.first()).map_or(Ok(()), |&first| unusual::check_lzw(decoder, first)),
    }
}

fn read_page(mut decoder: Decoder<impl Read + Seek>, length: u64) -> Result<Picture, Problem> {
    let (planes, channels, bits) = match decoder.colortype()? {
        ColorType::Gray(bits @ 8..) => (1, 1, bits),
        ColorType::GrayA(bits @ 8..)
        | ColorType::Multiband {
            bit_depth: bits @ 8..,
            num_samples: 2,
        } => (1, 2, bits),
        ColorType::RGB(bits @ 8..) => (3, 3, bits),
        ColorType::RGBA(bits @ 8..) => (3, 4, bits),
        ColorType::Gray(bits) => return Err(unsupported(format_args!("{bits}-bit samples"))),
        other => return Err(unsupported(format_args!("{other:?}"))),
    };
    let row_order = match decoder.find_tag_unsigned::<u16>(Tag::Orientation)? {
        None | Some(0 | 1) => RowOrder::TopDown,
        Some(4) => RowOrder::BottomUp,
        Some(other) => {
            return Err(Problem::Refused(format!(
                "it is tagged as turned or mirrored (orientation {other}), so its rows may not \
                 be the sensor's; save it without the tag"
            )));
        }
    };
    let (width, height) = decoder.dimensions()?;
    let shape = Shape::claimed(width.into(), height.into(), planes)?;
    let bits_per_pixel = u64::from(bits) * channels as u64;
    shape.check_fits_in(length, bits_per_pixel)?;
    if !bits.is_power_of_two() {
        let values = unusual::read_packed(&mut decoder, shape, bits)?;
        let picture = Picture::from_planes(shape, bits, values);
        return Ok(Picture {
            row_order,
            ..picture
        });
    }
    if decoder.get_chunk_type() == ChunkType::Tile {
        let (width, height) = decoder.chunk_dimensions();
        Shape::claimed(width.into(), height.into(), 1)?.check_fits_in(length, bits_per_pixel)?;
    }

    let row_bytes = decoder.chunk_dimensions().0 as usize * bits_per_pixel as usize / 8;
    shape
        .check_room(decoder.image_buffer_layout()?.complete_len + row_bytes + 4 * shape.values())?;
    let mut samples = DecodingResult::U8(Vec::new());
    let is_planar = decoder.read_image_to_buffer(&mut samples)?.planes > 1;
    let place = |i: usize| match is_planar {
        true => i % channels * shape.pixels() + i / channels,
        false => i,
    };
    macro_rules! convert {
        ($($variant:ident)*) => {
            match &samples {
                $(DecodingResult::$variant(all) if all.len() >= shape.pixels() * channels => {
                    Picture::from_interleaved(shape, (channels, bits), |i| all[place(i)] as f32)?
                })*
                _ => return Err(unsupported("its sample format")),
            }
        };
    }
    let mut picture = convert!(U8 U16 U32 I8 I16 I32 F32 F64);
    picture.row_order = row_order;
    if matches!(samples, DecodingResult::I16(_)) {
        picture.storage = Storage::SignedWords;
    }
    Ok(picture.without_repeated_planes())
}
