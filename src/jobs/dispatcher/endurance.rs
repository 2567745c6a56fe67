//! How much charge a robot has, and how much it needs. All is in predicted joules above the reserve.

use super::admission::Fit;
use super::{Dispatcher, Stage, Ticket, Worker};
use crate::fleet::rolling::{Field, Node, Way, Ways};
use crate::geometry::Position;

/// Traffic may make a way take this many times its estimate. A job that a full battery is too small
/// for with that much to spare is still taken with the least.
pub const DOUBT: f64 = 1.2;
pub const LEAST_DOUBT: f64 = 1.05;
const NEARLY_FULL: f64 = 0.95;
/// At most this share of a battery is kept for waiting at a charger.
const MOST_STANDBY_SHARE: f64 = 0.4;
/// A charger that spends more than this share of its time on making up for idle power is taken to spend this.
pub const MOST_UPKEEP_SHARE: f64 = 0.8;
/// In watts: charging that takes no time worth counting.
const INSTANT_W: f64 = 1e12;

pub struct Chargers {
    pub places: Vec<Position>,
    /// For each that has been found dead, when it is tried again.
    pub retried_s: Vec<Option<f64>>,
    /// By kind of robot and charger, if that kind can get onto it.
    fields: Vec<Vec<Option<(Node, Field)>>>,
    /// By kind of robot.
    pub changeovers: Vec<Way>,
}

impl Chargers {
    pub fn new(places: &[Position], ways: &mut Ways) -> Self {
        let (places, retried_s) = (places.to_vec(), vec![None; places.len()]);
        let mut chargers = Self { places, retried_s, fields: Vec::new(), changeovers: Vec::new() };
        chargers.follow(ways);
        chargers
    }

    pub fn follow(&mut self, ways: &mut Ways) {
        let kinds = 0..ways.kinds.len();
        self.changeovers = kinds.clone().map(|kind| ways.changeover(kind)).collect();
        let of_kind = |kind: usize| {
            let field = |(number, &at): (usize, &Position)| {
                let is_usable = ways.kinds[kind].site.robot.battery.is_some()
                    && self.retried_s[number].is_none();
                let node = ways.charger(kind, number, at).filter(|_| is_usable)?;
                Some((node, ways.field(kind, node, 0.0)))
            };
            self.places.iter().enumerate().map(field).collect()
        };
        self.fields = kinds.map(of_kind).collect();
    }

    pub fn node(&self, kind: usize, charger: usize) -> Option<Node> {
        self.fields[kind][charger].as_ref().map(|it| it.0)
    }

    pub fn way(&self, kind: usize, from: Node, charger: usize) -> Way {
        self.fields[kind][charger].as_ref().map_or(Way::NONE, |it| it.1.from(from))
    }

    /// Each charger that there is a way to.
    pub fn each(&self, kind: usize, from: Node) -> impl Iterator<Item = (usize, Way)> + Clone {
        (0..self.places.len())
            .map(move |it| (it, self.way(kind, from, it)))
            .filter(|it| it.1.exists())
    }

    pub fn nearest(&self, kind: usize, from: Node) -> Option<(usize, Way)> {
        self.each(kind, from).min_by(|a, b| {
            a.1.energy_j.total_cmp(&b.1.energy_j).then(a.1.time_s.total_cmp(&b.1.time_s))
        })
    }

    /// From any charger to a field's place.
    pub fn least_j_to(&self, kind: usize, field: &Field) -> f64 {
        self.fields[kind]
            .iter()
            .flatten()
            .map(|it| field.from(it.0).energy_j)
            .fold(f64::INFINITY, f64::min)
    }
}

impl Worker {
    /// When it is next free to go anywhere. Infinite if it is not held to a battery.
    pub fn usable_j(&self) -> f64 {
        let charge = self.member.robot.battery.zip(self.member.soc);
        charge.map_or(f64::INFINITY, |(battery, soc)| battery.usable_j(soc) - self.outset.energy_j)
    }

    pub fn full_j(&self) -> f64 {
        self.member.robot.battery.map_or(f64::INFINITY, |battery| battery.usable_j(1.0))
    }

    pub fn idle_w(&self) -> f64 {
        self.member.robot.idle_power_w
    }

    /// What it gains on a charger.
    pub fn gain_w(&self) -> f64 {
        let gross_w = self
            .member
            .robot
            .battery
            .map_or(0.0, |it| it.least_charge_power_w() / (1.0 + it.margin));
        gross_w.min(INSTANT_W) - self.idle_w()
    }
}

impl Dispatcher {
    pub(super) fn can_charge(&self, worker: &Worker) -> bool {
        let is_near = |node| self.chargers.each(worker.kind, node).next().is_some();
        worker.gain_w() > 0.0 && worker.node.map_or(!self.chargers.places.is_empty(), is_near)
    }

    /// The robots per charger.
    pub(super) fn sharers(&self) -> f64 {
        self.workers.len().div_ceil(self.chargers.places.len().max(1)) as f64
    }

    /// How long it takes until every robot has had a turn on a charger, if each stays only for as
    /// much as lasts it until its next.
    pub(super) fn round_s(&self, worker: &Worker) -> f64 {
        let sharers = self.sharers();
        let upkeep = sharers * worker.idle_w()
            / (worker.gain_w().max(0.0) + worker.idle_w() + f64::MIN_POSITIVE);
        sharers * self.chargers.changeovers[worker.kind].time_s
            / (1.0 - upkeep.min(MOST_UPKEEP_SHARE))
    }

    /// What a robot must have to set off on a trip that is estimated at `bare_j` and ends at a
    /// charger, where it may have to wait.
    pub(super) fn need_j(&self, worker: &Worker, bare_j: f64) -> f64 {
        let waiting_j = (self.round_s(worker) + super::REVIEW_S) * worker.idle_w()
            + self.chargers.changeovers[worker.kind].energy_j;
        let standby_j = if self.chargers.places.is_empty() {
            0.0
        } else {
            waiting_j.min(MOST_STANDBY_SHARE * worker.full_j())
        };
        (DOUBT * bare_j + standby_j).min((LEAST_DOUBT * bare_j).max(NEARLY_FULL * worker.full_j()))
    }

    /// From a node until a job that has not been collected is delivered.
    pub(super) fn whole_job(
        &self,
        worker: &Worker,
        from: Node,
        ticket: Ticket,
        ways: &mut Ways,
    ) -> Option<(Way, Fit)> {
        let fit = *self.open.get(&ticket)?.fit(worker)?;
        Some((ways.field(worker.kind, fit.pickup.1, 0.0).from(from) + fit.work, fit))
    }

    /// From a node until the robot's cargo is delivered.
    pub(super) fn rest_of_cargo(
        &self,
        worker: &Worker,
        from: Node,
        ways: &mut Ways,
    ) -> Option<(Way, Fit)> {
        let (ticket, stage) = worker.cargo?;
        let (job, fit) =
            self.open.get(&ticket).and_then(|open| Some((&open.job, *open.fit(worker)?)))?;
        let begun_s = if stage == Stage::Carrying {
            0.0
        } else {
            (self.now_s - worker.began_s).min(job.handling_s)
        };
        let time_s = job.handling_s * if stage == Stage::Loading { 2.0 } else { 1.0 } - begun_s;
        let handling = Way { time_s, energy_j: time_s * worker.idle_w() };
        Some((ways.field(worker.kind, fit.dropoff.1, job.mass_kg).from(from) + handling, fit))
    }

    /// Of the robot's cargo, or else of its next job.
    pub(super) fn next_job(
        &self,
        worker: &Worker,
        from: Node,
        ways: &mut Ways,
    ) -> Option<(Way, Fit)> {
        match worker.cargo {
            Some(_) => self.rest_of_cargo(worker, from, ways),
            None => self.whole_job(worker, from, *worker.queue.first()?, ways),
        }
    }

    /// What it needs at a node for its next job, or to stand by if it has none.
    pub(super) fn next_need_j(&self, worker: &Worker, from: Node, ways: &mut Ways) -> f64 {
        let home_j =
            || self.chargers.nearest(worker.kind, from).map_or(0.0, |(_, way)| way.energy_j);
        let job = self.next_job(worker, from, ways).filter(|it| it.0.exists());
        self.need_j(worker, job.map_or_else(home_j, |(way, fit)| way.energy_j + fit.home_j))
    }
}
