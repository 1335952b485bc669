//! Commands over SPI, sent again until both they and their answers arrive whole.

use crate::Error;
use crate::protocol::{CONVERTERS, Limits, Opcode, Record, Status, VERSION, outcome};
use embedded_hal::spi::{Operation, SpiDevice};
use heapless::Vec;

/// The most records in a command. That keeps it well within a transfer of Linux's spidev.
pub(crate) const BATCH: usize = 64;

const ATTEMPTS: u32 = 4;
const CRC_LEN: usize = 4;

/// A head, the records, their CRC, and a byte in which the command takes effect.
type Frame = Vec<u8, { 4 + BATCH * size_of::<Record>() + CRC_LEN + 1 }>;

#[derive(Debug)]
pub(crate) struct Port<SPI> {
    pub(crate) spi: SPI,
    /// The latest answer. Its version is 0 until there has been one.
    pub(crate) status: Status,
    /// How many commands have been sent again.
    pub(crate) retries: u32,
}

impl<SPI: SpiDevice> Port<SPI> {
    /// How many converters the gateware has. Until it has answered, as many as any may.
    pub(crate) fn converters(&self) -> usize {
        match self.status.version {
            VERSION => self.status.converters.into(),
            _ => CONVERTERS,
        }
    }

    /// The limits of its guard, likewise.
    pub(crate) fn limits(&self) -> Limits {
        match self.status.version {
            VERSION => self.status.limits,
            _ => Limits::WIDEST,
        }
    }

    pub(crate) fn poll<U>(&mut self) -> Result<(), Error<SPI::Error, U>> {
        self.command(Opcode::Status, 0, &[])
    }

    /// Sends up to [`BATCH`] `records`, but nothing to gateware whose version is not known.
    pub(crate) fn command<U>(
        &mut self,
        opcode: Opcode,
        number: u16,
        records: &[Record],
    ) -> Result<(), Error<SPI::Error, U>> {
        if self.status.version != VERSION && opcode != Opcode::Status {
            self.poll()?;
        }
        let frame = frame(opcode, number, records);
        let (mut reply, mut may_have_acted) = ([0; Status::LEN + CRC_LEN], false);
        for attempt in 0..ATTEMPTS {
            self.retries = self.retries.saturating_add((attempt > 0).into());
            let operations = &mut [Operation::Write(&frame), Operation::Read(&mut reply)];
            self.spi.transaction(operations).map_err(Error::Spi)?;
            let Some(status) = checked(&reply) else {
                may_have_acted = true;
                continue;
            };
            if status.version != VERSION {
                break;
            }
            self.status = status;
            match status.outcome {
                outcome::DONE => return Ok(()),
                outcome::DAMAGED => {}
                _ if may_have_acted && has_acted(opcode, number, records, &status) => return Ok(()),
                outcome => {
                    let opcode = opcode as u8;
                    return Err(Error::Rejected { opcode, outcome });
                }
            }
        }
        // Another version's status may be of another length. A dead line reads as all 0 or all 1.
        Err(match reply[0] {
            0 | VERSION | u8::MAX => Error::NoAnswer,
            found => Error::Version {
                found,
                needed: VERSION,
            },
        })
    }
}

fn frame(opcode: Opcode, number: u16, records: &[Record]) -> Frame {
    let [low, high] = number.to_le_bytes();
    let mut frame = Frame::from_array([opcode as u8, records.len() as u8, low, high]);
    frame.extend(records.iter().take(BATCH).flatten().copied());
    frame.extend(crc32fast::hash(&frame).to_le_bytes());
    frame.extend([0]);
    frame
}

fn checked(reply: &[u8]) -> Option<Status> {
    let (status, crc) = reply.split_first_chunk()?;
    (crc32fast::hash(status).to_le_bytes() == crc).then(|| Status::parse(status))
}

/// Whether a command was refused only because an earlier copy of it has been carried out.
fn has_acted(opcode: Opcode, number: u16, records: &[Record], status: &Status) -> bool {
    let end = number.wrapping_add(records.len() as u16);
    match opcode {
        Opcode::Load => status.steps == end,
        Opcode::Queue => status.entries == end,
        Opcode::Start => status.run == number,
        Opcode::Status | Opcode::Signal | Opcode::Park | Opcode::Limit => false,
    }
}
