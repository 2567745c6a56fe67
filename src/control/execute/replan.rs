//! A new plan for the fleet, from the ends of the moves that the robots hold.
//!
//! They go on driving those while it is made, and are given no more. If no plan is found, the old
//! one is still good. A fleet keeps its grid for as long as that shows the floor as it is; any other
//! plan is made [`afresh`](super::afresh).

use std::sync::Arc;

use super::afresh::{Afresh, Fresh};
use super::detour::moves_near;
use super::room::ROOM_M;
use super::route::{Route, Segment, renumber};
use super::{Execution, waypoints};
use crate::fleet::{Approach, Layout, Member, Resumed, RobotPlan, Vertex, may_touch};
use crate::geometry::Position;
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// The least time from one new plan to the next.
const PAUSE_S: f64 = 2.0;
/// How soon a robot that has found no way looks again.
const RETRY_S: f64 = 1.0;

/// The planner's part, which may run on another thread.
pub struct Replan<'a>(Problem<'a>);

enum Problem<'a> {
    /// With the robots that take part, by index, and the moves that the rest shut.
    OnGrid(Arc<Layout>, Vec<(usize, Resumed)>, Vec<(Vertex, Vertex)>),
    Afresh(Box<Afresh<'a>>),
}

/// For [`Execution::finish_replan`].
pub struct Replanned(Result<Answer, Failure>);

enum Answer {
    OnGrid(Arc<Layout>, Vec<(usize, Vertex, RobotPlan)>),
    Afresh(Fresh),
    /// Those that wanted another way have none, and keep nobody waiting.
    Needless,
}

/// The time for a search. One that runs out of it is tried again with twice as long, up to `most_s`.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    pub first_s: f64,
    pub most_s: f64,
    pub budget: &'a Budget,
}

impl Allowance<'_> {
    pub(super) fn spend<T>(
        self,
        search: impl Fn(&Budget) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut limit_s = self.first_s;
        loop {
            let found = search(&self.budget.with_time_limit(limit_s)?);
            limit_s *= 2.0;
            let timed_out = found.as_ref().is_err_and(|it| it.status == Status::Timeout);
            if !timed_out || limit_s > self.most_s || self.budget.is_cancelled() {
                return found;
            }
        }
    }
}

impl Replan<'_> {
    pub fn solve(self, time: Allowance) -> Replanned {
        Replanned(match self.0 {
            Problem::Afresh(it) => {
                it.solve(time).map(|it| it.map_or(Answer::Needless, Answer::Afresh))
            }
            Problem::OnGrid(layout, robots, shut) => {
                let resumed = || robots.iter().map(|(_, robot)| robot.clone()).collect();
                let label = |((i, robot), plan): (&(usize, Resumed), _)| (*i, robot.start, plan);
                let plans = time.spend(|budget| layout.replan(resumed(), &shut, budget));
                plans.map(|it| Answer::OnGrid(layout, robots.iter().zip(it).map(label).collect()))
            }
        })
    }
}

impl<'a> Execution<'a> {
    /// Seeks another way for the robots that have waited long enough, or whose routes stop short.
    pub(super) fn reroute_the_due(&mut self) {
        for i in 0..self.trips.len() {
            let trip = &mut self.trips[i];
            let is_due = trip.detour_at_s.is_some_and(|at_s| self.now_s >= at_s);
            if !is_due || trip.released > trip.route.done || !trip.is_at_rest(self.now_s) {
                continue;
            }
            trip.detour_at_s = Some(self.now_s + RETRY_S);
            let trip = &self.trips[i];
            match self.layout.clone().filter(|_| trip.blocker.is_none() && !trip.is_astray) {
                Some(layout) => self.detour(&layout, i),
                None if trip.is_yielding => self.wants_detour = true,
                None if trip.is_parked && trip.blocker.is_none() => {
                    self.wants_afresh |= trip.gives_way_to.is_none() && self.may_have_opened();
                }
                None => self.wants_afresh = true,
            }
        }
    }

    /// The plan that is needed now, if any. Nothing more is released until it has been answered.
    pub fn begin_replan(&mut self) -> Option<Replan<'a>> {
        if self.is_replanning || self.now_s < self.replan_from_s {
            // Whoever still wants one by then will ask again.
            (self.wants_replan, self.wants_detour) = (false, false);
            return None;
        }
        let [is_wanted, is_afresh, is_detour] =
            [&mut self.wants_replan, &mut self.wants_afresh, &mut self.wants_detour]
                .map(std::mem::take);
        let has_trouble = |i: usize| match self.is_immovable(i) {
            true => !self.trips[i].is_bypassed,
            false => self.trips[i].runs_low(&self.request.robots[i]),
        };
        let is_afresh = is_afresh || (0..self.trips.len()).any(|i| self.is_barred_for_good(i));
        let is_needed = is_wanted || is_afresh || (0..self.trips.len()).any(has_trouble);
        self.is_replanning = is_needed || is_detour;
        self.is_replanning.then(|| match self.layout.clone().filter(|_| !is_afresh && !is_detour) {
            Some(layout) => self.on_grid(layout),
            None => Replan(Problem::Afresh(Box::new(self.afresh(is_needed)))),
        })
    }

    fn on_grid(&mut self, layout: Arc<Layout>) -> Replan<'a> {
        let hemming = self.trips.iter_mut().filter(|trip| self.room.is_near(trip.pose.point));
        hemming.for_each(|trip| trip.sit_down(self.now_s));
        let members = &self.request.robots;
        let widest_m = members.iter().map(|member| member.robot.radius_m).fold(0.0, f64::max);
        let mut shut = Vec::from_iter(self.barred_moves(&layout, widest_m));
        let (mut robots, mut slides) = (Vec::new(), Vec::new());
        for (i, trip) in self.trips.iter().enumerate() {
            if self.takes_part(&layout, i, &mut slides) {
                robots.push((i, self.resumed(&layout, i)));
            } else {
                shut.extend(moves_near(&layout, trip, widest_m));
            }
        }
        Replan(Problem::OnGrid(layout, robots, shut))
    }

    /// A robot off the centres takes part if it has reason to slide back to one, and room. `slides`
    /// are those granted so far, with the robots' radii.
    fn takes_part(&self, layout: &Layout, i: usize, slides: &mut Vec<(Segment, f64)>) -> bool {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        if !self.can_be_planned(i) || trip.is_astray {
            return false;
        }
        let end = route.waypoints[route.held];
        if end.is_centre(layout) {
            return true;
        }
        let slide = [end.at, layout.floor.centre(end.vertex)];
        let others = self.trips.iter().enumerate().filter(|&(j, _)| j != i);
        let held = others
            .flat_map(|(_, it)| it.route.held_segments().map(|s| (s, it.route.robot.radius_m)));
        let slides_back = (end.at != trip.goal.at
            || trip.is_in_the_way
            || self.room.is_near(end.at))
            && layout.vehicle(i).has_room(slide[0], slide[1])
            && !(held.chain(slides.iter().copied()))
                .any(|(other, radius_m)| may_touch(slide, other, route.robot.radius_m + radius_m));
        slides.extend(slides_back.then_some((slide, route.robot.radius_m)));
        slides_back
    }

    /// Whether a robot is sure to reach the end of its held moves, and can go on from there.
    pub(super) fn can_be_planned(&self, i: usize) -> bool {
        let trip = &self.trips[i];
        !self.is_immovable(i)
            && !trip.is_silent
            && !trip.errands.is_busy()
            && !trip.errands.is_rooted
            && trip.released == trip.route.held
    }

    fn resumed(&self, layout: &Layout, i: usize) -> Resumed {
        let trip = &self.trips[i];
        let (member, route) = (&self.request.robots[i], &trip.route);
        let start = route.waypoints[route.held].vertex;
        let last_move = (route.done..route.held).last().map(|k| route.segment(k));
        let yaw = last_move.map_or(trip.pose.yaw, |[from, to]| (to - from).heading());
        let member = Member {
            start: Position { point: layout.floor.centre(start), yaw: Some(yaw) },
            goal: trip.goal.at.into(),
            soc: trip.gauge.at(member, route, route.held),
            ..member.clone()
        };
        // The pose from which a cramped move begins has that move's heading too.
        let inward = (1..trip.entry.len()).map(|k| Position {
            point: trip.entry[k].at,
            yaw: trip.entry[k..].iter().find_map(|waypoint| waypoint.heading),
        });
        let entry = Approach::through(inward.rev().collect()).unwrap_or(Approach::at(member.goal));
        let vehicle = layout.vehicle(i).clone();
        let keeps_off = self.room.spots().iter().map(|&spot| (spot, ROOM_M)).collect();
        Resumed { member, vehicle, keeps_off, start, goal: trip.goal.vertex, entry }
    }

    pub fn finish_replan(&mut self, Replanned(answer): Replanned) {
        self.is_replanning = false;
        let taken = answer.map_err(|failure| failure.message).and_then(|answer| match answer {
            Answer::OnGrid(layout, plans) => self.take_plans(&layout, &plans),
            Answer::Afresh(fresh) => self.take_fresh(fresh),
            Answer::Needless => Ok(()),
        });
        self.replan_pause_s = match taken {
            Ok(()) => PAUSE_S,
            Err(_) => (2.0 * self.replan_pause_s).min(self.settings.stuck_s).max(PAUSE_S),
        };
        (self.replan_from_s, self.replan_failure) = (self.now_s + self.replan_pause_s, taken.err());
    }

    fn take_plans(
        &mut self,
        layout: &Layout,
        plans: &[(usize, Vertex, RobotPlan)],
    ) -> Result<(), String> {
        let mut routes = self.held_routes();
        for (i, start, plan) in plans {
            routes[*i].go_on(waypoints::on_grid(layout, *i, *start, plan)?);
        }
        self.adopt_plans(routes, plans.iter().map(|(i, _, plan)| (*i, plan)))
    }

    /// The routes as far as they are held, for a new plan to go on from.
    pub(super) fn held_routes(&self) -> Vec<Route> {
        let mut routes = self.routes();
        routes.iter_mut().for_each(|route| route.waypoints.truncate(route.held + 1));
        renumber(&mut routes);
        routes
    }

    pub(super) fn adopt_plans<'p>(
        &mut self,
        routes: Vec<Route>,
        plans: impl Iterator<Item = (usize, &'p RobotPlan)>,
    ) -> Result<(), String> {
        self.adopt(routes).map_err(|clash| clash.explain(&self.request.robots))?;
        self.replans += 1;
        for i in 0..self.trips.len() {
            (self.trips[i].is_bypassed, self.trips[i].is_in_the_way) =
                (self.is_immovable(i), false);
        }
        for (i, plan) in plans {
            let trip = &mut self.trips[i];
            trip.gauge.expect(&self.request.robots[i], plan);
            if plan.status == Status::BatteryLow {
                let percent = 100.0 * plan.path.first().and_then(|pose| pose.soc).unwrap_or(0.0);
                trip.stays =
                    Some(format!("no plan takes it to its goal with {percent:.0}% charge"));
                trip.is_bypassed = true;
            }
        }
        Ok(())
    }
}
