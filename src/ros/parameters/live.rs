//! Parameters that can be set while the node runs.

use std::sync::Arc;

use parking_lot::Mutex;
use r2r::ParameterValue as Value;
use r2r::indexmap::IndexMap;

use super::{Parameters, robot};
use crate::files::text::excerpt;
use crate::ros::node::SetupError;

/// What some parameters make up, as they were last set.
#[derive(Debug)]
pub struct Live<T>(Arc<Mutex<Arc<T>>>);

impl<T> Clone for Live<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Live<T> {
    pub fn get(&self) -> Arc<T> {
        self.0.lock().clone()
    }
}

/// Puts a checked value in force.
type Commit = Box<dyn FnOnce()>;
type Check = Box<dyn Fn(&mut Parameters) -> Result<Commit, SetupError> + Send + Sync>;

pub(super) struct Reader {
    names: Vec<String>,
    check: Check,
}

impl Parameters {
    /// What `read` reads may be set later. It is then run again on the spin thread, to check the
    /// change and to make the new value, so it must be quick and have no other effect.
    ///
    /// A parameter that is also read outside any such function stays read-only, since a change
    /// would reach only a part of the node.
    pub fn live<T: Send + Sync + 'static>(
        &mut self,
        read: impl Fn(&mut Parameters) -> Result<T, SetupError> + Send + Sync + 'static,
    ) -> Result<Live<T>, SetupError> {
        let mut trial = self.trial(self.given.clone());
        let live = Live(Arc::new(Mutex::new(Arc::new(read(&mut trial)?))));
        let target = live.clone();
        let check = move |trial: &mut Parameters| -> Result<Commit, SetupError> {
            let (value, target) = (Arc::new(read(trial)?), target.clone());
            Ok(Box::new(move || *target.0.lock() = value))
        };
        let names = trial.known.keys().cloned().collect();
        self.readers.push(Reader { names, check: Box::new(check) });
        self.known.extend(trial.known);
        self.base = trial.base;
        self.robot_warning = trial.robot_warning.or(self.robot_warning.take());
        Ok(live)
    }

    pub(super) fn is_read_only(&self, name: &str) -> bool {
        self.read_once.contains(name) || robot::READ_ONLY.contains(&name)
    }

    /// Makes all of the changes, or none.
    pub(super) fn set(&mut self, mut changes: IndexMap<String, Value>) -> Result<(), String> {
        // `ros2 param load` sends back all that was dumped, whether it can change or not.
        changes.retain(|name, value| self.known.get(name) != Some(value));
        for name in changes.keys() {
            if !self.known.contains_key(name) {
                let advice = self.advice_on(name);
                return Err(format!("unknown parameter `{}`{advice}", excerpt(name)));
            }
            if self.is_read_only(name) {
                return Err(format!(
                    "parameter `{name}` is read-only; restart the node to change it"
                ));
            }
        }
        let mut given = self.given.clone();
        given.extend(changes.clone());
        let mut trial = self.trial(given);
        let is_touched = |reader: &&Reader| reader.names.iter().any(|it| changes.contains_key(it));
        let commits = self.readers.iter().filter(is_touched).map(|it| (it.check)(&mut trial));
        let commits: Vec<_> = commits.collect::<Result<_, _>>().map_err(|why| why.to_string())?;
        commits.into_iter().for_each(|commit| commit());
        self.known.extend(trial.known);
        self.given = trial.given;
        Ok(())
    }

    /// Parameters that can be read without any effect on these.
    fn trial(&self, given: IndexMap<String, Value>) -> Self {
        Self { given, base: self.base.clone(), ..Self::default() }
    }
}
