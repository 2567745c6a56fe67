//! Joins the chargers to the grid.
//!
//! A robot charges only on the charger's own pose. If that is no centre, it leaves the grid at a
//! gate and comes back the same way. Each pose in between is a vertex without moves, a berth, so
//! that a path can hold it although no search finds it.

use super::approach::SLIDE_CELLS;
use super::join::may_touch;
use super::{Approach, Floor, Vehicle, Vehicles, Vertex};
use crate::fleet::{Member, Request};
use crate::geometry::{Point, Position};
use crate::plan::End;

#[derive(Debug, Clone)]
pub struct Dock {
    /// Its number in the request.
    pub number: usize,
    pub yaw: Option<f64>,
    pub gate: Vertex,
    /// From the gate inwards; none if the gate is the charger.
    pub berths: Vec<Vertex>,
    /// The other vertices that nobody may be on while a robot is off the gate.
    pub keeps_clear: Vec<Vertex>,
}

#[derive(Debug, Clone, Copy)]
pub struct Berth {
    pub pose: Position,
    pub gate: Vertex,
}

/// A charger with the way to it, or why it has none on any grid.
pub type Access = Result<Approach, String>;

impl Dock {
    /// The vertex on which a wait charges.
    pub fn charger(&self) -> Vertex {
        self.berths.last().copied().unwrap_or(self.gate)
    }

    /// The gate, then the berths.
    pub fn inward(&self) -> impl DoubleEndedIterator<Item = Vertex> + Clone {
        std::iter::once(self.gate).chain(self.berths.iter().copied())
    }
}

fn users(vehicles: &Vehicles) -> impl Iterator<Item = &Vehicle> + Clone {
    vehicles.kinds.iter().filter(|kind| kind.site.robot.battery.is_some())
}

/// One way must do for every robot that has a battery. With no such robot, there are no chargers.
pub fn accesses(vehicles: &Vehicles, request: &Request, cell_m: f64) -> Vec<Access> {
    let radius_m = |kind: &&Vehicle| kind.site.robot.radius_m;
    let Some(widest) = users(vehicles).max_by(|a, b| radius_m(a).total_cmp(&radius_m(b))) else {
        return Vec::new();
    };
    let access = |(i, &charger): (usize, &Position)| {
        let what = format!("charger {i}");
        for user in users(vehicles) {
            user.site.require_room(&what, charger).map_err(|failure| failure.message)?;
        }
        let suits = |way: &Approach| {
            users(vehicles)
                .all(|user| [End::Start, End::Goal].iter().all(|&end| way.is_drivable(user, end)))
        };
        Approach::find(widest, End::Goal, charger, cell_m, suits).ok_or_else(|| {
            format!("{what} at {} has no straight way in from the open floor", charger.point)
        })
    };
    request.chargers.iter().enumerate().map(access).collect()
}

impl Floor {
    /// Returns whether this grid serves every charger that any could. `radii_m` is of the two
    /// largest robots together.
    pub(super) fn add_docks(
        &mut self,
        vehicles: &Vehicles,
        request: &Request,
        accesses: &[Access],
        radii_m: f64,
    ) -> bool {
        let mut serves_all = true;
        for (number, access) in accesses.iter().enumerate() {
            let joined = access.as_ref().map_err(String::clone).and_then(|way| {
                self.add_dock(vehicles, request, number, way).map_err(|why| {
                    serves_all = false;
                    format!("charger {number} at {} {why}", way.place().point)
                })
            });
            self.unusable_chargers.extend(joined.err());
        }
        let kept: Vec<_> = self.docks.iter().map(|dock| self.kept_clear(dock, radii_m)).collect();
        self.docks.iter_mut().zip(kept).for_each(|(dock, kept)| dock.keeps_clear = kept);
        serves_all
    }

    fn add_dock(
        &mut self,
        vehicles: &Vehicles,
        request: &Request,
        number: usize,
        way: &Approach,
    ) -> Result<(), &'static str> {
        let gate = self.gate_of(vehicles, way).ok_or("is not beside an open cell of the grid")?;
        // The papers' point charges anywhere in the charger's cell.
        let is_on_gate = vehicles.are_points() || self.is_on(way.place().point, gate);
        let poses = if is_on_gate { &[] } else { way.outward() };
        // People on closed cells are in nobody's schedule.
        let closed = poses.iter().map(|pose| pose.point).filter(|&at| self.vertex_at(at).is_none());
        for at in closed {
            if request.people.iter().any(|person| person.comes_to(&self.grid, at, 0)) {
                return Err("is on a person's route");
            }
        }
        let berths = poses.iter().rev().map(|&pose| self.add_berth(Berth { pose, gate })).collect();
        let yaw = request.chargers[number].yaw;
        self.docks.push(Dock { number, yaw, gate, berths, keeps_clear: Vec::new() });
        Ok(())
    }

    fn gate_of(&self, vehicles: &Vehicles, way: &Approach) -> Option<Vertex> {
        let mouth = way.mouth();
        if vehicles.are_points() {
            let is_in_sight = |centre| vehicles.bodies[0].disc_slides(centre, mouth, 0.0);
            return self.vertex_at(mouth).filter(|&own| is_in_sight(self.centre(own)));
        }
        let off_m = |vertex: &Vertex| self.centre(*vertex).distance(mouth);
        let joins = |vertex: &Vertex| {
            let (centre, mouth) = (self.centre(*vertex).into(), mouth.into());
            off_m(vertex) < SLIDE_CELLS * self.grid.cell_x_m
                && users(vehicles)
                    .all(|it| it.can_step(centre, mouth) && it.can_step(mouth, centre))
        };
        let is_dead_end = |vertex: &Vertex| self.neighbours(*vertex).next().is_none();
        let near = self.vertices_near(mouth, 1).filter(joins);
        near.min_by(|a, b| is_dead_end(a).cmp(&is_dead_end(b)).then(off_m(a).total_cmp(&off_m(b))))
    }

    fn add_berth(&mut self, berth: Berth) -> Vertex {
        self.berths.push(berth);
        self.cells.push(self.cells[berth.gate.index()]);
        self.next.push([Vertex::NONE; 4]);
        Vertex(self.len() as u32 - 1)
    }

    /// The steps from a dock's gate to its charger.
    pub fn steps_into(&self, dock: &Dock) -> impl Iterator<Item = [Point; 2]> {
        let points = dock.inward().map(|vertex| self.centre(vertex));
        points.clone().zip(points.skip(1)).map(|(from, to)| [from, to])
    }

    /// Whether a robot in a dock could touch one that is somewhere on a segment.
    fn dock_touches(&self, dock: &Dock, segment: [Point; 2], radii_m: f64) -> bool {
        self.steps_into(dock).any(|step| may_touch(step, segment, radii_m))
    }

    /// Gives up the docks that a robot which stays at its start is in the way of.
    pub fn close_docks_round(&mut self, member: &Member, widest_m: f64) {
        let (at, radii_m) = (member.start.point, member.robot.radius_m + widest_m);
        for dock in std::mem::take(&mut self.docks) {
            if self.dock_touches(&dock, [at; 2], radii_m) {
                let (number, name) = (dock.number, &member.name);
                self.unusable_chargers.push(format!("charger {number} is blocked by {name}"));
            } else {
                self.docks.push(dock);
            }
        }
    }

    fn kept_clear(&self, dock: &Dock, radii_m: f64) -> Vec<Vertex> {
        let touches = |a, b| self.dock_touches(dock, [self.centre(a), self.centre(b)], radii_m);
        let is_held = |vertex| vertex == dock.gate || touches(vertex, vertex);
        let mut kept = Vec::new();
        for at in dock.berths.iter().map(|&berth| self.centre(berth)) {
            kept.extend(self.vertex_at(at));
            kept.extend(self.vertices_near(at, 2).filter(|&vertex| {
                let mut moves = self.neighbours(vertex);
                is_held(vertex) || moves.any(|(_, to)| !is_held(to) && touches(vertex, to))
            }));
        }
        let meets = |other: &&Dock| {
            self.steps_into(other).any(|step| self.dock_touches(dock, step, radii_m))
        };
        kept.extend(self.docks.iter().filter(meets).map(|other| other.gate));
        kept.retain(|&vertex| vertex != dock.gate);
        kept.sort_unstable();
        kept.dedup();
        kept
    }
}
