//! What an execution tells of itself: each robot's progress, and how it has ended.

use super::Execution;
use super::trip::Trip;
use crate::geometry::Point;
use crate::plan::{Failure, Status};

/// A message gives this many robots' troubles.
const MOST_EXPLAINED: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    pub state: &'static str,
    pub moves_done: usize,
    pub moves_released: usize,
    pub moves_total: usize,
    pub soc: Option<f64>,
}

impl Execution<'_> {
    pub fn progress(&self, robot: usize) -> Progress {
        let trip = &self.trips[robot];
        let state = match trip {
            _ if trip.has_arrived() => "arrived",
            _ if self.is_paused => "paused",
            Trip { is_silent: true, .. } => "silent",
            Trip { stays: Some(_), .. } if trip.released == trip.route.done => "staying",
            Trip { is_yielding: true, .. } => "yielding",
            _ if trip.gauge.is_charging() => "charging",
            _ if trip.released > trip.route.done => "driving",
            _ if trip.released == trip.route.moves() && !trip.falls_short() => "driving",
            _ => "waiting",
        };
        Progress {
            state,
            moves_done: trip.route.done,
            moves_released: trip.released,
            moves_total: trip.route.moves(),
            soc: trip.gauge.measured,
        }
    }

    /// The places that a robot has yet to drive through, from the last that it reached.
    pub fn way_ahead(&self, robot: usize) -> impl Iterator<Item = Point> {
        let route = &self.trips[robot].route;
        route.waypoints[route.done..].iter().map(|waypoint| waypoint.at)
    }

    /// `None` while it goes on. After a failure, the robots must be stopped.
    pub fn outcome(&self) -> Option<Result<(), Failure>> {
        let named = || self.layout.members().iter().map(|it| &it.name).zip(&self.trips);
        let strays = |trip: &Trip| trip.deviation_m() > self.settings.max_deviation_m;
        if let Some((name, trip)) = named().find(|(_, trip)| strays(trip)) {
            let (at, off_m) = (trip.pose.point, trip.deviation_m());
            return Some(Err(Status::NoPath.because(format!(
                "{name} is at {at}, {off_m:.2} m off its released path, where nothing keeps others from it"
            ))));
        }
        let is_left = |trip: &Trip| trip.stays.is_some() && trip.route.held == trip.route.done;
        if self.trips.iter().all(|trip| trip.has_arrived() || is_left(trip)) {
            let left: Vec<_> = named()
                .filter_map(|(name, trip)| Some(format!("{name} stays: {}", trip.stays.as_ref()?)))
                .collect();
            let failure = || Status::BatteryLow.because(left.join("; "));
            return Some(if left.is_empty() { Ok(()) } else { Err(failure()) });
        }
        (self.now_s - self.progress_s > self.settings.give_up_s).then(|| Err(self.standstill()))
    }

    fn standstill(&self) -> Failure {
        let members = self.layout.members();
        let mut late: Vec<_> =
            (0..members.len()).filter(|&i| !self.trips[i].has_arrived()).collect();
        // Causes before their effects.
        late.sort_by_key(|&i| (!self.is_immovable(i), self.trips[i].awaits.is_some()));
        let trouble = |&i: &usize| {
            let trip = &self.trips[i];
            let what = match trip {
                Trip { stays: Some(why), .. } => format!("stays: {why}"),
                Trip { is_silent: true, .. } => "is silent".into(),
                _ if self.is_immovable(i) => "does not follow its path".into(),
                Trip { is_yielding: true, .. } => "waits for a person or cart".into(),
                Trip { awaits: Some(j), .. } => format!("waits for {}", members[*j].name),
                _ if trip.falls_short() => "is cut off from its goal".into(),
                _ => "is held".into(),
            };
            format!("{} at {} {what}", members[i].name, trip.pose.point)
        };
        let mut troubles: Vec<_> = late.iter().take(MOST_EXPLAINED).map(trouble).collect();
        if late.len() > MOST_EXPLAINED {
            troubles.push(format!("{} more have not arrived", late.len() - MOST_EXPLAINED));
        }
        troubles.extend(self.replan_failure.iter().map(|why| format!("replanning failed: {why}")));
        let (limit_s, troubles) = (self.settings.give_up_s, troubles.join("; "));
        Status::Timeout.because(format!("no robot has made progress for {limit_s} s: {troubles}"))
    }
}
