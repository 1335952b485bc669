//! Runs the STM32 firmware against the virtual sensor.
