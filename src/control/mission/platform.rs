//! What a mission needs of a robot: its senses, and one errand at a time.

use std::sync::Arc;

use super::{Progress, Stop};
use crate::control::lidar::Scan;
use crate::control::pushes::Pushed;
use crate::geometry::Pose;
use crate::plan::PathPose;
use crate::robot::Battery;
use crate::site::Site;

pub trait Platform {
    /// Lets a moment pass, and then says what is known.
    fn sense(&mut self) -> Senses;

    fn offers(&mut self, service: Service) -> bool;

    /// A new path replaces the one that is being driven, without a stop.
    fn begin(&mut self, errand: Errand);

    /// Of the last errand.
    fn verdict(&mut self) -> Verdict;

    /// Cancels the last errand, and says how it ended. `Busy` means that this is not confirmed.
    fn abandon(&mut self) -> Verdict;

    fn report(&mut self, progress: &Progress);

    /// Shows all that is still to be driven.
    fn show(&mut self, path: &[PathPose]);

    fn warn(&mut self, warning: &str);
}

/// Places are in the frame of the maps. Each error says why a sense is missing.
pub struct Senses {
    /// From the mission's start.
    pub time_s: f64,
    pub pose: Result<Pose, String>,
    /// The robot as it is set up now, on the latest good maps.
    pub site: Arc<Site>,
    /// `None` for a robot without a battery size.
    pub charge: Option<Charge>,
    /// Those since the last call. A robot without a lidar never has any, nor an error.
    pub scans: Result<Vec<Scan>, String>,
    /// Movable objects, in any order, if they have been seen since the last call.
    pub objects: Option<Vec<Pose>>,
    /// Why the robot must stand, such as a pause or an emergency stop.
    pub hold: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Charge {
    /// [Derated](crate::control::drain::derated) by `drain_factor`.
    pub battery: Battery,
    pub drain_factor: f64,
    pub measured: Result<f64, String>,
    /// The last reading, however old, less what has been spent since.
    pub bound: Option<f64>,
    pub is_on_charger: bool,
}

/// What a robot may be able to do besides driving.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Perform,
    Dock,
    Undock,
}

#[derive(Debug, Clone, Copy)]
pub enum Errand<'a> {
    /// The moves of what is `pushed` count the poses of `path`.
    Follow {
        path: &'a [PathPose],
        pushed: &'a [Pushed],
    },
    Perform {
        stop: Stop,
        attempt: u32,
    },
    Dock(Pose),
    Undock,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Busy,
    Done,
    Failed(String),
    /// Cancelled or replaced, by us or by another client.
    Withdrawn,
}
