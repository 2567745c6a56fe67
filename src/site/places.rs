//! The places that a user names: whether the robot can be there, why not, and where else will do.

use std::f64::consts::{PI, TAU};

use super::{Cause, Site};
use crate::geometry::{Point, Pose, Position};
use crate::map::Grid;
use crate::plan::{End, Failure, tight_start_warning};

/// The headings that are tried for a place without a yaw.
const HEADINGS: usize = 72;
/// Places round a goal are tried about this far apart, or further if that takes too many rings.
const RING_M: f64 = 0.025;
const MOST_RINGS: usize = 64;
/// A gap is worth a warning under `ENDS_SHARE` of the least of these: the gaps at a path's ends, and
/// this share of the margin.
const CLOSE_CALL_SHARE: f64 = 0.2;
const ENDS_SHARE: f64 = 0.75;

impl Site {
    /// Refuses a place that is off the map, or whose very centre is in a wall. That is all that a
    /// start needs, since a body that starts against a wall may leave it.
    pub fn require_open(&self, end: End, what: &str, at: Point) -> Result<(), Failure> {
        if !self.contains(at) {
            return Err(end.outside(what, at));
        }
        let cause = self.walls.nearest(at, 1e-9).or((!self.has_ground(at)).then_some(Cause::Gap));
        let why = match cause {
            None => return Ok(()),
            Some(Cause::Occupancy) if self.is_unknown(at) => {
                "is in unknown space; set allow_unknown to plan there"
            }
            Some(Cause::Occupancy) => "is inside a wall",
            Some(Cause::KeepOut) => "is in a keep-out zone",
            Some(Cause::Gap) if self.robot.is_point() => "has no height in the elevation map",
            Some(Cause::Gap) => {
                "has no height in the elevation map; set allow_unseen_ground to plan there"
            }
            Some(Cause::Step) => "is on a step or a drop",
            Some(Cause::Edge) => return Err(end.outside(what, at)),
            Some(Cause::Obstacle) => "is inside an object",
        };
        Err(end.occupied(what, at, why))
    }

    /// Refuses a goal or a charger at which the body does not fit, with its yaw if it has one.
    pub fn require_room(&self, what: &str, place: Position) -> Result<(), Failure> {
        self.require_open(End::Goal, what, place.point)?;
        if self.fits_at(place) {
            return Ok(());
        }
        let robot = &self.robot;
        let cause = self.walls.nearest(place.point, 2.0 * robot.radius_m + RING_M);
        let wall = cause.map_or("a wall", Cause::name);
        let why = match (&robot.footprint, place.yaw) {
            (None, _) => {
                format!("is closer to {wall} than the robot's radius of {} m", robot.radius_m)
            }
            (_, Some(_)) if self.fits_at(place.point.into()) => {
                format!(
                    "is too close to {wall} for the robot's body at that yaw, though another would fit"
                )
            }
            _ => format!("is too close to {wall} for the robot's body"),
        };
        Err(End::Goal.occupied(what, place.point, &why))
    }

    /// Whether the body fits with the place's yaw or, if it has none, with some yaw.
    pub fn fits_at(&self, place: Position) -> bool {
        self.has_ground(place.point) && self.poses_at(place).next().is_some()
    }

    /// The poses in which the body fits at a place: one at most if it has a yaw, else a spread.
    pub fn poses_at(&self, place: Position) -> impl Iterator<Item = Pose> {
        let is_hopeless = !self.disc_fits(place.point, self.robot.inscribed_m());
        let count = if is_hopeless { 0 } else { place.yaw.map_or(HEADINGS, |_| 1) };
        let yaw = move |i: usize| place.yaw.unwrap_or(TAU * i as f64 / HEADINGS as f64 - PI);
        (0..count)
            .map(move |i| Pose { point: place.point, yaw: yaw(i) })
            .filter(|&pose| self.fits(pose))
    }

    /// The places within `tolerance_m` of a goal at which the body fits, nearest first.
    pub fn fits_near(&self, goal: Position, tolerance_m: f64) -> impl Iterator<Item = Position> {
        let rings = ((tolerance_m / RING_M).ceil() as usize).min(MOST_RINGS);
        let ring = move |ring: usize| {
            // The rings are closest near the goal, and the last is a hair inside the tolerance.
            let share = ring as f64 / rings as f64;
            let evenly = (RING_M * rings as f64).min(tolerance_m);
            let radius_m = (evenly * share + (tolerance_m - evenly) * share.powi(3)) * (1.0 - 1e-9);
            let count = 8 * ring.div_ceil(2);
            (0..count).map(move |i| Point::towards(TAU * i as f64 / count as f64) * radius_m)
        };
        let offsets = std::iter::once(Point::default()).chain((1..=rings).flat_map(ring));
        let places = offsets.map(move |offset| Position { point: goal.point + offset, ..goal });
        places.filter(|&place| self.fits_at(place))
    }

    /// Whether a robot at `stand` can collect an object. The object may show as a wall itself, but
    /// no other wall may stand between the two.
    pub fn reaches(&self, stand: Point, object: Point) -> bool {
        let distance_m = stand.distance(object);
        let samples = (distance_m / RING_M).ceil().clamp(1.0, 1e3) as usize;
        let is_solid = |i: usize| {
            let at = stand.lerp(object, i as f64 / samples as f64);
            self.walls.nearest(at, 1e-9) == Some(Cause::Occupancy)
        };
        distance_m <= self.robot.reach_m + 1e-9 && (0..=samples).map(is_solid).is_sorted()
    }

    /// What a user should know about a way over these poses. `who` is "the robot", or its name.
    pub fn warnings(&self, who: &str, path: impl IntoIterator<Item = Pose>) -> Vec<String> {
        let (mut path, mut warnings) = (path.into_iter().peekable(), Vec::new());
        if path.peek().is_some_and(|&start| !self.fits(start)) {
            warnings.push(tight_start_warning(who));
        }
        if self.ground.was_terraced {
            warnings
                .push("the heights are in whole metres, and were smoothed back into slopes".into());
        }
        let (floor, terrain) = (self.maps.occupancy.as_ref(), self.maps.elevation.as_ref());
        let (mut off_floor, mut off_terrain, mut in_gap) = (false, false, false);
        for Pose { point, .. } in path {
            off_floor |= floor.is_some_and(|map| map.grid.cell_at(point).is_none());
            if let Some(terrain) = terrain {
                let cell = terrain.grid.cell_at(point);
                let is_gap = cell.is_some_and(|cell| self.maps.is_gap(cell));
                off_terrain |= !is_gap && terrain.value_at(point).is_none();
                in_gap |= is_gap;
            }
        }
        let parts = [
            (off_floor, "is outside the occupancy map, where no walls are known"),
            (off_terrain, "is beyond the elevation map, where the floor is taken to be level"),
            (
                in_gap && self.maps.allow_unseen_ground,
                "crosses unseen ground, which is taken to be level",
            ),
        ];
        let parts = parts.into_iter().filter(|&(applies, _)| applies);
        warnings.extend(parts.map(|(_, what)| format!("part of the route {what}")));
        warnings
    }

    /// A warning if a path that keeps the margin where it can has almost none of it somewhere. Its
    /// ends are the user's own choice, so it may be as near as it is there.
    pub fn close_call(
        &self,
        path: impl DoubleEndedIterator<Item = Pose> + Clone,
    ) -> Option<String> {
        let wanted_m = CLOSE_CALL_SHARE * self.robot.margin_m;
        let ends = path.clone().next().into_iter().chain(path.clone().next_back());
        let least_m = ends.fold(wanted_m, |least_m, end| self.gap_m(end, least_m)) * ENDS_SHARE;
        let may_be_near =
            |pose: &Pose| least_m > 0.0 && self.room_m(pose.point) < self.robot.radius_m + least_m;
        let gaps = path.filter(may_be_near).map(|pose| (self.gap_m(pose, least_m), pose.point));
        let (gap_m, at) =
            gaps.filter(|&(gap_m, _)| gap_m < least_m).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!(
            "at {at} the body passes {gap_m:.3} m from a wall, which needs exact localisation"
        ))
    }

    /// Whether a body may drive where the terrain has no height.
    pub fn has_unseen_ground(&self) -> bool {
        let Some(terrain) = self.maps.elevation.as_ref().map(|heights| heights.grid) else {
            return false;
        };
        // A hair inside its corners, since a grid's upper and right edges are outside it.
        let reaches_beyond = |area: Grid| {
            let ends = |cells: usize| [1e-3, cells as f64 - 1e-3];
            let corners = ends(area.width).map(|x| ends(area.height).map(|y| Point::new(x, y)));
            corners.as_flattened().iter().any(|&at| terrain.cell_at(area.point_at(at)).is_none())
        };
        self.maps.allow_unseen_ground
            || (self.maps.uncovered.is_some() && !self.robot.is_point())
            || self.areas().any(reaches_beyond)
    }

    fn is_unknown(&self, at: Point) -> bool {
        let map = self.maps.occupancy.as_ref();
        map.and_then(|map| Some(map.get(map.grid.cell_at(at)?))).is_some_and(|value| value < 0)
    }
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Self::Occupancy => "a wall",
            Self::KeepOut => "a keep-out zone",
            Self::Gap => "ground without a height",
            Self::Step => "a step or a drop",
            Self::Edge => "the edge of the map",
            Self::Obstacle => "an object",
        }
    }
}
