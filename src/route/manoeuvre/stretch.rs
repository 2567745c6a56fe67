//! A weighted A* over poses, with short straights either way and small turns on the spot.
//!
//! It starts from the end that is hemmed in, where few headings fit, and ends as soon as a turn, a
//! straight and a turn lead to the other end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rustc_hash::FxHashSet;

use super::{Care, Stuck};
use crate::geometry::{Point, Pose, Position, SAME_PLACE_M, wrap_angle};
use crate::route::cost::{Corner, Costs};
use crate::search::Budget;

/// How closely one search looks.
struct Resolution {
    /// In the robot's inscribed radii. A straight is `STRIDE_CELLS` of these.
    cell: f64,
    headings: u32,
    /// Before it gives up, beside `POSES_PER_CELL` for each cell along the way.
    poses: usize,
}

const USUAL: [Resolution; 2] = [
    Resolution { cell: 0.2, headings: 32, poses: 3_000 },
    Resolution { cell: 0.09, headings: 72, poses: 25_000 },
];
const UTMOST: [Resolution; 2] = [
    Resolution { cell: 0.2, headings: 48, poses: 200_000 },
    Resolution { cell: 0.05, headings: 144, poses: 400_000 },
];
const POSES_PER_CELL: usize = 30;
const STRIDE_CELLS: f64 = 1.6;
/// The estimate counts for this much more than the cost so far.
const GREED: f64 = 3.0;
/// The share of the price of lacking room that the search pays. Smoothing sees to the rest.
const ROOM_SHARE: f64 = 0.15;
/// From within so many radii, each pose tries to reach the end directly.
const SHOT_RADII: f64 = 2.0;

pub struct Stretch<'a> {
    costs: &'a Costs<'a>,
    from: Position,
    to: Position,
    /// Whether the search runs against time, from the robot's destination.
    backwards: bool,
    /// The guide from `from` to `to`, and how much of it is left at each point.
    line: Vec<Point>,
    left_m: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
struct State {
    pose: Pose,
    cost: f64,
    /// Itself, for a pose at the beginning.
    parent: usize,
    /// Whether the last straight went against the heading.
    astern: Option<bool>,
    /// The leg of the guide that is nearest.
    leg: usize,
}

impl<'a> Stretch<'a> {
    pub fn new(
        costs: &'a Costs,
        from: Position,
        to: Position,
        mut line: Vec<Point>,
        spin_m: f64,
    ) -> Self {
        let spins = |end: Position| costs.site().disc_fits(end.point, spin_m);
        let loosened = |end: Position| Position { yaw: end.yaw.filter(|_| !spins(end)), ..end };
        let backwards = spins(from) && !spins(to);
        let (from, to) = if backwards { (to, from) } else { (from, to) };
        if backwards {
            line.reverse();
        }
        let mut left_m = vec![0.0; line.len()];
        (1..line.len())
            .rev()
            .for_each(|i| left_m[i - 1] = left_m[i] + line[i].distance(line[i - 1]));
        Self { costs, from: loosened(from), to: loosened(to), backwards, line, left_m }
    }

    /// The corners after the first, in the order that the robot drives them.
    pub fn solve(&self, care: Care, budget: &Budget) -> Result<Vec<Corner>, Stuck> {
        let mut stuck = Stuck(self.from.point);
        for resolution in if matches!(care, Care::Usual) { &USUAL } else { &UTMOST } {
            match self.search(resolution, budget) {
                Ok(corners) if self.backwards => return Ok(self.against_time(&corners)),
                Ok(corners) => return Ok(corners),
                Err(at) => stuck = at,
            }
        }
        Err(stuck)
    }

    fn against_time(&self, corners: &[Corner]) -> Vec<Corner> {
        let starts = std::iter::once(self.from.point).chain(corners.iter().map(|corner| corner.at));
        let mut legs: Vec<Corner> =
            starts.zip(corners).map(|(at, end)| Corner { at, reverse: !end.reverse }).collect();
        legs.reverse();
        legs
    }

    /// A motion is held against the walls only when its state is taken from the queue, as most never
    /// are.
    fn search(&self, resolution: &Resolution, budget: &Budget) -> Result<Vec<Corner>, Stuck> {
        let (costs, site) = (self.costs, self.costs.site());
        let (cell_m, turn_rad) =
            (resolution.cell * site.robot.inscribed_m(), TAU / f64::from(resolution.headings));
        let (stride_m, axis_rad) = (STRIDE_CELLS * cell_m, self.axis_rad());
        let key = |pose: Pose| {
            let local = Pose { point: self.from.point, yaw: axis_rad }.to_local(pose.point)
                * cell_m.recip();
            let heading = ((pose.yaw - axis_rad) / turn_rad).round() as i64;
            (
                local.x.round() as i32,
                local.y.round() as i32,
                heading.rem_euclid(resolution.headings.into()),
            )
        };
        let (mut states, mut queue, mut seen) =
            (Vec::new(), BinaryHeap::new(), FxHashSet::default());
        let offer = |states: &mut Vec<State>, queue: &mut BinaryHeap<_>, mut state: State| {
            let estimate = self.estimate(state.pose, &mut state.leg);
            queue.push(Reverse((((state.cost + GREED * estimate) * 1e4) as u64, states.len())));
            states.push(state);
        };
        for pose in self.first_poses(resolution.headings, axis_rad) {
            let parent = states.len();
            offer(&mut states, &mut queue, State { pose, cost: 0.0, parent, astern: None, leg: 0 });
        }

        let most = resolution.poses + POSES_PER_CELL * (self.left_m[0] / cell_m) as usize;
        let (mut furthest, mut tries) = (0, 0);
        while let Some(Reverse((_, index))) = queue.pop().filter(|_| seen.len() < most) {
            let state = states[index];
            tries += 1;
            if tries % 128 == 0 && budget.is_spent() {
                break;
            } else if seen.contains(&key(state.pose))
                || !self.allows(states[state.parent].pose, state.pose)
            {
                continue;
            }
            seen.insert(key(state.pose));
            furthest = furthest.max(state.leg);
            if let Some(last) = self.shot(state.pose) {
                return Ok(corners_to(&states, index, last));
            }
            let per_m = 1.0 + ROOM_SHARE * costs.of_room(site.room_m(state.pose.point));
            let child = |pose, cost, astern| State {
                pose,
                cost: state.cost + cost,
                parent: index,
                astern,
                ..state
            };
            let straights = [false, true].map(|astern| {
                let by = Point::towards(state.pose.yaw) * if astern { -stride_m } else { stride_m };
                let reversing =
                    if astern != self.backwards { costs.of_reversing(stride_m) } else { 0.0 };
                let gear = if state.astern == Some(!astern) { costs.of_gear_change() } else { 0.0 };
                let pose = Pose { point: state.pose.point + by, ..state.pose };
                child(pose, per_m * stride_m + reversing + gear, Some(astern))
            });
            // Turns end on the resolution's own headings, so that one of them is the passage's.
            let turns = [-1.0, 1.0].map(|way| {
                let heading = ((state.pose.yaw - axis_rad) / turn_rad).round() + way;
                let pose = Pose { yaw: axis_rad + heading * turn_rad, ..state.pose };
                child(pose, costs.of_radians(turn_rad), state.astern)
            });
            for next in
                straights.into_iter().chain(turns).filter(|next| !seen.contains(&key(next.pose)))
            {
                offer(&mut states, &mut queue, next);
            }
        }
        Err(Stuck(self.tightest((furthest + 1).min(self.line.len() - 1))))
    }

    fn first_poses(&self, headings: u32, axis_rad: f64) -> Vec<Pose> {
        let site = self.costs.site();
        let yaw = |i| axis_rad + TAU * f64::from(i) / f64::from(headings);
        let all = (0..headings).map(|i| Pose { point: self.from.point, yaw: yaw(i) });
        let fitting: Vec<Pose> =
            all.filter(|&pose| self.from.yaw.is_none() && site.fits(pose)).collect();
        if fitting.is_empty() { site.poses_at(self.from).collect() } else { fitting }
    }

    /// The direction of the guide where it is tightest.
    fn axis_rad(&self) -> f64 {
        let room_m = |leg: &&[Point]| {
            self.costs.site().clearance_along_m(leg[0], leg[1], self.costs.site().roomy_m())
        };
        let legs = self.line.windows(2).map(|leg| (room_m(&leg), leg));
        legs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, leg)| (leg[1] - leg[0]).heading())
    }

    /// The point of the guide with the least room, among the next few after the one given.
    fn tightest(&self, reached: usize) -> Point {
        let room_m = |at: &Point| self.costs.site().room_m(*at);
        let near = self.line[reached.saturating_sub(1)..].iter().take(4).copied();
        near.min_by(|a, b| room_m(a).total_cmp(&room_m(b))).unwrap_or(self.to.point)
    }

    /// How far there is still to go, by way of the guide. It also moves `leg` to the nearest.
    fn estimate(&self, pose: Pose, leg: &mut usize) -> f64 {
        let off_m =
            |leg: &usize| pose.point.distance_to_segment(self.line[*leg], self.line[leg + 1]);
        let near = (leg.saturating_sub(2)..(*leg + 4).min(self.line.len() - 1))
            .map(|leg| (off_m(&leg), leg));
        let (off_m, nearest) = near.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, *leg));
        *leg = nearest;
        let ahead = (nearest + 2).min(self.line.len() - 1);
        let way = self.line[ahead] - pose.point;
        let askew_rad = wrap_angle(way.heading() - pose.yaw).abs();
        let askew_rad = if askew_rad > FRAC_PI_2 { PI - askew_rad } else { askew_rad };
        self.left_m[ahead] + way.norm() + off_m + self.costs.of_radians(askew_rad) / GREED
    }

    fn allows(&self, from: Pose, to: Pose) -> bool {
        let (site, run_m) = (self.costs.site(), from.point.distance(to.point));
        let (first, last) = if self.backwards { (to, from) } else { (from, to) };
        let room_m = site.room_m(to.point);
        room_m >= site.robot.inscribed_m() - 1e-6
            && site.contains(to.point)
            && (room_m >= site.surely_fits_m() + run_m || site.sweeps(from, to))
            && match run_m > 0.0 {
                true => self.costs.laden.leg(first.point, last.point).is_some(),
                false => self.costs.laden.may_turn(to.point, from.yaw, to.yaw),
            }
    }

    /// The last corner, if a turn, a straight and a turn lead to the end.
    fn shot(&self, from: Pose) -> Option<Corner> {
        let (end, run_m) = (self.to.point, from.point.distance(self.to.point));
        if run_m > SHOT_RADII * self.costs.site().robot.radius_m {
            return None;
        }
        let gears = [self.backwards, !self.backwards].map(|reverse| Corner { at: end, reverse });
        gears.into_iter().find(|corner| {
            let yaw = if run_m < SAME_PLACE_M { from.yaw } else { corner.yaw_from(from.point) };
            let (turned, there) = (Pose { yaw, ..from }, Pose { point: end, yaw });
            let last = Pose { yaw: self.to.yaw.unwrap_or(yaw), ..there };
            self.costs.site().fits(there)
                && [from, turned, there, last].windows(2).all(|pair| self.allows(pair[0], pair[1]))
        })
    }
}

/// The end of each straight that leads to a state, and then `last`.
fn corners_to(states: &[State], index: usize, last: Corner) -> Vec<Corner> {
    let back = |&index: &usize| Some(states[index].parent).filter(|&parent| parent != index);
    let moved =
        |&index: &usize| states[index].pose.point != states[states[index].parent].pose.point;
    let straights =
        std::iter::successors(Some(index), back).filter(moved).map(|index| states[index]);
    let corner =
        |state: State| Corner { at: state.pose.point, reverse: state.astern == Some(true) };
    let mut corners: Vec<Corner> = std::iter::once(last).chain(straights.map(corner)).collect();
    corners.reverse();
    corners
}
