//! The latest transform from each frame to its parent.

use std::collections::HashMap;
use std::time::Duration;

use crate::files::text::excerpt;
use crate::ros::convert::Transform;

const MOST_FRAMES: usize = 10_000;

#[derive(Debug)]
struct Link {
    parent: String,
    pose_in_parent: Transform,
    /// `None` for a static transform.
    stamp: Option<Duration>,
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
    pub fn insert(
        &mut self,
        parent: &str,
        child: &str,
        pose_in_parent: Transform,
        stamp: Option<Duration>,
    ) {
        let (parent, child) = (bare(parent), bare(child));
        if parent.is_empty() || child.is_empty() || parent == child {
            return;
        }
        if self.links.len() >= MOST_FRAMES && !self.links.contains_key(child) {
            // Detectors that name a new frame for each sighting would otherwise grow this for ever.
            let oldest =
                self.links.iter().min_by_key(|(_, link)| link.stamp.unwrap_or(Duration::MAX));
            if let Some(oldest) = oldest.map(|(frame, _)| frame.clone()) {
                self.links.remove(&oldest);
            }
        }
        self.links.insert(child.into(), Link { parent: parent.into(), pose_in_parent, stamp });
    }

    /// The pose of the frame `source` in the frame `target`, using no link older than `tolerance`.
    pub fn lookup(
        &self,
        target: &str,
        source: &str,
        now: Duration,
        tolerance: Duration,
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
        for (child, link) in down.iter().chain(&up) {
            if let Some(age) =
                link.stamp.map(|stamp| now.saturating_sub(stamp)).filter(|&age| age > tolerance)
            {
                let (parent, age_s, most_s) =
                    (&link.parent, age.as_secs_f64(), tolerance.as_secs_f64());
                return Err(format!(
                    "the transform from `{parent}` to `{child}` is stale: {age_s:.2} s old, with a transform_tolerance of {most_s} s"
                ));
            }
        }
        let compose = |chain: &Chain| {
            chain.iter().fold(Transform::identity(), |below, (_, link)| link.pose_in_parent * below)
        };
        Ok(compose(&down).inverse() * compose(&up))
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
        self.links.values().filter_map(|link| link.stamp).max()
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

    const SECOND: Duration = Duration::from_secs(1);

    fn tree() -> Tree {
        let mut tree = Tree::default();
        tree.insert("earth", "map", Transform::translation(100.0, 0.0, 0.0), Some(Duration::ZERO));
        tree.insert(
            "map",
            "odom",
            Transform::new(Vector3::x() * 5.0, Vector3::z() * FRAC_PI_2),
            None,
        );
        tree.insert("/odom", "base", Transform::translation(1.0, 0.0, 2.0), Some(10 * SECOND));
        tree.insert("map", "dock", Transform::translation(0.0, 3.0, 0.0), None);
        tree
    }

    #[test]
    fn a_lookup_goes_through_the_nearest_common_ancestor() {
        let found = tree().lookup("dock", "base", 10 * SECOND, SECOND).unwrap();
        assert!((found.translation.vector - Vector3::new(5.0, -2.0, 2.0)).norm() < 1e-12);
    }

    #[test]
    fn stale_unknown_and_looping_frames_are_refused() {
        let mut tree = tree();
        assert!(tree.lookup("map", "base", 12 * SECOND, SECOND).unwrap_err().contains("stale"));
        assert!(tree.lookup("map", "moon", SECOND, SECOND).unwrap_err().contains("moon"));
        tree.insert("base", "earth", Transform::identity(), None);
        assert!(tree.lookup("map", "base", SECOND, SECOND).unwrap_err().contains("loop"));
    }
}
