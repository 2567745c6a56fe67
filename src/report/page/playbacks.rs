//! What the page plays. A playback is one way in which a plan unfolds: a front has one for each
//! solution.

use serde::Serialize;
use serde_json::{Value, json};

use super::figures::{self, Figures};
use crate::plan::PathPose;
use crate::report::body;
use crate::report::shift::{self, Activity};
use crate::report::words::{self, Journey};
use crate::robot::{Footprint, Robot, Train};
use crate::scenario::{Plan, Problem, Request};
use crate::tour::StopKind;
use crate::{fleet, jobs, pickup, push, tour};

#[derive(Debug, Default, Serialize)]
pub struct Playback {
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
    /// Of a shift: each time at which the number of open jobs changes, with that number.
    backlog: Option<Vec<(f64, i64)>>,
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
    /// In a shift: what it does, from when to when.
    spans: Vec<(Activity, f64, f64)>,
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

pub fn of(problem: &Problem, plan: &Plan) -> Vec<Playback> {
    let robot = &problem.robot;
    match (plan, &problem.request) {
        (Plan::Pickup(plan), Request::Pickup(request)) => {
            let smooth = plan.smooth.iter().map(|smooth| ("Smoothed", &smooth.route));
            let routes = smooth.chain([("On the grid", &plan.route)]);
            routes.map(|(label, route)| of_route(label, route, request, robot)).collect()
        }
        (Plan::Tour(plan), Request::Tour(request)) => vec![of_tour(plan, request)],
        (Plan::Push(plan), Request::Push(request)) => {
            let map = problem.world.maps.occupancy.as_ref();
            let map_yaw = map.map_or(0.0, |map| map.grid.origin.yaw);
            plan.solutions.iter().map(|solution| of_push(solution, request, map_yaw)).collect()
        }
        (Plan::Fleet(plan), Request::Fleet(request)) => vec![of_fleet(plan, request)],
        (Plan::Jobs(plan), Request::Jobs(request)) => vec![of_shift(plan, request)],
        _ => Vec::new(),
    }
}

impl Playback {
    fn alone(journey: &Journey, robot: &Robot) -> Self {
        let actors = vec![Actor::driven("robot", robot, journey.path)];
        Self { figures: figures::of_journey(journey), actors, ..Self::default() }
    }
}

fn of_route(
    label: &str,
    route: &pickup::Route,
    request: &pickup::Request,
    robot: &Robot,
) -> Playback {
    let stop = |&pickup::Pickup { kind, index, path_index }: &pickup::Pickup| Stop {
        role: "pickup",
        label: format!("Kind {kind} from place {index}, {} kg", request.collect[kind].mass_kg),
        pose: path_index,
    };
    let stops = route.pickups.iter().map(stop).collect();
    Playback { label: label.into(), stops, ..Playback::alone(&Journey::of_route(route), robot) }
}

/// A goal's terms, if it has any.
fn appointment(terms: tour::Terms) -> String {
    let clock = |time_s: f64| format!("{}:{:02}", time_s as u64 / 60, time_s as u64 % 60);
    let window = match (terms.earliest_s, terms.latest_s) {
        (from_s, to_s) if to_s.is_finite() => {
            Some(format!("window {} to {}", clock(from_s), clock(to_s)))
        }
        (from_s, _) => (from_s > 0.0).then(|| format!("window from {}", clock(from_s))),
    };
    let service = (terms.service_s > 0.0).then(|| format!("{} s of service", terms.service_s));
    let value = terms.value.map(|value| format!("value {value}"));
    let parts: Vec<String> = [window, service, value].into_iter().flatten().collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

fn of_tour(plan: &tour::Plan, request: &tour::Request) -> Playback {
    let robot = &request.robot;
    let stop = |stop: &tour::Stop| {
        let (role, label) = match stop.kind {
            StopKind::Goal => (
                "goal",
                format!("Goal {}{}", stop.index, appointment(request.schedule.of_goal(stop.index))),
            ),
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
    Playback { figures: figures::of_tour(plan), actors, stops, ..Playback::default() }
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

fn of_push(solution: &push::Solution, request: &push::Request, map_yaw: f64) -> Playback {
    let push = |&push::Event { object, path_index, to }: &push::Event| {
        let turn = to.yaw - request.objects[object].centre.yaw.unwrap_or(map_yaw);
        json!({"object": object, "pose": path_index, "x": to.x, "y": to.y, "turn": turn})
    };
    let push::Solution { steps, pushes, proved, .. } = solution;
    Playback {
        label: words::steps_and_pushes(solution),
        front: Some(json!({"steps": steps, "pushes": pushes, "proved": proved})),
        pushes: solution.events.iter().flatten().map(push).collect(),
        ..Playback::alone(&Journey::of_push(solution), &request.robot)
    }
}

fn members(
    robots: &[fleet::RobotPlan],
    request: &fleet::Request,
    step_s: f64,
    cell_m: f64,
) -> Vec<Actor> {
    let actor = |(robot, member): (&fleet::RobotPlan, &fleet::Member)| Actor {
        name: robot.name.clone(),
        told: words::member(robot, step_s),
        // Even a robot that is a point holds a cell.
        radius_m: member.robot.radius_m.max(0.3 * cell_m),
        ..Actor::driven("robot", &member.robot, &robot.path)
    };
    robots.iter().zip(&request.robots).map(actor).collect()
}

fn of_shift(plan: &jobs::Plan, request: &jobs::Request) -> Playback {
    let mut actors = members(&plan.robots, &request.fleet, plan.step_s, plan.cell_m);
    for (number, (actor, steps)) in
        actors.iter_mut().zip(shift::activities(plan, request)).enumerate()
    {
        let done =
            plan.jobs.iter().filter(|it| it.robot == Some(number) && it.delivered_s.is_some());
        actor.told = format!("{}: {}", words::counted(done.count(), "job", "jobs"), actor.told);
        actor.outlined.clear();
        let mut time_s = 0.0;
        for spell in steps.chunk_by(|a, b| a == b) {
            let from_s = time_s;
            time_s += spell.len() as f64 * plan.step_s;
            actor
                .spans
                .extend((spell[0] != Activity::Standing).then_some((spell[0], from_s, time_s)));
        }
    }
    let done = plan
        .jobs
        .iter()
        .zip(&request.jobs)
        .filter_map(|(it, job)| Some([(job.release_s, 1), (it.delivered_s?, -1)]));
    let mut changes: Vec<(f64, i64)> = done.flatten().collect();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let stairs = changes.into_iter().scan(0, |open, (time_s, change)| {
        *open += change;
        Some([(time_s, *open - change), (time_s, *open)])
    });
    let (figures, backlog) = (shift::figures(plan, request), Some(stairs.flatten().collect()));
    Playback { figures, actors, step_s: Some(plan.step_s), backlog, ..Playback::default() }
}

fn of_fleet(plan: &fleet::Plan, request: &fleet::Request) -> Playback {
    let mut actors = members(&plan.robots, request, plan.step_s, plan.cell_m);
    let cell_m = plan.pace.map_or(plan.cell_m, |(grid, _)| grid.cell_x_m);
    for (kind, movers) in [("cart", &request.carts), ("person", &request.people)] {
        let paths = movers.iter().filter_map(|mover| walk(mover, plan));
        actors.extend(paths.map(|path| Actor::new(kind, 0.35 * cell_m, &path)));
    }
    let figures = figures::of_fleet(plan, request.objective);
    Playback { figures, actors, step_s: Some(plan.step_s), ..Playback::default() }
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
            spans: Vec::new(),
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
