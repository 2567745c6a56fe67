//! The vehicles' equations of motion.
//!
//! With speed `v` and steering angle `ψ`, the pose moves by `ẋ = v cos θ` and `ẏ = v sin θ`. A
//! differential drive turns at the rate it is given, and a car at `v tan ψ / wheelbase`. A trailer is
//! hitched to the pose of the body ahead, and turns at that body's speed times the sine of the hitch
//! angle, over the hitch length.

use serde::{Deserialize, Serialize};

use super::{Drive, Robot};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::limits::TRAILERS;

/// Controls held for a while. Speed and steering angle change linearly meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Control {
    pub duration_s: f64,
    /// At the start; negative in reverse.
    pub speed_mps: f64,
    pub accel_mps2: f64,
    /// Of a differential drive.
    pub turn_rate_rps: f64,
    /// Of a car or snake, at the start.
    pub steer_rad: f64,
    pub steer_rate_rps: f64,
}

impl Control {
    /// Standing still, with the wheels as the control before has left them.
    pub fn rest(before: Option<&Self>, duration_s: f64) -> Self {
        let steer_rad = before.map_or(0.0, |before| before.steer_at(before.duration_s));
        Self { duration_s, steer_rad, ..Self::default() }
    }

    pub fn speed_at(&self, t: f64) -> f64 {
        self.speed_mps + self.accel_mps2 * t
    }

    pub fn steer_at(&self, t: f64) -> f64 {
        self.steer_rad + self.steer_rate_rps * t
    }

    /// The distance driven, so long as the speed keeps its sign.
    pub fn run_m(&self) -> f64 {
        self.speed_at(self.duration_s / 2.0).abs() * self.duration_s
    }

    /// The part that starts `from_s` in.
    pub fn part(&self, from_s: f64, duration_s: f64) -> Self {
        let (speed_mps, steer_rad) = (self.speed_at(from_s), self.steer_at(from_s));
        Self { duration_s, speed_mps, steer_rad, ..*self }
    }
}

/// Where all of a vehicle's bodies are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Train {
    pub pose: Pose,
    /// Only as many as the robot has trailers mean anything.
    pub trailer_yaws: [f64; TRAILERS],
}

/// A value for each body, from the front.
type PerBody<T> = [T; 1 + TRAILERS];

impl Train {
    pub fn in_line(pose: Pose) -> Self {
        Self { pose, trailer_yaws: [pose.yaw; TRAILERS] }
    }

    /// The centre of each body, from the front.
    pub fn bodies(&self, robot: &Robot) -> impl Iterator<Item = Point> {
        let trailers =
            self.trailer_yaws[..robot.trailers].iter().scan(self.pose.point, |at, &yaw| {
                *at = *at - Point::towards(yaw) * robot.hitch_m;
                Some(*at)
            });
        std::iter::once(self.pose.point).chain(trailers)
    }

    pub fn sharpest_hitch_rad(&self, robot: &Robot) -> f64 {
        let ahead = std::iter::once(self.pose.yaw).chain(self.trailer_yaws);
        let pairs = ahead.zip(&self.trailer_yaws[..robot.trailers]);
        pairs.map(|(ahead, yaw)| wrap_angle(ahead - yaw).abs()).fold(0.0, f64::max)
    }

    /// Where a control leads, by Runge-Kutta steps in which no body turns far.
    pub fn after(&self, robot: &Robot, control: &Control) -> Self {
        let steps = (most_turn_rad(robot, control) / 0.1).ceil().clamp(1.0, 1e5);
        let (h, bodies) = (control.duration_s / steps, 1 + robot.trailers);
        let (mut point, mut yaws): (Point, PerBody<f64>) = (self.pose.point, [self.pose.yaw; _]);
        yaws[1..].copy_from_slice(&self.trailer_yaws);
        // Headings are carried along as unit vectors, since sines are most of a tour's work.
        let mut headings: PerBody<Point> = [Point::default(); _];
        (0..bodies).for_each(|body| headings[body] = Point::towards(yaws[body]));
        let (front_rate, mut first_rate) = (turn_rate(robot, control), None);
        for t in (0..steps as usize).map(|step| step as f64 * h) {
            let (middle, last) = (front_rate(t + h / 2.0), front_rate(t + h));
            let first = first_rate.replace(last).unwrap_or_else(|| front_rate(t));
            let (mut rates, mut turns): (PerBody<f64>, PerBody<f64>) = ([0.0; _], [0.0; _]);
            let stages =
                [(0.0, 1.0, first), (0.5, 2.0, middle), (0.5, 2.0, middle), (1.0, 1.0, last)];
            for (ahead, weight, front) in stages {
                let (ahead_s, share_s) = (ahead * h, weight * h / 6.0);
                let mut speed = control.speed_at(t + ahead_s);
                let mut leader = turned(headings[0], ahead_s * rates[0]);
                point = point + leader * (share_s * speed);
                (rates[0], turns[0]) = (front, turns[0] + share_s * front);
                for body in 1..bodies {
                    let heading = turned(headings[body], ahead_s * rates[body]);
                    let hitch_sin = heading.x * leader.y - heading.y * leader.x;
                    rates[body] = speed / robot.hitch_m * hitch_sin;
                    turns[body] += share_s * rates[body];
                    (speed, leader) = (speed * heading.dot(leader), heading);
                }
            }
            for body in 0..bodies {
                yaws[body] += turns[body];
                headings[body] = turned(headings[body], turns[body]);
            }
        }
        let [yaw, trailer_yaws @ ..] = &mut yaws;
        trailer_yaws.iter_mut().for_each(|yaw| *yaw = wrap_angle(*yaw));
        Self { pose: Pose { point, yaw: wrap_angle(*yaw) }, trailer_yaws: *trailer_yaws }
    }
}

/// No body turns further than this during a control, and nor does the steering.
pub fn most_turn_rad(robot: &Robot, control: &Control) -> f64 {
    let front = if robot.is_steered() {
        let steer = control.steer_rad.abs().max(control.steer_at(control.duration_s).abs());
        let steering = (control.steer_rate_rps * control.duration_s).abs();
        (control.run_m() * steer.tan() / robot.wheelbase_m).max(steering)
    } else {
        (control.turn_rate_rps * control.duration_s).abs()
    };
    if robot.trailers > 0 { front.max(control.run_m() / robot.hitch_m) } else { front }
}

/// The front body's turn rate, as a function of the time since the control began.
fn turn_rate(robot: &Robot, control: &Control) -> impl Fn(f64) -> f64 {
    let first_tan = control.steer_rad.tan();
    move |t| {
        if !robot.is_steered() {
            return control.turn_rate_rps;
        }
        let is_first = control.steer_at(t) == control.steer_rad;
        let tan = if is_first { first_tan } else { control.steer_at(t).tan() };
        control.speed_at(t) * tan / robot.wheelbase_m
    }
}

/// [`Point::rotated`], by Taylor's series for the small angles at which that is as exact.
#[inline]
fn turned(heading: Point, angle_rad: f64) -> Point {
    if angle_rad == 0.0 || angle_rad.abs() > 0.125 {
        return heading.rotated(angle_rad);
    }
    let x = angle_rad * angle_rad;
    let series = |[a, b, c, d]: [f64; 4]| 1.0 + x * (a + b * x) + x * x * x * (c + d * x);
    let sin = angle_rad * series([-1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362880.0]);
    let cos = series([-1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0]);
    Point::new(cos * heading.x - sin * heading.y, sin * heading.x + cos * heading.y)
}

impl Robot {
    pub fn is_steered(&self) -> bool {
        matches!(self.drive, Some(Drive::Car | Drive::Snake))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::robot;

    #[test]
    fn the_series_turns_a_heading_as_exactly_as_sines_do() {
        for angle_rad in (-40..=40).map(|step| f64::from(step) / 160.0) {
            let error = turned(Point::towards(1.0), angle_rad) - Point::towards(1.0 + angle_rad);
            assert!(error.norm() < 1e-15, "{angle_rad}");
        }
    }

    #[test]
    fn a_trailer_settles_on_a_circle_inside_the_cars() {
        let snake =
            robot("{drive: snake, wheelbase_m: 2, max_steer_deg: 45, trailers: 1, hitch_m: 1}");
        let steer_rad = std::f64::consts::FRAC_PI_4;
        let control = Control { duration_s: 30.0, speed_mps: 1.0, steer_rad, ..Control::default() };
        let train = Train::in_line(Pose::default()).after(&snake, &control);
        let radii: Vec<f64> =
            train.bodies(&snake).map(|body| body.distance(Point::new(0.0, 2.0))).collect();
        assert!((radii[0] - 2.0).abs() < 1e-6 && (radii[1] - 3_f64.sqrt()).abs() < 1e-6);
        assert!((train.sharpest_hitch_rad(&snake).to_degrees() - 30.0).abs() < 1e-4);
    }
}
