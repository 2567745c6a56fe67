//! A four-wheel skid-steer robot with a Husky A300's outline, on Clearpath's topics.

use std::f64::consts::FRAC_PI_2;

use super::bridge::{BATTERY, BOOL, Bridge, CONTACTS, LOCALISATION, TF, TWIST};
use super::entities::Spawn;
use super::lidar::Mount;
use super::markers;
use super::mesh::Vertex;
use super::sdf::{self, Colour, Element, Shape, plugin, surface};
use super::terrain::Terrain;
use super::warn;
use crate::geometry::{Point, Pose};
use crate::plan::Failure;
use crate::robot::{Footprint, GRAVITY, JOULES_PER_WH};

// From Clearpath's manual.
const LENGTH_M: f64 = 0.990;
const WIDTH_M: f64 = 0.698;
const HUSKY_KG: f64 = 80.0;

// Estimates.
const HULL_HEIGHT_M: f64 = 0.25;
const CLEARANCE_M: f64 = 0.1;
const WHEEL_RADIUS_M: f64 = 0.165;
const WHEEL_WIDTH_M: f64 = 0.11;
const WHEELBASE_M: f64 = 0.512;
const TRACK_M: f64 = 0.566;
const WHEEL_MASS_SHARE: f64 = 0.05;
const VOLTS: f64 = 25.6;
/// A geared motor's inertia at its wheel. It also keeps a controller of torques stable.
const ROTOR_KG_M2: f64 = 0.1;
/// Less than the grip ahead, so that in a turn the tyres slide sideways and do not spin. At 0.7 an
/// unloaded wheel spins on a hill, and at 0.4 the robot slides off it.
const SIDEWAYS_GRIP: f64 = 0.55;
/// Skidding tyres turn a robot more slowly than its track suggests. These are measured in Gazebo,
/// where a tyre meets a slab at both its edges, and a height map at a point between them.
const SLAB_TRACK_MULTIPLIER: f64 = 1.2;
const HEIGHT_MAP_TRACK_MULTIPLIER: f64 = 1.02;
/// The gears' friction, as a share of the weight. The drive overcomes it unnoticed; without it, a
/// robot with a flat battery would roll for ever.
const BRAKING: f64 = 0.7;

const LIDAR_RADIUS_M: f64 = 0.04;
const LIDAR_HEIGHT_M: f64 = 0.08;
const DECK_M: [f64; 3] = [0.55, 0.46, 0.12];
const DECK_BEHIND_M: f64 = 0.17;
const NOSE_M: [f64; 3] = [0.14, 0.6, 0.01];
const YELLOW: Colour = [0.95, 0.72, 0.05];
const BLACK: Colour = [0.08; 3];

/// Each with the signs of its x and y.
const WHEELS: [(&str, f64, f64); 4] = [
    ("front_left", 1.0, 1.0),
    ("rear_left", -1.0, 1.0),
    ("front_right", 1.0, -1.0),
    ("rear_right", -1.0, -1.0),
];

/// What a robot has besides its body.
#[derive(Debug, Clone, Copy)]
pub struct Fittings {
    pub colour: Colour,
    /// That of the markers.
    pub zoom: f64,
    pub lidar: bool,
}

/// The model, and a plugin for a model at the origin if it has a lidar.
pub fn model(
    spawn: &Spawn,
    fittings: Fittings,
    terrain: &Terrain,
    bridge: &mut Bridge,
    warnings: &mut Vec<String>,
) -> Result<(Element, Option<Element>), Failure> {
    let Spawn { name, robot, start, .. } = spawn;
    let (mut own_kg, husky_m) = (robot.mass_kg, LENGTH_M.hypot(WIDTH_M) / 2.0);
    if own_kg == 0.0 {
        own_kg = HUSKY_KG;
        warn(warnings, "a robot without a mass_kg weighs as much as a Husky");
    }
    // A smaller robot must fit where its plans lead.
    let mut scale =
        robot.footprint.as_ref().map_or(robot.radius_m / husky_m, scale_within).clamp(0.05, 1.0);
    if robot.radius_m == 0.0 {
        scale = 1.0;
        warn(
            warnings,
            "a robot without a footprint or a radius_m has a Husky's size, for which plans leave no room",
        );
    }
    if robot.is_steered() {
        warn(warnings, "a car or snake becomes a skid-steer robot without trailers");
    }
    let (mass_kg, wheel_kg) = (own_kg + spawn.payload_kg, own_kg * WHEEL_MASS_SHARE);

    for transforms in [LOCALISATION, &format!("/model/{name}/tf")] {
        bridge.publish(format!("/{name}/tf"), transforms, TF);
    }
    let odometry = bridge
        .odometry(name, "platform/odom/filtered", ["odom", "base_link"])
        .text("tf_topic", format!("/model/{name}/tf"));
    let mount = Mount {
        ahead_m: scale * (LENGTH_M / 2.0 - LIDAR_RADIUS_M),
        up_m: scale * (CLEARANCE_M + HULL_HEIGHT_M + LIDAR_HEIGHT_M / 2.0),
    };
    let mount = fittings.lidar.then_some(mount);
    let base = hull(name, scale, mass_kg - 4.0 * wheel_kg, bridge)
        .with_all(trim(scale, fittings, mount))
        .with_all(mount.map(|mount| mount.sensor(name, bridge)));
    let model = Element::named("model", name)
        .at(*start, terrain.footing_m(name, start.point, scale * husky_m)?)
        .with(base)
        .with_all(WHEELS.into_iter().flat_map(|corner| wheel(corner, scale, own_kg, mass_kg)))
        .with(drive(name, scale, terrain, bridge))
        .with(odometry)
        .with_all(battery(spawn, mass_kg, bridge));
    Ok((model, mount.map(|mount| mount.transform(name, bridge))))
}

/// The largest scale, to a hundredth, at which the hull's corners lie within a footprint.
fn scale_within(footprint: &Footprint) -> f64 {
    let fits = |&scale: &f64| {
        let corner = |ahead, left| Point::new(ahead * LENGTH_M, left * WIDTH_M) * (scale / 2.0);
        WHEELS.iter().all(|&(_, ahead, left)| footprint.depth_m(corner(ahead, left)) > -1e-9)
    };
    (1..=100).map(|percent| f64::from(percent) / 100.0).take_while(fits).last().unwrap_or(0.0)
}

/// The whole outline, wheels included, so that its contacts are the robot's.
fn hull(name: &str, scale: f64, mass_kg: f64, bridge: &mut Bridge) -> Element {
    let topic = format!("/model/{name}/contacts");
    bridge.publish(format!("/{name}/sim/contacts"), &topic, CONTACTS);
    let sensor = Element::named("sensor", "bumper")
        .attribute("type", "contact")
        .with(Element::new("contact").text("collision", "hull").text("topic", topic));
    let shape = Shape::Box([LENGTH_M, WIDTH_M, HULL_HEIGHT_M].map(|side| side * scale));
    let parts = [shape.inertial(mass_kg), shape.collision("hull"), shape.visual("hull", YELLOW)];
    let z_m = scale * (CLEARANCE_M + HULL_HEIGHT_M / 2.0);
    Element::named("link", "base_link")
        .with_all(parts.map(|part| part.at(Pose::default(), z_m)))
        .with(sensor)
}

/// A black nose shows the front. The deck behind it has the colour of the robot's plan, and stands
/// high enough for other robots' lidars to see.
fn trim(scale: f64, Fittings { colour, zoom, .. }: Fittings, mount: Option<Mount>) -> Vec<Element> {
    let top_m = scale * (CLEARANCE_M + HULL_HEIGHT_M);
    let on_top = |name, size_m: [f64; 3], ahead_m: f64, colour| {
        let visual = Shape::Box(size_m.map(|side| side * scale)).visual(name, colour);
        visual.at(Pose::new(scale * ahead_m, 0.0, 0.0), top_m + scale * size_m[2] / 2.0)
    };
    let mut parts = vec![
        on_top("deck", DECK_M, -DECK_BEHIND_M, colour),
        on_top("nose", NOSE_M, (LENGTH_M - NOSE_M[0]) / 2.0, BLACK),
    ];
    let housing =
        Shape::Cylinder { radius_m: scale * LIDAR_RADIUS_M, length_m: scale * LIDAR_HEIGHT_M };
    parts.extend(mount.map(|mount| mount.place(housing.marker("lidar", [0.9; 3]))));
    if zoom > markers::PIN_ZOOM * scale {
        parts.extend(markers::pin("pin", YELLOW, Vertex::new(0.0, 0.0, top_m), zoom));
    }
    parts
}

/// A link and its joint. The link is rolled so that its z is the axle, pointing left.
fn wheel(
    (corner, ahead, left): (&str, f64, f64),
    scale: f64,
    own_kg: f64,
    loaded_kg: f64,
) -> [Element; 2] {
    let radius_m = scale * WHEEL_RADIUS_M;
    let shape = Shape::Cylinder { radius_m, length_m: scale * WHEEL_WIDTH_M };
    let (x, y) = (ahead * scale * WHEELBASE_M / 2.0, left * scale * TRACK_M / 2.0);
    let axle = [0.0, 0.0, 1.0];
    let grip = Element::new("ode")
        .numbers("mu", [SIDEWAYS_GRIP])
        .numbers("mu2", [1.0])
        .numbers("fdir1", axle);
    let rotor_kg_m2 = ROTOR_KG_M2 * own_kg / HUSKY_KG * scale * scale;
    let brake = Element::new("dynamics")
        .numbers("friction", [BRAKING * loaded_kg * GRAVITY * radius_m / 4.0]);
    let name = format!("{corner}_wheel");
    let link = Element::named("link", &name)
        .numbers("pose", [x, y, radius_m, -FRAC_PI_2, 0.0, 0.0])
        .with(shape.geared_inertial(own_kg * WHEEL_MASS_SHARE, rotor_kg_m2))
        .with(shape.collision("tyre").with(surface(grip)))
        .with(shape.visual("tyre", BLACK));
    let joint = Element::named("joint", &format!("{name}_joint"))
        .attribute("type", "revolute")
        .text("parent", "base_link")
        .text("child", name)
        .with(Element::new("axis").numbers("xyz", axle).with(brake));
    [link, joint]
}

fn drive(name: &str, scale: f64, terrain: &Terrain, bridge: &mut Bridge) -> Element {
    let multiplier =
        if terrain.is_level() { SLAB_TRACK_MULTIPLIER } else { HEIGHT_MAP_TRACK_MULTIPLIER };
    let commands = format!("/model/{name}/cmd_vel");
    bridge.subscribe(format!("/{name}/cmd_vel"), &commands, TWIST);
    bridge.subscribe(format!("/{name}/sim/enable"), &format!("/model/{name}/enable"), BOOL);
    let joints =
        WHEELS.iter().fold(plugin("diff-drive", "DiffDrive"), |drive, (corner, _, left)| {
            let side = if *left > 0.0 { "left_joint" } else { "right_joint" };
            drive.text(side, format!("{corner}_wheel_joint"))
        });
    joints
        .numbers("wheel_separation", [scale * TRACK_M * multiplier])
        .numbers("wheel_radius", [scale * WHEEL_RADIUS_M])
        .text("topic", commands)
        // Its dead reckoning would otherwise share the topics of the true pose.
        .text("odom_topic", format!("/model/{name}/wheel_odometry"))
        .text("tf_topic", format!("/model/{name}/wheel_tf"))
}

/// Gazebo's battery knows only a constant load: here, that of driving on level ground.
fn battery(spawn: &Spawn, mass_kg: f64, bridge: &mut Bridge) -> Option<Element> {
    let Spawn { name, robot, soc, .. } = spawn;
    let battery = robot.battery?;
    let topics = format!("/model/{name}/battery/main");
    bridge.publish(format!("/{name}/platform/bms/state"), &format!("{topics}/state"), BATTERY);
    for switch in ["recharge/start", "recharge/stop"] {
        bridge.subscribe(format!("/{name}/sim/{switch}"), &format!("{topics}/{switch}"), BOOL);
    }
    let load_w = robot.move_energy_j(mass_kg, robot.rolling_friction, robot.speed_mps, 0.0);
    let capacity_wh = battery.capacity_j / JOULES_PER_WH;
    // The load goes on while charging. The floor stands in for a charge that takes no time.
    let charging_h = (capacity_wh / (battery.charge_power_w + load_w)).max(1e-3);
    Some(sdf::battery("main", VOLTS, capacity_wh, *soc, load_w, charging_h))
}
