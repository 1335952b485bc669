//! The Alpaca server, with the parts that come with the crates.

fn main() -> std::process::ExitCode {
    ccd_alpaca::run(ccd_host::Parts::built_in())
}
