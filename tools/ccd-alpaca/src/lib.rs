#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]
// These macros panic on a closed pipe.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod clients;
mod controls;
mod device;
mod discovery;
mod gallery;
mod guard;
mod http;
mod image;
mod members;
mod page;
mod protocol;
mod routes;
mod source;
mod state;

use ccd_host::{Parts, interrupt};
use clap::{ArgGroup, Parser};
use device::Device;
use routes::Routes;
use source::Source;
use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};
use std::process::ExitCode;
use std::sync::Arc;

const USUAL_PORT: u16 = 11111;

/// Serves a camera that speaks ccd-link to ASCOM Alpaca clients, as camera 0.
#[derive(Parser)]
#[command(name = "ccd-alpaca", version)]
#[command(group(ArgGroup::new("camera").required(true).args(["port", "simulate"])))]
struct Cli {
    /// The camera's serial port, such as /dev/ttyACM0 or COM3
    #[arg(long, value_name = "DEVICE")]
    port: Option<String>,
    /// Serve a simulated camera with this part number or ordering code
    #[arg(long, value_name = "SENSOR")]
    simulate: Option<String>,
    /// The rate of a camera on a UART
    #[arg(long, default_value_t = ccd_link::BAUD, conflicts_with = "simulate")]
    baud: u32,
    /// The sensor's ordering code, if the camera does not tell its colour filter
    #[arg(long, value_name = "CODE", conflicts_with = "simulate")]
    sensor: Option<String>,
    /// The IP address to serve, and perhaps a port. Anyone who can reach it can work the camera
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:11111", value_parser = address)]
    listen: SocketAddr,
    /// A name by which clients may call this machine, besides localhost and its IP addresses
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Do not answer clients that look for Alpaca servers
    #[arg(long)]
    no_discovery: bool,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    (text.parse())
        .or_else(|_| text.parse().map(|ip: IpAddr| (ip, USUAL_PORT).into()))
        .or(Err(
            "write it like 192.168.1.5, 0.0.0.0:11111 or [::1]:11111",
        ))
}

/// Runs the server, knowing `parts`, until it is told to stop. Call it once, from `main`: it reads
/// the arguments of this process, and handles its signals.
pub fn run(parts: Parts) -> ExitCode {
    return_freed_frames();
    let (outcome, status) = match start(Cli::parse(), parts) {
        Ok(device) => (device.attend().map_err(Into::into), ExitCode::FAILURE),
        Err(error) => (Err(error), ExitCode::from(2)),
    };
    outcome
        .inspect_err(|error| say(format!("error: {error}")))
        .map_or(status, |()| ExitCode::SUCCESS)
}

fn start(cli: Cli, parts: Parts) -> Result<Arc<Device>, Box<dyn Error>> {
    let source = match cli.port {
        Some(device) => Source::port(device, cli.baud, cli.sensor.as_deref(), parts)?,
        None => Source::simulation(&cli.simulate.unwrap_or_default(), &parts)?,
    };
    let listener = http::listen(cli.listen).map_err(|error| {
        let address = cli.listen;
        format!("cannot listen on {address}: {error}; choose another address or port with --listen")
    })?;
    let address = listener.local_addr()?;
    if !address.ip().is_loopback() {
        say(format!(
            "warning: Alpaca has no authentication, so anyone who can reach {address} can work the camera"
        ));
    }
    if !cli.no_discovery
        && let Err(error) = discovery::serve(address)
    {
        let port = discovery::PORT;
        say(format!(
            "warning: cannot answer discovery on UDP port {port}: {error}; give clients the address"
        ));
    }

    let device = Arc::new(Device::new(source));
    let stopped = device.clone();
    interrupt::instead(move || stopped.end());
    let routes = Routes::new(device.clone(), cli.allow_host);
    http::serve(listener, move |request| routes.answer(request))?;
    say(format!("Serving camera 0 at http://{address}"));
    Ok(device)
}

/// Left to itself, glibc keeps freed blocks of up to 32 MiB, and so holds a third copy of a frame.
fn return_freed_frames() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: this only sets the size from which blocks are mapped, and unmapped when freed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
    }
}

/// Tells the user. A camera's text must not steer the terminal.
fn say(words: impl Display) {
    let line = words.to_string().replace(char::is_control, " ");
    let _ = writeln!(io::stderr(), "{line}");
}
