//! Pulls a way over a grid taut, so that it has only the corners that the walls call for.

use crate::geometry::Point;

/// The indices of the points to keep, both ends included. Neighbours are taken to be joined.
pub fn corners(points: &[Point], is_clear: impl Fn(Point, Point) -> bool) -> Vec<usize> {
    let next = |&from: &usize| {
        let sees = |to: usize| is_clear(points[from], points[to]);
        let (mut seen, mut hidden) = (from + 1, points.len() - 1);
        if seen >= hidden || sees(hidden) {
            return (from < hidden).then_some(hidden);
        }
        while hidden - seen > 1 {
            let middle = seen.midpoint(hidden);
            *if sees(middle) { &mut seen } else { &mut hidden } = middle;
        }
        Some(seen)
    };
    std::iter::successors((!points.is_empty()).then_some(0), next).collect()
}
