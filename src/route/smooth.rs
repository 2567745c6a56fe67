//! Lowers the cost of a way by changing a few corners at a time.
//!
//! A change is kept only if the robot can drive the result and it costs less, so the way is valid at
//! every moment and the work can stop at any.

use super::Trip;
use super::cost::{Corner, Costs, Leg};
use crate::geometry::Point;
use crate::search::Budget;

/// A leg may work where a shorter one does not, so the search for the longest outlasts some misses.
const MISSES: usize = 2;
/// How far corners are moved in each round, in the robot's radii. The last rounds are for corners
/// beside a tight leg only.
const STRIDES: [f64; 6] = [1.0, 0.4, 0.15, 0.06, 0.025, 0.01];
const ROOMY_ROUNDS: usize = 3;
/// A corner that keeps getting better is moved at most so many times in a round.
const MOST_MOVES: usize = 6;
/// A first shortcut may have this much less room than what it replaces, in the robot's radii.
const ROOM_GIVEN: f64 = 0.05;
/// What stands for the cost of a leg or a turn that was found valid in smaller parts than it now is.
const DOUBTFUL_COST: f64 = 1e3;
/// A smaller gain is not worth another look at the neighbours.
const LEAST_GAIN: f64 = 1e-3;
/// No leg is made shorter than this, as its heading would be lost to rounding.
const LEAST_LEG_M: f64 = 1e-3;

/// The new corners, and their cost.
pub fn smoothed(
    costs: &Costs,
    trip: &Trip,
    corners: &[Corner],
    budget: &Budget,
) -> (Vec<Corner>, f64) {
    let mut way = Way::new(costs, trip, corners);
    way.skip_corners(true, budget);
    for (round, stride) in STRIDES.into_iter().enumerate() {
        let stride_m = stride * costs.site().robot.radius_m;
        let mut i = 1;
        while i < way.joints.len() && !budget.is_spent() {
            if round < ROOMY_ROUNDS || way.is_tight(i) {
                (0..MOST_MOVES)
                    .take_while(|_| i < way.joints.len() && way.improve(i, stride_m))
                    .for_each(drop);
            }
            i += 1;
        }
        if round < ROOMY_ROUNDS || (1..way.joints.len()).any(|i| way.is_tight(i)) {
            way.skip_corners(false, budget);
        }
    }
    (way.joints.iter().map(|joint| joint.corner).collect(), way.cost(0, way.joints.len() - 1))
}

/// A corner, with the leg that ends there and the turn that begins that leg.
#[derive(Debug, Clone, Copy)]
struct Joint {
    corner: Corner,
    yaw: Option<f64>,
    leg: Leg,
    turn: f64,
}

struct Way<'a> {
    costs: &'a Costs<'a>,
    goal_yaw: Option<f64>,
    /// The first is the start, which has no leg.
    joints: Vec<Joint>,
    /// Of the turn at the goal.
    last_turn: f64,
}

/// New joints for a stretch of the way, and the cost of the turn at its end.
struct Change {
    joints: Vec<Joint>,
    last_turn: f64,
}

impl<'a> Way<'a> {
    fn new(costs: &'a Costs, trip: &Trip, corners: &[Corner]) -> Self {
        let no_leg = |at, cost| Leg { cost, room_m: 0.0, tightest: at };
        let start = Joint {
            corner: corners[0],
            yaw: trip.start.yaw,
            leg: no_leg(corners[0].at, 0.0),
            turn: 0.0,
        };
        let mut way = Self { costs, goal_yaw: trip.goal.yaw, joints: vec![start], last_turn: 0.0 };
        for &corner in &corners[1..] {
            let before = way.joints[way.joints.len() - 1];
            let yaw = Some(corner.yaw_from(before.corner.at));
            let leg = costs.leg(before.corner.at, corner, f64::INFINITY);
            let turn = way.turn(&before, yaw, Some(corner.reverse)).unwrap_or(DOUBTFUL_COST);
            way.joints.push(Joint {
                corner,
                yaw,
                leg: leg.unwrap_or(no_leg(corner.at, DOUBTFUL_COST)),
                turn,
            });
        }
        way.last_turn =
            way.turn(&way.joints[corners.len() - 1], way.goal_yaw, None).unwrap_or(DOUBTFUL_COST);
        way
    }

    fn turn(&self, at: &Joint, yaw: Option<f64>, reverse: Option<bool>) -> Option<f64> {
        let changes_gear = reverse == Some(!at.corner.reverse);
        let gear = if changes_gear { self.costs.of_gear_change() } else { 0.0 };
        Some(self.costs.turn(at.corner.at, at.yaw, yaw)? + gear)
    }

    /// Whether a leg beside a joint has no room to spin.
    fn is_tight(&self, i: usize) -> bool {
        let mut beside = self.joints[i..].iter().take(2);
        beside.any(|joint| joint.leg.room_m < self.costs.site().surely_fits_m())
    }

    /// Of the legs from one joint to another, with the turns at both.
    fn cost(&self, first: usize, last: usize) -> f64 {
        let legs = self.joints[first + 1..=last].iter().map(|joint| joint.turn + joint.leg.cost);
        legs.sum::<f64>() + self.joints.get(last + 1).map_or(self.last_turn, |next| next.turn)
    }

    /// The stretch from one joint to another by way of `corners`, if that is valid and cheaper. The
    /// last of the corners is at the last joint.
    fn change(&self, first: usize, last: usize, corners: &[Corner]) -> Option<Change> {
        let (mut left, mut joints) =
            (self.cost(first, last) - LEAST_GAIN, Vec::with_capacity(corners.len()));
        let mut before = self.joints[first];
        for &corner in corners {
            let from = before.corner.at;
            (from.distance(corner.at) >= LEAST_LEG_M).then_some(())?;
            let leg = self.costs.leg(from, corner, left)?;
            left -= leg.cost;
            before = Joint { corner, yaw: Some(corner.yaw_from(from)), leg, turn: 0.0 };
            joints.push(before);
        }
        // Turns come second, since those beside a wall are the dearest to test.
        before = self.joints[first];
        for joint in &mut joints {
            joint.turn = self.turn(&before, joint.yaw, Some(joint.corner.reverse))?;
            (before, left) = (*joint, left - joint.turn);
            (left >= 0.0).then_some(())?;
        }
        let next = self.joints.get(last + 1);
        let (yaw, reverse) =
            next.map_or((self.goal_yaw, None), |next| (next.yaw, Some(next.corner.reverse)));
        let last_turn = self.turn(&before, yaw, reverse)?;
        (last_turn <= left).then_some(Change { joints, last_turn })
    }

    fn apply(&mut self, first: usize, last: usize, change: Change) {
        *self.joints.get_mut(last + 1).map_or(&mut self.last_turn, |next| &mut next.turn) =
            change.last_turn;
        self.joints.splice(first + 1..=last, change.joints);
    }

    fn try_change(&mut self, first: usize, last: usize, corners: &[Corner]) -> bool {
        self.change(first, last, corners).map(|change| self.apply(first, last, change)).is_some()
    }

    /// Goes from each joint straight to the furthest one that it can, found by doubling and halving.
    /// The guide's own zigzag is dear, so at first the saving on it must not be spent on room.
    fn skip_corners(&mut self, keeps_room: bool, budget: &Budget) {
        let mut i = 0;
        while i + 1 < self.joints.len() && !budget.is_spent() {
            let last = self.joints.len() - 1;
            let leg_to = |j: usize| Some((j, self.shortcut(i, j, keeps_room)?));
            let mut best = if keeps_room { None } else { leg_to(i + 1) };
            let reached = |best: &Option<(usize, Change)>| best.as_ref().map_or(i + 1, |(j, _)| *j);
            let (mut tried, mut misses) = (i + 1, 0);
            while tried < last && misses < MISSES {
                tried = (2 * tried - i).min(last);
                match leg_to(tried) {
                    None => misses += 1,
                    leg => (best, misses) = (leg, 0),
                }
            }
            let mut too_far = (2 * reached(&best) - i).min(last);
            while too_far > reached(&best) + 1 {
                let middle = reached(&best).midpoint(too_far);
                match leg_to(middle) {
                    None => too_far = middle,
                    leg => best = leg,
                }
            }
            if let Some((j, change)) = best {
                self.apply(i, j, change);
            }
            i += 1;
        }
    }

    /// One leg between two joints, in whichever gear serves.
    fn shortcut(&self, first: usize, last: usize, keeps_room: bool) -> Option<Change> {
        let (replaced, site) = (&self.joints[first + 1..=last], self.costs.site());
        let room_m = replaced.iter().map(|joint| joint.leg.room_m).fold(f64::INFINITY, f64::min);
        let least_m = if keeps_room { room_m - ROOM_GIVEN * site.robot.radius_m } else { 0.0 };
        let (at, own) = (self.joints[last].corner.at, replaced[0].corner.reverse);
        let may_reverse = replaced.len() == 1 || replaced.iter().any(|joint| joint.corner.reverse);
        let gears = [false, true].into_iter().filter(|&reverse| match replaced.len() {
            1 => reverse != own,
            _ => may_reverse || !reverse,
        });
        let mut changes =
            gears.filter_map(|reverse| self.change(first, last, &[Corner { at, reverse }]));
        changes.find(|change| change.joints[0].leg.room_m >= least_m)
    }

    /// Tries the changes round a joint and its leg, and says whether one was made.
    fn improve(&mut self, i: usize, stride_m: f64) -> bool {
        self.move_corner(i, stride_m)
            || self.merge_corners(i)
            || self.shift_leg(i, stride_m)
            || self.bend_leg(i, stride_m)
    }

    /// Along either of its legs, or into or out of the turn.
    fn move_corner(&mut self, i: usize, stride_m: f64) -> bool {
        let [before, corner, next] = match self.joints[i - 1..] {
            [before, here, next, ..] => [before.corner, here.corner, next.corner],
            _ => return false,
        };
        let (back, on) = (before.at - corner.at, next.at - corner.at);
        // On open ground with long legs, a corner has to move further for any gain.
        let stride_m = stride_m * (back.norm().min(on.norm()) / self.long_leg_m()).max(1.0);
        let (back, on) = (unit(back), unit(on));
        let across = if (on - back).norm() > 0.1 { unit(on - back).left() } else { on.left() };
        [across, back, on].into_iter().flat_map(|way| [way, way * -1.0]).any(|way| {
            self.try_change(
                i - 1,
                i + 1,
                &[Corner { at: corner.at + way * stride_m, ..corner }, next],
            )
        })
    }

    /// Replaces a leg with the point where the legs beside it meet, or else with its middle.
    fn merge_corners(&mut self, i: usize) -> bool {
        let [a, b, c, d] = match self.joints[i - 1..] {
            [a, b, c, d, ..] => [a.corner, b.corner, c.corner, d.corner],
            _ => return false,
        };
        let (first, last) = (b.at - a.at, d.at - c.at);
        let meeting = a.at + first * ((c.at - a.at).cross(last) / first.cross(last));
        let is_near =
            |at: &Point| at.distance(b.at).max(at.distance(c.at)) < 2.0 * b.at.distance(c.at);
        let mut places = [meeting, b.at.lerp(c.at, 0.5)].into_iter().filter(is_near);
        places.any(|at| self.try_change(i - 1, i + 2, &[Corner { at, ..b }, d]))
    }

    /// Moves a tight leg sideways, or swings it about its tightest point, as no move of one corner can.
    fn shift_leg(&mut self, i: usize, stride_m: f64) -> bool {
        let (b, c, d, leg) = match self.joints[i..] {
            [b, c, d, ..] if c.leg.room_m < self.costs.site().surely_fits_m() => {
                (b.corner, c.corner, d.corner, c.leg)
            }
            _ => return false,
        };
        let (aside, pivot) =
            (unit(c.at - b.at).left() * stride_m, leg.tightest.share_along(b.at, c.at));
        let shifts = [(1.0, 1.0), (-1.0, -1.0), (pivot, pivot - 1.0), (-pivot, 1.0 - pivot)];
        shifts.into_iter().any(|(first, last)| {
            let moved =
                |corner: Corner, share: f64| Corner { at: corner.at + aside * share, ..corner };
            self.try_change(i - 1, i + 2, &[moved(b, first), moved(c, last), d])
        })
    }

    /// Adds corners to a leg that lacks room: one to bow it, or two to take it squarely through.
    fn bend_leg(&mut self, i: usize, stride_m: f64) -> bool {
        let (site, from) = (self.costs.site(), self.joints[i - 1].corner.at);
        let Joint { corner, leg, .. } = self.joints[i];
        let (along, radius_m) = (unit(corner.at - from), site.robot.radius_m);
        let lacks_room = leg.room_m < site.roomy_m() - site.margin_m() / 2.0;
        let is_long = from.distance(corner.at) > self.long_leg_m();
        let middle = match (lacks_room, is_long && !site.is_uniform()) {
            (true, _) => leg.tightest,
            (false, true) => from.lerp(corner.at, 0.5),
            (false, false) => return false,
        };
        let reach = along * (1.5 * radius_m);
        let is_inside =
            |at: Point| (at - from).dot(along).min((corner.at - at).dot(along)) > radius_m / 2.0;
        [stride_m, -stride_m].into_iter().any(|aside_m| {
            let aside = along.left() * aside_m;
            let squared = [middle - reach + aside, middle + reach - aside];
            let is_tight = leg.room_m < radius_m;
            let options: [&[Point]; 2] = [&[middle + aside], if is_tight { &squared } else { &[] }];
            options.into_iter().any(|places| {
                let places =
                    places.iter().filter(|&&at| is_inside(at)).map(|&at| Corner { at, ..corner });
                let corners: Vec<Corner> = places.chain([corner]).collect();
                corners.len() > 1 && self.try_change(i - 1, i, &corners)
            })
        })
    }

    fn long_leg_m(&self) -> f64 {
        const LONG_LEG_RADII: f64 = 6.0;
        LONG_LEG_RADII * self.costs.site().robot.radius_m
    }
}

fn unit(vector: Point) -> Point {
    vector * vector.norm().recip()
}
