//! When a robot goes to charge, where, and for how much.
//!
//! It must go when it could not do its next job and still get to a charger. It goes sooner if its
//! sequence passes a charger more cheaply now than later, and in a quiet moment if one is free. It
//! takes what its sequence needs, but stays no longer than it takes to make the detour pay.

use super::endurance::DOUBT;
use super::{Dispatcher, Stage, Worker};
use crate::fleet::rolling::{Node, Way, Ways};
use crate::jobs::Algorithm;

/// A visit charges for at least and at most so many times the time that it loses otherwise.
const LEAST_STAY: f64 = 2.0;
const MOST_STAY: f64 = 10.0;
/// An idle robot goes to a free charger below this share of its charge, if it would gain this many
/// times what the way there and back takes.
const QUIET_SHARE: f64 = 0.7;
const QUIET_GAIN: f64 = 5.0;
/// The baseline fills a battery that is below this share.
const THRESHOLD_SHARE: f64 = 0.3;
/// A charge that is this share of the battery short of a target has reached it.
const SLACK_SHARE: f64 = 1e-6;
/// Gauges take long over the last percent.
const FULL_SHARE: f64 = 0.99;

#[derive(Debug, Clone, Copy)]
pub struct Visit {
    pub charger: usize,
    /// Otherwise it only uses a quiet moment, and gives way to jobs and to other robots.
    pub is_needed: bool,
    /// Whether the charger is its own now, and whether it has got onto it.
    pub has_turn: bool,
    pub has_arrived: bool,
    /// What it should have when it gets there, and the time that the visit loses besides charging.
    pub from_j: f64,
    pub overhead_s: f64,
    pub target_j: f64,
    pub ends_in_s: f64,
    /// The most that it has had on the charger, and since when.
    pub best: Option<(f64, f64)>,
}

impl Dispatcher {
    /// Returns whether a visit that keeps a robot from jobs has begun or ended.
    pub(super) fn plan_charging(&mut self, ways: &mut Ways) -> bool {
        let needed = |it: &Worker| it.visit.filter(|it| it.is_needed).map(|it| it.charger);
        let before: Vec<_> = self.workers.iter().map(needed).collect();
        self.watch_chargers(ways);
        let mut free_in_s = self.line_up(ways);
        let mut robots: Vec<usize> = (0..self.workers.len()).collect();
        robots.retain(|&it| self.workers[it].is_on_duty && self.workers[it].usable_j().is_finite());
        robots.sort_by(|&a, &b| self.workers[a].usable_j().total_cmp(&self.workers[b].usable_j()));
        for robot in robots {
            let worker = &self.workers[robot];
            let is_handling = worker.cargo.is_some_and(|it| it.1 != Stage::Carrying);
            let Some(node) = worker.node.filter(|_| !is_handling && self.can_charge(worker)) else {
                self.workers[robot].visit = None;
                continue;
            };
            let kept = worker.visit.and_then(|visit| self.go_on(worker, node, visit, ways));
            let visit = kept.or_else(|| {
                let visit = self.new_visit(worker, node, &free_in_s, ways)?;
                let free_s = &mut free_in_s[visit.charger];
                *free_s = Some(if visit.is_needed { visit.ends_in_s } else { 0.0 });
                Some(visit)
            });
            self.workers[robot].visit = visit;
        }
        self.line_up(ways);
        self.workers.iter().map(needed).ne(before)
    }

    /// What is left of a visit.
    fn go_on(
        &self,
        worker: &Worker,
        node: Node,
        mut visit: Visit,
        ways: &mut Ways,
    ) -> Option<Visit> {
        let (usable_j, there) =
            (worker.usable_j(), self.chargers.node(worker.kind, visit.charger)?);
        let way =
            Some(self.chargers.way(worker.kind, node, visit.charger)).filter(|it| it.exists())?;
        let is_short = usable_j < self.next_need_j(worker, node, ways);
        let is_idle = worker.cargo.is_none() && worker.queue.is_empty();
        if !visit.has_arrived {
            visit.from_j = usable_j - way.energy_j;
        } else if !visit.is_needed {
            visit.from_j = visit.from_j.min(usable_j);
        }
        visit.target_j = self.target_j(worker, there, &visit, ways);
        let has_enough = usable_j >= visit.target_j - SLACK_SHARE * worker.full_j();
        visit.is_needed = match visit.is_needed {
            true => !(visit.has_arrived && has_enough),
            false => is_short && visit.has_arrived && !has_enough,
        };
        let rests = is_idle
            && self.algorithm == Algorithm::Sequences
            && visit.has_turn
            && (visit.has_arrived || !is_short);
        (visit.is_needed || rests).then_some(visit)
    }

    fn target_j(&self, worker: &Worker, charger: Node, visit: &Visit, ways: &mut Ways) -> f64 {
        let (next_j, most_j) =
            (self.next_need_j(worker, charger, ways), FULL_SHARE * worker.full_j());
        if self.algorithm == Algorithm::Threshold {
            return most_j.max(next_j).min(worker.full_j());
        }
        let after = |stay: f64| visit.from_j.max(0.0) + stay * visit.overhead_s * worker.gain_w();
        let (mut at, mut spent_j, mut all_j) = (charger, 0.0, next_j);
        for &ticket in worker.queue.iter().filter(|_| worker.cargo.is_none()) {
            let Some((way, fit)) =
                self.whole_job(worker, at, ticket, ways).filter(|_| all_j < most_j)
            else {
                break;
            };
            (at, spent_j) = (fit.dropoff.1, spent_j + way.energy_j);
            all_j = self.need_j(worker, spent_j + fit.home_j);
        }
        all_j
            .min(after(MOST_STAY))
            .max(after(LEAST_STAY))
            .min(most_j)
            .max(next_j)
            .min(worker.full_j())
    }

    /// `free_in_s` is `None` for a charger that nobody is bound for.
    fn new_visit(
        &self,
        worker: &Worker,
        node: Node,
        free_in_s: &[Option<f64>],
        ways: &mut Ways,
    ) -> Option<Visit> {
        let (kind, usable_j, full_j) = (worker.kind, worker.usable_j(), worker.full_j());
        let next = self.next_job(worker, node, ways).filter(|it| it.0.exists());
        let is_short = match (worker.cargo, next) {
            // With a load aboard, only a real shortfall is worth a detour.
            (Some(_), Some((rest, fit))) => usable_j < rest.energy_j + fit.home_j,
            _ => usable_j < self.next_need_j(worker, node, ways),
        };
        let is_low = self.algorithm == Algorithm::Threshold
            && next.is_none()
            && usable_j < THRESHOLD_SHARE * full_j;
        let may_choose = self.algorithm == Algorithm::Sequences && worker.cargo.is_none();
        if !is_short && !is_low && !may_choose {
            return None;
        }
        let is_quiet = !is_short && !is_low && next.is_none();
        let choices =
            self.chargers.each(kind, node).filter(|&(it, _)| !is_quiet || free_in_s[it].is_none());
        let mut rated: Vec<_> = choices
            .map(|(charger, way)| {
                let onward = self
                    .chargers
                    .node(kind, charger)
                    .and_then(|it| self.next_job(worker, it, ways));
                let wait_s =
                    (free_in_s[charger].unwrap_or(0.0) - way.time_s - worker.outset.in_s).max(0.0);
                let detour_s = way.time_s
                    + onward.zip(next).map_or(way.time_s, |(it, next)| it.0.time_s - next.0.time_s);
                let serves = onward.is_none_or(|(way, fit)| {
                    self.need_j(worker, way.energy_j + fit.home_j) <= full_j
                });
                let lack_j = (DOUBT * way.energy_j - usable_j).max(0.0);
                let is_risky = DOUBT * way.energy_j
                    + wait_s.min(self.round_s(worker)) * worker.idle_w()
                    > usable_j;
                ((lack_j, !serves, is_risky, detour_s + wait_s), charger, way, (detour_s, wait_s))
            })
            .collect();
        rated.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        let &(_, charger, way, (detour_s, wait_s)) = rated.first()?;

        let gains =
            usable_j < QUIET_SHARE * full_j && full_j - usable_j > 2.0 * QUIET_GAIN * way.energy_j;
        let goes = match is_quiet {
            true => gains || way.time_s == 0.0,
            false => is_short || is_low || self.is_best_now(worker, node, detour_s + wait_s, ways),
        };
        let overhead_s = detour_s + self.chargers.changeovers[kind].time_s;
        let (from_j, has_turn) = (usable_j - way.energy_j, free_in_s[charger].is_none());
        let mut visit = Visit {
            charger,
            is_needed: !is_quiet,
            has_turn,
            has_arrived: false,
            from_j,
            overhead_s,
            target_j: 0.0,
            ends_in_s: 0.0,
            best: None,
        };
        visit.target_j = self.target_j(
            worker,
            self.chargers.node(kind, charger).filter(|_| goes)?,
            &visit,
            ways,
        );
        visit.ends_in_s = worker.outset.in_s
            + way.time_s
            + wait_s
            + (visit.target_j - from_j).max(0.0) / worker.gain_w();
        Some(visit).filter(|it| is_quiet || it.target_j > it.from_j || way.time_s > 0.0)
    }

    /// Whether the robot's sequence needs a visit, and none between its later jobs would lose less.
    /// An early visit is the first of more, by the share of the battery that is left.
    fn is_best_now(&self, worker: &Worker, node: Node, lost_s: f64, ways: &mut Ways) -> bool {
        let (mut at, mut left_j, mut later) = (node, worker.usable_j(), Vec::new());
        for (turn, &ticket) in worker.queue.iter().enumerate() {
            let Some((way, fit)) = self.whole_job(worker, at, ticket, ways) else { break };
            if turn > 0 {
                let field = ways.field(worker.kind, fit.pickup.1, 0.0);
                let by = |(charger, there): (usize, Way)| {
                    Some(
                        there.time_s + field.from(self.chargers.node(worker.kind, charger)?).time_s,
                    )
                };
                let via_s = self
                    .chargers
                    .each(worker.kind, at)
                    .filter_map(by)
                    .fold(f64::INFINITY, f64::min);
                later.push((via_s - field.from(at).time_s, left_j));
            }
            if left_j < self.need_j(worker, way.energy_j + fit.home_j) {
                let usual_s = later.iter().map(|it| it.0).sum::<f64>() / later.len().max(1) as f64;
                let per_j =
                    (usual_s + self.chargers.changeovers[worker.kind].time_s) / worker.full_j();
                return later
                    .iter()
                    .all(|it| lost_s + per_j * worker.usable_j() < it.0 + per_j * it.1);
            }
            (at, left_j) = (fit.dropoff.1, left_j - way.energy_j);
        }
        false
    }

    /// What a robot with `left_j` at a node will probably lose to a charger before a job like its last.
    pub(super) fn likely_visit_s(
        &self,
        worker: &Worker,
        node: Node,
        left_j: f64,
        job_j: f64,
    ) -> f64 {
        let home = self
            .chargers
            .nearest(worker.kind, node)
            .filter(|_| worker.visit.is_none() && worker.gain_w() > 0.0);
        let is_short = |way: &Way| left_j < self.need_j(worker, job_j + way.energy_j);
        home.map(|it| it.1).filter(is_short).map_or(0.0, |way| {
            way.time_s + (LEAST_STAY * way.time_s).min((worker.full_j() - left_j) / worker.gain_w())
        })
    }
}
