//! The moves that the hybrid search tries from every state.

use std::f64::consts::TAU;

use super::bend::Bend;
use super::guide::Guide;
use crate::geometry::{Point, Pose};

/// Steps turn by whole parts of a circle that has so many.
pub const HEADINGS: f64 = 24.0;

/// A short straight or one bend, in the vehicle's frame.
pub struct Step {
    pub corner: Option<Point>,
    pub radius_m: f64,
    pub end: Pose,
    pub backwards: bool,
    pub cost: f64,
}

/// `stride` is the length of the short straight, in turning radii.
pub fn steps(guide: &Guide, stride: f64) -> Vec<Step> {
    let (rules, radius_m) = (guide.rules, guide.rules.least_radius_m);
    let long_m = guide.lattice.as_ref().map_or(0.0, |net| net.spacing_m()).max(2.0 * radius_m);
    let mut steps = Vec::new();
    for (backwards, sign) in [(false, 1.0), (true, -1.0)] {
        let rate = if backwards { 1.0 + rules.reversing } else { 1.0 };
        for run_m in [stride * radius_m, long_m] {
            let end = Pose::new(sign * run_m, 0.0, 0.0);
            steps.push(Step { corner: None, radius_m, end, backwards, cost: rate * run_m });
        }
        let turns = [(1.0, 2.0), (2.0, 1.0), (3.0, 2.0), (4.0, 1.0), (6.0, 1.0)];
        for ((headings, radii), side) in turns.into_iter().flat_map(|t| [(t, 1.0), (t, -1.0)]) {
            let (yaw, radius_m) = (side * headings * TAU / HEADINGS, radii * radius_m);
            steps.extend(Bend::new(rules.robot, yaw, radius_m, [backwards; 2]).map(|bend| {
                let arm_m = sign * (bend.tangent_m + 1.01 * rules.gap_m);
                let corner = Point::new(arm_m, 0.0);
                let end = Pose { point: corner + Point::towards(yaw) * arm_m, yaw };
                let cost =
                    rate * (bend.run_m() + 2.0 * rules.gap_m) + rules.bend_cost(&bend, radius_m);
                Step { corner: Some(corner), radius_m, end, backwards, cost }
            }));
        }
    }
    steps
}
