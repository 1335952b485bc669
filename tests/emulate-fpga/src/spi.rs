//! The controller's SPI, a bit at a time, in mode 0.

use crate::board::Board;
use crate::converters::CLOCK_TO_OUTPUT;
use crate::{PICOS_PER_SECOND, Setup};
use embedded_hal::spi::Operation;

pub(crate) struct Spi {
    half_bit: u64,
    gap: u64,
    /// The bits sent to the gateware so far, and the numbers of those that will be wrong.
    bits: u64,
    wrong_mosi: Vec<u64>,
    wrong_miso: Vec<u64>,
    pub(crate) is_cut: bool,
}

impl Spi {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            half_bit: PICOS_PER_SECOND.div_ceil(2 * u64::from(setup.spi_rate.get())),
            gap: setup.spi_gap.as_picos(),
            bits: 0,
            wrong_mosi: Vec::new(),
            wrong_miso: Vec::new(),
            is_cut: false,
        }
    }

    pub(crate) fn flip_mosi(&mut self, after: u64) {
        self.wrong_mosi.push(self.bits + after);
    }

    pub(crate) fn flip_miso(&mut self, after: u64) {
        self.wrong_miso.push(self.bits + after);
    }
}

impl Board {
    /// A transaction with the gateware.
    pub(crate) fn command(&mut self, operations: &mut [Operation<'_, u8>]) {
        self.wait(self.spi.gap);
        self.gateware.pins.spi_cs_n = self.spi.is_cut;
        self.perform(operations, |board, byte| {
            (0..8).rev().fold(0, |reply, bit| {
                reply << 1 | u8::from(board.exchange_bit(byte >> bit & 1 == 1))
            })
        });
        self.wait(self.spi.half_bit);
        self.gateware.pins.spi_cs_n = true;
    }

    /// The bytes of a transaction with another chip, which take the same time and get no reply.
    pub(crate) fn gather(&mut self, operations: &mut [Operation<'_, u8>]) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.wait(self.spi.gap);
        self.perform(operations, |board, byte| {
            board.wait(16 * board.spi.half_bit);
            bytes.push(byte);
            0
        });
        bytes
    }

    fn perform(
        &mut self,
        operations: &mut [Operation<'_, u8>],
        mut exchange: impl FnMut(&mut Self, u8) -> u8,
    ) {
        for operation in operations {
            let (sent, replies): (Vec<u8>, &mut [u8]) = match operation {
                Operation::Read(replies) => (Vec::new(), replies),
                Operation::Write(sent) => (sent.to_vec(), &mut []),
                Operation::Transfer(replies, sent) => (sent.to_vec(), replies),
                Operation::TransferInPlace(both) => (both.to_vec(), both),
                Operation::DelayNs(nanos) => {
                    self.wait(u64::from(*nanos) * 1_000);
                    continue;
                }
            };
            for place in 0..sent.len().max(replies.len()) {
                let reply = exchange(self, sent.get(place).copied().unwrap_or(0));
                if let Some(slot) = replies.get_mut(place) {
                    *slot = reply;
                }
            }
        }
    }

    fn exchange_bit(&mut self, bit: bool) -> bool {
        let number = self.spi.bits;
        self.spi.bits += 1;
        self.gateware.pins.spi_mosi = bit != self.spi.wrong_mosi.contains(&number);
        // What the gateware does in the last moment does not get through its pad in time.
        let settled = self.spi.half_bit.saturating_sub(CLOCK_TO_OUTPUT);
        self.wait(settled);
        let reply = self.gateware.pins.spi_miso != self.spi.wrong_miso.contains(&number);
        self.wait(self.spi.half_bit - settled);
        self.gateware.pins.spi_sck = !self.spi.is_cut;
        self.wait(self.spi.half_bit);
        self.gateware.pins.spi_sck = false;
        reply || self.spi.is_cut
    }
}
