//! A PC that works the camera over the link.

use ccd_core::board::{Adjustment, Gain};
use ccd_core::{Millivolts, Time};
use ccd_link::{Client, Millicelsius, Phase, Port, buffer_len};

use crate::link::{AMBIENT, TURN_WHEEL};
use crate::{AT_GAIN_2, EXPOSURE, ORDERING_CODE, Outcome, PATCH, SERIAL_NUMBER, check};

pub fn session(port: impl Port, millis: impl Fn() -> u32) -> Outcome {
    let mut buffer = [0; buffer_len(64)];
    let mut client = Client::connect(port, &millis, &mut buffer)?;
    let details = client.details()?;
    assert_eq!(details.ordering_code(), Some(ORDERING_CODE));
    assert_eq!(details.serial_number(), Some(SERIAL_NUMBER));
    assert_eq!(details.limits().map(|l| l.largest_binning()), Some((1, 1)));

    assert_eq!(client.climate()?.temperature(), Some(AMBIENT));
    let cold = Some(Millicelsius::new(-10_000));
    let cooler = client.set_cooler(cold)?.cooler();
    assert_eq!((cooler.set_point(), cooler.percent()), (cold, 60));
    assert_eq!(client.climate()?.temperature(), cold);

    assert_eq!(client.request(TURN_WHEEL, &[3])?, [0]);
    let refusal = client.request(TURN_WHEEL, &[9]).unwrap_err();
    assert!(refusal.to_string().contains("slots 0 to 4"), "{refusal}");
    assert_eq!(client.request(TURN_WHEEL, &[0])?, [3]);

    let adjustment = Adjustment::new()
        .with_gain(Gain::from_thousandths(2_000))
        .with_offset(Millivolts::new(40));
    client.configure_with(&PATCH.with_trigger().with_bulb(), adjustment)?;
    let mut frame = client.expose()?;
    // `is_ready` also listens to the camera, which keeps `phase` up to date.
    while !frame.is_ready()? && frame.phase() != Phase::Armed {}
    frame.trigger()?;
    let pressed = millis();
    while !frame.is_ready()? && millis() < pressed + 400 {}
    frame.end_exposure()?;

    let mut rows = Vec::new();
    while let Some(line) = frame.next_line()? {
        // The nearest offset is 34 steps of 300 / 255 mV, and it is added before the gain.
        let black = (40_000.0 / AT_GAIN_2).round() as u16;
        assert!(line.black_levels().eq([black; 2]));
        rows.push(line.pixels().collect());
    }
    let exposure = frame.exposure().expect("a bulb frame has a length");
    assert!((EXPOSURE * 30..Time::from_millis(700)).contains(&exposure));
    check(&rows, exposure, AT_GAIN_2);
    drop(frame);
    Ok(client.release()?)
}
