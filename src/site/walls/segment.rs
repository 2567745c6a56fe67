//! A segment from `a` to `b` against a box that lies along the axes, from `low` to `high`.

use crate::geometry::Point;

/// The x range of the part of a segment that lies between two heights.
pub fn span_between(a: Point, b: Point, bottom: f64, top: f64) -> Option<(f64, f64)> {
    let (mut enter, mut leave) = (0.0, 1.0);
    if a.y != b.y {
        let (s, t) = ((bottom - a.y) / (b.y - a.y), (top - a.y) / (b.y - a.y));
        (enter, leave) = (s.min(t).max(0.0), s.max(t).min(1.0));
    } else if !(bottom..=top).contains(&a.y) {
        return None;
    }
    let (p, q) = (a.lerp(b, enter).x, a.lerp(b, leave).x);
    (enter <= leave).then_some((p.min(q), p.max(q)))
}

pub fn segment_to_box(a: Point, b: Point, (low, high): (Point, Point)) -> f64 {
    if span_between(a, b, low.y, high.y)
        .is_some_and(|(left, right)| left <= high.x && right >= low.x)
    {
        return 0.0;
    }
    let squared = |gap: Point| gap.dot(gap);
    let to_box =
        |p: Point| squared(p - Point::new(p.x.max(low.x).min(high.x), p.y.max(low.y).min(high.y)));
    let to_segment = |corner: Point| squared(corner - a.lerp(b, corner.share_along(a, b)));
    let sides = [low.x, high.x].into_iter();
    let corners =
        sides.map(|x| to_segment(Point::new(x, low.y)).min(to_segment(Point::new(x, high.y))));
    corners.fold(to_box(a).min(to_box(b)), f64::min).sqrt()
}

/// A quick test that never says no when the box is within `reach` of the segment. It looks along
/// the two axes, and across the segment.
#[inline]
pub fn may_be_nearer(a: Point, b: Point, (low, high): (Point, Point), reach: f64) -> bool {
    let dx = (low.x - a.x.max(b.x)).max(a.x.min(b.x) - high.x).max(0.0);
    let dy = (low.y - a.y.max(b.y)).max(a.y.min(b.y) - high.y).max(0.0);
    let (along, half) = (b - a, (high - low) * 0.5);
    let spread = along.x.abs() * half.y + along.y.abs() * half.x;
    let across = (along.cross(low + half - a).abs() - spread).max(0.0);
    dx * dx + dy * dy <= reach * reach && across * across <= reach * reach * along.dot(along)
}
