//! Triangle meshes, written as binary STL.

use nalgebra::Vector3;

use super::sdf::Element;
use crate::geometry::{Point, Pose};

pub type Vertex = Vector3<f64>;

/// Any 80 bytes that do not begin with `solid`, which marks the text format.
const HEADER: [u8; 80] = [b' '; 80];

#[derive(Debug, Default)]
pub struct Mesh(Vec<[Vertex; 3]>);

pub fn vertex(at: Point, z_m: f64) -> Vertex {
    Vertex::new(at.x, at.y, z_m)
}

impl Mesh {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its corners run anticlockwise, seen from outside.
    pub fn add_quad(&mut self, [a, b, c, d]: [Vertex; 4]) {
        self.0.extend([[a, b, c], [a, c, d]]);
    }

    /// A `collision` or a `visual` that shows this mesh from its `file`.
    pub fn part(&self, tag: &'static str, name: &str, file: &str) -> Element {
        let origin = self.origin();
        Element::named(tag, name)
            .at(Pose::new(origin.x, origin.y, 0.0), 0.0)
            .with(Element::new("geometry").with(Element::new("mesh").text("uri", file)))
    }

    pub fn stl(&self) -> Vec<u8> {
        let origin = self.origin();
        let mut bytes = HEADER.to_vec();
        bytes.extend((self.0.len() as u32).to_le_bytes());
        for [a, b, c] in &self.0 {
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_else(Vertex::z);
            for vector in [normal, a - origin, b - origin, c - origin] {
                bytes.extend(vector.iter().flat_map(|&value| (value as f32).to_le_bytes()));
            }
            bytes.extend([0, 0]);
        }
        bytes
    }

    /// STL has single precision, which is too little for a map far from its frame's origin.
    fn origin(&self) -> Vertex {
        self.0.first().map_or_else(Vertex::zeros, |[a, ..]| Vertex::new(a.x, a.y, 0.0))
    }
}
