//! What a control does to the robot and the objects. A step depends on nothing but the state and the
//! control, so a replay gives the same poses.
//!
//! The robot is its [`body`], and drives as a [`unicycle`]. [`shove`] moves an object that it meets,
//! by the physics of [`contact`], among the [`blocks`] of the walls.

mod blocks;
pub mod body;
mod contact;
mod replay;
mod shove;
#[cfg(test)]
mod tests;
mod unicycle;

use std::cell::OnceCell;
use std::f64::consts::FRAC_PI_2;

pub use replay::replay;
pub use unicycle::Unicycle;

use self::blocks::{Blocks, Index};
use self::unicycle::{FLAT_M, pose_at, slowed};
use super::Algorithm;
use super::scene::Scene;
use crate::geometry::{Point, Pose};
use crate::map::Rectangle;
use crate::robot::{Control, Gear};
use crate::site::Laden;

/// A corner counts as no more than so many robot sizes, even if driving straight costs nothing.
const DEAREST_CORNER_SIZES: f64 = 20.0;

#[derive(Debug, Clone, Default)]
pub struct State {
    pub robot: Pose,
    /// The objects that have left their places, by index.
    pub moved: Vec<Moved>,
    pub pushes: u32,
    pub energy_j: f64,
    /// How near the last step came to a wall or to an object that stayed put, up to the margin.
    pub gap_m: f64,
    /// The last step, at the speed that was allowed.
    pub control: Control,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moved {
    pub object: usize,
    pub to: Pose,
    /// How far it has come without a break, if it moved the last time that the robot drove.
    pub carried_m: Option<f64>,
}

impl State {
    pub fn at(robot: Pose) -> Self {
        Self { robot, ..Self::default() }
    }

    /// The objects that the last step moved.
    pub fn pushed(&self) -> impl Iterator<Item = &Moved> {
        self.moved.iter().filter(|moved| moved.carried_m.is_some() && self.control.speed_mps != 0.0)
    }

    pub fn has_pushed(&self) -> bool {
        self.pushed().next().is_some()
    }

    fn find(&self, object: usize) -> Result<usize, usize> {
        self.moved.binary_search_by_key(&object, |moved| moved.object)
    }
}

pub struct World<'a> {
    pub scene: &'a Scene<'a>,
    pub unicycle: Unicycle,
    /// The room that the robot would like to have round its body.
    pub margin_m: f64,
    /// The energy that counts as a metre in a search, for a robot that pays for its manoeuvres.
    pub metre_j: Option<f64>,
    /// An unbroken run of pushing counts once for each such length, and at least once.
    push_m: f64,
    push_speed_mps: f64,
    laden: Laden<'a>,
    places: Index,
    /// Many plans push nothing.
    blocks: OnceCell<Blocks>,
    /// How deep each object starts in the walls.
    sunk_m: Vec<OnceCell<f64>>,
}

impl<'a> World<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let (request, robot) = (scene.request, &scene.site.robot);
        let unicycle = Unicycle::new(robot, &scene.floor);
        // The grid's algorithms keep the grid's measure of a push when they leave it.
        let (push_m, push_steps) = match request.algorithm {
            Algorithm::Hybrid => (f64::INFINITY, 1),
            _ => (scene.cell_m, request.push_steps),
        };
        Self {
            scene,
            unicycle,
            margin_m: robot.margin_m.max(unicycle.size_m / 4.0),
            metre_j: robot.pays_for_manoeuvres().then(|| {
                let corner_j = robot.spin_j(FRAC_PI_2) + robot.per_run_j();
                scene.level_j_per_m().max(corner_j / (DEAREST_CORNER_SIZES * unicycle.size_m))
            }),
            push_m,
            push_speed_mps: robot.speed_mps / f64::from(push_steps),
            laden: scene.site.laden(scene.mass_kg),
            places: Index::new(scene.shapes.iter().copied()),
            blocks: OnceCell::new(),
            sunk_m: vec![OnceCell::new(); scene.shapes.len()],
        }
    }

    pub fn shape(&self, state: &State, object: usize) -> Rectangle {
        let shape = self.scene.shapes[object];
        state.find(object).map_or(shape, |at| Rectangle { centre: state.moved[at].to, ..shape })
    }

    /// The objects within `reach_m` of a point, by index.
    pub fn near(&self, state: &State, point: Point, reach_m: f64) -> Vec<(usize, Rectangle)> {
        let mut near: Vec<_> = (self.places.near(point, reach_m))
            .filter(|&object| state.find(object).is_err())
            .chain(state.moved.iter().map(|moved| moved.object))
            .map(|object| (object, self.shape(state, object)))
            .filter(|(_, shape)| shape.distance_m(point) <= reach_m)
            .collect();
        near.sort_by_key(|&(object, _)| object);
        near
    }

    /// The state after a control, or `None` if a wall, a slope or a jammed object stops the robot.
    pub fn step(&self, from: &State, control: &Control) -> Option<State> {
        let (site, run_m) = (&self.scene.site, control.run_m());
        let mut state = from.clone();
        state.robot = pose_at(from.robot, control, control.duration_s);
        let (a, b) = (from.robot.point, state.robot.point);
        if run_m > 0.0 {
            state.moved.iter_mut().for_each(|moved| moved.carried_m = None);
        }
        let mut pushed_kg = None;
        if run_m > 0.0 || site.robot.footprint.is_some() {
            state.gap_m = self.wall_gap_m(from.robot, control)?;
            let reach_m = site.robot.radius_m + run_m / 2.0 + self.margin_m;
            for (object, before) in self.near(from, a.lerp(b, 0.5), reach_m) {
                let after = self.shove(&state, from.robot, control, object, before)?;
                if after == before {
                    let gap_m = body::gap_m(&site.robot, state.robot, &before);
                    state.gap_m = state.gap_m.min(self.object_gap_m(gap_m));
                } else {
                    self.carry(&mut state, from, object, after.centre)?;
                    *pushed_kg.get_or_insert(0.0) += self.scene.request.objects[object].mass_kg;
                }
            }
        }
        let own_mps = pushed_kg.map_or(site.robot.speed_mps, |_| self.push_speed_mps);
        state.control = slowed(control, own_mps.min(site.steady_speed_mps(a, b)));
        if let Some(pushed_kg) = pushed_kg.filter(|_| site.has_terrain()) {
            // The robot must climb with all that it pushes.
            site.laden(self.scene.mass_kg + pushed_kg).timed(a, b, run_m, 0.0)?;
        }
        state.energy_j += self.laden.timed(a, b, run_m, state.control.duration_s)?.energy_j
            + self.manoeuvre_j(&from.control, &state.control);
        Some(state)
    }

    /// The turning of a control, and the stop of the run that it begins after `last`, if it does.
    pub fn manoeuvre_j(&self, last: &Control, control: &Control) -> f64 {
        let (robot, duration_s) = (&self.scene.site.robot, control.duration_s);
        robot.turning_j(control.run_m(), control.turn_rate_rps * duration_s, duration_s)
            + robot.stop_j(Gear::of(last.speed_mps), Gear::of(control.speed_mps))
    }

    /// The state before each control, and the one after the last.
    pub fn replay(&self, from: State, controls: &[Control]) -> Option<Vec<State>> {
        let mut states = vec![from];
        for control in controls {
            states.push(self.step(states.last()?, control)?);
        }
        Some(states)
    }

    /// The state after some controls, if they move no object.
    pub fn without_pushing(&self, from: &State, controls: &[Control]) -> Option<State> {
        let step = |state: State, control| self.step(&state, control).filter(|to| !to.has_pushed());
        controls.iter().try_fold(from.clone(), step)
    }

    /// The room to spare during a control; `None` if it hits a wall.
    pub fn wall_gap_m(&self, from: Pose, control: &Control) -> Option<f64> {
        let (site, to) = (&self.scene.site, pose_at(from, control, control.duration_s));
        let turn_rad = (control.turn_rate_rps * control.duration_s).abs();
        if site.robot.is_point() {
            self.scene.floor.cell_at(to.point)?;
        }
        if turn_rad > 3.0 {
            // Between its two poses a half turn could go either way round.
            let half = control.part(0.0, control.duration_s / 2.0);
            let middle = pose_at(from, &half, half.duration_s);
            return Some(self.wall_gap_m(from, &half)?.min(self.wall_gap_m(middle, &half)?));
        }
        let bulge_m = control.run_m() * turn_rad / 8.0;
        let gap_m = site.least_gap_m(from, to, self.margin_m + bulge_m)? - bulge_m;
        (gap_m > 0.0 || bulge_m <= FLAT_M).then_some(gap_m.max(0.0))
    }

    /// The room to spare at a gap from an object. Brushing one is less bad than brushing a wall.
    pub fn object_gap_m(&self, gap_m: f64) -> f64 {
        (self.margin_m + gap_m.max(0.0)) / 2.0
    }

    /// Notes an object's move during the step that follows `from`, if the ground allows it.
    fn carry(&self, state: &mut State, from: &State, object: usize, to: Pose) -> Option<()> {
        let (at, mass_kg) =
            (self.shape(from, object).centre.point, self.scene.request.objects[object].mass_kg);
        let run_m = at.distance(to.point);
        state.energy_j += self.scene.site.laden(mass_kg).timed(at, to.point, run_m, 0.0)?.energy_j;
        let before_m = from.find(object).ok().and_then(|at| from.moved[at].carried_m);
        let carried_m = before_m.unwrap_or(0.0) + run_m;
        let pushes = |carried_m: f64| ((carried_m / self.push_m).round() as u32).max(1);
        state.pushes += pushes(carried_m) - before_m.map_or(0, pushes);
        let moved = Moved { object, to, carried_m: Some(carried_m) };
        match state.find(object) {
            Ok(at) => state.moved[at] = moved,
            Err(at) => state.moved.insert(at, moved),
        }
        Some(())
    }
}
