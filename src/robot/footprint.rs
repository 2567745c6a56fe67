//! A robot's outline: a simple polygon in its base frame.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use crate::files::yaml;
use crate::geometry::{Point, Pose, edges, encloses};
use crate::limits;

/// Its corners run anticlockwise round the base frame's origin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Footprint {
    corners: Vec<Point>,
    inscribed_m: f64,
    half_width_m: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a footprint: a list of [x, y], or such a list in quotes")]
enum Written {
    Corners(Vec<[f64; 2]>),
    /// As Nav2's parameter has it.
    Text(String),
}

/// A body narrower or longer than this is a slip of units.
const LEAST_INSCRIBED_M: f64 = 0.01;
const MOST_CIRCUMSCRIBED_M: f64 = 100.0;
/// The body's width is measured at so many points ahead of its pose, and as many behind.
const AXIS_SAMPLES: i32 = 16;

impl Footprint {
    pub fn new(mut corners: Vec<Point>) -> Result<Self, String> {
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        let (count, most) = (corners.len(), limits::FOOTPRINT_CORNERS);
        if !(3..=most).contains(&count) {
            return Err(format!("the footprint has {count} corners; it needs from 3 to {most}"));
        }
        if !corners.iter().all(|corner| corner.norm() <= MOST_CIRCUMSCRIBED_M) {
            return Err(format!(
                "the footprint has a corner that is not within {MOST_CIRCUMSCRIBED_M} m of the robot; give it in metres"
            ));
        }
        if crosses_itself(&corners) {
            return Err("the footprint crosses itself; list its corners in order round it".into());
        }
        if signed_area_m2(&corners) < 0.0 {
            corners.reverse();
        }
        let mut footprint = Self { corners, inscribed_m: 0.0, half_width_m: 0.0 };
        let stride_m = footprint.circumscribed_m() / f64::from(AXIS_SAMPLES);
        let depth_m = |i: i32| footprint.depth_m(Point::new(f64::from(i) * stride_m, 0.0));
        (footprint.inscribed_m, footprint.half_width_m) =
            (depth_m(0), (-AXIS_SAMPLES..=AXIS_SAMPLES).map(depth_m).fold(0.0, f64::max));
        if footprint.inscribed_m < LEAST_INSCRIBED_M {
            return Err(
                "the footprint must surround [0, 0], the point that the robot turns about".into()
            );
        }
        Ok(footprint)
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The corners in the map frame, for a robot at `pose`.
    pub fn at(&self, pose: Pose) -> impl Iterator<Item = Point> {
        let ahead = Point::towards(pose.yaw);
        self.corners
            .iter()
            .map(move |corner| pose.point + ahead * corner.x + ahead.left() * corner.y)
    }

    /// The radius of the circle that the body sweeps when it turns on the spot.
    pub fn circumscribed_m(&self) -> f64 {
        self.corners.iter().map(|corner| corner.norm()).fold(0.0, f64::max)
    }

    /// The same, rounded up to the centimetre as a profile's `radius_m` would give it. Grids and
    /// index files that were laid for that disc then serve the footprint too.
    pub fn radius_m(&self) -> f64 {
        (self.circumscribed_m() * 100.0 - 1e-9).ceil() / 100.0
    }

    pub fn inscribed_m(&self) -> f64 {
        self.inscribed_m
    }

    /// The radius of the largest circle in the body that is centred on its line of travel.
    pub fn half_width_m(&self) -> f64 {
        self.half_width_m
    }

    /// The outline with every side moved inwards; `None` if some part of it is too thin for that.
    pub fn inset(&self, by_m: f64) -> Option<Self> {
        let inwards = |(a, b): (Point, Point)| (b - a).left() * a.distance(b).recip();
        let normals: Vec<Point> = edges(&self.corners).map(inwards).collect();
        let corners = self.corners.iter().cycle().skip(1).zip(edges(&normals));
        let moved = corners.map(|(&corner, (a, b))| corner + (a + b) * (by_m / (1.0 + a.dot(b))));
        let inset = Self::new(moved.collect()).ok()?;
        let is_deep = |(a, b): (Point, Point)| {
            self.depth_m(a).min(self.depth_m(a.lerp(b, 0.5))) > by_m - 1e-9
        };
        let is_sound = edges(&inset.corners).all(is_deep);
        is_sound.then_some(inset)
    }

    /// How far inside the outline a point of the base frame lies; negative outside.
    pub fn depth_m(&self, point: Point) -> f64 {
        let to_edges = edges(&self.corners).map(|(a, b)| point.distance_to_segment(a, b));
        to_edges.fold(f64::INFINITY, f64::min)
            * if encloses(&self.corners, point) { 1.0 } else { -1.0 }
    }

    pub fn area_m2(&self) -> f64 {
        signed_area_m2(&self.corners)
    }
}

fn signed_area_m2(corners: &[Point]) -> f64 {
    edges(corners).map(|(a, b)| a.cross(b)).sum::<f64>() / 2.0
}

fn crosses_itself(corners: &[Point]) -> bool {
    let parts = |(a, b): (Point, Point), (c, d): (Point, Point)| {
        (b - a).cross(c - a) * (b - a).cross(d - a) < 0.0
    };
    edges(corners).any(|one| edges(corners).any(|other| parts(one, other) && parts(other, one)))
}

impl std::str::FromStr for Footprint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let corners = yaml::single_document(text).map_err(|_| {
            "the footprint is not a list of corners such as [[0.5, 0.3], [0.5, -0.3], [-0.5, 0]]"
        })?;
        Written::Corners(corners).try_into()
    }
}

impl TryFrom<Written> for Footprint {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        match written {
            Written::Corners(corners) => {
                Self::new(corners.into_iter().map(|[x, y]| Point::new(x, y)).collect())
            }
            Written::Text(text) => text.parse(),
        }
    }
}

impl From<Footprint> for Written {
    fn from(footprint: Footprint) -> Self {
        Self::Corners(footprint.corners.iter().map(|corner| [corner.x, corner.y]).collect())
    }
}

impl JsonSchema for Footprint {
    fn schema_name() -> Cow<'static, str> {
        "Footprint".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let corner = json_schema!({
            "type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2,
        });
        json_schema!({
            "description": "A list of [x, y] in metres, or Nav2's string that holds one",
            "anyOf": [{"type": "string"}, {"type": "array", "items": corner, "minItems": 3}],
        })
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use crate::files::yaml;
    use crate::robot::Profile;
    use crate::testing::robot;

    #[test]
    fn a_list_and_nav2s_string_give_the_same_body_either_way_round() {
        let listed = robot("{footprint: [[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]}");
        let quoted = robot("{footprint: '[ [.4,-0.3], [-0.4,-0.3], [-0.4,0.3], [0.4,0.3] ]'}");
        assert_eq!(listed.footprint, quoted.footprint);
        assert_eq!((listed.radius_m, listed.inscribed_m()), (0.5, 0.3));
    }

    #[test]
    fn a_radius_over_a_profile_replaces_its_footprint_and_the_other_way_round() {
        let disc = robot("{profile: husky_a300, radius_m: 0.3}");
        assert_eq!((disc.footprint, disc.radius_m), (None, 0.3));
        let (base, triangle) =
            ("{radius_m: 2}", "{footprint: [[1, 0], [-0.5, 0.5], [-0.5, -0.5]]}");
        let [base, triangle] = [base, triangle].map(yaml::single_document::<Profile>);
        let merged = triangle.unwrap().over(&base.unwrap());
        assert_eq!(merged.robot(Path::new("")).unwrap().radius_m, 1.0);
    }

    #[test]
    fn an_outline_that_is_no_body_is_refused_with_its_fault() {
        for (corners, says) in [
            ("[[1, 1], [-1, 1]]", "2 corners"),
            ("[[1, 1], [-1, -1], [1, -1], [-1, 1]]", "crosses itself"),
            ("[[1, 1], [2, 1], [2, 2]]", "surround"),
            ("[[495, 349], [-495, 349], [0, -349]]", "metres"),
            ("[[.nan, 1], [-1, 1], [0, -1]]", "metres"),
            ("'a box'", "list of corners"),
        ] {
            let refusal = yaml::single_document::<Profile>(&format!("{{footprint: {corners}}}"));
            assert!(refusal.as_ref().is_err_and(|why| why.contains(says)), "{refusal:?}");
        }
    }
}
