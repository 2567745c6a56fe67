//! The transform from each frame to its parent, over the last seconds.

use std::collections::HashMap;
use std::time::Duration;

use super::pose_history::{PoseHistory, Present};
use crate::files::text::excerpt;
use crate::ros::convert::Transform;

const MOST_FRAMES: usize = 10_000;

#[derive(Debug)]
struct Link {
    parent: String,
    pose_in_parent: Motion,
}

#[derive(Debug)]
enum Motion {
    Static(Transform),
    Moving(PoseHistory),
}

impl Link {
    /// `None` for a static transform.
    fn newest_stamp(&self) -> Option<Duration> {
        match &self.pose_in_parent {
            Motion::Static(_) => None,
            Motion::Moving(history) => Some(history.newest_stamp().unwrap_or_default()),
        }
    }
}

#[derive(Debug, Default)]
pub struct Tree {
    links: HashMap<String, Link>,
}

/// A frame's name without ROS 1's leading slash.
pub fn bare(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

impl Tree {
    /// A transform without a stamp is static.
    pub fn insert(
        &mut self,
        parent: &str,
        child: &str,
        pose_in_parent: Transform,
        stamp: Option<Duration>,
        present: Present,
    ) {
        let (parent, child) = (bare(parent), bare(child));
        if parent.is_empty() || child.is_empty() || parent == child {
            return;
        }
        if self.links.len() >= MOST_FRAMES && !self.links.contains_key(child) {
            // Detectors that name a new frame for each sighting would otherwise grow this for ever.
            let oldest = self
                .links
                .iter()
                .min_by_key(|(_, link)| link.newest_stamp().unwrap_or(Duration::MAX));
            if let Some(oldest) = oldest.map(|(frame, _)| frame.clone()) {
                self.links.remove(&oldest);
            }
        }
        let pose_in_parent = match (stamp, self.links.get_mut(child)) {
            (None, _) => Motion::Static(pose_in_parent),
            (
                Some(stamp),
                Some(Link { parent: known, pose_in_parent: Motion::Moving(history) }),
            ) if known == parent => {
                history.insert(stamp, pose_in_parent, present);
                return;
            }
            // Only a transform that could be the latest gives a frame another parent.
            (Some(stamp), Some(link))
                if link.newest_stamp() > Some(stamp) || present.excessive_lead(stamp).is_some() =>
            {
                return;
            }
            (Some(stamp), _) => {
                let mut history = PoseHistory::default();
                history.insert(stamp, pose_in_parent, present);
                Motion::Moving(history)
            }
        };
        self.links.insert(child.into(), Link { parent: parent.into(), pose_in_parent });
    }

    /// Forgets where the moving frames have been. Static transforms are sent only once, and stay.
    pub fn forget_motion(&mut self) {
        for link in self.links.values_mut() {
            if let Motion::Moving(history) = &mut link.pose_in_parent {
                *history = PoseHistory::default();
            }
        }
    }

    /// The pose of the frame `source` in the frame `target` at `stamp`.
    pub fn lookup(
        &self,
        target: &str,
        source: &str,
        stamp: Duration,
        present: Present,
    ) -> Result<Transform, String> {
        let (target, source) = (bare(target), bare(source));
        if target == source {
            return Ok(Transform::identity());
        }
        let ((target_root, mut down), (source_root, mut up)) =
            (self.ancestry(target)?, self.ancestry(source)?);
        if target_root != source_root {
            return Err(format!(
                "no transform connects the frame `{}` to `{target}`",
                excerpt(source)
            ));
        }
        while down.last().zip(up.last()).is_some_and(|(a, b)| a.0 == b.0) {
            down.pop();
            up.pop();
        }
        let compose = |chain: &Chain| {
            chain.iter().try_fold(Transform::identity(), |below, (child, link)| {
                let pose = match &link.pose_in_parent {
                    Motion::Static(pose) => Ok(*pose),
                    Motion::Moving(history) => history.at(stamp, present),
                };
                pose.map(|pose| pose * below).map_err(|why| {
                    format!("the transform from `{}` to `{child}` {why}", link.parent)
                })
            })
        };
        Ok(compose(&down)?.inverse() * compose(&up)?)
    }

    /// Whether `frame` is `ancestor`, or lies below it.
    pub fn descends_from(&self, frame: &str, ancestor: &str) -> bool {
        let (frame, ancestor) = (bare(frame), bare(ancestor));
        let has_it = |(_, chain): (_, Chain)| chain.iter().any(|(_, link)| link.parent == ancestor);
        frame == ancestor || self.ancestry(frame).is_ok_and(has_it)
    }

    /// Whether `frame` has a parent.
    pub fn holds(&self, frame: &str) -> bool {
        self.links.contains_key(bare(frame))
    }

    /// Whether `frame` is at either end of a transform.
    pub fn names(&self, frame: &str) -> bool {
        self.holds(frame) || self.links.values().any(|link| link.parent == bare(frame))
    }

    pub fn root<'a>(&'a self, frame: &'a str) -> Option<&'a str> {
        self.ancestry(bare(frame)).ok().map(|(root, _)| root).filter(|root| !root.is_empty())
    }

    pub fn newest_stamp(&self) -> Option<Duration> {
        self.links.values().filter_map(Link::newest_stamp).max()
    }

    /// A frame's root and the links that lead there, nearest first.
    fn ancestry<'a>(&'a self, mut frame: &'a str) -> Result<(&'a str, Chain<'a>), String> {
        let mut chain = Vec::new();
        while let Some(link) = self.links.get(frame) {
            if chain.len() == self.links.len() {
                return Err(format!("the transforms form a loop through the frame `{frame}`"));
            }
            chain.push((frame, link));
            frame = &link.parent;
        }
        Ok((frame, chain))
    }
}

type Chain<'a> = Vec<(&'a str, &'a Link)>;

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use nalgebra::Vector3;

    use super::*;
    use crate::ros::inputs::pose_history::LATEST;

    const SECOND: Duration = Duration::from_secs(1);

    fn at(now_s: u32) -> Present {
        Present { now: now_s * SECOND, tolerance: SECOND }
    }

    fn tree() -> Tree {
        let mut tree = Tree::default();
        for (parent, child, pose, stamp) in [
            ("earth", "map", Transform::translation(100.0, 0.0, 0.0), Some(Duration::ZERO)),
            ("map", "odom", Transform::new(Vector3::x() * 5.0, Vector3::z() * FRAC_PI_2), None),
            ("/odom", "base", Transform::translation(1.0, 0.0, 2.0), Some(10 * SECOND)),
            ("map", "dock", Transform::translation(0.0, 3.0, 0.0), None),
            // Too late, and too early, to give the base another parent.
            ("dock", "base", Transform::identity(), Some(9 * SECOND)),
            ("dock", "base", Transform::identity(), Some(99 * SECOND)),
        ] {
            tree.insert(parent, child, pose, stamp, at(10));
        }
        tree
    }

    #[test]
    fn a_lookup_goes_through_the_nearest_common_ancestor() {
        let found = tree().lookup("dock", "base", LATEST, at(10)).unwrap();
        assert!((found.translation.vector - Vector3::new(5.0, -2.0, 2.0)).norm() < 1e-12);
        let below_odom =
            ["odom", "/base", "dock", "map"].map(|it| tree().descends_from(it, "odom"));
        assert_eq!(below_odom, [true, true, false, false]);
    }

    #[test]
    fn stale_unknown_and_looping_frames_are_refused() {
        let mut tree = tree();
        assert!(tree.lookup("map", "base", LATEST, at(12)).unwrap_err().contains("stale"));
        assert!(tree.lookup("map", "moon", LATEST, at(10)).unwrap_err().contains("moon"));
        tree.insert("base", "earth", Transform::identity(), None, at(10));
        assert!(tree.lookup("map", "base", LATEST, at(10)).unwrap_err().contains("loop"));
    }

    #[test]
    fn only_static_transforms_outlast_a_jump_of_the_clock() {
        let mut tree = tree();
        tree.forget_motion();
        assert!(tree.lookup("map", "base", LATEST, at(1)).unwrap_err().contains("jumped back"));
        assert!(tree.lookup("odom", "dock", SECOND, at(1)).is_ok());
    }
}
