//! The clients of each robot's actions, lent to one execution at a time.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use futures::FutureExt;
use parking_lot::Mutex;
use r2r::nav2_msgs::action::FollowPath;

use crate::control::execute::{Drive, Offers, Order};
use crate::control::mission::{Stop, Verdict};
use crate::geometry::{Pose, Position};
use crate::plan::{PathPose, invalid};
use crate::ros::action::{Client, Ending};
use crate::ros::convert;
use crate::ros::mission::Errands;
use crate::ros::planner::{Host, Job};
use crate::ros::refusal::Refusal;
use crate::ros::wiring::Wiring;

/// How long followers get to confirm that they have stopped. It is on the wall clock, since the
/// node may be exiting.
const CONFIRMATION: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(5);

pub struct Follower {
    pub path: Client<FollowPath::Action>,
    /// Clients are dear, so a robot has these only once something has served it.
    pub errands: Option<Errands>,
}

impl Follower {
    pub fn drive(&mut self) -> Drive {
        match self.path.poll() {
            None => Drive::Busy,
            Some(Ending::Succeeded) => Drive::Succeeded,
            Some(_) => Drive::Stopped,
        }
    }

    pub fn verdict(&mut self) -> Verdict {
        self.errands.as_mut().map_or(Verdict::Withdrawn, Errands::verdict)
    }

    /// `stop` describes the work at a place, and `job` names the job that it is for, if any.
    pub fn obey(
        &mut self,
        host: &Host,
        order: Order,
        stop: impl FnOnce(Position) -> Stop,
        job: &str,
    ) {
        let (frame, now) = (&host.frames.settings.global, host.node.now());
        match (order, &mut self.errands) {
            (Order::Follow(poses), _) => {
                let pose = |it: &Pose| PathPose { yaw: it.yaw, ..PathPose::at(it.point) };
                let path = convert::path(&Vec::from_iter(poses.iter().map(pose)), frame, now);
                self.path.send(FollowPath::Goal { path, ..Default::default() });
            }
            (Order::Dock(pose), Some(errands)) => errands.dock(pose, convert::header(frame, now)),
            (Order::Undock, Some(errands)) => errands.undock(),
            (Order::Perform(pose), Some(errands)) => {
                errands.perform(stop(pose.into()), 0, job, convert::header(frame, now))
            }
            _ => self.cancel(),
        }
    }

    pub fn cancel(&mut self) {
        self.path.cancel();
        self.errands.iter_mut().for_each(Errands::cancel);
    }

    fn is_busy(&mut self) -> bool {
        self.drive() == Drive::Busy || self.verdict() == Verdict::Busy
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
        let probes = lease.followers.iter().map(|follower| follower.path.availability().shared());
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

    pub fn is_lent(&self, name: &str) -> bool {
        self.0.lock().get(name).is_some_and(Option::is_none)
    }

    fn take(&self, job: &Job, name: &str) -> Result<Follower, Refusal> {
        if let Some(known) = self.0.lock().insert(name.into(), None) {
            return known.ok_or_else(|| {
                invalid(format!("{name} is being driven by another goal, or is busy with jobs; cancel that first")).into()
            });
        }
        let action = format!("{name}/follow_path");
        let connected = job.host.node.rewire(move |wiring| Client::connect(wiring, &action));
        let follower = match futures::executor::block_on(connected) {
            Some(follower) => {
                follower.map(|path| Follower { path, errands: None }).map_err(Refusal::internal)
            }
            None => Err(Refusal::cancelled()),
        };
        follower.inspect_err(|_| drop(self.0.lock().remove(name)))
    }
}

impl Lease<'_> {
    /// What is served for each robot now. The clients for it are made.
    pub fn offers(&mut self, job: &Job, dock_type: &str) -> Result<Vec<Offers>, Refusal> {
        let (node, names) = (&job.host.node, self.names.clone());
        let look = move |wiring: &mut Wiring| {
            let is_served = |name: &str, action: &str| {
                let topic = wiring.resolve(&format!("{name}/{action}/_action/status"));
                let servers = topic.map(|it| wiring.raw.get_publishers_info_by_topic(&it, false));
                servers.is_ok_and(|found| found.is_ok_and(|it| !it.is_empty()))
            };
            let of_robot = |name: &String| Offers {
                dock: is_served(name, "dock_robot"),
                undock: is_served(name, "undock_robot"),
                perform: is_served(name, "perform_stop"),
            };
            names.iter().map(of_robot).collect::<Vec<_>>()
        };
        let offers =
            futures::executor::block_on(node.rewire(look)).ok_or_else(Refusal::cancelled)?;
        for ((follower, name), offered) in self.followers.iter_mut().zip(&self.names).zip(&offers) {
            if follower.errands.is_none() && *offered != Offers::default() {
                let (prefix, dock_type) = (format!("{name}/"), dock_type.to_owned());
                let made =
                    node.rewire(move |wiring| Errands::connect_under(wiring, &prefix, dock_type));
                let made = futures::executor::block_on(made).ok_or_else(Refusal::cancelled)?;
                follower.errands = Some(made.map_err(Refusal::internal)?);
            }
        }
        Ok(offers)
    }

    /// Stops every robot that is driving, and returns those that have not confirmed it.
    pub fn stop_all(&mut self) -> Vec<String> {
        let mut busy: Vec<_> = self.followers.iter_mut().zip(&self.names).collect();
        busy.retain_mut(|(follower, _)| follower.is_busy());
        busy.iter_mut().for_each(|(follower, _)| follower.cancel());
        let started = Instant::now();
        while !busy.is_empty() && started.elapsed() < CONFIRMATION {
            std::thread::sleep(POLL);
            busy.retain_mut(|(follower, _)| follower.is_busy());
        }
        let unconfirmed = busy.into_iter().map(|(_, name)| name.clone()).collect();
        self.followers.iter_mut().for_each(|follower| follower.path.forget());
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
