//! The grid of a request, kept while its plan is driven, so that later plans use the same cells.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::floor::{Approach, Floor, Vehicle, Vehicles, Vertex, settled};
use super::{Member, Request, RobotPlan, plan_on};
use crate::geometry::Point;
use crate::map::Maps;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Sites;

pub struct Layout {
    pub floor: Floor,
    vehicles: Vehicles,
    /// With the goals that the robots are really given.
    request: Request,
}

/// A robot of the request that is planned again, from the centre of a cell.
#[derive(Debug, Clone)]
pub struct Resumed {
    pub member: Member,
    pub vehicle: Vehicle,
    pub start: Vertex,
    pub goal: Vertex,
    /// From the member's goal towards that vertex.
    pub entry: Approach,
    /// Circles that it must not end in, each by its centre and radius.
    pub keeps_off: Vec<(Point, f64)>,
}

/// Each robot of a request on its own site.
pub fn vehicles(
    maps: &Arc<Maps>,
    sites: &Sites,
    request: &Request,
    budget: &Budget,
) -> Result<Vec<Vehicle>, Failure> {
    request.validate()?;
    Ok(Vehicles::new(maps, sites, request, budget)?.each)
}

impl Layout {
    pub fn new(
        maps: &Arc<Maps>,
        sites: &Sites,
        request: &Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        request.validate()?;
        let vehicles = Vehicles::new(maps, sites, request, budget)?;
        let request = settled(&vehicles, request, budget)?.into_owned();
        Ok(Self { floor: Floor::new(&vehicles, &request, budget)?, vehicles, request })
    }

    pub fn members(&self) -> &[Member] {
        &self.request.robots
    }

    pub fn vehicle(&self, robot: usize) -> &Vehicle {
        &self.vehicles.each[robot]
    }

    pub fn cell_m(&self) -> f64 {
        self.floor.grid.cell_x_m
    }

    pub fn plan(&self, budget: &Budget) -> Result<super::Plan, Failure> {
        plan_on(self.floor.clone(), &self.vehicles, &self.request, budget)
    }

    /// Plans some of the robots again without the moves in `shut`, and without predicted people or
    /// carts. A robot that is cut off from its goal is parked near its start.
    pub fn replan(
        &self,
        mut robots: Vec<Resumed>,
        shut: &[(Vertex, Vertex)],
        budget: &Budget,
    ) -> Result<Vec<RobotPlan>, Failure> {
        if robots.is_empty() {
            return Ok(Vec::new());
        }
        let mut floor = self.floor.clone();
        for &(from, to) in shut {
            if let Some(direction) = floor.direction(from, to) {
                floor.cut(from, direction);
            }
        }
        park_the_cut_off(&floor, &mut robots);
        (floor.starts, floor.goals) = robots.iter().map(|robot| (robot.start, robot.goal)).unzip();
        floor.exits = robots.iter().map(|robot| Approach::at(robot.member.start)).collect();
        floor.entries = robots.iter().map(|robot| robot.entry.clone()).collect();
        floor.join_steps = 0;
        let each = robots.iter().map(|robot| robot.vehicle.clone()).collect();
        let vehicles = Vehicles { each, ..self.vehicles.clone() };
        let request = Request {
            robots: robots.into_iter().map(|robot| robot.member).collect(),
            people: Vec::new(),
            carts: Vec::new(),
            ..self.request.clone()
        };
        Ok(plan_on(floor, &vehicles, &request, budget)?.robots)
    }
}

/// Their goals become the nearest vertices that are nobody else's.
fn park_the_cut_off(floor: &Floor, robots: &mut [Resumed]) {
    let (regions, mut taken) = (floor.regions(), FxHashSet::default());
    let may_end = |robot: &Resumed, on: Vertex| {
        robot.keeps_off.iter().all(|(at, radius_m)| at.distance(floor.centre(on)) >= *radius_m)
    };
    let cut_off: Vec<_> = (robots.iter_mut())
        .filter(|it| {
            regions[it.start.index()] != regions[it.goal.index()]
                || !may_end(it, it.goal)
                || !taken.insert(it.goal)
        })
        .collect();
    for robot in cut_off {
        let (mut queue, mut seen) = (VecDeque::from([robot.start]), FxHashSet::default());
        let mut free = Vec::new();
        while let Some(here) = queue.pop_front() {
            free.extend((!taken.contains(&here)).then_some(here));
            if free.last().is_some_and(|&last| may_end(robot, last)) {
                break;
            }
            queue.extend(floor.neighbours(here).map(|(_, to)| to).filter(|&to| seen.insert(to)));
        }
        if let Some(&here) = free.last().filter(|&&last| may_end(robot, last)).or(free.first()) {
            taken.insert(here);
            (robot.goal, robot.member.goal) = (here, floor.centre(here).into());
            robot.entry = Approach::at(robot.member.goal);
            // It must be free to step aside, whatever its charge.
            robot.member.soc = None;
        }
    }
}
