//! Improves an order of stops with its [`Turns`] counted, by simulated annealing. Stretches are
//! reversed or moved next to a near stop, and charger stops are added and dropped.

use std::f64::consts::FRAC_PI_2;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::turns::Turns;
use crate::search::Budget;
use crate::tour::Place;
use crate::tour::order::Problem;

const STEPS_PER_STOP: usize = 1500;
/// Every step prices the whole order, so a long one gets fewer steps: so many legs in all.
const MOST_LEGS: usize = 4_000_000;
const NEIGHBOURS: usize = 8;
const LONGEST_MOVE: usize = 3;
/// The price of a joule that the battery does not have.
const OVERDRAFT: f64 = 50.0;
/// The price of a recharge in joules, which makes the fewest win among tours of equal energy.
const RECHARGE_J: f64 = 1e-3;

pub struct Reorder<'s, 'a> {
    turns: &'s mut Turns<'a>,
    /// The moves alone.
    plain: &'s Problem,
    /// Where a leg has been driven or has failed, what is expected of it with its turns.
    expected: &'s Problem,
    nearest_chargers: Vec<Place>,
}

impl<'s, 'a> Reorder<'s, 'a> {
    pub fn new(turns: &'s mut Turns<'a>, plain: &'s Problem, expected: &'s Problem) -> Self {
        Self { turns, plain, expected, nearest_chargers: plain.nearest_chargers() }
    }

    /// The battery must allow `stops` on the expected legs, and will allow the answer too.
    pub fn run(mut self, stops: Vec<Place>, random: &mut Random, budget: &Budget) -> Vec<Place> {
        let (plain, neighbours) = (self.plain, self.neighbours());
        let wanted = STEPS_PER_STOP * stops.len();
        let steps = wanted.min(MOST_LEGS / stops.len().max(1));
        // A search that has too few steps to cool down must begin cold.
        let warmth_j = self.turns.turn_j(FRAC_PI_2) * steps as f64 / wanted as f64;
        let mut present = (self.price(&stops).0, stops);
        let (mut best, mut trial) = (present.clone(), Vec::new());
        for step in (0..steps).take_while(|_| !budget.is_spent()) {
            trial.clone_from(&present.1);
            let end = trial.pop_if(|_| plain.returns);
            if self.vary(&mut trial, &neighbours, random).is_none() {
                continue;
            }
            trial.extend(end);
            let (price_j, is_allowed) = self.price(&trial);
            let temperature_j = warmth_j * (1.0 - step as f64 / steps as f64);
            if price_j < present.0 - temperature_j * (1.0 - random.random::<f64>()).ln() {
                present.0 = price_j;
                std::mem::swap(&mut present.1, &mut trial);
                if is_allowed && price_j < best.0 {
                    best.clone_from(&present);
                }
            }
        }
        best.1
    }

    /// The energy with the price of any overdraft, and whether the expected legs alone fit the
    /// battery. Turns are only estimated, so an order that they overdraw is still worth a try.
    fn price(&mut self, stops: &[Place]) -> (f64, bool) {
        let usable_j = |soc: fn(f64) -> f64| {
            self.expected.charge.map_or(f64::INFINITY, |charge| charge.usable_j(soc(charge.soc)))
        };
        let (mut from, mut heading) = (Place::START, self.turns.first_heading());
        let is_rescue = stops.first().is_some_and(|first| self.nearest_chargers.contains(first));
        let rescue_j = self.expected.charge.filter(|_| is_rescue).map(|c| c.held_j(c.soc));
        let (mut left_j, full_j) =
            ([rescue_j.unwrap_or(usable_j(|soc| soc)); 2], usable_j(|_| 1.0));
        let (mut price_j, mut is_allowed) = (0.0, true);
        for (index, &to) in stops.iter().enumerate() {
            let expected_j = self.expected.cost(from, to);
            if expected_j.is_infinite() {
                return (f64::INFINITY, false);
            }
            let moves_j = self.plain.cost(from, to).min(expected_j);
            let leg_j = expected_j.max(moves_j + self.turns.leg_j(from, to, &mut heading));
            (price_j, left_j) = (price_j + leg_j, [left_j[0] - leg_j, left_j[1] - expected_j]);
            if to.0 > self.plain.goals || index + 1 == stops.len() {
                price_j += RECHARGE_J + OVERDRAFT * (-left_j[0]).max(0.0);
                is_allowed &= left_j[1] >= 0.0;
                left_j = [full_j; 2];
            }
            from = to;
        }
        (price_j, is_allowed)
    }

    /// Per place: the goals nearest to it, and the start.
    fn neighbours(&self) -> Vec<Vec<Place>> {
        let plain = self.plain;
        let nearest = |from: Place| {
            let mut goals: Vec<_> = plain.goal_places().filter(|&to| to != from).collect();
            if goals.len() > NEIGHBOURS {
                let away = |to: &Place| plain.cost(from, *to);
                goals.select_nth_unstable_by(NEIGHBOURS, |a, b| away(a).total_cmp(&away(b)));
                goals.truncate(NEIGHBOURS);
            }
            goals.push(Place::START);
            goals
        };
        (0..1 + plain.goals + plain.chargers).map(Place).map(nearest).collect()
    }

    /// `None` if the draw makes no sense for these stops.
    fn vary(
        &self,
        stops: &mut Vec<Place>,
        neighbours: &[Vec<Place>],
        random: &mut Random,
    ) -> Option<()> {
        let at = random.random_range(0..stops.len());
        let near = *neighbours[stops[at].0].choose(random)?;
        // The gap before or after that neighbour; the start has one at either end.
        let gap = match (stops.iter().position(|&stop| stop == near), random.random::<bool>()) {
            (Some(index), is_after) => index + usize::from(is_after),
            (None, is_after) => usize::from(is_after) * stops.len(),
        };
        let charges = self.expected.charge.is_some() && self.plain.chargers > 0;
        match random.random_range(0..if charges { 5 } else { 4 }) {
            0 | 1 => stops[gap.min(at + 1)..gap.max(at)].reverse(),
            2 | 3 => {
                let end = stops.len().min(at + random.random_range(1..=LONGEST_MOVE));
                if random.random() {
                    stops[at..end].reverse();
                }
                if gap < at {
                    stops[gap..end].rotate_right(end - at);
                } else if gap > end {
                    stops[at..gap].rotate_left(end - at);
                }
            }
            _ => self.vary_charges(stops, random)?,
        }
        // No tour ends at a charger, or charges twice at one.
        let ends_well = self.plain.returns || stops.last()?.0 <= self.plain.goals;
        (ends_well && stops.windows(2).all(|pair| pair[0] != pair[1])).then_some(())
    }

    /// Drops a charger stop, adds one where it is the least out of the way, or both.
    fn vary_charges(&self, stops: &mut Vec<Place>, random: &mut Random) -> Option<()> {
        let (plain, expected) = (self.plain, self.expected);
        let [drops, adds] = *[[true, false], [false, true], [true, true]].choose(random)?;
        if drops {
            let charges: Vec<_> = (0..stops.len()).filter(|&i| stops[i].0 > plain.goals).collect();
            stops.remove(*charges.choose(random)?);
        }
        if adds {
            let gap = random.random_range(0..=stops.len());
            let from = gap.checked_sub(1).map_or(Place::START, |before| stops[before]);
            let to = stops.get(gap).copied().unwrap_or(Place::START);
            let by_way_of = |&at: &Place| expected.cost(from, at) + expected.cost(at, to);
            let others = plain.charger_places().filter(|&at| at != from && at != to);
            stops.insert(gap, others.min_by(|a, b| by_way_of(a).total_cmp(&by_way_of(b)))?);
        }
        Some(())
    }
}
