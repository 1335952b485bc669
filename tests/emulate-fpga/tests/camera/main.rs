//! The real driver, the real gateware and the virtual sensor, joined only at their pins.

mod abort;
mod frame;
mod kit;
mod modes;
mod rates;
mod stalls;
mod waits;
