use crate::Nucleo;
use ccd_core::Time;
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write, WriteReady};

const SLICE: Time = Time::from_millis(1);

/// The host's end of a [`Nucleo`]'s serial port, and its clock.
#[derive(Clone, Copy)]
pub struct HostPort<'a>(pub(crate) &'a Nucleo);

impl ccd_link::Watch for HostPort<'_> {
    fn millis(&mut self) -> u32 {
        (self.0.now().as_nanos() / 1_000_000) as u32
    }
}

impl ErrorType for HostPort<'_> {
    type Error = ErrorKind;
}

impl ReadReady for HostPort<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        let has_bytes = || self.0.chip(|chip| !chip.usart.to_host.is_empty());
        if !has_bytes() {
            self.0.run_for(SLICE);
        }
        if self.0.is_reset() {
            Err(ErrorKind::ConnectionReset)
        } else {
            Ok(has_bytes())
        }
    }
}

impl Read for HostPort<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        while !self.read_ready()? {}
        self.0
            .chip(|chip| std::io::Read::read(&mut chip.usart.to_host, bytes))
            .or(Err(ErrorKind::Other))
    }
}

impl WriteReady for HostPort<'_> {
    fn write_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(true)
    }
}

impl Write for HostPort<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.0.chip(|chip| chip.usart.from_host.extend(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
