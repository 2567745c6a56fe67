//! People and carts. They keep the pace that they have on the grid of robot-sized cells.

use super::drive::Track;
use super::{Scene, Sweep, widest_m};
use crate::fleet::Mover;
use crate::geometry::Point;
use crate::limits;
use crate::map::Grid;
use crate::plan::{Failure, require_count};
use crate::site::coarse;

/// From a person's centre to a robot's edge.
pub const CLEARANCE_M: f64 = 0.3;
/// A walk is cut into parts this long.
const PART_M: f64 = 0.4;

#[derive(Debug, Default)]
pub struct Traffic {
    /// The people, then the carts.
    pub walks: Vec<Walk>,
    pub people: usize,
    /// That they walk on, with the time that a cell takes them.
    pub pace: Option<(Grid, f64)>,
}

#[derive(Debug)]
pub struct Walk {
    /// If it does not repeat, its last part lasts for ever.
    pub track: Track,
    /// In steps, if it repeats.
    pub period: Option<f64>,
}

impl Traffic {
    pub fn new(scene: &Scene, map: &Grid) -> Result<Self, Failure> {
        let request = scene.request;
        if request.people.is_empty() && request.carts.is_empty() {
            return Ok(Self::default());
        }
        let grid = coarse::layouts(map, coarse::cell_for(map, widest_m(request)))?[0];
        let slowest_mps =
            request.robots.iter().map(|it| it.robot.speed_mps).fold(f64::MAX, f64::min);
        let (cell_s, mut walks, mut parts) = (grid.cell_x_m / slowest_mps, Vec::new(), 0);
        for mover in request.people.iter().chain(&request.carts) {
            let walk = Walk::new(mover, &grid, cell_s / scene.step_s)?;
            parts += walk.track.parts.len();
            require_count("steps on people's and carts' routes", parts, limits::ALL_MOVER_STEPS)?;
            walks.push(walk);
        }
        Ok(Self { walks, people: request.people.len(), pace: Some((grid, cell_s)) })
    }
}

impl Walk {
    fn new(mover: &Mover, grid: &Grid, steps_per_cell: f64) -> Result<Self, Failure> {
        let places = mover.places(grid)?;
        let last = places[if mover.repeat { 0 } else { places.len() - 1 }];
        let cuts = (grid.cell_x_m / PART_M).ceil().min(8.0);
        let disc = |points: Vec<Point>| Sweep::of_discs(points, CLEARANCE_M);
        let mut parts = Vec::new();
        let ends = places.iter().zip(places[1..].iter().chain([&last]));
        for (cell, (&from, &to)) in ends.enumerate() {
            for cut in 0..cuts as usize {
                let [first, last] = [cut, cut + 1].map(|cut| cut as f64 / cuts);
                let sweep = disc(vec![from.lerp(to, first), from.lerp(to, last)]);
                let step = |share| (cell as f64 + share) * steps_per_cell;
                parts.push((sweep, step(first), step(last)));
            }
        }
        let period = places.len() as f64 * steps_per_cell;
        parts.extend((!mover.repeat).then(|| (disc(vec![last]), period, f64::INFINITY)));
        Ok(Self { track: Track::new(parts), period: mover.repeat.then_some(period) })
    }

    /// The end of a time from `first` to `last` of its round, if that overlaps `from` to `to`.
    pub fn overlap(&self, (first, last): (f64, f64), (from, to): (f64, f64)) -> Option<f64> {
        let shift = self.period.map_or(0.0, |period| ((from - last) / period).ceil() * period);
        (first + shift <= to && last + shift >= from).then_some(last + shift)
    }
}
