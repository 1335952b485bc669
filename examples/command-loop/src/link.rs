//! The camera's accessories, and a cable between two threads.

use std::collections::VecDeque;
use std::io;
use std::ops::RangeInclusive;
use std::sync::mpsc::{Receiver, Sender, channel};

use ccd_link::{Accessories, Cooler, Millicelsius, Refusal};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};

/// The firmware's own request: turns the filter wheel to a slot, and replies with the one it left.
pub const TURN_WHEEL: u16 = 1;
pub const AMBIENT: Millicelsius = Millicelsius::new(20_000);

/// A filter wheel, and a stand-in for a cooler that reaches its set point at once.
#[derive(Default)]
pub struct Housing {
    set_point: Option<Millicelsius>,
    slot: u8,
}

impl Accessories for Housing {
    fn temperature(&mut self) -> Option<Millicelsius> {
        Some(self.set_point.unwrap_or(AMBIENT))
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        Some(Millicelsius::new(-20_000)..=AMBIENT)
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        self.set_point = set_point;
    }

    fn cooler(&mut self) -> Cooler {
        self.set_point
            .map_or(Cooler::OFF, |point| Cooler::new(Some(point), 60))
    }

    fn request(&mut self, number: u16, data: &[u8], reply: &mut [u8]) -> Result<usize, Refusal> {
        match (number, data) {
            (TURN_WHEEL, &[slot @ 0..5]) => reply[0] = std::mem::replace(&mut self.slot, slot),
            (TURN_WHEEL, _) => return Err(Refusal::Because("the wheel has slots 0 to 4")),
            _ => return Err(Refusal::Unknown),
        }
        Ok(1)
    }
}

/// One end of a cable. An end that has nothing to read waits until the other has had a turn, so the
/// camera's virtual time cannot run away from the host, however busy the PC is.
pub struct Plug {
    /// Bytes, with `None` at the end of each turn.
    to: Sender<Option<u8>>,
    from: Receiver<Option<u8>>,
    arrived: VecDeque<u8>,
}

pub fn cable() -> [Plug; 2] {
    let ((to_a, at_a), (to_b, at_b)) = (channel(), channel());
    [(to_b, at_a), (to_a, at_b)].map(|(to, from)| Plug {
        to,
        from,
        arrived: VecDeque::new(),
    })
}

impl ErrorType for Plug {
    type Error = io::Error;
}

impl ReadReady for Plug {
    fn read_ready(&mut self) -> io::Result<bool> {
        if self.arrived.is_empty() {
            let turn = self.to.send(None);
            self.arrived.extend(self.from.iter().map_while(|byte| byte));
            if self.arrived.is_empty() {
                turn.map_err(io::Error::other)?;
            }
        }
        Ok(!self.arrived.is_empty())
    }
}

impl Read for Plug {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while !self.read_ready()? {}
        io::Read::read(&mut self.arrived, bytes)
    }
}

impl WriteReady for Plug {
    fn write_ready(&mut self) -> io::Result<bool> {
        Ok(true)
    }
}

impl Write for Plug {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            self.to.send(Some(byte)).map_err(io::Error::other)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
