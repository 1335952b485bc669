//! The way to the server. A thread does the writing, so that a server that has stopped reading
//! cannot keep the driver from powering the sensor down.

use std::io::{self, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// What a message is given at least, once the driver is ending.
const GRACE: Duration = Duration::from_secs(1);

static IS_ENDING: AtomicBool = AtomicBool::new(false);
static HAS_GIVEN_UP: AtomicBool = AtomicBool::new(false);

/// Takes each message with a sender, which it drops when the message is written.
static WRITER: LazyLock<Sender<(String, Sender<()>)>> = LazyLock::new(|| {
    let (writer, messages) = mpsc::channel::<(String, Sender<()>)>();
    thread::spawn(move || {
        let mut out = io::stdout();
        for (xml, _writing) in messages {
            // A server that has gone also ends the input, and with that the driver.
            let _ = out.write_all(xml.as_bytes()).and_then(|()| out.flush());
        }
    });
    writer
});

/// Returns when the server has taken `xml`, or has been given up.
pub(super) fn send(xml: String) {
    if HAS_GIVEN_UP.load(Ordering::Relaxed) {
        return;
    }
    let (writing, written) = mpsc::channel();
    let _ = WRITER.send((xml, writing));
    let mut is_last_wait = false;
    while written.recv_timeout(GRACE) == Err(RecvTimeoutError::Timeout) {
        if is_last_wait {
            return HAS_GIVEN_UP.store(true, Ordering::Relaxed);
        }
        is_last_wait = IS_ENDING.load(Ordering::Relaxed);
    }
}

/// From now on, a server that does not read is given up.
pub(super) fn lose_patience() {
    IS_ENDING.store(true, Ordering::Relaxed);
}
