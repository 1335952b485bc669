//! The USB host: bulk transfers that a program has queued, filled a packet at a time.

use crate::{PICOS_PER_SECOND, Setup};
use std::collections::VecDeque;
use std::fmt;

/// The bytes of a full packet at SuperSpeed.
pub(crate) const PACKET: usize = 1024;

/// The USB cable has been pulled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unplugged;

impl fmt::Display for Unplugged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the USB cable is unplugged")
    }
}

impl std::error::Error for Unplugged {}

pub(crate) struct Host {
    /// In bytes a second.
    pub(crate) rate: u32,
    pub(crate) stalled_until: u64,
    transfer: usize,
    transfers: usize,
    filling: Vec<u8>,
    /// Those that the program has yet to take, and so to queue again.
    complete: VecDeque<Vec<u8>>,
}

impl Host {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            rate: setup.host_rate,
            stalled_until: 0,
            transfer: setup.transfer,
            transfers: setup.transfers,
            filling: Vec::new(),
            complete: VecDeque::new(),
        }
    }

    /// If it asks for a packet `now`, how long that takes. A short one takes as long as any.
    pub(crate) fn packet_time(&self, now: u64) -> Option<u64> {
        let asks = now >= self.stalled_until && self.complete.len() < self.transfers;
        let time = (PACKET as u64 * PICOS_PER_SECOND).checked_div(self.rate.into());
        time.filter(|_| asks)
    }

    /// A transfer completes when it is full or on a short packet, and on nothing else.
    pub(crate) fn accept(&mut self, packet: &[u8]) {
        self.filling.extend_from_slice(packet);
        if packet.len() < PACKET || self.filling.len() >= self.transfer {
            self.complete.push_back(std::mem::take(&mut self.filling));
        }
    }

    pub(crate) fn has_transfer(&self) -> bool {
        !self.complete.is_empty()
    }

    pub(crate) fn take_transfer(&mut self) -> Option<Vec<u8>> {
        self.complete.pop_front()
    }

    /// The transfer that was being filled fails.
    pub(crate) fn lose_device(&mut self) {
        self.filling.clear();
    }
}
