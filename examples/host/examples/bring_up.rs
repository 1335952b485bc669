//! Powers a KAI-2020 up and down on a board of plain embedded-hal parts, here mocks.

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::pins::{ClockPin, EnableRails, PinClocks, Supply};
use ccd_core::{Clock, Millivolts, PowerPlan, PoweredDown, Rail, Time, Voltages, power_plan};
use ccd_kai::KAI_2020;
use embedded_hal_mock::eh1::delay::NoopDelay;
use embedded_hal_mock::eh1::digital::State::{self, High, Low};
use embedded_hal_mock::eh1::{digital, spi};

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

/// Checked as it compiles. The substrate voltage is marked on each sensor's container.
const POWER: PowerPlan = power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, mv(10_000)));

/// What the board's three groups of regulators give. A voltage that is not the plan's is refused.
#[rustfmt::skip]
const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &[(Rail::Esd, mv(-7_000)), (Rail::Sub, mv(10_000))],
    &[(Rail::Vdd, mv(15_000)), (Rail::Vss, mv(700)), (Rail::Rd, mv(12_000)), (Rail::Og, mv(-2_000))],
    &[
        (Rail::V1Low, mv(-9_000)), (Rail::V2Low, mv(-9_000)), (Rail::VThird, mv(8_000)),
        (Rail::H1Low, mv(-4_000)), (Rail::H1High, mv(1_000)),
        (Rail::H2Low, mv(-4_000)), (Rail::H2High, mv(1_000)),
        (Rail::RLow, mv(-3_500)), (Rail::RHigh, mv(1_500)),
        (Rail::DumpLow, mv(-9_000)), (Rail::DumpHigh, mv(5_000)), (Rail::Shutter, mv(48_000)),
    ],
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Power-up starts by making sure that everything is off. Each rail sets its supply's pin.
    let enables = SUPPLIES.map(|rails| pin(&[Low, High, Low], rails.len()));
    let (v1, v2) = (pin(&[Low], 2), pin(&[Low], 2));
    let mut spi = spi::Mock::new(&[standby(), standby()].concat());

    let supplies =
        [0, 1, 2].map(|n| Supply::new(enables[n].clone(), SUPPLIES[n], Time::from_millis(5)));
    // V1 rests high, behind a driver that inverts. A board that reads frames lists every clock.
    let clocks = [
        ClockPin::new(Clock::V1, v1.clone()).inverted(),
        ClockPin::new(Clock::V2, v2.clone()),
    ];
    let board = (
        EnableRails::new(supplies, NoopDelay),
        PinClocks::new(clocks, NoopDelay),
        Ad9826::new(spi.clone(), Config::new(Inputs::Red)),
    );

    let camera = PoweredDown::new(board, POWER).power_up()?;
    println!("{camera:?}");
    let camera = camera.power_down()?;
    println!("{camera:?}");

    enables
        .into_iter()
        .chain([v1, v2])
        .for_each(|mut pin| pin.done());
    spi.done();
    Ok(())
}

/// A pin that expects each of `states`, `times` in a row.
fn pin(states: &[State], times: usize) -> digital::Mock {
    let writes = states
        .iter()
        .flat_map(|&state| vec![digital::Transaction::set(state); times]);
    digital::Mock::new(&writes.collect::<Vec<_>>())
}

/// The frame that powers the AD9826 down.
fn standby() -> [spi::Transaction<u8>; 3] {
    use spi::Transaction;
    [
        Transaction::transaction_start(),
        Transaction::write_vec(vec![0x00, 0xDC]),
        Transaction::transaction_end(),
    ]
}

#[test]
fn runs() {
    main().unwrap();
}
