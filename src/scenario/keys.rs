//! The scenario format. The doc comments are also the descriptions in `joule schema`.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fleet::{MoverKeys, ObjectiveKey, Robots, WeightKeys};
use super::jobs::Jobs as JobList;
use super::pickup::KindKeys;
use super::push::ObjectKeys;
use super::tour::{ChargerKeys, GoalKeys};
use super::values::{Place, PlaceOr, RobotKeys};
use crate::files;
use crate::geometry::Position;
use crate::map::OccupancyRules;
use crate::map::read::{HeightUnit, MapFiles, PlaneUnit};
use crate::plan::{Failure, invalid, require_range};
use crate::tour::Charging;

/// A joule_nav scenario. Paths are relative to its file.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a scenario: a mapping with a `task`")]
#[schemars(rename = "Scenario")]
pub struct Keys {
    pub task: Task,
    #[schemars(extend("type" = ["string", "number", "null"]))]
    pub name: Option<String>,
    /// One of the task's algorithms, if not the default.
    pub algorithm: Option<String>,
    /// For the randomised algorithms.
    pub seed: Option<u64>,
    pub time_limit_s: Option<f64>,
    pub map: Option<MapKeys>,
    /// What the positions of this scenario and of its result are measured in.
    pub coordinates: Option<Coordinates>,
    pub robot: Option<RobotKeys>,
    /// The charge at the start, 0 to 1; 1 if omitted.
    pub soc: Option<f64>,
    /// Carried from the start.
    pub payload_kg: Option<f64>,
    pub start: Option<Place>,
    pub goal: Option<Place>,
    /// How far from a goal the robot may end, if its body does not fit there. A tour's trajectory
    /// and a continuous push may end anywhere this near; for them it is 0.25 if omitted.
    pub goal_tolerance_m: Option<f64>,

    /// Pickup: one object of each kind is collected, in the best order.
    pub collect: Option<Vec<KindKeys>>,
    /// Pickup: a file from `joule index`, for the algorithm `pcpd`.
    pub index: Option<PathBuf>,
    /// Pickup: whether to add a smoothed, any-angle route beside the grid's; false if omitted.
    pub smooth: Option<bool>,

    /// Tour: visited in the best order.
    pub goals: Option<Vec<PlaceOr<GoalKeys>>>,
    /// Tour: whether it ends where it began; false if omitted.
    pub return_to_start: Option<bool>,
    /// Tour: the latest end, in seconds from the start.
    pub deadline_s: Option<f64>,
    /// Tour: full if omitted.
    pub charging: Option<Charging>,
    /// Tour: in place of the map, the length of the road from each place to each, or null for none.
    /// The rows and columns are the start, the goals and the chargers.
    pub distances_m: Option<Vec<Vec<Option<f64>>>>,

    /// Push: what the robot may shove out of its way.
    pub objects: Option<Vec<PlaceOr<ObjectKeys>>>,
    /// Push: only the quickest path with at most so many pushes; the whole front if omitted.
    pub max_pushes: Option<u32>,
    /// Push: the time steps that a push takes; 1 if omitted.
    pub push_steps: Option<u32>,
    /// Push: the search stops when it holds this much; 1000 if omitted.
    pub memory_limit_mb: Option<f64>,

    /// Fleet and jobs: a list of robots, or the first of a MovingAI scenario.
    pub robots: Option<Robots>,
    /// Fleet and jobs: what to spend least of; energy if omitted.
    pub objective: Option<ObjectiveKey>,
    /// Fleet: a blend, in place of `objective`.
    pub weights: Option<WeightKeys>,
    /// Fleet: whether robots may move round a closed ring all at once; true if omitted.
    pub allow_rings: Option<bool>,
    /// Tour, fleet and jobs. Each serves one robot at a time.
    pub chargers: Option<Vec<PlaceOr<ChargerKeys>>>,
    /// Fleet: no robot shares a cell with a person or swaps with one.
    pub people: Option<Vec<MoverKeys>>,
    /// Fleet: sharing a cell with a cart costs five more steps' worth.
    pub carts: Option<Vec<MoverKeys>>,

    /// Jobs: what is to be carried, as a list or as a CSV file.
    pub jobs: Option<JobList>,
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    Pickup,
    Tour,
    Push,
    Fleet,
    Jobs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Coordinates {
    /// Metres in the map frame.
    Map,
    /// The elevation raster's own, such as UTM, or longitude and latitude.
    Raster,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a mapping such as {occupancy: FILE} or {elevation: FILE}"
)]
pub struct MapKeys {
    /// A ROS map's YAML, or a MovingAI .map.
    pub occupancy: Option<PathBuf>,
    /// A GeoTIFF, an ESRI ASCII grid, XYZ text, an SRTM .hgt tile or a grey PNG.
    pub elevation: Option<PathBuf>,
    /// Rolling friction, as a GeoTIFF, an ESRI ASCII grid or XYZ text.
    pub friction: Option<PathBuf>,
    /// A Nav2 keep-out mask, as a ROS map's YAML. The whole body stays off its black cells.
    pub keepout: Option<PathBuf>,
    /// A Nav2 speed mask, as a ROS map's YAML: percent of the robot's speed, and 0 for no limit.
    pub speed_limit: Option<PathBuf>,
    /// Gaps in the heights are walls unless this is true. Then they are level ground.
    pub allow_unseen_ground: Option<bool>,
    /// The cell size of a MovingAI map (1 if omitted) or of a raster without georeferencing.
    pub resolution_m: Option<f64>,
    /// Where the lower-left corner of every map but a ROS map lies.
    pub origin: Option<Place>,
    /// Unknown cells are blocked unless this is true.
    pub allow_unknown: Option<bool>,
    /// The occupancy from which a cell is a wall; 65 if omitted.
    pub occupied_percent: Option<u8>,
    /// For a PNG elevation map: the heights of black and of white.
    pub height_range_m: Option<[f64; 2]>,
    /// Overrides the unit of the heights.
    pub z_unit: Option<HeightUnit>,
    /// Overrides the unit of the rasters' x and y.
    pub xy_unit: Option<PlaneUnit>,
    /// Gaps in the heights of up to this many cells are filled in; none if omitted.
    pub fill_holes_cells: Option<usize>,
    /// The planning cell size for pushing and for a fleet.
    pub cell_m: Option<f64>,
}

impl Keys {
    /// Refuses a key that this task would silently ignore.
    pub fn require_own_keys(&self) -> Result<(), Failure> {
        use Task::*;
        let keys: [(&str, bool, &[Task]); _] = [
            ("start", self.start.is_some(), &[Pickup, Tour, Push]),
            ("goal", self.goal.is_some(), &[Pickup, Push]),
            ("collect", self.collect.is_some(), &[Pickup]),
            ("index", self.index.is_some(), &[Pickup]),
            ("smooth", self.smooth.is_some(), &[Pickup]),
            ("goals", self.goals.is_some(), &[Tour]),
            ("return_to_start", self.return_to_start.is_some(), &[Tour]),
            ("deadline_s", self.deadline_s.is_some(), &[Tour]),
            ("charging", self.charging.is_some(), &[Tour]),
            ("distances_m", self.distances_m.is_some(), &[Tour]),
            ("power_w", self.chargers.iter().flatten().any(|it| it.0.power_w.is_some()), &[Tour]),
            ("objects", self.objects.is_some(), &[Push]),
            ("max_pushes", self.max_pushes.is_some(), &[Push]),
            ("push_steps", self.push_steps.is_some(), &[Push]),
            ("memory_limit_mb", self.memory_limit_mb.is_some(), &[Push]),
            ("robots", self.robots.is_some(), &[Fleet, Jobs]),
            ("objective", self.objective.is_some(), &[Fleet, Jobs]),
            ("weights", self.weights.is_some(), &[Fleet]),
            ("allow_rings", self.allow_rings.is_some(), &[Fleet]),
            ("chargers", self.chargers.is_some(), &[Tour, Fleet, Jobs]),
            ("people", self.people.is_some(), &[Fleet]),
            ("carts", self.carts.is_some(), &[Fleet]),
            ("jobs", self.jobs.is_some(), &[Jobs]),
        ];
        match keys.iter().find(|(_, given, tasks)| *given && !tasks.contains(&self.task)) {
            Some((key, _, tasks)) => {
                let owners: Vec<_> = tasks.iter().map(|task| task.name()).collect();
                Err(invalid(format!(
                    "`{key}` is not a key of task {}; it belongs to {}",
                    self.task.name(),
                    owners.join(", ")
                )))
            }
            None => Ok(()),
        }
    }

    /// Every position that is given in the scenario's `coordinates`.
    pub fn places_mut(&mut self) -> Vec<&mut Place> {
        let mut places: Vec<&mut Place> = self.start.iter_mut().chain(&mut self.goal).collect();
        places.extend(self.collect.iter_mut().flatten().flat_map(|kind| &mut kind.at));
        if let Some(Robots::Listed(robots)) = &mut self.robots {
            places.extend(
                robots.iter_mut().flat_map(|robot| robot.goal.iter_mut().chain([&mut robot.start])),
            );
        }
        if let Some(JobList::Listed(jobs)) = &mut self.jobs {
            places.extend(jobs.iter_mut().flat_map(|job| [&mut job.pickup, &mut job.dropoff]));
        }
        places.extend(self.goals.iter_mut().flatten().map(|goal| &mut goal.0.at));
        places.extend(self.chargers.iter_mut().flatten().map(|charger| &mut charger.0.at));
        places.extend(self.objects.iter_mut().flatten().map(|object| &mut object.0.at));
        let movers = self.people.iter_mut().chain(&mut self.carts).flatten();
        places.extend(movers.flat_map(|mover| &mut mover.route));
        places
    }

    pub fn required(&self, key: &str, place: Option<Place>) -> Result<Position, Failure> {
        let missing = || invalid(format!("task {} needs `{key}: [x, y]`", self.task.name()));
        place.map(|place| place.0).ok_or_else(missing)
    }

    pub fn algorithm(&self) -> &str {
        self.algorithm.as_deref().unwrap_or_default()
    }
}

impl Task {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl MapKeys {
    pub fn files(&self, written_in: &Path) -> Result<MapFiles, Failure> {
        let locate =
            |named: &Option<PathBuf>| named.as_ref().map(|named| files::beside(written_in, named));
        let usual = OccupancyRules::default();
        let occupied_percent =
            self.occupied_percent.map_or(usual.occupied_percent.into(), f64::from);
        require_range("map.occupied_percent", occupied_percent, 1.0, 100.0)?;
        Ok(MapFiles {
            occupancy: locate(&self.occupancy),
            elevation: locate(&self.elevation),
            friction: locate(&self.friction),
            keepout: locate(&self.keepout),
            speed_limit: locate(&self.speed_limit),
            allow_unseen_ground: self.allow_unseen_ground.unwrap_or(false),
            resolution_m: self.resolution_m,
            origin: self.origin.map(|place| place.0.pose()).unwrap_or_default(),
            height_range_m: self.height_range_m,
            z_unit: self.z_unit,
            xy_unit: self.xy_unit,
            rules: OccupancyRules {
                allow_unknown: self.allow_unknown.unwrap_or(usual.allow_unknown),
                occupied_percent: occupied_percent as i8,
            },
            fill_holes_cells: self.fill_holes_cells.unwrap_or(0),
        })
    }
}
