//! A board that takes no time, and whose lines come from the real pixel source.

use crate::recording::Replay;
use afe_drivers::ad9979::Config;
use ccd_core::board::{
    Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks, Rails, RailsBase,
};
use ccd_core::program::Burst;
use ccd_core::{Hertz, Levels, Millivolts, Rail, Time};
use ccd_fpga::stream::{PixelSource, StreamError};
use std::convert::Infallible;

const PIXEL_RATE: Hertz = Hertz::from_mhz(40);

/// The rails, or an AD9979.
#[derive(Clone, Copy)]
pub(crate) struct Idle;

impl RailsBase for Idle {
    type Error = Infallible;
}

impl Rails for Idle {
    fn set(&mut self, _: Rail, _: Millivolts) -> Result<(), Infallible> {
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl AfeBase for Idle {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        Config::new(PIXEL_RATE).converter()
    }
}

impl Afe for Idle {
    fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

pub(crate) struct Source<'a>(PixelSource<Replay<'a>>);

impl<'a> Source<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self(PixelSource::new(Replay { bytes, place: 0 }))
    }

    /// Reads the next line, from the start again after the last.
    pub(crate) fn line(&mut self, words: &mut [u16]) -> Result<usize, StreamError<Infallible>> {
        let replay = self.0.blocks_mut();
        if replay.place == replay.bytes.len() {
            replay.place = 0;
            self.0.begin(0);
        }
        Ok(self.0.poll(words)?.map_or(0, |record| record.words()))
    }
}

impl ClocksBase for Source<'_> {
    type Error = StreamError<Infallible>;

    fn engine(&self) -> Engine {
        Engine::new(PIXEL_RATE, Levels::ALL).exact(Time::ZERO)
    }

    fn park(&mut self, _: Levels) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Clocks for Source<'_> {
    fn run(&mut self, _: &Burst<'_>) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl Capture for Source<'_> {
    fn capture(&mut self, _: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error> {
        self.line(words)
    }
}
