//! What makes one valid way better than another, in metres of level driving.
//!
//! A leg costs its energy, and more wherever it lacks the margin. The price of lacking room rises
//! steeply as the gap closes, which centres a way in a door and squares it to the frame. Turns and
//! stops cost their energy, or a small price if that is more. Reversing has a price too.

use std::f64::consts::TAU;

use crate::geometry::{Point, Pose, wrap_angle};
use crate::site::{Effort, Laden, NO_TURN_RAD, Site};

/// Of two ways that take the same energy, as they do downhill, the shorter is better.
const LENGTH_WEIGHT: f64 = 0.02;
/// What a metre costs on top, per share of the spare room that it lacks.
const MARGIN_WEIGHT: f64 = 1.5;
/// The next four are in the robot's radii. A gap this small doubles the price of lacking room.
const CLOSE_GAP: f64 = 0.03;
/// What a leg or a turn costs on top, if its body comes as near to a wall as it can.
const SCRAPE: f64 = 8.0;
/// What a corner costs, and each radian of it, for a robot whose turns take little energy.
const CORNER: f64 = 0.1;
const RADIAN: f64 = 0.25;
/// A metre in reverse costs this much on top, and a change of gear so many radii.
const REVERSE_WEIGHT: f64 = 1.0;
const GEAR_CHANGE: f64 = 0.5;
/// A halt loses at least so many times the time to gather speed, even if the profile prices none.
const HALT_RAMPS: f64 = 2.0;
/// Sensors look ahead, so however dear turns are, two half turns beat reversing for so many radii.
const LONGEST_REVERSE: f64 = 6.0;
/// Near a wall the room is looked at this often, in the robot's radii.
const STRIDE: f64 = 0.2;
/// A turn of this much swings the body's corners out fully.
const FULL_SWING_RAD: f64 = 0.6;
/// A sharper corner is a turn on the spot.
pub const MOST_ARC_RAD: f64 = 2.4;
/// A corner is priced as an arc of so many radii, if that is cheaper than turning on the spot.
const USUAL_ARC: f64 = 2.0;

/// A place where a way turns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Corner {
    pub at: Point,
    /// Whether the robot arrives here backwards.
    pub reverse: bool,
}

impl Corner {
    /// The robot's heading on its way here.
    pub fn yaw_from(self, before: Point) -> f64 {
        if self.reverse { before - self.at } else { self.at - before }.heading()
    }
}

/// A straight leg that the robot can drive.
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub cost: f64,
    /// The least clearance of the robot's pose, if it lacks the margin.
    pub room_m: f64,
    /// Where that is.
    pub tightest: Point,
}

pub struct Costs<'a> {
    pub laden: Laden<'a>,
    /// `None` for a robot that drives for nothing.
    per_joule: Option<f64>,
    per_radian: f64,
    per_reversed_m: f64,
    half_width_m: f64,
    roomy_m: f64,
}

impl<'a> Costs<'a> {
    pub fn new(site: &'a Site, mass_kg: f64) -> Self {
        let (laden, robot) = (site.laden(mass_kg), &site.robot);
        let per_joule = Some(laden.level_j_per_m()).filter(|&joules| joules > 0.0).map(f64::recip);
        let arc_m = USUAL_ARC * robot.radius_m;
        let on_arc_j = laden.turning(arc_m, 1.0, arc_m / robot.speed_mps).energy_j;
        let turning = match robot.pays_for_manoeuvres() {
            true => per_joule.unwrap_or(1.0) * on_arc_j.min(laden.corner_j(1.0)),
            false => 0.0,
        };
        Self {
            laden,
            per_joule,
            per_radian: turning.max(RADIAN * robot.radius_m),
            per_reversed_m: REVERSE_WEIGHT
                .max(TAU * turning / (LONGEST_REVERSE * robot.radius_m).max(1.0)),
            half_width_m: robot.half_width_m(),
            roomy_m: site.roomy_m(),
        }
    }

    pub fn site(&self) -> &'a Site {
        self.laden.site
    }

    pub fn of_energy(&self, energy_j: f64) -> f64 {
        self.per_joule.unwrap_or(1.0) * energy_j
    }

    pub fn of_effort(&self, effort: Effort) -> f64 {
        let own = if self.per_joule.is_some() { LENGTH_WEIGHT } else { 1.0 };
        self.of_energy(effort.energy_j) + own * effort.length_m
    }

    /// No way between two places costs less.
    pub fn least(&self, from: Point, to: Point) -> f64 {
        let site = self.site();
        let rise_m = site.height_m(to).zip(site.height_m(from)).map_or(0.0, |(to, from)| to - from);
        self.of_effort(self.laden.even_slope(site.least_friction(), from.distance(to), rise_m))
    }

    /// Whether it is their energy that sets the price of turns.
    pub fn pays_for_turns(&self) -> bool {
        self.per_radian > RADIAN * self.site().robot.radius_m
    }

    /// What it costs to stop, turn on the spot and set off again.
    pub fn of_corner(&self, turn_rad: f64) -> f64 {
        let robot = &self.site().robot;
        let lost_s = HALT_RAMPS * robot.speed_mps / robot.max_accel_mps2;
        let unpriced_j = robot.idle_power_w * (lost_s - robot.stop_time_s).max(0.0);
        self.of_energy(self.laden.corner_j(turn_rad) + unpriced_j)
    }

    /// What a metre costs on top at this clearance.
    pub fn of_room(&self, room_m: f64) -> f64 {
        let (full_m, spare_m) =
            (self.roomy_m - self.half_width_m, (room_m - self.half_width_m).max(0.0));
        let close_m = CLOSE_GAP * self.site().robot.radius_m;
        MARGIN_WEIGHT * (full_m - spare_m).max(0.0) / (spare_m + close_m)
    }

    pub fn of_radians(&self, turn_rad: f64) -> f64 {
        self.per_radian * turn_rad.abs()
    }

    pub fn of_reversing(&self, run_m: f64) -> f64 {
        self.per_reversed_m * run_m
    }

    pub fn of_gear_change(&self) -> f64 {
        GEAR_CHANGE * self.site().robot.radius_m + self.of_stop()
    }

    fn of_stop(&self) -> f64 {
        self.of_energy(self.site().robot.per_run_j())
    }

    /// `None` if the robot cannot drive it, or it costs more than `most`. The body must fit at its
    /// start.
    pub fn leg(&self, from: Point, to: Corner, most: f64) -> Option<Leg> {
        let (site, run_m) = (self.site(), from.distance(to.at));
        let cost = self.of_effort(self.laden.leg(from, to.at)?)
            + if to.reverse { self.of_reversing(run_m) } else { 0.0 };
        // With a small margin, a leg that seems to keep it may be within the estimate's error.
        let enough_m = self.roomy_m.max(site.surely_fits_m());
        let mut leg = Leg { cost, room_m: enough_m, tightest: from };
        let (stride_m, mut done_m) = (STRIDE * site.robot.radius_m, 0.0);
        let mut before = (0.0, 0.0);
        while site.has_walls() && leg.cost <= most {
            let at = from.lerp(to.at, done_m / run_m);
            let room_m = site.room_m(at);
            let price = self.of_room(room_m);
            leg.cost += (price + before.1) / 2.0 * (done_m - before.0);
            if room_m < leg.room_m {
                (leg.room_m, leg.tightest) = (room_m, at);
            }
            if room_m < site.robot.inscribed_m() - 1e-6 {
                return None;
            } else if done_m >= run_m {
                break;
            }
            before = (done_m, price);
            done_m = (done_m + stride_m.max(room_m - enough_m)).min(run_m);
        }
        if leg.cost <= most && leg.room_m < site.surely_fits_m() {
            let yaw = to.yaw_from(from);
            leg.cost += self.of_sweep(Pose { point: from, yaw }, Pose { point: to.at, yaw })?;
        }
        (leg.cost <= most && site.contains(to.at)).then_some(leg)
    }

    /// What it costs to turn on the spot. Where a heading is `None` any will do that fits.
    pub fn turn(&self, point: Point, arriving: Option<f64>, leaving: Option<f64>) -> Option<f64> {
        let (site, radius_m) = (self.site(), self.site().robot.radius_m);
        let room_m = if site.has_walls() { site.room_m(point) } else { f64::INFINITY };
        let spins = room_m >= site.surely_fits_m();
        let Some((from, to)) = arriving.zip(leaving) else {
            let fits = |yaw| spins || site.fits(Pose { point, yaw });
            return arriving.or(leaving).is_none_or(fits).then_some(0.0);
        };
        let turn_rad = wrap_angle(to - from).abs();
        if turn_rad < NO_TURN_RAD {
            return Some(0.0);
        } else if !self.laden.may_turn(point, from, to) {
            return None;
        }
        let swing = (turn_rad / FULL_SWING_RAD).min(1.0);
        let scrape = match site.robot.footprint {
            None => 0.0,
            Some(_) if spins => swing * self.of_gap(room_m - radius_m),
            Some(_) => swing * self.of_sweep(Pose { point, yaw: from }, Pose { point, yaw: to })?,
        };
        let stop = if turn_rad < MOST_ARC_RAD { 0.0 } else { self.of_stop() };
        Some(CORNER * radius_m * swing.max(0.5) + stop + self.of_radians(turn_rad) + scrape)
    }

    fn of_sweep(&self, from: Pose, to: Pose) -> Option<f64> {
        self.site().least_gap_m(from, to, self.site().margin_m()).map(|gap_m| self.of_gap(gap_m))
    }

    fn of_gap(&self, gap_m: f64) -> f64 {
        let (radius_m, margin_m) = (self.site().robot.radius_m, self.site().margin_m());
        let close_m = CLOSE_GAP * radius_m;
        let lack = (1.0 - gap_m / margin_m).max(0.0);
        SCRAPE * radius_m.min(2.0 * margin_m) * lack * (close_m / (gap_m + close_m)).sqrt()
    }
}
