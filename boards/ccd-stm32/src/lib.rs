//! CCD clock and capture engine for an STM32F4 with an AD9979.
#![no_std]
