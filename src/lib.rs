//! Energy-aware planners for ground robots: pickup routes, tours with recharging, pushing, fleets.
//!
//! The stable interfaces are the `joule` command, the ROS 2 nodes and [`plan_file`], which is the
//! command's `plan --json` as a function.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let scenario = folder.path().join("route.yaml");
//! # std::fs::write(folder.path().join("hall.map"), "height 1\nwidth 3\nmap\n...")?;
//! std::fs::write(
//!     &scenario,
//!     "{task: pickup, map: {occupancy: hall.map}, start: [0.5, 0.5], goal: [2.5, 0.5]}",
//! )?;
//! let results = joule_nav::plan_file(&scenario)?;
//! assert_eq!(results[0]["status"], "optimal");
//! assert_eq!(results[0]["length_m"], 2.0);
//! # Ok(())
//! # }
//! ```

// Some code serves only the nodes; the build with `ros` is the one that looks for dead code.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]

mod audit;
mod calibrate;
#[doc(hidden)]
pub mod cli;
mod control;
mod export;
mod files;
mod fleet;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod geometry;
mod jobs;
mod limits;
mod map;
mod pickup;
mod plan;
mod push;
mod report;
mod robot;
#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;
mod route;
mod scenario;
mod search;
mod site;
#[cfg(test)]
mod testing;
mod tour;

pub use files::FileError;

/// Plans every scenario in a file, and returns a result for each as `joule plan --json` prints it.
///
/// # Errors
///
/// If the file cannot be read or is not YAML. A scenario that is wrong or has no plan is no error:
/// its result has the `status` and a `message`.
pub fn plan_file(path: impl AsRef<std::path::Path>) -> Result<Vec<serde_json::Value>, FileError> {
    let scenarios = scenario::read(path.as_ref())?;
    let mut runner = scenario::Runner::expecting(&scenarios);
    let budget = search::Budget::unlimited();
    Ok(scenarios.iter().map(|scenario| runner.run(scenario, &budget).to_json()).collect())
}
