//! The Alpaca server, with one more part.

mod xf_0320;

fn main() -> std::process::ExitCode {
    ccd_alpaca::run(ccd_host::Parts::built_in().with(xf_0320::PART))
}
