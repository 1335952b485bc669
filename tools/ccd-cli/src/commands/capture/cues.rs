//! The user's part in a triggered or bulb exposure.

use ccd_core::Settings;
use ccd_host::{Error, Exposure};
use ccd_link::{Details, Feature, Phase};
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

pub(super) struct Cues {
    needs_trigger: bool,
    needs_end: bool,
    has_trigger_input: bool,
    /// Standard input is read only if a cue is needed.
    lines: Option<Receiver<()>>,
}

impl Cues {
    pub(super) fn new(settings: &Settings, camera: &Details) -> Self {
        Self {
            needs_trigger: settings.trigger(),
            needs_end: settings.bulb(),
            has_trigger_input: camera.has(Feature::TriggerInput),
            lines: (settings.trigger() || settings.bulb()).then(input_lines),
        }
    }

    /// Waits for the frame's first line. Meanwhile a line on standard input gives the trigger, and
    /// then another ends the bulb exposure. So does the end of that input, unless the camera has a
    /// trigger input of its own to wait for.
    pub(super) fn give(&self, frame: &mut Exposure<'_>) -> Result<(), Error> {
        let Some(lines) = &self.lines else {
            return Ok(());
        };
        let (mut to_trigger, mut to_end) = (self.needs_trigger, self.needs_end);
        let mut shown = Phase::Preparing;
        while !frame.is_ready()? {
            if std::mem::replace(&mut shown, frame.phase()) != shown {
                match shown {
                    Phase::Armed if to_trigger => {
                        prompt("Armed. Press Enter to trigger the exposure.")
                    }
                    Phase::Exposing if to_end => {
                        prompt("Exposing. Press Enter to end the exposure.")
                    }
                    _ => {}
                }
                to_trigger &= shown == Phase::Armed;
            }
            if !to_trigger && !to_end {
                // Any further line is for the next frame.
                break;
            }
            match lines.try_recv() {
                Err(TryRecvError::Empty) => {}
                Err(_) if to_trigger && self.has_trigger_input => {}
                _ if std::mem::take(&mut to_trigger) => frame.trigger()?,
                _ if std::mem::take(&mut to_end) => frame.end_exposure()?,
                _ => {}
            }
        }
        Ok(())
    }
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
