//! From a host's first word to the power-down.

use super::host::Host;
use super::service::{Answer, Planner, Service};
use super::{Ending, hardware};
use crate::wire::Wire;
use crate::{Accessories, Cause, Report};
use ccd_core::board::{Adjustment, AfeBase, Response};
use ccd_core::{BoardError, Clocking, Event, Plan, PowerPlan, PoweredDown, Reader, Settings};
use core::cell::RefCell;
use core::fmt::Display;

/// A step that takes this long is part of an exposure, and ends with time to spare.
const LONG_STEP_MILLIS: u32 = 10;
/// Shorter steps may have to follow each other closely, so the port is seldom served between them.
const LISTEN_MILLIS: u32 = 100;

pub(super) struct Session<'s, 'a, L, X> {
    pub(super) host: Host<'s, L, X>,
    pub(super) service: &'s mut Service<'a>,
    pub(super) buffer: &'s mut [u16],
    /// Whether every rail is known to be down.
    pub(super) known_down: &'s mut bool,
}

impl<L: Wire, X: Accessories> Session<'_, '_, L, X> {
    /// Deals with the request that is waiting, if any. Gives a plan if it is for a frame.
    async fn answer<T, E: Display, F: Display>(
        &mut self,
        (sensor, bits): (&'static str, u8),
        subject: &mut T,
        compile: impl Fn(&mut T, &Settings) -> Result<Plan, E>,
        respond: impl Fn(&mut T, Adjustment) -> Result<Option<Response>, F>,
    ) -> Result<Option<(Plan, Adjustment)>, Ending> {
        let Some(request) = self.host.take_request() else {
            return Ok(None);
        };
        let answer = {
            let subject = RefCell::new(subject);
            let planner = Planner {
                sensor,
                bits,
                buffer_len: self.buffer.len(),
                compile: &|settings| {
                    compile(&mut subject.borrow_mut(), settings)
                        .map_err(|error| Report::new(Cause::Refused, &error))
                },
                respond: &|change| {
                    respond(&mut subject.borrow_mut(), change)
                        .map_err(|error| Report::new(Cause::Refused, &error))
                },
            };
            self.service
                .answer(request, self.host.tag(), &planner, self.host.accessories)
        };
        match answer {
            Answer::Reply(head) => self.host.send(&head).await.map(|()| None),
            Answer::Done => self.host.done().await.map(|()| None),
            Answer::Frame(plan, change, delivery) => {
                self.host.begin_frame(delivery, plan.line_time());
                Ok(Some((plan, change)))
            }
            Answer::Release => Err(Ending::Released),
        }
    }

    /// Tells the host, if it may still listen, why the sensor is powered down.
    async fn conclude(&mut self, ending: Ending) -> Ending {
        let host = &mut self.host;
        if host.is_known() && ending != Ending::Released {
            host.accessories.set_cooler(None);
        }
        let in_frame = host.forget();
        let report = match &ending {
            Ending::Hardware(report) => report.write(host.tag()),
            Ending::HostSilent if in_frame => {
                let reason = "the host fell silent, so the sensor was powered down";
                Report::new(Cause::HostSilent, &reason).write(host.tag())
            }
            Ending::Released => return host.done().await.err().unwrap_or(ending),
            _ => return ending,
        };
        // The ending is the news; that it cannot be passed on is not.
        let _ = host.send(&report).await;
        ending
    }
}

/// The typestates have methods of one name for both kinds of board, but no trait in common.
macro_rules! front {
    ($front:ident, $traits:path, $board:ident, $mode:ident, $new:ident, $($wait:tt)*) => {
        pub(super) mod $front {
            use super::*;
            use $traits as traits;

            pub(in crate::camera) async fn serve<R: traits::Rails, C: traits::Capture, A: traits::Afe>(
                mut session: Session<'_, '_, impl Wire, impl Accessories>,
                board: &mut (R, C, A),
                power: &PowerPlan,
            ) -> Ending
            where
                R::Error: Display,
                C::Error: Display,
                A::Error: Display,
            {
                // A fault here comes up again at power-up, when there is a host to tell.
                let was_down = core::mem::take(session.known_down)
                    || PoweredDown::$new(&mut *board, *power).power_down()$($wait)*.is_ok();
                let identity = (power.sensor().name(), AfeBase::converter(&board.2).bits());
                let ending = loop {
                    if let Err(ending) = session.host.await_request().await {
                        break ending;
                    }
                    let answer = session.answer(
                        identity,
                        board,
                        |board, settings| PoweredDown::$new(board, *power).plan(settings),
                        |board, change| board.2.response(change),
                    );
                    match answer.await {
                        Ok(None) => {}
                        Ok(Some(frame)) => {
                            let sensor = PoweredDown::$new(board, *power);
                            break run(&mut session, sensor, frame, identity).await;
                        }
                        Err(ending) => break ending,
                    }
                };
                *session.known_down = was_down && !matches!(ending, Ending::Hardware(_));
                session.conclude(ending).await
            }

            async fn run<B: traits::$board>(
                session: &mut Session<'_, '_, impl Wire, impl Accessories>,
                sensor: PoweredDown<B, ccd_core::$mode>,
                frame: (Plan, Adjustment),
                identity: (&'static str, u8),
            ) -> Ending
            where
                <B::Afe as AfeBase>::Error: Display,
                BoardError<B>: Display,
            {
                let mut biased = sensor.power_up()$($wait)*;
                let mut next = Ok(frame);
                loop {
                    session.host.now();
                    let (started, (plan, change)) = match (biased, next) {
                        (Ok(biased), Ok(plan)) => (biased, plan),
                        (Err(failure), Ok(_)) => return hardware(failure),
                        (biased, Err(ending)) => {
                            let down = match biased {
                                Ok(biased) => biased.power_down()$($wait)*,
                                Err(failure) => Err(failure),
                            };
                            return match down {
                                Err(failure)
                                    if failure.is_faulted() || !matches!(ending, Ending::Hardware(_)) =>
                                {
                                    hardware(failure)
                                }
                                _ => ending,
                            };
                        }
                    };
                    let mut sensor = match started.start(plan)$($wait)* {
                        Ok(sensor) => sensor,
                        Err(failure) => return hardware(failure),
                    };
                    next = take_frames(session, &mut sensor, change, identity).await;
                    biased = sensor.stop()$($wait)*;
                }
            }

            /// Takes the frame that was asked for, and further ones until they need another plan.
            async fn take_frames<B: traits::$board>(
                session: &mut Session<'_, '_, impl Wire, impl Accessories>,
                sensor: &mut Clocking<B, ccd_core::$mode>,
                mut change: Adjustment,
                identity: (&'static str, u8),
            ) -> Result<(Plan, Adjustment), Ending>
            where
                <B::Afe as AfeBase>::Error: Display,
                BoardError<B>: Display,
            {
                let running = session.service.settings();
                loop {
                    if change != Adjustment::new() {
                        traits::Afe::adjust(sensor.afe(), change)$($wait)*.map_err(hardware)?;
                    }
                    let reader = sensor.read(session.buffer).map_err(hardware)?;
                    send_frame(&mut session.host, reader).await?;
                    let frame = loop {
                        let mut flushing = sensor.flushing().map_err(hardware)?;
                        while !session.host.listen().await? {
                            flushing.step()$($wait)*.map_err(hardware)?;
                        }
                        drop(flushing);
                        let answer = session.answer(
                            identity,
                            sensor,
                            |sensor, settings| sensor.plan(settings),
                            |sensor, change| sensor.afe().response(change),
                        );
                        if let Some(frame) = answer.await? {
                            break frame;
                        }
                    };
                    if session.service.settings() != running {
                        return Ok(frame);
                    }
                    change = frame.1;
                }
            }

            /// Sends one frame, unless a request cuts it short. Dropping the reader parks the clocks.
            async fn send_frame<B: traits::$board>(
                host: &mut Host<'_, impl Wire, impl Accessories>,
                mut reader: Reader<'_, B, ccd_core::$mode>,
            ) -> Result<(), Ending>
            where
                BoardError<B>: Display,
            {
                if !host.await_accessories().await? {
                    return Ok(());
                }
                let mut listened_at = host.now();
                loop {
                    let began_at = host.now();
                    let interrupted = match reader.step()$($wait)*.map_err(hardware)? {
                        Event::Line(line) => !host.send_line(&line).await?,
                        Event::FrameEnd => return host.done().await,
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
                }
            }
        }
    };
}

front!(blocking, ccd_core::board, BlockingBoard, Blocking, new,);
front!(asynch, ccd_core::board::asynch, AsyncBoard, Async, new_async, .await);
