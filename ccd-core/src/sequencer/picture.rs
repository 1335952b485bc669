//! Where an area sensor's samples go in its picture.

use super::Sequence;
use super::window::Cut;
use crate::line::Stripe;
use crate::program::store::Slice;
use crate::{Channel, Plane, Window};

impl Sequence<'_> {
    /// Defines the line, the plane and its taps. `margin_rows` says whether those are delivered.
    #[inline(never)]
    pub(super) fn lay_out_area(&mut self, columns: &Cut, rows: &Cut, margin_rows: bool) {
        let (settings, geometry) = (self.settings, self.sensor().geometry());
        let (dual, vertical) = (
            settings.outputs().splits_line(),
            settings.outputs().splits_rows(),
        );
        let (head, tail) = (
            columns.lead + columns.before,
            columns.after + columns.trail + settings.overscan(),
        );
        let sides = if dual { 0b11 } else { 0b01 };
        self.define_line(
            [head, columns.bins, tail],
            columns.bin,
            if vertical { sides * 0b101 } else { sides },
            1,
        );
        self.plan.pixels_per_line = head + columns.bins * columns.bin + tail;

        let (width, mut height) = (columns.delivered(), rows.delivered());
        let mut plane = Plane {
            width,
            height: height.into(),
            geometry,
            margins: (settings.margins(), margin_rows),
            ..Plane::EMPTY
        };
        let (mut left, mut bottom) = (0, 0);
        if settings.margins() {
            left = columns.lead;
            plane.overscan = settings.overscan() << u8::from(dual);
            plane.width += left + if dual { left } else { columns.trail } + plane.overscan;
        }
        if margin_rows {
            bottom = rows.lead;
            plane.height += u32::from(bottom + if vertical { bottom } else { rows.trail });
        }
        if settings.drift_scan() {
            (plane.height, height) = (settings.lines(), 0);
        }
        plane.active = Window::new(left, bottom, width, height);
        self.plan.window = Window::new(
            columns.start,
            rows.start,
            width * columns.bin,
            height * rows.bin,
        );
        self.add_plane(plane);

        let mut stripe = Stripe {
            channel: Channel::Area,
            taps: Slice::default(),
            row_stride: 1,
            width: plane.width,
            first_row: 0,
            first_pass: rows.near.first,
            passes: if vertical {
                bottom + rows.near.count
            } else {
                u16::MAX
            },
        };
        self.add_half(0, columns, &plane, stripe);
        if vertical {
            (stripe.row_stride, stripe.first_row) = (-1, plane.height as u16 - 1);
            (stripe.first_pass, stripe.passes) = (rows.far.first, bottom + rows.far.count);
            self.add_half(2, columns, &plane, stripe);
        }
    }

    /// Adds the lines from `output`, and from the one to its right if that is read.
    fn add_half(&mut self, output: u8, columns: &Cut, plane: &Plane, stripe: Stripe) {
        let (dual, margins) = (self.plan.outputs.splits_line(), self.settings.margins());
        let (zone, left, end) = (
            columns.lead + columns.before,
            plane.active.x(),
            plane.width - plane.overscan,
        );
        let overscan = self.samples - self.settings.overscan();
        for place in 0..=u8::from(dual) {
            let feed = self.feed(output + place, place, 0);
            let (share, edge, stride) = if place == 0 {
                (columns.near, 0, 1)
            } else {
                (columns.far, end - 1, -1)
            };
            let origin = if place == 0 { left } else { edge - left };
            self.add_tap(
                &feed,
                zone + share.first..zone + share.first + share.count,
                origin,
                stride,
            );
            if margins {
                self.add_tap(&feed, 0..left, edge, stride);
                let origin = end - columns.trail + u16::from(place) * self.settings.overscan();
                self.add_tap(&feed, overscan - columns.trail..self.samples, origin, 1);
            }
        }
        self.add_stripe(stripe);
    }
}
