//! The `ccd` command.

fn main() -> std::process::ExitCode {
    ccd_cli::ccd()
}
