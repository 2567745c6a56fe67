//! One robot's cheapest path round a schedule: A* over the gaps between other robots' stays.
//!
//! Where stops cost energy, a robot that must give way should wait where it stops anyway, at the
//! start of its straight run. So a label holds not one time of arrival but a window: the whole run
//! can be put off to any time in it, for the price of the waiting alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;

use super::Random;
use super::schedule::{FOREVER, Gap, Schedule, Step};
use crate::fleet::Path;
use crate::fleet::costs::{Cost, CostTable, CostToGo, UNREACHABLE};
use crate::fleet::floor::Vertex;
use crate::fleet::instance::{Agent, Instance};
use crate::map::Direction;
use crate::search::Budget;

const NO_LABEL: u32 = u32::MAX;

/// A way to search for: from the end of a path so far to `goal`.
pub struct Leg<'a> {
    pub agent: &'a Agent,
    pub costs: &'a CostTable,
    pub cost_to_go: &'a CostToGo,
    pub heading: Option<Direction>,
    pub goal: Vertex,
    /// How long the goal must stay free after the arrival.
    pub dwell: Step,
    /// Dearer ways are of no interest.
    pub most: Cost,
}

#[derive(Clone, Copy)]
struct Label {
    at: Vertex,
    gap: Gap,
    /// Of arriving at `first`. Each step later costs one step's price more.
    cost: Cost,
    first: Step,
    last: Step,
    heading: Option<Direction>,
    /// Whether the move here carried on the parent's run.
    rolled_on: bool,
    beaten: bool,
    parent: u32,
    /// The next label on the same vertex.
    sibling: u32,
}

pub struct Sipp<'a> {
    instance: &'a Instance,
    budget: &'a Budget,
    labels: Vec<Label>,
    /// Per vertex: its newest label, if that number is in use and belongs to this vertex.
    newest: Vec<u32>,
    /// Keyed by the bound on the whole cost, then by the cost still to go, then by chance. The
    /// label's number is in the lowest bits, as one number compares faster than a tuple.
    open: BinaryHeap<Reverse<u128>>,
    on_cart_route: Vec<bool>,
    /// Labels made so far, as a measure of effort.
    pub effort: usize,
    /// The share by which the cost still to go is overrated. A little spares the search from proving
    /// that none of a wide floor's many equal ways avoids a short wait.
    pub greed: f32,
}

impl<'a> Sipp<'a> {
    pub fn new(instance: &'a Instance, budget: &'a Budget) -> Self {
        let mut on_cart_route = vec![false; instance.floor.len()];
        for at in
            instance.carts.iter().flat_map(|cart| &cart.steps).filter(|&&at| at != Vertex::NONE)
        {
            on_cart_route[at.index()] = true;
        }
        let newest = vec![NO_LABEL; instance.floor.len()];
        Self {
            instance,
            budget,
            labels: Vec::new(),
            newest,
            open: BinaryHeap::new(),
            on_cart_route,
            effort: 0,
            greed: 0.0,
        }
    }

    /// Extends `path` to the leg's goal; `None` if there is no way that is cheap enough.
    pub fn extend(
        &mut self,
        schedule: &Schedule,
        leg: &Leg,
        path: &mut Path,
        random: &mut Random,
    ) -> Option<()> {
        let (at, step) = (*path.last()?, path.len() as Step - 1);
        let earliest = if leg.dwell == FOREVER { schedule.free_from(leg.goal) } else { 0 };
        if earliest > schedule.horizon {
            return None;
        }
        self.labels.clear();
        self.open.clear();
        let gap = schedule.gap_at(at, step)?;
        let (heading, parent, sibling) = (leg.heading, NO_LABEL, NO_LABEL);
        self.offer(
            leg,
            earliest,
            Label {
                at,
                gap,
                cost: 0,
                first: step,
                last: step,
                heading,
                rolled_on: false,
                beaten: false,
                parent,
                sibling,
            },
            random,
        );

        let mut expanded = 0_usize;
        while let Some(Reverse(key)) = self.open.pop() {
            let number = key as u32;
            let label = self.labels[number as usize];
            if label.beaten {
                continue;
            }
            if label.at == leg.goal
                && label.gap.to >= label.first.saturating_add(leg.dwell).min(FOREVER)
            {
                self.trace(label, path);
                return Some(());
            }
            expanded += 1;
            if expanded.is_multiple_of(4096) && self.budget.is_spent() {
                break;
            }
            for (direction, next) in self.instance.floor.neighbours(label.at) {
                self.move_on(schedule, leg, earliest, (number, &label), direction, next, random);
            }
        }
        None
    }

    #[inline]
    #[expect(
        clippy::too_many_arguments,
        reason = "the search's inner loop, split only for reading"
    )]
    fn move_on(
        &mut self,
        schedule: &Schedule,
        leg: &Leg,
        earliest: Step,
        (parent, label): (u32, &Label),
        direction: Direction,
        at: Vertex,
        random: &mut Random,
    ) {
        let prices = &leg.costs.units;
        let traction = if leg.costs.is_uniform {
            0
        } else {
            prices.moves[label.at.index()][direction.index()]
        };
        let driven = label.cost.saturating_add(traction);
        let rolling = leg.costs.is_directional
            && label.parent != NO_LABEL
            && label.heading == Some(direction);
        // Most turns are too dear, which shows before the schedule is looked at.
        let new_run = prices.new_run(label.heading, direction);
        let least = driven.saturating_add(prices.step + if rolling { 0 } else { new_run });
        let cost_to_go = leg.cost_to_go.rolling(at, direction);
        if cost_to_go == UNREACHABLE || least.saturating_add(cost_to_go) > leg.most {
            return;
        }
        let latest = (label.gap.to + 1).min(schedule.horizon);
        for gap in schedule.gaps(at, label.first + 1).take_while(|gap| gap.from <= latest) {
            let (first, last) = schedule.arrivals(label.at, label.gap, direction, gap);
            let (first, last) = (first.max(label.first + 1), last.min(latest));
            if first > last {
                continue;
            }
            let cost = driven.saturating_add(prices.step.saturating_mul(first - label.first));
            if cost.saturating_add(cost_to_go) > leg.most {
                break;
            }
            let next = Label {
                at,
                gap,
                cost,
                first,
                last,
                heading: Some(direction),
                rolled_on: false,
                parent,
                ..*label
            };
            if rolling && first <= label.last + 1 {
                self.offer_past_carts(
                    leg,
                    earliest,
                    Label { last: last.min(label.last + 1), rolled_on: true, ..next },
                    random,
                );
            }
            if !rolling || last > label.last + 1 {
                let cost = cost.saturating_add(new_run);
                self.offer_past_carts(leg, earliest, Label { cost, ..next }, random);
            }
        }
    }

    /// Inlined, like `offer`, so that a label which is turned down never leaves the registers.
    #[inline(always)]
    fn offer_past_carts(&mut self, leg: &Leg, earliest: Step, label: Label, random: &mut Random) {
        if self.on_cart_route[label.at.index()] {
            self.offer_on_cart_route(leg, earliest, label, random);
        } else {
            self.offer(leg, earliest, label, random);
        }
    }

    /// If a cart is there at the first arrival, the robot may pay the penalty or let it pass.
    #[cold]
    fn offer_on_cart_route(
        &mut self,
        leg: &Leg,
        earliest: Step,
        mut label: Label,
        random: &mut Random,
    ) {
        let instance = self.instance;
        let has_cart =
            |step: Step| instance.carts.iter().any(|cart| cart.at(step as usize) == label.at);
        if has_cart(label.first) {
            if let Some(first) = (label.first..=label.last).take(64).find(|&step| !has_cart(step)) {
                let cost = label
                    .cost
                    .saturating_add(leg.costs.units.step.saturating_mul(first - label.first));
                self.offer(leg, earliest, Label { first, cost, ..label }, random);
            }
            if std::ptr::eq(leg.costs, &*leg.agent.costs) {
                label.cost = label.cost.saturating_add(
                    (instance.cart_penalty(leg.agent, label.at) * leg.costs.units_per_price)
                        as Cost,
                );
            }
        }
        self.offer(leg, earliest, label, random);
    }

    #[inline(always)]
    fn offer(&mut self, leg: &Leg, earliest: Step, mut label: Label, random: &mut Random) {
        let cost_to_go = match label.heading.filter(|_| label.parent != NO_LABEL) {
            Some(heading) => leg.cost_to_go.rolling(label.at, heading),
            None => leg.cost_to_go.from(label.at),
        };
        let waiting = leg.costs.units.step.saturating_mul(earliest.saturating_sub(label.first));
        let total = label.cost.saturating_add(cost_to_go.max(waiting));
        if total > leg.most || total == UNREACHABLE {
            return;
        }
        let newest = self.newest[label.at.index()];
        label.sibling =
            if self.labels.get(newest as usize).is_some_and(|other| other.at == label.at) {
                newest
            } else {
                NO_LABEL
            };
        let mut number = label.sibling;
        while let Some(other) = self.labels.get_mut(number as usize) {
            if other.gap.to == label.gap.to {
                if other.beats(&label, leg.costs) {
                    return;
                }
                other.beaten |= label.beats(other, leg.costs);
            }
            number = other.sibling;
        }
        let number = self.labels.len() as u32;
        self.newest[label.at.index()] = number;
        self.labels.push(label);
        self.effort += 1;
        let tie = if leg.costs.is_uniform {
            cost_to_go << 8 | Cost::from(random.random::<u8>())
        } else {
            cost_to_go
        };
        let rank = total.saturating_add((self.greed * cost_to_go as f32) as Cost);
        self.open
            .push(Reverse(u128::from(rank) << 64 | u128::from(tie) << 32 | u128::from(number)));
    }

    fn trace(&self, mut label: Label, path: &mut Path) {
        let mut step = label.first as usize;
        path.resize(step + 1, label.at);
        while let Some(parent) = self.labels.get(label.parent as usize) {
            let arrived = if label.rolled_on { step - 1 } else { parent.first as usize };
            path[arrived..step].fill(parent.at);
            (label, step) = (*parent, arrived);
        }
    }
}

impl Label {
    /// Whether this label can do all that another in the same gap can, for no more.
    #[inline]
    fn beats(&self, other: &Label, costs: &CostTable) -> bool {
        let Some(lead) = other.first.checked_sub(self.first) else { return false };
        let waited = self.cost.saturating_add(costs.units.step.saturating_mul(lead));
        let rolls_alike =
            self.parent != NO_LABEL && self.heading == other.heading && self.last >= other.last;
        let restart = match other.heading {
            Some(heading) if costs.is_directional && !rolls_alike => {
                costs.units.new_run(self.heading, heading)
            }
            _ => 0,
        };
        waited.saturating_add(restart) <= other.cost
    }
}
