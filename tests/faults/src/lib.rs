//! Boards of plain parts against the simulator, with and without faults.

#![cfg(test)]

mod boards;
mod inject;
mod life;
mod matrix;
mod parts;
mod pictures;
mod plain;
mod rig;
