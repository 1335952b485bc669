//! These modes at random, on the random boards and windows of the other modes.

use super::*;
use crate::modes::{area_rigs, check, modes};
use proptest::option;
use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
enum Timing {
    Plain,
    NoShutter,
    DoubleShot(u32),
    Trigger,
    TriggerDelay(u32),
    DelayedDoubleShot(u32, u32),
}

impl Timing {
    fn on(self, settings: Settings) -> Settings {
        let nanos = Time::from_nanos;
        match self {
            Self::Plain => settings,
            Self::NoShutter => settings.without_shutter(),
            Self::DoubleShot(gap) => settings.with_double_shot(nanos(gap)),
            Self::Trigger => settings.with_trigger(),
            Self::TriggerDelay(delay) => settings.with_trigger_delay(us(delay)),
            Self::DelayedDoubleShot(delay, gap) => {
                Self::DoubleShot(gap).on(Self::TriggerDelay(delay).on(settings))
            }
        }
    }
}

fn timings() -> impl Strategy<Value = Timing> {
    let (gap, delay) = (0..150_000u32, prop_oneof![0..900u32, 900..200_000u32]);
    prop_oneof![
        Just(Timing::Plain),
        Just(Timing::NoShutter),
        gap.clone().prop_map(Timing::DoubleShot),
        Just(Timing::Trigger),
        delay.clone().prop_map(Timing::TriggerDelay),
        (delay, gap).prop_map(|(delay, gap)| Timing::DelayedDoubleShot(delay, gap)),
    ]
}

/// The scene is a flux, so a pixel is right only if its frame's stamp has the true exposure.
#[test]
fn any_timing_is_refused_or_exposes_as_each_stamp_says() {
    let extras = (any::<bool>(), 1..40u32, option::of(300..3_000u32));
    let cases = (area_rigs(), modes(), timings(), extras);
    check(
        1_500,
        cases,
        |(rig, mode, timing, (strobe, armed, changed))| {
            let settings = timing.on(mode.on(&rig));
            let strobe = strobe && !settings.shutterless();
            let settings = if strobe {
                settings.with_strobe()
            } else {
                settings
            };
            let plan = match rig.plan(&settings) {
                Ok(plan) => plan,
                Err(error) => return Ok(Err(error)),
            };
            let longest = plan
                .second_exposure()
                .unwrap_or(us(3_500))
                .max(plan.exposure());
            // Bins of up to 16 pixels must not fill the output.
            let (scene_time, mut steps) = (longest * 4, 0);
            let builder = rig.builder(Scene::from_fn(noise(PEAK), scene_time));
            let bench = if strobe {
                builder.strobe_lit()
            } else {
                builder
            };
            let bench = bench.build().unwrap();
            let frames = with_reader(&rig, &bench, &settings, |reader| {
                if let Some(micros) = changed {
                    let _ = reader.set_exposure(us(micros));
                }
                frames_triggered(&rig, reader, 3, || {
                    steps += 1;
                    steps % armed == 0
                })
            });
            for (number, (frame, stamp)) in (0..).zip(&frames) {
                let is_flashed = strobe && stamp.is_second_shot();
                let lit = if is_flashed {
                    plan.exposure()
                } else {
                    stamp.exposure()
                };
                prop_assert_eq!(fault(frame, &plan, lit, scene_time), None);
                prop_assert_eq!(stamp.number(), number);
            }
            Ok(Ok(()))
        },
    );
}
