//! Robot profiles as users write them: any key may be left out.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Battery, ChargeCurve, Footprint, JOULES_PER_WH, Robot};
use crate::files::{self, text::nearest, yaml};
use crate::limits;

const BUILT_IN: [(&str, &str); 3] = [
    ("husky_a200", include_str!("../../config/robots/husky_a200.yaml")),
    ("husky_a300", include_str!("../../config/robots/husky_a300.yaml")),
    ("pickup_paper", include_str!("../../config/robots/pickup_paper.yaml")),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Drive {
    Differential,
    Car,
    Snake,
}

/// A robot. A key that is left out means no such cost or limit.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a mapping of robot keys")]
pub struct Profile {
    /// A profile's name or file to start from.
    pub profile: Option<String>,
    pub mass_kg: Option<f64>,
    pub max_payload_kg: Option<f64>,
    /// 1 if omitted.
    pub speed_mps: Option<f64>,
    pub rolling_friction: Option<f64>,
    pub static_friction: Option<f64>,
    pub max_power_w: Option<f64>,
    pub max_climb_deg: Option<f64>,
    pub max_descent_deg: Option<f64>,
    pub max_side_slope_deg: Option<f64>,
    /// Drawn whether moving or waiting.
    pub idle_power_w: Option<f64>,
    /// The share of the work of a climb that motors and tyres lose on top.
    pub climb_loss: Option<f64>,
    /// Per start and stop.
    pub stop_energy_j: Option<f64>,
    /// What a controller loses per run, easing in and out. Plans pay for that time.
    pub stop_time_s: Option<f64>,
    /// Per quarter turn of heading, on the spot or along a curve.
    pub turn_energy_j: Option<f64>,
    /// Drawn while turning on the spot; a share of it along a curve.
    pub skid_power_w: Option<f64>,
    /// The share added to predicted energy wherever a plan is held to the battery.
    pub energy_margin: Option<f64>,
    pub battery_wh: Option<f64>,
    pub charge_power_w: Option<f64>,
    /// Pairs of a charge and the share of the charging power from there on, such as [[0.8, 0.5]].
    pub charge_curve: Option<Vec<[f64; 2]>>,
    /// The share of the battery that no plan may use.
    pub reserve: Option<f64>,
    /// A disc about each body's pose. Given over a profile, it replaces that profile's footprint.
    pub radius_m: Option<f64>,
    /// The outline, in the base frame. It takes the place of `radius_m`.
    pub footprint: Option<Footprint>,
    /// Kept from walls wherever that costs little.
    pub margin_m: Option<f64>,
    /// The highest step, up or down, that the robot can drive.
    pub max_step_m: Option<f64>,
    /// How far from the robot's pose an object can be collected; 0 if omitted.
    pub reach_m: Option<f64>,
    /// With this, a tour is a drivable trajectory.
    pub drive: Option<Drive>,
    pub wheelbase_m: Option<f64>,
    pub max_steer_deg: Option<f64>,
    pub trailers: Option<usize>,
    pub hitch_m: Option<f64>,
    /// 1 if omitted.
    pub max_accel_mps2: Option<f64>,
    /// 1.5 if omitted.
    pub max_turn_rate_rps: Option<f64>,
    /// The turn rate at which a differential drive takes curves; `max_turn_rate_rps` if omitted.
    pub curve_rate_rps: Option<f64>,
    /// 2 if omitted.
    pub max_steer_rate_rps: Option<f64>,
    /// 80 if omitted.
    pub max_hitch_deg: Option<f64>,
}

impl Profile {
    pub fn named(name: &str) -> Self {
        Self { profile: Some(name.into()), ..Self::default() }
    }

    /// This profile's keys, with those of `base` where it has none.
    pub fn over(&self, base: &Self) -> Self {
        let shaped = if self.radius_m.is_some() || self.footprint.is_some() { self } else { base };
        macro_rules! merged {
            ($($key:ident)*) => {
                Self {
                    profile: base.profile.clone(),
                    radius_m: shaped.radius_m,
                    charge_curve: self.charge_curve.as_ref().or(base.charge_curve.as_ref()).cloned(),
                    footprint: shaped.footprint.clone(),
                    $($key: self.$key.or(base.$key),)*
                }
            };
        }
        merged! {
            mass_kg max_payload_kg speed_mps rolling_friction static_friction max_power_w
            max_climb_deg max_descent_deg max_side_slope_deg idle_power_w stop_energy_j turn_energy_j
            skid_power_w energy_margin battery_wh charge_power_w reserve margin_m max_step_m reach_m
            drive wheelbase_m max_steer_deg trailers hitch_m max_accel_mps2 max_turn_rate_rps
            max_steer_rate_rps max_hitch_deg stop_time_s curve_rate_rps climb_loss
        }
    }

    /// Follows `profile` to its end. Files are found relative to `written_in`.
    pub fn flattened(&self, written_in: &Path) -> Result<Self, String> {
        let (mut flat, mut file) = (self.clone(), written_in.to_owned());
        for _ in 0..=limits::INHERITED_PROFILES {
            let Some(name) = &flat.profile else { return Ok(flat) };
            file = files::beside(&file, name);
            let text = match BUILT_IN.iter().find(|(known, _)| known == name) {
                Some((_, text)) => (*text).to_owned(),
                None if !file.exists() => {
                    let names = BUILT_IN.map(|(name, _)| name);
                    let advice = nearest(name, names).map_or_else(
                        || format!("the built-in ones are {}", names.join(", ")),
                        |meant| format!("did you mean `{meant}`?"),
                    );
                    return Err(format!(
                        "robot: there is no profile `{name}` and no file {}; {advice}",
                        file.display()
                    ));
                }
                None => {
                    files::read_text(&file, limits::YAML_FILE_BYTES).map_err(|e| e.to_string())?
                }
            };
            let in_file = |message| format!("{}: {message}", file.display());
            let base: Self = yaml::single_document(&text).map_err(in_file)?;
            // Here a figure that is out of range can still be traced to its file.
            base.figures().map_err(in_file)?;
            flat = flat.over(&base);
        }
        Err(format!(
            "robot: profiles start from each other more than {} deep; is there a loop?",
            limits::INHERITED_PROFILES
        ))
    }

    /// The robot that this profile describes. Files are found relative to `written_in`.
    pub fn robot(&self, written_in: &Path) -> Result<Robot, String> {
        let keys = self.flattened(written_in)?;
        let steered = matches!(keys.drive, Some(Drive::Car | Drive::Snake));
        if steered && (keys.wheelbase_m.is_none() || keys.max_steer_deg.is_none()) {
            return Err("robot: a car or snake needs wheelbase_m and max_steer_deg".into());
        }
        let towing = keys.drive == Some(Drive::Snake);
        if towing && (keys.trailers.is_none() || keys.hitch_m.is_none()) {
            return Err("robot: a snake needs trailers and hitch_m".into());
        }
        keys.figures()
    }

    /// This profile's own keys, each within its range, and the defaults for the rest.
    fn figures(&self) -> Result<Robot, String> {
        let (keys, towing) = (self, self.drive == Some(Drive::Snake));
        macro_rules! figure {
            ($key:ident, $range:expr, $default:expr) => {
                match keys.$key {
                    Some(value) if !$range.contains(&value) => {
                        let (key, least, most) = (stringify!($key), $range.start(), $range.end());
                        return Err(format!(
                            "robot.{key} is {value}; it must be from {least} to {most}"
                        ));
                    }
                    value => value.unwrap_or($default),
                }
            };
        }
        let unlimited = f64::INFINITY;
        let battery = Battery {
            capacity_j: figure!(battery_wh, 1e-6..=1e12, unlimited) * JOULES_PER_WH,
            reserve: figure!(reserve, 0.0..=0.99, 0.0),
            margin: figure!(energy_margin, 0.0..=10.0, 0.0),
            charge_power_w: figure!(charge_power_w, 1e-3..=1e9, unlimited),
            curve: ChargeCurve::new(keys.charge_curve.as_deref().unwrap_or_default())
                .map_err(|why| format!("robot.charge_curve {why}"))?,
        };
        let (disc_m, step_m) =
            (figure!(radius_m, 0.0..=100.0, 0.0), figure!(max_step_m, 0.0..=10.0, 0.0));
        let curve_rps = figure!(curve_rate_rps, 1e-3..=100.0, 0.0);
        Ok(Robot {
            mass_kg: figure!(mass_kg, 0.0..=1e6, 0.0),
            max_payload_kg: figure!(max_payload_kg, 0.0..=1e6, unlimited),
            speed_mps: figure!(speed_mps, 1e-3..=100.0, 1.0),
            rolling_friction: figure!(rolling_friction, 0.0..=10.0, 0.0),
            static_friction: figure!(static_friction, 0.0..=100.0, unlimited),
            max_power_w: figure!(max_power_w, 1e-3..=1e9, unlimited),
            max_climb_rad: figure!(max_climb_deg, 0.0..=90.0, 90.0).to_radians(),
            max_descent_rad: figure!(max_descent_deg, 0.0..=90.0, 90.0).to_radians(),
            max_side_slope_rad: figure!(max_side_slope_deg, 0.0..=90.0, 90.0).to_radians(),
            idle_power_w: figure!(idle_power_w, 0.0..=1e6, 0.0),
            climb_loss: figure!(climb_loss, 0.0..=10.0, 0.0),
            stop_energy_j: figure!(stop_energy_j, 0.0..=1e9, 0.0),
            stop_time_s: figure!(stop_time_s, 0.0..=1e3, 0.0),
            turn_energy_j: figure!(turn_energy_j, 0.0..=1e9, 0.0),
            skid_power_w: figure!(skid_power_w, 0.0..=1e9, 0.0),
            energy_margin: battery.margin,
            battery: keys.battery_wh.map(|_| battery),
            reserve: battery.reserve,
            radius_m: keys.footprint.as_ref().map_or(disc_m, Footprint::radius_m),
            footprint: keys.footprint.clone(),
            margin_m: figure!(margin_m, 0.0..=10.0, 0.0),
            max_step_m: keys.max_step_m.map(|_| step_m),
            reach_m: figure!(reach_m, 0.0..=100.0, 0.0),
            drive: keys.drive,
            wheelbase_m: figure!(wheelbase_m, 0.01..=100.0, 1.0),
            max_steer_rad: figure!(max_steer_deg, 1.0..=85.0, 45.0).to_radians(),
            trailers: if towing { figure!(trailers, 0..=limits::TRAILERS, 0) } else { 0 },
            hitch_m: figure!(hitch_m, 0.01..=100.0, 1.0),
            max_accel_mps2: figure!(max_accel_mps2, 1e-3..=100.0, 1.0),
            max_turn_rate_rps: figure!(max_turn_rate_rps, 1e-3..=100.0, 1.5),
            curve_rate_rps: keys.curve_rate_rps.map(|_| curve_rps),
            max_steer_rate_rps: figure!(max_steer_rate_rps, 1e-3..=100.0, 2.0),
            max_hitch_rad: figure!(max_hitch_deg, 1.0..=179.0, 80.0).to_radians(),
        })
    }
}
