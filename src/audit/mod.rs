//! What the plan checkers share: a [`Survey`] of the maps for one robot. It follows the same rules
//! as the site that planners use, but by brute force, cell by cell, and with none of its code.
//!
//! [`walls`] lists what is near a place and [`sweep`] moves a body past it. [`relief`] finds the
//! steps and the heights that a body feels, [`ground`] prices a motion over them, [`drive`] adds
//! its turns and stops, and [`places`] says whether a path has got somewhere.

mod drive;
mod ground;
mod places;
mod relief;
mod sweep;
mod walls;

use std::rc::Rc;

pub use drive::Odometer;
pub use ground::{Effort, ensure_slopes};
pub use places::{cell_of, ensure_arrives};
use rustc_hash::FxHashSet;
pub use sweep::{Sweep, ensure_not_sideways};

use self::relief::Relief;
use crate::geometry::{Point, Position, wrap_angle};
use crate::map::{Cell, Grid, Maps, Terrain};
use crate::plan::PathPose;
use crate::robot::Robot;

/// The first thing that is wrong with a plan.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Flaw(pub String);

/// Returns a [`Flaw`] with the message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::audit::Flaw(format!($($message)*)));
        }
    }};
}
pub(crate) use ensure;

/// How far a pose or a clearance may be off, to allow for results written with few digits.
pub const SLACK_M: f64 = 1e-3;
pub const SLACK_SOC: f64 = 1e-6;

pub fn ensure_close(what: &str, claimed: f64, actual: f64) -> Result<(), Flaw> {
    let close = (claimed - actual).abs() <= 1e-5 * actual.abs() + 1e-6;
    ensure!(close, "{what} is given as {claimed}, but is {actual}");
    Ok(())
}

pub fn ensure_heading(what: &str, pose: &PathPose, wanted: Option<f64>) -> Result<(), Flaw> {
    if let Some(yaw) = wanted {
        ensure!(wrap_angle(pose.yaw - yaw).abs() < 1e-3, "{what} has yaw {}, not {yaw}", pose.yaw);
    }
    Ok(())
}

/// The maps as one robot meets them in one request. Only the cells near a question are looked at.
pub struct Survey<'a> {
    pub maps: &'a Maps,
    pub robot: &'a Robot,
    /// If the robot has a body and the maps have heights.
    relief: Option<Relief>,
    /// The cells without a height that are ground all the same, since a robot starts on them.
    trodden: FxHashSet<Cell>,
    /// Whether the edge of the map is a wall.
    is_fenced: bool,
}

impl<'a> Survey<'a> {
    /// `stops` are the request's goals, chargers and places to collect from.
    pub fn new(
        maps: &'a Maps,
        robot: &'a Robot,
        starts: &[Position],
        stops: impl IntoIterator<Item = Point>,
    ) -> Self {
        Self::on_terrain(maps, robot, starts, stops, &mut None)
    }

    /// A survey for each robot of a fleet, in order. Robots that are alike share one.
    pub fn of_each(
        maps: &'a Maps,
        robots: impl IntoIterator<Item = &'a Robot>,
        starts: &[Position],
        stops: &[Point],
    ) -> Vec<Rc<Self>> {
        let (mut distinct, mut mended) = (Vec::<Rc<Self>>::new(), None);
        let of_robot = |robot: &'a Robot| {
            distinct.iter().find(|known| known.robot == robot).cloned().unwrap_or_else(|| {
                let stops = stops.iter().copied();
                let survey = Rc::new(Self::on_terrain(maps, robot, starts, stops, &mut mended));
                distinct.push(survey.clone());
                survey
            })
        };
        robots.into_iter().map(of_robot).collect()
    }

    /// `mended` keeps the mended terrain from one call to the next.
    fn on_terrain(
        maps: &'a Maps,
        robot: &'a Robot,
        starts: &[Position],
        stops: impl IntoIterator<Item = Point>,
        mended: &mut Option<Terrain>,
    ) -> Self {
        let heights = maps.elevation.as_ref().filter(|_| !robot.is_point());
        let relief = heights.map(|heights| {
            Relief::new(mended.get_or_insert_with(|| Terrain::mended(heights)), robot)
        });
        let mut survey =
            Self { maps, robot, relief, trodden: FxHashSet::default(), is_fenced: false };
        survey.trodden = starts.iter().flat_map(|&start| survey.gaps_under(start)).collect();
        let mut places = starts.iter().map(|start| start.point).chain(stops);
        survey.is_fenced =
            robot.footprint.is_some() && !places.any(|place| survey.is_near_edge(place));
        survey
    }

    /// The cells that grid routes run on; `None` on an open plane.
    pub fn grid(&self) -> Option<Grid> {
        self.maps.route_grid()
    }

    /// Whether the robot's pose may lie here. A body may leave the terrain for the mapped floor.
    pub fn contains(&self, point: Point) -> bool {
        self.grid().is_none() || self.areas().any(|area| area.cell_at(point).is_some())
    }

    fn areas(&self) -> impl Iterator<Item = Grid> {
        let floor = self.maps.occupancy.as_ref().filter(|_| self.relief.is_some());
        self.grid().into_iter().chain(floor.map(|map| map.grid))
    }
}
