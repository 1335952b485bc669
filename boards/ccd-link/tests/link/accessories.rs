//! The thermometer, the cooler and requests of the firmware's own.

use crate::wire::{camera_says, hex, packet, payloads, write};
use crate::world::{CAMERA, End, Fault, HOST, MILLI, World};
use crate::{direct, take, window};
use ccd_core::{Hertz, Rail, Settings, Time};
use ccd_link::{Accessories, Cause, Cooler, Error, Feature, Millicelsius, OWN_BYTES, Refusal};
use std::ops::RangeInclusive;

pub(crate) const COLD: Millicelsius = Millicelsius::new(-10_500);
const ROOM: Millicelsius = Millicelsius::new(21_000);

#[derive(Default)]
pub(crate) struct Fitted {
    pub(crate) has_cooler: bool,
    /// Whether an edge has come, if there is a trigger input.
    pub(crate) trigger_edge: Option<bool>,
    is_broken: bool,
    pub(crate) orders: Vec<Option<Millicelsius>>,
    wheel_steps: u8,
    wheel_stops_at: u64,
    pixel_rate: Option<Hertz>,
}

impl Fitted {
    pub(crate) fn set_point(&self) -> Option<Millicelsius> {
        self.orders.last().copied().flatten()
    }
}

impl Accessories for End<'_> {
    fn complete(&mut self, settings: Settings) -> Settings {
        let rate = settings.pixel_rate().or(self.0.state().fitted.pixel_rate);
        rate.map_or(settings, |rate| settings.with_pixel_rate(rate))
    }

    fn take_trigger(&mut self) -> Option<bool> {
        self.0
            .state()
            .fitted
            .trigger_edge
            .as_mut()
            .map(std::mem::take)
    }

    fn is_ready(&mut self) -> bool {
        let state = self.0.state();
        state.now >= state.fitted.wheel_stops_at
    }

    fn temperature(&mut self) -> Option<Millicelsius> {
        let fitted = &self.0.state().fitted;
        (fitted.has_cooler && !fitted.is_broken).then(|| fitted.set_point().unwrap_or(ROOM))
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        self.0
            .state()
            .fitted
            .has_cooler
            .then_some(Millicelsius::new(-30_000)..=ROOM)
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        self.0.state().fitted.orders.push(set_point);
    }

    fn cooler(&mut self) -> Cooler {
        let fitted = &self.0.state().fitted;
        match fitted.set_point() {
            _ if fitted.is_broken => Cooler::FAILED,
            None => Cooler::OFF,
            set_point => Cooler::new(set_point, 60),
        }
    }

    fn request(&mut self, number: u16, data: &[u8], reply: &mut [u8]) -> Result<usize, Refusal> {
        match (number, data) {
            (0, _) => {
                reply[..data.len()].copy_from_slice(data);
                Ok(data.len())
            }
            (1, [steps]) => {
                let fitted = &mut self.0.state().fitted;
                fitted.wheel_steps += steps;
                reply[0] = fitted.wheel_steps;
                Ok(1)
            }
            (1, _) => Err(Refusal::Because("the wheel takes one byte")),
            (2, _) => Ok(usize::MAX),
            _ => Err(Refusal::Unknown),
        }
    }
}

fn cooled() -> World {
    let world = World::default();
    world.state().fitted.has_cooler = true;
    world
}

#[test]
fn the_cooler_is_set_read_and_left_running_by_a_release() {
    let world = cooled();
    world.with_client(|mut client| {
        let climate = client.climate().unwrap();
        assert_eq!(
            (climate.temperature(), climate.cooler()),
            (Some(ROOM), Cooler::OFF)
        );
        let climate = client.set_cooler(Some(COLD)).unwrap();
        assert_eq!(
            (climate.temperature(), climate.cooler()),
            (Some(COLD), Cooler::new(Some(COLD), 60))
        );
        assert_eq!(client.set_cooler(None).unwrap().cooler(), Cooler::OFF);
        client.set_cooler(Some(COLD)).unwrap();

        world.state().fitted.is_broken = true;
        let climate = client.climate().unwrap();
        assert!(climate.temperature().is_none() && climate.cooler().has_failed());
        client.release().unwrap();
        world.sleep(HOST, 10_000 * MILLI);
    });
    assert_eq!(world.state().fitted.orders, [Some(COLD), None, Some(COLD)]);
}

#[test]
fn a_host_that_vanishes_gets_the_cooler_turned_off() {
    let world = cooled();
    world.with_client(|mut client| {
        client.set_cooler(Some(COLD)).unwrap();
        world.sleep(HOST, 4_000 * MILLI);
        assert_eq!(world.state().fitted.orders, [Some(COLD), None]);
    });
}

#[test]
fn a_frame_that_the_clocks_lose_costs_no_cooling_unless_the_host_then_vanishes() {
    let world = cooled();
    world.state().board.failing_capture = Some(3);
    world.with_client(|mut client| {
        client.set_cooler(Some(COLD)).unwrap();
        take(&mut client, &window(8, 5)).unwrap_err();
        assert_eq!(world.state().fitted.orders, [Some(COLD)]);
        world.sleep(HOST, 4_000 * MILLI);
        assert_eq!(world.state().fitted.orders, [Some(COLD), None]);
    });
}

#[test]
fn a_rail_that_fails_as_well_gets_the_cooler_turned_off() {
    let world = cooled();
    world.with_client(|mut client| {
        client.set_cooler(Some(COLD)).unwrap();
        world.state().board.failing_capture = Some(3);
        world.state().board.stuck_rail = Some(Rail::Vdd);
        take(&mut client, &window(8, 5)).unwrap_err();
        assert_eq!(world.state().fitted.orders, [Some(COLD), None]);
    });
}

#[test]
fn a_set_point_out_of_range_is_refused_at_both_ends() {
    let world = cooled();
    let words = "the cooler takes set points from -30 C to 21 C, not -30.001 C";
    world.with_client(|mut client| {
        let error = client
            .set_cooler(Some(Millicelsius::new(-30_001)))
            .unwrap_err();
        assert_eq!(error.to_string(), words);
        // As a request, and in a Ready of the same tag.
        for request in ["08 0100 02 04 cf8affff", "04 0100 01 00 02 04 cf8affff"] {
            write(&world, &packet(&hex(request)));
            world.sleep(HOST, 100 * MILLI);
        }
        let reply = payloads(&world.state().cables[CAMERA].written)
            .pop()
            .unwrap();
        assert!(reply[0] == 0x86 && reply.ends_with(words.as_bytes()));
        assert_eq!(world.state().fitted.orders, []);
    });
}

#[test]
fn a_camera_with_no_cooler_says_so() {
    World::default().with_client(|mut client| {
        assert_eq!(client.climate(), Err(Error::Lacks(Feature::Thermometer)));
        assert_eq!(client.set_cooler(None), Err(Error::Lacks(Feature::Cooler)));
    });
}

#[test]
fn the_cooler_is_set_and_read_during_an_exposure() {
    let (world, settings) = (cooled(), window(8, 1).with_exposure(Time::from_secs(5)));
    world.with_client(|mut client| {
        client.details().unwrap();
        client.configure(&settings).unwrap();
        let (mut frame, mut seen) = (client.expose().unwrap(), Vec::new());
        while !frame.is_ready().unwrap() {
            let temperature = frame.climate().and_then(|climate| climate.temperature());
            if seen.last() != Some(&temperature) {
                seen.push(temperature);
                if temperature == Some(ROOM) {
                    frame.set_cooler(Some(COLD)).unwrap();
                }
            }
        }
        assert_eq!(seen, [None, Some(ROOM), Some(COLD)]);
        let line = frame.next_line().unwrap().unwrap();
        assert_eq!(
            line.pixels().collect::<Vec<_>>(),
            direct(&settings, &[])[0].1
        );
        assert_eq!(world.state().fitted.orders, [Some(COLD)]);
    });
}

#[test]
fn a_request_of_the_firmwares_own_is_served_or_refused_in_its_words() {
    World::default().with_client(|mut client| {
        let longest: Vec<u8> = (0..OWN_BYTES as u8).collect();
        assert_eq!(client.request(0, &longest), Ok(&longest[..]));
        assert_eq!(client.request(0, &[]), Ok(&[][..]));
        assert_eq!(client.request(0, &[0; 129]), Err(Error::TooMuchData(129)));
        for (number, cause, words) in [
            (1, Cause::Refused, "the wheel takes one byte"),
            (2, Cause::Other, "128 is the most"),
            (700, Cause::Unsupported, "700"),
        ] {
            let Err(Error::Camera(report)) = client.request(number, &[]) else {
                panic!("{number} was served")
            };
            assert!(
                report.cause() == cause && report.to_string().contains(words),
                "{report}"
            );
        }
    });
}

#[test]
fn a_request_whose_reply_is_lost_is_not_served_twice() {
    let world = World::default();
    world.with_client(|mut client| {
        client.details().unwrap();
        let next = world.state().cables[CAMERA].written.len();
        world.state().cables[CAMERA].faults = vec![(next + 3, Fault::Drop(1))];
        assert_eq!(client.request(1, &[3]), Ok(&[3][..]));
        assert_eq!(client.request(1, &[3]), Ok(&[6][..]));
    });
    let replies = &world.state().cables[CAMERA].written;
    assert_eq!(
        payloads(replies)
            .iter()
            .filter(|reply| reply[0] == 0x89)
            .count(),
        3
    );
}

#[test]
fn firmware_fills_in_what_the_host_leaves_open() {
    let (world, [slow, fast]) = (World::default(), [5, 12].map(Hertz::from_mhz));
    world.state().fitted.pixel_rate = Some(slow);
    world.with_client(|mut client| {
        assert_eq!(
            client.details().unwrap().limits().unwrap().pixel_rate(),
            slow
        );
        assert_eq!(client.configure(&window(4, 1)).unwrap().pixel_rate(), slow);
        assert!(
            client
                .configure(&window(4, 1).with_pixel_rate(fast))
                .unwrap()
                .pixel_rate()
                > slow
        );
    });
}

#[test]
fn a_frame_waits_for_the_accessories_past_every_timeout_and_can_be_aborted() {
    let world = World::default();
    world.state().fitted.wheel_stops_at = 15_000 * MILLI;
    world.with_client(|mut client| {
        client.configure(&window(4, 1)).unwrap();
        client.expose().unwrap().abort().unwrap();
        assert!(world.state().now < 1_000 * MILLI);
        assert_eq!(crate::receive(&mut client), Ok(direct(&window(4, 1), &[])));
    });
    assert!(world.state().board.captured_at[0] > 15_000 * MILLI);
}

#[test]
fn these_bytes_never_change() {
    let said = camera_says(&["08 0100", "09 0200 01 00 02 02 abcd"]);
    assert_eq!(said, ["88 0100 03 00", "89 0200 02 02 abcd"].map(hex));
    let world = cooled();
    world.run(|| {
        write(&world, &packet(&hex("08 0100 02 04 fcd6ffff")));
        world.sleep(HOST, 500 * MILLI);
    });
    let said = payloads(&world.state().cables[CAMERA].written);
    assert_eq!(
        said,
        [hex("88 0100  02 04 fcd6ffff  03 01 3c  05 04 fcd6ffff")]
    );
}
