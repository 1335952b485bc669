//! A sensor's video output, for a converter that the simulator does not know.

use super::{Bench, yield_once};
use crate::afe::Probe;
use crate::bench::spi::buffers;
use crate::{BenchError, BuildError, Output};
use ccd_core::{Millivolts, Time};
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// 16 clocks at 10 MHz.
const CONVERSION: Time = Time::from_nanos(1_600);

/// One video pin of the sensor, behind a perfect buffer.
#[derive(Clone)]
pub struct BenchVideo {
    bench: Bench,
    probe: Arc<Mutex<Probe>>,
}

/// A plain 16-bit ADC on a video pin, as an SPI device, blocking and async.
///
/// It samples as chip select falls, and sends the code with its highest bit first, and then zeros.
#[derive(Clone, Debug)]
pub struct BenchAdc {
    video: BenchVideo,
    span: Range<Millivolts>,
}

impl Bench {
    /// The video pin of `output`. It is there whatever converters the bench has.
    pub fn video(&self, output: Output) -> Result<BenchVideo, BuildError> {
        let mut outputs = self.model().outputs().iter();
        let number = outputs.position(|&known| known == output);
        let number = number.ok_or(BuildError::NoSuchOutput(output))?;
        let probe = self.board().circuit.bank.probe(self.model(), number);
        Ok(BenchVideo {
            bench: self.clone(),
            probe: Arc::new(Mutex::new(probe)),
        })
    }
}

impl BenchVideo {
    /// The voltage now: the DC level, less the signal of the charge on the output node. It is 0 V
    /// while the output stage is off. Each call has noise of its own, and takes no time.
    ///
    /// The video lags the clocks, so it does not yet show an edge of this very instant.
    pub fn volts(&self) -> f64 {
        let mut board = self.bench.board();
        let now = board.now();
        board.circuit.show(now);
        let die = &mut *board.circuit.die;
        let mut probe = self.probe.lock().unwrap_or_else(PoisonError::into_inner);
        probe.millivolts(die) / 1e3
    }

    /// An ADC whose code is 0 with the video at the start of `span`, and would be 65,536 at its
    /// end. Put the higher voltage first for an amplifier that inverts.
    pub fn adc(self, span: Range<Millivolts>) -> BenchAdc {
        BenchAdc { video: self, span }
    }
}

impl std::fmt::Debug for BenchVideo {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("BenchVideo").field(&self.bench).finish()
    }
}

impl BenchAdc {
    /// Converts the video as it is now, which takes 1.6 us.
    pub fn convert(&self) -> u16 {
        let [zero, full] = [self.span.start, self.span.end].map(|end| f64::from(end.get()) / 1e3);
        let share = (self.video.volts() - zero) / (full - zero);
        self.video.bench.wait(CONVERSION);
        (share * 65_536.0).round() as u16
    }
}

impl ErrorType for BenchAdc {
    type Error = BenchError;
}

impl SpiDevice for BenchAdc {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BenchError> {
        let mut code = self.convert().to_be_bytes().into_iter();
        for operation in operations {
            let (sent, replies) = buffers(operation);
            for place in 0..sent.len() {
                let byte = code.next().unwrap_or(0);
                if let Some(reply) = replies.get_mut(place) {
                    *reply = byte;
                }
            }
        }
        Ok(())
    }
}

impl embedded_hal_async::spi::SpiDevice for BenchAdc {
    async fn transaction(
        &mut self,
        operations: &mut [Operation<'_, u8>],
    ) -> Result<(), BenchError> {
        yield_once().await;
        SpiDevice::transaction(self, operations)
    }
}
