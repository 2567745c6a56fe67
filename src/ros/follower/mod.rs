//! Nav2's `follow_path` on top of [`crate::control::follow`]: [`goal`] reads goals and words
//! results, and [`driver`] turns odometry into commands.

mod driver;
mod goal;
mod output;

pub use driver::{Driver, Pacing, Timeouts};
pub use goal::follow;
pub use output::Output;
