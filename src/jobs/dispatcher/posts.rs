//! Where idle robots wait when time is the objective: spread over the places that jobs have lately
//! come from, so that the next one finds a robot near. It is a k-median problem, by local search.

use std::collections::VecDeque;

use super::Dispatcher;
use super::admission::Fit;
use crate::fleet::rolling::{Field, Node, Ways};
use crate::geometry::Position;
use crate::jobs::Algorithm;
use crate::search::Budget;

/// So many pickups are remembered, and nobody moves before so many are known.
const REMEMBERED: usize = 128;
const LEAST_KNOWN: usize = 8;
/// A robot moves only if that shortens the mean way to a pickup by this share.
const LEAST_GAIN: f64 = 0.01;
/// A robot with less than this share of its charge does not move for it.
const LEAST_CHARGE_SHARE: f64 = 0.5;

/// The latest pickups, by kind of robot.
#[derive(Default)]
pub struct Demand {
    pickups: Vec<VecDeque<(Position, Node)>>,
    /// Whether a job has come since the posts were chosen.
    is_fresh: bool,
}

impl Demand {
    pub fn follow(&mut self, ways: &Ways) {
        for (kind, pickups) in self.pickups.iter_mut().enumerate() {
            *pickups = pickups
                .iter()
                .filter_map(|&(at, _)| Some((at, ways.node(kind, at.point)?)))
                .collect();
        }
    }

    pub fn record(&mut self, fits: &[Option<Fit>]) {
        self.pickups.resize(fits.len(), VecDeque::new());
        for (pickups, fit) in self.pickups.iter_mut().zip(fits) {
            pickups.extend(fit.map(|fit| fit.pickup));
            pickups.drain(..pickups.len().saturating_sub(REMEMBERED));
        }
        self.is_fresh = true;
    }
}

impl Dispatcher {
    pub(super) fn choose_posts(&mut self, ways: &mut Ways, effort: &Budget) {
        for worker in &mut self.workers {
            let is_idle = worker.takes_jobs()
                && worker.cargo.is_none()
                && worker.queue.is_empty()
                && worker.visit.is_none();
            let may_roam = is_idle && worker.usable_j() >= LEAST_CHARGE_SHARE * worker.full_j();
            let here = Position::from(worker.outset.at);
            self.demand.is_fresh |= may_roam && worker.post.is_none();
            worker.post = may_roam.then(|| worker.post.unwrap_or(here));
        }
        if !ways.minds_time() || self.algorithm == Algorithm::Threshold {
            self.workers.iter_mut().for_each(|worker| worker.post = None);
        } else if std::mem::take(&mut self.demand.is_fresh) {
            (0..self.demand.pickups.len()).for_each(|kind| self.spread(kind, ways, effort));
        }
    }

    fn spread(&mut self, kind: usize, ways: &mut Ways, effort: &Budget) {
        let pickups = &self.demand.pickups[kind];
        let posted = self.workers.iter().enumerate().filter(|(_, it)| it.kind == kind);
        let mut posts: Vec<_> = posted
            .filter_map(|(robot, it)| Some((robot, ways.node(kind, it.post?.point)?)))
            .collect();
        if pickups.len() < LEAST_KNOWN || posts.is_empty() || pickups.len() > ways.capacity() / 2 {
            return;
        }
        let fields: Vec<Field> = pickups.iter().map(|it| ways.field(kind, it.1, 0.0)).collect();
        // A robot that is about to deliver its last job will soon be at that dropoff.
        let finishing =
            self.workers.iter().filter(|it| it.kind == kind && it.queue.is_empty()).filter_map(
                |worker| {
                    let (rest, fit) = self.rest_of_cargo(worker, worker.node?, ways)?;
                    Some((fit.dropoff.1, rest.time_s))
                },
            );
        let finishing: Vec<_> = finishing.collect();
        for turn in (0..posts.len()).take_while(|_| !effort.is_spent()) {
            let others =
                posts.iter().enumerate().filter(|it| it.0 != turn).map(|(_, it)| (it.1, 0.0));
            let others: Vec<(Node, f64)> = others.chain(finishing.iter().copied()).collect();
            let covered = |field: &Field| {
                others
                    .iter()
                    .map(|it| field.from(it.0).time_s + it.1)
                    .fold(f64::MAX.sqrt(), f64::min)
            };
            let covered_s: Vec<f64> = fields.iter().map(covered).collect();
            let total_s = |at: Node| {
                fields
                    .iter()
                    .zip(&covered_s)
                    .map(|(it, &known_s)| it.from(at).time_s.min(known_s))
                    .sum::<f64>()
            };
            let (robot, own) = posts[turn];
            let reachable =
                pickups.iter().zip(&fields).filter(|(_, field)| field.from(own).exists());
            let best =
                reachable.map(|(it, _)| (total_s(it.1), *it)).min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, (place, node))) =
                best.filter(|it| it.0 < (1.0 - LEAST_GAIN) * total_s(own))
            {
                (posts[turn].1, self.workers[robot].post) = (node, Some(place.point.into()));
            }
        }
    }
}
