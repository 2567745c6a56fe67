//! What the moves and the turns of a walk take.

use crate::geometry::{Point, wrap_angle};
use crate::push::scene::Scene;
use crate::robot::Gear;
use crate::site::Effort;

/// A smaller change of heading is rounding.
const STRAIGHT_RAD: f64 = 1e-6;

/// How the robot stands on a cell.
#[derive(Debug, Clone, Copy)]
pub struct Stance {
    /// `None` until the first move, if the start has no yaw.
    pub yaw: Option<f64>,
    pub gear: Gear,
}

impl Stance {
    pub fn at_start(scene: &Scene) -> Self {
        Self { yaw: scene.request.start.yaw, gear: Gear::Rest }
    }

    pub fn rolling(yaw: f64) -> Self {
        Self { yaw: Some(yaw), gear: Gear::Forward }
    }

    /// The turn on the spot to a yaw, if one is needed. It takes a robot that pays for no manoeuvres
    /// no time, as in the paper.
    pub fn turn(self, scene: &Scene, yaw: f64) -> Option<Effort> {
        let pays = scene.site.robot.pays_for_manoeuvres();
        let from = self.yaw.filter(|from| pays && wrap_angle(yaw - from).abs() > STRAIGHT_RAD)?;
        Some(scene.site.laden(scene.mass_kg).turning(0.0, wrap_angle(yaw - from), 0.0))
    }

    /// What a move towards a yaw takes before it begins: its turn, and the stop of a new run.
    pub fn setting_off_j(self, scene: &Scene, yaw: f64) -> f64 {
        let turn = self.turn(scene, yaw);
        let gear = if turn.is_some() { Gear::Rest } else { self.gear };
        turn.map_or(0.0, |turn| turn.energy_j) + scene.site.robot.stop_j(gear, Gear::Forward)
    }
}

/// A move to the next centre, which may push an object.
pub fn stride(scene: &Scene, from: Point, to: Point, pushed: Option<usize>) -> Effort {
    let (site, request) = (&scene.site, scene.request);
    let (pushed_kg, steps) =
        pushed.map_or((0.0, 1), |object| (request.objects[object].mass_kg, request.push_steps));
    let (laden, here, there) =
        (site.laden(scene.mass_kg + pushed_kg), site.footing(from), site.footing(to));
    let length_m = scene.cell_m.hypot(here.rise_m(there));
    let step_s = match site.speed_varies() {
        true => laden.effort(from, to).duration_s,
        false => length_m / site.robot.speed_mps,
    };
    let duration_s = step_s * f64::from(steps);
    Effort {
        energy_j: laden.move_j(here, there, from.distance(to), duration_s),
        length_m,
        duration_s,
    }
}
