use super::*;
use crate::Time;

const LINE: LineClocks = LineClocks::new(8, 0..0, true, Time::ZERO);

/// A front end that fails with its `number` if it is broken, but does as it is told all the same.
#[derive(Default)]
struct Chip {
    number: u8,
    is_broken: bool,
    is_running: bool,
}

impl Chip {
    fn outcome(&self) -> Result<(), u8> {
        if self.is_broken {
            Err(self.number)
        } else {
            Ok(())
        }
    }
}

impl AfeBase for Chip {
    type Error = u8;

    fn converter(&self) -> Converter {
        Converter::NONE
    }

    fn check(&self, _: &LineClocks) -> Result<(), u8> {
        self.outcome()
    }
}

impl Afe for Chip {
    fn start(&mut self, _: &LineClocks) -> Result<(), u8> {
        self.is_running = true;
        self.outcome()
    }

    fn stop(&mut self) -> Result<(), u8> {
        self.is_running = false;
        self.outcome()
    }
}

#[test]
fn a_bank_of_borrowed_chips_starts_up_to_a_failure_and_stops_past_one() {
    let mut chips = [0, 1, 2].map(|number| Chip {
        number,
        ..Chip::default()
    });
    chips[1].is_broken = true;
    assert_eq!(chips.each_mut().check(&LINE), Err(1));
    assert_eq!(chips.each_mut().start(&LINE), Err(1));
    assert_eq!(
        chips.each_ref().map(|chip| chip.is_running),
        [true, true, false]
    );

    (chips[2].is_running, chips[2].is_broken) = (true, true);
    assert_eq!(chips.each_mut().stop(), Err(1));
    assert_eq!(chips.each_ref().map(|chip| chip.is_running), [false; 3]);
}
