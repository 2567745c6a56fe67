//! The exact best of several orders of goals, pieced together.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::fronts::{Front, Tree};
use super::label::{Label, Model};
use super::{Place, Route};
use crate::search::Budget;

/// The best route that follows the orders of goals, with the best chargers. Wherever two orders have
/// served the same goals, it may change from one to the other. It looks for none that is dearer than
/// `best` without having more value.
pub fn blend(
    model: &Model,
    orders: &[Vec<Place>],
    best: Option<&Route>,
    budget: &Budget,
) -> Option<Route> {
    let layers = Junction::layers(model, orders);
    let (mut tree, first) = Tree::new(model);
    let (mut fronts, mut found) = (FxHashMap::from_iter([(0, first)]), None);
    for (count, layer) in layers.iter().enumerate() {
        let mut next = FxHashMap::<u64, Front>::default();
        for (set, mut front) in fronts {
            budget.check().ok()?;
            let may_beat = |junction: &Junction, at: Place, label: &Label| {
                let rests = junction.ways.iter().map(|way| model.leg(at, way.to).cost + way.rest);
                let cost = label.cost + rests.fold(f64::INFINITY, f64::min);
                best.is_none_or(|best| best.is_beaten_by(junction.most_value, cost, model))
            };
            tree.add_chargers(&mut front, &|at, label| may_beat(&layer[&set], at, label));
            for &Way { to, .. } in &layer[&set].ways {
                if to != Place::START {
                    let set = set ^ key(to);
                    let sieve = |at, label: &Label| may_beat(&layers[count + 1][&set], at, label);
                    next.entry(set).or_default().extend(tree.after(&front, to, &sieve));
                } else if let Some(end) = tree.end(&front) {
                    tree.route(end).offer_to(&mut found, model);
                }
            }
        }
        fronts = next;
    }
    found
}

/// A set of goals that some of the orders begin with.
#[derive(Default)]
struct Junction {
    ways: Vec<Way>,
    /// Of any route through it.
    most_value: f64,
}

/// A goal that may come next, or the end, with the least that the legs cost from there on.
struct Way {
    to: Place,
    rest: f64,
}

/// A set of any number of goals is known by the exclusive or of these.
fn key(goal: Place) -> u64 {
    Xoshiro256PlusPlus::seed_from_u64(goal.0 as u64).next_u64()
}

impl Junction {
    /// By the size of the set.
    fn layers(model: &Model, orders: &[Vec<Place>]) -> Vec<FxHashMap<u64, Self>> {
        let longest = orders.iter().map(Vec::len).max().unwrap_or(0);
        let mut layers: Vec<FxHashMap<u64, Self>> =
            (0..=longest).map(|_| Default::default()).collect();
        for order in orders {
            let (mut set, mut value) = (0, 0.0);
            for (layer, &to) in layers.iter_mut().zip(order.iter().chain([&Place::START])) {
                let junction = layer.entry(set).or_default();
                junction.most_value = value;
                if junction.ways.iter().all(|way| way.to != to) {
                    junction.ways.push(Way { to, rest: 0.0 });
                }
                (set, value) = (set ^ key(to), value + model.value(to));
            }
        }
        for count in (0..longest).rev() {
            let (earlier, later) = layers.split_at_mut(count + 1);
            for (set, junction) in &mut earlier[count] {
                for way in junction.ways.iter_mut().filter(|way| way.to != Place::START) {
                    let next = &later[0][&(set ^ key(way.to))];
                    let rests = next.ways.iter().map(|on| model.leg(way.to, on.to).cost + on.rest);
                    way.rest = rests.fold(f64::INFINITY, f64::min);
                    junction.most_value = junction.most_value.max(next.most_value);
                }
            }
        }
        layers
    }
}
