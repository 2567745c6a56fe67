//! Markers for RViz.

use r2r::geometry_msgs::msg::{self as geometry, Vector3};
use r2r::std_msgs::msg::{ColorRGBA, Header};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::geometry::{Point, Pose};
use crate::map::Maps;

const CUBE: i32 = 1;
const SPHERE: i32 = 2;
const LINE_STRIP: i32 = 4;
const DELETE_ALL: i32 = 3;

const PALETTE: [[f32; 3]; 6] = [
    [0.9, 0.6, 0.0],
    [0.35, 0.7, 0.9],
    [0.0, 0.6, 0.5],
    [0.95, 0.9, 0.25],
    [0.8, 0.4, 0.0],
    [0.8, 0.6, 0.7],
];

/// The height at which to draw something on the ground.
pub fn height_m(maps: &Maps, at: Point) -> f64 {
    maps.elevation.as_ref().and_then(|terrain| terrain.interpolate(at)).unwrap_or(0.0)
}

/// The markers of one plan, which replace those of the plan before.
pub struct Markers {
    header: Header,
    markers: Vec<Marker>,
}

impl Markers {
    pub fn new(header: Header) -> Self {
        Self {
            markers: vec![Marker {
                header: header.clone(),
                action: DELETE_ALL,
                ..Marker::default()
            }],
            header,
        }
    }

    /// Markers that join those of the last plan, until the next plan replaces them all.
    pub fn added(header: Header) -> Self {
        Self { header, markers: Vec::new() }
    }

    /// `colour` picks from a palette, round and round.
    pub fn sphere(&mut self, group: &str, at: Pose, z: f64, diameter_m: f64, colour: usize) {
        self.markers.push(Marker {
            type_: SPHERE,
            pose: super::pose(at, z),
            scale: Vector3 { x: diameter_m, y: diameter_m, z: diameter_m },
            ..self.next(group, colour)
        });
    }

    /// A box that stands on the ground at height `z`, half as tall as it is narrow.
    pub fn block(&mut self, group: &str, at: Pose, z: f64, size_m: Point, colour: usize) {
        let height_m = size_m.x.min(size_m.y) / 2.0;
        self.markers.push(Marker {
            type_: CUBE,
            pose: super::pose(at, z + height_m / 2.0),
            scale: Vector3 { x: size_m.x, y: size_m.y, z: height_m },
            ..self.next(group, colour)
        });
    }

    /// A line through places and their heights. RViz rejects one of fewer than two, so it is left out.
    pub fn line(
        &mut self,
        group: &str,
        through: impl Iterator<Item = (Point, f64)>,
        width_m: f64,
        colour: usize,
    ) {
        let points: Vec<_> =
            through.map(|(at, z)| geometry::Point { x: at.x, y: at.y, z }).collect();
        if points.len() >= 2 {
            self.markers.push(Marker {
                type_: LINE_STRIP,
                pose: super::pose(Pose::default(), 0.0),
                scale: Vector3 { x: width_m, y: 0.0, z: 0.0 },
                points,
                ..self.next(group, colour)
            });
        }
    }

    fn next(&self, group: &str, colour: usize) -> Marker {
        let [r, g, b] = PALETTE[colour % PALETTE.len()];
        Marker {
            header: self.header.clone(),
            ns: group.into(),
            id: self.markers.len() as i32,
            color: ColorRGBA { r, g, b, a: 1.0 },
            ..Marker::default()
        }
    }

    pub fn message(self) -> MarkerArray {
        MarkerArray { markers: self.markers }
    }
}
