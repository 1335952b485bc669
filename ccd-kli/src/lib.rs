//! Kodak/onsemi KLI-4104 quad-linear CCD.
#![no_std]
