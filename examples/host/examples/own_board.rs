//! Supplies that no ready-made part fits: a bench supply that takes text commands.

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::board::{Rails, RailsBase, Reading};
use ccd_core::{Millivolts, PoweredDown, Rail, Voltages};
use ccd_kai::KAI_2020;
use ccd_sim::{Bench, Model};
use std::collections::HashMap;
use std::io::{self, Write};

struct LabSupply<W> {
    port: W,
    levels: HashMap<Rail, Millivolts>,
    /// An output whose lead has come off.
    loose: Option<Rail>,
}

impl<W: Write> RailsBase for LabSupply<W> {
    type Error = io::Error;
}

impl<W: Write> Rails for LabSupply<W> {
    fn set(&mut self, rail: Rail, level: Millivolts) -> io::Result<()> {
        self.levels.insert(rail, level);
        writeln!(self.port, "SET {rail:?} {level}")
    }

    fn settle(&mut self) -> io::Result<()> {
        writeln!(self.port, "WAIT")
    }

    // Optional. With it, no stage moves until the one before has arrived.
    fn measure(&mut self, rail: Rail) -> io::Result<Reading> {
        let level = self.levels.get(&rail).filter(|_| self.loose != Some(rail));
        Ok(Reading::Level(level.copied().unwrap_or(Millivolts::ZERO)))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bench = Bench::builder(Model::KAI_2020).build()?;
    let supply = LabSupply {
        port: Vec::new(),
        levels: HashMap::new(),
        loose: Some(Rail::Esd),
    };
    let board = (
        supply,
        bench.clocks(),
        Ad9826::new(bench.spi(0), Config::new(Inputs::Red)),
    );
    let power = Voltages::nominal(&KAI_2020)
        .with(Rail::Sub, Millivolts::new(10_000))
        .check()?;

    // The camera stops at the first stage, unwinds, and hands everything back.
    let failure = PoweredDown::new(board, power)
        .power_up()
        .expect_err("ESD is loose");
    println!("{failure}");
    let mut board = failure
        .into_camera()
        .expect("every rail came down")
        .release();
    assert!(!String::from_utf8_lossy(&board.0.port).contains("SET Vdd 15 V"));

    board.0.loose = None;
    let board = PoweredDown::new(board, power)
        .power_up()?
        .power_down()?
        .release();
    assert!(String::from_utf8_lossy(&board.0.port).contains("SET Vdd 15 V"));
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
