//! `map_publisher`: publishes map files, latched, as `map`, `elevation_map` and the masks.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::geometry::Pose;
use crate::map::read::MapFiles;
use crate::map::{Grid, Layer, Maps};
use crate::ros::convert::grid_map::{self, Terrain};
use crate::ros::convert::{self, occupancy};
use crate::ros::node::{self, Node};
use crate::ros::parameters::Parameters;
use crate::ros::wiring::LATCHED;

pub fn main() -> ExitCode {
    node::run("map_publisher", |wiring, parameters| {
        let frame = parameters.frame("global_frame", "map")?;
        let files = map_files(parameters)?;
        parameters.ignore("robot");
        parameters.ignore("speed_mask_");
        let has_terrain = files.elevation.is_some() || files.friction.is_some();
        let grids = [
            ("keepout_mask", &files.keepout),
            ("speed_mask", &files.speed_limit),
            ("map", &files.occupancy),
        ];
        if !has_terrain && grids.iter().all(|(_, file)| file.is_none()) {
            return Err("there is nothing to publish: set the parameter `occupancy`, `elevation`, `friction`, `keepout` or `speed_limit` to a file".into());
        }
        // All publishers exist before any map is sent, so that planners know what to wait for.
        let mut publishers = Vec::new();
        for (topic, file) in grids {
            publishers.push(file.is_some().then(|| wiring.publisher(topic, LATCHED)).transpose()?);
        }
        let ground = has_terrain.then(|| wiring.publisher("elevation_map", LATCHED)).transpose()?;

        let (node, loaded) = (&wiring.node, files.load()?);
        loaded.warnings.iter().for_each(|warning| node.warn(warning));
        let header = convert::header(&frame, node.now());
        if let Some((publisher, grid)) = ground.zip(loaded.maps.route_grid()) {
            publisher.publish(&grid_map::encode(
                &terrain(&loaded.maps, squared(grid, node)?),
                header.clone(),
            ));
        }
        let maps = &loaded.maps;
        let speeds = maps.speed_mask.as_ref().map(|speeds| &speeds.mask);
        let grids = [maps.keepout.as_deref(), speeds, maps.occupancy.as_deref()];
        for (publisher, grid) in publishers.into_iter().zip(grids).filter_map(|(a, b)| a.zip(b)) {
            publisher.publish(&occupancy::encode(grid, header.clone()));
        }
        Ok(())
    })
}

fn map_files(parameters: &mut Parameters) -> Result<MapFiles, String> {
    let mut file = |name| {
        parameters.text(name, "").map(|path| (!path.is_empty()).then(|| PathBuf::from(path)))
    };
    Ok(MapFiles {
        occupancy: file("occupancy")?,
        elevation: file("elevation")?,
        friction: file("friction")?,
        keepout: file("keepout")?,
        speed_limit: file("speed_limit")?,
        resolution_m: Some(parameters.number("resolution_m", 0.0, 0.0..=1e5)?)
            .filter(|&metres| metres > 0.0),
        origin: match parameters.numbers("origin", &[0.0; 3])?[..] {
            [x, y] => Pose::new(x, y, 0.0),
            [x, y, yaw] => Pose::new(x, y, yaw),
            _ => return Err("parameter `origin` must be [x, y] or [x, y, yaw]".into()),
        },
        height_range_m: match parameters.numbers("height_range_m", &[])?[..] {
            [] => None,
            [black, white] => Some([black, white]),
            _ => {
                return Err(
                    "parameter `height_range_m` must be the heights of black and white".into()
                );
            }
        },
        z_unit: parameters.choice("z_unit", "")?,
        xy_unit: parameters.choice("xy_unit", "")?,
        ..MapFiles::default()
    })
}

/// A grid of square cells over the same ground, which is all that a grid map can hold.
fn squared(grid: Grid, node: &Node) -> Result<Grid, String> {
    let Grid { cell_x_m, cell_y_m, .. } = grid;
    if (cell_x_m / cell_y_m - 1.0).abs() < 1e-9 {
        return Ok(grid);
    }
    let cell_m = cell_x_m.min(cell_y_m);
    node.warn(&format!(
        "a grid map needs square cells, so cells of {cell_x_m:.4} x {cell_y_m:.4} m are resampled to {cell_m:.4} m; \
         plans will differ a little from those on the file itself"
    ));
    let cells = |metres: f64| (metres / cell_m).round() as usize;
    Grid::new(cells(grid.size_m().x), cells(grid.size_m().y), (cell_m, cell_m), grid.origin)
}

/// The layers on `grid`. Friction is taken at the cells' centres, as the planners take it.
fn terrain(maps: &Maps, grid: Grid) -> Terrain {
    let elevation = match maps.elevation.as_deref() {
        Some(heights) if heights.grid == grid => heights.clone(),
        Some(heights) => {
            Layer::from_fn(grid, |cell| heights.interpolate(grid.centre(cell)).unwrap_or(f64::NAN))
        }
        None => Layer::from_fn(grid, |_| 0.0),
    };
    let friction = maps
        .friction
        .is_some()
        .then(|| Layer::from_fn(grid, |cell| maps.friction_at(grid.centre(cell), f64::NAN)));
    Terrain { elevation, friction }
}
