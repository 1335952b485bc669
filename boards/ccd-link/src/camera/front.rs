//! The few calls in which a blocking sensor and an async one differ.

use ccd_core::board::asynch::{self, AsyncBoard};
use ccd_core::board::{Adjustment, Afe, BlockingBoard, Board};
use ccd_core::{Async, Blocking, BoardError, Error, Event};

pub(super) type Sensor<'a, B, M> = ccd_core::Camera<B, &'a mut [u16], M>;

pub(super) enum Command {
    PowerUp,
    Start,
    Adjust(Adjustment),
    FlushStep,
    PowerDown,
}

pub(super) trait Front<B: Board>: Sized {
    async fn run(sensor: &mut Sensor<'_, B, Self>, command: Command) -> Result<(), BoardError<B>>;

    async fn step<'s>(sensor: &'s mut Sensor<'_, B, Self>) -> Result<Event<'s>, BoardError<B>>;
}

impl<B: BlockingBoard> Front<B> for Blocking {
    async fn run(sensor: &mut Sensor<'_, B, Self>, command: Command) -> Result<(), BoardError<B>> {
        match command {
            Command::PowerUp => sensor.power_up(),
            Command::Start => sensor.start(),
            Command::Adjust(change) => Afe::adjust(sensor.afe()?, change)
                .map(drop)
                .map_err(Error::Afe),
            Command::FlushStep => sensor.flush_step().map(drop),
            Command::PowerDown => sensor.power_down(),
        }
    }

    async fn step<'s>(sensor: &'s mut Sensor<'_, B, Self>) -> Result<Event<'s>, BoardError<B>> {
        sensor.step()
    }
}

impl<B: AsyncBoard> Front<B> for Async {
    async fn run(sensor: &mut Sensor<'_, B, Self>, command: Command) -> Result<(), BoardError<B>> {
        match command {
            Command::PowerUp => sensor.power_up().await,
            Command::Start => sensor.start().await,
            Command::Adjust(change) => asynch::Afe::adjust(sensor.afe()?, change)
                .await
                .map(drop)
                .map_err(Error::Afe),
            Command::FlushStep => sensor.flush_step().await.map(drop),
            Command::PowerDown => sensor.power_down().await,
        }
    }

    async fn step<'s>(sensor: &'s mut Sensor<'_, B, Self>) -> Result<Event<'s>, BoardError<B>> {
        sensor.step().await
    }
}
