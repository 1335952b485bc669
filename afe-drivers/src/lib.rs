//! AD9826 and AD9979 CCD front ends, and the DAC8568 for bias rails.
#![no_std]
