//! A frame as the FITS file that INDI's own drivers would write, with `ccd capture`'s cards too.

use super::DEVICE;
use super::catalogue::{FITS_HEADER, SCOPE};
use super::driver::Driver;
use super::panel;
use crate::cards::{self, Cards, Notes};
use crate::commands::capture::camera::Shot;
use crate::formats::picture::{FitsWriter, Header, RowOrder, Shape};
use crate::outcome::Failure;
use crate::part::Part;
use ccd_core::Plan;
use ccd_link::{Frame, Port, Watch};
use std::io::Cursor;

/// The arcseconds that a micrometre spans at a focal length of one millimetre.
const PLATE_SCALE: f64 = 206.265;

pub(super) struct Image {
    writer: FitsWriter<Cursor<Vec<u8>>>,
    shot: Shot,
    pixels: Vec<u16>,
    /// The sum of the lines' black levels, and their number.
    black: (f64, f64),
}

impl Image {
    /// The header tells of this moment, at which the exposure begins.
    pub(super) fn begin(
        driver: &Driver,
        part: &Part,
        shape: &Plan,
        mut shot: Shot,
        is_simulated: bool,
    ) -> Result<Self, Failure> {
        shot.facts.simulated = is_simulated;
        let note = |element| Some(driver.panel.text(FITS_HEADER, element).to_owned());
        let notes = Notes {
            object: note("FITS_OBJECT"),
            observer: note("FITS_OBSERVER"),
            telescope: driver.snooped.mount().map(str::to_owned),
            filter: driver.snooped.filter().map(str::to_owned),
        };
        let cards = Cards {
            part,
            shape,
            mosaic: part.mosaic(),
            order: RowOrder::TopDown,
            facts: &shot.facts,
            notes: &notes,
        };
        let plane = shape.plane();
        let mut header = cards.header(&plane);
        header.set("INSTRUME", DEVICE, "INDI device");
        if part.variant.is_some() {
            header.set("ORDERING", part.name(), "the sensor's ordering code");
        }
        describe_video(&mut header, &shot);
        describe_optics(&mut header, driver);
        driver.snooped.describe(&mut header, shot.facts.started);

        let size = Shape::grey(plane.width().into(), plane.height() as usize);
        let writer =
            FitsWriter::new(Cursor::new(Vec::new()), [(size, header)]).map_err(Failure::broken)?;
        Ok(Self {
            writer,
            shot,
            pixels: Vec::new(),
            black: (0.0, 0.0),
        })
    }

    pub(super) fn add(&mut self, line: &ccd_link::Line<'_>) -> Result<(), Failure> {
        for level in line.black_levels() {
            self.black = (self.black.0 + f64::from(level), self.black.1 + 1.0);
        }
        self.pixels.clear();
        self.pixels.extend(line.pixels());
        self.writer
            .write_row(0, 0, line.row() as usize, &self.pixels)
            .map_err(Failure::broken)
    }

    pub(super) fn complete(&mut self, frame: &Frame<'_, '_, impl Port, impl Watch>) {
        self.shot.complete(frame);
        // The virtual sensor's time stands still while its lines wait.
        self.shot.stall.take_if(|_| self.shot.facts.simulated);
        if let Some(warning) = self.shot.stall_warning() {
            panel::say(&format!("[WARNING] {warning}"));
        }
    }

    /// The file, if every row has come.
    pub(super) fn finish(mut self) -> Result<Vec<u8>, Failure> {
        let (header, (sum, count)) = (self.writer.header_mut(0), self.black);
        self.shot.describe(header);
        if count > 0.0 {
            cards::set_black(header, sum / count);
        }
        Ok(self.writer.finish().map_err(Failure::broken)?.into_inner())
    }
}

/// In INDI, GAIN is the setting. EGAIN has the electrons to a count.
fn describe_video(header: &mut Header, shot: &Shot) {
    header.remove("GAIN");
    if let Some(response) = shot.response {
        let gain = f64::from(response.gain().as_thousandths()) / 1e3;
        header.set("GAIN", gain, "[V/V] the front end's gain").set(
            "OFFSET",
            response.offset().get(),
            "[mV] the front end's offset",
        );
    }
    if header.text("BAYERPAT").is_some() {
        header
            .set("XBAYROFF", 0, "the pattern is this window's")
            .set("YBAYROFF", 0, "the pattern is this window's");
    }
}

/// What a client has set counts before what the mount says.
fn describe_optics(header: &mut Header, driver: &Driver) {
    let known = |own: f64, element| {
        let mounts = driver.snooped.number("TELESCOPE_INFO", element);
        [Some(own), mounts]
            .into_iter()
            .flatten()
            .find(|&millimetres| millimetres >= 1.0)
    };
    let [focal_length, aperture] = driver.panel.numbers(SCOPE);
    if let Some(length) = known(focal_length, "TELESCOPE_FOCAL_LENGTH") {
        header.set("FOCALLEN", length, "[mm] focal length");
        if let Some(pitch) = header.number("XPIXSZ") {
            header.set(
                "SCALE",
                PLATE_SCALE * pitch / length,
                "[arcsec] width of a pixel",
            );
        }
    }
    if let Some(aperture) = known(aperture, "TELESCOPE_APERTURE") {
        header.set("APTDIA", aperture, "[mm] aperture");
    }
}
