//! A USB device that may be unplugged and come back.

use crate::Result;
use ccd_fpga::stream::Blocks;

/// Blocks from a device that is opened again after it has failed. A replugged device is a new one
/// to Linux, so the old handle would fail for ever.
pub(crate) struct Reopening<B, F> {
    device: Option<B>,
    has_failed: bool,
    open: F,
}

impl<B, F: FnMut() -> Result<B>> Reopening<B, F> {
    pub(crate) fn new(device: B, open: F) -> Self {
        Self {
            device: Some(device),
            has_failed: false,
            open,
        }
    }
}

impl<B: Blocks, F: FnMut() -> Result<B>> Blocks for Reopening<B, F> {
    type Error = String;

    fn fill(&mut self) -> std::result::Result<&[u8], String> {
        // The old handle is dropped first, since it may still have a claim on the device.
        let sound = self.device.take().filter(|_| !self.has_failed);
        let device = sound.map_or_else(&mut self.open, Ok);
        let device = self.device.insert(device.map_err(|it| it.to_string())?);
        let bytes = device.fill().map_err(|error| format!("{error:?}"));
        self.has_failed = bytes.is_err();
        bytes
    }

    fn consume(&mut self, bytes: usize) {
        if let Some(device) = &mut self.device {
            device.consume(bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It is unplugged once its bytes are gone.
    struct Device(&'static [u8]);

    impl Blocks for Device {
        type Error = ();

        fn fill(&mut self) -> std::result::Result<&[u8], ()> {
            Some(self.0).filter(|it| !it.is_empty()).ok_or(())
        }

        fn consume(&mut self, bytes: usize) {
            self.0 = &self.0[bytes..];
        }
    }

    #[test]
    fn a_failure_is_reported_and_the_device_is_then_looked_for_until_it_is_back() {
        let mut found = [Err("absent".into()), Ok(Device(&[3, 4]))].into_iter();
        let mut usb = Reopening::new(Device(&[1, 2]), || found.next().unwrap());
        let bytes = [(); 6].map(|()| {
            let byte = usb.fill()?[0];
            usb.consume(1);
            Ok(byte)
        });
        let failed = |text: &str| Err(text.to_owned());
        assert_eq!(
            bytes,
            [Ok(1), Ok(2), failed("()"), failed("absent"), Ok(3), Ok(4)]
        );
    }
}
