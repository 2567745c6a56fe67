//! What stands in a scenario's world, whatever its task.

use std::sync::Arc;

use super::bridge::require_namespace;
use crate::fleet;
use crate::geometry::{Point, Pose, Position};
use crate::jobs;
use crate::map::Occupancy;
use crate::plan::{Failure, PathPose, invalid, require_position, require_range};
use crate::push;
use crate::robot::Robot;
use crate::scenario::{Plan, Problem, Request};

#[derive(Debug, Default)]
pub struct Entities {
    pub robots: Vec<Spawn>,
    pub objects: Vec<Object>,
    pub movers: Vec<Mover>,
    /// In a fleet, one for each robot.
    pub goals: Vec<Point>,
    pub chargers: Vec<Point>,
    pub pickups: Vec<Point>,
    /// Without the objects, if the map shows them.
    pub occupancy: Option<Arc<Occupancy>>,
    /// Every place that the scenario names.
    pub places: Vec<Point>,
}

/// A robot as it starts.
#[derive(Debug)]
pub struct Spawn {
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

impl Entities {
    pub fn of(problem: &Problem, namespace: &str) -> Result<Self, Failure> {
        let maps = &problem.world.maps;
        let mut entities = Self { occupancy: maps.occupancy.clone(), ..Self::default() };
        let alone =
            |start, payload_kg, soc| Spawn::new(namespace, &problem.robot, start, payload_kg, soc);
        match &problem.request {
            Request::Pickup(request) => {
                entities.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                entities.pickups.extend(request.collect.iter().flat_map(|kind| &kind.at));
                entities.goals.push(request.goal.point);
            }
            Request::Tour(request) => {
                entities.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                entities.chargers = request.chargers.iter().map(|charger| charger.point).collect();
                entities.goals.extend(request.goals.iter().map(|goal| goal.point));
            }
            Request::Push(request) => {
                request.validate()?;
                entities.robots.push(alone(request.start, request.payload_kg, request.soc)?);
                entities.goals.push(request.goal.point);
                entities.occupancy = push::cleared(maps, request)?.occupancy;
                let outlines = push::outlines(maps, request, None);
                for ((outline, _), object) in outlines.into_iter().zip(&request.objects) {
                    let (centre, size_m) = (outline.centre, outline.size_m);
                    entities.objects.push(Object { centre, size_m, mass_kg: object.mass_kg });
                }
            }
            Request::Fleet(request) | Request::Jobs(jobs::Request { fleet: request, .. }) => {
                for fleet::Member { name, robot, start, goal, payload_kg, soc, .. } in
                    &request.robots
                {
                    entities.robots.push(Spawn::new(name, robot, *start, *payload_kg, *soc)?);
                    entities
                        .goals
                        .extend(matches!(problem.request, Request::Fleet(_)).then_some(goal.point));
                }
                entities.chargers = request.chargers.iter().map(|charger| charger.point).collect();
                entities.add_movers("person", &request.people)?;
                entities.add_movers("cart", &request.carts)?;
            }
        }
        if let Request::Jobs(request) = &problem.request {
            let (pickups, dropoffs) = request.stations();
            (entities.pickups, entities.goals) = (pickups, dropoffs);
        }
        entities
            .places
            .extend(entities.goals.iter().chain(&entities.chargers).chain(&entities.pickups));
        entities.places.extend(entities.robots.iter().map(|spawn| spawn.start.point));
        entities.places.extend(entities.objects.iter().map(|object| object.centre.point));
        entities.places.iter().try_for_each(|&place| require_position("a place", place))?;
        Ok(entities)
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

impl Spawn {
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

/// The way that each robot is to drive: the smoothed route of a pickup, and a push's first solution.
pub fn paths(plan: &Plan) -> Vec<Vec<Point>> {
    let points = |path: &[PathPose]| path.iter().map(PathPose::point).collect();
    match plan {
        Plan::Pickup(plan) => {
            vec![points(&plan.smooth.as_ref().map_or(&plan.route, |smooth| &smooth.route).path)]
        }
        Plan::Tour(plan) => vec![points(&plan.path)],
        Plan::Push(plan) => plan.solutions.iter().take(1).map(|best| points(&best.path)).collect(),
        Plan::Fleet(fleet::Plan { robots, .. }) | Plan::Jobs(jobs::Plan { robots, .. }) => {
            robots.iter().map(|robot| points(&robot.path)).collect()
        }
    }
}
