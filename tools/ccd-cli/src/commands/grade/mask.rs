//! The defects as a FITS mask, which calibration programs lay over a frame.

use std::io::{self, Seek, Write};
use std::path::PathBuf;

use ccd_host::picture::{FitsWriter, Header, Shape};
use ccd_inspect::DefectKind;
use ccd_inspect::grading::{Findings, Sheet};

/// The file of `--map`, and whether its name asks for FITS.
#[derive(Clone)]
pub(super) struct Map {
    pub(super) path: PathBuf,
    pub(super) is_mask: bool,
}

impl Map {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let path = PathBuf::from(text);
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_mask = match extension.to_str().unwrap_or_default() {
            "fits" | "fit" | "fts" => true,
            other @ ("png" | "tif" | "tiff" | "svg" | "fz" | "gz") => {
                return Err(format!(
                    "a map cannot be a .{other} file; name it .csv or .fits"
                ));
            }
            _ => false,
        };
        Ok(Self { path, is_mask })
    }
}

/// One image for each sheet, with the active pixels in the order of the graded files.
pub(super) fn write(findings: &Findings, out: impl Write + Seek) -> io::Result<()> {
    let image = |sheet: &Sheet| {
        let mut header = Header::new();
        header.set("EXTNAME", sheet.channel().name().to_uppercase(), "");
        header.set("CLASSES", "0 good, 1 point, 2 cluster, 3 column", "");
        (Shape::grey(sheet.width(), sheet.height()), header)
    };
    let mut file = FitsWriter::new(out, findings.sheets().iter().map(image))?;
    for (index, sheet) in findings.sheets().iter().enumerate() {
        let (left, first) = sheet.origin();
        let mut classes = vec![0; sheet.width() * sheet.height()];
        for ((x, y), mark) in sheet.faulty().filter(|(_, mark)| !mark.is_minor()) {
            classes[(y - first) * sheet.width() + x - left] = match mark.kind() {
                Some(DefectKind::Column) => 3,
                Some(DefectKind::Cluster) => 2,
                _ => 1,
            };
        }
        for (y, row) in classes.chunks(sheet.width()).enumerate() {
            file.write_row(index, 0, y, row)?;
        }
    }
    file.finish().map(drop)
}
