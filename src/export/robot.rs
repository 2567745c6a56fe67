//! A four-wheel skid-steer robot with a Husky A300's outline, on Clearpath's topics.

use std::f64::consts::FRAC_PI_2;

use super::bridge::{BATTERY, BOOL, Bridge, CONTACTS, LOCALISATION, TF, TWIST};
use super::cast::Member;
use super::sdf::{Element, Shape, plugin, surface};
use super::terrain::Terrain;
use super::warn;
use crate::geometry::{Point, Pose};
use crate::plan::Failure;
use crate::robot::{Footprint, JOULES_PER_WH};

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
/// Less than the grip ahead, so that in a turn the tyres slide sideways and do not spin.
const SIDEWAYS_GRIP: f64 = 0.7;

/// Each with the signs of its x and y.
const WHEELS: [(&str, f64, f64); 4] = [
    ("front_left", 1.0, 1.0),
    ("rear_left", -1.0, 1.0),
    ("front_right", 1.0, -1.0),
    ("rear_right", -1.0, -1.0),
];

pub fn model(
    member: &Member,
    terrain: &Terrain,
    bridge: &mut Bridge,
    warnings: &mut Vec<String>,
) -> Result<Element, Failure> {
    let Member { name, robot, start, .. } = member;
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
    let (mass_kg, wheel_kg) = (own_kg + member.payload_kg, own_kg * WHEEL_MASS_SHARE);

    for transforms in [LOCALISATION, &format!("/model/{name}/tf")] {
        bridge.publish(format!("/{name}/tf"), transforms, TF);
    }
    let odometry = bridge
        .odometry(name, "platform/odom/filtered", ["odom", "base_link"])
        .text("tf_topic", format!("/model/{name}/tf"));
    Ok(Element::named("model", name)
        .at(*start, terrain.footing_m(name, start.point, scale * husky_m)?)
        .with(hull(name, scale, mass_kg - 4.0 * wheel_kg, bridge))
        .with_all(WHEELS.into_iter().flat_map(|corner| wheel(corner, scale, wheel_kg)))
        .with(drive(name, scale, bridge))
        .with(odometry)
        .with_all(battery(member, mass_kg, bridge)))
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
    let parts =
        [shape.inertial(mass_kg), shape.collision("hull"), shape.visual("hull", [0.9, 0.7, 0.1])];
    let z_m = scale * (CLEARANCE_M + HULL_HEIGHT_M / 2.0);
    Element::named("link", "base_link")
        .with_all(parts.map(|part| part.at(Pose::default(), z_m)))
        .with(sensor)
}

/// A link and its joint. The link is rolled so that its z is the axle, pointing left.
fn wheel((corner, ahead, left): (&str, f64, f64), scale: f64, mass_kg: f64) -> [Element; 2] {
    let radius_m = scale * WHEEL_RADIUS_M;
    let shape = Shape::Cylinder { radius_m, length_m: scale * WHEEL_WIDTH_M };
    let (x, y) = (ahead * scale * WHEELBASE_M / 2.0, left * scale * TRACK_M / 2.0);
    let axle = [0.0, 0.0, 1.0];
    let grip = Element::new("ode")
        .numbers("mu", [SIDEWAYS_GRIP])
        .numbers("mu2", [1.0])
        .numbers("fdir1", axle);
    let name = format!("{corner}_wheel");
    let link = Element::named("link", &name)
        .numbers("pose", [x, y, radius_m, -FRAC_PI_2, 0.0, 0.0])
        .with(shape.inertial(mass_kg))
        .with(shape.collision("tyre").with(surface(grip)))
        .with(shape.visual("tyre", [0.1; 3]));
    let joint = Element::named("joint", &format!("{name}_joint"))
        .attribute("type", "revolute")
        .text("parent", "base_link")
        .text("child", name)
        .with(Element::new("axis").numbers("xyz", axle));
    [link, joint]
}

fn drive(name: &str, scale: f64, bridge: &mut Bridge) -> Element {
    let commands = format!("/model/{name}/cmd_vel");
    bridge.subscribe(format!("/{name}/cmd_vel"), &commands, TWIST);
    bridge.subscribe(format!("/{name}/sim/enable"), &format!("/model/{name}/enable"), BOOL);
    let joints =
        WHEELS.iter().fold(plugin("diff-drive", "DiffDrive"), |drive, (corner, _, left)| {
            let side = if *left > 0.0 { "left_joint" } else { "right_joint" };
            drive.text(side, format!("{corner}_wheel_joint"))
        });
    joints
        .numbers("wheel_separation", [scale * TRACK_M])
        .numbers("wheel_radius", [scale * WHEEL_RADIUS_M])
        .text("topic", commands)
        // Its dead reckoning would otherwise share the topics of the true pose.
        .text("odom_topic", format!("/model/{name}/wheel_odometry"))
        .text("tf_topic", format!("/model/{name}/wheel_tf"))
}

/// Gazebo's battery knows only a constant load: here, that of driving on level ground.
fn battery(member: &Member, mass_kg: f64, bridge: &mut Bridge) -> Option<Element> {
    let Member { name, robot, soc, .. } = member;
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
    let plugin = plugin("linearbatteryplugin", "LinearBatteryPlugin")
        .text("battery_name", "main")
        .numbers("voltage", [VOLTS])
        .numbers("open_circuit_voltage_constant_coef", [VOLTS])
        .numbers("open_circuit_voltage_linear_coef", [0.0])
        .numbers("capacity", [capacity_wh / VOLTS])
        .numbers("initial_charge", [soc * capacity_wh / VOLTS])
        .numbers("power_load", [load_w])
        // Without this the charge falls a hundred times too fast.
        .text("fix_issue_225", "true")
        .text("enable_recharge", "true")
        .text("recharge_by_topic", "true")
        .numbers("charging_time", [charging_h]);
    Some(plugin)
}
