//! Short examples that run on a PC: `cargo run -p host-examples --example NAME`.
//!
//! | Name | Shows |
//! |---|---|
//! | `bring_up` | A camera from plain pins, on embedded-hal-mock |
//! | `own_board` | Supplies of your own, behind the board traits |
//! | `simulated_test` | Testing your firmware against the simulator |
//! | `asynchronous` | The async front |
//! | `plain_adc` | A plain ADC behind a sample and hold, in place of a front end |
//! | `commands` | A camera in a static, which takes commands and one step for each interrupt |
//! | `auto_exposure` | New settings between frames, and a new gain between overlapped ones |
//! | `triggers` | A triggered bulb exposure with a strobe, and a line scan that follows an encoder |
//! | `lent_parts` | A board of borrowed parts, with a meter on one of two joined supplies |

/// Compiles and runs the code in these pages of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/firmware/choosing-rows.md")]
#[doc = include_str!("../../../docs/firmware/front-ends.md")]
#[doc = include_str!("../../../docs/firmware/porting.md")]
#[doc = include_str!("../../../docs/firmware/taking-frames.md")]
#[doc = include_str!("../../../docs/firmware/exposures.md")]
struct Manual;
