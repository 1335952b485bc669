//! The link's client, together with the buffer and the port that it works on.

use crate::Error;
use ccd_link::{Port, buffer_len};
use std::io;
use std::ptr::NonNull;
use std::time::{Instant, SystemTime};

pub(super) type AnyPort = Box<dyn Port<Error = io::Error> + Send>;
pub(super) type AnyWatch = Box<dyn FnMut() -> u32 + Send>;
pub(super) type Client = ccd_link::Client<'static, AnyPort, AnyWatch>;

/// The client is `no_std`, and borrows its buffer. This lends it one for as long as it lives.
pub(super) struct Connection {
    /// Never moved out of here, but by `release`. Declared first, so that it is dropped first.
    pub(super) client: Client,
    buffer: Buffer,
}

impl Connection {
    pub(super) fn new(port: AnyPort) -> Result<Self, Error> {
        let bytes = vec![0; buffer_len(u16::MAX)].into_boxed_slice();
        let mut buffer = Buffer(NonNull::from(Box::leak(bytes)));
        // SAFETY: this is the only reference. The client has it, and hands out none that outlives
        // a borrow of itself; and the client is dropped before the buffer is.
        let client = Client::connect(port, watch(), unsafe { buffer.0.as_mut() })?;
        Ok(Self { client, buffer })
    }

    pub(super) fn release(self) -> Result<(), Error> {
        let released = self.client.release();
        drop(self.buffer);
        Ok(released?)
    }
}

struct Buffer(NonNull<[u8]>);

// SAFETY: it owns its bytes, as the `Box` that it was made from did.
unsafe impl Send for Buffer {}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a `Box`, and the client that borrowed from it is gone.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// Starts from the time of day, which gives each run its own request tags.
fn watch() -> AnyWatch {
    let start = Instant::now();
    let offset = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Box::new(move || (offset + start.elapsed()).as_millis() as u32)
}
