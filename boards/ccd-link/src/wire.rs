//! Messages over a port, with a limit on how long a write may block. Both ends use it.
//!
//! All that is built on [`Wire`] is written once, as async code. Over a [`Polled`] port none of
//! its futures ever has to wait, so [`complete`] turns it into blocking code.

use crate::fields::Head;
use crate::framing::{Decoder, Encoder, Packet};
use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use embedded_hal_async::delay::DelayNs;
use embedded_io::{ErrorKind, Read, ReadReady, Write, WriteReady};

/// A byte stream that can be asked whether it would block.
///
/// The link never calls `flush`, which might block for ever. A port that buffers its output must
/// move it on whenever `read_ready` or `write_ready` is called.
pub trait Port: Read + ReadReady + Write + WriteReady {}

impl<P: Read + ReadReady + Write + WriteReady> Port for P {}

/// An async byte stream that can be asked whether anything has arrived.
///
/// The link never calls `flush`, so a port that buffers its output must send it by itself. A write
/// that takes no byte for three seconds is dropped.
pub trait AsyncPort: embedded_io_async::Read + ReadReady + embedded_io_async::Write {}

impl<P: embedded_io_async::Read + ReadReady + embedded_io_async::Write> AsyncPort for P {}

/// Tells the time. Any `FnMut() -> u32` does.
pub trait Watch {
    /// Milliseconds since any moment; the count may wrap.
    ///
    /// A [`Camera`](crate::Camera) calls it all the while that it waits, and between any two
    /// operations on the sensor, so this is the place to feed a watchdog.
    fn millis(&mut self) -> u32;
}

impl<F: FnMut() -> u32> Watch for F {
    fn millis(&mut self) -> u32 {
        self()
    }
}

/// How long either end waits for the other to speak, or to take a byte.
pub(crate) const PATIENCE_MILLIS: u32 = 3_000;

/// Runs a future that waits only by blocking.
pub(crate) fn complete<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(output) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return output;
        }
    }
}

/// A port and a watch.
pub(crate) trait Wire {
    fn now(&mut self) -> u32;

    /// Takes what has arrived, which may be nothing.
    async fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind>;

    /// Fails with [`ErrorKind::TimedOut`] if the port takes nothing for too long.
    async fn write(&mut self, bytes: &[u8]) -> Result<(), ErrorKind>;

    /// Lets a moment pass, in a loop that waits for the other end.
    async fn idle(&mut self);

    fn since(&mut self, then: u32) -> u32 {
        self.now().wrapping_sub(then)
    }

    async fn send(&mut self, head: &Head, pixels: &[u16]) -> Result<(), ErrorKind> {
        let mut encoder = Encoder::new(head.as_bytes(), pixels);
        while let Some(piece) = encoder.next_piece() {
            self.write(piece).await?;
        }
        Ok(())
    }
}

fn kind(error: impl embedded_io::Error) -> ErrorKind {
    error.kind()
}

/// A read that was ready gives nothing only at the end of the stream.
fn count_read(count: usize, room: usize) -> Result<usize, ErrorKind> {
    match count {
        0 => Err(ErrorKind::BrokenPipe),
        _ => Ok(count.min(room)),
    }
}

fn unwritten(bytes: &[u8], count: usize) -> Result<&[u8], ErrorKind> {
    bytes
        .get(count..)
        .filter(|_| count > 0)
        .ok_or(ErrorKind::WriteZero)
}

/// A [`Wire`] that waits by asking its port over and over.
pub(crate) struct Polled<P, W> {
    pub(crate) port: P,
    pub(crate) watch: W,
}

impl<P: Port, W: Watch> Wire for Polled<P, W> {
    fn now(&mut self) -> u32 {
        self.watch.millis()
    }

    async fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        if !self.port.read_ready().map_err(kind)? {
            return Ok(0);
        }
        count_read(self.port.read(bytes).map_err(kind)?, bytes.len())
    }

    async fn write(&mut self, mut bytes: &[u8]) -> Result<(), ErrorKind> {
        let mut blocked_at = None;
        while !bytes.is_empty() {
            if self.port.write_ready().map_err(kind)? {
                bytes = unwritten(bytes, self.port.write(bytes).map_err(kind)?)?;
                blocked_at = None;
            } else {
                let now = self.now();
                if now.wrapping_sub(*blocked_at.get_or_insert(now)) > PATIENCE_MILLIS {
                    return Err(ErrorKind::TimedOut);
                }
            }
        }
        Ok(())
    }

    async fn idle(&mut self) {}
}

/// A [`Wire`] that lets other tasks run while it waits.
pub(crate) struct Awaited<'a, P, W, D> {
    pub(crate) port: &'a mut P,
    pub(crate) watch: &'a mut W,
    pub(crate) delay: D,
}

impl<P: AsyncPort, W: Watch, D: DelayNs> Wire for Awaited<'_, P, W, D> {
    fn now(&mut self) -> u32 {
        self.watch.millis()
    }

    async fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        if !self.port.read_ready().map_err(kind)? {
            return Ok(0);
        }
        count_read(self.port.read(bytes).await.map_err(kind)?, bytes.len())
    }

    async fn write(&mut self, mut bytes: &[u8]) -> Result<(), ErrorKind> {
        while !bytes.is_empty() {
            let mut write = pin!(self.port.write(bytes));
            let mut patience = pin!(run_out_of_patience(self.watch, &mut self.delay));
            let count = poll_fn(|context| match write.as_mut().poll(context) {
                Poll::Ready(count) => Poll::Ready(count.map_err(kind)),
                Poll::Pending => patience.as_mut().poll(context).map(Err),
            });
            bytes = unwritten(bytes, count.await?)?;
        }
        Ok(())
    }

    async fn idle(&mut self) {
        self.delay.delay_ms(1).await;
    }
}

/// Looks at the watch often meanwhile, since that may feed a watchdog.
async fn run_out_of_patience(watch: &mut impl Watch, delay: &mut impl DelayNs) -> ErrorKind {
    let start = watch.millis();
    while watch.millis().wrapping_sub(start) <= PATIENCE_MILLIS {
        delay.delay_ms(50).await;
    }
    ErrorKind::TimedOut
}

/// Bytes that have arrived, on their way to being packets.
pub(crate) struct Inbox {
    decoder: Decoder,
    bytes: [u8; 64],
    unread: core::ops::Range<usize>,
    /// How many have arrived in all. It wraps.
    pub(crate) count: usize,
}

impl Inbox {
    pub(crate) fn new() -> Self {
        Self {
            decoder: Decoder::default(),
            bytes: [0; _],
            unread: 0..0,
            count: 0,
        }
    }

    /// Decodes what has arrived, up to the end of a packet.
    pub(crate) async fn poll(
        &mut self,
        wire: &mut impl Wire,
        buffer: &mut [u8],
    ) -> Result<Option<Packet>, ErrorKind> {
        // Bounded, so that a flood of noise cannot hold the caller.
        const MOST_READS: usize = 32;
        for _ in 0..MOST_READS {
            if self.unread.is_empty() {
                self.unread = 0..wire.read(&mut self.bytes).await?;
                self.count = self.count.wrapping_add(self.unread.len());
                if self.unread.is_empty() {
                    break;
                }
            }
            let packet = self
                .unread
                .find_map(|index| self.decoder.push(self.bytes[index], buffer));
            if packet.is_some() {
                return Ok(packet);
            }
        }
        Ok(None)
    }

    /// Takes what has arrived without decoding it, and says how much that was.
    pub(crate) async fn take(
        &mut self,
        wire: &mut impl Wire,
        bytes: &mut [u8],
    ) -> Result<usize, ErrorKind> {
        if self.unread.is_empty() {
            let count = wire.read(bytes).await?;
            self.count = self.count.wrapping_add(count);
            return Ok(count);
        }
        let pairs = bytes.iter_mut().zip(&mut self.unread);
        Ok(pairs.map(|(byte, index)| *byte = self.bytes[index]).count())
    }
}
