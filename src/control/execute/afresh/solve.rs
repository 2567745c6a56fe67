//! Finds out which robots are cut off, parks those, and plans them all.

use std::sync::Arc;

use crate::control::execute::parking;
use crate::control::execute::replan::Allowance;
use crate::control::execute::shape::Shape;
use crate::control::execute::solids::{Solid, rectangles, standing};
use crate::fleet::{self, Member, Plan, Request, RobotPlan, Vehicle};
use crate::geometry::{Point, Pose};
use crate::map::Maps;
use crate::plan::{Failure, PathPose, Status};
use crate::search::Budget;
use crate::site::{Site, Sites};

pub struct Afresh<'a> {
    pub(super) maps: Arc<Maps>,
    pub(super) sites: &'a Sites,
    /// Of the whole fleet, without obstacles.
    pub(super) vehicles: Vec<Vehicle>,
    /// Of the robots that take part.
    pub(super) request: Request,
    pub(super) parts: Vec<Part>,
    pub(super) solids: Vec<Solid>,
    pub(super) is_needed: bool,
}

/// A robot's part in the plan.
pub struct Part {
    pub robot: usize,
    pub seat: Pose,
    /// From its seat to the start of its plan.
    pub backing: Vec<Pose>,
    pub wants_detour: bool,
    pub is_awaited: bool,
    pub is_parked: bool,
    /// If it is parked: for whom, and what it must stand clear of.
    pub gives_way_to: Option<String>,
    pub keeps_off: Vec<Shape>,
}

pub struct Fresh {
    pub(super) parts: Vec<Part>,
    pub(super) plans: Vec<RobotPlan>,
    pub(super) on_lanes: bool,
    /// Of a plan on a grid.
    pub(super) speed_mps: Option<f64>,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) maps: Arc<Maps>,
    pub(super) gone_round: Vec<Point>,
}

impl Afresh<'_> {
    /// `None` if the old plan is as good.
    pub fn solve(mut self, time: Allowance) -> Result<Option<Fresh>, Failure> {
        let mut plan = None;
        if !self.parts.is_empty() {
            let chargers = self.request.chargers.clone();
            self.request.obstacles = rectangles(&self.maps, &self.request, &self.solids);
            let among = fleet::vehicles(&self.maps, self.sites, &self.request, time.budget)?;
            self.request
                .chargers
                .retain(|&it| among.iter().any(|on| on.site.require_room("", it).is_ok()));
            for (n, vehicle) in among.iter().enumerate() {
                self.parts[n].is_parked |=
                    self.is_cut_off(&vehicle.site, &self.request.robots[n], time.budget);
            }
            let gains = |it: &Part| it.wants_detour && (it.is_awaited || !it.is_parked);
            if !self.is_needed && !self.parts.iter().any(gains) {
                return Ok(None);
            }
            let bare = Request { chargers, obstacles: Vec::new(), ..self.request.clone() };
            plan = Some(self.plan(&among, &bare, time)?);
        }
        let on_lanes = plan.as_ref().is_some_and(|plan| plan.on_lanes);
        Ok(Some(Fresh {
            on_lanes,
            speed_mps: plan
                .as_ref()
                .filter(|_| !on_lanes)
                .map(|it| it.cell_m / it.step_s)
                .filter(|&it| it > 0.0),
            plans: plan.map(|plan| plan.robots).unwrap_or_default(),
            gone_round: self.solids.iter().map(|solid| solid.centre.point).collect(),
            parts: self.parts,
            vehicles: self.vehicles,
            maps: self.maps,
        }))
    }

    /// A quick proof. A robot may be cut off without it.
    fn is_cut_off(&self, site: &Site, member: &Member, budget: &Budget) -> bool {
        let (start, goal, within_m) = (member.start, member.goal, self.request.goal_tolerance_m);
        let passage = || site.require_passage(start.point, goal.point, within_m, "", budget);
        start != goal
            && ((within_m == 0.0 && site.require_room("", goal).is_err())
                || passage().is_err_and(|it| it.status == Status::NoPath))
    }

    /// `bare` is the request without its obstacles.
    fn plan(
        &mut self,
        among: &[Vehicle],
        bare: &Request,
        time: Allowance,
    ) -> Result<Plan, Failure> {
        let (maps, sites) = (self.maps.clone(), self.sites);
        let plan =
            |request: &Request| time.spend(|budget| fleet::plan(&maps, sites, request, budget));
        let alone = |request: &Request, n: usize| {
            let plan =
                plan(&Request { robots: vec![request.robots[n].clone()], ..request.clone() });
            plan.map_or_else(|failure| failure.status, |plan| plan.status)
        };
        let first = plan(&self.with_parking(among, &[], time.budget));
        let is_hindered = !self.solids.is_empty();
        let suspects: Vec<usize> = match &first {
            Ok(plan) if !is_hindered || plan.status != Status::BatteryLow => return first,
            Ok(plan) => {
                (0..among.len()).filter(|&n| plan.robots[n].status == Status::BatteryLow).collect()
            }
            Err(_) => (0..among.len()).collect(),
        };
        let (mut flat, mut has_changed) = (Vec::new(), false);
        for n in suspects {
            let member = &self.request.robots[n];
            if self.parts[n].is_parked || member.start == member.goal || time.budget.is_cancelled()
            {
                continue;
            }
            let status = alone(&self.request, n);
            // Nobody is left behind for lack of charge because of something that may go away.
            if status == Status::BatteryLow && (!is_hindered || alone(bare, n) == status) {
                flat.push(n);
            }
            self.parts[n].is_parked = !status.is_success();
            has_changed |= self.parts[n].is_parked;
        }
        if !has_changed {
            return first;
        }
        let mut second = plan(&self.with_parking(among, &flat, time.budget))?;
        for n in flat {
            let (member, robot) = (&self.request.robots[n], &mut second.robots[n]);
            if let [only] = &mut robot.path[..] {
                (robot.status, *only) = (Status::BatteryLow, PathPose { soc: member.soc, ..*only });
            }
        }
        Ok(second)
    }

    /// The request with the places where the parked robots are to wait. The `flat` ones do not move.
    fn with_parking(&mut self, among: &[Vehicle], flat: &[usize], budget: &Budget) -> Request {
        let mut request = self.request.clone();
        let bound = request.robots.iter().zip(&self.parts).filter(|(_, part)| !part.is_parked);
        let mut goals: Vec<_> = bound.map(|(it, _)| standing(&it.robot, it.goal)).collect();
        for (n, part) in self.parts.iter_mut().enumerate().filter(|(_, part)| part.is_parked) {
            let member = &mut request.robots[n];
            let clear_of = |taken: &[Shape]| {
                parking::nearest(&among[n].site, member.start.pose(), taken, budget)
            };
            let aside = (!part.keeps_off.is_empty())
                .then(|| clear_of(&[&goals[..], &part.keeps_off].concat()));
            if aside.flatten().is_none() {
                part.gives_way_to = None;
            }
            let place = aside.flatten().or_else(|| clear_of(&goals)).filter(|_| !flat.contains(&n));
            // It must be free to step aside, whatever its charge.
            (member.goal, member.soc) = (place.unwrap_or(member.start), None);
            goals.push(standing(&member.robot, member.goal));
        }
        request
    }
}
