//! The obstacles that move: objects to push, people and carts.

use super::bridge::{Bridge, TWIST};
use super::entities::{Mover, Object};
use super::sdf::{Colour, Element, Shape, plugin, surface};
use super::terrain::Terrain;
use crate::geometry::Pose;
use crate::plan::Failure;

const OBJECT_HEIGHT_M: f64 = 0.5;
const OBJECT_FRICTION: f64 = 0.4;
const DEFAULT_OBJECT_KG: f64 = 10.0;
const MOVER_RADIUS_M: f64 = 0.25;
const MOVER_HEIGHT_M: f64 = 1.8;
const MOVER_KG: f64 = 70.0;

pub fn object(
    index: usize,
    &Object { centre, size_m, mut mass_kg }: &Object,
    terrain: &Terrain,
    bridge: &mut Bridge,
    warnings: &mut Vec<String>,
) -> Result<Element, Failure> {
    let name = format!("object_{index}");
    if mass_kg == 0.0 {
        mass_kg = DEFAULT_OBJECT_KG;
        super::warn(warnings, &format!("an object without a mass_kg weighs {mass_kg} kg"));
    }
    let z_m = terrain.footing_m(&name, centre.point, size_m.norm() / 2.0)?;
    let shape = Shape::Box([size_m.x, size_m.y, OBJECT_HEIGHT_M]);
    Ok(Element::named("model", &name)
        .at(centre, z_m + OBJECT_HEIGHT_M / 2.0)
        .with(body(shape, mass_kg, OBJECT_FRICTION, [0.7, 0.5, 0.2]))
        .with(bridge.odometry(&name, "odom", ["map", &name])))
}

/// An upright cylinder that glides at the velocity which it is given.
pub fn mover(
    Mover { name, start }: &Mover,
    terrain: &Terrain,
    bridge: &mut Bridge,
) -> Result<Element, Failure> {
    let z_m = terrain.footing_m(name, *start, MOVER_RADIUS_M)?;
    let shape = Shape::Cylinder { radius_m: MOVER_RADIUS_M, length_m: MOVER_HEIGHT_M };
    let commands = format!("/model/{name}/cmd_vel");
    bridge.subscribe(format!("/{name}/cmd_vel"), &commands, TWIST);
    Ok(Element::named("model", name)
        .at(Pose { point: *start, yaw: 0.0 }, z_m + MOVER_HEIGHT_M / 2.0)
        .with(body(shape, MOVER_KG, 0.0, [0.9, 0.4, 0.6]))
        .with(plugin("velocity-control", "VelocityControl").text("topic", commands))
        .with(bridge.odometry(name, "odom", ["map", name])))
}

fn body(shape: Shape, mass_kg: f64, friction: f64, colour: Colour) -> Element {
    let grip = Element::new("ode").numbers("mu", [friction]).numbers("mu2", [friction]);
    Element::named("link", "body")
        .with(shape.inertial(mass_kg))
        .with(shape.collision("body").with(surface(grip)))
        .with(shape.visual("body", colour))
}
