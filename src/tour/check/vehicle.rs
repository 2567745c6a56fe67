//! The checker's own vehicle: it moves every body in small steps, past the walls.

use crate::audit::{Flaw, Survey, Sweep, ensure};
use crate::geometry::{Point, Pose, wrap_angle};
use crate::robot::Robot;

/// No body goes or turns further than this between two tests.
const SAMPLE_M: f64 = 0.05;
const SAMPLE_RAD: f64 = 0.03;
const SLACK_MPS: f64 = 1e-4;
const MOST_SAMPLES: f64 = 1e4;

/// What is allowed for, when the curve between two poses is not known.
const GUESS_M: f64 = 0.01;
/// In reverse, a small error in the curve grows in the hitches.
const GUESS_RAD: f64 = 0.1;

pub struct Vehicle<'a> {
    survey: &'a Survey<'a>,
    robot: &'a Robot,
    /// x, y and yaw of the front body, then each hitch angle.
    state: Vec<f64>,
    /// Per body: its sweep, and whether it is on the map. A trailer may start beyond the edge.
    bodies: Vec<(Sweep<'a>, bool)>,
    max_hitch_rad: f64,
    guessed: bool,
}

impl<'a> Vehicle<'a> {
    /// `guessed` says that the motions will be estimates.
    pub fn new(survey: &'a Survey<'a>, start: Pose, guessed: bool) -> Self {
        let robot = survey.robot;
        let (leeway_m, leeway_rad) = if guessed { (GUESS_M, GUESS_RAD) } else { (0.0, 1e-3) };
        let mut state = vec![start.point.x, start.point.y, start.yaw];
        state.resize(3 + robot.trailers, 0.0);
        let radius_m = (robot.radius_m - leeway_m).max(0.0);
        let sweep = |at: Pose| match robot.footprint {
            Some(_) => survey.sweep_within(leeway_m, at),
            None => survey.sweep_disc(radius_m, at.point),
        };
        let bodies = poses(robot, &state).map(|at| (sweep(at), false)).collect();
        Self {
            survey,
            robot,
            state,
            bodies,
            max_hitch_rad: robot.max_hitch_rad + leeway_rad,
            guessed,
        }
    }

    /// Puts the front body at `from`, drives for a while, and returns where that body ends.
    /// `motion` gives the speed and the turn rate at each time; both are largest at an end or nearly.
    pub fn drive(
        &mut self,
        from: Pose,
        duration_s: f64,
        motion: impl Fn(f64) -> (f64, f64),
    ) -> Result<Pose, Flaw> {
        self.state[..3].copy_from_slice(&[from.point.x, from.point.y, from.yaw]);
        let sample_m = SAMPLE_M.min(self.robot.hitch_m / 10.0);
        let per_second = [0.0, 0.5, 1.0].map(|share| {
            let (speed, turn_rate) = motion(share * duration_s);
            (speed.abs() / sample_m).max(turn_rate.abs() / SAMPLE_RAD)
        });
        let samples = (duration_s * per_second.into_iter().fold(0.0, f64::max)).ceil().max(2.0);
        ensure!(samples <= MOST_SAMPLES, "the vehicle spins round and round");
        let h = duration_s / samples;
        for sample in 0..samples as usize {
            self.advance(sample as f64 * h, h, &motion);
            self.inspect()?;
            let (at, speed) =
                (Point::new(self.state[0], self.state[1]), motion((sample + 1) as f64 * h).0.abs());
            let limit = self.survey.speed_mps(at);
            ensure!(
                self.guessed || speed <= limit + SLACK_MPS,
                "at {at} the speed is {speed:.3} m/s, over the mask's limit of {limit:.3}"
            );
        }
        Ok(Pose::new(self.state[0], self.state[1], self.state[2]))
    }

    /// Holds the bodies, as they stand, to the walls, the map's edge and the hitch limit.
    pub fn inspect(&mut self) -> Result<(), Flaw> {
        let bodies = poses(self.robot, &self.state).zip(&mut self.bodies);
        for (number, (pose, (sweep, on_map))) in bodies.enumerate() {
            let at = pose.point;
            sweep.move_to(pose).map_err(|flaw| Flaw(format!("body {number}: {flaw}")))?;
            let inside = self.survey.contains(at)
                || self.survey.grid().is_none_or(|grid| {
                    let (at, size) = (grid.origin.to_local(at), grid.size_m());
                    at.x.min(at.y).min(size.x - at.x).min(size.y - at.y) >= -GUESS_M
                });
            ensure!(inside || !*on_map, "body {number} leaves the map at {at}");
            *on_map = inside;
        }
        for (number, &hitch) in self.state[3..].iter().enumerate() {
            let degrees = wrap_angle(hitch).abs().to_degrees();
            ensure!(
                degrees <= self.max_hitch_rad.to_degrees(),
                "hitch {number} bends {degrees:.1} degrees, over the limit"
            );
        }
        Ok(())
    }

    /// One step of Kutta's three-eighths rule.
    fn advance(&mut self, t: f64, h: f64, motion: &impl Fn(f64) -> (f64, f64)) {
        let moved = |slopes: &[(f64, &[f64])]| -> Vec<f64> {
            let change = |i: usize| slopes.iter().map(|(weight, k)| weight * k[i]).sum::<f64>();
            self.state.iter().enumerate().map(|(i, value)| value + h * change(i)).collect()
        };
        let slope = |share: f64, state: &[f64]| rates(self.robot, state, motion(t + share * h));
        let k1 = slope(0.0, &self.state);
        let k2 = slope(1.0 / 3.0, &moved(&[(1.0 / 3.0, &k1)]));
        let k3 = slope(2.0 / 3.0, &moved(&[(-1.0 / 3.0, &k1), (1.0, &k2)]));
        let k4 = slope(1.0, &moved(&[(1.0, &k1), (-1.0, &k2), (1.0, &k3)]));
        self.state = moved(&[(0.125, &k1), (0.375, &k2), (0.375, &k3), (0.125, &k4)]);
    }
}

fn rates(robot: &Robot, state: &[f64], (mut speed, mut turn_rate): (f64, f64)) -> Vec<f64> {
    let mut rates = vec![speed * state[2].cos(), speed * state[2].sin(), turn_rate];
    for hitch in &state[3..] {
        let trailer_turn_rate = speed * hitch.sin() / robot.hitch_m;
        rates.push(turn_rate - trailer_turn_rate);
        (speed, turn_rate) = (speed * hitch.cos(), trailer_turn_rate);
    }
    rates
}

/// Of each body, from the front.
fn poses(robot: &Robot, state: &[f64]) -> impl Iterator<Item = Pose> {
    let front = Point::new(state[0], state[1]);
    let trailers = state[3..].iter().scan((front, state[2]), |(at, yaw), hitch| {
        *yaw -= hitch;
        *at = *at - Point::towards(*yaw) * robot.hitch_m;
        Some(Pose { point: *at, yaw: *yaw })
    });
    std::iter::once(Pose { point: front, yaw: state[2] }).chain(trailers)
}
