//! Movable objects, and the pushes that a planner announces to the follower.

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::joule_nav::msg::{MovableObject, PushEvent, PushSolution};
use r2r::std_msgs::msg::Header;

use super::{from_pose, planar, pose};
use crate::control::pushes::Pushed;
use crate::geometry::Point;
use crate::map::Rectangle;

pub const TOPIC: &str = "planned_pushes";

pub fn object(shape: &Rectangle, mass_kg: f64, header: &Header) -> MovableObject {
    MovableObject {
        pose: PoseStamped { header: header.clone(), pose: pose(shape.centre, 0.0) },
        length_m: shape.size_m.x,
        width_m: shape.size_m.y,
        mass_kg,
    }
}

pub fn events(pushed: &[Pushed]) -> Vec<PushEvent> {
    let moves = pushed.iter().flat_map(|it| it.moves.iter().map(move |made| (it.object, made)));
    let event = |(object, &(index, to)): (usize, &(usize, _))| PushEvent {
        object: object as u32,
        path_index: index as u32,
        to: pose(to, 0.0),
    };
    let mut events: Vec<_> = moves.map(event).collect();
    events.sort_by_key(|event| event.path_index);
    events
}

/// `None` if a pose is not finite.
pub fn pushed(objects: &[MovableObject], solution: &PushSolution) -> Option<Vec<Pushed>> {
    let shape = |object: &MovableObject| {
        let size_m = Point::new(object.length_m, object.width_m);
        Some(Rectangle { centre: planar(&from_pose(&object.pose.pose)?), size_m })
    };
    let made = |event: &PushEvent| {
        Some((event.object as usize, event.path_index as usize, planar(&from_pose(&event.to)?)))
    };
    let shapes: Vec<_> = objects.iter().map(shape).collect::<Option<_>>()?;
    Some(Pushed::each(&shapes, solution.events.iter().map(made).collect::<Option<Vec<_>>>()?))
}
