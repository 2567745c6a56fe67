//! `joule example`: a ready scenario per task, with maps that are generated here.

mod maps;

use std::path::PathBuf;

use super::{Error, Exit, print};
use crate::files::{self, FileError};
use crate::scenario::Task;

#[derive(Debug, clap::Args)]
pub struct Options {
    task: Task,
    /// Where to write TASK.yaml and its maps
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub fn run(options: &Options) -> Result<Exit, Error> {
    let (scenario, mut contents) = match options.task {
        Task::Pickup => (include_str!("pickup.yaml"), vec![("hills.asc", maps::hills())]),
        Task::Tour => (include_str!("tour.yaml"), vec![("warehouse.map", maps::warehouse())]),
        Task::Push => (include_str!("push.yaml"), vec![("warehouse.map", maps::warehouse())]),
        Task::Fleet => (include_str!("fleet.yaml"), vec![("warehouse.map", maps::warehouse())]),
        Task::Jobs => (
            include_str!("jobs.yaml"),
            vec![("warehouse.map", maps::warehouse()), ("jobs.csv", maps::orders())],
        ),
    };
    let name = format!("{}.yaml", options.task.name());
    contents.push((&name, scenario.into()));

    let folder = &options.folder;
    for (name, bytes) in &contents {
        if std::fs::read(folder.join(name)).is_ok_and(|existing| existing != *bytes) {
            return Err(FileError::new(
                &folder.join(name),
                "exists with other content; name another folder",
            )
            .into());
        }
    }
    std::fs::create_dir_all(folder).map_err(|error| FileError::new(folder, error))?;
    for (name, bytes) in &contents {
        files::write_atomically(&folder.join(name), bytes)?;
    }
    print(format_args!(
        "Wrote {0}. Next: joule plan {0} --image plan.png",
        folder.join(&name).display()
    ))?;
    Ok(Exit::Done)
}
