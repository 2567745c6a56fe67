//! The largest inputs that are accepted. Past one, the refusal comes before the memory is spent.
//!
//! `docs/reference/scenarios.md` states them in one table.

pub const CELLS: usize = 100_000_000;
/// Of the grid that pushing or a fleet lays over the map.
pub const PLANNING_CELLS: usize = 20_000_000;
pub const MAP_FILE_BYTES: u64 = 1 << 30;
/// Of a world file, a `.prj` or an `.aux.xml`.
pub const SIDE_CAR_BYTES: u64 = 16 << 20;

pub const YAML_FILE_BYTES: u64 = 16 << 20;
pub const YAML_NESTING: usize = 32;
pub const YAML_VALUES: usize = 2_000_000;
pub const YAML_DOCUMENTS: usize = 100_000;

pub const OBJECT_KINDS: usize = 8;
pub const PICKUP_PLACES: usize = 10_000;
/// Open cells for which `pcpd` builds its tables without an index file; it takes seconds.
pub const UNINDEXED_CELLS: usize = 10_000;
pub const INDEX_CELLS: usize = 1_000_000;
pub const INDEX_TABLES: usize = 64;
pub const INDEX_BYTES: u64 = 16_000_000_000;

pub const GOALS: usize = 2_000;

pub const OBJECTS: usize = 100_000;

pub const ROBOTS: usize = 10_000;
pub const CHARGERS: usize = 200;
/// The latest time in a tour's schedule: over three years.
pub const SCHEDULE_S: f64 = 1e8;
pub const CHARGE_CURVE_POINTS: usize = 6;
pub const MOVERS: usize = 1_000;
pub const MOVER_STEPS: usize = 100_000;
pub const ALL_MOVER_STEPS: usize = 2_000_000;
/// The distances and prices that a fleet keeps for every open cell.
pub const FLEET_TABLE_BYTES: u64 = 4_000_000_000;

pub const JOBS: usize = 100_000;
pub const OPEN_JOBS: usize = 10_000;
pub const JOB_LIST_BYTES: u64 = 16 << 20;
/// Of all robots together, in a shift that is replayed.
pub const SHIFT_POSES: usize = 20_000_000;

pub const WALL_BOXES: usize = 100_000;

pub const LOG_CSV_BYTES: u64 = 256 << 20;
/// A table's rows, or a bag's messages of the types that are read.
pub const LOG_SAMPLES: usize = 5_000_000;
pub const BAG_TOPICS: usize = 10_000;
pub const BAG_RECORD_BYTES: usize = 128 << 20;
/// Of a compressed sqlite3 file, which is unpacked into a temporary one.
pub const UNPACKED_BAG_BYTES: u64 = 64 << 30;
/// Past these, a log has a slip of units.
pub const LOG_PERIOD_S: f64 = 10.0;
pub const LOG_SPEED_MPS: f64 = 100.0;
pub const LOG_YAW_RATE_RPS: f64 = 20.0;
pub const LOG_POWER_W: f64 = 1e7;

pub const INHERITED_PROFILES: usize = 8;
pub const FOOTPRINT_CORNERS: usize = 64;
pub const TRAILERS: usize = 8;
pub const TIME_LIMIT_S: f64 = 86_400.0;
