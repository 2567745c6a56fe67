//! The stages of the search, and the best route so far.

use super::bound::Bound;
use super::charging::{Charging, Route};
use super::exact::{self, FEW_GOALS, MOST_GOALS, Verdict};
use super::rounds::Rounds;
use super::shorten::{Graph, Tour};
use super::{Order, Place, Problem, impossible, rebuild};
use crate::plan::Failure;
use crate::search::Budget;

/// In the first round of either search.
const STEPS_PER_GOAL: usize = 8;
/// The sets of goals that a proof may look at: per step of the round before it, and at the end.
const SETS_PER_STEP: usize = 4;
const SETS_AT_LAST: usize = 300_000;

struct Search<'a> {
    problem: &'a Problem,
    budget: &'a Budget,
    charging: Charging<'a>,
    bound: Option<Bound<'a>>,
    /// The cheapest order that is known if the battery is left aside.
    tour: Tour<'a>,
    best: Route,
    first_plan_time_s: Option<f64>,
    /// That `best` is the cheapest or, if it leaves goals out, that every route does.
    proved: bool,
}

pub fn run(problem: &Problem, seed: u64, budget: &Budget) -> Result<Order, Failure> {
    impossible::require_ways(problem, problem.goal_places().collect())?;
    let graph = Graph::new(problem, budget)?;
    let tour = Tour::new(&graph, &graph.nearest_first()).settled(budget);
    let (first_order, mut charging) = (tour.goals(), Charging::new(problem, problem.charge));
    let best = rebuild::first_route(&mut charging, &first_order, budget);
    let mut search = Search {
        problem,
        budget,
        charging,
        bound: None,
        tour,
        best,
        first_plan_time_s: None,
        proved: false,
    };
    search.report();
    if problem.goals <= FEW_GOALS {
        search.prove(usize::MAX);
    }
    search.refute();
    search.shorten(seed);
    search.rebuild(&graph, seed);
    search.prove(SETS_AT_LAST);

    let Search { best, proved, first_plan_time_s, mut charging, .. } = search;
    match first_plan_time_s {
        Some(first_plan_time_s) => {
            let mut places = best.stops;
            places.extend(problem.returns.then_some(Place::START));
            Ok(Order { places, proved, first_plan_time_s })
        }
        None => Err(impossible::explain(&mut charging, &first_order, &best, proved, budget)),
    }
}

impl<'a> Search<'a> {
    fn is_complete(&self) -> bool {
        self.best.absent.is_empty()
    }

    fn offer(&mut self, route: Route) -> bool {
        let better = route.beats(&self.best, self.charging.tie / 2.0);
        if better {
            self.best = route;
            self.report();
        }
        better
    }

    fn report(&mut self) {
        let cost = self.is_complete().then(|| self.problem.total(&self.best.stops));
        if cost.is_some() {
            self.first_plan_time_s.get_or_insert(self.budget.elapsed().as_secs_f64());
        }
        let least = self.bound.as_ref().map(|bound| bound.least.min(cost.unwrap_or(f64::MAX)));
        self.budget.report("ordering", cost, if self.proved { cost } else { least });
    }

    /// Whether the battery makes the best route dearer than the best order without it.
    fn battery_binds(&self) -> bool {
        let free = self.problem.total(&self.tour.goals());
        !self.is_complete() || self.best.cost > free + self.charging.tie / 2.0
    }

    fn shorten(&mut self, seed: u64) {
        let hurried = self.budget.share(0.25);
        let mut rounds = Rounds::new(seed, STEPS_PER_GOAL * self.problem.goals);
        while !self.proved {
            // Most of the time is kept for `rebuild` while there is work for it.
            let hurry = self.battery_binds() && self.charging.can_recharge();
            let budget = if hurry { hurried.clone() } else { self.budget.share(0.97) };
            let Some([one, other]) = rounds.next(&budget) else { break };
            let (one, other) = rayon::join(|| self.tour.anneal(one), || self.tour.anneal(other));
            let found = if one.cost <= other.cost { one } else { other };
            if found.cost < self.tour.cost {
                rounds.note_gain();
                self.tour = found;
                if let Some(route) =
                    self.charging.place(&self.tour.goals(), f64::INFINITY, self.budget)
                {
                    self.offer(route);
                }
            }
            if !self.battery_binds() {
                self.prove(SETS_PER_STEP * rounds.steps);
            } else if hurry && rounds.steps > 4 * STEPS_PER_GOAL * self.problem.goals {
                break;
            }
        }
    }

    fn rebuild(&mut self, graph: &Graph, seed: u64) {
        if self.proved || !self.battery_binds() {
            return;
        }
        let mut rounds = Rounds::new(seed, 2 * STEPS_PER_GOAL * self.problem.goals);
        let mut second = self.charging.clone();
        while let Some([one, other]) = rounds.next(self.budget).filter(|_| !self.proved) {
            let (one, other) = rayon::join(
                || rebuild::anneal(&mut self.charging, graph, &self.best, one),
                || rebuild::anneal(&mut second, graph, &self.best, other),
            );
            if self.offer(one) | self.offer(other) {
                rounds.note_gain();
            }
            self.prove(SETS_PER_STEP * rounds.steps);
        }
    }

    fn bound(&mut self) -> Bound<'a> {
        let known = self.problem.total(&self.tour.goals());
        self.bound
            .take()
            .unwrap_or_else(|| Bound::new(self.problem, known, &self.budget.share(0.3)))
    }

    /// Tries to settle the matter by exact search.
    fn prove(&mut self, most_sets: usize) {
        if self.proved || self.problem.goals > MOST_GOALS {
            return;
        }
        let limit = match (self.is_complete(), self.charging.can_recharge()) {
            (true, _) => self.best.cost - self.charging.tie / 2.0,
            (false, true) => f64::INFINITY,
            (false, false) => self.charging.start_j + self.charging.tie,
        };
        let (bound, goals) = (self.bound(), self.tour.goals());
        let most_sets = most_sets.min(SETS_AT_LAST);
        let verdict =
            exact::search(&mut self.charging, &bound, &goals, limit, most_sets, self.budget);
        (self.bound, self.proved) = (Some(bound), !matches!(verdict, Verdict::Unknown));
        if let Verdict::Cheapest(route) = verdict {
            self.best = route;
        }
        self.report();
    }

    /// Tries to show, however many goals there are, that the battery cannot serve them all: it
    /// cannot serve one, or the few hardest together, or has no charger and less than the bound.
    fn refute(&mut self) {
        if self.proved || self.is_complete() || self.problem.charge.is_none() {
            return;
        }
        if !impossible::out_of_range(&mut self.charging, &self.best.absent, self.budget).is_empty()
        {
            self.proved = true;
            return;
        }
        let mut hardest = self.tour.goals();
        rebuild::hardest_first(&self.charging, &mut hardest);
        let absent = &self.best.absent[..self.best.absent.len().min(FEW_GOALS / 4)];
        hardest.retain(|goal| !absent.contains(goal));
        hardest.truncate(FEW_GOALS - absent.len());
        hardest.extend(absent);
        let bound = self.bound();
        self.proved = (!self.charging.can_recharge()
            && bound.least > self.charging.start_j + self.charging.tie)
            || matches!(
                exact::search(
                    &mut self.charging,
                    &bound,
                    &hardest,
                    f64::INFINITY,
                    usize::MAX,
                    self.budget
                ),
                Verdict::NoneCheaper
            );
        self.bound = Some(bound);
    }
}
