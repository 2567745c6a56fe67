//! A plan on lanes: real bodies that move evenly between their poses, each at its own speed.

use std::rc::Rc;

use super::Cargo;
use super::body::{ensure_ground, ensure_under_mask, traction_j};
use crate::audit::{self, Flaw, SLACK_M, SLACK_SOC, Survey, ensure, ensure_close};
use crate::fleet::{Member, Objective, Plan, Request, RobotPlan};
use crate::geometry::{Point, Pose, edges, encloses, wrap_angle};
use crate::map::{Grid, Maps};
use crate::plan::{PathPose, Status};
use crate::robot::{Gear, Robot};

const MOST_STEP_S: f64 = 0.25;
const ON_THE_SPOT_M: f64 = 1e-6;
const SLACK_RAD: f64 = 1e-3;
/// Two bodies are compared whenever one may have moved this far.
const STRIDE_M: f64 = 0.01;
/// From a person's centre to a robot's edge.
const PERSON_M: f64 = 0.3;

/// A cell of a grid holds the largest robot, unless the request says otherwise.
pub fn is_such(request: &Request, plan: &Plan) -> bool {
    request.cell_m.is_none() && plan.cell_m > 0.0 && plan.cell_m < 2.0 * widest_m(request) - 1e-6
}

pub fn check(
    maps: &Maps,
    surveys: &[Rc<Survey>],
    request: &Request,
    plan: &Plan,
    cargoes: &[Cargo],
) -> Result<(), Flaw> {
    let step_s = plan.step_s;
    ensure!(step_s > 0.0 && step_s <= MOST_STEP_S, "off the grid, step_s may not be {step_s}");
    let speeds_mps = request.robots.iter().map(|member| member.robot.speed_mps);
    ensure_close("cell_m", plan.cell_m, speeds_mps.fold(0.0, f64::max) * step_s)?;
    for (((member, survey), own), cargo) in
        request.robots.iter().zip(surveys).zip(&plan.robots).zip(cargoes)
    {
        check_trip(survey, request, member, own, cargo, step_s)
            .map_err(|flaw| Flaw(format!("{}: {flaw}", member.name)))?;
    }
    check_robots(request, plan)?;
    check_people(maps, request, plan)?;
    check_figures(request, plan)
}

fn widest_m(request: &Request) -> f64 {
    request.robots.iter().map(|member| member.robot.radius_m).fold(0.0, f64::max)
}

fn check_trip(
    survey: &Survey,
    request: &Request,
    member: &Member,
    own: &RobotPlan,
    cargo: &Cargo,
    step_s: f64,
) -> Result<(), Flaw> {
    let (robot, path) = (&member.robot, &own.path);
    ensure!(own.name == member.name, "its place in the plan is taken by {}", own.name);
    ensure!(member.soc_map.is_none(), "a soc_map needs the grid");
    let (first, last) = path.first().zip(path.last()).ok_or(Flaw("the path is empty".into()))?;
    ensure!(
        first.point().distance(member.start.point) <= SLACK_M,
        "the path does not begin at the start"
    );
    audit::ensure_heading("the first pose", first, member.start.yaw)?;
    if own.status == Status::BatteryLow {
        ensure!(path.len() == 1, "it is left behind, but moves");
    } else {
        ensure!(own.status.is_success(), "its status is not a plan's");
        audit::ensure_arrives(last, member.goal, request.goal_tolerance_m)?;
    }

    let (mut sweep, mut energy_j) = (survey.sweep(first.pose()), 0.0);
    let (mut gear, mut speed_mps) = (Gear::Rest, 0.0);
    // The predicted charge, and the charge if all of the margin is used.
    let mut charge = robot.battery.zip(member.soc).map(|(battery, soc)| (battery, soc, soc));
    let (mut has_charged, mut is_on_reserve) = (false, false);
    for (i, pair) in (1..).zip(path.windows(2)) {
        let (from, to) = (pair[0].pose(), pair[1].pose());
        let (run, turn_rad) = (from.to_local(to.point), wrap_angle(to.yaw - from.yaw).abs());
        let mut drive = || {
            ensure!(run.norm() <= robot.speed_mps * step_s + SLACK_M, "it drives too fast");
            ensure!(turn_rad <= robot.max_turn_rate_rps * step_s + SLACK_RAD, "it turns too fast");
            let before_mps = std::mem::replace(&mut speed_mps, run.norm().copysign(run.x) / step_s);
            let most_mps = robot.max_accel_mps2 * step_s + SLACK_M / step_s;
            ensure!((speed_mps - before_mps).abs() <= most_mps, "its speed changes too fast");
            if from != to {
                sweep.drive_to(to)?;
                ensure_ground(survey, member, cargo.load_kg(i as usize), from.point, to.point)?;
                ensure_under_mask(survey, from.point, to.point, step_s)?;
            }
            let next = if run.norm() > ON_THE_SPOT_M { Gear::of(run.x) } else { Gear::Rest };
            let spent_j =
                traction_j(survey, member, cargo.load_kg(i as usize), from.point, to.point)
                    + robot.idle_power_w * step_s
                    + robot.turning_j(run.norm(), turn_rad, step_s)
                    + robot.logged_stop_j(std::mem::replace(&mut gear, next), next);
            energy_j += spent_j;
            pair[1].t.map_or(Ok(()), |t| ensure_close("t", t, f64::from(i) * step_s))?;

            let Some((battery, soc, least)) = &mut charge else { return Ok(()) };
            let charges = from == to && is_on_charger(request, to);
            let gain = if charges {
                battery.least_charge_power_w() * step_s / battery.capacity_j
            } else {
                0.0
            };
            *soc = (battery.soc_after(*soc, spent_j) + gain).min(1.0);
            *least = (battery.least_soc_after(*least, spent_j) + gain).min(1.0);
            // The reserve may take it to its first charger, and no further.
            let is_low = *least < battery.reserve - SLACK_SOC;
            ensure!(
                *least >= -SLACK_SOC && (!is_low || charges || !has_charged),
                "the charge is below the reserve"
            );
            (has_charged, is_on_reserve) = (has_charged || charges, is_low && !charges);
            pair[1].soc.map_or(Ok(()), |claimed| ensure_close("the charge", claimed, *soc))
        };
        drive().map_err(|flaw: Flaw| Flaw(format!("in step {i}, {flaw}")))?;
    }
    ensure!(
        speed_mps.abs() <= robot.max_accel_mps2 * step_s + SLACK_M / step_s,
        "it does not end at rest"
    );
    ensure!(!is_on_reserve || is_on_charger(request, last.pose()), "it ends below the reserve");
    ensure_close("its energy_j", own.energy_j, energy_j)
}

fn is_on_charger(request: &Request, pose: Pose) -> bool {
    request.chargers.iter().any(|charger| {
        charger.point.distance(pose.point) <= SLACK_M
            && charger.yaw.is_none_or(|yaw| wrap_angle(yaw - pose.yaw).abs() <= SLACK_RAD)
    })
}

/// A robot stays on its last pose.
fn pose_at(path: &[PathPose], step: f64) -> Pose {
    let pose = |step: usize| path[step.min(path.len() - 1)].pose();
    pose(step as usize).lerp(pose(step as usize + 1), step.fract())
}

/// The corners of a footprint, or the centre of a disc; and how far the body reaches beyond them.
fn outline(robot: &Robot, pose: Pose) -> (Vec<Point>, f64) {
    robot
        .footprint
        .as_ref()
        .map_or((vec![pose.point], robot.radius_m), |it| (it.at(pose).collect(), 0.0))
}

/// No more than 0 if they touch.
fn gap_m((a, a_m): &(Vec<Point>, f64), (b, b_m): &(Vec<Point>, f64)) -> f64 {
    let parts = |(p, q): (Point, Point), (r, s): (Point, Point)| {
        (q - p).cross(r - p) * (q - p).cross(s - p) < 0.0
    };
    let cross = edges(a).any(|one| edges(b).any(|other| parts(one, other) && parts(other, one)));
    if cross || encloses(a, b[0]) || encloses(b, a[0]) {
        return 0.0;
    }
    let from = |corners: &[Point], to: &[Point]| {
        let all = corners
            .iter()
            .flat_map(|corner| edges(to).map(|(p, q)| corner.distance_to_segment(p, q)));
        all.fold(f64::INFINITY, f64::min)
    };
    from(a, b).min(from(b, a)) - a_m - b_m
}

/// The first step, with its share, at which `gap_m` is gone. It shrinks by `most_m` a step at most.
fn first_touch(steps: f64, most_m: f64, gap_m: impl Fn(f64) -> f64) -> Option<f64> {
    let mut step = 0.0;
    while step <= steps {
        match gap_m(step) {
            ..=0.0 => return Some(step),
            gap_m => step += gap_m.max(STRIDE_M) / most_m,
        }
    }
    None
}

/// The furthest that any part of a body moves in a step.
fn swing_m(robot: &Robot, step_s: f64) -> f64 {
    (robot.speed_mps + robot.max_turn_rate_rps * robot.radius_m) * step_s + 2.0 * SLACK_M
}

fn check_robots(request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let robots: Vec<_> = request.robots.iter().zip(&plan.robots).collect();
    for (i, &(a, own)) in robots.iter().enumerate() {
        for &(b, theirs) in &robots[..i] {
            let apart_m = |step| {
                let (here, there) = (pose_at(&own.path, step), pose_at(&theirs.path, step));
                match here.point.distance(there.point) - a.robot.radius_m - b.robot.radius_m {
                    far_m @ STRIDE_M.. => far_m,
                    _ => gap_m(&outline(&a.robot, here), &outline(&b.robot, there)),
                }
            };
            let most_m = swing_m(&a.robot, plan.step_s) + swing_m(&b.robot, plan.step_s);
            if let Some(step) =
                first_touch(own.path.len().max(theirs.path.len()) as f64, most_m, apart_m)
            {
                let at = pose_at(&own.path, step).point;
                return Err(Flaw(format!(
                    "{} and {} touch at {at}, after step {}",
                    b.name, a.name, step as usize
                )));
            }
        }
    }
    Ok(())
}

/// People walk a cell of the largest robot's size in the time that the slowest robot takes for one.
fn check_people(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let Some(map) = maps.floor().or(maps.route_grid()).filter(|_| !request.people.is_empty())
    else {
        return Ok(());
    };
    let own_m = map.cell_x_m.max(map.cell_y_m);
    let cell_m = own_m * (2.0 * widest_m(request) / own_m - 1e-9).ceil();
    let [width, height] = [map.size_m().x, map.size_m().y].map(|m| (m / cell_m).ceil() as usize);
    let grid = Grid { width, height, cell_x_m: cell_m, cell_y_m: cell_m, ..map };
    let slowest_mps = request.robots.iter().map(|it| it.robot.speed_mps).fold(f64::MAX, f64::min);
    let cells_per_step = plan.step_s * slowest_mps / cell_m;
    for (number, person) in request.people.iter().enumerate() {
        let places = person.places(&grid).map_err(|failure| Flaw(failure.message))?;
        let place = |cell: usize| {
            places[if person.repeat { cell % places.len() } else { cell.min(places.len() - 1) }]
        };
        let walked =
            |cells: f64| place(cells as usize).lerp(place(cells as usize + 1), cells.fract());
        for (member, own) in request.robots.iter().zip(&plan.robots) {
            let apart_m = |step| {
                let disc = (vec![walked(step * cells_per_step)], PERSON_M - SLACK_M);
                gap_m(&outline(&member.robot, pose_at(&own.path, step)), &disc)
            };
            // A whole round after the robot's arrival shows all that will ever happen.
            let steps = own.path.len() as f64 + places.len() as f64 / cells_per_step;
            let most_m = swing_m(&member.robot, plan.step_s) + 3.0 * cell_m * cells_per_step;
            if let Some(step) = first_touch(steps, most_m, apart_m) {
                return Err(Flaw(format!(
                    "{} meets person {number} after step {}",
                    member.name, step as usize
                )));
            }
        }
    }
    Ok(())
}

fn check_figures(request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let is_whole = plan.robots.iter().all(|robot| robot.status.is_success());
    let is_told =
        if is_whole { plan.status.is_success() } else { plan.status == Status::BatteryLow };
    ensure!(is_told, "the status is {}, which the robots' do not bear out", plan.status.name());
    let energy_j = plan.robots.iter().map(|robot| robot.energy_j).sum();
    ensure_close("energy_j", plan.energy_j, energy_j)?;
    let arrivals = || plan.robots.iter().map(|robot| robot.path.len() - 1);
    let (steps, makespan) = (arrivals().sum(), arrivals().max().unwrap_or(0));
    ensure!(
        [plan.sum_of_costs, plan.makespan] == [steps, makespan],
        "sum_of_costs is {steps}, and makespan is {makespan}"
    );
    let cost = match request.objective {
        Objective::Energy => energy_j,
        Objective::Time => steps as f64,
        Objective::Blend(weights) => {
            weights.energy * energy_j + weights.time * steps as f64 * plan.step_s
        }
    };
    ensure!(plan.lower_bound <= cost * (1.0 + 1e-4), "lower_bound is over the cost of {cost}");
    if plan.cost == 0.0 { Ok(()) } else { ensure_close("cost", plan.cost, cost) }
}
