//! Simulated annealing over the goals and the chargers together. It may pass through routes that
//! are late or short of charge, at a price that keeps it near to those that are not.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::super::rounds::Run;
use super::draft::{Draft, Piece, Splice, Weights};
use super::label::Model;
use super::{Place, Route};

const TRIES_PER_STEP: usize = 32;
const NEIGHBOURS: usize = 16;
/// In choosing neighbours, a second of waiting for one counts as this much of a second's drive.
const WAITING_SHARE: f64 = 0.2;
/// The first temperature of a run, in legs to a near neighbour. Runs that differ blend better.
const HEAT: Range<f64> = 0.7..2.0;
/// Most stretches that are moved are short, and most gaps that are not by a neighbour are near.
const SHORT: usize = 3;
const LONG: usize = 20;
const NEAR: usize = 8;
/// With each step the weight of the excess rises if there is any, and falls if not.
const RISE: f64 = 1.002;
const FALL: Range<f64> = 0.994..0.9995;
const LEAST_WEIGHT: f64 = 0.05;
const MOST_WEIGHT: f64 = 1e9;
/// After so many steps in a row with an excess, the search goes back to its last route without.
const MOST_STRAY_STEPS: f64 = 100.0;
/// A mean value is at first worth so many near legs, and in the end the least is worth so many of
/// the dearest.
const FIRST_WORTH: f64 = 4.0;
const LAST_WORTH: f64 = 4.0;

pub struct Annealer<'a> {
    model: &'a Model<'a>,
    /// By place: the goals that may well come just before or after it.
    neighbours: Vec<Vec<Place>>,
    optional: Vec<Place>,
    near_leg: f64,
}

/// The best of a run.
pub struct Outcome {
    pub route: Option<Route>,
    /// The stops with the least excess, while there is no route.
    pub nearest: Vec<Place>,
    pub excess: f64,
}

impl<'a> Annealer<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let goals = model.problem.goal_places();
        let gap_s = |from: Place, to: Place| {
            let (before, after) = (&model.terms[from.0], &model.terms[to.0]);
            let way_s = model.leg(from, to).duration_s;
            let waiting_s = (after.earliest_s - before.latest_s - way_s).max(0.0);
            way_s
                + WAITING_SHARE * waiting_s
                + (before.earliest_s + way_s - after.latest_s).max(0.0)
        };
        let nearest = |place: Place| {
            let others = goals.clone().filter(|&goal| goal != place);
            let mut rated: Vec<_> =
                others.map(|goal| (gap_s(place, goal).min(gap_s(goal, place)), goal)).collect();
            rated.sort_by(|a, b| a.0.total_cmp(&b.0));
            rated.into_iter().take(NEIGHBOURS).map(|it| it.1).collect()
        };
        let neighbours: Vec<Vec<Place>> = (0..model.terms.len()).map(Place).map(nearest).collect();
        let near_legs = goals.clone().flat_map(|goal| {
            let near = neighbours[goal.0].iter().copied().chain([Place::START]).take(SHORT);
            near.map(move |other| model.problem.cost(other, goal)).filter(|cost| cost.is_finite())
        });
        let (count, sum) = near_legs.fold((0.0, 0.0), |it, cost| (it.0 + 1.0, it.1 + cost));
        let near_leg = if sum > 0.0 { sum / count } else { model.problem.scale() };
        let optional = goals.filter(|&goal| model.value(goal) > 0.0).collect();
        Self { model, neighbours, optional, near_leg }
    }

    /// The goals that must be served, in the order of their windows.
    pub fn first_stops(&self) -> Vec<Place> {
        let model = self.model;
        let mut goals = model.required();
        let deadline_s = model.terms[0].latest_s.min(crate::limits::SCHEDULE_S);
        let due_s = |goal: &Place| {
            model.terms[goal.0].earliest_s + model.terms[goal.0].latest_s.min(deadline_s)
        };
        goals.sort_by(|a, b| due_s(a).total_cmp(&due_s(b)));
        goals
    }

    pub fn run(&self, stops: &[Place], mut run: Run) -> Outcome {
        let (model, mut draft) = (self.model, Draft::new(self.model, stops));
        let mut best = Outcome { route: None, nearest: Vec::new(), excess: f64::INFINITY };
        best.note(&draft, model);
        let values = || self.optional.iter().map(|&goal| model.value(goal));
        let first_worth =
            FIRST_WORTH * self.near_leg * values().len() as f64 / values().sum::<f64>();
        let last_worth = LAST_WORTH * model.problem.scale() / model.least_value;
        let mut weights = Weights { excess: 1.0, value: 0.0 };
        let (mut sound, mut strayed) = (best.route.as_ref().map(|it| it.stops.clone()), 0.0);
        let (heat, fall) = (self.near_leg * run.rng.random_range(HEAT), run.rng.random_range(FALL));
        while let Some(leeway) = run.next_leeway() {
            if !self.optional.is_empty() {
                weights.value = first_worth * (last_worth / first_worth).powf(run.done.powi(3));
            }
            for _ in 0..TRIES_PER_STEP {
                let Some(splice) = self.draw(&draft, &mut run.rng) else { continue };
                if draft.allows(&splice, weights, heat * leeway) {
                    draft.make(&splice);
                    best.note(&draft, model);
                }
            }
            let factor = if draft.excess() > 0.0 { RISE } else { fall };
            weights.excess = (weights.excess * factor).clamp(LEAST_WEIGHT, MOST_WEIGHT);
            strayed += 1.0;
            if draft.excess() == 0.0 {
                (sound, strayed) = (Some(draft.between_ends().to_vec()), 0.0);
            } else if let Some(stops) = sound.as_ref().filter(|_| strayed > MOST_STRAY_STEPS) {
                draft = Draft::new(model, stops);
            }
        }
        best
    }

    fn draw(&self, draft: &Draft, random: &mut Random) -> Option<Splice> {
        let end = draft.stops.len() - 1;
        let kind = random.random_range(0..16);
        match kind {
            0 | 1 if !self.model.chargers.is_empty() => return self.vary_charges(draft, random),
            2..6 if !self.optional.is_empty() => return self.vary_goals(draft, random),
            _ if end < 3 => return None,
            _ => {}
        }
        let first = random.random_range(1..end);
        let gap = self.gap_for(draft.stops[first], first, draft, random);
        match kind {
            6..9 => {
                let stretch = first.min(gap)..(first + 1).max(gap);
                let skipped = usize::from(random.random_bool(0.5));
                let stretch = match gap > first {
                    true => stretch.start + skipped..stretch.end,
                    false => stretch.start..stretch.end - skipped,
                };
                let piece = Piece::Backward(stretch.clone());
                Splice::moving(stretch.clone(), piece, stretch.start, 0.0)
                    .filter(|_| stretch.len() > 1)
            }
            9 => {
                let (low, high) = (first.min(gap), first.max(gap));
                let pieces = [high..high + 1, low + 1..high, low..low + 1].map(Piece::Forward);
                (low < high && high < end).then_some(Splice {
                    stretch: low..high + 1,
                    pieces,
                    gain: 0.0,
                })
            }
            _ => {
                let count = random.random_range(1..=if kind < 13 { SHORT } else { LONG });
                let stretch = match random.random_bool(0.5) {
                    true => first..(first + count).min(end),
                    false => (first + 1).saturating_sub(count).max(1)..first + 1,
                };
                let piece = if random.random_bool(0.5) { Piece::Forward } else { Piece::Backward };
                let is_same = gap == stretch.start || gap == stretch.end;
                Splice::moving(stretch.clone(), piece(stretch), gap, 0.0).filter(|_| !is_same)
            }
        }
    }

    /// Next to a neighbour of a place, or else near a position.
    fn gap_for(&self, place: Place, near: usize, draft: &Draft, random: &mut Random) -> usize {
        let neighbour =
            self.neighbours[place.0].choose(random).filter(|_| random.random_bool(0.75));
        match neighbour.map(|goal| draft.positions[goal.0]).filter(|&position| position > 0) {
            Some(position) => position + usize::from(random.random_bool(0.5)),
            None => random.random_range(
                near.saturating_sub(NEAR).max(1)..(near + NEAR).min(draft.stops.len()),
            ),
        }
    }

    /// Adds a charger stop, drops one, or does both.
    fn vary_charges(&self, draft: &Draft, random: &mut Random) -> Option<Splice> {
        let old = draft.charges.choose(random).filter(|_| random.random_bool(0.7)).copied();
        if let Some(old) = old.filter(|_| random.random_bool(0.2)) {
            return Splice::moving(old..old + 1, Piece::NONE, old, 0.0);
        }
        let charger = *self.model.chargers.choose(random)?;
        let near = old.unwrap_or_else(|| random.random_range(1..draft.stops.len()));
        let gap = self.gap_for(charger, near, draft, random);
        let out = old.map_or(gap..gap, |old| old..old + 1);
        let is_repeated = draft.stops[gap - 1..=gap].contains(&charger);
        Splice::moving(out, Piece::New(charger), gap, 0.0).filter(|_| !is_repeated)
    }

    /// Takes an optional goal in, leaves one out, or does both.
    fn vary_goals(&self, draft: &Draft, random: &mut Random) -> Option<Splice> {
        let (model, goal) = (self.model, *self.optional.choose(random)?);
        let position = draft.positions[goal.0];
        if position > 0 {
            return Splice::moving(
                position..position + 1,
                Piece::NONE,
                position,
                -model.value(goal),
            );
        }
        let old = random.random_range(1..draft.stops.len());
        let gap = self.gap_for(goal, old, draft, random);
        let (out, lost) = match model.terms[draft.stops[old].0].value {
            Some(value) if random.random_bool(0.5) => (old..old + 1, value),
            _ => (gap..gap, 0.0),
        };
        Splice::moving(out, Piece::New(goal), gap, model.value(goal) - lost)
    }
}

impl Outcome {
    fn note(&mut self, draft: &Draft, model: &Model) {
        let is_better = |best: &Route| best.is_beaten_by(draft.value, draft.cost(), model);
        if draft.excess() == 0.0 && self.route.as_ref().is_none_or(is_better) {
            self.route = Some(Route::new(model, draft.between_ends().to_vec(), draft.cost()));
        }
        if draft.excess() < self.excess {
            (self.nearest, self.excess) = (draft.between_ends().to_vec(), draft.excess());
        }
    }
}
