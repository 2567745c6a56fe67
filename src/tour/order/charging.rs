//! The best charger stops for a given order of goals, found exactly by labels.
//!
//! Between two places the robot goes straight, or makes a [`Detour`] over a chain of chargers. A
//! [`Label`] is one way of having come so far, and is kept unless another is both cheaper and fuller.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Charge, Place, Problem, legs_of};
use crate::search::Budget;

/// The share of the battery by which rounding may overdraw it.
const SLACK: f64 = 1e-10;
/// The price of a recharge, as a share of the dearest leg: above rounding, below any real saving.
const TIE: f64 = 1e-10;
const MOST_DETOURS_KEPT: usize = 1 << 20;

/// A way through some or all of the goals that the battery allows.
#[derive(Debug, Clone)]
pub struct Route {
    /// Goals and chargers, without the start at either end.
    pub stops: Vec<Place>,
    /// With the price of the recharges.
    pub cost: f64,
    /// The goals that it leaves out.
    pub absent: Vec<Place>,
}

#[derive(Debug, Clone, Copy)]
pub struct Detour {
    /// To reach the first charger.
    pub needs_j: f64,
    pub cost: f64,
    /// On arrival.
    pub left_j: f64,
    /// Counted among the chargers.
    first_and_last: (u16, u16),
}

#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub cost: f64,
    /// Above the reserve.
    pub left_j: f64,
    parent: u32,
    at: u16,
    /// The first and last charger on the way from the parent.
    via: Option<(u16, u16)>,
}

#[derive(Debug, Clone)]
pub struct Charging<'a> {
    pub problem: &'a Problem,
    /// Above the reserve, at the start and after a recharge.
    pub start_j: f64,
    pub full_j: f64,
    /// The price of a recharge, which makes the fewest win among tours of equal energy.
    pub tie: f64,
    /// None, if the battery does not matter.
    chargers: Vec<Place>,
    /// The nearest chargers, if the robot has to use its reserve to reach one.
    rescues: Vec<Place>,
    /// From each charger to each: the cost of the cheapest chain, and the next charger on it.
    chains: Vec<(f64, u16)>,
    /// Worked out when first asked for.
    detours: Vec<Detour>,
    known: FxHashMap<(Place, Place), Range<usize>>,
}

impl<'a> Charging<'a> {
    pub fn new(problem: &'a Problem, charge: Option<Charge>) -> Self {
        let usable_j = |share: fn(Charge) -> f64| {
            charge.map_or(f64::MAX, |charge| charge.held_j(share(charge).max(0.0) + SLACK))
        };
        let (start_j, full_j) = (usable_j(|c| c.soc - c.reserve), usable_j(|c| 1.0 - c.reserve));
        let chargers: Vec<Place> = problem.charger_places().filter(|_| charge.is_some()).collect();
        let tie = TIE * problem.scale();

        let away_j = |&charger: &Place| problem.cost(Place::START, charger);
        let nearest_j = chargers.iter().map(away_j).fold(f64::INFINITY, f64::min);
        let stranded = nearest_j > start_j && nearest_j <= usable_j(|c| c.soc);
        let rescues =
            chargers.iter().copied().filter(|c| stranded && away_j(c) <= nearest_j * (1.0 + SLACK));
        Self {
            problem,
            start_j,
            full_j,
            tie,
            rescues: rescues.collect(),
            chains: chains(problem, &chargers, full_j, tie),
            chargers,
            detours: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// The charge above the reserve that a leg calls for.
    pub fn needs_j(&self, from: Place, to: Place) -> f64 {
        let rescue = from == Place::START && self.rescues.contains(&to);
        if rescue { 0.0 } else { self.problem.leg(from, to) }
    }

    pub fn can_recharge(&self) -> bool {
        self.chargers.iter().any(|&charger| self.needs_j(Place::START, charger) <= self.start_j)
    }

    /// The detours between two places, but for those that another beats in every way.
    pub fn detours(&mut self, from: Place, to: Place) -> &[Detour] {
        if self.chargers.is_empty() || (to == Place::START && !self.problem.returns) {
            return &[];
        }
        if let Some(range) = self.known.get(&(from, to)) {
            return &self.detours[range.clone()];
        }
        if self.detours.len() + self.known.len() > MOST_DETOURS_KEPT {
            self.detours.clear();
            self.known.clear();
        }
        let begin = self.detours.len();
        let found = self.work_out_detours(from, to);
        self.detours.extend(found);
        self.known.insert((from, to), begin..self.detours.len());
        &self.detours[begin..]
    }

    fn work_out_detours(&self, from: Place, to: Place) -> Vec<Detour> {
        let nearest_first = |energy_j: &dyn Fn(Place) -> f64| {
            let all = self.chargers.iter().map(|&charger| energy_j(charger)).zip(0_u16..);
            let mut within: Vec<_> = all.filter(|&(j, _)| j <= self.full_j).collect();
            within.sort_by(|a, b| a.0.total_cmp(&b.0));
            within
        };
        let firsts = nearest_first(&|charger| self.needs_j(from, charger));
        let lasts = nearest_first(&|charger| self.problem.cost(charger, to));
        // Per last charger: the least cost so far of a detour that arrives at least as full.
        let mut least = vec![f64::INFINITY; lasts.len()];
        let mut found = Vec::new();
        for (needs_j, first) in firsts {
            let there = self.problem.cost(from, self.chargers[usize::from(first)]) + self.tie;
            let mut to_beat = f64::INFINITY;
            for (&(onward_j, last), least) in lasts.iter().zip(&mut least) {
                let cost = there + self.chain(first, last).0 + onward_j;
                to_beat = to_beat.min(*least);
                if cost < to_beat {
                    let left_j = self.full_j - onward_j;
                    found.push(Detour { needs_j, cost, left_j, first_and_last: (first, last) });
                    to_beat = cost;
                }
                *least = to_beat;
            }
        }
        found
    }

    fn chain(&self, first: u16, last: u16) -> (f64, u16) {
        self.chains[usize::from(first) * self.chargers.len() + usize::from(last)]
    }

    pub fn chargers_on(&self, detour: Detour) -> impl Iterator<Item = Place> {
        self.chargers_between(detour.first_and_last)
    }

    fn chargers_between(&self, (first, last): (u16, u16)) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(first), move |&at| (at != last).then(|| self.chain(at, last).1))
            .map(|charger| self.chargers[usize::from(charger)])
    }

    pub fn first_label(&self) -> Label {
        Label { cost: 0.0, left_j: self.start_j, parent: 0, at: 0, via: None }
    }

    /// Adds to `offers` the ways on from `labels[front]` that cost less than `limit`. A front is at
    /// one place, cheapest first.
    pub fn extend(
        &mut self,
        labels: &[Label],
        front: Range<usize>,
        to: Place,
        limit: f64,
        offers: &mut Vec<Label>,
    ) {
        let (begin, front) = (front.start as u32, &labels[front]);
        let Some(cheapest) = front.first() else { return };
        let (from, at) = (Place(cheapest.at.into()), to.0 as u16);
        let leg = self.problem.leg(from, to);
        if cheapest.cost + leg >= limit {
            return;
        }
        for (label, parent) in front.iter().zip(begin..) {
            let (cost, left_j) = (label.cost + leg, label.left_j - leg);
            if cost < limit && left_j >= 0.0 {
                offers.push(Label { cost, left_j, parent, at, via: None });
            }
        }
        // Detours come in order of need, so the cheapest label that meets it only moves on.
        let mut able = 0;
        for detour in self.detours(from, to) {
            able += front[able..].iter().take_while(|label| label.left_j < detour.needs_j).count();
            let Some(label) = front.get(able) else { break };
            let (cost, via) = (label.cost + detour.cost, Some(detour.first_and_last));
            if cost < limit {
                let parent = begin + able as u32;
                offers.push(Label { cost, left_j: detour.left_j, parent, at, via });
            }
        }
    }

    /// The cheapest route through these goals in this order, if one costs less than `limit`.
    pub fn place(&mut self, goals: &[Place], limit: f64, budget: &Budget) -> Option<Route> {
        let mut ahead = self.problem.total(goals);
        if ahead >= limit {
            return None;
        }
        let (mut labels, mut offers, mut front) = (vec![self.first_label()], Vec::new(), 0..1);
        for (count, (from, to)) in legs_of(goals).enumerate() {
            ahead -= self.problem.leg(from, to);
            self.extend(&labels, front, to, limit - ahead, &mut offers);
            front = keep_best(&mut offers, &mut labels);
            if front.is_empty() || (count % 64 == 63 && budget.is_spent()) {
                return None;
            }
        }
        Some(self.route(&labels, labels[front.start]))
    }

    /// The route that ends with this label.
    pub fn route(&self, labels: &[Label], end: Label) -> Route {
        let before = |label: &Label| (label.parent != 0).then(|| labels[label.parent as usize]);
        let trail: Vec<Label> = std::iter::successors(Some(end), before).collect();
        let mut stops = Vec::with_capacity(trail.len());
        for label in trail.iter().rev() {
            stops.extend(label.via.into_iter().flat_map(|ends| self.chargers_between(ends)));
            stops.push(Place(label.at.into()));
        }
        stops.pop();
        Route { stops, cost: end.cost, absent: Vec::new() }
    }
}

/// Moves the offers that no other beats to the end of `labels`, as a new front.
pub fn keep_best(offers: &mut Vec<Label>, labels: &mut Vec<Label>) -> Range<usize> {
    offers.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost).then(b.left_j.total_cmp(&a.left_j)));
    let (begin, mut fullest_j) = (labels.len(), -1.0);
    for offer in offers.drain(..) {
        if offer.left_j > fullest_j {
            fullest_j = offer.left_j;
            labels.push(offer);
        }
    }
    begin..labels.len()
}

/// Floyd and Warshall's algorithm, over the hops that a full battery allows.
fn chains(problem: &Problem, chargers: &[Place], full_j: f64, tie: f64) -> Vec<(f64, u16)> {
    let hop = |from, to| match problem.cost(from, to) {
        _ if from == to => 0.0,
        cost if cost <= full_j => cost + tie,
        _ => f64::INFINITY,
    };
    let row = |&from| chargers.iter().map(move |&to| hop(from, to)).zip(0_u16..);
    let mut chains: Vec<_> = chargers.iter().flat_map(row).collect();
    let count = chargers.len();
    for via in 0..count {
        let onward = chains[via * count..][..count].to_vec();
        for row in chains.chunks_mut(count) {
            let (there, next) = row[via];
            for (chain, onward) in row.iter_mut().zip(&onward) {
                if there + onward.0 < chain.0 {
                    *chain = (there + onward.0, next);
                }
            }
        }
    }
    chains
}
