extern crate std;

mod layout;
mod plane;
mod scaling;
