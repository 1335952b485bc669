//! The loops that touch every pixel.

use super::Tap;

/// The rounded mean of `count` samples that lie `interleave` apart; 0 if there are none.
pub(super) fn mean(samples: &[u16], interleave: usize, count: u16) -> Option<u16> {
    let mut sum = u32::from(count / 2);
    for index in 0..usize::from(count) {
        sum += u32::from(*samples.get(index * interleave)?);
    }
    Some(sum.checked_div(count.into()).unwrap_or(0) as u16)
}

/// Puts the samples of `tap` in their columns, less `excess`, without wrapping.
#[inline(never)]
pub(super) fn place(
    samples: &[u16],
    interleave: usize,
    tap: &Tap,
    excess: i32,
    line: &mut [u16],
) -> Option<()> {
    let (origin, count) = (usize::from(tap.origin), usize::from(tap.count));
    let mut done = 0;
    if interleave == 1 && excess >= 0 {
        let (blocks, _) = samples.get(..count)?.as_chunks();
        match tap.stride {
            1 => forwards(blocks, line.get_mut(origin..)?.as_chunks_mut().0, excess),
            -1 => backwards(
                blocks,
                line.get_mut(..origin + 1)?.as_rchunks_mut().1,
                excess,
            ),
            _ => {}
        }
        if tap.stride.unsigned_abs() == 1 {
            done = blocks.len() * BLOCK;
        }
    }
    for index in done..count {
        let column = origin.wrapping_add_signed(index as isize * isize::from(tap.stride));
        let value = i32::from(*samples.get(index * interleave)?) - excess;
        // Rust 1.95 optimises the upper bound away if it is a branch of its own; a test guards this.
        *line.get_mut(column)? = value.clamp(0, 0xFFFF) as u16;
    }
    Some(())
}

const BLOCK: usize = 8;

/// Unrolled by hand: firmware is built for size, and a Cortex-M0+ spends as long on a loop as on a pixel.
macro_rules! subtract {
    ($from:ident, $to:ident, $excess:ident; $($source:literal => $target:literal),*) => {$(
        $to[$target] = (i32::from($from[$source]) - $excess).max(0) as u16;
    )*};
}

#[inline(never)]
fn forwards(samples: &[[u16; BLOCK]], line: &mut [[u16; BLOCK]], excess: i32) {
    for (from, to) in samples.iter().zip(line) {
        subtract!(from, to, excess; 0 => 0, 1 => 1, 2 => 2, 3 => 3, 4 => 4, 5 => 5, 6 => 6, 7 => 7);
    }
}

#[inline(never)]
fn backwards(samples: &[[u16; BLOCK]], line: &mut [[u16; BLOCK]], excess: i32) {
    for (from, to) in samples.iter().zip(line.iter_mut().rev()) {
        subtract!(from, to, excess; 0 => 7, 1 => 6, 2 => 5, 3 => 4, 4 => 3, 5 => 2, 6 => 1, 7 => 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_subtraction_stops_at_both_ends_of_the_scale() {
        let samples = [0, 99, 100, 101, 65_435, 65_436, 65_535, 7, 300];
        let tap = |origin, stride| Tap {
            source: 0,
            dark: 0,
            place: 0,
            count: 9,
            origin,
            stride,
        };
        let mut line = [1; 9];
        place(&samples, 1, &tap(0, 1), 100, &mut line).unwrap();
        assert_eq!(line, [0, 0, 0, 1, 65_335, 65_336, 65_435, 0, 200]);
        place(&samples, 1, &tap(8, -1), 100, &mut line).unwrap();
        assert_eq!(line, [200, 0, 65_435, 65_336, 65_335, 1, 0, 0, 0]);
        place(&samples, 1, &tap(0, 1), -100, &mut line).unwrap();
        assert_eq!(line, [100, 199, 200, 201, 65_535, 65_535, 65_535, 107, 400]);
    }
}
