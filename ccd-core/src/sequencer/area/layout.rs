//! Where an area sensor's samples go in its picture.

use super::crop::Crop;
use crate::line::RowSource;
use crate::sequencer::picture::{Picture, Tap};
use crate::sequencer::register::Samples;
use crate::sequencer::sequence::Sequence;
use crate::{Channel, Outputs, Plane, Setting, Window};

/// The outputs at the left end of each register; those at the right end come next to them.
const BOTTOM: u8 = 0;
const TOP: u8 = 2;

/// The picture along one axis.
#[derive(Clone, Copy)]
struct Extent {
    /// The margin before the window.
    lead: u32,
    /// The window and both margins.
    all: u32,
}

impl Extent {
    fn new(crop: &Crop, margins: bool) -> Self {
        let (lead, trail) = match (margins, crop.split) {
            (false, _) => (0, 0),
            (true, false) => (crop.lead, crop.trail),
            (true, true) => (crop.lead, crop.lead),
        };
        Self {
            lead,
            all: lead + crop.delivered() + trail,
        }
    }
}

/// Defines the line, the plane and its segments. `margin_rows` says whether those are delivered.
pub(super) fn lay_out(sequence: &mut Sequence<'_>, columns: &Crop, rows: &Crop, margin_rows: bool) {
    let (settings, geometry) = (sequence.settings(), sequence.sensor().geometry());
    let overscan = u32::from(settings.overscan());
    let samples = Samples {
        before: columns.lead + columns.before,
        binned: columns.bins,
        bin: columns.bin as u8,
        after: columns.after + columns.trail + overscan,
    };
    let outputs: &[u8] = match settings.outputs() {
        Outputs::Single => &[BOTTOM],
        Outputs::SingleRight => &[BOTTOM + 1],
        Outputs::Dual => &[BOTTOM, BOTTOM + 1],
        Outputs::DualVertical => &[BOTTOM, TOP],
        Outputs::Quad => &[BOTTOM, BOTTOM + 1, TOP, TOP + 1],
    };
    sequence.claim(&[Setting::RightOutput]);
    let picture = sequence.define_line(samples, outputs, 1);

    let (across, down) = (
        Extent::new(columns, settings.margins()),
        Extent::new(rows, margin_rows),
    );
    let line = LineLayout {
        columns,
        across,
        samples,
        overscan: settings.margins().then_some(overscan),
    };
    let sides = if columns.split { 2 } else { 1 };
    let delivered_overscan = line.overscan.unwrap_or(0) * sides;
    let (height, active_rows) = if settings.drift_scan() {
        (settings.lines(), 0)
    } else {
        (down.all, rows.delivered())
    };
    let width = (across.all + delivered_overscan) as u16;
    picture.set_extent(
        window(
            columns.start,
            rows.start,
            columns.delivered() * columns.bin,
            active_rows * rows.bin,
        ),
        (columns.length + overscan) as u16,
    );
    picture.add_plane(Plane {
        width,
        height,
        overscan: delivered_overscan as u16,
        active: window(across.lead, down.lead, columns.delivered(), active_rows),
        geometry,
        margin_columns: settings.margins(),
        margin_rows,
        ..Plane::EMPTY
    });

    let source = |first_row: u32, row_stride, bins: u32| RowSource {
        channel: Channel::Area,
        width,
        first_row: first_row as u16,
        row_stride,
        first_pass: (rows.bins - bins) as u16,
        passes: rows.split.then_some((down.lead + bins) as u16),
    };
    line.add_register(picture, BOTTOM);
    picture.add_source(source(0, 1, rows.near));
    if rows.split {
        line.add_register(picture, TOP);
        picture.add_source(source(height - 1, -1, rows.far));
    }
}

struct LineLayout<'a> {
    columns: &'a Crop,
    across: Extent,
    samples: Samples,
    /// The overscan of each output, if margins are delivered.
    overscan: Option<u32>,
}

impl LineLayout<'_> {
    /// Adds the segments of the output `left`, and of the one to its right if that is read.
    fn add_register(&self, picture: &mut Picture<'_>, left: u8) {
        if self.columns.reversed {
            return self.add_reversed(picture, picture.tap(left + 1, 0));
        }
        self.add_output(picture, picture.tap(left, 0), self.columns.near, 0);
        if self.columns.split {
            let right = Tap {
                // A line has no black level of a left output that gives it nothing.
                place: (self.columns.near > 0 || self.overscan.is_some()).into(),
                stride: -1,
                ..picture.tap(left + 1, 0)
            };
            self.add_output(picture, right, self.columns.far, self.across.all - 1);
        }
    }

    /// Adds the segments of a right output that reads the whole line. Its margins are alike.
    fn add_reversed(&self, picture: &mut Picture<'_>, forwards: Tap) {
        let (Extent { lead, all }, Samples { before, binned, .. }) = (self.across, self.samples);
        let tap = Tap {
            stride: -1,
            ..forwards
        };
        picture.add_segment(tap, before..before + binned, all - lead - 1);
        if let Some(overscan) = self.overscan {
            let end = self.samples.count() - overscan;
            picture.add_segment(tap, 0..lead, all - 1);
            picture.add_segment(tap, end - lead..end, lead.saturating_sub(1));
            picture.add_segment(forwards, end..end + overscan, all);
        }
    }

    /// Adds the last `bins` of the window that `tap` reads, whose margin begins at column `edge`.
    fn add_output(&self, picture: &mut Picture<'_>, tap: Tap, bins: u32, edge: u32) {
        let (Extent { lead, all }, trail) = (self.across, self.columns.trail);
        let end = self.samples.before + self.samples.binned;
        let origin = if tap.stride > 0 {
            edge + lead
        } else {
            edge - lead
        };
        picture.add_segment(tap, end - bins..end, origin);
        if let Some(overscan) = self.overscan {
            picture.add_segment(tap, 0..lead, edge);
            let end = self.samples.count();
            let origin = all - trail + u32::from(tap.place) * overscan;
            picture.add_segment(
                Tap { stride: 1, ..tap },
                end - trail - overscan..end,
                origin,
            );
        }
    }
}

/// A sensor has fewer than 2^15 columns and rows.
fn window(x: u32, y: u32, width: u32, height: u32) -> Window {
    Window::new(x as u16, y as u16, width as u16, height as u16)
}
