//! Where an area sensor's samples go in its picture.

use super::Sequence;
use super::window::Cut;
use crate::line::Stripe;
use crate::program::store::Slice;
use crate::{Channel, Plane, Window};

/// What lies around the window along one axis of the picture.
#[derive(Clone, Copy)]
struct Extent {
    /// The margin before the window.
    lead: u32,
    /// The window and both margins.
    all: u32,
}

impl Extent {
    #[inline(never)]
    fn new(cut: &Cut, split: bool, margins: bool) -> Self {
        let trail = if split { cut.lead } else { cut.trail };
        let (lead, trail) = if margins { (cut.lead, trail) } else { (0, 0) };
        Self {
            lead,
            all: lead + cut.delivered() + trail,
        }
    }
}

impl Sequence<'_> {
    /// Defines the line, the plane and its taps. `margin_rows` says whether those are delivered.
    pub(super) fn lay_out_area(&mut self, columns: &Cut, rows: &Cut, margin_rows: bool) {
        let (settings, outputs) = (self.settings, self.plan.outputs);
        let (dual, vertical) = (outputs.splits_line(), outputs.splits_rows());
        let overscan = u32::from(settings.overscan());
        let (head, tail) = (
            columns.lead + columns.before,
            columns.after + columns.trail + overscan,
        );
        let sides = if dual { 0b11 } else { 0b01 };
        self.define_line(
            [head, columns.bins, tail],
            columns.bin,
            if vertical { sides * 0b101 } else { sides },
            1,
        );
        self.plan.pixels_per_line = (columns.length + overscan) as u16;

        let (across, down) = (
            Extent::new(columns, dual, settings.margins()),
            Extent::new(rows, vertical, margin_rows),
        );
        let overscan = if settings.margins() {
            overscan << u8::from(dual)
        } else {
            0
        };
        let (height, active_rows) = if settings.drift_scan() {
            (settings.lines(), 0)
        } else {
            (down.all, rows.delivered())
        };
        let width = (across.all + overscan) as u16;
        self.plan.window = window(
            columns.start,
            rows.start,
            columns.delivered() * columns.bin,
            active_rows * rows.bin,
        );
        self.add_plane(Plane {
            width,
            height,
            overscan: overscan as u16,
            active: window(across.lead, down.lead, columns.delivered(), active_rows),
            geometry: self.sensor().geometry(),
            margins: (settings.margins(), margin_rows),
            ..Plane::EMPTY
        });

        let mut stripe = Stripe {
            channel: Channel::Area,
            taps: Slice::default(),
            row_stride: 1,
            width,
            first_row: 0,
            first_pass: (rows.bins - rows.near) as u16,
            passes: if vertical {
                (down.lead + rows.near) as u16
            } else {
                u16::MAX
            },
        };
        self.add_half(0, columns, &across);
        self.add_stripe(&mut stripe);
        if vertical {
            (stripe.row_stride, stripe.first_row) = (-1, (height - 1) as u16);
            stripe.first_pass = (rows.bins - rows.far) as u16;
            stripe.passes = (down.lead + rows.far) as u16;
            self.add_half(2, columns, &across);
            self.add_stripe(&mut stripe);
        }
    }

    /// Adds the taps of `output`, and of the one to its right if that is read.
    fn add_half(&mut self, output: u32, columns: &Cut, across: &Extent) {
        self.add_side(output, 0, columns, across);
        if self.plan.outputs.splits_line() {
            self.add_side(output + 1, 1, columns, across);
        }
    }

    fn add_side(&mut self, output: u32, place: u32, columns: &Cut, across: &Extent) {
        let mut feed = self.feed(output, place, 0);
        let (mut bins, mut edge, mut origin) = (columns.near, 0, across.lead);
        if place == 1 {
            (bins, edge, feed.stride) = (columns.far, across.all - 1, -1);
            origin = edge - origin;
        }
        self.add_tap(
            &feed,
            columns.lead + columns.before + columns.bins - bins,
            bins,
            origin,
        );
        if self.settings.margins() {
            self.add_tap(&feed, 0, across.lead, edge);
            let overscan = u32::from(self.settings.overscan());
            let count = columns.trail + overscan;
            feed.stride = 1;
            self.add_tap(
                &feed,
                self.samples - count,
                count,
                across.all - columns.trail + place * overscan,
            );
        }
    }
}

/// A sensor has fewer than 2^15 columns and rows.
fn window(x: u32, y: u32, width: u32, height: u32) -> Window {
    Window::new(x as u16, y as u16, width as u16, height as u16)
}
