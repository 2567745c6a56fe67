//! Who takes which job, and who charges when. It has no clock and moves nothing.
//!
//! Its user hands in jobs and tells it where the robots are. Each [`plan`](Dispatcher::plan) then
//! gives every job a [`weight`](urgency), lines the jobs up in [`sequences`] by [`assigning`] them,
//! sends robots to [`charging`] and idle ones to their [`posts`], and ends in each robot's next
//! [`calls`]. The user says when a call's work begins and ends, and takes the [`Event`]s.

mod admission;
mod assigning;
mod calls;
mod charging;
mod endurance;
mod posts;
mod queues;
mod sequences;
mod urgency;
mod watch;

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use self::admission::Fit;
use self::charging::Visit;
use self::endurance::Chargers;
use self::posts::Demand;
use self::urgency::Service;
use super::{Algorithm, Job};
use crate::fleet::rolling::{Call, Node, Outset, Purpose, Ways};
use crate::fleet::{Member, Request};
use crate::geometry::Position;
use crate::plan::{Failure, Status};
use crate::robot::{Battery, Robot};
use crate::search::Budget;

/// While there is anything to decide, it is decided again at least this often.
const REVIEW_S: f64 = 5.0;
/// Assigning and charging depend on each other, and take turns so many times at most.
const MOST_ROUNDS: usize = 3;

/// The user's number for a job. Of two jobs that are otherwise alike, the lower goes first.
pub type Ticket = u64;

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    PickedUp {
        job: Ticket,
        robot: usize,
    },
    Delivered {
        job: Ticket,
        robot: usize,
    },
    /// With the robot that has its load, if one has.
    Failed {
        job: Ticket,
        carrier: Option<usize>,
        why: Failure,
    },
}

/// How far a job has got.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Queued,
    Fetching,
    Loading,
    Carrying,
    Unloading,
}

pub struct Dispatcher {
    /// For the user to take. Every job that was accepted and not cancelled ends in exactly one.
    pub events: Vec<Event>,
    pub warnings: Vec<String>,
    /// Whether something has happened that calls for a plan.
    pub is_stirred: bool,
    /// When it wants to plan again in any case.
    pub review_s: f64,
    /// How long a job may go without a robot, or a robot overrun its way, before that is given up.
    pub give_up_s: f64,
    algorithm: Algorithm,
    tolerance_m: f64,
    now_s: f64,
    /// When a load was last aboard a robot, or no job was open.
    worked_s: f64,
    workers: Vec<Worker>,
    open: BTreeMap<Ticket, Open>,
    chargers: Chargers,
    /// Of the ways that the jobs' fits were worked out on.
    revision: u32,
    service: Service,
    demand: Demand,
    random: Random,
}

struct Open {
    job: Job,
    /// By kind of robot.
    fits: Vec<Option<Fit>>,
    weight: f64,
    /// The robots that have failed to get to it.
    barred: Vec<usize>,
    /// When it last had a robot, or was released.
    tended_s: f64,
    /// Its robot, and when that should deliver it.
    expected: Option<(usize, f64)>,
    /// Whether it is cancelled, and its load is on the way back to the pickup.
    is_recalled: bool,
    /// Why the ways as they are now let nobody do it.
    hindrance: Option<Failure>,
}

struct Worker {
    member: Member,
    kind: usize,
    is_on_duty: bool,
    outset: Outset,
    /// `None` if it is where no way begins.
    node: Option<Node>,
    /// The jobs that it is to take next.
    queue: Vec<Ticket>,
    /// The job that is its own for good, and how far that has got.
    cargo: Option<(Ticket, Stage)>,
    /// The load of a job that has failed. It takes no other while that is aboard.
    left_aboard_kg: Option<f64>,
    /// When the handling that is under way began.
    began_s: f64,
    visit: Option<Visit>,
    post: Option<Position>,
    calls: Vec<Call>,
    /// The job whose next stop it is bound for, how far that had got, and when it is overdue there.
    bound: Option<(Ticket, Stage, f64)>,
}

impl Dispatcher {
    /// With the request's robots, of which none is on duty until it is observed.
    pub fn new(request: &Request, algorithm: Algorithm, give_up_s: f64, ways: &mut Ways) -> Self {
        let mut dispatcher = Self {
            events: Vec::new(),
            warnings: Vec::new(),
            is_stirred: true,
            review_s: 0.0,
            give_up_s,
            algorithm,
            tolerance_m: request.goal_tolerance_m,
            now_s: 0.0,
            worked_s: 0.0,
            workers: Vec::new(),
            open: BTreeMap::new(),
            chargers: Chargers::new(&request.chargers, ways),
            revision: ways.revision,
            service: Service::default(),
            demand: Demand::default(),
            random: Random::seed_from_u64(request.seed),
        };
        for (member, &kind) in request.robots.iter().zip(&ways.kind_of) {
            dispatcher.enlist(member.clone(), kind);
        }
        dispatcher
    }

    /// Returns the new robot's number.
    pub fn enlist(&mut self, member: Member, kind: usize) -> usize {
        let (is_on_duty, outset, node, queue, cargo, left_aboard_kg) = Default::default();
        let (began_s, visit, post, calls, bound) = Default::default();
        self.workers.push(Worker {
            member,
            kind,
            is_on_duty,
            outset,
            node,
            queue,
            cargo,
            left_aboard_kg,
            began_s,
            visit,
            post,
            calls,
            bound,
        });
        self.workers.len() - 1
    }

    pub fn member(&self, robot: usize) -> &Member {
        &self.workers[robot].member
    }

    /// Takes a robot's profile as it is now, with the battery that it has been seen to have.
    pub fn refit(&mut self, robot: usize, profile: &Robot, battery: Option<Battery>) {
        self.workers[robot].member.robot =
            Robot { battery: battery.or(profile.battery), ..profile.clone() };
    }

    pub fn is_on_duty(&self, robot: usize) -> bool {
        self.workers[robot].is_on_duty
    }

    /// Puts a robot on duty, if it was not. One without a `soc` is not held to its battery.
    pub fn observe(&mut self, robot: usize, outset: Outset, soc: Option<f64>, ways: &Ways) {
        let worker = &mut self.workers[robot];
        self.is_stirred |= !worker.is_on_duty;
        if !worker.is_on_duty || outset.at != worker.outset.at || ways.revision != self.revision {
            worker.node = ways.node(worker.kind, outset.at).or(worker.node);
        }
        (worker.is_on_duty, worker.outset, worker.member.soc) = (true, outset, soc);
    }

    /// Takes a robot off duty. What it has not collected goes to others, and what it has stays its own.
    pub fn withdraw(&mut self, robot: usize) {
        let worker = &mut self.workers[robot];
        self.is_stirred |= worker.is_on_duty;
        worker.cargo = worker.carried().map(|ticket| (ticket, Stage::Carrying));
        (worker.is_on_duty, worker.visit, worker.post, worker.bound) = (false, None, None, None);
        (worker.queue, worker.calls) = Default::default();
    }

    /// Ends the job that a robot is handling or carrying.
    pub fn fail(&mut self, robot: usize, why: Failure) {
        if let Some((ticket, _)) = self.workers[robot].cargo {
            self.end(ticket, why);
        }
    }

    /// For a robot that leaves the fleet. If it comes back, it is taken to be empty.
    pub fn discharge(&mut self, robot: usize) {
        self.withdraw(robot);
        let why =
            format!("{} has left the fleet with the load aboard", self.workers[robot].member.name);
        self.fail(robot, Status::Timeout.because(why));
        self.workers[robot].left_aboard_kg = None;
    }

    /// A robot that has its load takes that back to the pickup.
    pub fn cancel(&mut self, ticket: Ticket, ways: &mut Ways) {
        let carrier = self.workers.iter_mut().find(|it| it.carried() == Some(ticket));
        let (Some(worker), Some(open)) = (carrier, self.open.get_mut(&ticket)) else {
            self.close(ticket);
            return;
        };
        if worker.cargo == Some((ticket, Stage::Carrying)) {
            (open.job.dropoff, worker.bound, worker.calls) = (open.job.pickup, None, Vec::new());
            for (kind, fit) in open.fits.iter_mut().enumerate() {
                *fit = admission::fit(&open.job, kind, self.tolerance_m, &self.chargers, ways).ok();
            }
            (open.is_recalled, self.is_stirred) = (true, true);
        }
    }

    pub fn has_jobs(&self) -> bool {
        !self.open.is_empty()
    }

    /// Whether there are jobs, or a robot has yet to get onto a charger.
    pub fn has_work(&self) -> bool {
        self.has_jobs()
            || self.workers.iter().any(|it| it.visit.is_some_and(|visit| !visit.has_arrived))
    }

    pub fn calls(&self, robot: usize) -> &[Call] {
        &self.workers[robot].calls
    }

    /// The job that a robot is handling or carrying.
    pub fn cargo(&self, robot: usize) -> Option<(Ticket, Stage)> {
        self.workers[robot].cargo
    }

    /// With whether it is cancelled, and its load is being taken back.
    pub fn job(&self, ticket: Ticket) -> Option<(&Job, bool)> {
        self.open.get(&ticket).map(|open| (&open.job, open.is_recalled))
    }

    /// What is left of the handling that a robot has begun.
    pub fn handling_s(&self, robot: usize, now_s: f64) -> f64 {
        let worker = &self.workers[robot];
        let job = worker.cargo.and_then(|(ticket, _)| self.open.get(&ticket)).map(|open| &open.job);
        job.map_or(0.0, |job| job.handling_s - (now_s - worker.began_s))
    }

    /// Of an open job: its stage, and if it has a robot, which one and when that should deliver it.
    pub fn progress(&self, ticket: Ticket) -> Option<(Stage, Option<(usize, f64)>)> {
        let expected = self.open.get(&ticket)?.expected;
        let stage = expected.and_then(|(robot, _)| {
            let worker = &self.workers[robot];
            let is_next = worker.visit.is_none() && worker.queue.first() == Some(&ticket);
            let own = worker.cargo.or(is_next.then_some((ticket, Stage::Fetching)));
            own.filter(|it| it.0 == ticket).map(|it| it.1)
        });
        Some((stage.unwrap_or(Stage::Queued), expected))
    }

    /// Says that a robot stands at its first call. Returns how long it has yet to work there.
    pub fn arrive(&mut self, robot: usize, now_s: f64) -> Option<f64> {
        let worker = &mut self.workers[robot];
        let call = *worker.calls.first()?;
        if let Some(visit) =
            worker.visit.as_mut().filter(|it| call.purpose == Purpose::Charge(it.charger))
        {
            self.is_stirred |= !std::mem::replace(&mut visit.has_arrived, true);
        }
        if call.purpose != Purpose::Work {
            return None;
        }
        let cargo = match worker.cargo {
            None => (*worker.queue.first()?, Stage::Loading),
            Some((ticket, Stage::Carrying)) => (ticket, Stage::Unloading),
            Some(handled) => handled,
        };
        if worker.cargo.replace(cargo) != Some(cargo) {
            worker.queue.retain(|&it| it != cargo.0);
            self.open.entry(cargo.0).and_modify(|open| {
                open.expected = Some((robot, open.expected.map_or(now_s, |it| it.1)))
            });
            (worker.began_s, worker.bound, self.is_stirred) = (now_s, None, true);
        }
        Some(self.handling_s(robot, now_s))
    }

    /// Says that the work which a robot has begun is done.
    pub fn finish(&mut self, robot: usize, now_s: f64) {
        let worker = &mut self.workers[robot];
        match worker.cargo {
            Some((job, Stage::Loading)) => {
                worker.cargo = Some((job, Stage::Carrying));
                self.events.push(Event::PickedUp { job, robot });
            }
            Some((job, Stage::Unloading)) => {
                self.close(job).inspect(|open| self.service.record(now_s - open.job.release_s));
                self.events.push(Event::Delivered { job, robot });
            }
            _ => return,
        }
        (self.workers[robot].calls, self.is_stirred) = (Vec::new(), true);
    }

    /// Once `effort` is spent, it only does what it must.
    pub fn plan(&mut self, now_s: f64, ways: &mut Ways, effort: &Budget) {
        (self.now_s, self.review_s) = (now_s, now_s + REVIEW_S);
        self.follow_ways(ways, effort);
        self.give_up_the_overdue();
        self.give_up_if_chargers_lag();
        self.weigh();
        for round in 0..MOST_ROUNDS {
            self.assign(ways, &effort.share(if round == 0 { 0.8 } else { 0.5 }));
            if !self.plan_charging(ways) {
                break;
            }
        }
        self.choose_posts(ways, effort);
        (0..self.workers.len()).for_each(|robot| self.make_calls(robot, ways));
        self.is_stirred = false;
    }

    fn close(&mut self, ticket: Ticket) -> Option<Open> {
        for worker in &mut self.workers {
            if worker.cargo.take_if(|it| it.0 == ticket).is_some()
                || worker.queue.first() == Some(&ticket)
            {
                worker.calls.clear();
            }
            worker.queue.retain(|&it| it != ticket);
        }
        self.is_stirred = true;
        self.open.remove(&ticket)
    }

    fn end(&mut self, job: Ticket, why: Failure) {
        let carrier = self.workers.iter().position(|it| it.carried() == Some(job));
        if let Some(open) = self.close(job) {
            carrier.inspect(|&robot| self.workers[robot].left_aboard_kg = Some(open.job.mass_kg));
            self.events.push(Event::Failed { job, carrier, why });
        }
    }
}

impl Worker {
    /// The job whose load it has.
    fn carried(&self) -> Option<Ticket> {
        self.cargo.filter(|it| it.1 != Stage::Loading).map(|it| it.0)
    }

    fn takes_jobs(&self) -> bool {
        self.is_on_duty && self.node.is_some() && self.left_aboard_kg.is_none()
    }

    fn can_lift(&self, job: &Job) -> bool {
        self.member.robot.loaded_kg(self.member.payload_kg + job.mass_kg).is_ok()
    }
}

impl Open {
    fn fit(&self, worker: &Worker) -> Option<&Fit> {
        self.fits[worker.kind].as_ref()
    }
}
