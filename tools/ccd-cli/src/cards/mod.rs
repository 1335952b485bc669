//! The header of a captured picture, for any program of this package that writes one.

mod sections;

use crate::formats::picture::{Header, RowOrder};
use crate::part::Part;
use ccd_core::{Channel, FrameKind, Hertz, Mosaic, Plan, Plane, Time};
use std::time::SystemTime;

/// The card that gives the version of these conventions. The first release wrote none.
pub(crate) const CONVENTIONS: &str = "CCDCONV";
/// Version 2 counts a Bayer pattern from the top row, where version 1 counted from the first stored.
const VERSION: u8 = 2;

/// What only the camera knows about a frame.
pub(crate) struct Facts {
    pub(crate) simulated: bool,
    pub(crate) afe: Option<&'static str>,
    pub(crate) pixel_rate: Hertz,
    pub(crate) line_time: Time,
    pub(crate) exposures: Vec<(Channel, Time)>,
    /// At the sensor's output; 0 if the camera does not say.
    pub(crate) volts_per_count: f64,
    /// The converter's resolution.
    pub(crate) bits: u8,
    /// The sensor's temperature, if the camera measures it.
    pub(crate) celsius: Option<f64>,
    /// When the exposure was asked for.
    pub(crate) started: SystemTime,
    pub(crate) waivers: Vec<&'static str>,
}

impl Facts {
    pub(crate) fn exposure(&self, channel: Channel) -> Time {
        self.exposures
            .iter()
            .find(|(own, _)| *own == channel)
            .map_or(Time::ZERO, |&(_, time)| time)
    }

    /// At the datasheet's nominal sensitivity.
    pub(crate) fn electrons_per_count(&self, part: &Part, channel: Channel) -> Option<f64> {
        let figures = part
            .datasheet
            .luma()
            .filter(|_| channel == Channel::Luma)
            .unwrap_or(part.datasheet.performance());
        let volts_per_electron =
            f64::from(figures.full_swing().get()) / 1e3 / f64::from(figures.full_well().get());
        (self.volts_per_count > 0.0).then(|| self.volts_per_count / volts_per_electron)
    }
}

/// What only the user knows about a frame.
#[derive(clap::Args, Default)]
#[group(skip)]
#[command(next_help_heading = "Header")]
pub(crate) struct Notes {
    /// What is in the picture, for the OBJECT card
    #[arg(long, value_name = "TEXT")]
    pub(crate) object: Option<String>,
    /// Who took it, for OBSERVER
    #[arg(long, value_name = "TEXT")]
    pub(crate) observer: Option<String>,
    /// The telescope or lens, for TELESCOP
    #[arg(long, value_name = "TEXT")]
    pub(crate) telescope: Option<String>,
    /// The filter in front of the sensor, for FILTER
    #[arg(long, value_name = "TEXT")]
    pub(crate) filter: Option<String>,
}

/// Everything that a header tells.
pub(crate) struct Cards<'a> {
    pub(crate) part: &'a Part,
    /// The picture's shape; its timing need not be the camera's.
    pub(crate) shape: &'a Plan,
    /// The colour filter at the first active pixel.
    pub(crate) mosaic: Option<Mosaic>,
    pub(crate) order: RowOrder,
    pub(crate) facts: &'a Facts,
    pub(crate) notes: &'a Notes,
}

impl Cards<'_> {
    /// The cards of the image whose first plane is `plane`. [`set_black`] completes them.
    pub(crate) fn header(&self, plane: &Plane) -> Header {
        let (mut header, channel) = (Header::new(), plane.channel());
        match channel {
            Channel::Area => {}
            Channel::Luma => drop(header.set("EXTNAME", "LUMA", "")),
            _ => drop(header.set("EXTNAME", "CHROMA", "")),
        }
        header.set(CONVENTIONS, VERSION, "version of ccd's header conventions");
        self.describe_camera(&mut header, channel);
        self.describe_exposure(&mut header, channel);
        self.describe_signal(&mut header, channel);
        match channel {
            Channel::Area => self.describe_area(&mut header, plane),
            Channel::Luma => {}
            _ => self.describe_chroma(&mut header),
        }
        sections::describe(&mut header, self.shape, plane);
        header
    }

    fn describe_camera(&self, header: &mut Header, channel: Channel) {
        let (facts, (columns, rows)) = (self.facts, self.shape.binning());
        let (rate, order) = (facts.pixel_rate.get(), self.order.card_value());
        header
            .set("INSTRUME", self.part.name(), "sensor, or its ordering code")
            .set("SENSOR", self.part.sensor().name(), "part number")
            .set("SIMULATE", facts.simulated, "taken on the virtual board")
            .set("XBINNING", columns, "columns added on the chip")
            .set("YBINNING", rows, "rows added on the chip")
            .set("ROWORDER", order, "where the first row belongs")
            .set("PIXRATE", rate, "[Hz] pixel rate of each output")
            .set("LINETIME", seconds(facts.line_time), "[s] line period");
        if let Some(pitch) = pixel_microns(self.part, channel) {
            let binned = |count: u16| (pitch * f64::from(count) * 1e3).round() / 1e3;
            header
                .set("PIXSIZE1", pitch, "[um] pixel width")
                .set("PIXSIZE2", pitch, "[um] pixel height")
                .set("XPIXSZ", binned(columns), "[um] binned pixel width")
                .set("YPIXSZ", binned(rows), "[um] binned pixel height");
        }
        if let Some(afe) = facts.afe {
            header.set("AFE", afe, "analog front end");
        }
        if !facts.waivers.is_empty() {
            let waivers = facts.waivers.join(",");
            header.set("WAIVERS", waivers, "timing rules that were lifted");
        }
    }

    fn describe_exposure(&self, header: &mut Header, channel: Channel) {
        let (facts, notes) = (self.facts, self.notes);
        let kind = match self.shape.settings().frame() {
            FrameKind::Dark => "Dark",
            FrameKind::Bias => "Bias",
            FrameKind::Flat => "Flat",
            _ => "Light",
        };
        let started = humantime::format_rfc3339_millis(facts.started.max(SystemTime::UNIX_EPOCH));
        let started = started.to_string();
        header
            .set("EXPTIME", seconds(facts.exposure(channel)), "[s] exposure")
            .set("DATE-OBS", started.trim_end_matches('Z'), "UTC start")
            .set("FRAME", kind, "kind of frame")
            .set("IMAGETYP", format!("{kind} Frame"), "kind of frame");
        if let Some(celsius) = facts.celsius {
            header.set("CCD-TEMP", celsius, "[Celsius] sensor temperature");
        }
        for (key, text) in [
            ("OBJECT", &notes.object),
            ("OBSERVER", &notes.observer),
            ("TELESCOP", &notes.telescope),
            ("FILTER", &notes.filter),
        ] {
            if let Some(text) = text {
                header.set(key, text.as_str(), "");
            }
        }
    }

    fn describe_signal(&self, header: &mut Header, channel: Channel) {
        header.set("BUNIT", "adu", "raw counts");
        if let Some(gain) = self.facts.electrons_per_count(self.part, channel) {
            let comment = "[e-/count] at the nominal sensitivity";
            header
                .set("EGAIN", gain, comment)
                .set("GAIN", gain, comment);
        }
        let top = (1u32 << self.facts.bits.clamp(1, 16)) - 1;
        header.set("SATURATE", top, SATURATE_COMMENT);
        if let Some(largest) = self.shape.largest_signal() {
            header.set("MAXSIGNL", largest.get(), "[e-] largest valid signal");
        }
    }

    fn describe_area(&self, header: &mut Header, plane: &Plane) {
        let (x, y) = (self.shape.window().x(), self.shape.window().y());
        header
            .set("OUTPUTS", self.shape.outputs().name(), "outputs read")
            .set("XORGSUBF", x, "first active column, unbinned, from 0")
            .set("YORGSUBF", y, "first active row, unbinned, from 0");
        match self.mosaic.map(|mosaic| mosaic.under(self.shape)) {
            Some(Ok(mosaic)) => match self
                .order
                .turn(mosaic, plane.height() as usize)
                .bayer_name()
            {
                Some(name) => header.set("BAYERPAT", name, "filter from the top left pixel"),
                None => header.set(
                    "BAYERPAT",
                    mosaic.to_string(),
                    "from the first pixel stored",
                ),
            },
            Some(Err(_)) => header.set("CFAMIXED", true, "binning has added different colours"),
            None => header,
        };
    }

    fn describe_chroma(&self, header: &mut Header) {
        for (key, channel) in [
            ("EXPTIMER", Channel::Red),
            ("EXPTIMEG", Channel::Green),
            ("EXPTIMEB", Channel::Blue),
        ] {
            let exposure = seconds(self.facts.exposure(channel));
            header.set(key, exposure, "[s] exposure of one colour plane");
        }
    }
}

const SATURATE_COMMENT: &str = "[counts] largest valid value";

/// Adds the cards that wait for the black level, which comes with the pixels.
pub(crate) fn set_black(header: &mut Header, level: f64) {
    let comment = "[counts] mean of the usable dark columns";
    header.set("BLACKLVL", level, comment);
    let cards = ["MAXSIGNL", "EGAIN", "SATURATE"].map(|key| header.number(key));
    if let [Some(electrons), Some(gain), Some(top)] = cards {
        let largest = (level + electrons / gain).min(top);
        header.set("SATURATE", largest as u32, SATURATE_COMMENT);
    }
}

/// The side of a pixel, from a figure such as `7.4 um` or `chroma 10 um, luma 5 um`.
pub(crate) fn pixel_microns(part: &Part, channel: Channel) -> Option<f64> {
    let figures = part.datasheet.figures();
    let (_, text) = figures.iter().find(|(name, _)| *name == "Pixel")?;
    let mut sides = text.split(' ').filter_map(|word| word.parse().ok());
    sides.nth(usize::from(channel == Channel::Luma))
}

fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / 1e12
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_gives_its_pixel_size() {
        for datasheet in crate::part::known().iter() {
            let part = Part::from(*datasheet);
            assert!(pixel_microns(&part, Channel::Area).is_some(), "{part:?}");
        }
        let linear = Part::parse("kli-4104").unwrap();
        let sides = [Channel::Red, Channel::Luma].map(|row| pixel_microns(&linear, row));
        assert_eq!(sides, [Some(10.0), Some(5.0)]);
    }
}
