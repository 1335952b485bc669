//! Gateware that stays parked and only stores what it is sent, with the bytes that its page gives.

use ccd_fpga::stream::Blocks;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use std::cell::RefCell;
use std::convert::Infallible;

pub(crate) const STATUS: u8 = 1;
pub(crate) const LOAD: u8 = 2;
pub(crate) const PARK: u8 = 5;
pub(crate) const LIMIT: u8 = 7;

/// `bytes` and their CRC.
pub(crate) fn sealed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

/// That of an FPGA that has just been configured.
pub(crate) fn fresh_status() -> [u8; 40] {
    let mut status = [0; 40];
    status[..4].copy_from_slice(&[1, 7, 0, 1]);
    status[18..24].copy_from_slice(&[400, 600, u16::MAX].map(u16::to_le_bytes).concat());
    status
}

pub(crate) struct Gateware {
    pub(crate) status: [u8; 40],
    pub(crate) opcodes: Vec<u8>,
    pub(crate) steps: Vec<[u8; 12]>,
    pub(crate) limits: Vec<u8>,
    /// Which commands, counted from 0, arrive damaged, and which have their answer damaged.
    pub(crate) bad_commands: Vec<usize>,
    pub(crate) bad_answers: Vec<usize>,
}

impl Gateware {
    pub(crate) fn new() -> RefCell<Self> {
        RefCell::new(Self {
            status: fresh_status(),
            opcodes: Vec::new(),
            steps: Vec::new(),
            limits: Vec::new(),
            bad_commands: Vec::new(),
            bad_answers: Vec::new(),
        })
    }

    /// Gives the outcome.
    fn obey(&mut self, command: &[u8]) -> u8 {
        let (head, (records, _)) = (&command[..4], command[4..command.len() - 5].as_chunks());
        assert_eq!(
            command[..command.len() - 1],
            sealed(&command[..command.len() - 5])
        );
        assert_eq!(records.len(), head[1].into());
        match (head[0], usize::from(u16::from_le_bytes([head[2], head[3]]))) {
            _ if self.bad_commands.contains(&self.opcodes.len()) => return 1,
            (LOAD, 0) if records.is_empty() => self.steps.clear(),
            (LOAD, address) if address == self.steps.len() => self.steps.extend(records),
            (LOAD, _) => return 4,
            (LIMIT, _) => self.limits = records[0][..6].to_vec(),
            _ => {}
        }
        0
    }
}

pub(crate) struct Spi<'a>(pub(crate) &'a RefCell<Gateware>);

impl ErrorType for Spi<'_> {
    type Error = Infallible;
}

impl SpiDevice for Spi<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let [Operation::Write(command), Operation::Read(answer)] = operations else {
            panic!("not a command");
        };
        let gateware = &mut *self.0.borrow_mut();
        gateware.status[2] = gateware.obey(command);
        gateware.status[8..10].copy_from_slice(&(gateware.steps.len() as u16).to_le_bytes());
        answer.copy_from_slice(&sealed(&gateware.status));
        answer[8] ^= u8::from(gateware.bad_answers.contains(&gateware.opcodes.len()));
        gateware.opcodes.push(command[0]);
        Ok(())
    }
}

/// USB that brings nothing.
pub(crate) struct Silent;

impl Blocks for Silent {
    type Error = Infallible;

    fn fill(&mut self) -> Result<&[u8], Infallible> {
        Ok(&[])
    }

    fn consume(&mut self, _: usize) {}
}
