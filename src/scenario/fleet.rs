//! The keys of `task: fleet`.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::values::{Place, RobotKeys, points};
use super::{Keys, Task};
use crate::fleet::{Algorithm, Member, Mover, Objective, Request, Weights};
use crate::geometry::Position;
use crate::map::read::{self, MapFiles};
use crate::map::{Layer, Maps};
use crate::plan::{Failure, invalid, require_count};
use crate::robot::Profile;
use crate::{files, limits};

#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Robots {
    Listed(Vec<MemberKeys>),
    Benchmark(BenchmarkKeys),
}

/// One robot of a fleet.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a mapping with `start` and `goal`")]
pub struct MemberKeys {
    /// robot_0, robot_1 and so on if omitted.
    #[schemars(extend("type" = ["string", "number", "null"]))]
    pub name: Option<String>,
    pub start: Place,
    /// A fleet needs it; robots that do jobs have none.
    pub goal: Option<Place>,
    /// The scenario's if omitted.
    pub soc: Option<f64>,
    /// The predicted charge in each cell, 0 to 1, as a GeoTIFF or an ESRI ASCII grid.
    pub soc_map: Option<PathBuf>,
    /// The scenario's if omitted.
    pub payload_kg: Option<f64>,
    /// Laid over the scenario's.
    pub robot: Option<RobotKeys>,
}

/// The first robots of a MovingAI scenario.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BenchmarkKeys {
    /// A .scen file.
    pub movingai: PathBuf,
    pub count: usize,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ObjectiveKey {
    Energy,
    /// The sum of the steps of the robots' last arrivals.
    Time,
}

/// A weight that is left out is 0.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a mapping of `energy`, `time` and `obstacle`")]
pub struct WeightKeys {
    /// Per joule.
    pub energy: f64,
    /// Per second until a robot's last arrival.
    pub time: f64,
    /// Per cell entered, divided by its distance in cells to the nearest wall.
    pub obstacle: f64,
}

/// The predicted route of a person or a cart.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a mapping with a `route`")]
pub struct MoverKeys {
    /// A place per time step. Places further apart are joined by a walk.
    pub route: Vec<Place>,
    /// Whether it goes back to its first place and starts again, or stays at its last.
    #[serde(default)]
    pub repeat: bool,
}

// By hand, because an untagged enum would lose the key and the line of a mistake inside it.
impl<'de> Deserialize<'de> for Robots {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> Visitor<'de> for Forms {
            type Value = Robots;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of robots, or {movingai: FILE.scen, count: N}")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Robots, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items)).map(Robots::Listed)
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Robots, A::Error> {
                BenchmarkKeys::deserialize(MapAccessDeserializer::new(keys)).map(Robots::Benchmark)
            }
        }
        deserializer.deserialize_any(Forms)
    }
}

pub fn request(keys: &mut Keys, file: &Path, maps: &Maps) -> Result<Request, Failure> {
    Ok(Request {
        allow_rings: *keys.allow_rings.get_or_insert(true),
        algorithm: Algorithm::named(keys.algorithm())?,
        ..fleet(keys, file, maps)?
    })
}

/// What a fleet and a shift of jobs have in common. It also resolves `keys`: its robots become a
/// list, with names, whole profiles and located files.
pub fn fleet(keys: &mut Keys, file: &Path, maps: &Maps) -> Result<Request, Failure> {
    let has_goals = keys.task == Task::Fleet;
    let mut listed = match keys.robots.take() {
        Some(Robots::Benchmark(benchmark)) => benchmark.members(file, maps, has_goals)?,
        Some(Robots::Listed(listed)) => listed,
        None => Vec::new(),
    };
    if listed.is_empty() {
        let (task, goal) = (keys.task.name(), if has_goals { ", goal: [x, y]" } else { "" });
        return Err(invalid(format!("task {task} needs `robots: [{{start: [x, y]{goal}}}]`")));
    }
    require_count("robots", listed.len(), limits::ROBOTS)?;

    let map = keys.map.clone().unwrap_or_default();
    let mut shared = Shared {
        file,
        has_goals,
        profile: keys.robot.clone().unwrap_or_default().0,
        soc: keys.soc.unwrap_or(1.0),
        payload_kg: keys.payload_kg.unwrap_or(0.0),
        map_files: map.files(file)?,
        soc_maps: HashMap::new(),
    };
    let robots = (listed.iter_mut().enumerate())
        .map(|(index, member)| {
            let name = member.name.get_or_insert_with(|| format!("robot_{index}")).clone();
            shared.member(&name, member).map_err(|why| invalid(format!("{name}: {why}")))
        })
        .collect::<Result<_, _>>()?;
    keys.robots = Some(Robots::Listed(listed));

    Ok(Request {
        robots,
        objective: objective(keys)?,
        chargers: keys.chargers.iter().flatten().map(|charger| charger.0.at.0).collect(),
        goal_tolerance_m: keys.goal_tolerance_m.unwrap_or(0.0),
        people: movers(keys.people.as_deref()),
        carts: movers(keys.carts.as_deref()),
        cell_m: map.cell_m,
        seed: keys.seed.unwrap_or(0),
        ..Request::default()
    })
}

/// What the robots of a scenario have in common.
struct Shared<'a> {
    file: &'a Path,
    has_goals: bool,
    profile: Profile,
    soc: f64,
    payload_kg: f64,
    map_files: MapFiles,
    soc_maps: HashMap<PathBuf, Arc<Layer>>,
}

impl Shared<'_> {
    fn member(&mut self, name: &str, keys: &mut MemberKeys) -> Result<Member, String> {
        match (self.has_goals, keys.goal.is_some(), keys.soc_map.is_some()) {
            (true, false, _) => return Err("missing field `goal`".into()),
            (false, true, _) | (false, _, true) => {
                return Err("a robot that does jobs has no `goal` and no `soc_map`".into());
            }
            _ => {}
        }
        if let Some(RobotKeys(own)) = &mut keys.robot {
            *own = own.flattened(self.file)?.over(&self.profile);
        }
        if let Some(path) = &mut keys.soc_map {
            *path = files::beside(self.file, &path);
        }
        Ok(Member {
            name: name.to_owned(),
            robot: keys.robot.as_ref().map_or(&self.profile, |own| &own.0).robot(self.file)?,
            payload_kg: keys.payload_kg.unwrap_or(self.payload_kg),
            start: keys.start.0,
            goal: keys.goal.unwrap_or(keys.start).0,
            soc: Some(keys.soc.unwrap_or(self.soc)),
            soc_map: keys.soc_map.as_deref().map(|path| self.soc_map(path)).transpose()?,
        })
    }

    fn soc_map(&mut self, path: &Path) -> Result<Arc<Layer>, String> {
        if let Some(known) = self.soc_maps.get(path) {
            return Ok(known.clone());
        }
        let found = self.map_files.measurements(path, "a soc_map", 1.0);
        let layer = Arc::new(found.map_err(|error| error.to_string())?.layer);
        self.soc_maps.insert(path.to_owned(), layer.clone());
        Ok(layer)
    }
}

impl BenchmarkKeys {
    fn members(
        &self,
        written_in: &Path,
        maps: &Maps,
        has_goals: bool,
    ) -> Result<Vec<MemberKeys>, Failure> {
        require_count("robots", self.count, limits::ROBOTS)?;
        let map = (maps.occupancy.as_ref())
            .ok_or_else(|| invalid("`robots.movingai` needs the `map.occupancy` it is for"))?;
        let trips = read::trips(&files::beside(written_in, &self.movingai), map.grid, self.count)
            .map_err(|error| invalid(error.to_string()))?;
        let place = |cell| Place(Position { point: map.grid.centre(cell), yaw: None });
        let member = |[start, goal]: [_; 2]| MemberKeys {
            name: None,
            start: place(start),
            goal: has_goals.then(|| place(goal)),
            soc: None,
            soc_map: None,
            payload_kg: None,
            robot: None,
        };
        Ok(trips.into_iter().map(member).collect())
    }
}

fn objective(keys: &Keys) -> Result<Objective, Failure> {
    match (keys.weights, keys.objective) {
        (Some(WeightKeys { energy, time, obstacle }), _) => {
            let weights = Weights { energy, time, obstacle };
            if weights == Weights::default() {
                return Err(invalid("`weights` needs an `energy`, `time` or `obstacle` above 0"));
            }
            Ok(Objective::Blend(weights))
        }
        (None, Some(ObjectiveKey::Time)) => Ok(Objective::Time),
        (None, Some(ObjectiveKey::Energy) | None) => Ok(Objective::Energy),
    }
}

fn movers(keys: Option<&[MoverKeys]>) -> Vec<Mover> {
    let mover = |keys: &MoverKeys| Mover { route: points(Some(&keys.route)), repeat: keys.repeat };
    keys.unwrap_or_default().iter().map(mover).collect()
}
