//! Fits one robot's new way into the others' order, which stays as it is.
//!
//! Between two steps the others all stand still, and the robot may make any moves that are clear of
//! them; during a step it must stand clear of theirs. All moves then still have one order, so no
//! deadlock arises. A table over gaps and waypoints finds such a timing whenever there is one.

use super::route::{Route, renumber};
use crate::fleet::may_touch;

/// Gives steps to the moves that `robot` has yet to make, of which it holds none. `None` if it
/// cannot get through without another robot changing its route.
pub fn fit(mut routes: Vec<Route>, robot: usize) -> Option<Vec<Route>> {
    routes[robot].waypoints.iter_mut().for_each(|waypoint| waypoint.step = 0);
    let gaps = renumber(&mut routes) + 1;
    let (first, count) = (routes[robot].done, routes[robot].moves() - routes[robot].done);
    let Traffic { shut, swept } = Traffic::new(&routes, robot, gaps);

    // Per gap, the waypoints that the robot can be on as it begins.
    let mut begins = Vec::with_capacity(gaps);
    let mut reached: Vec<bool> = (0..=count).map(|q| q == 0).collect();
    for (shut, swept) in shut.iter().zip(&swept) {
        reached.iter_mut().zip(swept).for_each(|(reached, swept)| *reached &= !swept);
        begins.push(reached.clone());
        (0..count).for_each(|q| reached[q + 1] |= reached[q] && !shut[q]);
    }
    if !reached[count] {
        return None;
    }

    routes.iter_mut().flat_map(|it| &mut it.waypoints).for_each(|waypoint| waypoint.step *= 2);
    let mut end = count;
    for gap in (0..gaps).rev() {
        let open = (0..=end).rev().take_while(|&q| q == end || !shut[gap][q]);
        // About a move per step, so that it neither waits long for others nor they for it.
        let start = open.filter(|&q| begins[gap][q]).min_by_key(|q| q.abs_diff(gap))?;
        (start..end).for_each(|q| routes[robot].waypoints[first + q + 1].step = 2 * gap + 1);
        end = start;
    }
    Some(routes)
}

/// The others as one robot meets them. Gap `g` follows step `g`.
struct Traffic {
    /// Per gap and move: whether somebody stands in its way.
    shut: Vec<Vec<bool>>,
    /// Per step and waypoint: whether somebody's move passes it.
    swept: Vec<Vec<bool>>,
}

impl Traffic {
    fn new(routes: &[Route], robot: usize, gaps: usize) -> Self {
        let own = &routes[robot];
        let way = &own.waypoints[own.done..];
        let mut shut = vec![vec![false; way.len()]; gaps];
        let mut swept = shut.clone();
        for (_, other) in routes.iter().enumerate().filter(|&(j, _)| j != robot) {
            let radii_m = own.robot.radius_m + other.robot.radius_m;
            for (k, stand) in other.waypoints.iter().enumerate().skip(other.done) {
                let next = other.waypoints.get(k + 1);
                for (q, here) in way.iter().enumerate() {
                    let onward = way.get(q + 1).map(|to| [here.at, to.at]);
                    if onward.is_some_and(|onward| may_touch(onward, [stand.at; 2], radii_m)) {
                        let stay = stand.step..next.map_or(gaps, |next| next.step);
                        stay.for_each(|gap| shut[gap][q] = true);
                    }
                    if let Some(next) = next {
                        swept[next.step][q] |=
                            may_touch([here.at; 2], [stand.at, next.at], radii_m);
                    }
                }
            }
        }
        Self { shut, swept }
    }
}
