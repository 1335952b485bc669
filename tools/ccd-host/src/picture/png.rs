//! PNG files. Samples are taken as they are stored: no gamma or colour profile is applied.

use std::fs::File;
use std::io::{self, BufRead, Seek, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use png::{BitDepth, ColorType, Compression, DecodingError, Filter, StreamWriter, Transformations};

use super::header::Value;
use super::{Header, Picture, Problem, Shape};
use crate::output::Output;

impl From<DecodingError> for Problem {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(error) => error.into(),
            other => Self::Damaged(other.to_string()),
        }
    }
}

pub(super) fn read(source: impl BufRead + Seek, length: u64) -> Result<Picture, Problem> {
    let mut decoder = png::Decoder::new(source);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_iccp_chunk(true);
    let info = decoder.read_header_info()?;
    let planes = match info.color_type {
        ColorType::Grayscale | ColorType::GrayscaleAlpha => 1,
        _ => 3,
    };
    let shape = Shape::claimed(info.width.into(), info.height.into(), planes)?;
    shape.check_fits_in(length, info.bits_per_pixel() as u64)?;

    let mut reader = decoder.read_info()?;
    let size = reader.output_buffer_size();
    let size = size.ok_or(DecodingError::LimitsExceeded)?;
    shape.check_room(size + 4 * shape.values())?;
    let mut bytes = vec![0; size];
    let frame = reader.next_frame(&mut bytes)?;
    reader.finish()?;
    let channels = frame.color_type.samples();
    let mut picture = if frame.bit_depth == BitDepth::Sixteen {
        let (samples, _) = bytes.as_chunks();
        Picture::from_interleaved(shape, (channels, 16), |i| {
            u16::from_be_bytes(samples[i]).into()
        })?
    } else {
        Picture::from_interleaved(shape, (channels, 8), |i| bytes[i].into())?
    };
    for field in &reader.info().uncompressed_latin1_text {
        picture.header.push(&field.keyword, (&*field.text).into());
    }
    Ok(picture.without_repeated_planes())
}

/// Writes a 16-bit grey or RGB PNG row by row from the top, in fixed memory.
pub(crate) struct PngWriter {
    stream: StreamWriter<'static, WatchedFile>,
    output: Output,
    failure: Arc<OnceLock<io::ErrorKind>>,
    row_samples: usize,
    rows_left: usize,
    bytes: Vec<u8>,
}

impl PngWriter {
    /// Starts the file. The cards become text fields.
    pub(crate) fn create(path: &Path, shape: Shape, header: &Header) -> Result<Self, crate::Error> {
        let output = Output::create(path)?;
        let failure = Arc::new(OnceLock::new());
        let stream = output.file().try_clone().and_then(|file| {
            let failure = Arc::clone(&failure);
            start(WatchedFile { file, failure }, shape, header)
        });
        Ok(Self {
            stream: stream.map_err(|cause| output.error(cause))?,
            output,
            failure,
            row_samples: shape.width * shape.planes,
            rows_left: shape.height,
            bytes: Vec::new(),
        })
    }

    /// Adds the next row. In colour, each pixel is red, green, blue.
    pub(crate) fn write_row(&mut self, samples: &[u16]) -> Result<(), crate::Error> {
        if samples.len() != self.row_samples || self.rows_left == 0 {
            return Err(self.output.error(io::Error::other(format!(
                "got a row of {} samples with {} rows of {} to go",
                samples.len(),
                self.rows_left,
                self.row_samples
            ))));
        }
        self.rows_left -= 1;
        self.bytes.clear();
        self.bytes
            .extend(samples.iter().flat_map(|sample| sample.to_be_bytes()));
        let written = self.stream.write_all(&self.bytes);
        written.map_err(|cause| self.output.error(cause))
    }

    /// Puts the file in place, if every row was written.
    pub(crate) fn finish(self) -> Result<(), crate::Error> {
        let finished = self.stream.finish();
        finished.map_err(|cause| self.output.error(cause.into()))?;
        match self.failure.get() {
            Some(&kind) => Err(self.output.error(kind.into())),
            None => self.output.commit(),
        }
    }
}

fn start(
    file: WatchedFile,
    shape: Shape,
    header: &Header,
) -> io::Result<StreamWriter<'static, WatchedFile>> {
    let side = |pixels: usize| {
        let side = i32::try_from(pixels).map(i32::unsigned_abs);
        side.map_err(|_| io::Error::other(format!("PNG cannot hold {shape}")))
    };
    let mut encoder = png::Encoder::new(file, side(shape.width)?, side(shape.height)?);
    encoder.set_color(match shape.planes {
        1 => ColorType::Grayscale,
        _ => ColorType::Rgb,
    });
    encoder.set_depth(BitDepth::Sixteen);
    // Sensor noise does not compress, so a harder try only costs time.
    encoder.set_compression(Compression::Fast);
    encoder.set_filter(Filter::Up);
    for card in &header.cards {
        let text = match &card.value {
            Value::Text(text) => super::fits::printable(text),
            Value::Logical(logical) => logical.to_string(),
            Value::Integer(integer) => integer.to_string(),
            Value::Real(real) => real.to_string(),
        };
        encoder.add_text_chunk(card.key.clone(), text)?;
    }
    let writer = encoder.write_header()?;
    Ok(writer.into_stream_writer_with_size(1 << 18)?)
}

/// The encoder writes its last chunks as it is dropped, where it cannot report a failure.
struct WatchedFile {
    file: File,
    failure: Arc<OnceLock<io::ErrorKind>>,
}

impl Write for WatchedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes).inspect_err(|error| {
            self.failure.get_or_init(|| error.kind());
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
