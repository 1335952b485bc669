//! The host side of `ccd capture --port`, against a camera that is as fast as it can be.

use crate::host::{Cost, TRIES, capture};
use crate::{Figure, Result};
use ccd_core::board::{
    Afe, AfeBase, Capture, Clocks, ClocksBase, Converter, Engine, LineClocks, Rails, RailsBase,
    StrobeRules,
};
use ccd_core::program::Burst;
use ccd_core::{Hertz, Levels, Millivolts, Rail, Time, Voltages};
use ccd_kaf::KAF_16801;
use ccd_link::{Camera, Ending, Nanovolts};
use serial::Serial;
use serialport::{SerialPort, TTYPort};
use std::convert::Infallible;
use std::io::{Read, Write};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

#[allow(dead_code, reason = "the camera's end is not opened by name")]
#[path = "../../../tools/ccd-host/src/camera/serial.rs"]
mod serial;

/// Ten times what an FT232H's FIFO carries at 8 MB/s.
const TARGET: f64 = 40.0;

const PATIENCE: Duration = Duration::from_secs(3);

/// A board that takes no time, and whose converter leaves the buffer as it is.
struct Idle;

type Done = std::result::Result<(), Infallible>;

impl RailsBase for Idle {
    type Error = Infallible;
}

impl Rails for Idle {
    fn set(&mut self, _: Rail, _: Millivolts) -> Done {
        Ok(())
    }

    fn settle(&mut self) -> Done {
        Ok(())
    }
}

impl ClocksBase for Idle {
    type Error = Infallible;

    fn engine(&self) -> Engine {
        Engine::new(Hertz::from_mhz(200), Levels::ALL)
            .exact(Time::ZERO)
            .keeps_reset()
    }

    fn park(&mut self, _: Levels) -> Done {
        Ok(())
    }
}

impl Clocks for Idle {
    fn run(&mut self, _: &Burst<'_>) -> Done {
        Ok(())
    }
}

impl Capture for Idle {
    fn capture(
        &mut self,
        _: &Burst<'_>,
        words: &mut [u16],
    ) -> std::result::Result<usize, Infallible> {
        Ok(words.len())
    }
}

impl AfeBase for Idle {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        Converter::strobed(StrobeRules::new(Time::from_nanos(80)), 1, 3, 16)
    }
}

impl Afe for Idle {
    fn start(&mut self, _: &LineClocks) -> Done {
        Ok(())
    }

    fn stop(&mut self) -> Done {
        Ok(())
    }
}

/// One capture of `rows` whole rows of a KAF-16801, over a pseudo-terminal.
fn through_port(ccd: &Path, folder: &Path, rows: u16) -> Result<Cost> {
    let (camera_end, host_end) = TTYPort::pair()?;
    let power = Voltages::nominal(&KAF_16801).check()?;
    let camera = thread::spawn(move || {
        let (port, start) = (
            Serial::new(Box::new(camera_end), Duration::ZERO),
            Instant::now(),
        );
        let mut buffer: Vec<u16> = (0..10_000u16)
            .map(|index| index.wrapping_mul(25_033))
            .collect();
        let millis = || start.elapsed().as_millis() as u32;
        let mut camera =
            Camera::new(port, millis, &mut buffer, Nanovolts::new(61_035)).with_flow_control();
        camera.serve(&mut (Idle, Idle, Idle), &power)
    });
    let (name, width) = (
        host_end.name().ok_or("the terminal has no name")?,
        KAF_16801.geometry().width(),
    );
    let cost = capture(
        ccd,
        folder,
        &format!("kaf-16801 --roi 0,0,{width},{rows} --port {name}"),
    )?;
    match camera.join() {
        Ok(Ending::Released) => Ok(cost),
        other => Err(format!("the camera ended with {other:?}").into()),
    }
}

/// The seconds that a frame's bytes take through a pseudo-terminal, with no work at either end.
fn through_bare_terminal() -> Result<f64> {
    let (mut camera_end, mut host_end) = TTYPort::pair()?;
    camera_end.set_timeout(PATIENCE)?;
    host_end.set_timeout(PATIENCE)?;
    let geometry = KAF_16801.geometry();
    let (mut line, rows) = (
        vec![0; 2 * usize::from(geometry.width())],
        geometry.height(),
    );
    let (sent, start) = (line.clone(), Instant::now());
    thread::scope(|scope| {
        scope.spawn(|| (0..rows).try_for_each(|_| camera_end.write_all(&sent)));
        (0..rows).try_for_each(|_| host_end.read_exact(&mut line))
    })?;
    Ok(start.elapsed().as_secs_f64())
}

pub(crate) fn host_side(ccd: &Path) -> Result<Vec<Figure>> {
    let (folder, geometry) = (tempfile::tempdir()?, KAF_16801.geometry());
    let (mut whole, mut tenth, mut bare) = (Cost::WORST, Cost::WORST, f64::INFINITY);
    for _ in 0..TRIES {
        whole = whole.best(through_port(ccd, folder.path(), geometry.height())?);
        bare = bare.min(through_bare_terminal()?);
        tenth = tenth.best(through_port(ccd, folder.path(), geometry.height() / 10)?);
    }
    let megapixels = f64::from(geometry.width()) * f64::from(geometry.height()) / 1e6;
    Ok(vec![
        Figure::new(
            "ccd capture --port, host side",
            megapixels / whole.seconds,
            "Mpx/s",
        )
        .at_least(TARGET),
        Figure::new("  the pseudo-terminal alone", megapixels / bare, "Mpx/s"),
        Figure::new(
            "  time, over that of the terminal alone",
            whole.seconds / bare,
            "x",
        ),
        Figure::new(
            "  by the processor time of ccd",
            megapixels / whole.busy_seconds,
            "Mpx/s",
        ),
        Figure::new(
            "  ten times the rows: memory",
            whole.megabytes / tenth.megabytes,
            "x",
        )
        .at_most(1.1),
    ])
}
