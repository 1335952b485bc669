//! The loops that touch every pixel.

use super::Segment;

/// The rounded mean of `count` samples that lie `interleave` apart.
pub(super) fn mean(samples: &[u16], interleave: usize, count: u16) -> Option<u16> {
    let mut sum = u32::from(count / 2);
    for index in 0..usize::from(count) {
        sum += u32::from(*samples.get(index * interleave)?);
    }
    Some(sum.checked_div(count.into())? as u16)
}

/// Puts the samples of `segment` in their columns, less `excess`, without wrapping.
pub(super) fn place(
    samples: &[u16],
    interleave: usize,
    segment: &Segment,
    excess: i32,
    line: &mut [u16],
) -> Option<()> {
    let (origin, count) = (usize::from(segment.origin), usize::from(segment.count));
    let done = match segment.stride {
        1 | -1 if interleave == 1 && excess >= 0 => {
            place_blocks(samples.get(..count)?, segment, excess, line)?
        }
        _ => 0,
    };
    for index in done..count {
        let column = origin.wrapping_add_signed(index as isize * isize::from(segment.stride));
        let value = i32::from(*samples.get(index * interleave)?) - excess;
        // Rust 1.95 optimises the upper bound away if it is a branch of its own; a test guards this.
        *line.get_mut(column)? = value.clamp(0, 0xFFFF) as u16;
    }
    Some(())
}

const BLOCK: usize = 32;

/// The quick way for neighbouring samples. Gives how many it placed: those that fill whole blocks.
#[inline(never)]
fn place_blocks(
    samples: &[u16],
    segment: &Segment,
    excess: i32,
    line: &mut [u16],
) -> Option<usize> {
    let (blocks, origin) = (samples.as_chunks().0, usize::from(segment.origin));
    if segment.stride > 0 {
        for (from, to) in blocks.iter().zip(line.get_mut(origin..)?.as_chunks_mut().0) {
            forwards(from, to, excess);
        }
    } else {
        for (from, to) in blocks.iter().zip(
            line.get_mut(..origin + 1)?
                .as_rchunks_mut()
                .1
                .iter_mut()
                .rev(),
        ) {
            backwards(from, to, excess);
        }
    }
    Some(blocks.len() * BLOCK)
}

/// Unrolled by hand: firmware is built for size, and a Cortex-M0+ spends as long on a loop as on a pixel.
macro_rules! subtract {
    ($from:ident, $to:ident, $excess:ident, $target:expr) => {
        subtract!($from, $to, $excess, $target;
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    ($from:ident, $to:ident, $excess:ident, $target:expr; $($index:literal)*) => {{$(
        $to[$target($index)] = (i32::from($from[$index]) - $excess).max(0) as u16;
    )*}};
}

// Out of line, each pixel is at a fixed positive offset, which Thumb-1 reaches in one instruction.
#[inline(never)]
fn forwards(from: &[u16; BLOCK], to: &mut [u16; BLOCK], excess: i32) {
    subtract!(from, to, excess, core::convert::identity::<usize>);
}

#[inline(never)]
fn backwards(from: &[u16; BLOCK], to: &mut [u16; BLOCK], excess: i32) {
    let mirror = |index: usize| BLOCK - 1 - index;
    subtract!(from, to, excess, mirror);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_subtraction_stops_at_both_ends_of_the_scale() {
        // Four times over, they fill a block and leave some to spare.
        let samples = [[0, 99, 100, 101, 65_435, 65_436, 65_535, 7, 300]; 4];
        let less = [0, 0, 0, 1, 65_335, 65_336, 65_435, 0, 200];
        let more = [100, 199, 200, 201, 65_535, 65_535, 65_535, 107, 400];
        for (origin, stride, excess, mut expected) in
            [(0, 1, 100, less), (35, -1, 100, less), (0, 1, -100, more)]
        {
            let (segment, mut line) = (
                Segment {
                    source: 0,
                    dark: 0,
                    output: 0,
                    count: 36,
                    origin,
                    stride,
                },
                [1; 36],
            );
            place(samples.as_flattened(), 1, &segment, excess, &mut line).unwrap();
            if stride < 0 {
                expected.reverse();
            }
            assert_eq!(line, [expected; 4].as_flattened());
        }
    }
}
