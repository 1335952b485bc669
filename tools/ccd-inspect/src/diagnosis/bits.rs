//! Finds faults of the data bus. Noise makes true counts fill a smooth histogram, and a wrong wire
//! leaves gaps or jumps in it at multiples of a power of two.

use std::ops::Range;

use super::Diagnosis;
use super::layout::{Output, TILE};

const BITS: u32 = u16::BITS;
const CODES: usize = 1 << BITS;
/// The most codes on each side of a boundary that are added up.
const WIDEST: usize = 16;

type Mend = fn(u16) -> u16;

/// How many samples have each count.
struct Histogram(Vec<u32>);

/// Undoes what it can in `output`, and returns the highest bit that is stuck.
///
/// A converter that is not `known` may have fewer than 16 bits, at the top of its words.
pub(super) fn examine(output: &mut Output, known: bool, diagnosis: &mut Diagnosis) -> Option<u32> {
    let name = output.name;
    let orders: [(Mend, _, _); 2] = [
        (
            u16::swap_bytes,
            "swapped_bytes",
            "the two bytes of each word are swapped; the AD9826 gives \
            the high byte first, so capture on the other edge of ADCCLK, or swap them as they are stored",
        ),
        (
            u16::reverse_bits,
            "swapped_bits",
            "the data bits are in reverse order; turn the bus round",
        ),
    ];
    let gains = orders.map(|(mend, ..)| smoothing(output, mend));
    let best = usize::from(gains[1] > gains[0]);
    if gains[best] > 4.0 {
        let (mend, symptom, words) = orders[best];
        diagnosis.find(symptom, format!("on {name}, {words}"));
        output
            .counts
            .iter_mut()
            .for_each(|count| *count = mend(*count));
    }

    // A wrong pair of wires on a bus of 8 bits swaps two pairs of a word.
    for _ in 0..BITS / 2 {
        let Some((low, high)) = swapped_pair(output) else {
            break;
        };
        let message = format!(
            "data bits {low} and {high} of {name} are swapped; exchange {} and {}",
            wire(low),
            wire(high)
        );
        diagnosis.find("swapped_bits", message);
        output
            .counts
            .iter_mut()
            .for_each(|count| *count = swap(*count, (low, high)));
    }

    let mut stuck = Histogram::of(output.counts.iter().copied()).stuck_bits();
    let unused = stuck
        .iter()
        .zip(0..)
        .take_while(|&(&it, bit)| it == (bit, false))
        .count();
    if unused >= 2 && !known {
        stuck.drain(..unused);
        diagnosis.warnings.push(format!(
            "the low {unused} bits of {name} are always 0, which is right only for a converter of {} bits",
            BITS as usize - unused
        ));
    }
    for &(bit, is_high) in &stuck {
        let message = format!(
            "data bit {bit} of {name} is stuck at {}; check {} for a break or a short",
            u8::from(is_high),
            wire(bit)
        );
        diagnosis.find("stuck_bit", message);
    }
    stuck.last().map(|&(bit, _)| bit)
}

/// The pair whose exchange smooths the histogram most, unless that only moves a stuck bit.
fn swapped_pair(output: &Output) -> Option<(u32, u32)> {
    let all = Histogram::of(output.counts.iter().copied());
    let margins = output.lines().flat_map(|line| &line[1..output.dark.end]);
    // The narrow peak of the dark pixels shows low bits best.
    let histograms = [&all, &Histogram::of(margins.copied())];
    let pairs = (0..BITS).flat_map(|high| (0..high).map(move |low| (low, high)));
    let gains = pairs.flat_map(|pair| {
        histograms
            .into_iter()
            .filter_map(move |it| Some((it.gain_by_swap(pair)?, pair)))
    });
    let (_, pair) = gains.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let mended = Histogram::of(output.counts.iter().map(|&count| swap(count, pair)));
    mended.stuck_bits().is_empty().then_some(pair)
}

fn wire(bit: u32) -> String {
    match bit {
        ..8 => format!("wire D{bit}"),
        _ => format!("wire D{bit} (D{} on a bus of 8 bits)", bit - 8),
    }
}

fn swap(count: u16, (low, high): (u32, u32)) -> u16 {
    let differ = (count >> low ^ count >> high) & 1;
    count ^ (differ << low | differ << high)
}

/// How many times smoother `mend` makes the columns: dark or lit ones, if it spoils neither.
fn smoothing(output: &Output, mend: fn(u16) -> u16) -> f64 {
    let ratio = |places: &Range<usize>| {
        let (mut now, mut mended) = (1.0, 1.0);
        let lines = output.lines().zip(output.lines().skip(TILE));
        for (a, b) in lines.step_by(1 + output.rows.len() / 256) {
            for (&a, &b) in a[places.clone()].iter().zip(&b[places.clone()]) {
                now += f64::from(a.abs_diff(b));
                mended += f64::from(mend(a).abs_diff(mend(b)));
            }
        }
        now / mended
    };
    let (dark, lit) = (ratio(&output.dark), ratio(&output.active));
    // Counts that use only their high byte would seem smoother as small numbers.
    let uses_low_byte = output
        .counts
        .iter()
        .any(|count| (count ^ output.counts[0]) & 0xff != 0);
    match uses_low_byte && dark.min(lit) > 0.5 {
        true => dark.max(lit),
        false => 0.0,
    }
}

impl Histogram {
    fn of(counts: impl Iterator<Item = u16>) -> Self {
        let mut samples = vec![0u32; CODES];
        for count in counts {
            samples[usize::from(count)] = samples[usize::from(count)].saturating_add(1);
        }
        Self(samples)
    }

    fn codes(&self) -> impl Iterator<Item = usize> {
        (0..CODES).filter(|&code| self.0[code] > 0)
    }

    /// Each stuck bit, and whether it is high. The gaps of a high one hide any above it.
    fn stuck_bits(&self) -> Vec<(u32, bool)> {
        let mut stuck: Vec<_> = (0..BITS)
            .filter_map(|bit| Some((bit, self.stuck_at(bit)?)))
            .collect();
        let low = stuck
            .iter()
            .take_while(|(bit, _)| 1 << bit < WIDEST)
            .count();
        stuck.truncate(low + 1);
        stuck
    }

    /// The level that `bit` never leaves, if the counts run right up to where it should.
    fn stuck_at(&self, bit: u32) -> Option<bool> {
        let level = self.codes().next()? >> bit & 1;
        if self.codes().any(|code| code >> bit & 1 != level) {
            return None;
        }
        let block = 1 << bit;
        let width = (block / 64).max(WIDEST);
        let is_cut = |boundary: usize| {
            let is_above = boundary >> bit & 1 == level;
            let code = |step| {
                if is_above {
                    boundary + step
                } else {
                    boundary - 1 - step
                }
            };
            let near: Vec<_> = (0..width)
                .map(|step| u64::from(self.0[code(step)]))
                .collect();
            let total: u64 = near.iter().sum();
            // A tail thins out before the boundary, and clipping piles up on it.
            let is_even = near
                .chunks(width / 4)
                .all(|it| 12 * it.iter().sum::<u64>() >= total);
            if is_even && near[0] <= 8 + 4 * total / width as u64 {
                total
            } else {
                0
            }
        };
        let is_stuck = match block {
            ..WIDEST => self.codes().count() >= 4 * WIDEST,
            // No black lies so high.
            _ if bit >= BITS - 3 && level == 1 => true,
            _ => (block..CODES).step_by(block).map(is_cut).sum::<u64>() >= 32,
        };
        is_stuck.then_some(level == 1)
    }

    /// How much swapping a pair of bits smooths the histogram, if that is beyond chance.
    fn gain_by_swap(&self, pair: (u32, u32)) -> Option<f64> {
        let (now, boundaries) = self.jumps(pair.0, 0, |code| code);
        let (mended, _) = self.jumps(pair.0, 0, |code| swap(code, pair));
        // Counting noise alone gives each boundary about 1.
        let by_chance = 50.0 + 6.0 * (2.0 * boundaries).sqrt();
        let left = (mended - boundaries).max(0.0);
        if now - mended <= by_chance + 2.0 * left {
            return None;
        }
        // Uneven codes, as scaling leaves, jump in the middle of a block too. A swap does not.
        let (within, places) = self.jumps(pair.0, (1 << pair.0) / 2, |code| swap(code, pair));
        (now - mended > by_chance + 2.0 * (within - places)).then_some(now - mended)
    }

    /// The chi-square of the jumps `past` each multiple of 2^`bit`, and how many have samples.
    fn jumps(&self, bit: u32, past: usize, read_as: impl Fn(u16) -> u16) -> (f64, f64) {
        let block = 1usize << bit;
        let width = (block / 4).clamp(1, WIDEST);
        // The ends of the range are where clipping piles up.
        let samples = |start: usize| -> f64 {
            let codes = (start..start + width).filter(|&code| code > 0 && code < CODES - 1);
            codes
                .map(|code| f64::from(self.0[usize::from(read_as(code as u16))]))
                .sum()
        };
        let (mut sum, mut boundaries) = (0.0, 0.0);
        for boundary in (block + past..CODES).step_by(block) {
            let (below, above) = (samples(boundary - width), samples(boundary));
            if below + above > 0.0 {
                sum += (above - below).powi(2) / (above + below);
                boundaries += 1.0;
            }
        }
        (sum, boundaries)
    }
}
