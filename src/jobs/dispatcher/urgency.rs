//! What each second of a job's wait weighs, so that priorities hold and no job starves; and when
//! waiting any longer is of no use.

use super::{Dispatcher, Stage, Ticket};
use crate::plan::Status;

/// A job weighs this many times as much as one of the next lower priority.
const PRIORITY_FACTOR: f64 = 50.0;
/// And this many times as much as all lower ones together.
const BACKLOG_FACTOR: f64 = 10.0;
/// Below so many of the highest priorities, all are alike.
const MOST_RANKS: usize = 4;
/// A job is overdue once it has waited this many times the usual service, or this long.
const OVERDUE_SERVICES: f64 = 6.0;
const OVERDUE_S: f64 = 1800.0;
/// The oldest overdue jobs weigh more than any other: one for every so many robots, and one at least.
const ROBOTS_PER_OVERDUE: usize = 8;
/// The usual service follows about this many deliveries.
const REMEMBERED: f64 = 20.0;
/// A job ends once so many robots have failed to get to it.
const MOST_BARRED: usize = 2;

/// The mean time from release to delivery, lately.
#[derive(Debug, Default)]
pub struct Service {
    mean_s: f64,
    count: f64,
}

impl Service {
    pub fn record(&mut self, service_s: f64) {
        self.count = (self.count + 1.0).min(REMEMBERED);
        self.mean_s += (service_s - self.mean_s) / self.count;
    }
}

impl Dispatcher {
    pub(super) fn weigh(&mut self) {
        let mut priorities: Vec<f64> = self.open.values().map(|open| open.job.priority).collect();
        priorities.sort_by(f64::total_cmp);
        priorities.dedup();
        let unranked = priorities.len().saturating_sub(MOST_RANKS);
        let rank_of = |priority: f64| {
            priorities.partition_point(|&it| it < priority).saturating_sub(unranked)
        };
        let mut counts = [0.0; MOST_RANKS + 1];
        self.open.values().for_each(|open| counts[rank_of(open.job.priority)] += 1.0);
        let (mut weights, mut below) = ([1.0; MOST_RANKS + 1], 0.0);
        for rank in 1..=MOST_RANKS {
            below += counts[rank - 1] * weights[rank - 1];
            weights[rank] = f64::max(PRIORITY_FACTOR * weights[rank - 1], BACKLOG_FACTOR * below);
        }
        let mut overdue = self.workers.len().div_ceil(ROBOTS_PER_OVERDUE);
        let taken: Vec<Ticket> = self.workers.iter().filter_map(|it| Some(it.cargo?.0)).collect();
        let mut by_age: Vec<_> = self.open.iter_mut().collect();
        by_age.sort_by(|a, b| a.1.job.release_s.total_cmp(&b.1.job.release_s));
        for (ticket, open) in by_age {
            let own_s = open.fits.iter().flatten().map(|fit| fit.work.time_s).fold(0.0, f64::max);
            let patience_s = (OVERDUE_SERVICES * self.service.mean_s.max(own_s)).min(OVERDUE_S);
            let is_overdue = overdue > 0
                && self.service.count > 0.0
                && self.now_s - open.job.release_s > patience_s
                && !taken.contains(ticket);
            overdue -= usize::from(is_overdue);
            open.weight = weights
                [if is_overdue { priorities.len() - unranked } else { rank_of(open.job.priority) }];
        }
    }

    pub(super) fn give_up_the_overdue(&mut self) {
        for robot in 0..self.workers.len() {
            let (worker, now_s) = (&mut self.workers[robot], self.now_s);
            let Some((ticket, stage, _)) = worker.bound.take_if(|it| now_s > it.2) else {
                continue;
            };
            let Some(open) = self.open.get_mut(&ticket) else { continue };
            let (end, place) = match stage {
                Stage::Fetching => ("pickup", open.job.pickup.point),
                _ => ("dropoff", open.job.dropoff.point),
            };
            let (robot_name, name) = (&worker.member.name, &open.job.name);
            let why =
                format!("{robot_name} found no way to the {end} of {name} at {place} in time");
            worker.queue.retain(|&it| it != ticket);
            open.barred.push(robot);
            if stage != Stage::Fetching || open.barred.len() >= MOST_BARRED.min(self.workers.len())
            {
                self.end(ticket, Status::Timeout.because(why).at(place));
            }
        }
        let forsaken =
            self.open.iter().filter(|(_, open)| self.now_s - open.tended_s > self.give_up_s);
        for ticket in Vec::from_iter(forsaken.map(|(&ticket, _)| ticket)) {
            let (job, limit_s) = (&self.open[&ticket].job, self.give_up_s);
            let carrier = self.workers.iter().find(|it| it.carried() == Some(ticket));
            let is_flat = |it: &super::Worker| {
                it.can_lift(job) && it.usable_j().is_finite() && !self.can_charge(it)
            };
            let why = match carrier {
                Some(it) => Status::Timeout
                    .because(format!("{} has been out of service for {limit_s} s", it.member.name)),
                None if self.workers.iter().any(is_flat) => Status::BatteryLow
                    .because(format!("no robot has the charge left for {}", job.name)),
                None => Status::Timeout.because(format!(
                    "for {limit_s} s no robot that could do {} has been on duty",
                    job.name
                )),
            };
            // With the whole fleet out of service, what is in the way no longer matters.
            let has_fleet = self.workers.iter().any(|it| it.is_on_duty);
            let hindrance = self.open[&ticket].hindrance.clone().filter(|_| has_fleet);
            self.end(ticket, hindrance.unwrap_or(why));
        }
    }
}
