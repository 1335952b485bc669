//! What a test can do to the board from outside.

use ccd_core::Time;

/// Something that happens to the board from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The trigger pin goes high or low.
    Trigger(bool),
    /// The host asks for no packet for so long.
    Stall(Time),
    /// The host takes so many bytes a second from now on.
    HostRate(u32),
    /// The FT601's next buffer never reaches the host.
    LoseBlock,
    /// It reaches the host twice.
    RepeatBlock,
    /// It reaches the host with one bit wrong, in its middle.
    FlipUsbBit,
    /// TXE_N rises for so many clocks, in the middle of the next buffer.
    RefuseWords(u32),
    /// USB is suspended for so long, and the FT601's clock stops.
    StopUsbClock(Time),
    /// The cable is pulled. The FT601's clock stops, and what was on its way is lost.
    Unplug,
    /// The cable is back.
    Plug,
    /// The data and PBLK of one converter take another time to reach the FPGA. A period more than
    /// the others puts it out of step.
    DataDelay {
        /// Its number, from 0.
        converter: usize,
        /// At most eight periods.
        delay: Time,
    },
    /// H1 no longer reaches the FPGA.
    CutH1,
    /// The gateware gets a wrong SPI bit, after so many right ones.
    FlipMosi(u64),
    /// The controller does.
    FlipMiso(u64),
    /// SPI no longer reaches the gateware, and the controller reads ones.
    CutSpi,
    /// It does again.
    MendSpi,
}
