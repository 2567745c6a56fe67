//! MCAP, from start to end. That needs no index, so a file that was cut short can be read.

use std::io::Read;

use mcap::records::{Record, op};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use rustc_hash::FxHashMap;

use super::messages::Kind;
use super::topics::{Recording, TopicId};
use crate::limits;

/// Returns the damage that ended the reading early, if any.
pub fn read(mut content: impl Read, recording: &mut Recording) -> Result<Option<String>, String> {
    let options = LinearReaderOptions::default()
        .with_validate_chunk_crcs(true)
        .with_record_length_limit(limits::BAG_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    let mut schemas = FxHashMap::<u16, Option<Kind>>::default();
    let mut channels = FxHashMap::<u16, Option<TopicId>>::default();
    while let Some(event) = reader.next_event() {
        let record = match event {
            Ok(LinearReadEvent::ReadRequest(bytes)) => {
                match content.read(reader.insert(bytes.min(super::BUFFER_BYTES))) {
                    Ok(count) => reader.notify_read(count),
                    Err(error) => return Ok(Some(error.to_string())),
                }
                continue;
            }
            Ok(LinearReadEvent::Record { opcode: op::DATA_END, .. }) => break,
            Ok(LinearReadEvent::Record {
                opcode: opcode @ (op::SCHEMA | op::CHANNEL | op::MESSAGE),
                data,
            }) => mcap::parse_record(opcode, data),
            Ok(LinearReadEvent::Record { .. }) => continue,
            Err(error) => Err(error),
        };
        match record {
            Ok(Record::Schema { header, .. }) => {
                schemas.insert(header.id, Kind::of(&header.name));
            }
            Ok(Record::Channel(channel)) => {
                let kind = schemas.get(&channel.schema_id).copied().flatten();
                let topic = recording.topic(&channel.topic, kind, &channel.message_encoding)?;
                channels.insert(channel.id, topic);
            }
            Ok(Record::Message { header, data }) => {
                if let Some(&Some(topic)) = channels.get(&header.channel_id) {
                    recording.add(topic, header.log_time as f64 / 1e9, &data)?;
                }
            }
            Ok(_) => {}
            Err(error) => return Ok(Some(error.to_string())),
        }
    }
    Ok(None)
}
