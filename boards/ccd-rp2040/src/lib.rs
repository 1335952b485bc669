//! CCD clock and capture engine on the RP2040's PIO and DMA.
#![no_std]
