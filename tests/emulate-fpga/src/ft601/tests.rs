use super::*;
use crate::Setup;
use ccd_core::Hertz;

const CLOCK: u64 = 10_000;
const MILLISECOND: u64 = 1_000_000_000;

/// A master that writes the numbers from 0, and never misses TXE_N.
struct Master {
    chip: Ft601,
    now: u64,
    next: u32,
}

impl Master {
    fn new(transfer: usize, transfers: usize) -> Self {
        let setup = Setup {
            transfer,
            transfers,
            ..Setup::new(Hertz::from_mhz(40))
        };
        let (chip, now, next) = (Ft601::new(Host::new(&setup)), 0, 0);
        Self { chip, now, next }
    }

    fn clock(&mut self, word: Option<u32>) -> Result<(), &'static str> {
        self.now += CLOCK;
        self.chip.clock(self.now, word, word).map_or(Ok(()), Err)
    }

    /// Writes up to `words`, for at most a millisecond, and says how many were taken.
    fn write(&mut self, words: u32) -> u32 {
        let (first, end) = (self.next, self.now + MILLISECOND);
        while self.next < first + words && self.now < end {
            let word = (!self.chip.txe_n()).then_some(self.next);
            self.next += u32::from(word.is_some());
            self.clock(word).unwrap();
        }
        self.clock(None).unwrap();
        self.next - first
    }

    /// The words of each transfer that has completed after a pause.
    fn transfers(&mut self) -> Vec<Vec<u32>> {
        (0..10_000).for_each(|_| self.clock(None).unwrap());
        let words = |bytes: Vec<u8>| {
            let words = bytes.as_chunks().0.iter();
            words.map(|&word| u32::from_le_bytes(word)).collect()
        };
        std::iter::from_fn(|| self.chip.host.take_transfer().map(words)).collect()
    }
}

fn numbers(range: std::ops::Range<u32>) -> Vec<u32> {
    range.collect()
}

#[test]
fn whole_packets_leave_a_transfer_open_and_a_short_one_ends_it() {
    let mut master = Master::new(32_768, 4);
    master.write(1024 + 256);
    assert!(master.transfers().is_empty());
    master.write(257);
    assert_eq!(master.transfers(), [numbers(0..1537)]);
}

#[test]
fn a_full_transfer_completes() {
    let mut master = Master::new(8192, 4);
    master.write(3072);
    assert_eq!(master.transfers(), [numbers(0..2048)]);
}

#[test]
fn a_stalled_host_leaves_room_for_two_buffers_of_4_kib() {
    let mut master = Master::new(8192, 4);
    master.chip.host.stalled_until = 2 * MILLISECOND;
    assert_eq!(master.write(9999), 2048);
    assert!(master.transfers().is_empty());
    master.now += MILLISECOND;
    assert_eq!(master.transfers(), [numbers(0..2048)]);
}

#[test]
fn a_short_write_takes_up_a_whole_buffer() {
    let mut master = Master::new(8192, 4);
    master.chip.host.rate = 0;
    assert_eq!([1, 1, 1].map(|words| master.write(words)), [1, 1, 0]);
}

#[test]
fn a_program_that_takes_no_transfer_stops_the_stream() {
    let mut master = Master::new(8192, 3);
    assert_eq!(master.write(99_999), 3 * 2048 + 2048);
}

#[test]
fn the_host_or_the_bus_sets_the_rate() {
    for (rate, expected) in [(200_000_000, 200_000), (4_000_000_000, 397_000)] {
        let mut master = Master::new(32_768, 64);
        master.chip.host.rate = rate;
        master.write(u32::MAX / 2);
        let bytes = 4 * master.write(u32::MAX / 2);
        assert!(bytes.abs_diff(expected) <= 4096, "{bytes}");
    }
}

#[test]
fn words_under_a_high_txe_n_are_lost_and_going_on_breaks_a_rule() {
    let mut master = Master::new(32_768, 4);
    master.write(1024 + 1);
    master.transfers();
    let outcomes: Vec<_> = (0..1040).map(|word| master.clock(Some(word))).collect();
    assert_eq!(outcomes.iter().position(Result::is_err), Some(1024 + 4));
    let taken = [numbers(0..1024), numbers(1032..1040)].concat();
    assert_eq!(master.transfers(), [taken]);
}

#[test]
fn the_bus_must_be_held_after_the_clock() {
    for (word, held) in [(Some(1), Some(2)), (Some(1), None), (None, Some(1))] {
        let rule = Master::new(4096, 4).chip.clock(0, word, held);
        assert!(rule.unwrap().starts_with("T4"));
    }
}

#[test]
fn txe_n_can_rise_inside_a_buffer_without_ending_it() {
    let mut master = Master::new(4096, 4);
    master.chip.refusal = 100;
    master.write(1024);
    assert!(master.now > (1024 + 100) * CLOCK);
    assert_eq!(master.transfers(), [numbers(0..1024)]);
}

#[test]
fn a_mishap_befalls_one_buffer() {
    let (first, second) = (numbers(0..1024), numbers(1024..2048));
    let mut flipped = first.clone();
    flipped[512] ^= 1;
    for (mishap, expected) in [
        (Mishap::Lost, vec![second.clone()]),
        (Mishap::Repeated, vec![first.clone(), first, second.clone()]),
        (Mishap::FlippedBit, vec![flipped, second]),
    ] {
        let mut master = Master::new(4096, 4);
        master.chip.mishap = Some(mishap);
        master.write(2048);
        assert_eq!(master.transfers(), expected);
    }
}

#[test]
fn unplugging_loses_all_but_the_transfers_that_completed() {
    let mut master = Master::new(8192, 4);
    master.write(4096);
    master.chip.unplug();
    master.write(1);
    assert_eq!(master.transfers(), [numbers(0..2048), vec![4096]]);
}
