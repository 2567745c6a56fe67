//! Poses the jobs that nobody has collected as a problem of [`sequences`](super::sequences), and
//! hands its answer to the robots.

use rustc_hash::{FxHashMap, FxHashSet};

use super::endurance::LEAST_DOUBT;
use super::sequences::{Leg, Problem, Seat, Task};
use super::{Dispatcher, Ticket, Worker};
use crate::fleet::rolling::Ways;
use crate::jobs::Algorithm;
use crate::search::Budget;

/// So many jobs are lined up at once, or so many for each robot. The rest wait their turn.
const WINDOW: usize = 600;
const WINDOW_PER_ROBOT: usize = 2;
/// A second of a robot's time costs this share of a second of a job's wait, for the sake of the
/// jobs that are yet to come.
const BUSY_SHARE: f64 = 0.5;

impl Dispatcher {
    pub(super) fn assign(&mut self, ways: &mut Ways, effort: &Budget) {
        let robots: Vec<usize> =
            (0..self.workers.len()).filter(|&it| self.workers[it].takes_jobs()).collect();
        let seats: Vec<Seat> =
            robots.iter().filter_map(|&robot| self.seat(&self.workers[robot], ways)).collect();
        let tickets = self.window(ways, effort);
        let tasks =
            tickets.iter().map(|&ticket| self.task(ticket, &robots, &seats, ways)).collect();
        let problem = Problem {
            seats,
            tasks,
            per_s: ways.per_s,
            per_j: ways.per_j,
            per_busy_s: BUSY_SHARE * ways.per_s,
        };

        let numbers: FxHashMap<Ticket, usize> = tickets.iter().copied().zip(0..).collect();
        let known = |&robot: &usize| {
            self.workers[robot].queue.iter().filter_map(|it| numbers.get(it).copied()).collect()
        };
        let mut known: Vec<Vec<usize>> = robots.iter().map(known).collect();
        let queues: Vec<Vec<(usize, f64)>> = match self.algorithm {
            Algorithm::Sequences => {
                let sequences = problem.solve(known, &mut self.random, effort);
                sequences
                    .iter()
                    .map(|it| it.tasks.iter().copied().zip(it.finishes_s()).collect())
                    .collect()
            }
            Algorithm::Threshold => {
                self.hand_to_the_nearest(&problem, &robots, &mut known);
                known.iter().map(|tasks| tasks.iter().map(|&task| (task, 0.0)).collect()).collect()
            }
        };

        let now_s = self.now_s;
        for (ticket, open) in &mut self.open {
            let is_unfit =
                numbers.get(ticket).is_some_and(|&it| !problem.tasks[it].allows.contains(&true));
            let is_adrift = open.expected.is_some_and(|(robot, _)| {
                let worker = &self.workers[robot];
                !worker.takes_jobs() && worker.carried() == Some(*ticket)
            });
            open.tended_s = if is_unfit || is_adrift || open.hindrance.is_some() {
                open.tended_s
            } else {
                now_s
            };
            open.expected = open.expected.filter(|_| is_adrift);
        }
        self.workers.iter_mut().for_each(|worker| worker.queue.clear());
        for ((&robot, seat), queue) in robots.iter().zip(&problem.seats).zip(queues) {
            let worker = &mut self.workers[robot];
            worker.queue = queue.iter().map(|&(task, _)| tickets[task]).collect();
            let own = worker.cargo.map(|(ticket, _)| (ticket, seat.ready_s));
            for (ticket, in_s) in
                own.into_iter().chain(queue.iter().map(|&(task, in_s)| (tickets[task], in_s)))
            {
                self.open
                    .entry(ticket)
                    .and_modify(|open| open.expected = Some((robot, now_s + in_s)));
            }
        }
    }

    /// After its cargo is delivered, or its turn on a charger is over.
    fn seat(&self, worker: &Worker, ways: &mut Ways) -> Option<Seat> {
        let (kind, mut node, mut ready_s) = (worker.kind, worker.node?, worker.outset.in_s);
        if let Some(visit) = worker.visit.filter(|it| it.is_needed) {
            (node, ready_s) =
                (self.chargers.node(kind, visit.charger).unwrap_or(node), visit.ends_in_s);
        }
        if let Some((rest, fit)) = self.rest_of_cargo(worker, node, ways).filter(|it| it.0.exists())
        {
            (node, ready_s) = (fit.dropoff.1, ready_s + rest.time_s);
            ready_s += self.likely_visit_s(
                worker,
                node,
                worker.usable_j() - rest.energy_j,
                fit.work.energy_j,
            );
        }
        Some(Seat { kind, node, ready_s })
    }

    /// The weightiest first, then the oldest. Floods are dear, so late in the `effort` none is added.
    fn window(&self, ways: &mut Ways, effort: &Budget) -> Vec<Ticket> {
        let taken: FxHashSet<Ticket> =
            self.workers.iter().filter_map(|it| Some(it.cargo?.0)).collect();
        let mut tickets: Vec<Ticket> =
            self.open.keys().copied().filter(|it| !taken.contains(it)).collect();
        tickets.sort_by(|a, b| self.open[b].weight.total_cmp(&self.open[a].weight));
        let room = (ways.capacity() / (2 * ways.kinds.len())).max(self.workers.len());
        tickets.truncate(WINDOW.max(WINDOW_PER_ROBOT * self.workers.len()).min(room));
        let mut count = 0;
        tickets.retain(|ticket| {
            let mut pickups = self.open[ticket]
                .fits
                .iter()
                .enumerate()
                .filter_map(|(kind, fit)| Some((kind, fit.as_ref()?.pickup.1)));
            count += 1;
            pickups.all(|(kind, node)| {
                let is_affordable =
                    ways.knows(kind, node) || count <= self.workers.len() || !effort.is_spent();
                is_affordable.then(|| ways.field(kind, node, 0.0)).is_some()
            })
        });
        tickets
    }

    fn task(&self, ticket: Ticket, robots: &[usize], seats: &[Seat], ways: &mut Ways) -> Task {
        let open = &self.open[&ticket];
        let leg = |(kind, fit): (usize, &Option<super::Fit>)| {
            fit.map(|fit| Leg {
                to_start: ways.field(kind, fit.pickup.1, 0.0),
                work: fit.work,
                end: fit.dropoff.1,
            })
        };
        let legs: Vec<Option<Leg>> = open.fits.iter().enumerate().map(leg).collect();
        let from_charger_j = |(kind, leg): (usize, &Option<Leg>)| {
            leg.as_ref().map_or(f64::INFINITY, |leg| self.chargers.least_j_to(kind, &leg.to_start))
        };
        let from_charger_j: Vec<f64> = legs.iter().enumerate().map(from_charger_j).collect();
        let allows = |(&robot, seat): (&usize, &Seat)| {
            let worker = &self.workers[robot];
            let Some((leg, fit)) = legs[worker.kind].as_ref().zip(open.fit(worker)) else {
                return false;
            };
            let (there, needed_j) = (leg.to_start.from(seat.node), |from_j| {
                LEAST_DOUBT * (from_j + fit.work.energy_j + fit.home_j)
            });
            let has_charge = || {
                needed_j(from_charger_j[worker.kind]) <= worker.full_j() && self.can_charge(worker)
                    || self.need_j(worker, there.energy_j + fit.work.energy_j + fit.home_j)
                        <= worker.usable_j()
            };
            there.exists()
                && !open.barred.contains(&robot)
                && worker.can_lift(&open.job)
                && (worker.usable_j().is_infinite() || has_charge())
        };
        let allows = robots.iter().zip(seats).map(allows).collect();
        Task { weight: open.weight, legs, allows }
    }

    /// The baseline: each job in turn goes to the nearest free robot, and stays with it.
    fn hand_to_the_nearest(&self, problem: &Problem, robots: &[usize], queues: &mut [Vec<usize>]) {
        for (seat, queue) in queues.iter_mut().enumerate() {
            queue.retain(|&task| problem.tasks[task].allows[seat]);
        }
        for (number, task) in problem.tasks.iter().enumerate() {
            let is_free = |&seat: &usize| {
                let worker = &self.workers[robots[seat]];
                task.allows[seat]
                    && queues[seat].is_empty()
                    && worker.cargo.is_none()
                    && worker.visit.is_none()
            };
            let time_s = |&seat: &usize| {
                let Seat { kind, node, .. } = problem.seats[seat];
                task.legs[kind].as_ref().map_or(f64::INFINITY, |leg| leg.to_start.from(node).time_s)
            };
            let nearest =
                (0..robots.len()).filter(is_free).min_by(|a, b| time_s(a).total_cmp(&time_s(b)));
            if let Some(seat) = nearest.filter(|_| queues.iter().all(|it| !it.contains(&number))) {
                queues[seat].push(number);
            }
        }
    }
}
