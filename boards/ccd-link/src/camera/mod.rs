//! The camera's end: one loop for any board and any port.

mod host;

use crate::{Cause, Description, Nanovolts, Port, Readout, Report, Watch};
use ccd_core::board::{Afe, BlockingBoard, Capture, Rails};
use ccd_core::{
    BoardError, Clocking, Event, Plan, PowerPlan, PoweredDown, Reader, Settings, shut_down,
};
use core::convert::Infallible;
use core::fmt::{self, Display};
use embedded_io::ErrorKind;
use host::{Host, Request};

/// A step that takes this long is part of an exposure, and ends with time to spare.
const LONG_STEP_MILLIS: u32 = 10;
/// Shorter steps may have to follow each other closely, so the port is seldom served between them.
const LISTEN_MILLIS: u32 = 100;

/// Why [`Camera::serve`] has powered the sensor down.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Ending {
    /// The host asked for it.
    Released,
    /// The host said nothing for three seconds.
    HostSilent,
    /// The port failed or closed, or took no byte for three seconds.
    Port(ErrorKind),
    /// The board failed. If that was on the way down, some rails may still be up.
    Hardware(Report),
}

fn hardware(error: impl Display) -> Ending {
    Ending::Hardware(Report::new(Cause::Hardware, &error))
}

/// Serves a [`Client`](crate::Client) over a port.
pub struct Camera<'a, P, W> {
    host: Host<P, W>,
    buffer: &'a mut [u16],
    count: Nanovolts,
    settings: Option<Settings>,
    known_down: bool,
}

impl<'a, P: Port, W: Watch> Camera<'a, P, W> {
    /// Settings whose [`Plan::buffer_len`] exceeds `buffer` will be refused. `count` is what one
    /// count of the converter stands for, from which the host works out the gain.
    pub fn new(port: P, watch: W, buffer: &'a mut [u16], count: Nanovolts) -> Self {
        Self {
            host: Host::new(port, watch),
            buffer,
            count,
            settings: None,
            known_down: false,
        }
    }

    /// Waits for a host and serves it, and returns with the sensor powered down. Call it in a loop.
    ///
    /// The sensor is powered up for the first frame, and flushed between frames. The first call
    /// begins with a power-down, in case the processor was reset while the rails were up.
    pub fn serve<R: Rails, C: Capture, A: Afe>(
        &mut self,
        board: &mut (R, C, A),
        power: &PowerPlan,
    ) -> Ending
    where
        R::Error: Display,
        C::Error: Display,
        A::Error: Display,
    {
        if !self.known_down {
            // A fault here comes up again at power-up, when there is a host to tell.
            self.known_down = shut_down(&mut &mut *board, power).is_ok();
        }
        let bits = board.2.converter().bits();
        let ending = self.session(
            PoweredDown::new(board, *power),
            (power.sensor().name(), bits),
        );
        self.known_down &= !matches!(ending, Ending::Hardware(_));

        let in_frame = self.host.forget();
        let report = match &ending {
            Ending::Hardware(report) => report.write(self.host.tag),
            Ending::HostSilent if in_frame => Report::new(
                Cause::HostSilent,
                &"the host fell silent, so the sensor was powered down",
            )
            .write(self.host.tag),
            Ending::Released => return self.host.done().err().unwrap_or(ending),
            _ => return ending,
        };
        // The ending is the news; that it cannot be passed on is not.
        let _ = self.host.send(&report);
        ending
    }

    fn session<B: BlockingBoard>(&mut self, sensor: PoweredDown<B>, identity: (&str, u8)) -> Ending
    where
        BoardError<B>: Display,
    {
        let plan = loop {
            match self
                .host
                .listen()
                .and_then(|_| self.answer(identity, &|settings| sensor.plan(settings)))
            {
                Ok(None) => {}
                Ok(Some(plan)) => break plan,
                Err(ending) => return ending,
            }
        };
        let mut started = sensor.power_up().and_then(|biased| {
            self.host.now();
            biased.start(plan)
        });
        loop {
            let mut sensor = match started {
                Ok(sensor) => sensor,
                Err(failure) => return hardware(failure),
            };
            let outcome = self.take_frames(&mut sensor, identity);
            let stopped = sensor.stop();
            self.host.now();
            started = match outcome {
                Ok(plan) => stopped.and_then(|biased| biased.start(plan)),
                Err(ending) => {
                    return match stopped.and_then(|biased| biased.power_down()) {
                        Err(failure)
                            if failure.is_faulted() || !matches!(ending, Ending::Hardware(_)) =>
                        {
                            hardware(failure)
                        }
                        _ => ending,
                    };
                }
            };
        }
    }

    /// Takes the frame that was asked for, and further ones until they need another plan.
    fn take_frames<B: BlockingBoard>(
        &mut self,
        sensor: &mut Clocking<B>,
        identity: (&str, u8),
    ) -> Result<Plan, Ending>
    where
        BoardError<B>: Display,
    {
        let running = self.settings;
        loop {
            send_frame(&mut self.host, sensor.read(self.buffer).map_err(hardware)?)?;
            let plan = loop {
                let mut flushing = sensor.flushing().map_err(hardware)?;
                while !self.host.listen()? {
                    flushing.step().map_err(hardware)?;
                }
                drop(flushing);
                if let Some(plan) = self.answer(identity, &|settings| sensor.plan(settings))? {
                    break plan;
                }
            };
            if self.settings != running {
                return Ok(plan);
            }
        }
    }

    /// Deals with the request that is waiting, if any. Gives a plan if it is for a frame.
    fn answer<E: Display>(
        &mut self,
        (sensor, bits): (&str, u8),
        compile: &dyn Fn(&Settings) -> Result<Plan, E>,
    ) -> Result<Option<Plan>, Ending> {
        let Some(request) = self.host.take_request() else {
            return Ok(None);
        };
        let (tag, given) = (self.host.tag, self.buffer.len());
        let plan = |settings| {
            let plan = compile(&settings).map_err(|error| Report::new(Cause::Refused, &error))?;
            match plan.buffer_len() {
                needed if needed > given => {
                    let error =
                        ccd_core::Error::<Infallible, Infallible, Infallible>::BufferTooSmall {
                            needed,
                            given,
                        };
                    Err(Report::new(Cause::Refused, &error))
                }
                _ => Ok(plan),
            }
        };
        let unknown = |what, number| {
            Report::new(
                Cause::Unsupported,
                &format_args!("this firmware does not know {what} {number}; update it"),
            )
        };
        let reply = match request {
            Request::Describe => Ok(Description::write(tag, sensor, bits, self.count)),
            Request::Configure(settings) => {
                let reply = plan(settings).map(|plan| Readout::write(tag, &plan));
                self.settings = reply.is_ok().then_some(settings);
                reply
            }
            Request::Expose { allowed } => {
                let settings = self.settings.ok_or_else(|| {
                    Report::new(
                        Cause::NotConfigured,
                        &"no settings have been accepted since the last reset or refusal",
                    )
                });
                match settings.and_then(plan) {
                    Ok(plan) => {
                        self.host.begin_frame(allowed);
                        return Ok(Some(plan));
                    }
                    Err(report) => Err(report),
                }
            }
            Request::Abort => return self.host.done().map(|()| None),
            Request::Release => return Err(Ending::Released),
            Request::UnknownKind(kind) => Err(unknown("request", kind)),
            Request::UnknownField(id) => {
                self.settings = None;
                Err(unknown("the name or value of setting", id))
            }
        };
        self.host
            .send(&reply.unwrap_or_else(|report| report.write(tag)))
            .map(|()| None)
    }
}

/// Sends one frame, unless a request cuts it short. Dropping the reader parks the clocks.
fn send_frame<P: Port, W: Watch, B: BlockingBoard>(
    host: &mut Host<P, W>,
    mut reader: Reader<'_, B>,
) -> Result<(), Ending>
where
    BoardError<B>: Display,
{
    let mut listened_at = host.now();
    loop {
        let began_at = host.now();
        let interrupted = match reader.step().map_err(hardware)? {
            Event::Line(line) => !host.send_line(&line)?,
            Event::FrameEnd => return host.done(),
            _ => {
                let now = host.now();
                if now.wrapping_sub(began_at) < LONG_STEP_MILLIS
                    && now.wrapping_sub(listened_at) < LISTEN_MILLIS
                {
                    continue;
                }
                host.listen()?
            }
        };
        if interrupted {
            return Ok(());
        }
        listened_at = host.now();
    }
}

impl<P, W> fmt::Debug for Camera<'_, P, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Camera").field(&self.settings).finish()
    }
}

#[cfg(feature = "defmt")]
impl<P, W> defmt::Format for Camera<'_, P, W> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Camera({})", self.settings);
    }
}
