//! Improves an order of stops with its [`Turns`] counted, by simulated annealing. Stretches are
//! reversed or moved next to a near stop, and charger stops are added and dropped.

use std::f64::consts::FRAC_PI_4;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::turns::Turns;
use crate::search::Budget;
use crate::tour::Place;
use crate::tour::order::Problem;

const STEPS_PER_STOP: usize = 1500;
/// Every step adds up the whole order, so a long one gets fewer steps: so many legs in all.
const MOST_LEGS: usize = 30_000_000;
/// The temperature is at most this many times the share of the time that is left.
const HURRY: f64 = 1.5;
/// Where goals lie close, their tolerance saves much of the turning that is estimated. So the
/// rounds give it these weights in turn.
const WEIGHTS: [f64; 3] = [1.0, 0.4, 0.7];
const NEIGHBOURS: usize = 8;
const LONGEST_MOVE: usize = 3;
/// The price of a joule that the battery does not have.
const OVERDRAFT: f64 = 50.0;
/// The price of a recharge in joules, which makes the fewest win among tours of equal energy.
const RECHARGE_J: f64 = 1e-3;

#[derive(Clone, Default)]
struct Tour {
    stops: Vec<Place>,
    /// To each stop.
    legs: Vec<Leg>,
    /// The energy, with the price of any overdraft.
    price_j: f64,
    /// Whether the expected legs alone fit the battery. Turns are only estimated, so an order that
    /// they overdraw is still worth a try.
    is_allowed: bool,
}

#[derive(Clone, Copy)]
struct Leg {
    expected_j: f64,
    with_turns_j: f64,
    /// At its end.
    heading: Option<f64>,
}

pub struct Reorder<'s, 'a> {
    turns: &'s mut Turns<'a>,
    /// The moves alone.
    plain: &'s Problem,
    /// Where a leg has been driven or has failed, what is expected of it with its turns.
    expected: &'s Problem,
    nearest_chargers: Vec<Place>,
    /// The share of the turns that counts in the price. All of them count against the battery.
    weight: f64,
}

impl<'s, 'a> Reorder<'s, 'a> {
    pub fn new(
        turns: &'s mut Turns<'a>,
        plain: &'s Problem,
        expected: &'s Problem,
        round: usize,
    ) -> Self {
        let weight = WEIGHTS[round % WEIGHTS.len()];
        Self { turns, plain, expected, nearest_chargers: plain.nearest_chargers(), weight }
    }

    /// The battery must allow `stops` on the expected legs, and will allow the answer too.
    pub fn run(mut self, stops: Vec<Place>, random: &mut Random, budget: &Budget) -> Vec<Place> {
        let (plain, neighbours) = (self.plain, self.neighbours());
        let wanted = STEPS_PER_STOP * stops.len();
        let steps = wanted.min(MOST_LEGS / stops.len().max(1));
        // A search that has too few steps to cool down must begin cold.
        let warmth_j = self.weight * self.turns.turn_j(FRAC_PI_4) * steps as f64 / wanted as f64;
        let (mut present, mut trial) = (Tour { stops, ..Tour::default() }, Tour::default());
        self.price(&mut present, &trial);
        let (mut best, allowed_s) = (present.clone(), budget.remaining().as_secs_f64());
        for step in (0..steps).take_while(|_| !budget.is_spent()) {
            trial.stops.clone_from(&present.stops);
            let end = trial.stops.pop_if(|_| plain.returns);
            if self.vary(&mut trial.stops, &neighbours, random).is_none() {
                continue;
            }
            trial.stops.extend(end);
            self.price(&mut trial, &present);
            // Only a search that the deadline will cut short minds the clock, to end cold too.
            let hurried = HURRY * budget.remaining().as_secs_f64() / allowed_s;
            let temperature_j = warmth_j * (1.0 - step as f64 / steps as f64).min(hurried);
            let leeway_j = -temperature_j * (1.0 - random.random::<f64>()).ln();
            if trial.price_j < present.price_j + leeway_j {
                std::mem::swap(&mut present, &mut trial);
                if present.is_allowed && present.price_j < best.price_j {
                    best = present.clone();
                }
            }
        }
        best.stops
    }

    /// Fills in a tour from its stops. Only where they differ from the `known` are legs worked out.
    fn price(&mut self, tour: &mut Tour, known: &Tour) {
        let (stops, legs) = (&tour.stops, &mut tour.legs);
        let head = stops.iter().zip(&known.stops).take_while(|(a, b)| a == b).count();
        let backwards = stops[head..].iter().rev().zip(known.stops[head..].iter().rev());
        let tail = backwards.take_while(|(a, b)| a == b).count();
        legs.clear();
        legs.extend(&known.legs[..head]);
        let mut heading = legs.last().map_or(self.turns.first_heading(), |leg| leg.heading);
        for (index, &to) in stops.iter().enumerate().skip(head) {
            let from = index.checked_sub(1).map_or(Place::START, |before| stops[before]);
            let expected_j = self.expected.cost(from, to);
            let moves_j = self.plain.cost(from, to).min(expected_j);
            let with_turns_j = expected_j.max(moves_j + self.turns.leg_j(from, to, &mut heading));
            legs.push(Leg { expected_j, with_turns_j, heading });
            let left = stops.len() - index;
            if left <= tail && known.legs[known.legs.len() - left].heading == heading {
                legs.extend(&known.legs[known.legs.len() - left + 1..]);
                break;
            }
        }
        self.add_up(tour);
    }

    fn add_up(&self, tour: &mut Tour) {
        let is_rescue = tour.stops.first().is_some_and(|at| self.nearest_chargers.contains(at));
        let (mut usable_j, full_j) = self.expected.charge.map_or((f64::MAX, f64::MAX), |charge| {
            let first_j =
                if is_rescue { charge.held_j(charge.soc) } else { charge.usable_j(charge.soc) };
            (first_j, charge.usable_j(1.0))
        });
        let (mut expected_j, mut with_turns_j) = (0.0, 0.0);
        (tour.price_j, tour.is_allowed) = (0.0, true);
        for (index, (stop, leg)) in tour.stops.iter().zip(&tour.legs).enumerate() {
            expected_j += leg.expected_j;
            with_turns_j += leg.with_turns_j;
            if stop.0 > self.plain.goals || index + 1 == tour.stops.len() {
                let overdraft_j = (with_turns_j - usable_j).max(0.0);
                // With a missing leg the difference is NaN, and `max` keeps the price infinite.
                let energy_j =
                    expected_j.max(expected_j + self.weight * (with_turns_j - expected_j));
                tour.price_j += energy_j + RECHARGE_J + OVERDRAFT * overdraft_j;
                tour.is_allowed &= expected_j <= usable_j;
                (expected_j, with_turns_j, usable_j) = (0.0, 0.0, full_j);
            }
        }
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
