//! Capturing from the byte buses of two converters.

use super::std::vec::Vec;
use super::{Spy, pin_clocks};
use crate::board::{Capture, ClocksBase, Converter, Engine, StrobeRules, TimingCore};
use crate::pins::{ClocksError, PinClocks};
use crate::power::tests::PART;
use crate::sensor::{Geometry, Region, Span};
use crate::sequencer::{Area, Sequence};
use crate::{Hertz, Levels, Outputs, Plan, Sensor, Settings, Time};
use core::convert::Infallible;
use embedded_hal::digital::{ErrorType, InputPin};

/// One line of a bus whose byte grows by one with each read.
struct DataPin {
    bit: usize,
    byte: u8,
}

impl ErrorType for DataPin {
    type Error = Infallible;
}

impl InputPin for DataPin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        self.byte += 1;
        Ok((self.byte - 1) >> self.bit & 1 == 1)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}

fn with_buses<const M: usize>(first_bytes: [u8; M]) -> PinClocks<Spy, Spy, 8, DataPin, M> {
    let bus = |byte| core::array::from_fn(|bit| DataPin { bit, byte });
    pin_clocks(&Spy::default()).with_capture(first_bytes.map(bus))
}

/// One burst of two lines, from two outputs.
fn two_lines(converter: Converter) -> Plan {
    fn sequence(sequence: &mut Sequence<'_>) {
        Area::new(sequence);
        sequence.line();
        sequence.line();
        sequence.play_pending();
    }
    const DARK: Span = Span::new(Region::UsableDark, 2);
    const ACTIVE: Span = Span::new(Region::Active, 4);
    static DUAL: Sensor = PART
        .sibling(
            "DUAL",
            Geometry::area(&[DARK, ACTIVE, DARK], &[ACTIVE], &["a", "b"]),
        )
        .with_sequencer(sequence);
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL);
    let settings = Settings::new().with_outputs(Outputs::Dual);
    Plan::new(&DUAL, &settings, engine, Converter::bank([converter; 2])).unwrap()
}

const STROBED: Converter = Converter::strobed(StrobeRules::new(Time::from_nanos(200)), 1, 3, 16);

#[test]
fn each_converter_fills_its_own_words_high_byte_first_and_no_more() {
    let plan = two_lines(STROBED);
    let burst = plan.bursts().next().unwrap();
    // Each has four pixels, and four more words that empty its pipeline.
    let mut words = [0xFFFF; 2 * 8 + 1];
    assert_eq!(with_buses([0x10, 0xA0]).capture(&burst, &mut words), Ok(16));
    let from = |first: u8| {
        (0..8).map(move |word| u16::from_be_bytes([first + 2 * word, first + 2 * word + 1]))
    };
    let expected: Vec<_> = from(0x10).chain(from(0xA0)).chain([0xFFFF]).collect();
    assert_eq!(words[..], expected);
}

#[test]
fn a_plan_needs_a_bus_for_each_converter_and_a_pixel_clock_of_its_own() {
    let plan = two_lines(STROBED);
    let too_few = ClocksError::TooFewBuses {
        needed: 2,
        given: 1,
    };
    assert_eq!(with_buses([0]).check(&plan), Err(too_few));
    assert_eq!(with_buses([0; 2]).check(&plan), Ok(()));
    assert_eq!(with_buses([0; 3]).check(&plan), Ok(()));

    let rate = Hertz::from_mhz(10);
    let plan = two_lines(Converter::with_core(
        TimingCore::new(rate, rate, rate, 4),
        0,
        14,
    ));
    assert_eq!(
        with_buses([0; 2]).check(&plan),
        Err(ClocksError::FreeRunning)
    );
}
