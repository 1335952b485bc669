//! A serial port that may vanish and come back, as a USB camera's does when it is reset.

use super::serial::Serial;
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use std::io::{self, ErrorKind};
use std::thread;
use std::time::{Duration, Instant};

/// Time for a reset and a new enumeration, and well within what the link waits for a reply.
const LONGEST_ABSENCE: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(50);

/// While the device is away, what is written is lost and nothing comes. The link takes that for a
/// camera that is starting, as it would on a UART.
pub(super) struct Returning {
    device: String,
    baud: u32,
    /// Or else when it failed, and how. It is closed then, so that the device gets its name again.
    serial: Result<Serial, (Instant, ErrorKind)>,
}

impl Returning {
    pub(super) fn open(device: &str, baud: u32) -> Result<Self, String> {
        Ok(Self {
            serial: Ok(Serial::open(device, baud)?),
            device: device.to_owned(),
            baud,
        })
    }

    /// What `action` gives, or `absent` if the device is away or turns out to be.
    fn attempt<T>(
        &mut self,
        absent: T,
        action: impl FnOnce(&mut Serial) -> io::Result<T>,
    ) -> io::Result<T> {
        // A pseudo-terminal's name goes to whichever program asks for one next.
        let may_return =
            !self.device.starts_with("/dev/pts/") && !self.device.starts_with("/dev/ttys");
        match self.serial.as_mut().map(action) {
            Ok(Err(error)) if may_return && error.kind() != ErrorKind::TimedOut => {
                self.serial = Err((Instant::now(), error.kind()));
                Ok(absent)
            }
            Ok(outcome) => outcome,
            Err(_) => Ok(absent),
        }
    }
}

impl ErrorType for Returning {
    type Error = io::Error;
}

impl ReadReady for Returning {
    fn read_ready(&mut self) -> io::Result<bool> {
        if let Err((since, cause)) = self.serial {
            thread::sleep(RETRY);
            self.serial = Serial::open(&self.device, self.baud).or(Err((since, cause)));
            if self.serial.is_err() && since.elapsed() > LONGEST_ABSENCE {
                return Err(cause.into());
            }
        }
        self.attempt(false, Serial::read_ready)
    }
}

impl Read for Returning {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let Some(first) = bytes.first_mut() else {
            return Ok(0);
        };
        // A byte was promised. A zero only ends whatever packet was on its way.
        *first = 0;
        self.attempt(1, |serial| match serial.read(bytes)? {
            0 => Err(ErrorKind::BrokenPipe.into()),
            count => Ok(count),
        })
    }
}

impl WriteReady for Returning {
    fn write_ready(&mut self) -> io::Result<bool> {
        self.attempt(true, Serial::write_ready)
    }
}

impl Write for Returning {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(bytes.len(), |serial| serial.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt((), Serial::flush)
    }
}
