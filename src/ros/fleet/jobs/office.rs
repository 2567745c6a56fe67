//! The slow part of dispatching: the plans, new maps, and finding the robots and their followers.

use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use super::Jobs;
use super::desk::{self, Desk};
use super::floor::Hire;
use crate::fleet::rolling::Outset;
use crate::ros::planner::Job;

const LOOK_EVERY: Duration = Duration::from_millis(20);
/// For one plan of the dispatcher.
const EFFORT_S: f64 = 0.05;
/// Maps that never stop changing take no more than one part in so many of the time.
const REST_PER_REMAPPING: u32 = 10;
/// A robot whose follower is not there is asked for again this often, and waited for this long.
const HIRE_EVERY: Duration = Duration::from_secs(1);
const FOLLOWER_WAIT: Duration = Duration::from_millis(100);

/// Robots go to the floor by `hires`, and come back by `discharged` to be stopped.
#[expect(clippy::needless_pass_by_value, reason = "the channels close with the thread")]
pub fn run<'a>(jobs: &'a Jobs, hires: Sender<Hire<'a>>, discharged: Receiver<Hire<'a>>) {
    let (mut next_remapping, mut next_hiring) = (Instant::now(), Instant::now());
    while !jobs.lifetime.is_cancelled() {
        let returned: Vec<usize> =
            discharged.recv_timeout(LOOK_EVERY).into_iter().map(|hire| hire.worker).collect();
        let inputs = jobs.host.job(jobs.lifetime.clone());
        let links = jobs.executor.roster.enrol_listed(&inputs);
        let wanted = {
            let mut desk = jobs.desk.lock();
            let Some(desk) = desk.as_mut() else { continue };
            returned.into_iter().for_each(|worker| desk.staff[worker].is_hired = false);
            links.iter().for_each(|links| desk.list(&inputs, links));
            if let Some(maps) =
                jobs.host.snapshot().ok().filter(|_| Instant::now() >= next_remapping)
            {
                let started = Instant::now();
                desk.remap(jobs, &inputs, maps);
                next_remapping = Instant::now() + REST_PER_REMAPPING * started.elapsed();
            }
            plan(jobs, &inputs, desk);
            let is_wanted = |it: &(usize, &desk::Staff)| {
                it.1.is_listed && !it.1.is_hired && desk.dispatcher.has_work()
            };
            Vec::from_iter(
                desk.staff
                    .iter()
                    .enumerate()
                    .filter(is_wanted)
                    .map(|(worker, it)| (worker, it.link.clone())),
            )
        };
        if wanted.is_empty() || Instant::now() < next_hiring {
            continue;
        }
        let mut is_complete = true;
        for (worker, link) in wanted {
            let lease = desk::pose(&inputs, &link)
                .ok()
                .and_then(|_| jobs.executor.lease(&inputs, &link.name, FOLLOWER_WAIT).ok());
            is_complete &= lease.is_some();
            if let Some(((lease, offers), desk)) = lease.zip(jobs.desk.lock().as_mut()) {
                desk.staff[worker].is_hired =
                    hires.send(Hire::new(worker, link, lease, offers)).is_ok();
            }
        }
        next_hiring = Instant::now() + if is_complete { Duration::ZERO } else { HIRE_EVERY };
    }
}

/// While there is no work the robots are let go, and are only watched for their charge.
fn plan(jobs: &Jobs, inputs: &Job, desk: &mut Desk) {
    let is_any_hired = desk.staff.iter().any(|it| it.is_hired);
    for (worker, staff) in desk.staff.iter().enumerate().filter(|(_, it)| !it.is_hired) {
        let is_free = staff.is_listed
            && !is_any_hired
            && !jobs.executor.is_lent(&staff.link.name)
            && !staff.link.is_halted();
        match desk::pose(inputs, &staff.link).ok().filter(|_| is_free) {
            Some(pose) => desk.dispatcher.observe(
                worker,
                Outset { at: pose.point, ..Outset::default() },
                staff.link.soc_or_bound(),
                &desk.ways,
            ),
            None => desk.dispatcher.withdraw(worker),
        }
    }
    if desk.dispatcher.is_stirred || desk.now_s >= desk.dispatcher.review_s {
        let effort =
            jobs.lifetime.with_time_limit(EFFORT_S).unwrap_or_else(|_| jobs.lifetime.clone());
        desk.dispatcher.give_up_s = jobs.executor.settings().give_up_s;
        desk.dispatcher.plan(desk.now_s, &mut desk.ways, &effort);
        std::mem::take(&mut desk.dispatcher.warnings)
            .iter()
            .for_each(|warning| jobs.host.node.warn(warning));
    }
    desk.post();
}
