//! How one rectangle gives way to the robot, among things that do not move.
//!
//! Pushing is quasi-static: nothing has momentum, and the floor resists sliding and turning by an
//! ellipsoidal limit surface. The object therefore makes the least move, in that measure, that
//! opens every contact. Projected Gauss-Seidel finds the contacts' forces, with Coulomb friction.

use parry2d_f64::math::{Pose as Isometry, Vector};
use parry2d_f64::query::ContactManifold;
use parry2d_f64::query::details::{contact_manifold_convex_ball, contact_manifold_cuboid_cuboid};
use parry2d_f64::shape::{Ball, Cuboid};

use super::body::Pusher;
use crate::geometry::{Point, wrap_angle};
use crate::map::{Rectangle, TOUCH_M};

/// Between an object's side and whatever it touches.
const FRICTION: f64 = 0.3;
const LINEARISATIONS: usize = 4;
const SWEEPS: usize = 40;

/// Where something is touching an object, or about to.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    /// On the other body.
    pub point: Point,
    /// The way in which it pushes the object.
    pub normal: Point,
    pub gap_m: f64,
    /// How far the other body has just moved.
    pub carried: Point,
}

/// The contacts with a disc that has just moved.
pub fn with_disc(shape: &Rectangle, centre: Point, radius_m: f64, moved: Point) -> Vec<Contact> {
    let centre = shape.centre.to_local(centre);
    let mut manifold = ContactManifold::<(), ()>::new();
    contact_manifold_convex_ball(
        &Isometry::translation(centre.x, centre.y),
        &cuboid(shape),
        &Ball::new(radius_m),
        None,
        None,
        moved.norm(),
        &mut manifold,
        false,
    );
    read(&manifold, shape, moved).collect()
}

/// The contacts with a fixed rectangle that is within `reach_m`.
pub fn between(shape: &Rectangle, fixed: &Rectangle, reach_m: f64) -> Vec<Contact> {
    let centre = shape.centre.to_local(fixed.centre.point);
    let relative =
        Isometry::new(Vector::new(centre.x, centre.y), fixed.centre.yaw - shape.centre.yaw);
    let mut manifold = ContactManifold::<(), ()>::new();
    let (own, other) = (cuboid(shape), cuboid(fixed));
    contact_manifold_cuboid_cuboid(&relative, &own, &other, reach_m, &mut manifold);
    read(&manifold, shape, Point::default()).filter(|contact| contact.gap_m <= reach_m).collect()
}

/// Where the object comes to rest, or `None` if it is jammed. `surroundings` adds the contacts that
/// it has in a given place with all but the robot.
pub fn give_way(
    from: Rectangle,
    pusher: &Pusher,
    surroundings: impl Fn(&Rectangle, &mut Vec<Contact>),
) -> Option<Rectangle> {
    // Turns are measured at the radius of gyration, which makes the limit surface a sphere.
    let lever_m = from.size_m.norm() / 12_f64.sqrt();
    let (mut shape, mut so_far, mut contacts) = (from, [0.0; 3], Vec::new());
    for _ in 0..LINEARISATIONS {
        contacts.clear();
        pusher.contacts(&shape, &mut contacts);
        surroundings(&shape, &mut contacts);
        if shape != from && contacts.iter().all(|contact| contact.gap_m > -TOUCH_M / 2.0) {
            return Some(shape);
        }
        let twist = least_twist(&contacts, shape.centre.point, lever_m, so_far);
        shape.centre.point = shape.centre.point + Point::new(twist[0], twist[1]);
        shape.centre.yaw = wrap_angle(shape.centre.yaw + twist[2] / lever_m);
        add(&mut so_far, twist, 1.0);
    }
    None
}

/// A small move along x and y, and a turn times the lever.
type Twist = [f64; 3];

/// One direction of one contact.
struct Row {
    axis: Twist,
    /// The gap, or the slip, if the object moves no further.
    offset_m: f64,
    force: f64,
}

impl Row {
    /// Sets the force, within bounds, that brings the offset to nothing; returns its change.
    fn relax(&mut self, twist: &mut Twist, least: f64, most: f64) -> f64 {
        let wanted =
            self.force - (self.offset_m + dot(self.axis, *twist)) / dot(self.axis, self.axis);
        let change = wanted.max(least).min(most) - self.force;
        self.force += change;
        add(twist, self.axis, change);
        change.abs()
    }
}

fn least_twist(contacts: &[Contact], centre: Point, lever_m: f64, so_far: Twist) -> Twist {
    let rows_of = |contact: &Contact| {
        let arm = (contact.point - centre) * lever_m.recip();
        let axis = |way: Point| [way.x, way.y, arm.x * way.y - arm.y * way.x];
        let tangent = Point::new(-contact.normal.y, contact.normal.x);
        let slip_m = dot(axis(tangent), so_far) - contact.carried.dot(tangent);
        [(contact.normal, contact.gap_m), (tangent, slip_m)].map(|(way, offset_m)| Row {
            axis: axis(way),
            offset_m,
            force: 0.0,
        })
    };
    let mut rows: Vec<[Row; 2]> = contacts.iter().map(rows_of).collect();
    let mut twist = [0.0; 3];
    for _ in 0..SWEEPS {
        let mut change = 0.0;
        for [normal, tangent] in &mut rows {
            change += normal.relax(&mut twist, 0.0, f64::INFINITY);
            let grip = FRICTION * normal.force;
            change += tangent.relax(&mut twist, -grip, grip);
        }
        if change < TOUCH_M / 100.0 {
            break;
        }
    }
    twist
}

fn dot(a: Twist, b: Twist) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn add(sum: &mut Twist, twist: Twist, times: f64) {
    *sum = [sum[0] + twist[0] * times, sum[1] + twist[1] * times, sum[2] + twist[2] * times];
}

fn cuboid(shape: &Rectangle) -> Cuboid {
    Cuboid::new(Vector::new(shape.size_m.x / 2.0, shape.size_m.y / 2.0))
}

/// A manifold whose first shape is the object, in the map frame.
fn read(
    manifold: &ContactManifold<(), ()>,
    shape: &Rectangle,
    carried: Point,
) -> impl Iterator<Item = Contact> {
    let outward = Point::new(manifold.local_n1.x, manifold.local_n1.y);
    manifold.points.iter().map(move |found| Contact {
        point: shape
            .centre
            .to_parent(Point::new(found.local_p1.x, found.local_p1.y) + outward * found.dist),
        normal: outward.rotated(shape.centre.yaw) * -1.0,
        gap_m: found.dist,
        carried,
    })
}
