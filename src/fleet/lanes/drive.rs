//! A route as one robot drives it, from rest to rest, with a pose per step.

use super::{Step, Sweep};
use crate::fleet::floor::Vehicle;
use crate::geometry::{Point, Pose, SAME_PLACE_M, wrap_angle};
use crate::limits;
use crate::plan::{Failure, Status, require_count};
use crate::robot::{BRAKING_SHARE, TURN_RAMP_S};
use crate::robot::{Gear, Robot};
use crate::route::{Motion, Route};

/// Speeds are worked out for pieces of a route this long, in metres or in radians on the spot.
const PIECE: f64 = 0.05;
/// In a faster curve, the chord of a step would stray sideways where the curve begins.
const MOST_CURVE_RPS: f64 = 1.0;
/// A speed limit is kept this far to each side of its zone, which is more than a step.
const ZONE_LEAD_M: f64 = 0.15;
/// No part of the body moves much further within one sweep.
const SWEEP_M: f64 = 0.25;

#[derive(Debug)]
pub struct Drive {
    /// One or more.
    pub poses: Vec<Pose>,
    /// Up to each pose.
    pub spent_j: Vec<f64>,
    pub track: Track,
    /// The robot as it stands before and after.
    pub ends: [Sweep; 2],
}

/// The ground that somebody covers, each part with its first and last step.
#[derive(Debug)]
pub struct Track {
    pub parts: Vec<(Sweep, f64, f64)>,
    /// The corners of the box round it all.
    bounds: (Point, Point),
}

impl Track {
    pub fn new(parts: Vec<(Sweep, f64, f64)>) -> Self {
        let corners = parts.iter().flat_map(|(sweep, ..)| {
            [-1.0, 1.0].map(|side| sweep.centre + Point::new(side, side) * sweep.radius_m)
        });
        Self { bounds: crate::geometry::bounds(corners).unwrap_or_default(), parts }
    }

    /// The first and last step of each part that comes within `margin_m` of a sweep.
    pub fn near(&self, sweep: &Sweep, margin_m: f64) -> impl Iterator<Item = (f64, f64)> {
        let ((low, high), at) = (self.bounds, sweep.centre);
        let outside_m = (low.x - at.x).max(at.x - high.x).max(low.y - at.y).max(at.y - high.y);
        let parts = if outside_m > sweep.radius_m + margin_m { &[] } else { &self.parts[..] };
        let near = parts.iter().filter(move |(part, ..)| part.is_within(sweep, margin_m));
        near.map(|&(_, first, last)| (first, last))
    }

    pub fn touches(&self, sweep: &Sweep, margin_m: f64) -> bool {
        self.near(sweep, margin_m).next().is_some()
    }
}

impl Drive {
    pub fn new(vehicle: &Vehicle, route: &Route, step_s: f64) -> Result<Self, Failure> {
        let (site, robot) = (&vehicle.site, &vehicle.site.robot);
        let mut poses = vec![route.start];
        let moving = route.motions.iter().filter(|it| it.run_m != 0.0 || it.turn_rad != 0.0);
        let motions: Vec<Motion> = moving.copied().collect();
        let is_one_run = |a: &Motion, b: &Motion| a.run_m * b.run_m > 0.0;
        for run in motions.chunk_by(is_one_run) {
            add_run(vehicle, run, step_s, &mut poses)?;
        }

        let (laden, mut gear, mut spent_j) = (vehicle.laden(), Gear::Rest, vec![0.0]);
        for (step, ends) in poses.windows(2).enumerate() {
            let (from, to) = (ends[0], ends[1]);
            // The route vouches for its own chords, and these may lie a hair to their side.
            if !site.sweeps(from, to) || laden.leg(from.point, to.point).is_none() {
                let why =
                    format!("the way is too tight or too steep at {} to be timed", from.point);
                return Err(Status::Timeout.because(why).at(from.point));
            }
            spent_j.push(spent_j[step] + step_j(vehicle, (from, to), &mut gear, step_s));
        }
        let ends = [route.start, poses[poses.len() - 1]].map(|pose| Sweep::new(robot, [pose]));
        Ok(Self { track: track(robot, &poses), ends, poses, spent_j })
    }

    pub fn steps(&self) -> Step {
        self.poses.len() as Step - 1
    }

    pub fn end(&self) -> Pose {
        self.poses[self.poses.len() - 1]
    }

    pub fn energy_j(&self) -> f64 {
        self.spent_j[self.spent_j.len() - 1]
    }
}

/// What one step takes, moving or not. It brings `gear` up to date.
pub fn step_j(vehicle: &Vehicle, (from, to): (Pose, Pose), gear: &mut Gear, step_s: f64) -> f64 {
    let (robot, run) = (&vehicle.site.robot, from.to_local(to.point));
    let next = if run.norm() > SAME_PLACE_M { Gear::of(run.x) } else { Gear::Rest };
    vehicle.slide_j(from.point, to.point, step_s)
        + robot.turning_j(run.norm(), wrap_angle(to.yaw - from.yaw), step_s)
        + robot.logged_stop_j(std::mem::replace(gear, next), next)
}

fn track(robot: &Robot, poses: &[Pose]) -> Track {
    let (mut parts, mut first, mut moved_m) = (Vec::new(), 0, 0.0);
    for (last, ends) in (1..).zip(poses.windows(2)) {
        let swing_m = robot.radius_m * wrap_angle(ends[1].yaw - ends[0].yaw).abs();
        moved_m += ends[0].point.distance(ends[1].point) + swing_m;
        if moved_m >= SWEEP_M || last + 1 == poses.len() {
            // A straight needs only its ends.
            let is_straight = poses[first..=last].iter().all(|it| it.yaw == poses[first].yaw);
            let is_needed = |&step: &usize| !is_straight || step == first || step == last;
            let needed = (first..=last).filter(is_needed).map(|step| poses[step]);
            parts.push((Sweep::new(robot, needed), first as f64, last as f64));
            (first, moved_m) = (last, 0.0);
        }
    }
    Track::new(parts)
}

/// A part of a motion, with the speed that it allows. On the spot, lengths and speeds are angular.
struct Piece {
    from: Pose,
    motion: Motion,
    length: f64,
    limit: f64,
}

/// Adds the poses of motions that are driven without a stop, or of one turn on the spot. It lasts
/// a whole number of steps, so that the robot is at rest on a pose.
fn add_run(
    vehicle: &Vehicle,
    run: &[Motion],
    step_s: f64,
    poses: &mut Vec<Pose>,
) -> Result<(), Failure> {
    let (robot, is_spin) = (&vehicle.site.robot, run[0].run_m == 0.0);
    let pieces = pieces(vehicle, poses[poses.len() - 1], run)?;
    let (accel, braking) = match is_spin {
        true => (robot.max_turn_rate_rps / TURN_RAMP_S, robot.max_turn_rate_rps / TURN_RAMP_S),
        false => (robot.max_accel_mps2, BRAKING_SHARE * robot.max_accel_mps2),
    };
    let mut speeds = vec![0.0; pieces.len() + 1];
    let after =
        |speed: f64, rate: f64, piece: &Piece| (speed * speed + 2.0 * rate * piece.length).sqrt();
    for (i, two) in pieces.windows(2).enumerate() {
        speeds[i + 1] = after(speeds[i], accel, &two[0]).min(two[0].limit).min(two[1].limit);
    }
    for (i, piece) in pieces.iter().enumerate().rev() {
        speeds[i] = after(speeds[i + 1], braking, piece).min(speeds[i]);
    }
    let duration_s = |i: usize| 2.0 * pieces[i].length / (speeds[i] + speeds[i + 1]);
    let least_s: f64 = (0..pieces.len()).map(duration_s).sum();
    // `stop_time_s` is all that a run loses. What speeding up and braking do not explain is spread
    // over the run.
    let ramps_s = robot.speed_mps * (accel.recip() + braking.recip()) / 2.0;
    let lost_s = if is_spin { 0.0 } else { (robot.stop_time_s - ramps_s).max(0.0) };
    let steps = ((least_s + lost_s) / step_s).ceil().max(1.0) as usize;
    require_count("steps in a drive", poses.len().saturating_add(steps), limits::ALL_MOVER_STEPS)?;

    let (mut i, mut began_s) = (0, 0.0);
    for step in 1..=steps {
        let time_s = least_s * step as f64 / steps as f64;
        while i + 1 < pieces.len() && began_s + duration_s(i) < time_s {
            (i, began_s) = (i + 1, began_s + duration_s(i));
        }
        let (Piece { from, motion, length, .. }, since_s) = (&pieces[i], time_s - began_s);
        let speed = speeds[i] + (speeds[i + 1] - speeds[i]) * since_s / duration_s(i);
        let share = if step == steps { 1.0 } else { since_s * speeds[i].midpoint(speed) / length };
        poses.push(motion.after(*from, share.min(1.0)));
    }
    Ok(())
}

/// At least two, so that the robot moves between its two rests.
fn pieces(vehicle: &Vehicle, mut start: Pose, run: &[Motion]) -> Result<Vec<Piece>, Failure> {
    let (site, robot, mut pieces) = (&vehicle.site, &vehicle.site.robot, Vec::new());
    for &whole in run {
        let (run_m, turn_rad) = (whole.run_m.abs(), whole.turn_rad.abs());
        let length = if run_m == 0.0 { turn_rad } else { run_m };
        let count = (length / PIECE).ceil().max(2.0);
        require_count("steps in a drive", pieces.len() + count as usize, limits::ALL_MOVER_STEPS)?;
        let motion = Motion { run_m: whole.run_m / count, turn_rad: whole.turn_rad / count };
        let radius_m = run_m / turn_rad;
        let in_curve_mps = (robot.most_curve_rps().min(MOST_CURVE_RPS) * radius_m)
            .min((BRAKING_SHARE * robot.max_accel_mps2 * radius_m).sqrt());
        for i in 0..count as usize {
            let from = whole.after(start, i as f64 / count);
            let lead = Point::towards(from.yaw) * (ZONE_LEAD_M + PIECE);
            let limit = match run_m == 0.0 {
                true => robot.max_turn_rate_rps,
                false => {
                    site.steady_speed_mps(from.point - lead, from.point + lead).min(in_curve_mps)
                }
            };
            pieces.push(Piece { from, motion, length: length / count, limit });
        }
        start = whole.after(start, 1.0);
    }
    Ok(pieces)
}
