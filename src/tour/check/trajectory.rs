//! The steps of a robot with a `drive`.
//!
//! Controls are replayed. A plan without them is taken to follow an arc from each pose to the next,
//! and is held to whatever its poses and their times show.
//!
//! It is then allowed 1 cm at walls, 0.1 rad at hitches and 1% on its figures, and nothing can be
//! seen of the steering rate, or of whether the vehicle rests at a charger. Without times, speed
//! and acceleration cannot be seen either. The energy is only bounded from below if the robot has
//! `stop_energy_j`, or has idle or skid power and no times.

use super::manoeuvres::Manoeuvre;
use super::vehicle::Vehicle;
use super::{Plan, Request, Step, after_pose};
use crate::audit::{self, Effort, Flaw, SLACK_M, Survey, ensure};
use crate::geometry::{Pose, wrap_angle};
use crate::plan::PathPose;
use crate::robot::{Control, Robot};

pub const SPACING_M: f64 = 0.25;
const SLACK_RAD: f64 = 1e-3;
/// On speeds, steering angles and their rates.
const SLACK: f64 = 1e-5;
/// How far all the controls, replayed from the start with no correction, may stray from the poses.
const DRIFT_M: f64 = 0.05;

/// The distance driven in a step, the least time that it takes, whether nothing moves, and how.
type Motion = (f64, f64, bool, Manoeuvre);

pub fn steps(survey: &Survey, request: &Request, plan: &Plan) -> Result<Vec<Step>, Flaw> {
    let (robot, path, controls) = (&request.robot, &plan.path, &plan.controls);
    audit::ensure_heading("the first pose", &path[0], request.start.yaw)?;
    if controls.is_empty() {
        ensure_gentle(robot, path)?;
    } else {
        let (count, poses) = (controls.len(), path.len());
        ensure!(count + 1 == poses, "there are {count} controls for {poses} poses");
        ensure_within_limits(robot, controls)?;
    }
    let mut vehicle = Vehicle::new(survey, path[0].pose(), controls.is_empty());
    vehicle.inspect()?;
    let mut reckoned = path[0].pose();
    let mut step = |i: usize| {
        let (from, to) = (path[i].pose(), path[i + 1].pose());
        let gap_m = from.point.distance(to.point);
        ensure!(gap_m <= SPACING_M + SLACK_M, "the next is {gap_m:.3} m away, over {SPACING_M} m");
        let (run_m, least_s, still, manoeuvre) = match controls.get(i) {
            Some(control) => replay(robot, &mut vehicle, control, (from, to), &mut reckoned)?,
            None => follow_arc(robot, &mut vehicle, from, to)?,
        };
        let effort = survey.step(request.mass_kg(), from.point, to.point, run_m)?;
        // Controls are held to the speed mask as they are replayed.
        let masked_s = run_m * effort.duration_s / effort.length_m;
        let least_s = if controls.is_empty() { least_s.max(masked_s) } else { least_s };
        let Effort { traction_j, length_m, .. } = effort;
        Ok(Step { traction_j, length_m, least_s, still, manoeuvre })
    };
    (0..path.len() - 1).map(|i| step(i).map_err(after_pose(i))).collect()
}

fn ensure_within_limits(robot: &Robot, controls: &[Control]) -> Result<(), Flaw> {
    let (mut speed, mut steer) = (0.0, 0.0);
    let (max_turn_rate, max_steer, max_steer_rate) = if robot.is_steered() {
        (0.0, robot.max_steer_rad, robot.max_steer_rate_rps)
    } else {
        (robot.max_turn_rate_rps, 0.0, 0.0)
    };
    for (i, control) in controls.iter().enumerate() {
        let duration_s = control.duration_s;
        ensure!((0.0..1e12).contains(&duration_s), "control {i} lasts {duration_s} s");
        ensure!((control.speed_mps - speed).abs() <= SLACK, "the speed jumps at pose {i}");
        ensure!((control.steer_rad - steer).abs() <= SLACK, "the steering jumps at pose {i}");
        speed = control.speed_mps + control.accel_mps2 * duration_s;
        steer = control.steer_rad + control.steer_rate_rps * duration_s;
        for (what, value, limit) in [
            ("speed", speed, robot.speed_mps),
            ("acceleration", control.accel_mps2, robot.max_accel_mps2),
            ("turn rate", control.turn_rate_rps, max_turn_rate),
            ("steering angle", steer, max_steer),
            ("steering rate", control.steer_rate_rps, max_steer_rate),
        ] {
            ensure!(
                value.abs() <= limit + SLACK,
                "the {what} of control {i} is {value:.4}, over the limit of {limit:.4}"
            );
        }
        ensure!(
            speed.min(control.speed_mps) >= -SLACK || speed.max(control.speed_mps) <= SLACK,
            "control {i} changes direction between two poses"
        );
    }
    ensure!(speed.abs() <= SLACK, "the vehicle is not at rest at the end");
    Ok(())
}

fn replay(
    robot: &Robot,
    vehicle: &mut Vehicle,
    control: &Control,
    (from, to): (Pose, Pose),
    reckoned: &mut Pose,
) -> Result<Motion, Flaw> {
    let motion = |t: f64| {
        let speed = control.speed_mps + control.accel_mps2 * t;
        let curvature = (control.steer_rad + control.steer_rate_rps * t).tan() / robot.wheelbase_m;
        (speed, if robot.is_steered() { speed * curvature } else { control.turn_rate_rps })
    };
    let end = vehicle.drive(from, control.duration_s, motion)?;
    ensure!(
        end.point.distance(to.point) <= SLACK_M && wrap_angle(end.yaw - to.yaw).abs() <= SLACK_RAD,
        "the control leads to {} with yaw {:.3}, not to the next pose",
        end.point,
        wrap_angle(end.yaw)
    );
    let point = reckoned.to_parent(from.to_local(end.point));
    *reckoned = Pose { point, yaw: reckoned.yaw + end.yaw - from.yaw };
    ensure!(point.distance(to.point) <= DRIFT_M, "the poses have drifted from the controls");
    let (duration_s, mean_mps) = (control.duration_s, motion(control.duration_s / 2.0).0);
    let manoeuvre =
        Manoeuvre::controlled(control.speed_mps, mean_mps, duration_s, end.yaw - from.yaw);
    let rates = [control.speed_mps, control.accel_mps2, control.turn_rate_rps];
    let still = rates.iter().all(|rate| rate.abs() <= SLACK);
    Ok((mean_mps.abs() * duration_s, duration_s, still, manoeuvre))
}

/// The arc that turns from one yaw to the other: its length (negative in reverse), its turn, and
/// how far to the side of its end the second pose lies.
fn arc(from: Pose, to: Pose) -> (f64, f64, f64) {
    let half = wrap_angle(to.yaw - from.yaw) / 2.0;
    let chord = (to.point - from.point).rotated(-from.yaw - half);
    let stretch = if half == 0.0 { 1.0 } else { half / half.sin() };
    (chord.norm().copysign(chord.x) * stretch, 2.0 * half, chord.y.abs())
}

fn follow_arc(robot: &Robot, vehicle: &mut Vehicle, from: Pose, to: Pose) -> Result<Motion, Flaw> {
    let (along_m, turn, aside_m) = arc(from, to);
    let (run_m, mut least_s) = (along_m.abs(), along_m.abs() / robot.speed_mps);
    // A curve whose bend changes on the way ends a little to one side of the arc.
    let sway_m = if robot.is_steered() {
        let curvature = robot.max_steer_rad.tan() / robot.wheelbase_m;
        ensure!(
            turn.abs() <= 1.01 * curvature * run_m + SLACK_RAD,
            "it turns more tightly than the steering allows"
        );
        curvature * run_m * run_m / 4.0
    } else {
        least_s = least_s.max(turn.abs() / robot.max_turn_rate_rps);
        run_m * ((turn / 2.0).sin().abs() / 2.0 + 0.05)
    };
    ensure!(aside_m <= sway_m + SLACK_M, "it slides {aside_m:.3} m sideways");
    vehicle.drive(from, 1.0, |_| (along_m, turn))?;
    Ok((run_m, least_s, run_m <= 1e-9 && turn.abs() <= 1e-9, Manoeuvre::arc(along_m, turn)))
}

/// From rest to rest, the mean speeds of two steps can differ by no more than the acceleration
/// allows between their middles.
fn ensure_gentle(robot: &Robot, path: &[PathPose]) -> Result<(), Flaw> {
    let means = path.windows(2).enumerate().filter_map(|(i, pair)| {
        let duration_s = Some(pair[1].t? - pair[0].t?).filter(|&duration_s| duration_s > 0.0)?;
        let speed = arc(pair[0].pose(), pair[1].pose()).0 / duration_s;
        Some((i, speed, duration_s, 0.01 * speed.abs() + SLACK_M / duration_s))
    });
    let mut before = (0.0, 0.0, 0.0);
    for (i, speed, duration_s, error) in means.chain([(path.len() - 1, 0.0, 0.0, 0.0)]) {
        let most = robot.max_accel_mps2 * (before.1 + duration_s) / 2.0 + before.2 + error;
        ensure!((speed - before.0).abs() <= most, "the acceleration at pose {i} is over the limit");
        before = (speed, duration_s, error);
    }
    Ok(())
}
