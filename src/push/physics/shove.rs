//! One object during one control: whether the robot meets it, and where it comes to rest.

use super::blocks::{Block, Blocks};
use super::body::{self, Pusher};
use super::unicycle::pose_at;
use super::{State, World, contact};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::{Rectangle, TOUCH_M};
use crate::robot::Control;

/// A push is worked out in at least this many parts.
const SLICES: f64 = 10.0;
/// A footprint's sides meet an object one by one, so it may enter no deeper than this at a time.
const MOST_SLICE_M: f64 = 0.03;
/// An object that outruns the robot by more than this is being squeezed out, not pushed.
const MOST_GAIN: f64 = 2.0;

impl World<'_> {
    /// Where an object is after a control. The others stand still meanwhile, where `state` has them.
    /// `None` if it stops the robot, as it does any turn on the spot: swiping is no way to push.
    pub(super) fn shove(
        &self,
        state: &State,
        from: Pose,
        control: &Control,
        object: usize,
        before: Rectangle,
    ) -> Option<Rectangle> {
        let (scene, robot, run_m) = (self.scene, &self.scene.site.robot, control.run_m());
        let footprint = robot.footprint.as_ref();
        let turn_rad = (control.turn_rate_rps * control.duration_s).abs();
        // No part of the body that could push moves further than this.
        let travel_m = run_m + footprint.map_or(0.0, |_| turn_rad * robot.radius_m);
        let pose = |share: f64| pose_at(from, control, control.duration_s * share);
        // Short enough that nothing passes through a thin object.
        let mut slices = (2.0 * travel_m / before.size_m.x.min(before.size_m.y)).ceil().max(SLICES);
        let mut first = 1.0 / slices;
        if footprint.is_some() {
            slices = slices.max((travel_m / MOST_SLICE_M).ceil());
            match first_press(|share| body::gap_m(robot, pose(share), &before), travel_m) {
                Some(share) => first = share,
                None => return Some(before),
            }
        }
        // Discs this large cover what a disc sweeps between two of them.
        let radius_m = robot.radius_m.hypot(run_m / slices / 2.0);
        let later =
            (1..=slices as usize).map(|slice| slice as f64 / slices).filter(|&at| at > first);
        let mut pushers = (std::iter::once(first).chain(later).map(pose))
            .scan(pose((first - 1.0 / slices).max(0.0)), |last, pose| {
                Some(Pusher { pose, before: std::mem::replace(last, pose), footprint, radius_m })
            })
            .skip_while(|pusher| !pusher.presses(&before))
            .peekable();
        if pushers.peek().is_none() {
            return Some(before);
        }
        if run_m == 0.0 || scene.is_too_heavy_to_drive(object) {
            return None;
        }
        self.give_way(state, object, before, pushers, (travel_m, travel_m / slices))
    }

    fn give_way<'p>(
        &self,
        state: &State,
        object: usize,
        before: Rectangle,
        pushers: impl Iterator<Item = Pusher<'p>>,
        (travel_m, slice_m): (f64, f64),
    ) -> Option<Rectangle> {
        let scene = self.scene;
        let walls = self.blocks.get_or_init(|| Blocks::new(scene.site.clone(), scene.floor));
        let corner_m = before.size_m.norm() / 2.0;
        let reach_m = corner_m + MOST_GAIN * travel_m;
        let blocks = walls.near(before.centre.point, reach_m);
        let mut others = self.near(state, before.centre.point, reach_m);
        others.retain(|&(other, _)| other != object);
        let sunk_m = *self.sunk_m[object].get_or_init(|| walls.depth_m(&scene.shapes[object]));
        let side_m = |side_m: f64| (side_m - 2.0 * sunk_m).max(TOUCH_M);
        let core_m = Point::new(side_m(before.size_m.x), side_m(before.size_m.y));
        let facing = |shape: &Rectangle, block: &Block| {
            if block.is_blurred { Rectangle { size_m: core_m, ..*shape } } else { *shape }
        };

        let (mut shape, ahead_m) = (before, MOST_GAIN * slice_m);
        for pusher in pushers {
            if !pusher.presses(&shape) {
                continue;
            }
            let reach_m = corner_m + ahead_m + slice_m;
            let is_near = |block: &&Block| block.shape.distance_m(shape.centre.point) <= reach_m;
            let near: Vec<&Block> = blocks.iter().filter(is_near).collect();
            shape = contact::give_way(shape, &pusher, |shape, contacts| {
                for block in &near {
                    contacts.extend(walls.contacts(&facing(shape, block), &block.shape, ahead_m));
                }
                for (_, other) in &others {
                    contacts.extend(contact::between(shape, other, ahead_m));
                }
            })?;
            let turned_m = wrap_angle(shape.centre.yaw - before.centre.yaw).abs() * corner_m;
            if shape.centre.point.distance(before.centre.point) + turned_m > MOST_GAIN * travel_m {
                return None;
            }
        }
        let is_clear = blocks.iter().all(|block| !facing(&shape, block).overlaps(&block.shape))
            && others.iter().all(|(_, other)| !shape.overlaps(other));
        is_clear.then_some(shape)
    }
}

/// The first share of a motion at which a gap has become a press. No gap closes by more than
/// `travel_m` in all, so each look may skip what the last one has shown to be free.
fn first_press(gap_m: impl Fn(f64) -> f64, travel_m: f64) -> Option<f64> {
    let mut share = 0.0_f64;
    let mut last_m = gap_m(share).max(-TOUCH_M);
    while share < 1.0 {
        share = (share + (last_m + 1.5 * TOUCH_M) / travel_m).min(1.0);
        last_m = gap_m(share);
        if last_m < -TOUCH_M {
            return Some(share);
        }
    }
    None
}
