//! Pulls a way taut, for the papers' point, which has no heading to mind and no margin to keep.
//!
//! Every change shortens the chain on the map, and is made only if it costs no energy, counting
//! the corners of a robot that pays for them.

use crate::geometry::Point;
use crate::search::Budget;
use crate::site::Laden;

/// How many of the route's cells are tried for a leg from the true start or to the true goal.
const JOIN_CELLS: usize = 16;
/// A leg may work where a shorter one does not, so the search for the longest outlasts some misses.
const MISSES: usize = 3;
/// The shares of a leg by which a corner is moved, largest first.
const SHARES: [f64; 4] = [0.5, 0.25, 0.1, 0.03];

/// Straight legs at one mass.
pub struct Chain<'a> {
    laden: Laden<'a>,
    /// Never empty.
    corners: Vec<Corner>,
}

#[derive(Debug, Clone, Copy)]
struct Corner {
    at: Point,
    /// Of the leg that ends here.
    energy_j: f64,
}

/// What is tried in place of a corner.
#[derive(Debug, Clone, Copy)]
enum Change {
    /// The corner, moved along the leg before it.
    SlideBack,
    SlideOn,
    /// Two gentler corners, one on each leg.
    Bevel,
}

impl<'a> Chain<'a> {
    pub fn new(laden: Laden<'a>, places: impl Iterator<Item = Point>) -> Self {
        let mut corners: Vec<Corner> = Vec::new();
        for at in places {
            let energy_j =
                corners.last().map_or(0.0, |before| laden.effort(before.at, at).energy_j);
            corners.push(Corner { at, energy_j });
        }
        Self { laden, corners }
    }

    pub fn first(&self) -> Point {
        self.corners[0].at
    }

    pub fn legs(&self) -> impl Iterator<Item = (Point, Point)> {
        self.corners.windows(2).map(|leg| (leg[0].at, leg[1].at))
    }

    /// Replaces a chain that never leaves its cell with one leg, if it can.
    pub fn go_direct(&mut self, start: Point, goal: Point) -> bool {
        let [Corner { at: centre, .. }] = self.corners[..] else { return false };
        let most_j =
            self.laden.effort(start, centre).energy_j + self.laden.effort(centre, goal).energy_j;
        let Some(energy_j) = self.drive_j(start, goal, most_j) else { return false };
        self.corners = vec![Corner { at: start, energy_j: 0.0 }, Corner { at: goal, energy_j }];
        true
    }

    /// Joins the start to the first corner that it can, for no more than going by way of them all.
    pub fn begin_at(&mut self, start: Point) {
        let mut most_j = self.laden.effort(start, self.first()).energy_j;
        for i in 0..self.corners.len().min(JOIN_CELLS) {
            most_j += self.corners[i].energy_j;
            if let Some(energy_j) = self.drive_j(start, self.corners[i].at, most_j) {
                self.corners[i].energy_j = energy_j;
                self.corners.splice(..i, [Corner { at: start, energy_j: 0.0 }]);
                return;
            }
        }
    }

    /// Likewise joins the goal to the last corner that it can.
    pub fn end_at(&mut self, goal: Point) {
        let last = self.corners.len() - 1;
        let mut most_j = self.laden.effort(self.corners[last].at, goal).energy_j;
        for i in (0..=last).rev().take(JOIN_CELLS) {
            if let Some(energy_j) = self.drive_j(self.corners[i].at, goal, most_j) {
                self.corners.splice(i + 1.., [Corner { at: goal, energy_j }]);
                return;
            }
            most_j += self.corners[i].energy_j;
        }
    }

    /// The longest legs overshoot what they bend round, so their corners are then drawn in.
    pub fn straighten(&mut self, budget: &Budget) {
        self.skip_corners(budget);
        for change in [Change::SlideBack, Change::SlideOn, Change::Bevel] {
            self.change_corners(change, budget);
            self.skip_corners(budget);
        }
    }

    /// Goes from each corner straight to the furthest one that it can, found by doubling and halving.
    fn skip_corners(&mut self, budget: &Budget) {
        let old = std::mem::take(&mut self.corners);
        let (last, mut i) = (old.len() - 1, 0);
        self.corners.push(old[0]);
        while i < last && !budget.is_spent() {
            let leg_to = |j: usize| {
                let before = self.corners.iter().rev().nth(1).map(|corner| corner.at);
                let (after, ends) = (old.get(j + 1).map(|next| next.at), [old[i].at, old[j].at]);
                let skipped = old[i..=j].iter().map(|corner| corner.at);
                let most_j = old[i + 1..=j].iter().map(|corner| corner.energy_j).sum::<f64>()
                    + self.corners_j(before, skipped, after)
                    - self.corners_j(before, ends, after);
                Some((j, self.drive_j(old[i].at, old[j].at, most_j)?))
            };
            let mut best = (i + 1, old[i + 1].energy_j);
            let (mut tried, mut misses) = (i + 1, 0);
            while tried < last && misses < MISSES {
                tried = (2 * tried - i).min(last);
                match leg_to(tried) {
                    Some(leg) => (best, misses) = (leg, 0),
                    None => misses += 1,
                }
            }
            let mut too_far = (2 * best.0 - i).min(last);
            while too_far > best.0 + 1 {
                let middle = best.0.midpoint(too_far);
                match leg_to(middle) {
                    Some(leg) => best = leg,
                    None => too_far = middle,
                }
            }
            i = best.0;
            self.corners.push(Corner { at: old[i].at, energy_j: best.1 });
        }
        self.corners.extend(&old[i + 1..]);
    }

    fn change_corners(&mut self, change: Change, budget: &Budget) {
        let mut done: Vec<Corner> = Vec::new();
        for (i, &next) in self.corners.iter().enumerate() {
            let beyond = [done.iter().rev().nth(2), self.corners.get(i + 1)].map(|it| Some(it?.at));
            if let [.., before, corner] = done[..]
                && !budget.is_spent()
                && let Some(better) = self.changed(change, before.at, corner, next, beyond)
            {
                done.pop();
                done.extend(better);
            } else {
                done.push(next);
            }
        }
        self.corners = done;
    }

    /// What can replace `corner` and `next`. `beyond` are the corners on either side of the three.
    fn changed(
        &self,
        change: Change,
        before: Point,
        corner: Corner,
        next: Corner,
        beyond: [Option<Point>; 2],
    ) -> Option<Vec<Corner>> {
        let (back_m, on_m) = (corner.at.distance(before), corner.at.distance(next.at));
        let back = |by_m: f64| corner.at.lerp(before, by_m / back_m);
        let on = |by_m: f64| corner.at.lerp(next.at, by_m / on_m);
        let room_m = match change {
            Change::SlideBack => back_m,
            Change::SlideOn => on_m,
            Change::Bevel => back_m.min(on_m),
        };
        let steps_m = SHARES.into_iter().map(|share| share * room_m);
        steps_m.take_while(|&by_m| by_m > 0.6 * self.cell_m()).find_map(|by_m| {
            // The leg that leaves the old line is the likeliest to fail, so it is driven first.
            let (places, fresh) = match change {
                Change::SlideBack => (vec![before, back(by_m), next.at], 1),
                Change::SlideOn => (vec![before, on(by_m), next.at], 0),
                Change::Bevel => (vec![before, back(by_m), on(by_m), next.at], 1),
            };
            let mut left_j = corner.energy_j
                + next.energy_j
                + self.corners_j(beyond[0], [before, corner.at, next.at], beyond[1])
                - self.corners_j(beyond[0], places.iter().copied(), beyond[1]);
            let mut legs: Vec<_> =
                places[1..].iter().map(|&at| Corner { at, energy_j: 0.0 }).collect();
            for i in (fresh..legs.len()).chain(0..fresh) {
                legs[i].energy_j = self.drive_j(places[i], places[i + 1], left_j)?;
                left_j -= legs[i].energy_j;
            }
            Some(legs)
        })
    }

    /// What the robot pays for the corners at these places, between their neighbours.
    fn corners_j(
        &self,
        before: Option<Point>,
        places: impl IntoIterator<Item = Point>,
        after: Option<Point>,
    ) -> f64 {
        match self.laden.site.robot.pays_for_manoeuvres() {
            true => self.laden.corners_j(before.into_iter().chain(places).chain(after)),
            false => 0.0,
        }
    }

    /// The energy of a leg that the robot can drive on `most_j` or less.
    fn drive_j(&self, from: Point, to: Point, most_j: f64) -> Option<f64> {
        // A leg must be able to replace the same line in several parts, whatever the rounding.
        let effort = self.laden.leg_within(from, to, most_j * (1.0 + 1e-12) + 1e-9)?;
        self.laden
            .site
            .disc_slides(from, to, self.laden.site.robot.radius_m)
            .then_some(effort.energy_j)
    }

    fn cell_m(&self) -> f64 {
        self.laden.site.grid().map_or(0.0, |grid| grid.cell_x_m.min(grid.cell_y_m))
    }
}
