//! Runs the RP2040 firmware against the virtual sensor.
