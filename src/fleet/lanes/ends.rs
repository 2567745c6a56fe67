//! Where each robot starts and ends, with the yaws that let neighbours fit, and its way when alone.

use std::sync::Arc;

use rayon::prelude::*;

use super::drive::Drive;
use super::people::Traffic;
use super::{Scene, Sweep};
use crate::fleet::Member;
use crate::geometry::{Pose, Position, wrap_angle};
use crate::plan::{End, Failure, Status, invalid};
use crate::route::{self, Route, Trip};
use crate::search::Budget;

/// Robots whose ends are nearer than this beyond their radii have their yaws chosen together.
const NEIGHBOURLY_M: f64 = 0.3;
/// Bodies that are nearer than this touch.
const TOUCH_M: f64 = 5e-3;
/// Places and yaws that differ by less are the same.
const SAME_M: f64 = 5e-4;
const SAME_RAD: f64 = 5e-4;

pub struct Ends {
    pub starts: Vec<Pose>,
    pub goals: Vec<Position>,
    /// From each start to its goal, with nobody in the way.
    pub lone: Vec<Arc<Drive>>,
    /// Between any two robots at their starts, or at their goals.
    pub least_gap_m: f64,
}

pub fn is_at(pose: Pose, place: Position) -> bool {
    pose.point.distance(place.point) <= SAME_M
        && place.yaw.is_none_or(|yaw| wrap_angle(yaw - pose.yaw).abs() <= SAME_RAD)
}

impl Ends {
    pub fn new(scene: &Scene, traffic: &Traffic, budget: &Budget) -> Result<Self, Failure> {
        let members = &scene.request.robots;
        let given: Vec<_> = members.iter().map(|member| (member.start, member.goal)).collect();
        let drives = |ends: &[(Position, Position)], known: &[Arc<Drive>]| {
            let each = ends.par_iter().enumerate().map(|(robot, &(start, goal))| {
                let serves = |it: &&Arc<Drive>| is_at(it.poses[0], start) && is_at(it.end(), goal);
                let known = known.get(robot).filter(serves).cloned();
                known.map_or_else(|| alone(scene, robot, start, goal, budget), Ok)
            });
            // In order, so that the same robot is named on every run.
            each.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()
        };
        let first = drives(&given, &[])?;
        let (starts, start_gap_m) = fitted(scene, End::Start, first.iter().map(|it| it.poses[0]))?;
        let (goals, goal_gap_m) = fitted(scene, End::Goal, first.iter().map(|it| it.end()))?;
        let starts: Vec<Pose> = starts
            .iter()
            .zip(&first)
            .map(|(it, drive)| Pose { yaw: it.yaw.unwrap_or(drive.poses[0].yaw), ..drive.poses[0] })
            .collect();
        let ends: Vec<_> =
            starts.iter().zip(&goals).map(|(&start, &goal)| (start.into(), goal)).collect();
        let lone = drives(&ends, &first)?;
        for (member, drive) in members.iter().zip(&lone) {
            require_room_from_people(member, drive, traffic)?;
        }
        Ok(Self { starts, goals, lone, least_gap_m: start_gap_m.min(goal_gap_m) })
    }
}

fn alone(
    scene: &Scene,
    robot: usize,
    start: Position,
    goal: Position,
    budget: &Budget,
) -> Result<Arc<Drive>, Failure> {
    let (vehicle, name) = (&scene.vehicles[robot], &scene.request.robots[robot].name);
    let (tolerance_m, mass_kg) = (scene.request.goal_tolerance_m, vehicle.mass_kg);
    // A robot that starts against a wall may stay there.
    let stand = Position { yaw: start.yaw.or(goal.yaw), ..start };
    let stand = vehicle.site.poses_at(stand).next().unwrap_or(stand.pose());
    let trip =
        Trip { start, goal, tolerance_m, mass_kg, goal_name: &format!("the goal of {name}") };
    let route = match is_at(stand, goal) {
        true => Ok(Route::new(&vehicle.laden(), stand, Vec::new())),
        false => route::plan(&vehicle.site, &trip, budget),
    };
    let drive = route.and_then(|route| Drive::new(vehicle, &route, scene.step_s));
    drive.map(Arc::new).map_err(|failure| match failure.message.contains(name) {
        true => failure,
        false => Failure { message: format!("{name}: {failure}"), ..failure },
    })
}

/// The places of one end, and the least gap between the bodies there. A place that is near another
/// is given the yaw that leaves most room, or the one that its drive has if that leaves enough.
fn fitted(
    scene: &Scene,
    end: End,
    driven: impl Iterator<Item = Pose>,
) -> Result<(Vec<Position>, f64), Failure> {
    let members = &scene.request.robots;
    let mut poses: Vec<Pose> = driven.collect();
    let given = |member: &Member| if end == End::Start { member.start } else { member.goal };
    let mut places: Vec<_> = members
        .iter()
        .zip(&poses)
        .map(|(it, pose)| Position { point: pose.point, ..given(it) })
        .collect();
    let neighbours = |robot: usize, poses: &[Pose]| -> Vec<usize> {
        let reach_m = |other: usize| {
            members[robot].robot.radius_m + members[other].robot.radius_m + NEIGHBOURLY_M
        };
        let is_near =
            |&other: &usize| poses[other].point.distance(poses[robot].point) < reach_m(other);
        (0..members.len()).filter(|&other| other != robot).filter(is_near).collect()
    };
    let body = |robot: usize, pose| Sweep::new(&members[robot].robot, [pose]);
    let gap_m = |robot: usize, pose, poses: &[Pose], other: usize| {
        body(robot, pose).gap_m(&body(other, poses[other]))
    };

    let crowded: Vec<_> = (0..members.len())
        .map(|robot| (robot, neighbours(robot, &poses)))
        .filter(|(_, near)| !near.is_empty())
        .collect();
    // Twice, since the first choices are made against yaws that then change.
    for (robot, near) in
        crowded.iter().chain(&crowded).filter(|(robot, _)| given(&members[*robot]).yaw.is_none())
    {
        let room_m = |&pose: &Pose| {
            near.iter()
                .map(|&other| gap_m(*robot, pose, &poses, other))
                .fold(NEIGHBOURLY_M, f64::min)
        };
        let own = poses[*robot];
        let merit = |pose: &Pose| room_m(pose) - 1e-3 * wrap_angle(pose.yaw - own.yaw).abs();
        let choices = scene.vehicles[*robot].site.poses_at(own.point.into()).chain([own]);
        let best = choices.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(own);
        (poses[*robot], places[*robot]) = (best, best.into());
    }

    let pairs =
        crowded.iter().flat_map(|(robot, near)| near.iter().map(move |&other| (*robot, other)));
    let gaps =
        pairs.map(|(robot, other)| (gap_m(robot, poses[robot], &poses, other), robot, other));
    match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((gap_m, a, b)) if gap_m < TOUCH_M => {
            let (what, apart_m) = (
                if end == End::Start { "starts" } else { "goals" },
                poses[a].point.distance(poses[b].point),
            );
            let (a, b) = (&members[a.min(b)].name, &members[a.max(b)].name);
            Err(invalid(format!(
                "{a} and {b} overlap: their {what} are {apart_m:.3} m apart, which is too near for their bodies"
            )))
        }
        least => Ok((places, least.map_or(f64::INFINITY, |(gap_m, ..)| gap_m))),
    }
}

fn require_room_from_people(
    member: &Member,
    drive: &Drive,
    traffic: &Traffic,
) -> Result<(), Failure> {
    let (name, [start, _]) = (&member.name, &drive.ends);
    let at_any_yaw = Sweep::of_discs(vec![drive.end().point], member.robot.inscribed_m());
    for (person, walk) in traffic.walks[..traffic.people].iter().enumerate() {
        if walk.track.near(start, 0.0).any(|(first, _)| first == 0.0) {
            return Err(
                Status::StartOccupied.because(format!("{name} starts where person {person} is"))
            );
        }
        if walk
            .track
            .near(&at_any_yaw, 0.0)
            .any(|(_, last)| walk.period.is_some() || last.is_infinite())
        {
            let at = drive.end().point;
            return Err(Status::NoPath
                .because(format!("{name} cannot stay at {at}: it is on a person's route")));
        }
    }
    Ok(())
}
