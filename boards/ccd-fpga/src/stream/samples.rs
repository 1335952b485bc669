//! Sorting the samples of a line by converter.

use super::cell::Header;
use core::array;

/// Stores the whole ticks in `bytes`, of which the first is tick `first` of the line.
///
/// `words` must have a place for every word of the line.
pub(super) fn sort(bytes: &[u8], header: Header, first: usize, words: &mut [u16]) {
    let sort = match header.converters {
        1 => sort_among::<1>,
        2 => sort_among::<2>,
        3 => sort_among::<3>,
        4 => sort_among::<4>,
        5 => sort_among::<5>,
        6 => sort_among::<6>,
        _ => sort_among::<7>,
    };
    sort(bytes, first, words);
}

/// With the number of converters known, the compiler unrolls the inner loop and drops its checks.
fn sort_among<const N: usize>(bytes: &[u8], first: usize, words: &mut [u16]) {
    let (samples, _) = bytes.as_chunks::<2>();
    let (ticks, _) = samples.as_chunks::<N>();
    let mut shares = words.chunks_exact_mut(words.len() / N);
    let mut places: [&mut [u16]; N] =
        array::from_fn(|_| &mut shares.next().unwrap_or_default()[first..][..ticks.len()]);
    for (index, tick) in ticks.iter().enumerate() {
        for (place, &sample) in places.iter_mut().zip(tick) {
            place[index] = u16::from_le_bytes(sample);
        }
    }
}
