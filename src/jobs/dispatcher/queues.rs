//! Whose turn it is on each charger. Robots take it in the order that they can get there, and keep it
//! while they are on their way. If one that waits would not last, the one on the charger leaves as
//! soon as it can last a round itself.

use super::endurance::DOUBT;
use super::{Dispatcher, REVIEW_S};
use crate::fleet::rolling::Ways;

/// A robot on a charger that has enough for so many rounds of waiting gives way to one in need.
const SPARED_ROUNDS: f64 = 1.5;
/// While a pressed robot waits, the turns are decided again this often.
const PRESSED_REVIEW_S: f64 = 1.0;

struct Candidate {
    robot: usize,
    is_needed: bool,
    has_turn: bool,
    is_on_it: bool,
    way_s: f64,
    changeover_s: f64,
    /// How long it could stand about before it had to set off for the charger.
    slack_s: f64,
    /// How long it may have to, with those that need this charger now.
    round_s: f64,
}

impl Candidate {
    fn is_pressed(&self) -> bool {
        self.is_needed && !self.is_on_it && self.slack_s < self.round_s
    }

    /// The least goes first. `is_claimed` says that a pressed robot is close by.
    fn rank(&self, is_claimed: bool) -> (u8, f64, f64) {
        // Robots that are close by are equally near, and a change of turn must gain something.
        let way_s = self.way_s.max(self.changeover_s / 2.0);
        let way_s = if self.has_turn { (way_s - self.changeover_s) / 2.0 } else { way_s };
        match (self.is_needed, self.is_on_it) {
            (true, true) if !is_claimed || self.slack_s < SPARED_ROUNDS * self.round_s => {
                (0, 0.0, 0.0)
            }
            (true, false) => {
                (1, way_s - if self.is_pressed() { self.changeover_s } else { 0.0 }, self.slack_s)
            }
            (true, true) => (2, 0.0, 0.0),
            (false, true) => (3, 0.0, 0.0),
            (false, false) => (4, way_s, self.slack_s),
        }
    }
}

impl Dispatcher {
    /// Gives each visit its turn and its end. Returns for each charger when it will be free of those
    /// that need it, or `None` if nobody is bound for it.
    pub(super) fn line_up(&mut self, ways: &mut Ways) -> Vec<Option<f64>> {
        let mut lines: Vec<Vec<Candidate>> =
            self.chargers.places.iter().map(|_| Vec::new()).collect();
        for (robot, worker) in self.workers.iter().enumerate() {
            let Some((visit, node)) = worker.visit.zip(worker.node) else { continue };
            let (way, changeover) = (
                self.chargers.way(worker.kind, node, visit.charger),
                self.chargers.changeovers[worker.kind],
            );
            let spare_j = worker.usable_j() - DOUBT * way.energy_j - changeover.energy_j;
            lines[visit.charger].push(Candidate {
                robot,
                is_needed: visit.is_needed,
                has_turn: visit.has_turn,
                is_on_it: visit.has_turn && visit.has_arrived,
                way_s: worker.outset.in_s + way.time_s,
                changeover_s: changeover.time_s,
                slack_s: spare_j / worker.idle_w().max(f64::MIN_POSITIVE.sqrt()),
                round_s: self.round_s(worker),
            });
        }
        lines.into_iter().map(|line| self.serve_in_turn(line, ways)).collect()
    }

    fn serve_in_turn(&mut self, mut line: Vec<Candidate>, ways: &mut Ways) -> Option<f64> {
        let share = line.iter().filter(|it| it.is_needed).count() as f64 / self.sharers();
        line.iter_mut().for_each(|it| it.round_s = share * it.round_s + REVIEW_S);
        let is_claimed = line.iter().any(|it| it.is_pressed() && it.way_s <= it.changeover_s);
        line.sort_by(|a, b| {
            a.rank(is_claimed).partial_cmp(&b.rank(is_claimed)).unwrap_or(std::cmp::Ordering::Equal)
        });
        if line.iter().skip(1).any(Candidate::is_pressed) {
            self.review_s = self.review_s.min(self.now_s + PRESSED_REVIEW_S);
        }

        let mut free_s = None::<f64>;
        for (turn, Candidate { robot, way_s, changeover_s, .. }) in line.into_iter().enumerate() {
            let worker = &self.workers[robot];
            let (Some(mut visit), Some(node)) = (worker.visit, worker.node) else { continue };
            let mut can_work =
                || visit.has_arrived && worker.usable_j() >= self.next_need_j(worker, node, ways);
            if turn > 0 && (!visit.is_needed || can_work()) {
                self.workers[robot].visit = None;
                continue;
            }
            (visit.has_turn, visit.has_arrived) = (turn == 0, visit.has_arrived && turn == 0);
            let from_j = if visit.has_arrived { worker.usable_j() } else { visit.from_j };
            let begins_s = free_s.map_or(way_s, |it| way_s.max(it + changeover_s / 2.0));
            visit.ends_in_s = begins_s + (visit.target_j - from_j).max(0.0) / worker.gain_w();
            if visit.has_arrived && visit.is_needed {
                self.review_s = self.review_s.min(self.now_s + visit.ends_in_s);
            }
            free_s = Some(if visit.is_needed { visit.ends_in_s } else { 0.0 });
            self.workers[robot].visit = Some(visit);
        }
        free_s
    }
}
