//! A queue of serialised maps and patches, and the thread that works through it.
//!
//! The spin thread only queues bytes, so a large map holds up neither TF nor a request to cancel.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use crate::ros::node::{Node, SetupError};
use crate::ros::wiring::{LATCHED, Wiring};

/// Past either bound the oldest messages give way, but never the newest whole map.
const MOST_MAPS: usize = 8;
const MOST_BYTES: usize = 64 << 20;
/// What a message costs beside its bytes, so that tiny patches are bounded too.
const OVERHEAD_BYTES: usize = 16 << 10;
/// So many patches may wait for the spin, or for the first map.
pub const QUEUED_PATCHES: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Whole,
    Patch,
}

type Bytes = Arc<Vec<u8>>;

#[derive(Default)]
pub struct Decoder {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Decoder {
    /// Calls `decode` with each message, in the order of arrival.
    pub fn start(
        self: &Arc<Self>,
        node: &Node,
        mut decode: impl FnMut(Part, &[u8]) + Send + 'static,
    ) -> Result<(), SetupError> {
        let decoder = self.clone();
        node.spawn_thread("decoding", move || {
            loop {
                let mut queue = decoder.queue.lock();
                decoder.changed.wait_while(&mut queue, |queue| queue.waiting.is_empty());
                let Some(Message { serial, part, bytes }) = queue.waiting.pop_front() else {
                    continue;
                };
                drop(queue);
                decode(part, &bytes);
                decoder.queue.lock().decoded = serial;
                decoder.changed.notify_all();
            }
        })
    }

    /// Only a latched subscription gets a message that was sent before it existed, and only a
    /// volatile one matches a volatile publisher. What comes on both is queued once.
    pub fn subscribe(
        self: &Arc<Self>,
        wiring: &mut Wiring,
        topic: &str,
        type_name: &str,
        part: Part,
    ) -> Result<(), SetupError> {
        let latched = LATCHED.keep_last(if part == Part::Whole { 1 } else { QUEUED_PATCHES });
        let twins = Arc::new(Mutex::new(Twins::default()));
        for (subscription, qos) in [latched.clone(), latched.volatile()].into_iter().enumerate() {
            let (decoder, twins, node) = (self.clone(), twins.clone(), wiring.node.clone());
            let lost =
                format!("patches on `{topic}` come faster than they can be applied; some are lost");
            let mut has_warned = false;
            wiring.subscribe_serialised(topic, type_name, qos, move |bytes| {
                let Some(bytes) = twins.lock().first_of(subscription, bytes) else { return };
                let is_complete = decoder.queue.lock().push(part, bytes);
                decoder.changed.notify_all();
                if !is_complete && !std::mem::replace(&mut has_warned, true) {
                    node.error(&lost);
                }
            })?;
        }
        Ok(())
    }

    /// Waits for the messages that have arrived so far, and not for later ones.
    pub fn catch_up(&self) {
        let mut queue = self.queue.lock();
        let arrived = queue.arrived;
        self.changed.wait_while(&mut queue, |queue| queue.decoded < arrived);
    }
}

/// The last message, and the subscription that it came on, until the other one has had it too.
#[derive(Default)]
struct Twins(Option<(usize, Bytes)>);

impl Twins {
    fn first_of(&mut self, subscription: usize, bytes: Vec<u8>) -> Option<Bytes> {
        if self.0.take().is_some_and(|(other, last)| other != subscription && *last == bytes) {
            return None;
        }
        Some(self.0.insert((subscription, Arc::new(bytes))).1.clone())
    }
}

struct Message {
    serial: u64,
    part: Part,
    bytes: Bytes,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Message>,
    /// The serial numbers of the last message to arrive, and of the last to be decoded.
    arrived: u64,
    decoded: u64,
}

impl Queue {
    /// False if a patch of the newest map had to go.
    fn push(&mut self, part: Part, bytes: Bytes) -> bool {
        self.arrived += 1;
        self.waiting.push_back(Message { serial: self.arrived, part, bytes });
        let is_whole = |message: &Message| message.part == Part::Whole;
        let mut is_complete = true;
        loop {
            // The first is not counted, so that a map of any size can wait with its patches.
            let behind = self.waiting.iter().skip(1);
            let bytes: usize = behind.clone().map(|it| it.bytes.len() + OVERHEAD_BYTES).sum();
            if bytes <= MOST_BYTES && behind.clone().filter(|it| is_whole(it)).count() < MOST_MAPS {
                return is_complete;
            }
            if let Some(index) = behind.clone().position(is_whole) {
                self.waiting.drain(..=index);
            } else if self.waiting.len() > 2 {
                self.waiting.remove(usize::from(is_whole(&self.waiting[0])));
                is_complete = false;
            } else {
                return is_complete;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Part::{Patch, Whole};
    use super::*;

    /// The serial numbers that are left, and whether the newest map has all of its patches.
    fn left(messages: &[(Part, usize)]) -> (Vec<u64>, bool) {
        let (mut queue, mut is_complete) = (Queue::default(), true);
        for &(part, size) in messages {
            is_complete &= queue.push(part, Arc::new(vec![0; size]));
        }
        (queue.waiting.iter().map(|message| message.serial).collect(), is_complete)
    }

    #[test]
    fn old_maps_give_way_together_with_their_patches() {
        assert_eq!(left(&[(Whole, 9), (Patch, 9)].repeat(10)), ((5..=20).collect(), true));
        let huge = (Whole, 2 * MOST_BYTES);
        assert_eq!(left(&[huge, (Patch, 9), huge, (Patch, 9)]), (vec![3, 4], true));
    }

    #[test]
    fn a_flood_of_patches_is_bounded_and_spares_their_map() {
        let third = (Patch, MOST_BYTES / 3);
        assert_eq!(left(&[(Whole, 9), third, third, third]), (vec![1, 3, 4], false));
    }

    #[test]
    fn what_comes_on_both_subscriptions_counts_once_each_time_it_is_sent() {
        let mut twins = Twins::default();
        let heard = [(0, 7), (1, 7), (1, 7), (0, 7), (1, 8), (1, 8), (0, 9)];
        assert_eq!(
            heard.map(|(subscription, byte)| twins.first_of(subscription, vec![byte]).is_some()),
            [true, false, true, false, true, true, true]
        );
    }
}
