//! A new plan for the fleet, from the ends of the moves that the robots hold.
//!
//! They go on driving those while it is made, and are given no more. If no plan is found, the old
//! one is still good.

use super::Execution;
use super::route::{Route, Segment, Waypoint, renumber, waypoints};
use crate::fleet::{Approach, Layout, Member, Resumed, RobotPlan, Vertex, may_touch};
use crate::geometry::Position;
use crate::plan::{Failure, Status};
use crate::search::Budget;

/// The least time from one new plan to the next.
const PAUSE_S: f64 = 2.0;

/// The planner's part, which may run on another thread.
pub struct Replan<'a> {
    layout: &'a Layout,
    /// Those that take part, by index. The rest are obstacles.
    robots: Vec<(usize, Resumed)>,
    shut: Vec<(Vertex, Vertex)>,
}

/// For [`Execution::finish_replan`].
pub struct Replanned(Result<Vec<(usize, Vertex, RobotPlan)>, Failure>);

impl Replan<'_> {
    /// A search that runs out of time is tried again with twice as long, up to `most_s`.
    pub fn solve(&self, mut limit_s: f64, most_s: f64, budget: &Budget) -> Replanned {
        let plans = loop {
            let robots = self.robots.iter().map(|(_, robot)| robot.clone()).collect();
            let share = budget.with_time_limit(limit_s);
            let plans = share.and_then(|share| self.layout.replan(robots, &self.shut, &share));
            limit_s *= 2.0;
            let timed_out = plans.as_ref().is_err_and(|it| it.status == Status::Timeout);
            if !timed_out || limit_s > most_s || budget.is_cancelled() {
                break plans;
            }
        };
        let label = |((i, robot), plan): (&(usize, Resumed), _)| (*i, robot.start, plan);
        Replanned(plans.map(|plans| self.robots.iter().zip(plans).map(label).collect()))
    }
}

impl<'a> Execution<'a> {
    /// The plan that is needed now, if any. Nothing more is released until it has been answered.
    pub fn begin_replan(&mut self) -> Option<Replan<'a>> {
        let is_wanted = std::mem::take(&mut self.wants_replan);
        if self.is_replanning || self.now_s < self.replan_from_s {
            return None;
        }
        let (layout, members) = (self.layout, self.layout.members());
        let has_trouble = |i: usize| match self.is_immovable(i) {
            true => !self.trips[i].is_bypassed,
            false => self.trips[i].runs_low(layout, i),
        };
        if !is_wanted && !(0..members.len()).any(has_trouble) {
            return None;
        }

        let widest_m = members.iter().map(|member| member.robot.radius_m).fold(0.0, f64::max);
        let mut shut = Vec::from_iter(self.barred_moves(widest_m));
        let (mut robots, mut slides) = (Vec::new(), Vec::new());
        for (i, trip) in self.trips.iter().enumerate() {
            if self.takes_part(i, &mut slides) {
                robots.push((i, self.resumed(i)));
            } else {
                shut.extend(self.moves_near(trip, widest_m));
            }
        }
        self.is_replanning = true;
        Some(Replan { layout, robots, shut })
    }

    /// A robot off the centres takes part if it has reason to slide back to one, and room. `slides`
    /// are those granted so far, with the robots' radii.
    fn takes_part(&self, i: usize, slides: &mut Vec<(Segment, f64)>) -> bool {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        if self.is_immovable(i) || trip.is_silent || trip.released < route.held {
            return false;
        }
        let end = route.waypoints[route.held];
        if end.is_centre(self.layout) {
            return true;
        }
        let slide = [end.at, self.layout.floor.centre(end.vertex)];
        let others = self.trips.iter().enumerate().filter(|&(j, _)| j != i);
        let held =
            others.flat_map(|(_, it)| it.route.held_segments().map(|s| (s, it.route.radius_m)));
        let slides_back = (end.at != trip.goal.at || trip.is_in_the_way)
            && self.layout.vehicle(i).has_room(slide[0], slide[1])
            && !(held.chain(slides.iter().copied()))
                .any(|(other, radius_m)| may_touch(slide, other, route.radius_m + radius_m));
        slides.extend(slides_back.then_some((slide, route.radius_m)));
        slides_back
    }

    fn resumed(&self, i: usize) -> Resumed {
        let (layout, trip) = (self.layout, &self.trips[i]);
        let (member, route) = (&layout.members()[i], &trip.route);
        let start = route.waypoints[route.held].vertex;
        let last_move = (route.done..route.held).last().map(|k| route.segment(k));
        let yaw = last_move.map_or(trip.pose.yaw, |[from, to]| (to - from).heading());
        let member = Member {
            start: Position { point: layout.floor.centre(start), yaw: Some(yaw) },
            goal: trip.goal.at.into(),
            soc: trip.gauge.at(layout, i, route, route.held),
            ..member.clone()
        };
        // The pose from which a cramped move begins has that move's heading too.
        let inward = (1..trip.entry.len()).map(|k| Position {
            point: trip.entry[k].at,
            yaw: trip.entry[k..].iter().find_map(|waypoint| waypoint.heading),
        });
        let entry = Approach::through(inward.rev().collect()).unwrap_or(Approach::at(member.goal));
        let vehicle = layout.vehicle(i).clone();
        Resumed { member, vehicle, start, goal: trip.goal.vertex, entry }
    }

    pub fn finish_replan(&mut self, Replanned(plans): Replanned) {
        self.is_replanning = false;
        let taken = plans.map_err(|failure| failure.message).and_then(|it| self.take_plans(&it));
        self.replan_from_s =
            self.now_s + if taken.is_ok() { PAUSE_S } else { self.settings.stuck_s };
        self.replan_failure = taken.err();
    }

    fn take_plans(&mut self, plans: &[(usize, Vertex, RobotPlan)]) -> Result<(), String> {
        let (layout, members) = (self.layout, self.layout.members());
        let mut routes = self.routes();
        routes.iter_mut().for_each(|route| route.waypoints.truncate(route.held + 1));
        renumber(&mut routes);
        for (i, start, plan) in plans {
            go_on(&mut routes[*i], waypoints(layout, *i, *start, plan)?);
        }
        self.adopt(routes).map_err(|clash| clash.explain(members))?;
        self.replans += 1;
        for i in 0..members.len() {
            (self.trips[i].is_bypassed, self.trips[i].is_in_the_way) =
                (self.is_immovable(i), false);
        }
        for (i, _, plan) in plans {
            let trip = &mut self.trips[*i];
            trip.gauge.expect(&members[*i], plan);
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

/// The new plan begins on the route's last waypoint, or a slide away from it.
fn go_on(route: &mut Route, planned: Vec<Waypoint>) {
    route.waypoints.pop_if(|last| last.at == planned[0].at);
    route.waypoints.extend(planned);
}
