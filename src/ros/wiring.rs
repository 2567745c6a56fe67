//! Topics and services, and the spin that feeds their callbacks.
//!
//! r2r passes messages through queues of ten that drop the newest, and a spin adds at most one to
//! each. Emptying every queue after every spin, on the same thread, means that none is dropped.

use std::time::Duration;

use futures::{FutureExt, Stream, StreamExt};
use parking_lot::Mutex;
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport, WrappedTypesupport};

use super::node::{Node, SetupError};

/// A message ends a spin at once; this bounds only the wait of [`Node::rewire`] and of the exit.
const LONGEST_SPIN: Duration = Duration::from_millis(50);

pub const RELIABLE: QosProfile = QosProfile::default();
pub const LATCHED: QosProfile = RELIABLE.keep_last(1).transient_local();
/// Hears reliable publishers too.
pub const BEST_EFFORT: QosProfile = RELIABLE.keep_last(1).best_effort();
/// Deep enough that a burst of requests is answered in full.
const SERVICE: QosProfile = QosProfile::services_default().keep_last(1000);

/// A namespace, a robot and a topic together must stay under the middleware's 255 characters.
const LONGEST_NAME: usize = 80;

type Chore = Box<dyn FnMut(&r2r::Node) + Send>;

/// The node as its spin thread owns it. Callbacks run on that thread, so they must not wait.
pub struct Wiring {
    pub raw: r2r::Node,
    pub node: Node,
    chores: Vec<Chore>,
}

impl Wiring {
    pub fn new(raw: r2r::Node, node: Node) -> Self {
        Self { raw, node, chores: Vec::new() }
    }

    pub fn spin_once(&mut self) {
        self.raw.spin_once(LONGEST_SPIN);
        // So that the chores know if `/clock` has just jumped back.
        self.node.now();
        for chore in &mut self.chores {
            self.node.recover("a callback", || chore(&self.raw)).ok();
        }
    }

    pub fn subscribe<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        callback: impl FnMut(T) + Send + 'static,
    ) -> Result<(), SetupError> {
        let messages =
            self.raw.subscribe(topic, qos).map_err(|error| cannot_create(topic, &error))?;
        self.drain(messages, callback);
        Ok(())
    }

    /// For messages that are too large to decode on the spin thread.
    pub fn subscribe_serialised(
        &mut self,
        topic: &str,
        type_name: &str,
        qos: QosProfile,
        callback: impl FnMut(Vec<u8>) + Send + 'static,
    ) -> Result<(), SetupError> {
        let messages = self.raw.subscribe_raw(topic, type_name, qos);
        self.drain(messages.map_err(|error| cannot_create(topic, &error))?, callback);
        Ok(())
    }

    pub fn service<S: WrappedServiceTypeSupport + 'static>(
        &mut self,
        name: &str,
        callback: impl FnMut(ServiceRequest<S>) + Send + 'static,
    ) -> Result<(), SetupError> {
        let requests =
            self.raw.create_service(name, SERVICE).map_err(|error| cannot_create(name, &error))?;
        self.drain(requests, callback);
        Ok(())
    }

    pub fn publisher<T: WrappedTypesupport + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Publisher<T>, SetupError> {
        let raw =
            self.raw.create_publisher(topic, qos).map_err(|error| cannot_create(topic, &error))?;
        Ok(Publisher { raw: Mutex::new(raw), topic: topic.into(), node: self.node.clone() })
    }

    /// Runs `chore` after every spin, before the callbacks that are added later.
    pub fn after_each_spin(&mut self, chore: impl FnMut(&r2r::Node) + Send + 'static) {
        self.chores.push(Box::new(chore));
    }

    /// The absolute name of a relative topic, after remapping.
    pub fn resolve(&self, topic: &str) -> Result<String, SetupError> {
        Ok(resolve(
            topic,
            &self.raw.namespace()?,
            &self.raw.name()?,
            &std::env::args().collect::<Vec<_>>(),
        ))
    }

    pub fn is_remapped(&self, topic: &str) -> Result<bool, SetupError> {
        Ok(self.resolve(topic)? != resolve(topic, &self.raw.namespace()?, &self.raw.name()?, &[]))
    }

    /// rcl remaps only an action's topics and services, each by its whole name. This lets one rule
    /// for the action's own name move them all.
    pub fn action_name(&self, action: &str) -> Result<String, SetupError> {
        if self.is_remapped(action)? { self.resolve(action) } else { Ok(action.into()) }
    }

    fn drain<T>(
        &mut self,
        mut queue: impl Stream<Item = T> + Unpin + Send + 'static,
        mut callback: impl FnMut(T) + Send + 'static,
    ) {
        self.after_each_spin(move |_| {
            while let Some(Some(item)) = queue.next().now_or_never() {
                callback(item);
            }
        });
    }
}

/// A publisher that threads can share, and that logs its own failures.
pub struct Publisher<T: WrappedTypesupport> {
    raw: Mutex<r2r::Publisher<T>>,
    topic: String,
    node: Node,
}

impl<T: WrappedTypesupport + 'static> Publisher<T> {
    pub fn publish(&self, message: &T) {
        if let Err(error) = self.raw.lock().publish(message) {
            self.node.warn(&format!("cannot publish on `{}`: {error}", self.topic));
        }
    }
}

/// Answers a request to the service or action `name`. r2r consumes a response even if it cannot
/// send it, so each attempt makes its own.
pub fn respond<S: WrappedServiceTypeSupport + 'static>(
    node: &Node,
    name: &str,
    request: ServiceRequest<S>,
    response: impl Fn() -> S::Response,
) where
    ServiceRequest<S>: Clone,
{
    // Fast DDS waits only 0.1 s to discover a new client, which a busy machine can exceed.
    const ATTEMPTS: usize = 5;
    let mut sent = Err(r2r::Error::RCL_RET_TIMEOUT);
    for _ in 0..ATTEMPTS {
        if matches!(sent, Err(r2r::Error::RCL_RET_TIMEOUT)) {
            sent = request.clone().respond(response());
        }
    }
    if let Err(error) = sent {
        node.warn(&format!("{name}: a client could not be answered; it may have gone ({error})"));
    }
}

/// Fails unless `name` is a relative topic or namespace, such as `site/robot_1`.
pub fn require_relative_name(name: &str) -> Result<(), String> {
    let is_word = |word: &str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && word.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    if name.len() > LONGEST_NAME {
        Err(format!("it is longer than {LONGEST_NAME} characters"))
    } else if name.split('/').all(is_word) {
        Ok(())
    } else {
        Err("it must be words of letters, digits and `_`, joined by `/`, none starting with a digit".into())
    }
}

fn cannot_create(name: &str, error: &r2r::Error) -> String {
    format!("cannot create `{name}`: {error}")
}

/// Graph queries take absolute names, and r2r does not expose rcl's own resolution.
fn resolve(topic: &str, namespace: &str, node: &str, arguments: &[String]) -> String {
    let namespace = namespace.trim_end_matches('/');
    let absolute = |name: &str| match name.strip_prefix('~') {
        Some(private) => format!("{namespace}/{node}{private}"),
        None if name.starts_with('/') => name.to_owned(),
        None => format!("{namespace}/{name}"),
    };
    let mut rules =
        arguments.windows(2).filter(|pair| matches!(pair[0].as_str(), "-r" | "--remap"));
    let remapped = rules.find_map(|pair| {
        let (from, to) = pair[1].split_once(":=")?;
        let from = from.replace("rostopic://", "");
        let (only_for, from) = from.split_once(':').unwrap_or((node, &from));
        (only_for == node && absolute(from) == absolute(topic)).then_some(to)
    });
    absolute(remapped.unwrap_or(topic))
}

#[cfg(test)]
mod tests {
    use super::resolve;

    #[test]
    fn the_first_rule_for_this_node_and_topic_applies() {
        let with = |line: &str| {
            resolve("map", "/a", "n", &line.split(' ').map(String::from).collect::<Vec<_>>())
        };
        assert_eq!(with("-r tf:=/tf"), "/a/map");
        assert_eq!(with("-r map:=/map -r map:=late"), "/map");
        assert_eq!(with("-r other:map:=x --remap n:/a/map:=~/walls"), "/a/n/walls");
    }
}
