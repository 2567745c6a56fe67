//! The node's own robot, as a mission sees it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::joule_nav::msg::{PlannedPushes, PushSolution};
use r2r::std_msgs::msg::Header;

use super::Executor;
use super::errands::Errands;
use crate::control::mission::{Errand, Platform, Progress, Senses, Service, State, Verdict};
use crate::control::pushes::Pushed;
use crate::geometry::Pose;
use crate::limits;
use crate::map::Rectangle;
use crate::plan::PathPose;
use crate::ros::convert::{self, from_stamp, pushes};
use crate::ros::planner::Job;
use crate::site::Site;

/// On the node's clock. The wall clock is looked at often enough for a simulation that runs many
/// times faster, and ends the wait for one that stands.
const TICK: Duration = Duration::from_millis(20);
const LOOK_EVERY: Duration = Duration::from_millis(3);
const LONGEST_TICK: Duration = Duration::from_millis(50);
const FEEDBACK_PERIOD_S: f64 = 0.2;
/// Maps that never stop changing take no more than one part in so many of the time.
const REST_PER_REMAPPING: u32 = 2;
/// An older sighting says nothing of where the objects are now.
const OLDEST_SIGHTING: Duration = Duration::from_secs(2);

pub struct RosPlatform<'a> {
    executor: &'a Executor,
    job: &'a Job,
    errands: &'a mut Errands,
    feed_back: &'a dyn Fn(&Progress),
    site: Arc<Site>,
    next_remapping: Instant,
    ticked: Duration,
    elapsed_s: f64,
    /// The state of the last feedback and its time.
    reported: Option<(State, f64)>,
    objects: Vec<Rectangle>,
}

impl<'a> RosPlatform<'a> {
    pub fn new(
        executor: &'a Executor,
        job: &'a Job,
        errands: &'a mut Errands,
        site: Arc<Site>,
        feed_back: &'a dyn Fn(&Progress),
    ) -> Self {
        let (next_remapping, ticked) = (Instant::now(), job.host.node.now());
        let (elapsed_s, reported, objects) = Default::default();
        Self {
            executor,
            job,
            errands,
            feed_back,
            site,
            next_remapping,
            ticked,
            elapsed_s,
            reported,
            objects,
        }
    }

    fn await_tick(&mut self) {
        let (node, started) = (&self.job.host.node, Instant::now());
        while node.now().abs_diff(self.ticked) < TICK && started.elapsed() < LONGEST_TICK {
            std::thread::sleep(LOOK_EVERY);
        }
        // A simulator's clock may be set back.
        let before = std::mem::replace(&mut self.ticked, node.now());
        self.elapsed_s += self.ticked.saturating_sub(before).as_secs_f64();
    }

    fn remap(&mut self) {
        let started = Instant::now();
        if started >= self.next_remapping {
            self.site = self.job.host.latest_site().unwrap_or_else(|_| self.site.clone());
            self.next_remapping = Instant::now() + REST_PER_REMAPPING * started.elapsed();
        }
    }

    fn sightings(&self) -> Option<Vec<Pose>> {
        let seen = self.executor.pushing.as_ref()?.sightings.lock().take()?;
        let (host, stamp) = (&self.job.host, from_stamp(&seen.header.stamp));
        let is_fresh = stamp.is_zero() || host.node.now().abs_diff(stamp) <= OLDEST_SIGHTING;
        let frame = host.frames.locate_at(&seen.header.frame_id, stamp).ok();
        let frame = frame.filter(|_| is_fresh && seen.poses.len() <= limits::MOVERS)?;
        let place = |pose| Some(convert::planar(&(frame * convert::from_pose(pose)?)));
        Some(seen.poses.iter().filter_map(place).collect())
    }

    fn header(&self) -> Header {
        convert::header(&self.job.host.frames.settings.global, self.job.host.node.now())
    }

    fn follow(&mut self, poses: &[PathPose], pushed: &[Pushed]) {
        let header = self.header();
        let mut path = convert::path(poses, &header.frame_id, from_stamp(&header.stamp));
        // Nav2's controller looks up the last pose's transform at its stamp, which has yet to come.
        if let Some(last) = path.poses.last_mut() {
            last.header.stamp = convert::stamp(Duration::ZERO);
        }
        if let Some(pushing) = self.executor.pushing.as_ref().filter(|_| !pushed.is_empty()) {
            let mut shapes = self.objects.clone();
            pushed.iter().for_each(|pushed| shapes[pushed.object] = pushed.first);
            let solution = PushSolution {
                path: path.clone(),
                events: pushes::events(pushed),
                ..Default::default()
            };
            pushing.announcements.publish(&PlannedPushes {
                objects: shapes.iter().map(|shape| pushes::object(shape, 0.0, &header)).collect(),
                solutions: vec![solution],
            });
        }
        self.errands.follow(path);
    }
}

impl Platform for RosPlatform<'_> {
    fn sense(&mut self) -> Senses {
        self.await_tick();
        self.remap();
        let (executor, host) = (self.executor, &self.job.host);
        let holds = [
            (&executor.emergency_stop, "the emergency stop is on"),
            (&executor.pause, "the node is paused"),
        ];
        let pose = host.frames.locate_robot().map_err(|why| host.frames.explain(why));
        Senses {
            time_s: self.elapsed_s,
            pose: pose.map(|pose| convert::planar(&pose)),
            site: self.site.clone(),
            charge: host.charge(&self.site.robot),
            scans: executor.lidars.take(""),
            objects: self.sightings(),
            hold: holds.into_iter().find(|(switch, _)| switch.is_on()).map(|(_, why)| why.into()),
        }
    }

    fn offers(&mut self, service: Service) -> bool {
        self.errands.offers(service)
    }

    fn begin(&mut self, errand: Errand) {
        match errand {
            Errand::Follow { path, pushed } => self.follow(path, pushed),
            Errand::Perform { stop, attempt } => {
                self.errands.perform(stop, attempt, "", self.header())
            }
            Errand::Dock(pose) => self.errands.dock(pose, self.header()),
            Errand::Undock => self.errands.undock(),
        }
    }

    fn verdict(&mut self) -> Verdict {
        self.errands.verdict()
    }

    fn abandon(&mut self) -> Verdict {
        self.errands.abandon()
    }

    fn report(&mut self, progress: &Progress) {
        self.objects.clone_from(&progress.objects);
        let is_due = |(state, time_s)| {
            state != progress.state || self.elapsed_s - time_s >= FEEDBACK_PERIOD_S
        };
        if self.reported.is_none_or(is_due) {
            self.reported = Some((progress.state, self.elapsed_s));
            (self.feed_back)(progress);
        }
    }

    fn show(&mut self, path: &[PathPose]) {
        let host = &self.job.host;
        self.executor.plan.publish(&convert::path(
            path,
            &host.frames.settings.global,
            host.node.now(),
        ));
    }

    fn warn(&mut self, warning: &str) {
        self.job.host.node.warn(warning);
    }
}

/// However a mission ends, a panic included, the robot is not left driving.
impl Drop for RosPlatform<'_> {
    fn drop(&mut self) {
        self.errands.abandon();
    }
}
