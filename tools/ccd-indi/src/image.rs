//! A frame as the FITS file that INDI's own drivers would write, with `ccd capture`'s cards too.

use super::DEVICE;
use super::catalogue::{self, FITS_HEADER, SCOPE};
use super::driver::Driver;
use super::keywords::{self, Keywords};
use ccd_host::picture::Header;
use ccd_host::{Frame, Shot};

/// The arcseconds that a micrometre spans at a focal length of one millimetre.
const PLATE_SCALE: f64 = 206.265;

/// The cards that tell of the moment at which an exposure began.
pub(super) struct Notes {
    own: Header,
    clients: Keywords,
}

impl Notes {
    pub(super) fn new(shot: &Shot, driver: &Driver) -> Self {
        let (mut own, usual) = (Header::new(), shot.header());
        for (element, key) in keywords::NAMES {
            own.set(key, driver.panel.text(FITS_HEADER, element), "");
        }
        own.set("INSTRUME", DEVICE, "INDI device");
        if let Some(code) = shot.nameplate().ordering_code() {
            own.set("ORDERING", code, "the sensor's ordering code");
        }
        if usual.text("BAYERPAT").is_some() {
            own.set("XBAYROFF", 0, "the pattern is this window's").set(
                "YBAYROFF",
                0,
                "the pattern is this window's",
            );
        }
        if let Some(response) = shot.response() {
            let gain = catalogue::factor(response.gain());
            let offset = response.offset().get();
            own.set("GAIN", gain, "[V/V] the front end's gain");
            own.set("OFFSET", offset, "[mV] the front end's offset");
        }
        describe_optics(&mut own, usual.number("XPIXSZ"), driver);
        driver.snooped.describe(&mut own, shot.started());
        let clients = driver.keywords.clone();
        Self { own, clients }
    }

    /// The bytes of the file.
    pub(super) fn encode(&self, mut frame: Frame) -> Result<Vec<u8>, String> {
        let header = frame.header_mut();
        // In INDI, GAIN is the setting. EGAIN has the electrons to a count.
        header.remove("GAIN");
        if let (Some("Dark"), Some(seconds)) = (header.text("FRAME"), header.number("EXPTIME")) {
            header.set("DARKTIME", seconds, "[s] exposure in the dark");
        }
        header.merge(&self.own);
        self.clients.write(header);
        frame.to_fits().map_err(|error| error.to_string())
    }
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
