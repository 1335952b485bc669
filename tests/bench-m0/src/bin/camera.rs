//! A camera, for its size. It has the code for every setting but overlap.
#![no_std]
#![no_main]

use bench_m0::{WINDOW, camera, run};

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(|buffer| camera(&WINDOW, buffer))
}
