//! The header of a captured picture.

use super::Job;
use crate::commands::timing::seconds;
use crate::formats::picture::{Header, RowOrder};
use crate::part::Part;
use ccd_core::sensor::Region;
use ccd_core::{Channel, Hertz, Plane, Time};
use std::ops::Range;

/// What only the camera knows about a frame.
pub(super) struct Facts {
    pub(super) simulated: bool,
    pub(super) afe: Option<&'static str>,
    pub(super) pixel_rate: Hertz,
    pub(super) line_time: Time,
    pub(super) exposures: Vec<(Channel, Time)>,
    /// At the sensor's output; 0 if the camera does not say.
    pub(super) volts_per_count: f64,
    pub(super) waivers: Vec<&'static str>,
}

impl Facts {
    pub(super) fn exposure(&self, channel: Channel) -> Time {
        self.exposures
            .iter()
            .find(|(own, _)| *own == channel)
            .map_or(Time::ZERO, |&(_, time)| time)
    }

    /// At the datasheet's nominal sensitivity.
    pub(super) fn electrons_per_count(&self, part: &Part, channel: Channel) -> Option<f64> {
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

/// The cards of the image whose first plane is `plane`.
pub(super) fn header(job: &Job<'_>, facts: &Facts, plane: &Plane, order: RowOrder) -> Header {
    let (mut header, (columns, rows), channel) =
        (Header::new(), job.shape.binning(), plane.channel());
    if channel != Channel::Area {
        header.set(
            "EXTNAME",
            if channel == Channel::Luma {
                "LUMA"
            } else {
                "CHROMA"
            },
            "",
        );
    }
    header
        .set("INSTRUME", job.part.name(), "sensor, or its ordering code")
        .set("SENSOR", job.part.sensor().name(), "part number")
        .set("SIMULATE", facts.simulated, "taken on the virtual board")
        .set("EXPTIME", seconds(facts.exposure(channel)), "[s] exposure")
        .set("XBINNING", columns, "columns added on the chip")
        .set("YBINNING", rows, "rows added on the chip")
        .set(
            "ROWORDER",
            order.card_value(),
            "where the first row belongs",
        )
        .set(
            "PIXRATE",
            facts.pixel_rate.get(),
            "[Hz] pixel rate of each output",
        )
        .set("LINETIME", seconds(facts.line_time), "[s] line period");
    if let Some(gain) = facts.electrons_per_count(&job.part, channel) {
        header.set("EGAIN", gain, "[e-/count] at the nominal sensitivity");
    }
    if let Some(afe) = facts.afe {
        header.set("AFE", afe, "analog front end");
    }
    if !facts.waivers.is_empty() {
        header.set(
            "WAIVERS",
            facts.waivers.join(","),
            "timing rules that were lifted",
        );
    }
    match channel {
        Channel::Area => describe_area(&mut header, job),
        Channel::Luma => {}
        _ => {
            for (key, channel) in [
                ("EXPTIMER", Channel::Red),
                ("EXPTIMEG", Channel::Green),
                ("EXPTIMEB", Channel::Blue),
            ] {
                header.set(
                    key,
                    seconds(facts.exposure(channel)),
                    "[s] exposure of one colour plane",
                );
            }
        }
    }
    if job.args.full {
        describe_regions(&mut header, plane);
    }
    header
}

fn describe_area(header: &mut Header, job: &Job<'_>) {
    let window = job.shape.window();
    header
        .set("OUTPUTS", job.shape.outputs().name(), "outputs read")
        .set(
            "XORGSUBF",
            window.x(),
            "first active column, unbinned, from 0",
        )
        .set("YORGSUBF", window.y(), "first active row, unbinned, from 0");
    match job.mosaic.map(|mosaic| mosaic.under(&job.shape)) {
        Some(Ok(mosaic)) => {
            let pattern = mosaic
                .bayer_name()
                .map_or(mosaic.to_string(), str::to_owned);
            header.set("BAYERPAT", pattern, "filter from the first pixel stored");
        }
        Some(Err(_)) => {
            header.set("CFAMIXED", true, "binning has added different colours");
        }
        None => {}
    }
}

fn describe_regions(header: &mut Header, plane: &Plane) {
    let columns = |wanted| {
        plane
            .columns()
            .find(|(region, _)| *region == wanted)
            .map(|(_, range)| range)
    };
    let rows = plane
        .rows()
        .find(|(region, _)| *region == Region::Active)
        .map_or(0..0, |(_, range)| range);
    let section = |columns: Range<u32>| {
        format!(
            "[{}:{},{}:{}]",
            columns.start + 1,
            columns.end,
            rows.start + 1,
            rows.end
        )
    };
    let bias = match columns(Region::Overscan) {
        Some(overscan) => (Some(overscan), "overscan"),
        None => (
            columns(Region::UsableDark),
            "dark columns, as there is no overscan",
        ),
    };
    let cards = [
        ("DATASEC", (columns(Region::Active), "active pixels")),
        ("BIASSEC", bias),
        (
            "DARKSEC",
            (columns(Region::UsableDark), "usable dark columns"),
        ),
    ];
    for (key, (columns, comment)) in cards {
        if let Some(columns) = columns {
            header.set(key, section(columns), comment);
        }
    }
}
