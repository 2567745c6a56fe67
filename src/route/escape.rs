//! Frees a body that starts against a wall, as a map or a localiser that is a little off makes it.

use std::f64::consts::TAU;

use super::cost::Costs;
use super::{Motion, Route};
use crate::geometry::{Point, Pose, Position, wrap_angle};
use crate::plan::{End, Failure};
use crate::site::Site;

/// The headings that it may first turn to.
const HEADINGS: u32 = 24;
/// The turns that it may make as it leaves, in radians per radius driven.
const BENDS: [f64; 5] = [0.0, 0.15, -0.15, 0.4, -0.4];
/// It looks for freedom this often and this far, in the robot's radii.
const STRIDE: f64 = 0.08;
const MOST_RUN: f64 = 5.0;
/// It is free once it has this gap, in the robot's radii.
const FREE_GAP: f64 = 0.03;
/// What each metre costs by which the body goes deeper into a wall than it was.
const DEPTH_WEIGHT: f64 = 100.0;

/// `None` if the body is free where it starts.
pub fn from_wall(costs: &Costs, start: Position) -> Result<Option<Route>, Failure> {
    let site = costs.site();
    if site.fits_at(start) {
        return Ok(None);
    }
    let own = start.yaw.unwrap_or(0.0);
    let ways = (0..HEADINGS).flat_map(|heading| {
        let turn_rad = wrap_angle(TAU * f64::from(heading) / f64::from(HEADINGS));
        let ways = BENDS.into_iter().flat_map(|bend| [(1.0, bend), (-1.0, bend)]);
        ways.filter_map(move |(gear, bend)| {
            let (yaw, turn_rad) =
                if start.yaw.is_some() { (own, turn_rad) } else { (turn_rad, 0.0) };
            leave(costs, Pose { point: start.point, yaw }, turn_rad, gear, bend)
        })
    });
    let why = "is wedged between walls: the body overlaps them, and no short move frees it";
    let (_, route) = ways
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .ok_or_else(|| End::Start.occupied("the start", start.point, why))?;
    Ok(Some(route))
}

/// For a disc that starts too near a wall: the beginning of a way that it can slide along, up to where
/// it fits, and the rest of that way.
pub fn along<'a>(costs: &Costs, start: Position, way: &'a [Point]) -> Option<(Route, &'a [Point])> {
    let (site, radius_m) = (costs.site(), costs.site().robot.radius_m);
    if site.robot.footprint.is_some() || site.fits_at(start) {
        return None;
    }
    let free = way.iter().position(|&at| site.disc_fits(at, radius_m))?;
    let mut points = [&[start.point], &way[..=free]].concat();
    points.dedup();
    let first_yaw = start.yaw.unwrap_or((*points.get(1)? - start.point).heading());
    let (mut yaw, mut motions) = (first_yaw, Vec::new());
    for leg in points.windows(2) {
        costs.laden.leg(leg[0], leg[1]).filter(|_| site.disc_slides(leg[0], leg[1], radius_m))?;
        let before = std::mem::replace(&mut yaw, (leg[1] - leg[0]).heading());
        motions.push(Motion { run_m: 0.0, turn_rad: wrap_angle(yaw - before) });
        motions.push(Motion { run_m: leg[0].distance(leg[1]), turn_rad: 0.0 });
    }
    motions.retain(|motion| motion.run_m > 0.0 || motion.turn_rad.abs() > 1e-12);
    Some((
        Route::new(&costs.laden, Pose { point: start.point, yaw: first_yaw }, motions),
        &way[free..],
    ))
}

/// A turn on the spot and then a straight or an arc, as far as it takes; and its cost.
fn leave(costs: &Costs, start: Pose, turn_rad: f64, gear: f64, bend: f64) -> Option<(f64, Route)> {
    let (site, radius_m) = (costs.site(), costs.site().robot.radius_m);
    let spin = Motion { run_m: 0.0, turn_rad };
    let stride = Motion { run_m: gear * STRIDE * radius_m, turn_rad: bend * STRIDE };
    let spins = (turn_rad.abs() / STRIDE).ceil();
    let poses = (1..=spins as usize).map(|i| spin.after(start, i as f64 / spins));
    let turned = spin.after(start, 1.0);
    let strides =
        (1..=(MOST_RUN / STRIDE) as usize).map(|i| (i as f64, stride.after(turned, i as f64)));

    let (mut here, first_m) = (start, depth_m(site, start));
    let mut deepest_m = first_m;
    for (count, next) in poses.map(|pose| (0.0, pose)).chain(strides) {
        site.sweeps(here, next).then_some(())?;
        (here, deepest_m) = (next, deepest_m.max(depth_m(site, next)));
        if count > 0.0 && site.gap_m(here, radius_m) >= FREE_GAP * radius_m {
            let run = Motion { run_m: stride.run_m * count, turn_rad: stride.turn_rad * count };
            let motions = [spin, run]
                .into_iter()
                .filter(|motion| motion.run_m != 0.0 || motion.turn_rad != 0.0);
            let route = Route::new(&costs.laden, start, motions.collect());
            let is_valid = |(a, b): (Pose, Pose)| {
                site.sweeps(a, b) && costs.laden.leg(a.point, b.point).is_some()
            };
            let cost = run.run_m.abs()
                + if gear < 0.0 { costs.of_reversing(run.run_m.abs()) } else { 0.0 }
                + costs.of_radians(turn_rad)
                + DEPTH_WEIGHT * (deepest_m - first_m);
            let is_valid = route.legs().all(is_valid);
            return is_valid.then_some((cost, route));
        }
    }
    None
}

/// How much smaller the body would have to be to clear the walls here.
fn depth_m(site: &Site, pose: Pose) -> f64 {
    const HALVINGS: usize = 7;
    let Some(outline) = &site.robot.footprint else {
        return site.robot.radius_m - site.clearance_m(pose.point, site.robot.radius_m);
    };
    let clears = |scale: f64| {
        let corners: Vec<_> =
            outline.at(pose).map(|corner| pose.point.lerp(corner, scale)).collect();
        site.clearance_round_m(&corners, 1e-9) > 0.0
    };
    let (fits, _) = (0..HALVINGS).fold((0.0, 1.0), |(fits, touches): (f64, f64), _| {
        let middle = fits.midpoint(touches);
        if clears(middle) { (middle, touches) } else { (fits, middle) }
    });
    (1.0 - fits) * site.robot.radius_m
}
