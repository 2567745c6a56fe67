//! A client of each robot's `follow_path`, lent to one execution at a time.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use futures::FutureExt;
use parking_lot::Mutex;
use r2r::nav2_msgs::action::FollowPath;

use crate::control::execute::Drive;
use crate::plan::invalid;
use crate::ros::action::{Client, Ending};
use crate::ros::planner::Job;
use crate::ros::refusal::Refusal;

/// How long followers get to confirm that they have stopped. It is on the wall clock, since the
/// node may be exiting.
const CONFIRMATION: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(5);

pub type Follower = Client<FollowPath::Action>;

pub fn drive(follower: &mut Follower) -> Drive {
    match follower.poll() {
        None => Drive::Busy,
        Some(Ending::Succeeded) => Drive::Succeeded,
        Some(_) => Drive::Stopped,
    }
}

/// By robot; `None` while it is lent.
#[derive(Default)]
pub struct Followers(Mutex<HashMap<String, Option<Follower>>>);

/// Dropping it stops the robots, however the execution ends.
pub struct Lease<'a> {
    lender: &'a Followers,
    names: Vec<String>,
    pub followers: Vec<Follower>,
}

impl Followers {
    /// The robots' followers, once all are there. The names must have been admitted to the roster.
    pub fn lease(&self, job: &Job, names: &[&str], wait: Duration) -> Result<Lease<'_>, Refusal> {
        let mut lease = Lease { lender: self, names: Vec::new(), followers: Vec::new() };
        for &name in names {
            lease.followers.push(self.take(job, name)?);
            lease.names.push(name.into());
        }
        let probes = lease.followers.iter().map(|follower| follower.availability().shared());
        let probes: Vec<_> = probes.collect();
        let all_there = || {
            let absent = |&i: &usize| probes[i].clone().now_or_never() != Some(true);
            (0..names.len()).find(absent).map_or(Ok(()), |i| Err(names[i]))
        };
        job.patiently("waiting for followers", wait, all_there).map_err(|name| {
            Refusal::missing_input(format!("nothing serves `{name}/follow_path`"))
        })?;
        Ok(lease)
    }

    fn take(&self, job: &Job, name: &str) -> Result<Follower, Refusal> {
        if let Some(known) = self.0.lock().insert(name.into(), None) {
            return known.ok_or_else(|| {
                invalid(format!("{name} is being driven by another goal; cancel that first")).into()
            });
        }
        let action = format!("{name}/follow_path");
        let connected = job.host.node.rewire(move |wiring| Follower::connect(wiring, &action));
        let follower = match futures::executor::block_on(connected) {
            Some(follower) => follower.map_err(Refusal::internal),
            None => Err(Refusal::cancelled()),
        };
        follower.inspect_err(|_| drop(self.0.lock().remove(name)))
    }
}

impl Lease<'_> {
    /// Stops every robot that is driving, and returns those that have not confirmed it.
    pub fn stop_all(&mut self) -> Vec<String> {
        let mut busy: Vec<_> = self.followers.iter_mut().zip(&self.names).collect();
        busy.retain_mut(|(follower, _)| follower.poll().is_none());
        busy.iter_mut().for_each(|(follower, _)| follower.cancel());
        let started = Instant::now();
        while !busy.is_empty() && started.elapsed() < CONFIRMATION {
            std::thread::sleep(POLL);
            busy.retain_mut(|(follower, _)| follower.poll().is_none());
        }
        let unconfirmed = busy.into_iter().map(|(_, name)| name.clone()).collect();
        self.followers.iter_mut().for_each(Follower::forget);
        unconfirmed
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        self.stop_all();
        let returned = self.names.drain(..).zip(self.followers.drain(..).map(Some));
        self.lender.0.lock().extend(returned);
    }
}
