//! The best plan so far or, while there is none, what stands in its way.

use super::timing;
use super::track::Piece;
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::tour::course::Course;
use crate::tour::diagnosis::has_advice;
use crate::tour::log::Driven;
use crate::tour::order::Problem;
use crate::tour::{Place, Plan};

/// What it costs to leave all of the value out: so much that no length of track makes up for a part.
const FORFEIT: f64 = 1e11;

pub struct Incumbent<'a> {
    /// The course itself, without the margins of a search.
    course: &'a Course<'a>,
    budget: &'a Budget,
    /// The reserve may be spent on the way to these, if no charger is in reach without.
    nearest_chargers: Vec<Place>,
    /// With the cost of its track.
    best: Option<(Plan, f64)>,
    pub obstacle: Option<Failure>,
    /// Whether some trajectory has failed for the battery or the schedule alone.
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

    /// Drives a track, and keeps the plan if it is the best so far. Says too whether it keeps to the
    /// battery and the schedule.
    pub fn offer(
        &mut self,
        stops: &[Place],
        pieces: &[Piece],
        cost: f64,
    ) -> Option<(Driven, bool)> {
        let (request, driven) =
            (self.course.request, timing::drive(self.course, pieces, self.budget)?);
        let is_rescue = stops.first().is_some_and(|first| self.nearest_chargers.contains(first));
        let Some(plan) = driven.kept(request, is_rescue) else {
            self.was_overdrawn = true;
            let (fault, remedy) = match request.schedule.is_empty() {
                true => ("runs the battery too low", "a larger battery or another charger"),
                false => ("misses the schedule", "wider windows or a later deadline"),
            };
            self.note(format!(
                "every trajectory that was found {fault}, though one that does not may exist; try {remedy}"
            ));
            return Some((driven, false));
        };
        let standing =
            if driven.plan.energy_j > 0.0 { plan.energy_j / driven.plan.energy_j } else { 1.0 };
        let cost = cost * standing + self.forfeit(&plan);
        if self.cost().is_none_or(|best| cost <= best) {
            let first = self.best.as_ref().map(|(plan, _)| plan.first_plan_time_s);
            let first_plan_time_s = first.unwrap_or(self.budget.elapsed().as_secs_f64());
            self.budget.report("driving", Some(plan.energy_j), None);
            self.best = Some((Plan { first_plan_time_s, ..plan }, cost));
        }
        Some((driven, true))
    }

    fn forfeit(&self, plan: &Plan) -> f64 {
        let schedule = &self.course.request.schedule;
        let values = schedule.terms.iter().filter_map(|terms| terms.value);
        let lost = plan.skipped_goals.iter().filter_map(|&goal| schedule.of_goal(goal).value);
        FORFEIT * lost.sum::<f64>() / values.sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// An obstacle that names goals and a battery says the most, so it stays.
    pub fn note(&mut self, obstacle: String) {
        if !self.obstacle.as_ref().is_some_and(has_advice) && !self.budget.is_spent() {
            self.obstacle = Some(Status::Timeout.because(obstacle));
        }
    }

    pub fn outcome(self) -> Result<Plan, Failure> {
        let obstacle = self.obstacle.filter(|_| !self.budget.is_cancelled());
        self.best.map(|(plan, _)| plan).ok_or_else(|| obstacle.unwrap_or(self.budget.timeout()))
    }
}
