//! One robot's path as if it were alone: its ends, moves, walls, slopes and energy.

use std::f64::consts::FRAC_PI_2;

use super::body::{Body, ensure_ground, ensure_under_mask, traction_j};
use super::lattice::{Lattice, Square, WAYS, beside};
use super::{Cargo, Scene};
use crate::audit::{self, Flaw, SLACK_M, Survey, ensure, ensure_close};
use crate::fleet::{Member, RobotPlan};
use crate::geometry::{Point, Pose, Position};
use crate::plan::{PathPose, Status};
use crate::robot::Robot;

/// The longest way off the grid to a place with no room to turn, in radii of the robot.
const APPROACH_RADII: f64 = 8.0;

pub struct Trip<'a> {
    pub member: &'a Member,
    pub survey: &'a Survey<'a>,
    pub plan: &'a RobotPlan,
    /// Whether it is left behind for lack of charge.
    pub stays: bool,
    /// Per time step; never empty.
    pub steps: Vec<Step>,
    /// The last step that is paid for. Waits after it are padding.
    pub arrival: usize,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub point: Point,
    pub square: Square,
    pub on_centre: bool,
    /// How it came here, and what that took.
    pub by: Action,
    pub energy_j: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Wait,
    /// Along one of [`WAYS`].
    Move(usize),
    /// On the way between a centre and a start, a goal or a charger.
    Slide,
}

impl<'a> Trip<'a> {
    pub fn follow(
        scene: &Scene,
        member: &'a Member,
        survey: &'a Survey<'a>,
        plan: &'a RobotPlan,
        cargo: &Cargo,
    ) -> Result<Self, Flaw> {
        let (robot, lattice) = (&member.robot, &scene.lattice);
        let stays = plan.status == Status::BatteryLow;
        ensure!(plan.name == member.name, "its place in the plan is taken by {}", plan.name);
        ensure!(stays || plan.status.is_success(), "its status is {}", plan.status.name());
        ensure!(stays || !plan.path.is_empty(), "the path is empty");
        let place = |point| {
            let (square, on_centre) = (lattice.square(point), lattice.is_centre(point));
            let point = if on_centre { lattice.centre(square) } else { point };
            Step { point, square, on_centre, by: Action::Wait, energy_j: 0.0 }
        };
        let mut before = place(plan.path.first().map_or(member.start.point, |pose| pose.point()));
        ensure!(
            before.point.distance(member.start.point) <= 2.0 * SLACK_M
                || (before.on_centre && before.square == lattice.square(member.start.point)),
            "the path does not begin at the start"
        );
        let yaw = plan.path.first().map_or(member.start.pose().yaw, |pose| pose.yaw);
        let mut body = Body::new(survey, Pose { point: member.start.point, yaw });
        body.move_to(Pose { point: before.point, yaw })?;

        let mut steps = vec![before];
        let mut heading = member.start.yaw.map(|yaw| lattice.way_of(yaw));
        for (i, pose) in plan.path.iter().enumerate().skip(1) {
            let mut step = place(pose.point());
            let mut drive = || {
                step.by = action(scene, member, &before, &step, i)?;
                step.energy_j = robot.idle_power_w * scene.step_s;
                let (from, to) = (before.point, step.point);
                body.move_to(Pose { point: to, yaw: pose.yaw })?;
                if step.by != Action::Wait {
                    let is_on_map = lattice.map.cell_at(to).is_some()
                        || (!robot.is_point() && survey.contains(to));
                    ensure!(is_on_map, "{to} is outside the map");
                    ensure_ground(survey, member, cargo.load_kg(i), from, to)?;
                    ensure_under_mask(survey, from, to, scene.step_s)?;
                    step.energy_j += traction_j(survey, member, cargo.load_kg(i), from, to);
                }
                if robot.footprint.is_some() && i > 1 && matches!(step.by, Action::Move(_)) {
                    ensure_faces_along(scene, &plan.path[i - 1], pose)?;
                }
                Ok(())
            };
            drive().map_err(|flaw: Flaw| Flaw(format!("in step {i}, {flaw}")))?;
            if let Action::Move(way) = step.by {
                if before.by != step.by {
                    step.energy_j += new_run_j(robot, heading, way);
                }
                heading = Some(way);
            }
            steps.push(step);
            before = step;
        }
        for (i, pose) in plan.path.iter().enumerate() {
            if let Some(t) = pose.t {
                ensure_close(&format!("t at step {i}"), t, i as f64 * scene.step_s)?;
            }
        }
        // Where a footprint is short of room, its last turn is a step of its own.
        let turns = |i: usize| {
            robot.footprint.is_some()
                && plan.path[i].yaw != plan.path[i - 1].yaw
                && !survey.sweep_disc(robot.radius_m, steps[i].point).is_free()
        };
        let arrival =
            (1..steps.len()).rfind(|&i| steps[i].by != Action::Wait || turns(i)).unwrap_or(0);
        let arrival = arrival.max(cargo.busy_until().min(steps.len() - 1));
        let trip = Self { member, survey, plan, stays, steps, arrival };
        trip.check_ends(scene).map(|()| trip)
    }

    /// Where it is at a time step, which may be after its path's end.
    pub fn at(&self, step: usize) -> &Step {
        &self.steps[step.min(self.steps.len() - 1)]
    }

    pub fn energy_j(&self) -> f64 {
        self.steps[..=self.arrival].iter().map(|step| step.energy_j).sum()
    }

    fn check_ends(&self, scene: &Scene) -> Result<(), Flaw> {
        let Member { start, goal, robot, soc, soc_map, .. } = self.member;
        if self.stays {
            ensure!(self.arrival == 0, "it is left behind, but moves");
            let limited = soc_map.is_some() || robot.battery.zip(*soc).is_some();
            ensure!(limited, "it is left behind, but nothing limits its charge");
            return Ok(());
        }
        let (last, lattice) = (self.at(self.arrival), &scene.lattice);
        let gap_m = last.point.distance(goal.point) - scene.request.goal_tolerance_m;
        // Where the last slide is unsafe a near centre will do, but an open centre needs no slide.
        let needs_slide = !(lattice.is_plain && lattice.is_centre(goal.point));
        let near = needs_slide && gap_m <= lattice.reach_m();
        ensure!(
            gap_m <= 2.0 * SLACK_M || (last.on_centre && near),
            "the path does not end at the goal"
        );
        let path = &self.plan.path;
        if let [first, _, ..] = &path[..] {
            audit::ensure_heading("the first pose", first, start.yaw)?;
        }
        path.last().map_or(Ok(()), |last| audit::ensure_heading("the last pose", last, goal.yaw))
    }
}

fn action(
    scene: &Scene,
    member: &Member,
    from: &Step,
    to: &Step,
    i: usize,
) -> Result<Action, Flaw> {
    let (a, b) = (from.point, to.point);
    if a.distance(b) <= 1e-9 {
        return Ok(Action::Wait);
    }
    if from.on_centre && to.on_centre && !(scene.join_steps > 0 && i == 1) {
        let way = (0..WAYS.len()).find(|&way| beside(from.square, way) == to.square);
        return way
            .map(Action::Move)
            .ok_or_else(|| Flaw(format!("{a} and {b} are not neighbours")));
    }
    let (request, leeway_m) = (scene.request, leeway_m(&scene.lattice, &member.robot));
    let is_near = |charger: &Position| b.distance(charger.point) <= scene.docking_leeway_m;
    ensure!(
        to.on_centre
            || b.distance(member.goal.point) <= request.goal_tolerance_m + leeway_m
            || b.distance(member.start.point) <= leeway_m
            || request.chargers.iter().any(is_near),
        "{b} is not the centre of a cell"
    );
    ensure!(a.distance(b) <= scene.lattice.reach_m(), "the slide from {a} to {b} is too long");
    Ok(Action::Slide)
}

/// The stop that ends a straight run, and the turn that starts it.
pub fn new_run_j(robot: &Robot, heading: Option<usize>, way: usize) -> f64 {
    let apart = heading.map_or(0, |heading| heading.abs_diff(way));
    robot.per_run_j() + robot.spin_j(FRAC_PI_2 * apart.min(4 - apart) as f64)
}

/// How far off the centres a robot may be on its way to or from a place.
pub fn leeway_m(lattice: &Lattice, robot: &Robot) -> f64 {
    if robot.footprint.is_some() {
        APPROACH_RADII * robot.radius_m + lattice.reach_m()
    } else {
        SLACK_M
    }
}

/// A footprint's pose faces along the move that it makes next, or that it came by.
fn ensure_faces_along(scene: &Scene, from: &PathPose, to: &PathPose) -> Result<(), Flaw> {
    let heading = (to.point() - from.point()).heading();
    let is_along = |pose: &PathPose| (pose.yaw - heading).sin().abs() < 1e-2;
    let is_under = |charger: &Position| charger.point.distance(from.point()) <= SLACK_M;
    ensure!(
        is_along(from) || is_along(to) || scene.request.chargers.iter().any(is_under),
        "it moves sideways from {}",
        from.point()
    );
    Ok(())
}
