//! What has been decided for a robot, as its next calls for the traffic.

use super::{Dispatcher, REVIEW_S, Stage};
use crate::fleet::rolling::{Call, Purpose, Ways};

/// The traffic is told of the stops of so many jobs.
const JOBS_AHEAD: usize = 2;
/// In seconds of a job's wait: what a second costs on the way to a post, and on top for a charger.
const POST_WEIGHT: f64 = 0.1;
const CHARGE_WEIGHT: f64 = 2.0;
/// Weights beyond this would have the traffic delay everybody for a step's gain.
const MOST_WEIGHT: f64 = 100.0;
/// A robot is overdue at a stop after this many times its lone way, and `give_up_s` more.
const OVERDUE_WAYS: f64 = 4.0;

impl Dispatcher {
    pub(super) fn make_calls(&mut self, robot: usize, ways: &mut Ways) {
        let worker = &self.workers[robot];
        if !worker.is_on_duty {
            return;
        }
        let jobs =
            worker.cargo.into_iter().chain(worker.queue.iter().map(|&it| (it, Stage::Fetching)));
        let jobs: Vec<_> = jobs
            .filter_map(|(ticket, stage)| Some((self.open.get(&ticket)?, ticket, stage)))
            .collect();
        let mut weight: f64 = jobs.iter().map(|it| it.0.weight).sum();
        let aboard_kg = worker
            .carried()
            .map(|it| self.open[&it].job.mass_kg)
            .or(worker.left_aboard_kg)
            .unwrap_or(0.0);
        let call = |purpose, at, dwell_s, load_kg, weight: f64| Call {
            purpose,
            at,
            dwell_s,
            is_begun: false,
            load_kg,
            per_s: ways.per_s * weight.min(MOST_WEIGHT),
        };

        let mut calls = Vec::new();
        if let Some(visit) = worker.visit {
            let from_j = if visit.has_arrived { worker.usable_j() } else { visit.from_j };
            let dwell_s = if visit.is_needed {
                (visit.target_j - from_j).max(0.0) / worker.gain_w()
            } else {
                2.0 * REVIEW_S
            };
            let purpose =
                if visit.has_turn { Purpose::Charge(visit.charger) } else { Purpose::Wait };
            let weight = if visit.is_needed { weight + CHARGE_WEIGHT } else { POST_WEIGHT };
            calls.push(call(
                purpose,
                self.chargers.places[visit.charger],
                dwell_s.max(1e-3),
                aboard_kg,
                weight,
            ));
        }
        for &(open, _, stage) in jobs.iter().take(JOBS_AHEAD) {
            let (job, Some(fit)) = (&open.job, open.fit(worker)) else { break };
            let stop = |at, load_kg, begun_at: Stage| {
                let begun_s = if stage == begun_at { self.now_s - worker.began_s } else { 0.0 };
                let dwell_s = (job.handling_s - begun_s).max(0.0);
                Call {
                    is_begun: stage == begun_at,
                    ..call(Purpose::Work, at, dwell_s, load_kg, weight)
                }
            };
            if matches!(stage, Stage::Fetching | Stage::Loading) {
                calls.push(stop(fit.pickup.0, 0.0, Stage::Loading));
            }
            calls.push(stop(fit.dropoff.0, job.mass_kg, Stage::Unloading));
            weight -= open.weight;
        }
        calls.extend(worker.post.map(|at| call(Purpose::Wait, at, 0.0, 0.0, POST_WEIGHT)));
        if calls.is_empty() && aboard_kg > 0.0 {
            calls.push(call(Purpose::Wait, worker.outset.at.into(), 0.0, aboard_kg, POST_WEIGHT));
        }

        let next = jobs.first().map(|it| (it.1, it.2)).filter(|it| {
            worker.visit.is_none() && matches!(it.1, Stage::Fetching | Stage::Carrying)
        });
        let bound = next.map(|(ticket, stage)| {
            worker.bound.filter(|it| (it.0, it.1) == (ticket, stage)).unwrap_or_else(|| {
                let way =
                    worker.node.and_then(|node| self.next_job(worker, node, ways)).map(|it| it.0);
                let way_s = way.filter(|it| it.exists()).map_or(0.0, |it| it.time_s);
                (
                    ticket,
                    stage,
                    self.now_s + worker.outset.in_s + OVERDUE_WAYS * way_s + self.give_up_s,
                )
            })
        });
        (self.workers[robot].calls, self.workers[robot].bound) = (calls, bound);
    }

    /// Whether a robot can get to no charger above its reserve, and if so whether it can on the reserve.
    pub fn needs_reserve(&self, robot: usize) -> Option<bool> {
        let worker = &self.workers[robot];
        let (battery, soc) = worker.member.robot.battery.zip(worker.member.soc)?;
        let home =
            self.chargers.nearest(worker.kind, worker.node?).filter(|_| worker.gain_w() > 0.0);
        let home_j = home.map_or(0.0, |(_, way)| way.energy_j);
        let lasts = battery.least_soc_after(soc, super::endurance::DOUBT * home_j) >= 0.0;
        (worker.usable_j() < home_j).then_some(home.is_some() && lasts)
    }
}
