//! `ccd sensors` and `ccd info`.

use crate::commands::rails::volts;
use crate::commands::timing::nanos;
use crate::outcome::{Outcome, Report, columns};
use crate::part;
use crate::value;
use ccd_core::sensor::{
    Datasheet, GateLoad, Limit, Performance, PinUse, RailSpec, Span, TimingLimit,
};
use ccd_core::{Outputs, Rail, Sensor, Time};
use ccd_host::Part;
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// Give the drive currents for gates that move in this time [default: the slowest allowed]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    gate_edge: Option<Time>,
}

pub(crate) fn sensors() -> Report {
    let sheets = || part::known().iter().map(|part| part.datasheet());
    let rows = sheets().map(|sheet| [sheet.sensor().name().to_owned(), sheet.summary().to_owned()]);
    Report::new(columns(rows), sheets().map(outline).collect())
}

fn outline(datasheet: &Datasheet) -> Value {
    let geometry = datasheet.sensor().geometry();
    json!({
        "name": datasheet.sensor().name(),
        "summary": datasheet.summary(),
        "width": geometry.width(),
        "height": geometry.height().max(1),
        "outputs": geometry.outputs(),
    })
}

/// A heading, its key in the JSON, and its content in both forms.
type Section = (&'static str, &'static str, String, Value);

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let (datasheet, sensor) = (part.datasheet(), part.sensor());
    let mut text = format!("{}: {}\n", part.name(), datasheet.summary());
    let mut json = outline(datasheet);
    let sections = [
        variant(&part),
        geometry(sensor),
        performance(datasheet),
        pins(datasheet),
        rails(sensor),
        limits(sensor),
        timing(datasheet),
        loads(datasheet, args.gate_edge),
        sequences(sensor),
        cautions(datasheet),
    ];
    for (heading, key, body, value) in sections {
        text += &format!("\n{heading}\n{body}");
        json[key] = value;
    }
    Ok(Report::new(text, json))
}

/// `UsableDark` as `usable dark`.
fn words(name: impl std::fmt::Debug) -> String {
    let spaced = |letter: char| {
        [
            letter.is_uppercase().then_some(' '),
            Some(letter.to_ascii_lowercase()),
        ]
    };
    format!("{name:?}")
        .chars()
        .flat_map(spaced)
        .flatten()
        .collect::<String>()
        .trim_start()
        .to_owned()
}

fn pairs(rows: impl IntoIterator<Item = (&'static str, String)>) -> String {
    columns(
        rows.into_iter()
            .map(|(name, value)| [name.to_owned(), value]),
    )
}

fn variant(part: &Part) -> Section {
    let codes = part.datasheet().codes();
    let Some(variant) = part.variant() else {
        let lines = codes.chunks(6).map(|line| [line.join("  ")]);
        return (
            "Ordering codes",
            "ordering",
            columns(lines),
            json!({ "codes": codes }),
        );
    };
    let rows = [
        ("filter", words(variant.filter())),
        ("microlens", words(variant.microlens())),
        ("glass", words(variant.glass())),
        ("grade", words(variant.grade())),
    ];
    let mut json: Value = rows.iter().cloned().collect();
    (json["code"], json["codes"]) = (json!(variant.code()), json!(codes));
    ("Ordering code", "ordering", pairs(rows), json)
}

fn geometry(sensor: &Sensor) -> Section {
    let geometry = sensor.geometry();
    let axes = [
        ("columns", geometry.columns()),
        ("rows", geometry.rows()),
        ("luma", geometry.luma()),
    ];
    let axes = axes.into_iter().filter(|(_, spans)| !spans.is_empty());
    let list = |spans: &[Span]| {
        spans
            .iter()
            .map(|span| format!("{} {}", span.count(), words(span.region())))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let spans = |spans: &[Span]| -> Value {
        spans
            .iter()
            .map(|span| json!({ "region": words(span.region()), "count": span.count() }))
            .collect()
    };
    let modes: Vec<&str> = Outputs::ALL
        .iter()
        .filter(|&&mode| geometry.supports(mode))
        .map(|mode| mode.name())
        .collect();
    let mut json: Value = axes
        .clone()
        .map(|(name, axis)| (name, spans(axis)))
        .collect();
    json["modes"] = json!(modes);
    let outputs = [
        ("outputs", geometry.outputs().join(", ")),
        ("modes", modes.join(", ")),
    ];
    (
        "Geometry, from the first output",
        "geometry",
        pairs(axes.map(|(name, axis)| (name, list(axis))).chain(outputs)),
        json,
    )
}

fn performance(datasheet: &Datasheet) -> Section {
    let text = |it: Performance| {
        format!(
            "full well {} ({}), read noise {}",
            it.full_well(),
            it.full_swing(),
            it.read_noise()
        )
    };
    let json = |it: Performance| json!({ "full_well_e": it.full_well().get(), "full_swing_volts": volts(it.full_swing()), "read_noise_e": it.read_noise().get() });
    let (fastest, dev_id) = (
        datasheet.sensor().pixel_timing().fastest(),
        datasheet.sensor().dev_id(),
    );
    let rows = [
        Some(("Signal", text(datasheet.performance()))),
        datasheet.luma().map(|luma| ("Luma signal", text(luma))),
        Some(("Pixel rate", format!("up to {fastest}"))),
        dev_id
            .as_ref()
            .map(|range| ("DevID", format!("{} to {}", range.start(), range.end()))),
    ];
    let figures = datasheet
        .figures()
        .iter()
        .map(|&(name, value)| (name, value.to_owned()));
    let mut value = json(datasheet.performance());
    value["luma"] = json!(datasheet.luma().map(json));
    value["max_pixel_rate_hz"] = json!(fastest.get());
    value["dev_id_ohms"] = json!(dev_id.map(|range| [range.start().get(), range.end().get()]));
    value["figures"] = figures.clone().collect();
    (
        "Performance, typical",
        "performance",
        pairs(rows.into_iter().flatten().chain(figures)),
        value,
    )
}

fn symbol(sensor: &Sensor, rail: Rail) -> Option<&'static str> {
    sensor.rail(rail).map(RailSpec::symbol)
}

fn pins(datasheet: &Datasheet) -> Section {
    let wired_to = |wired_to| match wired_to {
        PinUse::Clock(ccd_core::Clock::Sub) => "bias VSUB, pulsed by SUB".to_owned(),
        PinUse::Clock(clock) => format!("clock {clock}"),
        PinUse::Bias(rail) => format!(
            "bias {}",
            symbol(datasheet.sensor(), rail).unwrap_or_default()
        ),
        PinUse::DevId => "identification resistor".to_owned(),
        other => words(other),
    };
    let pins = datasheet.pins().iter();
    let text = columns(pins.clone().map(|pin| {
        [
            format!("{:2}", pin.number()),
            pin.name().to_owned(),
            wired_to(pin.wired_to())
                + if pin.has_own_driver() {
                    ", through a driver of its own"
                } else {
                    ""
                },
        ]
    }));
    ("Pins", "pins", text, pins.map(|pin| json!({ "number": pin.number(), "name": pin.name(), "wired_to": wired_to(pin.wired_to()), "own_driver": pin.has_own_driver() })).collect())
}

fn rails(sensor: &Sensor) -> Section {
    let specs = || {
        sensor
            .stages()
            .iter()
            .zip(1u8..)
            .flat_map(|(stage, number)| stage.iter().map(move |spec| (number, spec)))
    };
    let base = |spec: &RailSpec| spec.base().and_then(|base| symbol(sensor, base));
    let heading = ["Stage", "Symbol", "In code", "Least", "Nominal", "Most", ""].map(str::to_owned);
    let rows = specs().map(|(stage, spec)| {
        let unset = if spec.is_optional() {
            "optional"
        } else {
            "as marked"
        };
        let nominal = spec
            .nominal()
            .map_or(unset.to_owned(), |level| level.to_string());
        let above = base(spec).map_or(String::new(), |base| format!("above {base}"));
        [
            stage.to_string(),
            spec.symbol().to_owned(),
            format!("Rail::{:?}", spec.rail()),
            spec.min().to_string(),
            nominal,
            spec.max().to_string(),
            above,
        ]
    });
    let json = specs().map(|(stage, spec)| {
        json!({ "symbol": spec.symbol(), "stage": stage, "min_volts": volts(spec.min()), "nominal_volts": spec.nominal().map(volts), "max_volts": volts(spec.max()), "above": base(spec) })
    });
    (
        "Rails, in power-up order",
        "rails",
        columns([heading].into_iter().chain(rows)),
        json.collect(),
    )
}

fn limits(sensor: &Sensor) -> Section {
    let symbols = |rails: &[Rail]| -> Vec<&str> {
        rails
            .iter()
            .filter_map(|&rail| symbol(sensor, rail))
            .collect()
    };
    let when = |limit: &Limit| match symbols(limit.triggers()) {
        _ if limit.is_absolute() => "always".to_owned(),
        _ if let Some(rate) = limit.rate() => format!("at pixel rates above {rate}"),
        triggers if triggers.is_empty() => "once all are up".to_owned(),
        triggers => format!("while any of {} is on", triggers.join(", ")),
    };
    let limits = || {
        sensor
            .limits()
            .iter()
            .filter(|limit| !symbols(limit.rails()).is_empty())
    };
    let sentence = |limit: &Limit| {
        let from = match symbols(limit.references()) {
            _ if limit.references() == limit.rails() => "each other".to_owned(),
            references if references.is_empty() => "ground".to_owned(),
            references => references.join(", "),
        };
        let bounds = [
            limit.min().map(|min| format!("at least {min}")),
            limit.max().map(|max| format!("at most {max}")),
        ];
        let bounds: Vec<String> = bounds.into_iter().flatten().collect();
        [format!(
            "{}: {} from {from}, {}",
            symbols(limit.rails()).join(", "),
            bounds.join(" and "),
            when(limit)
        )]
    };
    let json = limits().map(|limit| {
        json!({ "rails": symbols(limit.rails()), "from": symbols(limit.references()), "min_volts": limit.min().map(volts), "max_volts": limit.max().map(volts), "when": when(limit) })
    });
    (
        "Absolute maxima and limits between rails",
        "limits",
        columns(limits().map(sentence)),
        json.collect(),
    )
}

fn timing(datasheet: &Datasheet) -> Section {
    let range = |limit: &TimingLimit| match (limit.periods(), limit.max()) {
        (0, Some(max)) => format!("{} to {max}", limit.min()),
        (0, None) => format!("at least {}", limit.min()),
        (periods, _) => format!("at least {periods} x the pixel period"),
    };
    let limits = datasheet.timing().iter();
    let json = limits.clone().map(|limit| json!({ "symbol": limit.symbol(), "min_ns": nanos(limit.min()), "max_ns": limit.max().map(nanos), "nominal_ns": limit.nominal().map(nanos), "min_periods": limit.periods() }));
    (
        "Timing",
        "timing",
        columns(limits.map(|limit| {
            let nominal = limit.nominal().map(|time| format!("nominally {time}"));
            [
                limit.symbol().to_owned(),
                range(limit),
                nominal.unwrap_or_default(),
            ]
        })),
        json.collect(),
    )
}

fn loads(datasheet: &Datasheet, stated: Option<Time>) -> Section {
    // The stated edge is that of the slow gates, not of the pixel clocks.
    let fastest = datasheet.sensor().pixel_timing().period().min();
    let edge = |load: &GateLoad| {
        let slowest = load.slowest_edge()?;
        Some(
            stated
                .filter(|&edge| edge > Time::ZERO && slowest > fastest)
                .unwrap_or(slowest),
        )
    };
    let loads = datasheet.loads().iter();
    let rows = loads.clone().map(|load| {
        let drive = edge(load).map(|edge| format!("{} to move in {edge}", load.current(edge)));
        [
            load.name().to_owned(),
            load.capacitance().to_string(),
            format!("through {}", load.swing()),
            drive.unwrap_or_default(),
        ]
    });
    let json = loads.map(|load| {
        json!({
            "gates": load.name(),
            "capacitance_pf": load.capacitance().get(),
            "swing_volts": volts(load.swing()),
            "slowest_edge_ns": load.slowest_edge().map(nanos),
            "edge_ns": edge(load).map(nanos),
            "drive_amps": edge(load).map(|edge| f64::from(load.current(edge).get()) / 1e3),
        })
    });
    (
        "Gate loads, and the current that drives each",
        "loads",
        columns(rows),
        json.collect(),
    )
}

fn sequences(sensor: &Sensor) -> Section {
    let rows = sensor.tables().map(|table| {
        let advice = format!(
            "compare with the datasheet's figure {} before power-up",
            table.figure()
        );
        [
            table.purpose().to_string(),
            table.provenance().to_string(),
            if table.provenance().needs_checking() {
                advice
            } else {
                String::new()
            },
        ]
    });
    let json = sensor.tables().map(|table| {
        let phases = table.phases().iter().map(|phase| {
            let high: Vec<&str> = phase.levels().iter().map(|clock| clock.name()).collect();
            json!({ "high": high, "symbol": phase.limit().symbol(), "half": phase.is_half() })
        });
        json!({
            "name": table.purpose().to_string(),
            "provenance": table.provenance().to_string(),
            "figure": table.figure(),
            "compare_before_power_up": table.provenance().needs_checking(),
            "phases": phases.collect::<Value>(),
        })
    });
    (
        "Provenance of the sequences; none has run on a real sensor",
        "sequences",
        columns(rows),
        json.collect(),
    )
}

fn cautions(datasheet: &Datasheet) -> Section {
    let lines = datasheet
        .cautions()
        .iter()
        .map(|&caution| [caution.to_owned()]);
    (
        "Cautions",
        "cautions",
        columns(lines),
        json!(datasheet.cautions()),
    )
}
