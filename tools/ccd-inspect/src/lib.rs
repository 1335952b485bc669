//! Datasheet uniformity and defect tests for CCD frames.
#![no_std]
