//! The command loop. It knows neither the sensor nor the board.

use std::error::Error;

use ccd_core::board::{Adjustment, Afe, BlockingBoard, Gain};
use ccd_core::{BoardError, Camera, Channel, Event, PowerPlan, Settings, State, Time};

/// What the buttons, a timer or an encoder ask for.
#[derive(Clone, Copy)]
#[expect(
    clippy::large_enum_variant,
    reason = "firmware has no heap to box the settings on"
)]
pub enum Command {
    /// Takes a frame with these settings.
    Take(Settings),
    /// Takes another frame like the last.
    Again,
    /// Takes frames, and doubles the exposure until a pixel reaches this count.
    Meter(u16),
    SetGain(Gain),
    Trigger,
    EndExposure,
    /// Lets one tick pass.
    Wait,
}

pub struct Frame {
    pub rows: Vec<Vec<u16>>,
    pub exposure: Time,
    pub ended: Time,
}

/// All that came of the commands.
#[derive(Default)]
pub struct Log {
    pub frames: Vec<Frame>,
    pub refusals: Vec<String>,
    /// For each trigger, the time by which the plan says that the exposure will have begun.
    pub deadlines: Vec<Time>,
    /// When the strobe went on and off, in turn.
    pub strobe: Vec<Time>,
}

struct Firmware<B: BlockingBoard> {
    camera: Camera<B, Vec<u16>>,
    wants_frame: bool,
    wanted_peak: u16,
    rows: Vec<Vec<u16>>,
    log: Log,
}

/// Steps the camera once for each tick, and obeys the next command whenever the camera is waiting.
pub fn run<B: BlockingBoard>(
    board: B,
    power: PowerPlan,
    now: impl Fn() -> Time,
    commands: &[Command],
) -> Result<Log, BoardError<B>>
where
    BoardError<B>: Error,
{
    let mut firmware = Firmware {
        camera: Camera::new(board, power, vec![0; 20_000]),
        wants_frame: false,
        wanted_peak: 0,
        rows: Vec::new(),
        log: Log::default(),
    };
    for &command in commands {
        if let Err(refusal) = firmware.obey(command, now()) {
            firmware.log.refusals.push(refusal.to_string());
        }
        while !firmware.tick(&now)? {}
    }
    firmware.camera.power_down()?;
    Ok(firmware.log)
}

impl<B: BlockingBoard> Firmware<B> {
    fn obey(&mut self, command: Command, now: Time) -> Result<(), BoardError<B>> {
        match command {
            Command::Take(settings) => {
                self.camera.configure(&settings)?;
                if self.camera.state() == State::PoweredDown {
                    self.camera.power_up()?;
                    self.camera.start()?;
                }
                self.wants_frame = true;
            }
            Command::Again => self.wants_frame = true,
            Command::Meter(peak) => (self.wants_frame, self.wanted_peak) = (true, peak),
            Command::SetGain(gain) => {
                let adjusted = self.camera.afe()?.adjust(Adjustment::new().with_gain(gain));
                if adjusted.map_err(ccd_core::Error::Afe)?.is_none() {
                    self.log.refusals.push("the gain is fixed".into());
                }
            }
            Command::Trigger => {
                self.camera.trigger()?;
                let delay = self.camera.current_plan().and_then(|p| p.trigger_delay());
                self.log.deadlines.extend(delay.map(|delay| now + delay));
            }
            Command::EndExposure => self.camera.end_exposure()?,
            Command::Wait => {}
        }
        Ok(())
    }

    /// What a timer's interrupt would do. Says whether the camera is waiting for a command.
    fn tick(&mut self, now: impl Fn() -> Time) -> Result<bool, BoardError<B>> {
        if !self.wants_frame {
            // Between overlapped frames the next exposure has begun, and a flush would end it.
            let plan = self.camera.current_plan();
            if plan.is_some_and(|plan| !plan.settings().overlap()) {
                self.camera.flush_step()?;
            }
            return Ok(true);
        }
        match self.camera.step()? {
            Event::Armed | Event::Exposing => return Ok(true),
            Event::ExposureStart | Event::ExposureEnd(_) => self.log.strobe.push(now()),
            Event::Line(line) if matches!(line.channel(), Channel::Area | Channel::Green) => {
                self.rows.push(line.pixels().to_vec());
            }
            Event::FrameEnd => self.end_frame(now())?,
            _ => {}
        }
        Ok(false)
    }

    fn end_frame(&mut self, ended: Time) -> Result<(), BoardError<B>> {
        let (rows, exposure) = (std::mem::take(&mut self.rows), self.camera.exposure());
        let is_dim = rows.iter().flatten().all(|&count| count < self.wanted_peak);
        self.log.frames.push(Frame {
            rows,
            exposure,
            ended,
        });
        match self.camera.current_plan() {
            Some(plan) if is_dim => {
                let longer = plan.settings().with_exposure(exposure * 2);
                self.camera.configure(&longer)?;
            }
            _ => (self.wants_frame, self.wanted_peak) = (false, 0),
        }
        Ok(())
    }
}
