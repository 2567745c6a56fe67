//! What there is to draw, whatever the task.

use std::sync::Arc;

use crate::geometry::Point;
use crate::map::Maps;
use crate::site::{Cause, Site};

#[derive(Debug, Default)]
pub struct Scene {
    pub maps: Arc<Maps>,
    /// If the robot has a body and the maps have heights, where it finds walls of its own.
    pub site: Option<Arc<Site>>,
    /// The corners of the robots' bodies, here and there along their ways.
    pub bodies: Vec<Vec<Point>>,
    pub marks: Vec<Mark>,
    pub tracks: Vec<Track>,
    pub blocks: Vec<Block>,
    /// How far a robot's track may be drawn from where it is, to show beside others.
    pub leeway_m: f64,
}

/// An object that can be pushed, by its corners.
#[derive(Debug)]
pub struct Block {
    pub before: [Point; 4],
    /// If the plan moves it.
    pub after: Option<[Point; 4]>,
}

/// The way that one robot, person or cart goes.
#[derive(Debug)]
pub struct Track {
    /// Each with the charge there, if it is known.
    pub points: Vec<(Point, Option<f64>)>,
    pub ink: Ink,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    /// From green when full to red when empty, where the poses have a charge.
    Charge,
    /// A colour by number, to tell robots apart.
    Numbered(usize),
    Person,
    Cart,
}

#[derive(Debug)]
pub struct Mark {
    pub role: Role,
    pub at: Point,
}

/// In the order of drawing, so that the later ones are on top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A place where an object could have been collected.
    Candidate,
    Charger,
    Pickup,
    Goal,
    Start,
    /// Of one robot among others, in the colour of its number.
    GoalOf(usize),
    StartOf(usize),
    /// The place that a failure points at.
    Blocked,
}

impl Scene {
    pub fn mark(&mut self, role: Role, at: Point) {
        self.marks.push(Mark { role, at });
    }

    /// The steps, and the gaps that count as walls. The other walls can be seen on the maps.
    pub fn terrain_walls(&self) -> impl Iterator<Item = (Cause, [Point; 4])> {
        let walls = self.site.iter().flat_map(|site| site.wall_outlines());
        walls.filter(|(cause, _)| matches!(cause, Cause::Step | Cause::Gap))
    }

    /// The corners of a box in the map frame that holds the maps and everything drawn on them.
    pub fn extent(&self) -> (Point, Point) {
        let on_tracks = self.tracks.iter().flat_map(|track| &track.points).map(|&(at, _)| at);
        let drawn = self
            .marks
            .iter()
            .map(|mark| mark.at)
            .chain(on_tracks)
            .chain(self.bodies.iter().flatten().copied());
        let mut points: Vec<Point> = drawn.filter(|at| at.is_sane()).collect();
        points.extend(super::backdrop::corners(&self.maps));
        let first = points.first().copied().unwrap_or_default();
        let (low, high) = points.iter().fold((first, first), |(low, high), p| {
            (
                Point::new(low.x.min(p.x), low.y.min(p.y)),
                Point::new(high.x.max(p.x), high.y.max(p.y)),
            )
        });
        let margin = (0.02 * low.distance(high)).max(0.1);
        (low - Point::new(margin, margin), high + Point::new(margin, margin))
    }
}
