//! Sending one line while the next is captured.

use ccd_core::Line;
use core::future::poll_fn;
use core::ops::Range;
use core::pin::pin;
use core::task::Poll;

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
}

/// Runs two futures to their ends. The first is always given its turn first.
pub(super) async fn both<A, B>(
    first: impl Future<Output = A>,
    second: impl Future<Output = B>,
) -> (A, B) {
    let (mut first, mut second) = (pin!(first), pin!(second));
    let (mut a, mut b) = (None, None);
    poll_fn(|context| {
        if a.is_none()
            && let Poll::Ready(output) = first.as_mut().poll(context)
        {
            a = Some(output);
        }
        if b.is_none()
            && let Poll::Ready(output) = second.as_mut().poll(context)
        {
            b = Some(output);
        }
        if a.is_none() || b.is_none() {
            return Poll::Pending;
        }
        a.take().zip(b.take()).map_or(Poll::Pending, Poll::Ready)
    })
    .await
}
