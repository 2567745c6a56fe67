//! What the fleet's actions share: the [`Roster`] of robots and their topics, the [`Task`] that a
//! goal describes, the [`Traffic`] on the floor and the [`Display`] of plans.
//! The [`Executor`] drives them, for one goal or for the stream of [`Jobs`].

mod display;
mod execute;
mod follower;
mod helm;
mod jobs;
mod roster;
mod run;
mod task;
mod trackers;
mod traffic;

pub use display::{Display, robot_plans};
pub use execute::Executor;
pub use jobs::Jobs;
pub use roster::Roster;
pub(super) use task::task_of;
pub use task::{Enrolled, Task};
pub use traffic::Traffic;
