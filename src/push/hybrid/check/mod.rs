//! Validates a plan from `hybrid`.
//!
//! Limits, motion, overlaps, pushes and energy are checked with geometry of its own. Only then are
//! the controls replayed in the planner's physics, which must give the same poses.

mod outline;

use self::outline::Outline;
use super::DEFAULT_GOAL_TOLERANCE_M;
use super::world::World;
use crate::audit::{Flaw, SLACK_M, SLACK_SOC, Survey, Sweep, ensure, ensure_close, ensure_heading};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Maps;
use crate::plan::{Failure, PathPose, Status};
use crate::push::rectangle::Rectangle;
use crate::push::scene;
use crate::push::{Event, Plan, Request, Solution};
use crate::robot::{Control, Drive, GRAVITY, Robot, Train};

/// How deep things that touch may overlap.
const OVERLAP_M: f64 = 2.0 * SLACK_M;
/// The places on each step at which the robot is looked at.
const SAMPLES: u32 = 20;

pub fn check(maps: &Maps, request: &Request, plan: &Plan) -> Result<(), Flaw> {
    let refused = |failure: Failure| Flaw(format!("the request is invalid: {failure}"));
    let [solution] = &plan.solutions[..] else {
        return Err(Flaw("`hybrid` gives exactly one solution".into()));
    };
    ensure!(plan.status == Status::Feasible && !solution.proved, "`hybrid` proves nothing");
    ensure!(!request.robot.is_steered(), "a steered robot is no unicycle");
    let maps = scene::cleared(maps, request).map_err(refused)?;
    let shapes = scene::rectangles(&scene::occupancy(&maps).map_err(refused)?.grid, request);
    ends(request, solution)?;

    let survey = Survey::new(&maps, &request.robot, &[request.start], [request.goal.point]);
    let mut floor = Floor {
        maps: &maps,
        request,
        mass_kg: request.robot.loaded_kg(request.payload_kg).map_err(refused)?,
        sweep: survey.sweep_disc(request.robot.radius_m, request.start.point),
        outlines: shapes.iter().map(|shape| Outline::new(shape.centre, shape.size_m)).collect(),
        centres: shapes.iter().map(|shape| shape.centre).collect(),
        shapes: &shapes,
        in_hand: Vec::new(),
        pushes: 0,
        energy_j: 0.0,
        t: 0.0,
    };
    floor.follow(solution)?;
    replay(&World::new(&maps, request).map_err(refused)?, solution)
}

fn ends(request: &Request, solution: &Solution) -> Result<(), Flaw> {
    let (path, steps) = (&solution.path, solution.steps as usize);
    ensure!(path.len() == steps + 1, "there are {} poses for {steps} steps", path.len());
    ensure!(solution.controls.len() == steps, "there is not a control for each step");
    let (first, last) = (&path[0], &path[steps]);
    ensure!(first.point().distance(request.start.point) <= SLACK_M, "it is not from the start");
    ensure_heading("the first pose", first, request.start.yaw)?;
    let off_m = last.point().distance(request.goal.point);
    let tolerance_m = request.goal_tolerance_m.unwrap_or(DEFAULT_GOAL_TOLERANCE_M);
    ensure!(off_m <= tolerance_m + 1e-9, "it ends {off_m:.3} m from the goal");
    ensure_heading("the last pose", last, request.goal.yaw)
}

/// The robot and the objects, part of the way through a plan.
struct Floor<'a> {
    maps: &'a Maps,
    request: &'a Request,
    mass_kg: f64,
    sweep: Sweep<'a>,
    /// The objects where they start.
    shapes: &'a [Rectangle],
    centres: Vec<Pose>,
    outlines: Vec<Outline>,
    /// The objects that moved when the robot last drove.
    in_hand: Vec<usize>,
    pushes: u32,
    energy_j: f64,
    t: f64,
}

impl Floor<'_> {
    fn follow(&mut self, solution: &Solution) -> Result<(), Flaw> {
        let mut events = solution.events.as_deref().unwrap_or_default();
        self.time_and_charge(&solution.path[0])?;
        for (step, control) in solution.controls.iter().enumerate() {
            let count = events.iter().take_while(|event| event.path_index == step + 1).count();
            self.step(&solution.path[step], control, &solution.path[step + 1], &events[..count])
                .map_err(|flaw| Flaw(format!("step {step}: {flaw}")))?;
            events = &events[count..];
        }
        ensure!(events.is_empty(), "an event is out of order, or off the path");
        let pushes = self.pushes;
        ensure!(solution.pushes == pushes, "{} pushes are claimed, not {pushes}", solution.pushes);
        ensure!(self.request.max_pushes.is_none_or(|most| pushes <= most), "it is over max_pushes");
        ensure_close("the energy", solution.energy_j.unwrap_or(f64::NAN), self.energy_j)?;
        ensure_close("the duration", solution.duration_s.unwrap_or(f64::NAN), self.t)?;
        let finals = solution.final_objects.as_deref().unwrap_or_default();
        ensure!(finals.len() == self.centres.len(), "there is not a final pose for each object");
        for (object, (claimed, &centre)) in finals.iter().zip(&self.centres).enumerate() {
            ensure!(is_at(claimed, centre), "object {object} does not end where its events do");
        }
        Ok(())
    }

    fn step(
        &mut self,
        from: &PathPose,
        control: &Control,
        to: &PathPose,
        events: &[Event],
    ) -> Result<(), Flaw> {
        let (robot, run_m) = (&self.request.robot, control.run_m());
        let way = self.drive(from, control, to)?;
        self.t += control.duration_s;
        self.energy_j += robot.idle_power_w * control.duration_s
            + self.drag_j(self.mass_kg, from.point(), to.point(), run_m);
        ensure!(events.is_sorted_by(|a, b| a.object < b.object), "its events are out of order");
        events.iter().try_for_each(|event| self.push(event, &way, run_m))?;
        let moved: Vec<usize> = events.iter().map(|event| event.object).collect();

        for (object, outline) in self.outlines.iter().enumerate() {
            let reach_m = self.shapes[object].size_m.norm() + robot.radius_m + run_m;
            if self.centres[object].point.distance(to.point()) <= reach_m {
                // Where a pushed object is during the step is not in the plan.
                let places = if moved.contains(&object) { &way[way.len() - 1..] } else { &way[..] };
                let is_clear = |&at: &Point| outline.distance_m(at) >= robot.radius_m - OVERLAP_M;
                ensure!(places.iter().all(is_clear), "the robot is in object {object}");
            }
            for &other in moved.iter().filter(|&&other| other != object) {
                let depth_m = outline.depth_m(&self.outlines[other]);
                ensure!(depth_m <= OVERLAP_M, "object {other} is pushed into object {object}");
            }
        }
        if run_m > 0.0 {
            self.pushes += moved.iter().filter(|it| !self.in_hand.contains(it)).count() as u32;
            self.in_hand = moved;
        }
        self.time_and_charge(to)
    }

    /// Holds a control to the robot's limits and to the walls; returns places along it.
    fn drive(
        &mut self,
        from: &PathPose,
        control: &Control,
        to: &PathPose,
    ) -> Result<Vec<Point>, Flaw> {
        let robot = Robot { drive: Some(Drive::Differential), ..self.request.robot.clone() };
        let Control { duration_s, speed_mps, turn_rate_rps, .. } = *control;
        ensure!(duration_s > 0.0 && duration_s < 1e9, "it lasts {duration_s} s");
        let steady = Control { duration_s, speed_mps, turn_rate_rps, ..Control::default() };
        ensure!(*control == steady, "its control is not a steady speed and turn rate");
        ensure!(speed_mps.abs() <= robot.speed_mps + 1e-9, "it is over the speed limit");
        ensure!(turn_rate_rps.abs() <= robot.max_turn_rate_rps + 1e-9, "it turns too fast");
        let mut train = Train::in_line(from.pose());
        let mut way = vec![from.point()];
        for _ in 0..SAMPLES {
            train = train.after(&robot, &control.part(0.0, duration_s / f64::from(SAMPLES)));
            way.push(train.pose.point);
        }
        ensure!(is_at(to, train.pose), "its control does not lead to the next pose");
        let grid = self.maps.occupancy.as_ref().map(|map| map.grid);
        ensure!(grid.is_some_and(|grid| grid.cell_at(to.point()).is_some()), "it leaves the map");
        let corners = if turn_rate_rps * speed_mps == 0.0 { &way[way.len() - 1..] } else { &way };
        corners.iter().try_for_each(|&point| self.sweep.slide_to(point))?;
        Ok(way)
    }

    fn push(&mut self, event: &Event, way: &[Point], run_m: f64) -> Result<(), Flaw> {
        let (object, robot) = (event.object, &self.request.robot);
        ensure!(object < self.shapes.len(), "there is no object {object}");
        let (shape, before) = (self.shapes[object], self.outlines[object]);
        let after = Outline::new(event.to.pose(), shape.size_m);
        let reach_m = robot.radius_m.hypot(run_m / 10.0) + SLACK_M;
        let is_touched = run_m > 0.0 && way.iter().any(|&at| before.distance_m(at) <= reach_m);
        ensure!(is_touched, "object {object} moves without being touched");
        let keeps_pace = event.to.point().is_sane()
            && event.to.yaw.is_finite()
            && before.shift_m(&after) <= 2.0 * run_m + SLACK_M;
        ensure!(keeps_pace, "object {object} outruns the robot");
        let depth_m = after.depth_in_walls_m(self.maps);
        // An object may start a little way into the cells round it, and then turn a corner to them.
        let sunk_m = Outline::new(shape.centre, shape.size_m).depth_in_walls_m(self.maps);
        ensure!(depth_m <= 1.5 * sunk_m + OVERLAP_M, "object {object} is pushed into a wall");
        let object_kg = self.request.objects[object].mass_kg;
        let at = shape.centre.point;
        let force_n = self.drag_j(self.mass_kg + object_kg, at, at, 1.0);
        let is_too_heavy = force_n > robot.static_friction * self.mass_kg * GRAVITY + 1e-6
            || force_n * robot.speed_mps > robot.max_power_w + 1e-6;
        ensure!(object_kg == 0.0 || !is_too_heavy, "object {object} is too heavy for the robot");

        let (a, b) = (self.centres[object].point, event.to.point());
        self.energy_j += self.drag_j(object_kg, a, b, a.distance(b));
        (self.centres[object], self.outlines[object]) = (event.to.pose(), after);
        Ok(())
    }

    fn drag_j(&self, mass_kg: f64, a: Point, b: Point, run_m: f64) -> f64 {
        let own = self.request.robot.rolling_friction;
        let friction = (self.maps.friction_at(a, own) + self.maps.friction_at(b, own)) / 2.0;
        mass_kg * GRAVITY * friction * run_m
    }

    fn time_and_charge(&self, pose: &PathPose) -> Result<(), Flaw> {
        ensure_close("the time", pose.t.unwrap_or(f64::NAN), self.t)?;
        if let Some((battery, soc)) = self.request.robot.battery.zip(self.request.soc) {
            let left = soc - self.energy_j / battery.capacity_j;
            ensure_close("the charge", pose.soc.unwrap_or(left), left)?;
            ensure!(left >= battery.reserve.min(soc) - SLACK_SOC, "it uses the reserve");
        }
        Ok(())
    }
}

fn replay(world: &World, solution: &Solution) -> Result<(), Flaw> {
    let states = (world.replay(solution.path[0].pose(), &solution.controls))
        .ok_or_else(|| Flaw("in a replay of the controls the robot is stopped".into()))?;
    let is_same = solution.path.iter().zip(&states).all(|(pose, state)| is_at(pose, state.robot));
    ensure!(is_same, "a replay of the controls takes the robot elsewhere");
    let events = solution.events.iter().flatten().map(|it| (it.object, it.path_index, &it.to));
    let finals = solution.final_objects.iter().flatten().enumerate();
    let finals = finals.map(|(object, pose)| (object, solution.controls.len(), pose));
    for (object, index, pose) in events.chain(finals) {
        let replayed = world.shape(&states[index], object).centre;
        ensure!(is_at(pose, replayed), "a replay of the controls puts object {object} elsewhere");
    }
    Ok(())
}

fn is_at(claimed: &PathPose, pose: Pose) -> bool {
    claimed.point().distance(pose.point) <= 1e-6 && wrap_angle(claimed.yaw - pose.yaw).abs() <= 1e-6
}
