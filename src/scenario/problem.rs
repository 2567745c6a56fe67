//! A scenario with its files read: what a planner or a checker needs.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use super::keys::{Coordinates, Keys, Task};
use super::outcome::move_poses;
use super::values::RobotKeys;
use crate::audit::Flaw;
use crate::geometry::doubtful_yaw;
use crate::map::Maps;
use crate::map::read::Georeference;
use crate::plan::{Failure, Status, invalid};
use crate::robot::Robot;
use crate::{fleet, jobs, pickup, push, tour};

/// The maps of a scenario.
#[derive(Debug, Clone)]
pub struct World {
    pub maps: Arc<Maps>,
    pub georeference: Option<Georeference>,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub struct Problem {
    /// With the robot's profile flattened and every position in the map frame.
    pub keys: Keys,
    pub world: World,
    pub robot: Robot,
    pub request: Request,
    /// Whether results are given in the raster's own coordinates.
    in_raster: bool,
}

#[derive(Debug)]
pub enum Request {
    Pickup(pickup::Request),
    Tour(Box<tour::Request>),
    Push(Box<push::Request>),
    Fleet(fleet::Request),
    Jobs(jobs::Request),
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum Plan {
    Pickup(pickup::Plan),
    Tour(tour::Plan),
    Push(push::Plan),
    Fleet(fleet::Plan),
    Jobs(jobs::Plan),
}

impl Plan {
    pub fn status(&self) -> Status {
        match self {
            Self::Pickup(plan) => plan.status,
            Self::Tour(plan) => plan.status,
            Self::Push(plan) => plan.status,
            Self::Fleet(plan) => plan.status,
            Self::Jobs(plan) => plan.status,
        }
    }

    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Pickup(plan) => &plan.warnings,
            Self::Tour(plan) => &plan.warnings,
            Self::Push(plan) => &plan.warnings,
            Self::Fleet(plan) => &plan.warnings,
            Self::Jobs(plan) => &plan.warnings,
        }
    }
}

impl Problem {
    pub fn new(mut keys: Keys, file: &Path, mut world: World) -> Result<Self, Failure> {
        keys.require_own_keys()?;
        world.warnings.extend(super::jobs::read_list(&mut keys, file)?);
        let mut yaws = keys.places_mut().into_iter().filter_map(|place| place.0.yaw);
        world.warnings.extend(yaws.find_map(|yaw| doubtful_yaw("a place", yaw)));
        let in_raster = keys.coordinates.take() == Some(Coordinates::Raster);
        if in_raster {
            let georeference = world.georeference.as_ref().ok_or_else(|| {
                invalid("`coordinates: raster` needs map.elevation or map.friction")
            })?;
            for place in keys.places_mut() {
                place.0.point = georeference.to_map(place.0.point);
                place.0.yaw = place.0.yaw.map(|yaw| yaw + georeference.yaw());
            }
        }
        let profile = keys.robot.take().unwrap_or_default().0.flattened(file).map_err(invalid)?;
        let robot = profile.robot(file).map_err(invalid)?;
        keys.robot = Some(RobotKeys(profile));
        let request = match keys.task {
            Task::Pickup => Request::Pickup(super::pickup::request(&keys, file)?),
            Task::Tour => Request::Tour(Box::new(super::tour::request(&keys, &robot)?)),
            Task::Push => Request::Push(Box::new(super::push::request(&keys, &robot)?)),
            Task::Fleet => Request::Fleet(super::fleet::request(&mut keys, file, &world.maps)?),
            Task::Jobs => Request::Jobs(super::jobs::request(&mut keys, file, &world.maps)?),
        };
        Ok(Self { keys, world, robot, request, in_raster })
    }

    pub fn time_limit_s(&self) -> f64 {
        self.keys.time_limit_s.unwrap_or(match self.request {
            Request::Pickup(_) => pickup::DEFAULT_TIME_LIMIT_S,
            Request::Tour(_) => tour::DEFAULT_TIME_LIMIT_S,
            Request::Push(_) => push::DEFAULT_TIME_LIMIT_S,
            Request::Fleet(_) => fleet::DEFAULT_TIME_LIMIT_S,
            Request::Jobs(_) => jobs::DEFAULT_TIME_LIMIT_S,
        })
    }

    /// The raster whose coordinates the results are in, if they are not in the map frame.
    pub fn result_frame(&self) -> Option<&Georeference> {
        self.world.georeference.as_ref().filter(|_| self.in_raster)
    }

    /// Reads a result line from any source, and returns its plan if the task's checker passes it.
    pub fn check(&self, mut result: Value) -> Result<Plan, Flaw> {
        if let Some(raster) = self.result_frame() {
            move_poses(&mut result, &|point| raster.to_map(point), raster.yaw());
        }
        fn read<T: serde::de::DeserializeOwned>(result: Value) -> Result<T, Flaw> {
            serde_json::from_value(result)
                .map_err(|error| Flaw(format!("not a plan for this task: {error}")))
        }
        let (maps, robot) = (&*self.world.maps, &self.robot);
        match &self.request {
            Request::Pickup(request) => {
                let plan = read(result)?;
                pickup::check(maps, robot, request, &plan).map(|()| Plan::Pickup(plan))
            }
            Request::Tour(request) => {
                let plan = read(result)?;
                tour::check(maps, request, &plan).map(|()| Plan::Tour(plan))
            }
            Request::Push(request) => {
                let plan = read(result)?;
                push::check(maps, request, &plan)?;
                push::replay(&self.world.maps, request, &plan)
                    .map(|()| Plan::Push(plan))
                    .map_err(Flaw)
            }
            Request::Fleet(request) => {
                let plan = read(result)?;
                fleet::check(maps, request, &plan).map(|()| Plan::Fleet(plan))
            }
            Request::Jobs(request) => {
                let plan = read(result)?;
                jobs::check(maps, request, &plan).map(|()| Plan::Jobs(plan))
            }
        }
    }
}
