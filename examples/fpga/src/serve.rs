//! The camera link on a pseudo-terminal.

use crate::record::BUFFER_WORDS;
use crate::{Result, is_stopping};
use ccd_core::PowerPlan;
use ccd_core::board::{Afe, Capture, Rails};
use ccd_host::Part;
use ccd_link::{Camera, Ending, Nanovolts};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// The camera asks for bytes without a pause while it has nothing to do. After so many questions in
/// vain, each waits a little.
const EAGER_POLLS: u32 = 20_000;
const NAP: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 1_000_000,
};

/// Serves one host after another, until Ctrl-C.
pub(crate) fn run(
    mut board: (
        impl Rails<Error: Display>,
        impl Capture<Error: Display>,
        impl Afe<Error: Display>,
    ),
    power: &PowerPlan,
    count: Nanovolts,
    part: &Part,
    link: Option<&Path>,
) -> Result {
    let (port, hosts_end, name) = open_terminal()?;
    let _link = link.map(|link| Link::new(&name, link)).transpose()?;
    println!("{}", link.unwrap_or(&name).display());

    let (start, mut buffer) = (Instant::now(), vec![0; BUFFER_WORDS]);
    let millis = || start.elapsed().as_millis() as u32;
    let code = part.variant().map_or(String::new(), |_| part.name());
    let mut camera = Camera::new(port, millis, &mut buffer, count)
        .with_ordering_code(&code)
        .with_flow_control();
    loop {
        match camera.serve(&mut board, power) {
            Ending::Hardware(report) if is_stopping() => Err(report.to_string())?,
            _ if is_stopping() => return Ok(()),
            Ending::Hardware(report) => eprintln!("error: {report}"),
            _ => {}
        }
        // A host that was killed leaves its claim on the terminal behind.
        termios::ioctl_tiocnxcl(&hosts_end)?;
    }
}

/// Both ends of a new terminal, and the name of the host's. While that end is kept open here, hosts
/// can come and go.
fn open_terminal() -> io::Result<(Port, OwnedFd, PathBuf)> {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY;
    let master = pty::openpt(flags)?;
    pty::unlockpt(&master)?;
    let hosts_end = pty::ioctl_tiocgptpeer(&master, flags)?;
    let mut settings = termios::tcgetattr(&hosts_end)?;
    settings.make_raw();
    termios::tcsetattr(&hosts_end, OptionalActions::Now, &settings)?;
    rustix::io::ioctl_fionbio(&master, true)?;
    let name = pty::ptsname(&master, Vec::new())?;
    let port = Port {
        file: master.into(),
        vain_polls: 0,
    };
    Ok((port, hosts_end, name.to_string_lossy().as_ref().into()))
}

/// A symbolic link that lasts as long as the camera is served.
struct Link<'a>(&'a Path);

impl<'a> Link<'a> {
    fn new(terminal: &Path, path: &'a Path) -> Result<Self> {
        std::os::unix::fs::symlink(terminal, path)
            .map_err(|error| format!("cannot make the link {}: {error}", path.display()))?;
        Ok(Self(path))
    }
}

impl Drop for Link<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.0);
    }
}

/// The camera's end. It fails after Ctrl-C, which makes the camera power down.
struct Port {
    file: File,
    vain_polls: u32,
}

impl Port {
    fn is_ready(&self, flags: PollFlags, wait: Timespec) -> io::Result<bool> {
        if is_stopping() {
            return Err(ErrorKind::ConnectionAborted.into());
        }
        match poll(&mut [PollFd::new(&self.file, flags)], Some(&wait)) {
            Err(rustix::io::Errno::INTR) => Ok(false),
            ready => Ok(ready? > 0),
        }
    }
}

impl ErrorType for Port {
    type Error = io::Error;
}

impl ReadReady for Port {
    fn read_ready(&mut self) -> io::Result<bool> {
        self.vain_polls = self.vain_polls.saturating_add(1);
        let wait = match self.vain_polls {
            ..EAGER_POLLS => Timespec::default(),
            _ => NAP,
        };
        self.is_ready(PollFlags::IN, wait)
    }
}

impl Read for Port {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while !self.is_ready(PollFlags::IN, NAP)? {}
        self.vain_polls = 0;
        io::Read::read(&mut self.file, bytes)
    }
}

impl WriteReady for Port {
    fn write_ready(&mut self) -> io::Result<bool> {
        self.is_ready(PollFlags::OUT, NAP)
    }
}

impl Write for Port {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.vain_polls = 0;
        loop {
            match io::Write::write(&mut self.file, bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.write_ready()?,
                written => return written,
            };
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
