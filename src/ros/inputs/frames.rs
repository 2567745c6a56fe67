//! Where things are: `tf`, `tf_static`, and `odom` for robots that publish no transform of their own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;
use r2r::tf2_msgs::msg::TFMessage;

use super::frame_hints::Symptoms;
use super::pose_history::{LATEST, PoseHistory, Present};
use super::tf_tree::{Tree, bare};
use super::under;
use crate::ros::convert::{self, Transform, from_stamp};
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::{Live, Parameters};
use crate::ros::wiring::{BEST_EFFORT, RELIABLE, Wiring};

/// For so long, a stamp from the future is offered as the cause of a failure.
const SUSPICION: Duration = Duration::from_secs(5);

#[derive(Debug, Clone)]
pub struct FrameSettings {
    pub global: String,
    pub robot_base: String,
    tolerance: Live<Duration>,
    odometry_topic: String,
    uses_sim_time: bool,
}

impl FrameSettings {
    pub fn read(parameters: &mut Parameters) -> Result<Self, SetupError> {
        Ok(Self {
            global: parameters.frame("global_frame", "map")?,
            robot_base: parameters.frame("robot_base_frame", "base_link")?,
            tolerance: parameters.live(|it| Ok(it.seconds("transform_tolerance", 0.5, 0.0)?))?,
            odometry_topic: parameters.topic("odom_topic", "odom")?,
            uses_sim_time: parameters.flag("use_sim_time", false)?,
        })
    }

    pub fn tolerance(&self) -> Duration {
        *self.tolerance.get()
    }
}

pub struct Frames {
    pub settings: FrameSettings,
    node: Node,
    namespace: String,
    heard: Mutex<Heard>,
}

#[derive(Default)]
struct Heard {
    tree: Tree,
    odometry: Option<Track>,
    /// Those of the clock, when it was last read.
    jumps_back: u64,
    last_future_stamp: Option<Instant>,
}

/// The robot's poses by its odometry.
#[derive(Default)]
struct Track {
    frame: String,
    poses: PoseHistory,
    /// Whether the last pose was not finite.
    is_broken: bool,
}

impl Frames {
    /// Listens to transforms under `namespace`, which is empty for the node's own robot.
    pub fn listen(
        wiring: &mut Wiring,
        namespace: &str,
        settings: FrameSettings,
    ) -> Result<Arc<Self>, SetupError> {
        let frames = Arc::new(Self {
            settings,
            node: wiring.node.clone(),
            namespace: namespace.into(),
            heard: Mutex::default(),
        });
        let [moving, fixed] = [(); 2].map(|()| frames.clone());
        let qos = RELIABLE.keep_last(100);
        wiring.subscribe(&under(namespace, "tf"), qos.clone(), move |message| {
            moving.hear(&message, false)
        })?;
        wiring.subscribe(
            &under(namespace, "tf_static"),
            qos.transient_local(),
            move |message| fixed.hear(&message, true),
        )?;
        Ok(frames)
    }

    pub fn listen_to_odometry(self: &Arc<Self>, wiring: &mut Wiring) -> Result<(), SetupError> {
        self.on_odometry(wiring, |_| {})
    }

    /// Listens to odometry, and calls `changed` with each message's stamp once it is in use. A late
    /// message, or one from the far future, never is. When the clock jumps back, `changed` is called
    /// with the new time, since the poses are gone then and no message may come to say so.
    pub fn on_odometry(
        self: &Arc<Self>,
        wiring: &mut Wiring,
        changed: impl Fn(Duration) + Send + Sync + 'static,
    ) -> Result<(), SetupError> {
        let (frames, node, changed) = (self.clone(), self.node.clone(), Arc::new(changed));
        let (jumped, mut jumps_back) = (changed.clone(), node.jumps_back());
        wiring.after_each_spin(move |_| {
            let before = std::mem::replace(&mut jumps_back, node.jumps_back());
            if before != jumps_back {
                jumped(node.now());
            }
        });
        wiring.subscribe(&self.odometry_topic(), BEST_EFFORT, move |message: Odometry| {
            if frames.hear_odometry(&message) {
                changed(from_stamp(&message.header.stamp));
            }
        })
    }

    /// The latest pose of `frame` in the global frame. The empty name is the global frame itself.
    pub fn locate(&self, frame: &str) -> Result<Transform, String> {
        self.between("", frame, None)
    }

    /// As [`Self::locate`], at a message's stamp.
    pub fn locate_at(&self, frame: &str, stamp: Duration) -> Result<Transform, String> {
        self.between("", frame, Some(stamp))
    }

    /// The pose of `source` in `target`. No stamp, a stamp of 0 and one that has yet to come all
    /// mean the latest transforms, which must be fresh.
    pub fn between(
        &self,
        target: &str,
        source: &str,
        stamp: Option<Duration>,
    ) -> Result<Transform, String> {
        let [target, source] =
            [target, source].map(|name| if name.is_empty() { &self.settings.global } else { name });
        let (heard, present) = self.heard();
        heard.tree.lookup(target, source, or_latest(stamp), present)
    }

    /// Whether `frame` is the robot's base frame, or lies below it.
    pub fn is_on_robot(&self, frame: &str) -> bool {
        self.heard.lock().tree.descends_from(frame, &self.settings.robot_base)
    }

    /// The robot's latest pose in the global frame.
    pub fn locate_robot(&self) -> Result<Transform, String> {
        self.locate_robot_in("", None)
    }

    /// The robot's pose by TF, or else by its odometry. Names and stamps are as for [`Self::between`].
    pub fn locate_robot_in(
        &self,
        frame: &str,
        stamp: Option<Duration>,
    ) -> Result<Transform, String> {
        self.between(frame, &self.settings.robot_base, stamp).or_else(|by_tf| {
            let by_odometry = self
                .odometry_at(stamp)
                .and_then(|(own, pose)| Ok(self.between(frame, &own, stamp)? * pose));
            by_odometry.map_err(|why| {
                let topic = self.odometry_topic();
                format!("the robot's pose is unknown: {by_tf}; and on `{topic}`, {why}")
            })
        })
    }

    /// The pose of one robot of a fleet: from its own tree, from its frame in the tree that all
    /// share, or from its odometry.
    pub fn locate_member(&self, shared: &Self) -> Result<Transform, String> {
        let (base, namespace) = (&self.settings.robot_base, &self.namespace);
        let prefixed = under(namespace, base);
        let own = if self.holds(&prefixed) { &prefixed } else { base };
        self.locate(own).or_else(|by_own| {
            shared.locate(&prefixed).or_else(|by_shared| {
                self.locate_by_odometry(shared).map_err(|by_odometry| {
                    format!(
                        "on `{namespace}/tf`, {by_own}; on `tf`, {by_shared}; on `{}`, {by_odometry}",
                        self.odometry_topic()
                    )
                })
            })
        }).map_err(|why| if shared.holds(&prefixed) { shared } else { self }.explain(why))
    }

    /// Adds the likely causes to the reason why a lookup failed.
    pub fn explain(&self, why: String) -> String {
        let (heard, present) = self.heard();
        let (tree, odometry, settings) = (&heard.tree, heard.odometry.as_ref(), &self.settings);
        let odometry_frame = odometry.map(|track| bare(&track.frame));
        let below =
            [Some(bare(&settings.robot_base)).filter(|base| tree.holds(base)), odometry_frame];
        let stamps = [tree.newest_stamp(), odometry.and_then(|track| track.poses.newest_stamp())];
        let symptoms = Symptoms {
            uses_sim_time: settings.uses_sim_time,
            now: present.now,
            last_stamp: stamps.into_iter().flatten().max().filter(|stamp| !stamp.is_zero()),
            has_future_stamps: heard.last_future_stamp.is_some_and(|at| at.elapsed() < SUSPICION),
            global_frame: &settings.global,
            has_global_frame: tree.names(&settings.global)
                || odometry_frame == Some(bare(&settings.global)),
            robot_root: below.into_iter().flatten().find_map(|frame| tree.root(frame)),
        };
        symptoms.explain(why)
    }

    pub fn odometry_topic(&self) -> String {
        under(&self.namespace, &self.settings.odometry_topic)
    }

    /// The frame of the odometry, and the robot's latest pose in it.
    pub fn odometry(&self) -> Result<(String, Transform), String> {
        self.odometry_at(None)
    }

    fn odometry_at(&self, stamp: Option<Duration>) -> Result<(String, Transform), String> {
        let (heard, present) = self.heard();
        let track = heard.odometry.as_ref().ok_or("nothing has been received")?;
        if track.is_broken {
            return Err("the last pose is not finite".into());
        }
        let pose = track.poses.at(or_latest(stamp), present);
        Ok((track.frame.clone(), pose.map_err(|why| format!("the pose {why}"))?))
    }

    /// `shared` places the odometry's frame if this tree knows nothing of it.
    fn locate_by_odometry(&self, shared: &Self) -> Result<Transform, String> {
        let (frame, pose) = self.odometry()?;
        let frames = if self.holds(&frame) { self } else { shared };
        Ok(frames.locate(&frame)? * pose)
    }

    fn holds(&self, frame: &str) -> bool {
        self.heard.lock().tree.holds(frame)
    }

    /// What has been heard since the clock last jumped back.
    fn heard(&self) -> (MutexGuard<'_, Heard>, Present) {
        let mut heard = self.heard.lock();
        let (now, jumps_back) = (self.node.now(), self.node.jumps_back());
        if std::mem::replace(&mut heard.jumps_back, jumps_back) != jumps_back {
            heard.tree.forget_motion();
            heard.odometry.iter_mut().for_each(|track| track.poses = PoseHistory::default());
        }
        (heard, Present { now, tolerance: self.settings.tolerance() })
    }

    fn hear(&self, message: &TFMessage, is_static: bool) {
        let (mut heard, present) = self.heard();
        for link in &message.transforms {
            let shift = &link.transform.translation;
            if let Some(pose) =
                convert::transform([shift.x, shift.y, shift.z], &link.transform.rotation)
            {
                let stamp = (!is_static).then(|| heard.note(&link.header, present));
                heard.tree.insert(
                    &link.header.frame_id,
                    &link.child_frame_id,
                    pose,
                    stamp,
                    present,
                );
            }
        }
    }

    /// Says whether the message is now the latest.
    fn hear_odometry(&self, Odometry { header, pose, .. }: &Odometry) -> bool {
        let (mut heard, present) = self.heard();
        let stamp = heard.note(header, present);
        heard.odometry.take_if(|track| track.frame != header.frame_id);
        let fresh = || Track { frame: header.frame_id.clone(), ..Track::default() };
        let (track, pose) =
            (heard.odometry.get_or_insert_with(fresh), convert::from_pose(&pose.pose));
        track.is_broken = pose.is_none();
        match pose {
            Some(pose) => track.poses.insert(stamp, pose, present),
            None => present.excessive_lead(stamp).is_none(),
        }
    }
}

impl Heard {
    /// A header's stamp, remembered as a symptom if it lies in the far future.
    fn note(&mut self, header: &Header, present: Present) -> Duration {
        let stamp = from_stamp(&header.stamp);
        if present.excessive_lead(stamp).is_some() && !present.now.is_zero() {
            self.last_future_stamp = Some(Instant::now());
        }
        stamp
    }
}

fn or_latest(stamp: Option<Duration>) -> Duration {
    stamp.filter(|stamp| !stamp.is_zero()).unwrap_or(LATEST)
}
