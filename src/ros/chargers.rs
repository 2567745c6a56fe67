//! The chargers that a node is told of, which missions use and a route may use the reserve to reach.

use super::parameters::Parameters;
use crate::geometry::{Point, Position};
use crate::pickup::Request;
use crate::plan::Failure;
use crate::robot::Battery;

pub struct Chargers {
    places: Vec<Point>,
    /// A goal this near to a charger is that charger, or the pose from which the robot docks.
    radius_m: f64,
}

impl Chargers {
    pub fn read(parameters: &mut Parameters) -> Result<Self, String> {
        let places = Self::places_in(parameters)?;
        Ok(Self { places, radius_m: parameters.number("charger_radius_m", 0.5, 0.0..=100.0)? })
    }

    pub fn places_in(parameters: &mut Parameters) -> Result<Vec<Point>, String> {
        let numbers = parameters.numbers("chargers", &[])?;
        let (places, []) = numbers.as_chunks() else {
            let count = numbers.len();
            return Err(format!(
                "parameter `chargers`: {count} numbers are not an x and a y for each charger"
            ));
        };
        Ok(places.iter().map(|&[x, y]| Point::new(x, y)).collect())
    }

    pub fn places(&self) -> impl Iterator<Item = Position> {
        self.places.iter().map(|&point| point.into())
    }

    /// The battery without its reserve, if the request leads straight to a charger.
    pub fn battery_for(&self, request: &Request, battery: Battery) -> Battery {
        let is_goal = |place: &Point| place.distance(request.goal.point) <= self.radius_m;
        match request.collect.is_empty() && self.places.iter().any(is_goal) {
            true => Battery { reserve: 0.0, ..battery },
            false => battery,
        }
    }

    /// Says how to allow a route that only the reserve stands in the way of.
    pub fn advise(request: &Request, mut failure: Failure) -> Failure {
        let charge_j = request.battery.zip(request.soc).map(|(it, soc)| soc * it.capacity_j);
        let would_do = failure.energy_needed_j.zip(charge_j).is_some_and(|(need, has)| need <= has);
        if would_do && request.collect.is_empty() {
            failure.message += "; if the goal is a charger, add its x and y to the parameter `chargers`, and the reserve may be used to reach it";
        }
        failure
    }
}
