//! Finds a file's format from its content, and the image that is meant in it.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::choice::Choice;
use super::gzip::Gzip;
use super::{Error, Picture, Problem, fits, png, tiff};

/// Reads a file's main image. `frame.fits[2]` or `frame.fits[SCI]` picks one of several.
pub fn read(path: &Path) -> Result<Picture, crate::Error> {
    Ok(open(path, Choice::Main)?.swap_remove(0))
}

/// Reads every image of a file, or the one picked as for [`read`]. There is at least one.
pub fn read_all(path: &Path) -> Result<Vec<Picture>, crate::Error> {
    Ok(open(path, Choice::All)?)
}

fn open(path: &Path, default: Choice) -> Result<Vec<Picture>, Error> {
    let (file, choice) = match split_selector(path) {
        Some((file, name)) => (file, Choice::Named(name)),
        None => (path.to_owned(), default),
    };
    let pictures = open_seekable(&file).and_then(|file| decode(BufReader::new(file), choice));
    pictures.map_err(|problem| Error {
        path: path.to_owned(),
        problem,
    })
}

fn split_selector(path: &Path) -> Option<(PathBuf, &str)> {
    let (file, name) = path.to_str()?.strip_suffix(']')?.rsplit_once('[')?;
    (!path.exists()).then(|| (file.into(), name.trim()))
}

fn open_seekable(path: &Path) -> Result<File, Problem> {
    if !fs::metadata(path)?.is_file() {
        return Err(Problem::Refused(
            "it is a folder, pipe or device; name an image file".into(),
        ));
    }
    Ok(File::open(path)?)
}

pub(super) fn decode(
    mut source: impl BufRead + Seek,
    choice: Choice,
) -> Result<Vec<Picture>, Problem> {
    let length = source.seek(io::SeekFrom::End(0))?;
    source.rewind()?;
    let mut start = Vec::new();
    source.by_ref().take(8).read_to_end(&mut start)?;
    source.rewind()?;
    let refusal = match start[..] {
        [b'S', b'I', b'M', b'P', b'L', b'E', ..] => {
            return fits::read(source, Some(length), choice);
        }
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            return tiff::read(source, length, choice);
        }
        [0x89, b'P', b'N', b'G', ..] => match choice {
            Choice::Named(_) => "a PNG file holds one image; leave out the brackets",
            _ => return Ok(vec![png::read(source, length)?]),
        },
        [] => "the file is empty",
        [0x1f, 0x8b, ..] => return decode_gzip(Gzip::new(source), choice),
        [0x1f, 0x9d, ..]
        | [b'B', b'Z', b'h', ..]
        | [0xfd, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'P', b'K', 3, 4, ..] => "it is compressed, and not with gzip or fpack; unpack it",
        [b'X', b'I', b'S', b'F', ..] => "it is an XISF file; save it as FITS",
        [0xff, 0xd8, 0xff, ..] => "JPEG does not keep pixel values; save as FITS, PNG or TIFF",
        _ => "it is not a FITS, PNG or TIFF file",
    };
    Err(Problem::Refused(refusal.into()))
}

fn decode_gzip(
    mut source: Gzip<impl BufRead + Seek>,
    choice: Choice,
) -> Result<Vec<Picture>, Problem> {
    let mut start = [0; 6];
    source.read_exact(&mut start)?;
    if &start != b"SIMPLE" {
        let why = "it is compressed with gzip and is not FITS; unpack it with gunzip";
        return Err(Problem::Refused(why.into()));
    }
    source.rewind()?;
    let pictures = fits::read(&mut source, None, choice)?;
    source.finish()?;
    Ok(pictures)
}
