//! Draws the pictures of `docs/bench/troubleshooting.md`: `cargo run -p system-tests --example symptoms`.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../src/rig.rs"]
mod rig;

use ccd_core::{Clock, Electrons, Levels, Millivolts, Outputs, Settings, Time};
use ccd_sim::{BenchBuilder, Effect, Scene};
use rig::*;
use std::error::Error;
use std::fs::File;

const SIZE: (u16, u16) = (256, 192);

struct Symptom {
    name: &'static str,
    part: &'static Part,
    settings: Settings,
    bench: fn(BenchBuilder) -> BenchBuilder,
    wiring: fn(Levels) -> Levels,
    idle: Time,
    right_offset: Millivolts,
}

fn swap(levels: Levels, first: Clock, second: Clock) -> Levels {
    levels
        .with(first, levels.contains(second))
        .with(second, levels.contains(first))
}

fn symptoms() -> [Symptom; 9] {
    let exposure = Settings::new().with_exposure(Time::from_millis(100));
    let dual = exposure.with_outputs(Outputs::Dual);
    let well = |name, part, settings| Symptom {
        name,
        part,
        settings,
        bench: |bench| bench,
        wiring: |levels| levels,
        idle: Time::ZERO,
        right_offset: Millivolts::ZERO,
    };
    [
        well("right", &KAI_08051, dual),
        Symptom {
            wiring: |levels| levels.with(Clock::V1Third, false),
            ..well("black", &KAI_08051, dual)
        },
        Symptom {
            wiring: |levels| levels.with(Clock::Sub, false),
            idle: Time::from_millis(150),
            ..well("too-bright", &KAI_08051, dual)
        },
        Symptom {
            wiring: |levels| swap(levels, Clock::H1BR, Clock::H2BR),
            ..well("half", &KAI_08051, dual)
        },
        Symptom {
            wiring: |levels| swap(levels, Clock::V2T, Clock::V4T),
            ..well("top", &KAI_08051, exposure)
        },
        Symptom {
            right_offset: Millivolts::new(150),
            ..well("seam", &KAI_08051, dual)
        },
        Symptom {
            bench: |bench| bench.mechanical_shutter(false),
            ..well(
                "smear",
                &KAF_16801,
                exposure.with_exposure(Time::from_millis(30)),
            )
        },
        Symptom {
            bench: |bench| bench.effect(Effect::Glow, true),
            ..well(
                "glow",
                &KAF_16801,
                exposure.with_exposure(Time::from_secs(900)),
            )
        },
        Symptom {
            bench: |bench| bench.effect(Effect::DarkCurrent, true).celsius(40.0),
            idle: Time::from_secs(100),
            ..well(
                "fog",
                &KAI_08051,
                dual.with_flushes(0).with_exposure(Time::from_millis(10)),
            )
        },
    ]
}

fn main() -> Result<(), Box<dyn Error>> {
    for symptom in symptoms() {
        let rig = Rig::new(&symptom.part.shrunk(SIZE.0, SIZE.1), AD9826);
        let well = rig.part.model.full_well(ccd_sim::Output::A).get();
        let chart = Scene::test_chart(
            Electrons::new(well * 3 / 4),
            rig.plan(&symptom.settings)?.exposure(),
        );
        let bench = (symptom.bench)(rig.builder(chart)).build()?;
        let (rails, clocks, mut afe) = rig.board(&bench);
        if let Bank::Ad9826(chips) = &mut afe
            && let Some(right) = chips.get_mut(1)
        {
            right.set_offset(afe_drivers::ad9826::Input::Red, symptom.right_offset)?;
        }
        let mut camera = rig.start(
            (rails, clocks.rewrite_levels(symptom.wiring), afe),
            &symptom.settings,
        );
        bench.wait(symptom.idle);
        let frame = rig.take(&mut camera);

        let shade = |x, y| (frame.electrons(x, y) / f64::from(well) * 255.0) as u8;
        let (width, height) = (u32::from(SIZE.0), u32::from(SIZE.1));
        let pixels: Vec<u8> = (0..height)
            .rev()
            .flat_map(|y| (0..width).map(move |x| shade(x, y)))
            .collect();
        let path = format!(
            "{}/../../docs/img/symptom-{}.png",
            env!("CARGO_MANIFEST_DIR"),
            symptom.name
        );
        png::Encoder::new(File::create(path)?, width, height)
            .write_header()?
            .write_image_data(&pixels)?;
        let rules: Vec<_> = bench
            .violations()
            .iter()
            .map(|violation| violation.rule())
            .collect();
        println!("{}: rules broken: {rules:?}", symptom.name);
    }
    Ok(())
}
