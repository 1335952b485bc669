//! Messages over a port, with a limit on how long a write may block. Both ends use it.

use crate::fields::Head;
use crate::framing::{self, Decoder, Packet};
use embedded_io::{Error as _, ErrorKind, Read, ReadReady, Write, WriteReady};

/// A byte stream that can be asked whether it would block.
///
/// The link never calls `flush`, which might block for ever. A port that buffers its output must
/// move it on whenever `read_ready` or `write_ready` is called.
pub trait Port: Read + ReadReady + Write + WriteReady {}

impl<P: Read + ReadReady + Write + WriteReady> Port for P {}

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

pub(crate) struct Wire<P, W> {
    port: P,
    watch: W,
    decoder: Decoder,
    inbox: [u8; 64],
    unread: core::ops::Range<usize>,
}

impl<P: Port, W: Watch> Wire<P, W> {
    pub(crate) fn new(port: P, watch: W) -> Self {
        Self {
            port,
            watch,
            decoder: Decoder::default(),
            inbox: [0; 64],
            unread: 0..0,
        }
    }

    pub(crate) fn now(&mut self) -> u32 {
        self.watch.millis()
    }

    pub(crate) fn since(&mut self, then: u32) -> u32 {
        self.now().wrapping_sub(then)
    }

    /// Fails with [`ErrorKind::TimedOut`] if the port takes nothing for too long.
    pub(crate) fn send(&mut self, head: &Head, pixels: &[u16]) -> Result<(), ErrorKind> {
        framing::encode(head.as_bytes(), pixels, |piece| self.write(piece))
    }

    fn write(&mut self, mut bytes: &[u8]) -> Result<(), ErrorKind> {
        let mut blocked_at = None;
        while !bytes.is_empty() {
            if self.port.write_ready().map_err(|error| error.kind())? {
                let count = self.port.write(bytes).map_err(|error| error.kind())?;
                bytes = bytes
                    .get(count..)
                    .filter(|_| count > 0)
                    .ok_or(ErrorKind::WriteZero)?;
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

    /// Decodes what has arrived, up to the end of a packet.
    pub(crate) fn poll(&mut self, buffer: &mut [u8]) -> Result<Option<Packet>, ErrorKind> {
        // Bounded, so that a flood of noise cannot hold the caller.
        const MOST_READS: usize = 32;
        for _ in 0..MOST_READS {
            if self.unread.is_empty() {
                if !self.port.read_ready().map_err(|error| error.kind())? {
                    break;
                }
                match self
                    .port
                    .read(&mut self.inbox)
                    .map_err(|error| error.kind())?
                {
                    0 => return Err(ErrorKind::BrokenPipe),
                    count => self.unread = 0..count.min(self.inbox.len()),
                }
            }
            let packet = self
                .unread
                .find_map(|index| self.decoder.push(self.inbox[index], buffer));
            if packet.is_some() {
                return Ok(packet);
            }
        }
        Ok(None)
    }
}
