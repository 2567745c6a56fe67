//! Orders the stops, drives that order, learns what its legs really take, and tries again.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::guide::Guide;
use super::hybrid::{self, Style};
use super::incumbent::Incumbent;
use super::leg_estimates::LegEstimates;
use super::polish::Polish;
use super::router::Router;
use super::rules::Rules;
use super::{lattice_legs, motions, proof};
use crate::plan::{Failure, Status};
use crate::search::Budget;
use crate::tour::course::Course;
use crate::tour::diagnosis::{has_advice, unserved};
use crate::tour::log::Driven;
use crate::tour::order::{self, Problem};
use crate::tour::{Place, Plan};

/// The search ends after so many rounds in a row without a better tour, or without any track.
const PATIENCE: usize = 4;
/// On a schedule, several rounds may go on learning what the legs take.
const SCHEDULE_PATIENCE: usize = 12;
const MOST_ROUNDS: usize = 40;
/// A tour is better if it costs less than this share of the best.
const BETTER: f64 = 0.998;
/// Legs that make no track count so many times their energy, for the turns and tolls not priced.
const UNPOLISHED: f64 = 1.5;

/// The hybrid search is greedy and patient until there is a plan, and then neither. See [`Style`].
const FIRST_GREED: f64 = 2.0;
const FIRST_PATIENCE: usize = 60_000;
const LATER_GREED: Range<f64> = 1.25..1.8;
const LATER_PATIENCE: usize = 5_000;
/// Factors on its stride, round by round.
const STRIDES: [f64; 3] = [1.0, 0.8, 1.2];

/// Polishing goes on while it gains these shares of the cost: in a round, in a round for a battery
/// that is too small by estimate, and for the leader at the end.
const ROUGH_GAIN: f64 = 3e-3;
const FINE_GAIN: f64 = 3e-4;
const FINAL_GAIN: f64 = 1e-4;

/// Shares of the time that is left: for an order, and for a first one if that was too little.
const ORDER_SHARE: f64 = 0.03;
const FIRST_ORDER_SHARE: f64 = 0.4;
/// And for improving an order with its turns counted.
const REORDER_SHARE: f64 = 0.08;

/// What makes the first track through an order of stops.
pub enum Finder<'a> {
    Routed(Router<'a>),
    /// With the stride of the hybrid search.
    Guided(&'a Guide<'a>, f64),
}

pub struct Rounds<'a> {
    /// The course itself; that of the rules may have a margin.
    course: &'a Course<'a>,
    rules: &'a Rules<'a>,
    finder: Finder<'a>,
    budget: &'a Budget,
    random: Xoshiro256PlusPlus,
    estimates: LegEstimates<'a>,
    best: Incumbent<'a>,
    /// The track of the best plan.
    leader: Option<Polish<'a>>,
    idle_rounds: usize,
    /// The orders that the router has had. It would give the same legs again.
    routed: FxHashSet<Vec<Place>>,
}

impl<'a> Rounds<'a> {
    pub fn new(
        course: &'a Course<'a>,
        rules: &'a Rules<'a>,
        finder: Finder<'a>,
        estimates: LegEstimates<'a>,
        budget: &'a Budget,
    ) -> Self {
        let best = Incumbent::new(course, &estimates.initial, budget);
        let random = Xoshiro256PlusPlus::seed_from_u64(course.request.seed);
        let (leader, idle_rounds, routed) = Default::default();
        Self { course, rules, finder, budget, random, estimates, best, leader, idle_rounds, routed }
    }

    /// A failure other than `timeout` is final.
    pub fn run(mut self) -> Result<Plan, Failure> {
        let request = self.course.request;
        let patience = if request.schedule.is_empty() { PATIENCE } else { SCHEDULE_PATIENCE };
        for round in 0..MOST_ROUNDS {
            if self.idle_rounds == patience || self.is_out_of_time() {
                break;
            }
            self.idle_rounds += 1;
            match self.order(round) {
                Ok(stops) if stops.iter().all(|&stop| stop == Place::START) => {
                    self.best.offer(&stops, &[], 0.0);
                }
                Ok(stops) => {
                    if let Some(polish) = self.first_track(stops, round)? {
                        self.refine(polish);
                    }
                }
                Err(_) if self.best.exists() || self.estimates.are_optimistic => break,
                Err(failure) => {
                    let obstacle =
                        proof::explain(self.course, &mut self.estimates, failure, self.budget)?;
                    self.best.obstacle = Some(obstacle);
                    self.estimates.make_optimistic();
                }
            }
        }
        if let Some(mut leader) = self.leader.take() {
            leader.improve(FINAL_GAIN, &mut self.random, self.budget);
            self.offer(&leader);
        }
        self.advise()?;
        self.best.outcome()
    }

    /// Turns may overdraw the battery on every order tried, and leave orders that look possible.
    /// The failure should then still name a battery.
    fn advise(&mut self) -> Result<(), Failure> {
        let is_advised = self.best.obstacle.as_ref().is_some_and(has_advice);
        let is_due = self.best.was_overdrawn && !self.best.exists() && !is_advised;
        if !is_due || self.rules.prices.are_free() {
            return Ok(());
        }
        let budget = &self.budget.share(FIRST_ORDER_SHARE);
        let refusal = order::solve(&self.estimates.ample(budget), self.course.request.seed, budget);
        if let Some(failure) = refusal.err().filter(has_advice) {
            self.best.obstacle =
                Some(proof::explain(self.course, &mut self.estimates, failure, self.budget)?);
        }
        Ok(())
    }

    /// The last third of the time is kept for the leader.
    fn is_out_of_time(&self) -> bool {
        let is_late = self.budget.remaining() < self.budget.elapsed() / 2;
        self.budget.is_spent() || (is_late && self.leader.is_some())
    }

    /// The first order leaves room in the battery if it can, and later ones vary.
    fn order(&mut self, round: usize) -> Result<Vec<Place>, Failure> {
        let (problem, cautious) = if self.best.exists() {
            (self.estimates.shaken(&mut self.random), None)
        } else {
            (self.estimates.current.clone(), self.estimates.cautious())
        };
        let seed = self.random.random();
        let solve =
            |problem: &Problem, share| order::solve(problem, seed, &self.budget.share(share));
        let cautious = cautious.and_then(|legs| Some((solve(&legs, ORDER_SHARE).ok()?, legs)));
        let (order, legs) = match cautious {
            Some(found) => found,
            None => match solve(&problem, ORDER_SHARE) {
                Err(failure) if failure.status == Status::Timeout && !self.best.exists() => {
                    let budget = &self.budget.share(FIRST_ORDER_SHARE);
                    (order::insist(&problem, self.course.request, seed, budget)?, problem)
                }
                order => (order?, problem),
            },
        };
        let budget = &self.budget.share(REORDER_SHARE);
        Ok(self.estimates.reorder(order.places, &legs, round, &mut self.random, budget))
    }

    fn first_track(
        &mut self,
        stops: Vec<Place>,
        round: usize,
    ) -> Result<Option<Polish<'a>>, Failure> {
        let (rules, budget) = (self.rules, self.budget);
        rules.require_short(&stops)?;
        let (greed, patience) = if self.best.exists() {
            (self.random.random_range(LATER_GREED), LATER_PATIENCE)
        } else {
            (FIRST_GREED, FIRST_PATIENCE)
        };
        let found = match self.finder {
            Finder::Routed(_) => return self.route(stops),
            Finder::Guided(guide, stride) if rules.robot.is_steered() => {
                let stride = stride * STRIDES[round % STRIDES.len()];
                hybrid::search(guide, &stops, Style { greed, patience, stride }, budget)
            }
            Finder::Guided(guide, _) => lattice_legs::search(guide, &stops, budget),
        };
        let corners = found.map_err(|served| self.note_failed_leg(&stops, served));
        Ok(corners.ok().and_then(|corners| Polish::new(rules, stops, corners, budget)))
    }

    /// Legs that no track can hold are offered as they are.
    fn route(&mut self, stops: Vec<Place>) -> Result<Option<Polish<'a>>, Failure> {
        let (rules, start, budget) = (self.rules, self.course.start.pose, self.budget);
        let Finder::Routed(router) = &mut self.finder else { return Ok(None) };
        if !self.routed.insert(stops.clone()) && self.best.exists() {
            return Ok(None);
        }
        let served = match router.legs(&stops, budget) {
            Err((served, _)) => served,
            Ok(legs) => {
                let polish =
                    Polish::new(rules, stops.clone(), motions::corners(start, &legs), budget);
                if polish.is_none() || !self.best.exists() {
                    let plain: f64 = legs.iter().map(|leg| leg.cost).sum();
                    let cost = polish.as_ref().map_or(UNPOLISHED * plain, Polish::cost);
                    let driven = self.best.offer(&stops, &motions::pieces(&legs, &stops), cost);
                    if let Some((driven, holds)) = driven.filter(|_| polish.is_none()) {
                        self.estimates.learn(&stops, &driven, holds);
                    }
                }
                return Ok(polish);
            }
        };
        let (request, stop) = (self.course.request, stops[served]);
        match router.leg(start, stop, budget).err().filter(|why| why.status != Status::Timeout) {
            Some(_) if request.is_charger(stop) => self.estimates.rule_out(stop),
            Some(failure) => return Err(unserved(failure, request, stop)),
            None => self.note_failed_leg(&stops, served),
        }
        Ok(None)
    }

    fn note_failed_leg(&mut self, stops: &[Place], served: usize) {
        let from = served.checked_sub(1).map_or(Place::START, |last| stops[last]);
        let (request, Some(&to)) = (self.course.request, stops.get(served)) else { return };
        *self.estimates.leg(from, to) *= 2.0;
        let or_else = if request.is_charger(to) { "" } else { ", or a larger goal_tolerance_m" };
        self.best.note(format!(
            "no trajectory was found from {} to {}, though one may exist; give the vehicle more room there{or_else}",
            request.name(from),
            request.name(to)
        ));
    }

    /// Polishes a first track, and makes it the leader if it is then the best.
    fn refine(&mut self, mut polish: Polish<'a>) {
        // Until there is a leader, a cancelled search should have something to return.
        let before = self.leader.as_ref().and(self.best.cost());
        if !self.best.exists() {
            self.offer(&polish);
        }
        polish.thin(self.budget);
        if before.is_none() {
            self.offer(&polish);
        }
        let is_short_of_charge = self.estimates.are_optimistic && !self.best.exists();
        let gain = if is_short_of_charge { FINE_GAIN } else { ROUGH_GAIN };
        polish.improve(gain, &mut self.random, self.budget);
        let Some((driven, holds)) = self.offer(&polish) else { return };
        self.estimates.learn(&polish.stops, &driven, holds);
        if let Some(mut leaner) = polish.without_spare_charges(&driven, self.budget) {
            leaner.improve(ROUGH_GAIN, &mut self.random, self.budget);
            self.offer(&leaner);
            if self.best.cost() == Some(leaner.cost()) {
                polish = leaner;
            }
        }
        let beats = |share: f64| {
            self.best.cost().zip(before).is_none_or(|(cost, before)| cost < share * before)
        };
        if beats(BETTER) {
            self.idle_rounds = 0;
        }
        if beats(1.0) && self.best.exists() {
            self.leader = Some(polish);
        }
    }

    fn offer(&mut self, polish: &Polish) -> Option<(Driven, bool)> {
        self.best.offer(&polish.stops, &polish.track().pieces()?, polish.cost())
    }
}
