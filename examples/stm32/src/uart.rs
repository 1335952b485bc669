//! USART3, which the ST-LINK shows as a serial port. DMA receives, so no interrupt delays an edge.

use core::convert::Infallible;
use core::sync::atomic::{AtomicU8, Ordering};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use stm32f4xx_hal::gpio::{PD8, PD9};
use stm32f4xx_hal::pac::{DMA1, USART3};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::{Enable, Rcc};
use stm32f4xx_hal::serial::config::{Config, DmaConfig};
use stm32f4xx_hal::serial::{Serial, TxISR};

const STREAM: usize = 1;
const USART3_RX: u8 = 4;

/// If it overflows, the link's checksums notice.
static RING: [AtomicU8; 512] = [const { AtomicU8::new(0) }; _];

pub struct Uart {
    serial: Serial<USART3>,
    dma: DMA1,
    next: usize,
}

impl Uart {
    pub fn new(usart: USART3, (tx, rx): (PD8, PD9), dma: DMA1, rcc: &mut Rcc) -> Self {
        DMA1::enable(rcc);
        let stream = dma.st(STREAM);
        // SAFETY: the stream stays within the ring, which is static and read only atomically.
        unsafe {
            stream.par().write(|w| w.bits(usart.dr().as_ptr() as u32));
            stream.m0ar().write(|w| w.bits(RING.as_ptr() as u32));
        }
        stream.ndtr().write(|w| w.ndt().set(RING.len() as u16));
        stream.cr().write(|w| {
            w.chsel()
                .set(USART3_RX)
                .minc()
                .incremented()
                .circ()
                .enabled()
        });
        stream.cr().modify(|_, w| w.en().enabled());

        let config = Config::default()
            .baudrate(ccd_link::BAUD.bps())
            .dma(DmaConfig::Rx);
        let serial = usart.serial((tx, rx.internal_pull_up(true)), config, rcc);
        Self {
            serial: serial.expect("APB1 can make the link's rate"),
            dma,
            next: 0,
        }
    }

    fn unread(&self) -> usize {
        let to_wrap = usize::from(self.dma.st(STREAM).ndtr().read().ndt().bits());
        (2 * RING.len() - to_wrap - self.next) % RING.len()
    }
}

impl ErrorType for Uart {
    type Error = Infallible;
}

impl ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(self.unread() > 0)
    }
}

impl Read for Uart {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !bytes.is_empty() && self.unread() == 0 {}
        let count = self.unread().min(bytes.len());
        for byte in &mut bytes[..count] {
            *byte = RING[self.next].load(Ordering::Acquire);
            self.next = (self.next + 1) % RING.len();
        }
        Ok(count)
    }
}

impl WriteReady for Uart {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        Ok(self.serial.is_tx_empty())
    }
}

impl Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        let Some(&byte) = bytes.first() else {
            return Ok(0);
        };
        while self.serial.write(byte).is_err() {}
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        while self.serial.flush().is_err() {}
        Ok(())
    }
}
