//! Labels that grow from the start, stop by stop. A front holds those with the same goals behind them
//! that no other beats.

use super::label::{Label, Model};
use super::{Place, Route};

#[derive(Clone, Copy)]
struct Node {
    label: Label,
    at: Place,
    parent: usize,
    /// At a charger: when the one before was left.
    left_s: f64,
}

pub type Front = Vec<usize>;
/// Whether a label at a place is worth following.
pub type Sieve<'a> = &'a dyn Fn(Place, &Label) -> bool;

pub struct Tree<'a> {
    model: &'a Model<'a>,
    nodes: Vec<Node>,
}

/// When each charger of a route is left, if it can be kept to: for the least energy, and then the
/// earliest end.
pub fn departures_s(model: &Model, stops: &[Place]) -> Option<Vec<f64>> {
    let (mut tree, mut front) = Tree::new(model);
    for &stop in stops {
        front = tree.after(&front, stop, &|_, _| true);
    }
    let end = tree.end(&front)?;
    let charges = tree.lineage(end).filter(|node| model.is_charger(node.at));
    let mut departures_s = vec![tree.nodes[end].label.early_s];
    departures_s.extend(charges.map(|node| node.left_s));
    // The last is that from the start.
    departures_s.pop();
    departures_s.reverse();
    Some(departures_s)
}

impl<'a> Tree<'a> {
    pub fn new(model: &'a Model<'a>) -> (Self, Front) {
        let root = Node { label: model.start(), at: Place::START, parent: 0, left_s: 0.0 };
        (Self { model, nodes: vec![root] }, vec![0])
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn after(&mut self, front: &[usize], to: Place, sieve: Sieve) -> Front {
        let mut next = Front::new();
        front.iter().for_each(|&parent| self.extend(parent, to, &mut next, sieve));
        next
    }

    /// Adds the labels at the chargers, any number of which may come in a row.
    pub fn add_chargers(&mut self, front: &mut Front, sieve: Sieve) {
        let (model, first) = (self.model, self.nodes.len());
        let mut docked = vec![Front::new(); model.chargers.len()];
        let (mut before, mut later) = (front.iter().copied(), first..);
        while let Some(parent) =
            before.next().or_else(|| later.next().filter(|&node| node < self.nodes.len()))
        {
            if parent < first || docked.iter().any(|front| front.contains(&parent)) {
                for (&charger, front) in model.chargers.iter().zip(&mut docked) {
                    self.extend(parent, charger, front, sieve);
                }
            }
        }
        front.extend(docked.concat());
    }

    fn extend(&mut self, parent: usize, at: Place, front: &mut Front, sieve: Sieve) {
        let (model, Node { mut label, at: from, .. }) = (self.model, self.nodes[parent]);
        if (from == at && at != Place::START) || model.go(&mut label, from, at) > 0.0 {
            return;
        }
        let mut offer = |label: Label, left_s| {
            let nodes = &mut self.nodes;
            let is_beaten = front.iter().any(|&it| model.dominates(&nodes[it].label, &label));
            if !is_beaten && sieve(at, &label) {
                front.retain(|&it| !model.dominates(&label, &nodes[it].label));
                front.push(nodes.len());
                nodes.push(Node { label, at, parent, left_s });
            }
        };
        if model.is_charger(at) {
            model.departures(&label, at).for_each(|it| offer(model.dock(&label, at, it), it));
        } else {
            offer(label, 0.0);
        }
    }

    /// The best way to end the tour: the cheapest, and of those the earliest.
    pub fn end(&mut self, front: &[usize]) -> Option<usize> {
        let ends = self.after(front, Place::START, &|_, _| true);
        let label = |node: usize| self.nodes[node].label;
        let least = ends.iter().map(|&end| label(end).cost).reduce(f64::min)?;
        let cheap = ends.into_iter().filter(|&end| label(end).cost <= least + self.model.tie / 2.0);
        cheap.min_by(|&a, &b| label(a).time_s().total_cmp(&label(b).time_s()))
    }

    /// The stops before an end, from the last to the first.
    fn lineage(&self, end: usize) -> impl Iterator<Item = &Node> {
        let parent = |&node: &usize| Some(self.nodes[node].parent).filter(|&it| it != 0);
        std::iter::successors(parent(&end), parent).map(|node| &self.nodes[node])
    }

    pub fn route(&self, end: usize) -> Route {
        let mut stops: Vec<Place> = self.lineage(end).map(|node| node.at).collect();
        stops.reverse();
        Route::new(self.model, stops, self.nodes[end].label.cost)
    }
}
