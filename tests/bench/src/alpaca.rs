//! `ccd-alpaca` with a simulated KAI-16050: its answers, its downloads and its memory.

use crate::host::TRIES;
use crate::{Figure, Result};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

const FRAME_BYTES: usize = 2 * 4_896 * 3_264;
const IMAGE_BYTES: &str = "application/imagebytes";
const JSON: &str = "application/json";
/// As often as N.I.N.A. asks whether an image is ready.
const POLL: Duration = Duration::from_millis(10);

struct Server {
    process: Child,
    address: SocketAddr,
}

impl Server {
    fn start(program: &Path) -> Result<Self> {
        let mut process = Command::new(program)
            .args([
                "--simulate=kai-16050",
                "--listen=127.0.0.1:0",
                "--no-discovery",
            ])
            .stderr(Stdio::piped())
            .spawn()?;
        let mut said = String::new();
        BufReader::new(process.stderr.take().ok_or("no pipe")?).read_line(&mut said)?;
        let (_, address) = said.trim().split_once("http://").ok_or(said.clone())?;
        let address = address.parse()?;
        Ok(Self { process, address })
    }

    /// A GET, or a PUT if there is a form. In HTTP/1.0 the reply ends with the connection.
    fn send(&self, member: &str, form: &str, accept: &str) -> io::Result<TcpStream> {
        let (method, length) = (if form.is_empty() { "GET" } else { "PUT" }, form.len());
        let request = format!(
            "{method} /api/v1/camera/0/{member} HTTP/1.0\r\nAccept: {accept}\r\n\
             Content-Length: {length}\r\n\r\n{form}"
        );
        let mut stream = TcpStream::connect(self.address)?;
        stream.write_all(request.as_bytes()).map(|()| stream)
    }

    /// The reply, and the seconds that it took.
    fn ask(&self, member: &str, form: &str) -> Result<(String, f64)> {
        let start = Instant::now();
        let reply = io::read_to_string(self.send(member, form, JSON)?)?;
        match reply.contains("\"ErrorNumber\":0,") {
            true => Ok((reply, start.elapsed().as_secs_f64())),
            false => Err(reply.into()),
        }
    }

    /// The seconds of the slowest read, until `is_over` says so of a reply to `ImageReady`.
    fn slowest_read(&self, is_over: impl Fn(&str) -> bool) -> Result<f64> {
        let mut slowest = 0.0;
        loop {
            let (reply, seconds) = self.ask("imageready", "")?;
            slowest = seconds.max(slowest);
            if is_over(&reply) {
                return Ok(slowest);
            }
            thread::sleep(POLL);
        }
    }

    /// Takes a frame, and gives the slowest read meanwhile.
    fn take(&self) -> Result<f64> {
        self.ask("startexposure", "Duration=0.1&Light=true")?;
        self.slowest_read(|reply| reply.contains("\"Value\":true"))
    }

    /// The bytes of the reply.
    fn download(&self, accept: &str) -> io::Result<usize> {
        match drain(self.send("imagearray", "", accept)?)? {
            length @ FRAME_BYTES.. => Ok(length),
            length => Err(io::Error::other(format!("an image had {length} bytes"))),
        }
    }

    fn peak_bytes(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let mut words = status
            .split_whitespace()
            .skip_while(|&word| word != "VmHWM:");
        Ok(1_024.0 * words.nth(1).ok_or("no peak of memory")?.parse::<f64>()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Reads to the end as quickly as a client can, and counts the bytes.
fn drain(mut stream: TcpStream) -> io::Result<usize> {
    let (mut buffer, mut total) = (vec![0; 1 << 20], 0);
    while let length @ 1.. = stream.read(&mut buffer)? {
        total += length;
    }
    Ok(total)
}

/// The seconds that `bytes` take through a loopback socket, with no work at either end.
fn through_bare_socket(bytes: &[u8]) -> Result<f64> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    thread::scope(|scope| {
        scope.spawn(|| listener.accept()?.0.write_all(bytes));
        let start = Instant::now();
        drain(TcpStream::connect(listener.local_addr()?)?)?;
        Ok(start.elapsed().as_secs_f64())
    })
}

pub(crate) fn server(program: &Path) -> Result<Vec<Figure>> {
    let server = Server::start(program)?;
    let (_, connecting) = server.ask("connected", "Connected=true")?;
    // A narrow frame shows what the server and the simulation need besides the pixels.
    server.ask("numx", "NumX=2")?;
    server.take()?;
    let without_frame = server.peak_bytes()?;
    server.ask("numx", "NumX=4896")?;

    let (mut ours, mut bare, mut slowest) = (f64::INFINITY, f64::INFINITY, 0.0);
    for _ in 0..TRIES {
        slowest = server.take()?.max(slowest);
        let start = Instant::now();
        let length = server.download(IMAGE_BYTES)?;
        ours = ours.min(start.elapsed().as_secs_f64());
        bare = bare.min(through_bare_socket(&vec![1; length])?);
    }
    let during_download = thread::scope(|scope| {
        let mut forms = [IMAGE_BYTES, JSON].into_iter().cycle().take(2 * TRIES);
        let server = &server;
        let downloads = scope.spawn(move || forms.try_for_each(|it| server.download(it).map(drop)));
        let slowest = server.slowest_read(|_| downloads.is_finished());
        downloads.join().or(Err("a download panicked"))??;
        slowest
    })?;
    // A client that has stopped reading holds on to one image while the next is taken.
    let stalled = server.send("imagearray", "", IMAGE_BYTES)?;
    stalled.peek(&mut [0])?;
    server.take()?;
    server.download(IMAGE_BYTES)?;
    let copies = (server.peak_bytes()? - without_frame) / FRAME_BYTES as f64;

    let millis = |name, seconds: f64| Figure::new(name, 1e3 * seconds, "ms");
    Ok(vec![
        millis("ccd-alpaca: connecting", connecting).at_most(5_000.0),
        millis("  slowest read while a frame is taken", slowest).at_most(100.0),
        millis("  slowest read during downloads", during_download).at_most(100.0),
        millis("  16 Mpx as ImageBytes", ours),
        Figure::new("  time, over that of a bare socket", ours / bare, "x").at_most(2.0),
        // The tenth is for buffers and threads.
        Figure::new("  peak memory, in frames", copies, "x").at_most(2.1),
    ])
}
