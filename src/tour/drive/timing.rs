//! Drives a track as fast as the vehicle's limits and the speed mask allow, which turns it into a
//! plan.

use super::bend::{Roll, STRAIGHT_RAD};
use super::track::Piece;
use crate::robot::{Control, Robot};
use crate::search::Budget;
use crate::tour::course::{Course, MASK_STEP_M, Trip};
use crate::tour::log::Driven;

/// How far the timed trajectory may drift from a stop that has no tolerance.
const DRIFT_M: f64 = 9e-4;
/// While a differential drive changes speed on an arc, it changes its turn rate at least this
/// often.
const ARC_STEP_S: f64 = 0.125;

/// `None` if the course refuses the trajectory, or the plan is cancelled. The pieces must end at
/// rest. The charge is not held to the reserve here.
pub fn drive(course: &Course, pieces: &[Piece], budget: &Budget) -> Option<Driven> {
    let (robot, request) = (course.robot, course.request);
    let pieces = with_top_speeds(course, pieces);
    let speeds = speeds(robot, &pieces);
    let (mut trip, mut steer_rad) = (Trip::new(course), 0.0);
    for (&(piece, top_mps), ends) in pieces.iter().zip(speeds.windows(2)) {
        if budget.is_cancelled() {
            return None;
        }
        match piece {
            Piece::Spin(angle_rad) if angle_rad.abs() < STRAIGHT_RAD => {}
            Piece::Spin(angle_rad) => {
                let turn_rate_rps = robot.max_turn_rate_rps.copysign(angle_rad);
                let duration_s = angle_rad / turn_rate_rps;
                trip.drive(&Control { duration_s, turn_rate_rps, ..Control::default() })?;
            }
            Piece::Roll(roll) => {
                if robot.is_steered() && ends[0] == 0.0 && roll.turn.0 != steer_rad {
                    trip.drive(&steering(robot, steer_rad, roll.turn.0))?;
                }
                drive_roll(&mut trip, robot, &roll, [ends[0], top_mps, ends[1]])?;
                steer_rad = roll.turn.1;
            }
            Piece::Visit(place) => {
                let miss_m = request.at(place).point.distance(trip.train.pose.point);
                if miss_m > request.tolerance_at_m(place).max(DRIFT_M) {
                    return None;
                }
                trip.visit(place);
            }
        }
    }
    Some(trip.finish())
}

/// Turns the wheels of a car that is at rest.
pub fn steering(robot: &Robot, steer_rad: f64, to_rad: f64) -> Control {
    let steer_rate_rps = robot.max_steer_rate_rps.copysign(to_rad - steer_rad);
    let duration_s = (to_rad - steer_rad) / steer_rate_rps;
    Control { duration_s, steer_rad, steer_rate_rps, ..Control::default() }
}

/// Whether a differential drive may change speed on an arc. The papers' point holds its speed.
pub fn gathers_speed_in_bends(robot: &Robot) -> bool {
    !robot.is_point()
}

/// A change of speed would change this roll's shape.
fn is_steady(robot: &Robot, roll: &Roll) -> bool {
    if robot.is_steered() {
        roll.turn.0 != roll.turn.1
    } else {
        roll.turn.0 != 0.0 && !gathers_speed_in_bends(robot)
    }
}

/// For a value of [`Roll::turn`].
pub fn curvature(robot: &Robot, turn: f64) -> f64 {
    if robot.is_steered() { turn.tan() / robot.wheelbase_m } else { turn }
}

pub fn top_mps(robot: &Robot, roll: &Roll) -> f64 {
    let curvature = curvature(robot, roll.turn.0.abs().max(roll.turn.1.abs()));
    let steering_mps = robot.max_steer_rate_rps * roll.run_m / (roll.turn.1 - roll.turn.0).abs();
    robot.speed_mps.min(robot.most_curve_rps() / curvature).min(steering_mps)
}

/// Each piece with its top speed. A roll is cut wherever the speed mask changes under it.
fn with_top_speeds(course: &Course, pieces: &[Piece]) -> Vec<(Piece, f64)> {
    let (robot, mut train, mut cut) = (course.robot, course.start, Vec::new());
    for &piece in pieces {
        let Piece::Roll(roll) = piece else {
            train.pose.yaw += if let Piece::Spin(angle_rad) = piece { angle_rad } else { 0.0 };
            cut.push((piece, 0.0));
            continue;
        };
        let own_mps = top_mps(robot, &roll);
        if !course.site.speed_varies() {
            cut.push((piece, own_mps));
            continue;
        }
        let count = (roll.run_m / MASK_STEP_M).ceil();
        let (each_m, control) = (roll.run_m / count, roll.control(robot, 1.0, 1.0));
        let limits = (0..count as usize).map(|part| {
            let from = train.pose.point;
            train = train.after(robot, &control.part(part as f64 * each_m, each_m));
            course.speed_limit_mps(from, train.pose.point).min(own_mps)
        });
        if is_steady(robot, &roll) {
            cut.push((piece, limits.fold(own_mps, f64::min)));
            continue;
        }
        for alike in limits.collect::<Vec<_>>().chunk_by(|a, b| a == b) {
            cut.push((Piece::Roll(Roll { run_m: each_m * alike.len() as f64, ..roll }), alike[0]));
        }
    }
    cut
}

/// The speed before each piece and after the last: one pass to accelerate, and one to brake.
fn speeds(robot: &Robot, pieces: &[(Piece, f64)]) -> Vec<f64> {
    let across = |&(piece, top_mps): &(Piece, f64), from_mps: f64| match piece {
        Piece::Spin(_) => 0.0,
        Piece::Visit(_) => from_mps,
        Piece::Roll(roll) if is_steady(robot, &roll) => from_mps.min(top_mps),
        Piece::Roll(roll) => {
            (from_mps.powi(2) + 2.0 * robot.max_accel_mps2 * roll.run_m).sqrt().min(top_mps)
        }
    };
    let mut speeds = vec![0.0; pieces.len() + 1];
    for (index, piece) in pieces.iter().enumerate() {
        speeds[index + 1] = across(piece, speeds[index]);
    }
    for (index, piece) in pieces.iter().enumerate().rev() {
        speeds[index] = across(piece, speeds[index + 1]).min(speeds[index]);
    }
    speeds
}

/// Accelerates, cruises and brakes.
fn drive_roll(
    trip: &mut Trip,
    robot: &Robot,
    roll: &Roll,
    [from_mps, top_mps, to_mps]: [f64; 3],
) -> Option<()> {
    if is_steady(robot, roll) {
        (from_mps > 0.0).then_some(())?;
        return drive_finely(trip, robot, &roll.control(robot, from_mps, from_mps));
    }
    let accel = robot.max_accel_mps2;
    let peak_mps = (accel * roll.run_m + (from_mps.powi(2) + to_mps.powi(2)) / 2.0).sqrt();
    let peak_mps = peak_mps.min(top_mps);
    let [up_m, down_m] =
        [from_mps, to_mps].map(|end| (peak_mps.powi(2) - end * end) / (2.0 * accel));
    let phases = [
        (up_m, from_mps, peak_mps),
        (roll.run_m - up_m - down_m, peak_mps, peak_mps),
        (down_m, peak_mps, to_mps),
    ];
    phases.into_iter().filter(|phase| phase.0 > 1e-12).try_for_each(|(run_m, from_mps, to_mps)| {
        let control = Roll { run_m, ..*roll }.control(robot, from_mps, to_mps);
        let control = Control { accel_mps2: control.accel_mps2.clamp(-accel, accel), ..control };
        if !robot.is_steered() && roll.turn.0 != 0.0 && from_mps != to_mps {
            return along_arc(&control, roll.turn.0).try_for_each(|step| trip.drive(&step));
        }
        drive_finely(trip, robot, &control)
    })
}

/// A turn rate holds for a whole control, so on an arc it follows the speed in steps. At the mean
/// rate each step would end a little to the side. The two steps of a pair are given rates further
/// apart, by just what cancels that.
fn along_arc(control: &Control, curvature: f64) -> impl Iterator<Item = Control> {
    let count = 2 * (control.duration_s / (2.0 * ARC_STEP_S)).ceil() as usize;
    let each_s = control.duration_s / count as f64;
    (0..count).map(move |index| {
        let step = control.part(index as f64 * each_s, each_s);
        let share = if index % 2 == 0 { 1.0 / 3.0 } else { 2.0 / 3.0 };
        Control { turn_rate_rps: curvature * step.speed_at(share * each_s), ..step }
    })
}

/// While trailers swing, poses lie close enough that the trailers can be worked out from them
/// alone. In reverse an error grows, so they lie closer still.
fn drive_finely(trip: &mut Trip, robot: &Robot, control: &Control) -> Option<()> {
    let backwards = control.speed_at(control.duration_s / 2.0) < 0.0;
    let (share, in_line_rad) = if backwards { (0.01, 1e-4) } else { (0.12, 0.03) };
    let step_m = robot.hitch_m * share;
    let count = (control.run_m() / step_m.max(0.005)).ceil().max(1.0);
    let each_s = control.duration_s / count;
    let steers = control.steer_rad != 0.0 || control.steer_rate_rps != 0.0;
    for step in 0..count as usize {
        let from_s = step as f64 * each_s;
        if robot.trailers == 0 || !(steers || trip.train.sharpest_hitch_rad(robot) > in_line_rad) {
            return trip.drive(&control.part(from_s, control.duration_s - from_s));
        }
        trip.drive(&control.part(from_s, each_s))?;
    }
    Some(())
}
