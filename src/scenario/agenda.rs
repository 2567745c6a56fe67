//! Which maps a run will use often enough to prepare them.

use super::{Scenario, Task};
use crate::map::read::MapFiles;
use crate::pickup::Algorithm;
use crate::robot::Profile;

/// This many default pickup scenarios with one map and robot count as many.
const MANY: usize = 10;

type Setting = (MapFiles, Profile);

/// The settings that many scenarios have, and how many of those are still to come.
#[derive(Debug, Default)]
pub struct Agenda(Vec<(Setting, usize)>);

impl Agenda {
    pub fn of<'a>(scenarios: impl IntoIterator<Item = &'a Scenario>) -> Self {
        let mut counts: Vec<(Setting, usize)> = Vec::new();
        for setting in scenarios.into_iter().filter_map(setting) {
            match counts.iter_mut().rfind(|(known, _)| *known == setting) {
                Some((_, count)) => *count += 1,
                None => counts.push((setting, 1)),
            }
        }
        counts.retain(|&(_, count)| count >= MANY);
        Self(counts)
    }

    /// If the scenario is one of many, how many more of them follow it.
    pub fn tick_off(&mut self, scenario: &Scenario) -> Option<usize> {
        let setting = setting(scenario)?;
        let (_, left) = self.0.iter_mut().find(|(known, _)| *known == setting)?;
        *left = left.checked_sub(1)?;
        Some(*left)
    }
}

fn setting(scenario: &Scenario) -> Option<Setting> {
    let keys = scenario.keys.as_ref().ok().filter(|keys| keys.task == Task::Pickup)?;
    let uses_tables = |it: &Algorithm| matches!(it, Algorithm::Exact | Algorithm::Drivable);
    Algorithm::named(keys.algorithm()).ok().filter(uses_tables)?;
    let files = keys.map.as_ref()?.files(&scenario.file).ok()?;
    Some((files, keys.robot.clone().unwrap_or_default().0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::yaml;

    fn scenario(map: &str, mass_kg: u32) -> Scenario {
        let keys =
            format!("{{task: pickup, map: {{elevation: {map}}}, robot: {{mass_kg: {mass_kg}}}}}");
        Scenario {
            name: String::new(),
            file: "run.yaml".into(),
            keys: yaml::single_document(&keys),
            warnings: Vec::new(),
        }
    }

    #[test]
    fn only_a_map_and_robot_that_many_scenarios_share_are_prepared() {
        let mut all = vec![scenario("hills.tif", 80); MANY];
        all.extend([scenario("hills.tif", 90), scenario("dunes.tif", 80)]);
        let mut agenda = Agenda::of(&all);
        let left: Vec<_> = all.iter().rev().map(|scenario| agenda.tick_off(scenario)).collect();
        assert_eq!(left[..3], [None, None, Some(MANY - 1)]);
        assert_eq!(left.last(), Some(&Some(0)));
        assert_eq!(Agenda::of(&all[1..]).tick_off(&all[0]), None);
    }
}
