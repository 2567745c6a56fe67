//! Nav2's `follow_path` on top of [`crate::control::follow`]: [`goal`] reads goals and words
//! results, and [`driver`] turns odometry into commands, with what the [`lookout`] sees.

mod driver;
mod goal;
mod lookout;
mod output;
mod restraints;
mod tuning;

pub use driver::Driver;
pub use goal::follow;
