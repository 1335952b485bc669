//! The FT601 through `nusb`, with none of FTDI's software.
//!
//! FTDI does not publish these requests. They are the ones that open programs send.

use crate::Result;
use ccd_fpga::stream::Blocks;
use nusb::transfer::{Buffer, Bulk, ControlIn, ControlOut, ControlType, In, Out};
use nusb::transfer::{Recipient, TransferError};
use nusb::{Endpoint, Interface, MaybeFuture, Speed};
use std::time::Duration;

/// The size of a transfer, and how many are queued: 8 MiB, or 29 ms of the fastest stream. Linux
/// allows a program 16 MiB.
pub(crate) const TRANSFER: usize = 32 * 1024;
pub(crate) const TRANSFERS: usize = 256;

const IDENTITY: (u16, u16) = (0x0403, 0x601F);
const COMMANDS: u8 = 0x01;
const DATA: u8 = 0x82;
const CONFIGURATION: u8 = 0xCF;
const CONFIGURATION_BYTES: u16 = 152;
/// Where the configuration has the bus's clock, mode and channels, and the optional features.
const SETTINGS_AT: usize = 137;
/// 100 MHz, 245 mode, one channel each way, and *cancel session on underrun* disabled.
const SETTINGS: [u8; 5] = [0, 0, 2, 2, 0];
const PATIENCE: Duration = Duration::from_secs(1);
/// The longest that the driver is kept from looking after the gateware.
const POLL: Duration = Duration::from_millis(1);

pub(crate) struct Ft601 {
    endpoint: Endpoint<Bulk, In>,
    /// The transfer that is being read, and how much of it has been.
    current: Buffer,
    consumed: usize,
    _commands: Interface,
}

impl Ft601 {
    /// Opens the only FT601, and starts its stream.
    pub(crate) fn open(may_configure: bool) -> Result<Self> {
        let devices = nusb::list_devices().wait()?;
        let found = devices.filter(|it| (it.vendor_id(), it.product_id()) == IDENTITY);
        let found: Vec<_> = found.collect();
        let [info] = &found[..] else {
            Err(format!(
                "{} FT601s are plugged in; it must be one",
                found.len()
            ))?
        };
        if info.speed().is_some_and(|speed| speed < Speed::Super) {
            Err("the FT601 is too slow on USB 2; use a USB 3 port and cable")?;
        }
        let device = (info.open().wait())
            .map_err(|error| format!("cannot open the FT601: {error}; check your access to it"))?;
        let commands = device.claim_interface(0).wait()?;
        let mut endpoint = device.claim_interface(1).wait()?.endpoint(DATA)?;
        check_configuration(&commands, may_configure)?;

        let mut session = commands.endpoint::<Bulk, Out>(COMMANDS)?;
        (session.transfer_blocking(stream_command().into(), PATIENCE)).status?;
        for _ in 1..TRANSFERS {
            endpoint.submit(endpoint.allocate(TRANSFER));
        }
        Ok(Self {
            current: endpoint.allocate(TRANSFER),
            consumed: 0,
            endpoint,
            _commands: commands,
        })
    }
}

impl Blocks for Ft601 {
    type Error = TransferError;

    fn fill(&mut self) -> std::result::Result<&[u8], TransferError> {
        if self.consumed == self.current.len()
            && let Some(next) = self.endpoint.wait_next_complete(POLL)
        {
            let used = std::mem::replace(&mut self.current, next.buffer);
            self.endpoint.submit(used);
            self.consumed = 0;
            next.status.inspect_err(|_| self.current.clear())?;
        }
        Ok(&self.current[self.consumed..])
    }

    fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }
}

/// Has the chip send whatever it is given, and not wait for a request before each transfer.
fn stream_command() -> [u8; 20] {
    const STREAM: u8 = 2;
    const SESSION_BYTES: u32 = 1 << 30;
    let mut command = [0; 20];
    (command[4], command[5]) = (DATA, STREAM);
    command[8..12].copy_from_slice(&SESSION_BYTES.to_le_bytes());
    command
}

fn check_configuration(chip: &Interface, may_configure: bool) -> Result {
    let (control_type, recipient) = (ControlType::Vendor, Recipient::Device);
    let read = ControlIn {
        control_type,
        recipient,
        request: CONFIGURATION,
        value: 1,
        index: 0,
        length: CONFIGURATION_BYTES,
    };
    let mut stored = chip.control_in(read, PATIENCE).wait()?;
    if stored.len() != CONFIGURATION_BYTES.into() {
        Err(format!(
            "the FT601's configuration has {} bytes",
            stored.len()
        ))?;
    }
    let settings = &mut stored[SETTINGS_AT..][..SETTINGS.len()];
    if *settings == SETTINGS {
        return Ok(());
    } else if !may_configure {
        Err("the FT601 is not set up for this camera; run once with --configure-ft601")?;
    }
    settings.copy_from_slice(&SETTINGS);
    let write = ControlOut {
        control_type,
        recipient,
        request: CONFIGURATION,
        value: 0,
        index: 0,
        data: &stored,
    };
    chip.control_out(write, PATIENCE).wait()?;
    Err("the FT601 has its new settings; plug it in again, and repeat the command")?
}
