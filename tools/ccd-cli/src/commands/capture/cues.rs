//! The user's part in a triggered or bulb exposure.

use ccd_core::Settings;
use ccd_host::{Error, Exposure};
use ccd_link::{Details, Feature, Phase};
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

/// Waits for the frame's first line. Meanwhile a line on standard input gives the trigger, and then
/// another ends the bulb exposure. So does the end of that input, unless the camera has a trigger
/// input of its own to wait for.
pub(super) fn give(
    frame: &mut Exposure<'_>,
    settings: &Settings,
    camera: &Details,
) -> Result<(), Error> {
    let (mut to_trigger, mut to_end) = (settings.trigger(), settings.bulb());
    if !to_trigger && !to_end {
        return Ok(());
    }
    let (lines, mut shown) = (input_lines(), Phase::Preparing);
    while !frame.is_ready()? {
        if std::mem::replace(&mut shown, frame.phase()) != shown {
            match shown {
                Phase::Armed if to_trigger => prompt("Armed. Press Enter to trigger the exposure."),
                Phase::Exposing if to_end => prompt("Exposing. Press Enter to end the exposure."),
                _ => {}
            }
            to_trigger &= shown == Phase::Armed;
        }
        match lines.try_recv() {
            Err(TryRecvError::Empty) => {}
            Err(_) if to_trigger && camera.has(Feature::TriggerInput) => {}
            _ if std::mem::take(&mut to_trigger) => frame.trigger()?,
            _ if std::mem::take(&mut to_end) => frame.end_exposure()?,
            _ => {}
        }
    }
    Ok(())
}

fn input_lines() -> Receiver<()> {
    let (sender, lines) = mpsc::sync_channel(0);
    thread::spawn(move || {
        io::stdin()
            .lines()
            .map_while(Result::ok)
            .try_for_each(|_| sender.send(()))
    });
    lines
}

fn prompt(words: &str) {
    if io::stdin().is_terminal() {
        let _ = writeln!(io::stderr(), "{words}");
    }
}
