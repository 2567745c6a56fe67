//! rosbag2's sqlite3 storage.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};
use rustc_hash::FxHashMap;

use super::messages::Kind;
use super::topics::Recording;

/// Returns the damage that ended the reading early, if any.
pub fn read(file: &Path, recording: &mut Recording) -> Result<Option<String>, String> {
    let not_a_bag = |error: rusqlite::Error| format!("cannot be read as a ROS 2 bag: {error}");
    let database = open(file).map_err(not_a_bag)?;
    let mut topics = FxHashMap::default();
    for (id, [name, kind, encoding]) in listed_topics(&database).map_err(not_a_bag)? {
        topics.extend(recording.topic(&name, Kind::of(&kind), &encoding)?.map(|topic| (id, topic)));
    }
    let ids = Vec::from_iter(topics.keys().map(i64::to_string)).join(",");
    // SQLite does not load the data of the rows that this leaves out.
    let query = format!("SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({ids})");
    let mut statement = database.prepare(&query).map_err(not_a_bag)?;
    let messages = statement
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))
        .map_err(not_a_bag)?;
    for message in messages {
        let (id, received_ns, data): (i64, i64, Vec<u8>) = match message {
            Ok(message) => message,
            Err(error) => return Ok(Some(error.to_string())),
        };
        if let Some(&topic) = topics.get(&id) {
            recording.add(topic, received_ns as f64 / 1e9, &data)?;
        }
    }
    Ok(None)
}

fn open(file: &Path) -> rusqlite::Result<Connection> {
    let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02x}"),
    };
    let name = String::from_iter(file.as_os_str().as_encoded_bytes().iter().map(escaped));
    // A recorder that was killed leaves its last messages in a write-ahead log. Without one,
    // `immutable` keeps SQLite from writing beside the bag, which may be read-only.
    let mut log = file.as_os_str().to_owned();
    log.push("-wal");
    let immutable = u8::from(!Path::new(&log).exists());
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let database =
        Connection::open_with_flags(format!("file:{name}?immutable={immutable}"), flags)?;
    // A view could run for ever.
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    // This makes SQLite read what there is of a file that was cut short.
    database.pragma_update(None, "writable_schema", true)?;
    Ok(database)
}

fn listed_topics(database: &Connection) -> rusqlite::Result<Vec<(i64, [String; 3])>> {
    database
        .prepare("SELECT id, name, type, serialization_format FROM topics")?
        .query_map([], |row| Ok((row.get(0)?, [row.get(1)?, row.get(2)?, row.get(3)?])))?
        .collect()
}
