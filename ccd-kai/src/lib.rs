//! Kodak/onsemi KAI-2020, KAI-08051 and KAI-16050 interline CCDs.
#![no_std]
