//! Every edge of one delivered line.

use crate::{CLOCKS, SETTINGS};
use ccd_core::Clock::*;
use ccd_core::board::{Clocks, ClocksBase, Converter};
use ccd_core::{Hertz, Plan};
use ccd_kaf::KAF_16801;
use ccd_mock::{MockBoard, PixelCycle, Script, delivered_line, ns};

#[test]
fn a_row_enters_the_register_as_v1_falls_under_a_high_h2() {
    let (t_v, t_ovrlp, t_hs, t_e) = (40_000, 20_000, 500, 200);
    // A pixel reaches the output as H1 falls.
    let cycle = PixelCycle {
        first: &[H1],
        second: &[H2],
        reset: ns(10),
        half: ns(t_e / 2),
    };
    let script = Script::resting(&[H2])
        .rise(&[V2])
        .hold(ns(t_v - t_ovrlp))
        .rise(&[V1])
        .hold(ns(t_ovrlp))
        .fall(&[V2])
        .hold(ns(t_v - t_ovrlp))
        .fall(&[V1])
        .wait(ns(t_hs)..)
        .pixels(4_145, cycle);

    let mut board = MockBoard::expecting(script);
    let mut clocks = board.clocks(CLOCKS);
    let settings = SETTINGS.with_pixel_rate(Hertz::from_mhz(5));
    let plan = Plan::new(&KAF_16801, &settings, clocks.engine(), Converter::NONE).unwrap();
    clocks.run(&delivered_line(&plan)).unwrap();

    let t_line = 2 * t_v - t_ovrlp + t_hs + 4_145 * t_e + t_e;
    assert_eq!(board.done(), ns(t_line));
}
