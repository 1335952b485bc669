//! A camera at its rated speed, for a Linux board with SPI and USB 3.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    let outcome = fpga_camera::run();
    #[cfg(not(target_os = "linux"))]
    let outcome: Result<(), _> = Err("this program needs Linux");
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
