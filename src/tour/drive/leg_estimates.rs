//! What each leg is expected to take: an estimate at first, and then what was driven.

use std::f64::consts::PI;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::guide::Guide;
use super::reorder::Reorder;
use super::rules::Rules;
use super::turns::Turns;
use crate::search::Budget;
use crate::tour::Place;
use crate::tour::log::Driven;
use crate::tour::order::Problem;

/// A leg of a tour that overdrew the battery is taken to cost this much more than it did.
const OVERDRAWN: f64 = 1.002;
/// A battery is sized for legs that cost this much more than is expected.
const AMPLE: f64 = 1.05;
/// What is allowed for turns and stops grows by this factor with each tour that misses its schedule.
const CAUTION: f64 = 1.08;

pub struct LegEstimates<'a> {
    rules: &'a Rules<'a>,
    /// The moves between the stops' own points.
    pub initial: Problem,
    pub current: Problem,
    pub are_optimistic: bool,
    /// For a robot that pays for them.
    turns: Option<Turns<'a>>,
    /// On a schedule: the legs that have been driven, and the factor on what is allowed for the others.
    driven: FxHashSet<(Place, Place)>,
    caution: f64,
}

impl<'a> LegEstimates<'a> {
    /// `legs` are costs by the rules, row by row. Turns are estimated along the ways of the guide.
    pub fn new(rules: &'a Rules<'a>, legs: Vec<f64>, guide: Option<&'a Guide<'a>>) -> Self {
        let turns =
            guide.filter(|_| !rules.prices.are_free()).map(|guide| Turns::new(rules, guide));
        // Where driving is free a cost is only a length, and must not drain the battery.
        let is_free = rules.is_even && rules.course.laden.level_j_per_m() == 0.0 && turns.is_none();
        let (request, count) = (rules.course.request, rules.course.request.places().count());
        // A cost is a length on even ground. Downhill it is less, but no way is under the straight one.
        let leg_s = |from: Place, to: Place| {
            let line_m = request.at(from).point.distance(request.at(to).point);
            legs[from.0 * count + to.0].max(line_m) / rules.robot.speed_mps
        };
        let costs = legs.iter().map(|cost| cost * rules.unit_j);
        let mut initial = Problem::new(request, costs.collect(), leg_s);
        initial.charge = initial.charge.filter(|_| !is_free);
        let (current, driven) = (initial.clone(), FxHashSet::default());
        Self { rules, current, initial, are_optimistic: false, turns, driven, caution: 1.0 }
    }

    pub fn leg(&mut self, from: Place, to: Place) -> &mut f64 {
        self.current.cost_mut(from, to)
    }

    /// An order that was found on the `expected` legs, or a better one once turns are counted.
    pub fn reorder(
        &mut self,
        stops: Vec<Place>,
        expected: &Problem,
        round: usize,
        random: &mut Xoshiro256PlusPlus,
        budget: &Budget,
    ) -> Vec<Place> {
        let Some(turns) = self.turns.as_mut().filter(|_| expected.times.is_none()) else {
            return stops;
        };
        Reorder::new(turns, &self.initial, expected, round).run(stops, random, budget)
    }

    pub fn rule_out(&mut self, place: Place) {
        for other in self.rules.course.request.places().filter(|&other| other != place) {
            *self.leg(other, place) = f64::INFINITY;
        }
    }

    /// Estimates only rise, so that an order that overdrew the battery is not chosen again.
    pub fn learn(&mut self, stops: &[Place], driven: &Driven, battery_holds: bool) {
        let uses_energy = self.rules.course.request.uses_energy();
        let froms = std::iter::once(&Place::START).chain(stops);
        for ((&from, &to), leg) in froms.zip(stops).zip(&driven.legs) {
            let took = if uses_energy { leg.energy_j } else { leg.length_m };
            let expected = self.leg(from, to);
            *expected = expected.max(if battery_holds { took } else { OVERDRAWN * took });
        }
        if self.initial.times.is_some() {
            self.learn_times(stops, driven, battery_holds);
        }
    }

    /// A schedule needs every leg about right. So those that have not been driven are taken to lose
    /// as much to turns and stops as these did on average.
    fn learn_times(&mut self, stops: &[Place], driven: &Driven, holds: bool) {
        let (initial, current) = (&self.initial, &mut self.current);
        let froms = std::iter::once(&Place::START).chain(stops);
        let (mut extra_j, mut extra_s, count) = (0.0, 0.0, stops.len() as f64);
        for ((&from, &to), leg) in froms.zip(stops).zip(&driven.legs) {
            extra_j += (leg.energy_j - initial.cost(from, to)).max(0.0) / count;
            extra_s += (leg.duration_s - initial.duration_s(from, to)) / count;
            let known_s =
                if self.driven.insert((from, to)) { 0.0 } else { current.duration_s(from, to) };
            current.set_duration_s(
                from,
                to,
                known_s.max(leg.duration_s * if holds { 1.0 } else { OVERDRAWN }),
            );
        }
        self.caution *= if holds { 1.0 } else { CAUTION };
        let places = self.rules.course.request.places();
        for (from, to) in places.clone().flat_map(|from| places.clone().map(move |to| (from, to))) {
            if !self.driven.contains(&(from, to)) && initial.cost(from, to) > 0.0 {
                let cost = current.cost_mut(from, to);
                *cost = cost.max(initial.cost(from, to) + self.caution * extra_j);
                current.set_duration_s(
                    from,
                    to,
                    initial.duration_s(from, to) + self.caution * extra_s.max(0.0),
                );
            }
        }
    }

    /// Assumes that every leg not yet driven gains the most from the tolerance and from straightening.
    pub fn make_optimistic(&mut self) {
        self.are_optimistic = true;
        let gain = 2.0 * self.rules.reach_m * self.rules.unit_j;
        for (cost, estimate) in self.current.costs.iter_mut().zip(&self.initial.costs) {
            if *cost == *estimate {
                *cost = (0.96 * *cost - gain).max(0.01 * *cost);
            }
        }
        if self.driven.is_empty() {
            let gain_s = 2.0 * self.rules.reach_m / self.rules.robot.speed_mps;
            let legs_s = self.current.times.iter_mut().flat_map(|times| &mut times.legs_s);
            legs_s.for_each(|leg_s| *leg_s = (0.96 * *leg_s - gain_s).max(0.0));
        }
    }

    /// The legs, shaken by about what turning can add to them.
    pub fn shaken(&self, random: &mut Xoshiro256PlusPlus) -> Problem {
        let (rules, mut problem) = (self.rules, self.current.clone());
        let shake = (rules.reach_m + rules.least_radius_m) * rules.unit_j;
        let ends = rules.course.request.places().cycle();
        // A discount on the way to a charger would pay for stopping there.
        for (cost, _) in problem.costs.iter_mut().zip(ends).filter(|leg| !rules.charges(leg.1)) {
            *cost -= random.random::<f64>() * shake.min(0.1 * *cost);
        }
        problem
    }

    /// The legs of a steered vehicle's first track, which is far from the shortest. Those from the
    /// start stay as they are, as they tell whether to use the reserve. `None` if it cannot matter.
    pub fn cautious(&self) -> Option<Problem> {
        self.current.charge.filter(|_| self.rules.robot.is_steered())?;
        let mut problem = self.padded(1.1, 2.0 * self.rules.least_radius_m);
        let places = self.rules.course.request.places().count();
        problem.costs[..places].copy_from_slice(&self.current.costs[..places]);
        Some(problem)
    }

    /// The legs to size a battery by, each with a twentieth and an easy half turn to spare.
    pub fn ample(&mut self, budget: &Budget) -> Problem {
        let rules = self.rules;
        let mut problem = self.padded(AMPLE, PI * rules.easy_radius_m);
        let robot = rules.robot;
        let turning_s = if robot.is_steered() {
            PI * rules.easy_radius_m / robot.speed_mps
        } else {
            robot.spin_s(PI)
        };
        let lost_s = turning_s + robot.speed_mps / robot.max_accel_mps2;
        for (times, initial) in problem.times.iter_mut().zip(&self.initial.times) {
            for (leg_s, initial_s) in
                times.legs_s.iter_mut().zip(&initial.legs_s).filter(|it| *it.1 > 0.0)
            {
                *leg_s = AMPLE * leg_s.max(initial_s + lost_s);
            }
        }
        let Some(turns) = &mut self.turns else { return problem };
        let half_turn_j = turns.turn_j(PI) + rules.prices.stop() * rules.unit_j;
        let places = rules.course.request.places();
        for (from, to) in places.clone().flat_map(|from| places.clone().map(move |to| (from, to))) {
            // A stop with a heading may take a second half turn.
            let ends_j = half_turn_j * if rules.stop(to).yaw.is_some() { 2.0 } else { 1.0 };
            let corners_j = if budget.is_spent() { half_turn_j } else { turns.corners_j(from, to) };
            let driven_j = AMPLE * (self.initial.cost(from, to) + corners_j) + ends_j;
            let cost = problem.cost_mut(from, to);
            *cost = if from == to { *cost } else { cost.max(driven_j) };
        }
        problem
    }

    fn padded(&self, factor: f64, turning_m: f64) -> Problem {
        let mut problem = self.current.clone();
        for (cost, estimate) in problem.costs.iter_mut().zip(&self.initial.costs) {
            if *estimate > 0.0 {
                *cost = factor * cost.max(*estimate) + turning_m * self.rules.unit_j;
            }
        }
        problem
    }
}
