//! The files beside a raster that say where it lies and what its numbers mean.
//!
//! As in GDAL, an `.aux.xml` overrides the raster, and a world file or a `.prj` only fills in.

use std::path::{Path, PathBuf};

use roxmltree::Document;

use super::band::Band;
use super::georeference::{Plane, RawSurvey};
use super::geotiff::Tiff;
use crate::files::{self, FileError};
use crate::geometry::Point;
use crate::limits;

pub fn apply(raster: &Path, survey: &mut RawSurvey) -> Result<(), FileError> {
    let with_text = |path: Option<PathBuf>, read: &mut dyn FnMut(&str) -> Result<(), String>| {
        let Some(path) = path else { return Ok(()) };
        let text = files::read_text(&path, limits::SIDE_CAR_BYTES)?;
        read(&text).map_err(|message| FileError::new(&path, message))
    };
    if survey.step.is_none() {
        let path = world_extensions(raster).iter().find_map(|it| instead_of_extension(raster, it));
        with_text(path, &mut |text| read_world_file(text, survey))?;
    }
    if survey.plane == Plane::Unstated {
        with_text(instead_of_extension(raster, "prj"), &mut |text| {
            read_coordinate_system(text, survey);
            Ok(())
        })?;
    }
    with_text(after_extension(raster, "aux.xml"), &mut |text| read_aux(text, survey))?;
    after_extension(raster, "msk").map_or(Ok(()), |path| {
        let mask = Tiff::open(&path).and_then(|tiff| tiff.first_band());
        mask.and_then(|mask| survey.hide(&mask.values)).map_err(|why| FileError::new(&path, why))
    })
}

/// For `.tif`: `.tfw`, `.tifw` and `.wld`.
fn world_extensions(raster: &Path) -> [String; 3] {
    let own = files::extension(raster);
    let ends = String::from_iter(own.chars().take(1).chain(own.chars().last()));
    [format!("{ends}w"), format!("{own}w"), "wld".into()]
}

fn instead_of_extension(raster: &Path, extension: &str) -> Option<PathBuf> {
    in_either_case(extension, |extension| raster.with_extension(extension))
}

fn after_extension(raster: &Path, extension: &str) -> Option<PathBuf> {
    in_either_case(extension, |extension| raster.with_added_extension(extension))
}

fn in_either_case(extension: &str, path: impl Fn(String) -> PathBuf) -> Option<PathBuf> {
    [extension.to_owned(), extension.to_uppercase()].into_iter().map(path).find(|it| it.is_file())
}

/// A world file places the centre of the first pixel.
fn read_world_file(text: &str, survey: &mut RawSurvey) -> Result<(), String> {
    let [step_x, shear_y, shear_x, step_y, x, y] = six_numbers(text.split_whitespace())?;
    let step = north_up(step_x, step_y, [shear_x, shear_y])?;
    survey.place(Point::new(x, y) - step * 0.5, step);
    Ok(())
}

fn read_aux(text: &str, survey: &mut RawSurvey) -> Result<(), String> {
    // GDAL leaves an empty file behind when it has nothing to add.
    if text.trim().is_empty() {
        return Ok(());
    }
    let document = Document::parse(text.trim()).map_err(|error| format!("is damaged: {error}"))?;
    let root = document.root_element();
    survey.band = Band::of_side_car(root)?.over(std::mem::take(&mut survey.band));
    let child = |name| root.children().find(|child| child.has_tag_name(name));
    if let Some(system) = child("SRS").and_then(|it| it.text()) {
        read_coordinate_system(system, survey);
    }
    if let Some(numbers) = child("GeoTransform").and_then(|it| it.text()) {
        let [x, step_x, shear_x, y, shear_y, step_y] = six_numbers(numbers.split(','))?;
        survey.place(Point::new(x, y), north_up(step_x, step_y, [shear_x, shear_y])?);
    } else if child("GCPList").is_some() && survey.step.is_none() {
        return Err("places the raster by ground control points; resample it with gdalwarp".into());
    }
    Ok(())
}

fn six_numbers<'a>(words: impl Iterator<Item = &'a str>) -> Result<[f64; 6], String> {
    let numbers = words.map(|word| Band::number("transform", word));
    let numbers = numbers.collect::<Result<Vec<f64>, _>>()?;
    let count = numbers.len();
    numbers.try_into().map_err(|_| format!("has {count} numbers where a transform has 6"))
}

fn north_up(step_x: f64, step_y: f64, shears: [f64; 2]) -> Result<Point, String> {
    if shears != [0.0; 2] {
        return Err("rotates or shears the raster; resample it north-up with gdalwarp".into());
    }
    Ok(Point::new(step_x, step_y))
}

/// Takes the units from well-known text.
fn read_coordinate_system(text: &str, survey: &mut RawSurvey) {
    let text = text.trim_start().to_uppercase();
    let last_unit =
        |part: &str| part.rsplit_once("UNIT[")?.1.split([',', ']']).nth(1)?.trim().parse().ok();
    let horizontal = text.split("VERT").find(|part| part.contains("UNIT[")).unwrap_or(&text);
    let names = |names: &[&str]| names.iter().any(|name| text.contains(name));
    let plane = if names(&["WEB_MERCATOR", "PSEUDO-MERCATOR", "PSEUDO_MERCATOR"]) {
        Plane::WebMercator
    } else if names(&["PROJCS[", "PROJCRS["]) {
        last_unit(horizontal).map_or(Plane::Unstated, |unit_m| Plane::Linear { unit_m })
    } else if names(&["GEOGCS[", "GEOGCRS["]) {
        Plane::Degrees
    } else {
        return;
    };
    if plane != survey.plane {
        // Datums with this equatorial radius lie within a metre or two of WGS 84.
        let is_wgs84 = plane == Plane::Degrees && text.contains("6378137");
        survey.projection = is_wgs84.then(|| "+proj=longlat +datum=WGS84".into());
        survey.plane = plane;
    }
    let vertical = ["VERT_CS[", "VERTCS[", "VERTCRS["].iter().find_map(|it| text.split_once(it));
    survey.z_unit_m = vertical.and_then(|(_, part)| last_unit(part)).or(survey.z_unit_m);
}
