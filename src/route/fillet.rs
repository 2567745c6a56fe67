//! Turns the corners of a way into motions: the cheapest of the arcs that fit, or a turn on the spot.

use super::cost::{Corner, Costs, MOST_ARC_RAD};
use super::{Motion, Route, Trip};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::site::NO_TURN_RAD;

/// The arcs that are tried, by their radius in the robot's radii.
const ARC_RADII: [f64; 4] = [4.0, 2.0, 1.0, 0.5];
/// An arc keeps this share of the gap that the corner had, up to the margin, and never less than
/// `LEAST_GAP_M`: its chords lie up to a few millimetres inside it.
const GAP_KEPT: f64 = 0.9;
const LEAST_GAP_M: f64 = 0.005;
/// Tyres slip on a curve by some centimetres, so with less than this share of its margin the robot
/// stops and turns on the spot, which it can do exactly.
const SLIP_SHARE: f64 = 0.3;
/// An arc is gentler than its corner or a narrower arc, and may cost this much more, in the robot's
/// radii.
const ARC_ALLOWANCE: f64 = 0.02;
/// A straight shorter than this is what rounding leaves between two arcs.
const NO_RUN_M: f64 = 1e-9;

pub fn rounded(costs: &Costs, trip: &Trip, corners: &[Corner]) -> Route {
    let yaws: Vec<f64> = corners.windows(2).map(|leg| leg[1].yaw_from(leg[0].at)).collect();
    let any = || costs.site().poses_at(trip.start).next().map_or(0.0, |pose| pose.yaw);
    let yaw = trip.start.yaw.or(yaws.first().copied()).or(trip.goal.yaw).unwrap_or_else(any);
    let start = Pose { point: trip.start.point, yaw };
    let spin = |from: f64, to: f64| Motion { run_m: 0.0, turn_rad: wrap_angle(to - from) };

    let mut motions = Vec::from_iter(yaws.first().map(|&first| spin(yaw, first)));
    // How much of the leg at hand the arc before it has taken.
    let mut taken_m = 0.0;
    for (i, leg) in corners.windows(2).enumerate() {
        let (corner, free_m) = (leg[1], leg[0].at.distance(leg[1].at) - taken_m);
        let next = corners.get(i + 2);
        let turn = spin(yaws[i], yaws.get(i + 1).copied().or(trip.goal.yaw).unwrap_or(yaws[i]));
        let arc = next.filter(|next| next.reverse == corner.reverse).and_then(|next| {
            // The next corner needs its half of the next leg.
            let next_m =
                corner.at.distance(next.at) * if i + 3 < corners.len() { 0.5 } else { 1.0 };
            let ends = [leg[0].at.lerp(corner.at, taken_m / (taken_m + free_m)), next.at];
            arc_round(costs, ends, corner, yaws[i], turn.turn_rad, free_m.min(next_m))
        });
        let (turn, tangent_m) = arc.unwrap_or((turn, 0.0));
        let run_m = (free_m - tangent_m) * if corner.reverse { -1.0 } else { 1.0 };
        motions.extend([Motion { run_m, turn_rad: 0.0 }, turn]);
        taken_m = tangent_m;
    }
    if yaws.is_empty() {
        motions.push(spin(yaw, trip.goal.yaw.unwrap_or(yaw)));
    }
    // The least turn still counts, as the rest of the route swings with it.
    motions.retain(|motion| {
        motion.run_m.abs() > NO_RUN_M || motion.turn_rad.abs() > NO_TURN_RAD * 1e-4
    });
    Route::new(&costs.laden, start, motions)
}

/// The best arc that serves, and how far from the corner it meets each leg. The straights on
/// either side run from `first` and to `last`.
fn arc_round(
    costs: &Costs,
    [first, last]: [Point; 2],
    corner: Corner,
    yaw: f64,
    turn_rad: f64,
    most_m: f64,
) -> Option<(Motion, f64)> {
    let (site, laden, radius_m) = (costs.site(), &costs.laden, costs.site().robot.radius_m);
    if !(NO_TURN_RAD..MOST_ARC_RAD).contains(&turn_rad.abs()) {
        return None;
    }
    let (gear, per_radius) =
        (if corner.reverse { -1.0 } else { 1.0 }, (turn_rad.abs() / 2.0).tan());
    let widest_m = most_m / per_radius;
    let radii_m = ARC_RADII.into_iter().map(|radii| radii * radius_m);
    let narrower_m = radii_m.clone().filter(|&arc_m| arc_m < widest_m);
    let is_usable = |arc_m: &f64| {
        radii_m.clone().any(|own| own < *arc_m) && radii_m.clone().any(|own| own >= *arc_m)
    };
    let gap_m = |from: Pose, to: Pose, reach_m: f64| {
        let is_roomy = !site.has_walls()
            || site.room_m(from.point).min(site.room_m(to.point))
                >= site.surely_fits_m().max(radius_m + reach_m)
                    + from.point.distance(to.point) / 2.0;
        if is_roomy { Some(reach_m) } else { site.least_gap_m(from, to, reach_m) }
    };
    let arriving = Pose { point: corner.at, yaw };
    let leaving = Pose { yaw: yaw + turn_rad, ..arriving };
    let ends = |tangent_m: f64| {
        let straight = |run_m| Motion { run_m, turn_rad: 0.0 };
        [(-gear, arriving), (gear, leaving)]
            .map(|(way, pose)| straight(way * tangent_m).after(pose, 1.0))
    };
    // Each arc, with what it saves against stopping at the corner to turn.
    let priced = |arc_m: f64| {
        let arc = Motion { run_m: gear * arc_m * turn_rad.abs(), turn_rad };
        let (tangent_m, [from, to]) = (arc_m * per_radius, ends(arc_m * per_radius));
        let sharp = laden.leg(from.point, corner.at)? + laden.leg(corner.at, to.point)?;
        let mut saving = costs.of_effort(sharp) + costs.of_corner(turn_rad);
        for (a, b) in arc.legs(from) {
            let moving = laden.leg(a.point, b.point)?;
            let turning =
                laden.turning(moving.length_m, wrap_angle(b.yaw - a.yaw), moving.duration_s);
            saving -= costs.of_effort(moving + turning);
        }
        Some((arc, tangent_m, saving))
    };
    let fits = |arc: Motion, tangent_m: f64| {
        let [from, to] = ends(tangent_m);
        let sharp = [(from, arriving), (arriving, leaving), (leaving, to)];
        let had_m =
            sharp.iter().fold(site.margin_m(), |had_m, &(a, b)| gap_m(a, b, had_m).unwrap_or(0.0));
        let needed_m = (GAP_KEPT * had_m).max(SLIP_SHARE * site.robot.margin_m).max(LEAST_GAP_M);
        let keeps_gap = |(a, b): (Pose, Pose)| {
            gap_m(a, b, needed_m).is_some_and(|gap_m| gap_m >= needed_m) && site.contains(b.point)
        };
        // What is left of a straight is cut into other pieces, with slopes of their own.
        arc.legs(from).all(keeps_gap)
            && laden.leg(first, from.point).and(laden.leg(to.point, last)).is_some()
    };

    let widest_first = Some(widest_m).filter(is_usable).into_iter().chain(narrower_m);
    let mut arcs: Vec<(Motion, f64, f64)> = widest_first.filter_map(priced).collect();
    loop {
        let best = arcs.iter().map(|&(_, _, saving)| saving).fold(0.0, f64::max);
        let good = arcs.iter().position(|arc| arc.2 >= best - ARC_ALLOWANCE * radius_m)?;
        let (arc, tangent_m, _) = arcs.remove(good);
        if fits(arc, tangent_m) {
            return Some((arc, tangent_m));
        }
    }
}
