//! Why a grid has no path, and whether that says anything about the site.

use super::ON_CENTRE_M;
use crate::plan::{Failure, Status, invalid};
use crate::push::scene::{Scene, too_heavy_note};

/// From the least to the most telling.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Misfit {
    /// An object, by index, does not fit in a cell.
    TooLarge(usize),
    /// Two objects, by index.
    SharedCell(usize, usize),
    /// By walls or slopes, wherever the objects are.
    CutOff,
    Objects,
    /// The objects do not go where the grid takes them when the robot's outline pushes them.
    Physics,
}

/// Whether the grid loses nothing: the robot fits in the map's own cells, all walls are such cells,
/// and so, unless the robot is the papers' point, are all objects.
pub fn is_exact(scene: &Scene) -> bool {
    let site = &scene.site;
    let are_cells = || scene.request.objects.iter().all(|object| object.size_m.is_none());
    scene.is_plain
        && site.walls_are_cells_of(&scene.floor)
        && (site.robot.is_point() || (!site.has_terrain() && are_cells()))
}

/// The first object that does not fit in a cell and leave room for the robot on the next one.
pub fn too_large(scene: &Scene) -> Option<Misfit> {
    let is_too_large = |&index: &usize| cell_needed_m(scene, index) > scene.cell_m + ON_CENTRE_M;
    (0..scene.shapes.len()).find(is_too_large).map(Misfit::TooLarge)
}

fn across_m(scene: &Scene, index: usize) -> f64 {
    let extents_m = scene.extents_m(index);
    extents_m.x.max(extents_m.y)
}

fn cell_needed_m(scene: &Scene, index: usize) -> f64 {
    let (across_m, radius_m) = (across_m(scene, index), scene.site.robot.radius_m);
    match scene.request.objects[index].size_m {
        Some(_) => across_m.max(across_m / 2.0 + radius_m),
        None => 2.0 * radius_m,
    }
}

impl Misfit {
    /// Whether no search off the grid should try its luck.
    pub fn is_final(self, scene: &Scene) -> bool {
        match self {
            Self::TooLarge(_) | Self::SharedCell(..) => scene.site.robot.is_point(),
            Self::CutOff | Self::Objects => is_exact(scene),
            Self::Physics => false,
        }
    }

    /// The failure when no grid has a path and nothing else is tried.
    pub fn failure(self, scene: &Scene) -> Failure {
        let cell_m = scene.cell_m;
        let mut message = match (self, scene.request.max_pushes) {
            (Self::TooLarge(index), _) => {
                return invalid(format!(
                    "object {index} is {:.2} m across, too large for cells of {cell_m:.2} m and this robot; set map.cell_m to at least {:.2}, or use `algorithm: hybrid`",
                    across_m(scene, index),
                    (cell_needed_m(scene, index) * 100.0 - 1e-6).ceil() / 100.0,
                ));
            }
            (Self::SharedCell(a, b), _) => {
                return invalid(format!(
                    "object {b} shares a cell of {cell_m:.2} m with object {a}; declare them as one, or use `algorithm: hybrid`"
                ));
            }
            (Self::CutOff, _) if scene.site.has_terrain() => {
                "walls, slopes or gaps in the terrain part the start from the goal".into()
            }
            (Self::CutOff, _) => "walls part the start from the goal".into(),
            (Self::Objects, None) => {
                "no way of pushing the objects opens a path to the goal".into()
            }
            (Self::Objects, Some(most)) => format!("no path has at most {most} pushes"),
            (Self::Physics, _) => "the robot's outline cannot make the grid's pushes".to_owned(),
        };
        let is_proved = self.is_final(scene);
        if !is_proved {
            message = format!(
                "no plan was found, though one may exist: on the grids of {cell_m:.2} m cells that were tried, {message}; try another map.cell_m or `algorithm: hybrid`"
            );
        }
        let fixed = (0..scene.shapes.len()).filter(|&index| scene.is_fixed_on_grid(index));
        message.extend(too_heavy_note(fixed).map(|note| format!("; {note}")));
        if is_proved { Status::NoPath } else { Status::Timeout }.because(message)
    }
}
