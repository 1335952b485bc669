//! A port to the host through an FT232H.

mod outbox;
mod program;

use crate::chip::idle;
use crate::instruction::{Set, jump};
use crate::interrupt::{BLOCKS, Sources, sleep};
use crate::pio::{AUTOPUSH, Config, Machine, OUT_TO_RIGHT};
use crate::{DmaChannel, Pio, WiringError, dma};
use ccd_core::{Hertz, Time};
use core::cell::RefCell;
use core::convert::Infallible;
use core::fmt;
use core::future::poll_fn;
use core::task::Poll;
use critical_section::{CriticalSection, Mutex};
use embedded_io_async::{ErrorType, Read, ReadReady, Write};
use outbox::Outbox;
use program::{FETCH, IDLE, NOTHING, PROBE, WRITTEN};

// Pins, counted from D0.
const RXF: u8 = 8;
const TXE: u8 = 9;
const RD: u8 = 10;
const WR: u8 = 11;
const RX_FIFO_WORDS: u8 = 4;
/// Time for a pull-up to lift a pin that the pad has pulled down until now.
const PULL_UP: Time = Time::from_micros(20);

/// That of the port on each PIO block.
static OUTBOXES: [Mutex<RefCell<Option<Outbox>>>; BLOCKS] =
    [const { Mutex::new(RefCell::new(None)) }; BLOCKS];

pub(crate) fn send_more(section: CriticalSection<'_>) {
    for outbox in &OUTBOXES {
        if let Some(outbox) = &mut *outbox.borrow_ref_mut(section) {
            outbox.send_more();
        }
    }
}

/// An RP2350 loads and stores words at any address, which `memcpy` does not rely on. A line seldom
/// has the alignment of its place in the ring, and this is then four times as quick.
#[inline(never)]
fn copy(from: &[u8], to: &mut [u8]) {
    const BLOCK: usize = 32;
    let ((blocks, rest), (places, last)) = (from.as_chunks::<BLOCK>(), to.as_chunks_mut::<BLOCK>());
    for (block, place) in blocks.iter().zip(places) {
        let (from, to) = (block.as_chunks::<4>().0, place.as_chunks_mut().0);
        // Out of order, or the compiler makes a `memcpy` of it again.
        [to[1], to[0], to[3], to[2]] = [from[1], from[0], from[3], from[2]];
        [to[5], to[4], to[7], to[6]] = [from[5], from[4], from[7], from[6]];
    }
    last.copy_from_slice(rest);
}

/// A byte stream through an FT232H whose EEPROM selects the asynchronous 245 FIFO.
///
/// A write returns as soon as its bytes are in a ring, which DMA empties meanwhile. Nothing is lost
/// in either direction: each end waits while the other has no room. The port needs
/// [`on_interrupt`](crate::on_interrupt), and its futures may be dropped at any time.
pub struct Ft232h {
    pio: Pio,
    ring: &'static mut [u8],
}

impl Ft232h {
    /// Resets `pio` and takes twelve GPIOs in the FT232H's own order, from `d0`: D0 to D7, RXF#,
    /// TXE#, RD# and WR#. If the wiring is refused, no pin has moved.
    ///
    /// D0 to D7 stay inputs until RXF# or TXE# has been low, so a chip whose EEPROM is still blank
    /// comes to no harm.
    ///
    /// To keep the link busy, `ring` must hold what is sent while the next line is being read.
    pub fn new(
        mut pio: Pio,
        channel: DmaChannel,
        system_clock: Hertz,
        d0: u8,
        ring: &'static mut [u8],
    ) -> Result<Self, WiringError> {
        if ring.is_empty() {
            return Err(WiringError::EmptyRing);
        }
        pio.prepare([d0, d0.saturating_add(WR)].into_iter())?;
        pio.load(program::assemble(system_clock));
        let machine = pio.machine(0);
        machine.configure(&Config {
            out: (d0, 8),
            set: (d0 + RD, 2),
            input: d0,
            jump_pin: d0 + TXE,
            wrap: (FETCH, WRITTEN),
            status_below: RX_FIFO_WORDS,
            status_of_rx: true,
            push_bits: 8,
            shift: AUTOPUSH | OUT_TO_RIGHT,
        });
        for instruction in [
            Set::Pins.to(IDLE),
            Set::Directions.to(0b11),
            Set::Y.to(NOTHING),
            jump(PROBE),
        ] {
            machine.force(instruction);
        }
        // The pull-ups make an FT232H that is absent, or still a UART, look busy.
        for pin in (0..=WR).rev() {
            pio.connect(d0 + pin, pin >= RXF);
        }
        idle(system_clock.ticks_at_least(PULL_UP).get() as u32);
        machine.enable(true);

        DmaChannel::stop(&[&channel]);
        channel.forget_signal();
        let mask = channel.mask();
        // SAFETY: the ring is static.
        let outbox = unsafe { Outbox::new(channel, machine.tx(), &raw const *ring) };
        let port = Self { pio, ring };
        critical_section::with(|section| port.outbox().replace(section, Some(outbox)));
        dma::INTERRUPT_ENABLE.set(mask);
        Ok(port)
    }

    fn machine(&self) -> Machine<'_> {
        self.pio.machine(0)
    }

    fn outbox(&self) -> &'static Mutex<RefCell<Option<Outbox>>> {
        &OUTBOXES[usize::from(self.pio.index) % BLOCKS]
    }

    /// Sleeps until `check` gives a value. It is asked again as each transfer ends.
    async fn until<T>(&self, mut check: impl FnMut(&mut Outbox) -> Option<T>) -> T {
        poll_fn(|context| {
            critical_section::with(|section| {
                let mut outbox = self.outbox().borrow_ref_mut(section);
                let Some(outbox) = outbox.as_mut() else {
                    return Poll::Pending;
                };
                check(outbox).map_or_else(
                    || {
                        outbox.writer = Some(context.waker().clone());
                        Poll::Pending
                    },
                    Poll::Ready,
                )
            })
        })
        .await
    }
}

impl ErrorType for Ft232h {
    type Error = Infallible;
}

impl ReadReady for Ft232h {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(self.machine().rx_level() > 0)
    }
}

impl Read for Ft232h {
    async fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        let machine = self.machine();
        let has_byte = || machine.rx_level() > 0;
        sleep(&self.pio, Sources::RECEIVED, || {
            bytes.is_empty() || has_byte()
        })
        .await;
        let places = bytes.iter_mut().take_while(|_| has_byte());
        Ok(places
            .map(|place| *place = machine.rx().register.read() as u8)
            .count())
    }
}

impl Write for Ft232h {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        if bytes.is_empty() {
            return Ok(0);
        }
        let room = self
            .until(|outbox| Some(outbox.room()).filter(|room| !room.is_empty()))
            .await;
        let count = room.len().min(bytes.len());
        copy(&bytes[..count], &mut self.ring[room][..count]);
        critical_section::with(|section| {
            if let Some(outbox) = &mut *self.outbox().borrow_ref_mut(section) {
                outbox.commit(count);
            }
        });
        Ok(count)
    }

    /// Waits until the ring is empty. The last few bytes then follow by themselves.
    async fn flush(&mut self) -> Result<(), Infallible> {
        self.until(|outbox| outbox.is_empty().then_some(())).await;
        Ok(())
    }
}

impl fmt::Debug for Ft232h {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Ft232h").field(&self.pio).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Ft232h {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Ft232h({})", self.pio);
    }
}
