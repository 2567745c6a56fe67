//! The cheapest moves between the cells of every two places: a sweep by Dijkstra from each.
//!
//! Where so many sweeps of the whole map would not fit in the time, each stops at its nearest
//! places, and a longer leg is pieced together from short ones. Such a leg may not be the cheapest.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::price;
use crate::map::{Cell, Direction};
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};
use crate::site::{CellGraph, Climb};
use crate::tour::{Place, Request};

/// How many places a short sweep reaches at least.
const NEAREST: usize = 16;
/// The share of the time that whole sweeps may be expected to take.
const TIME_SHARE: f64 = 0.5;

pub struct Net {
    pub graph: CellGraph,
    /// Per place.
    pub anchors: Vec<Cell>,
    sweeps: Vec<Sweep>,
    /// From each place to each: the cost, and the place from which the last piece leads.
    ways: Vec<Vec<(f64, usize)>>,
}

struct Sweep {
    /// The places reached, and at what cost.
    reached: Vec<(usize, f64)>,
    /// The last move into each cell on the ways to them.
    tree: FxHashMap<Cell, Direction>,
    is_whole: bool,
}

impl Net {
    pub fn new(
        graph: CellGraph,
        anchors: Vec<Cell>,
        request: &Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let sweeper = Sweeper::new(&graph, &anchors, request, budget);
        // The first sweep pays for working out the moves, so it is the second that is timed.
        let mut sweeps = sweeper.sweep_each(0..1, usize::MAX)?;
        let began = budget.elapsed();
        sweeps.extend(sweeper.sweep_each(1..anchors.len().min(2), usize::MAX)?);
        let turns = anchors.len().div_ceil(rayon::current_num_threads()) as u32;
        let fits = (budget.elapsed() - began) * turns <= budget.remaining().mul_f64(TIME_SHARE);
        let enough = if fits { usize::MAX } else { NEAREST };
        sweeps.extend(sweeper.sweep_each(sweeps.len()..anchors.len(), enough)?);

        let ways = (0..anchors.len())
            .into_par_iter()
            .map(|from| budget.check().map(|()| ways_from(&sweeps, from)));
        Ok(Self { ways: ways.collect::<Result<_, _>>()?, graph, anchors, sweeps })
    }

    /// Whether every leg is known to be the cheapest.
    pub fn is_exact(&self) -> bool {
        self.sweeps.iter().all(|sweep| sweep.is_whole)
    }

    pub fn cost(&self, from: Place, to: Place) -> f64 {
        self.ways[from.0][to.0].0
    }

    /// The time that each leg takes, from each place to each.
    pub fn durations_s(&self, mass_kg: f64, budget: &Budget) -> Result<Vec<Vec<f64>>, Failure> {
        let swept = (0..self.anchors.len()).into_par_iter();
        let swept = swept.map(|from| budget.check().map(|()| self.swept_s(from, mass_kg)));
        let swept_s: Vec<_> = swept.collect::<Result<_, _>>()?;
        let leg_s = |from: usize, to: usize| {
            let before = |&place: &usize| (place != from).then(|| self.ways[from][place].1);
            let pieces = std::iter::successors(Some(to), before).filter(|&place| place != from);
            pieces.map(|place| swept_s[self.ways[from][place].1][place]).sum()
        };
        let places = 0..self.anchors.len();
        Ok(places.clone().map(|from| places.clone().map(|to| leg_s(from, to)).collect()).collect())
    }

    /// The time to each place that a sweep has reached. The ways share much of their length.
    fn swept_s(&self, from: usize, mass_kg: f64) -> Vec<f64> {
        let (graph, sweep) = (&self.graph, &self.sweeps[from]);
        let mut known_s = FxHashMap::from_iter([(self.anchors[from], 0.0)]);
        let mut times_s = vec![f64::INFINITY; self.anchors.len()];
        for &(place, _) in &sweep.reached {
            let (mut cell, mut unknown) = (self.anchors[place], Vec::new());
            while !known_s.contains_key(&cell) {
                unknown.push(cell);
                cell = graph.grid.step(cell, sweep.tree[&cell].opposite());
            }
            times_s[place] = known_s[&cell];
            for next in unknown.into_iter().rev() {
                let run_m = graph.run_m(sweep.tree[&next]);
                times_s[place] += graph.effort_over(mass_kg, cell, next, run_m).duration_s;
                known_s.insert(next, times_s[place]);
                cell = next;
            }
        }
        times_s
    }

    /// The cells of a leg, both ends included.
    pub fn cells(&self, from: Place, to: Place) -> Vec<Cell> {
        let (mut place, mut cell) = (to.0, self.anchors[to.0]);
        let mut cells = vec![cell];
        while place != from.0 {
            place = self.ways[from.0][place].1;
            while let Some(entered) = self.sweeps[place].tree.get(&cell) {
                cell = self.graph.grid.step(cell, entered.opposite());
                cells.push(cell);
            }
        }
        cells.reverse();
        cells
    }
}

/// Dijkstra over the places, with what the sweeps reached as its moves.
fn ways_from(sweeps: &[Sweep], from: usize) -> Vec<(f64, usize)> {
    let (mut ways, mut queue) = (vec![(f64::INFINITY, from); sweeps.len()], RadixHeap::default());
    ways[from].0 = 0.0;
    queue.push(0, from);
    while let Some((key, here)) = queue.pop() {
        let so_far = ways[here].0;
        if key != so_far.to_bits() {
            continue;
        }
        for &(next, cost) in &sweeps[here].reached {
            if so_far + cost < ways[next].0 {
                ways[next] = (so_far + cost, here);
                queue.push(ways[next].0.to_bits(), next);
            }
        }
        if sweeps[from].is_whole {
            break;
        }
    }
    ways
}

struct Sweeper<'a> {
    graph: &'a CellGraph,
    anchors: &'a [Cell],
    request: &'a Request,
    budget: &'a Budget,
    climb: Climb,
    /// The first place in each cell that has one.
    places: FxHashMap<Cell, usize>,
}

/// Per cell: the least cost so far and the move that gave it. Sweeps leave it as they found it.
struct Scratch {
    costs: Vec<f64>,
    entered: Vec<Direction>,
}

impl<'a> Sweeper<'a> {
    fn new(
        graph: &'a CellGraph,
        anchors: &'a [Cell],
        request: &'a Request,
        budget: &'a Budget,
    ) -> Self {
        let climb = Climb::new(graph, request.mass_kg(), graph.friction_range());
        let places = anchors.iter().enumerate().rev().map(|(place, &cell)| (cell, place)).collect();
        Self { graph, anchors, request, budget, climb, places }
    }

    fn sweep_each(
        &self,
        places: std::ops::Range<usize>,
        enough: usize,
    ) -> Result<Vec<Sweep>, Failure> {
        let cells = self.graph.grid.len();
        let scratch = || Scratch {
            costs: vec![f64::INFINITY; cells],
            entered: vec![Direction::ALL[0]; cells],
        };
        let at_once = places.len().div_ceil(4 * rayon::current_num_threads()).max(1);
        let places = places.into_par_iter().with_min_len(at_once);
        places.map_init(scratch, |scratch, from| self.sweep(scratch, from, enough)).collect()
    }

    /// Goes on until it has reached every place, or `enough` of them and an earlier one. The latter
    /// joins far clusters: it leads in the end to the start, whose sweep is whole.
    fn sweep(&self, scratch: &mut Scratch, from: usize, enough: usize) -> Result<Sweep, Failure> {
        let (graph, grid, source) = (self.graph, &self.graph.grid, self.anchors[from]);
        let (Scratch { costs, entered }, mass_kg) = (scratch, self.request.mass_kg());
        // By energy, the nearest places all lie downhill. Crediting half the work of a climb, and
        // charging as much for a descent, makes a short sweep even and changes no cheapest way.
        let credit_j_per_m =
            if enough == usize::MAX { 0.0 } else { graph.site.laden(mass_kg).lift_j_per_m() / 2.0 };
        // The bits of numbers that are not negative sort as the numbers do.
        let (mut queue, mut touched) = (RadixHeap::default(), vec![source]);
        costs[source.index()] = 0.0;
        queue.push(0, source);
        let (mut turns, mut found, mut earliest, mut is_whole) = (0_usize, 0, from, true);
        let mut outcome = Ok(());
        while let Some((key, here)) = queue.pop().filter(|_| outcome.is_ok()) {
            let cost = costs[here.index()];
            if key != cost.to_bits() {
                continue;
            }
            if let Some(&place) = self.places.get(&here) {
                (found, earliest) = (found + 1, earliest.min(place));
                if found == self.places.len() || (found > enough && earliest < from) {
                    is_whole = found == self.places.len();
                    break;
                }
            }
            if turns.is_multiple_of(4096) {
                outcome = self.budget.check();
            }
            turns += 1;
            for direction in Direction::each_in(graph.moves(here)) {
                let next = grid.step(here, direction);
                let known = costs[next.index()];
                if known <= cost {
                    continue;
                }
                let rise_m = graph.height_m(next) - graph.height_m(here);
                let run_m = graph.run_m(direction);
                let effort = graph.effort_over(mass_kg, here, next, run_m);
                let cost = cost + (price(self.request, effort, run_m) - credit_j_per_m * rise_m);
                if cost < known && self.climb.allows(graph, here, next, direction, rise_m) {
                    touched.extend(known.is_infinite().then_some(next));
                    (costs[next.index()], entered[next.index()]) = (cost, direction);
                    queue.push(cost.to_bits(), next);
                }
            }
        }

        let credit_j = |cell| credit_j_per_m * (graph.height_m(cell) - graph.height_m(source));
        let cost_to = |&cell: &Cell| (costs[cell.index()] + credit_j(cell)).max(0.0);
        let all = self.anchors.iter().map(cost_to).enumerate();
        let reached: Vec<_> = all.filter(|(_, cost)| cost.is_finite()).collect();
        let mut tree = FxHashMap::default();
        for &(place, _) in &reached {
            let mut cell = self.anchors[place];
            while cell != source && tree.insert(cell, entered[cell.index()]).is_none() {
                cell = grid.step(cell, entered[cell.index()].opposite());
            }
        }
        touched.iter().for_each(|cell| costs[cell.index()] = f64::INFINITY);
        outcome.map(|()| Sweep { reached, tree, is_whole })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::site::Site;
    use crate::testing::{at, drawn, floor, robot};

    #[test]
    fn legs_pieced_together_from_short_sweeps_can_be_driven_at_their_cost() -> Result<(), Failure> {
        let rows = format!("{}{}", "..........@.........\n".repeat(9), ".".repeat(20));
        let graph = CellGraph::new(Site::new(floor(drawn(&rows, 1.0)), robot("{}")))?;
        let request = Request::new(robot("{}"), at(0.5, 0.5), Vec::new());
        let anchors: Vec<_> = graph.grid.cells().filter(|cell| cell.0 % 20 % 6 == 1).collect();
        let budget = Budget::unlimited();
        let sweeper = Sweeper::new(&graph, &anchors, &request, &budget);
        let sweeps = sweeper.sweep_each(0..anchors.len(), 3)?;
        let ways = (0..anchors.len()).map(|from| ways_from(&sweeps, from)).collect();
        let short = Net { graph, anchors: anchors.clone(), sweeps, ways };
        let graph = CellGraph::new(short.graph.site.clone())?;
        let whole = Net::new(graph, anchors.clone(), &request, &budget)?;
        assert!(whole.is_exact() && !short.is_exact());

        let count = anchors.len();
        for (from, to) in (0..count * count).map(|leg| (Place(leg / count), Place(leg % count))) {
            let (cells, grid) = (short.cells(from, to), short.graph.grid);
            assert_eq!((cells[0], cells[cells.len() - 1]), (anchors[from.0], anchors[to.0]));
            let runs =
                cells.windows(2).map(|pair| grid.centre(pair[0]).distance(grid.centre(pair[1])));
            assert!(runs.clone().all(|run_m| run_m < 1.5));
            assert!((runs.sum::<f64>() - short.cost(from, to)).abs() < 1e-6);
            assert!(short.cost(from, to) >= whole.cost(from, to) - 1e-9);
        }
        Ok(())
    }
}
