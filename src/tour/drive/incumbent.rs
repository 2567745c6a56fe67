//! The best plan so far or, while there is none, what stands in its way.

use super::timing;
use super::track::Piece;
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::tour::course::Course;
use crate::tour::log::Driven;
use crate::tour::order::Problem;
use crate::tour::{Place, Plan};

pub struct Incumbent<'a> {
    /// The course itself, without the margins of a search.
    course: &'a Course<'a>,
    budget: &'a Budget,
    /// The reserve may be spent on the way to these, if no charger is in reach without.
    nearest_chargers: Vec<Place>,
    /// With the cost of its track.
    best: Option<(Plan, f64)>,
    pub obstacle: Option<Failure>,
    /// Whether some trajectory has failed for the battery alone.
    pub was_overdrawn: bool,
}

impl<'a> Incumbent<'a> {
    pub fn new(course: &'a Course<'a>, estimate: &Problem, budget: &'a Budget) -> Self {
        let nearest_chargers = estimate.nearest_chargers();
        Self { course, budget, nearest_chargers, best: None, obstacle: None, was_overdrawn: false }
    }

    pub fn cost(&self) -> Option<f64> {
        self.best.as_ref().map(|&(_, cost)| cost)
    }

    pub fn exists(&self) -> bool {
        self.best.is_some()
    }

    /// Drives a track, and keeps the plan if the battery holds and it is the best so far.
    pub fn offer(&mut self, stops: &[Place], pieces: &[Piece], cost: f64) -> Option<Driven> {
        let driven = timing::drive(self.course, pieces, self.budget)?;
        if !self.battery_holds(stops, &driven) {
            self.was_overdrawn = true;
            self.note(
                "every trajectory that was found runs the battery too low, though one that does not may exist; try a larger battery or another charger".into(),
            );
        } else if self.cost().is_none_or(|best| cost <= best) {
            let first = self.best.as_ref().map(|(plan, _)| plan.first_plan_time_s);
            let first_plan_time_s = first.unwrap_or(self.budget.elapsed().as_secs_f64());
            self.budget.report("driving", Some(driven.plan.energy_j), None);
            self.best = Some((Plan { first_plan_time_s, ..driven.plan.clone() }, cost));
        }
        Some(driven)
    }

    pub fn battery_holds(&self, stops: &[Place], driven: &Driven) -> bool {
        let is_rescue = stops.first().is_some_and(|first| self.nearest_chargers.contains(first));
        driven.keeps(self.course.robot.reserve, is_rescue)
    }

    /// An obstacle that names goals and a battery says the most, so it stays.
    pub fn note(&mut self, obstacle: String) {
        let has_advice = self.obstacle.as_ref().is_some_and(|old| old.battery_needed_wh.is_some());
        if !has_advice && !self.budget.is_spent() {
            self.obstacle = Some(Status::Timeout.because(obstacle));
        }
    }

    pub fn outcome(self) -> Result<Plan, Failure> {
        let obstacle = self.obstacle.filter(|_| !self.budget.is_cancelled());
        self.best.map(|(plan, _)| plan).ok_or_else(|| obstacle.unwrap_or(self.budget.timeout()))
    }
}
