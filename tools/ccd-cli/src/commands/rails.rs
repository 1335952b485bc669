//! `ccd rails`.

use crate::outcome::{Failure, Outcome, Report, columns, warn};
use crate::part::{self, letters};
use crate::value;
use ccd_core::sensor::RailSpec;
use ccd_core::{Hertz, Millivolts, PowerPlan, Rail, RailError, Sensor, Voltages};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// A voltage, by its datasheet symbol; the rest are nominal. VSUB, the VAB marked on an
    /// interline sensor's container, has no default
    #[arg(long, value_name = "SYMBOL=VOLTS", value_parser = assignment)]
    set: Vec<(String, Millivolts)>,
}

fn assignment(text: &str) -> Result<(String, Millivolts), String> {
    let (symbol, volts) = text.split_once('=').ok_or("write it like VDD=15")?;
    Ok((symbol.trim().to_owned(), value::volts(volts)?))
}

pub(crate) fn volts(level: Millivolts) -> f64 {
    f64::from(level.get()) / 1e3
}

/// Datasheets write one rail as RD, VRD or V_RD, and some pins have another name than their bias.
fn find(sensor: &Sensor, symbol: &str) -> Result<&'static RailSpec, Failure> {
    let typed = letters(symbol);
    let other_name = |spec: &&RailSpec| {
        let own = letters(spec.symbol());
        own.strip_prefix('V') == Some(&typed)
            || typed.strip_prefix('V') == Some(&own)
            || matches!(
                (spec.rail(), &*typed),
                (Rail::Sub, "VAB") | (Rail::Guard, "VGUARD") | (Rail::Shutter, "VES" | "VSHUTTER")
            )
    };
    let exact = sensor.rails().find(|spec| letters(spec.symbol()) == typed);
    exact
        .or_else(|| sensor.rails().find(other_name))
        .ok_or_else(|| {
            let symbols: Vec<&str> = sensor.rails().map(RailSpec::symbol).collect();
            Failure::usage(format!(
                "the {} has no rail '{symbol}'; choose from {}",
                sensor.name(),
                symbols.join(", ")
            ))
        })
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let sensor = part.sensor();
    let (mut voltages, mut given) = (Voltages::nominal(sensor), Vec::new());
    for (symbol, level) in &args.set {
        let spec = find(sensor, symbol)?;
        if let Some((_, earlier)) = given
            .iter()
            .find(|(rail, earlier)| *rail == spec.rail() && earlier != level)
        {
            return Err(Failure::usage(format!(
                "{} is set to both {earlier} and {level}; keep one",
                spec.symbol()
            )));
        }
        given.push((spec.rail(), *level));
        voltages = voltages.with(spec.rail(), *level);
    }
    // The other rails are checked against the lowest VAB, which is then never shown as a level.
    let (power, unknown) = match voltages.check() {
        Err(RailError::Missing { symbol, min, max }) => (
            voltages.with(Rail::Sub, min).check(),
            Some((symbol, format!("the marked VAB, {min} to {max}"))),
        ),
        power => (power, None),
    };
    let power = power.map_err(Failure::broken)?;
    let stand_in = |spec: &RailSpec| unknown.as_ref().filter(|_| spec.rail() == Rail::Sub);

    let stages: Vec<Vec<&RailSpec>> = sensor
        .stages()
        .iter()
        .map(|stage| stage.iter().filter(|spec| in_use(&power, spec)).collect())
        .collect();
    if sensor.rail(Rail::Shutter).is_some() && power.level(Rail::Shutter) == Millivolts::ZERO {
        warn("the shutter level is 0 V: fit no shutter driver, and run with --no-shutter");
    }
    let verdict = match &unknown {
        None => "every rail is within its range, and every limit holds at every step".to_owned(),
        Some((symbol, _)) => {
            warn(format_args!(
                "{symbol} has no default and is not checked; give the VAB marked on the \
                 sensor's container with --set {symbol}=VOLTS"
            ));
            format!("{symbol} is not checked; the other rails pass")
        }
    };
    let mut text = format!("{}: {verdict}.\n\nPower-up\n", part.name());
    let rows = stages.iter().zip(1..).flat_map(|(stage, number)| {
        let label = move |index: usize| {
            if index == 0 {
                format!("Stage {number}")
            } else {
                String::new()
            }
        };
        stage.iter().enumerate().map(move |(index, spec)| {
            [
                label(index),
                spec.symbol().to_owned(),
                stand_in(spec).map_or_else(|| level_text(&power, spec), |(_, text)| text.clone()),
            ]
        })
    });
    text += &columns(rows);
    text += "\nLet each stage settle before the next; within one, any order is legal. Start the clocks last.\n\
             To power down, stop the clocks and take the stages to 0 V in reverse.";
    let top_rate = top_rate(&power);
    if let Some(rate) = top_rate {
        text += &format!(
            "\n\nThese levels serve pixel rates up to {rate}. `ccd info` gives those for faster ones."
        );
    }
    let stage_json = |stage: &Vec<&RailSpec>| -> Value {
        stage
            .iter()
            .map(|spec| {
                let level = stand_in(spec)
                    .is_none()
                    .then(|| volts(power.level(spec.rail())));
                json!({ "symbol": spec.symbol(), "volts": level })
            })
            .collect()
    };
    let down = |stage: &Vec<&RailSpec>| -> Value {
        stage
            .iter()
            .rev()
            .map(|spec| json!({ "symbol": spec.symbol(), "volts": 0.0 }))
            .collect()
    };
    let json = json!({
        "sensor": part.name(),
        "not_checked": unknown.iter().map(|(symbol, _)| *symbol).collect::<Value>(),
        "top_pixel_rate_hz": top_rate.map(Hertz::get),
        "power_up": stages.iter().map(stage_json).collect::<Value>(),
        "power_down": stages.iter().rev().map(down).collect::<Value>(),
    });
    Ok(Report::new(text, json))
}

/// The pixel rate above which a camera would refuse these levels, if there is one.
fn top_rate(power: &PowerPlan) -> Option<Hertz> {
    let sensor = power.sensor();
    let is_too_low = |rail: Rail, least: Millivolts| {
        let level = power.level(rail);
        let is_used = |spec: &RailSpec| level != Millivolts::ZERO || !spec.may_be_grounded();
        level < least && sensor.rail(rail).is_some_and(is_used)
    };
    let missed = sensor.limits().iter().filter_map(|limit| {
        let (rate, least) = (limit.rate()?, limit.min()?);
        limit
            .rails()
            .iter()
            .any(|&rail| is_too_low(rail, least))
            .then_some(rate)
    });
    missed.min()
}

fn in_use(power: &PowerPlan, spec: &RailSpec) -> bool {
    !spec.is_optional() || power.level(spec.rail()) != Millivolts::ZERO
}

fn level_text(power: &PowerPlan, spec: &RailSpec) -> String {
    let level = power.level(spec.rail());
    match spec.base().and_then(|base| power.sensor().rail(base)) {
        None => level.to_string(),
        Some(base) => {
            let swing = Millivolts::new(level.get() - power.level(base.rail()).get());
            format!("{level} ({swing} above {})", base.symbol())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clock_highs_for_a_slow_scan_are_not_passed_for_every_rate() {
        let top_with = |rail, level| {
            let voltages = Voltages::nominal(&ccd_kli::KLI_4104).with(rail, Millivolts::new(level));
            top_rate(&voltages.check().unwrap())
        };
        assert_eq!(top_with(Rail::RHigh, 6_999), Some(Hertz::from_mhz(15)));
        assert_eq!(top_with(Rail::RHigh, 7_000), None);
        assert_eq!(top_with(Rail::LogHigh, 0), None);
    }
}
