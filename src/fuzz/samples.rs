//! A small valid file of each kind.

use std::io::Cursor;

use super::Folder;
use crate::pickup::index::{Builder, file};
use crate::scenario::{self, Runner};
use crate::site::{CellGraph, Site};

pub const SCENARIOS: &str = include_str!("samples.yaml");
pub const FLOOR: &str =
    "type octile\nheight 5\nwidth 6\nmap\n......\n......\n..@...\n......\n.....T\n";
pub const TRIPS: &str =
    "version 1\n0\tf.map\t6\t5\t0\t0\t5\t3\t8.0\n1\tf.map\t6\t5\t5\t0\t0\t4\t9.0\n";
pub const HILL: &str = "ncols 6\nnrows 5\nxllcorner 10\nyllcenter 20\ncellsize 1\nNODATA_value -1\n\
    .1 .2 .3 .3 .2 .1\n.1 .2 .4 .4 .2 .1\n0 .1 -1 .3 .2 0\n0 .1 .1 .2 .1 0\n0 0 0 0,1 0 0\n";
pub const ROOM: &str = "image: room.pgm\nresolution: 2.0\norigin: [-0.5, 0.0, 0.1]\nnegate: 0\n\
    occupied_thresh: 0.65\nfree_thresh: 0.196\nmode: scale\n";
pub const PIXELS: &str = "P2\n4 3\n255\n254 254 254 0\n254 254 254 205\n254 254 254 254\n";
const MASK: &str = "image: mask.pgm\nresolution: 0.5\norigin: [2.0, 2.2, 0.0]\nnegate: 0\n\
    occupied_thresh: 1.0\nfree_thresh: 0.0\nmode: scale\n";
pub const SYSTEM: &str = r#"PROJCS["a", GEOGCS["b", UNIT["Degree", 0.017]], UNIT["Foot", 0.3048]]"#;
pub const POINTS: &str = "x;y;z\n10,5;20,5;1,25\n11,5;20,5;1,5\n13,5;20,5;-9999\n10,5;21,5;1\n";
pub const WORLD: &str = "0.5\n0.0\n0.0\n-0.5\n500000.25\n4999999.75\n";
pub const AUX: &str = r#"<PAMDataset> <SRS> GEOGCS["a", UNIT["Degree", 0.017]] </SRS>
<GeoTransform> 10, 0.001, 0, 50, 0, -0.001 </GeoTransform> <PAMRasterBand band="1">
<NoDataValue> 0 </NoDataValue> <Scale> 2 </Scale> <UnitType> ft </UnitType>
</PAMRasterBand> </PAMDataset>"#;
pub const JOBS: &str = "name, pickup_x, pickup_y, dropoff_x, dropoff_y, release_s, mass_kg, priority\n\
    a, 1.5, 0.5, 4.5, 3.5, 0, 2.5, 1\nb, 3.5, 1.5, 0.5, 4.5, 12.5, 0, 0\n";
const SHIFT: &str =
    "{task: jobs, map: {occupancy: floor.map}, robots: [{start: [0.5, 0.5]}], jobs: jobs.csv}";

/// The files that the samples name, and those that name a sample.
pub fn files() -> Vec<(&'static str, Vec<u8>)> {
    let first = SCENARIOS.split("---\n").next().unwrap();
    let indexed = format!("{first}algorithm: pcpd\nindex: case.pcpd\n");
    let texts = [
        ("floor.map", FLOOR),
        ("floor.scen", TRIPS),
        ("hill.asc", HILL),
        ("room.yaml", ROOM),
        ("room.pgm", PIXELS),
        ("mask.yaml", MASK),
        ("mask.pgm", "P2\n2 1\n255\n0 128\n"),
        ("levels.pgw", WORLD),
        ("shift.yaml", SHIFT),
        ("indexed.yaml", &indexed),
    ];
    texts
        .map(|(name, text)| (name, text.into()))
        .into_iter()
        .chain([("levels.png", png())])
        .collect()
}

pub fn profile() -> Vec<u8> {
    let husky = include_str!("../../config/robots/husky_a300.yaml");
    Vec::from_iter(husky.lines().filter_map(|line| line.split('#').next())).join("\n").into()
}

pub fn png() -> Vec<u8> {
    let level = |x: u32, y: u32| image::Luma([(1000 * x + y) as u16]);
    let mut bytes = Cursor::new(Vec::new());
    image::ImageBuffer::from_fn(4, 3, level).write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// Two by two bytes, uncompressed, in UTM.
pub fn geotiff() -> Vec<u8> {
    const SHORT: u32 = 3 << 16;
    const DOUBLE: u32 = 12 << 16;
    let doubles = [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 5e5, 5e6, 0.0].map(f64::to_le_bytes).concat();
    let keys = [1, 1, 0, 1, 3072, 0, 1, 32632].map(u16::to_le_bytes).concat();
    let plain = [(256, 2), (257, 2), (258, 8), (262, 1), (273, 96), (278, 2), (279, 4)];
    let placed = [[33550 | DOUBLE, 3, 8], [33922 | DOUBLE, 6, 32], [34735 | SHORT, 8, 80]];
    let entries = plain.map(|(tag, value)| [tag | SHORT, 1, value]).into_iter().chain(placed);
    let entries = Vec::from_iter(entries.flatten().chain([0]).flat_map(u32::to_le_bytes));
    [&b"II*\0\x64\0\0\0"[..], &doubles, &keys, &[1, 2, 3, 4], &[10, 0], &entries].concat()
}

pub fn log_table() -> Vec<u8> {
    let row = |tick| format!("{}, 0.5, 0.1, 0.0, 25.0, 6.5\n", f64::from(tick) / 2.0);
    let header = "time_s, speed_mps, yaw_rate_rps, pitch_rad, voltage_v, current_a\n";
    (header.to_owned() + &String::from_iter((0..8).map(row))).into()
}

/// Odometry and a battery, with neither compression nor checksums to hide a mutation.
pub fn bag() -> Vec<u8> {
    let mut odometry = [0.0; 86];
    (odometry[0], odometry[7], odometry[44]) = (f64::from_bits(1), 1.0, 0.5);
    let battery = [25.0, 20.0, -6.5, 0.0, 0.0, 0.0, 0.8, 0.0];
    let topics = [
        ("/odom", "nav_msgs/msg/Odometry", odometry.map(f64::to_le_bytes).concat()),
        ("/battery", "sensor_msgs/msg/BatteryState", battery.map(f32::to_le_bytes).concat()),
    ];
    let mut bytes = Cursor::new(Vec::new());
    let mut bag = mcap::WriteOptions::new().use_chunks(false).create(&mut bytes).unwrap();
    for (topic, kind, fields) in topics {
        let schema = bag.add_schema(kind, "ros2msg", &[]).unwrap();
        let channel_id = bag.add_channel(schema, topic, "cdr", &Default::default()).unwrap();
        for second in 1..5 {
            let (header, time) = ([0x100, second, 0, 1, 0], u64::from(second) * 1_000_000_000);
            let data = [&header.map(u32::to_le_bytes).concat()[..], &fields].concat();
            let (sequence, log_time, publish_time) = (0, time, time);
            let header =
                mcap::records::MessageHeader { channel_id, sequence, log_time, publish_time };
            bag.write_to_known_channel(&header, &data).unwrap();
        }
    }
    bag.finish().unwrap();
    drop(bag);
    bytes.into_inner()
}

pub fn index() -> Vec<u8> {
    let folder = Folder::new();
    let index = folder.write("case.pcpd", "");
    let scenario = &scenario::read(&index.with_file_name("indexed.yaml")).unwrap()[0];
    let problem = Runner::default().problem(scenario).unwrap();
    let graph = CellGraph::new(Site::new(problem.world.maps, problem.robot)).unwrap();
    let tables = Builder::new(&graph, vec![0.0, 10.0]).unwrap().build(&|| ()).unwrap();
    file::write(&index, &tables, &graph).unwrap();
    std::fs::read(index).unwrap()
}
