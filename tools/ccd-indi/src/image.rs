//! A frame as the FITS file that INDI's own drivers would write, with `ccd capture`'s cards too.

use super::DEVICE;
use super::catalogue::{FITS_HEADER, SCOPE};
use super::driver::Driver;
use ccd_host::picture::Header;
use ccd_host::{Frame, Shot};

/// The arcseconds that a micrometre spans at a focal length of one millimetre.
const PLATE_SCALE: f64 = 206.265;

/// Adds the cards that tell of this moment, at which the exposure begins.
pub(super) fn annotate(shot: &mut Shot, driver: &Driver) {
    let (mut notes, usual) = (Header::new(), shot.header());
    let note = |element| Some(driver.panel.text(FITS_HEADER, element));
    for (key, text) in [
        ("OBJECT", note("FITS_OBJECT")),
        ("OBSERVER", note("FITS_OBSERVER")),
        ("TELESCOP", driver.snooped.mount()),
        ("FILTER", driver.snooped.filter()),
    ] {
        if let Some(text) = text {
            notes.set(key, text, "");
        }
    }
    notes.set("INSTRUME", DEVICE, "INDI device");
    if let Some(code) = shot.nameplate().ordering_code() {
        notes.set("ORDERING", code, "the sensor's ordering code");
    }
    if usual.text("BAYERPAT").is_some() {
        notes
            .set("XBAYROFF", 0, "the pattern is this window's")
            .set("YBAYROFF", 0, "the pattern is this window's");
    }
    describe_optics(&mut notes, usual.number("XPIXSZ"), driver);
    driver.snooped.describe(&mut notes, shot.started());
    *shot.notes_mut() = notes;
}

/// The bytes of the file.
pub(super) fn encode(mut frame: Frame) -> Result<Vec<u8>, String> {
    let (response, header) = (frame.shot().response(), frame.header_mut());
    // In INDI, GAIN is the setting. EGAIN has the electrons to a count.
    header.remove("GAIN");
    if let Some(response) = response {
        let gain = f64::from(response.gain().as_thousandths()) / 1e3;
        let offset = response.offset().get();
        header.set("GAIN", gain, "[V/V] the front end's gain").set(
            "OFFSET",
            offset,
            "[mV] the front end's offset",
        );
    }
    frame.to_fits().map_err(|error| error.to_string())
}

/// What a client has set counts before what the mount says.
fn describe_optics(header: &mut Header, microns: Option<f64>, driver: &Driver) {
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
        if let Some(pitch) = microns {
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
