//! Plays a drive that has controls: its limits, motion, overlaps, pushes and energy.

use super::outline::Outline;
use crate::audit::{
    Flaw, SLACK_M, SLACK_SOC, Survey, Sweep, ensure, ensure_arrives, ensure_close, ensure_heading,
};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Grid, Maps, Occupancy, Rectangle};
use crate::plan::PathPose;
use crate::push::{Algorithm, Event, Request, Solution, objects};
use crate::robot::{Control, Drive, GRAVITY, Gear, Robot, Train};

/// How deep things that touch may overlap.
const OVERLAP_M: f64 = 2.0 * SLACK_M;
/// The places on each step at which the robot is looked at.
const SAMPLES: u32 = 20;
/// A grid's walk may be shorter than the line from the start to the goal by a cell at each end.
const END_CELLS: f64 = 2.0;

/// Returns its energy.
pub fn check(
    survey: &Survey,
    map: Grid,
    request: &Request,
    solution: &Solution,
) -> Result<f64, Flaw> {
    ensure!(!request.robot.is_steered(), "a steered robot is no unicycle");
    let (shapes, cell_m) = (objects::rectangles(&map, request), objects::cell_m(&map, request));
    let is_hybrid = request.algorithm == Algorithm::Hybrid;
    let (first, last) = ends(request, solution)?;
    let (steps, pushes) = (f64::from(solution.steps), f64::from(solution.pushes));
    let moves = steps - pushes * f64::from(request.push_steps - 1);
    let is_counted = match is_hybrid {
        true => solution.steps as usize == solution.controls.len(),
        false => moves >= pushes.max(first.point().distance(last.point()) / cell_m - END_CELLS),
    };
    ensure!(is_counted, "{steps} steps cannot be those of its path");

    // Only the occupancy map is blurred round an object.
    let mut hazards = Maps::clone(survey.maps);
    hazards.occupancy = Some(Occupancy::from_fn(map, |_| 0).into());
    let hazards = Survey::new(&hazards, &request.robot, &[request.start], [request.goal.point]);
    let mut floor = Floor {
        survey,
        hazards: &hazards,
        request,
        mass_kg: request.robot.mass_kg + request.payload_kg,
        push_m: if is_hybrid { f64::INFINITY } else { cell_m },
        push_mps: request.robot.speed_mps / if is_hybrid { 1.0 } else { request.push_steps.into() },
        sweep: survey.sweep(first.pose()),
        outlines: shapes.iter().map(|shape| Outline::new(shape.centre, shape.size_m)).collect(),
        centres: shapes.iter().map(|shape| shape.centre).collect(),
        shapes: &shapes,
        runs_m: Vec::new(),
        in_hand: Vec::new(),
        gear: Gear::Rest,
        energy_j: 0.0,
        t: 0.0,
    };
    floor.follow(solution).map(|()| floor.energy_j)
}

fn ends<'s>(
    request: &Request,
    solution: &'s Solution,
) -> Result<(&'s PathPose, &'s PathPose), Flaw> {
    let (path, steps) = (&solution.path, solution.controls.len());
    ensure!(path.len() == steps + 1, "there are {} poses for {steps} controls", path.len());
    let (first, last) = (&path[0], &path[steps]);
    ensure!(first.point().distance(request.start.point) <= SLACK_M, "it is not from the start");
    ensure_heading("the first pose", first, request.start.yaw)?;
    ensure_arrives(last, request.goal, request.tolerance_m())?;
    Ok((first, last))
}

/// The robot and the objects, part of the way through a plan.
struct Floor<'a> {
    survey: &'a Survey<'a>,
    /// The same without the occupancy map.
    hazards: &'a Survey<'a>,
    request: &'a Request,
    mass_kg: f64,
    /// A run of pushing counts once for each such length, and at least once.
    push_m: f64,
    push_mps: f64,
    sweep: Sweep<'a>,
    /// The objects where they start.
    shapes: &'a [Rectangle],
    centres: Vec<Pose>,
    outlines: Vec<Outline>,
    /// The length of each unbroken run of one object.
    runs_m: Vec<f64>,
    /// The objects that moved when the robot last drove, each with its run.
    in_hand: Vec<(usize, usize)>,
    gear: Gear,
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
        let pushes: u32 = self
            .runs_m
            .iter()
            .map(|run_m| (run_m / self.push_m).round().max(1.0) as u32)
            .fold(0, u32::saturating_add);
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
        let (turn_rad, gear) =
            (control.turn_rate_rps * control.duration_s, Gear::of(control.speed_mps));
        self.energy_j += robot.idle_power_w * control.duration_s
            + robot.turning_j(run_m, turn_rad, control.duration_s)
            + robot.stop_j(std::mem::replace(&mut self.gear, gear), gear)
            + self.traction_j(self.mass_kg, from.point(), to.point(), run_m)?;
        ensure!(events.is_sorted_by(|a, b| a.object < b.object), "its events are out of order");
        let held = events.iter().map(|event| self.push(event, control, &way));
        let held = held.collect::<Result<Vec<_>, _>>()?;
        let moved: Vec<usize> = events.iter().map(|event| event.object).collect();
        if self.survey.maps.elevation.is_some() {
            let pushed_kg: f64 = moved.iter().map(|&it| self.request.objects[it].mass_kg).sum();
            self.traction_j(self.mass_kg + pushed_kg, from.point(), to.point(), run_m)?;
        }

        for (object, outline) in self.outlines.iter().enumerate() {
            let reach_m = self.shapes[object].size_m.norm() + robot.radius_m + run_m;
            if self.centres[object].point.distance(to.point()) <= reach_m {
                // Where a pushed object is during the step is not in the plan.
                let places = if moved.contains(&object) { &way[way.len() - 1..] } else { &way[..] };
                let is_clear = |&at: &Pose| !outline.is_entered(robot, at, OVERLAP_M);
                ensure!(places.iter().all(is_clear), "the robot is in object {object}");
            }
            for &other in moved.iter().filter(|&&other| other != object) {
                let depth_m = outline.depth_m(&self.outlines[other]);
                ensure!(depth_m <= OVERLAP_M, "object {other} is pushed into object {object}");
            }
        }
        if run_m > 0.0 {
            self.in_hand = held;
        }
        self.time_and_charge(to)
    }

    /// Holds a control to the robot's limits and to the walls; returns poses along it.
    fn drive(
        &mut self,
        from: &PathPose,
        control: &Control,
        to: &PathPose,
    ) -> Result<Vec<Pose>, Flaw> {
        let robot = Robot { drive: Some(Drive::Differential), ..self.request.robot.clone() };
        let Control { duration_s, speed_mps, turn_rate_rps, .. } = *control;
        ensure!(duration_s > 0.0 && duration_s < 1e9, "it lasts {duration_s} s");
        let steady = Control { duration_s, speed_mps, turn_rate_rps, ..Control::default() };
        ensure!(*control == steady, "its control is not a steady speed and turn rate");
        let places = [0.0, 0.5, 1.0].map(|share| from.point().lerp(to.point(), share));
        let is_allowed = |at| speed_mps.abs() <= self.survey.speed_mps(at) + 1e-9;
        ensure!(places.into_iter().all(is_allowed), "it is over the speed limit");
        ensure!(turn_rate_rps.abs() <= robot.max_turn_rate_rps + 1e-9, "it turns too fast");
        let mut train = Train::in_line(from.pose());
        let mut way = vec![from.pose()];
        for _ in 0..SAMPLES {
            train = train.after(&robot, &control.part(0.0, duration_s / f64::from(SAMPLES)));
            way.push(train.pose);
        }
        ensure!(is_at(to, train.pose), "its control does not lead to the next pose");
        let is_straight = turn_rate_rps == 0.0 || (speed_mps == 0.0 && robot.footprint.is_none());
        let poses = if is_straight { &way[way.len() - 1..] } else { &way[1..] };
        poses.iter().try_for_each(|&pose| self.sweep.move_to(pose))?;
        Ok(way)
    }

    /// Moves an object; returns it with its run.
    fn push(
        &mut self,
        event: &Event,
        control: &Control,
        way: &[Pose],
    ) -> Result<(usize, usize), Flaw> {
        let (object, robot, run_m) = (event.object, &self.request.robot, control.run_m());
        ensure!(object < self.shapes.len(), "there is no object {object}");
        let (shape, before) = (self.shapes[object], self.outlines[object]);
        let after = Outline::new(event.to.pose(), shape.size_m);
        let turn_rad = (control.turn_rate_rps * control.duration_s).abs();
        let travel_m = run_m + robot.footprint.as_ref().map_or(0.0, |_| turn_rad * robot.radius_m);
        let reach_m = travel_m / 10.0 + SLACK_M;
        let is_touched =
            run_m > 0.0 && way.iter().any(|&at| before.is_entered(robot, at, -reach_m));
        ensure!(is_touched, "object {object} moves without being touched");
        ensure!(
            control.speed_mps.abs() <= self.push_mps + 1e-9,
            "it pushes faster than push_steps allows"
        );
        let keeps_pace = event.to.point().is_sane()
            && event.to.yaw.is_finite()
            && before.shift_m(&after) <= 2.0 * travel_m + SLACK_M;
        ensure!(keeps_pace, "object {object} outruns the robot");
        let depth_m = after.depth_in_walls_m(self.survey.maps);
        // An object may start a little way into the cells round it, and then turn a corner to them.
        let sunk_m = Outline::new(shape.centre, shape.size_m).depth_in_walls_m(self.survey.maps);
        ensure!(depth_m <= 1.5 * sunk_m + OVERLAP_M, "object {object} is pushed into a wall");
        let is_safe =
            !after.wall_met(self.hazards, OVERLAP_M) || before.wall_met(self.hazards, OVERLAP_M);
        ensure!(
            is_safe,
            "object {object} is pushed into a keep-out zone, a step, a drop or a hole"
        );
        let object_kg = self.request.objects[object].mass_kg;
        let force_n =
            (self.mass_kg + object_kg) * GRAVITY * self.survey.friction(shape.centre.point);
        let is_too_heavy = force_n > robot.static_friction * self.mass_kg * GRAVITY + 1e-6
            || force_n * robot.speed_mps > robot.max_power_w + 1e-6;
        ensure!(object_kg == 0.0 || !is_too_heavy, "object {object} is too heavy for the robot");

        let (a, b) = (self.centres[object].point, event.to.point());
        self.energy_j += self.traction_j(object_kg, a, b, a.distance(b))?;
        (self.centres[object], self.outlines[object]) = (event.to.pose(), after);
        let run = self.in_hand.iter().find(|held| held.0 == object).map(|held| held.1);
        let run = run.unwrap_or_else(|| {
            self.runs_m.push(0.0);
            self.runs_m.len() - 1
        });
        self.runs_m[run] += a.distance(b);
        Ok((object, run))
    }

    /// Of `run_m` on a curve between two near places, if the ground allows it.
    fn traction_j(&self, mass_kg: f64, a: Point, b: Point, run_m: f64) -> Result<f64, Flaw> {
        if self.survey.maps.elevation.is_none() || a == b {
            return Ok(self.survey.step(mass_kg, a, b, run_m)?.traction_j);
        }
        Ok(self.survey.leg(mass_kg, a, b)?.traction_j * run_m / a.distance(b))
    }

    fn time_and_charge(&self, pose: &PathPose) -> Result<(), Flaw> {
        ensure_close("the time", pose.t.unwrap_or(f64::NAN), self.t)?;
        if let Some((battery, soc)) = self.request.robot.battery.zip(self.request.soc) {
            let left = battery.soc_after(soc, self.energy_j);
            ensure_close("the charge", pose.soc.unwrap_or(left), left)?;
            let least = battery.least_soc_after(soc, self.energy_j);
            ensure!(least >= battery.reserve.min(soc) - SLACK_SOC, "it uses the reserve");
        }
        Ok(())
    }
}

fn is_at(claimed: &PathPose, pose: Pose) -> bool {
    claimed.point().distance(pose.point) <= 1e-6 && wrap_angle(claimed.yaw - pose.yaw).abs() <= 1e-6
}
