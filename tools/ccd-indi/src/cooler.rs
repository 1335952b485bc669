//! The cooler's properties.

use super::catalogue::{COOLER, COOLER_POWER, RAMP, TEMPERATURE};
use super::panel::Panel;
use super::property::{Property, State};
use ccd_host::climate::{celsius, millicelsius};
use ccd_host::operator::{Cooling, Operator, Status};
use ccd_link::{Climate, Millicelsius};

pub(super) struct Cooler {
    /// What it goes to when it is turned on.
    pub(super) goal: Millicelsius,
    /// What clients were last told.
    shown: Option<(Climate, Cooling)>,
}

impl Cooler {
    /// One that another program has left running stays so.
    pub(super) fn new(operator: &Operator, panel: &mut Panel) -> Self {
        let (freezing, goal) = (Millicelsius::new(0), operator.status().goal());
        let range = operator.abilities().details().cooler_range();
        let (min, max) = range.unwrap_or(freezing..=freezing).into_inner();
        set_ramp(operator, panel.numbers(RAMP));
        show_switch(goal.is_some(), panel);
        Self {
            goal: goal.unwrap_or(freezing.max(min).min(max)),
            shown: None,
        }
    }

    /// Takes a change to `CCD_TEMPERATURE`, `CCD_COOLER` or `CCD_TEMP_RAMP`.
    pub(super) fn change(
        &mut self,
        changed: Property,
        operator: &Operator,
        panel: &mut Panel,
    ) -> Result<(), String> {
        if changed.name == RAMP {
            set_ramp(operator, changed.numbers());
            panel.accept(changed);
            return Ok(());
        }
        let goal = match (changed.name, changed.chosen()) {
            (TEMPERATURE, _) => Some(goal_of(&changed)),
            (_, "COOLER_ON") => Some(self.goal),
            _ => None,
        };
        (operator.set_cooler(goal)).map_err(|error| error.to_string())?;
        (self.goal, self.shown) = (goal.unwrap_or(self.goal), None);
        if goal.is_some() {
            panel.update(TEMPERATURE, State::Busy, "", |_| {});
        }
        show_switch(goal.is_some(), panel);
        Ok(())
    }

    pub(super) fn show(&mut self, status: &Status, panel: &mut Panel) {
        let (Some(climate), cooling) = (status.climate(), status.cooling()) else {
            return;
        };
        let before = self.shown.replace((climate, cooling));
        if before == self.shown {
            return;
        }
        let is_news = before.is_none_or(|(_, before)| before != cooling);
        panel.set_numbers(
            COOLER_POWER,
            State::Ok,
            &[climate.cooler().percent().into()],
        );
        if is_news && cooling == Cooling::Failed {
            let words = "[ERROR] the cooler has failed and is off; check its thermistor";
            panel.update(COOLER, State::Alert, words, |switch| {
                switch.choose("COOLER_OFF")
            });
        }
        let Some(temperature) = climate.temperature() else {
            return panel.alert(TEMPERATURE, "the thermometer gives no reading");
        };
        let words = match cooling {
            Cooling::OutOfReach if is_news => format!(
                "[WARNING] the cooler is at full power, and the sensor has stopped at \
                 {temperature}, short of {}; choose a warmer set point",
                self.goal
            ),
            _ => String::new(),
        };
        let state = match cooling {
            Cooling::Failed | Cooling::OutOfReach => State::Alert,
            Cooling::Moving => State::Busy,
            Cooling::Holding => State::Ok,
            _ => State::Idle,
        };
        panel.update(TEMPERATURE, state, &words, |reading| {
            reading.set_numbers(&[celsius(temperature)])
        });
    }
}

/// What a changed `CCD_TEMPERATURE` asks for.
pub(super) fn goal_of(changed: &Property) -> Millicelsius {
    let [goal] = changed.numbers();
    millicelsius(goal)
}

fn set_ramp(operator: &Operator, [slope, threshold]: [f64; 2]) {
    operator.set_ramp(Some(millicelsius(slope)));
    operator.set_tolerance(millicelsius(threshold));
}

fn show_switch(is_on: bool, panel: &mut Panel) {
    let (state, name) = match is_on {
        true => (State::Busy, "COOLER_ON"),
        false => (State::Idle, "COOLER_OFF"),
    };
    panel.update(COOLER, state, "", |switch| switch.choose(name));
}
