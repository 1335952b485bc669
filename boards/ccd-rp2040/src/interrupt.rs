//! Sleeping until a PIO block or a DMA channel has news.

use crate::chip::Register;
use crate::{DmaChannel, Pio, dma, ft232h};
use core::cell::Cell;
use core::future::poll_fn;
use core::task::{Poll, Waker};
use critical_section::Mutex;

/// No chip has more PIO blocks.
pub(crate) const BLOCKS: usize = 3;
/// From an interrupt's enable register to its status.
const STATUS: u32 = 8;

/// The task that waits on each block.
static SLEEPERS: [Mutex<Cell<Option<Sleeper>>>; BLOCKS] =
    [const { Mutex::new(Cell::new(None)) }; BLOCKS];

/// Bits of a block's interrupt register, and of DMA's.
#[derive(Clone, Copy)]
pub(crate) struct Sources {
    pio: u32,
    dma: u32,
}

impl Sources {
    /// Machine 0 has a word for the processor.
    pub(crate) const RECEIVED: Self = Self { pio: 1, dma: 0 };

    pub(crate) fn flag(flag: u8) -> Self {
        Self {
            pio: 1 << (8 + flag),
            dma: 0,
        }
    }

    pub(crate) fn channel(channel: &DmaChannel) -> Self {
        Self {
            pio: 0,
            dma: channel.mask(),
        }
    }
}

struct Sleeper {
    waker: Waker,
    pio_enable: Register,
    sources: Sources,
}

impl Sleeper {
    fn has_news(&self) -> bool {
        self.pio_enable.at(STATUS).read() != 0
            || dma::INTERRUPT_ENABLE.at(STATUS).read() & self.sources.dma != 0
    }

    /// The sources stay raised until the task sees to them, so they are masked meanwhile.
    fn mask(&self) {
        self.pio_enable.write(0);
        dma::INTERRUPT_ENABLE.clear(self.sources.dma);
    }
}

/// Wakes the async engine and keeps an [`Ft232h`](crate::Ft232h) sending.
///
/// Call it from the handler of `DMA_IRQ_1`, and from that of `PIOn_IRQ_1` for each block that was
/// given to this crate, and unmask those interrupts. It leaves other DMA channels alone.
pub fn on_interrupt() {
    critical_section::with(|section| {
        ft232h::send_more(section);
        for place in &SLEEPERS {
            let place = place.borrow(section);
            match place.take() {
                Some(sleeper) if sleeper.has_news() => {
                    sleeper.mask();
                    sleeper.waker.wake();
                }
                other => place.set(other),
            }
        }
    });
}

/// Sleeps until `is_done`. One of `sources` must be raised from then on.
///
/// If the future is dropped, they interrupt once more at most, to no effect.
pub(crate) async fn sleep(pio: &Pio, sources: Sources, is_done: impl Fn() -> bool) {
    poll_fn(|context| {
        if is_done() {
            return Poll::Ready(());
        }
        let sleeper = Sleeper {
            waker: context.waker().clone(),
            pio_enable: pio.interrupt_enable(),
            sources,
        };
        critical_section::with(|section| {
            let place = SLEEPERS[usize::from(pio.index) % BLOCKS].borrow(section);
            if let Some(former) = place.replace(Some(sleeper)) {
                former.mask();
            }
            pio.interrupt_enable().write(sources.pio);
            dma::INTERRUPT_ENABLE.set(sources.dma);
        });
        Poll::Pending
    })
    .await;
}
