//! Another way for one robot on a grid: found by D* Lite, and fitted into the others' order.
//!
//! A robot keeps its search, so that when people move, or it asks again, only what has changed is
//! repaired.

use rustc_hash::FxHashSet;

use super::Execution;
use super::fit::fit;
use super::route::{Segment, Waypoint};
use super::trip::Trip;
use crate::fleet::{Approach, Layout, Vertex, may_touch};
use crate::geometry::{Point, Pose, Position};
use crate::plan::End;
use crate::search::{self, Budget, DStarLite};

/// In moves: the price of a cell that a robot is parked on, which only a new plan can clear.
const PARKED_TOLL: u64 = 1000;

pub type Moves = FxHashSet<(Vertex, Vertex)>;

#[derive(Debug, Default)]
struct Obstacles {
    shut: Moves,
    parked: Moves,
}

#[derive(Debug)]
pub struct Search {
    goal: Vertex,
    labels: DStarLite,
    /// What the labels were last repaired for.
    known: Obstacles,
}

struct Streets<'a>(&'a Layout, &'a Obstacles);

impl search::Graph for Streets<'_> {
    fn successors(&self, node: u32) -> impl Iterator<Item = (u32, u64)> {
        let Obstacles { shut, parked } = self.1;
        let moves = self.predecessors(node).map(move |to| (Vertex(node), Vertex(to)));
        (moves.filter(move |it| !shut.contains(it)))
            .map(move |it| (it.1.0, if parked.contains(&it) { PARKED_TOLL } else { 1 }))
    }

    fn predecessors(&self, node: u32) -> impl Iterator<Item = u32> {
        self.0.floor.neighbours(Vertex(node)).map(|(_, next)| next.0)
    }

    fn estimate(&self, from: u32, to: u32) -> u64 {
        let floor = &self.0.floor;
        let [a, b] = [from, to].map(|node| floor.grid.column_row(floor.cells[node as usize]));
        (a.0.abs_diff(b.0) + a.1.abs_diff(b.1)).into()
    }
}

impl Search {
    fn way(&mut self, layout: &Layout, start: Vertex, obstacles: Obstacles) -> Option<Vec<u32>> {
        let before = std::mem::replace(&mut self.known, obstacles);
        let streets = Streets(layout, &self.known);
        self.labels.move_to(&streets, start.0);
        let shut = before.shut.symmetric_difference(&self.known.shut);
        for (_, to) in shut.chain(before.parked.symmetric_difference(&self.known.parked)) {
            self.labels.edges_into_changed(&streets, to.0);
        }
        self.labels.path(&streets, &Budget::unlimited()).ok().flatten()
    }
}

impl Execution<'_> {
    pub(super) fn detour(&mut self, layout: &Layout, i: usize) {
        let Some(way) = self.find_way(layout, i) else {
            // The latest maps may have a way that the grid lacks.
            self.wants_afresh |= self.is_remapped;
            // It can only wait. Those behind it in the order need not.
            self.wants_replan |= self.trips.iter().any(|other| other.awaits == Some(i));
            return;
        };
        let mut routes = self.routes();
        let (trip, route) = (&self.trips[i], &mut routes[i]);
        route.waypoints.truncate(route.done + 1);
        if route.held > route.done {
            route.waypoints.push(Waypoint { at: trip.place().point, ..route.end() });
        }
        (route.done, route.held) = (route.moves(), route.moves());
        route.waypoints.extend(&way);
        route.waypoints.dedup_by_key(|waypoint| waypoint.at);

        if fit(routes, i).is_some_and(|routes| self.adopt(routes).is_ok()) {
            self.detours += u32::from(self.trips[i].is_yielding);
            return;
        }
        self.wants_replan = true;
        let radius_m = self.trips[i].route.robot.radius_m;
        for Trip { route, is_in_the_way, .. } in &mut self.trips {
            let passes = |pair: &[Waypoint]| {
                may_touch(
                    [pair[0].at, pair[1].at],
                    [route.end().at; 2],
                    radius_m + route.robot.radius_m,
                )
            };
            *is_in_the_way |= way.windows(2).any(passes);
        }
    }

    /// From the last vertex that the robot reached to its next charger, and on as before; or else
    /// to its goal.
    fn find_way(&mut self, layout: &Layout, i: usize) -> Option<Vec<Waypoint>> {
        let trip = &self.trips[i];
        let (start, radius_m) =
            (trip.route.waypoints[trip.route.done].vertex, trip.route.robot.radius_m);
        let rest = match trip.route.next_charger() {
            Some(k) => trip.route.since_centre(layout, k),
            None => trip.entry.clone(),
        };
        let exit = self.exit(layout, i, start)?;
        let (goal, centre) = (rest[0].vertex, |vertex| layout.floor.centre(vertex));
        let mouth = exit.last().map_or(trip.place().point, |waypoint| waypoint.at);
        let entry = rest.get(1).filter(|next| next.vertex == goal).map(|next| next.at);
        let slides = [[trip.place().point, mouth], [mouth, centre(start)]];
        let is_barred = |slide| self.obstacles.hazards.iter().any(|it| it.bars(slide, radius_m));
        if slides.into_iter().chain(entry.map(|at| [centre(goal), at])).any(is_barred) {
            return None;
        }

        let mut obstacles =
            Obstacles { shut: self.barred_moves(layout, radius_m), ..Obstacles::default() };
        for (j, other) in self.trips.iter().enumerate().filter(|&(j, _)| j != i) {
            if self.is_immovable(j) {
                obstacles.shut.extend(moves_near(layout, other, radius_m));
            } else if other.route.held == other.route.moves() {
                obstacles.parked.extend(moves_near(layout, other, radius_m));
            }
        }
        let kept = &mut self.trips[i].search;
        kept.take_if(|search| search.goal != goal);
        let fresh = || Search {
            goal,
            labels: DStarLite::new(start.0, goal.0),
            known: Obstacles::default(),
        };
        let nodes = kept.get_or_insert_with(fresh).way(layout, start, obstacles)?;
        let before_goal = nodes[..nodes.len() - 1].iter();
        let on_grid = before_goal.map(|&node| Waypoint::on(layout, Vertex(node)));
        Some(exit.into_iter().chain(on_grid).chain(rest).collect())
    }

    /// The waypoints that take a robot out of a cramped place, to within a slide of a vertex.
    fn exit(&self, layout: &Layout, i: usize, vertex: Vertex) -> Option<Vec<Waypoint>> {
        let trip = &self.trips[i];
        let (vehicle, centre) = (layout.vehicle(i), Waypoint::on(layout, vertex));
        let joins = |way: &Approach| vehicle.has_room(way.mouth(), centre.at);
        let next = trip.route.waypoints[trip.route.held];
        let here = Pose { point: trip.place().point, yaw: next.heading.unwrap_or(trip.pose.yaw) };
        let way = Approach::find(vehicle, End::Start, here.into(), layout.cell_m(), joins)?;
        let waypoint = |pose: &Position| Waypoint { at: pose.point, heading: pose.yaw, ..centre };
        joins(&way).then(|| way.outward()[1..].iter().map(waypoint).collect())
    }

    /// The moves that people and carts now bar to a robot.
    pub(super) fn barred_moves(&self, layout: &Layout, radius_m: f64) -> Moves {
        let of_each = self.obstacles.hazards.iter().flat_map(|hazard| {
            let bars = move |segment| hazard.bars(segment, radius_m);
            moves_round(layout, hazard.at, radius_m + hazard.clearance_m, bars)
        });
        of_each.collect()
    }
}

/// The moves on which a robot could touch another that keeps to what it holds.
pub fn moves_near(layout: &Layout, other: &Trip, radius_m: f64) -> Vec<(Vertex, Vertex)> {
    let radii_m = radius_m + other.route.robot.radius_m;
    let of_each = other.route.held_segments().flat_map(|held| {
        let touches = move |segment| may_touch(segment, held, radii_m);
        moves_round(layout, held[0], radii_m + held[0].distance(held[1]), touches)
    });
    of_each.collect()
}

/// Those of the moves within `reach_m` of a place that are `chosen`.
fn moves_round(
    layout: &Layout,
    place: Point,
    reach_m: f64,
    chosen: impl Fn(Segment) -> bool,
) -> Vec<(Vertex, Vertex)> {
    let floor = &layout.floor;
    let near = floor.vertices_near(place, (reach_m / layout.cell_m()).ceil() as i32 + 1);
    let moves = near.flat_map(|from| floor.neighbours(from).map(move |(_, to)| (from, to)));
    moves.filter(|&(from, to)| chosen([floor.centre(from), floor.centre(to)])).collect()
}
