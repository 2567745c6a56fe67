//! A tour over the legs for a body that pays for turning and stopping. It turns on the spot at
//! every corner, and is held to the battery as it is driven.

use super::Legs;
use crate::geometry::{Point, wrap_angle};
use crate::plan::{Failure, PathPose, Status};
use crate::search::Budget;
use crate::site::Effort;
use crate::tour::diagnosis::unproved;
use crate::tour::log::{Driven, Log};
use crate::tour::order::Problem;
use crate::tour::{Place, Plan, taut};

/// Smaller turns are rounding errors.
const STRAIGHT_RAD: f64 = 1e-7;
/// A leg of a tour that overdrew the battery is taken to cost this much more than it did.
const OVERDRAWN: f64 = 1.002;
/// What is allowed for the turns of a leg grows by this factor with each tour that overdraws.
const CAUTION: f64 = 1.1;
const MOST_ATTEMPTS: i32 = 30;

impl Legs<'_> {
    /// The legs know nothing of turns. So while the tour that `choose` makes of them overdraws the
    /// battery, it is asked again with what they really took. Nothing is proved by that.
    pub fn drive(
        &self,
        mut choose: impl FnMut(&Problem) -> Result<Vec<Place>, Failure>,
        budget: &Budget,
    ) -> Result<Plan, Failure> {
        let (plain, nearest) = (&self.problem, self.problem.nearest_chargers());
        let (mut problem, count) = (plain.clone(), self.request.places().count());
        for attempt in 0..MOST_ATTEMPTS {
            let places = match choose(&problem) {
                Err(failure) if attempt > 0 && failure.status != Status::Timeout => {
                    return Err(unproved(failure));
                }
                places => places?,
            };
            let driven = self.driven(&places);
            let is_rescue = places.first().is_some_and(|first| nearest.contains(first));
            if let Some(plan) = driven.kept(self.request, is_rescue) {
                let first_plan_time_s = budget.elapsed().as_secs_f64();
                return Ok(Plan { first_plan_time_s, ..plan });
            }
            budget.check()?;
            let (mut from, mut extra_j) = (Place::START, 0.0);
            for (&to, leg) in places.iter().zip(&driven.legs) {
                extra_j += leg.energy_j - plain.cost(from, to);
                problem.set_duration_s(
                    from,
                    to,
                    problem.duration_s(from, to).max(OVERDRAWN * leg.duration_s),
                );
                let cost = problem.cost_mut(std::mem::replace(&mut from, to), to);
                *cost = cost.max(OVERDRAWN * leg.energy_j);
            }
            // Other legs will turn too. Those from the start stay, as they tell whether to use the
            // reserve.
            let allowance_j = extra_j / places.len() as f64 * CAUTION.powi(attempt);
            let later = problem.costs.iter_mut().zip(&plain.costs).skip(count);
            for (cost, moves_j) in later.filter(|(_, moves_j)| **moves_j > 0.0) {
                *cost = cost.max(moves_j + allowance_j);
            }
        }
        Err(Status::Timeout.because(
            "with its turns and stops, every tour that was found runs the battery too low or is late, though one that does not may exist; try a larger battery or another charger",
        ))
    }

    fn driven(&self, places: &[Place]) -> Driven {
        let (request, mut from) = (self.request, Place::START);
        let yaw = request.start.yaw.unwrap_or(0.0);
        let mut log = Log::new(request, PathPose { yaw, ..self.pose(from) });
        for &to in places {
            for (pose, effort) in self.straights(log.here().point(), from, to) {
                let heading = (pose.point() - log.here().point()).heading();
                turn(&mut log, heading);
                log.follow(PathPose { yaw: log.here().yaw, ..pose }, effort);
            }
            if let Some(yaw) = request.at(to).yaw.filter(|_| to != Place::START) {
                turn(&mut log, yaw);
            }
            log.visit(to);
            from = to;
        }
        let mut driven = log.finish();
        let poses = driven.plan.path.iter().map(PathPose::pose);
        driven.plan.warnings.extend(self.site.warnings("the robot", poses));
        driven
    }

    /// The moves of a leg or, on even ground, the lines between the corners that it must go round.
    fn straights(&self, here: Point, from: Place, to: Place) -> Vec<(PathPose, Effort)> {
        let (site, moves) = (self.site, self.moves(here, from, to));
        if !site.is_uniform() {
            return moves;
        }
        let points: Vec<_> =
            std::iter::once(here).chain(moves.iter().map(|(pose, _)| pose.point())).collect();
        let corners = taut::corners(&points, |a, b| site.disc_slides(a, b, site.robot.radius_m));
        let laden = site.laden(self.request.mass_kg());
        let straight = |ends: &[usize]| {
            let (a, b) = (points[ends[0]], points[ends[1]]);
            (moves[ends[1] - 1].0, laden.level(a, a.distance(b)))
        };
        corners.windows(2).map(straight).collect()
    }
}

fn turn(log: &mut Log, yaw: f64) {
    if wrap_angle(yaw - log.here().yaw).abs() > STRAIGHT_RAD {
        log.follow(PathPose { yaw, ..log.here() }, Effort::default());
    }
}
