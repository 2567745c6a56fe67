//! A lone robot that the grid cannot serve drives a [`route`](crate::route) instead, with a pose per step.

use super::floor::Vehicle;
use super::{Algorithm, Member, Objective, Plan, Request, RobotPlan};
use crate::geometry::{Pose, wrap_angle};
use crate::limits;
use crate::plan::{Failure, PathPose, Status, require_count};
use crate::robot::Gear;
use crate::route::{Motion, Route};
use crate::search::Budget;

const STEP_S: f64 = 0.1;
/// A step that covers less than this is a turn on the spot.
const ON_THE_SPOT_M: f64 = 1e-6;

/// Whether nothing in the request has a meaning only on a grid.
pub fn applies(request: &Request) -> bool {
    let is_lone_body = |member: &Member| !member.robot.is_point() && member.soc_map.is_none();
    matches!(&request.robots[..], [only] if is_lone_body(only))
        && request.people.is_empty()
        && request.carts.is_empty()
        && request.cell_m.is_none()
        && request.algorithm == Algorithm::Anytime
}

/// `too_coarse` is the grid's failure, which stands if the robot would have to charge on its way.
pub fn plan(
    vehicle: &Vehicle,
    request: &Request,
    too_coarse: Failure,
    budget: &Budget,
) -> Result<Plan, Failure> {
    let (member, site) = (&request.robots[0], &vehicle.site);
    let (name, robot) = (&member.name, &member.robot);
    let route = vehicle.route(member, request.goal_tolerance_m, budget)?;
    // A step of the grid is longer than the radius, so this one cannot be taken for it.
    let step_s = STEP_S.min(robot.radius_m / robot.speed_mps);
    let poses = poses(vehicle, &route, step_s, budget)?;
    let spent_j = spent_j(vehicle, &poses, step_s);
    let (steps, energy_j) = (poses.len() - 1, spent_j[poses.len() - 1]);
    let charge = robot.battery.zip(member.soc);
    if let Some((battery, soc)) = charge {
        let enough = battery.require(soc, energy_j, &format!("the way of {name}"));
        enough.map_err(|low| if request.chargers.is_empty() { low } else { too_coarse })?;
    }
    let pose = |(step, &pose): (usize, &Pose)| PathPose {
        t: Some(step as f64 * step_s),
        soc: charge.map(|(battery, soc)| battery.soc_after(soc, spent_j[step])),
        ..site.path_pose(pose)
    };
    let path = poses.iter().enumerate().map(pose).collect();
    let mut warnings = site.warnings(name, poses);
    warnings.push(format!(
        "the fleet's grid is too coarse for the way of {name}, so its plan leaves the grid; follow_path can drive it, but execute_fleet cannot"
    ));
    let (status, margin_j) = (Status::Feasible, robot.margin_j(energy_j));
    let each_step = steps as f64 * request.objective.of_slide(0.0, step_s);
    Ok(Plan {
        status,
        message: None,
        warnings,
        energy_j,
        margin_j,
        sum_of_costs: steps,
        makespan: steps,
        cost: request.objective.per_joule() * energy_j + each_step,
        lower_bound: 0.0,
        lower_bound_j: (request.objective == Objective::Energy).then_some(0.0),
        step_s,
        cell_m: robot.speed_mps * step_s,
        first_plan_time_s: budget.elapsed().as_secs_f64(),
        robots: vec![RobotPlan {
            name: name.clone(),
            status,
            energy_j,
            margin_j,
            travel_time_s: None,
            path,
        }],
        grid: None,
    })
}

/// No step asks for more speed than the robot and the speed mask allow, or for a faster turn.
fn poses(
    vehicle: &Vehicle,
    route: &Route,
    step_s: f64,
    budget: &Budget,
) -> Result<Vec<Pose>, Failure> {
    let (site, robot) = (&vehicle.site, &vehicle.site.robot);
    let mut poses = vec![route.start];
    for pair in route.poses(robot.speed_mps * step_s).windows(2) {
        budget.check()?;
        let (from, to) = (pair[0], pair[1]);
        let motion = arc(from, to);
        let (length_m, is_curve) = (motion.run_m.abs(), motion.turn_rad != 0.0);
        let middle = motion.after(from, 0.5).point;
        let speed_mps =
            site.steady_speed_mps(from.point, middle).min(site.steady_speed_mps(middle, to.point));
        let driving_s = length_m / speed_mps;
        let turning_s = motion.turn_rad.abs() / robot.max_turn_rate_rps;
        let steps = (driving_s.max(turning_s) / step_s - 1e-6).ceil().max(1.0) as usize;
        require_count(
            "steps in the plan",
            poses.len().saturating_add(steps),
            limits::ALL_MOVER_STEPS,
        )?;
        poses.extend((1..steps).map(|step| motion.after(from, step as f64 / steps as f64)));
        poses.push(to);
        // The route vouches for the chord, and the curve may be millimetres to its side.
        let mut added = poses[poses.len() - steps - 1..].windows(2);
        if is_curve && steps > 1 && !added.all(|step| site.sweeps(step[0], step[1])) {
            let at = from.point;
            let why = format!(
                "the fleet's steps are too coarse for the bend at {at}; plan the trip as a pickup or a tour"
            );
            return Err(Status::Timeout.because(why).at(at));
        }
    }
    Ok(poses)
}

/// The motion between two poses of a route. Part of the way along its chord, a robot would be
/// moving sideways.
fn arc(from: Pose, to: Pose) -> Motion {
    let (chord, turn_rad) = (from.to_local(to.point), wrap_angle(to.yaw - from.yaw));
    let stretch = if turn_rad == 0.0 { 1.0 } else { turn_rad / 2.0 / (turn_rad / 2.0).sin() };
    Motion { run_m: stretch * chord.norm().copysign(chord.x), turn_rad }
}

/// The energy up to each pose, with its turning and its stops.
fn spent_j(vehicle: &Vehicle, poses: &[Pose], step_s: f64) -> Vec<f64> {
    let robot = &vehicle.site.robot;
    let (mut spent_j, mut gear) = (vec![0.0], Gear::Rest);
    for (step, pair) in poses.windows(2).enumerate() {
        let run = pair[0].to_local(pair[1].point);
        let next = if run.norm() > ON_THE_SPOT_M { Gear::of(run.x) } else { Gear::Rest };
        spent_j.push(
            spent_j[step]
                + vehicle.slide_j(pair[0].point, pair[1].point, step_s)
                + robot.turning_j(run.norm(), wrap_angle(pair[1].yaw - pair[0].yaw), step_s)
                + robot.stop_j(gear, next),
        );
        gear = next;
    }
    spent_j
}
