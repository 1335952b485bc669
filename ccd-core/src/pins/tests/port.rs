//! `PortClocks`, on a port whose every write takes just the time that was stated.

use super::reference::{WIRED, plan, plans};
use super::std::{vec, vec::Vec};
use crate::board::{
    Capture, Clocks, ClocksBase, Converter, DriverError, Engine, ErrorKind, asynch,
};
use crate::pins::{ClockPin, PortClocks, PortError};
use crate::{Clock, Hertz, Levels, Plan, Settings, Time};
use core::cell::RefCell;
use pollster::block_on;

/// Each word that was on the port with its nanoseconds, and how long `AdcClk` had been still at each read.
#[derive(Debug, Default, PartialEq)]
struct Record {
    words: Vec<(u32, u32)>,
    reads: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Wait<'a>(&'a RefCell<Record>);

impl embedded_hal::delay::DelayNs for Wait<'_> {
    fn delay_ns(&mut self, nanos: u32) {
        if let Some((_, time)) = self.0.borrow_mut().words.last_mut() {
            *time += nanos;
        }
    }
}

impl embedded_hal_async::delay::DelayNs for Wait<'_> {
    async fn delay_ns(&mut self, nanos: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, nanos);
    }
}

/// Clock number `n` of `WIRED` is on bit `3n + 4`, and every other one is inverted.
fn word(levels: Levels) -> u32 {
    let bit = |(n, clock): (usize, Clock)| {
        u32::from(levels.contains(clock) != (n % 2 == 1)) << (3 * n + 4)
    };
    WIRED.into_iter().enumerate().map(bit).sum()
}

fn port(
    record: &RefCell<Record>,
    nanos: u32,
) -> PortClocks<impl FnMut(u32), impl FnMut() -> u8, Wait<'_>, 10> {
    let bits = core::array::from_fn(|n| {
        let bit = ClockPin::new(WIRED[n], 3 * n as u8 + 4);
        if n % 2 == 1 { bit.inverted() } else { bit }
    });
    // The word reaches the pins as the write ends, which is the worst case for a read.
    let write = move |word| {
        embedded_hal::delay::DelayNs::delay_ns(&mut Wait(record), nanos);
        let words = &mut record.borrow_mut().words;
        if words.last().is_none_or(|&(last, _)| last != word) {
            words.push((word, 0));
        }
    };
    let read = || {
        let Record { words, reads } = &mut *record.borrow_mut();
        let adc =
            |&(bits, _): &(u32, u32)| bits & (word(Clock::AdcClk.into()) ^ word(Levels::NONE));
        let still = words
            .iter()
            .rev()
            .take_while(|it| Some(adc(it)) == words.last().map(adc));
        reads.push(still.map(|(_, time)| time).sum());
        reads.len() as u8
    };
    PortClocks::new(bits, write, Time::from_nanos(nanos), read, Wait(record)).unwrap()
}

#[test]
fn every_step_comes_in_order_and_none_is_short() {
    for nanos in [3, 8, 32, 250] {
        let record = RefCell::default();
        let mut clocks = port(&record, nanos);
        for plan in plans(clocks.engine()) {
            clocks.load(&plan).unwrap();
            for burst in plan.bursts() {
                let mut expected: Vec<(u32, u32)> = Vec::new();
                let steps = burst
                    .steps()
                    .map(|step| (word(step.levels), step.ticks * nanos));
                for (word, time) in steps.chain([(word(burst.rest()), 0)]) {
                    match expected.last_mut() {
                        Some((last, sum)) if *last == word => *sum += time,
                        _ => expected.push((word, time)),
                    }
                }
                let mut words = vec![0xFFFF; burst.words() + 1];
                assert_eq!(clocks.capture(&burst, &mut words), Ok(burst.words()));
                let found = record.take();
                assert_eq!(found.words.len(), expected.len());
                for (&(word, time), &(right, least)) in found.words.iter().zip(&expected) {
                    assert_eq!(word, right);
                    // A slow pixel is cut into 24 parts, and a read may cost one more.
                    let most = least + 2 * (plan.pixel_period().as_nanos() as u32 / 24 + nanos);
                    assert!(
                        (least..=most + 2 * nanos).contains(&time),
                        "{time} for {least}"
                    );
                }
                assert!(
                    found.reads.iter().all(|&still| still >= 30),
                    "{:?}",
                    found.reads
                );
                let counted =
                    (0..burst.words() as u8).map(|n| u16::from_be_bytes([2 * n + 1, 2 * n + 2]));
                assert_eq!(words, Vec::from_iter(counted.chain([0xFFFF])));

                let mut again = vec![0xFFFF; words.len()];
                block_on(asynch::Capture::capture(&mut clocks, &burst, &mut again)).unwrap();
                assert_eq!((record.take(), again), (found, words));
            }
        }
    }
}

#[test]
fn wiring_that_makes_no_sense_is_refused() {
    let refusal = |bits: [u8; 2], time| {
        let bits = bits.map(|bit| ClockPin::new(Clock::R, bit));
        PortClocks::new(bits, |_| (), time, || 0, ()).err()
    };
    let quick = Time::from_nanos(1);
    assert_eq!(refusal([0, 31], quick), None);
    assert_eq!(
        refusal([0, 32], quick),
        Some(PortError::NoSuchBit(Clock::R, 32))
    );
    assert_eq!(refusal([7, 7], quick), Some(PortError::BitTwice(7)));
    for time in [Time::from_picos(999), Time::from_secs(2)] {
        assert_eq!(refusal([0, 1], time), Some(PortError::WriteTime(time)));
    }
}

#[test]
fn what_it_cannot_play_is_refused_before_a_write() {
    let record = RefCell::default();
    let mut clocks = port(&record, 8);
    let own = plan(clocks.engine(), 1, &Settings::new());
    let other = plan(clocks.engine(), 3, &Settings::new());
    let burst = own.bursts().next().unwrap();
    assert_eq!(clocks.run(&burst), Err(PortError::NotLoaded));
    clocks.load(&other).unwrap();
    assert_eq!(clocks.run(&burst), Err(PortError::NotLoaded));

    let foreign = plan(
        Engine::new(Hertz::from_mhz(100), Levels::ALL),
        1,
        &Settings::new(),
    );
    assert_eq!(clocks.load(&foreign), Err(PortError::NotLoaded));
    let unread = Plan::new(
        own.sensor(),
        own.settings(),
        clocks.engine(),
        Converter::NONE,
    );
    assert_eq!(clocks.check(&unread.unwrap()), Err(PortError::FrontEnd));

    let mut long = own.clone();
    long.program.bursts[0].hold = 625_000_000;
    let refusal = clocks.check(&long).unwrap_err();
    assert_eq!(refusal, PortError::TooLong(Time::from_secs(5)));
    assert_eq!(refusal.kind(), ErrorKind::Refused);

    let boastful = port(&record, 8).with_engine(|engine| engine.exact(Time::ZERO));
    assert_eq!(boastful.check(&own), Err(PortError::Overstated));
    assert_eq!(record.take(), Record::default());
}
