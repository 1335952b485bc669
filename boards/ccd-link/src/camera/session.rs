//! From a host's first word to the power-down.

use super::ending::Ending;
use super::front::{Command, Front, Sensor};
use super::host::Host;
use super::planner::{Fixtures, Planner};
use super::request::{Delivery, Request};
use super::service::{Answer, Service};
use super::spare::{Spare, alongside};
use crate::protocol::ready;
use crate::wire::Wire;
use crate::{Accessories, Cause, Report, Stamp};
use ccd_core::board::{Adjustment, AfeBase, Board};
use ccd_core::{BoardError, Error, Event, Settings, State};
use core::cell::RefCell;
use core::convert::Infallible;
use core::fmt::Display;
use core::pin::pin;

/// A step that takes this long is part of an exposure, and ends with time to spare.
const LONG_STEP_MILLIS: u32 = 10;
/// Shorter steps may have to follow each other closely, so the port is seldom served between them.
const LISTEN_MILLIS: u32 = 100;

fn hardware(error: impl Display) -> Ending {
    Ending::Hardware(Report::new(Cause::Hardware, &error))
}

/// Whether only a frame is lost, as by a late line, which is no reason to warm the sensor.
fn is_slip<R, C, A>(error: &Error<R, C, A>) -> bool {
    matches!(error, Error::Clocks(_) | Error::ShortLine { .. })
}

pub(super) struct Session<'s, 'a, L, X, B: Board, M> {
    pub(super) host: Host<'s, L, X>,
    pub(super) service: &'s mut Service<'a>,
    pub(super) sensor: Sensor<'s, B, M>,
    pub(super) spare: &'s mut Spare<'a>,
    pub(super) fixtures: Fixtures,
    /// Whether every rail is known to be down.
    pub(super) known_down: &'s mut bool,
    /// Whether a step of a frame has slipped, and nothing else has failed.
    pub(super) has_slipped: bool,
}

impl<L: Wire, X: Accessories, B: Board, M: Front<B>> Session<'_, '_, L, X, B, M>
where
    BoardError<B>: Display,
{
    /// Returns with the sensor powered down, as far as the board allows.
    pub(super) async fn serve(&mut self) -> Ending {
        if !core::mem::take(self.known_down) {
            // A fault here comes up again at power-up, when there is a host to tell.
            let _ = self.command(Command::PowerDown).await;
        }
        let Err(mut ending) = self.attend().await;
        if self.sensor.state() != State::PoweredDown
            && let Err(error) = M::run(&mut self.sensor, Command::PowerDown).await
        {
            self.has_slipped = false;
            if self.sensor.state() == State::Faulted {
                ending = hardware(format_args!("{error}; some rails are still up, or may be"));
            } else if !matches!(ending, Ending::Hardware(_)) {
                ending = hardware(format_args!("{error}; the sensor is powered down"));
            }
        }
        *self.known_down = !matches!(ending, Ending::Hardware(_));
        self.conclude(ending).await
    }

    async fn command(&mut self, command: Command) -> Result<(), Ending> {
        // The watch may feed a watchdog.
        self.host.now();
        M::run(&mut self.sensor, command).await.map_err(hardware)
    }

    /// Serves requests, and flushes between them once the sensor is powered.
    async fn attend(&mut self) -> Result<Infallible, Ending> {
        loop {
            self.host.listen().await?;
            match self.host.take_request().map(|request| self.answer(request)) {
                Some(Answer::Reply(head)) => self.host.answer(head).await?,
                Some(Answer::Done) => self.host.done().await?,
                Some(Answer::Frame(settings, change, delivery)) => {
                    self.prepare(&settings, change, delivery).await?;
                    let sent = self.send_frames().await;
                    self.sensor.abort();
                    sent?;
                }
                Some(Answer::Release) => return Err(Ending::Released),
                None if self.sensor.state() == State::Clocking => {
                    self.command(Command::FlushStep).await?
                }
                None => self.host.wire.idle().await,
            }
        }
    }

    fn answer(&mut self, request: Request) -> Answer {
        let refused = |error: BoardError<B>| Report::new(Cause::Refused, &error);
        let (tag, sensor) = (self.host.tag(), RefCell::new(&mut self.sensor));
        let wire = RefCell::new(&mut *self.host.wire);
        let respond = |change| (sensor.borrow().afe_ref()?.response(change)).map_err(Error::Afe);
        let planner = Planner {
            fixtures: self.fixtures,
            compile: &|settings, look| {
                // An inquiry compiles dozens of plans, and the watch may feed a watchdog.
                wire.borrow_mut().now();
                sensor.borrow_mut().preview(settings, look).map_err(refused)
            },
            respond: &|change| respond(change).map_err(refused),
        };
        self.service
            .answer(request, tag, &planner, self.host.accessories)
    }

    async fn prepare(
        &mut self,
        settings: &Settings,
        change: Adjustment,
        delivery: Delivery,
    ) -> Result<(), Ending> {
        let line_time = self
            .sensor
            .configure(settings)
            .map_err(hardware)?
            .line_time();
        self.host.begin_frame(delivery, line_time);
        for (state, command) in [
            (State::Faulted, Command::PowerDown),
            (State::PoweredDown, Command::PowerUp),
            (State::Biased, Command::Start),
        ] {
            if self.sensor.state() == state {
                self.command(command).await?;
            }
        }
        if change != Adjustment::new() {
            self.command(Command::Adjust(change)).await?;
        }
        Ok(())
    }

    /// Sends the frames that were asked for, unless a request cuts them short.
    async fn send_frames(&mut self) -> Result<(), Ending> {
        let Self {
            host,
            sensor,
            spare,
            has_slipped,
            ..
        } = self;
        spare.take();
        if !host.await_accessories().await? {
            return Ok(());
        }
        let mut listened_at = host.now();
        loop {
            let began_at = host.now();
            let mut sent = Ok(true);
            let event = match spare.take() {
                Some(line) => {
                    let sending = async { sent = host.send_line(&line).await };
                    alongside(pin!(M::step(sensor)), pin!(sending)).await
                }
                None => M::step(sensor).await,
            };
            let event = event.inspect_err(|error| *has_slipped = is_slip(error));
            let (event, sent) = (event.map_err(hardware)?, sent?);
            host.note(&event, began_at);
            let interrupted = match event {
                _ if !sent => true,
                Event::Line(line) if spare.keep(&line) => false,
                Event::Line(line) => !host.send_line(&line).await?,
                Event::Armed | Event::Exposing => host.announce_and_listen().await?,
                // The next step must follow closely.
                Event::ExposureStart => continue,
                Event::FrameEnd => {
                    let tick = sensor.current_plan().map(|plan| plan.engine().tick());
                    let stamp = sensor.stamp().zip(tick);
                    let stamp = stamp.map(|(stamp, tick)| Stamp::new(stamp, tick));
                    !host.end_frame(stamp).await?
                }
                _ => {
                    let now = host.now();
                    if now.wrapping_sub(began_at) < LONG_STEP_MILLIS
                        && now.wrapping_sub(listened_at) < LISTEN_MILLIS
                    {
                        continue;
                    }
                    host.listen().await?
                }
            };
            if interrupted {
                return Ok(());
            }
            listened_at = host.now();
            host.progress().pass_trigger_on(|| sensor.trigger().is_ok());
            if host.progress().wants_exposure_ended {
                // Every Ready repeats it, so it also comes when the exposure is over.
                let _ = sensor.end_exposure();
            }
            while let Some((id, time)) = host.progress().take_change() {
                let changed = match id {
                    ready::EXPOSURE => sensor.set_exposure(time).map(drop),
                    _ => sensor.set_line_period(time),
                };
                if let Err(why) = changed.map_err(|error| Report::new(Cause::Refused, &error)) {
                    host.decline(id, time, &why).await?;
                }
            }
        }
    }

    /// Tells the host, if it may still listen, why the sensor is powered down.
    async fn conclude(&mut self, ending: Ending) -> Ending {
        let host = &mut self.host;
        if host.is_known() && ending != Ending::Released && !self.has_slipped {
            host.accessories.set_cooler(None);
        }
        let in_frame = host.forget();
        if self.has_slipped {
            // The cooler still runs, so the host must still be missed if it goes.
            host.expect();
        }
        let report = match &ending {
            Ending::Hardware(report) => report.write(host.tag()),
            Ending::HostSilent if in_frame => {
                let reason = "the host fell silent, so the sensor was powered down";
                Report::new(Cause::HostSilent, &reason).write(host.tag())
            }
            Ending::Released => return host.done().await.err().map_or(ending, Ending::from),
            _ => return ending,
        };
        // The ending is the news; that it cannot be passed on is not.
        let _ = host.answer(report).await;
        ending
    }
}
