//! A vehicle's controls on the site: where they lead, and whether the site allows every step.
//!
//! Every trajectory planner tests its motions here and hands its controls to [`Trip`], so that all
//! are held to the same rules. Each trailer has the front body's shape, about its own pose.

mod trip;

use std::iter::once;

pub use self::trip::Trip;
use super::{Request, STILL};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::map::Grid;
use crate::plan::{End, Failure};
use crate::robot::{Control, Gear, Robot, Train, most_turn_rad};
use crate::site::{ClearanceCache, Effort, Laden, Site};

/// Poses of a trajectory are at most this far apart, and no body turns further between two.
pub const STEP_M: f64 = 0.25;
const STEP_RAD: f64 = 0.4;
/// Near a wall a curve is tested as chords that stray from it by no more than this.
const BULGE_M: f64 = 5e-4;
/// No body is further from the middle of its step than this share of the run.
const SWING: f64 = 0.6;
/// How far past the radius clearances are remembered.
const CACHED_M: f64 = 1.0;
/// The speed mask is read this often along a way.
pub const MASK_STEP_M: f64 = 0.04;

#[derive(Debug)]
pub struct Course<'a> {
    pub site: &'a Site,
    pub laden: Laden<'a>,
    pub request: &'a Request,
    /// The request's, which may be wider than the site's.
    pub robot: &'a Robot,
    /// The grid to lay a search over; `None` on an open plane.
    pub area: Option<Grid>,
    /// The vehicle starts at rest, with its wheels straight.
    pub start: Train,
    /// How far a disc keeps from the edge of the map.
    edge_m: f64,
    /// How far to either side of its path the vehicle needs slopes that it could take.
    berth_m: f64,
    cache: Option<ClearanceCache<'a>>,
}

/// A control that leads from one pose of a trajectory to the next.
pub struct Step {
    pub to: Train,
    /// Of the move alone; see [`Course::energy_j`].
    pub effort: Effort,
    /// More than 1 if the curve clears the walls but a follower needs so many chords to do so.
    parts: usize,
}

impl<'a> Course<'a> {
    pub fn new(site: &'a Site, request: &'a Request) -> Result<Self, Failure> {
        let course = Self::resumed(site, request, Train::in_line(start_pose(site, request)));
        for Pose { point, .. } in course.bodies(&course.start).skip(1) {
            if !site.disc_fits(point, 0.0) {
                return Err(End::Start.occupied("a trailer", point, "starts inside a wall"));
            } else if course.robot.footprint.is_some() && !site.contains(point) {
                return Err(End::Start.outside("a trailer", point));
            }
        }
        Ok(course)
    }

    /// The course for a vehicle that is already under way, and has come to rest.
    pub fn resumed(site: &'a Site, request: &'a Request, start: Train) -> Self {
        let extent = |area: &Grid| {
            let holds = request.places().all(|at| area.cell_at(request.at(at).point).is_some());
            (holds, (area.size_m().x * area.size_m().y).to_bits())
        };
        Self {
            site,
            laden: site.laden(request.mass_kg()),
            request,
            robot: &request.robot,
            area: site.areas().max_by_key(extent),
            start,
            edge_m: 0.0,
            berth_m: 0.0,
            cache: None,
        }
    }

    /// A course for a search that tries many motions. A disc keeps its radius from the edge of the
    /// map, unless a stop lies nearer to it. With a berth, a path stays allowed wherever its poses
    /// come to lie along it.
    pub fn for_search(self, berth_m: f64) -> Self {
        let (request, radius_m) = (self.request, self.robot.radius_m);
        let insets = request.places().map(|place| self.inset_m(request.at(place).point));
        let edge_m = insets.fold(radius_m, f64::min);
        Self { edge_m: if self.robot.footprint.is_some() { 0.0 } else { edge_m }, berth_m, ..self }
            .cached()
    }

    /// The same course, but quicker once it has been asked about the same ground many times.
    pub fn cached(self) -> Self {
        let (site, reach_m) = (self.site, self.robot.radius_m + CACHED_M);
        let area = self.area.filter(|_| site.has_walls());
        Self { cache: area.map(|area| ClearanceCache::new(site, area, reach_m)), ..self }
    }

    /// The pose of each body, from the front.
    pub fn bodies(&self, train: &Train) -> impl Iterator<Item = Pose> {
        let yaws = once(train.pose.yaw).chain(train.trailer_yaws);
        train.bodies(self.robot).zip(yaws).map(|(point, yaw)| Pose { point, yaw })
    }

    /// Whether there is ground for the front body's pose, far enough from the edge of the map.
    pub fn is_on_ground(&self, at: Point) -> bool {
        self.is_inside(at) && self.site.has_ground(at)
    }

    pub fn is_inside(&self, at: Point) -> bool {
        self.inset_m(at) >= self.edge_m - 1e-9
    }

    /// Whether one body can stand here.
    pub fn fits(&self, pose: Pose) -> bool {
        self.is_on_ground(pose.point)
            && match self.robot.footprint {
                Some(_) => self.site.fits(pose),
                None => self.site.disc_fits(pose.point, self.robot.radius_m),
            }
    }

    /// Whether one body clears the walls from pose to pose.
    pub fn sweeps(&self, from: Pose, to: Pose) -> bool {
        match self.robot.footprint {
            Some(_) => self.site.sweeps(from, to),
            None => self.site.disc_slides(from.point, to.point, self.robot.radius_m),
        }
    }

    /// Where a control leads and what it takes; `None` if it breaks a rule of the site or the
    /// hitches. Its speed must keep its sign, and its limits are the caller's business.
    pub fn drive(&self, from: &Train, control: &Control) -> Option<(Train, f64)> {
        self.steps(control).try_fold((*from, 0.0), |(train, energy_j), control| {
            let step = self.step(&train, &control)?;
            Some((step.to, energy_j + self.energy_j(&train, &control, &step)))
        })
    }

    /// All that a step takes: its move, its turning, and a stop if it sets off from rest.
    pub fn energy_j(&self, from: &Train, control: &Control, step: &Step) -> f64 {
        let robot = self.robot;
        if !robot.pays_for_manoeuvres() {
            return step.effort.energy_j;
        }
        let significant = |value: f64| if value.abs() > STILL { value } else { 0.0 };
        let turn_rad = significant(wrap_angle(step.to.pose.yaw - from.pose.yaw));
        let gear = |t: f64| Gear::of(significant(control.speed_at(t)));
        step.effort.energy_j
            + robot.turning_j(control.run_m(), turn_rad, control.duration_s)
            + robot.stop_j(gear(0.0), gear(control.duration_s / 2.0))
    }

    /// What driving between two near points takes at the speed allowed, if the slopes allow it.
    pub fn cruise_j(&self, from: Point, to: Point, run_m: f64) -> Option<f64> {
        let duration_s = run_m / self.site.speed_mps(from.lerp(to, 0.5));
        self.laden.step(from, to, run_m, duration_s).map(|effort| effort.energy_j)
    }

    /// The lowest speed limit on a line, or on a curve that keeps close to it.
    pub fn speed_limit_mps(&self, from: Point, to: Point) -> f64 {
        if !self.site.speed_varies() {
            return self.robot.speed_mps;
        }
        let count = (from.distance(to) / MASK_STEP_M).ceil().max(1.0);
        let samples = (0..=count as usize).map(|i| from.lerp(to, i as f64 / count));
        samples.map(|at| self.site.least_speed_mps(at, MASK_STEP_M)).fold(f64::INFINITY, f64::min)
    }

    /// Whether a step would still be allowed by the slopes if it lay so far to any side.
    pub fn has_berth(&self, from: Point, to: Point, run_m: f64, berth_m: f64) -> bool {
        if berth_m == 0.0 || !self.site.has_terrain() {
            return true;
        }
        let is_gentle = self.laden.is_gentle(to, 0.5);
        [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)].into_iter().all(|(x, y)| {
            let aside = Point::new(x, y) * berth_m;
            self.site.has_ground(to + aside)
                && (is_gentle || self.laden.step(from + aside, to + aside, run_m, 0.0).is_some())
        })
    }

    /// A control in the parts that lead from one pose of a trajectory to the next.
    pub fn steps(&self, control: &Control) -> impl Iterator<Item = Control> {
        let top_mps = control.speed_mps.abs().max(control.speed_at(control.duration_s).abs());
        let turning = most_turn_rad(self.robot, control) / STEP_RAD;
        let count = (top_mps * control.duration_s / STEP_M + 1e-9).max(turning).ceil().max(1.0);
        parts(control, count as usize)
    }

    /// A control that is too fast for the speed mask is priced as if it kept to it.
    pub fn step(&self, from: &Train, control: &Control) -> Option<Step> {
        let (robot, run_m) = (self.robot, control.run_m());
        let to = from.after(robot, control);
        if to.sharpest_hitch_rad(robot) > robot.max_hitch_rad {
            return None;
        }
        let mut is_roomy = true;
        for (a, b) in from.bodies(robot).zip(to.bodies(robot)) {
            if !(self.is_inside(b) || self.inset_m(b) >= self.inset_m(a) - 1e-9) {
                return None;
            }
            is_roomy = is_roomy && self.is_roomy(a.lerp(b, 0.5), SWING * run_m);
        }
        let (a, b) = (from.pose.point, to.pose.point);
        let duration_s = if self.site.speed_varies() {
            control.duration_s.max(run_m / self.site.speed_mps(a.lerp(b, 0.5)))
        } else {
            control.duration_s
        };
        let effort = self.laden.step(a, b, run_m, duration_s)?;
        let parts = if is_roomy { 1 } else { self.chords_needed(from, &to, control)? };
        self.has_berth(a, b, run_m, self.berth_m).then_some(Step { to, effort, parts })
    }

    /// Whether a body fits at any heading anywhere within a distance. A `false` may be wrong.
    fn is_roomy(&self, at: Point, within_m: f64) -> bool {
        let needed_m = self.robot.radius_m + within_m + 4.0 * BULGE_M;
        !self.site.has_walls()
            || match &self.cache {
                Some(cache) => cache.least_m(at) >= needed_m,
                None => self.site.disc_fits(at, needed_m),
            }
    }

    /// Whether it is known, at no cost, that no wall is within a distance.
    pub fn has_room(&self, at: Point, within_m: f64) -> bool {
        self.cache.as_ref().is_some_and(|cache| cache.least_m(at) >= within_m)
    }

    fn inset_m(&self, at: Point) -> f64 {
        let inset_m = |area: Grid| {
            let (at, size) = (area.origin.to_local(at), area.size_m());
            at.x.min(at.y).min(size.x - at.x).min(size.y - at.y)
        };
        match self.area.map_or(f64::INFINITY, inset_m) {
            own_m if own_m >= self.robot.radius_m => own_m,
            own_m => self.site.areas().map(inset_m).fold(own_m, f64::max),
        }
    }

    /// Tests both the curve, in short chords, and the one chord that a follower of the poses
    /// drives.
    fn chords_needed(&self, from: &Train, to: &Train, control: &Control) -> Option<usize> {
        let passes = |from: &Train, to: &Train| {
            self.bodies(from).zip(self.bodies(to)).all(|(a, b)| {
                let half_m = a.point.distance(b.point) / 2.0;
                self.is_roomy(a.point.lerp(b.point, 0.5), half_m) || self.sweeps(a, b)
            })
        };
        // A chord strays from its curve by at most its length times the turn, over eight.
        let bulge_m = control.run_m() * most_turn_rad(self.robot, control) / 8.0;
        let chords = (bulge_m / BULGE_M).sqrt().ceil() as usize;
        let clears_bulge = || {
            let gap_m = self.site.least_gap_m(from.pose, to.pose, 2.0 * bulge_m);
            gap_m.is_some_and(|gap_m| gap_m >= 2.0 * bulge_m)
        };
        // On an even arc a footprint strays from its chord no further than its pose does.
        let is_arc = control.accel_mps2 == 0.0 && control.steer_rate_rps == 0.0;
        let is_lone_footprint = self.robot.footprint.is_some() && self.robot.trailers == 0;
        if chords > 1 && is_arc && is_lone_footprint && clears_bulge() {
            return Some(1);
        }
        let is_one_enough = passes(from, to);
        if chords < 2 || (!is_one_enough && self.site.robot.is_point()) {
            return is_one_enough.then_some(1);
        }
        parts(control, chords).try_fold(*from, |train, part| {
            Some(train.after(self.robot, &part)).filter(|next| passes(&train, next))
        })?;
        Some(if is_one_enough { 1 } else { chords })
    }
}

fn parts(control: &Control, count: usize) -> impl Iterator<Item = Control> {
    let each_s = control.duration_s / count as f64;
    (0..count).map(move |part| control.part(part as f64 * each_s, each_s))
}

/// Without a yaw the vehicle heads along x or, if its footprint does not fit so, as it fits best.
fn start_pose(site: &Site, request: &Request) -> Pose {
    let (start, robot) = (request.start, &site.robot);
    if start.yaw.is_some() || robot.footprint.is_none() || site.fits(start.pose()) {
        return start.pose();
    }
    let onward = request.goals.first().map_or(0.0, |goal| (goal.point - start.point).heading());
    let merit = |pose: &Pose| {
        let gap_mm = (1e3 * site.gap_m(*pose, robot.radius_m)) as i64;
        (gap_mm, std::cmp::Reverse(wrap_angle(pose.yaw - onward).abs().to_bits()))
    };
    site.poses_at(start).max_by_key(merit).unwrap_or(start.pose())
}
