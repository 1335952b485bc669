//! Tile-compressed images, as fpack writes them. `fits-well` does the decompressing.

use std::io::{self, Read};

use fits_well::image::ImageData;
use fits_well::{FitsError, FitsReader};

use super::values::Scaling;
use super::{BLOCK, card};
use crate::picture::header::Value;
use crate::picture::{Header, Problem, Shape};

/// The cards that say how the table is laid out and compressed, each perhaps with a number after it.
const STRUCTURE: &str = "XTENSION BITPIX NAXIS PCOUNT GCOUNT TFIELDS TTYPE TFORM THEAP ZIMAGE \
    ZBITPIX ZNAXIS ZTILE ZCMPTYPE ZNAME ZVAL ZQUANTIZ ZDITHER ZSCALE ZZERO ZBLANK ZMASKCMP";

/// The decoder works on a tile in several copies of 64 bits a value.
const WORKING_BYTES: usize = 32;

impl From<FitsError> for Problem {
    fn from(error: FitsError) -> Self {
        let why = card::printable(&error.to_string());
        match error {
            FitsError::UnsupportedCompression { .. } => Self::Refused(format!(
                "its compression is not read ({why}); unpack it with funpack"
            )),
            FitsError::DataUnitTooLarge { .. } => Self::Refused(why),
            _ => Self::Damaged(why),
        }
    }
}

pub(super) fn is_tiled(header: &Header) -> bool {
    header.text("XTENSION") == Some("BINTABLE")
        && header.get("ZIMAGE") == Some(&Value::Logical(true))
}

/// Whether the compression has rounded the values.
pub(super) fn is_lossy(header: &Header) -> bool {
    (1..10).any(|column| header.text(&format!("TTYPE{column}")) == Some("ZSCALE"))
}

/// Reads the image from the `table_bytes` of its table.
pub(super) fn read(
    source: &mut impl Read,
    header: &Header,
    table_bytes: u64,
    shape: Shape,
) -> Result<Vec<f32>, Problem> {
    // The decoder gives other values than funpack for many such tiles.
    if header
        .text("ZCMPTYPE")
        .is_some_and(|it| it.to_uppercase().contains("HCOMPRESS"))
    {
        let why = "its tiles are in Hcompress, which is not read; unpack it with funpack";
        return Err(Problem::Refused(why.into()));
    }
    shape.check_fits_in(table_bytes, 8)?;
    if header.get("ZSCALE").is_some() {
        let why = "its tiles share one ZSCALE, which is not read; unpack it with funpack";
        return Err(Problem::Refused(why.into()));
    }
    // The decoder takes all floats for quantised ones, so it is given the others as integers.
    let bits = header.number("ZBITPIX").unwrap_or(64.0) as i32;
    let is_exact_float = bits < 0 && !is_lossy(header);
    let mut table = header.clone();
    if is_exact_float {
        table.set("ZBITPIX", -bits, "");
    }
    let mut file = strict_headers(&table)?;
    let end = file.len().saturating_add(table_bytes as usize);
    (file.try_reserve_exact(table_bytes as usize + BLOCK)).map_err(|_| shape.out_of_memory())?;
    source.take(table_bytes).read_to_end(&mut file)?;
    if file.len() < end {
        return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
    }
    file.resize(end.next_multiple_of(BLOCK), 0);

    let mut values = shape.reserve(shape.values())?;
    let side = |key, usual: usize, most: usize| {
        (header.number(key)).map_or(usual, |side| (side as usize).min(most))
    };
    let tile = side("ZTILE1", shape.width, shape.width)
        * side("ZTILE2", 1, shape.height)
        * side("ZTILE3", 1, shape.planes);
    let bytes = bits.unsigned_abs() as usize / 8;
    shape.check_room(tile * WORKING_BYTES + shape.values() * bytes)?;

    let scaling = Scaling::of(header)?;
    match FitsReader::from_bytes(&file)?.read_image(1)?.decode() {
        ImageData::I32(all) if is_exact_float => {
            values.extend(
                all.into_iter()
                    .map(|it| scaling.real(f32::from_bits(it as u32))),
            );
        }
        ImageData::I64(all) if is_exact_float => {
            values.extend(
                all.into_iter()
                    .map(|it| scaling.real(f64::from_bits(it as u64))),
            );
        }
        ImageData::U8(all) => values.extend(all.into_iter().map(|it| scaling.integer(it))),
        ImageData::I16(all) => values.extend(all.into_iter().map(|it| scaling.integer(it))),
        ImageData::I32(all) => values.extend(all.into_iter().map(|it| scaling.integer(it))),
        ImageData::I64(all) => values.extend(all.into_iter().map(|it| scaling.wide(it))),
        ImageData::F32(all) => values.extend(all.into_iter().map(|it| scaling.real(it))),
        ImageData::F64(all) => values.extend(all.into_iter().map(|it| scaling.real(it))),
    }
    match values.len() == shape.values() {
        true => Ok(values),
        false => Err(Problem::Damaged(format!("its tiles do not make {shape}"))),
    }
}

/// An empty primary header and the table's own, without the cards that cameras get wrong.
fn strict_headers(header: &Header) -> io::Result<Vec<u8>> {
    let mut primary = Header::new();
    primary
        .set("SIMPLE", true, "")
        .set("BITPIX", 8, "")
        .set("NAXIS", 0, "");
    let mut table = Header::new();
    for card in &header.cards {
        let stem = card.key.trim_end_matches(|c: char| c.is_ascii_digit());
        if STRUCTURE.split(' ').any(|key| key == stem) && table.get(&card.key).is_none() {
            table.push(&card.key, card.value.clone());
        }
    }
    let mut file = Vec::new();
    for header in [primary, table] {
        for card in &header.cards {
            file.extend(card::format(card)?.concat().bytes());
        }
        file.extend(b"END");
        file.resize(file.len().next_multiple_of(BLOCK), b' ');
    }
    Ok(file)
}
