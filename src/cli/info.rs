//! `joule info`.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};

use super::{Error, Exit, print};
use crate::geometry::Pose;
use crate::map::read::{self, HeightUnit, PlaneUnit, Purpose, Survey, SurveyOptions};
use crate::map::{Grid, Occupancy, OccupancyRules, Terrain};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// An elevation raster, a ROS map's YAML or a MovingAI map
    map: PathBuf,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    /// As a scenario's map.z_unit
    #[arg(long)]
    z_unit: Option<HeightUnit>,
    /// As a scenario's map.xy_unit
    #[arg(long)]
    xy_unit: Option<PlaneUnit>,
    /// As a scenario's map.resolution_m
    #[arg(long, value_name = "METRES")]
    resolution: Option<f64>,
    /// As a scenario's map.height_range_m
    #[arg(long, num_args = 2, value_names = ["BLACK", "WHITE"], allow_negative_numbers = true)]
    height_range: Option<Vec<f64>>,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let mut warnings = Vec::new();
    let (grid, (mut facts, mut lines)) = if read::is_occupancy(&options.map) {
        let map = read::occupancy(
            &options.map,
            options.resolution,
            Pose::default(),
            Purpose::Walls,
            &mut warnings,
        )?;
        (map.grid, of_occupancy(&map))
    } else {
        let Options { xy_unit, z_unit, resolution, .. } = *options;
        let reading = SurveyOptions {
            xy_unit,
            z_unit,
            cell_m: resolution,
            height_range_m: options.height_range.as_ref().and_then(|it| it.first_chunk().copied()),
            holds_heights: true,
            ..Default::default()
        };
        let mut survey = read::survey(&options.map, &reading)?;
        warnings.append(&mut survey.warnings);
        (survey.layer.grid, of_survey(survey))
    };
    let Grid { width, height, cell_x_m, cell_y_m, origin } = grid;
    let size = grid.size_m();
    facts["width"] = json!(width);
    facts["height"] = json!(height);
    facts["cell_x_m"] = json!(cell_x_m);
    facts["cell_y_m"] = json!(cell_y_m);
    facts["origin"] = json!([origin.point.x, origin.point.y, origin.yaw]);
    lines.splice(
        ..0,
        [
            format!("size     {width} x {height} cells, {:.1} x {:.1} m", size.x, size.y),
            format!("cell     {cell_x_m:.4} x {cell_y_m:.4} m"),
            format!("origin   {}, yaw {}", origin.point, origin.yaw),
            format!("covers   {}", grid.extent(|corner| corner, 2)),
        ],
    );
    lines.extend(warnings.iter().map(|warning| format!("warning  {warning}")));
    facts["warnings"] = json!(warnings);
    if options.json { print(facts) } else { print(lines.join("\n")) }?;
    Ok(Exit::Done)
}

fn of_occupancy(map: &Occupancy) -> (Value, Vec<String>) {
    let count = |is: &dyn Fn(i8) -> bool| map.values().iter().filter(|&&value| is(value)).count();
    let (unknown, free) =
        (count(&|value| value < 0), count(&|value| !OccupancyRules::default().blocks(value)));
    let occupied = map.grid.len() - unknown - free;
    (
        json!({"kind": "occupancy", "free": free, "occupied": occupied, "unknown": unknown}),
        vec![format!("cells    {free} free, {occupied} occupied, {unknown} unknown")],
    )
}

fn of_survey(survey: Survey) -> (Value, Vec<String>) {
    let Survey { layer, xy_unit, z_unit, z_unit_source, georeference, .. } = survey;
    let (range, corner) = (layer.range(), georeference.corner());
    let no_data = layer.values().iter().filter(|value| value.is_nan()).count();
    let heights = range.map_or("none".into(), |(low, high)| format!("{low:.2} to {high:.2} m"));
    let Terrain { noise_m, was_terraced, .. } = Terrain::mended(&Arc::new(layer));
    let facts = json!({
        "kind": "elevation",
        "xy_unit": xy_unit,
        "z_unit": z_unit,
        "z_unit_source": z_unit_source,
        "min_height_m": range.map(|range| range.0),
        "max_height_m": range.map(|range| range.1),
        "no_data": no_data,
        "noise_m": noise_m,
        "whole_metres": was_terraced,
        "raster_corner": [corner.x, corner.y],
    });
    let mut lines = vec![
        format!(
            "x and y  {xy_unit}; the lower-left corner is ({}, {}) in the file",
            corner.x, corner.y
        ),
        format!("z        {z_unit} ({z_unit_source})"),
        format!("heights  {heights}; {no_data} cells have none"),
    ];
    if was_terraced {
        lines.push("rounded  to whole metres, which are smoothed for a robot with a body".into());
    } else if noise_m > 0.0 {
        lines.push(format!(
            "noise    about {noise_m:.3} m, which is damped for a robot with a body"
        ));
    }
    (facts, lines)
}
