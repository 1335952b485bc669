//! The header of a captured picture.

mod rows;
mod sections;
mod timing;

pub(crate) use timing::LateLines;

use crate::picture::Header;
use crate::{Shot, climate};
use ccd_core::{Channel, FrameKind, Line, Plan, Plane, Time};
use std::time::SystemTime;

/// The card that gives the version of these conventions. Version 1 has none.
const CONVENTIONS: &str = "CCDCONV";
/// Version 2 counts a Bayer pattern from the top row, where version 1 counted from the first stored.
/// Version 3 gives a window's origin in binned pixels, where both gave it in unbinned ones.
const VERSION: u8 = 3;

/// The cards of the image of `shape` whose first plane is `plane`. [`set_black`] completes them.
pub(crate) fn header(shot: &Shot, shape: &Plan, plane: &Plane) -> Header {
    Cards { shot, shape }.header(plane)
}

struct Cards<'a> {
    shot: &'a Shot,
    /// The picture's shape. A scan's is shorter than the shot's.
    shape: &'a Plan,
}

impl Cards<'_> {
    fn header(&self, plane: &Plane) -> Header {
        let (mut header, channel) = (Header::new(), plane.channel());
        match channel {
            Channel::Area => {}
            Channel::Luma => drop(header.set("EXTNAME", "LUMA", "")),
            _ => drop(header.set("EXTNAME", "CHROMA", "")),
        }
        header.set(CONVENTIONS, VERSION, "version of ccd's header conventions");
        self.describe_camera(&mut header, channel);
        self.describe_exposure(&mut header, channel);
        timing::describe(&mut header, self.shape.settings(), self.shot.stamp);
        self.describe_signal(&mut header, channel);
        match channel {
            Channel::Area => self.describe_area(&mut header, plane),
            Channel::Luma => {}
            _ => self.describe_chroma(&mut header),
        }
        let knows_dark = self.shot.nameplate.part().knows_dark;
        sections::describe(&mut header, self.shape, plane, knows_dark);
        self.describe_housing(&mut header);
        header.merge(&self.shot.notes);
        header
    }

    fn describe_camera(&self, header: &mut Header, channel: Channel) {
        let (shot, (columns, rows)) = (self.shot, self.shape.binning());
        let (rate, order) = (shot.pixel_rate.get(), self.shot.order.card_value());
        header
            .set(
                "INSTRUME",
                shot.nameplate.name(),
                "sensor, or its ordering code",
            )
            .set("SENSOR", shot.nameplate.number(), "part number")
            .set("SIMULATE", shot.is_simulated, "taken on the virtual board")
            .set("XBINNING", columns, "columns added on the chip")
            .set("YBINNING", rows, "rows added on the chip")
            .set("ROWORDER", order, "where the first row belongs")
            .set("PIXRATE", rate, "[Hz] pixel rate of each output")
            .set("LINETIME", seconds(shot.line_time), "[s] line period");
        if let Some(pitch) = shot.nameplate.pixel_microns(channel) {
            let binned = |count: u16| (pitch * f64::from(count) * 1e3).round() / 1e3;
            header
                .set("PIXSIZE1", pitch, "[um] pixel width")
                .set("PIXSIZE2", pitch, "[um] pixel height")
                .set("XPIXSZ", binned(columns), "[um] binned pixel width")
                .set("YPIXSZ", binned(rows), "[um] binned pixel height");
        }
        if let Some(afe) = shot.front_end {
            header.set("AFE", afe, "analog front end");
        }
        if !shot.waivers.is_empty() {
            let names: Vec<_> = shot.waivers.iter().map(|waiver| waiver.name()).collect();
            let waivers = names.join(",");
            header.set("WAIVERS", waivers, "timing rules that were lifted");
        }
    }

    fn describe_exposure(&self, header: &mut Header, channel: Channel) {
        let shot = self.shot;
        let kind = match self.shape.settings().frame() {
            FrameKind::Dark => "Dark",
            FrameKind::Bias => "Bias",
            FrameKind::Flat => "Flat",
            _ => "Light",
        };
        let started = humantime::format_rfc3339_millis(shot.started.max(SystemTime::UNIX_EPOCH));
        let started = started.to_string();
        header
            .set(
                "EXPTIME",
                seconds(shot.exposure_of(channel)),
                "[s] exposure",
            )
            .set("DATE-OBS", started.trim_end_matches('Z'), "UTC start")
            .set("FRAME", kind, "kind of frame")
            .set("IMAGETYP", format!("{kind} Frame"), "kind of frame");
        if let Some(celsius) = shot.celsius {
            header.set("CCD-TEMP", celsius, "[Celsius] sensor temperature");
        }
    }

    /// What only a camera at the other end of the link has to tell.
    fn describe_housing(&self, header: &mut Header) {
        if let Some(number) = &self.shot.serial_number {
            header.set("SERIALNO", number.as_str(), "the camera's serial number");
        }
        if let Some(cooler) = self.shot.climate.map(|climate| climate.cooler())
            && let Some(set_point) = cooler.set_point().map(climate::celsius)
        {
            header
                .set("SET-TEMP", set_point, "[Celsius] the cooler's set point")
                .set("COOLPOWR", cooler.percent(), "[%] the cooler's power");
        }
        if let Some(stall) = self.shot.stall {
            let has_stalled = stall > Time::ZERO;
            header.set("STALLED", has_stalled, "the host held the readout up");
            if has_stalled {
                header.set("STALLMAX", seconds(stall), "[s] the longest stall");
            }
        }
    }

    fn describe_signal(&self, header: &mut Header, channel: Channel) {
        header.set("BUNIT", "adu", "raw counts");
        if let Some(gain) = self.shot.gain_of(channel) {
            let comment = "[e-/count] at the nominal sensitivity";
            header
                .set("EGAIN", gain, comment)
                .set("GAIN", gain, comment);
        }
        let top = (1u32 << self.shot.bits.clamp(1, 16)) - 1;
        header.set("SATURATE", top, SATURATE_COMMENT);
        if let Some(largest) = self.shape.largest_signal() {
            header.set("MAXSIGNL", largest.get(), "[e-] largest valid signal");
        }
    }

    fn describe_area(&self, header: &mut Header, plane: &Plane) {
        let (window, (columns, rows)) = (self.shape.window(), self.shape.binning());
        let (x, y) = (window.x() / columns, window.y() / rows);
        header
            .set("OUTPUTS", self.shape.outputs().name(), "outputs read")
            .set("XORGSUBF", x, "first active column, binned, from 0")
            .set("YORGSUBF", y, "first active row, binned, from 0");
        rows::describe(header, self.shape, self.shot.exposure_of(Channel::Area));
        if (columns, rows) != (1, 1) {
            // A window may start within a bin, which the origin cannot show.
            let comment = "the window in unbinned active pixels";
            header.set("CCDSEC", sections::of_window(window), comment);
        }
        match self
            .shot
            .nameplate
            .mosaic()
            .map(|mosaic| mosaic.under(self.shape))
        {
            Some(Ok(mosaic)) => match self
                .shot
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
            Some(Err(_)) => header.set(
                "CFAMIXED",
                true,
                "binning or skipping has mixed the colours",
            ),
            None => header,
        };
    }

    fn describe_chroma(&self, header: &mut Header) {
        for (key, channel) in [
            ("EXPTIMER", Channel::Red),
            ("EXPTIMEG", Channel::Green),
            ("EXPTIMEB", Channel::Blue),
        ] {
            let exposure = seconds(self.shot.exposure_of(channel));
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

/// The mean of the black levels that come with the lines of an image.
#[derive(Clone, Copy, Default)]
pub(crate) struct Black {
    sum: f64,
    count: f64,
}

impl Black {
    pub(crate) fn add(&mut self, line: &Line<'_>) {
        for &level in line.black_levels() {
            self.sum += f64::from(level);
            self.count += 1.0;
        }
    }

    pub(crate) fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

fn seconds(time: Time) -> f64 {
    time.as_picos() as f64 / 1e12
}
