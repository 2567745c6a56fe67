//! About what it costs to get to each place from anywhere, for a vehicle that turns for nothing.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::lattice::{Lattice, line};
use super::rules::Rules;
use crate::geometry::{Point, Position};
use crate::map::Cell;
use crate::plan::Failure;
use crate::search::{Budget, RadixHeap};
use crate::tour::{Place, taut};

/// Downhill is nearly free whichever way one goes, which would leave a search without direction.
const LEAST_PULL: f32 = 0.6;

pub struct Guide<'a> {
    pub rules: &'a Rules<'a>,
    /// `None` on an open plane.
    pub lattice: Option<Lattice>,
    /// Per place: the point to make for, which is the nearest where the vehicle fits.
    pub spots: Vec<Option<Point>>,
    /// Per place and cell: the cost to that spot.
    fields: Vec<Vec<f32>>,
    /// The same with no metre below [`LEAST_PULL`], for a steered vehicle on uneven ground.
    pulls: Option<Vec<Vec<f32>>>,
}

impl<'a> Guide<'a> {
    pub fn new(rules: &'a Rules<'a>, cells: f64, budget: &Budget) -> Result<Self, Failure> {
        let places = rules.course.request.places();
        let spots = places.map(|place| spots_for(rules, place).next()).collect();
        let lattice = rules.course.area.map(|area| Lattice::new(rules, area, cells, budget));
        let lattice = lattice.transpose()?;
        let mut guide = Self { rules, lattice, spots, fields: Vec::new(), pulls: None };
        guide.fields = guide.sweep(0.0, budget)?;
        if guide.move_cut_off_spots(budget)? {
            guide.fields = guide.sweep(0.0, budget)?;
        }
        if rules.robot.is_steered() && !rules.is_even {
            guide.pulls = Some(guide.sweep(LEAST_PULL, budget)?);
        }
        Ok(guide)
    }

    fn sweep(&self, least_per_m: f32, budget: &Budget) -> Result<Vec<Vec<f32>>, Failure> {
        let Some(lattice) = &self.lattice else { return Ok(Vec::new()) };
        let field = |&spot| field(self.rules, lattice, spot, least_per_m, budget);
        self.spots.par_iter().map(field).collect()
    }

    /// The nearest spot to a goal may lie beyond a wall. Returns whether a better was found for
    /// any.
    fn move_cut_off_spots(&mut self, budget: &Budget) -> Result<bool, Failure> {
        let (rules, Some(lattice)) = (self.rules, &self.lattice) else { return Ok(false) };
        let leads = |links: &[(Cell, f64)], to: Place| {
            links.iter().any(|&(cell, _)| self.fields[to.0][cell.index()].is_finite())
        };
        let (exits, mut has_moved) =
            (lattice.links(rules, rules.course.start.pose.point, true), false);
        for goal in
            (1..=rules.course.request.goals.len()).map(Place).filter(|&to| !leads(&exits, to))
        {
            budget.check()?;
            let is_joined = |&spot: &Point| leads(&lattice.links(rules, spot, true), Place::START);
            if let Some(spot) = spots_for(rules, goal).find(is_joined) {
                has_moved |= self.spots[goal.0].replace(spot) != Some(spot);
            }
        }
        Ok(has_moved)
    }

    /// A guide to one place, which knows of nothing in the way.
    pub fn straight_to(rules: &'a Rules<'a>, to: Place) -> Self {
        let places = rules.course.request.places();
        let spots = places.map(|place| (place == to).then(|| rules.stop(to).point)).collect();
        Self { rules, lattice: None, spots, fields: Vec::new(), pulls: None }
    }

    /// Within this distance a straight line to a place is worth trying.
    pub fn near_m(&self) -> f64 {
        self.lattice.as_ref().map_or(f64::INFINITY, |lattice| 4.0 * lattice.spacing_m())
    }

    /// Row by row, from each place to each.
    pub fn legs(&self, budget: &Budget) -> Result<Vec<f64>, Failure> {
        let (request, mut legs) = (self.rules.course.request, Vec::new());
        for from in request.places() {
            budget.check()?;
            let at =
                if from == Place::START { Some(request.start.point) } else { self.spots[from.0] };
            let links =
                self.lattice.as_ref().zip(at).map(|(net, at)| net.links(self.rules, at, true));
            legs.extend(request.places().map(|to| {
                let Some(at) = at else { return f64::INFINITY };
                if at.distance(request.at(to).point) <= 1e-9 {
                    return 0.0;
                }
                let near = self.spots[to.0].filter(|spot| spot.distance(at) <= self.near_m());
                let direct = near.and_then(|spot| line(self.rules, at, spot));
                let around =
                    links.iter().flatten().map(|&(cell, cost)| cost + self.at_cell(to, cell));
                around.chain(direct).fold(f64::INFINITY, f64::min)
            }));
        }
        Ok(legs)
    }

    /// The corners of the way from one place to another, with both ends. It is a straight line if
    /// the lattice knows no way, and `None` if the vehicle fits nowhere near an end.
    pub fn way(&self, from: Place, to: Place) -> Option<Vec<Point>> {
        let (rules, end) = (self.rules, self.spots[to.0]?);
        let begin = if from == Place::START { rules.stop(from).point } else { self.spots[from.0]? };
        let Some(lattice) = self.lattice.as_ref().filter(|_| !rules.clears_walls(begin, end))
        else {
            return Some(vec![begin, end]);
        };
        let best = |ways: &mut dyn Iterator<Item = (Cell, f64)>, below: f64| {
            let nearer = ways.filter(|&(cell, _)| self.at_cell(to, cell) < below);
            let totals = nearer.map(|(cell, cost)| (cost + self.at_cell(to, cell), cell));
            totals.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cell)| cell)
        };
        let first = best(&mut lattice.links(rules, begin, true).into_iter(), f64::INFINITY);
        let cells = std::iter::successors(first, |&cell| {
            let mut exits = lattice.exits(cell).map(|(next, cost)| (next, cost.into()));
            best(&mut exits, self.at_cell(to, cell))
        });
        let between = cells.filter_map(|cell| lattice.points[cell.index()]);
        let points: Vec<_> = [begin].into_iter().chain(between).chain([end]).collect();
        let corners = taut::corners(&points, |a, b| rules.clears_walls(a, b));
        Some(corners.into_iter().map(|index| points[index]).collect())
    }

    pub fn at_cell(&self, to: Place, cell: Cell) -> f64 {
        self.fields[to.0][cell.index()].into()
    }

    /// The pull from any point, by the four cells around it. Infinite where they know no way.
    pub fn at_point(&self, to: Place, at: Point) -> f64 {
        let direct_m = self.spots[to.0].map_or(f64::INFINITY, |spot| spot.distance(at));
        let Some(lattice) = self.lattice.as_ref().filter(|net| direct_m > net.spacing_m()) else {
            return direct_m;
        };
        let field = &self.pulls.as_ref().unwrap_or(&self.fields)[to.0];
        let within = lattice.grid.in_cells(at) - Point::new(0.5, 0.5);
        let (column, row) = (within.x.floor(), within.y.floor());
        let (mut mean, mut least, mut most) = (0.0, f64::INFINITY, 0.0_f64);
        let mut nearest = (f64::INFINITY, f64::INFINITY);
        for (x, y) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)] {
            let cell = lattice.grid.cell((column + x) as i32, (row + y) as i32);
            let cost = cell.map_or(f64::INFINITY, |cell| field[cell.index()].into());
            let weight = (1.0 - (within.x - column - x).abs()) * (1.0 - (within.y - row - y).abs());
            (mean, most) = (mean + weight * cost, most.max(cost));
            if let Some(point) = cell.and_then(|cell| lattice.points[cell.index()]) {
                let away_m = point.distance(at);
                least = least.min(cost + away_m);
                if away_m < nearest.0 && cost.is_finite() {
                    nearest = (away_m, cost + away_m);
                }
            }
        }
        // Costs far apart on even ground have a wall between them.
        let parted = |cost: f64| self.rules.is_even && cost - least > 3.0 * lattice.spacing_m();
        if most.is_finite() && !parted(most) {
            mean
        } else if parted(nearest.1) {
            nearest.1
        } else {
            least
        }
    }
}

/// The points that serve a place and that the vehicle fits at, nearest first.
fn spots_for(rules: &Rules, place: Place) -> impl Iterator<Item = Point> {
    let (stop, site) = (rules.stop(place), rules.course.site);
    let at = stop.point;
    let has_heading =
        move |point| rules.robot.footprint.is_none() || site.fits_at(Position { point, ..stop });
    let ring = move |ring: u32| {
        let radius_m = 0.99 * rules.reach_at_m(place) * (f64::from(ring) / 12.0).powi(2);
        (0..32).map(move |step| at + Point::towards(TAU * f64::from(step) / 32.0) * radius_m)
    };
    std::iter::once(at)
        .chain((1..=12).flat_map(ring))
        .filter(move |&point| rules.fits(point) && has_heading(point))
}

/// Dijkstra, backwards from a spot.
fn field(
    rules: &Rules,
    lattice: &Lattice,
    spot: Option<Point>,
    least_per_m: f32,
    budget: &Budget,
) -> Result<Vec<f32>, Failure> {
    let (mut costs, mut queue) = (vec![f32::INFINITY; lattice.grid.len()], RadixHeap::default());
    let floored = |cost: f32, from: Option<Point>, to: Cell| {
        let ends = from.filter(|_| least_per_m > 0.0).zip(lattice.points[to.index()]);
        ends.map_or(cost, |(from, to)| cost.max(least_per_m * from.distance(to) as f32))
    };
    for (cell, cost) in spot.iter().flat_map(|&spot| lattice.links(rules, spot, false)) {
        let cost = floored(cost as f32, spot, cell);
        costs[cell.index()] = cost;
        queue.push(cost.to_bits().into(), cell);
    }
    let mut taken = 0_usize;
    while let Some((key, here)) = queue.pop() {
        if taken.is_multiple_of(4096) {
            budget.check()?;
        }
        taken += 1;
        let cost = costs[here.index()];
        if key == u64::from(cost.to_bits()) {
            for (before, step) in lattice.entries(here) {
                let step = floored(step, lattice.points[here.index()], before);
                if cost + step < costs[before.index()] {
                    costs[before.index()] = cost + step;
                    queue.push((cost + step).to_bits().into(), before);
                }
            }
        }
    }
    Ok(costs)
}
