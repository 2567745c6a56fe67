//! A scenario as a world for Gazebo Harmonic, with a configuration for `ros_gz_bridge`.
//!
//! [`entities`] lists what stands in the world, whatever the task. [`terrain`] and [`walls`] turn
//! the maps into shapes; [`robot`], [`obstacles`] and [`markers`] make the other models. A model's
//! topics are entered in the [`bridge`] where its plugins are written, so the two files cannot
//! disagree. The world's x and y are the map frame's. The SDF is version 1.9, the newest that
//! Debian's sdformat can validate.

mod bridge;
mod camera;
mod entities;
mod gui;
mod lidar;
mod markers;
mod mesh;
mod obstacles;
mod robot;
mod sdf;
mod terrain;
mod texture;
mod walls;
mod watchdog;

use self::bridge::Bridge;
use self::camera::Camera;
use self::entities::Entities;
use self::robot::Fittings;
use self::sdf::{Element, plugin};
use self::terrain::Terrain;
use crate::plan::{Failure, invalid};
use crate::robot::GRAVITY;
use crate::scenario::{Plan, Problem};

pub const WORLD_FILE: &str = "world.sdf";
const STEP_S: f64 = 0.004;

/// Its name and its content.
type File = (String, Vec<u8>);

#[derive(Debug)]
pub struct Request<'a> {
    pub title: &'a str,
    pub problem: &'a Problem,
    /// To draw on the ground.
    pub plan: Option<&'a Plan>,
    /// Names the robot of a scenario that is not a fleet's.
    pub namespace: &'a str,
    pub lidar: bool,
}

#[derive(Debug)]
pub struct Export {
    /// The world comes after the files that it needs.
    pub files: Vec<File>,
    pub warnings: Vec<String>,
}

pub fn gazebo(request: &Request) -> Result<Export, Failure> {
    let (mut files, mut warnings) = (Vec::new(), Vec::new());
    let maps = &request.problem.world.maps;
    let entities = Entities::of(request.problem, request.namespace)?;
    let terrain = Terrain::new(maps, &entities, &mut warnings)?;
    let paths = request.plan.map(entities::paths).unwrap_or_default();
    let shown = entities.places.iter().chain(paths.iter().flatten());
    let shown: Vec<_> =
        shown.filter_map(|&at| Some(mesh::vertex(at, terrain.height_m(at)?))).collect();
    let camera = Camera::framing(&shown);
    let mut bridge = Bridge::with_clock();

    let mut ground = terrain.model(maps, &mut files)?.with(bridge::localiser(terrain.z_offset_m));
    let mut models = vec![markers::model(&entities, &paths, &terrain, camera.zoom(), &mut files)];
    if let Some(map) = &entities.occupancy {
        models.extend(walls::model(map, maps.rules, &terrain, &mut files)?);
    }
    for (index, object) in entities.objects.iter().enumerate() {
        models.push(obstacles::object(index, object, &terrain, &mut bridge, &mut warnings)?);
    }
    for mover in &entities.movers {
        models.push(obstacles::mover(mover, &terrain, &mut bridge)?);
    }
    for (index, spawn) in entities.robots.iter().enumerate() {
        let name = spawn.name.as_str();
        if ["world", "sun", "ground"].contains(&name)
            || models.iter().any(|m| m.name() == Some(name))
        {
            return Err(invalid(format!("the name {name} is taken; give the robot another")));
        }
        let colour = markers::robot_colour(index);
        let fittings = Fittings { colour, zoom: camera.zoom(), lidar: request.lidar };
        let (model, lidar_frame) =
            robot::model(spawn, fittings, &terrain, &mut bridge, &mut warnings)?;
        models.push(model);
        ground = ground.with_all(lidar_frame);
    }
    models.push(watchdog::model(entities.robots.iter().map(|spawn| spawn.name.as_str())));
    if maps.friction.is_some() {
        warnings.push("map.friction is not exported: Gazebo has no rolling friction".into());
    }

    let world = world(request, &terrain).with(gui::section(&camera)).with(ground).with_all(models);
    let root =
        Element::new("sdf").attribute("version", "1.9").attribute("xmlns:joule", "urn:joule");
    files.push(("bridge.yaml".into(), bridge.yaml()?.into_bytes()));
    files.push((WORLD_FILE.into(), root.with(world).document().into_bytes()));
    Ok(Export { files, warnings })
}

/// All but its window and its models.
fn world(request: &Request, terrain: &Terrain) -> Element {
    // Things fall through a height map with the default detector.
    let detector = if terrain.is_level() { "ode" } else { "bullet" };
    let physics = Element::named("physics", "physics")
        .attribute("type", "dart")
        .numbers("max_step_size", [STEP_S])
        .numbers("real_time_factor", [1.0])
        .with(Element::new("dart").text("collision_detector", detector));
    let sun = Element::named("light", "sun")
        .attribute("type", "directional")
        .text("cast_shadows", "true")
        .numbers("diffuse", [0.9, 0.9, 0.9, 1.0])
        // The terrain would glint.
        .numbers("specular", [0.0, 0.0, 0.0, 1.0])
        .numbers("direction", [-0.5, 0.3, -0.8]);
    // The grid would cut through the terrain.
    let scene = Element::new("scene")
        .numbers("ambient", [0.5, 0.5, 0.5, 1.0])
        .numbers("background", [0.75, 0.83, 0.92, 1.0])
        .text("grid", "false");
    // Gazebo makes topics of a world's name, so the title, which may be any text, stands beside it.
    Element::named("world", "joule")
        .attribute("joule:scenario", request.title)
        .attribute("joule:z_offset_m", &terrain.z_offset_m.to_string())
        .with(physics)
        .numbers("gravity", [0.0, 0.0, -GRAVITY])
        .with(plugin("physics", "Physics"))
        .with(plugin("user-commands", "UserCommands"))
        .with(plugin("scene-broadcaster", "SceneBroadcaster"))
        .with(plugin("contact", "Contact"))
        .with_all(
            request.lidar.then(|| plugin("sensors", "Sensors").text("render_engine", "ogre2")),
        )
        .with(scene)
        .with(sun)
}

/// Says once what holds for many models.
fn warn(warnings: &mut Vec<String>, warning: &str) {
    if !warnings.iter().any(|said| said == warning) {
        warnings.push(warning.into());
    }
}
