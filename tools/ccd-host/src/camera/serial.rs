//! A serial port as the camera link wants it.

use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use serialport::{SerialPort, SerialPortBuilder};
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::time::Duration;

const WRITE_LIMIT: Duration = Duration::from_secs(3);
/// How long a host waits for a byte before it looks at the time again.
const POLL: Duration = Duration::from_millis(10);

/// Windows leaves DTR low unless told, and a USB bridge such as a Debug Probe then passes nothing.
fn builder(device: &str, baud: u32) -> SerialPortBuilder {
    serialport::new(device, baud).dtr_on_open(true)
}

pub(crate) struct Serial {
    port: BufReader<Box<dyn SerialPort>>,
    /// How long `read_ready` waits for a byte.
    wait: Duration,
}

impl Serial {
    /// Opens a host's end. The error names the cause and the mend.
    pub(crate) fn open(device: &str, baud: u32) -> Result<Self, String> {
        let port = builder(device, baud).open().map_err(|error| {
            format!("cannot open {device} as a serial port: {error}; check its name, your access to it, and that no other program has it")
        })?;
        Ok(Self::new(port, POLL))
    }

    pub(crate) fn new(port: Box<dyn SerialPort>, wait: Duration) -> Self {
        Self {
            port: BufReader::new(port),
            wait,
        }
    }

    fn set_timeout(&mut self, limit: Duration) -> io::Result<()> {
        let port = self.port.get_mut();
        if port.timeout() != limit {
            port.set_timeout(limit)?;
        }
        Ok(())
    }
}

impl ErrorType for Serial {
    type Error = io::Error;
}

impl ReadReady for Serial {
    fn read_ready(&mut self) -> io::Result<bool> {
        self.set_timeout(self.wait)?;
        match self.port.fill_buf() {
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {
                Ok(false)
            }
            other => other.map(|_| true),
        }
    }
}

impl Read for Serial {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        io::Read::read(&mut self.port, bytes)
    }
}

/// The port cannot be asked, so a write has a time limit instead.
impl WriteReady for Serial {
    fn write_ready(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

impl Write for Serial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.set_timeout(WRITE_LIMIT)?;
        self.port.get_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.port.get_mut().flush()
    }
}

#[cfg(test)]
mod tests {
    /// A pseudo-terminal has no DTR to look at, so this looks at what the driver is asked for.
    #[test]
    fn dtr_is_raised_on_every_system() {
        let asked = super::builder("COM3", 9_600);
        assert_eq!(asked, asked.clone().dtr_on_open(true));
        assert_ne!(asked, serialport::new("COM3", 9_600));
    }
}
