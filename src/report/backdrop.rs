//! The colour of the ground at a point: shaded terrain, friction, masks and walls.

use crate::geometry::Point;
use crate::map::{Grid, KEEP_OUT, Layer, Maps, SpeedMask};

pub type Rgb = [f64; 3];
/// A colour, and how much of what lies under it is covered.
pub type Tint = (Rgb, f64);

const OUTSIDE: Rgb = [238.0, 240.0, 243.0];
const FLOOR: Rgb = [255.0, 255.0, 255.0];
pub const WALL: Rgb = [52.0, 58.0, 70.0];
pub const UNKNOWN: Rgb = [200.0, 204.0, 211.0];
pub const STEP: Rgb = [150.0, 30.0, 20.0];
/// Ground without a height, where it counts as a wall.
pub const GAP: Rgb = [112.0, 106.0, 128.0];
const FORBIDDEN: Rgb = [230.0, 60.0, 120.0];
const SLOW: Rgb = [30.0, 175.0, 200.0];
const ROUGH: Rgb = [214.0, 190.0, 150.0];
const LOW_TO_HIGH: [Rgb; 3] = [[150.0, 182.0, 150.0], [222.0, 212.0, 168.0], [246.0, 238.0, 230.0]];

pub struct Backdrop<'a> {
    maps: &'a Maps,
    heights_m: (f64, f64),
    frictions: (f64, f64),
}

impl<'a> Backdrop<'a> {
    pub fn new(maps: &'a Maps) -> Self {
        let range = |layer: Option<&Layer>| layer.and_then(Layer::range).unwrap_or_default();
        Self {
            maps,
            heights_m: range(maps.elevation.as_deref()),
            frictions: range(maps.friction.as_deref()),
        }
    }

    pub fn colour(&self, point: Point) -> Rgb {
        let occupancy =
            self.maps.occupancy.as_ref().and_then(|map| Some(map.get(map.grid.cell_at(point)?)));
        let terrain =
            self.maps.elevation.as_deref().filter(|terrain| terrain.grid.cell_at(point).is_some());
        let ground = match (occupancy, terrain) {
            (Some(value), _) if self.maps.rules.blocks(value) => {
                return if value < 0 { UNKNOWN } else { WALL };
            }
            (_, Some(terrain)) => self.shaded(terrain, point).unwrap_or(UNKNOWN),
            (None, None) if self.maps.occupancy.is_some() || self.maps.elevation.is_some() => {
                return OUTSIDE;
            }
            _ => FLOOR,
        };
        let friction = self.maps.friction.as_ref().and_then(|layer| layer.value_at(point));
        let rough = friction.map(|friction| (ROUGH, 0.6 * share(friction, self.frictions)));
        let slow = self.maps.speed_mask.as_deref().and_then(|limits| {
            speed_tint(limits, limits.mask.get(limits.mask.grid.cell_at(point)?))
        });
        let keepout = self.maps.keepout.as_ref();
        let forbidden = keepout.and_then(|mask| keepout_tint(mask.get(mask.grid.cell_at(point)?)));
        let tints = [rough, slow, forbidden].into_iter().flatten();
        tints.fold(ground, |under, (colour, cover)| blend(under, colour, cover))
    }

    /// Tinted by height and lit from the north-west.
    fn shaded(&self, terrain: &Layer, point: Point) -> Option<Rgb> {
        let level = 2.0 * share(terrain.interpolate(point)?, self.heights_m);
        let band = usize::from(level >= 1.0);
        let tint = blend(LOW_TO_HIGH[band], LOW_TO_HIGH[band + 1], level - band as f64);
        // Slopes that matter to a robot are gentle to the eye, so they are exaggerated.
        let slope =
            terrain.gradient(terrain.grid.cell_at(point)?).rotated(terrain.grid.origin.yaw) * 2.0;
        let light = (0.5 * (slope.x - slope.y) + 0.707) / slope.norm().hypot(1.0);
        Some(tint.map(|channel| (channel * (0.5 + 0.6 * light.max(0.0))).min(255.0)))
    }
}

pub fn keepout_tint(value: i8) -> Option<Tint> {
    (value >= KEEP_OUT).then_some((FORBIDDEN, 0.55))
}

/// The deeper, the slower.
pub fn speed_tint(limits: &SpeedMask, value: i8) -> Option<Tint> {
    let share = limits.scale.speed_mps(value, 1.0);
    (share < 1.0).then_some((SLOW, 0.5 - 0.35 * share))
}

/// The corners of what the maps know, leaving out an occupancy map's unexplored border.
pub fn corners(maps: &Maps) -> Vec<Point> {
    let of_box = |grid: Grid, (left, bottom): (i32, i32), (right, top): (i32, i32)| {
        [(left, bottom), (right, bottom), (left, top), (right, top)]
            .map(|(column, row)| grid.point_at(Point::new(column.into(), row.into())))
    };
    if let (Some(map), None) = (&maps.occupancy, &maps.elevation) {
        let known = map
            .grid
            .cells()
            .filter(|&cell| map.get(cell) >= 0)
            .map(|cell| map.grid.column_row(cell));
        let (low, high) = known.fold(((i32::MAX, i32::MAX), (0, 0)), |(low, high), (x, y)| {
            ((low.0.min(x), low.1.min(y)), (high.0.max(x + 1), high.1.max(y + 1)))
        });
        if low.0 < high.0 {
            return of_box(map.grid, low, high).into();
        }
    }
    maps.route_grid()
        .into_iter()
        .flat_map(|grid| of_box(grid, (0, 0), (grid.width as i32, grid.height as i32)))
        .collect()
}

fn share(value: f64, (low, high): (f64, f64)) -> f64 {
    if high > low { (value - low) / (high - low) } else { 0.0 }
}

pub fn blend(from: Rgb, to: Rgb, share: f64) -> Rgb {
    std::array::from_fn(|i| from[i] + (to[i] - from[i]) * share.clamp(0.0, 1.0))
}
