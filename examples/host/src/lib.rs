//! Short examples that run on a PC: `cargo run -p host-examples --example NAME`.
//!
//! | Name | Shows |
//! |---|---|
//! | `bring_up` | A camera from plain pins, on embedded-hal-mock |
//! | `own_board` | Supplies of your own, behind the board traits |
//! | `simulated_test` | Testing your firmware against the simulator |
//! | `asynchronous` | The async front |

/// Compiles and runs the code in these pages of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/front-ends.md")]
#[doc = include_str!("../../../docs/porting.md")]
struct Manual;
