//! One flood of the roadmap, for planners that must compare many places.

use rustc_hash::FxHashMap;

use super::tree::{Label, Labelled, Tree};
use crate::geometry::Point;
use crate::map::Cell;
use crate::plan::Failure;
use crate::route::cost::Costs;
use crate::search::Budget;
use crate::site::{Effort, Roadmap, Site};

/// The cheapest ways from some sources to everywhere. They know of doors, but not whether the body
/// can turn where it must, and they run between the roadmap's nodes, so are longer than routes.
pub struct CostField<'a> {
    costs: Costs<'a>,
    sources: Vec<(Point, f64)>,
    /// The tree, and the source that each of its roots is joined to. `None` on an open plane.
    flood: Option<(Roadmap<'a>, Vec<Label>, FxHashMap<Cell, usize>)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    /// With what had been spent at the source.
    pub energy_j: f64,
    pub length_m: f64,
    pub source: usize,
}

impl<'a> CostField<'a> {
    /// Each source has the joules that were spent to get there.
    pub fn new(
        site: &'a Site,
        mass_kg: f64,
        sources: &[(Point, f64)],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (costs, mut flood) = (Costs::new(site, mass_kg), None);
        if let Some(roadmap) = site.roadmap() {
            let (mut tree, mut roots) = (Tree::new(&costs, roadmap, true), FxHashMap::default());
            for (source, &(point, spent_j)) in sources.iter().enumerate() {
                for (node, grade) in roadmap.joins(point) {
                    let cost = tree.edge_cost(point, roadmap.point(node), grade);
                    if cost.is_some_and(|cost| {
                        tree.plant(node, grade, costs.of_energy(spent_j) + cost, 0.0)
                    }) {
                        roots.insert(node, source);
                    }
                }
            }
            while tree.grow(f64::INFINITY, |_| 0.0, |_, _| true, budget)?.is_some() {}
            flood = Some((roadmap, tree.labels, roots));
        }
        Ok(Self { costs, sources: sources.to_vec(), flood })
    }

    pub fn to(&self, place: Point) -> Option<Arrival> {
        let laden = &self.costs.laden;
        let arrival = |source: usize, effort: Effort| Arrival {
            energy_j: self.sources[source].1 + effort.energy_j,
            length_m: effort.length_m,
            source,
        };
        let Some((roadmap, labels, roots)) = &self.flood else {
            let direct =
                |source: usize| Some(arrival(source, laden.leg(self.sources[source].0, place)?));
            let key = |arrival: &Arrival| (arrival.energy_j, arrival.length_m);
            let all = (0..self.sources.len()).filter_map(direct);
            return all.reduce(|best, other| if key(&other) < key(&best) { other } else { best });
        };
        let reached = roadmap.joins(place).filter(|(node, _)| labels[node.index()].is_reached());
        let totals = reached.filter_map(|(node, _)| {
            let last = self.costs.of_effort(laden.leg(roadmap.point(node), place)?);
            Some((labels[node.index()].cost() + last, node))
        });
        let (_, mut node) = totals.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut effort = laden.effort(roadmap.point(node), place);
        while let Some(before) = labels[node.index()].parent(roadmap, node) {
            effort += laden.effort(roadmap.point(before), roadmap.point(node));
            node = before;
        }
        let source = *roots.get(&node)?;
        Some(arrival(source, effort + laden.effort(self.sources[source].0, roadmap.point(node))))
    }
}
