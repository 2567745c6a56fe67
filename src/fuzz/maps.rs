//! Map files: each is refused by name, or gives a grid that can be used.

use std::io::Cursor;
use std::path::Path;

use rand::RngExt;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::mutate::{self, pick};
use super::{Folder, Random};
use crate::files::FileError;
use crate::geometry::Pose;
use crate::map::read::{self, SurveyOptions};
use crate::map::{Cell, Grid};
use crate::testing::grid;

const FLOOR: &str = "type octile\nheight 5\nwidth 6\nmap\n......\n......\n..@...\n......\n.....T\n";
const TRIPS: &str = "version 1\n0\tf.map\t6\t5\t0\t0\t5\t3\t8.0\n1\tf.map\t6\t5\t5\t0\t0\t4\t9.0\n";
const HILL: &str = "ncols 6\nnrows 5\nxllcorner 10\nyllcenter 20\ncellsize 1\nNODATA_value -1\n\
    .1 .2 .3 .3 .2 .1\n.1 .2 .4 .4 .2 .1\n0 .1 -1 .3 .2 0\n0 .1 .1 .2 .1 0\n0 0 0 0,1 0 0\n";
const ROOM: &str = "image: room.pgm\nresolution: 2.0\norigin: [-0.5, 0.0, 0.1]\nnegate: 0\n\
    occupied_thresh: 0.65\nfree_thresh: 0.196\nmode: scale\n";
const PIXELS: &str = "P2\n4 3\n255\n254 254 254 0\n254 254 254 205\n254 254 254 254\n";
const MASK: &str = "image: mask.pgm\nresolution: 0.5\norigin: [2.0, 2.2, 0.0]\nnegate: 0\n\
    occupied_thresh: 1.0\nfree_thresh: 0.0\nmode: scale\n";
const SYSTEM: &str = r#"PROJCS["a", GEOGCS["b", UNIT["Degree", 0.017]], UNIT["Foot", 0.3048]]"#;

pub const SAMPLES: [(&str, &str); 7] = [
    ("floor.map", FLOOR),
    ("floor.scen", TRIPS),
    ("hill.asc", HILL),
    ("room.yaml", ROOM),
    ("room.pgm", PIXELS),
    ("mask.yaml", MASK),
    ("mask.pgm", "P2\n2 1\n255\n0 128\n"),
];

fn usable(grid: Result<Grid, FileError>) -> bool {
    let Ok(grid) = grid.inspect_err(|error| assert!(error.to_string().len() < 5000)) else {
        return false;
    };
    let last = grid.centre(Cell(grid.len() as u32 - 1));
    assert!(last.x.is_finite() && last.y.is_finite() && grid.cell_x_m.min(grid.cell_y_m) > 0.0);
    true
}

fn occupancy(path: &Path) -> bool {
    usable(read::occupancy(path, None, Pose::default(), &mut Vec::new()).map(|map| {
        assert!(map.values().iter().all(|value| (-1..=100).contains(value)));
        map.grid
    }))
}

fn survey(path: &Path) -> bool {
    let options = SurveyOptions { holds_heights: true, ..SurveyOptions::default() };
    usable(read::survey(path, &options).map(|survey| {
        assert!(survey.layer.values().iter().all(|value| !value.is_infinite()));
        let own = survey.georeference.to_raster(survey.layer.grid.centre(Cell(0)));
        assert!(!own.x.is_nan() && !own.y.is_nan());
        survey.layer.grid
    }))
}

/// A well-formed TIFF with any mixture of keys, units and placements.
fn geotiff(random: &mut Random) -> Vec<u8> {
    const KEYS: [u16; 12] =
        [1024, 1025, 2048, 3072, 3075, 3076, 3077, 3078, 3082, 3092, 4096, 4099];
    const CODES: [u16; 14] =
        [0, 1, 2, 8, 11, 2927, 3857, 4326, 6360, 9001, 9002, 9036, 32767, 65535];
    let mut directory = vec![1, 1, 0, 4];
    for _ in 0..4 {
        let key = pick(random, &KEYS);
        let in_doubles = [key, 34736, 1, random.random_range(0..8)];
        let in_place = [key, 0, 1, pick(random, &CODES)];
        directory.extend(if random.random_bool(0.2) { in_doubles } else { in_place });
    }
    let compressions =
        [Compression::Uncompressed, Compression::Lzw, Compression::Deflate(DeflateLevel::Fast)];
    let (compression, is_tied) = (pick(random, &compressions), random.random_bool(0.7));
    let mut odd = |usual: &[f64]| -> Vec<f64> {
        let one = |&usual| if random.random_bool(0.08) { mutate::number(random) } else { usual };
        usual.iter().map(one).collect()
    };

    let mut bytes = Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = file.new_image::<colortype::Gray64Float>(3, 2).unwrap();
    let tags = image.encoder();
    let mut doubles = |tag, usual: &[f64]| tags.write_tag(tag, &odd(usual)[..]).unwrap();
    doubles(Tag::GeoDoubleParamsTag, &[0.3048; 6]);
    if is_tied {
        doubles(Tag::ModelPixelScaleTag, &[0.01, 0.01, 0.0]);
        doubles(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 10.0, 50.0, 0.0]);
    } else {
        doubles(Tag::ModelTransformationTag, &[0.01, 0.0, 0.0, 10.0, 0.0, 0.01, 0.0, 50.0]);
    }
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::GdalNodata, "-9999").unwrap();
    let metadata = format!("<Item role=\"scale\">{:?}</Item>", odd(&[2.0])[0]);
    tags.write_tag(Tag::Unknown(42112), metadata.as_str()).unwrap();
    image.write_data(&odd(&[1.0, 2.0, 3.0, -9999.0, 5.0, 6.0])).unwrap();
    bytes.into_inner()
}

#[test]
fn geotiffs() {
    let make = |random: &mut Random| {
        let whole = geotiff(random);
        (0..random.random_range(0..3)).fold(whole, |bytes, _| mutate::bytes(random, bytes))
    };
    Folder::new().fuzz("case.tif", 2000, make, survey);
}

#[test]
fn ascii_grids() {
    Folder::new().fuzz("case.asc", 1000, |random| mutate::words(random, HILL), survey);
}

#[test]
fn projection_files() {
    let read = |path: &Path| survey(&path.with_extension("asc"));
    Folder::new().fuzz("hill.prj", 500, |random| mutate::words(random, SYSTEM), read);
}

#[test]
fn movingai_maps() {
    Folder::new().fuzz("case.map", 1000, |random| mutate::words(random, FLOOR), occupancy);
}

#[test]
fn movingai_scenarios() {
    let read = |path: &Path| {
        let trips = read::trips(path, grid(6, 5, 1.0), 2);
        trips.inspect(|trips| assert!(trips.concat().iter().all(|cell| cell.0 < 30))).is_ok()
    };
    Folder::new().fuzz("case.scen", 1000, |random| mutate::words(random, TRIPS), read);
}

#[test]
fn ros_map_descriptions() {
    Folder::new().fuzz("case.yaml", 1000, |random| mutate::words(random, ROOM), occupancy);
}

#[test]
fn ros_map_images() {
    let read = |path: &Path| occupancy(&path.with_extension("yaml"));
    Folder::new().fuzz("room.pgm", 500, |random| mutate::words(random, PIXELS), read);
}
