//! The cooler on its pins. `ccd-link`'s own tests follow the thermostat for many minutes.

use crate::*;
use ccd_link::{Cooler, Millicelsius};
use emulate_rp2350::Leads;

/// Lets seconds pass, with a word from the host in each.
fn wait(rig: &Rig, client: &mut Client<'_, impl Port, impl Watch>, seconds: u32) {
    for _ in 0..seconds {
        rig.run_for(Time::from_secs(1));
        client.keep_awake().unwrap();
    }
}

#[test]
fn it_ramps_to_its_set_point_and_reports_the_temperature() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    assert_eq!(rig.chip().board.cooler.duty(), 0.0);
    assert!(client.set_cooler(Some(Millicelsius::new(-31_000))).is_err());
    client.set_cooler(Some(Millicelsius::new(19_000))).unwrap();

    // At 5 C a minute it cannot have gone more than half a degree.
    wait(&rig, &mut client, 6);
    assert!((19.5..19.9).contains(&rig.chip().board.cooler.celsius()));
    wait(&rig, &mut client, 34);
    let climate = client.climate().unwrap();
    let celsius = rig.chip().board.cooler.celsius();
    assert!((celsius - 19.0).abs() < 0.1, "{celsius}");
    assert!((f64::from(climate.temperature().unwrap().get()) / 1e3 - celsius).abs() < 0.05);
}

#[test]
fn a_broken_thermistor_turns_it_off_and_the_host_is_told() {
    for leads in [Leads::Open, Leads::Shorted] {
        let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
        let mut client = rig.connect(&mut buffer);
        client.set_cooler(Some(Millicelsius::new(0))).unwrap();
        wait(&rig, &mut client, 1);
        assert!(rig.chip().board.cooler.duty() > 0.0);

        rig.chip().board.cooler.leads = leads;
        rig.run_for(Time::from_millis(110));
        assert_eq!(rig.chip().board.cooler.duty(), 0.0);
        let climate = client.climate().unwrap();
        assert_eq!(
            (climate.temperature(), climate.cooler()),
            (None, Cooler::FAILED)
        );
    }
}
