//! A pickup: a stop for each kind of object, at the best of its places that has not failed.

use std::sync::Arc;

use super::{Itinerary, Situation, Task, poses};
use crate::control::mission::leg::{Halt, Leg, Target};
use crate::control::mission::stops::{Stop, Stops};
use crate::pickup::{Kind, Planner, Request};
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Site;

pub struct Pickup {
    /// Its start and its charge are not read.
    pub request: Request,
    /// Used for as long as its site is the mission's, for what it has prepared.
    pub planner: Arc<Planner>,
}

impl Pickup {
    fn places(&self, kind: usize, stops: &Stops) -> Vec<usize> {
        let all = 0..self.request.collect[kind].at.len();
        all.filter(|&place| !stops.has_failed(kind, place)).collect()
    }
}

impl Task for Pickup {
    fn plan(&self, situation: &Situation, budget: &Budget) -> Result<Itinerary, Failure> {
        let &Situation { site, from, open, stops, .. } = situation;
        let places: Vec<_> = open.iter().map(|&kind| self.places(kind, stops)).collect();
        let left_of = |(&kind, places): (&usize, &Vec<usize>)| {
            let Kind { mass_kg, at } = &self.request.collect[kind];
            Kind { mass_kg: *mass_kg, at: places.iter().map(|&place| at[place]).collect() }
        };
        let request = Request {
            start: from.into(),
            payload_kg: self.payload_kg(stops),
            collect: open.iter().zip(&places).map(left_of).collect(),
            soc: None,
            smooth: true,
            ..self.request.clone()
        };
        let plan = match Arc::ptr_eq(self.planner.site(), site) {
            true => self.planner.plan(&request, budget)?,
            // An index file is of the maps alone.
            false => Planner::new(site.clone())?.plan(
                &Request { algorithm: Default::default(), index: None, ..request.clone() },
                budget,
            )?,
        };
        let route = plan.smooth.map_or(plan.route, |smooth| smooth.route);

        let (mut legs, mut first) = (Vec::new(), 0);
        let mut mass_kg = site.robot.mass_kg + request.payload_kg;
        for pickup in &route.pickups {
            let kind = &request.collect[pickup.kind];
            let stop = Stop {
                kind: "pickup",
                index: open[pickup.kind],
                place: places[pickup.kind][pickup.index],
                at: kind.at[pickup.index].into(),
                mass_kg: kind.mass_kg,
            };
            let stand = Target::exactly(route.path[pickup.path_index].point());
            let way = poses(&route.path[first..=pickup.path_index]);
            legs.push(Leg::new(site, way, mass_kg, Halt::Stop(stop), stand));
            (first, mass_kg) = (pickup.path_index, mass_kg + kind.mass_kg);
        }
        let goal = Target { at: request.goal, tolerance_m: request.goal_tolerance_m };
        legs.push(Leg::new(site, poses(&route.path[first..]), mass_kg, Halt::End, goal));
        Ok(Itinerary { legs, warnings: plan.warnings, stay: None })
    }

    fn payload_kg(&self, stops: &Stops) -> f64 {
        self.request.payload_kg + stops.done.iter().map(|stop| stop.mass_kg).sum::<f64>()
    }

    fn stop_count(&self) -> usize {
        self.request.collect.len()
    }

    fn targets(&self, site: &Site, stop: usize, stops: &Stops) -> Vec<Target> {
        let (at, tolerance_m) = (&self.request.collect[stop].at, site.robot.reach_m);
        let target = |place: usize| Target { at: at[place].into(), tolerance_m };
        self.places(stop, stops).into_iter().map(target).collect()
    }
}
