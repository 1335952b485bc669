//! The properties of the device. All but `CCD_SENSOR` and the readout's are INDI's standard ones.

use super::DEVICE;
use super::keywords;
use super::property::{Element, Property};
use ccd_core::board::Gain;
use ccd_core::{Channel, Outputs};
use ccd_host::climate::celsius;
use ccd_host::operator::Abilities;
use ccd_link::Feature;
use std::time::Duration;

pub(super) const CONNECTION: &str = "CONNECTION";
pub(super) const PORT: &str = "DEVICE_PORT";
pub(super) const BAUD_RATE: &str = "DEVICE_BAUD_RATE";
pub(super) const SIMULATION: &str = "SIMULATION";
pub(super) const SENSOR: &str = "CCD_SENSOR";
pub(super) const CONFIG: &str = "CONFIG_PROCESS";
pub(super) const ACTIVE_DEVICES: &str = "ACTIVE_DEVICES";
pub(super) const UPLOAD_MODE: &str = "UPLOAD_MODE";
pub(super) const UPLOAD_SETTINGS: &str = "UPLOAD_SETTINGS";
pub(super) const FITS_HEADER: &str = "FITS_HEADER";
pub(super) const SCOPE: &str = "SCOPE_INFO";

pub(super) const EXPOSURE: &str = "CCD_EXPOSURE";
pub(super) const ABORT: &str = "CCD_ABORT_EXPOSURE";
pub(super) const FRAME: &str = "CCD_FRAME";
pub(super) const FRAME_RESET: &str = "CCD_FRAME_RESET";
pub(super) const BINNING: &str = "CCD_BINNING";
pub(super) const FRAME_TYPE: &str = "CCD_FRAME_TYPE";
pub(super) const IMAGE: &str = "CCD1";
pub(super) const FILE_PATH: &str = "CCD_FILE_PATH";
pub(super) const GAIN: &str = "CCD_GAIN";
pub(super) const OFFSET: &str = "CCD_OFFSET";
pub(super) const TEMPERATURE: &str = "CCD_TEMPERATURE";
pub(super) const COOLER: &str = "CCD_COOLER";
pub(super) const COOLER_POWER: &str = "CCD_COOLER_POWER";
pub(super) const RAMP: &str = "CCD_TEMP_RAMP";
pub(super) const TRANSFER_FORMAT: &str = "CCD_TRANSFER_FORMAT";
pub(super) const FAST_TOGGLE: &str = "CCD_FAST_TOGGLE";
pub(super) const FAST_COUNT: &str = "CCD_FAST_COUNT";

pub(super) const OUTPUTS: &str = "CCD_OUTPUTS";
pub(super) const PIXEL_RATE: &str = "CCD_PIXEL_RATE";
pub(super) const FLUSHES: &str = "CCD_FLUSHES";
pub(super) const OVERSCAN: &str = "CCD_OVERSCAN";
pub(super) const QUICK_SKIP: &str = "CCD_QUICK_SKIP";

const MAIN: &str = "Main Control";
const LINK: &str = "Connection";
const OPTIONS: &str = "Options";
const SETTINGS: &str = "Image Settings";
const READOUT: &str = "Readout";
const INFO: &str = "Image Info";
const GENERAL: &str = "General Info";

/// Switches of which the first is on.
fn choice<const N: usize>(options: [(&'static str, &'static str); N]) -> [Element; N] {
    options.map(|(name, label)| Element::switch(name, label, name == options[0].0))
}

fn buttons<const N: usize>(options: [(&'static str, &'static str); N]) -> [Element; N] {
    options.map(|(name, label)| Element::switch(name, label, false))
}

/// Those that are there with no camera.
pub(super) fn general() -> Vec<Property> {
    let (text, switch) = (Element::text, Element::switch);
    let home = std::env::home_dir().unwrap_or_default();
    let rates = [
        "115200", "230400", "460800", "921600", "1000000", "2000000", "3000000",
    ];
    let rates = rates.map(|rate| switch(rate, rate, rate.parse() == Ok(ccd_link::BAUD)));
    let connection = [
        switch("CONNECT", "Connect", false),
        switch("DISCONNECT", "Disconnect", true),
    ];
    let simulation = [
        switch("ENABLE", "Enable", false),
        switch("DISABLE", "Disable", true),
    ];
    let driver = [
        text("DRIVER_NAME", "Name", DEVICE),
        text("DRIVER_EXEC", "Exec", "indi_ccd_link"),
        text("DRIVER_VERSION", "Version", env!("CARGO_PKG_VERSION")),
        // The bit for a camera.
        text("DRIVER_INTERFACE", "Interface", "2"),
    ];
    let config = [
        ("CONFIG_LOAD", "Load"),
        ("CONFIG_SAVE", "Save"),
        ("CONFIG_DEFAULT", "Default"),
        ("CONFIG_PURGE", "Purge"),
    ];
    let devices = [
        text("ACTIVE_TELESCOPE", "Telescope", "Telescope Simulator"),
        text("ACTIVE_ROTATOR", "Rotator", "Rotator Simulator"),
        text("ACTIVE_FOCUSER", "Focuser", "Focuser Simulator"),
        text("ACTIVE_FILTER", "Filter", "Filter Simulator"),
        text("ACTIVE_SKYQUALITY", "Sky Quality", "SQM"),
    ];
    let modes = [
        ("UPLOAD_CLIENT", "Client"),
        ("UPLOAD_LOCAL", "Local"),
        ("UPLOAD_BOTH", "Both"),
    ];
    let upload = [
        Element::text("UPLOAD_DIR", "Dir", home.to_string_lossy()),
        text("UPLOAD_PREFIX", "Prefix", "IMAGE_XXX"),
    ];
    // KStars finds the first three by their places, and older clients the others by name.
    let [key, value, comment] = keywords::CARD;
    let notes = [
        text(key, "Name", ""),
        text(value, "Value", ""),
        text(comment, "Comment", ""),
        text("FITS_OBSERVER", "Observer", "Unknown"),
        text("FITS_OBJECT", "Object", "Unknown"),
    ];
    let scope = [
        Element::number("FOCAL_LENGTH", "Focal Length (mm)", 0.0, 0.0..=100_000.0, 2),
        Element::number("APERTURE", "Aperture (mm)", 0.0, 0.0..=100_000.0, 2),
    ];
    vec![
        Property::new(CONNECTION, "Connection", MAIN, connection),
        Property::new("DRIVER_INFO", "Driver Info", GENERAL, driver).read_only(),
        Property::new(PORT, "Ports", LINK, [text("PORT", "Port", "/dev/ttyACM0")]),
        Property::new(BAUD_RATE, "Baud Rate", LINK, rates),
        Property::new(SIMULATION, "Simulation", LINK, simulation),
        Property::new(
            SENSOR,
            "Sensor",
            LINK,
            [text("PART", "Part or ordering code", "KAI-2020")],
        ),
        Property::new(CONFIG, "Configuration", OPTIONS, buttons(config)),
        Property::new(ACTIVE_DEVICES, "Snoop devices", OPTIONS, devices),
        Property::new(UPLOAD_MODE, "Upload", OPTIONS, choice(modes)),
        Property::new(UPLOAD_SETTINGS, "Upload Settings", OPTIONS, upload),
        Property::new(SCOPE, "Scope", OPTIONS, scope),
        Property::new(FITS_HEADER, "FITS Header", GENERAL, notes),
    ]
}

/// Those that `camera` has.
pub(super) fn of_camera(camera: &Abilities) -> Vec<Property> {
    let mut properties = picture(camera);
    properties.extend(delivery(camera));
    properties.extend(readout(camera));
    properties.extend(colour_filter(camera));
    properties.extend(video(camera).into_iter().flatten());
    properties.extend(climate(camera));
    // Some clients take a camera for ready as soon as they see this.
    properties.push(
        Property::new(IMAGE, "Image Data", INFO, [Element::blob(IMAGE, "Image")]).read_only(),
    );
    properties
}

fn picture(camera: &Abilities) -> Vec<Property> {
    let (sensor, number) = (camera.nameplate(), Element::number);
    let (width, height) = (f64::from(sensor.width()), f64::from(sensor.height()));
    let pitch = sensor.pixel_microns(Channel::Area).unwrap_or(0.0);
    let (columns, rows) = camera.largest_binning();
    let longest = Duration::from(*camera.exposures().end()).as_secs_f64();
    let exposure = [number(
        "CCD_EXPOSURE_VALUE",
        "Duration (s)",
        1.0,
        0.0..=longest,
        3,
    )];
    let frame = [
        number("X", "Left", 0.0, 0.0..=width - 1.0, 0),
        number("Y", "Top", 0.0, 0.0..=height - 1.0, 0),
        number("WIDTH", "Width", width, 1.0..=width, 0),
        number("HEIGHT", "Height", height, 1.0..=height, 0),
    ];
    let binning = [
        number("HOR_BIN", "X", 1.0, 1.0..=columns.into(), 0),
        number("VER_BIN", "Y", 1.0, 1.0..=rows.into(), 0),
    ];
    let kinds = [
        ("FRAME_LIGHT", "Light"),
        ("FRAME_BIAS", "Bias"),
        ("FRAME_DARK", "Dark"),
        ("FRAME_FLAT", "Flat"),
    ];
    let info = [
        number("CCD_MAX_X", "Max. Width", width, 1.0..=65_535.0, 0),
        number("CCD_MAX_Y", "Max. Height", height, 1.0..=65_535.0, 0),
        number("CCD_PIXEL_SIZE", "Pixel size (um)", pitch, 0.0..=100.0, 2),
        number("CCD_PIXEL_SIZE_X", "Pixel size X", pitch, 0.0..=100.0, 2),
        number("CCD_PIXEL_SIZE_Y", "Pixel size Y", pitch, 0.0..=100.0, 2),
        number("CCD_BITSPERPIXEL", "Bits per pixel", 16.0, 8.0..=64.0, 0),
    ];
    vec![
        Property::new(EXPOSURE, "Expose", MAIN, exposure),
        Property::new(ABORT, "Abort", MAIN, buttons([("ABORT", "Abort")])),
        Property::new(FRAME, "Frame", SETTINGS, frame),
        Property::new(
            FRAME_RESET,
            "Frame Values",
            SETTINGS,
            buttons([("RESET", "Reset")]),
        ),
        Property::new(BINNING, "Binning", SETTINGS, binning),
        Property::new(FRAME_TYPE, "Type", SETTINGS, choice(kinds)),
        Property::new("CCD_INFO", "CCD Information", INFO, info).read_only(),
        Property::new(
            FILE_PATH,
            "Filename",
            INFO,
            [Element::text("FILE_PATH", "Path", "")],
        )
        .read_only(),
    ]
}

/// KStars chooses the formats by their labels.
fn delivery(camera: &Abilities) -> [Property; 4] {
    let capture = match camera.nameplate().mosaic() {
        Some(_) => ("INDI_RAW", "Raw"),
        None => ("INDI_MONO", "Mono"),
    };
    let transfer = [("FORMAT_FITS", "FITS"), ("FORMAT_NATIVE", "Native")];
    let fast = [
        Element::switch("INDI_ENABLED", "Enabled", false),
        Element::switch("INDI_DISABLED", "Disabled", true),
    ];
    let count = Element::number("FRAMES", "Frames", 1.0, 0.0..=100_000.0, 0);
    [
        Property::new("CCD_CAPTURE_FORMAT", "Format", SETTINGS, choice([capture])),
        Property::new(TRANSFER_FORMAT, "Encode", SETTINGS, choice(transfer)),
        Property::new(FAST_TOGGLE, "Fast Exposure", OPTIONS, fast),
        Property::new(FAST_COUNT, "Fast Count", OPTIONS, [count]),
    ]
}

fn readout(camera: &Abilities) -> [Property; 5] {
    // The camera has the last word on each, so these are only the widest that any takes.
    let (rows, number) = (f64::from(camera.nameplate().height()), Element::number);
    let rate = number("RATE", "MHz (0: usual)", 0.0, 0.0..=1_000.0, 3);
    let flushes = number("COUNT", "Count", 1.0, 0.0..=u8::MAX.into(), 0);
    let overscan = number("PIXELS", "Pixels (0: no margins)", 0.0, 0.0..=2_048.0, 0);
    let skip = number("ROWS", "Rows per clear (0: safe)", 0.0, 0.0..=rows, 0);
    let switches = camera
        .outputs()
        .into_iter()
        .filter_map(outputs_switch)
        .enumerate();
    let switches = switches.map(|(index, (name, label))| Element::switch(name, label, index == 0));
    [
        Property::new(OUTPUTS, "Outputs", READOUT, Vec::from_iter(switches)),
        Property::new(PIXEL_RATE, "Pixel Rate", READOUT, [rate]),
        Property::new(FLUSHES, "Flushes", READOUT, [flushes]),
        Property::new(OVERSCAN, "Overscan", READOUT, [overscan]),
        Property::new(QUICK_SKIP, "Quick Window", READOUT, [skip]),
    ]
}

/// The name and the label of the switch for `outputs`.
pub(super) fn outputs_switch(outputs: Outputs) -> Option<(&'static str, &'static str)> {
    Some(match outputs {
        Outputs::Single => ("OUTPUTS_SINGLE", "Single"),
        Outputs::Dual => ("OUTPUTS_DUAL", "Dual"),
        Outputs::DualVertical => ("OUTPUTS_DUAL_VERTICAL", "Dual vertical"),
        Outputs::Quad => ("OUTPUTS_QUAD", "Quad"),
        Outputs::SingleRight => ("OUTPUTS_SINGLE_RIGHT", "Single right"),
        _ => return None,
    })
}

/// That of the whole frame. Each image's header has its own window's.
fn colour_filter(camera: &Abilities) -> Option<Property> {
    let pattern = camera.nameplate().mosaic()?.bayer_name()?;
    let elements = [
        Element::text("CFA_OFFSET_X", "X Offset", "0"),
        Element::text("CFA_OFFSET_Y", "Y Offset", "0"),
        Element::text("CFA_TYPE", "Filter", pattern),
    ];
    Some(Property::new("CCD_CFA", "Bayer Info", INFO, elements).read_only())
}

/// A gain in V/V.
pub(super) fn factor(gain: Gain) -> f64 {
    f64::from(gain.as_thousandths()) / 1e3
}

fn video(camera: &Abilities) -> Option<[Property; 2]> {
    let details = camera.details();
    let (own, gains, offsets) = (
        details.response()?,
        details.gain_range()?,
        details.offset_range()?,
    );
    let [gain, least, most] = [own.gain(), *gains.start(), *gains.end()].map(factor);
    let gain = Element::number("GAIN", "Gain (V/V)", gain, least..=most, 3);
    let [offset, least, most] =
        [own.offset(), *offsets.start(), *offsets.end()].map(|offset| f64::from(offset.get()));
    let offset = Element::number("OFFSET", "Offset (mV)", offset, least..=most, 0);
    Some([
        Property::new(GAIN, "Gain", MAIN, [gain]),
        Property::new(OFFSET, "Offset", MAIN, [offset]),
    ])
}

fn climate(camera: &Abilities) -> Vec<Property> {
    let temperature = |range| {
        let value = Element::number("CCD_TEMPERATURE_VALUE", "Temperature (C)", 0.0, range, 2);
        Property::new(TEMPERATURE, "Temperature", MAIN, [value])
    };
    match camera.details().cooler_range() {
        Some(range) => {
            let switches = [
                Element::switch("COOLER_ON", "On", false),
                Element::switch("COOLER_OFF", "Off", true),
            ];
            let power = Element::number("CCD_COOLER_VALUE", "Power (%)", 0.0, 0.0..=100.0, 0);
            let ramp = [
                Element::number("RAMP_SLOPE", "Max. dT (C/min)", 0.0, 0.0..=30.0, 1),
                Element::number("RAMP_THRESHOLD", "Threshold (C)", 0.2, 0.1..=2.0, 1),
            ];
            vec![
                temperature(celsius(*range.start())..=celsius(*range.end())),
                Property::new(COOLER, "Cooler", MAIN, switches),
                Property::new(RAMP, "Temp. Ramp", MAIN, ramp),
                Property::new(COOLER_POWER, "Cooling Power", MAIN, [power]).read_only(),
            ]
        }
        None if camera.details().has(Feature::Thermometer) => {
            vec![temperature(-100.0..=100.0).read_only()]
        }
        None => Vec::new(),
    }
}
