//! The motion tree: states that the vehicle can reach, each with its charge and the goals left.

use std::ops::Index;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::abstraction::{Mission, full_j};
use super::pilot::{Aim, Pilot, State};
use crate::geometry::Point;
use crate::robot::Control;
use crate::search::Budget;
use crate::tour::course::{Course, Trip};
use crate::tour::drive::{dock, steering};
use crate::tour::log::Driven;
use crate::tour::order::Problem;
use crate::tour::{Place, StopKind};

/// What a tree and its classes may hold.
const MOST_BYTES: usize = 120 << 20;
/// Within so many of its lengths of a charger, the vehicle tries to dock once in so many steps.
const DOCKING_LENGTHS: f64 = 4.0;
const DOCKING_STEPS: usize = 3;

#[derive(Debug, Clone)]
pub struct Vertex {
    pub state: State,
    /// The energy above the reserve.
    pub usable_j: f64,
    /// Still to visit, ascending. Equal sets are one allocation.
    pub goals: Rc<[Place]>,
    /// The charger or end at which it has just come to rest.
    pub docked: Option<Place>,
    parent: usize,
    control: Control,
}

pub struct Tree<'a> {
    course: &'a Course<'a>,
    budget: &'a Budget,
    pub pilot: Pilot<'a>,
    /// Of the present mission.
    pub end: Option<Place>,
    pub bytes: usize,
    full_j: f64,
    vertices: Vec<Vertex>,
    goal_sets: FxHashSet<Rc<[Place]>>,
}

impl Index<usize> for Tree<'_> {
    type Output = Vertex;
    fn index(&self, vertex: usize) -> &Vertex {
        &self.vertices[vertex]
    }
}

impl<'a> Tree<'a> {
    pub const ROOT: usize = 0;

    pub fn new(course: &'a Course<'a>, problem: &Problem, budget: &'a Budget) -> Self {
        let root = Vertex {
            state: State { train: course.start, speed_mps: 0.0, steer_rad: 0.0 },
            usable_j: 0.0,
            goals: Rc::new([]),
            docked: None,
            parent: Self::ROOT,
            control: Control::default(),
        };
        Self {
            course,
            budget,
            pilot: Pilot::new(course.robot),
            end: None,
            bytes: 0,
            full_j: full_j(problem),
            vertices: vec![root],
            goal_sets: FxHashSet::default(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.bytes > MOST_BYTES
    }

    /// Whether the vehicle has not moved at all.
    pub fn is_bare(&self) -> bool {
        self.vertices.iter().all(|vertex| vertex.control.duration_s == 0.0)
    }

    pub fn goals(&self, vertex: usize) -> &[Place] {
        &self[vertex].goals
    }

    /// Sets out on a mission from a vertex at rest.
    pub fn begin(&mut self, from: usize, mission: &Mission) -> usize {
        self.end = mission.end;
        let (goals, usable_j) = (mission.goals.as_slice().into(), mission.usable_j);
        let (docked, control) = (None, Control::default());
        let given =
            self.push(Vertex { goals, usable_j, docked, control, parent: from, ..self[from] });
        // A second vertex, so that the goals on this very spot are seen to go.
        let goals = self.goals_left(given, self[given].state.at());
        self.push(Vertex { goals, parent: given, ..self[given] })
    }

    /// Whether the vehicle must come to rest at a stop: a charger, the end, or the last goal.
    pub fn halts_at(&self, vertex: usize, stop: Place) -> bool {
        !self.is_goal(stop) || self.end.is_none() && self.goals(vertex).len() == 1
    }

    pub fn has_served(&self, vertex: usize, stop: Place) -> bool {
        if self.is_goal(stop) {
            self.goals(vertex).binary_search(&stop).is_err()
        } else {
            self[vertex].docked == Some(stop)
        }
    }

    /// Adds one step of a try on the way to `stop`, where it docks unless that is a goal. `None` if
    /// the step breaks a rule or the charge runs out.
    pub fn extend(&mut self, from: usize, aim: &Aim, step: usize, stop: Place) -> Option<usize> {
        let (course, state) = (self.course, self[from].state);
        let is_near = |at: Point| at.distance(state.at()) <= DOCKING_LENGTHS * self.pilot.length_m;
        if course.request.is_charger(stop)
            && step.is_multiple_of(DOCKING_STEPS)
            && is_near(course.request.at(stop).point)
            && let Some(docked) = self.dock(from, stop)
        {
            return Some(docked);
        }
        let is_home = |tree: &Self, at| stop == Place::START && tree.is_at(at, stop);
        let (control, speed_mps) = if is_home(self, self.pilot.resting_point(&state)) {
            self.pilot.brake(&state)
        } else {
            let ahead_m = self.pilot.lookahead_m() * if step < aim.backing { -1.0 } else { 1.0 };
            let ahead = state.train.pose.to_parent(Point::new(ahead_m, 0.0));
            self.pilot.slowed(course.speed_limit_mps(state.at(), ahead)).steer(&state, aim, step)
        };
        let vertex = self.drive_within_limit(from, control, speed_mps)?;
        if speed_mps == 0.0 && is_home(self, self[vertex].state.at()) {
            self.vertices[vertex].docked = Some(stop);
        }
        Some(vertex)
    }

    /// The pilot cannot hit a pose, so the vehicle halts and makes an exact manoeuvre.
    fn dock(&mut self, from: usize, charger: Place) -> Option<usize> {
        let mut vertex = self.halt(from)?;
        let State { train, steer_rad, .. } = self[vertex].state;
        let straighten = (steer_rad != 0.0).then(|| steering(self.course.robot, steer_rad, 0.0));
        let controls = dock(self.course, train, charger, self.budget)?;
        for control in straighten.into_iter().chain(controls) {
            vertex = self.drive(vertex, control, control.speed_at(control.duration_s))?;
        }
        let state = State { speed_mps: 0.0, ..self[vertex].state };
        let (goals, usable_j) = (self[vertex].goals.clone(), self.full_j);
        let (docked, control) = (Some(charger), Control::default());
        Some(self.push(Vertex { state, usable_j, goals, docked, parent: vertex, control }))
    }

    /// The vertex at rest that ends the mission, if nothing but braking is left to do.
    pub fn finish(&mut self, vertex: usize) -> Option<usize> {
        let is_home = self.end.is_none_or(|end| self[vertex].docked == Some(end));
        if !(is_home && self.goals(vertex).is_empty()) {
            return None;
        }
        self.halt(vertex)
    }

    fn halt(&mut self, mut vertex: usize) -> Option<usize> {
        while self[vertex].state.speed_mps != 0.0 {
            let (control, speed_mps) = self.pilot.brake(&self[vertex].state);
            vertex = self.drive_within_limit(vertex, control, speed_mps)?;
        }
        Some(vertex)
    }

    /// The trajectory from the root to a vertex.
    pub fn plan(&self, last: usize) -> Option<Driven> {
        let parent = |&vertex: &usize| (vertex != Self::ROOT).then(|| self[vertex].parent);
        let branch: Vec<usize> = std::iter::successors(Some(last), parent).collect();
        let mut trip = Trip::new(self.course);
        for &index in branch.iter().rev() {
            let vertex = &self[index];
            if vertex.control.duration_s > 0.0 {
                trip.drive(&vertex.control)?;
            }
            if vertex.goals.len() < self.goals(vertex.parent).len() {
                let before = self.goals(vertex.parent).iter().copied();
                before.filter(|&goal| self.has_served(index, goal)).for_each(|g| trip.visit(g));
            }
            vertex.docked.into_iter().for_each(|place| trip.visit(place));
        }
        Some(trip.finish())
    }

    fn drive_within_limit(
        &mut self,
        parent: usize,
        control: Control,
        speed_mps: f64,
    ) -> Option<usize> {
        let course = self.course;
        if course.site.speed_varies() {
            course.steps(&control).try_fold(self[parent].state.train, |from, step| {
                let to = from.after(course.robot, &step);
                let top_mps = step.speed_mps.abs().max(step.speed_at(step.duration_s).abs());
                (top_mps <= course.speed_limit_mps(from.pose.point, to.pose.point) + 1e-9)
                    .then_some(to)
            })?;
        }
        self.drive(parent, control, speed_mps)
    }

    fn drive(&mut self, parent: usize, control: Control, speed_mps: f64) -> Option<usize> {
        let (train, energy_j) = self.course.drive(&self[parent].state.train, &control)?;
        let usable_j = Some(self[parent].usable_j - energy_j).filter(|&left| left >= 0.0)?;
        let state = State { train, speed_mps, steer_rad: control.steer_at(control.duration_s) };
        let goals = self.goals_left(parent, state.at());
        Some(self.push(Vertex { state, usable_j, goals, docked: None, parent, control }))
    }

    fn push(&mut self, vertex: Vertex) -> usize {
        self.bytes += size_of::<Vertex>();
        self.vertices.push(vertex);
        self.vertices.len() - 1
    }

    fn goals_left(&mut self, parent: usize, at: Point) -> Rc<[Place]> {
        let before = &self[parent].goals;
        if !before.iter().any(|&goal| self.is_at(at, goal)) {
            return before.clone();
        }
        let left: Rc<[_]> = before.iter().copied().filter(|&goal| !self.is_at(at, goal)).collect();
        self.goal_sets.get(&left).cloned().unwrap_or_else(|| {
            self.bytes += size_of_val(&*left);
            self.goal_sets.insert(left.clone());
            left
        })
    }

    pub fn is_goal(&self, place: Place) -> bool {
        matches!(self.course.request.stop(place), Some((StopKind::Goal, _)))
    }

    fn is_at(&self, at: Point, place: Place) -> bool {
        let request = self.course.request;
        at.distance(request.at(place).point) <= 0.999 * request.tolerance_m()
    }
}
