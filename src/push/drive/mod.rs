//! Paths off the grid: controls that the robot can drive, and the solution that they make.
//!
//! [`legs`] finds the ways between pushes with [`crate::route`]. [`walk`] drives a grid's walk with
//! them, and [`reroute`] puts them in place of a continuous search's own.

mod legs;
mod reroute;
mod walk;

pub use legs::{clear_way, way_of};
pub use reroute::reroute;
pub use walk::{Run, walk};

use super::physics::{State, World};
use super::scene::Scene;
use super::{Algorithm, Event, Solution};
use crate::geometry::{Point, Pose};
use crate::plan::PathPose;
use crate::robot::Control;

/// A path that ends this near to a place ends on it.
pub const EXACT_M: f64 = 1e-4;

#[derive(Debug, Clone, Default)]
pub struct Way {
    pub start: Pose,
    pub controls: Vec<Control>,
}

impl Way {
    pub fn states(&self, world: &World) -> Option<Vec<State>> {
        world.replay(State::at(self.start), &self.controls)
    }

    /// `None` if the robot is stopped on the way. The limits on pushes and charge are not applied.
    pub fn solution(&self, world: &World) -> Option<Solution> {
        let (scene, request) = (world.scene, world.scene.request);
        // Rounding differs at the allowed speeds, and it is those controls that a user replays.
        let controls = self.states(world)?[1..].iter().map(|state| state.control).collect();
        let driven = Self { start: self.start, controls };
        let states = driven.states(world)?;

        let charge = request.robot.battery.zip(request.soc);
        let (mut path, mut events, mut t) = (Vec::new(), Vec::new(), 0.0);
        for (path_index, state) in states.iter().enumerate() {
            t += state.control.duration_s;
            let soc = charge.map(|(battery, soc)| battery.soc_after(soc, state.energy_j));
            path.push(PathPose { t: Some(t), soc, ..scene.site.path_pose(state.robot) });
            events.extend(state.pushed().map(|moved| Event {
                object: moved.object,
                path_index,
                to: scene.site.path_pose(moved.to),
            }));
        }
        let end = states.last()?;
        let at_end = |object| scene.site.path_pose(world.shape(end, object).centre);
        let steps = match request.algorithm {
            Algorithm::Hybrid => driven.controls.len() as u32,
            _ => grid_steps(scene, &path, end.pushes),
        };
        Some(Solution {
            steps,
            pushes: end.pushes,
            proved: false,
            energy_j: Some(end.energy_j),
            margin_j: Some(request.robot.margin_j(end.energy_j)),
            duration_s: Some(t),
            path,
            events: Some(events),
            final_objects: Some((0..scene.shapes.len()).map(at_end).collect()),
            controls: driven.controls,
        })
    }
}

/// The length of a way as a grid measures it: along the map's two axes.
pub fn manhattan_m(scene: &Scene, places: impl IntoIterator<Item = Point>) -> f64 {
    let local: Vec<Point> = places.into_iter().map(|at| scene.floor.origin.to_local(at)).collect();
    local.windows(2).map(|two| (two[1].x - two[0].x).abs() + (two[1].y - two[0].y).abs()).sum()
}

/// The steps of a walk as long as this path, with so many pushes.
fn grid_steps(scene: &Scene, path: &[PathPose], pushes: u32) -> u32 {
    let length_m = manhattan_m(scene, path.iter().map(PathPose::point));
    let moves = ((length_m - EXACT_M) / scene.cell_m).ceil() as u32;
    moves.max(pushes).saturating_add(pushes.saturating_mul(scene.request.push_steps - 1))
}
