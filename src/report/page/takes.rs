//! What the page plays. A take is one way in which a plan unfolds: a front has one for each solution.

use serde::Serialize;
use serde_json::{Value, json};

use super::figures::{self, Figures};
use crate::plan::PathPose;
use crate::report::body;
use crate::report::words::{self, Journey};
use crate::robot::{Footprint, Robot, Train};
use crate::scenario::{Plan, Problem, Request};
use crate::tour::StopKind;
use crate::{fleet, pickup, push, tour};

#[derive(Debug, Default, Serialize)]
pub struct Take {
    label: String,
    figures: Figures,
    /// Robots first.
    actors: Vec<Actor>,
    stops: Vec<Stop>,
    /// Its place on a Pareto front.
    front: Option<Value>,
    pushes: Vec<Value>,
    /// The length of a time step, if all move in step.
    step_s: Option<f64>,
}

/// Anything that moves by itself.
#[derive(Debug, Serialize)]
struct Actor {
    kind: &'static str,
    name: String,
    told: String,
    radius_m: f64,
    /// In the robot's own frame.
    footprint: Option<Footprint>,
    /// The poses at which the body is drawn along the route.
    outlined: Vec<usize>,
    reserve: f64,
    columns: Columns,
}

/// A path, a column for each number of a pose. Each holds the differences between neighbours, in
/// millionths for the charge and else in thousandths: small repeating integers, which deflate well.
#[derive(Debug, Serialize)]
struct Columns {
    x: Option<Vec<i64>>,
    y: Option<Vec<i64>>,
    yaw: Option<Vec<i64>>,
    t: Option<Vec<i64>>,
    z: Option<Vec<i64>>,
    soc: Option<Vec<i64>>,
}

#[derive(Debug, Serialize)]
struct Stop {
    role: &'static str,
    label: String,
    /// Its place in the first actor's path.
    pose: usize,
}

pub fn of(problem: &Problem, plan: &Plan) -> Vec<Take> {
    let robot = &problem.robot;
    match (plan, &problem.request) {
        (Plan::Pickup(plan), Request::Pickup(request)) => {
            let smooth = plan.smooth.iter().map(|smooth| ("Smoothed", &smooth.route));
            let routes = smooth.chain([("On the grid", &plan.route)]);
            routes.map(|(label, route)| of_route(label, route, request, robot)).collect()
        }
        (Plan::Tour(plan), _) => vec![of_tour(plan, robot)],
        (Plan::Push(plan), Request::Push(request)) => {
            let map = problem.world.maps.occupancy.as_ref();
            let map_yaw = map.map_or(0.0, |map| map.grid.origin.yaw);
            plan.solutions.iter().map(|solution| of_push(solution, request, map_yaw)).collect()
        }
        (Plan::Fleet(plan), Request::Fleet(request)) => vec![of_fleet(plan, request)],
        _ => Vec::new(),
    }
}

impl Take {
    fn alone(journey: &Journey, robot: &Robot) -> Self {
        let actors = vec![Actor::driven("robot", robot, journey.path)];
        Self { figures: figures::of_journey(journey), actors, ..Self::default() }
    }
}

fn of_route(label: &str, route: &pickup::Route, request: &pickup::Request, robot: &Robot) -> Take {
    let stop = |&pickup::Pickup { kind, index, path_index }: &pickup::Pickup| Stop {
        role: "pickup",
        label: format!("Kind {kind} from place {index}, {} kg", request.collect[kind].mass_kg),
        pose: path_index,
    };
    let stops = route.pickups.iter().map(stop).collect();
    Take { label: label.into(), stops, ..Take::alone(&Journey::of_route(route), robot) }
}

fn of_tour(plan: &tour::Plan, robot: &Robot) -> Take {
    let stop = |stop: &tour::Stop| {
        let (role, label) = match stop.kind {
            StopKind::Goal => ("goal", format!("Goal {}", stop.index)),
            StopKind::Charger => {
                let time = words::minutes(stop.charge_time_s);
                ("charger", format!("Charger {}, for {time}", stop.index))
            }
        };
        Some(Stop { role, label, pose: stop.path_index? })
    };
    let mut actors = vec![Actor::driven("robot", robot, &plan.path)];
    actors.extend(trailers(plan, robot).iter().map(|path| Actor::driven("trailer", robot, path)));
    let stops = plan.stops.iter().filter_map(stop).collect();
    Take { figures: figures::of_tour(plan), actors, stops, ..Take::default() }
}

/// A plan holds only the tug's poses; its controls give the rest.
fn trailers(plan: &tour::Plan, robot: &Robot) -> Vec<Vec<PathPose>> {
    let Some(start) = plan.path.first().filter(|_| robot.trailers > 0 && robot.drive.is_some())
    else {
        return Vec::new();
    };
    let mut train = Train::in_line(start.pose());
    let mut paths = vec![Vec::new(); robot.trailers];
    for (i, pose) in plan.path.iter().enumerate() {
        train.pose = pose.pose();
        let bodies = train.bodies(robot).skip(1).zip(train.trailer_yaws);
        for (path, (at, yaw)) in paths.iter_mut().zip(bodies) {
            path.push(PathPose { yaw, t: pose.t, ..PathPose::at(at) });
        }
        if let Some(control) = plan.controls.get(i) {
            train = train.after(robot, control);
        }
    }
    paths
}

fn of_push(solution: &push::Solution, request: &push::Request, map_yaw: f64) -> Take {
    let push = |&push::Event { object, path_index, to }: &push::Event| {
        let turn = to.yaw - request.objects[object].centre.yaw.unwrap_or(map_yaw);
        json!({"object": object, "pose": path_index, "x": to.x, "y": to.y, "turn": turn})
    };
    let push::Solution { steps, pushes, proved, .. } = solution;
    Take {
        label: words::steps_and_pushes(solution),
        front: Some(json!({"steps": steps, "pushes": pushes, "proved": proved})),
        pushes: solution.events.iter().flatten().map(push).collect(),
        ..Take::alone(&Journey::of_push(solution), &request.robot)
    }
}

fn of_fleet(plan: &fleet::Plan, request: &fleet::Request) -> Take {
    let robots = plan.robots.iter().zip(&request.robots).map(|(robot, member)| Actor {
        name: robot.name.clone(),
        told: words::member(robot, plan.step_s),
        // Even a robot that is a point holds a cell.
        radius_m: member.robot.radius_m.max(0.3 * plan.cell_m),
        ..Actor::driven("robot", &member.robot, &robot.path)
    });
    let mut actors: Vec<_> = robots.collect();
    let cell_m = plan.pace.map_or(plan.cell_m, |(grid, _)| grid.cell_x_m);
    for (kind, movers) in [("cart", &request.carts), ("person", &request.people)] {
        let paths = movers.iter().filter_map(|mover| walk(mover, plan));
        actors.extend(paths.map(|path| Actor::new(kind, 0.35 * cell_m, &path)));
    }
    let figures = figures::of_fleet(plan, request.objective);
    Take { figures, actors, step_s: Some(plan.step_s), ..Take::default() }
}

/// Where the planner took a person or cart to be at each step of the plan.
fn walk(mover: &fleet::Mover, plan: &fleet::Plan) -> Option<Vec<PathPose>> {
    let (grid, cell_s) = plan.pace?;
    let centres = || Some(mover.cells(&grid).ok()?.iter().map(|&it| grid.centre(it)).collect());
    let places: Vec<_> = if plan.on_lanes { mover.places(&grid).ok()? } else { centres()? };
    let steps = if mover.repeat { usize::MAX } else { places.len() };
    let last = (plan.makespan as f64 * plan.step_s / cell_s - 1e-9).ceil() as usize;
    let poses = places.iter().cycle().take(steps.min(last + 1)).enumerate();
    let pose = |(step, &place)| PathPose { t: Some(step as f64 * cell_s), ..PathPose::at(place) };
    Some(poses.map(pose).collect())
}

impl Actor {
    fn new(kind: &'static str, radius_m: f64, path: &[PathPose]) -> Self {
        let column = |scale: f64, number: fn(&PathPose) -> Option<f64>| {
            // A gap takes the nearest value before it, or the first of all.
            let (mut value, mut before) = (path.iter().find_map(number)?, 0_i64);
            let difference = |pose| {
                value = number(pose).unwrap_or(value);
                let scaled = (value * scale).round() as i64;
                scaled.saturating_sub(std::mem::replace(&mut before, scaled))
            };
            Some(path.iter().map(difference).collect::<Vec<_>>())
        };
        let columns = Columns {
            x: column(1e3, |pose| Some(pose.x)),
            y: column(1e3, |pose| Some(pose.y)),
            yaw: column(1e3, |pose| Some(pose.yaw)),
            t: column(1e3, |pose| pose.t),
            z: column(1e3, |pose| pose.z),
            soc: column(1e6, |pose| pose.soc),
        };
        Self {
            kind,
            name: String::new(),
            told: String::new(),
            radius_m,
            footprint: None,
            outlined: Vec::new(),
            reserve: 0.0,
            columns,
        }
    }

    fn driven(kind: &'static str, robot: &Robot, path: &[PathPose]) -> Self {
        let footprint = robot.footprint.clone().filter(|_| kind == "robot");
        Self {
            footprint,
            outlined: body::shown_poses(robot, path),
            reserve: robot.reserve,
            ..Self::new(kind, robot.radius_m, path)
        }
    }
}
