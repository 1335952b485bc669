//! Safe power sequencing, clock programs and line readout for CCD image sensors.
#![no_std]
