//! Taking frames one after another, as fast as the sensor gives them.

use crate::options::{Options, Recording};
use crate::writer::{Destination, Piece};
use crate::{Result, is_stopping};
use ccd_core::board::BlockingBoard;
use ccd_core::{BoardError, Camera, Event, PowerPlan, Settings};
use ccd_host::{Scan, Shot};
use ccd_kli::Direction;
use ccd_link::{Nanovolts, Stamp};
use std::fmt::Display;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

/// The lines that may wait for the disk: 0.4 s of a KAI-08051, in 108 MB.
const WAITING_LINES: usize = 16_384;
/// Room for the longest line of any sensor, and its samples.
pub(crate) const BUFFER_WORDS: usize = 1 << 16;

pub(crate) fn run<B: BlockingBoard>(
    board: B,
    power: &PowerPlan,
    count: Nanovolts,
    options: &Options,
    recording: &Recording,
) -> Result
where
    BoardError<B>: Display,
{
    let (part, asked) = (&options.part, recording.settings());
    let is_linear = part.sensor().geometry().is_linear();
    if is_linear && asked.lines() == Settings::ENDLESS {
        Err("give the length of the scan with --lines")?;
    }
    let scan = is_linear.then(|| Scan::new(part, &asked, Direction::LumaFirst, 1));
    let scan = scan.transpose()?;
    let settings = scan.as_ref().map_or(asked, Scan::settings);
    let frames = if is_linear { Some(1) } else { recording.count };

    let mut camera = Camera::new(board, *power, vec![0; BUFFER_WORDS]);
    let plan = camera.configure(&settings).map_err(|it| it.to_string())?;
    let mut shot = Shot::planned(part, plan).with_count(count);
    if options.simulate {
        (shot.notes_mut()).set("SIMULATE", true, "taken on the virtual board");
    }
    let destination = Destination::create(&recording.out, scan)?;

    // A disk pauses for longer than the sensor can, so it has a thread of its own.
    let (pieces, waiting) = mpsc::sync_channel(WAITING_LINES);
    let writer = thread::spawn(move || destination.write(shot, waiting));
    let taken = take(&mut camera, frames, pieces);
    let lowered = camera.power_down();
    let (tally, written) = writer.join().or(Err("the writer has panicked"))?;

    println!("{tally}");
    let failures = [
        taken.err().map(|it| it.to_string()),
        lowered.err().map(|it| format!("in powering down, {it}")),
        written.err().map(|it| it.to_string()),
    ];
    match failures.into_iter().flatten().collect::<Vec<_>>()[..] {
        [] => Ok(()),
        ref failures => Err(failures.join("; "))?,
    }
}

/// Goes on until it has the `frames`, or Ctrl-C comes, or the writer has failed.
fn take<B: BlockingBoard>(
    camera: &mut Camera<B, Vec<u16>>,
    frames: Option<u32>,
    pieces: SyncSender<Piece>,
) -> std::result::Result<(), BoardError<B>> {
    camera.power_up()?;
    camera.start()?;
    let mut taken = 0;
    while Some(taken) != frames && !is_stopping() {
        let piece = match camera.step()? {
            Event::Line(line) => Piece::from(&line),
            Event::FrameEnd => {
                taken += 1;
                let stamp = camera.stamp().zip(camera.current_plan());
                Piece::End(stamp.map(|(stamp, plan)| Stamp::new(stamp, plan.engine().tick())))
            }
            _ => continue,
        };
        if pieces.send(piece).is_err() {
            break;
        }
    }
    Ok(())
}
