//! `joule export`: a scenario as a Gazebo world.

use std::path::PathBuf;

use super::{Error, Exit, print, progress};
use crate::export;
use crate::files::{self, FileError};
use crate::scenario::{self, Runner};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The scenario file
    file: PathBuf,
    /// Where to write world.sdf, bridge.yaml, and the meshes and pictures that the world needs
    folder: PathBuf,
    /// The robot's ROS namespace; a fleet's robots have their own names
    #[arg(long, default_value = "husky")]
    namespace: String,
    /// Do not plan the scenario, and so draw no plan on the ground
    #[arg(long)]
    no_plan: bool,
    /// Leave out the robots' lidars, for a machine that cannot render
    #[arg(long)]
    no_lidar: bool,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let Options { file, folder, namespace, no_plan, no_lidar } = options;
    for scenario in scenario::read(file)?.iter().take(1) {
        let mut runner = Runner::default();
        let problem = runner.problem(scenario)?;
        let title = &scenario.name;
        let planned = (!no_plan)
            .then(|| progress::showing(|line| runner.run(scenario, &line.begin(title)).result));
        let plan = planned.as_ref().and_then(|result| result.as_ref().ok());
        let request =
            export::Request { title, problem: &problem, plan, namespace, lidar: !no_lidar };
        let mut exported =
            export::gazebo(&request).map_err(|failure| FileError::new(file, failure))?;
        if let Some(Err(failure)) = &planned {
            exported.warnings.push(format!("no plan is drawn: {failure}"));
        }
        std::fs::create_dir_all(folder).map_err(|error| FileError::new(folder, error))?;
        for (name, bytes) in &exported.files {
            files::write_atomically(&folder.join(name), bytes)?;
        }
        for warning in problem.world.warnings.iter().chain(&exported.warnings) {
            print(format_args!("warning: {warning}"))?;
        }
        print(format_args!(
            "Wrote {}. Next: ros2 launch joule_nav gazebo.launch.xml folder:={}",
            folder.join(export::WORLD_FILE).display(),
            folder.display()
        ))?;
    }
    Ok(Exit::Done)
}
