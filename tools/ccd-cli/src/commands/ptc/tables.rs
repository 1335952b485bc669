//! The results as text and JSON.

use ccd_inspect::Percent;
use ccd_inspect::series::Curve;
use serde_json::{Value, json};

/// Each result by name: its value in words, or why there is none.
pub(super) fn results(curve: &Curve) -> [(&'static str, Result<String, &'static str>); 6] {
    let gain = curve.transfer().electrons_per_count();
    let error = curve.gain_error().get();
    [
        (
            "gain",
            Ok(format!("{gain:.4} e-/count \u{b1} {error:.2} %")),
        ),
        (
            "read noise",
            curve.read_noise().map(|e| format!("{e:.2} e- rms")),
        ),
        ("full well", curve.full_well().map(|e| format!("{e:.0} e-"))),
        (
            "non-linearity",
            curve.nonlinearity().map(|p| format!("{:.2} %", p.get())),
        ),
        (
            "dark current",
            curve
                .dark_current()
                .map(|it| format!("{:.3} \u{b1} {:.3} e-/s", it.value(), it.error())),
        ),
        (
            "transfer",
            curve.transfer_efficiency().map(|it| {
                format!(
                    "efficiency {:.8} \u{b1} {:.8} a shift",
                    it.value(),
                    it.error()
                )
            }),
        ),
    ]
}

pub(super) fn text(curve: &Curve) -> String {
    let result = |(name, value): (&str, Result<String, &str>)| {
        let value = value.unwrap_or_else(|why| format!("not measured: {why}"));
        format!("{name:<15}{value}")
    };
    let mut lines = results(curve).map(result).to_vec();
    if let Some((level, from)) = curve.black() {
        lines.push(format!(
            "{:<15}{level:.2} counts, from {from}",
            "black level"
        ));
    }
    lines.push(format!("{:<15}{}", "measured on", curve.measured_on()));
    lines.push(format!(
        "\n{:>12}{:>12}{:>12}  fitted  files",
        "exposure", "mean", "variance"
    ));
    for (index, ((names, exposure), level)) in
        curve.pairs().zip(curve.transfer().levels()).enumerate()
    {
        lines.push(format!(
            "{:>12}{:>12.2}{:>12.2}  {:<8}{}, {}",
            exposure.map_or("-".into(), |time| time.to_string()),
            level.mean(),
            level.variance(),
            if index < curve.transfer().fitted().len() {
                "yes"
            } else {
                "no"
            },
            names[0],
            names[1]
        ));
    }
    lines.join("\n") + "\n"
}

pub(super) fn json(curve: &Curve) -> Value {
    let pairs = curve
        .pairs()
        .zip(curve.transfer().levels())
        .enumerate()
        .map(|(index, ((names, exposure), level))| {
            json!({
                "files": names,
                "exposure_ns": exposure.map(|time| time.as_nanos()),
                "mean": level.mean(),
                "variance": level.variance(),
                "fitted": index < curve.transfer().fitted().len(),
            })
        });
    let lacks = results(curve).into_iter();
    let lacks = lacks.filter_map(|(name, value)| Some(format!("{name}: {}", value.err()?)));
    json!({
        "gain_e_per_count": curve.transfer().electrons_per_count(),
        "read_noise_e": curve.read_noise().ok(),
        "full_well_e": curve.full_well().ok(),
        "nonlinearity_percent": curve.nonlinearity().ok().map(Percent::get),
        "gain_error_percent": curve.gain_error().get(),
        "dark_current_e_per_s": curve.dark_current().ok().map(|it| it.value()),
        "dark_current_error_e_per_s": curve.dark_current().ok().map(|it| it.error()),
        "transfer_efficiency": curve.transfer_efficiency().ok().map(|it| it.value()),
        "transfer_efficiency_error": curve.transfer_efficiency().ok().map(|it| it.error()),
        "black_level": curve.black().map(|(level, _)| level),
        "black_level_from": curve.black().map(|(_, from)| from),
        "measured_on": curve.measured_on(),
        "not_measured": lacks.collect::<Value>(),
        "warnings": curve.warnings(),
        "pairs": pairs.collect::<Value>(),
    })
}
