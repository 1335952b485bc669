//! The camera's end: one loop for any board and any port, blocking or async.

mod ending;
mod front;
mod host;
mod pace;
mod planner;
mod progress;
mod request;
mod service;
mod session;
mod spare;
mod survey;
mod video;

pub use ending::Ending;

use crate::wire::{Awaited, Polled, complete};
use crate::{Accessories, AsyncPort, Nanovolts, Port, Watch};
use ccd_core::PowerPlan;
use ccd_core::board::{Afe, Board, Capture, Rails, asynch};
use ccd_core::sensor::{Datasheet, Filter};
use core::fmt::{self, Display};
use embedded_hal_async::delay::DelayNs;
use front::Sensor;
use host::{Conversation, Host};
use planner::Fixtures;
use service::Service;
use session::Session;
use spare::Spare;

/// Serves a [`Client`](crate::Client) over a port.
pub struct Camera<'a, P, W, X = ()> {
    wire: Polled<P, W>,
    accessories: X,
    memory: Memory<'a>,
}

/// What a camera keeps from one session to the next.
struct Memory<'a> {
    conversation: Conversation,
    service: Service<'a>,
    buffer: &'a mut [u16],
    spare: Spare<'a>,
    known_down: bool,
}

impl<'a> Memory<'a> {
    /// `sensor` makes the one that is served, from the line buffer.
    fn session<'s, L, X, B: Board, M>(
        &'s mut self,
        wire: &'s mut L,
        accessories: &'s mut X,
        (part, bits): (&'static ccd_core::Sensor, u8),
        sensor: impl FnOnce(&'s mut [u16]) -> Sensor<'s, B, M>,
    ) -> Session<'s, 'a, L, X, B, M> {
        Session {
            host: Host {
                wire,
                state: &mut self.conversation,
                accessories,
            },
            service: &mut self.service,
            fixtures: Fixtures {
                sensor: part,
                bits,
                buffer_len: self.buffer.len(),
            },
            sensor: sensor(self.buffer),
            spare: &mut self.spare,
            known_down: &mut self.known_down,
            has_slipped: false,
        }
    }
}

impl<'a, P, W: Watch> Camera<'a, P, W> {
    /// Settings whose [`Plan::buffer_len`](ccd_core::Plan::buffer_len) exceeds `buffer` will be
    /// refused. `count` is what one count of the converter stands for, from which the host works
    /// out the gain.
    pub fn new(port: P, watch: W, buffer: &'a mut [u16], count: Nanovolts) -> Self {
        Self {
            wire: Polled { port, watch },
            accessories: (),
            memory: Memory {
                conversation: Conversation::new(),
                service: Service::new(count),
                buffer,
                spare: Spare::default(),
                known_down: false,
            },
        }
    }

    /// Offers the host a thermometer, a cooler or requests of the firmware's own.
    pub fn with_accessories<X: Accessories>(self, accessories: X) -> Camera<'a, P, W, X> {
        Camera {
            wire: self.wire,
            accessories,
            memory: self.memory,
        }
    }
}

impl<'a, P, W: Watch, X: Accessories> Camera<'a, P, W, X> {
    /// Tells the host the sensor's full ordering code, such as `KAI-2020-FBA-CD-BA`, and with it
    /// the colour filter. The first 32 bytes are sent.
    #[must_use]
    pub fn with_ordering_code(mut self, code: &'a str) -> Self {
        self.memory.service.ordering_code = code;
        self
    }

    /// Tells the host the sensor's pixel pitch, sensitivity and full well, and with an
    /// [ordering code](Self::with_ordering_code) its colour filter. A host that has never heard of
    /// the part needs them for its files. The datasheet of another part is passed over.
    #[must_use]
    pub fn with_datasheet(mut self, datasheet: &'a Datasheet) -> Self {
        self.memory.service.datasheet = Some(datasheet);
        self
    }

    /// Tells the host the colour filter of a part whose ordering code does not.
    #[must_use]
    pub fn with_filter(mut self, filter: Filter) -> Self {
        self.memory.service.filter = Some(filter);
        self
    }

    /// Tells the host the camera's serial number. The first 32 bytes are sent.
    #[must_use]
    pub fn with_serial_number(mut self, number: &'a str) -> Self {
        self.memory.service.serial_number = number;
        self
    }

    /// Tells the host that the port holds bytes back until it reads them, as USB does and a plain
    /// UART does not. It then allows many more lines on their way, so that a fast link never waits
    /// for its word.
    #[must_use]
    pub fn with_flow_control(mut self) -> Self {
        self.memory.service.has_flow_control = true;
        self
    }

    /// Gives [`serve_async`](Self::serve_async) room for a copy of a line, so that it can send
    /// one while the next is captured. A line that is longer than `pixels` is sent before that.
    #[must_use]
    pub fn with_spare_line(mut self, pixels: &'a mut [u16]) -> Self {
        self.memory.spare = Spare::new(pixels);
        self
    }

    /// Leaves out the power-down with which the first call to [`serve`](Self::serve) begins. It is
    /// for firmware that has just called [`shut_down`](ccd_core::shut_down) itself, so that its USB
    /// port is answered from the moment that it is attached.
    #[must_use]
    pub fn already_powered_down(mut self) -> Self {
        self.memory.known_down = true;
        self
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
        P: Port,
        R::Error: Display,
        C::Error: Display,
        A::Error: Display,
    {
        let identity = (power.sensor(), board.2.converter().bits());
        let sensor = |buffer| Sensor::new(board, *power, buffer);
        complete(
            self.memory
                .session(&mut self.wire, &mut self.accessories, identity, sensor)
                .serve(),
        )
    }

    /// The same for an async board and port. It sleeps on `delay` while it waits for the host.
    ///
    /// Dropping the future parks the clocks and leaves the rails where they are. The next call
    /// begins with a power-down.
    pub async fn serve_async<R: asynch::Rails, C: asynch::Capture, A: asynch::Afe>(
        &mut self,
        board: &mut (R, C, A),
        power: &PowerPlan,
        delay: impl DelayNs,
    ) -> Ending
    where
        P: AsyncPort,
        R::Error: Display,
        C::Error: Display,
        A::Error: Display,
    {
        let Polled { port, watch } = &mut self.wire;
        let mut wire = Awaited { port, watch, delay };
        let identity = (power.sensor(), board.2.converter().bits());
        let sensor = |buffer| Sensor::new_async(board, *power, buffer);
        self.memory
            .session(&mut wire, &mut self.accessories, identity, sensor)
            .serve()
            .await
    }
}

impl<P, W, X> fmt::Debug for Camera<'_, P, W, X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Camera")
            .field(&self.memory.service.settings())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<P, W, X> defmt::Format for Camera<'_, P, W, X> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Camera({})", self.memory.service.settings());
    }
}
