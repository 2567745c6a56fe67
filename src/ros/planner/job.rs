//! One goal's access to the node's inputs. Calls may wait briefly for an input that is on its way.

use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::geometry_msgs::msg::{PointStamped, PoseStamped, Quaternion};
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;

use super::{Host, Outlook, Settings};
use crate::geometry::{Point, Position};
use crate::map::Maps;
use crate::plan::{PathPose, invalid, require_range};
use crate::robot::Robot;
use crate::ros::convert::{self, Transform};
use crate::ros::nav2;
use crate::ros::refusal::Refusal;
use crate::search::Budget;
use crate::site::Site;

const RETRY: Duration = Duration::from_millis(10);
/// The wait for a transform is `transform_tolerance`, up to this.
const LONGEST_TF_WAIT: Duration = Duration::from_secs(1);

pub struct Job {
    pub host: Arc<Host>,
    /// The node's own robot, as it was when the goal began.
    pub robot: Arc<Robot>,
    settings: Arc<Settings>,
    /// Sent with the result.
    pub warnings: Vec<String>,
    /// The snapshot that the goal is planned on, once it has asked for one.
    pub(super) maps: Option<Arc<Maps>>,
    /// Ends only with the goal's cancellation.
    lifetime: Budget,
}

impl Job {
    pub(super) fn new(host: Arc<Host>, lifetime: Budget) -> Self {
        let settings = host.settings.get();
        let (robot, warnings) = match host.outlined(&settings) {
            Some(robot) => (robot, Vec::new()),
            None => (settings.robot.clone(), Vec::from_iter(settings.robot_warning.clone())),
        };
        Self { host, robot, settings, warnings, maps: None, lifetime }
    }

    /// A budget that starts now. A limit of 0 means the node's own.
    pub fn budget(&self, time_limit_s: f64) -> Result<Budget, Refusal> {
        Ok(self.lifetime.with_time_limit(self.time_limit_s(time_limit_s))?)
    }

    pub fn time_limit_s(&self, given_s: f64) -> f64 {
        if given_s == 0.0 { self.settings.time_limit_s } else { given_s }
    }

    /// A result's path, which begins now.
    pub fn path(&self, poses: &[PathPose]) -> Path {
        let make = if self.settings.stamps_paths { convert::path } else { nav2::path };
        make(poses, &self.host.frames.settings.global, self.host.node.now())
    }

    pub fn lifetime(&self) -> Budget {
        self.lifetime.clone()
    }

    pub fn requires_battery(&self) -> bool {
        self.settings.require_battery
    }

    pub fn maps(&mut self) -> Result<Arc<Maps>, Refusal> {
        let host = &self.host;
        let maps =
            self.patiently("waiting for a map", self.settings.map_wait, || host.snapshot())?;
        self.warnings.extend(host.maps.warnings());
        Ok(self.maps.insert(maps).clone())
    }

    /// The node's own robot on these maps.
    pub fn site(&self, maps: &Arc<Maps>) -> Arc<Site> {
        self.host.sites.get(maps, &self.robot)
    }

    /// A pose in the global frame, placed at its stamp. A quaternion of zeros leaves the heading open.
    pub fn position(&self, what: &str, pose: &PoseStamped) -> Result<Position, Refusal> {
        let global = convert::planar(&self.in_global_frame(
            what,
            &pose.header,
            convert::from_pose(&pose.pose),
        )?);
        Ok(Position {
            point: global.point,
            yaw: convert::is_set(&pose.pose.orientation).then_some(global.yaw),
        })
    }

    /// Points in the global frame.
    pub fn points(&self, what: &str, points: &[PointStamped]) -> Result<Vec<Point>, Refusal> {
        let place = |(index, PointStamped { header, point }): (usize, &PointStamped)| {
            let local = convert::transform([point.x, point.y, point.z], &Quaternion::default());
            Ok(convert::planar(&self.in_global_frame(
                &format!("{what}[{index}]"),
                header,
                local,
            )?)
            .point)
        };
        points.iter().enumerate().map(place).collect()
    }

    /// A goal's chargers in the global frame: those with any heading, then those with their own.
    pub fn chargers(
        &self,
        points: &[PointStamped],
        poses: &[PoseStamped],
    ) -> Result<Vec<Position>, Refusal> {
        let points = self.points("chargers", points)?.into_iter().map(|point| Ok(point.into()));
        points.chain(self.positions("charger_poses", poses)?.into_iter().map(Ok)).collect()
    }

    pub fn positions(&self, what: &str, poses: &[PoseStamped]) -> Result<Vec<Position>, Refusal> {
        let place = |(index, pose)| self.position(&format!("{what}[{index}]"), pose);
        poses.iter().enumerate().map(place).collect()
    }

    /// The start that the goal gives, or else where the robot is.
    pub fn start(&self, given: Option<&PoseStamped>) -> Result<Position, Refusal> {
        match given {
            Some(pose) => self.position("the start", pose),
            None => {
                Ok(convert::planar(&self.await_transform(|| self.host.frames.locate_robot())?)
                    .into())
            }
        }
    }

    /// How the node's own robot drains its battery, with warnings where that is not as its profile says.
    pub fn outlook(&mut self) -> Outlook {
        let (robot, battery) = (&self.robot, self.host.batteries.lock().first().cloned());
        let outlook = battery.map_or_else(|| Outlook::by_profile(robot), |it| it.outlook(robot));
        self.warnings.extend(outlook.warnings());
        outlook
    }

    /// The charge that the goal gives, or else the battery's. If that is unknown there is a warning,
    /// or with `require_battery` a refusal; and the last reading still bounds it.
    pub fn soc(&mut self, given: Option<f64>) -> Result<Option<f64>, Refusal> {
        let host = &self.host;
        if let Some(soc) = given {
            require_range("soc", soc, 0.0, 1.0)?;
            return Ok(given);
        }
        if self.robot.battery.is_none() {
            return Ok(None);
        }
        let Some(battery) = host.batteries.lock().first().cloned() else { return Ok(None) };
        self.patiently("waiting for the battery", self.battery_wait(), || battery.input.soc())
            .map(Some)
            .or_else(|why| {
                let bound = battery.soc_bound();
                self.go_without_charge(&why, bound.is_some()).map(|()| bound)
            })
    }

    /// Warns that a charge is unknown, or with `require_battery` refuses.
    pub fn go_without_charge(&mut self, why: &str, is_bounded: bool) -> Result<(), Refusal> {
        if self.settings.require_battery {
            return Err(Refusal::missing_input(format!("the charge is unknown: {why}")));
        }
        let held = match is_bounded {
            true => "held to the last reading, less what has been spent since",
            false => "not held to the battery",
        };
        self.warnings.push(format!("the charge is unknown, so the plan is {held}: {why}"));
        Ok(())
    }

    pub fn battery_wait(&self) -> Duration {
        if self.settings.require_battery { self.settings.map_wait } else { Duration::ZERO }
    }

    pub fn transform_wait(&self) -> Duration {
        self.host.frames.settings.tolerance().min(LONGEST_TF_WAIT)
    }

    pub fn is_cancelled(&self) -> bool {
        self.lifetime.is_cancelled()
    }

    fn in_global_frame(
        &self,
        what: &str,
        header: &Header,
        local: Option<Transform>,
    ) -> Result<Transform, Refusal> {
        let local = local.ok_or_else(|| {
            invalid(format!("{what} has a number that is NaN, infinite or absurdly large"))
        })?;
        Ok(self.await_transform(|| {
            let placed =
                self.host.frames.locate_at(&header.frame_id, convert::from_stamp(&header.stamp));
            placed.map_err(|why| format!("{what} cannot be placed: {why}"))
        })? * local)
    }

    fn await_transform(
        &self,
        lookup: impl Fn() -> Result<Transform, String>,
    ) -> Result<Transform, Refusal> {
        self.patiently("waiting for a transform", self.transform_wait(), lookup)
            .map_err(|why| Refusal::tf(self.host.frames.explain(why)))
    }

    /// Repeats `attempt` until it succeeds, `patience` runs out or the goal is cancelled.
    pub fn patiently<T, E>(
        &self,
        stage: &'static str,
        patience: Duration,
        attempt: impl Fn() -> Result<T, E>,
    ) -> Result<T, E> {
        let (started, before) = (Instant::now(), self.lifetime.progress());
        loop {
            let outcome = attempt();
            if outcome.is_ok() || started.elapsed() >= patience || self.lifetime.is_cancelled() {
                self.lifetime.report(before.stage, before.best_cost, before.lower_bound);
                return outcome;
            }
            self.lifetime.report(stage, None, None);
            std::thread::sleep(RETRY);
        }
    }
}
