//! Kodak/onsemi KAF-16801 full-frame CCD.
#![no_std]
