//! One robot's path as if it were alone: its ends, moves, walls, slopes and energy.

use super::Scene;
use super::lattice::{Square, WAYS, beside};
use crate::audit::{self, Flaw, SLACK_M, Survey, ensure, ensure_close};
use crate::fleet::{Member, RobotPlan};
use crate::geometry::Point;
use crate::plan::Status;
use crate::robot::Robot;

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
    /// From the start to a centre, or from a centre to the goal.
    Slide,
}

impl<'a> Trip<'a> {
    pub fn follow(
        scene: &Scene,
        member: &'a Member,
        survey: &'a Survey<'a>,
        plan: &'a RobotPlan,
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
        let mut sweep = survey.sweep_disc(robot.radius_m, member.start.point);
        sweep.slide_to(before.point)?;

        let mut steps = vec![before];
        let mut heading = member.start.yaw.map(|yaw| lattice.way_of(yaw));
        for (i, pose) in plan.path.iter().enumerate().skip(1) {
            let mut step = place(pose.point());
            let mut drive = || {
                step.by = action(scene, member, &before, &step, i)?;
                step.energy_j = robot.idle_power_w * scene.step_s;
                if step.by != Action::Wait {
                    sweep.slide_to(step.point)?;
                    ensure_drivable(scene, survey, member, before.point, step.point)?;
                    step.energy_j += traction_j(survey, member, before.point, step.point);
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
        let arrival = steps.iter().rposition(|step| step.by != Action::Wait).unwrap_or(0);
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
        let gap_m = last.point.distance(goal.point);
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
    if from.on_centre && to.on_centre && !(scene.joins && i == 1) {
        let way = (0..WAYS.len()).find(|&way| beside(from.square, way) == to.square);
        return way
            .map(Action::Move)
            .ok_or_else(|| Flaw(format!("{a} and {b} are not neighbours")));
    }
    let is_goal = |point: Point| point.distance(member.goal.point) <= SLACK_M;
    ensure!(to.on_centre || is_goal(b), "{b} is not the centre of a cell");
    ensure!(from.on_centre || i == 1, "it moves on from {a}, which is not the centre of a cell");
    ensure!(a.distance(b) <= scene.lattice.reach_m(), "the slide from {a} to {b} is too long");
    Ok(Action::Slide)
}

/// The stop that ends a straight run, and the turn that starts it.
pub fn new_run_j(robot: &Robot, heading: Option<usize>, way: usize) -> f64 {
    let apart = heading.map_or(0, |heading| heading.abs_diff(way));
    robot.stop_energy_j + robot.turn_energy_j * apart.min(4 - apart) as f64
}

fn friction_and_rise_m(survey: &Survey, from: Point, to: Point) -> (f64, f64) {
    let rise_m = survey.height_m(from).zip(survey.height_m(to)).map_or(0.0, |(from, to)| to - from);
    ((survey.friction(from) + survey.friction(to)) / 2.0, rise_m)
}

pub fn traction_j(survey: &Survey, member: &Member, from: Point, to: Point) -> f64 {
    let (friction, rise_m) = friction_and_rise_m(survey, from, to);
    Robot::traction_j(member.robot.mass_kg + member.payload_kg, friction, from.distance(to), rise_m)
}

/// Holds a straight drive to the map's edge, gaps in the terrain, and the robot's slope limits.
pub fn ensure_drivable(
    scene: &Scene,
    survey: &Survey,
    member: &Member,
    from: Point,
    to: Point,
) -> Result<(), Flaw> {
    ensure!(scene.lattice.map.cell_at(to).is_some(), "{to} is outside the map");
    let Some(terrain) = &scene.maps.elevation else { return Ok(()) };
    let finest_m = terrain.grid.cell_x_m.min(terrain.grid.cell_y_m);
    let samples = (2.0 * from.distance(to) / finest_m).ceil().clamp(1.0, 1e6) as usize;
    for point in (0..=samples).map(|i| from.lerp(to, i as f64 / samples as f64)) {
        ensure!(survey.has_ground(point), "the ground at {point} has no height");
    }
    let gradient = (survey.gradient(from) + survey.gradient(to)) * 0.5;
    let (friction, rise_m) = friction_and_rise_m(survey, from, to);
    let mass_kg = member.robot.mass_kg + member.payload_kg;
    audit::ensure_slopes(&member.robot, mass_kg, friction, to - from, rise_m, gradient)
}
