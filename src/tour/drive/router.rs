//! The legs of a body that can turn on the spot, from [`route`].

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::guide::Guide;
use super::rules::Rules;
use crate::geometry::{Point, Pose};
use crate::plan::{Failure, Status};
use crate::robot::Robot;
use crate::route::{self, CostField, Motion, Trip};
use crate::search::Budget;
use crate::tour::diagnosis::unserved;
use crate::tour::{EXACT_M, Place};

/// The share of the time that a flood from every place may be expected to take.
const FLOOD_SHARE: f64 = 0.25;

#[derive(Debug, Clone)]
pub struct Leg {
    pub motions: Vec<Motion>,
    pub end: Pose,
    /// By the rules, but for their dislikes and their tolls.
    pub cost: f64,
}

pub struct Router<'a> {
    rules: &'a Rules<'a>,
    /// By the bits of the pose that they start from, and the stop that they lead to.
    known: FxHashMap<([u64; 3], Place), Leg>,
}

pub fn serves(robot: &Robot) -> bool {
    !robot.is_point() && !robot.is_steered()
}

impl<'a> Router<'a> {
    pub fn new(rules: &'a Rules<'a>) -> Self {
        Self { rules, known: FxHashMap::default() }
    }

    /// Each leg starts as the one before has ended. Fails with the number of stops that it got to.
    pub fn legs(&mut self, stops: &[Place], budget: &Budget) -> Result<Vec<Leg>, (usize, Failure)> {
        let mut from = self.rules.course.start.pose;
        let legs = stops.iter().enumerate().map(|(served, &to)| {
            let leg = self.leg(from, to, budget).map_err(|failure| (served, failure))?;
            from = leg.end;
            Ok(leg)
        });
        legs.collect()
    }

    pub fn leg(&mut self, from: Pose, to: Place, budget: &Budget) -> Result<Leg, Failure> {
        let (rules, request) = (self.rules, self.rules.course.request);
        let key = ([from.point.x, from.point.y, from.yaw].map(f64::to_bits), to);
        if let Some(leg) = self.known.get(&key) {
            return Ok(leg.clone());
        }
        let (goal, reach_m) = (rules.stop(to), rules.reach_at_m(to));
        if from.point.distance(goal.point) <= reach_m && Rules::faces(goal, from.yaw) {
            return Ok(Leg { motions: Vec::new(), end: from, cost: 0.0 });
        }
        let trip = Trip {
            start: from.into(),
            goal,
            tolerance_m: if reach_m < EXACT_M { 0.0 } else { reach_m },
            mass_kg: request.mass_kg(),
            goal_name: &request.name(to),
        };
        let route = route::plan(rules.course.site, &trip, budget)?;
        let cost = match rules.prices.are_free() {
            true => rules.cost(route.effort.length_m, route.effort.energy_j),
            false => route.effort.energy_j / rules.unit_j,
        };
        let leg = Leg { end: route.end(), motions: route.motions, cost };
        self.known.insert(key, leg.clone());
        Ok(leg)
    }

    /// About what each leg costs, row by row. Fails if a goal cannot be reached. A lattice of so
    /// many cells stands in for the floods if they would take too long, or follow a map's large
    /// cells.
    pub fn estimates(&mut self, cells: f64, budget: &Budget) -> Result<Vec<f64>, Failure> {
        let (rules, start) = (self.rules, self.rules.course.start.pose.point);
        if rules.course.area.is_none() {
            // Straight lines, which need no flood.
            return Guide::new(rules, cells, budget)?.legs(budget);
        }
        let spots = self.spots(budget)?;
        let row = |from: Option<Point>| {
            let field = from.map(|from| flood(rules, from, budget)).transpose()?;
            let cost = |&to: &Option<Point>| {
                let arrival = || field.as_ref()?.to(to?);
                match from.zip(to) {
                    Some((from, to)) if from == to => 0.0,
                    _ => arrival().map_or(f64::INFINITY, |at| rules.cost(at.length_m, at.energy_j)),
                }
            };
            Ok::<Vec<f64>, Failure>(spots.iter().map(cost).collect())
        };
        let (began, count) = (budget.elapsed(), spots.len());
        let first = row(Some(start))?;
        let turns = count.div_ceil(rayon::current_num_threads()) as u32;
        let is_quick =
            (budget.elapsed() - began) * turns <= budget.remaining().mul_f64(FLOOD_SHARE);
        let blocks = rules.course.site.blocks();
        if is_quick && blocks.is_some_and(|blocks| blocks.cell_x_m <= 2.0 * rules.robot.radius_m) {
            let rest: Result<Vec<_>, _> = spots[1..].par_iter().map(|&from| row(from)).collect();
            return Ok([first, rest?.concat()].concat());
        }
        let mut legs = Guide::new(rules, cells, budget)?.legs(budget)?;
        // The lattice may miss a door. Behind it, the way in is taken to cost as much as the way
        // out.
        let missed = (1..count).filter(|&to| legs[to].is_infinite() && first[to].is_finite());
        let missed: Vec<usize> = missed.collect();
        let rows: Result<Vec<_>, _> = missed.par_iter().map(|&from| row(spots[from])).collect();
        for (from, costs) in missed.into_iter().zip(rows?) {
            for (to, cost) in costs.into_iter().enumerate() {
                (legs[from * count + to], legs[to * count + from]) = (cost, cost);
            }
        }
        Ok(legs)
    }

    /// Where each place is served from; `None` for a charger that cannot be reached.
    fn spots(&mut self, budget: &Budget) -> Result<Vec<Option<Point>>, Failure> {
        let (rules, course) = (self.rules, self.rules.course);
        let (request, start) = (course.request, course.start.pose);
        let field = flood(rules, start.point, budget)?;
        let (mut spots, mut refusal) = (vec![Some(start.point)], None::<Failure>);
        for place in request.places().skip(1) {
            let stop = rules.stop(place);
            if course.site.fits_at(stop) && field.to(stop.point).is_some() {
                spots.push(Some(stop.point));
                continue;
            }
            match self.leg(start, place, budget).map_err(|why| unserved(why, request, place)) {
                Ok(leg) => spots.push(Some(leg.end.point)),
                Err(_) if request.is_charger(place) => spots.push(None),
                Err(failure) => match &mut refusal {
                    Some(first) => first.unserved_goals.extend(failure.unserved_goals),
                    None if failure.status == Status::NoPath => refusal = Some(failure),
                    None => return Err(failure),
                },
            }
        }
        refusal.map_or(Ok(spots), Err)
    }
}

fn flood<'a>(rules: &Rules<'a>, from: Point, budget: &Budget) -> Result<CostField<'a>, Failure> {
    CostField::new(rules.course.site, rules.course.request.mass_kg(), &[(from, 0.0)], budget)
}
