//! How far each robot may drive. It is worked out afresh at every tick, which withdraws what is no
//! longer safe.

use super::Execution;
use super::route::Route;
use super::shape::{Shape, Stride};
use super::traffic::Claim;
use super::trip::Trip;
use crate::geometry::SAME_PLACE_M;
use crate::robot::{BRAKING_SHARE, Robot};

/// Exact moves are short, so this much more is released at once, or there would be an order for each.
const BATCH_M: f64 = 1.0;
/// A follower's next order must come this long before it would begin to brake.
const LEAD_S: f64 = 1.0;
/// A body stops this far short of what bars its way, to leave itself room to turn.
const ROOM_M: f64 = 0.4;
/// A drive shorter than this lies within a follower's goal tolerance, or nearly.
const SHUFFLE_M: f64 = 0.25;
/// No exact move is released this near to what a stranger holds.
pub const BERTH_M: f64 = 0.1;
/// A body this far off its route has used up the margin between routes.
pub const DRIFT_M: f64 = 0.12;
/// When robots of two executions wait for each other, the one of higher rank acts after this long.
const STAND_OFF_S: f64 = 1.0;

/// What keeps a robot from its next move, besides the order of the plan and people.
#[derive(Debug, Clone, PartialEq)]
pub enum Blocker {
    Wall,
    /// A stranger, or a robot that is not where its route has it.
    Robot(String),
}

impl Trip {
    /// The ground that it is on or needs, and that the graph knows nothing of.
    pub fn intrusion(&self, staging_m: f64) -> Option<Shape> {
        let has_drifted =
            self.route.waypoints[self.route.done].is_exact && self.deviation_m() > DRIFT_M;
        let body = || Shape::at(&self.route.robot, self.pose);
        self.apron(staging_m).or_else(|| (self.is_astray || has_drifted).then(body))
    }

    /// Whether a body that is under way must be stopped, rather than sent to waypoint `k`. A
    /// follower that cannot brake in time would turn round to get back to it.
    fn would_overshoot(&self, k: usize) -> bool {
        let route = &self.route;
        let is_withdrawn = k < self.released || self.released == route.done;
        is_withdrawn
            && route.waypoints[k].is_exact
            && route.waypoints[k].at.distance(self.pose.point) < braking_m(&route.robot)
    }
}

impl Execution<'_> {
    pub(super) fn release_all(&mut self, sees_people: bool) {
        let of_trip =
            |(j, trip): (usize, &Trip)| Some((j, trip.intrusion(self.settings.staging_m)?));
        let intruders: Vec<_> = self.trips.iter().enumerate().filter_map(of_trip).collect();
        (0..self.trips.len()).for_each(|i| self.release(i, sees_people, &intruders));
    }

    fn release(&mut self, i: usize, sees_people: bool, intruders: &[(usize, Shape)]) {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        let (mut k, mut from, mut ahead_m) = (route.done, trip.place(), 0.0);
        let (mut awaits, mut hazard, mut blocker) = (None, None, None);
        while k < route.moves() && sees_people && !trip.is_held() {
            if k >= route.held {
                if self.ends_release(trip, k, ahead_m) {
                    break;
                }
                awaits = self.graph.awaited((i, k), |j| self.trips[j].route.done);
            }
            let stride = route.stride(k, from);
            hazard = self.obstacles.in_the_way(&stride);
            if awaits.is_none() {
                blocker = self.blocker(i, k, &stride, intruders);
            }
            if hazard.is_some() || blocker.is_some() {
                k = short_of(route, k);
                if !trip.stands(self.now_s) && trip.would_overshoot(k) {
                    k = route.done;
                }
            }
            if awaits.is_some() || hazard.is_some() || blocker.is_some() {
                break;
            }
            let to = route.waypoints[k + 1].pose();
            (k, from, ahead_m) = (k + 1, to, ahead_m + from.point.distance(to.point));
        }

        let stands = k == route.done && trip.stays.is_none();
        let patience_s = hazard.filter(|_| stands).map(|hazard| hazard.patience_s);
        let is_stranded = stands && (trip.is_astray || (k == route.moves() && trip.falls_short()));
        let blocked_s = blocker.as_ref().filter(|_| stands).map(|it| self.patience_for(it));
        let (trip, now_s) = (&mut self.trips[i], self.now_s);
        (trip.released, trip.route.held) = (k, trip.route.held.max(k));
        (trip.awaits, trip.is_yielding, trip.blocker) = (awaits, patience_s.is_some(), blocker);
        let due_s = |wait_s: f64| trip.detour_at_s.unwrap_or(now_s + wait_s);
        trip.detour_at_s = match patience_s.or(is_stranded.then_some(0.0)) {
            Some(wait_s) => Some(due_s(wait_s)),
            // A stranger that was under way may since have come to wait for this robot.
            None => blocked_s.map(|wait_s| due_s(wait_s).min(now_s + wait_s)),
        };
    }

    /// Whether move `k`, which is not held, must wait for a reason of the robot's own.
    fn ends_release(&self, trip: &Trip, k: usize, ahead_m: f64) -> bool {
        let route = &trip.route;
        let enough_m = match route.is_exact(k) {
            true if k > route.held => {
                self.settings.release_m.max(cruising_m(&route.robot)) + BATCH_M
            }
            true => self.settings.release_m.max(cruising_m(&route.robot)),
            false => self.settings.release_m,
        };
        self.is_replanning
            || ahead_m >= enough_m
            || route.waypoints[k].charge_s > 0.0
            || trip.errands.is_docked
            || trip.errands.is_busy()
            // The others were planned as if a move of step 0 had been made.
            || (trip.stays.is_some() && route.waypoints[k + 1].step > 0)
            || (k > route.done && begins_shuffle(route, k))
            // Where a route doubles back, a pose would not tell which move the robot is on.
            || (k > route.done && route.turns_back_at(k))
    }

    fn blocker(
        &self,
        i: usize,
        k: usize,
        stride: &Stride,
        intruders: &[(usize, Shape)],
    ) -> Option<Blocker> {
        let (trip, route) = (&self.trips[i], &self.trips[i].route);
        if trip.wall_at.is_some_and(|first| k >= first) {
            return Some(Blocker::Wall);
        }
        // What is held was clear when it was released, so only a robot that has come onto it counts.
        let berth_m = if k >= route.held && route.is_exact(k) { BERTH_M } else { 0.0 };
        let nears = |ground: &Shape| {
            stride.nears(ground, berth_m)
                // A goal may be nearer than that to a parked robot.
                && (stride.nears(ground, 0.0) || !route.stand(route.moves()).is_within(ground, 2.0 * berth_m))
        };
        let stranger =
            self.strangers.iter().find(|it| it.ground.iter().any(nears)).map(|it| &it.name);
        let intruder = || intruders.iter().find(|(j, ground)| *j != i && stride.nears(ground, 0.0));
        let name = stranger.or_else(|| intruder().map(|(j, _)| &self.request.robots[*j].name));
        name.cloned().map(Blocker::Robot)
    }

    pub(super) fn stranger(&self, name: &str) -> Option<&Claim> {
        self.strangers.iter().find(|it| it.name == name)
    }

    fn patience_for(&self, blocker: &Blocker) -> f64 {
        let Blocker::Robot(name) = blocker else { return 0.0 };
        match self.stranger(name) {
            Some(it) if it.is_blocked && it.rank < self.rank => STAND_OFF_S,
            Some(it) if it.is_blocked => STAND_OFF_S + 2.0 * self.settings.patience_s,
            Some(it) if !it.is_parked() => self.settings.stuck_s,
            _ => self.settings.patience_s,
        }
    }

    /// Whether a robot's route leads into something that waiting will not clear.
    pub(super) fn is_barred_for_good(&self, i: usize) -> bool {
        let trip = &self.trips[i];
        let is_parked = |it: &Blocker| match it {
            Blocker::Robot(name) => self.stranger(name).is_some_and(Claim::is_parked),
            Blocker::Wall => false,
        };
        self.can_be_planned(i)
            && (trip.wall_at.is_some() || trip.blocker.as_ref().is_some_and(is_parked))
    }
}

/// The way that a robot must have before it to keep its speed.
fn cruising_m(robot: &Robot) -> f64 {
    robot.speed_mps * LEAD_S + braking_m(robot)
}

fn braking_m(robot: &Robot) -> f64 {
    robot.speed_mps.powi(2) / (2.0 * BRAKING_SHARE * robot.max_accel_mps2)
}

/// Whether a turn on the spot ends at waypoint `k`, and only a short drive follows. A follower would
/// leave such a turn out, so it must have been made before the drive is released.
fn begins_shuffle(route: &Route, k: usize) -> bool {
    let run_m = |j: usize| route.waypoints[j].at.distance(route.waypoints[j + 1].at);
    if !route.is_exact(k - 1) || run_m(k - 1) > SAME_PLACE_M || run_m(k) <= SAME_PLACE_M {
        return false;
    }
    let runs_m = (k..route.moves()).map(run_m).take_while(|&it| it > SAME_PLACE_M);
    runs_m.sum::<f64>() < SHUFFLE_M
}

/// The waypoint at which to stop for something that bars move `k`.
fn short_of(route: &Route, mut k: usize) -> usize {
    let mut room_m = 0.0;
    while k > route.done && route.is_exact(k - 1) && room_m < ROOM_M {
        k -= 1;
        room_m += route.waypoints[k].at.distance(route.waypoints[k + 1].at);
    }
    k
}
