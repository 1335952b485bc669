//! A full-speed USB host that enumerates a serial device and polls its bulk endpoints.
//!
//! It works a transaction at a time, and counts time in bits on the wire. It panics when the device
//! breaks the protocol: a wrong data toggle, a stall, or an answer that comes too late.

mod control;
mod host;
mod wire;

pub use control::Identity;
pub use host::Host;

/// The rate on the wire, in which the host counts its time.
pub const BITS_PER_SECOND: u64 = 12_000_000;

/// A device's address, and one of its endpoints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pipe {
    /// The address.
    pub address: u8,
    /// The endpoint's number, without its direction.
    pub endpoint: usize,
}

/// A data packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// Whether it is DATA1.
    pub toggle: bool,
    /// Its payload.
    pub bytes: Vec<u8>,
}

/// Why a transaction moved no data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The endpoint is not ready.
    Nak,
    /// It is halted.
    Stall,
    /// Nothing answered.
    Silence,
}

/// A device controller, as the wire sees it.
pub trait Device {
    /// Whether its pull-up is on.
    fn is_attached(&self) -> bool;

    /// The host resets the bus.
    fn reset(&mut self);

    /// A frame starts.
    fn start_frame(&mut self);

    /// The bus has been idle for 3 ms.
    fn suspend(&mut self);

    /// A SETUP transaction ends.
    fn setup(&mut self, address: u8, request: [u8; 8]) -> Result<(), Refusal>;

    /// An OUT transaction ends.
    fn receive(&mut self, pipe: Pipe, packet: &Packet) -> Result<(), Refusal>;

    /// An IN token has come.
    fn offer(&mut self, pipe: Pipe) -> Result<Packet, Refusal>;

    /// The host has acknowledged the packet last offered on `endpoint`.
    fn acknowledge(&mut self, endpoint: usize);
}
