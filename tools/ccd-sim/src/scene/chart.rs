//! The built-in test chart.

use super::Colour;

const PATCHES: [[f32; 3]; 6] = [
    [0.9, 0.1, 0.1],
    [0.9, 0.8, 0.1],
    [0.1, 0.8, 0.2],
    [0.1, 0.7, 0.9],
    [0.1, 0.1, 0.7],
    [0.8, 0.1, 0.8],
];
const BACKGROUND: f32 = 0.22;
const BLACK: f32 = 0.02;

/// A chart three units high, centred on the sensor, on a ruled background.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chart {
    width: f32,
    height: f32,
    /// The size of a pixel, in chart units.
    pixel: f32,
}

impl Chart {
    pub(super) fn new(width: u32, height: u32) -> Self {
        let (width, height) = (width as f32, height as f32);
        Self {
            width,
            height,
            pixel: (3.0 / height).max(3.6 / width),
        }
    }

    /// The brightness at a pixel, from 0 to 1. Row 0 is at the bottom.
    #[inline]
    pub(super) fn at(&self, x: usize, y: u32, colour: Colour) -> f32 {
        let right = (x as f32 + 0.5 - self.width / 2.0) * self.pixel;
        let up = (y as f32 + 0.5 - self.height / 2.0) * self.pixel;
        if right.abs() < 1.5 && (1.0..1.35).contains(&up.abs()) {
            let along = (right + 1.5) / 3.0;
            return if up > 0.0 {
                patch(along, colour)
            } else {
                grey_step(along)
            };
        }
        if right * right + up * up < 0.64 {
            return self.star(right, up);
        }
        if (1.0..1.7).contains(&right.abs()) && up.abs() < 0.8 {
            return if right < 0.0 {
                self.letter(right + 1.35, up)
            } else {
                self.bars(right - 1.35, up)
            };
        }
        let ruled = |at: f32| from_whole(at * 4.0) < 0.016;
        if ruled(right) || ruled(up) {
            2.0 * BACKGROUND
        } else {
            BACKGROUND
        }
    }

    /// A Siemens star of 32 spokes, for resolution.
    fn star(&self, right: f32, up: f32) -> f32 {
        let radius = (right * right + up * up).sqrt().max(1e-6);
        let (mut cos, mut sin) = (right / radius, up / radius);
        for _ in 0..5 {
            (cos, sin) = (cos * cos - sin * sin, 2.0 * cos * sin);
        }
        let across = sin * radius / 32.0;
        self.blend(across.min(0.79 - radius))
    }

    /// A slanted F, which shows a mirrored or flipped picture.
    fn letter(&self, right: f32, up: f32) -> f32 {
        let right = right - 0.08 * up;
        let inside = |left: f32, end: f32, low: f32, high: f32| {
            (right - left).min(end - right).min(up - low).min(high - up)
        };
        let stem = inside(-0.22, -0.08, -0.6, 0.6);
        self.blend(
            stem.max(inside(-0.22, 0.24, 0.45, 0.6))
                .max(inside(-0.22, 0.14, -0.02, 0.12)),
        )
    }

    /// Bars that narrow towards the top.
    fn bars(&self, right: f32, up: f32) -> f32 {
        let rise = up + 1.2;
        let across = (from_whole(6.0 * rise * rise) - 0.25) / (12.0 * rise);
        self.blend(across.min(0.27 - right.abs()).min(0.72 - up.abs()))
    }

    /// White inside a shape and black outside, with an edge one pixel wide.
    fn blend(&self, depth: f32) -> f32 {
        BLACK + (1.0 - BLACK) * (0.5 + depth / self.pixel).clamp(0.0, 1.0)
    }
}

/// The distance to the nearest whole number.
fn from_whole(value: f32) -> f32 {
    let value = value.abs();
    (value - (value + 0.5) as i32 as f32).abs()
}

fn grey_step(along: f32) -> f32 {
    ((along * 12.0) as i32).min(11) as f32 / 11.0
}

fn patch(along: f32, colour: Colour) -> f32 {
    let [red, green, blue] = PATCHES[((along * 6.0) as usize).min(5)];
    match colour {
        Colour::Red => red,
        Colour::Green => green,
        Colour::Blue => blue,
        Colour::Pan => (red + green + blue) / 3.0,
    }
}
