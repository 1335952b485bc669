//! The same camera with overlapped frames, for the size that they add.
#![no_std]
#![no_main]

use bench_m0::{WINDOW, camera, run};

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(|buffer| camera(&const { WINDOW.with_overlap() }, buffer))
}
