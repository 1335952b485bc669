//! Sending one line while the next is captured.

use ccd_core::Line;
use core::future::poll_fn;
use core::ops::Range;
use core::pin::Pin;

/// Room for a copy of a line, which frees the sensor's buffer for the next.
#[derive(Default)]
pub(super) struct Spare<'a> {
    pixels: &'a mut [u16],
    /// The line that is kept, without its pixels, and their place.
    kept: Option<(Line<'static>, Range<usize>)>,
}

impl<'a> Spare<'a> {
    pub(super) fn new(pixels: &'a mut [u16]) -> Self {
        Self { pixels, kept: None }
    }

    /// Copies `line`, if there is room.
    pub(super) fn keep(&mut self, line: &Line<'_>) -> bool {
        // A microcontroller's `memcpy` is several times as quick if both ends are aligned alike.
        let length = line.pixels().len();
        let differs = (line.pixels().as_ptr().addr() ^ self.pixels.as_ptr().addr()) & 2 != 0;
        let start = usize::from(differs && length < self.pixels.len());
        let place = start..start + length;
        let Some(copy) = self.pixels.get_mut(place.clone()) else {
            return false;
        };
        copy.copy_from_slice(line.pixels());
        self.kept = Some((with_pixels(line, &[]), place));
        true
    }

    pub(super) fn take(&mut self) -> Option<Line<'_>> {
        let (line, place) = self.kept.take()?;
        Some(with_pixels(&line, self.pixels.get(place)?))
    }
}

fn with_pixels<'a>(line: &Line<'_>, pixels: &'a [u16]) -> Line<'a> {
    Line::new(line.channel(), line.row(), pixels)
        .with_black_levels(line.black_levels().iter().copied())
        .with_lateness(line.is_late())
}

/// Runs two futures to their ends, and gives the first one's output. That one always has its turn
/// first. They stay pinned where they were made, since moving them would cost each line a copy.
pub(super) async fn alongside<T>(
    mut first: Pin<&mut impl Future<Output = T>>,
    mut second: Pin<&mut impl Future<Output = ()>>,
) -> T {
    let mut is_done = false;
    let output = poll_fn(|context| {
        let output = first.as_mut().poll(context);
        is_done = is_done || second.as_mut().poll(context).is_ready();
        output
    })
    .await;
    if !is_done {
        second.await;
    }
    output
}
