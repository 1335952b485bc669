//! Reads the images of a FITS file.

use std::io::{Read, Seek, SeekFrom};

use super::{BLOCK, RECORD, card};
use crate::formats::picture::choice::Choice;
use crate::formats::picture::header::Value;
use crate::formats::picture::{Header, Picture, Problem, RowOrder, Shape, finite_or_blank};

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

pub(in crate::formats::picture) fn read(
    mut source: impl Read + Seek,
    length: u64,
    choice: Choice,
) -> Result<Vec<Picture>, Problem> {
    let units = list_units(&mut source, length)?;
    let chosen = choose(&units, choice)?.into_iter();
    chosen
        .map(|unit| unit.read_image(&mut source, &units[0].header))
        .collect()
}

fn list_units(source: &mut (impl Read + Seek), length: u64) -> Result<Vec<Unit>, Problem> {
    let mut units = Vec::new();
    let mut records_left = MAX_RECORDS;
    loop {
        let header = read_header(source, &mut records_left)?;
        let data_start = source.stream_position()?.next_multiple_of(BLOCK as u64);
        let unit = Unit::new(units.len(), header, data_start)?;
        let end = data_start.saturating_add(unit.data_bytes);
        if unit.data_bytes > 0 && end > length {
            return Err(Problem::Damaged(format!(
                "its header needs {end} bytes and it has {length}"
            )));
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
        source.seek(next)?;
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
        let is_packed = |unit: &Unit| unit.header.get("ZIMAGE").is_some();
        return Err(Problem::Refused(match units.iter().any(is_packed) {
            true => "its image is tile-compressed; unpack it with funpack".into(),
            false => "it holds no image of two or more axes".into(),
        }));
    }
    let named = |name: &str| -> Vec<_> {
        let matches = images.iter().filter(|unit| unit.answers_to(name));
        matches.copied().collect()
    };
    let chosen = match choice {
        Choice::All => return Ok(images),
        Choice::Named(name) => named(name),
        Choice::Main if images.len() == 1 || images[0].number == 0 => vec![images[0]],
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
        let Some(&Value::Integer(bitpix @ (8 | 16 | 32 | 64 | -32 | -64))) = header.get("BITPIX")
        else {
            return Err(Problem::Damaged(
                "BITPIX is not 8, 16, 32, 64, -32 or -64".into(),
            ));
        };
        let rank @ ..=999 = count("NAXIS", None)? else {
            return Err(Problem::Damaged("NAXIS is over 999".into()));
        };
        let axes = (1..=rank).map(|axis| count(&format!("NAXIS{axis}"), None));
        let axes = axes.collect::<Result<Vec<_>, _>>()?;
        let mut values = axes.iter().copied().reduce(u64::saturating_mul);
        if number > 0 {
            let (heap, groups) = (count("PCOUNT", Some(0))?, count("GCOUNT", Some(1))?);
            values = values.map(|n| n.saturating_add(heap).saturating_mul(groups.max(1)));
        }
        Ok(Self {
            number,
            bitpix,
            axes,
            data_start,
            data_bytes: (values.unwrap_or(0)).saturating_mul(bitpix.unsigned_abs() / 8),
            header,
        })
    }

    fn is_image(&self) -> bool {
        let is_array = self.number == 0 || self.header.text("XTENSION") == Some("IMAGE");
        is_array && self.axes.len() >= 2 && !self.axes.contains(&0)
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

    /// A scaling card that is there but unreadable would silently change every value.
    fn scaling(&self, key: &str, default: f64) -> Result<f64, Problem> {
        match self.header.get(key) {
            None => Ok(default),
            Some(_) => (self.header.number(key))
                .ok_or_else(|| Problem::Damaged(format!("{key} is not a number"))),
        }
    }

    fn read_image(
        &self,
        source: &mut (impl Read + Seek),
        primary: &Header,
    ) -> Result<Picture, Problem> {
        let planes = self.axes[2..].iter().product();
        if planes != 1 && planes != 3 {
            return Err(Problem::Refused(format!(
                "it is a cube with axes {:?}; save one plane, or three for red, green and blue",
                self.axes
            )));
        }
        let shape = Shape::claimed(self.axes[0], self.axes[1], planes)?;
        let mut header = self.header.clone();
        if self.number > 0 {
            let inherited = primary.cards.iter().filter(|card| card.key != "EXTNAME");
            header.cards.extend(inherited.cloned());
        }
        source.seek(SeekFrom::Start(self.data_start))?;
        Ok(Picture {
            shape,
            row_order: row_order(&header)?,
            values: self.read_values(source, shape)?,
            header,
        })
    }

    fn read_values(&self, source: &mut impl Read, shape: Shape) -> Result<Vec<f32>, Problem> {
        let (scale, zero) = (self.scaling("BSCALE", 1.0)?, self.scaling("BZERO", 0.0)?);
        if scale == 0.0 {
            return Err(Problem::Damaged("BSCALE is 0".into()));
        }
        let blank = match self.header.get("BLANK") {
            Some(&Value::Integer(blank)) => Some(blank),
            _ => self.header.number("BLANK").map(|blank| blank as i64),
        };
        let real = |stored: f64| finite_or_blank((stored * scale + zero) as f32);
        let integer = |stored: i64| match Some(stored) == blank {
            true => f32::NAN,
            false => real(stored as f64),
        };
        // Unsigned 64-bit data sits at a BZERO of 2^63, where a float sum loses small values.
        let whole_zero = (scale == 1.0 && zero.fract() == 0.0).then_some(zero as i128);
        let wide = |stored: i64| match whole_zero {
            Some(zero) if Some(stored) != blank => zero.saturating_add(stored.into()) as f32,
            _ => integer(stored),
        };
        match self.bitpix {
            8 => convert(source, shape, |[byte]| integer(byte.into())),
            16 => convert(source, shape, |b| integer(i16::from_be_bytes(b).into())),
            32 => convert(source, shape, |b| integer(i32::from_be_bytes(b).into())),
            64 => convert(source, shape, |b| wide(i64::from_be_bytes(b))),
            -32 => convert(source, shape, |b| real(f32::from_be_bytes(b).into())),
            _ => convert(source, shape, |b| real(f64::from_be_bytes(b))),
        }
    }
}

fn convert<const BYTES: usize>(
    source: &mut impl Read,
    shape: Shape,
    value: impl Fn([u8; BYTES]) -> f32,
) -> Result<Vec<f32>, Problem> {
    const BATCH: usize = 1 << 15;
    let total = shape.pixels() * shape.planes;
    let mut values = shape.reserve()?;
    let mut batch = vec![[0; BYTES]; BATCH.min(total)];
    while values.len() < total {
        batch.truncate(total - values.len());
        source.read_exact(batch.as_flattened_mut())?;
        values.extend(batch.iter().map(|&bytes| value(bytes)));
    }
    Ok(values)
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
