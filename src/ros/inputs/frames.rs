//! Where things are: `tf`, `tf_static`, and `odom` for robots that publish no transform of their own.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use r2r::nav_msgs::msg::Odometry;
use r2r::tf2_msgs::msg::TFMessage;

use super::frame_hints::Symptoms;
use super::tf_tree::{Tree, bare};
use super::under;
use crate::ros::convert::{self, Transform, from_stamp};
use crate::ros::node::{Node, SetupError};
use crate::ros::parameters::Parameters;
use crate::ros::wiring::{BEST_EFFORT, RELIABLE, Wiring};

#[derive(Debug, Clone)]
pub struct FrameSettings {
    pub global: String,
    pub robot_base: String,
    pub tolerance: Duration,
    odometry_topic: String,
    uses_sim_time: bool,
}

impl FrameSettings {
    pub fn read(parameters: &mut Parameters) -> Result<Self, String> {
        Ok(Self {
            global: parameters.frame("global_frame", "map")?,
            robot_base: parameters.frame("robot_base_frame", "base_link")?,
            tolerance: parameters.seconds("transform_tolerance", 0.5, 0.0)?,
            odometry_topic: parameters.topic("odom_topic", "odom")?,
            uses_sim_time: parameters.flag("use_sim_time", false)?,
        })
    }
}

pub struct Frames {
    pub settings: FrameSettings,
    node: Node,
    namespace: String,
    tree: Mutex<Tree>,
    odometry: Mutex<Option<Odometry>>,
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
            tree: Mutex::default(),
            odometry: Mutex::default(),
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

    /// Listens to odometry, and calls `heard` with each message's stamp once it is in use.
    pub fn on_odometry(
        self: &Arc<Self>,
        wiring: &mut Wiring,
        heard: impl Fn(Duration) + Send + 'static,
    ) -> Result<(), SetupError> {
        let frames = self.clone();
        wiring.subscribe(&self.odometry_topic(), BEST_EFFORT, move |message: Odometry| {
            let stamp = from_stamp(&message.header.stamp);
            *frames.odometry.lock() = Some(message);
            heard(stamp);
        })
    }

    /// The pose of `frame` in the global frame. The empty name is the global frame itself.
    pub fn locate(&self, frame: &str) -> Result<Transform, String> {
        if frame.is_empty() {
            return Ok(Transform::identity());
        }
        self.tree.lock().lookup(
            &self.settings.global,
            frame,
            self.node.now(),
            self.settings.tolerance,
        )
    }

    /// The robot's pose in the global frame.
    pub fn locate_robot(&self) -> Result<Transform, String> {
        self.locate(&self.settings.robot_base).or_else(|by_tf| {
            self.locate_by_odometry(self).map_err(|by_odometry| {
                format!(
                    "the robot's pose is unknown: {by_tf}; and on `{}`, {by_odometry}",
                    self.odometry_topic()
                )
            })
        })
    }

    /// The pose of one robot of a fleet: from its own tree, from its frame in the tree that all
    /// share, or from its odometry.
    pub fn locate_member(&self, shared: &Self) -> Result<Transform, String> {
        let (base, namespace) = (&self.settings.robot_base, &self.namespace);
        let prefixed = under(namespace, base);
        let own = if self.tree.lock().holds(&prefixed) { &prefixed } else { base };
        self.locate(own).or_else(|by_own| {
            shared.locate(&prefixed).or_else(|by_shared| {
                self.locate_by_odometry(shared).map_err(|by_odometry| {
                    format!(
                        "on `{namespace}/tf`, {by_own}; on `tf`, {by_shared}; on `{}`, {by_odometry}",
                        self.odometry_topic()
                    )
                })
            })
        }).map_err(|why| if shared.tree.lock().holds(&prefixed) { shared } else { self }.explain(why))
    }

    /// Adds the likely causes to the reason why a lookup failed.
    pub fn explain(&self, why: String) -> String {
        let header = self.odometry.lock().as_ref().map(|odometry| odometry.header.clone());
        let (tree, settings) = (self.tree.lock(), &self.settings);
        let odometry_frame = header.as_ref().map(|header| bare(&header.frame_id));
        let below =
            [Some(bare(&settings.robot_base)).filter(|base| tree.holds(base)), odometry_frame];
        let stamps = [tree.newest_stamp(), header.as_ref().map(|it| from_stamp(&it.stamp))];
        let symptoms = Symptoms {
            uses_sim_time: settings.uses_sim_time,
            now: self.node.now(),
            last_stamp: stamps.into_iter().flatten().max().filter(|stamp| !stamp.is_zero()),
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

    /// The frame of the odometry, and the robot's pose in it.
    pub fn odometry(&self) -> Result<(String, Transform), String> {
        let Odometry { header, pose, .. } =
            self.odometry.lock().clone().ok_or("nothing has been received")?;
        let age = self.node.now().saturating_sub(from_stamp(&header.stamp));
        if age > self.settings.tolerance {
            return Err(format!("the last pose is stale: {:.2} s old", age.as_secs_f64()));
        }
        Ok((header.frame_id, convert::from_pose(&pose.pose).ok_or("the last pose is not finite")?))
    }

    /// `shared` places the odometry's frame if this tree knows nothing of it.
    fn locate_by_odometry(&self, shared: &Self) -> Result<Transform, String> {
        let (frame, pose) = self.odometry()?;
        let frames = if self.tree.lock().holds(&frame) { self } else { shared };
        Ok(frames.locate(&frame)? * pose)
    }

    fn hear(&self, message: &TFMessage, is_static: bool) {
        let mut tree = self.tree.lock();
        for link in &message.transforms {
            let shift = &link.transform.translation;
            if let Some(pose) =
                convert::transform([shift.x, shift.y, shift.z], &link.transform.rotation)
            {
                let stamp = (!is_static).then(|| from_stamp(&link.header.stamp));
                tree.insert(&link.header.frame_id, &link.child_frame_id, pose, stamp);
            }
        }
    }
}
