//! Two types that were released in this crate and now live in `ccd-core`. cargo-semver-checks
//! cannot follow them there.

use afe_drivers::{Gain, Picovolts};
use std::fmt::Debug;
use std::hash::Hash;

const fn is_a_plain_value<T: Copy + Debug + Ord + Hash + Send + Sync>() {}

#[test]
fn gain_and_picovolts_keep_their_paths_methods_and_traits() {
    is_a_plain_value::<Gain>();
    is_a_plain_value::<Picovolts>();
    let thousandths: i32 = const { Gain::from_thousandths(-1_500).as_thousandths() };
    let picovolts: u32 = const { Picovolts::new(61).get() };
    assert_eq!((thousandths, picovolts), (-1_500, 61));
}
