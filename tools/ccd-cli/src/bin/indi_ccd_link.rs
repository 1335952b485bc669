//! The INDI driver for cameras that speak `ccd-link`.

fn main() -> std::process::ExitCode {
    ccd_cli::indi_ccd_link()
}
