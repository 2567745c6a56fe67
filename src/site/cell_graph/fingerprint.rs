//! Hashes of what a stored table over the graph depends on. They are part of the file format: any change to what is
//! hashed makes every user's index stale.
//!
//! The hash is 64-bit FNV-1a. Numbers are hashed in single precision and places relative to the
//! planning grid, so a map has the same fingerprint from its files as from a ROS topic. Heights
//! are hashed as they were surveyed. A table only suggests moves, which the graph then judges.
//!
//! A fingerprint is the 64-bit FNV-1a hash of these values. Numbers are f32, with NaN as
//! `0x7fc00000` and no negative zero.
//!
//! - Robot, in this order: mass, speed, rolling and static friction, power, the climb, descent and
//!   side-slope limits, idle power, radius; in SI units and radians. A limit that is left out is
//!   infinite, or a right angle for a slope.
//! - Map, in this order: the planning grid's width, height and cell size along x and y. For each
//!   cell, its height (0 without a terrain) and the friction layer's value at its centre (NaN
//!   without one). Then, if there is an occupancy map: its width and height; x and y of its origin
//!   and of its far corner, along the planning grid's axes from that grid's origin, in whole 1/1024
//!   m; and a byte per cell, 1 if it is blocked and else 0.

use super::CellGraph;
use crate::map::KEEP_OUT;
use crate::plan::Failure;
use crate::robot::Robot;
use crate::search::Budget;

pub fn of_robot(robot: &Robot) -> u64 {
    let mut hash = Fnv::new();
    hash.numbers([
        robot.mass_kg,
        robot.speed_mps,
        robot.rolling_friction,
        robot.static_friction,
        robot.max_power_w,
        robot.max_climb_rad,
        robot.max_descent_rad,
        robot.max_side_slope_rad,
        robot.idle_power_w,
        robot.radius_m,
    ]);
    hash.0
}

pub fn of_map(graph: &CellGraph, budget: &Budget) -> Result<u64, Failure> {
    let (maps, grid, mut hash) = (&graph.site.maps, graph.grid, Fnv::new());
    hash.numbers([grid.width as f64, grid.height as f64, grid.cell_x_m, grid.cell_y_m]);
    for cell in grid.cells() {
        if cell.0.is_multiple_of(4096) {
            budget.check()?;
        }
        let height_m = maps.elevation.as_ref().map_or(0.0, |survey| survey.get(cell));
        hash.numbers([height_m, maps.friction_at(grid.centre(cell), f64::NAN)]);
    }
    for (map, is_mask) in [(&maps.occupancy, false), (&maps.keepout, true)] {
        let Some(map) = map else { continue };
        let blocks = |value| if is_mask { value >= KEEP_OUT } else { maps.rules.blocks(value) };
        hash.numbers([map.grid.width as f64, map.grid.height as f64]);
        for corner in [map.grid.origin.point, map.grid.origin.to_parent(map.grid.size_m())] {
            // In binary fractions, since round decimal figures would lie just where rounding flips.
            let at = grid.origin.to_local(corner) * 1024.0;
            hash.numbers([at.x.round(), at.y.round()]);
        }
        for values in map.values().chunks(4096) {
            budget.check()?;
            hash.bytes(values.iter().map(|&value| blocks(value).into()));
        }
    }
    Ok(hash.0)
}

struct Fnv(u64);

impl Fnv {
    fn new() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }

    fn bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        // NaN has many spellings, and zero has two.
        let bits = |x: f64| if x.is_nan() { 0x7fc0_0000 } else { (x as f32 + 0.0).to_bits() };
        self.bytes(numbers.into_iter().flat_map(|number| bits(number).to_le_bytes()));
    }
}
