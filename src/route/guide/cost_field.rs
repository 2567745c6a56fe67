//! One flood of the roadmap, for planners that must compare many places.

use rustc_hash::FxHashMap;

use super::tree::{Label, Labelled, Tree};
use crate::geometry::Point;
use crate::map::Cell;
use crate::plan::Failure;
use crate::route::cost::Costs;
use crate::search::Budget;
use crate::site::{Effort, Grade, Roadmap, Site};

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

/// By node of the roadmap, the seconds and joules of the cheapest way to one of them. They are
/// infinite where every way is too narrow for the body.
pub fn efforts_to(site: &Site, mass_kg: f64, goal: Cell) -> Vec<[f32; 2]> {
    let (costs, Some(roadmap)) = (Costs::new(site, mass_kg), site.roadmap()) else {
        return Vec::new();
    };
    let (mut tree, budget) = (Tree::new(&costs, roadmap, true), Budget::unlimited());
    let mut efforts = vec![[f32::INFINITY; 2]; roadmap.blocks().len()];
    tree.is_inward = true;
    tree.plant(goal, Grade::ROOMY, 0.0, 0.0);
    // A grade is rounded down, so the body may fit although its grade says not.
    let fits = |_, grade: Grade| {
        roadmap.clearance_m(Grade(grade.0.saturating_add(1))) >= roadmap.half_width_m()
    };
    let level = costs.laden.even_slope(site.robot.rolling_friction, 1.0, 0.0);
    while let Ok(Some((node, _))) = tree.grow(f64::INFINITY, |_| 0.0, fits, &budget) {
        efforts[node.index()] =
            tree.labels[node.index()].parent(&roadmap, node).map_or([0.0; 2], |next| {
                let (from, to) = (roadmap.point(node), roadmap.point(next));
                let edge = if tree.is_level {
                    level * from.distance(to)
                } else {
                    costs.laden.effort(from, to)
                };
                let [time_s, energy_j] = efforts[next.index()];
                [time_s + edge.duration_s as f32, energy_j + edge.energy_j as f32]
            });
    }
    efforts
}
