//! The grid of a request, kept while its plan is driven, so that later plans use the same cells.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::charge::slide_j;
use super::floor::{Floor, Vertex, terrain_allows};
use super::{Member, Request, RobotPlan, plan_on};
use crate::geometry::Point;
use crate::map::Maps;
use crate::plan::Failure;
use crate::search::Budget;
use crate::site::Sites;

pub struct Layout<'a> {
    pub floor: Floor,
    maps: &'a Maps,
    request: &'a Request,
}

/// A robot of the request that is planned again, from the centre of a cell.
#[derive(Debug, Clone)]
pub struct Resumed {
    pub member: Member,
    pub start: Vertex,
    pub goal: Vertex,
}

impl<'a> Layout<'a> {
    pub fn new(
        maps: &'a Arc<Maps>,
        _sites: &Sites,
        request: &'a Request,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        request.validate()?;
        Ok(Self { floor: Floor::new(maps, request, budget)?, maps, request })
    }

    pub fn members(&self) -> &'a [Member] {
        &self.request.robots
    }

    pub fn cell_m(&self) -> f64 {
        self.floor.grid.cell_x_m
    }

    pub fn plan(&self, budget: &Budget) -> Result<super::Plan, Failure> {
        plan_on(self.floor.clone(), self.maps, self.request, budget)
    }

    /// Whether the walls and slopes let a robot slide between a centre and a place off it.
    pub fn lets_slide(&self, member: &Member, from: Point, to: Point) -> bool {
        from.distance(to) < self.cell_m()
            && self.maps.walls().is_none_or(|w| w.lets_through(from, to, member.robot.radius_m))
            && terrain_allows(self.maps, member, from, to)
    }

    /// The energy of a straight drive at the robot's own speed, without stops or turns.
    pub fn drive_j(&self, member: &Member, from: Point, to: Point) -> f64 {
        slide_j(member, self.maps, from, to, from.distance(to) / member.robot.speed_mps)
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
        floor.join_steps = 0;
        let request = Request {
            robots: robots.into_iter().map(|robot| robot.member).collect(),
            people: Vec::new(),
            carts: Vec::new(),
            ..self.request.clone()
        };
        Ok(plan_on(floor, self.maps, &request, budget)?.robots)
    }
}

/// Their goals become the nearest vertices that are nobody else's.
fn park_the_cut_off(floor: &Floor, robots: &mut [Resumed]) {
    let (regions, mut taken) = (floor.regions(), FxHashSet::default());
    let cut_off: Vec<_> = (robots.iter_mut())
        .filter(|it| {
            regions[it.start.index()] != regions[it.goal.index()] || !taken.insert(it.goal)
        })
        .collect();
    for robot in cut_off {
        let (mut queue, mut seen) = (VecDeque::from([robot.start]), FxHashSet::default());
        while let Some(here) = queue.pop_front() {
            if taken.insert(here) {
                (robot.goal, robot.member.goal) = (here, floor.centre(here).into());
                // It must be free to step aside, whatever its charge.
                robot.member.soc = None;
                break;
            }
            queue.extend(floor.neighbours(here).map(|(_, to)| to).filter(|&to| seen.insert(to)));
        }
    }
}
