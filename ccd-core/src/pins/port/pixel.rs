//! The port words of a pixel. A step is timed by writing its word once for each tick.

use super::Map;
use crate::Clock;
use crate::program::steps::Cycle;
use crate::program::{Run, Step};
use core::{mem, ptr, slice};
use heapless::Vec;

/// A pixel of more ticks than this is stored coarsely, and each word is written several times.
const MOST_TICKS: u32 = 24;
const MOST_STEPS: usize = 19;
const MOST_CONVERSIONS: usize = 3;
/// Rounding may add a word for each step, and waiting for the bus one for each byte.
const MOST_WORDS: usize = MOST_TICKS as usize + MOST_STEPS + 2 * MOST_CONVERSIONS;

/// The pixel cycle of the plan that is loaded.
#[derive(Default)]
pub(super) struct Pixel {
    /// What it was worked out from, by which a burst of another plan is known.
    source: Vec<Step, MOST_STEPS>,
    words: Vec<u32, MOST_WORDS>,
    writes_per_word: u32,
    /// How many words come before each read of the bus, and before the shifts of a binned pixel.
    reads: Vec<u8, { 2 * MOST_CONVERSIONS }>,
    half: usize,
    /// The words of a shift, and how often each is written.
    shift: Vec<(u32, u32), 3>,
}

fn every_step(cycle: Cycle<'_>) -> impl Iterator<Item = &Step> {
    [cycle.first_half, cycle.second_half, cycle.shift]
        .into_iter()
        .flatten()
}

fn adc_is_high(step: &Step) -> bool {
    step.levels.contains(Clock::AdcClk)
}

impl Pixel {
    /// The bus is read `settling` ticks or more after `AdcClk` has moved. Gives nothing for a
    /// cycle that does not hold whole conversions.
    pub(super) fn record<const N: usize>(
        cycle: Cycle<'_>,
        map: &Map<N>,
        settling: u32,
    ) -> Option<Self> {
        let steps = || cycle.first_half.iter().chain(cycle.second_half);
        let period: u32 = steps().map(|step| step.ticks).sum();
        let mut pixel = Self {
            writes_per_word: period.div_ceil(MOST_TICKS),
            ..Self::default()
        };

        let last_steps = steps().rev().take_while(|step| adc_is_high(step));
        let mut since_edge: u32 = last_steps.map(|step| step.ticks).sum();
        let next_steps = steps().skip(1).chain(steps().take(1));
        for (index, (step, next)) in steps().zip(next_steps).enumerate() {
            if index == cycle.first_half.len() {
                pixel.half = pixel.words.len();
            }
            since_edge += step.ticks;
            let is_read = adc_is_high(step) != adc_is_high(next);
            // A read comes before the write that ends its step, and so up to a tick early.
            let ticks = step.ticks + u32::from(is_read && since_edge <= settling);
            let words = (ticks.checked_sub(1)?).checked_div(pixel.writes_per_word)? + 1;
            let end = pixel.words.len() + words as usize;
            pixel.words.resize(end, map.word(step.levels)).ok()?;
            if is_read {
                pixel.reads.push(end as u8).ok()?;
                since_edge = 0;
            }
        }
        for step in cycle.shift {
            pixel.shift.push((map.word(step.levels), step.ticks)).ok()?;
        }
        let ends = [cycle.first_half.first()?, cycle.second_half.last()?];
        if pixel.reads.is_empty() || !ends.into_iter().all(adc_is_high) {
            return None;
        }
        every_step(cycle).try_for_each(|step| pixel.source.push(*step).ok())?;
        Some(pixel)
    }

    pub(super) fn is_of(&self, cycle: Cycle<'_>) -> bool {
        !self.source.is_empty() && every_step(cycle).eq(&self.source)
    }

    /// Plays `run`, and puts its words in `places` for as long as there are any.
    pub(super) fn play<const N: usize>(
        &self,
        run: &Run<'_>,
        map: &Map<N>,
        mut write: impl FnMut(u32),
        mut read: impl FnMut() -> u8,
        places: &mut slice::IterMut<'_, u16>,
    ) {
        let (held, held_at) = (map.bits(run.held().clocks), map.word(run.held().high));
        let hold = |word: u32| word & !held | held_at & held;
        let mut words = self.words.clone();
        words.iter_mut().for_each(|word| *word = hold(*word));

        let part = |start: u8, end: u8| words.get(start.into()..end.into()).unwrap_or_default();
        let (mut conversions, mut done) = (Vec::<_, MOST_CONVERSIONS>::new(), 0);
        for &[high, low] in self.reads.as_chunks().0 {
            let _ = conversions.push([part(done, high), part(high, low)]);
            done = low;
        }
        let (tail, shifts) = (part(done, words.len() as u8), run.shifts());

        if let ([[before_high, before_low]], 0, 1) =
            (&conversions[..], shifts, self.writes_per_word)
        {
            let parts = [*before_high, *before_low, tail];
            let mut play = |places: &mut [u16]| play_plain(parts, &mut write, &mut read, places);
            return in_batches(run.times() as usize, places, &mut play);
        }
        let mut repeat = |word, times| (0..times).for_each(|_| write(word));
        let after_shifts = words.as_ptr().wrapping_add(self.half);
        let mut write_all = |words: &[u32]| {
            for word in words {
                if ptr::eq(word, after_shifts) {
                    for &(word, ticks) in (0..shifts).flat_map(|_| &self.shift) {
                        repeat(hold(word), ticks);
                    }
                }
                repeat(*word, self.writes_per_word);
            }
        };
        for _ in 0..run.times() {
            for conversion in &conversions {
                let bytes = conversion.map(|words| {
                    write_all(words);
                    read()
                });
                if let Some(place) = places.next() {
                    *place = u16::from_be_bytes(bytes);
                }
            }
            write_all(tail);
        }
    }
}

/// Has `play` fill `count` places in all: those of `places` first, and then ones that are dropped.
fn in_batches(
    count: usize,
    places: &mut slice::IterMut<'_, u16>,
    play: &mut impl FnMut(&mut [u16]),
) {
    const BATCH: usize = 32;
    let room = mem::take(places).into_slice();
    let (kept, later) = room.split_at_mut(count.min(room.len()));
    play(kept);
    *places = later.iter_mut();
    for done in (kept.len()..count).step_by(BATCH) {
        play(&mut [0; BATCH][..BATCH.min(count - done)]);
    }
}

/// Plays the usual pixel once for each place: one conversion, no shift, and one write of each word.
///
/// This loop sets the top pixel rate. It keeps as little as it can, and is not inlined, because a
/// Cortex-M0+ has few registers.
#[inline(never)]
fn play_plain(
    parts: [&[u32]; 3],
    mut write: impl FnMut(u32),
    mut read: impl FnMut() -> u8,
    places: &mut [u16],
) {
    // No part is empty and most have one word, which then needs no loop.
    let split = parts.map(|words| words.split_first().map(|(&first, others)| (first, others)));
    let [Some(before_high), Some(before_low), Some(tail)] = split else {
        return;
    };
    let mut write_all = |(first, others): (u32, &[u32])| {
        write(first);
        others.iter().copied().for_each(&mut write);
    };
    for place in places {
        write_all(before_high);
        let high = read();
        write_all(before_low);
        *place = u16::from(high) << 8 | u16::from(read());
        write_all(tail);
    }
}
