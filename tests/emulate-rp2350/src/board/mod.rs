//! What is wired to the RP2350B besides the sensor, as in the tables of `docs/firmware/rp2350.md`.

mod cooler;
mod ft232h;
mod shared_bus;
mod transport;

use crate::chip::Outputs;
use ccd_sim::Carriage;
use emulate_pio::Carrier;
use shared_bus::SharedBus;

pub use cooler::{Cooler, Leads};
pub use ft232h::Ft232h;
pub use transport::Transport;

pub(crate) const DATA: u32 = 16;
const COOLER: u32 = 41;
const THERMISTOR_INPUT: u32 = 0;

/// The link, and the accessories of a camera or of a scanner.
#[derive(Default)]
pub struct Board {
    /// The FT232H.
    pub link: Ft232h,
    /// A camera's cooler.
    pub cooler: Cooler,
    /// A scanner's motor.
    pub transport: Option<Transport>,
    shared_bus: Option<SharedBus>,
    /// The next cycle in which a pin may change by itself.
    pub(crate) next_event: u64,
    /// What the chip last did with the pins that are not the link's, and their levels.
    pub(crate) outputs: (u64, u64),
    pins: u64,
    /// Their levels from the cycle after a change.
    next_pins: Option<u64>,
}

impl Board {
    pub(crate) fn scanner(carriage: Carriage, first_row: f64) -> Self {
        Self {
            transport: Some(Transport::new(carriage, first_row)),
            shared_bus: Some(SharedBus::default()),
            ..Self::default()
        }
    }

    /// Takes what the chip puts out, and gives the level of every pin.
    pub(crate) fn update(&mut self, cycle: u64, outputs: Outputs, carrier: &mut Carrier) -> u64 {
        let Outputs {
            levels,
            driven,
            pulsed,
        } = outputs;
        let link;
        (link, self.next_event) = self.link.update(cycle, levels, driven);

        self.pins = self.next_pins.take().unwrap_or(self.pins);
        let others = (levels & !ft232h::PINS, driven & !ft232h::PINS);
        if std::mem::replace(&mut self.outputs, others) != others {
            let [now, next] = carrier.drive(cycle, others.0, others.1);
            (self.pins, self.next_pins) = (now, Some(next).filter(|&next| next != now));
            if let Some(transport) = &mut self.transport {
                transport.update(cycle, levels);
            }
        }
        if self.next_pins.is_some() {
            self.next_event = cycle + 1;
        }
        if let Some(bus) = &mut self.shared_bus {
            let (byte, next) =
                bus.update(cycle, levels | !driven, |it| carrier.data_bus(cycle, it));
            self.pins = self.pins & !(0xFF << DATA) | u64::from(byte) << DATA;
            self.next_event = self.next_event.min(next);
        }
        let duty = match pulsed {
            Some((COOLER, duty)) => duty,
            _ => (levels >> COOLER & 1) as f64,
        };
        self.cooler.drive(cycle, duty);
        self.pins | link
    }

    /// What the chip's ADC reads on `input`.
    pub(crate) fn analog(&mut self, cycle: u64, input: u32) -> u16 {
        assert_eq!(input, THERMISTOR_INPUT, "nothing is wired to this input");
        self.cooler.reading(cycle)
    }
}

/// `action` must panic with a message that has `words` in it.
#[cfg(test)]
#[track_caller]
fn assert_refused(words: &str, action: impl FnOnce()) {
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(action)).expect_err(words);
    let text = panic.downcast_ref::<&str>().map(ToString::to_string);
    let text = text.or(panic.downcast_ref().cloned()).unwrap_or_default();
    assert!(text.contains(words), "{text}");
}
