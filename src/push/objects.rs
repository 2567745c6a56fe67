//! A request's objects as rectangles, and those that cannot stand where it puts them.

use super::physics::body;
use super::{Algorithm, Request, Solution};
use crate::geometry::{Point, Pose};
use crate::map::{Grid, InWall, Maps, Rectangle, TOUCH_M};
use crate::plan::{Failure, invalid, require_range};
use crate::site::coarse;

pub fn require_floor(floor: Option<Grid>) -> Result<Grid, Failure> {
    floor.ok_or_else(|| invalid("pushing needs a map: give map.occupancy"))
}

/// The planning cell size, which is also the side of an object that has no size.
pub fn cell_m(map: &Grid, request: &Request) -> f64 {
    request.cell_m.unwrap_or_else(|| coarse::cell_for(map, request.robot.radius_m))
}

/// Whether the planning cells are the map's own.
pub fn is_own_grid(map: &Grid, request: &Request) -> bool {
    let cell_m = cell_m(map, request);
    cell_m == map.cell_x_m && cell_m == map.cell_y_m
}

/// Whether they are, and the robot fits in one.
pub fn is_plain(map: &Grid, request: &Request) -> bool {
    is_own_grid(map, request) && 2.0 * request.robot.radius_m <= map.cell_x_m
}

/// The request's objects. One without a yaw lies along the map's axes. In a search on a grid, so
/// does one without a size; and on the map's own grid it is the cell that holds it.
pub fn rectangles(map: &Grid, request: &Request) -> Vec<Rectangle> {
    let cell_m = cell_m(map, request);
    let rectangle = |object: &super::Object| {
        let mut centre =
            Pose { point: object.centre.point, yaw: object.centre.yaw.unwrap_or(map.origin.yaw) };
        if object.size_m.is_none() && request.algorithm != Algorithm::Hybrid {
            let own = map.cell_at(centre.point).filter(|_| is_own_grid(map, request));
            centre = Pose { point: own.map_or(centre.point, |own| map.centre(own)), ..map.origin };
        }
        Rectangle { centre, size_m: object.size_m.unwrap_or(Point::new(cell_m, cell_m)) }
    };
    request.objects.iter().map(rectangle).collect()
}

/// For drawing: each object as it stands, and as a solution leaves it if that moves it.
pub fn outlines(
    maps: &Maps,
    request: &Request,
    solution: Option<&Solution>,
) -> Vec<(Rectangle, Option<Rectangle>)> {
    let Some(map) = maps.floor() else { return Vec::new() };
    let ends = solution.and_then(|solution| solution.final_objects.as_deref()).unwrap_or_default();
    let pair = |(index, before): (usize, Rectangle)| {
        let given = request.objects[index].centre;
        let yaw = given.yaw.unwrap_or(map.origin.yaw);
        let moved = ends.get(index).filter(|end| end.point().distance(given.point) > TOUCH_M);
        let after = moved.map(|end| Pose::new(end.x, end.y, before.centre.yaw + end.yaw - yaw));
        (before, after.map(|centre| Rectangle { centre, ..before }))
    };
    rectangles(&map, request).into_iter().enumerate().map(pair).collect()
}

/// The maps without the cells under the objects.
pub fn cleared(maps: &Maps, request: &Request) -> Result<Maps, Failure> {
    let floor = require_floor(maps.floor())?;
    let shapes = placed(&floor, request, |at| maps.is_blocked(at))?;
    let bare = maps.without_objects(&shapes).map_err(|it| in_wall(&floor, request, it))?;
    Ok(bare.unwrap_or_else(|| maps.clone()))
}

/// The [`rectangles`]. One that is outside the map, on the robot or on another is refused.
pub fn placed(
    floor: &Grid,
    request: &Request,
    is_blocked: impl Fn(Point) -> bool,
) -> Result<Vec<Rectangle>, Failure> {
    require_range("map.cell_m", cell_m(floor, request), 1e-4, 1e5)?;
    let shapes = rectangles(floor, request);
    if let Some((earlier, later)) = overlapping(&shapes) {
        return Err(refusal(floor, request, later, &format!("overlaps object {earlier}")));
    }
    for (index, (shape, object)) in shapes.iter().zip(&request.objects).enumerate() {
        let is_a_cell = object.size_m.is_none() && request.algorithm != Algorithm::Hybrid;
        let is_on_robot = if is_a_cell {
            shape.distance_m(request.start.point) < -TOUCH_M
        } else {
            body::overlaps(&request.robot, request.start, shape)
        };
        let at = shape.centre.point;
        let why = if floor.cell_at(at).is_none() {
            "is outside the map"
        } else if is_on_robot {
            "is on the robot"
        } else if object.size_m.is_none() && is_own_grid(floor, request) && is_blocked(at) {
            "is in a wall; if the map shows the object, give its size"
        } else {
            continue;
        };
        return Err(refusal(floor, request, index, why));
    }
    Ok(shapes)
}

pub fn in_wall(floor: &Grid, request: &Request, InWall(index): InWall) -> Failure {
    refusal(floor, request, index, "is in a wall: the blocked cells carry on beyond it")
}

pub fn refusal(floor: &Grid, request: &Request, index: usize, why: &str) -> Failure {
    let object = &request.objects[index];
    let mut message = format!("object {index} at {} {why}", object.centre.point);
    if object.size_m.is_none() && !is_own_grid(floor, request) {
        message += &format!("; without a size it is {:.2} m square", cell_m(floor, request));
    }
    invalid(message)
}

/// Two rectangles that overlap, the lower index first.
fn overlapping(shapes: &[Rectangle]) -> Option<(usize, usize)> {
    // Swept along a slanted axis, on which the rows and columns of a store do not line up.
    const SLANT: f64 = 0.4;
    let spans = shapes.iter().enumerate().map(|(index, shape)| {
        let along = shape.centre.point.dot(Point::towards(SLANT));
        let half_m = shape.extent_m(SLANT) / 2.0;
        (along - half_m, along + half_m, shape.size_m.norm() / 2.0, index)
    });
    let mut spans: Vec<_> = spans.collect();
    spans.sort_by(|a, b| a.0.total_cmp(&b.0));
    spans.iter().enumerate().find_map(|(rank, &(_, end, radius_m, a))| {
        let mut later = spans[rank + 1..].iter().take_while(|span| span.0 < end);
        let &(.., b) = later.find(|&&(.., other_m, b)| {
            shapes[a].centre.point.distance(shapes[b].centre.point) < radius_m + other_m
                && shapes[a].overlaps(&shapes[b])
        })?;
        Some((a.min(b), a.max(b)))
    })
}
