//! The front that polls.

use crate::collection::Collection;
use crate::player::{Player, Wait};
use crate::{Error, PioEngine};
use ccd_core::board::{Capture, Clocks};
use ccd_core::program::Burst;

fn wait(player: &Player, wait: Option<Wait>) -> Result<(), Error> {
    wait.map_or(Ok(()), |wait| player.poll(wait.at_most, wait.is_over))
}

fn reach_hold(player: &mut Player) -> Result<(), Error> {
    wait(player, player.until_hold())?;
    player.hold_began();
    Ok(())
}

/// Starts `burst` as the last hold ends, and returns as its own begins.
fn play(player: &mut Player, burst: &Burst<'_>) -> Result<bool, Error> {
    reach_hold(player)?;
    wait(player, player.until_fed())?;
    let in_time = player.start(burst)?;
    reach_hold(player).map(|()| in_time)
}

impl<M> Clocks for PioEngine<M> {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        let in_time = play(&mut self.player, burst);
        self.conclude(burst, in_time)
    }
}

impl<M> Capture for PioEngine<M> {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        let ready = reach_hold(&mut self.player);
        self.conclude(burst, ready.map(|()| true))?;
        let collection = Collection::start(self, burst, words)?;
        collection.engine.run(burst)?;
        collection.finish()
    }
}
