//! The ROS 2 nodes. This is the only module that names r2r.
//!
//! [`node`] runs a node, [`action`] serves actions, [`inputs`] listens to maps, frames and
//! batteries, and [`planner`] joins them into what every planner node needs. [`mission`] has
//! one robot carry plans out, [`fleet`] many, and [`follower`] drives one. Each executable is one file in [`nodes`].

mod action;
mod chargers;
mod convert;
mod diagnostics;
mod fleet;
mod follower;
mod inputs;
mod mission;
mod nav2;
mod node;
mod nodes;
mod parameters;
mod planner;
mod refusal;
mod wiring;

pub use nodes::{
    fleet_planner, map_publisher, path_follower, pickup_planner, push_planner, tour_planner,
};
