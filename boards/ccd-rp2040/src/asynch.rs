//! The front that sleeps.

use crate::collection::Collection;
use crate::interrupt::sleep;
use crate::player::{Player, Wait};
use crate::{Error, PioEngine};
use ccd_core::Async;
use ccd_core::board::asynch::{Capture, Clocks};
use ccd_core::program::Burst;

/// A stall raises no interrupt, so it is noticed when DMA has caught up.
async fn wait(player: &Player, wait: Option<Wait>) -> Result<(), Error> {
    if let Some(wait) = wait {
        let is_done = || (wait.is_over)(player) || player.has_stalled();
        sleep(&player.pio, wait.sources, is_done).await;
    }
    if player.has_stalled() {
        Err(Error::Stall)
    } else {
        Ok(())
    }
}

async fn reach_hold(player: &mut Player) -> Result<(), Error> {
    wait(player, player.until_hold()).await?;
    player.hold_began();
    Ok(())
}

/// Starts `burst` as the last hold ends, and returns as its own begins.
async fn play(player: &mut Player, burst: &Burst<'_>) -> Result<bool, Error> {
    reach_hold(player).await?;
    wait(player, player.until_fed()).await?;
    let in_time = player.start(burst)?;
    reach_hold(player).await.map(|()| in_time)
}

impl Clocks for PioEngine<Async> {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Error> {
        let in_time = play(&mut self.player, burst).await;
        self.conclude(burst, in_time)
    }
}

impl Capture for PioEngine<Async> {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Error> {
        let ready = reach_hold(&mut self.player).await;
        self.conclude(burst, ready.map(|()| true))?;
        let collection = Collection::start(self, burst, words)?;
        collection.engine.run(burst).await?;
        collection.finish()
    }
}
