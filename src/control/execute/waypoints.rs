//! From a plan's poses to waypoints, without its waits. Each way of reading a plan says why it cannot.

use super::route::{SAME_M, Waypoint};
use crate::fleet::{Dock, Layout, RobotPlan, Vehicle, Vertex};
use crate::geometry::{Pose, Position, SAME_PLACE_M, wrap_angle};
use crate::limits;
use crate::plan::PathPose;

/// An exact move is no longer than this, and turns no further.
pub const LONGEST_MOVE_M: f64 = 0.25;
const WIDEST_MOVE_RAD: f64 = 0.15;
/// A straight move is made of no more steps than this, so that it keeps its place in the order.
const MOST_STEPS: usize = 4;
/// Each step has this many ranks in the order, for the moves that a long one is cut into.
pub const RANKS: usize = 64;
const SAME_RAD: f64 = 1e-6;
/// The most that a robot's way may differ from its yaw.
const MOST_SLIP_RAD: f64 = 0.1;
/// A robot on a grid charges on a centre, which is no further than this from the charger.
const CHARGER_REACH_M: f64 = 1.5;

/// Of a plan on the layout's grid. `start` is the vertex that an off-centre start belongs to.
///
/// A robot may be off the centres only at the two ends of its plan, or on the way from a vertex to a
/// charger and back.
pub fn on_grid(
    layout: &Layout,
    robot: usize,
    start: Vertex,
    plan: &RobotPlan,
) -> Result<Vec<Waypoint>, String> {
    let (floor, vehicle) = (&layout.floor, layout.vehicle(robot));
    let mut found = Vec::<Waypoint>::new();
    for (step, pose) in plan.path.iter().enumerate() {
        let at = pose.point();
        let centre = floor.vertex_at(at).filter(|&vertex| floor.is_on(at, vertex));
        let has_joined = found.iter().any(|waypoint| waypoint.is_centre(layout));
        let place = |off_centre| match centre {
            Some(vertex) => Waypoint { step, ..Waypoint::on(layout, vertex) },
            None => Waypoint { at, step, ..Waypoint::on(layout, off_centre) },
        };
        let Some(last) = found.last_mut() else {
            found.push(place(start));
            continue;
        };
        let (mut next, before) = (place(last.vertex), &plan.path[step - 1]);
        let can_step = || vehicle.can_step(before.pose().into(), pose.pose().into());
        if next.at == last.at {
            if vehicle.is_cramped(at) && pose.yaw != before.yaw && !can_step() {
                return Err(format!("there is no room for its turn at {at}"));
            }
            let is_here = |dock: &&Dock| floor.is_on(at, dock.charger());
            if let Some(dock) = floor.docks.iter().find(is_here).filter(|_| pose.soc > before.soc) {
                charge(last, before, pose, dock.yaw);
            }
            continue;
        }
        let slides = || last.at.distance(at) < layout.cell_m() && can_step();
        let exists = match (last.is_centre(layout), centre.is_some()) {
            (true, true) => floor.direction(last.vertex, next.vertex).is_some(),
            (true, false) => slides(),
            (false, true) => (!has_joined || next.vertex == last.vertex) && slides(),
            (false, false) => vehicle.site.robot.footprint.is_some() && slides(),
        };
        if !exists {
            return Err(format!("the planning grid has no move from {} to {at}", last.at));
        }
        let is_cramped = centre.is_none() && !last.is_centre(layout)
            || vehicle.site.robot.footprint.is_some() && !vehicle.has_room(last.at, at);
        next.heading = is_cramped.then_some(pose.yaw);
        if !has_joined {
            found.iter_mut().for_each(|waypoint| waypoint.vertex = next.vertex);
        }
        found.push(next);
    }
    if found.is_empty() { Err("it has no poses".into()) } else { Ok(found) }
}

/// Of a plan that was made for discs, on whatever grid. The walls are not looked at.
pub fn of_discs(vehicle: &Vehicle, chargers: &[Position], path: &[PathPose]) -> Vec<Waypoint> {
    let mut found = Vec::from_iter(path.first().map(|first| Waypoint::at(first.point())));
    for (step, pair) in path.windows(2).enumerate() {
        let (at, Some(last)) = (pair[1].point(), found.last_mut()) else { break };
        if last.at.distance(at) <= SAME_M {
            wait(last, &pair[0], &pair[1], chargers);
            continue;
        }
        let is_cramped = vehicle.site.robot.footprint.is_some() && !vehicle.has_room(last.at, at);
        let heading = is_cramped.then_some(pair[1].yaw);
        found.push(Waypoint { step: step + 1, heading, ..Waypoint::at(at) });
    }
    found
}

/// Of a plan whose yaws are true, with its turns on the spot. The walls are not looked at.
pub fn of_bodies(chargers: &[Position], path: &[PathPose]) -> Result<Vec<Waypoint>, String> {
    let mut found = vec![Waypoint::exactly(path.first().ok_or("it has no poses")?.pose())];
    // The first step of the last move, while later ones can be joined to it.
    let mut began = None;
    for (step, pair) in path.windows(2).enumerate() {
        let last = found.len() - 1;
        let (from, to) = (found[last].pose(), pair[1].pose());
        let (run, turn_rad) = (to.point - from.point, wrap_angle(to.yaw - from.yaw));
        if run.norm() <= SAME_PLACE_M && turn_rad.abs() <= SAME_RAD {
            wait(&mut found[last], &pair[0], &pair[1], chargers);
            began = None;
            continue;
        }
        let aside_m = run.rotated(-from.yaw - turn_rad / 2.0).y.abs();
        if aside_m > SAME_M + MOST_SLIP_RAD * run.norm() {
            return Err(format!("it slides sideways at {}", from.point));
        }
        let goes_on = |before: Pose| {
            wrap_angle(from.yaw - before.yaw).abs().max(turn_rad.abs()) <= SAME_RAD
                && run.dot(from.point - before.point) > 0.0
                && before.point.distance(to.point) <= LONGEST_MOVE_M
        };
        if began.is_some_and(|first| step - first < MOST_STEPS) && goes_on(found[last - 1].pose()) {
            found[last] = Waypoint { step: (step + 1) * RANKS, ..Waypoint::exactly(to) };
            continue;
        }
        let parts = (run.norm() / LONGEST_MOVE_M).max(turn_rad.abs() / WIDEST_MOVE_RAD).ceil();
        if parts + last as f64 > limits::ALL_MOVER_STEPS as f64 {
            return Err("it is too long".into());
        }
        let parts = parts as usize;
        found.extend((1..=parts).map(|part| Waypoint {
            step: step * RANKS + (part * RANKS).div_ceil(parts),
            ..Waypoint::exactly(from.lerp(to, part as f64 / parts as f64))
        }));
        began = Some(step);
    }
    Ok(found)
}

fn wait(on: &mut Waypoint, before: &PathPose, after: &PathPose, chargers: &[Position]) {
    let off_m = |charger: &Position| charger.point.distance(on.at);
    let nearest = chargers.iter().min_by(|a, b| off_m(a).total_cmp(&off_m(b)));
    if let Some(charger) =
        nearest.filter(|it| after.soc > before.soc && off_m(it) <= CHARGER_REACH_M)
    {
        charge(on, before, after, charger.yaw);
    }
}

fn charge(on: &mut Waypoint, before: &PathPose, after: &PathPose, yaw: Option<f64>) {
    on.charge_s += after.t.zip(before.t).map_or(0.0, |(t, t0)| t - t0).max(1e-3);
    on.charge_yaw = yaw;
}
