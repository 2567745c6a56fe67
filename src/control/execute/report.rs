//! What an execution tells of itself: each robot's progress, and how it has ended.

use super::Execution;
use super::release::Blocker;
use super::trip::Trip;
use crate::geometry::Position;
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
            _ if trip.is_finished() => "arrived",
            _ if self.is_paused || trip.is_halted => "paused",
            Trip { is_silent: true, .. } | Trip { is_unmetered: true, .. } => "silent",
            _ if trip.errands.is_busy() => trip.errands.state(),
            Trip { is_astray: true, .. } => "waiting",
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
    pub fn way_ahead(&self, robot: usize) -> impl Iterator<Item = Position> {
        let route = &self.trips[robot].route;
        route.waypoints[route.done..].iter().map(|it| Position { point: it.at, yaw: it.heading })
    }

    /// `None` while it goes on. After a failure, the robots must be stopped.
    pub fn outcome(&self) -> Option<Result<(), Failure>> {
        let named = || self.request.robots.iter().map(|it| &it.name).zip(&self.trips);
        if let Some((name, trip)) = named().find(|(_, trip)| trip.keeps_straying()) {
            let (at, off_m) = (trip.pose.point, trip.deviation_m());
            return Some(Err(Status::NoPath.because(format!(
                "{name} is at {at}, {off_m:.2} m off its released path, which it keeps leaving"
            ))));
        }
        let is_left = |trip: &Trip| trip.stays.is_some() && trip.route.held == trip.route.done;
        if self.trips.iter().all(|trip| trip.is_finished() || is_left(trip)) {
            let left: Vec<_> = named()
                .filter_map(|(name, trip)| Some(format!("{name} stays: {}", trip.stays.as_ref()?)))
                .collect();
            let failure = || Status::BatteryLow.because(left.join("; "));
            return Some(if left.is_empty() { Ok(()) } else { Err(failure()) });
        }
        (self.now_s - self.progress_s > self.settings.give_up_s).then(|| Err(self.standstill()))
    }

    /// The robots that stand because their batteries have fallen silent.
    pub fn unmetered(&self) -> impl Iterator<Item = &str> {
        let named = self.request.robots.iter().zip(&self.trips);
        named.filter(|(_, it)| it.is_unmetered && !it.is_finished()).map(|(it, _)| it.name.as_str())
    }

    /// For each robot whose work at its goal has failed, why.
    pub fn failed_stops(&self) -> impl Iterator<Item = String> {
        self.request.robots.iter().zip(&self.trips).filter_map(|(member, trip)| {
            Some(format!(
                "{} could not perform its stop: {}",
                member.name,
                trip.errands.failure.as_ref()?
            ))
        })
    }

    fn standstill(&self) -> Failure {
        let members = &self.request.robots;
        let mut late: Vec<_> =
            (0..members.len()).filter(|&i| !self.trips[i].is_finished()).collect();
        // Causes before their effects.
        late.sort_by_key(|&i| (!self.is_immovable(i), self.trips[i].awaits.is_some()));
        let trouble = |&i: &usize| {
            let trip = &self.trips[i];
            let what = match trip {
                Trip { stays: Some(why), .. } => format!("stays: {why}"),
                Trip { is_silent: true, .. } => "is silent".into(),
                Trip { is_unmetered: true, .. } => "has a silent battery".into(),
                Trip { is_astray: true, .. } => "is off its path, and has no way back".into(),
                _ if trip.errands.cannot_undock() => "cannot undock".into(),
                _ if trip.errands.is_busy() => format!("is still {}", trip.errands.state()),
                _ if self.is_immovable(i) => "does not follow its path".into(),
                Trip { is_yielding: true, .. } => "waits for a person or cart".into(),
                Trip { awaits: Some(j), .. } => format!("waits for {}", members[*j].name),
                Trip { blocker: Some(Blocker::Wall), .. } => "has a wall in its way".into(),
                Trip { blocker: Some(Blocker::Robot(name)), .. }
                | Trip { gives_way_to: Some(name), .. } => format!("waits for {name}"),
                _ if trip.falls_short() => match self
                    .strangers
                    .iter()
                    .find(|it| it.is_on(&trip.intended, &trip.route.robot))
                {
                    Some(stranger) => format!("is cut off from its goal by {}", stranger.name),
                    None => "is cut off from its goal".into(),
                },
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
