//! What a robot is and what its moves cost.

mod battery;
mod charge_curve;
mod drive;
mod energy;
mod footprint;
mod profile;
mod vehicle;

pub use battery::{Battery, JOULES_PER_WH};
pub use charge_curve::ChargeCurve;
pub use drive::{BRAKING_SHARE, Gear, TURN_RAMP_S};
pub use energy::{GRAVITY, SLOPE_SLACK_RAD};
pub use footprint::Footprint;
pub use profile::{Drive, Profile};
pub use vehicle::{Control, Train, most_turn_rad};

use crate::geometry::{Point, Pose};
use crate::plan::{Failure, invalid, require_range};

/// A profile with every figure filled in and checked. A limit that does not apply is infinite.
#[derive(Debug, Clone, PartialEq)]
pub struct Robot {
    pub mass_kg: f64,
    pub max_payload_kg: f64,
    pub speed_mps: f64,
    pub rolling_friction: f64,
    pub static_friction: f64,
    pub max_power_w: f64,
    pub max_climb_rad: f64,
    pub max_descent_rad: f64,
    pub max_side_slope_rad: f64,
    pub idle_power_w: f64,
    pub climb_loss: f64,
    pub stop_energy_j: f64,
    pub stop_time_s: f64,
    pub turn_energy_j: f64,
    pub skid_power_w: f64,
    /// Also in `battery`.
    pub energy_margin: f64,
    pub battery: Option<Battery>,
    /// Also in `battery`; a fleet's `soc_map` needs it without a battery size.
    pub reserve: f64,
    /// Of the disc, or of the circle round the footprint. A robot with 0 is the papers' point.
    pub radius_m: f64,
    pub footprint: Option<Footprint>,
    pub margin_m: f64,
    /// `None` if only the slope limits say what is too high.
    pub max_step_m: Option<f64>,
    pub reach_m: f64,
    pub drive: Option<Drive>,
    pub wheelbase_m: f64,
    pub max_steer_rad: f64,
    pub trailers: usize,
    pub hitch_m: f64,
    pub max_accel_mps2: f64,
    pub max_turn_rate_rps: f64,
    /// `None` if curves are planned at `max_turn_rate_rps`.
    pub curve_rate_rps: Option<f64>,
    pub max_steer_rate_rps: f64,
    pub max_hitch_rad: f64,
}

impl Robot {
    pub fn is_point(&self) -> bool {
        self.radius_m == 0.0
    }

    /// The radius of the largest circle about the robot's pose that lies within its body.
    pub fn inscribed_m(&self) -> f64 {
        self.footprint.as_ref().map_or(self.radius_m, Footprint::inscribed_m)
    }

    /// How far inside the body at `pose` a point lies; negative outside. Further than `reach_m`
    /// outside, it is only known to be that far.
    pub fn depth_m(&self, pose: Pose, point: Point, reach_m: f64) -> f64 {
        let in_circle_m = self.radius_m - point.distance(pose.point);
        match self.footprint.as_ref().filter(|_| in_circle_m > -reach_m) {
            Some(outline) => outline.depth_m(pose.to_local(point)),
            None => in_circle_m,
        }
    }

    /// The clearance that the robot needs to drive straight through a passage.
    pub fn half_width_m(&self) -> f64 {
        self.footprint.as_ref().map_or(self.radius_m, Footprint::half_width_m)
    }

    /// Half the side of a square with the body's area: how far round the robot the ground counts.
    pub fn half_side_m(&self) -> f64 {
        let disc_m2 = std::f64::consts::PI * self.radius_m * self.radius_m;
        self.footprint.as_ref().map_or(disc_m2, Footprint::area_m2).sqrt() / 2.0
    }

    /// Whether the two differ at most in their batteries' figures, so that one site serves both.
    pub fn drives_like(&self, other: &Self) -> bool {
        self.battery.is_some() == other.battery.is_some()
            && *self == Self { battery: self.battery, ..other.clone() }
    }

    /// The total mass with a payload that the robot is able to carry.
    pub fn loaded_kg(&self, payload_kg: f64) -> Result<f64, Failure> {
        require_range("the payload in kg", payload_kg, 0.0, 1e6)?;
        if payload_kg > self.max_payload_kg + 1e-9 {
            let most = self.max_payload_kg;
            return Err(invalid(format!(
                "a payload of {payload_kg} kg is over the robot's max_payload_kg of {most}"
            )));
        }
        Ok(self.mass_kg + payload_kg)
    }
}
