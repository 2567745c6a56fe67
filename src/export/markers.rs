//! What only a viewer sees: goals, chargers, things to collect, and the plan. Nothing collides with
//! these, and the lidars look through them.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::File;
use super::entities::Entities;
use super::mesh::{Mesh, Vertex, vertex};
use super::sdf::{Colour, Element, Shape, fixture, marker};
use super::terrain::Terrain;
use crate::geometry::{Point, Pose, SAME_PLACE_M};

/// A colour, and its name in the name of a file.
type Paint = (&'static str, Colour);

const CHARGER: Paint = ("green", [0.05, 0.7, 0.2]);
const PICKUP: Paint = ("violet", [0.55, 0.2, 0.85]);
const LONE_GOAL: Paint = ("red", [0.9, 0.08, 0.08]);
/// Each robot, its plan and, in a fleet, its goal have one of these.
const ROBOTS: [Paint; 8] = [
    ("blue", [0.05, 0.3, 0.95]),
    LONE_GOAL,
    ("orange", [1.0, 0.5, 0.0]),
    PICKUP,
    ("cyan", [0.0, 0.7, 0.8]),
    ("pink", [1.0, 0.3, 0.7]),
    ("brown", [0.45, 0.25, 0.08]),
    ("olive", [0.5, 0.55, 0.0]),
];

// Sizes in a view of a room. They grow with the view, to stay visible; those that could hide a
// robot from close by grow more slowly.
const PAD_RADIUS_M: f64 = 0.45;
const PLAN_WIDTH_M: f64 = 0.14;
const POLE_HEIGHT_M: f64 = 1.5;
const POLE_RADIUS_M: f64 = 0.03;
const HEAD_RADIUS_M: f64 = 0.25;
/// Above the ground, which would otherwise show through.
const LIFT_M: f64 = 0.015;

/// From a camera that enlarges the markers more than this, a robot or a crate is a speck, and
/// carries a pin.
pub const PIN_ZOOM: f64 = 2.5;
const CRATE_M: f64 = 0.45;
const CRATE: Colour = [0.95, 0.85, 0.65];
const PAD_SECTORS: u32 = 24;
const PAD_RINGS: u32 = 3;
/// Bounds the mesh of a straight leg, however long it is.
const MOST_PIECES: f64 = 2000.0;

pub fn robot_colour(index: usize) -> Colour {
    ROBOTS[index % ROBOTS.len()].1
}

/// A ball on a pole, which stands at the origin of `foot`.
pub fn pin(name: &str, colour: Colour, foot: Vertex, zoom: f64) -> [Element; 2] {
    let (at, height_m) = (Pose::new(foot.x, foot.y, 0.0), zoom * POLE_HEIGHT_M);
    let pole = Shape::Cylinder { radius_m: zoom.sqrt() * POLE_RADIUS_M, length_m: height_m };
    let head = Shape::Sphere { radius_m: zoom * HEAD_RADIUS_M };
    [
        pole.marker(&format!("{name}_pole"), colour).at(at, foot.z + height_m / 2.0),
        head.marker(name, colour).at(at, foot.z + height_m),
    ]
}

/// `plans` has a path for each robot, or none. Markers are `zoom` times their least size.
pub fn model(
    entities: &Entities,
    plans: &[Vec<Point>],
    terrain: &Terrain,
    zoom: f64,
    files: &mut Vec<File>,
) -> Element {
    let mut decals = Decals { terrain, zoom, meshes: BTreeMap::new() };
    let mut visuals = Vec::new();
    let foot = |at: Point| terrain.height_m(at).map(|z_m| vertex(at, z_m));
    let is_fleet = entities.robots.len() > 1;
    let goals = entities.goals.iter().enumerate().map(|(index, &at)| {
        let paint = if is_fleet { ROBOTS[index % ROBOTS.len()] } else { LONE_GOAL };
        (format!("goal_{index}"), paint, at)
    });
    let chargers = entities.chargers.iter().enumerate();
    for (name, paint, at) in
        goals.chain(chargers.map(|(i, &at)| (format!("charger_{i}"), CHARGER, at)))
    {
        if let Some(foot) = foot(at) {
            decals.add_pad(paint, at);
            visuals.extend(pin(&name, paint.1, foot, zoom));
        }
    }
    for (index, &point) in entities.pickups.iter().enumerate() {
        if let Some(foot) = foot(point) {
            decals.add_pad(PICKUP, point);
            if zoom > PIN_ZOOM {
                visuals.extend(pin(&format!("pickup_{index}_pin"), PICKUP.1, foot, zoom));
            }
            let body = Shape::Box([CRATE_M; 3]).marker(&format!("pickup_{index}"), CRATE);
            visuals.push(body.at(Pose { point, yaw: 0.0 }, foot.z + CRATE_M / 2.0));
        }
    }
    for (path, &paint) in plans.iter().zip(ROBOTS.iter().cycle()) {
        decals.add_path(paint, path);
    }
    for (name, (colour, mesh)) in decals.meshes.iter().filter(|(_, (_, mesh))| !mesh.is_empty()) {
        let file = format!("marks_{name}.stl");
        visuals.push(marker(mesh.part("visual", &format!("{name}_decals"), &file), *colour));
        files.push((file, mesh.stl()));
    }
    fixture("marks", visuals)
}

/// Flat shapes that follow the ground, as a mesh for each colour.
struct Decals<'a> {
    terrain: &'a Terrain,
    zoom: f64,
    meshes: BTreeMap<&'static str, (Colour, Mesh)>,
}

impl Decals<'_> {
    fn add_pad(&mut self, paint: Paint, centre: Point) {
        let ring_m = self.zoom * PAD_RADIUS_M / f64::from(PAD_RINGS + 1);
        let corner = |(ring, sector): (u32, u32)| {
            let angle = TAU * f64::from(sector) / f64::from(PAD_SECTORS);
            centre + Point::towards(angle) * (f64::from(ring) * ring_m)
        };
        for ring in 1..=PAD_RINGS {
            for sector in 0..PAD_SECTORS {
                let (out, on) = (ring + 1, sector + 1);
                self.add(paint, [(ring, sector), (out, sector), (out, on), (ring, on)].map(corner));
            }
        }
    }

    fn add_path(&mut self, paint: Paint, path: &[Point]) {
        let width_m = self.zoom * PLAN_WIDTH_M;
        let Some(mut from) = path.first().copied() else { return };
        for (index, &to) in path.iter().enumerate() {
            let length_m = from.distance(to);
            if length_m < if index + 1 == path.len() { SAME_PLACE_M } else { width_m / 2.0 } {
                continue;
            }
            let along = (to - from) * (width_m / 2.0 / length_m);
            // Legs overlap, so that a bend has no notch.
            let (start, end, side) = (from - along * 0.5, to + along * 0.5, along.left());
            let pieces = (length_m / self.terrain.pixel_m()).ceil().clamp(1.0, MOST_PIECES);
            for piece in 0..pieces as u32 {
                let [a, b] = [piece, piece + 1].map(|i| start.lerp(end, f64::from(i) / pieces));
                self.add(paint, [a - side, b - side, b + side, a + side]);
            }
            from = to;
        }
    }

    /// What reaches beyond the terrain is left out.
    fn add(&mut self, (name, colour): Paint, corners: [Point; 4]) {
        // Each colour has a level of its own, or two would flicker where they cross.
        let level = ROBOTS.iter().position(|paint| paint.0 == name).unwrap_or(ROBOTS.len());
        let lift_m = self.zoom.sqrt() * LIFT_M * (1.0 + level as f64 / ROBOTS.len() as f64);
        let draped = corners.map(|at| Some(vertex(at, self.terrain.height_m(at)? + lift_m)));
        if let [Some(a), Some(b), Some(c), Some(d)] = draped {
            self.meshes.entry(name).or_insert((colour, Mesh::default())).1.add_quad([a, b, c, d]);
        }
    }
}
