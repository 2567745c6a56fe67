//! The node's one picture of its floor: what each goal's robots hold, and where the others stand.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use parking_lot::Mutex;

use super::roster::Roster;
use crate::control::execute::{Bystander, Claim, Execution};
use crate::fleet::Request;
use crate::ros::convert;
use crate::ros::planner::Job;

pub struct Traffic {
    roster: Arc<Roster>,
    /// By goal.
    posted: Mutex<BTreeMap<u64, Vec<Claim>>>,
}

/// One goal's view of the traffic. Dropping it gives up what the goal's robots hold.
pub struct View<'a> {
    traffic: &'a Traffic,
    /// Set once it has posted anything.
    goal: Option<u64>,
    own: HashSet<String>,
    bystanders: BTreeMap<String, (Bystander, Claim)>,
}

impl Traffic {
    pub fn new(roster: Arc<Roster>) -> Self {
        Self { roster, posted: Mutex::default() }
    }

    pub fn view(&self, job: &Job, request: &Request) -> View<'_> {
        let own = request.robots.iter().map(|member| member.name.clone()).collect();
        let mut view = View { traffic: self, goal: None, own, bystanders: BTreeMap::new() };
        view.look(job, 0.0);
        view
    }
}

impl View<'_> {
    /// Reads the poses of the robots that are not the goal's.
    pub fn look(&mut self, job: &Job, now_s: f64) {
        for link in self.traffic.roster.links().iter().filter(|it| !self.own.contains(&it.name)) {
            let pose = link.pose(&job.host.frames).ok().map(|pose| convert::planar(&pose));
            let known = self.bystanders.remove(&link.name).map(|(seen, _)| seen);
            if let Some(mut seen) = known.or_else(|| Some(Bystander::new(now_s, pose?))) {
                seen.see(now_s, pose);
                let claim =
                    seen.claim(&link.name, &link.robot().unwrap_or_else(|| job.robot.clone()));
                self.bystanders.insert(link.name.clone(), (seen, claim));
            }
        }
    }

    /// For a goal whose robots change.
    pub fn own<'n>(&mut self, names: impl Iterator<Item = &'n str> + Clone) {
        if names.clone().count() != self.own.len() || names.clone().any(|it| !self.own.contains(it))
        {
            self.own = names.map(str::to_owned).collect();
            self.bystanders.retain(|name, _| !self.own.contains(name));
            self.traffic
                .posted
                .lock()
                .entry(self.goal.unwrap_or(u64::MAX))
                .and_modify(|claims| claims.retain(|it| self.own.contains(&it.name)));
        }
    }

    /// For a silent robot that has been taken off the floor.
    pub fn forget(&mut self, name: &str) {
        self.bystanders.remove(name);
    }

    pub fn strangers(&self) -> Vec<Claim> {
        self.among(&self.traffic.posted.lock())
    }

    /// Lets an execution tick and posts its claims, while no other goal can release anything.
    pub fn tick<'e, T>(
        &mut self,
        goal: u64,
        execution: &mut Execution<'e>,
        tick: impl FnOnce(&mut Execution<'e>, Vec<Claim>) -> T,
    ) -> T {
        let mut posted = self.traffic.posted.lock();
        let orders = tick(execution, self.among(&posted));
        posted.insert(*self.goal.insert(goal), execution.claims().collect());
        orders
    }

    fn among(&self, posted: &BTreeMap<u64, Vec<Claim>>) -> Vec<Claim> {
        let driven = || posted.values().flatten().filter(|it| !self.own.contains(&it.name));
        let names: HashSet<_> = driven().map(|it| &it.name).collect();
        let others = self.bystanders.values().map(|(_, claim)| claim);
        driven().chain(others.filter(|it| !names.contains(&it.name))).cloned().collect()
    }
}

impl Drop for View<'_> {
    fn drop(&mut self) {
        if let Some(goal) = self.goal {
            self.traffic.posted.lock().remove(&goal);
        }
    }
}
