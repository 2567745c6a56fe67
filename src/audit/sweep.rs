//! Follows a body from pose to pose, past the walls.
//!
//! It may touch none. The exception is a body that starts against a wall: until it is free, its
//! pose need only never get closer to one.

use super::walls::{Wall, distance_m, nearest};
use super::{Flaw, SLACK_M, Survey, ensure};
use crate::geometry::{Point, Pose, Position, wrap_angle};

/// A long move is looked at in stretches of about this many cells, or in so many stretches.
const STRETCH_CELLS: f64 = 8.0;
const MOST_STRETCHES: f64 = 1e4;
/// Between two poses, an outline that was against a wall is free once it is this far from all.
const FREE_M: f64 = 0.02;

pub struct Sweep<'a> {
    survey: &'a Survey<'a>,
    /// In the base frame, and a little smaller than the footprint; `None` for a disc.
    outline: Option<Vec<Point>>,
    radius_m: f64,
    at: Pose,
    /// The most clearance that the pose has had, up to the radius.
    needed_m: f64,
    /// Whether the outline has been clear of the walls.
    is_free: bool,
    stays_on_map: bool,
}

/// A robot drives along its heading, forwards or in reverse. On a curve, the line between two poses
/// runs about midway between their yaws.
pub fn ensure_not_sideways(from: Pose, to: Pose) -> Result<(), Flaw> {
    let half_turn_rad = wrap_angle(to.yaw - from.yaw) / 2.0;
    let chord = (to.point - from.point).rotated(-from.yaw - half_turn_rad);
    let sway_m = chord.norm() * (half_turn_rad / 2.0).sin().abs();
    let aside_m = chord.y.abs();
    ensure!(aside_m <= sway_m + SLACK_M, "at {} it slides {aside_m:.3} m sideways", from.point);
    Ok(())
}

impl<'a> Survey<'a> {
    /// The robot's own body, whose pose must also stay on the map.
    pub fn sweep(&'a self, start: Pose) -> Sweep<'a> {
        self.sweep_within(0.0, start)
    }

    /// The same for a path that is only known to within `leeway_m`, which is taken off the body.
    pub fn sweep_within(&'a self, leeway_m: f64, start: Pose) -> Sweep<'a> {
        let footprint = self.robot.footprint.as_ref();
        let outline = footprint.map(|outline| inset(outline.corners(), SLACK_M + leeway_m));
        let disc = self.sweep_disc((self.robot.radius_m - leeway_m).max(0.0), start.point);
        let mut sweep = Sweep { outline, at: start, stays_on_map: true, ..disc };
        sweep.note_room(&self.walls_near(start.point, sweep.reach_m()));
        sweep
    }

    /// A disc among the robot's walls: a trailer, say, or the circle round a footprint.
    pub fn sweep_disc(&'a self, radius_m: f64, start: Point) -> Sweep<'a> {
        Sweep {
            survey: self,
            outline: None,
            radius_m,
            at: Pose { point: start, yaw: 0.0 },
            needed_m: self.clearance_m(start, radius_m),
            is_free: false,
            stays_on_map: false,
        }
    }
}

impl Sweep<'_> {
    /// Whether the body has been clear of every wall, at its start or since.
    pub fn is_free(&self) -> bool {
        if self.outline.is_some() { self.is_free } else { self.needed_m >= self.radius_m - SLACK_M }
    }

    /// Like [`move_to`](Self::move_to), but an outline may not move sideways.
    pub fn drive_to(&mut self, to: Pose) -> Result<(), Flaw> {
        if self.outline.is_some() {
            ensure_not_sideways(self.at, to)?;
        }
        self.move_to(to)
    }

    /// Moves the body without turning it.
    pub fn slide_to(&mut self, to: Point) -> Result<(), Flaw> {
        self.move_to(Pose { point: to, ..self.at })
    }

    /// Moves the body in a straight line, with its yaw turning the short way.
    pub fn move_to(&mut self, to: Pose) -> Result<(), Flaw> {
        let (from, survey) = (self.at, self.survey);
        ensure!(
            Position::from(from).is_sane() && Position::from(to).is_sane(),
            "a pose is not a finite place"
        );
        ensure!(!self.stays_on_map || survey.contains(to.point), "{} is outside the map", to.point);
        let cell_m = survey.areas().map(|area| area.cell_x_m).fold(f64::INFINITY, f64::min);
        let run_m = from.point.distance(to.point);
        let stretches = (run_m / (STRETCH_CELLS * cell_m)).ceil().clamp(1.0, MOST_STRETCHES);
        let mut walls = Vec::new();
        for stretch in 1..=stretches as usize {
            let end = from.lerp(to, stretch as f64 / stretches);
            let middle = self.at.point.lerp(end.point, 0.5);
            walls = survey.walls_near(middle, run_m / stretches / 2.0 + self.reach_m());
            if self.outline.is_some() {
                self.pass_outline(&walls, end)?;
            } else {
                self.ensure_no_closer(&walls, self.at.point, end.point)?;
            }
            self.at = end;
        }
        self.at = to;
        self.note_room(&walls);
        Ok(())
    }

    /// Walls further than this from the pose do not matter.
    fn reach_m(&self) -> f64 {
        self.radius_m + if self.outline.is_some() { 2.0 * FREE_M } else { SLACK_M }
    }

    fn note_room(&mut self, walls: &[Wall]) {
        if self.needed_m < self.radius_m {
            self.needed_m = distance_m(walls, &[self.at.point]).clamp(self.needed_m, self.radius_m);
        }
        let footprint = self.survey.robot.footprint.as_ref();
        if let Some(footprint) = footprint.filter(|_| self.outline.is_some() && !self.is_free) {
            self.is_free =
                distance_m(walls, &Vec::from_iter(footprint.at(self.at))) > SLACK_M / 2.0;
        }
    }

    fn ensure_no_closer(&self, walls: &[Wall], from: Point, to: Point) -> Result<(), Flaw> {
        let Some((found_m, wall)) = nearest(walls, &[from, to]) else { return Ok(()) };
        let at = from.lerp(to, wall.middle.share_along(from, to));
        let (name, needed_m) = (wall.name, self.needed_m);
        ensure!(found_m > 0.0, "the path is in {name} at {at}");
        ensure!(
            found_m >= needed_m - SLACK_M,
            "at {at} {name} is {found_m:.3} m away, where {needed_m:.3} m is needed"
        );
        Ok(())
    }

    /// No corner moves further between two looks than the walls were from the body at the first.
    fn pass_outline(&mut self, walls: &[Wall], to: Pose) -> Result<(), Flaw> {
        let (from, outline) = (self.at, self.outline.as_deref().unwrap_or_default());
        let travel_m =
            from.point.distance(to.point) + wrap_angle(to.yaw - from.yaw).abs() * self.radius_m;
        let mut share = 0.0;
        loop {
            let pose = from.lerp(to, share);
            let corners: Vec<Point> =
                outline.iter().map(|&corner| pose.to_parent(corner)).collect();
            let touched = nearest(walls, &corners);
            let gap_m = touched.map_or(f64::INFINITY, |(gap_m, _)| gap_m);
            if let Some((_, wall)) = touched.filter(|_| gap_m == 0.0) {
                ensure!(!self.is_free, "at {} the body touches {}", pose.point, wall.name);
                self.ensure_no_closer(walls, pose.point, pose.point)?;
            }
            self.is_free |= gap_m > FREE_M;
            if share == 1.0 {
                return Ok(());
            }
            share = (share + gap_m.max(SLACK_M) / travel_m).min(1.0);
        }
    }
}

/// An anticlockwise polygon with each side moved inwards.
fn inset(corners: &[Point], by_m: f64) -> Vec<Point> {
    let count = corners.len();
    let inwards = |i: usize| {
        let side = corners[(i + 1) % count] - corners[i % count];
        side.left() * side.norm().recip()
    };
    let moved = |i: usize| {
        let (before, after) = (inwards(i + count - 1), inwards(i));
        // The tip of a spike would otherwise move without limit.
        corners[i] + (before + after) * (by_m / (1.0 + before.dot(after)).max(0.1))
    };
    (0..count).map(moved).collect()
}
