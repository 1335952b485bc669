//! A small camera protocol over embedded-io.
#![no_std]
