use std::collections::BTreeMap;
use std::io::Cursor;

use mcap::Compression;

use super::*;
use crate::support::shared;

const ODOMETRY: (&str, &str) = ("/husky/odom", "nav_msgs/msg/Odometry");
const BATTERY: (&str, &str) = ("/husky/bms/state", "sensor_msgs/msg/BatteryState");
const IMU: (&str, &str) = ("/husky/imu", "sensor_msgs/msg/Imu");
const EPOCH_S: f64 = 1.7e9;

#[derive(Clone)]
struct Message {
    topic: (&'static str, &'static str),
    received_s: f64,
    data: Vec<u8>,
}

/// Little-endian CDR: the header, with an empty frame, ends 13 bytes into the body.
fn cdr(stamp_s: f64, fields: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let stamp = [stamp_s as u32, (stamp_s.fract() * 1e9) as u32, 1, 0];
    [0, 1, 0, 0]
        .into_iter()
        .chain(stamp.into_iter().flat_map(u32::to_le_bytes))
        .chain(fields)
        .collect()
}

/// The drive, with the battery at half of the odometry's rate. `stamp_s` gives a topic's stamps.
fn messages(stamp_s: impl Fn(&str, f64) -> f64) -> Vec<Message> {
    let mut messages = Vec::new();
    for (index, [time_s, v, w, pitch, power_w]) in drive().into_iter().enumerate() {
        let mut add = |topic: (&'static str, _), fields: Vec<u8>| {
            let data = cdr(stamp_s(topic.0, time_s), fields);
            messages.push(Message { topic, received_s: EPOCH_S + time_s, data });
        };
        let doubles = |values: &[f64]| Vec::from_iter(values.iter().flat_map(|x| x.to_le_bytes()));
        let mut odometry = [0.0; 85];
        (odometry[6], odometry[43], odometry[48]) = (1.0, v, w);
        add(ODOMETRY, [&[1, 0, 0, 0, 0, 0, 0, 0], &doubles(&odometry)[..]].concat());
        // A positive turn about y lowers the nose.
        let mut imu = [0.0; 37];
        (imu[1], imu[3]) = (-pitch / 2.0).sin_cos();
        add(IMU, doubles(&imu));
        if index % 2 == 0 {
            let state = [25.0, 20.0, -power_w as f32 / 25.0, 0.0, 0.0, 0.0, f32::NAN, 0.0];
            add(BATTERY, state.into_iter().flat_map(f32::to_le_bytes).collect());
        }
    }
    messages
}

fn stamped() -> Vec<Message> {
    messages(|_, time_s| EPOCH_S + time_s)
}

fn mcap_with(options: mcap::WriteOptions, messages: &[Message]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = options.chunk_size(Some(50_000)).create(&mut bytes).unwrap();
    for Message { topic: (name, kind), received_s, data } in messages {
        let schema = writer.add_schema(kind, "ros2msg", b"").unwrap();
        let channel_id = writer.add_channel(schema, name, "cdr", &BTreeMap::new()).unwrap();
        let log_time = (received_s * 1e9) as u64;
        let header =
            mcap::records::MessageHeader { channel_id, sequence: 0, log_time, publish_time: 0 };
        writer.write_to_known_channel(&header, data).unwrap();
    }
    writer.finish().unwrap();
    drop(writer);
    bytes.into_inner()
}

fn mcap(messages: &[Message]) -> Vec<u8> {
    mcap_with(mcap::WriteOptions::new().compression(None), messages)
}

fn sqlite(messages: &[Message]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let database = rusqlite::Connection::open(file.path()).unwrap();
    let tables = "BEGIN;
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name UNIQUE, type, serialization_format);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data)";
    database.execute_batch(tables).unwrap();
    for Message { topic, received_s, data } in messages {
        database
            .execute("INSERT OR IGNORE INTO topics VALUES (NULL, ?, ?, 'cdr')", *topic)
            .unwrap();
        let insert = "INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?";
        database.execute(insert, ((received_s * 1e9) as i64, data, topic.0)).unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    std::fs::read(file.path()).unwrap()
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    zstd::bulk::compress(bytes, 1).unwrap()
}

#[test]
fn every_storage_and_compression_gives_the_same_drive() {
    let (folder, messages) = (folder(), stamped());
    let pack = |one: &Message| Message { data: packed(&one.data), ..one.clone() };
    let each_packed = Vec::from_iter(messages.iter().map(pack));
    let options = mcap::WriteOptions::new;
    for bytes in [
        mcap(&messages),
        mcap_with(options().compression(Some(Compression::Lz4)), &messages),
        mcap_with(options().compression(Some(Compression::Zstd)), &messages),
        mcap_with(options().use_chunks(false).emit_summary_records(false), &messages),
        packed(&mcap(&messages)),
        mcap(&each_packed),
        sqlite(&messages),
        packed(&sqlite(&messages)),
        sqlite(&each_packed),
    ] {
        folder.write("50% ?#bag", bytes);
        let line = predicted(&folder, &["50% ?#bag"]);
        assert_is_the_drive(&line, 0.002);
        assert_eq!(line["warnings"].to_string(), "[]");
    }
}

#[test]
fn a_split_bag_needs_no_metadata_and_is_told_of_a_missing_part() {
    let (folder, messages) = (folder(), stamped());
    std::fs::create_dir(folder.path("bag")).unwrap();
    for (index, part) in messages.chunks(330).enumerate() {
        folder.write(&format!("bag/bag_{index}.mcap.zstd"), packed(&mcap(part)));
    }
    folder.write("bag/bag_0.mcap", mcap(&messages[..330]));
    assert_near(&json(&folder, &["calibrate", "bag"])["rolling_friction"], 0.125, 0.02);
    let listed = ["a"; 13].join(",");
    let metadata = format!("rosbag2_bagfile_information: {{relative_file_paths: [{listed}]}}");
    folder.write("bag/metadata.yaml", metadata);
    let line = predicted(&folder, &["bag/metadata.yaml"]);
    assert_is_the_drive(&line, 0.002);
    assert!(line["warnings"].to_string().contains("lists 13 files, but the folder has 12"));
}

#[test]
fn a_bag_that_was_cut_short_is_read_as_far_as_it_goes() {
    let (folder, messages) = (folder(), stamped());
    for bytes in [mcap(&messages), mcap_with(Default::default(), &messages), sqlite(&messages)] {
        folder.write("cut", &bytes[..bytes.len() / 2]);
        let line = predicted(&folder, &["cut"]);
        assert_near(&line["duration_s"], 75.0, 0.25);
        assert!(line["warnings"].to_string().contains("damaged"));
    }
}

#[test]
fn damage_anywhere_is_no_crash() {
    let (folder, messages) = (folder(), &stamped()[300..400]);
    for bytes in [mcap(messages), mcap_with(Default::default(), messages), sqlite(messages)] {
        for at in (0..bytes.len() - 4).step_by(bytes.len() / 60) {
            folder.write("bad", [&bytes[..at], &[0xff; 4], &bytes[at + 4..]].concat());
            let run = folder.joule(["calibrate", "bad"]);
            assert!([0, 2].contains(&run.code), "at {at}: {}", run.err);
        }
    }
}

#[test]
fn stamps_that_are_zero_or_from_another_clock_give_way() {
    let folder = folder();
    let battery = |stamp_s: fn(f64) -> f64| {
        messages(move |topic, time_s| if topic == BATTERY.0 { stamp_s(time_s) } else { time_s })
    };
    // A simulation at a third of real time, whose battery is not stamped.
    let mut slow = battery(|_| 0.0);
    slow.iter_mut().for_each(|one| one.received_s = EPOCH_S + 3.0 * (one.received_s - EPOCH_S));
    let restarted = messages(|_, time_s| time_s % 100.0);
    for messages in [messages(|_, _| 0.0), battery(|time_s| time_s + 30.0), slow, restarted] {
        folder.write("bag.mcap", mcap(&messages));
        assert_is_the_drive(&predicted(&folder, &["bag.mcap"]), 0.002);
    }
}

#[test]
fn among_several_topics_the_user_chooses() {
    let (folder, mut messages) = (folder(), stamped());
    let first = Vec::from_iter(messages[..100].iter().filter(|one| one.topic == ODOMETRY).cloned());
    messages.extend(first.into_iter().map(|one| Message { topic: ("/gps", ODOMETRY.1), ..one }));
    folder.write("bag.db3", sqlite(&messages));
    assert_refused(&folder, &["calibrate", "bag.db3"], "--odom-topic: /husky/odom, /gps");
    assert_refused(&folder, &["calibrate", "bag.db3", "--odom-topic", "/odom"], "/husky/odom");
    for topic in ["/husky/odom", "husky/odom", "odom"] {
        assert_is_the_drive(&predicted(&folder, &["bag.db3", "--odom-topic", topic]), 0.002);
    }
}

#[test]
fn a_ros_1_bag_is_told_how_to_convert() {
    let folder = folder();
    folder.write("old.bag", "#ROSBAG V2.0\n");
    assert_refused(&folder, &["calibrate", "old.bag"], "rosbags-convert");
}

#[test]
fn shared_bags_without_a_drive_are_read_and_say_what_they_hold() {
    for storage in ["mcap", "sqlite3"] {
        for (name, words) in [("split", "AAA"), ("zstd", "/rosout"), ("all_types", "")] {
            let bag = shared(&format!("data/bags/{name}_{storage}"));
            let run = Folder::new().joule(["calibrate", bag.to_str().unwrap()]);
            assert!(run.code == 2 && run.err.contains(words), "{}", run.err);
            assert!(!run.err.contains("damaged") && !run.err.contains("malformed"), "{}", run.err);
        }
    }
}
