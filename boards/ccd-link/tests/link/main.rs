//! Both ends of the link, against each other and against bytes written out by hand.
#![allow(
    clippy::result_large_err,
    reason = "the error holds the camera's words"
)]

mod accessories;
mod asynch;
mod blocks;
mod board;
mod damage;
mod details;
mod gain;
mod pace;
mod recovery;
mod released;
mod safety;
mod session;
mod triggers;
mod usb;
mod wire;
mod world;

use ccd_core::{PoweredDown, Settings, Time, Window};
use ccd_link::{Client, Error, Port, Watch};
use proptest::test_runner::{Config, RngSeed};
use world::World;

type Rows = Vec<(u32, Vec<u16>)>;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn window(width: u16, height: u16) -> Settings {
    Settings::new()
        .with_window(Window::new(20, 10, width, height))
        .with_exposure(Time::from_millis(1))
}

fn receive(client: &mut Client<'_, impl Port, impl Watch>) -> Result<Rows, Error> {
    let (mut frame, mut rows) = (client.expose()?, Rows::new());
    while let Some(line) = frame.next_line()? {
        rows.push((line.row(), line.pixels().collect()));
    }
    Ok(rows)
}

fn take(
    client: &mut Client<'_, impl Port, impl Watch>,
    settings: &Settings,
) -> Result<Rows, Error> {
    client.configure(settings)?;
    receive(client)
}

/// The frame that the board gives with no link in between.
fn direct(settings: &Settings, words: &[u16]) -> Rows {
    let world = World::default();
    world.state().board.words = words.to_vec();
    let sensor = PoweredDown::new(board::timeless(&world), board::POWER);
    let plan = sensor.plan(settings).unwrap();
    let (mut buffer, mut rows) = (vec![0; plan.buffer_len()], Rows::new());
    let mut sensor = sensor.power_up().unwrap().start(plan).unwrap();
    let mut reader = sensor.read(&mut buffer).unwrap();
    while let Some(line) = reader.next_line().unwrap() {
        rows.push((line.row(), line.pixels().to_vec()));
    }
    assert!(!rows.is_empty());
    rows
}
