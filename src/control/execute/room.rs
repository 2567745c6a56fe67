//! Making room for somebody whom the robots have penned in.
//!
//! Robots keep their distance from people, and people from robots. As robots arrive or stop round a
//! person, they can close every way out; if one of them needs the ground that the person is on, each
//! then waits for the other for ever. So when the whole fleet stands for people, the robots near them
//! are parked further off for a while, even those that have arrived.

use super::Execution;
use super::trip::Trip;
use crate::geometry::Point;

/// Robots draw back this far from a person's centre.
pub const ROOM_M: f64 = 3.5;
/// Somebody who has got this far has taken the way out.
const LEFT_M: f64 = 2.5;
/// Somebody who has not got this far in all that time is standing by choice.
const STILL_M: f64 = 0.1;
/// The fleet stands for this many times `stuck_s` before it makes room, and then waits as long again.
const STUCK_TIMES: f64 = 2.0;
/// It is tried no oftener than this unless another robot arrives, so that the goal can time out.
const MOST_TRIES: u32 = 6;

#[derive(Debug, Default)]
pub struct Room {
    /// Where the people stood when room was last made.
    spots: Vec<Point>,
    /// Set while it is being made.
    until_s: Option<f64>,
    tries: u32,
    most_arrived: usize,
}

impl Room {
    pub fn is_near(&self, at: Point) -> bool {
        self.spots().iter().any(|spot| spot.distance(at) < ROOM_M)
    }

    /// The places that robots must now stay away from.
    pub fn spots(&self) -> &[Point] {
        if self.until_s.is_some() { &self.spots } else { &[] }
    }
}

impl Execution<'_> {
    pub(super) fn make_room(&mut self, people: &[Point]) {
        let (room, trips, wait_s) =
            (&mut self.room, &self.trips, STUCK_TIMES * self.settings.stuck_s);
        let has_person =
            |spot: &Point, within_m: f64| people.iter().any(|it| it.distance(*spot) < within_m);
        if let Some(until_s) = room.until_s {
            if self.now_s > until_s || !room.spots.iter().any(|spot| has_person(spot, LEFT_M)) {
                (room.until_s, self.wants_afresh) = (None, self.layout.is_none());
            }
            return;
        }
        let arrived = trips.iter().filter(|trip| trip.has_arrived()).count();
        if arrived > room.most_arrived {
            (room.most_arrived, room.tries) = (arrived, 0);
        }
        let is_kept = |trip: &Trip| trip.is_yielding || (trip.falls_short() && !trip.is_bypassed);
        let is_stalled = self.now_s - self.progress_s > wait_s && trips.iter().any(is_kept);
        if !is_stalled
            || room.tries >= MOST_TRIES
            || self.is_replanning
            || self.now_s < self.replan_from_s
        {
            return;
        }
        let is_hemmed =
            |at: &Point| trips.iter().any(|trip| trip.pose.point.distance(*at) < ROOM_M);
        let spots: Vec<_> = people.iter().copied().filter(is_hemmed).collect();
        let has_moved = |at: &Point| room.spots.iter().all(|before| before.distance(*at) > STILL_M);
        if spots.iter().any(has_moved) {
            (room.spots, room.until_s, self.wants_replan) =
                (spots, Some(self.now_s + wait_s), true);
            room.tries += 1;
        }
    }
}
