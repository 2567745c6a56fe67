//! What stands in a scenario's world, whatever its task.

use std::sync::Arc;

use super::bridge::require_namespace;
use crate::fleet;
use crate::geometry::{Point, Pose, Position};
use crate::map::Occupancy;
use crate::plan::{Failure, invalid, require_position, require_range};
use crate::push;
use crate::robot::Robot;
use crate::scenario::{Problem, Request};

#[derive(Debug, Default)]
pub struct Cast {
    pub robots: Vec<Member>,
    pub objects: Vec<Object>,
    pub movers: Vec<Mover>,
    pub chargers: Vec<Point>,
    pub pickups: Vec<Point>,
    /// Without the objects, if the map shows them.
    pub occupancy: Option<Arc<Occupancy>>,
    /// Every place that the scenario names.
    pub places: Vec<Point>,
}

#[derive(Debug)]
pub struct Member {
    pub name: String,
    pub robot: Robot,
    pub payload_kg: f64,
    pub start: Pose,
    pub soc: f64,
}

#[derive(Debug)]
pub struct Object {
    pub centre: Pose,
    pub size_m: Point,
    pub mass_kg: f64,
}

/// A person or a cart.
#[derive(Debug)]
pub struct Mover {
    pub name: String,
    pub start: Point,
}

impl Cast {
    pub fn of(problem: &Problem, namespace: &str) -> Result<Self, Failure> {
        let maps = &problem.world.maps;
        let mut cast = Self { occupancy: maps.occupancy.clone(), ..Self::default() };
        let alone =
            |start, payload_kg, soc| Member::new(namespace, &problem.robot, start, payload_kg, soc);
        match &problem.request {
            Request::Pickup(request) => {
                cast.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                cast.pickups.extend(request.collect.iter().flat_map(|kind| &kind.at));
                cast.places.push(request.goal.point);
            }
            Request::Tour(request) => {
                cast.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                cast.chargers = request.chargers.iter().map(|charger| charger.point).collect();
                cast.places.extend(request.goals.iter().map(|goal| goal.point));
            }
            Request::Push(request) => {
                request.validate()?;
                cast.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                cast.occupancy = push::cleared(maps, request)?.occupancy;
                let outlines = push::outlines(maps, request, None);
                for ((outline, _), object) in outlines.into_iter().zip(&request.objects) {
                    let (centre, size_m) = (outline.centre, outline.size_m);
                    cast.objects.push(Object { centre, size_m, mass_kg: object.mass_kg });
                }
            }
            Request::Fleet(request) => {
                for fleet::Member { name, robot, start, goal, payload_kg, soc, .. } in
                    &request.robots
                {
                    cast.robots.push(Member::new(name, robot, *start, *payload_kg, *soc)?);
                    cast.places.push(goal.point);
                }
                cast.chargers = request.chargers.iter().map(|charger| charger.point).collect();
                cast.add_movers("person", &request.people)?;
                cast.add_movers("cart", &request.carts)?;
            }
        }
        cast.places.extend(cast.chargers.iter().chain(&cast.pickups));
        cast.places.extend(cast.robots.iter().map(|member| member.start.point));
        cast.places.iter().try_for_each(|&place| require_position("a place", place))?;
        Ok(cast)
    }

    fn add_movers(&mut self, kind: &str, movers: &[fleet::Mover]) -> Result<(), Failure> {
        for (index, mover) in movers.iter().enumerate() {
            let name = format!("{kind}_{index}");
            let &start =
                mover.route.first().ok_or_else(|| invalid(format!("{name} has an empty route")))?;
            self.places.extend(&mover.route);
            self.movers.push(Mover { name, start });
        }
        Ok(())
    }
}

impl Member {
    fn new(
        name: &str,
        robot: &Robot,
        start: Position,
        payload_kg: f64,
        soc: Option<f64>,
    ) -> Result<Self, Failure> {
        let soc = soc.unwrap_or(1.0);
        require_namespace(name)?;
        require_position(&format!("the start of {name}"), start)?;
        require_range(&format!("the soc of {name}"), soc, 0.0, 1.0)?;
        robot.loaded_kg(payload_kg)?;
        Ok(Self { name: name.into(), robot: robot.clone(), payload_kg, start: start.pose(), soc })
    }
}
