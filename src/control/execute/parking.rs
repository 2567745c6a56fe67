//! Where a robot waits that has no way to its goal, or must let another by.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::shape::Shape;
use crate::geometry::{Point, Pose, Position};
use crate::search::Budget;
use crate::site::Site;

const STRIDE_M: f64 = 0.1;
/// A flood covers no more places than this: 1,000 m².
const MOST_PLACES: usize = 100_000;
/// A parked robot leaves this much room beside what it keeps clear of.
const ROOM_M: f64 = 0.15;

/// The nearest place that is clear of everything `taken`: where the robot is, or else one that it
/// can reach and turn round in.
pub fn nearest(site: &Site, from: Pose, taken: &[Shape], budget: &Budget) -> Option<Position> {
    let robot = &site.robot;
    let is_clear = |body: &Shape| !taken.iter().any(|it| body.is_within(it, ROOM_M));
    if is_clear(&Shape::at(robot, from)) {
        return Some(from.into());
    }
    let place = |(x, y): (i32, i32)| from.point + Point::new(x.into(), y.into()) * STRIDE_M;
    let (mut queue, mut seen) = (VecDeque::from([(0, 0)]), FxHashSet::from_iter([(0, 0)]));
    while let Some((x, y)) =
        queue.pop_front().filter(|_| seen.len() < MOST_PLACES && !budget.is_cancelled())
    {
        let here = place((x, y));
        if site.disc_fits(here, robot.radius_m + STRIDE_M / 2.0)
            && is_clear(&Shape::Disc([here; 2], robot.radius_m))
        {
            return Some(here.into());
        }
        for next in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
            if !seen.contains(&next)
                && site.contains(place(next))
                && site.disc_slides(here, place(next), robot.half_width_m())
            {
                seen.insert(next);
                queue.push_back(next);
            }
        }
    }
    None
}
