//! A gzip file that can be sought in without being held in memory.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use flate2::bufread::MultiGzDecoder;

/// The most that a file may expand to: the largest image of 32-bit values, and its headers.
pub(super) const MAX_BYTES: u64 = (4 << 30) + (32 << 20);

/// Seeks forward by reading, and backward by starting again.
pub(super) struct Gzip<R> {
    /// Absent only after a failed rewind.
    decoder: Option<MultiGzDecoder<R>>,
    position: u64,
}

impl<R: BufRead + Seek> Gzip<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            decoder: Some(MultiGzDecoder::new(source)),
            position: 0,
        }
    }

    /// Reads on to the checksum, which alone shows that the values were right.
    pub(super) fn finish(mut self) -> io::Result<()> {
        io::copy(&mut self, &mut io::sink()).map(drop)
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.decoder.as_mut()).map_or(Ok(0), |decoder| decoder.read(buffer))?;
        self.position += count as u64;
        if self.position > MAX_BYTES {
            let limit = format!("it expands to over {MAX_BYTES} bytes, the limit");
            return Err(io::Error::other(limit));
        }
        Ok(count)
    }
}

impl<R: BufRead + Seek> Seek for Gzip<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(target) => target,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        if target < self.position
            && let Some(decoder) = self.decoder.take()
        {
            let mut source = decoder.into_inner();
            source.rewind()?;
            *self = Self::new(source);
        }
        let skipped = target.saturating_sub(self.position);
        io::copy(&mut self.take(skipped), &mut io::sink())?;
        Ok(self.position)
    }
}
