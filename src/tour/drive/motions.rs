//! The motions of routes, as pieces to time and as corners to polish.

use super::bend::{Roll, STRAIGHT_RAD};
use super::router::Leg;
use super::track::{Corner, Piece};
use crate::geometry::{Point, Pose};
use crate::route::Motion;
use crate::tour::Place;

/// An arc that turns further is made of several bends, whose corners then lie near it.
const MOST_BEND_RAD: f64 = 2.0;
/// Corners nearer than this are one.
const SAME_PLACE_M: f64 = 1e-5;

/// The legs as they are, with a standstill at each stop and wherever the gear changes.
pub fn pieces(legs: &[Leg], stops: &[Place]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (leg, &stop) in legs.iter().zip(stops) {
        for &Motion { run_m, turn_rad } in &leg.motions {
            if run_m.abs() < 1e-9 {
                pieces.push(Piece::Spin(turn_rad));
                continue;
            }
            let (backwards, curvature) = (run_m < 0.0, turn_rad / run_m);
            if matches!(pieces.last(), Some(Piece::Roll(last)) if last.backwards != backwards) {
                pieces.push(Piece::Spin(0.0));
            }
            let turn = (curvature, curvature);
            pieces.push(Piece::Roll(Roll { run_m: run_m.abs(), backwards, turn }));
        }
        pieces.extend([Piece::Spin(0.0), Piece::Visit(stop)]);
    }
    pieces
}

/// The same as a track. At a corner a track turns the short way, which the legs may not have done.
pub fn corners(start: Pose, legs: &[Leg]) -> Vec<Corner> {
    let (mut corners, mut pose) = (Vec::new(), start);
    halt(&mut corners, start.point, false);
    for leg in legs {
        for motion in &leg.motions {
            let (is_spin, backwards) = (motion.run_m.abs() < 1e-9, motion.run_m < 0.0);
            if is_spin || corners.last().is_some_and(|last| last.backwards != backwards) {
                halt(&mut corners, pose.point, backwards);
            }
            if !is_spin && motion.turn_rad.abs() >= STRAIGHT_RAD {
                corners.extend(round(pose, motion));
            }
            pose = motion.after(pose, 1.0);
        }
        halt(&mut corners, pose.point, false);
    }
    corners
}

fn halt(corners: &mut Vec<Corner>, at: Point, backwards: bool) {
    match corners.last_mut() {
        Some(last) if last.at.distance(at) < SAME_PLACE_M => {
            *last = Corner { radius_m: 0.0, backwards, ..*last };
        }
        _ => corners.push(Corner { at, radius_m: 0.0, backwards }),
    }
}

/// Where the tangents of an arc meet.
fn round(from: Pose, arc: &Motion) -> impl Iterator<Item = Corner> {
    let count = (arc.turn_rad.abs() / MOST_BEND_RAD).ceil();
    let radius_m = (arc.run_m / arc.turn_rad).abs();
    let tangent_m = (radius_m * (arc.turn_rad / count / 2.0).tan()).copysign(arc.run_m);
    (0..count as usize).map(move |part| {
        let at = arc.after(from, part as f64 / count).to_parent(Point::new(tangent_m, 0.0));
        Corner { at, radius_m, backwards: arc.run_m < 0.0 }
    })
}
