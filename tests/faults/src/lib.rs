//! Boards of plain parts against the simulator, with and without faults.

#![cfg(test)]

mod boards;
mod cases;
mod fronts;
mod inject;
mod life;
mod manual;
mod matrix;
mod pairs;
mod parts;
mod pictures;
mod plain;
mod rig;
