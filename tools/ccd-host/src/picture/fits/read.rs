//! Reads the images of a FITS file.

use std::io::{Read, Seek, SeekFrom};

use super::values::Scaling;
use super::{BLOCK, RECORD, card, tiles};
use crate::picture::choice::Choice;
use crate::picture::gzip::MAX_BYTES;
use crate::picture::header::Value;
use crate::picture::{Header, Picture, Problem, RowOrder, Shape, Storage};

/// The most header records in one file, all extensions together.
const MAX_RECORDS: usize = 360_000;

/// A header and the place of its data.
struct Unit {
    number: usize,
    header: Header,
    bitpix: i64,
    axes: Vec<u64>,
    data_start: u64,
    data_bytes: u64,
}

/// `length` is that of the source, if it is known.
pub(in crate::picture) fn read(
    mut source: impl Read + Seek,
    length: Option<u64>,
    choice: Choice,
) -> Result<Vec<Picture>, Problem> {
    let units = list_units(&mut source, length)?;
    let chosen = choose(&units, choice)?;
    let shapes: Result<Vec<_>, _> = chosen.iter().map(|unit| unit.shape()).collect();
    Shape::check_together(&shapes?)?;
    chosen
        .into_iter()
        .map(|unit| unit.read_image(&mut source, &units[0].header))
        .collect()
}

fn list_units(source: &mut (impl Read + Seek), length: Option<u64>) -> Result<Vec<Unit>, Problem> {
    let mut units = Vec::new();
    let mut records_left = MAX_RECORDS;
    loop {
        // The key that showed there to be another unit has been read already.
        let key: &[u8] = if units.is_empty() { b"" } else { b"XTENSION" };
        let header = read_header(&mut key.chain(&mut *source), &mut records_left)?;
        let data_start = source.stream_position()?.next_multiple_of(BLOCK as u64);
        let unit = Unit::new(units.len(), header, data_start)?;
        let end = data_start.saturating_add(unit.data_bytes);
        match length {
            Some(length) if unit.data_bytes > 0 && end > length => {
                let why = format!("its header needs {end} bytes and it has {length}");
                return Err(Problem::Damaged(why));
            }
            None if end > MAX_BYTES => {
                let why = format!("it would expand to {end} bytes; the limit is {MAX_BYTES}");
                return Err(Problem::Refused(why));
            }
            _ => {}
        }
        units.push(unit);

        // The last block's padding is often missing, and anything may follow the last unit.
        let next = SeekFrom::Start(end.next_multiple_of(BLOCK as u64));
        let mut key = Vec::new();
        source.seek(next)?;
        source.take(8).read_to_end(&mut key)?;
        if key != b"XTENSION" {
            return Ok(units);
        }
    }
}

fn read_header(source: &mut impl Read, records_left: &mut usize) -> Result<Header, Problem> {
    let mut header = Header::new();
    let mut record = [0; RECORD];
    while let Some(left) = records_left.checked_sub(1) {
        *records_left = left;
        source.read_exact(&mut record)?;
        if record.starts_with(b"END     ") {
            return Ok(header);
        }
        card::parse(&record, &mut header);
    }
    Err(Problem::Damaged(format!(
        "its headers run past the limit of {MAX_RECORDS} cards"
    )))
}

fn choose<'a>(units: &'a [Unit], choice: Choice) -> Result<Vec<&'a Unit>, Problem> {
    let images: Vec<_> = units.iter().filter(|unit| unit.is_image()).collect();
    if images.is_empty() {
        return Err(Problem::Refused(
            "it holds no image of two or more axes".into(),
        ));
    }
    let named = |name: &str| -> Vec<_> {
        let matches = images.iter().filter(|unit| unit.answers_to(name));
        matches.copied().collect()
    };
    let chosen = match choice {
        Choice::All => return Ok(images),
        Choice::Named(name) => named(name),
        Choice::Main if images.len() == 1 || images[0].was_primary() => vec![images[0]],
        Choice::Main => named("SCI"),
    };
    if chosen.len() == 1 {
        return Ok(chosen);
    }
    let labels: Vec<_> = images.iter().take(16).map(|unit| unit.label()).collect();
    Err(Problem::Refused(format!(
        "its images are {}; add one number to the name, as in 'frame.fits[{}]'",
        labels.join(", "),
        images[0].number
    )))
}

impl Unit {
    fn new(number: usize, header: Header, data_start: u64) -> Result<Self, Problem> {
        let count = |key: &str, default: Option<u64>| {
            let count = match header.get(key) {
                Some(&Value::Integer(integer)) => u64::try_from(integer).ok(),
                Some(_) => None,
                None => default,
            };
            count.ok_or_else(|| Problem::Damaged(format!("{key} is missing or not a count")))
        };
        // The cards of a compressed image are those of its table, with a Z before them.
        let array = |z: &str| {
            let Some(&Value::Integer(bitpix @ (8 | 16 | 32 | 64 | -32 | -64))) =
                header.get(&format!("{z}BITPIX"))
            else {
                let why = format!("{z}BITPIX is not 8, 16, 32, 64, -32 or -64");
                return Err(Problem::Damaged(why));
            };
            let rank @ ..=999 = count(&format!("{z}NAXIS"), None)? else {
                return Err(Problem::Damaged(format!("{z}NAXIS is over 999")));
            };
            let axes = (1..=rank).map(|axis| count(&format!("{z}NAXIS{axis}"), None));
            Ok((bitpix, axes.collect::<Result<Vec<_>, _>>()?))
        };
        let (bitpix, axes) = array("")?;
        let mut values = axes.iter().copied().reduce(u64::saturating_mul);
        if number > 0 {
            let (heap, groups) = (count("PCOUNT", Some(0))?, count("GCOUNT", Some(1))?);
            values = values.map(|n| n.saturating_add(heap).saturating_mul(groups.max(1)));
        }
        let data_bytes = (values.unwrap_or(0)).saturating_mul(bitpix.unsigned_abs() / 8);
        let (bitpix, axes) = match tiles::is_tiled(&header) {
            true => array("Z")?,
            false => (bitpix, axes),
        };
        Ok(Self {
            number,
            bitpix,
            axes,
            data_start,
            data_bytes,
            header,
        })
    }

    fn is_image(&self) -> bool {
        let is_array = self.number == 0 || self.header.text("XTENSION") == Some("IMAGE");
        (is_array || tiles::is_tiled(&self.header))
            && self.axes.len() >= 2
            && !self.axes.contains(&0)
    }

    /// Compression moves a primary image to an extension.
    fn was_primary(&self) -> bool {
        self.number == 0 || self.header.get("ZSIMPLE").is_some()
    }

    fn answers_to(&self, name: &str) -> bool {
        let own = self.header.text("EXTNAME");
        name.parse() == Ok(self.number) || own.is_some_and(|own| own.eq_ignore_ascii_case(name))
    }

    fn label(&self) -> String {
        match self.header.text("EXTNAME") {
            Some(name) => format!("{} ({})", self.number, card::printable(name)),
            None => self.number.to_string(),
        }
    }

    fn shape(&self) -> Result<Shape, Problem> {
        let planes = self.axes[2..].iter().copied().fold(1, u64::saturating_mul);
        if planes != 1 && planes != 3 {
            return Err(Problem::Refused(format!(
                "it is a cube with axes {:?}; save one plane, or three for red, green and blue",
                self.axes
            )));
        }
        Shape::claimed(self.axes[0], self.axes[1], planes)
    }

    fn read_image(
        &self,
        source: &mut (impl Read + Seek),
        primary: &Header,
    ) -> Result<Picture, Problem> {
        let (shape, scaling) = (self.shape()?, Scaling::of(&self.header)?);
        let mut header = self.header.clone();
        if self.number > 0 {
            let inherited = primary.cards.iter().filter(|card| card.key != "EXTNAME");
            header.cards.extend(inherited.cloned());
        }
        source.seek(SeekFrom::Start(self.data_start))?;
        let is_tiled = tiles::is_tiled(&self.header);
        Ok(Picture {
            shape,
            row_order: row_order(&header)?,
            storage: match self.bitpix {
                _ if is_tiled && tiles::is_lossy(&self.header) => Storage::Lossy,
                8 if scaling.changes_nothing() => Storage::Bytes,
                16 if scaling.changes_nothing() => Storage::SignedWords,
                _ => Storage::Ample,
            },
            values: match is_tiled {
                true => tiles::read(source, &self.header, self.data_bytes, shape)?,
                false => scaling.read(source, self.bitpix, shape)?,
            },
            header,
        })
    }
}

fn row_order(header: &Header) -> Result<RowOrder, Problem> {
    let Some(stated) = header.text("ROWORDER").filter(|text| !text.is_empty()) else {
        return Ok(RowOrder::BottomUp);
    };
    let spelled = stated.trim().to_ascii_uppercase().replace([' ', '_'], "-");
    let mut orders = [RowOrder::TopDown, RowOrder::BottomUp].into_iter();
    orders
        .find(|order| order.card_value() == spelled)
        .ok_or_else(|| {
            Problem::Refused(format!(
                "its ROWORDER is {stated:?}; make it TOP-DOWN or BOTTOM-UP"
            ))
        })
}
